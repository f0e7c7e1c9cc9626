"""What the time in a log says about which stroke it was. This goes beyond Leite's method.

A lag is the logged time less the stroke's, in seconds.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.observed.periods import SECOND_NS, Periods

# How long after the stroke an event is stamped: the mean times before and after, and the shares in
# logs finer than a second, finer than a minute, and coarser. These are assumed, and broad.
_DELAYS_S = (
    (0.0005, 0.003, (0.40, 0.15, 0.15)),  # A fault recorder, or a relay's pickup.
    (0.001, 0.04, (0.40, 0.15, 0.15)),  # The trip, or the breaker's opening.
    (1.0, 1.5, (0.12, 0.55, 0.25)),  # A control centre's scan.
    (40.0, 80.0, (0.07, 0.13, 0.40)),  # A person.
    (600.0, 600.0, (0.01, 0.02, 0.05)),
)
_CUT_OFF_SHARE = 0.7  # The other logs round their times.
_FINEST_S = 0.001
DOUBTFUL_CHANCE = 0.05
_STEPS_S = (60.0, 1.0, 0.1, 0.01)
_ROUND_STEPS_S = (3600.0, 1800.0, 900.0, 600.0, 300.0)


def precisions_s(times_ns: Sequence[int]) -> list[float]:
    """The step of each time, by its last digits: 12:30:00.000 is most likely to the minute."""

    def fits(time_ns: int, step_s: float) -> bool:
        return time_ns % round(step_s * SECOND_NS) == 0

    # By chance, four times would all be multiples of five minutes once in 625 logs.
    enough = len(set(times_ns)) >= 4
    shared = [s for s in _ROUND_STEPS_S if enough and all(fits(t, s) for t in times_ns)]
    steps_s = [next((s for s in (*shared, *_STEPS_S) if fits(t, s)), _FINEST_S) for t in times_ns]
    # In a log of milliseconds, one time in ten ends in a zero all the same.
    finest_s = min(steps_s, default=_FINEST_S)
    return [finest_s if each < 1 else each for each in steps_s]


def _delay_cdf(delay_s: Floats, precision_s: float) -> Floats:
    total = np.zeros_like(delay_s)
    for before_s, after_s, shares in _DELAYS_S:
        share = shares[(precision_s >= 1) + (precision_s >= 60)]
        early = before_s * np.exp(np.minimum(delay_s, 0) / before_s)
        late = -after_s * np.expm1(-np.maximum(delay_s, 0) / after_s)
        total += share * (early + late) / (before_s + after_s)
    return total


class Lags(NamedTuple):
    """The density of the culprit's lag, for one precision. It has one peak."""

    lag_s: Floats
    per_s: Floats

    def density(self, lag_s: Floats) -> Floats:
        return np.asarray(np.interp(lag_s, self.lag_s, self.per_s))

    def above(self, level_per_s: Floats) -> tuple[Floats, Floats]:
        """The first and last lags at which the density reaches each level."""
        top = int(self.per_s.argmax())
        rising = np.interp(level_per_s, self.per_s[: top + 1], self.lag_s[: top + 1])
        falling = np.interp(level_per_s, self.per_s[top:][::-1], self.lag_s[top:][::-1])
        return np.asarray(rising), np.asarray(falling)


@cache
def lags_of(precision_s: float) -> Lags:
    r = max(precision_s, _FINEST_S)
    around_s = 1e-4 * np.sinh(np.linspace(-21.5, 21.5, 345))
    lag_s = np.unique(np.concatenate([around_s + edge for edge in (-r, -r / 2, 0, r / 2)]))
    cut_off = _delay_cdf(lag_s + r, r) - _delay_cdf(lag_s, r)
    rounded = _delay_cdf(lag_s + r / 2, r) - _delay_cdf(lag_s - r / 2, r)
    per_s = (_CUT_OFF_SHARE * cut_off + (1 - _CUT_OFF_SHARE) * rounded) / r
    # A faint tail keeps the far candidates in their order, and rounding must not add peaks.
    per_s = np.where(per_s > 1e-12, per_s, 0) + 1e-9 / (1 + np.abs(lag_s))
    top = int(per_s.argmax())
    per_s[:top] = np.maximum.accumulate(per_s[:top])
    per_s[top:] = np.minimum.accumulate(per_s[top:])
    return Lags(lag_s, per_s)


def weights(lag_s: Floats, probability: Floats, precision_s: float) -> Floats:
    """How well each stroke fits, in place and in time."""
    return probability * lags_of(precision_s).density(lag_s)


def chance(
    time_ns: int, lag_s: Floats, probability: Floats, precision_s: float, window: Periods
) -> float:
    """How often an outage at a random time in the window would find as good a stroke, or better."""
    best = weights(lag_s, probability, precision_s).max()
    lags = lags_of(precision_s)
    could = probability * lags.per_s.max() >= best * (1 - 1e-9)
    first_s, last_s = lags.above(best / probability[could])

    def at_ns(from_stroke_s: Floats) -> Ints:
        return np.asarray((from_stroke_s - lag_s[could]) * SECOND_NS, np.int64) + time_ns

    # Nothing is known more finely than the log's step.
    short_s = np.maximum(max(precision_s, _FINEST_S) - (last_s - first_s), 0) / 2
    spans = zip(at_ns(first_s - short_s).tolist(), at_ns(last_s + short_s).tolist(), strict=True)
    as_good = np.array(Periods(spans).spans)
    return float(window.within_ns(*as_good.T).sum() / window.total_ns)
