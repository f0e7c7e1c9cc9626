"""Trials of strokes that hit a real line, each at the tower that its position names."""

from functools import cached_property
from math import ceil, log

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import LONGEST_STEP_US, Grid, echo_steps
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import flashing_corona_kv
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.studies.rate.trials.duty import OverloadTrials
from keraunic.studies.rate.trials.simulated import SimulatedTrials
from keraunic.studies.rate.trials.sites import Sites
from keraunic.studies.rate.trials.strokes import StrokeKind, Variates
from keraunic.transients.layout import Batch
from keraunic.transients.solver import Solver

_STEP_RUNG = 0.85  # Steps lie on a ladder, so that groups of towers can share their circuits.


class AtSites(SimulatedTrials):
    """On towers that share a cross-section, each between its real neighbours."""

    def __init__(
        self,
        case: LineCase,
        kind: StrokeKind,
        currents: Currents,
        solver: Solver,
        sites: Sites,
        towers: Ints,
    ) -> None:
        self._sites, self._towers = sites, towers
        super().__init__(case, kind, currents, solver)

    def _grid(self) -> Grid:
        shortest_m = min(map(self._sites.shortest_m, self._towers.tolist()))
        grid = self._grid_of(self.case.unchecked("line", span_m=shortest_m))
        rungs = ceil(log(grid.step_us / LONGEST_STEP_US, _STEP_RUNG) - 1e-9)
        step_us = grid.step_us if self.case.solver.step_ns else LONGEST_STEP_US * _STEP_RUNG**rungs
        return Grid(step_us, grid.duration_us, int(self._sites.reach[self._towers].max()))

    @cached_property
    def circuit(self) -> LineCircuit:
        case, grid = self.case, self.grid
        corona_kv = flashing_corona_kv(case) * self.kind.on_shield
        return LineCircuit(case, grid, corona_kv, towers=self._sites.hardware(case, grid.step_us))

    def _span_m(self, variates: Variates) -> Floats:
        return np.asarray(self._sites.span_m[variates.tower])

    def _evenly_along(self, variates: Variates) -> Floats:
        tower = variates.tower
        left_m, right_m = self._sites.left_m[tower], self._sites.right_m[tower]
        from_tower_m = ((variates.position - tower) * (left_m + right_m) - left_m) / 2
        span_m = np.maximum(np.where(from_tower_m < 0, left_m, right_m), 1)
        return np.asarray(tower + from_tower_m / span_m)

    def traits(self, variates: Variates) -> Floats:
        others, own = super().traits(variates), self._sites.traits[variates.tower]
        return np.column_stack([others, own, others[:, 0] * own[:, 0] / 2])

    def simulated_ohm(self, towers: Ints, variates: Variates, front_us: Floats) -> Floats:
        return self._sites.footings_ohm(towers, self.grid.reach, variates, front_us)

    def batch(self, parameters: StrokeParameters, struck_wire: Ints, variates: Variates) -> Batch:
        batch, tower = super().batch(parameters, struck_wire, variates), variates.tower
        batch.strokes["reach"] = self._sites.reach[tower]
        if not self.case.line.has_open_ends:
            batch.strokes["quiet_steps"] = echo_steps(self._sites.echo_m[tower], self.grid)
        return batch


class OverloadsAtSites(OverloadTrials, AtSites):
    """Its `sites` must reach as far as a stroke's tail does."""
