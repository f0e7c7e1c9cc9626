"""The Monte Carlo run of one mechanism on one stretch: a pilot, then rounds of strokes.

The stretch's alternatives all meet the very same strokes, so their differences carry little noise.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.lightning.currents import StrokeParameters
from keraunic.studies.estimates import SCRAMBLES, ZERO, Tally, combined, scaled
from keraunic.studies.incidence import SCORES
from keraunic.studies.methods import sobol
from keraunic.studies.methods.sampling import Proposal
from keraunic.studies.methods.trials import Dice, Trials, struck_wires
from keraunic.studies.rate_result import FRONT_EDGES_US, PEAK_EDGES_KA, RARELY_MEASURED_KA
from keraunic.studies.results import Estimate
from keraunic.transients.layout import NEVER

PILOT_STROKES = 512

# Columns of a tally. The wires' follow, and then the circuits'.
OUTAGE, SEVERAL_CIRCUITS, RARE_CURRENT, FIRST_WIRE = range(4)

_POINTS_AT_A_TIME = 512  # For each scramble: memory does not grow with the strokes.
_SAMPLES_IN_A_JOB = 400_000  # Strokes × steps.


class _Outcome(NamedTuple):
    weight: Floats
    parameters: StrokeParameters
    flash_step: Ints

    @property
    def outage(self) -> Floats:
        weighted: Floats = self.weight * (self.flash_step != NEVER).any(axis=1)
        return weighted


class _Job(NamedTuple):
    row: Ints
    traits: Floats
    peak_score: Floats
    outcomes: list[_Outcome]


class Design:
    """One version of the stretch, and its running sums."""

    def __init__(self, trials: Trials, density: Floats) -> None:
        """`density` is an `Incidence`'s, zero for the wires of other mechanisms."""
        self.trials, self.density, self.reached = trials, density, density.sum(axis=1)
        self.tally = Tally(FIRST_WIRE + len(trials.case.wire) + len(trials.case.circuits))
        self._changes = Tally(3)
        self._causes = np.zeros((len(PEAK_EDGES_KA) - 1, len(FRONT_EDGES_US) - 1))
        self.heaviest_weight = 0.0

    def estimate(self, quantity: int) -> Estimate:
        return self.tally.estimate(quantity, self.heaviest_weight)

    @property
    def change(self) -> Estimate:
        """The outages that it adds to the first design's, less those that it saves."""
        if not self._changes.strokes:
            return ZERO
        added, saved = (self._changes.estimate(k, self.heaviest_weight) for k in (1, 2))
        return combined([added, scaled(saved, -1)])

    @property
    def causes(self) -> Floats:
        """[peak, front]: the rate in each bin."""
        return self._causes / self.tally.strokes

    def run(self, peak_score: Floats, per_density: Floats, dice: Dice) -> _Outcome:
        trials, weight = self.trials, per_density * np.interp(peak_score, SCORES, self.reached)
        parameters = trials.parameters(peak_score, dice)
        if not weight.any():
            return _Outcome(
                weight, parameters, np.full((len(weight), len(trials.circuit_of)), NEVER)
            )
        batch = trials.batch(parameters, struck_wires(self.density, peak_score, dice.wire), dice)
        return _Outcome(weight, parameters, trials.flash_steps(batch))

    def count(self, scramble: Ints, outcome: _Outcome, first_design: _Outcome) -> None:
        peak_ka, front_us, *_ = outcome.parameters
        flashed, circuit_of = outcome.flash_step != NEVER, self.trials.circuit_of
        outage = flashed.any(axis=1)
        when = np.where(flashed, outcome.flash_step, np.inf)
        first = flashed & (when == when.min(axis=1, keepdims=True))
        first_share = first / np.maximum(first.sum(axis=1, keepdims=True), 1)  # Ties share it.
        tripped = flashed @ (circuit_of[:, None] == np.arange(circuit_of.max() + 1))
        several, rare = tripped.sum(axis=1) > 1, outage & (peak_ka > RARELY_MEASURED_KA)
        columns = np.column_stack([outage, several, rare, first_share, tripped])
        self.tally.add(scramble, columns * outcome.weight[:, None])
        bins = (
            np.digitize(peak_ka, PEAK_EDGES_KA[1:-1]),
            np.digitize(front_us, FRONT_EDGES_US[1:-1]),
        )
        np.add.at(self._causes, bins, outcome.outage)
        if outcome is not first_design:
            now, before = outcome.outage, first_design.outage
            either = np.maximum(now, before)
            self._changes.add(scramble, np.column_stack([either, either - before, either - now]))


class Campaign:
    """The first design is the stretch as it stands, and the pilot runs on it alone."""

    def __init__(self, designs: Sequence[Design], seed: np.random.SeedSequence) -> None:
        self.designs = designs
        pilot_keys, self._keys = np.split(sobol.scramble_keys(seed, SCRAMBLES + 1), [1])
        self._proposal = Proposal.broad(np.sum([each.reached for each in designs], axis=0))

        # The pilot's strokes only shape the proposal. Counting them too would bias the rate.
        jobs = list(
            self._simulate(sobol.points(pilot_keys, np.arange(PILOT_STROKES))[0], designs[:1])
        )
        outage = np.concatenate([job.outcomes[0].outage for job in jobs])
        self.pilot_rate = float(outage.mean())
        self._proposal = self._proposal.refined(
            np.concatenate([job.peak_score for job in jobs]),
            np.concatenate([job.traits for job in jobs]),
            outage > 0,
            fitted_share=0.85 if len(designs) == 1 else 0.7,  # The others may flash elsewhere.
        )
        for each in designs:
            each.heaviest_weight = self._proposal.heaviest_weight(each.reached)

    @property
    def points(self) -> int:
        """Strokes so far in each scramble."""
        return self.designs[0].tally.strokes // SCRAMBLES

    def extend(self, points: int, report: Callable[[], None]) -> None:
        """Go on to `points` strokes in each scramble, reporting after each job."""
        while (count := min(points - self.points, _POINTS_AT_A_TIME)) > 0:
            cube = sobol.points(self._keys, self.points + np.arange(count))
            for job in self._simulate(cube.reshape(SCRAMBLES * count, -1), self.designs):
                for design, outcome in zip(self.designs, job.outcomes, strict=True):
                    design.count(job.row // count, outcome, job.outcomes[0])
                report()

    def _simulate(self, cube: Floats, designs: Sequence[Design]) -> Iterator[_Job]:
        trials = designs[0].trials

        def run(row: Ints) -> _Job:
            dice = Dice(*cube[row].T)
            traits = trials.traits(dice)
            peak_score, per_density = self._proposal.draw(dice.peak, traits)
            outcomes = [each.run(peak_score, per_density, dice) for each in designs]
            return _Job(row, traits, peak_score, outcomes)

        # The jobs do not depend on the number of workers, so neither does the result.
        steps = max(each.trials.grid.steps for each in designs)
        size = int(np.clip(_SAMPLES_IN_A_JOB // steps, 1, 50))
        by_front = np.argsort(Dice(*cube.T).front)  # A job's currents are as long as its longest.
        return trials.solver.map(run, np.split(by_front, range(size, len(cube), size)))
