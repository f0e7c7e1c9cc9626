"""The Monte Carlo run of one kind of stroke on one stretch: a pilot, then rounds of strokes.

The stretch's alternatives all meet the very same strokes, so their differences carry little noise.
"""

from collections.abc import Callable, Iterator, Sequence
from math import inf, isclose, log
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.exposure.incidence import SCORES
from keraunic.intervals import Estimate, at_most, scaled
from keraunic.studies.rate.cfo_survey import CfoSurvey
from keraunic.studies.rate.estimates import FIRST_EVENTS, SCRAMBLES, ZERO, Tally, combined, is_seen
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.result import FRONT_EDGES_US, PEAK_EDGES_KA, RARELY_MEASURED_KA
from keraunic.studies.rate.sampling import sobol
from keraunic.studies.rate.sampling.importance import BinnedDensity, Proposal
from keraunic.studies.rate.trials.strokes import (
    HUGE_SCORE,
    Flashovers,
    Trials,
    Variates,
    struck_wires,
)
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import Solver

PILOT_STROKES, MINOR_PILOT_STROKES = 512, 128
_ENOUGH_FLASHOVERS, _PILOTS_IN_VAIN = 100, 4

# Columns of a tally. The wires' follow, and then the circuits'.
OUTAGE, AT_TOWER, IN_SPAN, SEVERAL_CIRCUITS, RARE_CURRENT, FIRST_WIRE = range(6)

_POINTS_AT_A_TIME = 512  # For each scramble: memory does not grow with the strokes.
_SAMPLES_IN_A_JOB = 400_000  # Strokes × steps.


class Outcome(NamedTuple):
    weight: Floats
    flashes: Flashovers

    @property
    def outage(self) -> Floats:
        return self.weight * (self.flashes.flashed & self.flashes.counts)


class _Job(NamedTuple):
    row: Ints
    traits: Floats
    peak_score: Floats
    outcomes: list[Outcome | None]


def cause_bins(peak_ka: Floats, front_us: Floats) -> tuple[Ints, Ints]:
    return np.digitize(peak_ka, PEAK_EDGES_KA[1:-1]), np.digitize(front_us, FRONT_EDGES_US[1:-1])


