"""A whole line by sampling: its campaigns, and the sharing of effort among them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from math import ceil, isfinite
from typing import NamedTuple

import numpy as np

from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate, scaled
from keraunic.results.answers import Progress
from keraunic.studies.rate.cfo_survey import induced_result, summed
from keraunic.studies.rate.estimates import SCRAMBLES, change_between, combined
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.result import Round
from keraunic.studies.rate.sampling.designs import Planner
from keraunic.studies.rate.sampling.effort import Effort, Sample, neediest, next_points
from keraunic.studies.rate.sampling.sampler import FIRST_WIRE, OUTAGE, StrokeSampler
from keraunic.studies.rate.sampling.totals import MECHANISM_COLUMNS, Sums, Totals
from keraunic.studies.rate.trials.strokes import STROKES, TARGETS, StrokeKind
from keraunic.transients.solver import Solver

_KINDS = [StrokeKind(*each) for each in product(TARGETS, STROKES)]
# Strokes in each scramble in the first round.
_FIRST_POINTS = 8
# A run does not stop before it has this many for each kind of first stroke, over all its sections.
_LEAST_POINTS = 32


class Stretch(NamedTuple):
    """A section's share, and its case as it stands followed by one under each alternative."""

    share: float
    cases: Sequence[LineCase]


class _Part:
    """One stretch. An alternative that changes nothing here shares the first design."""

    def __init__(self, stretch: Stretch, planner: Planner, solver: Solver, seed: list[int]) -> None:
        self.share, self._solver, self._seed = stretch.share, solver, seed
        cases = [case for k, case in enumerate(stretch.cases) if case not in stretch.cases[:k]]
        self.design_of = [cases.index(case) for case in stretch.cases]
        self.plans = [planner(case, solver) for case in cases]
        self.samplers: list[StrokeSampler] = []
        self._start(_KINDS, 0)
        for index, plan in enumerate(self.plans):
            for stroke in plan.ground.expected if plan.ground else ():
                self._sample_ground(index, stroke)

    def _start(self, kinds: Iterable[StrokeKind], leader: int) -> None:
        for kind in kinds:
            if any(designs := [plan.designs.get(kind) for plan in self.plans]):
                seed = np.random.SeedSequence([*self._seed, _KINDS.index(kind)])
                self.samplers.append(StrokeSampler(designs, self._solver, seed, designs[leader]))

    def _sample_ground(self, index: int, stroke: str) -> None:
        """For the sake of one plan. The others meet the same strokes, as they do all kinds."""
        own = self.plans[index]
        assert own.ground
        kinds = [StrokeKind("ground", each) for each in own.ground.together_with(stroke)]
        kinds = [kind for kind in kinds if kind not in own.designs]
        for plan, kind in product(self.plans, kinds):
            if plan.ground and kind.stroke in plan.ground.strokes:
                plan.designs[kind] = plan.ground.design(kind.stroke)
        self._start(kinds, index)

    def sample_what_matters(self, version: int, rate: float, effort: Effort) -> None:
        for stroke in effort.not_negligible(self.left_out(version), rate, self.flashes(version)):
            self._sample_ground(self.design_of[version], stroke)

    def rate(self, version: int) -> float:
        return self.totals(version).estimate(OUTAGE).value

    def left_out(self, version: int) -> dict[str, float]:
        """The bound on each kind of stroke to ground that is not sampled."""
        *_, designs, _, ground = self.plans[self.design_of[version]]
        if not ground:
            return {}
        return {
            s: ground.bound(s) for s in ground.strokes if StrokeKind("ground", s) not in designs
        }

    def flashes(self, version: int) -> float:
        return float(self.plans[self.design_of[version]].flashes_per_100km_yr.sum())

    def totals(self, version: int) -> Totals:
        designs = self.plans[self.design_of[version]].designs
        return Totals({kind: Sums(e.estimate, e.strokes_in_nature) for kind, e in designs.items()})

    def _own_findings(self, version: int) -> Findings:
        case, flashes, designs, tables, _ = self.plans[self.design_of[version]]
        totals, first_circuit = self.totals(version), FIRST_WIRE + len(case.wire)
        columns = (
            {w.name: FIRST_WIRE + k for k, w in enumerate(case.wire) if w.is_phase},
            {name: first_circuit + k for k, name in enumerate(case.circuits)},
        )
        by_wire = {wire.name: float(flashes[k]) for k, wire in enumerate(case.wire)}
        causes = {
            name: [
                totals.factor(k) * e.causes(column) for k, e in designs.items() if k.target == hit
            ]
            for name, (hit, column) in MECHANISM_COLUMNS.items()
            if name in counted(case) and (name != "midspan" or case.midspan.flashover)
        }
        surveys = [each.survey for each in designs.values() if each.survey]
        return replace(
            totals.findings(case, counted(case), columns, by_wire, self.left_out(version)),
            strokes=sum(each.tally.strokes for each in designs.values()),
            causes={name: np.sum(each, axis=0) for name, each in causes.items() if each},
            tables=tables,
            induced=induced_result(surveys) if surveys else None,
            equivalence=summed([s.equivalence for s in surveys], [1] * len(surveys))
            if surveys
            else None,
            from_outer_strokes=sum(each.outer_rate for each in surveys),
            has_ground_strokes=any(kind.target == "ground" for kind in designs),
        )

    def findings(self) -> list[Findings]:
        """[version]."""
        found = [self._own_findings(version) for version in range(len(self.design_of))]
        for version, index in enumerate(self.design_of):
            if index:
                old, new = found[0], found[version]
                paired = combined(each.change(index) for each in self.samplers)
                saved, added = (sum(each.left_out.values()) for each in (old, new))
                paired = Estimate(paired.value, paired.low - saved, paired.high + added)
                found[version] = replace(new, change=change_between(old.total, new.total, paired))
        return found


