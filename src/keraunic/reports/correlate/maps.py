"""Maps of lines and strokes. They are drawings, so they need no tiles and no network."""

from math import cos, floor, log10, radians

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from keraunic.arrays import Floats
from keraunic.observed.attribution.candidates import ExposedLine
from keraunic.observed.geometry.buffers import outlines_deg
from keraunic.reports.canvas import (
    BLUE,
    GREY,
    ORANGE,
    SECTOR_COLOURS,
    Canvas,
    new_canvas,
    plot,
    short,
)
from keraunic.reports.correlate.geojson import ellipse_of, middle_deg, unbroken
from keraunic.reports.correlate.tables import RULE_NAMES, when
from keraunic.studies.correlate.result import CorrelateResult, OutageResult

_KM_PER_DEG = 111.2
_MOST_DOTS, _MOST_LABELS, _MOST_ELLIPSES = 20_000, 12, 40
_MARKERS = {"most_probable": "s", "nearest_in_time": "^", "largest_current": "D"}


def _frame(axes: Axes, points: Floats, margin_km: float, shape: float) -> None:
    """Shows the points to scale in a box of that width over height, with a scale bar."""
    low, high = points.min(axis=0), points.max(axis=0)
    centre = (low + high) / 2
    km_per_deg = _KM_PER_DEG * np.array([max(cos(radians(centre[1])), 0.02), 1])
    size_km = (high - low) * km_per_deg * 1.06 + 2 * margin_km
    width_km = max(size_km[0], size_km[1] * shape)
    half = np.array([width_km, width_km / shape]) / km_per_deg / 2
    axes.set(
        xlim=centre[0] + half[0] * np.array([-1, 1]), ylim=centre[1] + half[1] * np.array([-1, 1])
    )
    axes.set_box_aspect(1 / shape)
    axes.locator_params(nbins=5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{(value + 180) % 360 - 180:.6g}°")
    decade = 10 ** floor(log10(width_km / 5))
    bar_km = max(k * decade for k in (1, 2, 5) if k * decade <= width_km / 5)
    ends = [0.03, 0.03 + bar_km / width_km]
    axes.plot(ends, [0.04, 0.04], "-", color="black", lw=2, transform=axes.transAxes)
    axes.text(0.03, 0.06, f"{bar_km:g} km", transform=axes.transAxes)


def _draw_buffer(axes: Axes, line: ExposedLine, around_deg: float) -> None:
    track, _, sectors = line.corridor
    for k, sector in enumerate(sectors):
        colour = SECTOR_COLOURS[k % len(SECTOR_COLOURS)]
        for polygon in sector.outline:
            rings = [
                Path(unbroken(ring, around_deg), closed=True)
                for ring in outlines_deg(polygon, track)
            ]
            axes.add_patch(
                PathPatch(Path.make_compound_path(*rings), color=colour, alpha=0.25, lw=0)
            )
        paths = [unbroken(each.lon_lat_deg, around_deg) for each in sector.stretches]
        axes.add_collection(LineCollection(paths, colors=colour, linestyles="-", linewidths=1.6))


@plot
def overview(result: CorrelateResult) -> tuple[Canvas, str]:
    canvas = new_canvas(6)
    axes, (strokes, lines, *_) = canvas.subplots(), result._evidence
    around_deg = middle_deg(lines[0].corridor.track)
    paths = [
        [unbroken(s.lon_lat_deg, around_deg) for s in e.corridor.track.stretches] for e in lines
    ]
    step = strokes.size // _MOST_DOTS + 1
    dots = np.column_stack([strokes.longitude_deg[::step], strokes.latitude_deg[::step]])
    axes.plot(
        *unbroken(dots, around_deg).T,
        ".",
        ms=2,
        mew=0,
        color="#aab3bc",
        rasterized=True,
        zorder=0.6,
    )
    caption = "Grey dots are the strokes near the route" + (
        f", one in {step}. " if step > 1 else ". "
    )
    if len(lines) == 1:
        _draw_buffer(axes, lines[0], around_deg)
        _label_sectors(axes, lines[0], around_deg)
        caption += "The band is the buffer, by sector. "
    else:
        has_risk = any(each.risk_per_yr for each in result.lines)
        values = [
            (e.risk_per_yr.value if e.risk_per_yr else 0) if has_risk else e.expected_strikes
            for e in result.lines
        ]
        ramp = LinearSegmentedColormap.from_list("risk", ["#9db4c6", BLUE, "#1b0c41"])
        drawn = LineCollection([p for each in paths for p in each], cmap=ramp, linestyles="-")
        drawn.set_array(np.repeat(values, list(map(len, paths))))
        drawn.set_clim(0, max(*values, 1e-3))
        axes.add_collection(drawn)
        canvas.colorbar(
            drawn, label="Lightning outages a year" if has_risk else "Expected strikes", shrink=0.6
        )
    matches = (o.weighed_match or o.best_match for line in result.lines for o in line.outages)
    if places := [each.where for each in matches if each]:
        points = np.array([(each.longitude_deg, each.latitude_deg) for each in places])
        size = 11 if len(places) < 60 else 5
        axes.plot(*unbroken(points, around_deg).T, "*", ms=size, color=ORANGE, mec="white", mew=0.4)
        which = "weighed" if all(each.prediction for each in result.lines) else "best"
        caption += f"A star marks where an outage's {which} match met the line."
    _frame(axes, np.concatenate([p for each in paths for p in each]), 4, 1.5)
    return canvas, caption.strip()


def _label_sectors(axes: Axes, line: ExposedLine, around_deg: float) -> None:
    track, _, sectors = line.corridor
    labels = {"km 0": 0.0, f"km {track.length_m / 1000:.1f}": track.length_m}
    if 1 < len(sectors) <= _MOST_LABELS:
        labels |= {
            f"Sector{short(s.name)}": s.stretches[0].along_m[[0, -1]].mean() for s in sectors
        }
    for text, along_m in labels.items():
        ((x, y),) = unbroken(np.array([track.place(along_m)]), around_deg)
        box = {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 1}
        axes.annotate(text, (x, y), (8, -16), textcoords="offset points", bbox=box)


@plot
def outage_view(line: ExposedLine, outage: OutageResult, window_min: float) -> tuple[Canvas, str]:
    """It must have candidates."""
    canvas = new_canvas(3.9)
    place, timeline = canvas.subplots(1, 2)
    around_deg = middle_deg(line.corridor.track)
    _draw_buffer(place, line, around_deg)
    likeliest = sorted(outage.strokes, key=lambda each: -each.probability)[:_MOST_ELLIPSES]
    rings = [unbroken(ellipse_of(each), around_deg) for each in likeliest]
    place.add_collection(
        LineCollection(rings, colors=GREY, linestyles="-", linewidths=0.5, alpha=0.6)
    )
    minutes = [-each.lag_s / 60 for each in outage.strokes]
    timeline.vlines(minutes, 0, [each.probability for each in outage.strokes], GREY, "-", lw=0.8)
    timeline.axvline(0, color="black", ls=":", lw=1)
    shown, markers = [], _MARKERS | ({"best_match": "o"} if outage.weighed_match else {})
    for rule, name in RULE_NAMES.items():
        if (stroke := getattr(outage, rule)) is None:
            continue
        colour = BLUE if rule in markers else ORANGE
        style = {"marker": markers.get(rule, "*"), "ls": "", "ms": 9, "color": colour}
        style |= {"mfc": "none"} if rule in markers else {"ms": 11, "zorder": 5}
        shown.append(unbroken(ellipse_of(stroke), around_deg))
        place.plot(*shown[-1].T, "-", color=colour, lw=1)
        place.plot(*shown[-1][:-1].mean(axis=0), **style)
        timeline.plot(-stroke.lag_s / 60, stroke.probability, label=name, **style)
    centres = np.array([each[:-1].mean(axis=0) for each in shown])
    _frame(place, centres, max(1.5, 4 * line.corridor.buffer_m / 1000), 1.2)
    timeline.set(xlim=(-window_min, window_min), ylim=(0, 1.05))
    timeline.set(xlabel="Minutes after the logged time", ylabel="Probability of a strike")
    canvas.legend(loc="outside upper center", ncols=len(markers) + 1)
    return canvas, f"The candidates of {when(outage)} UTC, with their 50 % ellipses."
