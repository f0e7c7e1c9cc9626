"""A real line by sampling: each tower gets strokes of its own.

One pilot, over the whole line, learns at which currents which towers flash, and so how many strokes
each needs. Towers whose surroundings are the same share theirs.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import Rate
from keraunic.case.towers.line import TowerLine
from keraunic.exposure.incidence import SCORES
from keraunic.intervals import Estimate
from keraunic.results.answers import Progress
from keraunic.studies.rate.estimates import ZERO, half_width, is_seen
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.sampling import sobol
from keraunic.studies.rate.sampling.at_sites import SitesDesign, TowerGroup, tower_of
from keraunic.studies.rate.sampling.beside import DIRECT_SHARE, Beside
from keraunic.studies.rate.sampling.effort import SPREAD, Effort
from keraunic.studies.rate.sampling.importance import Proposal
from keraunic.studies.rate.sampling.ledger import Draws, Ledger, tripping
from keraunic.studies.rate.sampling.sampler import Outcome
from keraunic.studies.rate.trials.sites import Sites
from keraunic.studies.rate.trials.strokes import HUGE_SCORE, StrokeKind, Variates
from keraunic.transients.solver import Solver

PILOT_STROKES = 384  # In each of the first two rounds, for each kind of stroke.
_TOWER_OVER_LINE = 10  # A tower's precision by default, over the line's.
_LEAST_WEIGHT, _LEAST_SHARE, _LEAST_STROKES = 0.3, 0.02, 2
_OWN_SPREAD = 1.5  # Of a tower's log odds about the line's fit.
_STROKES_IN_A_JOB, _STROKES_AT_A_TIME = 100, 20_000
_COARSE = slice(None, None, 6)


class Wanted(NamedTuple):
    """The half-widths for the line and for a tower of the mean rate, or else so many strokes.

    A run on some of the towers judges what is negligible by the `standing` line's whole rate.
    """

    precision: float
    tower_precision: float
    strokes: int | None = None
    standing: float = 0.0
    direct_only: bool = False

    @classmethod
    def asked(cls, settings: Rate) -> "Wanted":
        own = settings.tower_precision or _TOWER_OVER_LINE * settings.precision
        return cls(settings.precision, own, settings.strokes)

    @property
    def effort(self) -> Effort:
        return Effort(self.precision, self.strokes)


class _Job(NamedTuple):
    variates: Variates
    scores: Floats
    traits: Floats
    outcome: Outcome


def _variates(seed: Sequence[int], towers: Ints, strokes: Ints) -> Variates:
    """So many for each tower, from a sequence of its own that no other tower's count can change."""
    keys = sobol.scramble_keys(np.random.SeedSequence(seed), int(towers.max()) + 1)
    parts = []
    for size in np.unique(strokes[strokes > 0]):
        own = towers[strokes == size]
        cube = sobol.points(keys[own], np.arange(size))
        cube[..., Variates._fields.index("position")] *= 1 - 1e-9  # Or it might round to the next.
        cube[..., Variates._fields.index("position")] += own[:, None]
        parts.append(cube.reshape(-1, sobol.DIMENSIONS))
    return Variates(*np.ascontiguousarray(np.concatenate(parts).T))


