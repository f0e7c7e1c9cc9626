"""The Monte Carlo run of one mechanism: a pilot, then rounds of quasi-random strokes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.lightning.currents import StrokeParameters
from keraunic.studies import sobol
from keraunic.studies.estimates import SCRAMBLES, Tally
from keraunic.studies.sampling import Proposal
from keraunic.studies.trials import Dice, Trials, struck_wires
from keraunic.transients.layout import NEVER

PILOT_STROKES = 512
RARELY_MEASURED_KA = 200.0
PEAK_EDGES_KA = np.geomspace(0.099, 1001, 241)
FRONT_EDGES_US = np.geomspace(0.05, 61, 121)

# Columns of the tally. The wires' follow, and then the circuits'.
OUTAGE, SEVERAL_CIRCUITS, RARE_CURRENT, FIRST_WIRE = range(4)

_POINTS_AT_A_TIME = 512  # For each scramble: memory does not grow with the strokes.
_SAMPLES_IN_A_JOB = 400_000  # Strokes × steps.


class _Outcome(NamedTuple):
    row: Ints
    traits: Floats
    peak_score: Floats
    weight: Floats
    parameters: StrokeParameters
    flash_step: Ints


class Campaign:
    """Rates come out as widths in metres, to be multiplied by the flash density."""

    def __init__(self, trials: Trials, density_m: Floats, seed: np.random.SeedSequence) -> None:
        """`density_m` is an `Incidence`'s, zero for the wires of other mechanisms."""
        self._trials, self._density_m = trials, density_m
        pilot_keys, self._keys = np.split(sobol.scramble_keys(seed, SCRAMBLES + 1), [1])

        # The pilot's strokes only shape the proposal. Counting them too would bias the rate.
        self._proposal = Proposal.broad(density_m.sum(axis=1))
        outcomes = list(self._simulate(sobol.points(pilot_keys, np.arange(PILOT_STROKES))[0]))
        scores = np.concatenate([each.peak_score for each in outcomes])
        flashed = np.concatenate([(each.flash_step != NEVER).any(axis=1) for each in outcomes])
        self.pilot_rate_m = float(np.mean(np.concatenate([o.weight for o in outcomes]) * flashed))
        traits = np.concatenate([each.traits for each in outcomes])
        self._proposal = self._proposal.refined(scores, traits, flashed)

        quantities = FIRST_WIRE + len(trials.case.wire) + len(trials.case.circuits)
        self.tally = Tally(quantities, self._proposal.heaviest_weight)
        self._causes = np.zeros((len(PEAK_EDGES_KA) - 1, len(FRONT_EDGES_US) - 1))

    @property
    def points(self) -> int:
        """Strokes so far in each scramble."""
        return self.tally.strokes // SCRAMBLES

    @property
    def causes_m(self) -> Floats:
        """[peak, front]: the rate in each bin."""
        return self._causes / self.tally.strokes

    def extend(self, points: int, report: Callable[[], None]) -> None:
        """Go on to `points` strokes in each scramble, reporting after each job."""
        while (count := min(points - self.points, _POINTS_AT_A_TIME)) > 0:
            cube = sobol.points(self._keys, self.points + np.arange(count))
            for outcome in self._simulate(cube.reshape(SCRAMBLES * count, -1)):
                self._count(outcome.row // count, outcome)
                report()

    def _simulate(self, cube: Floats) -> Iterator[_Outcome]:
        # The jobs do not depend on the number of workers, so neither does the result.
        size = int(np.clip(_SAMPLES_IN_A_JOB // self._trials.grid.steps, 1, 50))
        by_front = np.argsort(Dice(*cube.T).front)  # A job's currents are as long as its longest.
        jobs = np.split(by_front, range(size, len(cube), size))
        return self._trials.solver.map(lambda row: self._job(row, Dice(*cube[row].T)), jobs)

    def _job(self, row: Ints, dice: Dice) -> _Outcome:
        trials = self._trials
        traits = trials.traits(dice)
        peak_score, weight = self._proposal.draw(dice.peak, traits)
        parameters = trials.parameters(peak_score, dice)
        batch = trials.batch(parameters, struck_wires(self._density_m, peak_score, dice.wire), dice)
        return _Outcome(row, traits, peak_score, weight, parameters, trials.flash_steps(batch))

    def _count(self, scramble: Ints, outcome: _Outcome) -> None:
        peak_ka, front_us, *_ = outcome.parameters
        flashed, circuit_of = outcome.flash_step != NEVER, self._trials.circuit_of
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
        np.add.at(self._causes, bins, outcome.weight * outage)
