"""What a plan must allow for where strokes to ground flash the line.

Their field stresses many poles at once. So a stronger pole only moves the flashover to the next,
and an arrester guards several on each side. Both are measured on patterns along the whole line.
"""

from collections.abc import Iterator, Sequence
from math import inf, lcm
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.studies.plan.choice import Gains
from keraunic.studies.plan.neighbours import (
    SURE,
    Known,
    Sample,
    direct_difference,
    induced_difference,
)

_BLOCK, _NEAR = 9, 3
_SPACINGS = (2, 3, 4, 6, 9, 12, 18)
_MOST_STRUCK, _MOST_ARCS = 200, 25_000_000


class Spaced(NamedTuple):
    """A measure at the middle pole of `every` so many. `rates` is [tower], in a year."""

    measure: int
    every: int
    rates: Floats


def moved_on(known: Known, sample: Sample) -> Floats:
    """[span]: the induced outages in a year that are kept, if the measure ends there."""
    gain, count = (known.old - known.new)[1].clip(0), len(known.changes)
    sums = np.convolve(np.pad(gain, _NEAR - 1, "edge"), np.ones(_NEAR) / _NEAR, "valid")
    # A weak pole among strong ones has none to pass its flashovers to.
    at_stake = np.minimum(sums[: count - 1], sums[_NEAR:])
    has = np.arange(count) // min(_BLOCK, count // 2) % 2 == 0
    if not (at_ends := at_stake[has[1:] != has[:-1]].sum()):
        return np.zeros(count - 1)
    change, error = induced_difference(sample(has, np.zeros(1, np.int64)), known.before)
    lost = min(change, 0.0) + gain[has].sum()
    return np.asarray(at_stake * lost / at_ends * (lost > SURE * error))


def spaced(measure: int, known: Known, sample: Sample) -> Iterator[Spaced]:
    poles, (direct, induced) = np.arange(len(known.changes)), known.old
    struck = poles[poles // lcm(*_SPACINGS) % (1 + len(poles) // _MOST_STRUCK) == 0]
    for every in (each for each in _SPACINGS if each <= len(poles)):
        found = sample(poles % every == every // 2, struck)
        change, error = direct_difference(found, known.before, struck)
        ratio = 1 + change / direct[struck].sum() if abs(change) > SURE * error else 1.0
        left = found.towers.by_mechanism["induced"].sum() / induced.sum()
        yield Spaced(measure, every, ratio * direct + left * induced)


def with_spaced(gains: Gains, patterns: Sequence[Spaced], per_100km: float) -> Gains:
    """Each pole of a pattern is an option that leads only to the next, so that none is cut."""
    towers, first = gains.rates.shape
    cells = [(each, place) for each in patterns for place in range(each.every)]
    while cells and towers * (first + len(cells)) ** 2 > _MOST_ARCS:  # Bounds the memory.
        del cells[-cells[-1][0].every :]
    if not cells:
        return gains
    measure, every, place = np.array([(each.measure, each.every, k) for each, k in cells]).T
    alone = np.where(place == every // 2, 1 + measure, 0)  # The plain option that does the same.
    like = np.r_[np.arange(first), 0 * place]
    between = gains.between[:, like[:, None], like]
    # What spills over from a neighbour has been counted in the pattern.
    between[:, first:], between[..., first:] = (
        between[:, first:].clip(0),
        between[..., first:].clip(0),
    )
    between[:, first + np.flatnonzero(place < every - 1)] = inf
    later = first + np.flatnonzero(place > 0)
    between[..., later] = inf
    between[:, later - 1, later] = 0.0
    between[0, first + np.flatnonzero(place > every // 2)] = inf
    between[-1][:, first + np.flatnonzero(place < every // 2)] = inf
    return Gains(
        np.column_stack([gains.rates, *(per_100km * each.rates for each, _ in cells)]),
        np.hstack([gains.costs, gains.costs[:, alone]]),
        between,
        np.vstack([gains.has, gains.has[alone]]),
    )
