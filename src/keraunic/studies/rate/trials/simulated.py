"""Trials in which each stroke gets its own transient."""

from functools import cached_property

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit import grid as grids
from keraunic.circuit.grid import AFTER_CREST_US, Grid
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import circuit_indices, flashing_corona_kv
from keraunic.lightning.currents import FRONT_RANGE_US, SUBSEQUENT, Currents, StrokeParameters
from keraunic.lightning.shapes import SHAPES
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.trials.strokes import Flashovers, StrokeKind, Trials, Variates
from keraunic.transients.layout import NEVER, TOP, Batch
from keraunic.transients.solver import Solver

# Subsequent strokes add a small part to a rate, so fewer steps may resolve their fronts.
_SUBSEQUENT_COARSENING = 4


def typical_rise_us(currents: Currents) -> float:
    """From the median front, or from the fastest tenth where fronts spread widely."""
    scores = np.outer([0.0, -1.28, 1.28], [0, 1, 0, 0])
    median_us, *outer_us = currents.strokes(scores).front_us.tolist()
    rise_us = min(median_us, 1.6 * min(outer_us))
    return float(rise_us * (_SUBSEQUENT_COARSENING if currents is SUBSEQUENT else 1))


def fine_step_us(case: LineCase, currents: Currents) -> float:
    for_peaks = any(case.insulation_of(wire).judges_peaks for wire in case.phases)
    return grids.fine_step_us(case, typical_rise_us(currents), for_peaks=for_peaks)


def rate_grid(case: LineCase, currents: Currents) -> Grid:
    """Its duration is that of the slowest front; each stroke takes its own."""
    duration_us = SHAPES[case.lightning.shape].crest_per_front * FRONT_RANGE_US[1] + AFTER_CREST_US
    step_us = fine_step_us(case, currents)
    return grids.choose_grid(case, step_us, duration_us, whole_line=case.line.has_open_ends)


class SimulatedTrials(Trials):
    def __init__(
        self, case: LineCase, kind: StrokeKind, currents: Currents, solver: Solver
    ) -> None:
        if "midspan" not in counted(case):
            case = case.unchecked("midspan", flashover=False)
        super().__init__(case, kind, currents)
        self.solver, self.grid = solver, self._grid()
        self.steps, self.quiet_steps = self.grid.steps, grids.quiet_steps(case, self.grid)
        self.circuit_of = circuit_indices(case)

    def _grid(self) -> Grid:
        return self._grid_of(self.case)

    def _grid_of(self, case: LineCase) -> Grid:
        return rate_grid(case, self.currents)

    def _duration_us(self, strokes: StrokeParameters) -> Floats:
        return SHAPES[self.case.lightning.shape].crest_per_front * strokes.front_us + AFTER_CREST_US

    @cached_property
    def circuit(self) -> LineCircuit:
        return LineCircuit(
            self.case, self.grid, flashing_corona_kv(self.case) * self.kind.on_shield
        )

    def parameters(self, peak_score: Floats, variates: Variates) -> StrokeParameters:
        strokes, step_us = super().parameters(peak_score, variates), self.grid.step_us
        if self.case.lightning.shape != "ramp":
            return strokes
        # The voltage peaks on the ramp's corner, so the corner goes on a step.
        front_us = np.maximum(np.round(strokes.front_us / step_us), 1) * step_us
        tail_us = np.maximum(strokes.half_value_us, SHAPES["ramp"].least_tail_per_front * front_us)
        return strokes._replace(front_us=front_us, half_value_us=tail_us)

    def batch(self, parameters: StrokeParameters, struck_wire: Ints, variates: Variates) -> Batch:
        case, grid = self.case, self.grid
        strokes = self.circuit.strokes(
            self.spans_along(variates) + (0 if case.line.towers else grid.reach), struck_wire
        )
        if self.kind.on_shield and case.rate.strikes != "spread":
            strokes["wire"][strokes["offset_steps"] == 0] = TOP
        if case.solver.duration_us is None:
            own_steps = np.ceil(self._duration_us(parameters) / grid.step_us) + 1
            strokes["steps"] = np.minimum(own_steps, grid.steps)
        time_us = np.arange(strokes["steps"].max()) * grid.step_us
        current_ka = SHAPES[case.lightning.shape].current_ka(parameters, time_us)
        current_ka *= self.kind.sign
        footing_ohm = self.simulated_ohm(strokes["tower"], variates, parameters.front_us)
        return self.circuit.batch(strokes, current_ka, 360 * variates.phase, footing_ohm)

    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers:
        """A stroke runs until every circuit has tripped, or none is still in danger."""
        parameters, network = self.parameters(peak_score, variates), self.circuit.network
        batch = self.batch(parameters, struck_wire, variates)
        with self.circuit.naming_failures():
            found = self.solver.flashovers(network, batch, self.circuit_of, self.quiet_steps)
        steps, span_step = found.flash_step, found.of_stroke["span_step"]
        steps[:, network.earthed] = NEVER
        is_first = ((steps == NEVER) | (steps >= span_step[:, None])).all(axis=1)
        tower = found.of_stroke["first_tower"]
        # A mirrored stroke flashes both sides at once. The position's last digits pick one.
        is_left = found.of_stroke["is_mirrored"] & (variates.position * 2**24 % 1 < 0.5)
        tower = np.where(is_left, 2 * batch.strokes["tower"] - tower, tower)
        in_span = (span_step != NEVER) & is_first
        return Flashovers.plain(parameters, steps, in_span)._replace(first_tower=tower)
