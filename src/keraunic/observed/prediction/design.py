"""What a line's design says of lightning, in terms that located strokes can be set against.

Its rate is a *width*: the line has as many outages as there are flashes on a strip that wide.
"""

from dataclasses import dataclass

import numpy as np

from keraunic.arrays import Floats
from keraunic.intervals import Estimate

CURRENT_ERROR_LN = 0.3  # Assumed: the deviation of the logarithm of a network's current.
UNEXPLAINED_SHARE = 0.2  # Assumed: the outages that take no heed of the model's currents.
_RARE_STROKES, _RARE_OUTAGES = 0.001, 0.05

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class TowerDesign:
    """It stands for `length_m` of line, at `along_m` from the first. `curve` is a row of them."""

    name: str
    along_m: float
    length_m: float
    longitude_deg: float | None
    latitude_deg: float | None
    width_m: Estimate
    curve: int


@dataclass(frozen=True)
class LineDesign:
    """The tables go by `peaks_ka`.

    A curve, times a width, is the width from which one stroke with that located current trips the
    line. The first curve is the whole line's. `reach_m` holds nearly all strokes that trip it.
    """

    width_m: Estimate
    peaks_ka: Numbers
    curves: tuple[Numbers, ...]
    strokes_per_flash: float
    first_strokes_below: Numbers
    flashes_below: Numbers  # The share with no stroke as strong.
    reach_m: float = 0.0
    length_m: float | None = None
    towers: tuple[TowerDesign, ...] = ()
    circuits: int = 1

    def share_kept(self, least_ka: float) -> float:
        """Of all flashes, once the weaker strokes are left out."""
        return 1 - float(np.interp(least_ka, self.peaks_ka, self.flashes_below, left=0.0))

    def median_ka(self, least_ka: float) -> float:
        """Of the first strokes that are no weaker."""
        below = float(np.interp(least_ka, self.peaks_ka, self.first_strokes_below))
        return float(np.interp((1 + below) / 2, self.first_strokes_below, self.peaks_ka))


def curve_of(peaks_ka: Floats, outages: Floats, strokes: Floats) -> Numbers:
    """From the outages, on any scale, and the strokes of one flash, in bins of true current.

    Both are blurred by the network's error before they are divided. That is Bayes' rule for the
    located current, and it smooths the sampling's noise too.
    """
    flat = np.full(len(peaks_ka), 1 / strokes.sum())
    if not outages.any():
        return tuple(flat.tolist())
    apart = np.subtract.outer(np.log(peaks_ka), np.log(peaks_ka)) / CURRENT_ERROR_LN
    blur = np.exp(-(apart**2) / 2)
    blur /= blur.sum(axis=0)
    outages, strokes = blur @ outages / outages.sum(), blur @ strokes
    # Far out in the tails the ratio is of two numbers near zero, so the curve is held level there.
    ends = [
        np.searchsorted(each.cumsum(), np.array([rare, 1 - rare]) * each.sum())
        for each, rare in ((strokes, _RARE_STROKES), (outages, _RARE_OUTAGES))
    ]
    held = np.arange(len(peaks_ka)).clip(np.min(ends), np.max(ends))
    ratio = outages[held] / np.maximum(strokes[held], 1e-12)
    return tuple(((1 - UNEXPLAINED_SHARE) * ratio + UNEXPLAINED_SHARE * flat).tolist())
