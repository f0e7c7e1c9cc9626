"""Rates and their 95 % intervals, from weighted strokes in independent scrambles."""

from collections.abc import Iterable
from math import hypot, log, sqrt

import numpy as np
from scipy.special import stdtrit

from keraunic.arrays import Floats, Ints
from keraunic.intervals import Estimate, scaled, weighted_count

SCRAMBLES = 25
FIRST_EVENTS, _FEW_EVENTS = 10, 40
_HARDLY_SEEN = 0.1
_STUDENT = float(stdtrit(SCRAMBLES - 1, 0.975))

ZERO = Estimate(0.0, 0.0, 0.0)


class Tally:
    """Running sums of several quantities. The first is the event of which the others are parts."""

    def __init__(self, quantities: int) -> None:
        self.strokes = 0
        self._sums = np.zeros((SCRAMBLES, quantities))
        self._squares = np.zeros(quantities)
        self._largest = np.zeros(quantities)
        self._events = np.zeros(quantities, np.int64)

    @property
    def events(self) -> int:
        return int(self._events[0])

    @property
    def heaviest(self) -> float:
        """The greatest weight that counted, or came close to it."""
        return float(self._largest[0])

    def add(self, scramble: Ints, weighted: Floats) -> None:
        """`weighted` is [stroke, quantity]. All scrambles must have equally many in the end."""
        self.strokes += len(weighted)
        np.add.at(self._sums, scramble, weighted)
        self._squares += (weighted**2).sum(axis=0)
        self._largest = np.maximum(self._largest, weighted.max(axis=0))
        self._events += (weighted > 0).sum(axis=0)

    def allow_for(self, weight: float) -> None:
        """A stroke of this weight came close to counting, so the next might."""
        self._largest = np.maximum(self._largest, weight)

    def estimate(self, quantity: int, heaviest_weight: float) -> Estimate:
        """`heaviest_weight` is the most that any stroke could have counted for."""
        n = self.strokes
        means = self._sums[:, quantity] * SCRAMBLES / n
        value = float(means.mean())
        if self._events[quantity] == 0:
            # The rule of three: with more than this, 95 runs in 100 would have seen one.
            weight = self.heaviest or heaviest_weight
            return Estimate(0.0, 0.0, -log(0.05) * weight / n)
        if self._events[quantity] < _FEW_EVENTS:
            largest = next_weight(float(self._largest[quantity]), heaviest_weight, self.events)
            return weighted_count(value, float(self._squares[quantity] / n**2), largest / n)
        # Scrambles that happen to agree cannot pin the rate finer than one stroke's weight.
        grain = sqrt(self._squares[quantity] / self._events[quantity]) / n
        half_width = _STUDENT * hypot(float(means.std(ddof=1)) / sqrt(SCRAMBLES), grain / 2)
        return Estimate(value, max(value - half_width, 0.0), value + half_width)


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
