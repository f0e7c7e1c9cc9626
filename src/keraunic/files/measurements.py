"""Measured footing resistances, read into a line file's document so that its case needs no file."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from keraunic.errors import InputError, Problem, suggest
from keraunic.files.numerals import AmbiguousError, as_numbers
from keraunic.files.tables import Row, TextTable, folded, read_tables
from keraunic.line.footings import MOST_FOOTING_OHM, MOST_MEASUREMENTS
from keraunic.studies.overrides import Document, dotted, rows_of

_KEY = "footing.resistance_ohm"
# These three match folded text, in English, Portuguese and Spanish.
_USUAL_HEADING = re.compile(r"(?!.*(resistiv|resistiu|ohmm$|ωm$))(.*(resist|ohm|ω)|rt?$|footing$)")
_SUMMARY = re.compile(
    "(grand|sub)?total|sum|soma|suma|mean|average|avg|media|promedio|median|max|min"
)
_NOT_MEASURED = {"", "na", "nd", "nan", "null", "none", "sd"}
_UNIT = re.compile(r"\s*(Ω|Ω|ohms?)$", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(?<![a-z])(k|m|kilo|milli|mili) ?(Ω|Ω|ohm)", re.IGNORECASE)
_MOST_PROBLEMS = 10


class Measurements:
    """Files are named from one folder, and each column is read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[tuple[Any, ...], tuple[Document, list[Problem]]] = {}

    def fill_in(self, document: Document) -> Iterator[Problem]:
        """Wherever a file is named: in the footing's table, or in a `set`."""
        footing = document.get("footing")
        own = footing.get("resistance_ohm") if isinstance(footing, dict) else None
        base = dict(own) if isinstance(own, dict) and "file" in own else {}
        if base:
            yield from self._fill(document["footing"]["resistance_ohm"])
        for kind in ("section", "alternative", "parallel"):
            for row in rows_of(document, kind):
                keys = dict(dotted(row["set"])) if isinstance(row.get("set"), dict) else {}
                parts = {
                    key.rpartition(".")[2]: keys.pop(key)
                    for key in [*keys]
                    if key in (f"{_KEY}.file", f"{_KEY}.column", f"{_KEY}.sheet")
                }
                if parts:
                    row["set"] = keys | {_KEY: ({} if "file" in parts else base) | parts}
                if isinstance(named := row["set"][_KEY] if parts else keys.get(_KEY), dict):
                    yield from self._fill(named)

    def _fill(self, named: Document) -> list[Problem]:
        source = tuple(named.get(key) for key in ("file", "column", "sheet"))
        file, column, sheet = (None if each == "none" else each for each in source)
        if not (isinstance(file, str) and all(isinstance(e, str | None) for e in (column, sheet))):
            return []  # The schema says what is wrong.
        if source not in self._known:
            try:
                self._known[source] = _measured(self._folder / file, column, sheet), []
            except InputError as error:
                keyed = [replace(p, key=f"{file}: {p.key}".rstrip(": ")) for p in error.problems]
                self._known[source] = {"ohms": []}, keyed
        found, problems = self._known[source]
        named |= found
        return problems


def _measured(path: Path, column: str | None, sheet: str | None) -> Document:
    table, index = _chosen(read_tables(path), column, sheet)
    heading = table.headings[index] if index < len(table.headings) else ""
    if _OTHER_UNIT.search(heading):
        raise InputError([Problem("column", "is not in ohms", "Convert it.", heading)])
    rows = [row for row in table.rows if _is_measurement(row, index)]
    if not 0 < len(rows) <= MOST_MEASUREMENTS:
        cause, remedy = f"holds {len(rows):,} values", f"Give 1 to {MOST_MEASUREMENTS:,}."
        raise InputError([Problem("column", cause, remedy, heading)])
    ohms = _ohms(table, rows, index)
    if passed_over := len(table.rows) - len(rows):
        logging.getLogger("keraunic").warning(
            "%s: %d of its rows hold no measurement, or a summary, and are left out.",
            path.name,
            passed_over,
        )
    return {"ohms": ohms} | ({"column": heading[:200]} if heading.isprintable() and heading else {})


