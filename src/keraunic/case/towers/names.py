"""The cells of a tower table that name things in its line file."""

import re
from typing import Any

import numpy as np

from keraunic.arrays import Ints
from keraunic.case.line_case import LineCase
from keraunic.case.variants import sections_of
from keraunic.errors import Problem, suggest
from keraunic.line.tower_table import TowerTable

Hanging = dict[str | None, tuple[str, ...]]  # The wires of each [[arrester]], by its name.

_LISTS = {"type": "tower_type", "section": "section"}
_NONE = ("none", "no", "não", "nao", "false", "0", "nenhum", "ninguno")
_YES = ("yes", "sim", "sí", "si", "true", "x")
_ALL = ("all", "todas", "todos")


def named_rows(case: LineCase, column: str) -> tuple[list[Any], list[Problem]]:
    """[tower]: the row of the file that its cell names, if the file has any such rows."""
    table, known = case.line.tower_table, getattr(case, _LISTS[column])
    assert table
    by_name = {each.name.casefold(): each for each in known} | {each.name: each for each in known}
    found, problems = [], dict[str, Problem]()
    for row in table.rows:
        cell = getattr(row, column)
        found.append(cell and by_name.get(cell, by_name.get(cell.casefold())))
        if cell and known and not found[-1]:
            remedy = suggest(cell, [each.name for each in known])
            cause = f"names no [[{_LISTS[column]}]]"
            problems.setdefault(cell, Problem(table.place(row, column), cause, remedy, cell))
    return found, list(problems.values())


def sections_at(case: LineCase) -> tuple[Ints, list[Problem]]:
    """[tower]: its section. Without a column for it, they follow one another by their shares."""
    table = case.line.tower_table
    assert table
    named, problems = named_rows(case, "section")
    if case.section and "section" in table.columns:
        blank = [row for row in table.rows if row.section is None]
        remedy = "Name the tower's section."
        problems += (Problem(table.place(row, "section"), "missing", remedy) for row in blank[:3])
        found = np.array([case.section.index(each) if each else 0 for each in named])
    else:
        lengths_m = np.convolve([row.span_m for row in table.rows[:-1]], [0.5, 0.5])
        middles = (lengths_m.cumsum() - lengths_m / 2) / lengths_m.sum()
        found = np.searchsorted(np.cumsum([share for _, share in sections_of(case)])[:-1], middles)
    empty = [each for k, each in enumerate(case.section) if k not in found and not problems]
    remedy = "Name it in the table's section column, or remove it."
    return found, problems + [Problem(f"section.{e.name}", "has no tower", remedy) for e in empty]


def _hanging(case: LineCase, cell: str) -> Hanging | None:
    phases = {wire.name.casefold(): wire.name for wire in case.phases}
    rows, text = {(each.name or "").casefold(): each for each in case.arrester}, cell.casefold()
    words = [text] if text in phases or text in rows else re.split(r"[ ,;+/&]+", text)
    if text in _NONE and text not in phases:
        return {}
    if not rows:
        return None
    first = case.arrester[0]
    if not set(words) <= phases.keys() | rows.keys():
        words = list(text) if set(text) <= phases.keys() else words  # As in ABC.
    if set(words) <= phases.keys():
        return {first.name: tuple(dict.fromkeys(phases[each] for each in words))}
    # A row without a name goes by its number, but a number in a cell may as well be a count.
    if set(words) <= rows.keys() and not text.isdigit():
        return {rows[each].name: rows[each].wires for each in words}
    if text in _ALL:
        return {first.name: tuple(phases.values())}
    return {first.name: first.wires} if text in _YES else None


def arresters_named(
    case: LineCase, table: TowerTable
) -> tuple[list[Hanging | None], list[Problem]]:
    """[tower]; `None` where the table has no such column. Phases get the first kind of arrester."""
    known: dict[str | None, Hanging | None] = {None: None}
    problems = []
    for row in table.rows:
        if row.arresters and row.arresters not in known:
            known[row.arresters] = _hanging(case, row.arresters)
            if known[row.arresters] is None:
                phases = " ".join(wire.name for wire in case.phases)
                cause, remedy = "not understood", f"Write phases ({phases}), all, or a row's name."
                if not case.arrester:
                    cause, remedy = "of no kind", "Add an [[arrester]] to the line file."
                where = table.place(row, "arresters")
                problems.append(Problem(where, cause, remedy, row.arresters))
    return [known[row.arresters] for row in table.rows], problems
