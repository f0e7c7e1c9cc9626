"""A row of towers as the solver takes them: all alike, or each its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.case.devices import rows_at
from keraunic.case.line_case import LineCase
from keraunic.case.towers.structures import Structure, wire_kinds
from keraunic.circuit.spans import impedances_ohm, is_shield
from keraunic.line.arresters import Arrester
from keraunic.line.footings import Transient
from keraunic.line.wires import parallel_impedance_ohm
from keraunic.transients.elements import device_table, earthing, gap_table, shunt_record
from keraunic.transients.layout import EARTHING, NO_ARRESTER, SHUNT
from keraunic.transients.towers import Ladder, tower_ladder


class TowerCircuit(NamedTuple):
    """One tower, with its insulators and its footing."""

    ladder: Ladder
    gaps: Records
    earthing: tuple[float, ...]


class Hardware(NamedTuple):
    """`arrays` are the fields of a `SolverNetwork` that describe its towers."""

    spans_m: Floats  # [span]
    arresters: Sequence[Arrester]
    arrays: dict[str, Any]


class _TowerArrays(NamedTuple):
    builds: Sequence[TowerCircuit]
    build_at: Ints  # [tower]
    is_earthed: Flags  # [tower]
    arresters: Sequence[Arrester]
    arrester_at: Ints  # [tower, wire], or NO_ARRESTER
    shunts: Records  # [tower, wire]


def footing_transient(case: LineCase) -> Transient:
    return case.footing.transient(case.soil.resistivity_ohm_m)


def simulated_footing_ohm(case: LineCase, resistance_ohm: Floats, front_us: Floats) -> Floats:
    if case.footing.counterpoise_model == "equivalent":
        return footing_transient(case).equivalent_ohm(resistance_ohm, front_us)
    return resistance_ohm


def _build(case: LineCase, step_us: float, surge_ohm: Floats) -> TowerCircuit:
    earthed, footing = is_shield(case), case.footing
    shield_ohm = parallel_impedance_ohm(surge_ohm[np.ix_(earthed, earthed)]) / 2
    return TowerCircuit(
        tower_ladder(case.tower, case.wire, step_us, shield_ohm),
        gap_table([case.insulation_of(w) if w.is_phase else None for w in case.wire]),
        earthing(
            footing_transient(case) if footing.counterpoise_model == "transient" else Transient(),
            footing.unearthed_ohm,
            footing.ionisation_kv_ohm(case.soil.resistivity_ohm_m),
            step_us,
        ),
    )


def _stacked(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Each is padded with zeros to the largest."""
    whole = np.zeros((len(arrays), *max(each.shape for each in arrays)), arrays[0].dtype)
    for row, each in zip(whole, arrays, strict=True):
        row[tuple(map(slice, each.shape))] = each
    return whole


def _kinds(towers: _TowerArrays) -> Ints:
    """The same number for towers that are alike in all things."""
    columns = towers.build_at, towers.is_earthed, towers.arrester_at, towers.shunts.view(float)
    known: dict[bytes, int] = {}
    rows = np.column_stack(columns)
    return np.array([known.setdefault(row.tobytes(), len(known)) for row in rows], np.int64)


def _hardware(row: _TowerArrays, spans_m: Floats) -> Hardware:
    ladders, gaps, earthings = zip(*row.builds, strict=True)
    arrays = {
        "build": row.build_at,
        "nodes": np.array([len(each.siemens) for each in ladders], np.int64),
        "wire_node": _stacked([each.wire_node for each in ladders]),
        "tower_siemens": _stacked([each.siemens for each in ladders]),
        "sections": _stacked([each.sections for each in ladders]),
        "gaps": _stacked(gaps),
        "earthing": np.array(list(earthings), EARTHING),
        "devices": device_table(row.arresters, row.arrester_at, row.shunts),
        "is_earthed": row.is_earthed,
        "tower_kind": _kinds(row),
    }
    return Hardware(spans_m, row.arresters, arrays)


def _alike(case: LineCase, numbers: Ints, step_us: float, surge_ohm: Floats) -> _TowerArrays:
    wire_ohm = float(surge_ohm.diagonal().min()) / 2
    records = [*(shunt_record(each, wire_ohm, step_us) for each in case.shunt), (0, 0, 0)]
    return _TowerArrays(
        [_build(case, step_us, surge_ohm)],
        np.zeros(len(numbers), np.int64),
        (numbers - 1) % case.footing.every == 0,
        case.arrester,
        rows_at(case, case.arrester, numbers),
        np.array(records, SHUNT)[rows_at(case, case.shunt, numbers)],
    )


def alike_towers(case: LineCase, numbers: Ints, step_us: float, surge_ohm: Floats) -> Hardware:
    """Those of a line file, by their numbers."""
    spans_m = np.full(len(numbers) - 1, case.line.span_m)
    return _hardware(_alike(case, numbers, step_us, surge_ohm), spans_m)


def real_towers(
    case: LineCase, structures: Sequence[Structure], spans_m: Floats, step_us: float
) -> Hardware:
    """A tower that carries other wires than the case is given the case's."""

    def alone(structure: Structure) -> _TowerArrays:
        if wire_kinds(structure.case) == wire_kinds(case):
            return _alike(structure.case, np.ones(1, np.int64), step_us, structure.surge_ohm)
        own = structure.case.model_copy(update={"wire": case.wire})
        return _alike(own, np.ones(1, np.int64), step_us, impedances_ohm(case))

    distinct = {structure: k for k, structure in enumerate(dict.fromkeys(structures))}
    own = list(map(alone, distinct))
    build_at = np.array([distinct[each] for each in structures], np.int64)
    arresters = {a: k for k, a in enumerate(dict.fromkeys(a for e in own for a in e.arresters))}
    kinds = [
        np.array([*(arresters[a] for a in each.arresters), NO_ARRESTER])[each.arrester_at[0]]
        for each in own
    ]
    row = _TowerArrays(
        [each.builds[0] for each in own],
        build_at,
        np.array([structure.is_earthed for structure in structures]),
        list(arresters),
        np.array(kinds, np.int64)[build_at],
        np.concatenate([each.shunts for each in own], dtype=SHUNT)[build_at],
    )
    return _hardware(row, spans_m)
