"""A tower list's columns of coordinates as numbers, with the columns that qualify them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from keraunic.arrays import Floats
from keraunic.errors import InputError, as_typed
from keraunic.io.feet import column_in_feet, title_in_feet
from keraunic.io.headings.matching import fit, unit_in
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import fields_of, folded, size_of
from keraunic.io.numerals import AmbiguousError, as_numbers
from keraunic.io.refusals import refusal
from keraunic.io.routes.angles import HEMISPHERES, WrongAxisError, as_degrees, heading_hemisphere
from keraunic.io.routes.features import RouteNotes
from keraunic.io.routes.fields import COLUMN, KNOWN
from keraunic.io.routes.sphere import norms
from keraunic.io.routes.systems import CRS_FLAG, fits, given_system, utm_zone
from keraunic.io.tables import TextTable
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import listed

DEGREES, GRID = ("longitude", "latitude"), ("x", "y")
Column = list[float | None]

_LIKE_WGS_84 = re.compile("wgs|sirgas|etrs|nad83|4326|4674")
_NEAR_DEG = 0.5  # Of the area of a coordinate system.
_SAME_DEG = 3e-4  # A second of arc, to which one of two notations may be rounded.


def _places(table: TextTable, field: str) -> list[int]:
    return [k for k, heading in enumerate(table.headings) if fit(KNOWN[field], heading)]


def _distinct(table: TextTable, place: int) -> list[str]:
    return list(dict.fromkeys(filter(None, table.column(place))))


def check_datum(table: TextTable) -> None:
    for k in _places(table, "system"):
        for cell in (each for each in _distinct(table, k) if not _LIKE_WGS_84.search(folded(each))):
            raise refusal(
                "is not WGS 84",
                f"Give its code in {CRS_FLAG}.",
                table.headings[k],
                cell,
                asks=[CRS_FLAG],
            )


def check_zones(table: TextTable, crs: str) -> None:
    zone = utm_zone(crs)
    for k in _places(table, "zone"):
        found = (re.fullmatch(r"(\d\d?) ?[A-Z]?", cell) for cell in _distinct(table, k))
        zones = {int(each[1]) for each in found if each}
        if zone is not None and zones - {zone}:
            remedy = (
                "Give the towers' own zone; if they lie in several, use latitude and longitude."
            )
            told = f"the column {table.headings[k]} says {listed(sorted(zones))}"
            raise refusal(f"is UTM zone {zone}, but {told}", remedy, CRS_FLAG, crs)


def on_grid(table: TextTable, columns: Sequence[int], crs: str, notes: RouteNotes) -> list[Column]:
    """Both at once: a northing's two marks settle what an easting's one means."""
    cells = [unicodedata.normalize("NFKC", each) for k in columns for each in table.column(k)]
    cells = [re.sub(r"(?<=\d) ?(m ?[EN]?|[EN])$", "", each) for each in cells]
    count = len(table.rows)
    is_grouped = any(cell.count(".") > 1 for cell in cells)
    trusts_points = not is_grouped and (bool(table.sheet) or table.delimiter == ",")
    try:
        values = as_numbers(cells, trusts_points=trusts_points)
    except AmbiguousError as error:
        raise _ambiguous(table.rows[error.index % count].number, cells[error.index]) from None
    unit = _stated_unit(table, columns) or _implied_unit(
        table, columns, np.array(values, float).reshape(2, -1).T, crs, notes
    )
    scale = _map_scale(unit, crs, notes) if unit else 1
    values = [each and each * scale for each in values]
    return [values[:count], values[count:]]


def _ambiguous(row: int, cell: str) -> InputError:
    cause = "its mark may be a decimal one, or may separate thousands"
    return refusal(cause, "Write it without separating thousands.", f"row {row}", cell)


def _stated_unit(table: TextTable, columns: Sequence[int]) -> str:
    headings = [table.headings[k] for k in columns]
    units = {unit_in(KNOWN[axis], each) for axis, each in zip(GRID, headings, strict=True)} - {""}
    units = units or set(_units_beside(table, max(columns) + 1))
    if len(units) > 1:
        raise refusal("are in different units", "Give both in one.", " and ".join(headings))
    return "".join(units)


def _implied_unit(
    table: TextTable, columns: Sequence[int], xy: Floats, crs: str, notes: RouteNotes
) -> str:
    """Empty for the system's own. Heights in feet alone prove nothing: UTM is in metres."""
    system = given_system(crs)
    own_m = system.axis_info[0].unit_conversion_factor
    other, name = ("ft", "feet") if own_m > 0.5 else ("m", "metres")
    placed = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)]
    if not len(placed) or _spans_that_agree(table, xy * own_m):
        return ""
    title = title_in_feet(table.titles) if other == "ft" else ""
    in_feet = title or (column_in_feet(table.headings, table.column) if other == "ft" else "")
    spans = _spans_that_agree(table, xy * size_of(other))
    if not spans and not (in_feet and fits(system, placed * size_of(other) / own_m)):
        return ""
    both = " and ".join(table.headings[k] for k in columns)
    why = f"only then do they give {spans}" if spans else f"{as_typed(in_feet)} speaks of feet"
    remedy = 'End their headings in "(ft)" or "(m)" to settle it.'
    if spans or not fits(system, placed):
        why += f", and in metres they lie outside {system.name}" * (not spans)
        text = f"{both} state no unit, and were read in {name}: {why}. {remedy}"
        notes.warn(Notice("unit-assumed", text, both))
        return other
    if title or not fits(system, placed, _NEAR_DEG):
        text = f"{both} state no unit, and were read in metres, though {why}. {remedy}"
        notes.warn(Notice("suspect-unit", text, both))
    return ""


