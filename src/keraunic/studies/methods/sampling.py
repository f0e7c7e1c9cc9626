"""Which currents to simulate: importance sampling of the peak's normal score."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from keraunic.arrays import Flags, Floats
from keraunic.studies.incidence import SCORES

_MIDDLES = (SCORES[1:] + SCORES[:-1]) / 2
_CELL = float(SCORES[1] - SCORES[0])
# Spreads of the fit's prior, which keeps it from a step that a pilot run cannot justify.
_PRIOR_INTERCEPT, _PRIOR_SLOPE, _PRIOR_TRAIT = 20.0, 8.0, 3.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """A density of scores for each stroke, constant in each cell of `SCORES`.

    A fit predicts, from a stroke's other traits, the current at which its outcome is in doubt, and
    most draws go there. Every cell that strokes reach keeps a share all the same, so a poor fit
    costs time but brings no bias.
    """

    density: Floats  # [score]: the strokes that reach the wires
    floor: Floats  # [cell]: the share that does not depend on the fit
    fit: Floats | None = None  # Log odds of a flashover: a constant, per score, and per trait.

    @classmethod
    def broad(cls, density: Floats) -> Self:
        """For a line of which nothing is known yet."""
        natural, even = _natural_and_even(density)
        return cls(density, 0.4 * natural + 0.6 * even)

    def refined(self, scores: Floats, traits: Floats, flashed: Flags, fitted_share: float) -> Self:
        """From a pilot run. `traits` is [stroke, trait], each of about unit spread."""
        if not flashed.any():
            return self
        natural, even = _natural_and_even(self.density)
        floor = (1 - fitted_share) * (2 * natural + even) / 3
        return replace(self, floor=floor, fit=_logistic_fit(scores, traits, flashed))

    def draw(self, uniform: Floats, traits: Floats) -> tuple[Floats, Floats]:
        """Scores, and one over the density with which each was drawn."""
        reached = np.flatnonzero(self.floor)
        share = np.tile(self.floor[reached], (len(uniform), 1))
        if self.fit is not None:
            constant, slope, *others = self.fit
            p = expit(constant + (traits @ others)[:, None] + slope * _MIDDLES[reached]) + 1e-30
            # √(p (1 - p)) is best for the total; the 1.2 keeps strokes that tell the wires apart.
            best = _natural_and_even(self.density)[0][reached] * np.sqrt(p * (1.2 - p))
            share += (1 - self.floor.sum()) * best / best.sum(axis=1, keepdims=True)
        ends = share.cumsum(axis=1)
        index = (ends[:, :-1] <= uniform[:, None]).sum(axis=1)
        end, own = (values[np.arange(len(index)), index] for values in (ends, share))
        scores = SCORES[reached[index] + 1] - _CELL * (end - uniform) / own
        return scores, _CELL / own

    def heaviest_weight(self, density: Floats) -> float:
        reached = self.floor > 0
        highest = np.maximum(density[1:], density[:-1])
        return float((highest[reached] * _CELL / self.floor[reached]).max())


def _natural_and_even(density: Floats) -> tuple[Floats, Floats]:
    natural = density[1:] + density[:-1]
    even = (natural > 0) * expit(4 * (_MIDDLES + 3)) * expit(4 * (4.5 - _MIDDLES))
    return natural / natural.sum(), even / even.sum()


def _logistic_fit(scores: Floats, traits: Floats, flashed: Flags) -> Floats:
    terms = np.column_stack([np.ones_like(scores), scores, traits]).T
    spreads = np.r_[_PRIOR_INTERCEPT, _PRIOR_SLOPE, np.full(traits.shape[1], _PRIOR_TRAIT)]
    prior, fit = np.diag(spreads**-2), np.zeros(len(terms))
    for _ in range(40):  # Half steps of Newton's method, which cannot overshoot far.
        p = expit(fit @ terms)
        curvature = (terms * p * (1 - p)) @ terms.T + prior
        fit += np.linalg.solve(curvature, terms @ (flashed - p) - prior @ fit) / 2
    # Blunted, since a fit that is too sure gives rare, heavy weights. Rounded, so that the last
    # digits cannot move the sample.
    return (0.8 * fit).round(2)
