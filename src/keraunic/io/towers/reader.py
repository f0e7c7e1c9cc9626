"""From a tower table's file to its rows, or to all of its mistakes at once."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from keraunic.errors import InputError, Problem, as_typed
from keraunic.io.feet import column_in_feet, title_in_feet
from keraunic.io.headings.vocabulary import folded
from keraunic.io.routes import sphere
from keraunic.io.tables import TextTable, check_headed, read_tables
from keraunic.io.towers.cells import TowerCells, is_blank, listed
from keraunic.io.towers.columns import (
    COLUMNS,
    EXAMPLE,
    count_known,
    declared_as,
    find_columns,
    hint,
)
from keraunic.io.towers.footing_survey import is_summary
from keraunic.io.towers.sizes import LENGTHS
from keraunic.io.towers.spans import SPAN_RANGE_M, stated_spans_m, with_spans
from keraunic.line.route import MOST_TOWERS
from keraunic.line.tower_table import DENSITIES, FOOTING, TowerRow, TowerTable
from keraunic.notices import Notice

_MOST_PROBLEMS = 20
_TEXTS = ("type", "section", "arresters")
_NUMBERS = ("height_m", "sag_m", "flashes_per_km2_yr", "thunder_days")


def read_tower_table(path: Path, name: str) -> tuple[TowerTable, list[str]]:
    """With its columns of lengths that state no unit, which are taken as metres."""
    table = _chosen(read_tables(path))
    check_headed(table)
    columns = with_spans(table, find_columns(table))
    others = [each for k, each in enumerate(table.headings) if each and k not in columns.values()]
    columns = _filled(table, columns)
    if problems := list(_shape_problems(table, columns, others)):
        raise InputError(problems)
    cells = TowerCells(table, columns)
    rows = _rows(cells)
    unitless = [each for each in LENGTHS if each in columns and not cells.units[each]]
    cells.problems += ((0, each) for each in _beside_feet(cells, unitless))
    if cells.problems:
        found = [each for _, each in sorted(cells.problems, key=lambda each: each[0])]
        more = len(found) - _MOST_PROBLEMS
        others_too = [Problem("", f"has {more:,} more mistakes")] * (more > 0)
        raise InputError([*found[:_MOST_PROBLEMS], *others_too])
    warnings = [*cells.warnings, *_warnings(cells, rows, others)]
    return TowerTable(name, rows, cells.headings, [each.under(name) for each in warnings]), unitless


def _chosen(tables: list[TextTable]) -> TextTable:
    most = max(count_known(each.headings) for each in tables)
    best = [each for each in tables if count_known(each.headings) == most]
    named = [each for each in best if folded(each.sheet) == "towers"]
    if most > 1 and best[1:] and not named:
        remedy = f"Call the one that is meant towers: {', '.join(each.sheet for each in best)}."
        raise InputError([Problem("", "has several sheets of towers", remedy)])
    return (named or best)[0]


def _filled(table: TextTable, columns: dict[str, int]) -> dict[str, int]:
    """Less the template's columns that were left empty."""
    kept = {n for n, k in columns.items() if not all(is_blank(row.cell(k)) for row in table.rows)}
    kept |= {"tower", "footing_ohm", "arresters", *["span_m"] * ("latitude" not in kept)}
    return {name: index for name, index in columns.items() if name in kept}


def _with_hints(headings: list[str], found: Collection[str]) -> str:
    hints = sorted(((each, hint(each, found)) for each in headings), key=lambda pair: not pair[1])
    return ", ".join(f"{each} ({said})" if said else each for each, said in hints[:20])


def _beside_feet(cells: TowerCells, unitless: list[str]) -> Iterator[Problem]:
    """Where the table speaks of feet, metres cannot be taken for granted."""
    table = cells.table
    headings = [cells.headings[e] for e in LENGTHS if cells.units.get(e, "").endswith("ft")]
    others = [column_in_feet(table.headings, table.column), title_in_feet(table.titles)]
    in_feet = next(filter(None, headings + others), "")
    for heading in (cells.headings[name] for name in unitless if in_feet):
        cause = f"states no unit, and {as_typed(in_feet)} is in feet"
        yield Problem(f"column {heading}", cause, f'Head it "{heading} (ft)" or "{heading} (m)".')


def _shape_problems(
    table: TextTable, columns: dict[str, int], others: list[str]
) -> Iterator[Problem]:
    is_placed = {"latitude", "longitude"} <= columns.keys()
    wanted = ["tower", *["span_m"] * (not is_placed), "footing_ohm"]
    wanted += ["latitude", "longitude"] * bool(columns.keys() & {"latitude", "longitude"})
    unknown = f" These were not understood: {_with_hints(others, columns)}." if others else ""
    for name in (each for each in wanted if each not in columns):
        yield Problem(f"column {name}", "missing", f"Add it, or rename one.{unknown}")
    if not 2 <= len(table.rows) <= MOST_TOWERS:
        remedy = f"Give 2 to {MOST_TOWERS:,}: a longer line can be rated in parts."
        yield Problem("", f"has {len(table.rows):,} tower{'s' * bool(table.rows[1:])}", remedy)
    width = max((k + 1 for k, heading in enumerate(table.headings) if heading), default=0)
    if width and table.delimiter == ",":
        for row in [row for row in table.rows if any(row.cells[width:])][:3]:
            remedy = "Are those decimal commas? Separate the cells by semicolons."
            yield Problem(f"row {row.number}", "has more cells than headings", remedy)


