"""A list of towers in CSV or a workbook, as a layer of points."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from keraunic.errors import InputError
from keraunic.files.headings.contents import holds
from keraunic.files.headings.matching import unit_in
from keraunic.files.headings.vocabulary import size_of
from keraunic.files.numerals import AmbiguousError, as_numbers
from keraunic.files.routes import fields
from keraunic.files.routes.angles import HEMISPHERES, WrongAxisError, as_degrees, heading_hemisphere
from keraunic.files.routes.features import UNREADABLE, Feature, Layer, Layers, Notes, refusal, some
from keraunic.files.routes.fields import COLUMN
from keraunic.files.routes.systems import CRS_FLAG, given_system, is_projected, utm_zone
from keraunic.files.tables import TextTable, folded, read_tables
from keraunic.studies.correlate_options import CorrelateOptions

_DEGREES, _GRID = ("longitude", "latitude"), ("x", "y")
_ZONE = re.compile("(utm)?(fuso|huso|zone|zona)(utm)?")
_DATUM = re.compile("datum|crs|srid|epsg")
_MINUTES = re.compile("((lat|lon)[a-z]*)?min(ut[eo]s?)?((lat|lon)[a-z]*)?")
_SIDE = re.compile("|(lat|lon)?[a-z]*(hem[a-z]*|dir|ref)|hem[a-z]*|ns|[el][wo]|[wo][el]")
_LIKE_WGS_84 = re.compile("wgs|sirgas|etrs|nad83|4326|4674")
_Column = list[float | None]


def tower_lists(path: Path, options: CorrelateOptions, notes: Notes) -> Layers:
    """A workbook's sheets of notes are passed over, unless they are all that it has."""
    mapping = fields.checked_mapping(options.route_column)
    tables = read_tables(path)
    lists = [table for table in tables if _axes(table, mapping, prefers_grid=False)]
    if options.route_layer is None:
        tables = lists or tables[:1]
    return {table.sheet: partial(_layer, table, mapping, options, notes) for table in tables}


def _axes(table: TextTable, mapping: Mapping[str, str], *, prefers_grid: bool) -> tuple[str, ...]:
    pairs = [_GRID, _DEGREES] if prefers_grid else [_DEGREES, _GRID]
    asked = [p for p in pairs if any(not fields.is_none(mapping.get(f, "")) for f in p)]
    for pair in asked or pairs:
        if all(fields.candidates(field, table.headings, mapping, table.column) for field in pair):
            return pair
    return ()


def _layer(
    table: TextTable, mapping: Mapping[str, str], options: CorrelateOptions, notes: Notes
) -> Layer:
    fields.check_named(mapping, table.headings)
    is_grid = options.route_crs is not None and is_projected(options.route_crs)
    axes = _axes(table, mapping, prefers_grid=is_grid)
    if not axes:
        headings = some(filter(None, table.headings), 20)
        remedy = f"Give {COLUMN} latitude=HEADING and longitude=HEADING (or x and y): {headings}."
        remedy = remedy if headings else "Put a row of headings above the towers."
        raise refusal("has no columns of latitude and longitude, or easting and northing", remedy)
    notes.count(features=len(table.rows))
    columns = [_column(table, axis, mapping) for axis in axes]
    notes.columns |= {axis: table.headings[k] for axis, k in zip(axes, columns, strict=True)}
    _check_shape(table, options, is_grid=is_grid)
    if is_grid and axes == _GRID:
        xs, ys = _grid(table, columns, _map_scale(table, columns, options.route_crs or "", notes))
    else:
        xs, ys = (_angles(table, k, axis, notes) for axis, k in zip(_DEGREES, columns, strict=True))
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
        cells = [bad[0].cell(k) for k in columns]
        raise refusal("most coordinates cannot be read", remedy, f"row {bad[0].number}", cells)
    _fill_down(features, [heading for _, heading in kept], mapping, notes)
    return Layer("tower list", features, is_table=True)


def _column(table: TextTable, axis: str, mapping: Mapping[str, str]) -> int:
    found = fields.candidates(axis, table.headings, mapping, table.column)
    if len(found) > 1:
        remedy = f"Give {COLUMN} {axis}=HEADING, as one of: {some(found)}."
        remedy = remedy if len(set(found)) > 1 else "Rename all but one."
        raise refusal(f"several columns may hold the {axis}", remedy)
    return table.headings.index(found[0])


def _check_shape(table: TextTable, options: CorrelateOptions, *, is_grid: bool) -> None:
    width = max(k + 1 for k, heading in enumerate(table.headings) if heading)
    for row in table.rows:
        if table.delimiter == "," and any(row.cells[width:]):
            remedy = "Are those decimal commas? Separate the cells by semicolons."
            raise refusal("has more cells than headings", remedy, f"row {row.number}")
    for k, heading in enumerate(table.headings):
        cells = list(dict.fromkeys(filter(None, (row.cell(k) for row in table.rows))))
        zones = {int(found[1]) for c in cells if (found := re.fullmatch(r"(\d\d?) ?[A-Z]?", c))}
        if is_grid and _ZONE.fullmatch(folded(heading)) and zones:
            _check_zones(heading, zones, options.route_crs or "")
        if not is_grid and _MINUTES.fullmatch(folded(heading)):
            remedy = "Join degrees, minutes and seconds in one cell, or remove the column."
            raise refusal("holds minutes apart from their degrees", remedy, "column", heading)
        if options.route_crs is None and _DATUM.fullmatch(folded(heading)):
            for cell in (each for each in cells if not _LIKE_WGS_84.search(folded(each))):
                raise refusal("is not WGS 84", f"Give its code in {CRS_FLAG}.", heading, cell)


