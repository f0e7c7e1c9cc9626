"""The strip along a line in which a stroke counts as a strike, and its sectors (Leite, 3.1)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, pi, sin, sqrt
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Proj

from keraunic.arrays import Floats, Ints
from keraunic.observed.geometry.globe import in_space, sphere_around, walked_m
from keraunic.observed.geometry.track import Track, TrackRun

Polygon = Any

_ARC_STEP = 2 * pi / 128
_STRAIGHT = 0.005  # A chord across a smaller bend loses under 0.001 m² of a 250 m buffer.


def buffer_from_heights_m(cloud_base_m: float, tower_height_m: float) -> float:
    """Where the cloud base is as far from the shield wire as from the ground (equation 1)."""
    hn, ht = cloud_base_m, tower_height_m
    return sqrt(hn**2 - (hn - ht) ** 2)


class Rings(NamedTuple):
    """Closed outlines, as a kernel takes them. Outer ones run anticlockwise, holes clockwise."""

    points: Floats
    walked_m: Floats
    starts: Ints  # With one more, for the end.
    sphere: Floats


class Sector(NamedTuple):
    """`polygons` lie in the track's plane."""

    name: str
    stretches: list[TrackRun]
    polygons: list[Polygon]
    rings: Rings

    @property
    def outline(self) -> list[Polygon]:
        """For drawing: the polygons joined where they meet, without their hairline slivers."""
        whole = shapely.union_all(shapely.buffer(self.polygons, 0.01, join_style="bevel"))
        return [each for each in shapely.get_parts(whole.simplify(0.05)) if each.area > 20]

    @property
    def length_m(self) -> float:
        return float(sum(each.along_m[-1] - each.along_m[0] for each in self.stretches))


def by_distance(track: Track, cuts_m: Sequence[float]) -> dict[str, list[TrackRun]]:
    """Cuts past the line's end are left out, and so are those that leave a sector under 1 m."""
    bounds_m = [0.0]
    for cut_m in cuts_m:
        if bounds_m[-1] + 1 <= cut_m <= track.length_m - 1:
            bounds_m.append(cut_m)
    bounds_m.append(track.length_m)
    return {str(k): track.between(*pair) for k, pair in enumerate(pairwise(bounds_m), 1)}


def by_count(track: Track, count: int) -> dict[str, list[TrackRun]]:
    return by_distance(track, [track.length_m * k / count for k in range(1, count)])


def by_feature(track: Track) -> dict[str, list[TrackRun]]:
    groups: dict[str, list[TrackRun]] = {}
    for stretch in track.stretches:
        groups.setdefault(stretch.feature, []).append(stretch)
    return groups


def sectors_of(track: Track, groups: dict[str, list[TrackRun]], buffer_m: float) -> list[Sector]:
    """They tile the buffer, and meet square to the line.

    Ground beside two sectors goes to the earlier one. A round end takes only what is left.
    """
    drawn = [[_drawn(each, track.plane, buffer_m) for each in group] for group in groups.values()]
    bodies = [shapely.union_all([p for tiles, _ in each for p in tiles]) for each in drawn]
    ends = [shapely.union_all([p for _, caps in each for p in caps]) for each in drawn]
    claims = bodies + ends
    tree = shapely.STRtree(claims)
    owned: list[list[Polygon]] = [[] for _ in groups]
    for k, claim in enumerate(claims):
        for earlier in sorted(each for each in tree.query(claim) if each < k):
            claim = shapely.difference(claim, claims[earlier])
        owned[k % len(groups)] += [p for p in shapely.get_parts(claim) if p.area > 1e-4]
    return [
        Sector(name, stretches, polygons, _rings(polygons, track))
        for (name, stretches), polygons in zip(groups.items(), owned, strict=True)
    ]


def area_within_m2(track: Track, reach_m: float) -> float:
    lines = [
        shapely.LineString(np.column_stack(track.plane(*s.lon_lat_deg.T))) for s in track.stretches
    ]
    simple = shapely.simplify(shapely.line_merge(shapely.MultiLineString(lines)), reach_m / 200)
    scale = np.mean([_scale(track.plane, each).mean() for each in track.stretches])
    # One buffer of many short parts at once takes minutes.
    buffered = shapely.buffer(shapely.get_parts(simple), reach_m * scale, quad_segs=16)
    return float(shapely.union_all(buffered).area / scale**2)


def _scale(plane: Proj, stretch: TrackRun) -> Floats:
    return np.asarray(plane.get_factors(*stretch.lon_lat_deg.T).meridional_scale)


def _drawn(stretch: TrackRun, plane: Proj, buffer_m: float) -> tuple[list[Polygon], list[Polygon]]:
    """A tile for each segment and the bend that follows it, and the two round ends.

    GEOS's own buffer would not do: it has one width for the whole map, and it first simplifies the
    line by 1 % of that width. Points are complex numbers here.
    """
    x, y = plane(*stretch.lon_lat_deg.T)
    z, width = x + 1j * y, buffer_m * _scale(plane, stretch)
    left = 1j * np.exp(1j * np.angle(np.diff(z)))
    tiles = []
    for k in range(len(left)):
        a, b = z[k], z[k + 1]
        start, finish = width[k] * left[k], width[k + 1] * left[k]
        onward = width[k + 1] * left[min(k + 1, len(left) - 1)]
        bend = float(np.angle(onward / finish))
        # A turn to the left opens a wedge on the right.
        right_wedge = [*_arc(b, -finish, bend), b - onward] if bend > 1e-9 else []
        left_wedge = [b + onward, *_arc(b, onward, -bend)] if bend < -1e-9 else []
        tiles.append(
            [a, a - start, b - finish, *right_wedge, b, *left_wedge, b + finish, a + start]
        )
    caps = [
        [centre, centre + side, *_arc(centre, side, pi), centre - side]
        for centre, side in ((z[0], width[0] * left[0]), (z[-1], -width[-1] * left[-1]))
    ]
    return _polygons(tiles), _polygons(caps)


def _arc(centre: complex, radius: complex, angle: float) -> Iterator[complex]:
    """The inner vertices of an anticlockwise arc, set just outside so that its area is exact."""
    if angle < _STRAIGHT:
        return
    n = ceil(angle / _ARC_STEP)
    step = angle / n
    A, B, C = (n - 1) * sin(step) / 2, sin(step / 2), angle / 2
    stretch = 2 * C / (B + sqrt(B**2 + 4 * A * C))
    yield from centre + radius * stretch * np.exp(1j * step * (np.arange(n) + 0.5))


def _polygons(outlines: list[list[complex]]) -> list[Polygon]:
    z = np.concatenate(outlines)
    owners = np.repeat(np.arange(len(outlines)), list(map(len, outlines)))
    polygons = shapely.polygons(shapely.linearrings(z.real, z.imag, indices=owners))
    return list(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def outlines_deg(polygon: Polygon, track: Track) -> list[Floats]:
    """Longitudes and latitudes of a polygon's outside, and then of its holes."""
    rings = (
        shapely.get_coordinates(e).T for e in shapely.get_rings(shapely.orient_polygons(polygon))
    )
    return [np.column_stack(track.plane(x, y, inverse=True)) for x, y in rings]


def _rings(polygons: list[Polygon], track: Track) -> Rings:
    outlines = [each for polygon in polygons for each in outlines_deg(polygon, track)]
    points = in_space(*np.concatenate(outlines).T) if outlines else track.path.points[:1]
    starts = np.cumsum([0, *map(len, outlines)], dtype=np.int64)
    return Rings(points, walked_m(points), starts, sphere_around(points))
