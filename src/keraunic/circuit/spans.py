"""A line's spans as the solver takes them: their corona and their losses."""

from collections.abc import Iterator
from functools import lru_cache, partial
from math import pi

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import Grid
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.line.corona import impedances_in_corona_ohm
from keraunic.line.footings import ASSUMED_RESISTIVITY_OHM_M
from keraunic.line.losses import loss_ohm_per_m
from keraunic.line.wires import Wire, coupling_factors, surge_impedances_ohm
from keraunic.notices import Notice
from keraunic.transients.fitting import Spans, frequency_dependent, undistorted

_ATTENUATION_PER_US = 2 * pi * 0.1
_NOTABLE_MISFIT = 0.02


def is_shield(case: LineCase) -> Flags:
    return np.array([not wire.is_phase for wire in case.wire])


def circuit_indices(case: LineCase) -> Ints:
    """Each wire's place in the list of circuits, or -1 for a shield wire."""
    return np.array([case.circuits.index(w.circuit) if w.is_phase else -1 for w in case.wire])


def impedances_ohm(case: LineCase, corona_kv: float = 0.0) -> Floats:
    """With the shield wires in the corona of that voltage."""
    if corona_kv:
        return impedances_in_corona_ohm(case.wire, case.terrain.slope_rad, corona_kv)
    return surge_impedances_ohm(case.wire, case.terrain.slope_rad)


def flashing_corona_kv(case: LineCase) -> float:
    """The shield wires' voltage when the weakest insulator stands at its CFO; 0 without corona.

    Leaders grow at about this voltage, so its sleeve is the one that decides a backflash.
    """
    if not (case.line.corona and case.has_shield):
        return 0.0
    coupling = coupling_factors(impedances_ohm(case), is_shield(case))
    return min(
        case.insulation_of(wire).implied_cfo_kv / (1 - float(k))
        for wire, k in zip(case.wire, coupling, strict=True)
        if wire.is_phase
    )


def resistivity_ohm_m(case: LineCase) -> float:
    given = case.soil.resistivity_ohm_m
    return ASSUMED_RESISTIVITY_OHM_M if given is None else given


_Conductors = tuple[tuple[Wire, ...], float, float, float]


def _conductors(case: LineCase) -> _Conductors:
    return case.wire, case.terrain.slope_rad, resistivity_ohm_m(case), case.soil.permittivity


@lru_cache(maxsize=128)  # Towers of one type and height share them.
def _lossy(
    section: _Conductors, surge_ohm: bytes, span_m: float, spans: int, *times_us: float
) -> Spans:
    matrix_ohm = np.frombuffer(surge_ohm).reshape(len(section[0]), -1).copy()
    loss = partial(loss_ohm_per_m, *section)
    return frequency_dependent(matrix_ohm, loss, span_m, spans, *times_us)


def attenuation_per_km(case: LineCase) -> float:
    """Pereira, section 2.6, with no leakage, for the highest wire."""
    if case.line.attenuation_per_km is not None:
        return case.line.attenuation_per_km
    k = int(np.argmax([wire.height_m for wire in case.wire]))
    R = loss_ohm_per_m(*_conductors(case), np.array([1j * _ATTENUATION_PER_US]))[0, k, k].real
    return float(1000 * R / (2 * impedances_ohm(case)[k, k]))


def spans_of(case: LineCase, grid: Grid, corona_kv: float, longest_m: float) -> Spans:
    surge_ohm, line = impedances_ohm(case, corona_kv), case.line
    if line.losses == "frequency-dependent":
        spans = min(grid.reach, line.towers or grid.reach)
        times_us = grid.step_us, grid.duration_us
        return _lossy(_conductors(case), surge_ohm.tobytes(), longest_m, spans, *times_us)
    per_km = attenuation_per_km(case) if line.losses == "exponential" else 0.0
    return undistorted(surge_ohm, per_km / 1000 * LIGHT_M_PER_US * grid.step_us)


def loss_warnings(case: LineCase, grid: Grid) -> Iterator[Notice]:
    line = case.line
    if line.losses == "none" or (line.losses == "exponential" and line.attenuation_per_km):
        return
    if case.soil.resistivity_ohm_m is None:
        yield Notice(
            "assumed-input",
            f"The line's losses assume soil of {ASSUMED_RESISTIVITY_OHM_M:g} Ω·m. Give"
            " soil.resistivity_ohm_m.",
            "soil.resistivity_ohm_m",
        )
    if (misfit := spans_of(case, grid, 0.0, line.span_m).misfit) > _NOTABLE_MISFIT:
        yield Notice(
            "outside-validity",
            f"These spans lose so much that their fitted waves are good to {misfit:.0%} only.",
            "line.losses",
        )
