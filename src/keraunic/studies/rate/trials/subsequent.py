"""The later strokes of a flash, which follow the first down the same channel.

One of them is drawn, and it counts if it flashes over and none before it did. Summed over the ranks
that is the chance that a flash trips the line, though not with its first stroke.
"""

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Floats, Ints
from keraunic.exposure.incidence import NORMAL_DENSITY, SCORES, Incidence
from keraunic.lightning.currents import STROKES_IN_A_FLASH
from keraunic.studies.rate.trials.strokes import Flashovers, Trials, Variates

# The share of flashes that have a second stroke, a third and so on.
HAS_RANK = 1 - STROKES_IN_A_FLASH.cumsum()[:-1]


def subsequent_density(first_density: Floats) -> Floats:
    """[score, wire]. Their currents do not depend on the first stroke's."""
    return np.outer(NORMAL_DENSITY, HAS_RANK.sum() * Incidence(first_density).flashes_per_100km_yr)


class SubsequentTrials(Trials):
    """`later` and `first` judge single strokes of the two kinds, at the same places."""

    is_minor = True

    def __init__(self, later: Trials, first: Trials, first_density: Floats) -> None:
        super().__init__(later.case, later.kind, later.currents)
        self._later, self._first, self.steps = later, first, later.steps
        self.land_m = later.land_m
        middles = (first_density[1:] + first_density[:-1]) / 2
        self._below = np.vstack([np.zeros(middles.shape[1]), middles.cumsum(axis=0)])

    def traits(self, variates: Variates) -> Floats:
        return self._later.traits(variates)

    def width_m(self, variates: Variates) -> Floats:
        return self._later.width_m(variates)

    def _firsts_below(self, struck_wire: Ints, variates: Variates) -> Floats:
        """[stroke, score]: in proportion to the first strokes that reach its wire, up to there."""
        return self._below.T[struck_wire]

    def _first_scores(self, struck_wire: Ints, variates: Variates) -> Floats:
        pairs = zip(variates.first, self._firsts_below(struck_wire, variates), strict=True)
        return np.array([np.interp(u * below[-1], below, SCORES) for u, below in pairs])

    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers:
        found, generator = self._later.run(peak_score, struck_wire, variates), variates.generator()
        earlier = 1 + np.searchsorted(HAS_RANK.cumsum()[:-1], variates.rank * HAS_RANK.sum())
        counts = found.flashed & found.counts
        close = counts | found.came_close
        for rank in range(earlier.max()):
            others, chosen = variates.redrawn(generator), counts & (rank < earlier)
            if not chosen.any():
                break
            wire, others = struck_wire[chosen], others.of(chosen)
            if rank == 0:
                before = self._first.run(self._first_scores(wire, others), wire, others)
            else:
                before = self._later.run(ndtri(others.peak), wire, others)
            counts[chosen] = ~before.flashed
        return found._replace(counts=counts, came_close=close, sighting=None)
