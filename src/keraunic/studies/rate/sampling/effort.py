"""When sampling stops, and what need not be sampled at all. No clock has a say in it."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from keraunic.arrays import Ints
from keraunic.case.line_case import RateSettings
from keraunic.intervals import Estimate
from keraunic.studies.rate.estimates import SCRAMBLES, combined, half_width, is_seen

Key = TypeVar("Key")

SPREAD = 2.4  # One stroke's 95 % half-width over the rate, as found on usual lines.
NEGLIGIBLE_SHARE = 1 / 500  # Of the flashes to the line. A lower rate is known as closely as this.
_LEAST_LIMIT, _LIMIT_OVER_USUAL = 40_000, 5
_FINE_STROKES = 800
_TOWER_OVER_LINE = 10  # A tower's precision by default, over the line's.
_SLIGHT_BOUND, _POINTS_UNDER_A_SLIGHT_BOUND = 0.1, 16  # The first is of the total.
_MOST_LEFT_OUT = 0.02  # Of the total, however loose the precision.


class Sample(NamedTuple):
    """What one kind of stroke has given so far, as a part of the line's total."""

    outages: Estimate
    strokes: int
    is_only_bounded: bool = False  # Its upper end was found without sampling.


def neediest(samples: Mapping[Key, Sample]) -> Key:
    """The one whose next round narrows their sum's interval most for its cost."""
    gains = {key: half_width(each.outages) ** 2 / each.strokes for key, each in samples.items()}
    return max(reversed(gains), key=gains.__getitem__)


def next_points(points: Ints, strokes: int) -> Ints:
    """Sobol points are balanced in powers of two, and nearly so halfway between."""
    if strokes < _FINE_STROKES:
        return 2 * points
    return np.asarray(points + 2 ** (np.log2(np.maximum(points, 2)).astype(int) - 1))


class Effort(NamedTuple):
    """A fixed number of strokes or else a precision, within so many points in each scramble.

    A run on some of the towers judges what is negligible by the `standing` line's whole rate.
    """

    precision: float
    strokes: int | None = None
    tower_precision: float = inf  # For a tower of the mean rate.
    standing: float = 0.0
    most_points: int = 2**15
    most_points_without_event: int = 256  # More where a bound would swamp another part's rate.
    negligible_share: float = NEGLIGIBLE_SHARE

    @classmethod
    def asked(cls, settings: RateSettings) -> "Effort":
        own = settings.tower_precision or _TOWER_OVER_LINE * settings.precision
        return cls(settings.precision, settings.strokes, own)

    @property
    def usual_strokes(self) -> float:
        return (SPREAD / self.precision) ** 2

    @property
    def most_strokes(self) -> int:
        """Beyond the first round, whose size goes by the sections or the towers."""
        return max(_LEAST_LIMIT, round(_LIMIT_OVER_USUAL * self.usual_strokes))

    def is_near_zero(self, rate: float, flashes: float) -> bool:
        return rate < self.negligible_share * flashes

    def allowed(self, rate: float, flashes: float) -> float:
        """The half-width that will do, on a line that collects so many flashes."""
        return self.precision * max(rate, self.negligible_share * flashes)

    def live(self, samples: Mapping[Key, Sample], rate: float, flashes: float) -> dict[Key, Sample]:
        """Those that may get more strokes.

        Strokes that hardly ever flash are given up early. Their bound still widens the result.
        """
        may_swamp = rate and not self.is_near_zero(rate, flashes)

        def patience(sample: Sample) -> int:
            if not sample.is_only_bounded:
                return self.most_points_without_event * (8 if may_swamp else 1)
            is_slight = sample.outages.high < max(
                _SLIGHT_BOUND * rate, self.negligible_share * flashes
            )
            return _POINTS_UNDER_A_SLIGHT_BOUND if is_slight else self.most_points_without_event

        return {
            key: each
            for key, each in samples.items()
            if is_seen(each.outages) or each.strokes < SCRAMBLES * patience(each)
        }

    def unfinished(
        self, samples: Mapping[Key, Sample], flashes: float, standing: float = 0.0
    ) -> dict[Key, Sample]:
        """The `live` ones, if together they are not yet known closely enough.

        An alternative is measured against the `standing` line, if that has the greater rate.
        """
        rate = max(sum(each.outages.value for each in samples.values()), standing)
        live = self.live(samples, rate, flashes)
        reached = half_width(combined(each.outages for each in live.values()))
        return live if reached > self.allowed(rate, flashes) else {}

    def not_negligible(
        self, bounds: Mapping[Key, float], rate: float, flashes: float
    ) -> Iterator[Key]:
        """Of the mechanisms that are only bounded, those that must be sampled, largest first."""
        strict = self._replace(precision=min(self.precision, _MOST_LEFT_OUT))
        allowed = strict.allowed(rate, flashes)
        waiting: Sequence[Key] = sorted(bounds, key=bounds.__getitem__)
        while sum(bounds[each] for each in waiting) > allowed:
            *waiting, largest = waiting
            yield largest
