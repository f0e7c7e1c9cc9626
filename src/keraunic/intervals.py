"""A figure with its 95 % interval."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A value and its 95 % interval."""

    value: float
    low: float
    high: float


def weighted_count(value: float, variance: float, largest: float) -> Estimate:
    """Fay and Feuer's interval for a sum of weighted events. With equal weights it is Poisson's."""
    from scipy.special import gammaincinv  # Slow to load, and not every study counts events.

    def quantile(mean: float, spread: float, probability: float) -> float:
        return float(gammaincinv(mean**2 / spread, probability)) * spread / mean if spread else 0.0

    high = quantile(value + largest, variance + largest**2, 0.975)
    return Estimate(value, min(quantile(value, variance, 0.025), value), high)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(
        estimate.value * factor, *sorted([estimate.low * factor, estimate.high * factor])
    )


def at_most(estimate: Estimate, most: float) -> Estimate:
    return Estimate(min(estimate.value, most), min(estimate.low, most), min(estimate.high, most))
