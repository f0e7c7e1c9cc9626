"""A footing whose resistance falls with its current: R0 / √(1 + I / Ig).

Its voltage is that of R0 under a smaller current, and the difference is called the relief. With the
linear circuit's current I0, the true one is I0 + feedback × relief.
"""

from math import sqrt

from keraunic.arrays import Record
from keraunic.jit import kernel, rare

# Over this change of I + Ig, a parabola follows the voltage to some parts in a million.
_TRUSTED_SHARE = 0.04
# Newton's method squares the error, so a last move this small leaves about a part in 1e8.
_LAST_MOVE = 1e-4


@kernel
def ionised_ka(
    station: Record, linear_ka: float, onset_ka: float, feedback: float, scale: float
) -> float:
    """The relief, times `scale`.

    Roots and quotients are slow, so they are taken only when the current has moved on.
    """
    away_ka = abs(linear_ka) - station.around_ka
    if abs(away_ka) > station.within_ka:
        _expand(station, abs(linear_ka), onset_ka, feedback)
        away_ka = abs(linear_ka) - station.around_ka
    signed = scale if linear_ka > 0 else -scale
    slope = station.relief_slope + away_ka * station.relief_bend
    return float(signed * station.relief_ka + (signed * away_ka) * slope)


@rare
def _expand(station: Record, linear_ka: float, onset_ka: float, feedback: float) -> None:
    """Solve the footing exactly at this current, and keep the relief's parabola around it."""
    Ig, k = onset_ka, min(feedback, 1 - 1e-12)
    # Small currents share the parabola of zero, so that nothing jumps where they change sign.
    linear_ka *= linear_ka > _TRUSTED_SHARE * Ig
    guess = sqrt(1 + (linear_ka + k * abs(station.relief_ka)) / Ig)
    s = _root(guess, k / (1 - k), linear_ka / ((1 - k) * Ig)) if linear_ka else 1.0
    x = s * s - 1
    slope = 1 - (1 + x / 2) / s**3
    gain = 1 / (1 - k * slope)
    station.around_ka, station.within_ka = linear_ka, _TRUSTED_SHARE * Ig * s * s / gain
    if linear_ka > 0:
        station.within_ka = min(station.within_ka, linear_ka / 2)
    station.relief_ka, station.relief_slope = Ig * x * (1 - 1 / s), slope * gain
    station.relief_bend = (1 + x / 4) / (2 * Ig * s**5) * gain**3


@kernel
def _root(guess: float, y: float, j: float) -> float:
    """s = √(1 + I / Ig), for a footing R0 / s fed by j Ig from a conductance of y / R0.

    It is the root of s³ + y s² - (1 + j) s - y, which is convex: from any point of positive
    slope Newton's method converges.
    """
    s = guess if 3 * guess**2 + 2 * y * guess > 2 * (1 + j) else sqrt(1 + j)
    while True:
        move = (((s + y) * s - 1 - j) * s - y) / ((3 * s + 2 * y) * s - 1 - j)
        s -= move
        if not abs(move) > _LAST_MOVE * s:  # Written so that NaN leaves the loop too.
            return s
