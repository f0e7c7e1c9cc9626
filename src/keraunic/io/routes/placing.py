"""Puts a layer's features on the Earth, and sets aside those that have no place there."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from keraunic.arrays import Flags, Floats
from keraunic.io.headings.vocabulary import size_of
from keraunic.io.refusals import refusal
from keraunic.io.routes import features as common
from keraunic.io.routes.features import Feature, Layer, RouteNotes
from keraunic.io.routes.fields import COLUMN
from keraunic.io.routes.sphere import spans_m
from keraunic.io.routes.systems import (
    CRS_FLAG,
    fits,
    given_system,
    is_wgs_84,
    share_within,
    system,
    to_wgs_84,
)
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import listed

if TYPE_CHECKING:
    from pyproj import CRS

# A straight piece this long on a map is within 0.2 m of the geodesic, up to 60° of latitude.
_LONGEST_PIECE_M = 2000
_LONG_SEGMENT_M = 50_000


def placed(
    layer: Layer, given_crs: str | None, notes: RouteNotes, where: str = ""
) -> list[Feature]:
    """The usable features, changed to WGS 84. `where` ends each cause for setting one aside."""
    features = []
    for feature in layer.features:
        # A pin in a polygon is its label.
        has_shape = feature.lines or (feature.points and not feature.flaw)
        if feature.flaw in common.FATAL_FLAWS or not has_shape:
            notes.put_aside(feature.number, (feature.flaw or common.NO_GEOMETRY) + where)
        else:
            features.append(feature)
    xy = _vertices(features)
    finite = xy[np.isfinite(xy).all(axis=1)]
    crs = _system(layer, given_crs, finite, notes) if len(finite) else None
    lon_lat_deg = xy if crs is None else to_wgs_84(crs, xy, notes)
    # Zeros are what a program writes for a position that it lacks.
    is_sound = _are_within(lon_lat_deg, 180 + 1e-9, 90)
    is_sound &= xy.any(axis=1) | (_share(np.abs(xy).max(axis=1) < 20) > 0.9)
    _check_place(layer, crs, finite, lon_lat_deg[is_sound], notes)
    kept = []
    for feature, run in zip(features, _runs(features), strict=True):
        if not is_sound[run].all():
            notes.put_aside(feature.number, f"coordinates that are missing or out of range{where}")
        elif _drop_repeats(feature):
            kept.append(feature)
        else:
            notes.put_aside(feature.number, f"a line of one vertex, or of no length{where}")
    if crs is not None and kept:
        kept = _transformed(kept, crs, notes, where)
    _warn_of_strays(kept, notes)
    return kept


def _are_within(xy: Floats, most_x: float, most_y: float) -> Flags:
    return (np.abs(xy[:, 0]) <= most_x) & (np.abs(xy[:, 1]) <= most_y)


def _share(flags: Flags) -> float:
    return float(flags.mean()) if len(flags) else 0.0


def _vertices(features: list[Feature]) -> Floats:
    runs = (run for each in features for run in (*each.lines, np.reshape(each.points, (-1, 2))))
    return np.concatenate([np.empty((0, 2)), *runs])


def _runs(features: list[Feature]) -> Iterator[slice]:
    end = 0
    for feature in features:
        start, end = end, end + sum(map(len, feature.lines)) + len(feature.points)
        yield slice(start, end)


def _system(layer: Layer, given: str | None, xy: Floats, notes: RouteNotes) -> "CRS | None":
    """`None` for WGS 84 itself."""
    are_degrees = _share(_are_within(xy, 360, 360)) >= 0.5
    remedy = f"Give the system with {CRS_FLAG}, such as EPSG:31982 for SIRGAS 2000 / UTM zone 22S."
    if given is None and are_degrees and (layer.crs is None or is_wgs_84(layer.crs)):
        is_standard = layer.crs is not None or layer.layout == "GeoJSON"
        notes.understood.setdefault("crs", "WGS 84" if is_standard else "WGS 84 (assumed)")
        if not is_standard and not layer.is_table:
            text = f"No coordinate system is stated, and WGS 84 was assumed. {remedy}"
            notes.warn(Notice("crs-assumed", text, CRS_FLAG))
        return None
    own = None if layer.crs is None else system(layer.crs)
    crs = own if given is None else given_system(given)
    if crs is None and layer.crs is not None:
        cause = "is unknown, or points to another file, which is never opened"
        raise refusal(cause, remedy, "coordinate system", layer.crs, [CRS_FLAG])
    if crs is None or crs.is_projected == are_degrees:
        key, first = CRS_FLAG if given else "", f"{xy[0, 0]:.10g}, {xy[0, 1]:.10g}"
        if crs is None or not are_degrees:
            cause = f"the coordinates ({first}) are projected ones, where degrees belong"
            raise refusal(cause, remedy, key, given, [CRS_FLAG])
        cause = f"{crs.name} is projected, but the coordinates ({first}) look like degrees"
        remedy = "Remove it." if given else f"If they are, give {CRS_FLAG} EPSG:4326."
        raise refusal(cause, remedy, key, given, [CRS_FLAG])
    if given is not None and layer.crs is not None:
        if own is None or own.is_projected == are_degrees:
            text = f"The file's own coordinate system cannot be right; {crs.name} was used."
            notes.warn(Notice("crs-overridden", text, CRS_FLAG))
        elif not _agree(own, crs, xy):
            cause = f"contradicts the file, which states {own.name}"
            raise refusal(cause, "Remove it, or correct the file in your GIS.", CRS_FLAG, given)
    origin = CRS_FLAG if given else "the file"
    notes.understood.setdefault("crs", common.one_line(f"{crs.name}, from {origin}"))
    if crs.is_projected:
        notes.understood.setdefault("map unit", common.one_line(crs.axis_info[0].unit_name))
    return crs


def _agree(one: "CRS", other: "CRS", xy: Floats) -> bool:
    """One system has many spellings, so they are compared by where they put the route."""
    sample = xy[:: max(1, len(xy) // 20)]
    places = to_wgs_84(one, sample), to_wgs_84(other, sample)
    return bool(np.allclose(*places, rtol=0, atol=3e-5, equal_nan=True))


def _check_place(
    layer: Layer, crs: "CRS | None", xy: Floats, lon_lat_deg: Floats, notes: RouteNotes
) -> None:
    remedy = "Export it again with longitude or easting first."
    if asks := [COLUMN] * (layer.is_table and "geometry" not in notes.columns):
        remedy = f"Say which column is which with {COLUMN}, or correct the headings."
    x, y = np.abs(xy).T
    is_grid = crs is not None and crs.is_projected
    if not is_grid and _share((y > 90) & (y <= 180) & (x <= 90)) > 0.2:
        raise refusal(
            "has latitudes beyond 90°: latitude and longitude look swapped", remedy, asks=asks
        )
    if crs is not None and len(xy) and share_within(crs, lon_lat_deg, len(xy)) < 0.5:
        if fits(crs, xy[:, ::-1]):
            raise refusal(
                f"fits {crs.name} only with its two coordinates swapped", remedy, asks=asks
            )
        text = f"The route lies outside the area of {crs.name}. Check that system."
        for unit, name in (("ft", "feet"), ("m", "metres")) if is_grid else ():
            if fits(crs, xy * size_of(unit) / crs.axis_info[0].unit_conversion_factor):
                text += f" Its numbers would fit in {name}: if so, every length here is wrong."
                text += f' End their headings in "({unit})".' * bool(asks)
        notes.warn(Notice("route-place-odd", text, CRS_FLAG))
    lon, lat = lon_lat_deg.T
    # Ice and open sea, where the Americas and southern Asia land when they are swapped.
    is_empty = (lat < -56) | (lat > 72) | ((lat < -36) & (lon > -55))
    if not is_grid and _share(is_empty & (np.abs(lon) <= 90)) > 0.5:
        text = (
            f"The route lies at latitude {lat[0]:.2f}, longitude {lon[0]:.2f}, in polar"
            f" regions or open sea. Are the two swapped? {remedy}"
        )
        notes.warn(Notice("route-place-odd", text, asks[0] if asks else None))


def _drop_repeats(feature: Feature) -> bool:
    """Whether anything is left. A pin that labels a line is no tower."""
    if not feature.lines:
        return True
    lines = [
        line[np.r_[True, (line[1:] != line[:-1]).any(axis=1)]]
        for line in feature.lines
        if len(line)
    ]
    feature.lines, feature.points = [line for line in lines if len(line) > 1], []
    return bool(feature.lines)


def _transformed(
    features: list[Feature], crs: "CRS", notes: RouteNotes, where: str
) -> list[Feature]:
    if crs.is_projected:
        longest = _LONGEST_PIECE_M / crs.axis_info[0].unit_conversion_factor
        for feature in features:
            feature.lines = [_densified(line, longest, notes) for line in feature.lines]
    lon_lat_deg = to_wgs_84(crs, _vertices(features))
    kept = []
    for feature, run in zip(features, list(_runs(features)), strict=True):
        own = lon_lat_deg[run]
        if not np.isfinite(own).all():
            notes.put_aside(feature.number, f"a line that leaves the map of its system{where}")
            continue
        kept.append(feature)
        if feature.lines:
            feature.lines = np.split(
                own, np.cumsum([len(line) for line in feature.lines[:-1]], dtype=int)
            )
        else:
            feature.points = [(x, y) for x, y in own.tolist()]
    return kept


def _densified(line: Floats, longest: float, notes: RouteNotes) -> Floats:
    pieces = np.ceil(np.hypot(*np.diff(line, axis=0).T) / longest).clip(min=1)
    notes.count(vertices=int(pieces.sum()) - len(pieces))
    knots = np.r_[0, np.cumsum(pieces)]
    steps = np.arange(knots[-1] + 1)
    return np.column_stack([np.interp(steps, knots, axis) for axis in line.T])


def _warn_of_strays(features: list[Feature], notes: RouteNotes) -> None:
    """A mistyped vertex draws a long spike."""

    def has_stray(line: Floats) -> bool:
        if len(line) < 5 or np.abs(np.diff(line, axis=0)).max() < 0.3:
            return False
        spans = spans_m(line)
        return bool(spans.max() > max(_LONG_SEGMENT_M, 3 * np.sort(spans)[:-2].sum()))

    if strays := [each.number for each in features if any(map(has_stray, each.lines))]:
        text = (
            f"One vertex lies far from the rest in feature {listed(strays)}, and makes most of"
            " its length. Check it on the map."
        )
        notes.warn(Notice("route-shape-odd", text))
