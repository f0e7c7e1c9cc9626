"""From a line file to the solver's network, and from strokes on it to the solver's batches."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.errors import InputError, Problem
from keraunic.line.footings import Transient
from keraunic.line.midspan import clearances_m
from keraunic.line.wires import parallel_impedance_ohm, phase_angles_deg
from keraunic.studies.case import LineCase
from keraunic.studies.grid import Grid, period_spans, span_us
from keraunic.studies.hung import rows_at
from keraunic.studies.spans import impedances_ohm, is_shield, spans_of
from keraunic.transients.elements import (
    earthing,
    gap_table,
    hung_table,
    shunt_record,
    span_gap_table,
)
from keraunic.transients.fitting import at_ends
from keraunic.transients.layout import GAP, NO_TOWER, SHUNT, STROKE, TOP, Batch, Fields, Network
from keraunic.transients.solver import Unsolved
from keraunic.transients.towers import tower_ladder


def footing_transient(case: LineCase) -> Transient:
    return case.footing.transient(case.soil.resistivity_ohm_m)


def simulated_footing_ohm(case: LineCase, resistance_ohm: Floats, front_us: Floats) -> Floats:
    if case.footing.counterpoise_model == "equivalent":
        return footing_transient(case).equivalent_ohm(resistance_ohm, front_us)
    return resistance_ohm


def standing_kv(case: LineCase, phase_deg: Floats) -> Floats:
    """[stroke, wire]: the line's own voltage, which holds still through a surge."""
    crest_kv = np.array([case.line.crest_kv * wire.is_ac for wire in case.wire])
    angle_deg = phase_deg[:, None] + phase_angles_deg(case.wire)
    dc_kv = np.array([wire.dc_kv or 0.0 for wire in case.wire])
    voltage_kv: Floats = crest_kv * np.cos(np.radians(angle_deg)) + dc_kv
    return voltage_kv


class Circuit:
    """An endless line gets just enough towers: strokes fall from tower `reach` on, over one period
    of its pattern. The towers are counted from 0, and numbered for users from `first_tower`."""

    def __init__(self, case: LineCase, grid: Grid, corona_kv: float = 0.0, first_tower: int = 1):
        self.case, self.grid, self.first_tower = case, grid, first_tower
        self._lossless_ohm, earthed = impedances_ohm(case, corona_kv), is_shield(case)
        shield_ohm = parallel_impedance_ohm(self._lossless_ohm[np.ix_(earthed, earthed)]) / 2
        ladder = tower_ladder(case.tower, case.wire, grid.step_us, shield_ohm)
        spans = spans_of(case, grid, corona_kv)
        towers = case.line.towers or 2 * grid.reach + period_spans(case) + 1
        lags = case.footing.counterpoise_model == "transient"
        numbers = first_tower + np.arange(towers)
        arresters, shunts = (rows_at(case, rows, numbers) for rows in (case.arrester, case.shunt))
        is_earthed = (numbers - 1) % case.footing.every == 0
        alike = np.column_stack([is_earthed, arresters, shunts])
        wire_ohm = float(self._lossless_ohm.diagonal().min()) / 2
        records = [*(shunt_record(each, wire_ohm, grid.step_us) for each in case.shunt), (0, 0, 0)]
        resistors_ohm = self._lossless_ohm if case.line.has_end_resistors else None
        source_ohm, end_drain = at_ends(spans.surge_ohm, resistors_ohm)
        self.network = Network(
            step_us=grid.step_us,
            source_ohm=source_ohm,
            end_drain=end_drain,
            span_steps=np.full(towers - 1, span_us(case) / grid.step_us),
            has_ends=case.line.has_ends,
            reach=grid.reach,
            channel_siemens=1 / case.lightning.channel_ohm,
            wire_node=ladder.wire_node,
            earthed=earthed,
            tower_siemens=ladder.siemens,
            sections=ladder.sections,
            gaps=gap_table([case.insulation_of(w) if w.is_phase else None for w in case.wire]),
            earthing=earthing(
                footing_transient(case) if lags else Transient(),
                case.footing.unearthed_ohm,
                case.footing.ionisation_kv_ohm(case.soil.resistivity_ohm_m),
                grid.step_us,
            ),
            losses=spans.losses,
            hung=hung_table(case.arrester, arresters, np.array(records, SHUNT)[shunts]),
            is_earthed=is_earthed,
            tower_kind=np.unique(alike, axis=0, return_inverse=True)[1].ravel().astype(np.int64),
        )

    def strokes(self, spans_along: Floats, wire: Ints, footing_ohm: Floats) -> Records:
        """At positions in spans from the first tower, each to run to the grid's end.

        A wave must take a whole step to each tower, so nearer points move by under half a step.
        """
        span_steps, nearest = self.network.span_steps[0], np.round(spans_along)
        at_tower = np.abs(spans_along - nearest) * span_steps < 0.5
        strokes = np.zeros(len(wire), STROKE)
        strokes["tower"] = np.where(at_tower, nearest, np.floor(spans_along))
        offset_steps = np.clip((spans_along - strokes["tower"]) * span_steps, 1.0, span_steps - 1)
        strokes["offset_steps"] = np.where(at_tower, 0.0, offset_steps)
        strokes["wire"], strokes["footing_ohm"] = wire, footing_ohm
        strokes["steps"] = self.grid.steps
        return strokes

    def batch(self, strokes: Records, current_ka: Floats, phase_deg: Floats) -> Batch:
        wires, count = len(self.case.wire), len(strokes)
        in_span = strokes["offset_steps"].any()
        gaps = self._span_gaps(strokes) if in_span else np.zeros((count, 0, 2), GAP)
        none = Fields(
            np.empty((count, 0, wires, 0)), np.empty((count, 0, 2, wires, 0)), np.empty((count, 0))
        )
        return Batch(strokes, current_ka, standing_kv(self.case, phase_deg), gaps, none)

    def _span_gaps(self, strokes: Records) -> Records:
        case, struck, Z = self.case, strokes["wire"], self._lossless_ohm
        air_m = clearances_m(
            case.wire, struck, strokes["offset_steps"] / self.network.span_steps[0]
        )
        return span_gap_table(
            air_m if case.midspan.flashover else np.full_like(air_m, np.inf),
            (Z.diagonal() + Z.diagonal()[struck, None]) / 2 - Z[struck],
            case.midspan.leaders_along_m(case.line.span_m),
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
