"""Places as points in space. Each stroke is judged in its own tangent plane, so no map distorts."""

import numpy as np
from pyproj import Geod

from keraunic.arrays import Floats
from keraunic.observed.strokes import LocatedStrokes, sigmas_in_semi_axis

GEOD = Geod(ellps="WGS84")
SIGMAS_IN_SEMI_AXIS = sigmas_in_semi_axis(0.5)
_LEAST_SIGMA_M = 1.0


def in_space(longitude_deg: Floats, latitude_deg: Floats) -> Floats:
    """Earth-centred metres, as [point, 3]."""
    lon, lat = np.radians(longitude_deg), np.radians(latitude_deg)
    N = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    across = N * np.cos(lat)
    return np.column_stack(
        [across * np.cos(lon), across * np.sin(lon), N * (1 - GEOD.es) * np.sin(lat)]
    )


def walked_m(points: Floats) -> Floats:
    """The length of a path at each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])


def sphere_around(points: Floats) -> Floats:
    """The centre and the radius of one that holds them all."""
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    return np.append(centre, np.linalg.norm(points - centre, axis=1).max())


def sigma_m(semi_axis_m: Floats) -> Floats:
    return np.maximum(semi_axis_m / SIGMAS_IN_SEMI_AXIS, _LEAST_SIGMA_M)


def frames(strokes: LocatedStrokes) -> Floats:
    """[stroke, 11]: its place, unit vectors along its two axes, and their standard deviations."""
    lon, lat = np.radians(strokes.longitude_deg), np.radians(strokes.latitude_deg)
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    north = np.column_stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    angle = np.radians(strokes.angle_deg)[:, None]
    return np.column_stack(
        [
            in_space(strokes.longitude_deg, strokes.latitude_deg),
            np.sin(angle) * east + np.cos(angle) * north,
            np.sin(angle) * north - np.cos(angle) * east,
            sigma_m(strokes.semi_major_m),
            sigma_m(strokes.semi_minor_m),
        ]
    )


def ellipse_outline(
    longitude_deg: float,
    latitude_deg: float,
    semi_major_m: float,
    semi_minor_m: float,
    angle_deg: float,
) -> Floats:
    """Longitudes and latitudes around an ellipse, anticlockwise and closed."""
    turn = np.linspace(0, -2 * np.pi, 49)
    u, v = semi_major_m * np.cos(turn), semi_minor_m * np.sin(turn)
    lon, lat, _ = GEOD.fwd(
        np.full_like(turn, longitude_deg),
        np.full_like(turn, latitude_deg),
        angle_deg + np.degrees(np.arctan2(v, u)),
        np.hypot(u, v),
    )
    outline = np.column_stack([lon, lat])
    outline[-1] = outline[0]
    return outline
