"""One line and one stroke, whose current can be scaled."""

from functools import cached_property
from math import ceil, inf, log, sqrt

import numpy as np

from keraunic.arrays import Floats, Records
from keraunic.case.devices import period_spans
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.circuit.grid import AFTER_CREST_US, Grid, choose_grid, fine_step_us, span_us
from keraunic.circuit.ground_strokes import Ground, for_ground, judged_towers
from keraunic.circuit.hardware import real_towers, simulated_footing_ohm
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import flashing_corona_kv, is_shield
from keraunic.lightning.inputs import POLARITY_SIGNS
from keraunic.studies.surge.stroke import (
    Current,
    ground_distance_m,
    shape_name,
    stroke_current,
    stroke_impact,
)
from keraunic.transients.layout import GROUND, NEVER, TOP, Batch, Fields, WaveformTrace
from keraunic.transients.solver import Solver

_CRITICAL_RANGE_KA = (1e-3, 1e5)
_CRITICAL_TOLERANCE = 1e-4
_GROUND_STEPS, _LONGEST_WAIT_US = 12_000, 40.0
_CORONA_RUNG = 1.02  # Sleeves are kept at voltages this far apart, which moves a result by 0.1 %.


def farthest_pole_us(case: LineCase) -> float:
    """Light's time from the pole nearest a stroke to a finite line's farther end."""
    nearest, towers = stroke_impact(case, 1).tower, case.line.towers
    return max(nearest - 1, towers - nearest) * span_us(case) if towers else 0.0


def surge_grid(case: LineCase, current: Current) -> Grid:
    to_ground, duration_us = case.stroke.hits == "ground", current.crest_us + AFTER_CREST_US
    step_us = fine_step_us(case, current.rise_us, for_peaks=not to_ground)
    if to_ground:
        duration_us += min(farthest_pole_us(case), _LONGEST_WAIT_US)
        step_us = max(step_us, (case.solver.duration_us or duration_us) / _GROUND_STEPS)
    if shape_name(case) == "ramp":  # The voltage peaks on the ramp's corner: put a step there.
        step_us = current.crest_us / ceil(current.crest_us / step_us - 1e-9)
    grid = choose_grid(case, step_us, duration_us, whole_line=bool(case.line.towers))
    if not to_ground:
        return grid
    if case.line.towers:
        return grid._replace(reach=case.line.towers)
    return for_ground(case, grid, judged_towers(case))


def _middle_tower(case: LineCase, grid: Grid) -> int:
    """Of an endless line: far enough in, and like the first with arresters, or else tower 1."""
    first, every = case.arrester[0].first if case.arrester else 1, period_spans(case)
    return grid.reach + 1 + (first - grid.reach - 1) % every


