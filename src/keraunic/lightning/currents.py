"""Joint distributions of a stroke's peak current, front, steepness and tail.

Everything is a function of standard normal scores, so that any sampler can drive it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from keraunic.arrays import Floats

# The fitted laws run to infinity. Strokes beyond these bounds are counted, at the bound.
PEAK_RANGE_KA = (0.1, 1000.0)
FRONT_RANGE_US = (0.1, 60.0)


class Draw(NamedTuple):
    """What a parameter may depend on: the peak, the peak's score, and a score of its own."""

    peak_ka: Floats
    peak_score: Floats
    score: Floats


Law = Callable[[Draw], Floats]


@dataclass(frozen=True)
class LogNormal:
    """A log-normal parameter, correlated with the peak current on normal scores."""

    median: float
    sigma_ln: float
    correlation: float = 0.0

    def at(self, score: Floats) -> Floats:
        return self.median * np.exp(self.sigma_ln * score)

    def __call__(self, draw: Draw) -> Floats:
        rho = self.correlation
        return self.at(rho * draw.peak_score + np.sqrt(1 - rho**2) * draw.score)


def two_piece_peak_ka(score: Floats) -> Floats:
    """CIGRE's peak current (Chagas, equation 4): two log-normal laws that cross at 20 kA."""
    return np.minimum(LogNormal(61.0, 1.33).at(score), LogNormal(33.3, 0.605).at(score))


def ieee_peak_ka(score: Floats) -> Floats:
    """The inverse of P(peak > I) = 1 / (1 + (I / 31)^2.6)."""
    log_odds: Floats = log_ndtr(score) - log_ndtr(-score)
    return 31.0 * np.exp(log_odds / 2.6)


def cigre_1991_front_us(draw: Draw) -> Floats:
    """CIGRE's front time, log-normal at a given peak current (Chagas, equation 5)."""
    I = draw.peak_ka
    return np.where(I < 20, 1.77 * I**0.188, 0.906 * I**0.411) * np.exp(0.494 * draw.score)


def cigre_1991_steepness_ka_per_us(draw: Draw) -> Floats:
    """CIGRE's greatest steepness, log-normal at a given peak current (Chagas, equation 6)."""
    I = draw.peak_ka
    return np.where(I < 20, 12.0 * I**0.171, 6.5 * I**0.376) * np.exp(0.554 * draw.score)


def cigre_2013_steepness_ka_per_us(draw: Draw) -> Floats:
    """The greatest steepness (Chagas, equation 7), with I^0.55: her 0.25 misses her own median.

    Her σ of 0.599 is that of all strokes (her Table 1), so the current's share is taken out of it.
    """
    sigma_ln = sqrt(0.599**2 - (0.55 * 0.484) ** 2)
    return 3.9 * draw.peak_ka**0.55 * np.exp(sigma_ln * draw.score)


_BAND_TOPS_KA = np.array([49.5, 63.4, 81.6, 111.0, 134.0, 158.0])
_PERCENT_AT_2_4_6_US = np.array(
    [
        [73.0, 19.8, 7.2],
        [51.0, 34.0, 15.0],
        [41.3, 39.4, 19.3],
        [30.7, 43.8, 25.5],
        [23.1, 44.4, 32.2],
        [19.7, 43.6, 36.7],
        [17.8, 42.0, 40.2],
    ]
)


def banded_front_us(draw: Draw) -> Floats:
    """Fronts of 2, 4 or 6 µs (Pereira, Table 2.1.4-1). Its outer bands serve for all beyond."""
    cumulative = _PERCENT_AT_2_4_6_US.cumsum(axis=1)
    row = (cumulative / cumulative[:, -1:])[np.searchsorted(_BAND_TOPS_KA, draw.peak_ka)]
    passed: Floats = (ndtr(draw.score)[:, None] > row[:, :2]).sum(axis=1)
    return 2.0 + 2.0 * passed


class StrokeParameters(NamedTuple):
    """One entry for each stroke. An infinite time to half value is a flat tail."""

    peak_ka: Floats
    front_us: Floats
    steepness_ka_per_us: Floats
    half_value_us: Floats


IEEE_1410_FRONT = LogNormal(3.83, 0.553, 0.47)
FIRST_STROKE_TAIL = LogNormal(77.5, 0.577)


