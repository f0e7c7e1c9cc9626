"""What skin effect and lossy ground add to the wires' series impedance."""

from collections.abc import Sequence
from math import pi

import numpy as np
from scipy.special import ive

from keraunic.arrays import Complexes
from keraunic.lightning.fields import LIGHT_M_PER_US, MU0_UH_PER_M
from keraunic.line.wires import Wire, mean_positions_m

# Over the whole cross-section of a stranded conductor: aluminium on steel, and steel alone.
_PHASE_OHM_M, _SHIELD_OHM_M = 4.2e-8, 2.5e-7


def resistance_ohm_per_km(wire: Wire) -> float:
    """Of one conductor, to direct current."""
    usual_ohm_m = _PHASE_OHM_M if wire.is_phase else _SHIELD_OHM_M
    return wire.resistance_ohm_per_km or 1000 * usual_ohm_m / (pi * (wire.diameter_mm / 2000) ** 2)


def skin_ohm_per_m(wire: Wire, s_per_us: Complexes) -> Complexes:
    """The internal impedance, as of a solid, non-magnetic cylinder of the same resistance."""
    R = resistance_ohm_per_km(wire) / 1000
    x = np.sqrt(s_per_us * MU0_UH_PER_M / (pi * R))
    impedance: Complexes = R * x / 2 * ive(0, x) / ive(1, x) / wire.bundle
    return impedance


def loss_ohm_per_m(
    wires: Sequence[Wire],
    slope_rad: float,
    resistivity_ohm_m: float,
    permittivity: float,
    s_per_us: Complexes,
) -> Complexes:
    """[frequency, wire, wire], over Sunde's ground (Rachidi, doi:10.1109/61.736741)."""
    x, h = mean_positions_m(wires, slope_rad)
    s = s_per_us[:, None, None]
    Z = np.zeros((len(s), len(wires), len(wires)), complex)
    if resistivity_ohm_m:
        conduction = s * MU0_UH_PER_M / resistivity_ohm_m
        p = 1 / np.sqrt(conduction + permittivity * (s / LIGHT_M_PER_US) ** 2)  # The complex depth.
        H, X = h[:, None] + h, x[:, None] - x
        Z += s * MU0_UH_PER_M / (4 * pi) * np.log(((H + 2 * p) ** 2 + X**2) / (H**2 + X**2))
    for k, wire in enumerate(wires):
        Z[:, k, k] += skin_ohm_per_m(wire, s_per_us)
    return Z
