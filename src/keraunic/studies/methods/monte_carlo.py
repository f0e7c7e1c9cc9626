"""A whole line by sampling: its campaigns, and the sharing of effort among them."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from keraunic.intervals import Estimate, scaled
from keraunic.studies.case import LineCase, Rate
from keraunic.studies.estimates import SCRAMBLES, combined, half_width
from keraunic.studies.mechanisms import counted
from keraunic.studies.methods.campaign import (
    AT_TOWER,
    FIRST_WIRE,
    IN_SPAN,
    OUTAGE,
    RARE_CURRENT,
    SEVERAL_CIRCUITS,
    Campaign,
    Design,
)
from keraunic.studies.methods.designs import Planner, has_subsequent_strokes
from keraunic.studies.methods.findings import Findings
from keraunic.studies.methods.survey import induced_result, summed
from keraunic.studies.methods.trials import STROKES, TARGETS, Kind
from keraunic.studies.rate_result import Round
from keraunic.studies.results import Progress
from keraunic.transients.solver import Solver

# Strokes in each scramble in the first round.
_FIRST_POINTS = 8
# A run does not stop before it has this many for each kind of first stroke, over all its sections.
_LEAST_POINTS = 32
# Each mechanism's strokes (by what they hit), and its column in their tallies.
_MECHANISMS = {
    "shielding_failure": ("phase", OUTAGE),
    "backflash": ("shield", AT_TOWER),
    "midspan": ("shield", IN_SPAN),
    "induced": ("ground", OUTAGE),
}


class Effort(NamedTuple):
    """A fixed number of strokes or else a precision, within so many points in each scramble."""

    precision: float
    strokes: int | None = None
    most_points: int = 2**15
    most_points_without_event: int = 256  # More where a bound would swamp another part's rate.

    @classmethod
    def asked(cls, settings: Rate) -> "Effort":
        return cls(settings.precision, settings.strokes)


class Stretch(NamedTuple):
    """A section's share, and its case as it stands followed by one under each alternative."""

    share: float
    cases: Sequence[LineCase]


class _Part:
    """One stretch. An alternative that changes nothing here shares the first design."""

    def __init__(self, stretch: Stretch, planner: Planner, solver: Solver, seed: list[int]) -> None:
        self.share = stretch.share
        cases = [case for k, case in enumerate(stretch.cases) if case not in stretch.cases[:k]]
        self.design_of = [cases.index(case) for case in stretch.cases]
        self.plans = [planner(case, solver) for case in cases]
        self.campaigns: list[Campaign] = []
        for number, (target, stroke) in enumerate(product(TARGETS, STROKES)):
            designs = [plan.designs.get(Kind(target, stroke)) for plan in self.plans]
            if any(designs):
                own_seed = np.random.SeedSequence([*seed, number])
                self.campaigns.append(Campaign(designs, solver, own_seed))

    def findings(self, version: int) -> Findings:
        index = self.design_of[version]
        case, flashes, designs, tables = self.plans[index]

        # Exactly zero only where the geometry lets no stroke reach the wires concerned.
        def estimate(quantity: int, among: Sequence[Design] = [*designs.values()]) -> Estimate:
            return combined(each.estimate(quantity) for each in among)

        def those(**traits: Any) -> list[Design]:
            return [each for kind, each in designs.items() if kind._replace(**traits) == kind]

        parts = {
            name: (quantity, those(target=target) if _may_happen(case, name) else [])
            for name, (target, quantity) in _MECHANISMS.items()
            if name in counted(case)
        }
        positive_share, first_circuit = case.lightning.positive_share, FIRST_WIRE + len(case.wire)
        has = (positive_share < 1, has_subsequent_strokes(case), positive_share > 0)
        surveys = [each.survey for each in designs.values() if each.survey]
        return Findings(
            total=estimate(OUTAGE),
            by_mechanism={name: estimate(*part) for name, part in parts.items()},
            by_wire={
                w.name: estimate(FIRST_WIRE + k) for k, w in enumerate(case.wire) if w.is_phase
            },
            by_circuit={name: estimate(first_circuit + k) for k, name in enumerate(case.circuits)},
            by_stroke={
                name: estimate(OUTAGE, those(stroke=name))
                for name, is_there in zip(STROKES, has, strict=True)
                if is_there
            },
            flashes={wire.name: float(flashes[k]) for k, wire in enumerate(case.wire)},
            several_circuits=estimate(SEVERAL_CIRCUITS) if case.circuits[1:] else None,
            change=combined(each.change(index) for each in self.campaigns),
            from_rare_currents=estimate(RARE_CURRENT).value,
            from_span_gaps=estimate(IN_SPAN).value,
            strokes=sum(each.tally.strokes for each in designs.values()),
            causes={
                name: np.sum([each.causes(quantity) for each in among], axis=0)
                for name, (quantity, among) in parts.items()
                if among
            },
            tables=tables,
            induced=induced_result(surveys) if surveys else None,
            equivalence=summed([s.equivalence for s in surveys], [1] * len(surveys))
            if surveys
            else None,
            from_outer_strokes=sum(each.outer_rate for each in surveys),
        )


