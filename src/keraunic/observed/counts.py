"""Tests of a count of outages against its prediction. A count may be a sum of shares."""

import numpy as np
from scipy.special import betainc, betaincc

from keraunic.arrays import Floats
from keraunic.intervals import Estimate

_Z = 1.959964
_LEAST_COUNT = 0.5  # Less is the tails of outages that happened elsewhere.
_LEAST_MEAN, _MOST_SHAPE = 1e-6, 1e9


def mean_and_shape(predicted: Estimate) -> tuple[float, float]:
    """Of a gamma law for the true mean. A bare bound is an exponential's 95th percentile."""
    value, above = predicted.value, predicted.high - predicted.value
    if predicted.high >= 3 * value:
        return max(predicted.high / 3, _LEAST_MEAN), 1.0
    return value, min((_Z * value / max(above, 1e-300)), _MOST_SHAPE**0.5) ** 2


def at_least(count: float, predicted: Estimate) -> float:
    """Poisson's tail, mixed over the prediction's own error: the negative binomial's."""
    mean, shape = mean_and_shape(predicted)
    return float(betainc(count, shape, mean / (mean + shape))) if count >= _LEAST_COUNT else 1.0


def at_most(count: float, predicted: Estimate) -> float:
    mean, shape = mean_and_shape(predicted)
    return float(betaincc(count + 1, shape, mean / (mean + shape)))


def share_at_least(count: float, total: float, share: float) -> float:
    """The binomial tail. An error common to the whole line cancels in it."""
    if count < _LEAST_COUNT:
        return 1.0
    return float(betainc(count, max(total - count, 0) + 1, min(share, 1.0)))


def holm(p_values: Floats) -> Floats:
    """Raised so that the chance of any false finding among them all stays within the level."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