@dataclass(frozen=True)
class Currents:
    """A joint distribution. With no law for the front, the front is peak over steepness."""

    about: str
    peak_law: Callable[[Floats], Floats]
    front_law: Law | None = IEEE_1410_FRONT
    steepness_law: Law = cigre_1991_steepness_ka_per_us
    tail_law: Law = FIRST_STROKE_TAIL

    def peak_ka(self, score: Floats) -> Floats:
        return np.clip(self.peak_law(score), *PEAK_RANGE_KA)

    def score_at(self, peak_ka: Floats) -> Floats:
        """The inverse of the peak's law: ndtr of it is the share of flashes below."""
        peak_ka = np.clip(peak_ka, 1e-300, 1e300)
        scores = np.linspace(-8, 8, 3201)
        return np.asarray(np.interp(np.log(peak_ka), np.log(self.peak_law(scores)), scores))

    def strokes(self, scores: Floats) -> StrokeParameters:
        """Strokes from rows of four independent scores: peak, front, steepness and tail."""
        peak_ka = self.peak_ka(scores[:, 0])
        front, steepness, tail = (Draw(peak_ka, scores[:, 0], scores[:, k]) for k in (1, 2, 3))
        if self.front_law is None:
            steepness_ka_per_us = self.steepness_law(front)
            front_us = peak_ka / steepness_ka_per_us
        else:
            steepness_ka_per_us = self.steepness_law(steepness)
            front_us = self.front_law(front)
        front_us = np.clip(front_us, *FRONT_RANGE_US)
        return StrokeParameters(peak_ka, front_us, steepness_ka_per_us, self.tail_law(tail))


def _pereira(peak: LogNormal, steepness: LogNormal) -> Currents:
    about = (
        f"{peak.median:g} kA, σ {peak.sigma_ln:g}; front from a steepness of {steepness.median:g}"
        f" kA/µs, σ {steepness.sigma_ln:g} (Pereira, Tables 2.1.3-1 and 2.1.4-2)"
    )
    return Currents(about, peak.at, None, steepness)


CURRENTS = {
    "cigre-1991": Currents(
        "Two pieces: 61 kA, σ 1.33 below 20 kA and 33.3 kA, σ 0.605 above; front and steepness"
        " grow with the current (Chagas, equations 4 to 6)",
        two_piece_peak_ka,
        cigre_1991_front_us,
    ),
    "cigre-2013": Currents(
        "31.1 kA, σ 0.484; an independent front of 3.83 µs, σ 0.553; steepness 3.9 I^0.55 kA/µs,"
        " σ 0.537 at a given current and 0.599 over all (Chagas, Table 2, corrected)",
        LogNormal(31.1, 0.484).at,
        LogNormal(3.83, 0.553),
        cigre_2013_steepness_ka_per_us,
    ),
    "cigre-1410": Currents(
        "The two-piece current; front 3.83 µs, σ 0.553, correlated 0.47", two_piece_peak_ka
    ),
    "morro-do-cachimbo": Currents(
        "Tropical: 43.3 kA, σ 0.47; front 4.2 µs, σ 0.5, correlated 0.47",
        LogNormal(43.3, 0.47).at,
        LogNormal(4.2, 0.5, 0.47),
    ),
    "ieee": Currents("P = 1 / (1 + (I / 31)^2.6), with the front of cigre-1410", ieee_peak_ka),
    "szpor": Currents(
        "25 kA, σ 0.97; fronts of 2, 4 or 6 µs by current (Pereira, Tables 2.1.3-1 and 2.1.4-1)",
        LogNormal(25.0, 0.97).at,
        banded_front_us,
    ),
    "popolansky": _pereira(LogNormal(25.0, 0.89), LogNormal(5.0, 1.93)),
    "berger": _pereira(LogNormal(28.0, 0.76), LogNormal(12.0, 0.69)),
    "cianos-pierce": _pereira(LogNormal(20.0, 0.92), LogNormal(22.0, 0.69)),
    "berger-positive": Currents(
        "Positive flashes: 35 kA, σ 1.21; front 22 µs, σ 1.23; steepness 2.4 kA/µs, σ 1.54; tail"
        " 230 µs, σ 1.33",
        LogNormal(35.0, 1.21).at,
        LogNormal(22.0, 1.23),
        LogNormal(2.4, 1.54),
        LogNormal(230.0, 1.33),
    ),
}

SUBSEQUENT = Currents(
    "12.3 kA, σ 0.53; front 0.67 µs, σ 1.013; steepness 39.9 kA/µs, σ 0.852; tail 30.2 µs, σ 0.933",
    LogNormal(12.3, 0.53).at,
    LogNormal(0.67, 1.013),
    LogNormal(39.9, 0.852),
    LogNormal(30.2, 0.933),
)
# The shares of negative flashes with 1, 2, ... 10 strokes.
STROKES_IN_A_FLASH = np.array([0.45, 0.14, 0.09, 0.08, 0.08, 0.04, 0.03, 0.03, 0.02, 0.04])
