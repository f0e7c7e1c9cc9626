"""Which currents to simulate: importance sampling of the peak's normal score."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from keraunic.arrays import Flags, Floats, Ints
from keraunic.exposure.incidence import SCORES

_MIDDLES = (SCORES[1:] + SCORES[:-1]) / 2
_BINS, _BIN_FLOOR = 24, 0.25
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

    def log_odds(self, traits: Floats, scores: Floats) -> Floats:
        """[stroke, score]: of a flashover, by the fit. `scores` may differ by stroke."""
        assert self.fit is not None
        constant, slope, *others = self.fit
        return np.asarray(constant + (traits @ others)[:, None] + slope * scores)

    def _merit(self, traits: Floats, reached: Ints) -> Floats:
        """[stroke, cell]: how much draws are worth there, by the fit."""
        if self.fit is None:
            return np.zeros((len(traits), len(reached)))
        p = expit(self.log_odds(traits, _MIDDLES[reached])) + 1e-30
        # √(p (1 - p)) is best for the total; the 1.2 keeps strokes that tell the wires apart.
        return np.asarray(_natural_and_even(self.density)[0][reached] * np.sqrt(p * (1.2 - p)))

    def worth(self, traits: Floats, may_count: Flags | None) -> Floats:
        """[stroke]: the merit of all its currents together."""
        reached = np.flatnonzero(self.floor)
        kept = 1.0 if may_count is None else may_count[:, reached]
        return np.asarray((self._merit(traits, reached) * kept).sum(axis=1))

    def draw(
        self, uniform: Floats, traits: Floats, may_count: Flags | None = None
    ) -> tuple[Floats, Floats]:
        """Scores, and one over the density with which each was drawn.

        `may_count` is [stroke, cell]. Where it is false a stroke adds nothing, and is not drawn.
        """
        reached = np.flatnonzero(self.floor)
        share, best = np.tile(self.floor[reached], (len(uniform), 1)), self._merit(traits, reached)
        if may_count is not None:
            kept = np.maximum(may_count[:, reached], 1e-200)
            share, best = share * kept, best * kept
            share *= self.floor.sum() / share.sum(axis=1, keepdims=True)
        if self.fit is not None:
            share += (1 - self.floor.sum()) * best / best.sum(axis=1, keepdims=True)
        ends = share.cumsum(axis=1)
        index = (ends[:, :-1] <= uniform[:, None]).sum(axis=1)
        end, own = (values[np.arange(len(index)), index] for values in (ends, share))
        scores = SCORES[reached[index] + 1] - _CELL * (end - uniform) / own
        return scores, _CELL / own

    def heaviest_weight(self, density: Floats, from_score: float = -np.inf) -> float:
        """Among the strokes from that score up or, if none reaches the wires, among all."""
        reached = (self.floor > 0) & (from_score < _MIDDLES)
        reached = reached if reached.any() else self.floor > 0
        highest = np.maximum(density[1:], density[:-1])
        return float((highest[reached] * _CELL / self.floor[reached]).max())


class BinnedDensity(NamedTuple):
    """Another density for a uniform number: these shares, in equal bins."""

    shares: Floats = np.ones(1)

    @classmethod
    def toward(cls, uniform: Floats, worth: Floats) -> "BinnedDensity":
        sums = np.histogram(uniform, _BINS, (0, 1), weights=worth)[0]
        if not sums.sum():
            return cls()
        # Rounded, so that the last digits cannot move the sample.
        shares = (_BIN_FLOOR / _BINS + (1 - _BIN_FLOOR) * sums / sums.sum()).round(3)
        return cls(shares / shares.sum())

    def apply(self, uniform: Floats) -> tuple[Floats, Floats]:
        """The new numbers, and one over their density."""
        bins, edges = len(self.shares), np.r_[0.0, self.shares.cumsum()]
        index = np.minimum(np.searchsorted(edges, uniform, side="right") - 1, bins - 1)
        return np.interp(uniform, edges, np.linspace(0, 1, bins + 1)), 1 / (
            bins * self.shares[index]
        )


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