class SurgeModel:
    """With the `line` of a tower table, `case` is its struck tower's."""

    def __init__(self, case: LineCase, solver: Solver, line: TowerLine | None = None) -> None:
        self.case, self.solver, self.line = case, solver, line
        self.tower_cases = [structure.case for structure in line.structures] if line else [case]
        self.current = stroke_current(case)
        self._spans_m = line.spans_m if line else np.array([case.line.span_m])
        if case.stroke.hits == "ground":
            self._spans_m = np.full_like(self._spans_m, case.line.span_m)
        self.finest = case.unchecked("line", span_m=float(self._spans_m.min()))
        self.grid = surge_grid(self.finest, self.current)
        self.impact = stroke_impact(case, _middle_tower(case, self.grid))
        self.first_tower = 1 if case.line.towers else self.impact.tower - self.grid.reach
        if not case.line.towers and self.impact.spans_beyond < 0 and self.impact.wire != GROUND:
            self.first_tower -= 1
        self.watched = self.impact.tower - self.first_tower
        self.time_us = self.grid.time_us
        sign = POLARITY_SIGNS[case.stroke.polarity]
        self.unit_current = sign * self.current.at_ka(self.time_us) / self.current.peak_ka
        self._circuits: dict[float, LineCircuit] = {}
        self._full_corona_ka = inf

    def circuit(self, corona_kv: float) -> LineCircuit:
        if corona_kv not in self._circuits:
            case, grid, line = self.case, self.grid, self.line
            towers = (
                real_towers(case, line.structures, self._spans_m, grid.step_us) if line else None
            )
            self._circuits[corona_kv] = LineCircuit(case, grid, corona_kv, self.first_tower, towers)
        return self._circuits[corona_kv]

    def _footings_ohm(self, stroke: Records) -> Floats:
        """As a `Batch` takes them."""
        cases, one, reach = self.tower_cases, np.ones(1), self.grid.reach
        if self.line:
            around = stroke["tower"][0] + np.arange(-reach, reach + 2)
            cases = [cases[k] for k in around.clip(0, len(cases) - 1)]
        front_us = one * self.current.front_us
        return np.array(
            [simulated_footing_ohm(c, one * c.earthing.mean_ohm, front_us) for c in cases]
        )

    @property
    def judged(self) -> int:
        """The towers on each side of a stroke to ground that stand for the line."""
        return self.case.line.towers or judged_towers(self.case)

    @cached_property
    def _to_ground(self) -> Batch:
        """For 1 kA."""
        case, distance_m = self.case, ground_distance_m(self.case)
        offset_m, phase_deg = np.array([[case.stroke.offset_m], [case.stroke.phase_deg]])
        along_m = np.array([(self.watched + self.impact.spans_beyond) * case.line.span_m])
        ground = Ground(self.circuit(0.0), distance_m, distance_m + abs(offset_m[0]))
        stroke = ground.strokes(along_m, self.judged)
        bare = ground.circuit.batch(
            stroke, self.unit_current[None, :], phase_deg, self._footings_ohm(stroke)
        )
        return self.solver.call(lambda: ground.with_fields(bare, along_m, offset_m))

    def batch(self, circuit: LineCircuit, peak_ka: float) -> Batch:
        if self.impact.wire == GROUND:
            open_kv, waves_kv, arrival_steps = self._to_ground.fields
            fields = Fields(peak_ka * open_kv, peak_ka * waves_kv, arrival_steps)
            return self._to_ground._replace(fields=fields)
        position = np.array([self.watched + self.impact.spans_beyond])
        stroke = circuit.strokes(position, np.array([self.impact.wire]))
        phase_deg = np.array([self.case.stroke.phase_deg])
        return circuit.batch(
            stroke, peak_ka * self.unit_current[None, :], phase_deg, self._footings_ohm(stroke)
        )

    def trace(self, peak_ka: float, corona_kv: float) -> WaveformTrace:
        circuit = self.circuit(corona_kv)
        batch = self.batch(circuit, peak_ka)
        with circuit.naming_failures():
            return self.solver.call(lambda: self.solver.trace(circuit.network, batch, self.watched))

    def corona_kv(self, peak_ka: float) -> float:
        """The shield wires' peak voltage at the tower, up to that at which the line flashes."""
        most_kv, wire = flashing_corona_kv(self.case), self.impact.wire
        if not most_kv or wire == GROUND or (wire != TOP and self.case.wire[wire].is_phase):
            return 0.0
        corona_kv, earthed = most_kv, is_shield(self.case)
        for _ in range(2 * (peak_ka < self._full_corona_ka)):  # The sleeve lowers its own voltage.
            peak_kv = float(np.abs(self.trace(peak_ka, corona_kv).wire_kv[earthed]).max())
            if peak_kv >= most_kv:
                self._full_corona_ka = peak_ka
                return most_kv
            rungs = round(log(peak_kv / most_kv + 1e-9, _CORONA_RUNG))
            corona_kv = most_kv * _CORONA_RUNG**rungs
        return corona_kv

    def flashes(self, peak_ka: float) -> bool:
        circuit = self.circuit(self.corona_kv(peak_ka))
        network, batch = circuit.network, self.batch(circuit, peak_ka)
        any_phase = np.where(network.earthed, -1, 0)
        with circuit.naming_failures():
            outcomes = self.solver.call(
                lambda: self.solver.flashovers(network, batch, any_phase, self.grid.steps)
            )
        return bool((outcomes.flash_step != NEVER).any())

    def critical_ka(self) -> float:
        """By bisection; infinite if no current flashes, as on a tower of no impedance."""
        safe_ka, flashing_ka = _CRITICAL_RANGE_KA
        if not self.flashes(flashing_ka):
            return inf
        while flashing_ka > safe_ka * (1 + _CRITICAL_TOLERANCE):
            middle_ka = sqrt(safe_ka * flashing_ka)
            if self.flashes(middle_ka):
                flashing_ka = middle_ka
            else:
                safe_ka = middle_ka
        return flashing_ka
