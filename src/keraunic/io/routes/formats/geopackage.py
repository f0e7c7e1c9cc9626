"""A GeoPackage, read from a copy in memory. Only plain tables are read: no view or module runs."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from keraunic.io.refusals import refusal
from keraunic.io.routes import features as common
from keraunic.io.routes.features import Feature, Layer, Layers, RouteNotes
from keraunic.io.routes.formats.wkb import add_geopackage_shape
from keraunic.studies.correlate.options import flag

_SYSTEMS, _COLUMNS = "gpkg_spatial_ref_sys", "gpkg_geometry_columns"
_MOST_STEPS = 200_000_000  # Of SQLite's machine, for one query.


def geopackage_layers(raw: bytes, notes: RouteNotes) -> Layers:
    with _opened(raw) as database:
        query = f"SELECT table_name, column_name, geometry_type_name, srs_id FROM {_COLUMNS}"
        return {
            common.one_line(str(table)): partial(_layer, raw, str(table), str(column), srs, notes)
            for table, column, kind, srs in database.execute(query)
            if "POLYGON" not in str(kind).upper() and "SURFACE" not in str(kind).upper()
        }


@contextmanager
def _opened(raw: bytes) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # These two bytes may ask for a write-ahead log, which a copy in memory cannot have.
            database.deserialize(raw[:18] + b"\x01\x01" + raw[20:])
            database.text_factory = lambda text: text.decode(errors="replace")
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA cell_size_check = ON")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(raw))
            database.set_progress_handler(lambda: 1, _MOST_STEPS)
            query = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
            plain = {str(name).lower() for (name,) in database.execute(query)}
            if not {_SYSTEMS, _COLUMNS} <= plain:
                cause = "is a database, but not a GeoPackage of features"
                raise refusal(cause, "Export the lines as a GeoPackage from your GIS.")
            database.set_authorizer(partial(_permission, plain))
            yield database
    except (sqlite3.Error, UnicodeError, MemoryError, OverflowError) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_AUTH":
            cause = "has a layer that is missing, a view or a virtual table; those are never run"
            remedy = f"Export it to a new GeoPackage, or pick another with {flag('route_layer')}."
            raise refusal(cause, remedy, asks=[flag("route_layer")]) from None
        raise common.damaged("GeoPackage") from None


def _permission(plain: set[str], action: int, *details: str | None) -> int:
    first, second, _, view = ((each or "").lower() for each in details)
    is_allowed = not view and (
        action == sqlite3.SQLITE_SELECT
        or (action == sqlite3.SQLITE_READ and first in plain)
        or (action == sqlite3.SQLITE_PRAGMA and first == "table_info" and second in plain)
    )
    return sqlite3.SQLITE_OK if is_allowed else sqlite3.SQLITE_DENY


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _crs(database: sqlite3.Connection, srs: object) -> str | None:
    query = f"SELECT organization, organization_coordsys_id, definition FROM {_SYSTEMS}"
    found = database.execute(f"{query} WHERE srs_id = ?", (srs,)).fetchone()
    if found is None or srs in (0, -1, 99999):  # The standard's and GDAL's for "undefined".
        return None
    authority, code, definition = map(str, found)
    return f"{authority}:{code}" if authority.upper() in ("EPSG", "ESRI") else definition


def _layer(raw: bytes, table: str, column: str, srs: object, notes: RouteNotes) -> Layer:
    features = []
    with _opened(raw) as database:
        # Unlike SELECT *, this leaves out computed columns.
        names = [str(each[1]) for each in database.execute(f"PRAGMA table_info({_quoted(table)})")]
        shapes = [k for k, name in enumerate(names) if name.lower() == column.lower()]
        if not shapes:
            raise common.damaged("GeoPackage")
        rows = database.execute(f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)}")
        for number, row in enumerate(rows, 1):
            notes.count(features=1)
            pairs = (pair for k, pair in enumerate(zip(names, row, strict=True)) if k != shapes[0])
            features.append(Feature(number, common.as_attributes(pairs)))
            if row[shapes[0]] is not None:
                add_geopackage_shape(features[-1], row[shapes[0]], notes)
        return Layer("GeoPackage", features, _crs(database, srs))
