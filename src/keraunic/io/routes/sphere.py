"""Rough distances, for judging a route. Lengths that are reported are measured elsewhere."""

from collections.abc import Iterable

import numpy as np

from keraunic.arrays import Floats, Ints

EARTH_RADIUS_M = 6_371_000.0


def positions_m(lon_lat_deg: Floats) -> Floats:
    """[point, 3], from the Earth's centre: there is no seam at the date line or the poles."""
    lon, lat = np.radians(lon_lat_deg).T
    directions = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.column_stack([EARTH_RADIUS_M * each for each in directions])


def norms(vectors: Floats) -> Floats:
    result: Floats = np.sqrt(np.einsum("...k,...k", vectors, vectors))
    return result


def spans_m(lon_lat_deg: Floats) -> Floats:
    return norms(np.diff(positions_m(lon_lat_deg), axis=0))


def _distances_m(points_m: Floats, line_m: Floats) -> Floats:
    """From each point to a line of great-circle arcs."""
    starts, steps = line_m[:-1], np.diff(line_m, axis=0)
    squares = np.maximum(norms(steps) ** 2, 1e-12)
    result = np.empty(len(points_m))
    batch = max(1, 200_000 // len(starts))
    for first in range(0, len(points_m), batch):
        points = points_m[first : first + batch, None]
        along = (np.einsum("psk,sk->ps", points - starts, steps) / squares).clip(0, 1)
        feet = starts + along[..., None] * steps
        feet *= EARTH_RADIUS_M / np.maximum(norms(feet), 1)[..., None]
        result[first : first + batch] = norms(points - feet).min(axis=1)
    return result


class PointCloud:
    """Points, sorted along their widest axis so that those near a line are found quickly."""

    def __init__(self, lon_lat_deg: Floats) -> None:
        self._points_m = positions_m(lon_lat_deg)
        self._axis = int(np.ptp(self._points_m, axis=0).argmax())
        self._order = np.argsort(self._points_m[:, self._axis])
        self._sorted_m = self._points_m[self._order, self._axis]

    def near(self, lines_deg: Iterable[Floats], within_m: float) -> tuple[Ints, Floats]:
        """The indices, in rising order, of the points this near any line, and their distances."""
        least_m = np.full(len(self._points_m), np.inf)
        pending = [positions_m(line) for line in lines_deg]
        while pending:
            piece_m = pending.pop()
            centre_m = piece_m.mean(axis=0)
            reach_m = norms(piece_m - centre_m).max() + 2 * within_m
            bounds_m = centre_m[self._axis] + np.array([-reach_m, reach_m])
            close = self._order[slice(*np.searchsorted(self._sorted_m, bounds_m))]
            close = close[norms(self._points_m[close] - centre_m) <= reach_m]
            if len(close) * len(piece_m) > 20_000 and len(piece_m) > 2 and reach_m > 3 * within_m:
                half = len(piece_m) // 2
                pending += [piece_m[: half + 1], piece_m[half:]]
                continue
            distances_m = _distances_m(self._points_m[close], piece_m)
            least_m[close] = np.minimum(least_m[close], distances_m)
        indices = np.flatnonzero(least_m <= within_m)
        return indices, least_m[indices]
