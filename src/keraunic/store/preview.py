"""How a file would be understood, before anything is stored."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from math import isnan
from pathlib import Path
from typing import Any

from keraunic.errors import InputError
from keraunic.io.headings.matching import field_of, fit
from keraunic.io.headings.vocabulary import fields_of
from keraunic.io.outages.columns import FIELDS, says
from keraunic.io.outages.formats import fault_records
from keraunic.io.records import chosen_routes, stated_coverage, stated_log_period
from keraunic.io.routes import fields, read_routes
from keraunic.io.routes.features import RouteNotes
from keraunic.io.routes.formats.detection import wanted_layers
from keraunic.io.strokes import StrokeFile, stroke_files, vocabulary
from keraunic.io.strokes.archives import Member, Stored, path_of
from keraunic.io.strokes.blocks import START_BYTES, start_of, stored_bytes
from keraunic.io.strokes.cells import parquet_start
from keraunic.io.strokes.finding import found_files
from keraunic.io.strokes.labelled import patterns_in
from keraunic.io.strokes.replies.records import IS_JSON
from keraunic.io.strokes.replies.survey import json_headings
from keraunic.io.strokes.sniffing import sniffed, tables_of
from keraunic.io.tables import PARQUET_MARK, WORKBOOK_MARKS, text_table
from keraunic.io.text import encoding_of, plain_text
from keraunic.observed.periods import iso
from keraunic.observed.routes import Route
from keraunic.results.readings import Reading
from keraunic.store.logs import read_log
from keraunic.store.options import Kind
from keraunic.studies.correlate.inputs import checked_track
from keraunic.studies.correlate.options import CorrelateOptions

FIELDS_OF = {
    "route": fields.FIELDS,
    "strokes": vocabulary.FIELDS,
    "outages": FIELDS,
}
_FIRST_ROWS, _ENOUGH_STROKES, _MOST_HEADINGS = 5, 100_000, 300
_ROUTE_ENDINGS = (".kml", ".kmz", ".gpkg", ".shp", ".zip", ".dbf", ".shx", ".prj", ".cpg")
_SHOWN = ("latitude_deg", "longitude_deg", "peak_ka", "semi_major_m", "semi_minor_m", "angle_deg")


@dataclass(frozen=True)
class Preview:
    """Unless it `is_whole`, the count and the reading are of the file's start."""

    reading: Reading
    count: int
    first_rows: list[dict[str, Any]]
    is_whole: bool = True
    routes: Sequence[Route] = ()


def headings_of(path: Path) -> dict[str, list[str]]:
    """By sheet. It finds what it can in a file that may be of any kind, or broken."""
    with suppress(InputError):
        file = max(_members(path), key=stored_bytes, default=path)
        start = start_of(file)
        if start.startswith(WORKBOOK_MARKS) or (file != path and start.startswith(PARQUET_MARK)):
            return {each.sheet: each.headings[:_MOST_HEADINGS] for each in tables_of(file)}
        if start.startswith(PARQUET_MARK):
            return {"": list(parquet_start(path)[0])[:_MOST_HEADINGS]}
        is_whole = len(start) < START_BYTES
        encoding = encoding_of(start, path_of(file), is_whole=is_whole)
        text = plain_text(start, encoding).replace("\ufeff", "")
        if IS_JSON.match(text):
            return {"": list(json_headings(file, encoding))[:_MOST_HEADINGS]}
        if labelled := patterns_in(text.splitlines()):
            return {"": list(labelled[-1])}
        table = text_table(text if is_whole else text.rpartition("\n")[0])
        return {"": table.headings[:_MOST_HEADINGS]}
    return {}


def _members(path: Path) -> list[Stored]:
    """Those of a zip archive that may hold strokes."""
    with suppress(InputError):
        return [each for each in found_files([path])[0] if isinstance(each, Member)]
    return []


def attributes_of(path: Path, options: CorrelateOptions) -> list[str]:
    with suppress(InputError):
        features = (
            e for layer in wanted_layers(path, options, RouteNotes()) for e in layer.features
        )
        return [*dict.fromkeys(key for e in features for key in e.attributes)][:_MOST_HEADINGS]
    return []


def guessed_kind(path: Path) -> Kind:
    with suppress(InputError):
        if fault_records(path):
            return "outages"
    if path.suffix.lower() not in _ROUTE_ENDINGS:
        return _kind_of_table(path, headings_of(path))
    members = _members(path)
    if not members or any(path_of(each).suffix.lower() in _ROUTE_ENDINGS for each in members):
        return "route"
    fullest = max(members, key=stored_bytes)  # A day without lightning shows nothing.
    return _kind_of_table(fullest, headings_of(path))


