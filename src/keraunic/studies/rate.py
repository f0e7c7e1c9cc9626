"""How often lightning trips the line."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from keraunic.errors import InputError, Problem
from keraunic.studies import circuit
from keraunic.studies.assumptions import NOT_IN_THE_CIRCUIT
from keraunic.studies.campaign import (
    FIRST_WIRE,
    FRONT_EDGES_US,
    OUTAGE,
    PEAK_EDGES_KA,
    RARE_CURRENT,
    SEVERAL_CIRCUITS,
    Campaign,
)
from keraunic.studies.case import MECHANISMS, SPAN_FACTOR, LineCase
from keraunic.studies.checks import CIRCUIT_CHECKS, EVERYTHING, option_problems, reads, require
from keraunic.studies.estimates import SCRAMBLES, ZERO, combined, half_width, scaled
from keraunic.studies.incidence import Incidence, flashes_per_100km_yr_per_m, incidence
from keraunic.studies.rate_notes import rate_assumptions, rate_warnings
from keraunic.studies.rate_result import Causes, RateResult, Round
from keraunic.studies.results import DEFAULT_SEED, Estimate, Progress
from keraunic.studies.trials import Trials, rate_grid
from keraunic.transients.solver import Solver

# Strokes in each scramble: the first round, the least before stopping, and the most. Sobol points
# are balanced in powers of two, so each round doubles them.
_FIRST_POINTS, _LEAST_POINTS, _MOST_POINTS = 8, 32, 2**15
_MOST_POINTS_WITHOUT_EVENT = 256


@reads("lightning")
def _check_density(case: LineCase) -> Iterator[Problem]:
    return case.lightning.density_problems()


@reads(EVERYTHING)
def _check_grid(case: LineCase) -> Iterator[Problem]:
    return circuit.grid_problems(case, rate_grid(case))


RATE_CHECKS = (*CIRCUIT_CHECKS, _check_density, _check_grid)


def rate(
    case: LineCase,
    *,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RateResult:
    """Estimate the line's outage rates, to the precision that its file asks for.

    The result depends on `seed` but not on `workers`, which is all cores by default. `progress`
    is called with the strokes done and the strokes planned so far.
    """
    if problems := list(option_problems(seed, workers)):
        raise InputError(problems)
    require(case, RATE_CHECKS)
    collected = incidence(case)
    with Solver(workers) as solver:
        run = _Run(case, collected, Trials(case, solver), seed, progress)
        if case.rate.strokes:
            run.for_strokes(case.rate.strokes)
        else:
            run.to_precision(case.rate.precision)
    return _result(case, collected, run, seed)


class _Run:
    """The campaigns of the mechanisms that any stroke reaches, and the sharing of effort."""

    def __init__(
        self,
        case: LineCase,
        collected: Incidence,
        trials: Trials,
        seed: int,
        progress: Progress | None,
    ) -> None:
        self.scale = flashes_per_100km_yr_per_m(case)
        self.rounds: list[Round] = []
        self._progress = progress
        is_phase = np.array([wire.is_phase for wire in case.wire])
        factor = SPAN_FACTOR if case.rate.span_strikes == "factor" else 1.0
        counted = {"shielding_failure": 1.0 * is_phase, "backflash": factor * ~is_phase}
        self.campaigns = {
            name: Campaign(trials, density_m, np.random.SeedSequence([seed, number]))
            for number, name in enumerate(MECHANISMS)
            if name in case.rate.mechanisms
            and (density_m := collected.density_m * counted[name]).any()
        }

    @property
    def strokes(self) -> int:
        return sum(each.tally.strokes for each in self.campaigns.values())

    def estimate(self, quantity: int) -> Estimate:
        parts = (each.tally.estimate(quantity) for each in self.campaigns.values())
        return scaled(combined(parts), self.scale)

    def mechanism(self, name: str) -> Estimate:
        """Exactly zero only where the geometry lets no stroke reach the mechanism's wires."""
        campaign = self.campaigns.get(name)
        return scaled(campaign.tally.estimate(OUTAGE), self.scale) if campaign else ZERO

    def to_precision(self, precision: float) -> None:
        campaigns = list(self.campaigns.values())
        points = _FIRST_POINTS
        while campaigns and points <= _LEAST_POINTS:
            self._round(dict.fromkeys(campaigns, points))
            points *= 2
        while neediest := _neediest(campaigns, precision):
            self._round({neediest: 2 * neediest.points})

    def for_strokes(self, strokes: int) -> None:
        """Half are shared evenly, and half in proportion to the pilots' rates."""
        campaigns, points = list(self.campaigns.values()), ceil(strokes / SCRAMBLES)
        if not campaigns:
            return
        rates = np.array([each.pilot_rate_m for each in campaigns]) + 1e-300
        ends = np.round(points * np.cumsum(rates / rates.sum() + 1 / len(rates)) / 2)
        goals = np.diff(ends, prepend=0)
        for part in (8, 4, 2, 1):
            self._round({c: ceil(goal / part) for c, goal in zip(campaigns, goals, strict=True)})

    def _round(self, goals: dict[Campaign, int]) -> None:
        planned = self.strokes + SCRAMBLES * sum(n - each.points for each, n in goals.items())

        def report() -> None:
            if self._progress:
                self._progress(self.strokes, planned)

        for campaign, points in goals.items():
            campaign.extend(points, report)
        self.rounds.append(Round(self.strokes, self.estimate(OUTAGE)))


