"""Corona on shield wires, as a fixed sleeve around each (Anderson; Pereira, section 4.3)."""

from collections.abc import Sequence
from math import log

import numpy as np

from keraunic.arrays import Floats
from keraunic.line.wires import Wire, mean_positions_m, surge_impedances_ohm

SLEEVE_KV_PER_M = 1500.0


def sleeve_radius_m(voltage_kv: float, height_m: float, radius_m: float, most_m: float) -> float:
    """The corona radius: the root of R ln(2h / R) = V / E0, between the two radii given."""
    R = radius_m
    for _ in range(50):
        R = max(min(voltage_kv / SLEEVE_KV_PER_M / log(2 * height_m / R), most_m), radius_m)
    return R


def impedances_in_corona_ohm(wires: Sequence[Wire], slope_rad: float, voltage_kv: float) -> Floats:
    """The sleeve holds charge but carries no current, so a wire takes the geometric mean."""
    Z = surge_impedances_ohm(wires, slope_rad)
    x, h = mean_positions_m(wires, slope_rad)
    for k, wire in enumerate(wires):
        if not wire.is_phase:
            # A sleeve stops short of the ground and of the other wires.
            room_m = np.r_[h[k], np.delete(np.hypot(x - x[k], h - h[k]), k)].min() / 2
            R = sleeve_radius_m(voltage_kv, h[k], wire.equivalent_radius_m, room_m)
            Z[k, k] = np.sqrt(Z[k, k] * 60 * log(2 * h[k] / R))
    return Z
