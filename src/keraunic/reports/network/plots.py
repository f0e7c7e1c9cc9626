"""The plot of a network's worst lines."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from keraunic.case.line_case import MECHANISMS
from keraunic.intervals import Estimate
from keraunic.reports.canvas import (
    GREY,
    MECHANISM_COLOURS,
    PALETTE,
    Canvas,
    new_canvas,
    plot,
    short,
)
from keraunic.reports.content import label, number
from keraunic.studies.rate.network import LineRate, NetworkResult

_MOST_BARS = 25
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}  # Over the network's line.


def _totals(axes: Axes, totals: Sequence[Estimate | None], unit: str) -> None:
    for row, each in enumerate(totals):
        if each is None:
            text = "no length"
        else:
            text = (
                number(each.value) if each.value or not each.high else f"< {number(each.high, 2)}"
            )
            if each.low < each.high:
                axes.plot([each.low, each.high], [row, row], "|-", color="black", lw=0.9, ms=4)
        place = (each.high if each else 0, row)
        axes.annotate(text, place, (5, 0), textcoords="offset points", va="center", bbox=_BACKING)
    axes.set(xlim=(0, 1.2 * max(each.high for each in totals if each) or 1), xlabel=unit)
    axes.grid(False, axis="y")


def _by_mechanism(axes: Axes, lines: Sequence[LineRate]) -> None:
    start = np.zeros(len(lines))
    for name in MECHANISMS:
        parts = [line.rates_per_100km_yr.get(name) for line in lines]
        rates = np.array([each.value if each else 0.0 for each in parts])
        if rates.any():
            colour = MECHANISM_COLOURS[name]
            axes.barh(range(len(lines)), rates, 0.6, start, color=colour, label=label(name))
        start += rates
    _totals(axes, [e.rates_per_100km_yr["total"] for e in lines], "Outages per 100 km a year")


@plot
def ranking(result: NetworkResult) -> tuple[Canvas, str]:
    lines = result.lines[:_MOST_BARS]
    yearly = [line.outages_per_yr for line in lines]
    canvas = new_canvas(1.3 + 0.26 * max(len(lines), 3))
    left, *right = canvas.subplots(1, 1 + any(yearly), sharey=True, squeeze=False)[0]
    _by_mechanism(left, lines)
    for axes in right:
        axes.barh(range(len(lines)), [e.value if e else 0 for e in yearly], 0.6, color=PALETTE[-1])
        _totals(axes, yearly, "Outages a year")
    uses = Counter(line.name for line in result.lines)
    # The end of a path tells two files apart better than its start.
    names = [line.name if uses[line.name] == 1 else line.file[-36:] for line in lines]
    left.set_yticks(range(len(lines)), [short(name, 36) for name in names])
    left.set_ylim(len(lines) - 0.4, -0.6)
    caption = "Every line."
    if len(result.lines) > len(lines):
        caption = f"The {len(lines)} highest rates, of {len(result.lines):,} lines."
    if mean := result.total_per_100km_yr:
        left.axvline(mean.value, color=GREY, ls="--", lw=0.9, label="Network", zorder=0.9)
    if left.get_legend_handles_labels()[0]:
        canvas.legend(loc="outside upper center", ncols=5)
    return canvas, caption + " Whiskers are 95 % intervals." * any(e.strokes for e in lines)
