"""Summaries of samples, and whether two differ. NaN is left out."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints


@dataclass(frozen=True)
class Summary:
    count: int
    mean: float
    standard_deviation: float | None
    median: float
    least: float
    most: float


@dataclass(frozen=True)
class Difference:
    """Welch's two-sample t test, two-sided.

    It takes strokes as independent, but those of one storm are alike. `p_value_by_day` allows for
    that, and is None with fewer than five days in either sample.
    """

    difference: float
    t: float
    degrees_of_freedom: float
    p_value: float
    p_value_by_day: float | None


class DatedSample(NamedTuple):
    values: Floats
    days: Ints

    def known(self) -> "DatedSample":
        is_known = np.isfinite(self.values)
        return DatedSample(self.values[is_known], self.days[is_known])


def summary(values: Floats) -> Summary | None:
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    spread = float(values.std(ddof=1)) if len(values) > 1 else None
    least, median, most = np.percentile(values, [0, 50, 100]).tolist()
    return Summary(len(values), float(values.mean()), spread, median, least, most)


def difference(one: DatedSample, other: DatedSample) -> Difference | None:
    from scipy.special import stdtr

    a, b = one.known(), other.known()
    m, n = len(a.values), len(b.values)
    if min(m, n) < 2:
        return None
    va, vb = float(a.values.var(ddof=1)) / m, float(b.values.var(ddof=1)) / n
    gap = float(a.values.mean() - b.values.mean())
    if va + vb <= 1e-24:
        return None
    t, freedom = gap / sqrt(va + vb), (va + vb) ** 2 / (va**2 / (m - 1) + vb**2 / (n - 1))
    # The sandwich estimate, with each day as one cluster.
    days = np.concatenate([a.days, b.days])
    pulls = np.concatenate([(a.values - a.values.mean()) / m, (b.values.mean() - b.values) / n])
    daily = np.bincount(days - days.min(), pulls)
    count = min(np.count_nonzero(np.bincount(each.days - each.days.min())) for each in (a, b))
    by_day = None
    if count >= 5 and (variance := daily @ daily * count / (count - 1)) > 0:
        by_day = float(2 * stdtr(count - 1, -abs(gap) / sqrt(variance)))
    return Difference(gap, t, freedom, float(2 * stdtr(freedom, -abs(t))), by_day)


def autocorrelation(values: Floats, lags: int) -> tuple[float, ...]:
    """From a lag of one stroke; empty where there are too few, or all are equal."""
    x = values[np.isfinite(values)]
    if len(x) < 4 * lags or x.min() == x.max():
        return ()
    x = x - x.mean()
    total = x @ x
    return tuple(float(x[:-lag] @ x[lag:] / total) for lag in range(1, lags + 1))
