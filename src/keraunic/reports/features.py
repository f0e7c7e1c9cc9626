"""GeoJSON's own forms."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_json

Feature = dict[str, Any]


def feature(kind: str, coordinates: object, properties: Mapping[str, Any]) -> Feature:
    geometry = None if coordinates is None else {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(features: Iterable[Feature]) -> bytes:
    return to_json({"type": "FeatureCollection", "features": list(features)})
