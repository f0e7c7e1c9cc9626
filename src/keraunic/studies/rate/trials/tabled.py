"""Pereira's section 4.4: each stroke's peak voltage from tables, set against the CFO."""

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit.hardware import footing_transient
from keraunic.circuit.line_circuit import standing_kv
from keraunic.circuit.spans import impedances_ohm, is_shield
from keraunic.exposure.shielding_failures import impedance_ohm
from keraunic.lightning.currents import Currents
from keraunic.line.insulation import CFO_KV_PER_M
from keraunic.line.midspan import clearances_m
from keraunic.line.wires import coupling_factors
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.trials.strokes import Flashovers, StrokeKind, Trials, Variates
from keraunic.studies.response.tables import PLACES, ResponseTables
from keraunic.transients.layout import NEVER

_CORONA_KV = np.r_[0.0, np.geomspace(100, 1e5, 40)]


class TabledTrials(Trials):
    def __init__(
        self, case: LineCase, kind: StrokeKind, currents: Currents, tables: ResponseTables
    ):
        super().__init__(case, kind, currents)
        self._tables, self._is_shield = tables, is_shield(case)
        self._cfo_kv = np.array(
            [case.insulation_of(w).rated_cfo_kv if w.is_phase else np.inf for w in case.wire]
        )
        Z = np.array([impedances_ohm(case, kv * case.line.corona) for kv in _CORONA_KV])
        # [voltage, wire] from all the shield wires, and [voltage, struck wire, wire] from one.
        self._at_tower = np.array([coupling_factors(each, self._is_shield) for each in Z])
        self._in_span = Z / Z.diagonal(axis1=1, axis2=2)[..., None]

    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers:
        case, sign, strokes = self.case, self.kind.sign, self.parameters(peak_score, variates)
        # As a magnitude, like the surge: above zero where it has the stroke's own sign.
        with_kv = sign * standing_kv(case, 360 * variates.phase)
        if not self.kind.on_shield:
            Z = np.array([impedance_ohm(case, wire) for wire in case.wire])
            is_struck = np.arange(len(Z)) == struck_wire[:, None]
            flashes = is_struck & (np.outer(strokes.peak_ka, Z / 2) + with_kv > self._cfo_kv)
            return Flashovers.plain(
                strokes, np.where(flashes, 0, NEVER), np.zeros(len(flashes), bool)
            )

        along = self.spans_along(variates)
        place = np.round(4 * np.abs(along - np.round(along))).astype(int)
        ohms = footing_transient(case).equivalent_ohm(self.footing_ohm(variates), strokes.front_us)
        top_kv, point_kv = strokes.peak_ka * self._tables.look_up(place, ohms, strokes.front_us)
        coupling = _between(self._at_tower, top_kv)
        stress = (top_kv[:, None] * (1 - coupling) - with_kv) / self._cfo_kv

        air_m = clearances_m(case.wire, struck_wire, np.array([*PLACES.values()])[place])
        coupling = _between(self._in_span, point_kv)[np.arange(len(place)), struck_wire]
        strength_kv = CFO_KV_PER_M * case.air.strength_factor * air_m
        in_air = (point_kv[:, None] * (1 - coupling) - with_kv) / strength_kv
        may_flash = case.midspan.flashover and "midspan" in counted(case)
        in_span = (place > 0) & (in_air > 1).any(axis=1) & may_flash
        stress = np.where(in_span[:, None], in_air, stress)
        # The most stressed gap is taken to flash first.
        order = np.argsort(np.argsort(-stress.round(9), axis=1), axis=1)
        return Flashovers.plain(strokes, np.where(stress > 1, order, NEVER), in_span)


def _between(table: Floats, voltage_kv: Floats) -> Floats:
    """The rows of a table over _CORONA_KV, at each voltage."""
    row = np.interp(voltage_kv, _CORONA_KV, np.arange(len(_CORONA_KV)))
    lower = np.minimum(row.astype(int), len(table) - 2)
    part = (row - lower).reshape(-1, *[1] * (table.ndim - 1))
    return np.asarray(table[lower] + part * (table[lower + 1] - table[lower]))
