"""A tower table's sizes beside its line file's. Feet taken for metres multiply a rate."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from statistics import median, median_low
from typing import Any

from keraunic.case.overrides import Document, rows_of
from keraunic.errors import Problem
from keraunic.io.headings.vocabulary import size_of
from keraunic.line.tower_table import TowerTable
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import listed

LENGTHS = ("span_m", "height_m", "sag_m")
# A foot makes it 3.28, and the table's median tower may be a quarter smaller than the file's.
_THREEFOLD = 2.5
_NEARER_TO_FEET = size_of("ft") ** -0.5
_GAP = 1.6  # Between the spans in metres and the shortest in feet.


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
    problems, warnings, doubted = [], [], set()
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
        else:
            continue
        doubted.add(name)
    return problems, [*warnings, *_rows_in_feet(table, document, doubted)]


def _rows_in_feet(table: TowerTable, document: Document, doubted: set[str]) -> Iterator[Notice]:
    """Part of a column in feet leaves its median as it was. Only a warning: crossings are tall."""
    in_file = _in_file(document)
    for name in (each for each in table.columns if each.endswith(LENGTHS) and each not in doubted):
        sizes = (
            getattr(row, name) if name in LENGTHS else dict(row.keys).get(name)
            for row in table.rows
        )
        values, own = {k: size for k, size in enumerate(sizes) if size}, in_file.get(name, [])
        if not values:
            continue
        like_the_file = [e for e in values.values() if e < _NEARER_TO_FEET * max(own, default=0)]
        usual = median_low(
            like_the_file if 4 * len(like_the_file) >= len(values) else values.values()
        )
        odd = [k for k, size in values.items() if size >= _THREEFOLD * usual]
        if name == "span_m":
            odd = _unlike_valleys(table, odd)
        elif name.endswith("sag_m"):
            odd = _unlike_long_spans(table, {k: values[k] for k in odd}, usual)
        if odd:
            first = values[odd[0]]
            text = (
                f"{table.file}: column {table.columns[name]} is far above the other towers' "
                f"{usual:.3g} m at tower {listed([table.rows[k].name for k in odd])}. If that is "
                f"because of feet, {first:.4g} is {first * size_of('ft'):.3g} m."
            )
            yield Notice("suspect-unit", text, "line.tower_table")


def _unlike_valleys(table: TowerTable, long: list[int]) -> list[int]:
    """In hills, long spans are scattered, and shade into the rest. Positions check their own."""
    if not long or all(row.latitude is not None for row in table.rows):
        return []
    spans_m, places = [row.span_m for row in table.rows], set(long)
    least_m = min(spans_m[k] for k in long)
    if least_m > _GAP * max(each for each in spans_m if each < least_m):
        return long
    return [k for k in long if any({j - 1, j, j + 1} <= places for j in (k - 1, k, k + 1))]


def _unlike_long_spans(table: TowerTable, sags_m: dict[int, float], usual_m: float) -> list[int]:
    """A sag goes with the square of the longer span beside its tower."""
    spans_m = [row.span_m for row in table.rows]
    beside_m = [max(pair) for pair in pairwise([0, *spans_m])]
    usual_per_m2 = usual_m / median_low(beside_m) ** 2
    return [
        k
        for k, sag_m in sags_m.items()
        if sag_m > _NEARER_TO_FEET * usual_per_m2 * beside_m[k] ** 2
    ]
