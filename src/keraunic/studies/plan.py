"""Which measures at which towers meet a target at least cost, or do most with a budget."""

from collections.abc import Callable, Iterator, Sequence
from math import inf

import numpy as np

from keraunic.arrays import Ints
from keraunic.errors import InputError
from keraunic.studies.assumptions import each_once
from keraunic.studies.case import LineCase, Measure
from keraunic.studies.checks import require
from keraunic.studies.common_options import option_problems
from keraunic.studies.estimates import half_width
from keraunic.studies.methods.along import Wanted
from keraunic.studies.plan_checks import PLAN_CHECKS
from keraunic.studies.plan_choice import Gains, Program
from keraunic.studies.plan_gains import Effects
from keraunic.studies.plan_notes import NOT_IN_A_PLAN, plan_assumptions, plan_warnings
from keraunic.studies.plan_result import CurvePoint, MeasureUse, PlanResult, Trial, Work
from keraunic.studies.rate_checks import TOWER_CHECKS
from keraunic.studies.rate_result import RateResult
from keraunic.studies.results import DEFAULT_SEED, Progress
from keraunic.studies.tower_line import TowerLine, Towers, with_a_table
from keraunic.studies.tower_rate import Rated, line_fields, rated
from keraunic.transients.solver import Solver

_MOST_TRIALS, _MOST_LAST_RUNS, _CURVE_POINTS = 4, 3, 12
_SAMPLE_STROKES = (4000, 20_000)
_SEED_STEP = 1_000_003