def _spans_that_agree(table: TextTable, xy_m: Floats) -> str:
    """The heading of a column of spans, with a unit, that are the distances between the rows."""
    apart_m = norms(np.diff(xy_m, axis=0))
    for k, heading in enumerate(table.headings):
        if (found := fit(fields_of("towers")["span_m"], heading)) and found.unit:
            with suppress(AmbiguousError):
                spans = np.array(as_numbers(table.column(k)[:-1], trusts_points=True), float)
                agree = np.abs(spans * size_of(found.unit) - apart_m) < 0.05 * apart_m
                if 2 * agree.sum() > len(agree):
                    return heading
    return ""


def _map_scale(unit: str, crs: str, notes: RouteNotes) -> float:
    """From the table's unit to that of the coordinate system."""
    own = given_system(crs).axis_info[0]
    scale = size_of(unit) / own.unit_conversion_factor
    if unit == "ft" and abs(scale - 1) < 1e-5:  # A bare foot is the system's own kind of foot.
        return 1
    if abs(scale - 1) > 1e-12:
        notes.understood["coordinates"] = f"converted from {unit} to the system's {own.unit_name}"
        notes.understood["map unit"] = "foot" if unit.endswith("ft") else unit
    return float(scale)


def _units_beside(table: TextTable, place: int) -> Iterator[str]:
    """A column of units farther off may be that of a height."""
    for cell in _distinct(table, place) if place in _places(table, "unit") else ():
        yield from split(cell).meanings & KNOWN["x"].units


def in_degrees(table: TextTable, columns: Sequence[int], notes: RouteNotes) -> list[Column]:
    """Degrees, minutes, seconds and the hemisphere may each have a column, in that order."""
    joined = {each for k in columns for each in _sexagesimal(table, k)}
    for k in sorted(set(_places(table, "minutes")) - joined):
        remedy = "Put each angle's minutes and seconds right after its degrees, or remove them."
        raise refusal("holds minutes apart from their degrees", remedy, "column", table.headings[k])
    return [_angles(table, k, axis, notes) for axis, k in zip(DEGREES, columns, strict=True)]


def are_the_same_angles(table: TextTable, columns: Sequence[int], axis: str) -> bool:
    """As where a report gives each in decimal degrees, and again in minutes and seconds."""
    try:
        rows = list(zip(*(_angles(table, k, axis, RouteNotes()) for k in columns), strict=True))
    except InputError:
        return False
    return all(
        each is None or (first is not None and abs(each - first) < _SAME_DEG)
        for first, *others in rows
        for each in others
    )


def _sexagesimal(table: TextTable, degrees: int) -> list[int]:
    """The places of one angle's numbers."""
    axes = split(table.headings[degrees]).meanings & set(DEGREES)
    places = [degrees]
    for field, heading in zip(("minutes", "seconds"), table.headings[degrees + 1 :], strict=False):
        if not fit(KNOWN[field], heading) or split(heading).meanings & set(DEGREES) - axes:
            break
        places.append(places[-1] + 1)
    return places


def _angles(table: TextTable, column: int, axis: str, notes: RouteNotes) -> Column:
    heading, places = table.headings[column], _sexagesimal(table, column)
    hemisphere = heading_hemisphere(heading, axis)
    cells = table.column(column)
    if len(places) > 1:  # A missing number must not move the next into its place.
        cells = [" ".join(row.cell(k) or "?" for k in places) for row in table.rows]
        cells = [cell if cell.strip("? ") else "" for cell in cells]
    after = places[-1] + 1
    letters = [cell.upper() for cell in table.column(after)]
    # Under another heading, S and N may as well be sim and não.
    is_side = after in _places(table, "side") or not "".join(table.headings[after : after + 1])
    if is_side and all(each in HEMISPHERES for each in letters if each):
        cells = [f"{cell} {letter}".strip() for cell, letter in zip(cells, letters, strict=True)]
    values = []
    for row, cell in zip(table.rows, cells, strict=True):
        try:
            values.append(as_degrees(cell, axis, hemisphere))
        except WrongAxisError:
            remedy = f"Are the columns swapped? Say which is which with {COLUMN} {axis}=HEADING."
            raise refusal(
                f"is not a {axis}", remedy, f"row {row.number}", cell, asks=[f"{COLUMN} {axis}"]
            ) from None
    read = [cell for cell, value in zip(cells, values, strict=True) if value is not None]
    if HEMISPHERES.get(hemisphere, 1) < 0:
        notes.understood[axis] = f"negative where it has no sign, as {heading} says"
    elif read and not hemisphere and all(map(_lacks_a_side, read)):
        side, other = ("north", "S") if axis == "latitude" else ("east", "W")
        text = f"{heading} names no hemisphere, and was read as {side}. If wrong, add {other}."
        notes.warn(Notice("hemisphere-assumed", text, heading))
    return values


def _lacks_a_side(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+[°ºd: ]+\d[^A-Za-z]*", cell))
