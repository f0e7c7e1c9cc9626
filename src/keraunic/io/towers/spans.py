"""A tower table's spans: those ahead of its towers, those behind them, or their stations."""

import re
from itertools import pairwise

from keraunic.errors import Problem
from keraunic.io.feet import column_in_feet, title_in_feet
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import folded, size_of
from keraunic.io.numerals import AmbiguousError, as_numbers
from keraunic.io.tables import TextTable
from keraunic.io.towers.cells import TowerCells, is_blank
from keraunic.io.towers.columns import FOR_SPANS, span_kind
from keraunic.io.towers.footing_survey import trusts_points
from keraunic.notices import Notice

SPAN_RANGE_M = (5.0, 10_000.0)
_NAME = "span_m"
_STATION = re.compile(r"(?i)(?:km?|pk|sta\.?)? ?(-?\d{1,6}) ?\+ ?(\d{2,3})([.,]\d+)?")
_STAKE_M = 20  # In Brazil, 12+15 is twelve stakes and 15 m.


def with_spans(table: TextTable, columns: dict[str, int]) -> dict[str, int]:
    """Another column stands for `span_m`, where that is empty and a position is lacking."""

    def filled(place: int | None) -> list[bool]:
        return [False] if place is None else [not is_blank(each) for each in table.column(place)]

    if any(filled(columns.get(_NAME))) or all(filled(columns.get("latitude"))):
        return columns
    kinds = {k: span_kind(each) for k, each in enumerate(table.headings)}
    places = [k for kind in FOR_SPANS for k in kinds if kinds[k] == kind and any(filled(k))]
    return columns | {_NAME: places[0]} if places else columns


def stated_spans_m(cells: TowerCells) -> list[float]:
    """From each tower to the next."""
    if span_kind(cells.headings[_NAME]) == "station":
        return _from_stations_m(cells)
    # One end row leads nowhere, and people leave a zero or a dash in it.
    are_behind = _are_behind(cells)
    rows = cells.table.rows[1:] if are_behind else cells.table.rows[:-1]
    cells.require(
        _NAME, rows, f"Give the distance to the {'previous' if are_behind else 'next'} tower."
    )
    used = TowerCells(cells.table._replace(rows=rows), cells.columns)
    spans_m = used.values(_NAME, "line.span_m")
    cells.problems += used.problems
    cells.warnings += used.warnings
    cells.units[_NAME] = used.units[_NAME]
    return [each or 0.0 for each in spans_m]


def _refuse(cells: TowerCells, cause: str, remedy: str) -> None:
    cells.problems.append((0, Problem(f"column {cells.headings[_NAME]}", cause, remedy)))


def _are_behind(cells: TowerCells) -> bool:
    """The end row that has no span tells, and else the heading."""
    heading, texts = cells.headings[_NAME], cells.texts(_NAME)
    if folded(heading) == folded(_NAME) or "ahead" in split(heading).meanings:
        return False
    kind = span_kind(heading)
    has_first, has_last = (bool((each or "").strip("0., ")) for each in (texts[0], texts[-1]))
    if has_first != has_last:
        if has_last != (kind == "back_span"):
            side, end = ("previous", "first") if has_last else ("next", "last")
            text = f"column {heading} was read as to the {side} row's tower, as its {end} has none."
            cells.warnings.append(Notice("column-guessed", text, "line.tower_table"))
        return has_last
    if kind == "either_span" and has_first and len(set(texts)) > 1:
        remedy = "Empty the end cell that leads to no tower, or head it Ahead span or Back span."
        _refuse(cells, "may be the span ahead of each tower or the one behind it", remedy)
    return kind == "back_span"


def _from_stations_m(cells: TowerCells) -> list[float]:
    rows, texts = cells.table.rows, [each or "" for each in cells.texts(_NAME)]
    marked = [_STATION.fullmatch(each) for each in texts]
    found = list(filter(None, marked))
    if found:
        cells.units[_NAME] = _unit_of_stations(cells, found)
        texts = [
            each[1] + each[2] + (each[3] or "").replace(",", ".") if each else "" for each in marked
        ]
    try:
        numbers = as_numbers(texts, trusts_points=bool(found) or trusts_points(cells.table, texts))
    except AmbiguousError as error:
        cause = "its mark may be a decimal one, or may separate thousands"
        cells.refuse(rows[error.index], _NAME, cause, "Write it without separating thousands.")
        return [0.0] * len(rows)
    stations_m = [each * size_of(cells.units[_NAME]) for each in numbers if each is not None]
    if len(stations_m) < len(rows):
        for row in (row for row, each in zip(rows, numbers, strict=True) if each is None):
            cells.refuse(row, _NAME, "not a station", "Write all as 1250, or all as 12+50.")
        return [0.0] * len(rows)
    spans_m = [round(after - before, 6) for before, after in pairwise(stations_m)]
    if 2 * sum(each < 0 for each in spans_m) > len(spans_m):
        spans_m = [-each for each in spans_m]
    for row, span_m in zip(rows[1:], spans_m, strict=True):
        if not SPAN_RANGE_M[0] <= span_m <= SPAN_RANGE_M[1]:
            remedy = "Check the unit and the rows' order. If they start again, give span_m."
            cells.refuse(row, _NAME, f"lies {span_m:,.0f} m past the tower before", remedy)
    return spans_m


def _unit_of_stations(cells: TowerCells, stations: list[re.Match[str]]) -> str:
    """Of their digits run together: 1+250 is in metres, and 12+50 in feet or in metres."""
    table, unit = cells.table, cells.units[_NAME]
    if not unit and (title_in_feet(table.titles) or column_in_feet(table.headings, table.column)):
        unit = "ft"
    digits = {len(each[2]) for each in stations}
    if digits == {3} and unit in ("", "m", "km"):
        return "m"
    may_be_stakes = all(int(each[2]) < _STAKE_M for each in stations)
    if digits == {2} and (unit.endswith("ft") or (unit == "m" and not may_be_stakes)):
        return unit
    cause = f"does not say how long a station is in {stations[-1][0]}: 100 ft, 20 m, 100 m or 1 km"
    _refuse(cells, cause, 'Write plain distances, under a heading that ends in "(m)" or "(ft)".')
    return "m"
