"""A list of towers in CSV or a workbook, as a layer of points."""

from collections.abc import Mapping
from functools import partial

from keraunic.io.refusals import refusal
from keraunic.io.routes import coordinates, fields
from keraunic.io.routes.coordinates import DEGREES, GRID, are_the_same_angles
from keraunic.io.routes.features import UNREADABLE, Feature, Layer, Layers, RouteNotes
from keraunic.io.routes.fields import COLUMN
from keraunic.io.routes.systems import CRS_FLAG, is_projected
from keraunic.io.tables import TextTable, check_headed
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.wording import listed


def tower_lists(tables: list[TextTable], options: CorrelateOptions, notes: RouteNotes) -> Layers:
    """A workbook's sheets of notes are passed over, unless they are all that it has."""
    mapping = fields.checked_mapping(options.route_column)
    lists = [table for table in tables if _axes(table, mapping, prefers_grid=False)]
    if options.route_layer is None:
        tables = lists or tables[:1]
    return {table.sheet: partial(_layer, table, mapping, options, notes) for table in tables}


def _axes(table: TextTable, mapping: Mapping[str, str], *, prefers_grid: bool) -> tuple[str, ...]:
    pairs = [GRID, DEGREES] if prefers_grid else [DEGREES, GRID]
    asked = [p for p in pairs if any(not fields.is_none(mapping.get(f, "")) for f in p)]
    for pair in asked or pairs:
        if all(fields.candidates(field, table.headings, mapping, table.column) for field in pair):
            return pair
    return ()


def _layer(
    table: TextTable, mapping: Mapping[str, str], options: CorrelateOptions, notes: RouteNotes
) -> Layer:
    check_headed(table)
    fields.check_named(mapping, table.headings)
    is_grid = options.route_crs is not None and is_projected(options.route_crs)
    axes = _axes(table, mapping, prefers_grid=is_grid)
    if not axes:
        headings = listed(filter(None, table.headings), 20)
        remedy = f"Give {COLUMN} latitude=HEADING and longitude=HEADING (or x and y): {headings}."
        raise refusal(
            "has no columns of latitude and longitude, or easting and northing",
            remedy,
            asks=[f"{COLUMN} latitude", f"{COLUMN} longitude"],
        )
    notes.count(features=len(table.rows))
    columns = [_column(table, axis, mapping) for axis in axes]
    notes.columns |= {axis: table.headings[k] for axis, k in zip(axes, columns, strict=True)}
    _check_width(table)
    if options.route_crs is None:
        coordinates.check_datum(table)
    elif is_grid:
        coordinates.check_zones(table, options.route_crs)
    if is_grid and axes == GRID:
        xs, ys = coordinates.on_grid(table, columns, options.route_crs or "", notes)
    else:
        xs, ys = coordinates.in_degrees(table, columns, notes)
    kept = [(k, each) for k, each in enumerate(table.headings) if each and k not in columns]
    # A repeated heading keeps its own cells, so that a field that is in doubt is refused.
    kept = [(k, each + "*" * table.headings[:k].count(each)) for k, each in kept]
    features = []
    for row, x, y in zip(table.rows, xs, ys, strict=True):
        features.append(Feature(row.number, {heading: row.cell(k) for k, heading in kept}))
        if x is not None and y is not None:
            features[-1].points = [(x, y)]
        else:
            features[-1].flaw = UNREADABLE if any(map(row.cell, columns)) else "no coordinates"
    bad = [row for row, each in zip(table.rows, features, strict=True) if each.flaw == UNREADABLE]
    if len(bad) > sum(bool(each.points) for each in features):
        remedy = f"Write -23.6257 or 23°37'32.5\"S; for eastings and northings give {CRS_FLAG}."
        if is_grid and axes == GRID:
            remedy = "Give each tower an easting and a northing, as plain numbers."
        cells = [bad[0].cell(k) for k in columns]
        place = f"row {bad[0].number}"
        raise refusal("most coordinates cannot be read", remedy, place, cells, [CRS_FLAG])
    _fill_down(features, [heading for _, heading in kept], mapping, notes)
    return Layer("tower list", features, is_table=True, titles=table.titles)


def _column(table: TextTable, axis: str, mapping: Mapping[str, str]) -> int:
    found = fields.candidates(axis, table.headings, mapping, table.column)
    places = [k for k, heading in enumerate(table.headings) if heading in found]
    if len(found) > 1 and not (axis in DEGREES and are_the_same_angles(table, places, axis)):
        remedy = f"Give {COLUMN} {axis}=HEADING, as one of: {listed(found)}."
        remedy = remedy if len(set(found)) > 1 else "Rename all but one."
        raise refusal(f"several columns may hold the {axis}", remedy, asks=[f"{COLUMN} {axis}"])
    return places[0]


def _check_width(table: TextTable) -> None:
    width = max(k + 1 for k, heading in enumerate(table.headings) if heading)
    for row in table.rows:
        if table.delimiter == "," and any(row.cells[width:]):
            remedy = "Are those decimal commas? Separate the cells by semicolons."
            raise refusal("has more cells than headings", remedy, f"row {row.number}")


def _fill_down(
    features: list[Feature], headings: list[str], mapping: Mapping[str, str], notes: RouteNotes
) -> None:
    """Merged cells leave a name in the first of their rows only."""
    lines = fields.line_headings(headings, features, mapping)[:1]
    for heading in lines + fields.candidates("sector", headings, mapping)[:1]:
        above, line_above, count = "", None, 0
        for feature in features:
            line = [feature.attributes[each] for each in lines if each != heading]
            above = feature.attributes[heading] or (above if line == line_above else "")
            count += bool(above and feature.points and not feature.attributes[heading])
            feature.attributes[heading], line_above = above, line
        if count:
            text = f"Empty cells under {heading} ({count:,}) take the name above them."
            notes.warn(Notice("route-grouping-guessed", text, heading))
