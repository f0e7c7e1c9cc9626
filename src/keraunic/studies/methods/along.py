"""A real line by sampling: each tower in turn, with strokes of its own.

A few scouts learn what makes a stroke flash. Each tower's pilot then only has to find at which
current, and how many strokes it needs. Towers whose surroundings are the same share their strokes.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.studies.case import MECHANISMS, Rate
from keraunic.studies.estimates import SCRAMBLES, half_width
from keraunic.studies.incidence import SCORES
from keraunic.studies.mechanisms import counted
from keraunic.studies.methods import sobol
from keraunic.studies.methods.campaign import OUTAGE, Campaign, Design, Outcome
from keraunic.studies.methods.designs import Plan, direct_plan, ground_designs
from keraunic.studies.methods.ledger import Draws, Ledger
from keraunic.studies.methods.sampling import Proposal, logistic_fit
from keraunic.studies.methods.sites import AtSite, BesideLine, Site, mean_line
from keraunic.studies.methods.trials import HUGE_SCORE, Dice, Kind
from keraunic.studies.results import Progress
from keraunic.studies.tower_line import TowerLine
from keraunic.transients.solver import Solver

SCOUTS, SCOUT_STROKES = 6, 128
_TOWER_OVER_LINE = 6.0  # A tower's precision by default, over the line's.
_SPREAD = 2.1  # One stroke's 95 % half-width over the rate, as found on usual lines.
_LEAST_STROKES, _LEAST_SHARE = 8, 0.05  # For each kind of stroke at a tower.
_STROKES_IN_A_JOB, _STROKES_AT_A_TIME, _JOBS_AT_A_TIME = 2500, 100, 200
_MOST_STROKES = 500_000  # No run is repeated with more.
_MOST_GROUND_POINTS = 2048


class Wanted(NamedTuple):
    """The half-widths for the line and for a tower of the mean rate, or else so many strokes."""

    precision: float
    tower_precision: float
    strokes: int | None = None

    @classmethod
    def asked(cls, settings: Rate) -> "Wanted":
        own = settings.tower_precision or _TOWER_OVER_LINE * settings.precision
        return cls(settings.precision, own, settings.strokes)


class _Job(NamedTuple):
    """One of `parts` independent runs for a group of towers."""

    towers: Ints
    part: int
    parts: int


class _Guide(NamedTuple):
    fit: Floats | None
    share: float  # Of the line's rate.


def line_mechanisms(line: TowerLine) -> tuple[str, ...]:
    """Those that matter at any of its towers."""
    found = {name for post in dict.fromkeys(line.posts) for name in counted(post.case)}
    return tuple(name for name in MECHANISMS if name in found)


def _dice(seed: Sequence[int], count: int) -> Dice:
    keys = sobol.scramble_keys(np.random.SeedSequence(seed), 1)
    return Dice(*np.ascontiguousarray(sobol.points(keys, np.arange(count))[0].T))


def _draws(design: Design, outcomes: Sequence[Outcome], bound: float) -> Draws:
    strokes, columns = sum(len(each.weight) for each in outcomes), []
    for each in outcomes:
        (peak_ka, front_us, *_), away = each.flashes.parameters, each.flashes.first_tower
        assert away is not None
        found = each.weight / strokes, design.events(each.flashes), away, peak_ka, front_us
        columns.append([column[each.outage > 0] for column in found])
    whole = map(np.concatenate, zip(*columns, strict=True))
    return Draws(design.trials.case, design.trials.kind, strokes, bound / strokes, *whole)


class _Strokes:
    """Those of one kind at one tower."""

    def __init__(self, design: Design, guide: Floats | None, seed: Sequence[int]) -> None:
        self.design, self._guide, self._seed = design, guide, seed
        self.proposal = Proposal.broad(design.reached).guided(guide, 0.6)
        self.pilot_rate = 0.0

    def _run(self, dice: Dice) -> tuple[Floats, Floats, Outcome]:
        traits = self.design.trials.traits(dice)
        scores, per_density = self.proposal.draw(dice.peak, traits)
        return scores, traits, self.design.run(scores, per_density, dice)

    def pilot(self, strokes: int, rounds: int) -> None:
        """Its strokes only shape the proposal. Counting them too would bias the rate."""
        dice, seen = _dice([*self._seed, 0], strokes * rounds), []
        for start in range(0, strokes * rounds, strokes):
            scores, traits, outcome = self._run(dice.of(slice(start, start + strokes)))
            seen.append((scores, traits, outcome.flashes.flashed & (outcome.weight > 0)))
            self.pilot_rate += float(outcome.outage.mean()) / rounds
            scores, traits, flashed = map(np.concatenate, zip(*seen, strict=True))
            if self._guide is not None or flashed.any():
                fit = logistic_fit(scores, traits, flashed, self._guide)
                self.proposal = self.proposal.guided(fit, self.design.trials.fitted_share)

    def draws(self, strokes: int) -> Draws:
        dice, reached = _dice([*self._seed, 1], strokes), self.design.reached
        # A batch's currents are all as long as its longest.
        batches = np.array_split(np.argsort(dice.front), ceil(strokes / _STROKES_AT_A_TIME))
        outcomes = [self._run(dice.of(each))[2] for each in batches]
        least = HUGE_SCORE if self.design.trials.is_minor else -np.inf
        whole = float(np.trapezoid(reached * (least <= SCORES), SCORES))
        heaviest = self.proposal.heaviest_weight(reached, least)
        return _draws(self.design, outcomes, min(heaviest, whole * strokes / 3))


class _Kept(Design):
    """It keeps its outcomes, where a design would only sum them."""

    def __init__(self, design: Design) -> None:
        super().__init__(design.trials, design.density)
        self.outcomes: list[Outcome] = []

    def count(self, scramble: Ints, outcome: Outcome) -> None:
        super().count(scramble, outcome)
        self.outcomes.append(outcome)


class Walk:
    """Along one line. `among` limits it to the strokes that fall on those towers."""

    def __init__(
        self, line: TowerLine, solver: Solver, seed: int, among: Sequence[int] | None = None
    ) -> None:
        self.line, self._solver, self._seed = line, solver, seed
        self._mechanisms = line_mechanisms(line)
        groups: dict[Hashable, list[int]] = defaultdict(list)
        self._among = list(range(len(line.posts)) if among is None else among)
        for tower in self._among:
            groups[Site(line, tower).surroundings()].append(tower)
        self._groups = [np.array(each) for each in groups.values()]
        self._guides: dict[Kind, _Guide] = {}
        self._mean_per_yr = 0.0  # Of one tower.
        self._scout()

    def _plan(self, tower: int) -> Plan:
        site = Site(self.line, tower)
        case = site.case.changed("rate", mechanisms=self._mechanisms)
        return direct_plan(case, partial(AtSite, solver=self._solver, site=site))

    def _scout(self) -> None:
        def scout(tower: int) -> dict[Kind, tuple[Floats | None, float]]:
            found = {}
            for number, (kind, design) in enumerate(self._plan(tower).designs.items()):
                strokes = _Strokes(design, None, [self._seed, tower, 0, number])
                strokes.pilot(SCOUT_STROKES // 2, 2)
                found[kind] = strokes.proposal.fit, strokes.pilot_rate * self.line.exposures[tower]
            return found

        places = (np.arange(SCOUTS) + 0.5) * len(self._among) / SCOUTS
        scouts = list(self._solver.map(scout, dict.fromkeys(self._among[int(k)] for k in places)))
        whole = sum(rate for each in scouts for _, rate in each.values())
        self._mean_per_yr = whole / len(scouts)
        for kind in dict.fromkeys(kind for each in scouts for kind in each):
            found = [each[kind] for each in scouts if kind in each]
            fits = [fit for fit, _ in found if fit is not None]
            share = sum(rate for _, rate in found) / (whole or 1)
            self._guides[kind] = _Guide(np.mean(fits, axis=0).round(2) if fits else None, share)

    def _strokes_for(self, towers: Ints, rate: float | None, wanted: Wanted) -> float:
        """For a group whose posts have that rate, or else the mean one."""
        weight, count = 1.0, len(self._among)
        if rate is not None and self._mean_per_yr:
            weight = rate * float(self.line.exposures[towers].mean()) / self._mean_per_yr
        share = min(max(weight, 0.25) * len(towers) / count, 1.0)
        if wanted.strokes:
            return wanted.strokes * len(towers) / count
        for_tower = min(max(weight, 0.25), 1.0) * (_SPREAD / wanted.tower_precision) ** 2
        return max(for_tower, share * (_SPREAD / wanted.precision) ** 2)

    def _visit(self, job: _Job, wanted: Wanted) -> tuple[Plan, list[Draws]]:
        tower, kinds = int(job.towers[0]), []
        plan, usual = self._plan(tower), self._strokes_for(job.towers, None, wanted) / job.parts
        for number, (kind, design) in enumerate(plan.designs.items()):
            fit, share = self._guides.get(kind, _Guide(None, 0.0))
            kinds.append(_Strokes(design, fit, [self._seed, tower, 1 + job.part, number]))
            strokes = max(ceil(usual * max(share, _LEAST_SHARE) / 12), _LEAST_STROKES)
            kinds[-1].pilot(strokes, 1 + (share > 0.25))
        rate = sum(each.pilot_rate for each in kinds)
        whole, found = self._strokes_for(job.towers, rate, wanted) / job.parts, []
        for each, kind in zip(kinds, plan.designs, strict=True):
            # A short pilot may miss a kind that matters elsewhere on the line.
            usual_share = self._guides.get(kind, _Guide(None, 0.0)).share
            own = each.pilot_rate / rate if rate else 1 / len(kinds)
            share = max((3 * own + usual_share) / 4, _LEAST_SHARE)
            found.append(each.draws(_LEAST_STROKES * ceil(whole * share / _LEAST_STROKES)))
        return plan._replace(designs={}), found

    def _jobs(self, wanted: Wanted) -> Iterator[_Job]:
        for towers in self._groups:
            parts = ceil(self._strokes_for(towers, None, wanted) / _STROKES_IN_A_JOB)
            yield from (_Job(towers, part, parts) for part in range(parts))

    def _once(self, wanted: Wanted, progress: Progress | None) -> Ledger:
        ledger, jobs, strokes = Ledger(self.line, self._mechanisms), list(self._jobs(wanted)), 0
        for start in range(0, len(jobs), _JOBS_AT_A_TIME):  # Which bounds the memory.
            some = jobs[start : start + _JOBS_AT_A_TIME]
            answers = self._solver.map(partial(self._visit, wanted=wanted), some)
            for done, (job, (plan, found)) in enumerate(zip(some, answers, strict=True), start + 1):
                exposures = self.line.exposures[job.towers] / job.parts
                ledger.add_flashes(plan.case, plan.flashes_per_100km_yr, job.towers, exposures)
                for draws in found:
                    ledger.add_direct(draws, job.towers, exposures)
                    strokes += draws.strokes
                if progress:
                    progress(strokes, strokes * len(jobs) // done)
        return ledger

    def run(self, wanted: Wanted, progress: Progress | None = None) -> Ledger:
        """A run that falls short is made again with more strokes, rather than added to."""
        aim = wanted
        while True:
            ledger = self._once(aim, progress)
            found = ledger.findings()
            direct = found.total.value * self.line.length_km / 100
            if "induced" in self._mechanisms:
                return self._with_induced(ledger, wanted)
            short = half_width(found.total) / (wanted.precision * found.total.value or np.inf)
            tighter = min(1.1 * short, (_MOST_STROKES / max(found.strokes, 1)) ** 0.5)
            if wanted.strokes or short <= 1 or tighter < 1.1:
                return ledger
            self._mean_per_yr = direct / len(self._among)
            # Where the towers' own needs set the strokes, the line's must first catch up.
            reached = min(aim.precision, _SPREAD / found.strokes**0.5)
            aim = aim._replace(precision=reached / tighter)

    def _with_induced(self, ledger: Ledger, wanted: Wanted) -> Ledger:
        """The direct strokes' interval counts toward the precision, and these get what is left."""
        direct, solver = ledger.findings().total, self._solver
        case = mean_line(self.line).changed("rate", mechanisms=self._mechanisms)
        kinds = ground_designs(case, partial(BesideLine, solver=solver, line=self.line))
        designs = [_Kept(design) for _, design in kinds]
        campaigns = [
            Campaign([each], solver, np.random.SeedSequence([self._seed, len(self.line.posts), k]))
            for k, each in enumerate(designs)
        ]
        rates = np.array([each.pilot_rate for each in campaigns])
        shares = rates / ((rates.sum() + direct.value) or 1)
        for design, campaign, share in zip(designs, campaigns, shares.tolist(), strict=True):
            strokes = share * (wanted.strokes or 1.5 * (_SPREAD / wanted.precision) ** 2)
            campaign.extend(min(ceil(strokes / SCRAMBLES) + 8, _MOST_GROUND_POINTS), lambda _: None)
            # The tally's bound is for three strokes of the heaviest weight.
            bound = design.estimate(OUTAGE).high * design.tally.strokes / 3
            ledger.add_induced(_draws(design, design.outcomes, bound))
        return ledger