def _may_happen(case: LineCase, mechanism: str) -> bool:
    return mechanism != "midspan" or case.midspan.flashover


def _next_points(points: int) -> int:
    """Sobol points are balanced in powers of two, and nearly so halfway between."""
    return points + (1 << points.bit_length() - 2) if points >= _LEAST_POINTS else 2 * points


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
        self._part_of = {campaign: part for part in parts for campaign in part.campaigns}
        self._versions, self._progress = range(len(stretches[0].cases)), progress
        self._effort, self._strokes = effort, 0
        self.rounds: list[Round] = []
        if self._part_of and effort.strokes:
            self._for_strokes(effort.strokes)
        elif self._part_of:
            self._to_precision(_LEAST_POINTS // len(parts))
        self.findings = [[part.findings(version) for part in parts] for version in self._versions]

    def _outages(self, version: int) -> Iterator[tuple[Campaign, Design, Estimate]]:
        for campaign, part in self._part_of.items():
            if design := campaign.designs[part.design_of[version]]:
                yield campaign, design, scaled(design.estimate(OUTAGE), part.share)

    def _to_precision(self, least_points: int) -> None:
        points, minor_points = _FIRST_POINTS, max(least_points // 4, 2)
        while points <= max(least_points, _FIRST_POINTS):
            self._round({c: minor_points if c.is_minor else points for c in self._part_of})
            points *= 2
        while neediest := self._neediest():
            self._round({neediest: _next_points(neediest.points)})

    def _neediest(self) -> Campaign | None:
        """The campaign whose next round narrows a total's interval most for its cost, if needed.

        An alternative is measured against the line as it stands, if that has the greater rate.
        """
        precision, _, most_points, patience = self._effort
        standing = combined(estimate for *_, estimate in self._outages(0)).value
        patience *= 8 if standing else 1
        for version in self._versions:
            # Strokes that never flash are given up early. Their bound still widens the result.
            live = {
                campaign: estimate
                for campaign, design, estimate in self._outages(version)
                if design.tally.events or campaign.points < patience
            }
            total = combined(live.values())
            if half_width(total) > precision * max(total.value, standing):
                _, k = max(
                    (half_width(e) ** 2 / c.points, k) for k, (c, e) in enumerate(live.items())
                )
                if (neediest := list(live)[k]).points < most_points:
                    return neediest
        return None

    def _for_strokes(self, strokes: int) -> None:
        """Half are shared evenly, and half in proportion to the pilots' rates."""
        rates = np.array([part.share * each.pilot_rate for each, part in self._part_of.items()])
        shares = (rates + 1e-300) / (rates + 1e-300).sum() + 1 / len(rates)
        spare = max(ceil(strokes / SCRAMBLES) - len(rates), 0)  # Once each has had one point.
        ends = np.round(spare * shares.cumsum() / 2)
        goals = dict(zip(self._part_of, 1 + np.diff(ends, prepend=0), strict=True))
        planned = SCRAMBLES * int(sum(goals.values()))
        for part in (8, 4, 2, 1):
            self._round({campaign: ceil(goal / part) for campaign, goal in goals.items()}, planned)

    def _round(self, goals: dict[Campaign, int], planned: int = 0) -> None:
        planned = planned or self._strokes + SCRAMBLES * sum(
            n - each.points for each, n in goals.items()
        )

        def report(strokes: int) -> None:
            self._strokes += strokes
            if self._progress:
                self._progress(self._strokes, planned)

        for campaign, points in goals.items():
            campaign.extend(points, report)
        total = combined(estimate for *_, estimate in self._outages(0))
        self.rounds.append(Round(self._strokes, total))
