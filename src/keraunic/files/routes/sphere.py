"""Rough distances, for judging a route. Lengths that are reported are measured elsewhere."""

import numpy as np

from keraunic.arrays import Floats

EARTH_RADIUS_M = 6_371_000.0


def positions_m(lon_lat_deg: Floats) -> Floats:
    """[point, 3], from the Earth's centre: there is no seam at the date line or the poles."""
    lon, lat = np.radians(lon_lat_deg).T
    directions = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return EARTH_RADIUS_M * np.column_stack(directions)


def norms(vectors: Floats) -> Floats:
    result: Floats = np.sqrt(np.einsum("...k,...k", vectors, vectors))
    return result


def spans_m(lon_lat_deg: Floats) -> Floats:
    return norms(np.diff(positions_m(lon_lat_deg), axis=0))


def distances_m(points_m: Floats, line_m: Floats) -> Floats:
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
