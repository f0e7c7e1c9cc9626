"""Random strokes on one line: from a point of the unit cube to what flashed."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Floats, Ints
from keraunic.lightning.currents import FRONT_RANGE_US, StrokeParameters
from keraunic.lightning.shapes import SHAPES
from keraunic.studies import circuit
from keraunic.studies.case import LineCase
from keraunic.studies.incidence import SCORES
from keraunic.transients.layout import STROKE, TOP, Batch
from keraunic.transients.solver import Solver


class Dice(NamedTuple):
    """Uniform numbers, one for each stroke. Those that matter most take Sobol's best axes."""

    peak: Floats
    front: Floats
    position: Floats
    phase: Floats
    footing: Floats
    steepness: Floats
    wire: Floats
    tail: Floats
    polarity: Floats


def fine_step_us(case: LineCase) -> float:
    """From the median front, or from the fastest tenth where fronts spread widely."""
    scores = np.outer([0.0, -1.28, 1.28], [0, 1, 0, 0])
    median_us, *outer_us = case.lightning.distribution.strokes(scores).front_us.tolist()
    for_peaks = any(case.insulation_of(wire).judges_peaks for wire in case.phases)
    return circuit.fine_step_us(case, min(median_us, 1.6 * min(outer_us)), for_peaks=for_peaks)


def rate_grid(case: LineCase) -> circuit.Grid:
    """Its duration is that of the slowest front; each stroke takes its own."""
    longest_us = SHAPES[case.lightning.shape].crest_per_front * FRONT_RANGE_US[1]
    duration_us = longest_us + circuit.AFTER_CREST_US
    whole_line = case.line.has_open_ends
    return circuit.choose_grid(case, fine_step_us(case), duration_us, whole_line=whole_line)


class Trials:
    """Builds and runs strokes. It keeps no state, so threads may share it."""

    def __init__(self, case: LineCase, solver: Solver) -> None:
        self.case, self.solver = case, solver
        self.grid = rate_grid(case)
        self.network = circuit.build_network(case, self.grid)
        self.quiet_steps = circuit.quiet_steps(case, self.grid)
        self.circuit_of = np.array(
            [case.circuits.index(wire.circuit) if wire.is_phase else -1 for wire in case.wire]
        )

    def traits(self, dice: Dice) -> Floats:
        """[stroke, trait]: what else, beside its peak, makes a stroke likely to flash."""
        case, angle_rad = self.case, 2 * np.pi * dice.phase
        from_tower = dice.position
        if case.line.towers:
            from_tower = 2 * np.abs((dice.position * (case.line.towers - 1) + 0.5) % 1 - 0.5)
        footing = np.log(
            (case.footings.quantile_ohm(dice.footing) + 1) / (case.footing.mean_ohm + 1)
        )
        # A trait that cannot matter is zeroed, or the fit would follow its noise.
        live, shape = case.line.voltage_kv > 0, case.lightning.shape
        return np.column_stack(
            [
                ndtri(dice.front),
                ndtri(dice.steepness) * (shape == "cigre"),
                ndtri(dice.tail) * (shape != "ramp"),
                (3 * from_tower - 1.5) * (case.rate.strikes == "spread"),
                3 * footing,
                1.0 * (dice.polarity < case.lightning.positive_share),
                *(
                    live * wave(turns * angle_rad)
                    for wave in (np.cos, np.sin)
                    for turns in (1, 2, 3)
                ),
            ]
        )

    def parameters(self, peak_score: Floats, dice: Dice) -> StrokeParameters:
        others = ndtri([dice.front, dice.steepness, dice.tail])
        lightning, step_us = self.case.lightning, self.grid.step_us
        strokes = lightning.distribution.strokes(np.column_stack([peak_score, *others]))
        if lightning.shape == "ramp":
            # The voltage peaks on the ramp's corner, so the corner goes on a step.
            strokes = strokes._replace(
                front_us=np.maximum(np.round(strokes.front_us / step_us), 1) * step_us,
                half_value_us=np.full_like(peak_score, self.case.stroke.half_value_us or inf),
            )
        least_us = SHAPES[lightning.shape].least_tail_per_front * strokes.front_us
        return strokes._replace(half_value_us=np.maximum(strokes.half_value_us, least_us))

    def batch(self, parameters: StrokeParameters, struck_wire: Ints, dice: Dice) -> Batch:
        case, grid, shape = self.case, self.grid, SHAPES[self.case.lightning.shape]
        strokes = np.zeros(len(struck_wire), STROKE)
        # On an endless line, one half of one span stands for all the others.
        towers = case.line.towers
        along = (towers - 1) * dice.position if towers else grid.reach + dice.position / 2
        strokes["wire"] = struck_wire
        if case.rate.strikes == "factor":
            along = np.round(along)
            strokes["wire"][self.network.earthed[struck_wire]] = TOP
        strokes["tower"], strokes["offset_steps"] = circuit.place(self.network, along)
        strokes["footing_ohm"] = case.footings.quantile_ohm(dice.footing)
        strokes["steps"] = grid.steps
        if case.solver.duration_us is None:
            own_us = shape.crest_per_front * parameters.front_us + circuit.AFTER_CREST_US
            strokes["steps"] = np.minimum(np.ceil(own_us / grid.step_us) + 1, grid.steps)

        current_ka = shape.current_ka(parameters, np.arange(strokes["steps"].max()) * grid.step_us)
        current_ka *= np.where(dice.polarity < case.lightning.positive_share, 1.0, -1.0)[:, None]
        return Batch(strokes, current_ka, circuit.standing_kv(case, 360 * dice.phase))

    def flash_steps(self, batch: Batch) -> Ints:
        """A stroke runs until every circuit has tripped, or none is still in danger."""
        return self.solver.flash_steps(self.network, batch, self.circuit_of, self.quiet_steps)


def struck_wires(density: Floats, peak_score: Floats, uniform: Floats) -> Ints:
    """Choose each stroke's wire, in proportion to the exposures [score, wire] at its current."""
    ends = np.cumsum([np.interp(peak_score, SCORES, column) for column in density.T], axis=0)
    chosen: Ints = (ends[:-1] <= uniform * ends[-1]).sum(axis=0)
    return chosen