def _kind_of_table(file: Stored, sheets: dict[str, list[str]]) -> Kind:
    """Strokes have times and places, a route has places alone, and a log times alone."""
    headings, path = [each for sheet in sheets.values() for each in sheet], path_of(file)
    of_strokes, of_routes, of_logs = (
        {field_of(fields_of(kind).values(), each) for each in headings}
        for kind in ("strokes", "routes", "outages")
    )
    is_timed = any(map(says, headings)) or not of_strokes.isdisjoint(("time", "date", "year"))
    is_measured = not of_strokes.isdisjoint(("peak", "semi_major"))
    if is_timed and "cause" in of_logs and not is_measured:
        return "outages"  # Though it may place each fault, or draw its line.
    with suppress(InputError):
        if b"linestring" in start_of(file).lower():
            return "route"
        layout, _ = sniffed(file, stored_bytes(file), CorrelateOptions())
        if layout.name != "table" or "position" in layout.understood:
            return "strokes"
    if not is_timed:
        if of_routes & {"latitude", "x"} or path.suffix.lower() == ".geojson":
            return "route"
        return "outages" if 0 < len(headings) <= 2 else "strokes"
    if "semi_major" in of_strokes:
        return "strokes"
    fits = (fit(fields_of("outages")["line"], each) for each in headings)
    names_lines = any(each and each.rank == 0 for each in fits)
    return "outages" if names_lines or "latitude" not in of_strokes else "strokes"


def of_route(path: Path, options: CorrelateOptions) -> Preview:
    routes, reading = read_routes(path, options)
    routes = chosen_routes(routes, options.line)
    rows = [
        {
            "line": each.name,
            "length_km": checked_track(each).length_m / 1000,
            "towers": len(each.towers) or None,
            "latitude_deg": float(each.parts[0].lon_lat_deg[0, 1]),
            "longitude_deg": float(each.parts[0].lon_lat_deg[0, 0]),
        }
        for each in routes[:_FIRST_ROWS]
    ]
    return Preview(reading, len(routes), rows, routes=routes)


def of_strokes(path: Path, options: CorrelateOptions) -> Preview:
    stated_coverage(options)
    sources = stroke_files([path], options)
    rows: list[dict[str, Any]] = []
    count = 0
    for k, source in enumerate(sources, 1):
        for strokes in source.batches():
            if count >= _ENOUGH_STROKES:
                return Preview(_together(sources[:k]), count + strokes.size, rows, is_whole=False)
            count += strokes.size
            rows += islice(_stroke_rows(strokes._asdict()), _FIRST_ROWS - len(rows))
    return Preview(_together(sources), count, rows)


def _together(sources: Sequence[StrokeFile]) -> Reading:
    """An archive's files, as the fullest of them was understood, with the warnings on them all."""
    readings = [each.reading() for each in sources]
    fullest = max(readings, key=lambda each: each.rows)
    if len(readings) == 1:
        return fullest
    return replace(
        fullest,
        layout=", ".join(dict.fromkeys(each.layout for each in readings)),
        rows=sum(each.rows for each in readings),
        understood={**fullest.understood, "files": f"{len(readings):,}, imported one by one"},
        set_aside=tuple(
            replace(rows, cause=f"in {Path(each.file).name}, {rows.cause}")
            for each in readings
            for rows in each.set_aside
        ),
        warnings=tuple(dict.fromkeys(text for each in readings for text in each.warnings)),
    )


def _stroke_rows(columns: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for k, time_ns in enumerate(columns["time_ns"]):
        numbers = {e: None if isnan(columns[e][k]) else float(columns[e][k]) for e in _SHOWN}
        yield {"time": iso(int(time_ns)), **numbers, "is_cloud": bool(columns["is_cloud"][k])}


def of_log(
    path: Path, options: CorrelateOptions, stored: Sequence[Route], beside: Sequence[Route]
) -> Preview:
    stated_log_period(options)
    logged, reading = read_log(path, options, stored, beside)
    rows = [
        {"row": e.row, "logged": e.logged, "time": iso(e.time_ns), "precision_s": precision_s}
        | {"line": e.line, "circuit": e.circuit, "cause": e.cause}
        for _, e, precision_s, _ in logged[:_FIRST_ROWS]
    ]
    return Preview(reading, len(logged), rows)
