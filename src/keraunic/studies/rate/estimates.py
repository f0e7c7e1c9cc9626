"""Rates and their 95 % intervals, from weighted strokes in strata and independent scrambles."""

from collections.abc import Iterable
from functools import cached_property
from math import hypot, log, sqrt
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from keraunic.arrays import Floats, Ints
from keraunic.intervals import Estimate, scaled, weighted_count

Columns = TypeVar("Columns", bound=tuple[Any, ...])

SCRAMBLES = 25  # The most that a stratum has.
FIRST_EVENTS, _FEW_EVENTS = 10, 40
THREE = -log(0.05)  # The rule of three: of so many expected events, 95 runs in 100 see one.
_LEAST_FREEDOM = 20
_HARDLY_SEEN = 0.1

ZERO = Estimate(0.0, 0.0, 0.0)


class SampleSizes(NamedTuple):
    """[stratum]: its scrambles, and the strokes in each of them."""

    scrambles: Ints
    points: Ints

    @property
    def strokes(self) -> Ints:
        return self.scrambles * self.points


def joined(parts: list[Columns]) -> Columns:
    """Named columns that came job by job. The list keeps them so, for the next time."""
    if len(parts) > 1:
        parts[:] = [type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))]
    return parts[0]


class Events(NamedTuple):
    """[stroke], of those that counted. Their weights add up to the estimate."""

    stream: Ints  # Its stratum times SCRAMBLES, plus its scramble.
    weight: Floats
    shares: NDArray[Any]  # [stroke, quantity]. The others are parts of the first.


class EventSums:
    """`closest` is the greatest weight of a stroke that came close to counting."""

    def __init__(self, events: Events, sizes: SampleSizes, closest: float = 0.0) -> None:
        self._events, self._sizes, self._closest = events, sizes, closest
        self.count = len(events.weight)
        self.heaviest = float(events.weight.max(initial=closest))

    def estimate(self, quantity: int, heaviest_possible: float) -> Estimate:
        weight = self._events.weight * self._events.shares[:, quantity]
        if not (count := np.count_nonzero(weight)):
            return Estimate(0.0, 0.0, THREE * (self.heaviest or heaviest_possible))
        value, squares = float(weight.sum()), float(weight @ weight)
        largest = next_weight(
            float(weight.max(initial=self._closest)), heaviest_possible, self.count
        )
        if count < _FEW_EVENTS:
            return weighted_count(value, squares, largest)
        by_scrambles, freedom, if_independent = self._variances(weight)
        if freedom < _LEAST_FREEDOM:
            return weighted_count(value, max(if_independent, largest**2 / 4), largest)
        # Scrambles that happen to agree cannot pin the rate finer than one stroke's weight.
        half_width = float(stdtrit(freedom, 0.975)) * sqrt(by_scrambles + squares / count / 4)
        return Estimate(value, max(value - half_width, 0.0), value + half_width)

    @cached_property
    def _grouped(self) -> tuple[Ints, Ints, Ints]:
        """The strata that have events; among them, each stream's; and each event's stream."""
        streams, stream_of = np.unique(self._events.stream, return_inverse=True)
        return *np.unique(streams // SCRAMBLES, return_inverse=True), stream_of

    def _variances(self, weight: Floats) -> tuple[float, float, float]:
        """The sum's variance by the scrambles' spread, with Satterthwaite's degrees of freedom;
        and as if the strokes were independent, which is more than that of Sobol's points."""
        strata, stratum_of, stream_of = self._grouped
        R, n = self._sizes.scrambles[strata], self._sizes.strokes[strata]
        streams = np.bincount(stream_of, weight)
        sums, squares = (
            np.bincount(stratum_of, streams),
            np.bincount(stratum_of[stream_of], weight**2),
        )
        spreads = (R * np.bincount(stratum_of, streams**2) - sums**2).clip(0) / (R - 1)
        freedom = 1 / ((squares / squares.sum()) ** 2 / (R - 1)).sum()
        return float(spreads.sum()), float(freedom), float((squares - sums**2 / n).sum())


def next_weight(largest_seen: float, heaviest: float, events: int) -> float:
    """What one more event might weigh, after so many.

    The first few come at the rarest currents, which weigh least. So the allowance falls from the
    heaviest possible to the largest seen by degrees, and not with the first event.
    """
    if not 0 < largest_seen < heaviest or events >= _FEW_EVENTS:
        return largest_seen
    doubt = max(1 - (events - 1) / FIRST_EVENTS, 1 / (1 + events))
    return float(largest_seen * (heaviest / largest_seen) ** doubt)


def combined(estimates: Iterable[Estimate]) -> Estimate:
    """The sum of independent estimates. Each side of their intervals adds in quadrature."""
    parts = list(estimates)
    value = float(sum(part.value for part in parts))
    below = hypot(*(part.value - part.low for part in parts))
    above = hypot(*(part.high - part.value for part in parts))
    return Estimate(value, value - below, value + above)


def is_seen(estimate: Estimate) -> bool:
    """Or else its value says less than its upper end does."""
    return estimate.value > _HARDLY_SEEN * estimate.high


def half_width(estimate: Estimate) -> float:
    return max(estimate.high - estimate.value, estimate.value - estimate.low)


def change_between(old: Estimate, new: Estimate, paired: Estimate | None = None) -> Estimate:
    """From the two rates or, more closely, from strokes that met both. It stays within what their
    own intervals allow."""
    found, value = paired or combined([new, scaled(old, -1)]), new.value - old.value
    low, high = value - (found.value - found.low), value + (found.high - found.value)
    return Estimate(value, max(low, new.low - old.high), min(high, new.high - old.low))
