"""Which format a file is in, by what it holds, and which of its layers are wanted."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from keraunic.errors import InputError, suggest
from keraunic.io.names import name_key
from keraunic.io.refusals import refusal
from keraunic.io.routes import fields
from keraunic.io.routes.features import (
    MOST_BYTES,
    SHAPEFILE_MARK,
    Layer,
    Layers,
    RouteNotes,
    past_limit,
)
from keraunic.io.routes.formats.archives import Archive
from keraunic.io.routes.formats.geojson import read_geojson
from keraunic.io.routes.formats.geometry_table import geometry_layers, wkt_layer
from keraunic.io.routes.formats.kml import read_kml
from keraunic.io.routes.formats.tower_list import tower_lists
from keraunic.io.routes.formats.wkt import WKT_START, is_bare_wkt
from keraunic.io.tables import read_tables
from keraunic.io.text import as_text, only_files, read_bytes
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.wording import listed

_FORMATS = "Give GeoJSON, KML, KMZ, a GeoPackage, a Shapefile, WKT, or a table in CSV or xlsx."
_SQLITE, _ZIP = b"SQLite format 3\0", (b"PK\x03\x04", b"PK\x05\x06")
_ZIPPED = (".shp", ".kml", ".geojson", ".geojsonl", ".geojsons", ".gpkg")
# Looked for in a zip that holds none of those, since they are also what a read-me is made of.
_ALSO_ZIPPED = (".wkt", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")
_MOST_ZIPPED_TABLES = 100
_JSON = re.compile(rb"\{|\[\s*[\[{\]]")


def wanted_layers(path: Path, options: CorrelateOptions, notes: RouteNotes) -> list[Layer]:
    """One layer; or one of lines and one of points, where the file has just those."""
    layers = _layers(path, options, notes)
    key, wanted = flag("route_layer"), options.route_layer
    if wanted is not None:
        names = [name for name in layers if name]
        found = [name for name in names if name == wanted]
        found = found or [name for name in names if name_key(name) == name_key(wanted)]
        if len(found) != 1:
            remedy = suggest(wanted, names) if names else "Remove it: this file has no layers."
            raise refusal("no layer of lines or towers has that name", remedy, key, wanted)
        layers = {found[0]: layers[found[0]]}
    read = [replace(load(), name=name) for name, load in layers.items()]
    if len(read) == 1:
        return read
    lines = [layer for layer in read if any(each.is_line for each in layer.features)]
    points = [
        layer for layer in read if any(each.points and not each.lines for each in layer.features)
    ]
    followed = points if options.route_from == "towers" or not lines else lines
    if len(followed) > 1:
        remedy = f"Give {key}, as one of: {listed((layer.name for layer in followed), 20)}."
        raise refusal("has several layers or sheets that could be the route", remedy, asks=[key])
    if not followed:
        raise refusal(
            "has no layer to follow as lines or towers", "Check that it is the right file."
        )
    if followed is lines and len(points) == 1 and points[0] is not lines[0]:
        return lines + points
    return followed


def _layers(path: Path, options: CorrelateOptions, notes: RouteNotes) -> Layers:
    if path.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg"):
        raise refusal("is only a part of a Shapefile", "Name the .shp beside it.")
    raw = read_bytes(path, MOST_BYTES)
    if raw.startswith(SHAPEFILE_MARK) or path.suffix.lower() == ".shp":
        return {path.stem: partial(_shapefile, raw, partial(_beside, path), path, notes)}
    if raw.startswith(_ZIP):
        archive = Archive(raw)
        if not any(name.startswith("xl/") or name == "content.xml" for name in archive.names):
            return _zipped(archive, options, notes)
    if raw.startswith(_SQLITE) and _is_being_edited(path):
        text = "The latest edits may be missing. Close the program that has the file open."
        notes.warn(Notice("file-incomplete", text))
    layers = _by_content(raw, path, options, notes)
    if layers is None and path.suffix.lower() in (*_ZIPPED, ".json", ".kmz", ".zip"):
        raise refusal(f"is empty, damaged or not a {path.suffix} file", _FORMATS)
    return _tables(path, options, notes) if layers is None else layers


def _shapefile(
    shp: bytes, sidecar: Callable[[str], bytes | None], path: Path, notes: RouteNotes
) -> Layer:
    from keraunic.io.routes.formats.shapefile import (
        read_shapefile,  # Only a Shapefile waits for pyshp.
    )

    return read_shapefile(shp, sidecar, path, notes)


def _tables(path: Path, options: CorrelateOptions, notes: RouteNotes) -> Layers:
    tables = read_tables(path)
    drawn = geometry_layers(tables, fields.checked_mapping(options.route_column), notes)
    if len(drawn) == len(tables):
        return drawn
    lists = tower_lists(tables, options, notes)
    if drawn and options.route_layer is None:  # The other sheets may be notes.
        lists = _readable({name: load for name, load in lists.items() if name not in drawn})[0]
    return lists | drawn


def _readable(layers: Layers) -> tuple[Layers, dict[str, InputError]]:
    """Those that can be read, and why the others cannot."""
    found: Layers = {}
    errors = {}
    for name, load in layers.items():
        try:
            found[name] = partial(replace, load())
        except InputError as error:
            errors[name] = error
    return found, errors


def _by_content(
    raw: bytes, path: Path, options: CorrelateOptions, notes: RouteNotes
) -> Layers | None:
    if raw.startswith(_SQLITE):
        from keraunic.io.routes.formats.geopackage import geopackage_layers

        return geopackage_layers(raw, notes)
    start = raw[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n\x1e")
    if _JSON.match(start):
        return {"": lambda: read_geojson(as_text(raw, path).lstrip("\ufeff"), notes)}
    is_wkt = WKT_START.match(start.decode("latin-1").lstrip("\"'"))
    if is_wkt and is_bare_wkt(text := as_text(raw, path).lstrip("\ufeff")):
        return {"": partial(wkt_layer, text, notes)}
    if not start.startswith(b"<"):
        return None
    whole, folders = read_kml(raw, path, notes)
    if options.route_layer is None:
        return {"": lambda: whole}
    return {name: partial(replace, whole, features=each) for name, each in folders.items()}


def _is_being_edited(path: Path) -> bool:
    try:
        return path.with_name(f"{path.name}-wal").stat().st_size > 0
    except OSError:
        return False


def _beside(path: Path, ending: str) -> bytes | None:
    for each in (path.with_suffix(ending), path.with_suffix(ending.upper())):
        if each.is_file():
            return read_bytes(each, MOST_BYTES)
    return None


def _zipped(archive: Archive, options: CorrelateOptions, notes: RouteNotes) -> Layers:
    members = [PurePosixPath(name) for name in archive.names]
    by_lower_case = {
        str(member).lower(): name for member, name in zip(members, archive.names, strict=True)
    }

    def sidecar(member: PurePosixPath, ending: str) -> bytes | None:
        name = by_lower_case.get(str(member.with_suffix(ending)).lower())
        return None if name is None else archive.read(name)

    def shapefile(member: PurePosixPath) -> Layer:
        shp = sidecar(member, ".shp") or b""
        return _shapefile(shp, partial(sidecar, member), Path(member.name), notes)

    routes = [member for member in members if member.suffix.lower() in _ZIPPED]
    if not routes:
        return _zipped_tables(archive, options, notes)
    stems = Counter(member.stem for member in routes)
    layers: Layers = {}
    for member in routes:
        name = member.stem if stems[member.stem] == 1 else str(member)
        if member.suffix.lower() == ".shp":
            layers[name] = partial(shapefile, member)
            continue
        # Among several files a layer is a file, and not a KML folder.
        asked = options if len(routes) == 1 else options.model_copy(update={"route_layer": None})
        inner = _by_content(sidecar(member, member.suffix) or b"", Path(member.name), asked, notes)
        if inner is None:
            raise refusal("is empty or damaged", "Export it again.", str(member))
        if len(routes) == 1:
            return inner
        layers |= {f"{name}/{each}" if each else name: load for each, load in inner.items()}
    return layers


def _zipped_tables(archive: Archive, options: CorrelateOptions, notes: RouteNotes) -> Layers:
    names = [name for name in archive.names if PurePosixPath(name).suffix.lower() in _ALSO_ZIPPED]
    if not names:
        cause = "holds no Shapefile, KML, GeoJSON, GeoPackage or table"
        raise refusal(cause, f"Unpack it. {_FORMATS}")

    def layers_of(name: str, asked: CorrelateOptions) -> Layers:
        raw, path = archive.read(name), Path(PurePosixPath(name).name)
        with only_files({path: raw}):
            return _by_content(raw, path, asked, notes) or _tables(path, asked, notes)

    if len(names) == 1:
        return layers_of(names[0], options)
    if len(names) > _MOST_ZIPPED_TABLES:
        raise past_limit(_MOST_ZIPPED_TABLES, "zipped tables")
    stems = Counter(PurePosixPath(name).stem for name in names)
    layers: Layers = {}
    errors: dict[str, InputError] = {}
    for name in names:
        stem = PurePosixPath(name).stem
        stem = stem if stems[stem] == 1 else name
        try:
            inner = layers_of(name, options.model_copy(update={"route_layer": None}))
            layers |= {f"{stem}/{each}" if each else stem: load for each, load in inner.items()}
        except InputError as error:
            errors[stem] = error
    if options.route_layer is not None:
        return layers
    layers, unread = _readable(layers)
    causes = [
        replace(each, key=": ".join(filter(None, [name, each.key])))
        for name, error in (errors | unread).items()
        for each in error.problems
    ]
    if not layers:
        raise InputError(causes)
    for problem in causes:
        notes.warn(Notice("file-passed-over", f"Passed over in the zip file: {problem}"))
    return layers