def _is_measurement(row: Row, index: int) -> bool:
    label = next(cell for cell in row.cells if cell)
    cell = row.cell(index)
    is_unit = not _UNIT.sub("", cell.strip("()[]"))
    return not (is_unit or folded(cell) in _NOT_MEASURED or _SUMMARY.fullmatch(folded(label)))


def _chosen(
    tables: list[TextTable], column: str | None, sheet: str | None
) -> tuple[TextTable, int]:
    if sheet is not None:
        names = [table.sheet for table in tables if table.sheet]
        tables = [table for table in tables if folded(table.sheet) == folded(sheet)]
        if not tables:
            remedy = suggest(sheet, names) if names else "Remove it: this is not a workbook."
            raise InputError([Problem("sheet", "there is none of that name", remedy, sheet)])
    headed = [(t, k, heading) for t in tables for k, heading in enumerate(t.headings) if heading]
    if column is not None:
        found = [(t, k) for t, k, heading in headed if heading == column]
        found = found or [(t, k) for t, k, heading in headed if folded(heading) == folded(column)]
    else:
        found = [(t, k) for t, k, heading in headed if _USUAL_HEADING.match(folded(heading))]
        used = {k for t in tables for row in t.rows for k, cell in enumerate(row.cells) if cell}
        found = found or [(tables[0], k) for k in used if len(used) == len(tables) == 1]
    if len(found) == 1:
        return found[0]
    headings = list(dict.fromkeys(heading for *_, heading in headed))
    if len({table.sheet for table, _ in found}) > 1:
        sheets = ", ".join(dict.fromkeys(table.sheet for table, _ in found))
        problem = Problem("sheet", "several have such a column", f"Name one in {_KEY}: {sheets}.")
    elif not headings:
        problem = Problem("", "has no headings", "Put a row of them above the values.")
    elif column is None:
        remedy = f"Give {_KEY}.column, as one of: {', '.join(headings[:20])}."
        problem = Problem("column", "it is not clear which holds the resistances", remedy)
    elif found:
        problem = Problem("column", "several have that heading", "Rename the others.", column)
    else:
        problem = Problem("column", "there is no such heading", suggest(column, headings), column)
    raise InputError([problem])


def _ohms(table: TextTable, rows: list[Row], index: int) -> list[float]:
    cells = [_UNIT.sub("", row.cell(index)) for row in rows]
    try:
        values = as_numbers(cells, trusts_points=table.delimiter != ";")
    except AmbiguousError as error:
        where, remedy = f"row {rows[error.index].number}", "Write it without separating thousands."
        cause = "its mark may be a decimal one, or may separate thousands"
        raise InputError([Problem(where, cause, remedy, cells[error.index])]) from None
    width = max(k + 1 for k, heading in enumerate(table.headings or ["?"]) if heading)
    problems = []
    for row, cell, ohms in zip(rows, cells, values, strict=True):
        where = f"row {row.number}"
        if table.delimiter == "," and any(row.cells[width:]):
            remedy = "Are those decimal commas? Separate the cells by semicolons."
            problems.append(Problem(where, "has more cells than headings", remedy))
        elif ohms is None:
            problems.append(Problem(where, "not a number", "Give ohms, or leave it empty.", cell))
        elif not 0 <= ohms <= MOST_FOOTING_OHM:
            remedy = f"It must be from 0 to {MOST_FOOTING_OHM:g} Ω."
            problems.append(Problem(where, "not a possible resistance", remedy, ohms))
    if problems:
        more = len(problems) - _MOST_PROBLEMS
        others = [Problem("", f"has {more:,} more such rows")] * (more > 0)
        raise InputError([*problems[:_MOST_PROBLEMS], *others])
    return [each for each in values if each is not None]
