"""A row of towers as the solver takes them: all alike, or each its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.line.arresters import Arrester
from keraunic.line.footings import Transient
from keraunic.line.wires import parallel_impedance_ohm
from keraunic.studies.case import LineCase
from keraunic.studies.hung import rows_at
from keraunic.studies.spans import impedances_ohm, is_shield
from keraunic.transients.elements import earthing, gap_table, hung_table, shunt_record
from keraunic.transients.layout import EARTHING, NO_ARRESTER, SHUNT
from keraunic.transients.towers import Ladder, tower_ladder


class Build(NamedTuple):
    """One tower, with its insulators and its footing."""

    ladder: Ladder
    gaps: Records
    earthing: tuple[float, ...]


class Hardware(NamedTuple):
    """`arrays` are the fields of a `Network` that describe its towers."""

    spans_m: Floats  # [span]
    arresters: Sequence[Arrester]
    arrays: dict[str, Any]


class _Row(NamedTuple):
    builds: Sequence[Build]
    build_at: Ints  # [tower]
    is_earthed: Flags  # [tower]
    arresters: Sequence[Arrester]
    arrester_at: Ints  # [tower, wire], or NO_ARRESTER
    shunts: Records  # [tower, wire]


@dataclass(frozen=True, eq=False)
class Post:
    """A tower as it stands. All of its case's arresters and shunts hang on it."""

    case: LineCase
    is_earthed: bool

    @cached_property
    def footings(self) -> tuple[Floats, Floats]:
        return self.case.footings.histogram()

    @property
    def footing_varies(self) -> bool:
        """From one stroke to the next."""
        footing = self.case.footing
        by_front = footing.counterpoises and footing.counterpoise_model == "equivalent"
        return bool(by_front) or len(self.footings[0]) > 1

    @property
    def protected_share(self) -> float:
        """Of its phases, those with arresters."""
        return sum(len(each.wires) for each in self.case.arrester) / len(self.case.phases)

    @cached_property
    def surge_ohm(self) -> Floats:
        return impedances_ohm(self.case)

    @cached_property
    def least_cfo_kv(self) -> float:
        return min(self.case.insulation_of(wire).implied_cfo_kv for wire in self.case.phases)


def footing_transient(case: LineCase) -> Transient:
    return case.footing.transient(case.soil.resistivity_ohm_m)


def simulated_footing_ohm(case: LineCase, resistance_ohm: Floats, front_us: Floats) -> Floats:
    if case.footing.counterpoise_model == "equivalent":
        return footing_transient(case).equivalent_ohm(resistance_ohm, front_us)
    return resistance_ohm


def _build(case: LineCase, step_us: float, surge_ohm: Floats) -> Build:
    earthed, footing = is_shield(case), case.footing
    shield_ohm = parallel_impedance_ohm(surge_ohm[np.ix_(earthed, earthed)]) / 2
    return Build(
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


def _kinds(towers: _Row) -> Ints:
    """The same number for towers that are alike in all things."""
    columns = towers.build_at, towers.is_earthed, towers.arrester_at, towers.shunts.view(float)
    known: dict[bytes, int] = {}
    rows = np.column_stack(columns)
    return np.array([known.setdefault(row.tobytes(), len(known)) for row in rows], np.int64)


def _hardware(row: _Row, spans_m: Floats) -> Hardware:
    ladders, gaps, earthings = zip(*row.builds, strict=True)
    arrays = {
        "build": row.build_at,
        "nodes": np.array([len(each.siemens) for each in ladders], np.int64),
        "wire_node": _stacked([each.wire_node for each in ladders]),
        "tower_siemens": _stacked([each.siemens for each in ladders]),
        "sections": _stacked([each.sections for each in ladders]),
        "gaps": _stacked(gaps),
        "earthing": np.array(list(earthings), EARTHING),
        "hung": hung_table(row.arresters, row.arrester_at, row.shunts),
        "is_earthed": row.is_earthed,
        "tower_kind": _kinds(row),
    }
    return Hardware(spans_m, row.arresters, arrays)


def _alike(case: LineCase, numbers: Ints, step_us: float, surge_ohm: Floats) -> _Row:
    wire_ohm = float(surge_ohm.diagonal().min()) / 2
    records = [*(shunt_record(each, wire_ohm, step_us) for each in case.shunt), (0, 0, 0)]
    return _Row(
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


def strung(case: LineCase) -> tuple[tuple[str, str], ...]:
    return tuple((wire.name, wire.kind) for wire in case.wire)


def real_towers(case: LineCase, posts: Sequence[Post], spans_m: Floats, step_us: float) -> Hardware:
    """A post that carries other wires than the case is given the case's."""

    def alone(post: Post) -> _Row:
        if strung(post.case) == strung(case):
            return _alike(post.case, np.ones(1, np.int64), step_us, post.surge_ohm)
        own = post.case.model_copy(update={"wire": case.wire})
        return _alike(own, np.ones(1, np.int64), step_us, impedances_ohm(case))

    distinct = {post: k for k, post in enumerate(dict.fromkeys(posts))}
    own, build_at = list(map(alone, distinct)), np.array([distinct[p] for p in posts], np.int64)
    arresters = {a: k for k, a in enumerate(dict.fromkeys(a for e in own for a in e.arresters))}
    kinds = [
        np.array([*(arresters[a] for a in each.arresters), NO_ARRESTER])[each.arrester_at[0]]
        for each in own
    ]
    row = _Row(
        [each.builds[0] for each in own],
        build_at,
        np.array([post.is_earthed for post in posts]),
        list(arresters),
        np.array(kinds, np.int64)[build_at],
        np.concatenate([each.shunts for each in own], dtype=SHUNT)[build_at],
    )
    return _hardware(row, spans_m)
