"""A line file and its tower table, resolved into the towers as they stand."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.checks import Check, problems_of
from keraunic.case.line_case import Alternative, LineCase
from keraunic.case.overrides import dotted, overlap, rows_of
from keraunic.case.towers.changes import Change, applied, at_a_row, changed_keys, validated
from keraunic.case.towers.names import arresters_named, named_rows, sections_at
from keraunic.case.towers.structures import Structure, wire_kinds
from keraunic.case.variants import bare_document
from keraunic.errors import InputError, Problem
from keraunic.line.placing import Placed
from keraunic.line.tower_table import DENSITIES, TowerRow, TowerTable

_MOST_PROBLEMS = 10
_PLACING = ("wires", "every", "first", "towers")
_EARTH_KEYS = re.compile(r"footing\.(resistance_ohm|rods|counterpoises)\b")


@dataclass(frozen=True, eq=False)
class TowerLine:
    """Towers that are alike share a structure, whose case has the mean span and one flash a km²."""

    case: LineCase
    table: TowerTable
    structures: Sequence[Structure]
    spans_m: Floats  # [span]
    flashes_per_km2_yr: Floats  # [tower]
    section_at: Ints  # [tower]

    @cached_property
    def lengths_m(self) -> Floats:
        """[tower]: half of the span on each side."""
        return np.convolve(self.spans_m, [0.5, 0.5])

    @cached_property
    def along_m(self) -> Floats:
        return np.cumsum([0.0, *self.spans_m])

    @property
    def length_km(self) -> float:
        return float(self.along_m[-1]) / 1000

    def is_in(self, section: int | None) -> Flags:
        """[tower]. None is the whole line."""
        return np.asarray((self.section_at == section) | (section is None))

    @property
    def has_partial_wires(self) -> bool:
        return len({wire_kinds(structure.case) for structure in set(self.structures)}) > 1

    @cached_property
    def exposures(self) -> Floats:
        """[tower]: what turns a structure's rates per 100 km into the tower's in a year."""
        return self.flashes_per_km2_yr * self.lengths_m / 100_000


def _changes(changes: Sequence[Change], key: str) -> bool:
    return any(overlap(key, each) for change in changes for each in changed_keys(change))


class TowerBuilder:
    """Builds a line's towers under any changes, each distinct one once.

    A type overrides the file, the table's columns override both, and then come the changes.
    """

    def __init__(self, case: LineCase, checks: Sequence[Check]) -> None:
        assert case.line.tower_table
        self.case, self.table, self._checks = case, case.line.tower_table, checks
        base = bare_document(case)
        for name in ("tower_table", "towers", "length_km"):
            base["line"].pop(name, None)
        base["footing"].pop("every", None)
        for kind in ("arrester", "shunt"):
            for number, row in enumerate(rows_of(base, kind), 1):
                row.setdefault("name", str(number))
        self._typed = {None: base} | {t.name: applied(base, t) for t in case.tower_type}
        self._base = LineCase.model_validate(base)
        (types, unknown), (self.section_at, others) = named_rows(case, "type"), sections_at(case)
        self._arresters, unplaced = arresters_named(self._base, self.table)
        if problems := [*unknown, *others, *unplaced]:
            raise InputError(problems[:_MOST_PROBLEMS])
        self._types = [each and each.name for each in types]
        self._cases: dict[str, LineCase] = {}
        self._structures: dict[tuple[Any, ...], Structure] = {}

    def line(self, changes_at: Callable[[int], Sequence[Change]] = lambda _: ()) -> TowerLine:
        found, problems = [], dict[tuple[str, str], Problem]()
        for k, row in enumerate(self.table.rows):
            changes = changes_at(k)
            try:
                found.append(self.tower(k, changes))
            except InputError as error:
                under = "".join(f', under "{each.name}"' for each in changes)
                for each in error.problems:
                    key = f"{self.table.place(row)}{under}: {each.key}"
                    problems.setdefault((each.key, each.cause), replace(each, key=key))
                if k - len(found) >= 5 * _MOST_PROBLEMS:
                    break
        if problems:
            raise InputError(list(problems.values())[:_MOST_PROBLEMS])
        structures, spans_m, densities = zip(*found, strict=True)
        arrays = np.array(spans_m[:-1]), np.array(densities)
        return TowerLine(self.case, self.table, structures, *arrays, self.section_at)

    def under(self, alternative: Alternative | None) -> TowerLine:
        if alternative is None:
            return self.line()
        covered = [alternative.covers(each) for each in self.case.section] or [True]
        return self.line(lambda k: [alternative] * covered[self.section_at[k]])

    def tower(self, k: int, changes: Sequence[Change]) -> tuple[Structure, float, float]:
        """Its structure, its span and its flash density."""
        row, section = self.table.rows[k], self.case.section[self.section_at[k] :][:1]
        earthing = [*section, *changes] if self.table.file else changes  # Else `every` rules.
        changes = [*section, *changes]
        own = (self._types[k], row.keys, row.height_m, row.sag_m)
        key = repr((own, [(type(each).__name__, each.name) for each in changes]))
        if key not in self._cases:
            self._cases[key] = self._case(row, self._types[k], changes)
        case = self._cases[key]
        lightning, given = case.lightning, {name: getattr(row, name) for name in DENSITIES}
        is_set = any(_changes(changes, f"lightning.{name}") for name in DENSITIES)
        if any(each is not None for each in given.values()) and not is_set:
            lightning = lightning.model_copy(update=given)
        is_earthed = row.is_earthed or any(
            _EARTH_KEYS.match(name) for each in earthing for name, _ in dotted(each.set)
        )
        if not (is_earthed or case.rate.simulates):
            cause = f"the {case.rate.method} method takes every tower as earthed"
            raise InputError([Problem("footing_ohm", cause, "Give ohms, or simulate.", "none")])
        span_m = case.line.span_m if _changes(changes, "line.span_m") else row.span_m
        return self._structure(key, k, is_earthed), span_m, lightning.density_per_km2_yr

    def _case(self, row: TowerRow, kind: str | None, changes: Sequence[Change]) -> LineCase:
        case = validated(at_a_row(self._typed[kind], row, changes))
        # Ten thousand towers then hold little more than what differs on them.
        same = {name: each for name, each in self._base if each == getattr(case, name)}
        return case.model_copy(update={name: e for name, e in same.items() if case.gives(name)})

    def _devices(self, rows: Sequence[Placed], k: int, kind: str) -> Iterator[tuple[str, ...]]:
        """The wires that each row has here. Where two claim one, it is the later's."""
        in_file = {each.name: each for each in getattr(self._base, kind)}
        taken: set[str] = set()
        for each in reversed(rows):
            first = in_file.get(each.name)
            is_as_filed = first and all(getattr(each, n) == getattr(first, n) for n in _PLACING)
            named = self._arresters[k] if kind == "arrester" and is_as_filed else None
            if named is None:
                wires = each.wires * bool(each.is_at(np.array([k + 1]), endless=False)[0])
            else:
                wires = named.get(each.name, ())
            yield tuple(name for name in wires if name not in taken)
            taken.update(wires)

    def _structure(self, key: str, k: int, is_earthed: bool) -> Structure:
        case = self._cases[key]
        devices = {
            n: tuple(self._devices(getattr(case, n), k, n))[::-1] for n in ("arrester", "shunt")
        }
        if (whole_key := (key, is_earthed, *devices.values())) not in self._structures:
            everywhere = {"every": 1, "first": 1, "towers": None}
            rows = {
                kind: tuple(
                    each.model_copy(update=everywhere | {"wires": wires})
                    for each, wires in zip(getattr(case, kind), devices[kind], strict=True)
                    if wires
                )
                for kind in devices
            }
            own = case.model_copy(update=rows)
            if problems := problems_of(own, self._checks):
                raise InputError(problems)
            own = own.unchecked("lightning", flashes_per_km2_yr=1.0, thunder_days=None)
            self._structures[whole_key] = Structure(own, is_earthed)
        return self._structures[whole_key]