def _check_zones(heading: str, zones: set[int], crs: str) -> None:
    zone = utm_zone(crs)
    if zone is not None and zones != {zone}:
        remedy = "Give the towers' own zone; if they lie in several, use latitude and longitude."
        cause = f"is UTM zone {zone}, but the column {heading} says {some(sorted(zones))}"
        raise refusal(cause, remedy, CRS_FLAG, crs)


def _map_scale(table: TextTable, columns: list[int], crs: str, notes: Notes) -> float:
    """From the unit that the headings state to that of the coordinate system."""
    headings = [table.headings[k] for k in columns]
    units = {unit_in(fields.KNOWN[a], each) for a, each in zip(_GRID, headings, strict=True)} - {""}
    if len(units) > 1:
        raise refusal("are in different units", "Give both in one.", " and ".join(headings))
    if not units:
        return 1
    (unit,), own = units, given_system(crs).axis_info[0]
    scale = size_of(unit) / own.unit_conversion_factor
    if unit == "ft" and abs(scale - 1) < 1e-5:  # A bare foot is the system's own kind of foot.
        return 1
    if abs(scale - 1) > 1e-12:
        notes.understood["coordinates"] = f"converted from {unit} to the system's {own.unit_name}"
        notes.understood["map unit"] = "foot" if unit.endswith("ft") else unit
    return float(scale)


def _grid(table: TextTable, columns: list[int], scale: float) -> tuple[_Column, _Column]:
    """Both at once: a northing's two marks settle what an easting's one means."""
    cells = [
        re.sub(r"(?<=\d) ?(m ?[EN]?|[EN])$", "", row.cell(k)) for k in columns for row in table.rows
    ]
    count = len(table.rows)
    is_grouped = any(cell.count(".") > 1 for cell in cells)
    trusts_points = not is_grouped and (bool(table.sheet) or table.delimiter == ",")
    try:
        values = as_numbers(cells, trusts_points=trusts_points)
    except AmbiguousError as error:
        raise _ambiguous(table.rows[error.index % count].number, cells[error.index]) from None
    values = [each and each * scale for each in values]
    return values[:count], values[count:]


def _ambiguous(row: int, cell: str) -> InputError:
    cause = "its mark may be a decimal one, or may separate thousands"
    return refusal(cause, "Write it without separating thousands.", f"row {row}", cell)


def _angles(table: TextTable, column: int, axis: str, notes: Notes) -> _Column:
    heading = table.headings[column]
    hemisphere = heading_hemisphere(heading, axis)
    cells = [row.cell(column) for row in table.rows]
    letters = [row.cell(column + 1).upper() for row in table.rows]
    # Under another heading, S and N may as well be sim and não.
    is_side = _SIDE.fullmatch(folded("".join(table.headings[column + 1 : column + 2])))
    if is_side and all(each in HEMISPHERES for each in letters if each):
        cells = [f"{cell} {letter}".strip() for cell, letter in zip(cells, letters, strict=True)]
    values = []
    for row, cell in zip(table.rows, cells, strict=True):
        try:
            values.append(as_degrees(cell, axis, hemisphere))
        except WrongAxisError:
            remedy = f"Are the columns swapped? Say which is which with {COLUMN} {axis}=HEADING."
            raise refusal(f"is not a {axis}", remedy, f"row {row.number}", cell) from None
    read = [cell for cell, value in zip(cells, values, strict=True) if value is not None]
    if HEMISPHERES.get(hemisphere, 1) < 0:
        notes.understood[axis] = f"negative where it has no sign, as {heading} says"
    elif read and not hemisphere and all(re.fullmatch(r"\d+[°º: ]+\d[^A-Za-z]*", c) for c in read):
        side, other = ("north", "S") if axis == "latitude" else ("east", "W")
        notes.warn(f"{heading} names no hemisphere, and was read as {side}. If wrong, add {other}.")
    return values


def _fill_down(
    features: list[Feature], headings: list[str], mapping: Mapping[str, str], notes: Notes
) -> None:
    """Merged cells leave a name in the first of their rows only."""
    lines = fields.candidates("line", headings, mapping)[:1]
    for heading in (
        [] if lines or "line" in mapping else fields.candidates("circuit", headings, mapping)
    ):
        if holds("names", [each.attributes[heading] for each in features]):
            lines = [heading]
    for heading in lines + fields.candidates("sector", headings, mapping)[:1]:
        above, line_above, count = "", None, 0
        for feature in features:
            line = [feature.attributes[each] for each in lines if each != heading]
            above = feature.attributes[heading] or (above if line == line_above else "")
            count += bool(above and feature.points and not feature.attributes[heading])
            feature.attributes[heading], line_above = above, line
        if count:
            notes.warn(f"Empty cells under {heading} ({count:,}) take the name above them.")