class MonteCarlo:
    """Runs when made. `findings` is then [version][stretch], and `rounds` follows the first."""

    def __init__(
        self,
        stretches: Sequence[Stretch],
        planner: Planner,
        effort: Effort,
        solver: Solver,
        seed: int,
        progress: Progress | None = None,
    ) -> None:
        parts = [_Part(each, planner, solver, [seed, k]) for k, each in enumerate(stretches)]
        self._parts, self._versions = parts, range(len(stretches[0].cases))
        self._effort, self._strokes, self._progress = effort, 0, progress
        self.rounds: list[Round] = []
        if effort.strokes:
            self._for_strokes(effort.strokes)
        else:
            self._to_precision(_LEAST_POINTS // len(parts))
        self.findings = [list(each) for each in zip(*(e.findings() for e in parts), strict=True)]

    @property
    def _part_of(self) -> dict[StrokeSampler, _Part]:
        return {sampler: part for part in self._parts for sampler in part.samplers}

    def _samples(self, version: int) -> dict[StrokeSampler, Sample]:
        return {
            sampler: Sample(
                scaled(own.estimate(OUTAGE), part.share),
                own.tally.strokes,
                own.is_only_bounded,
            )
            for sampler, part in self._part_of.items()
            if (own := sampler.designs[part.design_of[version]])
        }

    def _rate(self, version: int) -> float:
        return sum(each.outages.value for each in self._samples(version).values())

    def _flashes(self, version: int) -> float:
        return sum(part.share * part.flashes(version) for part in self._parts)

    def _overlooked(self) -> list[StrokeSampler]:
        """Starts the campaigns whose bounds are not small beside their own stretch's rate."""
        known = self._part_of
        for part in self._parts:
            # All rates come first: a campaign that has just started has no estimate yet.
            rates = {k: part.rate(k) for k in self._versions if part.left_out(k)}
            for version, rate in rates.items():
                part.sample_what_matters(version, rate, self._effort)
        return [each for each in self._part_of if each not in known]

    def _first_rounds(self, samplers: Iterable[StrokeSampler], least_points: int) -> None:
        points, minor_points = _FIRST_POINTS, max(least_points // 4, 2)
        while samplers and points <= max(least_points, _FIRST_POINTS):
            self._round({c: minor_points if c.is_minor else points for c in samplers})
            points *= 2

    def _to_precision(self, least_points: int) -> None:
        self._first_rounds(self._part_of, least_points)
        limit = self._strokes + self._effort.most_strokes
        while True:
            if late := self._overlooked():
                self._first_rounds(late, least_points)
            elif self._strokes < limit and (needy := self._neediest()):
                left = ceil((limit - self._strokes) / SCRAMBLES)
                self._round({needy: min(next_points(needy.points), needy.points + left)})
            else:
                return

    def _neediest(self) -> StrokeSampler | None:
        """Of the first version whose total is not yet known closely enough."""
        standing = self._rate(0)
        for version in self._versions:
            live = self._effort.unfinished(self._samples(version), self._flashes(version), standing)
            if live and (found := neediest(live)).points < self._effort.most_points:
                return found
        return None

    def _for_strokes(self, strokes: int) -> None:
        """Half are shared evenly, and half in proportion to the pilots' rates.

        Strokes to ground that only the finished totals show to matter get an even share on top.
        """
        for part in self._parts:
            part.sample_what_matters(0, sum(c.pilot_rate for c in part.samplers), self._effort)
        if self._part_of:
            self._share_out(strokes)
        while late := self._overlooked():
            self._round(dict.fromkeys(late, ceil(strokes / SCRAMBLES / len(self._part_of))))

    def _share_out(self, strokes: int) -> None:
        rates = np.array([part.share * each.pilot_rate for each, part in self._part_of.items()])
        shares = (rates + 1e-300) / (rates + 1e-300).sum() + 1 / len(rates)
        spare = max(ceil(strokes / SCRAMBLES) - len(rates), 0)  # Once each has had one point.
        ends = np.round(spare * shares.cumsum() / 2)
        goals = dict(zip(self._part_of, 1 + np.diff(ends, prepend=0), strict=True))
        planned = SCRAMBLES * int(sum(goals.values()))
        for part in (8, 4, 2, 1):
            self._round({sampler: ceil(goal / part) for sampler, goal in goals.items()}, planned)

    def _round(self, goals: dict[StrokeSampler, int], planned: int = 0) -> None:
        planned = planned or self._strokes + SCRAMBLES * sum(
            n - each.points for each, n in goals.items()
        )

        def report(strokes: int) -> None:
            self._strokes += strokes
            if self._progress:
                self._progress(self._strokes, planned)

        for sampler, points in goals.items():
            sampler.extend(points, report)
        total = combined(scaled(e.totals(0).estimate(OUTAGE), e.share) for e in self._parts)
        bound = sum(each.share * sum(each.left_out(0).values()) for each in self._parts)
        if isfinite(bound):
            self.rounds.append(Round(self._strokes, replace(total, high=total.high + bound)))
