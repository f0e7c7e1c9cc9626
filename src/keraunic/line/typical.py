"""The sizes of a typical line of each voltage. They serve to judge units, and enter no result."""

from math import sqrt
from typing import NamedTuple

import numpy as np

# Round figures of our own: kV, then the lowest phase's height, the phase spacing and the span in m.
_SIZES_BY_KV = np.array(
    [
        [13.8, 9.5, 1.1, 70],
        [35, 10.5, 1.4, 100],
        [69, 13, 2.6, 180],
        [138, 17, 4.3, 280],
        [230, 21, 6.3, 350],
        [345, 24, 8, 380],
        [500, 28, 11, 430],
        [765, 35, 14, 450],
        [1150, 50, 20, 500],
    ]
)


class TypicalLine(NamedTuple):
    voltage_kv: float
    lowest_phase_m: float
    spacing_m: float
    span_m: float
    string_m: float


def typical_line(voltage_kv: float, sag_m: float = 0.0) -> TypicalLine:
    """Wires that sag far also swing far, and are set farther apart."""
    tabled_kv, *columns = _SIZES_BY_KV.T
    height_m, spacing_m, span_m = (float(np.interp(voltage_kv, tabled_kv, c)) for c in columns)
    spacing_m = max(spacing_m, 0.65 * sqrt(sag_m) + voltage_kv / 150)
    return TypicalLine(voltage_kv, height_m, spacing_m, span_m, 0.25 + 0.0072 * voltage_kv)