class _Strokes:
    """Those of one kind, all along the line. `towers` are those that they can reach."""

    def __init__(
        self, clusters: Sequence[TowerGroup], kind: StrokeKind, solver: Solver, seed: list[int]
    ):
        self._solver, self._seed = solver, seed
        self.parts: list[tuple[SitesDesign, Ints]] = []
        density = np.zeros(len(SCORES))
        for cluster in (each for each in clusters if kind in each.designs):
            reached = cluster.designs[kind].reached_at(cluster.towers)
            self.parts.append((cluster.designs[kind], cluster.towers[reached.any(axis=1)]))
            density += reached.sum(axis=0)
        self.towers = np.concatenate([towers for _, towers in self.parts])
        self._proposal, self._seen = Proposal.broad(density), list[_Job]()
        self._own = np.zeros(self.towers.max() + 1)  # What each tower adds to the fit's log odds.

    def _traits(self, design: SitesDesign, variates: Variates) -> Floats:
        return np.column_stack([design.trials.traits(variates), self._own[tower_of(variates)]])

    def _run(self, job: tuple[SitesDesign, Variates]) -> _Job:
        design, variates = job
        traits, reached = self._traits(design, variates), design.reached_at(tower_of(variates)) > 0
        scores, per_density = self._proposal.draw(
            variates.peak, traits, reached[:, 1:] | reached[:, :-1]
        )
        return _Job(variates, scores, traits, design.run(scores, per_density, variates))

    def _jobs(
        self, design: SitesDesign, variates: Variates
    ) -> Iterator[tuple[SitesDesign, Variates]]:
        """A job's currents are as long as its longest, so they go by their fronts."""
        jobs = ceil(len(variates.front) / _STROKES_IN_A_JOB)
        return (
            (design, variates.of(each)) for each in np.array_split(np.argsort(variates.front), jobs)
        )

    def pilot(self, strokes: int) -> None:
        """One more round. Its strokes only shape the proposal: counting them would be a bias."""
        counts = np.zeros(len(self._own), np.int64)
        counts[self.towers] = np.diff(np.linspace(0, strokes, len(self.towers) + 1).round())
        seed = [*self._seed, 0, len(self._seen)]
        jobs = [
            job
            for design, towers in self.parts
            if counts[towers].any()
            for job in self._jobs(design, _variates(seed, towers, counts[towers]))
        ]
        self._seen += self._solver.map(self._run, jobs)
        towers, scores, traits, flashed = map(
            np.concatenate,
            zip(
                *(
                    (tower_of(j.variates), j.scores, j.traits[:, :-1], j.outcome.flashes.flashed)
                    for j in self._seen
                ),
                strict=True,
            ),
        )
        fitted = self._proposal.refined(
            scores, traits, flashed, self.parts[0][0].trials.fitted_share
        )
        if fitted.fit is None:
            return
        odds, self._own[:] = fitted.log_odds(traits, scores[:, None])[:, 0], 0.0
        for _ in range(6):  # Newton's method for each tower alone, in bounded steps.
            p, size = expit(odds + self._own[towers]), len(self._own)
            slope = np.bincount(towers, flashed - p, size) - self._own / _OWN_SPREAD**2
            self._own += (slope / (np.bincount(towers, p * (1 - p), size) + _OWN_SPREAD**-2)).clip(
                -1, 1
            )
        self._proposal = replace(fitted, fit=np.r_[fitted.fit, 1.0])

    def expected(self, size: int) -> Floats:
        """[tower]: the rate of its post, roughly."""
        rates = np.zeros(size)
        if self._proposal.fit is None:
            return rates
        outcomes = [each.outcome for each in self._seen]
        flashing = sum(float(each.weight @ each.flashes.flashed) for each in outcomes)
        first_to_flash = sum(float(each.outage.sum()) for each in outcomes) / (flashing or 1)
        for design, towers in self.parts:
            variates = Variates(*np.full((len(Variates._fields), len(towers)), 0.4))._replace(
                position=np.asarray(towers + 0.4)
            )
            # Halved, for the spread of the strokes' other traits.
            p = expit(self._proposal.log_odds(self._traits(design, variates), SCORES[_COARSE]) / 2)
            rates[towers] = np.trapezoid(p * design.reached_at(towers)[:, _COARSE], SCORES[_COARSE])
        seen = np.concatenate([tower_of(each.variates) for each in self._seen])
        return rates * first_to_flash * flashing / (rates[seen].sum() or 1)

    def draws(self, strokes: Ints, groups: dict[int, Ints], attempt: int) -> Iterator[Draws]:
        """`strokes` is [tower]. They go in lots, which bounds the memory."""
        lots = [
            (design, lot)
            for design, towers in self.parts
            for lot in np.split(
                towers, 1 + np.flatnonzero(np.diff(strokes[towers].cumsum() // _STROKES_AT_A_TIME))
            )
        ]
        waiting: list[tuple[SitesDesign, Ints, Iterator[_Job]]] = []
        for design, towers in lots:
            jobs = self._jobs(design, _variates([*self._seed, 1, attempt], towers, strokes[towers]))
            waiting.append((design, towers, self._solver.map(self._run, jobs)))
            while sum(strokes[each].sum() for _, each, _ in waiting[1:]) > _STROKES_AT_A_TIME / 4:
                yield self._summed(*waiting.pop(0), strokes, groups)
        yield from (self._summed(*each, strokes, groups) for each in waiting)

    def _summed(
        self,
        design: SitesDesign,
        towers: Ints,
        jobs: Iterator[_Job],
        strokes: Ints,
        groups: dict[int, Ints],
    ) -> Draws:
        labelled = [
            (np.searchsorted(towers, tower_of(each.variates)), each.outcome) for each in jobs
        ]
        least = HUGE_SCORE if design.trials.is_minor else -np.inf
        reached, counts = design.reached_at(towers), strokes[towers]
        everything = np.asarray(np.trapezoid(reached, SCORES))
        heaviest = self._proposal.heaviest_weight(reached.mean(axis=0), least) / everything.mean()
        own, bound = [groups[k] for k in towers.tolist()], heaviest * everything / counts
        return tripping(design, own, counts, bound, everything, labelled)


class Walk:
    """Along one line. `among` limits it to the strokes that fall on those towers."""

    def __init__(
        self, line: TowerLine, solver: Solver, seed: int, among: Sequence[int] | None = None
    ) -> None:
        self.line, self._solver, self._seed = line, solver, seed
        self._sites, self._mechanisms = Sites(line), counted(line.case)
        twins = self._sites.twins(range(len(line.structures)) if among is None else among)
        self._groups = {int(each[0]): each for each in twins}
        self._clusters = [
            TowerGroup(self._sites, members, solver)
            for members in self._sites.by_impedances(np.array(list(self._groups)))
        ]
        kinds = dict.fromkeys(kind for each in self._clusters for kind in each.designs)
        self._kinds = [
            _Strokes(self._clusters, kind, solver, [seed, k]) for k, kind in enumerate(kinds)
        ]
        self._members, self._exposures = np.zeros((2, len(line.structures)))
        for first, towers in self._groups.items():
            self._members[first], self._exposures[first] = len(towers), line.exposures[towers].sum()

    def _expected(self) -> Floats:
        """[kind, tower]: a group's outages a year, at its first tower."""
        size = len(self._members)
        return np.array([k.expected(size) for k in self._kinds]).reshape(-1, size) * self._exposures

    def _strokes(self, expected: Floats, wanted: Wanted) -> Ints:
        """[kind, tower]. The pilot may be wrong, so no tower and no kind is left with very few."""
        members, whole = self._members, expected.sum()
        own = expected.sum(axis=0) / whole * members.sum() if whole else members
        weights = np.maximum(own, _LEAST_WEIGHT * members)
        for_line = weights / members.sum() * wanted.effort.usual_strokes
        for_tower = (
            np.minimum(weights / np.maximum(members, 1), 2) * (SPREAD / wanted.tower_precision) ** 2
        )
        strokes = np.maximum(for_line, for_tower)
        if wanted.strokes:
            strokes = wanted.strokes * weights / weights.sum()
        usual = (expected.sum(axis=1, keepdims=True) + 1e-300) / max(len(members), 1)
        mixed = 3 * expected + usual * members + 1e-300
        shares = np.maximum(mixed / mixed.sum(axis=0), _LEAST_SHARE)
        counts = np.maximum(strokes * shares / shares.sum(axis=0), _LEAST_STROKES)
        grain = 2 ** np.maximum(np.log2(counts).astype(int) - 2, 0)  # Sobol's points like twos.
        return np.asarray(np.round(counts / grain) * grain, np.int64)

    def _once(
        self, ledger: Ledger, strokes: Ints, attempt: int, report: Callable[[int], None]
    ) -> Ledger:
        for cluster in self._clusters:
            groups = [self._groups[k] for k in cluster.towers.tolist()]
            flashes = np.repeat(
                cluster.flashes_per_100km_yr(cluster.towers), [*map(len, groups)], 0
            )
            ledger.add_flashes(cluster.case, np.concatenate(groups), flashes)
        for each, counts in zip(self._kinds, strokes, strict=True):
            for draws in each.draws(counts, self._groups, attempt):
                ledger.add_direct(draws)
                report(int(draws.strokes.sum()))
        return ledger

    def _piloted(self, wanted: Wanted) -> Floats:
        for each in self._kinds * 2:
            each.pilot(PILOT_STROKES)
        for each, counts in zip(self._kinds, self._strokes(self._expected(), wanted), strict=True):
            if (more := int(counts[each.towers].sum()) // 12) > PILOT_STROKES:
                each.pilot(more)
        return self._expected()

    def _more(self, direct: Findings, induced: Estimate, effort: Effort) -> float:
        """How many times its strokes the run of direct ones needs."""
        rate = direct.total.value + induced.value
        allowed = effort.allowed(rate, direct.all_flashes)
        room = max(allowed**2 - half_width(induced) ** 2, (DIRECT_SHARE * allowed) ** 2)
        is_worth_it = is_seen(direct.total) or not effort.is_near_zero(rate, direct.all_flashes)
        if effort.strokes or not (is_worth_it and room) or half_width(direct.total) ** 2 <= room:
            return 0.0
        return 1.2 * half_width(direct.total) ** 2 / room

    def run(self, wanted: Wanted, progress: Progress | None = None) -> Ledger:
        """Direct strokes that fall short are run again with more, rather than added to."""
        effort, done, beside = wanted.effort, 0, None
        mechanisms = tuple(e for e in self._mechanisms if e != "induced" or not wanted.direct_only)

        def report(more: int) -> None:
            nonlocal done
            done += more
            if progress:
                progress(done, max(planned, done))

        strokes, left = self._strokes(self._piloted(wanted), wanted), effort.most_strokes
        for attempt in count():
            size = sum(int(n[e.towers].sum()) for e, n in zip(self._kinds, strokes, strict=True))
            planned, left = done + size, left - size * bool(attempt)
            ledger = self._once(Ledger(self.line, mechanisms), strokes, attempt, report)
            if "induced" in mechanisms:
                beside = beside or Beside(self._sites, self._solver, self._seed, report)
                beside.sample(ledger, effort, wanted.standing)
            more = self._more(ledger.findings(), beside.outages if beside else ZERO, effort)
            if (times := min(more, left / max(size, 1))) < 1.2:
                break
            strokes = np.ceil(strokes * times).astype(np.int64)
        if beside:
            beside.enter(ledger)
        ledger.close(self._sites.reach)
        return ledger
