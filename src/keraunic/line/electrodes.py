"""The resistance of rods and counterpoises in uniform soil, by the method of average potentials."""

from math import log, pi, sin, sqrt

import numpy as np

from keraunic.arrays import Floats


def _rod_positions_m(count: int, spacing_m: float) -> Floats:
    """As complex numbers: evenly on a circle, with neighbours `spacing_m` apart."""
    radius_m = spacing_m / (2 * sin(pi / count)) if count > 1 else 0.0
    return np.asarray(radius_m * np.exp(2j * pi * np.arange(count) / count))


def rods_ohm(
    resistivity_ohm_m: float, count: int, length_m: float, radius_m: float, spacing_m: float
) -> float:
    """Dwight's rod (doi:10.1109/T-AIEE.1936.5057209), with the potential the others raise on it."""
    L, places = length_m, _rod_positions_m(count, spacing_m)
    d = np.r_[radius_m, np.abs(places[1:] - places[0])] / (2 * L)
    mutual = np.arcsinh(1 / d) + d - np.hypot(d, 1)
    return resistivity_ohm_m / (2 * pi * L * count) * float(mutual.sum())


def counterpoises_ohm(
    resistivity_ohm_m: float, count: int, length_m: float, radius_m: float, depth_m: float
) -> float:
    """Sunde's star of buried wires, which leave the tower at even angles."""
    L, n = length_m, count
    others = sum(log(1 + 1 / sin(pi * m / n)) for m in range(1, n))
    own = log(2 * L / sqrt(2 * radius_m * depth_m)) - 1
    return resistivity_ohm_m / (pi * L * n) * (own + others)


def mutual_ohm(
    resistivity_ohm_m: float,
    rods: tuple[int, float, float],
    counterpoises: tuple[int, float, float],
) -> float:
    """Between rods (count, length, spacing) and counterpoises (count, length, depth)."""
    (rod_count, rod_m, spacing_m), (count, length_m, depth_m) = rods, counterpoises
    along_m = length_m * (np.arange(400) + 0.5) / 400
    points = np.outer(np.exp(2j * pi * np.arange(count) / count), along_m).ravel()
    apart_m = np.abs(points[:, None] - _rod_positions_m(rod_count, spacing_m)) + 1e-3
    ends = np.arcsinh((rod_m + depth_m) / apart_m) + np.arcsinh((rod_m - depth_m) / apart_m)
    return resistivity_ohm_m / (4 * pi * rod_m) * float(ends.mean())


def joined_ohm(first_ohm: float, second_ohm: float, between_ohm: float) -> float:
    """Two electrodes tied together. One that lies within the other's reach adds nothing."""
    R1, R2, Rm = first_ohm, second_ohm, between_ohm
    return min(R1, R2) if min(R1, R2) <= Rm else (R1 * R2 - Rm**2) / (R1 + R2 - 2 * Rm)
