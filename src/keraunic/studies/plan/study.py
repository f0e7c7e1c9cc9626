"""Which measures at which towers meet a target at least cost, or do most with a budget."""

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil, inf, log10
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Ints
from keraunic.case.line_case import LineCase, Measure
from keraunic.case.mistakes import require
from keraunic.case.towers.alike import with_a_table
from keraunic.case.towers.line import TowerBuilder, TowerLine
from keraunic.intervals import Estimate
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.results.assumptions import each_once
from keraunic.studies.options import check_options
from keraunic.studies.plan.checks import PLAN_CHECKS
from keraunic.studies.plan.choice import Chooser, Gains
from keraunic.studies.plan.gains import Effects
from keraunic.studies.plan.notes import NOT_IN_A_PLAN, plan_assumptions, plan_warnings
from keraunic.studies.plan.result import CurvePoint, MeasureUse, PlanResult, TowerWork, Trial
from keraunic.studies.rate.by_tower import line_fields
from keraunic.studies.rate.checks import TOWER_CHECKS
from keraunic.studies.rate.estimates import ZERO, half_width
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.rating import RatedStretch, Stretch, StretchRater
from keraunic.studies.rate.result import RateResult
from keraunic.studies.rate.sampling.effort import Effort
from keraunic.transients.solver import Solver

_MOST_TRIALS, _CURVE_POINTS = 4, 30
_MARGIN = 0.8  # Of the half-width of the rate's interval.
_COARSER = 2  # A trial's towers, than those of the line as it stands.
_SAMPLE_STROKES = (3000, 12_000)
_SLIGHT_INDUCED = 0.03  # Of the rate that is aimed at.
_SEED_STEP = 1_000_003


class _Tried(NamedTuple):
    choice: Ints
    line: TowerLine
    found: RatedStretch
    trial: Trial


