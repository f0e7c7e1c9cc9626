"""The one sampler: strokes of one kind, on every version of a line, in a pilot and then in rounds.

A stratum is a set of towers whose surroundings are the same, and has Sobol sequences of its own.
All versions meet the very same strokes, so their differences carry little noise.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.exposure.incidence import SCORES
from keraunic.studies.rate.estimates import SCRAMBLES, SampleSizes
from keraunic.studies.rate.sampling import sobol
from keraunic.studies.rate.sampling.populations import Outcome, Population
from keraunic.studies.rate.sampling.stroke_density import Drawn, StrokeDensity
from keraunic.studies.rate.sampling.tally import Tally
from keraunic.studies.rate.trials.strokes import HUGE_SCORE, Variates
from keraunic.transients.solver import Solver

PILOT_STROKES, MINOR_PILOT_STROKES = 512, 128
_ENOUGH_FLASHOVERS, _PILOTS_IN_VAIN = 100, 4
_PILOT = SCRAMBLES  # In place of a scramble.
_STROKES_AT_A_TIME = 12_800
_SAMPLES_IN_A_JOB = 400_000  # Strokes × steps.
_FITTED_WITH_ALTERNATIVES = 0.7  # They may flash elsewhere than the pilot's version.

_Versions = tuple[Population | None, ...]


class _Cell(NamedTuple):
    """Strata that have the same populations. `distinct` starts with the pilot's."""

    versions: _Versions
    distinct: list[Population]
    strata: Ints


class _Simulated(NamedTuple):
    cell: _Cell
    number: Ints
    drawn: Drawn
    outcomes: dict[Population, Outcome]


