"""The JSON that an ArcGIS server answers with, put as GeoJSON."""

from typing import Any

from keraunic.io.routes.features import UNKNOWN_SYSTEM, crs_of_srid


def _members(item: Any) -> dict[str, Any]:
    return item if isinstance(item, dict) else {}


def is_esri_json(document: Any) -> bool:
    document = _members(document)
    return (
        "geometryType" in document
        and "type" not in document
        and isinstance(document.get("features"), list)
    )


def is_cut_off(document: Any) -> bool:
    """A server sends so many features and no more, and says so in its GeoJSON too."""
    places = _members(document), _members(_members(document).get("properties"))
    return any(each.get("exceededTransferLimit") is True for each in places)


def as_geojson(document: dict[str, Any]) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "properties": e.get("attributes"),
            "geometry": _shape(e.get("geometry")),
        }
        for e in map(_members, document["features"])
    ]
    return document | {"type": "FeatureCollection", "features": features, "crs": _crs(document)}


def _crs(item: dict[str, Any]) -> str | None:
    if not (stated := _members(item.get("spatialReference"))):
        return None
    code, text = stated.get("latestWkid") or stated.get("wkid"), stated.get("wkt")
    if isinstance(code, int):
        return crs_of_srid(code)
    return text if isinstance(text, str) else UNKNOWN_SYSTEM


def _shape(geometry: Any) -> dict[str, Any] | None:
    if not (shape := _members(geometry)):
        return None
    kind, coordinates = "Polygon" if "rings" in shape else "Other", None
    if "paths" in shape:
        kind, coordinates = "MultiLineString", shape["paths"]
    elif "points" in shape:
        kind, coordinates = "MultiPoint", shape["points"]
    elif "x" in shape:
        kind, coordinates = "Point", [shape["x"], shape.get("y")]
    return {"type": kind, "coordinates": coordinates, "crs": _crs(shape)}