def _names(cells: TowerCells) -> list[str]:
    names, first_row = [each or "" for each in cells.texts("tower")], dict[str, int]()
    cells.require("tower", cells.table.rows, "Name the tower, or remove the row.")
    for row, name in zip(cells.table.rows, names, strict=True):
        # Punctuation tells towers apart: 1/11 is not 11/1.
        same = name.casefold().replace(" ", "")
        if name and first_row.setdefault(same, row.number) != row.number:
            remedy = "Give each tower one row, and a name of its own."
            cells.refuse(row, "tower", f"repeats row {first_row[same]}", remedy)
        elif name and is_summary(name):
            cells.refuse(row, "tower", "is a summary, not a tower", "Remove the row.")
        elif len(name) > 200 or not name.isprintable():
            cells.refuse(row, "tower", "not a usable name", "Write a short one, in plain text.")
    return names


def _apart_m(latitudes: list[float | None], longitudes: list[float | None]) -> list[float]:
    """NaN where a position is lacking."""
    return list(map(float, sphere.spans_m(np.array([longitudes, latitudes], float).T)))


def _spans_m(cells: TowerCells, apart_m: list[float]) -> list[float]:
    rows = cells.table.rows
    if "span_m" in cells.headings:
        return stated_spans_m(cells)
    for axis in ("latitude", "longitude"):
        cells.require(axis, rows, "Give it, or a column span_m.")
    for row, span_m in zip(rows[1:], apart_m, strict=True):
        if span_m < SPAN_RANGE_M[0] or span_m > SPAN_RANGE_M[1]:
            cause = f"lies {span_m:,.0f} m from the tower before"
            cells.refuse(row, "latitude", cause, "Check both positions, and the rows' order.")
    return apart_m


def _keyed(cells: TowerCells) -> dict[str, list[Any]]:
    """The columns that stand for keys of the line file."""
    found = {FOOTING: cells.values("footing_ohm", FOOTING, but_for="none")}
    found["terrain.shares"] = [name and {name: 1.0} for name in cells.terrains()]
    for name in cells.headings:
        if name not in COLUMNS:
            found[name] = cells.values(name, declared_as(name) or "")
        elif COLUMNS[name].key and name not in ("span_m", "footing_ohm", *_NUMBERS):
            found[COLUMNS[name].key] = cells.values(name, COLUMNS[name].key)
    return found


def _rows(cells: TowerCells) -> list[TowerRow]:
    rows, names = cells.table.rows, _names(cells)
    cells.require("footing_ohm", rows, "Give ohms, measured or assumed, or none for no earth.")
    own: dict[str, list[Any]] = {name: cells.texts(name) for name in _TEXTS}
    own |= {name: cells.values(name, COLUMNS[name].key) for name in _NUMBERS}
    own |= {axis: cells.degrees(axis) for axis in ("latitude", "longitude")}
    if any(own["arresters"]):
        own["arresters"] = [each or "none" for each in own["arresters"]]
    for row, *pair in zip(rows, *(own[name] for name in DENSITIES), strict=True):
        if None not in pair:
            cells.refuse(row, "thunder_days", "a flash density is given too", "Keep one of them.")
    apart_m, keyed = _apart_m(own["latitude"], own["longitude"]), _keyed(cells)
    spans_m = [*_spans_m(cells, apart_m), 0.0]
    return [
        TowerRow(
            names[k],
            row.number,
            spans_m[k],
            tuple((key, values[k]) for key, values in keyed.items() if values[k] is not None),
            keyed[FOOTING][k] is not None,
            **{name: values[k] for name, values in own.items()},
        )
        for k, row in enumerate(rows)
    ]


def _warnings(cells: TowerCells, towers: list[TowerRow], others: list[str]) -> Iterator[Notice]:
    rows = cells.table.rows
    if others:
        yield Notice(
            "unused-column",
            f"these columns play no part: {_with_hints(others, cells.headings)}.",
            "line.tower_table",
        )
    pairs = zip(rows, towers, strict=True)
    if made_up := [row for row, each in pairs if re.fullmatch(rf"{EXAMPLE} \d+", each.name)]:
        yield Notice(
            "template-rows",
            f"the template's made-up towers are still in {listed(made_up)}.",
            "line.tower_table",
        )
    for name, heading in cells.headings.items():
        empty = [row for row in rows if cells.text(row, name) is None]
        if empty and len(empty) < len(rows) and name not in ("span_m", *_TEXTS, "longitude"):
            result = "are not on the map" if name == "latitude" else "take the line file's value"
            yield Notice(
                "empty-cells",
                f"column {heading} is empty in {listed(empty)}, which {result}.",
                "line.tower_table",
            )
    apart_m = _apart_m([each.latitude for each in towers], [each.longitude for each in towers])
    spans = zip(rows, towers, apart_m, strict=False)
    if odd := [row for row, each, m in spans if abs(m - each.span_m) > 20 + 0.2 * each.span_m]:
        yield Notice(
            "tower-order",
            f"in {listed(odd)} the span is not the distance to the next position. The span is"
            " used. Is it the one behind the tower, or are the rows out of order?",
            "line.tower_table",
        )
    numbers = [[int(n[:18]) for n in re.findall(r"\d+", each.name)] for each in towers]
    falls = sum(after < before for before, after in pairwise(numbers))
    if min(falls, len(towers) - 1 - falls) > max(0.1 * len(towers), 1):
        yield Notice(
            "tower-order",
            "the towers' numbers are out of order. Each row's neighbours are those beside it.",
            "line.tower_table",
        )
