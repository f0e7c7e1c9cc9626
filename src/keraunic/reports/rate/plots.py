"""Plots of an outage rate."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from scipy.ndimage import gaussian_filter

from keraunic.arrays import Floats
from keraunic.intervals import Estimate
from keraunic.reports.canvas import (
    BLUE,
    GREY,
    MECHANISM_COLOURS,
    Canvas,
    new_canvas,
    plain_log_ticks,
    plot,
    short,
)
from keraunic.reports.content import RATE, Figure, label, number
from keraunic.reports.rate.parts import ranked
from keraunic.studies.rate.result import FRONT_EDGES_US, PEAK_EDGES_KA, RateResult

_WHISKERS = " Whiskers are 95 % intervals."


def _bars(axes: Axes, rates: Mapping[str, Estimate], colours: Sequence[str] | str) -> None:
    value, low, high = np.array([(e.value, e.low, e.high) for e in rates.values()]).T
    rows = np.arange(len(rates))
    whiskers = np.abs([value - low, high - value])
    axes.barh(rows, value, 0.6, xerr=whiskers, color=colours, capsize=2, error_kw={"lw": 0.9})
    for row, each in enumerate(rates.values()):
        text = number(each.value) if each.value or not each.high else f"< {number(each.high, 2)}"
        axes.annotate(text, (each.high, row), (5, 0), textcoords="offset points", va="center")
    axes.set_yticks(rows, [short(name, 44) for name in rates])
    axes.set(xlim=(0, 1.2 * high.max() or 1), xlabel=RATE)
    axes.invert_yaxis()
    axes.grid(False, axis="y")


@plot
def rates(result: RateResult) -> tuple[Canvas, str]:
    canvas = new_canvas(1.4 + 0.25 * max(len(result.by_wire), 4))
    left, right = canvas.subplots(1, 2)
    by_mechanism = result.rates_per_100km_yr
    colours = [MECHANISM_COLOURS[name] for name in by_mechanism]
    _bars(left, {label(name): each for name, each in by_mechanism.items()}, colours)
    _bars(right, result.by_wire, MECHANISM_COLOURS["total"])
    return canvas, "By mechanism, and by the wire that flashes first." + _WHISKERS * bool(
        result.strokes
    )


@plot
def totals(rates: Mapping[str, Estimate], caption: str, standing: int = 0) -> tuple[Canvas, str]:
    """The first `standing` bars are set apart from the rest."""
    canvas = new_canvas(1.0 + 0.27 * len(rates))
    _bars(canvas.subplots(), rates, [GREY] * standing + [BLUE] * (len(rates) - standing))
    return canvas, caption + _WHISKERS * any(each.low < each.high for each in rates.values())


def alternatives(result: RateResult) -> Figure:
    rates = {"As it stands": result.rates_per_100km_yr["total"]}
    rates |= {
        f"{each.rank}. {each.name}": each.rates_per_100km_yr["total"] for each in ranked(result)
    }
    return totals(rates, "The whole line under each alternative, the best first.", standing=1)


def sections(result: RateResult) -> Figure:
    rates = {each.name: each.rates_per_100km_yr["total"] for each in result.sections}
    return totals(rates, "Each section's own rate.")


def _span(edges: Floats, rates: Floats) -> tuple[float, float]:
    """Where all but the last traces of a rate lie."""
    low, high = np.interp([0.001, 0.999], np.r_[0, rates.cumsum()] / rates.sum(), edges)
    return low / 1.4, high * 1.4


@plot
def causes(result: RateResult) -> tuple[Canvas, str]:
    canvas, found = new_canvas(3.6), result.causes
    left, right = canvas.subplots(1, 2)
    peaks, fronts = PEAK_EDGES_KA, FRONT_EDGES_US
    seen = {name: each for name, each in found.per_100km_yr.items() if each.any()}
    for name, each in seen.items():
        below = np.r_[0, each.sum(axis=1).cumsum()] / each.sum()
        left.plot(peaks, below, color=MECHANISM_COLOURS[name], label=label(name))
        # Each contour encloses a share of the mechanism's outages.
        smooth = gaussian_filter(each, (2.5, 4))
        ranked = np.sort(smooth, axis=None)[::-1]
        levels = ranked[np.searchsorted(ranked.cumsum(), np.array([0.9, 0.5]) * ranked.sum())]
        middles = np.sqrt(peaks[1:] * peaks[:-1]), np.sqrt(fronts[1:] * fronts[:-1])
        for level in levels:
            band = [level, 2 * ranked[0]]
            right.contourf(*middles, smooth.T, band, colors=[MECHANISM_COLOURS[name]], alpha=0.35)
    for axes in (left, right):
        spans = [_span(peaks, each.sum(axis=1)) for each in seen.values()]
        axes.set(xscale="log", xlabel="Peak current, kA", xlim=(np.min(spans), np.max(spans)))
        plain_log_ticks(axes.xaxis)
    spans = [_span(fronts, each.sum(axis=0)) for each in seen.values()]
    right.set(yscale="log", ylabel="Front, µs", ylim=(np.min(spans), np.max(spans)))
    plain_log_ticks(right.yaxis)
    left.set_ylabel("Outages from smaller currents")
    left.yaxis.set_major_formatter(PercentFormatter(1))
    canvas.legend(loc="outside lower center", ncols=2)
    return canvas, (
        "Left: the share of each mechanism's outages that comes from strokes below a current."
        " Right: the currents and fronts behind half of them (dark) and nine in ten (light),"
        " smoothed."
    )


@plot
def convergence(result: RateResult) -> tuple[Canvas, str]:
    canvas = new_canvas(2.6)
    axes = canvas.subplots()
    strokes = [each.strokes for each in result.convergence]
    totals = [each.total_per_100km_yr for each in result.convergence]
    axes.fill_between(strokes, [t.low for t in totals], [t.high for t in totals], alpha=0.2, lw=0)
    axes.plot(strokes, [each.value for each in totals], "o-", color=BLUE)
    axes.set(xscale="log", xlabel="Strokes simulated", ylabel=RATE)
    plain_log_ticks(axes.xaxis)
    return canvas, "The total and its 95 % interval after each round of strokes."
