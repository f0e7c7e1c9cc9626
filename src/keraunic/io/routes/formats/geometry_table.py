"""A table with a geometry in each row, found by its cells whatever their heading."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

from keraunic.io.refusals import refusal
from keraunic.io.routes import features as common
from keraunic.io.routes import fields
from keraunic.io.routes.features import Feature, Layer, Layers, RouteNotes
from keraunic.io.routes.formats.geojson import add_geojson
from keraunic.io.routes.formats.wkb import add_wkb
from keraunic.io.routes.formats.wkt import WKT_START, add_wkt, geometries_in
from keraunic.io.tables import Row, TextTable
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import listed

# The byte order, then a type with its flags, and at least a point's worth of digits.
_HEX = re.compile(
    r"(?:\\+x|0x)?((?:01[\da-f]{4}00[02468ace]0|00[02468ace]000[\da-f]{4})[\da-f]{32,})", re.I
)
_GEOJSON = re.compile(r"\{.*?[\"']coordinates[\"'] ?: ?[\[(]")
_SAMPLED_CELLS = 50


class _GeometryColumn(NamedTuple):
    number: int  # From 0.
    filled: int
    holds_lines: bool


def geometry_layers(
    tables: list[TextTable], mapping: Mapping[str, str], notes: RouteNotes
) -> Layers:
    """By sheet, for the sheets that hold geometries and are not better read as tower lists."""
    layers: Layers = {}
    if any(not fields.is_none(mapping[each]) for each in fields.COORDINATES if each in mapping):
        return layers
    for table in map(_with_every_row, tables):
        columns = _geometry_columns(table)
        lines = [each for each in columns if each.holds_lines]
        # Points beside their own latitudes and longitudes add nothing, and may state no system.
        if _has_degrees(table, mapping) and not any(2 * e.filled > len(table.rows) for e in lines):
            continue
        if columns:
            layers[table.sheet] = partial(_layer, table, lines or columns, mapping, notes)
    return layers


def wkt_layer(text: str, notes: RouteNotes) -> Layer:
    """A text of geometries and nothing else."""
    features = []
    for number, geometry in enumerate(geometries_in(text), 1):
        notes.count(features=1)
        features.append(Feature(number))
        _add(features[-1], geometry, notes)
    return Layer("WKT", features, common.shared_crs(features))


def _unquoted(cell: str) -> str:
    """PostgreSQL may be told to quote with apostrophes."""
    return cell.strip("'\" ")


def _is_geometry(cell: str) -> bool:
    cell = _unquoted(cell)
    return len(cell) > 9 and any(each.match(cell) for each in (WKT_START, _HEX, _GEOJSON))


def _add(feature: Feature, cell: str, notes: RouteNotes) -> None:
    cell = _unquoted(cell)
    if digits := _HEX.fullmatch(cell):
        add_wkb(feature, bytes.fromhex(digits[1][: len(digits[1]) // 2 * 2]), notes)
    elif cell.startswith("{"):
        add_geojson(feature, cell, notes)
    elif "(" in cell or _is_geometry(cell):
        add_wkt(feature, cell, notes)


def _with_every_row(table: TextTable) -> TextTable:
    """Without headings, a row of names and geometries has been taken for them."""
    if any(map(_is_geometry, table.titles)):
        cause = "has geometries above the row that looks like its headings"
        raise refusal(cause, "Put a row of headings first, with one for each column.")
    if not any(map(_is_geometry, table.headings)):
        return table
    first = Row(table.rows[0].number - 1, table.headings)
    return table._replace(headings=[], rows=[first, *table.rows])


def _has_degrees(table: TextTable, mapping: Mapping[str, str]) -> bool:
    return all(fields.candidates(e, table.headings, mapping) for e in ("latitude", "longitude"))


def _geometry_columns(table: TextTable) -> list[_GeometryColumn]:
    """The fullest first. Columns of polygons alone count only if there is no other."""
    cells: dict[int, list[str]] = {}
    for row in table.rows:
        for k, cell in enumerate(row.cells):
            if _is_geometry(cell):
                cells.setdefault(k, []).append(cell)
    columns, useless = list[_GeometryColumn](), list[_GeometryColumn]()
    for k, own in sorted(cells.items(), key=lambda item: (-len(item[1]), item[0])):
        sample = _features(own[:: max(1, len(own) // _SAMPLED_CELLS)])
        holds_lines = any(each.is_line for each in sample)
        is_usable = holds_lines or any(each.points for each in sample)
        (columns if is_usable else useless).append(_GeometryColumn(k, len(own), holds_lines))
    return columns or useless[:1]


def _features(cells: Iterable[str]) -> list[Feature]:
    features, notes = [], RouteNotes()
    for cell in cells:
        features.append(Feature(0))
        _add(features[-1], cell, notes)
    return features


def _layer(
    table: TextTable, columns: list[_GeometryColumn], mapping: Mapping[str, str], notes: RouteNotes
) -> Layer:
    def heading(k: int) -> str:
        return "".join(table.headings[k : k + 1]) or f"column {k + 1}"

    chosen, *others = columns
    rivals = [heading(each.number) for each in others if 2 * each.filled > chosen.filled]
    if rivals and not chosen.holds_lines:  # Such as the two ends of each line.
        cause = f"several columns hold points: {listed([heading(chosen.number), *rivals])}"
        raise refusal(cause, "Keep only that of the towers, or export the lines themselves.")
    if rivals:
        text = f"The lines under {heading(chosen.number)} were read, not {listed(rivals)}."
        notes.warn(Notice("column-guessed", text, heading(chosen.number)))
    notes.columns["geometry"] = heading(chosen.number)
    notes.count(features=len(table.rows))
    width = len(table.headings) or max(len(row.cells) for row in table.rows[:_SAMPLED_CELLS])
    kept: dict[str, int] = {}
    for k in sorted(set(range(width)) - {each.number for each in columns}):
        kept[heading(k) + f" ({k + 1})" * (heading(k) in kept)] = k
    fields.check_named(mapping, list(kept))
    features = []
    for row in table.rows:
        attributes = {name: row.cells[k] for name, k in kept.items() if k < len(row.cells)}
        features.append(Feature(row.number, attributes))
        _add(features[-1], row.cell(chosen.number), notes)
    return Layer(
        "table of geometries",
        features,
        common.shared_crs(features),
        is_table=True,
        titles=table.titles,
    )