def _neediest(campaigns: list[Campaign], precision: float) -> Campaign | None:
    """The campaign whose next round narrows the total's interval most for its cost, if needed."""
    estimates = {each: each.tally.estimate(OUTAGE) for each in campaigns}
    # A mechanism that never flashes is given up early. Its bound still widens the result.
    live = [c for c in campaigns if c.tally.events or c.points < _MOST_POINTS_WITHOUT_EVENT]
    total = combined(estimates[each] for each in live)
    if half_width(total) <= precision * total.value:
        return None
    neediest = max(live, key=lambda each: half_width(estimates[each]) ** 2 / each.points)
    return neediest if neediest.points < _MOST_POINTS else None


def _result(case: LineCase, collected: Incidence, run: _Run, seed: int) -> RateResult:
    total, length_km = run.estimate(OUTAGE), case.line.known_length_km
    asked = [name for name in MECHANISMS if name in case.rate.mechanisms]
    flashes = collected.mean_width_m * run.scale
    by_cause = {name: each.causes_m * run.scale for name, each in run.campaigns.items()}
    causes = Causes(PEAK_EDGES_KA, FRONT_EDGES_US, by_cause)
    peak_ka, front_us = causes.percentiles() if total.value else (None, None)
    first_circuit = FIRST_WIRE + len(case.wire)
    rates = {name: run.mechanism(name) for name in asked} | {"total": total}
    return RateResult(
        name=case.name,
        seed=seed,
        case=case,
        rates_per_100km_yr=rates,
        outages_per_yr=scaled(total, length_km / 100) if length_km else None,
        flashes_to_line_per_100km_yr=float(flashes.sum()),
        flashes_to_wire_per_100km_yr={w.name: float(flashes[k]) for k, w in enumerate(case.wire)},
        by_wire={
            wire.name: run.estimate(FIRST_WIRE + k)
            for k, wire in enumerate(case.wire)
            if wire.is_phase
        },
        by_circuit={name: run.estimate(first_circuit + k) for k, name in enumerate(case.circuits)},
        multi_circuit_per_100km_yr=run.estimate(SEVERAL_CIRCUITS) if case.circuits[1:] else None,
        outage_peak_ka=peak_ka,
        outage_front_us=front_us,
        strokes=run.strokes,
        convergence=tuple(run.rounds),
        causes=causes,
        warnings=tuple(rate_warnings(case, rates, run.estimate(RARE_CURRENT).value)),
        assumptions=tuple(rate_assumptions(case)),
        not_modelled=("Subsequent strokes", *NOT_IN_THE_CIRCUIT, "Shelter by trees and buildings"),
    )
