"""Where the strokes of one kind are drawn, as pilot runs teach it: at which currents and places.

A pilot's strokes only shape this density. Counting them too would bias the rate.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from keraunic.arrays import Flags, Floats, Ints
from keraunic.exposure.incidence import SCORES
from keraunic.studies.rate.estimates import joined
from keraunic.studies.rate.sampling.importance import BinnedDensity, Proposal
from keraunic.studies.rate.sampling.populations import Outcome, Population
from keraunic.studies.rate.trials.strokes import Variates

_OWN_SPREAD = 1.5  # Of a tower's log odds about the line's fit.
_COARSE = slice(None, None, 6)


class Drawn(NamedTuple):
    """[stroke]. `per_density` is one over the density with which each was drawn."""

    peak_score: Floats
    per_density: Floats
    variates: Variates
    traits: Floats


class _Piloted(NamedTuple):
    tower: Ints
    peak_score: Floats
    traits: Floats
    flashed: Flags
    is_threat: Flags
    outage: Floats


class StrokeDensity:
    """Each method takes the populations that meet the same strokes, with the leading one first."""

    def __init__(self, reached: Floats, towers: Ints, fitted_share: float) -> None:
        self.proposal, self.places = Proposal.broad(reached), BinnedDensity()
        self._fitted_share, self._is_masked, self._piloted = fitted_share, False, list[_Piloted]()
        self._has_towers = len(towers) > 1
        self._own = np.zeros(towers.max() + 1)  # What each tower adds to the fit's log odds.

    @property
    def flashovers(self) -> int:
        return int(joined(self._piloted).flashed.sum())

    def _traits(self, leader: Population, variates: Variates) -> Floats:
        return np.column_stack([leader.trials.traits(variates), self._own[variates.tower]])

    def _may_count(self, populations: Sequence[Population], variates: Variates) -> Flags | None:
        if self._has_towers:
            reached = np.any([each.reached_at(variates.tower) for each in populations], axis=0)
            return np.asarray(reached[:, 1:] | reached[:, :-1])
        masks = [each.trials.may_count(variates) for each in populations if self._is_masked]
        known = [each for each in masks if each is not None]
        return np.any(known, axis=0) if known else None

    def draw(self, populations: Sequence[Population], cube: Floats, towers: Ints) -> Drawn:
        variates = Variates(*np.ascontiguousarray(cube.T))
        position, per_position = self.places.apply(variates.position)
        variates = variates._replace(position=towers + position * (1 - 1e-9))  # Never the next's.
        traits, mask = (
            self._traits(populations[0], variates),
            self._may_count(populations, variates),
        )
        peak_score, per_density = self.proposal.draw(variates.peak, traits, mask)
        return Drawn(peak_score, per_density * per_position, variates, traits)

    def note(self, drawn: Drawn, outcome: Outcome) -> None:
        found, traits = outcome.flashovers, drawn.traits[:, :-1]
        flashed = found.flashed & (outcome.weight > 0)
        is_threat = flashed if found.is_threat is None else found.is_threat
        row = drawn.variates.tower, drawn.peak_score, traits, flashed, is_threat, outcome.outage
        self._piloted.append(_Piloted(*row))

    def learn(self) -> None:
        towers, scores, traits, flashed, is_threat, _ = joined(self._piloted)
        # Where none flashed, the bound is closest if the draws go to those that might.
        flashed = flashed if flashed.any() else is_threat
        fitted = self.proposal.refined(scores, traits, flashed, self._fitted_share)
        if not flashed.any() or fitted.fit is None:
            return
        odds, size, self._own[:] = fitted.log_odds(traits, scores[:, None])[:, 0], len(self._own), 0
        for _ in range(6 * self._has_towers):  # Newton's method for each tower, in bounded steps.
            p = expit(odds + self._own[towers])
            slope = np.bincount(towers, flashed - p, size) - self._own / _OWN_SPREAD**2
            curvature = np.bincount(towers, p * (1 - p), size) + _OWN_SPREAD**-2
            self._own += (slope / curvature).clip(-1, 1)
        self.proposal = replace(fitted, fit=np.r_[fitted.fit, 1.0])

    def learn_places(self, populations: Sequence[Population], around: Variates) -> None:
        """Of strokes to ground: which distances from the line matter."""
        self._is_masked, leader = True, populations[0]
        worth = self.proposal.worth(
            self._traits(leader, around), self._may_count(populations, around)
        )
        self.places = BinnedDensity.toward(around.position, worth * leader.trials.width_m(around))

    def expected(self, parts: Sequence[tuple[Population, Ints]]) -> Floats:
        """[tower]: the rate of its own case, roughly. Each population comes with its towers."""
        rates, piloted = np.zeros(len(self._own)), joined(self._piloted)
        for leader, towers in parts if self.proposal.fit is not None else ():
            usual = Variates(*np.full((len(Variates._fields), len(towers)), 0.4))
            traits = self._traits(leader, usual._replace(position=np.asarray(towers + 0.4)))
            # Halved, for the spread of the strokes' other traits.
            p = expit(self.proposal.log_odds(traits, SCORES[_COARSE]) / 2)
            rates[towers] = np.trapezoid(p * leader.reached_at(towers)[:, _COARSE], SCORES[_COARSE])
        return np.asarray(rates * piloted.outage.sum() / (rates[piloted.tower].sum() or 1))