class _Planner:
    def __init__(self, case: LineCase, solver: Solver, seed: int, progress: Progress | None):
        self._case, self._solver, self._seed, self._progress = case, solver, seed, progress
        self._runs, self._effort = 0, Effort.asked(case.rate)
        self._towers = TowerBuilder(case, TOWER_CHECKS)
        # All are laid out first, so that a mistake in the last measure costs no time.
        self._standing = self._towers.line()
        self._singles = [self._towers.line(_everywhere(each)) for each in case.measure]
        self._before = self._rated(self._standing, self._effort, seed)
        self._effects = Effects(
            self._towers, self._standing, self._singles, self._before, self._sample
        )
        self._gains: Gains = self._effects.gains()
        self._chooser, self._trials = Chooser(self._gains), list[Trial]()

    def _rated(
        self,
        line: TowerLine,
        effort: Effort,
        seed: int,
        among: Sequence[int] | None = None,
        asked: Sequence[str] | None = None,
    ) -> RatedStretch:
        def still_at_it(*_: int) -> None:
            if self._progress:
                self._progress(self._runs, max(3 * len(self._case.measure) + 4, self._runs + 1))

        rater = StretchRater(self._solver, seed, still_at_it)
        ((found,),) = rater.outages([Stretch(1.0, [line])], effort, asked, among).found
        self._runs += 1
        return found

    def _sample(self, line: TowerLine, among: Sequence[int], effort: float) -> RatedStretch:
        """All with one seed, so that their ratios are sharper than their rates."""
        asked, standing = self._effort, self._before.whole
        usual = asked.strokes or np.clip(0.6 * asked.usual_strokes, *_SAMPLE_STROKES)
        aim = min(standing.total.value, self._case.plan.target_per_100km_yr or inf)
        # Too few to guide the choice. The plan's own trials count them all the same.
        is_slight = standing.by_mechanism.get("induced", ZERO).value < _SLIGHT_INDUCED * aim
        wanted = asked._replace(strokes=int(effort * usual), standing=aim)
        mechanisms = [each for each in counted(line.case) if each != "induced" or not is_slight]
        return self._rated(line, wanted, self._seed + _SEED_STEP, among, mechanisms)

    def _measures_at(self, choice: Ints) -> Callable[[int], list[Measure]]:
        has = self._gains.has[choice] & self._effects.changes
        return lambda k: [self._case.measure[m] for m in np.flatnonzero(has[k])]

    def _tried(self, choice: Ints) -> _Tried:
        """On the whole line, with strokes that no run has met before."""
        line, found, gains = self._standing, self._before, self._gains
        if choice.any():
            line = self._towers.line(self._measures_at(choice))
            own = self._case.rate.tower_precision or _COARSER * self._effort.tower_precision
            seed = self._seed + _SEED_STEP * (2 + len(self._trials))
            found = self._rated(line, self._effort._replace(tower_precision=own), seed)
        trial = Trial(gains.cost(choice), gains.rate(choice), found.whole.total)
        self._trials.append(trial)
        return _Tried(choice, line, found, trial)

    def _estimate_for(self, simulated: float) -> float:
        """By the trials on either side of it, or else by the last above it."""
        standing = self._before.whole.total.value
        known = [
            (each.simulated_per_100km_yr.value, each.estimated_per_100km_yr)
            for each in self._trials
        ]
        above = min([(standing, standing), *(each for each in known if each[0] > simulated)])
        below = max((each for each in known if each[0] <= simulated), default=None)
        if below is None:
            return above[1] - (above[0] - simulated)
        return float(np.interp(simulated, (below[0], above[0]), (below[1], above[1])))

    def _margin(self, target: float, total: Estimate, widening: float = 1.0) -> float:
        share = widening * half_width(total) / (total.value or 1)
        return _MARGIN * target * min(self._effort.precision, share)

    def _for_less(self, tried: Sequence[_Tried], target: float, margin: float) -> Ints:
        """Where the estimates offer nothing cheaper, the simulated rates set a budget."""
        known = [(each.trial.cost, each.found.whole.total.value) for each in tried]
        dear, under = min(each for each in known if each[1] <= target)
        cheap, over = max(
            [(0.0, self._before.whole.total.value), *(e for e in known if e[0] < dear)]
        )
        budget = float(np.interp(target - margin, (under, over), (dear, cheap)))
        return self._solver.call(partial(self._chooser.best_for, budget))

    def _for_target(self, target: float) -> _Tried:
        """It aims a little under, so that sampling will seldom put the plan over."""
        tried: list[_Tried] = []
        margin, extra = self._margin(target, self._before.whole.total, _COARSER), 0.0
        while True:
            aim = self._estimate_for(target - margin) - extra
            choice = self._solver.call(partial(self._chooser.cheapest_for, aim))
            met = [each for each in tried if each.found.whole.total.value <= target]
            is_known = any((choice == each.choice).all() for each in tried)
            cheapest = min((each.trial.cost for each in met), default=inf)
            if met and (is_known or self._gains.cost(choice) >= cheapest):
                choice = self._for_less(tried, target, margin)
                is_known = any((choice == each.choice).all() for each in tried) or not choice.any()
            if met and (is_known or len(tried) >= _MOST_TRIALS):
                return min(met, key=lambda each: each.trial.cost)
            if is_known or len(tried) >= _MOST_TRIALS:
                extra = 2 * extra + max(margin, 0.001 * self._before.whole.total.value)
            if is_known:
                continue
            tried.append(self._tried(choice))
            total = tried[-1].found.whole.total
            margin = self._margin(target, total)
            is_utmost = (choice == self._chooser.utmost).all()
            if target - 2 * margin <= total.value <= target:
                return min([*met, tried[-1]], key=lambda each: each.trial.cost)
            if total.value > target and is_utmost and not met:
                if (fullest := self._or_fullest(tried[-1], inf, target)) is tried[-1]:
                    return fullest
                tried.append(fullest)
                if fullest.found.whole.total.value > target:
                    return fullest

    def _or_fullest(self, tried: _Tried, budget: float, target: float = 0.0) -> _Tried:
        """Where a plan falls short of what one option does everywhere, that is simulated too."""
        choice, total = self._chooser.fullest(), tried.found.whole.total
        is_other = (choice != tried.choice).any() and self._gains.cost(choice) <= budget
        if not is_other or self._gains.rate(choice) >= total.low:
            return tried
        fullest = self._tried(choice)
        own = fullest.found.whole.total
        return fullest if own.value < total.low or own.value <= target else tried

    def _chosen(self) -> _Tried:
        target, budget = self._case.plan.target_per_100km_yr, self._case.plan.budget
        if target is None:
            choice = self._solver.call(partial(self._chooser.best_for, budget or 0.0))
            return self._or_fullest(self._tried(choice), budget or 0.0)
        if self._before.whole.total.value <= target:
            return self._tried(self._chooser.nothing)
        return self._for_target(target)

    def result(self) -> PlanResult:
        case, seed, gains = self._case, self._seed, self._gains
        choice, line, found, trial = self._chosen()
        before = RateResult(**line_fields(self._standing, self._before, seed))
        after = RateResult(**line_fields(line, found, seed)) if choice.any() else before
        at, target = self._measures_at(choice), case.plan.target_per_100km_yr
        work = tuple(
            TowerWork(row.name, k + 1, tuple(e.name for e in done), sum(e.cost for e in done))
            for k, row in enumerate(line.table.rows)
            if (done := at(k))
        )
        counts = (gains.has[choice] & self._effects.changes).sum(axis=0).tolist()
        # Or a rate of nothing would show the smoothing's last traces.
        digits = 4 - ceil(log10(self._before.whole.total.value or 1))
        everywhere = gains.rates[:, 1:].sum(axis=0).round(digits).tolist()
        measures = tuple(
            MeasureUse(each.name, each.cost, n, n * each.cost, rate)
            for each, n, rate in zip(case.measure, counts, everywhere, strict=False)
        )
        own = plan_assumptions(case, gains, len(self._effects.sampled))
        warnings = plan_warnings(before, after, self._singles, self._before.whole, measures)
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
            curve=tuple(
                CurvePoint(cost, max(rate, 0.0))
                for cost, rate in self._chooser.frontier(_CURVE_POINTS)
            ),
            trials=(*(each for each in self._trials if each is not trial), trial),
            before=before,
            after=after,
            warnings=tuple(dict.fromkeys([*warnings, *self._effects.warnings])),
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
    check_options(seed, workers, progress)
    require(case, PLAN_CHECKS, with_measures=True)
    with Solver(workers) as solver:
        return _Planner(with_a_table(case), solver, int(seed), progress).result()
