"""The kinds of stroke that towers collect, how many of each, and the trials that judge them."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import SPAN_FACTOR, LineCase
from keraunic.circuit.spans import is_shield
from keraunic.exposure.cross_section import cross_sections_by_terrain
from keraunic.exposure.incidence import NORMAL_DENSITY, SCORES, incidence
from keraunic.lightning.currents import SUBSEQUENT, Currents
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.trials.limit_current import limit_current_incidence
from keraunic.studies.rate.trials.strokes import (
    Collected,
    Flashovers,
    StrokeKind,
    Trials,
    Variates,
)
from keraunic.studies.rate.trials.subsequent import HAS_RANK, SubsequentTrials
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import Solver

TrialsOf = Callable[[LineCase, StrokeKind, Currents], Trials]

OVERLOAD = "overload"  # Asked for in place of the mechanisms of an outage.


class Outcome(NamedTuple):
    weight: Floats
    flashovers: Flashovers

    @property
    def outage(self) -> Floats:
        return self.weight * (self.flashovers.flashed & self.flashovers.counts)


class Population:
    """The strokes of one kind to some towers. Each weighs by what its own tower collects."""

    def __init__(self, trials: Trials, collected: Collected, wires: Floats | float = 1.0) -> None:
        """`wires` weighs each wire's flashes, and is zero for those of other kinds."""
        self.trials, self._collected, self._wires = trials, collected, wires
        self._only_in_span = trials.kind.on_shield and "backflash" not in counted(trials.case)

    def _density(self, towers: Ints, scores: Ints | slice) -> Floats:
        """[tower, wire] at one score for each, or [tower, score, wire] at all."""
        rows = self._collected.row_at[towers]
        if self.trials.kind.stroke != "subsequent":
            return np.asarray(self._collected.density[rows, scores] * self._wires)
        # Their currents do not depend on the first stroke's.
        later = HAS_RANK.sum() * self._collected.flashes_per_100km_yr[rows] * self._wires
        later = later[:, None] if isinstance(scores, slice) else later
        return np.asarray(later * NORMAL_DENSITY[scores, None])

    def reached_at(self, towers: Ints) -> Floats:
        """[tower, score]."""
        distinct, own = np.unique(towers, return_inverse=True)
        return np.asarray(self._density(distinct, slice(None)).sum(axis=2)[own])

    def run(self, peak_score: Floats, per_density: Floats, variates: Variates) -> Outcome:
        """Each stroke's wire is chosen in proportion to the exposures at its current."""
        place = (peak_score - SCORES[0]) / (SCORES[1] - SCORES[0])
        below = place.astype(np.int64).clip(0, len(SCORES) - 2)
        low, high = (self._density(variates.tower, below + k) for k in (0, 1))
        ends = (low + (place - below).clip(0, 1)[:, None] * (high - low)).cumsum(axis=1)
        struck_wire = (ends[:, :-1] < variates.wire[:, None] * ends[:, -1:]).sum(axis=1)
        found = self.trials.run(peak_score, struck_wire, variates)
        if self._only_in_span:
            found.flash_step[~found.in_span] = NEVER
        return Outcome(per_density * ends[:, -1] * self.trials.width_m(variates), found)


def has_subsequent_strokes(case: LineCase) -> bool:
    """The published methods have first strokes alone."""
    lightning = case.lightning
    is_own = case.rate.method == "simulation"
    return is_own and lightning.subsequent_strokes and lightning.positive_share < 1


def simulated_currents(case: LineCase) -> Iterator[Currents]:
    yield case.lightning.distribution
    if case.lightning.positive_share:
        yield case.lightning.of_positive_flashes().distribution
    if has_subsequent_strokes(case):
        yield SUBSEQUENT


def polarities(case: LineCase) -> dict[str, tuple[LineCase, float]]:
    """By each kind of first stroke that there is, the case with its currents, and its share."""
    positive = case.model_copy(update={"lightning": case.lightning.of_positive_flashes()})
    share = case.lightning.positive_share
    both = {"first": (case, 1 - share), "positive": (positive, share)}
    return {stroke: each for stroke, each in both.items() if each[1]}


class TowerGroup:
    """Towers on which one circuit serves for all strokes. `cases` has each one's own."""

    def __init__(
        self,
        case: LineCase,
        cases: Mapping[int, LineCase],
        asked: Collection[str],
        trials_of: TrialsOf,
        solver: Solver,
    ) -> None:
        self.case, self.towers = case, np.array(sorted(cases))
        exposed = {k: tuple(cross_sections_by_terrain(each)) for k, each in cases.items()}
        distinct = {each: cases[k] for k, each in exposed.items()}
        rows, row_at = {each: k for k, each in enumerate(distinct)}, np.zeros(max(cases) + 1, int)
        row_at[list(exposed)] = [rows[each] for each in exposed.values()]
        collect = limit_current_incidence if case.rate.method == "limit-current" else incidence
        kind = np.float32 if len(rows) > 1 else float  # There may be ten thousand.

        def densities(own: LineCase) -> list[Floats]:
            return [
                (s * collect(each).density).astype(kind) for each, s in polarities(own).values()
            ]

        found = zip(*solver.map(densities, distinct.values()), strict=True)
        self._collected = {
            stroke: Collected(np.stack(each), row_at)
            for stroke, each in zip(polarities(case), found, strict=True)
        }
        self.populations = {each.trials.kind: each for each in self._populations(asked, trials_of)}

    def flashes_per_100km_yr(self, towers: Ints) -> Floats:
        """[tower, wire]."""
        each = (c.flashes_per_100km_yr[c.row_at[towers]] for c in self._collected.values())
        return np.asarray(sum(each), float)

    def _populations(self, asked: Collection[str], trials_of: TrialsOf) -> Iterator[Population]:
        """An arrester meets every flash whole, each where it would fall."""
        case, overloads = self.case, OVERLOAD in asked
        for stroke, (own, _) in polarities(case).items():
            for kind in (StrokeKind("phase", stroke), StrokeKind("shield", stroke)):
                is_scaled = kind.on_shield and case.rate.strikes == "factor" and not overloads
                wires = (is_shield(case) == kind.on_shield) * (SPAN_FACTOR if is_scaled else 1.0)
                collected, counts = self._collected[stroke], overloads or kind.mechanisms & {*asked}
                if not (counts and (collected.flashes_per_100km_yr * wires).any()):
                    continue
                first = trials_of(case, kind, own.lightning.distribution)
                yield Population(first, collected, wires)
                if stroke == "first" and has_subsequent_strokes(case) and not overloads:
                    later = trials_of(case, kind._replace(stroke="subsequent"), SUBSEQUENT)
                    yield Population(SubsequentTrials(later, first, collected), collected, wires)