class StrokeSampler:
    """`populations` is [stratum][version], with None where such strokes miss. A stratum's strokes
    fall on its one of `towers`. The pilot runs on the `leader`, or else on the first there is."""

    def __init__(
        self,
        populations: Sequence[_Versions],
        towers: Ints,
        tallies: Sequence[Tally],
        solver: Solver,
        seed: np.random.SeedSequence,
        leader: int = 0,
    ) -> None:
        self._towers, self.tallies, self._solver = towers, tallies, solver
        self._keys = np.roll(sobol.scramble_keys(seed, SCRAMBLES + 1), -1, axis=0)
        self.sizes = SampleSizes(*np.zeros((2, len(towers)), np.int64))
        self._cells, reached = self._cells_of(populations, leader)
        self._strata = np.concatenate([each.strata for each in self._cells])
        self._cell_at, self._piloted = np.zeros((2, len(towers)), np.int64)
        for k, each in enumerate(self._cells):
            self._cell_at[each.strata] = k
        trials = self._cells[0].distinct[0].trials
        self.kind, self.is_minor = trials.kind, trials.is_minor
        fitted_share = min(trials.fitted_share, _FITTED_WITH_ALTERNATIVES if tallies[1:] else 1.0)
        self._density = StrokeDensity(reached, towers, fitted_share)
        cube = sobol.points(self._keys[_PILOT:], np.arange(2 * PILOT_STROKES))[0]
        self._around = Variates(*cube.T)
        self._first_pilots(MINOR_PILOT_STROKES if self.is_minor else PILOT_STROKES)

    def _cells_of(
        self, populations: Sequence[_Versions], leader: int
    ) -> tuple[list[_Cell], Floats]:
        """With the strokes that reach any of them, by their scores."""
        members, cells, whole = defaultdict(list), [], np.zeros(len(SCORES))
        for stratum, versions in enumerate(populations):
            members[versions].append(stratum)
        for versions, strata in members.items():
            if distinct := list(dict.fromkeys(filter(None, (versions[leader], *versions)))):
                reached = np.sum([e.reached_at(self._towers[strata]) for e in distinct], axis=0)
                whole += reached.sum(axis=0)
                if reached.any():
                    cells.append(_Cell(versions, distinct, np.array(strata)[reached.any(axis=1)]))
        return cells, whole

    @property
    def strokes(self) -> int:
        return int(self.sizes.strokes.sum())

    def _first_pilots(self, strokes: int) -> None:
        if self.kind.target != "ground":
            for each in [3 * strokes // 4] * 2 if len(self._strata) > 1 else [strokes]:
                self.pilot(each)
            return
        # The strokes to ground that flash lie in a narrow band, which further pilots find better.
        for done in range(1, 1 + 2 * PILOT_STROKES // strokes):
            self.pilot(strokes)
            self._density.learn_places(self._cells[0].distinct, self._around)
            seen = self._density.flashovers
            if (done > 1 and seen >= _ENOUGH_FLASHOVERS) or (done >= _PILOTS_IN_VAIN and not seen):
                break

    def pilot(self, strokes: int) -> None:
        """One more, spread evenly. Where the strata outnumber it, each pilot takes others."""
        offset = self._piloted.sum() * (np.sqrt(5) - 1) / 2 % 1
        more = np.diff(np.floor(np.linspace(0, strokes, len(self._strata) + 1) + offset)).astype(
            int
        )
        first, streams = self._piloted[self._strata], self._strata
        for each in self._simulate(streams, np.full_like(streams, _PILOT), first, more):
            self._density.note(each.drawn, each.outcomes[each.cell.distinct[0]])
        self._piloted[self._strata] += more
        self._density.learn()

    def expected(self) -> Floats:
        """[stratum]: the rate of its own case, by the pilots."""
        parts = [(each.distinct[0], self._towers[each.strata]) for each in self._cells]
        return np.asarray(self._density.expected(parts)[self._towers])

    def reachable(self, strokes: Ints) -> Ints:
        """Those of so many [stratum] that it would draw."""
        return np.where(np.isin(np.arange(len(strokes)), self._strata), strokes, 0)

    def sizes_for(self, strokes: Ints | int) -> SampleSizes:
        """At least so many in each stratum. The first round settles the scrambles: 25 for a lone
        stratum, and fewer where many share the degrees of freedom."""
        wanted, scrambles = (
            self.reachable(np.broadcast_to(strokes, len(self._towers))),
            self.sizes[0],
        )
        if not self.strokes:
            scrambles = (
                np.ceil(2 * SCRAMBLES * wanted / wanted.sum()).clip(2, SCRAMBLES).astype(int)
            )
        return SampleSizes(scrambles, np.maximum(-(-wanted // scrambles), self.sizes.points))

    def extend(self, sizes: SampleSizes, report: Callable[[int], None]) -> None:
        """Go on to those sizes, reporting the strokes of each job."""
        if not self.strokes:
            self._find_limits()
        counts, first = sizes.scrambles[self._strata], self.sizes.points
        strata = np.repeat(self._strata, counts)
        more = (sizes.points - first)[strata]
        for each in self._simulate(strata, _within(counts), first[strata], more):
            for tally, own in zip(self.tallies, each.cell.versions, strict=True):
                if own:
                    tally.add(each.number, own.trials.case, each.outcomes[own])
            report(len(each.number))
        self.sizes = sizes

    def _find_limits(self) -> None:
        """What the tallies need to bound the strokes that never flash."""
        to_ground, proposal = self.kind.target == "ground", self._density.proposal
        least = HUGE_SCORE if self.is_minor or to_ground else -np.inf
        per_position = self._density.places.apply(self._around.position)[1].max()
        for versions, _, strata in self._cells:
            for tally, own in zip(self.tallies, versions, strict=True):
                if own and (reached := own.reached_at(self._towers[strata])).any():
                    width_m, whole = own.trials.width_m(self._around), np.trapezoid(reached, SCORES)
                    heaviest = proposal.heaviest_weight(reached.mean(axis=0), least) * per_position
                    tally.heaviest[strata] = heaviest * width_m.max() * whole / np.mean(whole)
                    tally.in_nature[strata] = whole * own.trials.land_m
                    huge = np.trapezoid(reached * (least <= SCORES), SCORES)
                    tally.huge[strata] = huge * width_m.mean()

    def _simulate(
        self, strata: Ints, scrambles: Ints, first: Ints, counts: Ints
    ) -> Iterator[_Simulated]:
        """So many points of each of these streams. They go in lots, which bounds the memory."""
        ends = counts.cumsum()
        for start in range(0, ends[-1], _STROKES_AT_A_TIME):
            row = np.arange(start, min(start + _STROKES_AT_A_TIME, ends[-1]))
            k = np.searchsorted(ends, row, side="right")
            yield from self._lot(strata[k], scrambles[k], first[k] + row - (ends - counts)[k])

    def _lot(self, stratum: Ints, scramble: Ints, point: Ints) -> Iterator[_Simulated]:
        towers, number = (
            self._towers[stratum],
            (stratum * SCRAMBLES + scramble) << sobol.BITS | point,
        )
        cube = sobol.points_of(sobol.keys_at(self._keys[scramble], towers), point)

        def run(row: Ints) -> _Simulated:
            cell = self._cells[self._cell_at[stratum[row[0]]]]
            drawn = self._density.draw(cell.distinct, cube[row], towers[row])
            tried = cell.distinct[:1] if scramble[0] == _PILOT else cell.distinct
            return _Simulated(cell, number[row], drawn, {e: e.run(*drawn[:3]) for e in tried})

        # A job's currents are as long as its longest, so they go by their fronts. The jobs do not
        # depend on the number of workers, so neither does the result.
        cell_at, jobs = self._cell_at[stratum], []
        order = np.lexsort((Variates(*cube.T).front, cell_at))
        for rows in np.split(order, 1 + np.flatnonzero(np.diff(cell_at[order]))):
            own = self._cells[cell_at[rows[0]]].distinct
            most = _SAMPLES_IN_A_JOB // max(each.trials.steps for each in own)
            jobs += np.array_split(
                rows, -(-len(rows) // np.clip(most, 1, own[0].trials.job_strokes))
            )
        return self._solver.map(run, jobs)


def _within(counts: Ints) -> Ints:
    """0 to each count, one after another."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts))
