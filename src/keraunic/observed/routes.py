"""Where a line runs. Coordinates are WGS 84, and vertices are joined by geodesics."""

from dataclasses import dataclass
from typing import NamedTuple

from keraunic.arrays import Floats

LEAST_LENGTH_M = 0.1
MOST_RADIUS_KM = 2500.0


class RoutePart(NamedTuple):
    """An unbroken run of two or more vertices. Parts with one `feature` can form a sector."""

    lon_lat_deg: Floats  # [vertex, 2]
    feature: str


class RouteTower(NamedTuple):
    name: str
    longitude_deg: float
    latitude_deg: float


@dataclass(frozen=True, eq=False)
class Route:
    """The parts may come in any order and direction, and may branch or leave gaps."""

    name: str
    parts: tuple[RoutePart, ...]
    is_named: bool = True  # False where the file gave no name, and one was made up.
    towers: tuple[RouteTower, ...] = ()
    tower_height_m: float | None = None  # The mean, where the file gives heights.
    stated_length_km: float | None = None  # From an attribute, to check the drawing against.