class Design:
    """One kind of stroke on one version of the stretch, and its running sums."""

    def __init__(self, trials: Trials, density: Floats, survey: CfoSurvey | None = None) -> None:
        """`density` is an `Incidence`'s, zero for the wires of other kinds."""
        self.trials, self.density, self.reached = trials, density, density.sum(axis=1)
        case, self.survey = trials.case, survey
        self._only_in_span = trials.kind.on_shield and "backflash" not in counted(case)
        self.tally = Tally(FIRST_WIRE + len(case.wire) + len(case.circuits))
        self._in_circuit = np.array([[w.circuit == c for c in case.circuits] for w in case.wire])
        self._causes = np.zeros((2, len(PEAK_EDGES_KA) - 1, len(FRONT_EDGES_US) - 1))
        # For when no stroke comes close: the most that one could count for, and all together.
        self.heaviest_weight = self.whole_weight = 0.0
        self._heaviest_threat = 0.0
        self.bound: Callable[[], float] = lambda: inf  # On its outages, found without sampling.

    @property
    def strokes_in_nature(self) -> float:
        return float(np.trapezoid(self.reached, SCORES)) * self.trials.land_m

    @property
    def heaviest_unseen(self) -> float:
        """The most that a stroke could count for, of a sort that has not been seen to flash."""
        weight = self._heaviest_threat or self.heaviest_weight
        if self.tally.events < FIRST_EVENTS:  # Three of them would pass the bound.
            return min(weight, self.bound() * self.tally.strokes / -log(0.05))
        return weight

    def estimate(self, quantity: int) -> Estimate:
        found = self.tally.estimate(quantity, self.heaviest_unseen)
        if self.tally.events:
            return found
        is_remote = self.whole_weight and not (self.tally.heaviest or self._heaviest_threat)
        return at_most(found, min(self.whole_weight if is_remote else inf, self.bound()))

    @property
    def is_only_bounded(self) -> bool:
        """Hardly any has flashed, and the strokes so far say no more than the bound does."""
        found = self.estimate(OUTAGE)
        return not is_seen(found) and (
            found.high > self.bound() or isclose(found.high, self.bound())
        )

    def causes(self, quantity: int) -> Floats:
        """[peak, front]: the rate in each bin, of OUTAGE, AT_TOWER or IN_SPAN."""
        at_tower, in_span = self._causes / self.tally.strokes
        return np.asarray([at_tower + in_span, at_tower, in_span][quantity])

    def run(self, peak_score: Floats, per_density: Floats, variates: Variates) -> Outcome:
        weight = per_density * np.interp(peak_score, SCORES, self.reached)
        return self.judged(
            peak_score, struck_wires(self.density, peak_score, variates.wire), weight, variates
        )

    def judged(
        self, peak_score: Floats, struck_wire: Ints, weight: Floats, variates: Variates
    ) -> Outcome:
        flashes = self.trials.run(peak_score, struck_wire, variates)
        if self._only_in_span:
            flashes.flash_step[~flashes.in_span] = NEVER
        return Outcome(weight * self.trials.width_m(variates), flashes)

    def count(self, scramble: Ints, outcome: Outcome) -> None:
        (peak_ka, front_us, *_), _, in_span, counts, came_close, seen, *_ = outcome.flashes
        columns = self.events(outcome.flashes)
        self.tally.add(scramble, columns * outcome.weight[:, None])
        self.tally.allow_for(float((outcome.weight * came_close).max()))
        if (is_threat := outcome.flashes.is_threat) is not None:
            heaviest = float((outcome.weight * is_threat).max())
            self._heaviest_threat = max(self._heaviest_threat, heaviest)
        if self.survey and seen:
            outage = columns[:, OUTAGE] > 0
            self.survey.add(scramble, outcome.weight * counts, outage, seen, peak_ka, front_us)
        bins = in_span.astype(int), *cause_bins(peak_ka, front_us)
        np.add.at(self._causes, bins, outcome.outage)

    def events(self, flashes: Flashovers) -> Floats:
        """[stroke, column of a tally]."""
        (peak_ka, *_), flash_step, in_span, counts, *_ = flashes
        flashed = (flash_step != NEVER) & counts[:, None]
        outage = flashed.any(axis=1)
        when = np.where(flashed, flash_step, np.inf)
        first = flashed & (when == when.min(axis=1, keepdims=True))
        first_share = first / np.maximum(first.sum(axis=1, keepdims=True), 1)  # Ties share it.
        tripped = flashed @ self._in_circuit
        several, rare = tripped.sum(axis=1) > 1, outage & (peak_ka > RARELY_MEASURED_KA)
        places = outage & ~in_span, outage & in_span
        return np.column_stack([outage, *places, several, rare, first_share, tripped])


