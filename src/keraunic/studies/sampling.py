"""Which currents to simulate: importance sampling of the peak's normal score."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from keraunic.arrays import Flags, Floats
from keraunic.studies.incidence import SCORES

_MIDDLES = (SCORES[1:] + SCORES[:-1]) / 2
_CELL = float(SCORES[1] - SCORES[0])


@dataclass(frozen=True, eq=False)
class Proposal:
    """A density of scores, constant in each cell of `SCORES`, for strokes of a given density.

    Every cell that strokes reach keeps a share, so a poor fit costs time but brings no bias.
    """

    density: Floats  # [score]
    share: Floats  # [cell]

    @classmethod
    def broad(cls, density: Floats) -> Self:
        """For a line of which nothing is known yet."""
        natural, even = _natural_and_even(density)
        return cls(density, 0.4 * natural + 0.6 * even)

    def refined(self, scores: Floats, flashed: Flags) -> "Proposal":
        """Weight on the currents at which a pilot run found the outcome in doubt."""
        if not flashed.any():
            return self
        natural, even = _natural_and_even(self.density)
        p = _flashover_probability(scores, flashed)
        # √(p (1 - p)) is best for the total; the 1.2 keeps strokes that tell the wires apart.
        best = natural * np.sqrt(p * (1.2 - p))
        return Proposal(self.density, 0.85 * best / best.sum() + 0.1 * natural + 0.05 * even)

    def draw(self, uniform: Floats) -> tuple[Floats, Floats]:
        """Scores and their weights, whose mean is the density's integral."""
        reached = np.flatnonzero(self.share)
        ends = self.share[reached].cumsum()
        index = np.searchsorted(ends[:-1], uniform, side="right")
        cell = reached[index]
        scores = SCORES[cell + 1] - _CELL * (ends[index] - uniform) / self.share[cell]
        return scores, np.interp(scores, SCORES, self.density) * _CELL / self.share[cell]

    @property
    def heaviest_weight(self) -> float:
        reached = self.share > 0
        highest = np.maximum(self.density[1:], self.density[:-1])
        return float((highest[reached] * _CELL / self.share[reached]).max())


def _natural_and_even(density: Floats) -> tuple[Floats, Floats]:
    natural = density[1:] + density[:-1]
    even = (natural > 0) * expit(4 * (_MIDDLES + 3)) * expit(4 * (4.5 - _MIDDLES))
    return natural / natural.sum(), even / even.sum()


def _flashover_probability(scores: Floats, flashed: Flags) -> Floats:
    """A logistic fit, by cell. Its prior keeps it from a step that the pilot cannot justify."""
    sign = np.where(flashed, 1.0, -1.0)

    def misfit(line: Floats) -> float:
        prior = (line[0] / 15) ** 2 + (line[1] / 5) ** 2
        return float(prior - log_expit(sign * (line[0] + line[1] * scores)).sum())

    # Rounded, so that the last digits of an optimiser cannot move the sample.
    intercept, slope = minimize(misfit, np.zeros(2)).x.round(2)
    probability: Floats = expit(intercept + slope * _MIDDLES)
    return probability
