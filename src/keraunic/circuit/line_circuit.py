"""From a line file to the solver's network, and from strokes on it to the solver's batches."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil, log

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.case.devices import period_spans
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import Grid
from keraunic.circuit.hardware import Hardware, alike_towers
from keraunic.circuit.spans import impedances_ohm, is_shield, spans_of
from keraunic.errors import InputError, Problem
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.line.midspan import clearances_m
from keraunic.line.wires import phase_angles_deg
from keraunic.transients.elements import span_gap_table
from keraunic.transients.fitting import at_ends
from keraunic.transients.layout import GAP, NO_TOWER, STROKE, TOP, Batch, Fields, SolverNetwork
from keraunic.transients.solver import Unsolved


def standing_kv(case: LineCase, phase_deg: Floats) -> Floats:
    """[stroke, wire]: the line's own voltage, which holds still through a surge."""
    crest_kv = np.array([case.line.crest_kv * wire.is_ac for wire in case.wire])
    angle_deg = phase_deg[:, None] + phase_angles_deg(case.wire)
    dc_kv = np.array([wire.dc_kv or 0.0 for wire in case.wire])
    voltage_kv: Floats = crest_kv * np.cos(np.radians(angle_deg)) + dc_kv
    return voltage_kv


def _longest_m(spans_m: Floats) -> float:
    """Rounded up where they differ, so that many rows of towers share one fit of their losses."""
    longest_m = float(spans_m.max())
    return longest_m if spans_m.min() == longest_m else 1.5 ** ceil(log(longest_m, 1.5))


class LineCircuit:
    """An endless line gets just enough towers: strokes fall from tower `reach` on, over one period
    of its pattern. The towers are counted from 0, and numbered for users from `first_tower`.

    `towers` stand in place of the case's own. All spans have the case's cross-section.
    """

    def __init__(
        self,
        case: LineCase,
        grid: Grid,
        corona_kv: float = 0.0,
        first_tower: int = 1,
        towers: Hardware | None = None,
    ) -> None:
        self.case, self.grid, self.first_tower = case, grid, first_tower
        self._lossless_ohm = impedances_ohm(case, corona_kv)
        if towers is None:
            count = case.line.towers or 2 * grid.reach + period_spans(case) + 1
            numbers = first_tower + np.arange(count)
            towers = alike_towers(case, numbers, grid.step_us, self._lossless_ohm)
        self.arresters, self._spans_m = towers.arresters, towers.spans_m
        spans = spans_of(case, grid, corona_kv, _longest_m(towers.spans_m))
        resistors_ohm = self._lossless_ohm if case.line.has_end_resistors else None
        source_ohm, end_drain = at_ends(spans.surge_ohm, resistors_ohm)
        self.network = SolverNetwork(
            step_us=grid.step_us,
            source_ohm=source_ohm,
            end_drain=end_drain,
            span_steps=towers.spans_m / LIGHT_M_PER_US / grid.step_us,
            has_ends=case.line.has_ends,
            reach=grid.reach,
            channel_siemens=1 / case.lightning.channel_ohm,
            earthed=is_shield(case),
            losses=spans.losses,
            **towers.arrays,
        )

    def _span_steps(self, left_tower: Ints) -> Floats:
        return self.network.span_steps.take(left_tower, mode="clip")

    def strokes(self, spans_along: Floats, wire: Ints) -> Records:
        """At positions in spans from the first tower, each to run to the grid's end.

        A wave must take a whole step to each tower, so nearer points move by under half a step.
        """
        left, nearest = np.floor(spans_along).astype(np.int64), np.round(spans_along)
        span_steps = self._span_steps(left)
        at_tower = np.abs(spans_along - nearest) * span_steps < 0.5
        strokes = np.zeros(len(wire), STROKE)
        strokes["tower"] = np.where(at_tower, nearest, left)
        offset_steps = np.clip((spans_along - left) * span_steps, 1.0, span_steps - 1)
        strokes["offset_steps"] = np.where(at_tower, 0.0, offset_steps)
        strokes["wire"], strokes["steps"] = wire, self.grid.steps
        return strokes

    def batch(
        self, strokes: Records, current_ka: Floats, phase_deg: Floats, footing_ohm: Floats
    ) -> Batch:
        """`footing_ohm` is [stroke], or as in `Batch` where towers differ."""
        wires, count = len(self.case.wire), len(strokes)
        in_span = strokes["offset_steps"].any()
        gaps = self._span_gaps(strokes) if in_span else np.zeros((count, 0, 2), GAP)
        none = Fields(
            np.empty((count, 0, wires, 0)), np.empty((count, 0, 2, wires, 0)), np.empty((count, 0))
        )
        footings_ohm = np.array(footing_ohm, float).reshape(count, -1)
        standing = standing_kv(self.case, phase_deg)
        return Batch(strokes, current_ka, standing, footings_ohm, gaps, none)

    def _span_gaps(self, strokes: Records) -> Records:
        case, struck, Z = self.case, strokes["wire"], self._lossless_ohm
        spans_m = self._spans_m.take(strokes["tower"], mode="clip")
        air_m = clearances_m(
            case.wire, struck, strokes["offset_steps"] / self._span_steps(strokes["tower"])
        )
        return span_gap_table(
            air_m if case.midspan.flashover else np.full_like(air_m, np.inf),
            (Z.diagonal() + Z.diagonal()[struck, None]) / 2 - Z[struck],
            np.array([[case.midspan.leaders_along_m(each)] for each in spans_m.tolist()]),
            case.air.strength_factor,
        )

    @contextmanager
    def naming_failures(self) -> Iterator[None]:
        """Turns the solver's failure into an error that names the element."""
        try:
            yield
        except Unsolved as failure:
            tower = f"tower {self.first_tower + failure.tower}"
            place = "the struck point of the span" if failure.tower == NO_TOWER else tower
            if failure.wire == TOP:
                remedy = "Look for an extreme value in the tower, footing and stroke tables."
                problem = Problem("solver", f"the voltage at {place} did not stay finite", remedy)
            else:
                cause = f"that of wire {self.case.wire[failure.wire].name} at {place}"
                remedy = "Check its curve and the footing, or shorten solver.step_ns."
                problem = Problem("arrester", f"{cause} did not converge", remedy)
            raise InputError([problem]) from None
