"""A tower table's sizes beside its line file's. Feet taken for metres multiply a rate."""

from collections.abc import Collection, Iterator
from statistics import median
from typing import Any

from keraunic.case.overrides import Document, rows_of
from keraunic.errors import Problem
from keraunic.io.headings.vocabulary import size_of
from keraunic.line.tower_table import TowerTable
from keraunic.notices import Notice

LENGTHS = ("span_m", "height_m", "sag_m")
# A foot makes it 3.28, and the table's median tower may be a quarter smaller than the file's.
_THREEFOLD = 2.5
_NEARER_TO_FEET = size_of("ft") ** -0.5


def _numbers(values: Collection[Any]) -> list[float]:
    return [float(each) for each in values if type(each) in (int, float) and each > 0]


def _in_file(document: Document) -> dict[str, list[float]]:
    """The document has not been checked yet."""
    wires = rows_of(document, "wire")
    phases = [each for each in wires if each.get("kind") == "phase"]
    return {
        "span_m": _numbers([document["line"].get("span_m")]),
        "height_m": _numbers([each.get("height_m") for each in wires]),
        "sag_m": _numbers([each.get("sag_m") for each in phases]),
    }


def _compared(table: TowerTable, document: Document) -> Iterator[tuple[str, float, float]]:
    for name, own in _in_file(document).items():
        values = _numbers([getattr(row, name) for row in table.rows])
        if name in table.columns and values and own:
            yield name, median(values), max(own)


def table_size_warnings(
    table: TowerTable, unitless: Collection[str], document: Document
) -> tuple[list[Problem], list[Notice]]:
    """The columns to refuse, which state no unit, and warnings of those that do."""
    problems, warnings = [], []
    for name, typical, own in _compared(table, document):
        heading, ratio = table.columns[name], typical / own
        found = f"its median of {typical:.4g} is {ratio:.2g} times the line file's {own:g} m"
        in_feet = f"In feet it would be {typical * size_of('ft'):.3g} m."
        if name in unitless and not 1 / _THREEFOLD < ratio < _THREEFOLD:
            which = in_feet if ratio > 1 else "Is the line file in feet?"
            remedy = f'{which} Head it "{heading} (ft)" if it is in feet, or "{heading} (m)".'
            problems.append(Problem(f"column {heading}", f"states no unit, and {found}", remedy))
        elif name != "sag_m" and ratio >= (_NEARER_TO_FEET if name in unitless else _THREEFOLD):
            text = f"{table.file}: column {heading} was read in metres, but {found}. {in_feet}"
            warnings.append(Notice("suspect-unit", text, "line.tower_table"))
    return problems, warnings
