"""The layers of `correlate` for a GIS: one file for each kind of thing, in WGS 84."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from keraunic.arrays import Floats
from keraunic.observed.attribution.candidates import Candidate
from keraunic.observed.geometry.buffers import Sector, outlines_deg
from keraunic.observed.geometry.globe import ellipse_outline
from keraunic.observed.geometry.track import Track, TrackRun
from keraunic.reports.correlate.sheets import (
    candidate_records,
    line_record,
    outage_record,
    outages_in_order,
    sector_records,
)
from keraunic.reports.features import Feature, collection, feature
from keraunic.studies.correlate.result import CorrelateResult


def unbroken(lon_lat_deg: Floats, middle_deg: float) -> Floats:
    """Longitudes run on past 180°, so that a shape there does not stretch round the world."""
    turns = np.round((lon_lat_deg[:, 0] - middle_deg) / 360)
    return np.column_stack([lon_lat_deg[:, 0] - 360 * turns, lon_lat_deg[:, 1]])


def middle_deg(track: Track) -> float:
    return track.place(track.length_m / 2)[0]


def _listed(lon_lat_deg: Floats, around_deg: float) -> Any:
    return unbroken(lon_lat_deg, around_deg).round(7).tolist()


def line_coordinates(track: Track, stretches: Iterable[TrackRun] | None = None) -> list[Any]:
    around_deg = middle_deg(track)
    return [_listed(each.lon_lat_deg, around_deg) for each in stretches or track.stretches]


def sector_coordinates(sector: Sector, track: Track) -> list[Any]:
    around_deg = middle_deg(track)
    return [[_listed(ring, around_deg) for ring in outlines_deg(p, track)] for p in sector.outline]


def ellipse_of(stroke: Candidate) -> Floats:
    return ellipse_outline(
        stroke.longitude_deg,
        stroke.latitude_deg,
        stroke.semi_major_m,
        stroke.semi_minor_m,
        stroke.angle_deg,
    )


def _layers(result: CorrelateResult) -> Iterator[tuple[str, Feature]]:
    for line, struck in zip(result.lines, result._evidence.lines, strict=True):
        track, _, sectors = struck.corridor
        yield "lines", feature("MultiLineString", line_coordinates(track), line_record(line))
        for sector, record in zip(sectors, sector_records(line), strict=True):
            yield "sectors", feature("MultiPolygon", sector_coordinates(sector, track), record)
    for line, outage in outages_in_order(result):
        place = outage.best_match.where if outage.best_match else None
        point = place and [place.longitude_deg, place.latitude_deg]
        yield "outages", feature("Point", point, outage_record(line, outage))
        for stroke, record in zip(outage.strokes, candidate_records(line, outage), strict=True):
            yield (
                "candidates",
                feature("Point", [stroke.longitude_deg, stroke.latitude_deg], record),
            )
            if record["chosen_by"]:
                ring = _listed(ellipse_of(stroke), stroke.longitude_deg)
                yield "ellipses", feature("Polygon", [ring], record)


def geojson_files(result: CorrelateResult) -> dict[str, bytes]:
    """Empty layers too, so that none is left over from an earlier run."""
    names = ("lines", "sectors", "outages", "candidates", "ellipses")
    layers: dict[str, list[Feature]] = {name: [] for name in names}
    for name, each in _layers(result):
        layers[name].append(each)
    return {f"{name}.geojson": collection(features) for name, features in layers.items()}
