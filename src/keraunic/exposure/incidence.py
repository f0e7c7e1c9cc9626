"""How many flashes each wire collects: NL for the line, and the shielding failure rate (SFR)."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.exposure.cross_section import CrossSection, cross_sections_by_terrain

# Normal scores of the peak current. One flash in fifty million lies outside them.
SCORES = np.linspace(-5.5, 6.5, 601)
NORMAL_DENSITY = np.exp(-(SCORES**2) / 2) / np.sqrt(2 * np.pi)


class Incidence(NamedTuple):
    """[score, wire]: flashes per 100 km, year and unit of score, linear between the scores."""

    density: Floats

    @property
    def flashes_per_100km_yr(self) -> Floats:
        return np.asarray(np.trapezoid(self.density, SCORES, axis=0))


def flashes_per_100km_yr_per_m(case: LineCase) -> float:
    """Flashes to a width of one metre: the ground flash density over 10 (Chagas, equation 23)."""
    return case.lightning.density_per_km2_yr / 10


def mixed_widths_m(
    cross_sections: Sequence[tuple[float, CrossSection]], peak_ka: Floats, strip_m: float = np.inf
) -> Floats:
    """[current, wire]: the exposure widths, averaged over the terrain classes."""
    parts = [share * each.widths_m(peak_ka, strip_m=strip_m) for share, each in cross_sections]
    return np.asarray(np.sum(parts, axis=0))


@lru_cache(maxsize=64)  # Towers of one type and height share them.
def _widths_m(cross_sections: tuple[tuple[float, CrossSection], ...]) -> Floats:
    currents = cross_sections[0][1].lightning.distribution
    return mixed_widths_m(cross_sections, currents.peak_ka(SCORES))


def incidence(case: LineCase) -> Incidence:
    """Ng / 10 × each wire's exposure width × the current's probability density."""
    widths_m = _widths_m(tuple(cross_sections_by_terrain(case)))
    return Incidence(flashes_per_100km_yr_per_m(case) * widths_m * NORMAL_DENSITY[:, None])


def shares_between(case: LineCase, edges_ka: Floats) -> Floats:
    """The share of all flashes whose peak lies between each two edges."""
    shares: Floats = np.diff(ndtr(case.lightning.distribution.score_at(edges_ka)))
    return shares
