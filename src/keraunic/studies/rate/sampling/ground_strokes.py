"""Strokes to ground: each kind is sampled, unless a bound on it is small beside the total."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from keraunic.arrays import Flags
from keraunic.case.line_case import LineCase
from keraunic.exposure.incidence import NORMAL_DENSITY, flashes_per_100km_yr_per_m
from keraunic.lightning.currents import SUBSEQUENT, Currents
from keraunic.studies.rate.cfo_survey import CfoSurvey
from keraunic.studies.rate.mechanisms import expects_induced, is_distribution
from keraunic.studies.rate.sampling.populations import (
    Population,
    has_subsequent_strokes,
    polarities,
)
from keraunic.studies.rate.trials.induced import InducedTrials
from keraunic.studies.rate.trials.induced_bound import InducedBound
from keraunic.studies.rate.trials.strokes import Collected, StrokeKind
from keraunic.studies.rate.trials.subsequent import SubsequentTrials
from keraunic.transients.solver import Solver


class GroundStrokes:
    """Those that may flash some `towers` of a line, whose own cases are `structures`.

    First strokes of both polarities are sampled together, as they share one survey.
    """

    def __init__(
        self,
        case: LineCase,
        trials_of: Callable[[LineCase, StrokeKind, Currents], InducedTrials],
        solver: Solver,
        towers: Flags,
        structures: Sequence[LineCase] = (),
    ) -> None:
        self._case, self._solver, self.towers = case, solver, towers
        self._polarities = {
            n: (e.lightning.distribution, s) for n, (e, s) in polarities(case).items()
        }
        self._trials_of, self._bound = trials_of, InducedBound(case, structures)
        self.strokes = (*self._polarities, *["subsequent"] * has_subsequent_strokes(case))
        self.bound = cache(self._find_bound)
        self._first_trials = cache(self._make_first_trials)

    @cached_property
    def expected(self) -> list[str]:
        """Those that are sampled without waiting for a bound, since they mostly matter."""
        case = self._case
        if not expects_induced(case):
            return []
        return [each for each in self.strokes if each != "subsequent" or is_distribution(case)]

    def together_with(self, stroke: str) -> list[str]:
        return [stroke] if stroke == "subsequent" else list(self._polarities)

    def _find_bound(self, stroke: str) -> float:
        """On its outages per 100 km and year. It may be infinite."""
        is_later = stroke == "subsequent"
        leaders, share = self._polarities["first" if is_later else stroke]
        kind, currents = StrokeKind("ground", stroke), SUBSEQUENT if is_later else leaders
        return share * self._solver.call(lambda: self._bound.per_100km_yr(kind, currents, leaders))

    def _make_first_trials(self, stroke: str) -> InducedTrials:
        kind = StrokeKind("ground", stroke)
        return self._trials_of(self._case, kind, self._polarities[stroke][0])

    def population(self, stroke: str) -> Population:
        """Its density is for each metre of width, and each trial knows the width it stands for."""
        case, leader = self._case, "first" if stroke == "subsequent" else stroke
        first, share = self._first_trials(leader), self._polarities[leader][1]
        density = share * flashes_per_100km_yr_per_m(case) * NORMAL_DENSITY[None, :, None]
        collected = Collected(density, np.zeros(1, np.int64))
        if stroke == leader:
            return Population(first, collected)
        near = case.unchecked("rate", reach_m=first.reach_m)
        later = self._trials_of(near, StrokeKind("ground", stroke), SUBSEQUENT)
        return Population(SubsequentTrials(later, first, collected), collected)

    def survey(self, stroke: str) -> CfoSurvey | None:
        """Only where all poles are alike is there one CFO to vary."""
        if stroke == "subsequent" or len(self.towers) > 1:
            return None
        return CfoSurvey(self._case, self._first_trials(stroke).reach_m)
