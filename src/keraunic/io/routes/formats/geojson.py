"""GeoJSON, as RFC 7946 has it and with the `crs` member that went before."""

import json
from typing import Any

import numpy as np

from keraunic.io.refusals import refusal
from keraunic.io.routes import features as common
from keraunic.io.routes.esri import as_geojson, is_cut_off, is_esri_json
from keraunic.io.routes.features import Feature, Layer, RouteNotes
from keraunic.notices import Notice

_LINES = {"linestring": 0, "multilinestring": 1}  # How deep a list of positions lies.
_POINTS = {"point": -1, "multipoint": 0}
_FROM_PYTHON = str.maketrans("'()", '"[]')


def read_geojson(text: str, notes: RouteNotes) -> Layer:
    if text.count("[") > 2 * common.MOST_VERTICES:
        raise common.past_limit(common.MOST_VERTICES, "vertices")
    if text.count("{") > 10 * common.MOST_FEATURES:
        raise common.past_limit(common.MOST_FEATURES, "features")
    document = _parsed(text)
    layout = "GeoJSON"
    if is_esri_json(document):
        layout, document = "Esri JSON", as_geojson(document)
    if is_cut_off(document):
        said = "The server sent only its first features. Ask it for fewer, or for the rest."
        notes.warn(Notice("file-incomplete", said))
    items = document if isinstance(document, list) else [document]
    if _kind(document) == "featurecollection":
        items = document.get("features")
    if not isinstance(items, list) or (items and not any(map(_is_geojson, items))):
        raise refusal("is JSON, but not GeoJSON", "Export it as GeoJSON from your GIS.")
    notes.count(features=len(items))
    features = [_feature(number, item, notes) for number, item in enumerate(items, 1)]
    return Layer(layout, features, common.shared_crs(features, _crs(document)))


def add_geojson(feature: Feature, text: str, notes: RouteNotes) -> None:
    """A geometry or a feature in a table's cell, where Python may have written it."""
    try:
        item = json.loads(text if '"' in text else text.translate(_FROM_PYTHON), strict=False)
    except (ValueError, RecursionError):
        is_cut = text.count("{") > text.count("}")
        feature.flaw = common.CUT_SHORT if is_cut else common.UNREADABLE
        feature.is_line = "linestring" in text.lower()
        return
    _add(feature, item.get("geometry") if _kind(item) == "feature" else item, notes, 0)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if items := _sequence(text):
            return items
        cause = f"is not sound JSON at line {error.lineno}, column {error.colno}"
        raise refusal(cause, "Correct it there; if it is cut short, export it again.") from None
    except RecursionError:
        raise common.past_limit(common.MOST_DEPTH, "levels of nesting") from None
    except ValueError:  # An integer of thousands of digits.
        raise common.damaged("GeoJSON file") from None


def _sequence(text: str) -> list[Any]:
    """One feature a line, or after each record separator (RFC 8142). Empty if it is not that."""
    records = [each.strip() for each in text.split("\x1e" if "\x1e" in text else "\n")]
    records = list(filter(None, records))
    if len(records) > common.MOST_FEATURES or not all(each[0] == "{" for each in records):
        return []
    items, sound = [], 0
    for record in records:
        try:
            items.append(json.loads(record.removesuffix(","), strict=False))
        except (ValueError, RecursionError):  # It is set aside, like any unreadable geometry.
            kind = "linestring" if "linestring" in record.lower() else "point"
            items.append({"type": kind, "coordinates": [None]})
            continue
        if _kind(items[-1]) == "featurecollection":
            return []
        sound += _is_geojson(items[-1])
    return items if 2 * sound >= len(items) else []


def _kind(item: Any) -> str:
    kind = item.get("type") if isinstance(item, dict) else None
    return kind.strip().lower() if isinstance(kind, str) else ""


def _is_geojson(item: Any) -> bool:
    return _kind(item) == "feature" or (
        bool(_kind(item)) and ("coordinates" in item or "geometries" in item)
    )


def _crs(item: Any) -> str | None:
    crs = item.get("crs") if isinstance(item, dict) else None
    if not crs or isinstance(crs, str):
        return crs or None
    details = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(details, dict):
        if _kind(crs) == "name" and isinstance(details.get("name"), str):
            return str(details["name"])
        if _kind(crs) == "epsg" and isinstance(details.get("code"), int | str):
            return f"EPSG:{details['code']}"
    return common.UNKNOWN_SYSTEM


def _feature(number: int, item: Any, notes: RouteNotes) -> Feature:
    feature = Feature(number)
    if _kind(item) == "feature":
        properties = item.get("properties")
        pairs = list(properties.items()) if isinstance(properties, dict) else []
        own_id = [("id", item["id"])] if "id" in item else []
        feature.attributes = common.as_attributes(own_id + pairs)
        feature.crs = _crs(item)
        item = item.get("geometry")
    _add(feature, item, notes, 0)
    return feature


def _add(feature: Feature, shape: Any, notes: RouteNotes, depth: int) -> None:
    kind, crs = _kind(shape), _crs(shape)
    if crs and feature.crs not in (None, crs):
        feature.flaw = common.OTHER_SYSTEM
    feature.crs = feature.crs or crs
    if depth > common.MOST_DEPTH:
        feature.flaw = common.UNREADABLE
    elif kind == "geometrycollection" and isinstance(shape.get("geometries"), list):
        for member in shape["geometries"]:
            _add(feature, member, notes, depth + 1)
    elif kind in _LINES or kind in _POINTS:
        _add_coordinates(feature, kind, shape.get("coordinates") or [], notes)
    elif shape:
        is_polygon = kind.endswith("polygon")
        feature.flaw = (feature.flaw or common.POLYGON) if is_polygon else common.OTHER_GEOMETRY


def _add_coordinates(feature: Feature, kind: str, coordinates: Any, notes: RouteNotes) -> None:
    runs = coordinates
    feature.is_line |= kind in _LINES
    for _ in range(1 - (_LINES | _POINTS)[kind]):
        runs = [runs] if runs else []
    try:
        for run in runs:
            pairs = [_pair(position) for position in run]
            notes.count(vertices=max(len(pairs), 1))
            if kind in _POINTS:
                feature.points += pairs
            else:
                feature.lines.append(np.array(pairs).reshape(-1, 2))
    except (TypeError, OverflowError):
        feature.flaw = common.UNREADABLE


def _pair(position: Any) -> tuple[float, float]:
    """More than four numbers are a run of positions that lost its brackets."""
    if not isinstance(position, list) or not 2 <= len(position) <= 4:
        raise TypeError
    x, y = position[:2]
    if isinstance(x, bool) or isinstance(y, bool):
        raise TypeError
    try:
        return float(x), float(y)
    except ValueError:
        raise TypeError from None
