"""Pereira's tables of volts per ampere (sections 4.1 and 4.2), from the line's linear circuit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import Grid, choose_grid, fine_step_us
from keraunic.circuit.hardware import footing_transient
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.studies.surge.stroke import midspan_wire
from keraunic.transients.elements import gap_table
from keraunic.transients.layout import TOP
from keraunic.transients.solver import Solver

PLACES = {"tower": 0.0, "quarter_span": 0.25, "midspan": 0.5}
FRONTS_US = (0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0, 30.0, 60.0)
_FOOTINGS_OHM = np.r_[0, 2, np.outer(10.0 ** np.arange(6), [5, 10, 15, 20, 30, 40]).ravel()]
_AFTER_FRONT_US = 10.0

_Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class ResponseTables:
    """Peak kV for each kA of a ramp that then stays flat: for each place struck, [footing][front].

    The tower top is that of the nearest tower.
    """

    fronts_us: tuple[float, ...]
    footings_ohm: tuple[float, ...]
    tower_top_kv_per_ka: Mapping[str, _Rows]
    struck_point_kv_per_ka: Mapping[str, _Rows]

    def look_up(self, place: Ints, footing_ohm: Floats, front_us: Floats) -> Floats:
        """[(top, struck point), stroke]: linear in the footing, and in the front's logarithm."""
        both = self.tower_top_kv_per_ka, self.struck_point_kv_per_ka
        table = np.array([list(each.values()) for each in both])
        (row, down), (column, across) = (
            _cell(np.array(self.footings_ohm), footing_ohm),
            _cell(np.log(self.fronts_us), np.log(front_us)),
        )
        corners = [
            weight * share * table[:, place, row + below, column + beyond]
            for below, weight in enumerate((1 - down, down))
            for beyond, share in enumerate((1 - across, across))
        ]
        return np.asarray(np.sum(corners, axis=0))


def _cell(edges: Floats, values: Floats) -> tuple[Ints, Floats]:
    index = np.interp(values, edges, np.arange(len(edges)))
    lower = np.minimum(index.astype(np.int64), len(edges) - 2)
    return lower, index - lower


def _footings_ohm(case: LineCase) -> Floats:
    """Up to the line's highest, and to 100 Ω at least."""
    highest_ohm = 100.0
    if not any(case.footing.problems(case.soil.resistivity_ohm_m)):
        own_ohm = case.earthing.histogram()[0][-1], footing_transient(case).initial_ohm
        highest_ohm = max(*own_ohm, highest_ohm)
    return np.asarray(_FOOTINGS_OHM[: np.searchsorted(_FOOTINGS_OHM, highest_ohm) + 1])


def _linear(case: LineCase, footing_ohm: float) -> LineCase:
    """Endless and dead, with plain footings and nothing that could flash or conduct."""
    plain = type(case.footing).model_construct(resistance_ohm=footing_ohm)
    linear = case.model_copy(update={"footing": plain, "arrester": (), "shunt": ()})
    linear = linear.unchecked("line", towers=None).unchecked("midspan", flashover=False)
    return linear.unchecked("solver", duration_us=FRONTS_US[-1] + _AFTER_FRONT_US)


def response_grid(case: LineCase) -> Grid:
    linear = _linear(case, float(_footings_ohm(case)[-1]))
    return choose_grid(
        linear, fine_step_us(case, 8 * FRONTS_US[0], for_peaks=False), 0, whole_line=False
    )


def _peaks(time_us: Floats, ramp_kv: Floats) -> tuple[float, ...]:
    """A front is an endless ramp less the same ramp, delayed. Its peak may lie on the corner."""

    def peak(front_us: float) -> float:
        t = np.r_[time_us, time_us[time_us + front_us < time_us[-1]] + front_us]
        kv = np.interp(t, time_us, ramp_kv) - np.interp(t - front_us, time_us, ramp_kv)
        return float(kv.max()) / front_us

    return tuple(map(peak, FRONTS_US))


def response_tables(case: LineCase, solver: Solver) -> ResponseTables:
    grid, footings_ohm, wire = response_grid(case), _footings_ohm(case), midspan_wire(case)
    circuit = LineCircuit(_linear(case, 0.0), grid)
    network = circuit.network._replace(gaps=gap_table([None] * len(case.wire))[None])
    time_us = grid.time_us

    def peaks(job: tuple[float, float]) -> tuple[tuple[float, ...], tuple[float, ...]]:
        share, footing_ohm = (np.array([each]) for each in job)
        struck = np.array([wire if share else TOP])
        strokes = circuit.strokes(grid.reach + share, struck)
        batch = circuit.batch(strokes, time_us[None, :], np.zeros(1), footing_ohm)
        with circuit.naming_failures():
            trace = solver.trace(network, batch, grid.reach)
        top_kv = trace.node_kv[0]
        return _peaks(time_us, top_kv), _peaks(time_us, trace.span_kv[wire] if share else top_kv)

    found = {
        place: tuple(zip(*solver.map(peaks, [(share, R) for R in footings_ohm]), strict=True))
        for place, share in PLACES.items()
    }
    top, point = ({place: both[k] for place, both in found.items()} for k in (0, 1))
    return ResponseTables(FRONTS_US, tuple(footings_ohm.tolist()), top, point)


PLACE_NAMES = {"tower": "the tower", "quarter_span": "quarter span", "midspan": "midspan"}
