"""How many flashes each wire collects, at each current."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.lightning.attachment import Site
from keraunic.lightning.exposure import LEADERS, Circles, attractive_widths_m, exposed_widths_m
from keraunic.studies.case import LineCase

# Normal scores of the peak current. One flash in fifty million lies outside them.
SCORES = np.linspace(-5.5, 6.5, 601)
_CURRENTS_AT_A_TIME = 50  # Bounds the memory for lines of many wires.


class Incidence(NamedTuple):
    """[score, wire]: exposed width times the scores' density, linear between the scores."""

    density_m: Floats

    @property
    def mean_width_m(self) -> Floats:
        """[wire]: the width over all currents."""
        return np.asarray(np.trapezoid(self.density_m, SCORES, axis=0))


def flashes_per_100km_yr_per_m(case: LineCase) -> float:
    """Chagas, equation 23, for a width of one metre."""
    return case.lightning.density_per_km2_yr / 10


def circles(case: LineCase, peak_ka: Floats) -> Circles:
    """Striking distances stand on the wires' mean heights.

    Attractive radii stand on the heights at the tower, to which Eriksson fitted them.
    """
    model, slope_rad = case.lightning.attachment_model, case.terrain.slope_rad
    x_m = np.array([wire.x_m for wire in case.wire])
    y_m = np.array([w.height_m if model.attractive else w.mean_height_m for w in case.wire])
    over_ground_m = y_m - x_m * np.tan(slope_rad)
    highest_phase_m = max(m for m, w in zip(over_ground_m, case.wire, strict=True) if w.is_phase)
    site = Site(over_ground_m, case.tower_height_m, highest_phase_m, case.line.voltage_kv)
    wire_m, ground_m = model.distances(peak_ka[:, None], site)
    radius_m = np.broadcast_to(wire_m, (len(peak_ka), len(x_m)))
    return Circles(x_m, y_m, radius_m, ground_m[:, 0], slope_rad)


def widths_m(case: LineCase, peak_ka: Floats) -> Floats:
    """[current, wire]: the width from which each wire collects strokes of that current."""
    section = circles(case, peak_ka)
    if case.lightning.attachment_model.attractive:
        return attractive_widths_m(section, np.array([wire.is_phase for wire in case.wire]))
    return exposed_widths_m(section, LEADERS[case.lightning.leader_angle])


def incidence(case: LineCase) -> Incidence:
    peak_ka = case.lightning.distribution.peak_ka(SCORES)
    parts = np.array_split(peak_ka, len(peak_ka) // _CURRENTS_AT_A_TIME)
    width_m = np.vstack([widths_m(case, part) for part in parts])
    width_m[width_m < 1e-9] = 0.0  # Rounding leaves slivers where two edges coincide.
    return Incidence(width_m * np.exp(-(SCORES[:, None] ** 2) / 2) / np.sqrt(2 * np.pi))
