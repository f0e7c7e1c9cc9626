"""Chagas' incidence (section III): one width for all strokes, and one current that parts them."""

import numpy as np

from keraunic.case.line_case import LineCase
from keraunic.circuit.spans import is_shield
from keraunic.exposure.cross_section import cross_sections_by_terrain, limit_currents_ka
from keraunic.exposure.incidence import (
    NORMAL_DENSITY,
    SCORES,
    Incidence,
    flashes_per_100km_yr_per_m,
)

_ONE_IN_A_THOUSAND = 3.0902  # A normal score. Her maximum is that of 1,000 strokes.


def width_current_ka(case: LineCase, limit_ka: float) -> float:
    currents = case.lightning.distribution
    mean_ka = float(np.trapezoid(currents.peak_ka(SCORES) * NORMAL_DENSITY, SCORES))
    maximum_ka = float(currents.peak_ka(np.array([_ONE_IN_A_THOUSAND]))[0])
    return {"mean": mean_ka, "maximum": maximum_ka, "limit": limit_ka}[case.rate.width_current]


def limit_current_incidence(case: LineCase) -> Incidence:
    """Strokes under the limit go to the phases that set it, and the others to the tower."""
    shields = is_shield(case)
    widths_m = np.zeros((len(SCORES), len(case.wire)))
    for share, cross_section in cross_sections_by_terrain(case):
        limits_ka = limit_currents_ka(cross_section)
        limit_ka = max(limits_ka.values())
        setting = np.array([limits_ka.get(k, -1) >= 0.999 * limit_ka for k in range(len(shields))])
        at_ka = np.array([width_current_ka(case, limit_ka)])
        width_m = share * cross_section.widths_m(at_ka, "vertical").sum()
        # The grid point astride the limit takes its part of each side.
        limit_score = case.lightning.distribution.score_at(np.array([limit_ka]))
        under = np.clip((limit_score - SCORES) / (SCORES[1] - SCORES[0]) + 0.5, 0, 1)[:, None]
        widths_m += width_m * (
            under * setting / setting.sum() + (1 - under) * shields / shields.sum()
        )
    return Incidence(flashes_per_100km_yr_per_m(case) * widths_m * NORMAL_DENSITY[:, None])
