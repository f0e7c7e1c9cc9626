"""How a measure at one tower depends on its neighbours, and serves them.

An arrester spares its own tower, but passes the surge on to the first that has none. So the worst
towers are given the measure alone, then with one neighbour on each side, and then with two.
"""

from collections.abc import Callable, Iterator, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.studies.rate.rating import RatedStretch

Sample = Callable[
    [Flags, Ints], RatedStretch
]  # Which towers have the measure, and which are struck.

SURE = 2.0  # Standard errors by which an effect must show.
_MOST_CENTRES, _APART, _FARTHEST = 16, 9, 3
_WORTH_FOLLOWING = 0.25  # Of the gain, lost.


class Neighbourly(NamedTuple):
    """In shares of a tower's gain. `losses[d]` is lost if any tower within d + 1 spans lacks the
    measure. `spill` is won without it, for each neighbour that has it."""

    losses: Sequence[float]
    spill: float


class Known(NamedTuple):
    """`old` and `new` are [direct or induced, tower], with the measure nowhere and everywhere."""

    before: RatedStretch
    reference: RatedStretch
    everywhere: RatedStretch
    old: Floats
    new: Floats
    changes: Flags


def centres_of(rates: Floats) -> Ints:
    """The worst towers, too far apart to feel one another."""
    left, chosen = rates.copy(), list[int]()
    while len(chosen) < _MOST_CENTRES and left.max() > 0.1 * rates.max():
        chosen.append(int(left.argmax()))
        left[max(chosen[-1] - _APART + 1, 0) : chosen[-1] + _APART] = 0
    return np.array(sorted(chosen), np.int64)


def induced_difference(found: RatedStretch, before: RatedStretch) -> tuple[float, float]:
    """In a year, with its standard error. The intervals would hide any effect, since they also
    allow for the strokes that a short run never met."""
    if "induced" not in found.whole.by_mechanism:
        return 0.0, 0.0
    one, two = found.towers, before.towers
    change = one.by_mechanism["induced"].sum() - two.by_mechanism["induced"].sum()
    return float(change), sqrt(one.induced_variance + two.induced_variance)


def direct_difference(
    found: RatedStretch, other: RatedStretch, towers: Ints
) -> tuple[float, float]:
    one, two = found.towers, other.towers
    variance = (one.struck_variance + two.struck_variance)[towers].sum()
    return float((one.struck - two.struck)[towers].sum()), sqrt(variance)


def _share(difference: float, error: float, whole: float) -> float:
    return difference / whole if whole > 0 and abs(difference) > SURE * error else 0.0


def _within(spans: int, centres: Ints, count: int) -> Flags:
    return np.isin(np.arange(count), centres[:, None] + np.arange(-spans, spans + 1))


def neighbourly(known: Known, centres: Ints, sample: Sample) -> tuple[Neighbourly, Neighbourly]:
    """For direct and for induced strokes."""
    count, gain = len(known.changes), (known.old - known.new).clip(0)
    centres = centres[gain[:, centres].any(axis=0)]
    if not len(centres):
        return Neighbourly((), 0.0), Neighbourly((), 0.0)
    has = _within(0, centres, count)
    beside = np.flatnonzero(_within(1, centres, count) & ~has & known.changes)
    alone = sample(has, np.union1d(centres, beside))
    whole, _ = direct_difference(known.reference, known.everywhere, centres)

    def lost() -> Iterator[float]:
        found = alone
        for spans in range(1, _FARTHEST + 1):
            yield (share := _share(*direct_difference(found, known.everywhere, centres), whole))
            if share < _WORTH_FOLLOWING or spans == _FARTHEST:
                return
            found = sample(_within(spans, centres, count), centres)

    losses = np.minimum.accumulate(np.clip([*lost(), 0.0], 0, 1))
    spill = _share(*direct_difference(known.before, alone, beside), gain[0, beside].sum())
    change, error = induced_difference(alone, known.before)
    at_stake = gain[1, centres].sum()
    more = _share(-change - at_stake, error, at_stake)
    return (
        Neighbourly((-np.diff(losses)).tolist(), min(max(spill, 0.0), 0.5)),
        Neighbourly([min(max(-more, 0.0), 1.0)], min(max(more / 2, 0.0), 0.5)),
    )


def where_it_ends(found: Sequence[Neighbourly], gain: Floats, left: Floats) -> Floats:
    """[span, option, next option]: what is added where a tower has the measure and the next not.

    `gain` is [direct or induced, tower], and `left` [tower, option] the share of it that counts.
    Each side takes half of a loss. Two sides' spills multiply, so each counts for less.
    """
    loss, spill = np.zeros((2, gain.shape[1]))
    for each, own in zip(found, gain, strict=True):
        behind = np.cumsum([0.0, *each.losses[::-1]])[::-1]  # Of the tower so many spans back.
        loss += np.convolve(own, behind / 2)[: len(own)]
        spill += own * (each.spill - each.spill**2 / 2)
    # A neighbour that gains little itself passes little on.
    won = np.minimum(spill[1:], 2 * spill[:-1])[:, None] * left[1:]
    return np.asarray((loss[:-1, None] * left[:-1])[:, :, None] - won[:, None])
