"""Trials of strokes to the ground beside the line: IEEE 1410's Monte Carlo method."""

from math import ceil, inf, log1p
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.case.devices import period_spans
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import AFTER_CREST_US, Grid, choose_grid, span_us
from keraunic.circuit.ground_strokes import (
    Ground,
    for_ground,
    is_bare,
    judged_towers,
    size_problems,
    where_leaders_end,
)
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import circuit_indices
from keraunic.errors import InputError
from keraunic.exposure.cross_section import mean_cross_section
from keraunic.exposure.incidence import SCORES
from keraunic.lightning.currents import SUBSEQUENT, Currents, StrokeParameters
from keraunic.lightning.shapes import SHAPES
from keraunic.studies.rate.cfo_survey import OUTER_SHARE, Sighting, cfo_factors, flashover_criteria
from keraunic.studies.rate.mechanisms import counted, expects_induced, is_distribution
from keraunic.studies.rate.trials.simulated import typical_rise_us
from keraunic.studies.rate.trials.strokes import (
    HUGE_SCORE,
    Flashovers,
    StrokeKind,
    Trials,
    Variates,
)
from keraunic.transients.fields.induction import assessed, shortened
from keraunic.transients.fields.layout import Stresses
from keraunic.transients.layout import NEVER, Batch, Fields
from keraunic.transients.solver import NO_QUIET_STOP, Solver

FARTHEST_M = 16_000.0
_REACHES_M = FARTHEST_M / 2.0 ** np.arange(7)[::-1]
_SEVERE_SCORE, _FAST_SHARE = 4.5, 0.05  # A current of 3 in a million, with a fast front.
_NEAR_M = 80.0  # Strokes are drawn evenly this near, and beyond it evenly in the distance's log.
_LONGEST_STEP_US, _LONGEST_US = 0.07, 80.0
_SAMPLES_AT_A_TIME = 1_000_000
MOST_GAIN = 1.5  # Of a gap's voltage over the field's own, with earths and arresters alone.
_CELLS_AT_A_TIME = 10
_TAIL_SHARE = 0.45  # Of its peak: under this, a tail seldom lies over a gap's onset.


def induced_grid(case: LineCase, currents: Currents) -> Grid:
    """A span takes a whole number of steps, so that waves cross many without blurring."""
    wanted_us = min(typical_rise_us(currents) / 50, _LONGEST_STEP_US)
    step_us = span_us(case) / max(ceil(span_us(case) / wanted_us), 2) * (1 - 1e-12)
    duration_us = _LONGEST_US / (2 if currents is SUBSEQUENT else 1)
    grid = choose_grid(case, step_us, duration_us, whole_line=False)
    grid = for_ground(case, grid, judged_towers(case))
    is_given = case.solver.step_ns or case.solver.duration_us
    if is_given and not expects_induced(case) and any(size_problems(case, grid)):
        # The file's grid was meant for direct strokes.
        return induced_grid(case.unchecked("solver", step_ns=None, duration_us=None), currents)
    return grid


class Judged(NamedTuple):
    flash_step: Ints
    severity: Records
    is_threat: Flags


