"""Plots along a line's towers."""

from collections.abc import Sequence
from math import ceil, cos, radians
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from keraunic.arrays import Floats
from keraunic.reports.canvas import (
    GREY,
    MECHANISM_COLOURS,
    Canvas,
    new_canvas,
    plot,
    short,
)
from keraunic.reports.content import RATE, label
from keraunic.studies.rate.result import RateResult, TowerResult

_MOST_STEPS, _NAMED = 400, 5


class Steps:
    """A step for each tower or, on a long line, for each few."""

    def __init__(self, towers: Sequence[TowerResult]) -> None:
        self.each = ceil(len(towers) / _MOST_STEPS)
        self._firsts = np.arange(0, len(towers), self.each)
        self._lengths_m = np.add.reduceat([each.length_m for each in towers], self._firsts)
        self.edges_km = np.r_[0.0, self._lengths_m.cumsum()] / 1000

    @property
    def note(self) -> str:
        return f" Each step is the mean of {self.each} towers." * (self.each > 1)

    def per_100km(self, per_yr: Sequence[float]) -> Floats:
        return np.asarray(np.add.reduceat(per_yr, self._firsts) * 100_000 / self._lengths_m)


def _name_the_worst(axes: Axes, places: Sequence[tuple[TowerResult, float, float]]) -> None:
    """But none so near to another that their names would overlap."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    taken: list[Any] = []
    for tower, x, y in sorted(places, key=lambda each: each[0].rank):
        at = axes.transData.transform((x, y))
        if tower.flashovers_per_yr and all((abs(at - e) > (60, 14)).any() for e in taken):
            taken.append(at)
            name = short(tower.tower, 14)
            axes.annotate(name, (x, y), (0, 4), textcoords="offset points", ha="center")


@plot
def along(result: RateResult) -> tuple[Canvas, str]:
    canvas, towers, steps = new_canvas(4.4), result.towers, Steps(result.towers)
    rates, footings = canvas.subplots(2, sharex=True, height_ratios=(3, 1))
    top = np.zeros(len(steps.edges_km) - 1)
    for name in towers[0].by_mechanism_per_yr:
        below, top = top, top + steps.per_100km([e.by_mechanism_per_yr[name] for e in towers])
        style = {"color": MECHANISM_COLOURS[name], "label": label(name)}
        rates.stairs(top, steps.edges_km, baseline=below, fill=True, **style)
    mean = result.rates_per_100km_yr["total"].value
    rates.axhline(mean, color=GREY, ls="--", lw=1, label="The whole line")
    rates.set(ylabel=RATE, ylim=(0, 1.12 * top.max() or 1), xlim=steps.edges_km[[0, -1]])
    ohms = np.array([each.footing_ohm for each in towers], float)
    km = [each.along_m / 1000 for each in towers]
    footings.plot(km, ohms, ".", color=GREY, ms=3, rasterized=steps.each > 1)
    footings.set(xlabel="km from the first tower", ylabel="Footing, Ω", ylim=(0, None))
    canvas.legend(loc="outside lower center", ncols=5)
    worst = [each for each in towers if each.rank <= _NAMED]
    _name_the_worst(
        rates, [(e, e.along_m / 1000, top[(e.number - 1) // steps.each]) for e in worst]
    )
    return canvas, "The rate at each tower, over half of the span on each side." + steps.note


@plot
def on_a_map(result: RateResult) -> tuple[Canvas, str]:
    canvas, towers = new_canvas(4.2), [e for e in result.towers if e.latitude is not None]
    axes = canvas.subplots()
    x, y, rate = np.array([(e.longitude, e.latitude, e.per_100km_yr) for e in towers]).T
    x, order = np.unwrap(x, period=360), rate.argsort()
    axes.plot(x, y, color=GREY, lw=0.8, zorder=1)
    is_many = len(towers) > _MOST_STEPS
    dots = axes.scatter(
        x[order], y[order], 26, rate[order], cmap="magma_r", vmin=0, rasterized=is_many
    )
    canvas.colorbar(dots, label=RATE)
    axes.set_aspect(1 / max(cos(radians(y.mean())), 0.01), adjustable="datalim")
    axes.set(xlabel="Longitude, °", ylabel="Latitude, °")
    axes.ticklabel_format(useOffset=False)
    _name_the_worst(axes, [(e, x[k], y[k]) for k, e in enumerate(towers) if e.rank <= _NAMED])
    return canvas, "The towers that have a position, with the worst named."
