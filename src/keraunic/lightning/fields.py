"""The fields of a vertical return stroke: Master and Uman's, with Cooray and Rubinstein's soil.

All are responses to a current that flows upward and grows by 1 kA each µs, with time counted from
when light would have crossed the horizontal distance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import i0e, i1e

from keraunic.arrays import Floats

LIGHT_M_PER_US = 299.792458
MU0_UH_PER_M = 0.4 * pi
_VACUUM_OHM = MU0_UH_PER_M * LIGHT_M_PER_US
_SAMPLES = 260
# Gauss's four points over a wire and its image, as shares of the height, with their weights.
_HEIGHTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class ReturnStroke:
    """`share` is what is left of the current at a height, counted in decay lengths."""

    about: str
    share: Callable[[Floats], Floats]
    decay_m: float | None


RETURN_STROKES = {
    "mtle": ReturnStroke("The current falls as exp(-height / decay)", lambda x: np.exp(-x), 2000),
    "mtll": ReturnStroke(
        "It falls in a straight line, to zero at the height of decay_m",
        lambda x: np.maximum(1 - x, 0.0),
        7500,
    ),
    "tl": ReturnStroke("It rises unchanged", np.ones_like, None),
}


class Channel(NamedTuple):
    model: str
    speed_m_per_us: float
    decay_m: float


_Terms = Callable[[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


# For a metre of channel at the distance R, r away and z below: what multiplies its charge, its
# current and its current's steepness. The first is integrated up the channel already, since its
# parts nearly cancel. The dipole's fields are Master's (doi:10.1029/JC086iC12p12127).
def _vertical(r: Floats, z: Floats, R: Floats) -> tuple[Floats, Floats, Floats]:
    c, near = LIGHT_M_PER_US, (2 * z**2 - r**2) / R**4
    return c * z / R**3, near, -(r**2) / (c * R**3)


def _radial(r: Floats, z: Floats, R: Floats) -> tuple[Floats, Floats, Floats]:
    c, near = LIGHT_M_PER_US, 3 * r * z / R**4
    return c * r / R**3, near, r * z / (c * R**3)


def _magnetic(r: Floats, z: Floats, R: Floats) -> tuple[Floats, Floats, Floats]:
    return 0 * R, r / R**3, r / (LIGHT_M_PER_US * R**2)


def _summed(values: Floats, over: Floats) -> Floats:
    """The running integral along each row, by trapezoids."""
    parts = (values[:, 1:] + values[:, :-1]) / 2 * np.diff(over, axis=-1)
    return np.column_stack([np.zeros(len(values)), parts.cumsum(axis=1)])


def _of_real_channel(
    terms: _Terms, channel: Channel, distance_m: Floats, height_m: float, time_us: Floats
) -> Floats:
    """[distance, time], without the image. The image's field is the channel's own at -height."""
    c, v, r, h = LIGHT_M_PER_US, channel.speed_m_per_us, distance_m[:, None], height_m
    # Fields change fastest just after they arrive, so the samples spread out from there.
    first_us = min(distance_m[0] / c, time_us[1]) / 20
    since_us = np.r_[0.0, np.geomspace(first_us, max(time_us[-1], 2 * first_us), _SAMPLES)]
    direct_m, ratio = np.hypot(r, h), c / v
    path_m = direct_m + c * since_us
    # The front is seen at the height z for which z c / v + R = path.
    b, extra = path_m * ratio - h, c * since_us * (path_m + direct_m)
    z = extra / (b + np.sqrt(b**2 - (ratio**2 - 1) * extra))
    R, share = np.hypot(r, h - z), RETURN_STROKES[channel.model].share(z / channel.decay_m)
    charge, current, steepness = terms(r, h - z, R)
    climb_m_per_us = c / (ratio + (z - h) / R)
    step = _summed(_summed(share, charge), since_us) + _summed(share * current, z)
    step += share * steepness * climb_m_per_us

    ramp, slope = _summed(step, since_us), np.diff(step, axis=1) / np.diff(since_us)
    late_us = np.maximum(time_us - (direct_m - r) / c, 0.0)
    k = np.minimum(np.searchsorted(since_us, late_us, side="right") - 1, _SAMPLES - 1)
    rows, more_us = np.arange(len(r))[:, None], late_us - since_us[k]
    field: Floats = ramp[rows, k] + more_us * (step[rows, k] + more_us * slope[rows, k] / 2)
    return field / (4 * pi)


def riser_kv(channel: Channel, distance_m: Floats, height_m: float, time_us: Floats) -> Floats:
    """[distance, time]: minus the vertical field's integral from the ground up to a wire."""
    parts = [
        weight * _of_real_channel(_vertical, channel, distance_m, share * height_m, time_us)
        for share, weight in zip(_HEIGHTS, _WEIGHTS, strict=True)
    ]
    return np.asarray(-_VACUUM_OHM * height_m * np.sum(parts, axis=0))


def radial_kv_per_m(
    channel: Channel, distance_m: Floats, height_m: float, time_us: Floats
) -> Floats:
    """[distance, time]: the horizontal field at a height over perfect ground."""
    own, image = (
        _of_real_channel(_radial, channel, distance_m, h, time_us) for h in (height_m, -height_m)
    )
    return _VACUUM_OHM * (own - image)


def soil_kv_per_m(
    channel: Channel,
    distance_m: Floats,
    resistivity_ohm_m: float,
    permittivity: float,
    time_us: Floats,
) -> Floats:
    """[distance, time]: what the soil adds to the radial field, for evenly spaced times.

    That is minus the magnetic field at the ground, times the surface impedance √(sµ / (σ + sε))
    (Rubinstein, doi:10.1109/15.536087).
    """
    if not resistivity_ohm_m:
        return np.zeros((len(distance_m), len(time_us)))
    H = 2 * _of_real_channel(_magnetic, channel, distance_m, 0.0, time_us)
    x = time_us * _VACUUM_OHM * LIGHT_M_PER_US / (2 * resistivity_ohm_m * permittivity)
    ramp_ohm_us = _VACUUM_OHM / sqrt(permittivity) * time_us * (i0e(x) + i1e(x))
    size = 1 << (2 * len(time_us)).bit_length()
    spectrum = np.fft.rfft(np.diff(H), size) * np.fft.rfft(np.diff(ramp_ohm_us), size)
    later = np.fft.irfft(spectrum, size)[:, : len(time_us) - 1] / time_us[1]
    return np.column_stack([np.zeros(len(H)), -later])


def rusck_kv(peak_ka: float, height_m: float, distance_m: float, speed_m_per_us: float) -> float:
    """Rusck's peak on an endless, bare wire over perfect ground, for a step of current."""
    beta = speed_m_per_us / LIGHT_M_PER_US
    return 30 * peak_ka * height_m / distance_m * (1 + beta / sqrt(2 - beta**2))
