"""The plots of risk, and of the strokes' statistics."""

import calendar

import numpy as np

from keraunic.observed.climate import cumulative
from keraunic.reports.canvas import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    SECTOR_COLOURS,
    Canvas,
    new_canvas,
    plot,
    short,
)
from keraunic.reports.correlate.tables import FIELD_NAMES, SET_NAMES
from keraunic.studies.correlate.result import CorrelateResult, LineResult


@plot
def monthly(line: LineResult) -> tuple[Canvas, str]:
    """Some month must have a threat."""
    canvas = new_canvas(3.4)
    axes, months = canvas.subplots(), np.arange(12)
    name = "risk" if any(each.risk for each in line.by_month) else "threat"
    estimates = [getattr(each, name) for each in line.by_month]
    value, low, high = np.array(
        [(e.value, e.low, e.high) if e else [np.nan] * 3 for e in estimates]
    ).T
    axes.bar(months, value, 0.8, color="#d5dde4", label="Line")
    axes.errorbar(
        months, value, np.abs([value - low, high - value]), fmt="none", color=GREY, capsize=2
    )
    sectors = line.sectors if 1 < len(line.sectors) <= len(SECTOR_COLOURS) else ()
    for sector, colour in zip(sectors, SECTOR_COLOURS, strict=False):
        own = [e.value if (e := getattr(each, name)) else np.nan for each in sector.by_month]
        axes.plot(months, own, "o-", ms=3, color=colour, label=f"Sector{short(sector.name)}")
    axes.set_xticks(months, calendar.month_abbr[1:])
    axes.set_ylabel("Outages a month" if name == "risk" else "Strikes a month")
    canvas.legend(loc="outside upper center", ncols=5)
    return canvas, f"The {name} in the average year, with the line's 95 % intervals."


@plot
def climate(result: CorrelateResult) -> tuple[Canvas, str]:
    canvas, found = new_canvas(5.6), result.climatology
    currents, sizes, lags, bands = canvas.subplots(2, 2).ravel()
    strokes, *_, region = result._evidence
    peak_ka, size_km = strokes.peak_ka[region], strokes.semi_major_m[region] / 1000
    currents.hist(peak_ka[np.abs(peak_ka) <= 120], np.arange(-120, 121, 4), color=BLUE)
    currents.set(xlabel="Peak current, kA (to 120)", ylabel="Strokes")
    sizes.hist(size_km, 40, range=(0, np.percentile(size_km, 99) * 1.05), color=BLUE)
    sizes.set(xlabel="Semi-major axis of the 50 % ellipse, km", ylabel="Strokes")
    for name, values in found.autocorrelation.items():
        lags.plot(np.arange(len(values)) + 1, values, label=FIELD_NAMES[name].partition(",")[0])
    if bound := found.autocorrelation_bound:
        lags.axhspan(-bound, bound, color="#d5dde4")
        lags.margins(y=0.25)
        lags.legend(fontsize="small", ncols=2)
    lags.set(xlabel="Lag, strokes", ylabel="Autocorrelation")
    rows = found.probability_by_current
    names = [f"{e.from_ka:g}–{e.to_ka:g}" if e.to_ka < np.inf else f"≥{e.from_ka:g}" for e in rows]
    bands.bar(names, [each.mean_probability for each in rows], color=BLUE)
    bands.set(xlabel="Peak current, kA", ylabel="Mean probability of a strike")
    return (
        canvas,
        "Strokes near the route. Independent ones would keep 95 % of the lags in the grey band.",
    )


@plot
def distributions(result: CorrelateResult) -> tuple[Canvas, str]:
    canvas = new_canvas(3.8)
    strokes, _, sets, *_ = result._evidence
    names = [name for name, each in result.comparison["all"].fields.items() if each]
    colours = {"all": "black", "non_causing": PALETTE[2], "causing": GREY}
    colours |= {"most_probable": BLUE, "nearest_in_time": PALETTE[5], "best_match": ORANGE}
    for axes, name in zip(canvas.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        for title, colour in colours.items():
            values = cumulative(strokes, sets[title], name)
            label = SET_NAMES[title] if name == names[0] else None
            axes.step(
                values, np.linspace(0, 1, len(values)), "-", where="post", c=colour, label=label
            )
        most = 1 if name == "probability" else 1.3 * cumulative(strokes, sets["all"], name)[-3]
        axes.set(xlabel=FIELD_NAMES[name], xlim=(0, most or 1), ylim=(0, 1.02))
    canvas.axes[0].set_ylabel("Cumulative share")
    canvas.legend(loc="outside upper center", ncols=6)
    return canvas, "Cumulative distributions of the strokes that may have struck."
