"""What one stroke does to the line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import ceil, inf, sqrt

import numpy as np

from keraunic.arrays import Floats
from keraunic.errors import Problem
from keraunic.lightning.inputs import POLARITY_SIGNS
from keraunic.studies import circuit
from keraunic.studies.assumptions import NOT_IN_THE_CIRCUIT, circuit_assumptions, used
from keraunic.studies.case import LineCase
from keraunic.studies.checks import CIRCUIT_CHECKS, EVERYTHING, LINE_CHECKS, Needs, reads, require
from keraunic.studies.doubts import doubts
from keraunic.studies.results import DEFAULT_SEED, NOT_IN_JSON, Result
from keraunic.studies.stroke import (
    Current,
    check_current,
    check_impact,
    shape_name,
    stroke_assumptions,
    stroke_current,
    stroke_impact,
)
from keraunic.transients.layout import NEVER, STROKE, Batch, Trace
from keraunic.transients.solver import Solver

_CRITICAL_RANGE_KA = (1e-3, 1e5)
_CRITICAL_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Extremes:
    max: float
    min: float


@dataclass(frozen=True)
class Flashover:
    tower: int
    wire: str
    time_us: float
    voltage_kv: float


@dataclass(frozen=True, eq=False)
class Waveforms:
    """The stroke's current, and the voltages at the struck tower."""

    time_us: Floats
    current_ka: Floats
    tower_top_kv: Floats
    insulator_kv: Mapping[str, Floats]
    wire_kv: Mapping[str, Floats]


@dataclass(frozen=True, kw_only=True)
class SurgeResult(Result):
    """Insulator voltages are tower minus wire. `wire_kv` runs over `tower_numbers`."""

    peak_ka: float
    struck_tower: int
    tower_top_kv: Extremes
    insulator_kv: Mapping[str, Extremes]
    flashovers: tuple[Flashover, ...]
    critical_current_ka: float | None
    tower_numbers: tuple[int, ...]
    wire_kv: Mapping[str, tuple[Extremes, ...]]
    waveforms: Waveforms = field(repr=False, compare=False, metadata=NOT_IN_JSON)


def _grid(case: LineCase, current: Current) -> circuit.Grid:
    step_us = circuit.fine_step_us(case, current.rise_us, for_peaks=True)
    if shape_name(case) == "ramp":  # The voltage peaks on the ramp's corner: put a step there.
        step_us = current.crest_us / ceil(current.crest_us / step_us - 1e-9)
    duration_us = current.crest_us + circuit.AFTER_CREST_US
    return circuit.choose_grid(case, step_us, duration_us, whole_line=bool(case.line.towers))


@reads(EVERYTHING, in_variants=False)
def _check_grid(case: LineCase) -> Iterator[Problem]:
    return circuit.grid_problems(case, _grid(case, stroke_current(case)))


SURGE_CHECKS = (*LINE_CHECKS, *CIRCUIT_CHECKS, check_current, check_impact, _check_grid)
SURGE_NEEDS = Needs(
    SURGE_CHECKS,
    ("rate", "angle", "lightning"),
    even_so=("lightning.shape", "lightning.channel_ohm"),
)


def surge(case: LineCase, *, critical: bool = False) -> SurgeResult:
    """Simulate the line file's `stroke`.

    With `critical`, also find the least peak at which a current of that shape flashes any gap.
    """
    require(case, SURGE_CHECKS)
    with Solver(1) as solver:
        bench = Bench(case, solver)
        return bench.result(bench.current.peak_ka, bench.critical_ka() if critical else None)


