"""The figures of Schweitzer and Kumm, for the user's system, and the schemes' timelines."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from keraunic.arrays import Floats
from keraunic.protection.coverage import bands_of
from keraunic.protection.markov import CHAINS
from keraunic.protection.scenarios import REGION_NAMES, ScenarioEvent
from keraunic.protection.schemes import SCHEMES
from keraunic.protection.simulation import ENDS
from keraunic.reports.canvas import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    Canvas,
    new_canvas,
    plain_log_ticks,
    plot,
)
from keraunic.studies.pilot.case import PilotCase
from keraunic.studies.pilot.result import PilotResult, ScenarioResult
from keraunic.studies.pilot.study import of_one_line

_REGION_COLOURS = ("#f3d9b1", "#a9d3ec", "#7fc9b0", "#c6e3a8", "#e8b9d3")
_UPSETS, _UPSET_COLOUR = ("channel lost", "noise"), "#fbe6d4"
_STYLES = {"pott": "-", "dcb": "--", "dcub": ":"}
# Each signal's colour, its lane within a row, and its name in the legend.
_LANES = {
    "zone 2": (BLUE, 0, "Zone 2"),
    "reversal block": (GREY, 2, "Reverse, and its block"),
    "permission received": (PALETTE[2], 1, "Permission received"),
    "block received": (PALETTE[3], 1, "Block received"),
    "direct trip received": (PALETTE[4], 2, "Direct trip received"),
    "window": (PALETTE[5], 2, "Window"),
}


def _fault_rates(result: PilotResult) -> Floats:
    own = result.faults_per_line_yr.value or 1
    return np.geomspace(min(0.5, own / 2), max(50, 2 * own), 40)


def _years(case: PilotCase, faults: Floats, chain: str, kind: str) -> Floats:
    per_yr = np.array([getattr(of_one_line(case, each)[chain], kind) for each in faults])
    return np.asarray(1 / np.where(per_yr > 0, per_yr, np.nan))


def _log_axes(axes: Axes, result: PilotResult, what: str) -> None:
    axes.set(xlabel="Faults a year on one line", ylabel=f"Years to {what}", xscale="log")
    if any(np.isfinite(each.get_ydata()).any() for each in axes.lines):
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        plain_log_ticks(axes.yaxis, (1,) if high > 300 * low else (1, 2, 5))
    plain_log_ticks(axes.xaxis)
    axes.legend()
    if own := result.faults_per_line_yr.value:
        axes.axvline(own, color=GREY, ls="-", lw=0.7)


@plot
def years_between(result: PilotResult) -> tuple[Canvas, str]:
    canvas, faults = new_canvas(3.6), _fault_rates(result)
    kinds = {"overtrips_per_yr": "an overtrip", "delayed_trips_per_yr": "a delayed trip"}
    for axes, (kind, what) in zip(canvas.subplots(1, 2), kinds.items(), strict=True):
        for chain in CHAINS:
            label = SCHEMES[chain].title + " and Hybrid" * (chain == "dcub")
            axes.plot(
                faults,
                _years(result.case, faults, chain, kind),
                ls=_STYLES[chain],
                lw=2,
                label=label,
            )
        _log_axes(axes, result, what)
    return canvas, "For one line; the upright marks this system. Some curves lie on one another."


@plot
def channel_routing(result: PilotResult) -> tuple[Canvas, str]:
    canvas, faults, case = new_canvas(3.4), _fault_rates(result), result.case
    axes = canvas.subplots()
    routes = {0.01: "along the line", 0.001: "on another route"}
    own = case.reliability.channel_loss_on_fault
    for share, route in ({own: "as given"} | routes).items():
        reliability = case.reliability.model_copy(update={"channel_loss_on_fault": share})
        routed = case.model_copy(update={"reliability": reliability})
        label = f"Channel {route}: lost on {100 * share:g} % of faults"
        axes.plot(faults, _years(routed, faults, "pott", "delayed_trips_per_yr"), label=label)
    _log_axes(axes, result, "a delayed trip")
    return canvas, "POTT, by where its channel runs. The other schemes trip through such a loss."


def _region_legend(canvas: Canvas) -> None:
    named = enumerate(zip(_REGION_COLOURS, REGION_NAMES, strict=True), 1)
    patches = [Patch(color=colour, label=f"{k}: {name}") for k, (colour, name) in named]
    canvas.legend(handles=patches, loc="outside upper center", ncols=5)


@plot
def regions(result: PilotResult) -> tuple[Canvas, str]:
    """It must have a network."""
    canvas, line = new_canvas(4.4), result.case.coverage.network
    assert line
    axes, bands, scale = canvas.subplots(), bands_of(line, 300), line.secondary_per_primary_ohm
    borders = np.concatenate([[0], np.cumsum(bands.width)])
    colours = np.ma.masked_equal(bands.regions, 0)
    # Each place is a column of bands of its own height.
    x = np.broadcast_to(np.repeat(borders, 2)[1:-1], (len(bands.edges_ohm), 2 * len(bands.width)))
    y = np.repeat(bands.edges_ohm * scale, 2, axis=1)
    palette = ListedColormap(_REGION_COLOURS)
    axes.pcolormesh(
        x, y, colours.repeat(2, axis=1)[:, :-1], cmap=palette, vmin=0.5, vmax=5.5, rasterized=True
    )
    top_ohm = scale * bands.edges_ohm[1:][bands.regions > 0].max()
    axes.set(xlim=(0, 1), ylim=(0, 1.05 * top_ohm), ylabel="Fault resistance, secondary Ω")
    axes.set_xlabel("Distance from the local end, as a share of the line")
    primary = axes.secondary_yaxis(
        "right", functions=(lambda r: np.divide(r, scale), lambda r: np.multiply(r, scale))
    )
    primary.set_ylabel("Primary Ω")
    _region_legend(canvas)
    return canvas, "Which elements see a fault to ground, with both ends closed."


@plot
def clearing(result: PilotResult) -> tuple[Canvas, str]:
    canvas = new_canvas(5.2)
    panels = canvas.subplots(2, 4, sharex=True, sharey=True).ravel()
    order = (2, 3, 1, 4, 0)  # Roughly by rising resistance.
    starts_ohm = np.cumsum([0, *(result.regions_ohm[k] for k in order)])
    for axes, (name, each) in zip(panels, result.schemes.items(), strict=False):
        times = getattr(each, result.clearing_times).clearing_cycles
        for k, start_ohm in zip(order, starts_ohm, strict=False):
            if result.regions_ohm[k] and times[k] is not None:
                bar = axes.bar(
                    start_ohm,
                    times[k],
                    result.regions_ohm[k],
                    align="edge",
                    color=_REGION_COLOURS[k],
                )
                if result.regions_ohm[k] > 0.07 * starts_ohm[-1]:
                    axes.bar_label(bar, fmt="%.3g", fontsize="small")
        axes.set_title(SCHEMES[name].title)
        axes.margins(y=0.12)
    panels[-1].remove()
    canvas.supxlabel("Area of the regions, Ω", fontsize="medium")
    canvas.supylabel("Cycles to clear", fontsize="medium")
    _region_legend(canvas)
    return canvas, f"Each region's area and the {result.clearing_times}'s time to clear it."


def _spans(
    events: Sequence[ScenarioEvent], signal: str, last_cycles: float
) -> Iterator[tuple[float, float]]:
    """Starts and lengths."""
    times = [each.cycles for each in events if each.signal == signal]
    for start, stop in zip(times[::2], [*times[1::2], last_cycles], strict=False):
        yield start, stop - start


@plot
def timelines(scenario: ScenarioResult) -> tuple[Canvas, str]:
    canvas = new_canvas(4.3)
    axes, shown = canvas.subplots(), set()
    labels: list[str] = []
    latest_cycles = max(
        (e.cycles for each in scenario.schemes.values() for e in each.events), default=0
    )
    for name, timeline in scenario.schemes.items():
        last_cycles = max((each.cycles for each in timeline.events), default=0)
        for end in ENDS:
            row, events = len(labels), [each for each in timeline.events if each.end == end]
            labels.append(f"{SCHEMES[name].title}, {end}")
            for signal in _UPSETS:
                if spans := list(_spans(events, signal, latest_cycles)):
                    axes.broken_barh(spans, (row - 0.5, 1), color=_UPSET_COLOUR, lw=0, zorder=0)
                    shown.add(signal)
            for signal, (colour, lane, _) in _LANES.items():
                if spans := list(_spans(events, signal, last_cycles)):
                    axes.broken_barh(spans, (row - 0.36 + 0.25 * lane, 0.22), color=colour, lw=0)
                    shown.add(signal)
            trips = [each.cycles for each in events if each.signal.startswith("trip ")][:1]
            opens = [each.cycles for each in events if each.signal == "breaker open"]
            axes.plot(trips, [row] * len(trips), "v", color=ORANGE, mec="white", ms=8)
            axes.plot(opens, [row] * len(opens), "X", color="black", mec="white", ms=8)
        outcome = timeline.outcome.replace("-", " ")
        colour = ORANGE if timeline.outcome in ("overtrip", "one-end-only") else "black"
        axes.text(
            1.01,
            row - 0.5,
            outcome,
            color=colour,
            va="center",
            transform=axes.get_yaxis_transform(),
        )
        axes.axhline(row + 0.5, color="#ccd3da", ls="-", lw=0.6)
    axes.set_yticks(range(len(labels)), labels)
    axes.grid(axis="y", visible=False)
    axes.set(xlabel="Cycles", ylim=(len(labels) - 0.5, -0.5))
    axes.set_xlim(-0.2, max(axes.get_xlim()[1], 6))
    handles = [
        Patch(color=c, label=text) for signal, (c, _, text) in _LANES.items() if signal in shown
    ]
    handles += [Patch(color=_UPSET_COLOUR, label=e.capitalize()) for e in _UPSETS if e in shown]
    marks = [
        Line2D([], [], ls="", marker=m, color=c, label=t)
        for m, c, t in (("v", ORANGE, "Trip"), ("X", "black", "Open"))
    ]
    canvas.legend(
        handles=[*handles, *marks], loc="outside upper center", ncols=4 + (len(handles) < 5) * 2
    )
    return canvas, f"{scenario.about}."
