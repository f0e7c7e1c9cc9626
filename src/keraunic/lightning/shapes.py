"""Current against time. Each shape takes columns of strokes and rising times, and peaks at 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from keraunic.arrays import Floats
from keraunic.lightning.currents import StrokeParameters

_COSINE_CREST_PER_FRONT = 1.4079315
# At 1 the concave front is a straight line; past 12 its exponent is over 45 and it is a step.
STEEPNESS_RATIO_RANGE = (1.001, 12.0)
_HEIDLER_EXPONENT = 5

HeidlerTerm = tuple[float, float, float, float]  # kA, n, τ1 in µs, τ2 in µs

# Fits to median strokes (De Conti and Visacro, doi:10.1109/TEMC.2007.897153).
MEASURED_STROKES: dict[str, tuple[HeidlerTerm, ...]] = {
    "san-salvatore-first": (
        (3, 2, 3, 76),
        (4.5, 3, 3.5, 25),
        (3, 5, 5.2, 20),
        (3.8, 7, 6, 60),
        (13.6, 44, 6.6, 60),
        (11, 2, 100, 600),
        (5.7, 15, 11.7, 48.5),
    ),
    "san-salvatore-subsequent": ((10.7, 2, 0.25, 2.5), (6.5, 2, 2.1, 230)),
    "morro-do-cachimbo-first": (
        (6, 2, 3, 76),
        (5, 3, 3.5, 10),
        (5, 5, 4.8, 30),
        (8, 9, 6, 26),
        (22, 21, 7, 23.2),
        (20, 2, 70, 200),
    ),
}


def ramp(strokes: StrokeParameters, time_us: Floats) -> Floats:
    """A straight front, then a straight fall through the half value to zero."""
    t, tf, th = time_us, strokes.front_us, strokes.half_value_us
    return np.maximum(np.minimum(t / tf, 1 - 0.5 * (t - tf) / (th - tf)), 0.0)


def cosine(strokes: StrokeParameters, time_us: Floats) -> Floats:
    """Half a cosine, whose 30 to 90 % line takes the front time, then an exponential."""
    t, tp = time_us, _COSINE_CREST_PER_FRONT * strokes.front_us
    tail = np.exp2(-np.maximum(t - tp, 0.0) / (strokes.half_value_us - tp))
    return np.where(t < tp, 0.5 * (1 - np.cos(np.pi * t / tp)), tail)


def cigre(strokes: StrokeParameters, time_us: Floats) -> Floats:
    """CIGRE's concave front At + Btⁿ, steepest at 90 % of the peak, then two exponentials."""
    t, tf, th = time_us, strokes.front_us, strokes.half_value_us
    SN = np.clip(strokes.steepness_ka_per_us * tf / strokes.peak_ka, *STEEPNESS_RATIO_RANGE)
    Sm = SN / tf
    n = 1 + 2 * (SN - 1) * (2 + 1 / SN)
    tn = 1.8 * tf * SN**2 / (1 + SN**2)
    early = t[t < tn.max()]  # Powers are dear, so the front is not worked out for later times.
    x = np.minimum(early / tn, 1.0)
    front = ((0.9 * n - Sm * tn) * x + (Sm * tn - 0.9) * x**n) / (n - 1)

    t1, t2 = (th - tn) / np.log(2), 0.1 / Sm
    I1, I2 = (t1 * t2 / (t1 - t2) * (Sm + 0.9 / tau) for tau in (t2, t1))

    def tail(since_us: Floats) -> Floats:
        # The floor keeps the fast term out of the slow subnormal numbers.
        fast = I2 * np.exp(np.maximum(-since_us / t2, -50.0))
        both: Floats = I1 * np.exp(-since_us / t1) - fast
        return both

    peak = tail(np.log(I2 * t1 / (I1 * t2)) / (1 / t2 - 1 / t1))
    current = tail(np.maximum(t - tn, 0.0))
    np.copyto(current[:, : len(early)], front, where=early < tn)
    current /= peak
    return current


def _heidler_term(x: Floats, n: float, decay: Floats | float) -> Floats:
    """xⁿ / (1 + xⁿ) · exp(-x / decay), where x is time over τ1 and decay is τ2 over τ1."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(-x / decay) / (1 + x ** -float(n))


@cache
def _heidler_table() -> Floats:
    """Rows of half value over front, decay, front over τ1 and peak, for one Heidler term."""
    x = np.geomspace(0.05, 1e6, 6000)
    rows = []
    for decay in np.r_[np.geomspace(0.3, 10, 100, endpoint=False), np.geomspace(10, 1e5, 80)]:
        y = _heidler_term(x, _HEIDLER_EXPONENT, decay)
        top = int(y.argmax())
        x30, x90 = np.interp([0.3 * y[top], 0.9 * y[top]], y[:top], x[:top])
        half = np.interp(-0.5 * y[top], -y[top:], x[top:])
        front = (x90 - x30) / 0.6
        rows.append((half / front, decay, front, y[top]))
    return np.log(rows).T


def heidler(strokes: StrokeParameters, time_us: Floats) -> Floats:
    """One Heidler term, its two time constants fitted to the front and the half value."""
    ratios, *columns = _heidler_table()
    ratio = np.log(strokes.half_value_us / strokes.front_us)
    decay, front, peak = (np.exp(np.interp(ratio, ratios, column)) for column in columns)
    fitted: Floats = _heidler_term(time_us * front / strokes.front_us, _HEIDLER_EXPONENT, decay)
    fitted /= peak
    return fitted


def heidler_sum_ka(terms: Sequence[HeidlerTerm], time_us: Floats) -> Floats:
    """A sum of Heidler terms, each over its peak correction η (Heidler, doi:10.1109/61.754080)."""
    total = np.zeros_like(time_us)
    for I0, n, tau1, tau2 in terms:
        eta = np.exp(-(tau1 / tau2) * (n * tau2 / tau1) ** (1 / n))
        total += I0 / eta * _heidler_term(time_us / tau1, n, tau2 / tau1)
    return total


@dataclass(frozen=True)
class Shape:
    """A shape, with two times in units of its front: its crest, at latest, and its least tail."""

    about: str
    unit_current: Callable[[StrokeParameters, Floats], Floats]
    crest_per_front: float
    least_tail_per_front: float

    def current_ka(self, strokes: StrokeParameters, time_us: Floats) -> Floats:
        """One row for each stroke."""
        columns = StrokeParameters(*(values[:, None] for values in strokes))
        return columns.peak_ka * self.unit_current(columns, time_us)


SHAPES = {
    "ramp": Shape("A straight front; flat afterwards unless a half value is given", ramp, 1, 1.05),
    "cigre": Shape("CIGRE's concave front, with its own steepness and tail", cigre, 2, 2.5),
    "heidler": Shape("One Heidler term (n = 5) fitted to the front and tail", heidler, 3, 3.5),
    "cosine": Shape("A 1 - cos front and an exponential tail", cosine, 1.41, 1.5),
}