class Bench:
    """One line and one stroke, whose current can be scaled."""

    def __init__(self, case: LineCase, solver: Solver) -> None:
        self.case, self.solver = case, solver
        self.current = stroke_current(case)
        self.grid = _grid(case, self.current)
        self.network = circuit.build_network(case, self.grid)
        self.impact = stroke_impact(case, middle_tower=self.grid.reach + 1)
        self.first_tower = 1 if case.line.towers else self.impact.tower - self.grid.reach
        if not case.line.towers and self.impact.spans_beyond < 0:
            self.first_tower -= 1
        self.watched = self.impact.tower - self.first_tower
        self.time_us: Floats = np.arange(self.grid.steps, dtype=np.float64) * self.grid.step_us
        sign = POLARITY_SIGNS[case.stroke.polarity]
        self.unit_current = sign * self.current.at_ka(self.time_us) / self.current.peak_ka

    def batch(self, peak_ka: float) -> Batch:
        stroke = np.zeros(1, STROKE)
        position = np.array([self.watched + self.impact.spans_beyond])
        stroke["tower"], stroke["offset_steps"] = circuit.place(self.network, position)
        stroke["wire"], stroke["steps"] = self.impact.wire, self.grid.steps
        stroke["footing_ohm"] = self.case.footing.mean_ohm
        standing_kv = circuit.standing_kv(self.case, np.array([self.case.stroke.phase_deg]))
        return Batch(stroke, peak_ka * self.unit_current[None, :], standing_kv)

    def _flashes(self, peak_ka: float) -> bool:
        any_phase = np.where(self.network.earthed, -1, 0)
        steps = self.solver.call(
            lambda: self.solver.flash_steps(
                self.network, self.batch(peak_ka), any_phase, self.grid.steps
            )
        )
        return bool((steps != NEVER).any())

    def critical_ka(self) -> float:
        """By bisection; infinite if no current flashes, as on a tower of no impedance."""
        safe_ka, flashing_ka = _CRITICAL_RANGE_KA
        if not self._flashes(flashing_ka):
            return inf
        while flashing_ka > safe_ka * (1 + _CRITICAL_TOLERANCE):
            middle_ka = sqrt(safe_ka * flashing_ka)
            if self._flashes(middle_ka):
                flashing_ka = middle_ka
            else:
                safe_ka = middle_ka
        return flashing_ka

    def result(self, peak_ka: float, critical_ka: float | None) -> SurgeResult:
        case, batch = self.case, self.batch(peak_ka)
        trace = self.solver.call(lambda: self.solver.trace(self.network, batch, self.watched))
        waveforms = self._waveforms(batch, trace)
        # An endless line's network has one tower to spare, for a stroke within a span.
        spare = not case.line.towers and batch.strokes["offset_steps"][0] == 0
        towers = range(len(trace.highest_kv) - spare)
        assumptions = (
            *stroke_assumptions(case, self.current, self.impact),
            *circuit_assumptions(case, self.grid),
            used(case.solver, "solver", "duration_us", self.grid.duration_us),
        )
        return SurgeResult(
            name=case.name,
            seed=DEFAULT_SEED,
            case=case,
            peak_ka=peak_ka,
            struck_tower=self.impact.tower,
            tower_top_kv=_extremes(waveforms.tower_top_kv),
            insulator_kv={name: _extremes(kv) for name, kv in waveforms.insulator_kv.items()},
            flashovers=self._flashovers(trace),
            critical_current_ka=critical_ka,
            tower_numbers=tuple(self.first_tower + k for k in towers),
            wire_kv={
                wire.name: tuple(
                    Extremes(float(trace.highest_kv[k, w]), float(trace.lowest_kv[k, w]))
                    for k in towers
                )
                for w, wire in enumerate(case.wire)
            },
            waveforms=waveforms,
            warnings=(*doubts(case, assumptions), *self._warnings(trace, peak_ka, critical_ka)),
            assumptions=assumptions,
            not_modelled=NOT_IN_THE_CIRCUIT,
        )

    def _waveforms(self, batch: Batch, trace: Trace) -> Waveforms:
        wires = self.case.wire
        # To a millivolt, so that a closed gap reads 0 and not its rounding noise.
        gap_kv = (trace.node_kv[self.network.wire_node] - trace.wire_kv).round(6) + 0.0
        return Waveforms(
            self.time_us,
            batch.current_ka[0],
            trace.node_kv[0],
            {wire.name: kv for wire, kv in zip(wires, gap_kv, strict=True) if wire.is_phase},
            {wire.name: kv for wire, kv in zip(wires, trace.wire_kv, strict=True)},
        )

    def _flashovers(self, trace: Trace) -> tuple[Flashover, ...]:
        found = [
            Flashover(
                self.first_tower + int(k),
                self.case.wire[w].name,
                float(self.time_us[trace.flash_step[k, w]]),
                float(trace.flash_kv[k, w]),
            )
            for k, w in np.argwhere(trace.flash_step != NEVER)
        ]
        return tuple(sorted(found, key=lambda each: each.time_us))

    def _flashes_later(self, peak_ka: float) -> bool:
        longer = circuit.lengthened(self.case, self.grid.duration_us)
        if any(_check_grid.find(longer)):
            return False
        return Bench(longer, self.solver)._flashes(peak_ka)

    def _warnings(self, trace: Trace, peak_ka: float, critical_ka: float | None) -> Iterator[str]:
        case = self.case
        if case.section:
            yield "The stroke falls on the line as the file gives it, outside any section."
        yield from circuit.step_doubts(
            case, circuit.fine_step_us(case, self.current.rise_us, for_peaks=False)
        )
        if np.abs(self.unit_current).max() < 0.99:
            yield "solver.duration_us ends the run before the current's peak."
        ends = (
            f"after this run ends, at {self.grid.duration_us:.3g} µs. Lengthen solver.duration_us."
        )
        if (trace.flash_step == NEVER).all() and self._flashes_later(peak_ka):
            yield f"This stroke does flash over, but {ends}"
        if critical_ka and critical_ka < inf and self._flashes_later(0.99 * critical_ka):
            yield f"Currents under the critical one flash over too, {ends}"
        if not case.line.towers and (trace.flash_step[0] != NEVER).any():
            yield "Flashovers reach the last towers simulated. To follow them, set line.towers."
        if isinstance(case.footing.resistance_ohm, tuple):
            yield f"One stroke needs one footing: the mean, {case.footing.mean_ohm:.4g} Ω, is used."


def _extremes(values: Floats) -> Extremes:
    return Extremes(float(values.max()), float(values.min()))
