"""Plots of a rate's strokes to ground."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from keraunic.reports.canvas import GREY, PALETTE, Canvas, new_canvas, plain_log_ticks, plot
from keraunic.studies.rate.induced_result import CRITERIA, InducedResult
from keraunic.studies.rate.result import RateResult


@plot
def against_cfo(result: RateResult, induced: InducedResult) -> tuple[Canvas, str]:
    canvas = new_canvas(3.8)
    axes, cfo_kv = canvas.subplots(), np.array([point.cfo_kv for point in induced.by_cfo])
    for (name, label), colour in zip(CRITERIA.items(), PALETTE, strict=False):
        rates = [getattr(point, name) for point in induced.by_cfo]
        value, low, high = np.array([(each.value, each.low, each.high) for each in rates]).T
        seen = value > 0
        axes.semilogy(cfo_kv[seen], value[seen], "o-", markersize=3, color=colour, label=label)
        floor = np.maximum(low, value / 10)
        axes.fill_between(cfo_kv[seen], floor[seen], high[seen], color=colour, alpha=0.15, lw=0)
    plain_log_ticks(axes.yaxis, (1, 3))
    axes.set(xlabel="CFO, kV", ylabel="Induced outages per 100 km a year")
    axes.legend()
    caption = "Three criteria on one set of first strokes, with their 95 % intervals."
    if factor := result.equivalent_cfo_factor:
        caption += f" At this line's CFO, {factor:.2f} × CFO matches the disruptive effect."
    return canvas, caption


@plot
def flashed(result: RateResult, induced: InducedResult) -> tuple[Canvas, str]:
    canvas, line, strokes = new_canvas(4.2), result.case.line, induced.flashed
    axes, across_m = canvas.subplots(), strokes.offset_m
    colours: dict[str, Any] = {"c": strokes.peak_ka, "norm": LogNorm(), "s": 9, "linewidths": 0}
    if line.towers:
        dots = axes.scatter(strokes.along_m, across_m, **colours)
        axes.plot(line.span_m * np.arange(line.towers), np.zeros(line.towers), color=GREY, lw=2)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_xlabel("Along the line from tower 1, m")
    else:  # Every place along it is alike.
        dots = axes.scatter(strokes.front_us, across_m, **colours)
        axes.axhline(0, color=GREY, lw=2)
        axes.set(xlabel="Front, µs", xscale="log")
        plain_log_ticks(axes.xaxis)
    axes.set_ylabel("From the line's axis, m")
    plain_log_ticks(canvas.colorbar(dots, label="Peak, kA").ax.yaxis)
    return canvas, (
        f"A sample of {len(across_m)} first strokes to ground that flashed the line, each about as"
        " likely as in nature. Nearer strokes hit it."
    )