class InducedTrials(Trials):
    """The gaps are judged without closing, which is exact up to the first flashover."""

    fitted_share, job_strokes = 0.8, 200  # The rates at other CFOs need other currents.

    def __init__(
        self, case: LineCase, kind: StrokeKind, currents: Currents, solver: Solver
    ) -> None:
        super().__init__(case, kind, currents)
        self.solver, self.grid = solver, induced_grid(case, currents)
        if kind.stroke != "subsequent" and (problems := list(size_problems(case, self.grid))):
            raise InputError(problems)
        self.steps, self._cross_section = self.grid.steps, mean_cross_section(case)
        self._criteria = flashover_criteria(case, self.grid.step_us)
        self._weaker_rungs = sum(factor < 1 for factor in cfo_factors(case))
        self.is_minor = not is_distribution(case) and counted(case) != ("induced",)
        self._crest_kv = max(map(case.crest_kv, case.phases))
        circuit, given_m = self._circuit(), case.rate.reach_m
        self._ground = Ground(circuit, 0.0, given_m or FARTHEST_M)
        self._length_m = (case.line.towers - 1) * case.line.span_m if case.line.towers else inf
        self.reach_m = given_m or solver.call(self._needed_reach_m)
        self.land_m = 2 * self.reach_m + 4 * self.reach_m**2 / self._length_m

    def _circuit(self) -> LineCircuit:
        return LineCircuit(self.case, self.grid)

    def _needed_reach_m(self) -> float:
        """The least from which not even a severe stroke could start to flash a gap."""
        ways = np.array(
            [1j, -1j, 0.2 + 1j, 1 + 1j, 1 + 0.5j, 1] if self.case.line.towers else [1j, -1j]
        )
        variates = Variates(*np.full((len(Variates._fields), len(ways)), 0.5))
        variates = variates._replace(
            front=_FAST_SHARE + 0 * variates.front, tail=0.9 + 0 * variates.tail
        )
        severe = self.parameters(np.full(len(ways), _SEVERE_SCORE), variates)
        onset_kv = self._criteria.own["onset_kv"].min() - self._crest_kv
        for reach_m in _REACHES_M:
            along_m = self._along_m(0.5, 0.0) + (ways.real > 0) * min(self._length_m / 2, 1e9)
            batch = self._batch(
                severe, along_m + reach_m * ways.real, reach_m * ways.imag, variates
            )
            gain = 1.0 if is_bare(self.case) else 2.0
            if gain * shortened(self._stresses(batch), 1.0, inf).max() < onset_kv:
                break
        return float(reach_m)

    def _along_m(self, share: Floats | float, away_m: Floats | float) -> Floats:
        """Along a side of the rectangle, or over one period of an endless line."""
        case = self.case
        if case.line.towers:
            return np.asarray(share * (self._length_m + 2 * away_m) - away_m)
        return np.asarray((self.grid.reach + share * period_spans(case)) * case.line.span_m)

    def _away_m(self, variates: Variates) -> Floats:
        return _NEAR_M * np.expm1(variates.position * log1p(self.reach_m / _NEAR_M))

    def _places_m(self, variates: Variates) -> tuple[Floats, Floats]:
        """Each stroke lies on a rectangle that keeps its distance from the line all round."""
        away_m, sign = self._away_m(variates), np.where(variates.wire < 0.5, 1.0, -1.0)
        side = 1 / (1 + 2 * away_m / (self._length_m + 2 * away_m))
        round_m = 2 * variates.wire % 1 / side  # From 0 to 1 along a side, and then on over an end.
        along_m = self._along_m(np.minimum(round_m, 1.0), away_m)
        if not self.case.line.towers:
            return along_m, sign * away_m
        offset_m = away_m - np.maximum(round_m - 1, 0.0) * (self._length_m + 2 * away_m)
        return np.where(sign > 0, along_m, self._length_m - along_m), sign * offset_m

    def width_m(self, variates: Variates) -> Floats:
        away_m = self._away_m(variates)
        return (
            (2 + 8 * away_m / self._length_m) * (away_m + _NEAR_M) * log1p(self.reach_m / _NEAR_M)
        )

    def may_count(self, variates: Variates) -> Flags:
        """Large strokes near the line hit it. That is tried at every tenth score."""
        peak_ka = self.currents.peak_ka(SCORES[::_CELLS_AT_A_TIME])
        along_m, offset_m = (np.repeat(each, len(peak_ka)) for each in self._places_m(variates))
        currents_ka = np.tile(peak_ka, len(variates.peak))
        is_direct, _ = where_leaders_end(
            self.case, self._cross_section, along_m, offset_m, currents_ka
        )
        hits = is_direct.reshape(-1, len(peak_ka))
        return np.repeat(~(hits[:, 1:] & hits[:, :-1]), _CELLS_AT_A_TIME, axis=1)

    def traits(self, variates: Variates) -> Floats:
        (along_m, offset_m), others = self._places_m(variates), super().traits(variates)
        is_finite = bool(self.case.line.towers)
        inside_m = np.minimum(along_m, self._length_m - along_m) if is_finite else 0 * along_m
        distance_m = np.hypot(np.minimum(inside_m, 0), offset_m)
        away, end_on = np.log(distance_m / _NEAR_M + 0.1) - 1, np.maximum(-inside_m, 0) / distance_m
        near_end = (3 * np.exp(-np.maximum(inside_m, 0) / (distance_m + 150)) - 1.5) * is_finite
        of_ends = near_end, near_end * away, 3 * end_on, 3 * end_on**2
        return np.column_stack([others, away, away**2 / 2, others[:, 0] * away / 2, *of_ends])

    def _batch(
        self, strokes: StrokeParameters, along_m: Floats, offset_m: Floats, variates: Variates
    ) -> Batch:
        case, grid, shape = self.case, self.grid, SHAPES[self.case.lightning.shape]
        rows = self._ground.strokes(along_m, judged_towers(case))
        if case.solver.duration_us != grid.duration_us:
            own_us = shape.crest_per_front * strokes.front_us + AFTER_CREST_US
            rows["steps"] = np.minimum(np.ceil(own_us / grid.step_us) + 1, grid.steps)
        current_ka = self.kind.sign * shape.current_ka(strokes, grid.time_us[: rows["steps"].max()])
        footing_ohm = self.simulated_ohm(rows["tower"], variates, strokes.front_us)
        bare = self._ground.circuit.batch(rows, current_ka, 360 * variates.phase, footing_ohm)
        return self._ground.with_fields(bare, along_m, offset_m)

    def _stresses(self, batch: Batch) -> Stresses:
        steps, (surge_kv, _, arrival_steps) = batch.strokes["steps"].copy(), batch.fields
        is_judged = self._ground.is_judged(batch)
        return Stresses(surge_kv, arrival_steps, batch.standing_kv, steps, is_judged)

    def _is_threat(self, stresses: Stresses) -> Flags:
        """By the field's own voltage, before the towers act on it."""
        peak_kv = shortened(stresses._replace(steps=stresses.steps.copy()), 0.0, inf)
        return np.asarray(peak_kv > self._criteria.own["onset_kv"].min() - self._crest_kv)

    def _through_the_towers(self, batch: Batch, stresses: Stresses, tail_share: float) -> None:
        """Strokes are followed only while, and if, their field is strong enough to matter."""
        case, circuit = self.case, self._ground.circuit
        own_kv, weakest_kv = (
            min(self._criteria.own["onset_kv"].min(), gaps["onset_kv"].min(initial=inf))
            - self._crest_kv
            for gaps in (self._criteria.own, self._criteria.ladder)
        )
        if case.line.has_open_ends or case.shunt:  # These ring, and draw a voltage out.
            matters = shortened(stresses, 0.0, inf) > 0
        else:  # Arresters flatten a voltage's crest, so that its tail counts for more.
            most_kv = own_kv / _TAIL_SHARE / MOST_GAIN if case.arrester else inf
            matters = MOST_GAIN * shortened(stresses, tail_share, most_kv) > weakest_kv
        batch.strokes["steps"] = stresses.steps * matters
        with circuit.naming_failures():
            self.solver.observe(circuit.network, batch)

    def _with_flashovers(self, batch: Batch, fields: Fields, flashed: Flags) -> Ints:
        """One circuit's flashover changes what another sees, so those strokes are run again."""
        circuit, case = self._ground.circuit, self.case
        group = circuit_indices(case)
        strokes = batch.strokes.copy()
        strokes["steps"] *= flashed
        with circuit.naming_failures():
            again = batch._replace(strokes=strokes, fields=fields)
            return self.solver.flashovers(circuit.network, again, group, NO_QUIET_STOP).flash_step

    def _judge(
        self,
        strokes: StrokeParameters,
        along_m: Floats,
        offset_m: Floats,
        variates: Variates,
        tail_share: float = _TAIL_SHARE,
    ) -> Judged:
        batch, has_circuits = (
            self._batch(strokes, along_m, offset_m, variates),
            self.case.circuits[1:],
        )
        stresses, fields = self._stresses(batch), batch.fields
        whole_steps, is_threat = stresses.steps.copy(), self._is_threat(stresses)
        if has_circuits:
            fields = fields._replace(open_kv=fields.open_kv.copy())
        if not is_bare(self.case):
            self._through_the_towers(batch, stresses, tail_share)
        flash_step, severity = assessed(self._criteria, stresses)
        if has_circuits:
            flash_step = self._with_flashovers(batch, fields, (flash_step != NEVER).any(axis=1))
        # A stroke that held, but whose tail may still lie over the onset, is followed to its end.
        onset_per_cfo = (self._criteria.own["onset_kv"].T - self._crest_kv) / self._criteria.cfo_kv
        again = tail_share * severity["peak_per_cfo"] > 0.9 * onset_per_cfo.min()
        again &= (flash_step == NEVER).all(axis=1) & (stresses.steps < whole_steps)
        if again.any():
            those = StrokeParameters(*(each[again] for each in strokes))
            flash_step[again], severity[again], _ = self._judge(
                those, along_m[again], offset_m[again], variates.of(again), tail_share=0.0
            )
        return Judged(flash_step, severity, is_threat)

    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers:
        strokes, (along_m, offset_m) = (
            self.parameters(peak_score, variates),
            self._places_m(variates),
        )
        leader_ka = strokes.peak_ka
        if self.kind.stroke == "subsequent":  # It goes where the first stroke went.
            leader_ka = self.case.lightning.distribution.peak_ka(ndtri(variates.first))
        is_direct, offset_m = where_leaders_end(
            self.case, self._cross_section, along_m, offset_m, leader_ka
        )
        at_a_time = max(_SAMPLES_AT_A_TIME // self._ground.samples, 1)
        parts = [
            self._judge(
                StrokeParameters(*(p[k] for p in strokes)), along_m[k], offset_m[k], variates.of(k)
            )
            for k in (slice(i, i + at_a_time) for i in range(0, len(along_m), at_a_time))
        ]
        flash_step, severity, is_threat = map(np.concatenate, zip(*parts, strict=True))
        is_outer = self._away_m(variates) > OUTER_SHARE * self.reach_m
        weaker_flashed = severity["rungs"] >= max(self._weaker_rungs, 1)
        is_huge = (peak_score > HUGE_SCORE) & (severity["peak_per_cfo"] > 0.3)
        return Flashovers(
            strokes,
            flash_step,
            in_span=np.zeros_like(is_direct),
            counts=~is_direct,
            came_close=~is_direct & (weaker_flashed | is_huge),
            sighting=Sighting(severity, along_m, offset_m, is_outer, variates.rank),
            is_threat=~is_direct
            & (is_threat | (flash_step[:, : len(self.case.wire)] != NEVER).any(axis=1)),
        )
