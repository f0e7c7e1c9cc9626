"""The shielding failure flashover rate (SFFOR) with no transient: a struck phase rises I Z / 2."""

from collections.abc import Sequence

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.exposure.cross_section import CrossSection
from keraunic.exposure.incidence import flashes_per_100km_yr_per_m, mixed_widths_m, shares_between
from keraunic.lightning.currents import PEAK_RANGE_KA
from keraunic.line.wires import Wire, surge_impedances_ohm


def impedance_ohm(case: LineCase, phase: Wire) -> float:
    """The phase's surge impedance: the file's own, if it gives one."""
    given_ohm = phase.surge_impedance_ohm
    return given_ohm or float(surge_impedances_ohm([phase], case.terrain.slope_rad)[0, 0])


def critical_current_ka(case: LineCase, phase: Wire, standing_kv: float = 0.0) -> float:
    """The critical current 2 (CFO - V) / Z (Pereira, 3.1). A DC pole meets a negative stroke."""
    standing_kv = standing_kv if phase.dc_kv is None else -phase.dc_kv
    return 2 * (case.insulation_of(phase).rated_cfo_kv - standing_kv) / impedance_ohm(case, phase)


def flashover_probability(case: LineCase, peak_ka: Floats, crest_kv: float) -> Floats:
    """[current, wire]: the part of the power cycle in which a stroke flashes (Pereira, 3.2.2)."""
    probability = np.zeros((len(peak_ka), len(case.wire)))
    for k, wire in enumerate(case.wire):
        if wire.is_phase:
            short_kv = (critical_current_ka(case, wire) - peak_ka) * impedance_ohm(case, wire) / 2
            swing_kv = max(crest_kv * wire.is_ac, 1e-12)
            probability[:, k] = np.arccos(np.clip(short_kv / swing_kv, -1, 1)) / np.pi
    return probability


def shielding_failures_per_100km_yr(
    case: LineCase, cross_sections: Sequence[tuple[float, CrossSection]], crest_kv: float
) -> Floats:
    """[wire]: SFFOR, the exposure width's integral over what flashes (Chagas, equation 26)."""
    starts_ka = [critical_current_ka(case, wire, crest_kv) for wire in case.phases]
    least_ka = min(max(min(starts_ka), PEAK_RANGE_KA[0]), PEAK_RANGE_KA[1] / 2)
    edges_ka = np.geomspace(least_ka, PEAK_RANGE_KA[1], 300)
    edges_ka = np.unique(np.r_[edges_ka, np.clip(starts_ka, least_ka, PEAK_RANGE_KA[1])])
    peak_ka = np.sqrt(edges_ka[1:] * edges_ka[:-1])
    widths_m = mixed_widths_m(cross_sections, peak_ka)
    flashing_m = widths_m * flashover_probability(case, peak_ka, crest_kv)
    rates: Floats = flashes_per_100km_yr_per_m(case) * shares_between(case, edges_ka) @ flashing_m
    return rates