class _Planner:
    def __init__(self, case: LineCase, solver: Solver, seed: int, progress: Progress | None):
        self._case, self._solver, self._seed, self._progress = case, solver, seed, progress
        self._runs, self._wanted = 0, Wanted.asked(case.rate)
        self._towers = Towers(case, TOWER_CHECKS)
        # All are laid out first, so that a mistake in the last measure costs no time.
        self._standing = self._towers.line()
        self._singles = [self._towers.line(_everywhere(each)) for each in case.measure]
        self._before = self._rated(self._standing, self._wanted, seed)
        self._effects = Effects(
            self._towers, self._standing, self._singles, self._before, self._sample
        )
        self._gains: Gains = self._effects.gains()
        self._program, self._trials = Program(self._gains), list[Trial]()
        self._utmost = solver.call(lambda: self._program.best_for(inf))

    def _rated(
        self, line: TowerLine, wanted: Wanted, seed: int, among: Sequence[int] | None = None
    ) -> Rated:
        def still_at_it(*_: int) -> None:
            if self._progress:
                self._progress(self._runs, max(3 * len(self._case.measure) + 4, self._runs + 1))

        found = rated(line, wanted, self._solver, seed, still_at_it, among)
        self._runs += 1
        return found

    def _sample(self, line: TowerLine, among: Sequence[int]) -> Rated:
        """All with one seed, so that their ratios are sharper than their rates."""
        strokes = self._wanted.strokes or int(np.clip(self._wanted.for_the_line, *_SAMPLE_STROKES))
        wanted = self._wanted._replace(strokes=strokes)
        return self._rated(line, wanted, self._seed + _SEED_STEP, among)

    def _measures_at(self, choice: Ints) -> Callable[[int], list[Measure]]:
        has = self._gains.has[choice] & self._effects.changes
        return lambda k: [self._case.measure[m] for m in np.flatnonzero(has[k])]

    def _tried(self, choice: Ints, tower_precision: float) -> tuple[TowerLine, Rated]:
        """On the whole line, with strokes that no run has met before."""
        if not choice.any():
            line, found = self._standing, self._before
        else:
            line = self._towers.line(self._measures_at(choice))
            wanted = self._wanted._replace(tower_precision=tower_precision)
            found = self._rated(line, wanted, self._seed + _SEED_STEP * (2 + len(self._trials)))
        gains = self._gains
        self._trials.append(Trial(gains.cost(choice), gains.rate(choice), found.whole.total))
        return line, found

    def _cheapest(self, rate: float) -> Ints:
        """For a simulated rate: the estimates are taken to err as they did in the last trial."""
        for last in self._trials[-1:]:
            rate -= last.simulated_per_100km_yr.value - last.estimated_per_100km_yr
        if rate <= self._gains.rate(self._utmost):
            return self._utmost
        choice = self._solver.call(lambda: self._program.cheapest_for(rate))
        return self._utmost if choice is None else choice

    def _aimed(self, target: float) -> Ints:
        """Below the target by the interval's half-width, so that a new run will meet it too."""
        standing = self._before.whole.total
        margin = target * min(self._wanted.precision, half_width(standing) / standing.value)
        tried: list[Ints] = []
        while True:
            choice = self._cheapest(target - margin)
            if len(tried) == _MOST_TRIALS or any((choice == each).all() for each in tried):
                break
            tried.append(choice)
            total = self._tried(choice, inf)[1].whole.total
            margin = target * min(self._wanted.precision, half_width(total) / (total.value or 1))
            if abs(total.value - target + margin) <= margin / 2:
                return choice
        rates = [each.simulated_per_100km_yr.value for each in self._trials]
        met = [each for each, rate in zip(tried, rates, strict=True) if rate <= target - margin / 2]
        return min(met, key=self._gains.cost, default=choice)

    def chosen(self) -> tuple[Ints, TowerLine, Rated]:
        """The last run plays no part in the choice, unless it misses the target."""
        target, budget = self._case.plan.target_per_100km_yr, self._case.plan.budget
        precision = self._case.rate.tower_precision or 2 * self._wanted.tower_precision
        if target is None:
            choice = self._solver.call(lambda: self._program.best_for(budget or 0.0))
            return choice, *self._tried(choice, precision)
        is_met = self._before.whole.total.value <= target
        choice = 0 * self._utmost if is_met else self._aimed(target)
        for attempt in range(1, _MOST_LAST_RUNS + 2):
            line, found = self._tried(choice, precision)
            total = found.whole.total
            if total.value <= target or (choice == self._utmost).all():
                break
            lower = target - attempt * max(half_width(total), 0.001 * target)
            choice = self._cheapest(lower) if attempt < _MOST_LAST_RUNS else self._utmost
        return choice, line, found

    def _curve(self) -> Iterator[CurvePoint]:
        shares = np.linspace(0, 1, _CURVE_POINTS + 1) ** 2  # The first money buys the most.
        costs = np.unique(self._gains.cost(self._utmost) * shares).tolist()
        return map(CurvePoint, costs, self._solver.map(self._program.bound_for, costs))

    def result(self) -> PlanResult:
        case, seed, gains = self._case, self._seed, self._gains
        choice, line, found = self.chosen()
        before = RateResult(**line_fields(self._standing, self._before, seed))
        after = RateResult(**line_fields(line, found, seed)) if choice.any() else before
        at, target = self._measures_at(choice), case.plan.target_per_100km_yr
        work = tuple(
            Work(row.name, k + 1, tuple(e.name for e in at(k)), sum(e.cost for e in at(k)))
            for k, row in enumerate(line.table.rows)
            if at(k)
        )
        counts = (gains.has[choice] & self._effects.changes).sum(axis=0).tolist()
        measures = tuple(
            MeasureUse(each.name, each.cost, n, n * each.cost, float(gains.rates[:, 1 + m].sum()))
            for m, (each, n) in enumerate(zip(case.measure, counts, strict=True))
        )
        own = plan_assumptions(case, gains, len(self._effects.sampled))
        doubts = plan_warnings(before, after, self._singles, self._before.whole, measures)
        return PlanResult(
            name=case.name,
            seed=seed,
            case=case,
            target_per_100km_yr=target,
            budget=case.plan.budget,
            meets_target=None if target is None else found.whole.total.value <= target,
            cost=float(sum(each.cost for each in measures)),
            before_per_100km_yr=self._before.whole.total,
            after_per_100km_yr=found.whole.total,
            measures=measures,
            work=work,
            curve=tuple(self._curve()),
            trials=tuple(self._trials),
            before=before,
            after=after,
            warnings=tuple(dict.fromkeys([*doubts, *self._effects.warnings])),
            assumptions=each_once([*own, *before.assumptions]),
            not_modelled=tuple(dict.fromkeys([*after.not_modelled, *NOT_IN_A_PLAN])),
        )


def _everywhere(measure: Measure) -> Callable[[int], list[Measure]]:
    return lambda _: [measure]


def plan(
    case: LineCase,
    *,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
) -> PlanResult:
    """Choose among the file's measures, for the target or the budget in its `plan` table.

    `progress` is called with the runs done and the runs planned so far.
    """
    if problems := list(option_problems(seed, workers)):
        raise InputError(problems)
    require(case, PLAN_CHECKS)
    with Solver(workers) as solver:
        return _Planner(with_a_table(case), solver, int(seed), progress).result()