class StrokeSampler:
    """The first design is the stretch as it stands. `None` is one that such strokes miss.

    The pilot runs on the `leader`, or else on the first that there is.
    """

    def __init__(
        self,
        designs: Sequence[Design | None],
        solver: Solver,
        seed: np.random.SeedSequence,
        leader: Design | None = None,
    ) -> None:
        self.designs, self._solver, self.points = designs, solver, 0
        self._present = sorted((e for e in designs if e), key=lambda e: e is not leader)
        self._changes = [Tally(3) for _ in designs]
        trials = self._present[0].trials
        self.is_minor = trials.is_minor
        pilot_keys, self._keys = np.split(sobol.scramble_keys(seed, SCRAMBLES + 1), [1])
        self._proposal = Proposal.broad(np.sum([each.reached for each in self._present], axis=0))
        self._places, self._is_masked = BinnedDensity(), False

        # The pilot's strokes only shape the proposal. Counting them too would bias the rate.
        strokes = MINOR_PILOT_STROKES if self.is_minor else PILOT_STROKES
        to_ground = trials.kind.target == "ground"
        cube = sobol.points(pilot_keys, np.arange(2 * PILOT_STROKES if to_ground else strokes))[0]
        jobs, variates, seen = list[_Job](), Variates(*cube.T), 0
        # The strokes to ground that flash lie in a narrow band, which further pilots find better.
        for k, part in enumerate(np.split(cube, len(cube) // strokes), 1):
            latest = list(self._simulate(part, self._present[:1]))
            jobs += latest
            self._learn(jobs, variates if to_ground else None)
            seen += sum(e.flashes.flashed.sum() for job in latest for e in job.outcomes if e)
            if (k > 1 and seen >= _ENOUGH_FLASHOVERS) or (k >= _PILOTS_IN_VAIN and not seen):
                break
        outages = [each.outage for job in latest for each in job.outcomes if each]
        self.pilot_rate = float(np.concatenate(outages).mean())
        # If no such stroke so much as comes close, only huge ones could have been missed.
        least = HUGE_SCORE if self.is_minor or to_ground else -np.inf
        for each in self._present:
            width_m = each.trials.width_m(variates)
            widest = float(width_m.max() * self._places.apply(variates.position)[1].max())
            each.heaviest_weight = self._proposal.heaviest_weight(each.reached, least) * widest
            whole = np.trapezoid(each.reached * (least <= SCORES), SCORES)
            each.whole_weight = float(whole * width_m.mean())

    def _learn(self, jobs: Sequence[_Job], around: Variates | None) -> None:
        """From a pilot. With dice for places `around` the line, also which distances matter."""
        trials = self._present[0].trials
        outcomes = [outcome for job in jobs for outcome in job.outcomes if outcome]
        flashed = np.concatenate([each.flashes.flashed & (each.weight > 0) for each in outcomes])
        threats = [each.flashes.is_threat for each in outcomes]
        if not flashed.any():  # Then the bound is closest if the draws go to those that might.
            flashed = np.concatenate([e for e in threats if e is not None] or [flashed])
        self._proposal = self._proposal.refined(
            np.concatenate([job.peak_score for job in jobs]),
            np.concatenate([job.traits for job in jobs]),
            flashed,
            # The other designs may flash elsewhere.
            fitted_share=min(trials.fitted_share, 0.7 if self.designs[1:] else 1.0),
        )
        if around:
            self._is_masked = True
            worth = self._proposal.worth(trials.traits(around), self._may_count(around))
            self._places = BinnedDensity.toward(around.position, worth * trials.width_m(around))

    def _may_count(self, variates: Variates) -> Flags | None:
        if not self._is_masked:
            return None
        masks = [each.trials.may_count(variates) for each in self._present]
        return None if masks[0] is None else np.any([m for m in masks if m is not None], axis=0)

    def change(self, design: int) -> Estimate:
        """The outages that a design adds to the first's, less those that it saves."""
        tally, pair = self._changes[design], (self.designs[0], self.designs[design])
        if not tally.strokes:
            return ZERO
        heaviest = max(each.tally.heaviest or each.heaviest_unseen for each in pair if each)
        added, saved = (tally.estimate(k, heaviest) for k in (1, 2))
        return combined([added, scaled(saved, -1)])

    def extend(self, points: int, report: Callable[[int], None]) -> None:
        """Go on to `points` strokes in each scramble, reporting the strokes of each job."""
        while (count := min(points - self.points, _POINTS_AT_A_TIME)) > 0:
            cube = sobol.points(self._keys, self.points + np.arange(count))
            for job in self._simulate(cube.reshape(SCRAMBLES * count, -1), self.designs):
                self._count(job.row // count, job.outcomes)
                report(len(job.row))
            self.points += count

    def _count(self, scramble: Ints, outcomes: list[Outcome | None]) -> None:
        before, *others = (each.outage if each else 0.0 * scramble for each in outcomes)
        for design, outcome in zip(self.designs, outcomes, strict=True):
            if design and outcome:
                design.count(scramble, outcome)
        for k, now in enumerate(others, 1):
            if outcomes[0] or outcomes[k]:
                either = np.maximum(now, before)
                changes = np.column_stack([either, either - before, either - now])
                self._changes[k].add(scramble, changes)

    def _simulate(self, cube: Floats, designs: Sequence[Design | None]) -> Iterator[_Job]:
        def run(row: Ints) -> _Job:
            variates = Variates(*np.ascontiguousarray(cube[row].T))
            position, per_position = self._places.apply(variates.position)
            variates = variates._replace(position=position)
            traits = self._present[0].trials.traits(variates)
            peak_score, per_density = self._proposal.draw(
                variates.peak, traits, self._may_count(variates)
            )
            per_density *= per_position
            outcomes = [d.run(peak_score, per_density, variates) if d else None for d in designs]
            return _Job(row, traits, peak_score, outcomes)

        # The jobs do not depend on the number of workers, so neither does the result.
        steps = max(each.trials.steps for each in designs if each)
        size = int(np.clip(_SAMPLES_IN_A_JOB // steps, 1, self._present[0].trials.job_strokes))
        by_front = np.argsort(
            Variates(*cube.T).front
        )  # A job's currents are as long as its longest.
        return self._solver.map(run, np.split(by_front, range(size, len(cube), size)))
