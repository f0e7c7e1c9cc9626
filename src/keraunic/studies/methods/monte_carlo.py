"""A whole line by simulation: its campaigns, and the sharing of effort among them."""

from collections.abc import Callable, Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from keraunic.studies.case import MECHANISMS, SPAN_FACTOR, LineCase
from keraunic.studies.estimates import SCRAMBLES, ZERO, combined, half_width, scaled
from keraunic.studies.incidence import Incidence
from keraunic.studies.methods.campaign import (
    FIRST_WIRE,
    OUTAGE,
    RARE_CURRENT,
    SEVERAL_CIRCUITS,
    Campaign,
    Design,
)
from keraunic.studies.methods.findings import Findings
from keraunic.studies.methods.trials import Trials
from keraunic.studies.rate_result import Round
from keraunic.studies.results import Estimate, Progress
from keraunic.transients.solver import Solver

# Strokes in each scramble: the first round, and the most. Sobol points are balanced in powers of
# two, so each round doubles them.
_FIRST_POINTS, _MOST_POINTS = 8, 2**15
_MOST_POINTS_WITHOUT_EVENT = 256  # More where a bound would swamp another mechanism's rate.
# A run does not stop before it has this many for each mechanism, over all its sections.
_LEAST_POINTS = 32


class Stretch(NamedTuple):
    """A section's share, and its case as it stands followed by one under each alternative."""

    share: float
    cases: Sequence[LineCase]


class _Part:
    """One stretch. An alternative that changes nothing here shares the first design."""

    def __init__(
        self,
        stretch: Stretch,
        incidence: Callable[[LineCase], Incidence],
        solver: Solver,
        seed: list[int],
    ) -> None:
        self.share = stretch.share
        self.cases = [case for k, case in enumerate(stretch.cases) if case not in stretch.cases[:k]]
        self.design_of = [self.cases.index(case) for case in stretch.cases]
        self.collected = [incidence(case) for case in self.cases]
        trials = [Trials(case, solver) for case in self.cases]
        self.campaigns: dict[str, Campaign] = {}
        for number, name in enumerate(MECHANISMS):
            designs = [
                Design(each, found.density * _counted(each.case, name))
                for each, found in zip(trials, self.collected, strict=True)
            ]
            if name in self.cases[0].rate.mechanisms and any(d.reached.any() for d in designs):
                self.campaigns[name] = Campaign(designs, np.random.SeedSequence([*seed, number]))

    def findings(self, version: int) -> Findings:
        index = self.design_of[version]
        case, flashes = self.cases[index], self.collected[index].flashes_per_100km_yr
        designs = {name: each.designs[index] for name, each in self.campaigns.items()}

        def estimate(quantity: int) -> Estimate:
            return combined(each.estimate(quantity) for each in designs.values())

        first_circuit = FIRST_WIRE + len(case.wire)
        return Findings(
            # Exactly zero only where the geometry lets no stroke reach the mechanism's wires.
            by_mechanism={
                name: designs[name].estimate(OUTAGE) if name in designs else ZERO
                for name in MECHANISMS
                if name in case.rate.mechanisms
            },
            by_wire={
                w.name: estimate(FIRST_WIRE + k) for k, w in enumerate(case.wire) if w.is_phase
            },
            by_circuit={name: estimate(first_circuit + k) for k, name in enumerate(case.circuits)},
            flashes={wire.name: float(flashes[k]) for k, wire in enumerate(case.wire)},
            several_circuits=estimate(SEVERAL_CIRCUITS) if case.circuits[1:] else None,
            change=combined(each.change for each in designs.values()),
            from_rare_currents=estimate(RARE_CURRENT).value,
            strokes=sum(each.tally.strokes for each in designs.values()),
            causes={name: each.causes for name, each in designs.items()},
        )


def _counted(case: LineCase, mechanism: str) -> list[float]:
    """[wire]: the weight of its strokes in a mechanism."""
    if mechanism == "shielding_failure":
        return [1.0 * wire.is_phase for wire in case.wire]
    factor = SPAN_FACTOR if case.rate.strikes == "factor" else 1.0
    return [factor * (not wire.is_phase) for wire in case.wire]


class MonteCarlo:
    """Runs when made. `findings` is then [version][stretch], and `rounds` follows the first."""

    def __init__(
        self,
        stretches: Sequence[Stretch],
        incidence: Callable[[LineCase], Incidence],
        solver: Solver,
        seed: int,
        progress: Progress | None,
    ) -> None:
        parts = [_Part(each, incidence, solver, [seed, k]) for k, each in enumerate(stretches)]
        self._part_of = {campaign: part for part in parts for campaign in part.campaigns.values()}
        self._versions, self._progress = range(len(stretches[0].cases)), progress
        self.rounds: list[Round] = []
        settings = stretches[0].cases[0].rate
        if self._part_of and settings.strokes:
            self._for_strokes(settings.strokes)
        elif self._part_of:
            self._to_precision(settings.precision, _LEAST_POINTS // len(parts))
        self.findings = [[part.findings(version) for part in parts] for version in self._versions]

    @property
    def _strokes(self) -> int:
        return SCRAMBLES * sum(campaign.points for campaign in self._part_of)

    def _outages(self, version: int) -> Iterator[tuple[Campaign, Design, Estimate]]:
        for campaign, part in self._part_of.items():
            design = campaign.designs[part.design_of[version]]
            yield campaign, design, scaled(design.estimate(OUTAGE), part.share)

    def _to_precision(self, precision: float, least_points: int) -> None:
        points = _FIRST_POINTS
        while points <= max(least_points, _FIRST_POINTS):
            self._round(dict.fromkeys(self._part_of, points))
            points *= 2
        while neediest := self._neediest(precision):
            self._round({neediest: 2 * neediest.points})

    def _neediest(self, precision: float) -> Campaign | None:
        """The campaign whose next round narrows a total's interval most for its cost, if needed.

        An alternative is measured against the line as it stands, if that has the greater rate.
        """
        standing = combined(estimate for *_, estimate in self._outages(0)).value
        patience = _MOST_POINTS_WITHOUT_EVENT * (8 if standing else 1)
        for version in self._versions:
            # A mechanism that never flashes is given up early. Its bound still widens the result.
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
                if (neediest := list(live)[k]).points < _MOST_POINTS:
                    return neediest
        return None

    def _for_strokes(self, strokes: int) -> None:
        """Half are shared evenly, and half in proportion to the pilots' rates."""
        rates = np.array([part.share * each.pilot_rate for each, part in self._part_of.items()])
        shares = (rates + 1e-300) / (rates + 1e-300).sum() + 1 / len(rates)
        ends = np.round(ceil(strokes / SCRAMBLES) * shares.cumsum() / 2)
        goals = dict(zip(self._part_of, np.maximum(np.diff(ends, prepend=0), 1), strict=True))
        planned = SCRAMBLES * int(sum(goals.values()))
        for part in (8, 4, 2, 1):
            self._round({campaign: ceil(goal / part) for campaign, goal in goals.items()}, planned)

    def _round(self, goals: dict[Campaign, int], planned: int = 0) -> None:
        planned = planned or self._strokes + SCRAMBLES * sum(
            n - each.points for each, n in goals.items()
        )

        def report() -> None:
            if self._progress:
                self._progress(self._strokes, planned)

        for campaign, points in goals.items():
            campaign.extend(points, report)
        total = combined(estimate for *_, estimate in self._outages(0))
        self.rounds.append(Round(self._strokes, total))
