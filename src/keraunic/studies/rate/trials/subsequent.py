"""The later strokes of a flash, which follow the first down the same channel.

One of them is drawn, and it counts if it flashes over and none before it did. Summed over the ranks
that is the chance that a flash trips the line, though not with its first stroke.
"""

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Floats, Ints
from keraunic.exposure.incidence import SCORES
from keraunic.lightning.currents import STROKES_IN_A_FLASH
from keraunic.studies.rate.trials.strokes import Collected, Flashovers, Trials, Variates

# The share of flashes that have a second stroke, a third and so on.
HAS_RANK = 1 - STROKES_IN_A_FLASH.cumsum()[:-1]


class SubsequentTrials(Trials):
    """`later` and `first` judge single strokes of the two kinds, at the same places."""

    is_minor = True

    def __init__(self, later: Trials, first: Trials, collected: Collected) -> None:
        super().__init__(later.case, later.kind, later.currents)
        self._later, self._first, self.steps = later, first, later.steps
        self.land_m, self._collected = later.land_m, collected

    def traits(self, variates: Variates) -> Floats:
        return self._later.traits(variates)

    def width_m(self, variates: Variates) -> Floats:
        return self._later.width_m(variates)

    def _first_scores(self, struck_wire: Ints, variates: Variates) -> Floats:
        """In proportion to the first strokes that reach each one's wire."""
        own = self._collected.density[self._collected.row_at[variates.tower], :, struck_wire]
        ends = np.pad((own[:, 1:] + own[:, :-1]).cumsum(axis=1, dtype=float), [(0, 0), (1, 0)])
        pairs = zip(variates.first, ends, strict=True)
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
