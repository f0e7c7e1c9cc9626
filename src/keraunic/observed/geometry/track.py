"""A route put in order and measured, so that each place on it has a distance along the line."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyproj import Proj

from keraunic.arrays import Floats, Ints
from keraunic.observed.geometry.globe import GEOD, in_space, sphere_around, walked_m
from keraunic.observed.geometry.simplify import simplified
from keraunic.observed.routes import MOST_RADIUS_KM as MOST_RADIUS_KM
from keraunic.observed.routes import Route, RoutePart

_LONGEST_STEP_M = 2000.0  # Over this, a chord and its geodesic differ by a centimetre at most.
_SAME_PLACE_M = 0.01


class TrackRun(NamedTuple):
    """An unbroken run of the track, with the distance along the line at each vertex."""

    lon_lat_deg: Floats
    along_m: Floats
    feature: str

    def at(self, along_m: Floats) -> Floats:
        last = len(self.along_m) - 2
        k = np.clip(np.searchsorted(self.along_m, along_m, side="right") - 1, 0, last)
        start, end = self.lon_lat_deg[k].T, self.lon_lat_deg[k + 1].T
        azimuth_deg, _, _ = GEOD.inv(*start, *end)
        return np.column_stack(
            GEOD.fwd(start[0], start[1], azimuth_deg, along_m - self.along_m[k])[:2]
        )

    def through(self, along_m: Floats) -> "TrackRun":
        return TrackRun(self.at(along_m), along_m, self.feature)

    def between(self, from_m: float, to_m: float) -> "TrackRun | None":
        from_m, to_m = max(from_m, self.along_m[0]), min(to_m, self.along_m[-1])
        if to_m - from_m < _SAME_PLACE_M:
            return None
        inner = (self.along_m > from_m + _SAME_PLACE_M) & (self.along_m < to_m - _SAME_PLACE_M)
        return self.through(np.concatenate([[from_m], self.along_m[inner], [to_m]]))


class TrackArrays(NamedTuple):
    """The track as a kernel takes it. `walked_m` counts the jumps between stretches too."""

    points: Floats
    walked_m: Floats
    along_m: Floats
    sphere: Floats


class Track:
    """Distance runs from the start of the first part, or from the far end of those that lead to it.

    At a branch or a gap it goes on from the nearest end that is left. Gaps count for nothing.
    Crowded vertices are simplified first, and distance is measured along what is left.
    """

    def __init__(self, route: Route) -> None:
        self.route = route
        self.stretches: list[TrackRun] = []
        self.length_m = 0.0
        for part in _in_order(route.parts):
            part = part._replace(lon_lat_deg=simplified(part.lon_lat_deg).lon_lat_deg)
            self.stretches.append(_measured(part, self.length_m))
            self.length_m = float(self.stretches[-1].along_m[-1])
        points = in_space(*np.concatenate([each.lon_lat_deg for each in self.stretches]).T)
        along_m = np.concatenate([each.along_m for each in self.stretches])
        self.path = TrackArrays(points, walked_m(points), along_m, sphere_around(points))

    @cached_property
    def plane(self) -> Proj:
        """A conformal map centred on the line."""
        x, y, z, _ = self.path.sphere
        lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return Proj(f"+proj=stere +lat_0={lat:.6f} +lon_0={lon:.6f} +ellps=WGS84")

    @property
    def is_unbroken(self) -> bool:
        return bool(self.path.walked_m[-1] - self.length_m < 100)

    def between(self, from_m: float, to_m: float) -> list[TrackRun]:
        return [cut for each in self.stretches if (cut := each.between(from_m, to_m))]

    def place(self, along_m: float) -> tuple[float, float]:
        """Longitude and latitude."""
        stretch = next((s for s in self.stretches if along_m <= s.along_m[-1]), self.stretches[-1])
        lon, lat = stretch.at(np.array([along_m]))[0]
        return float(lon), float(lat)

    def nearest_tower(self, longitude_deg: float, latitude_deg: float) -> str | None:
        if not self.route.towers:
            return None
        here = in_space(np.array([longitude_deg]), np.array([latitude_deg]))
        return self.route.towers[int(np.linalg.norm(self._towers - here, axis=1).argmin())].name

    @cached_property
    def _towers(self) -> Floats:
        return in_space(*np.array([each[1:] for each in self.route.towers]).T)


def _measured(part: RoutePart, start_m: float) -> TrackRun:
    steps_m = np.asarray(GEOD.line_lengths(*part.lon_lat_deg.T))
    along_m = start_m + np.concatenate([[0], np.cumsum(steps_m)])
    is_new = np.concatenate([[True], steps_m > 1e-6])
    is_new[-1] |= is_new.sum() < 2
    given = TrackRun(part.lon_lat_deg[is_new], along_m[is_new], part.feature)
    pieces: Ints = np.ceil(np.diff(given.along_m) / _LONGEST_STEP_M).astype(np.int64).clip(1)
    counted = np.concatenate([[0], np.cumsum(pieces)])
    return given.through(np.interp(np.arange(counted[-1] + 1), counted, given.along_m))


def _in_order(parts: Sequence[RoutePart]) -> Iterator[RoutePart]:
    """End `2k` is the start of part `k`, and `2k + 1` is its finish."""
    ends = in_space(*np.concatenate([each.lon_lat_deg[[0, -1]] for each in parts]).T)

    def chain(entry: int, widest_gap_m: float) -> Iterator[int]:
        is_used = np.zeros(len(ends), bool)
        while True:
            yield entry
            is_used[[entry, entry ^ 1]] = True
            apart_m = np.where(is_used, np.inf, np.linalg.norm(ends - ends[entry ^ 1], axis=1))
            entry = int(apart_m.argmin())
            if not apart_m[entry] < widest_gap_m:
                return

    *_, outermost = chain(1, 1000.0)  # Backwards from the first part.
    if outermost != 1 and np.linalg.norm(ends[outermost ^ 1] - ends[1]) < 1000.0:
        outermost = 1  # That went round a ring.
    for entry in chain(outermost ^ 1, np.inf):
        part = parts[entry // 2]
        yield part._replace(lon_lat_deg=part.lon_lat_deg[::-1]) if entry % 2 else part
