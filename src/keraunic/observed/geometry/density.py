"""The density of flashes along a line, counted in a disc around each place on it.

A disc needs no care at bends, branches or ends. It is small, so that the count follows the storms
that did cross the line, and yet far wider than the strip that trips it.
"""

from collections.abc import Sequence
from math import ceil, pi
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.spatial import KDTree
from scipy.special import bdtr

from keraunic.arrays import Flags, Floats, Ints
from keraunic.observed.geometry.buffers import Sector
from keraunic.observed.geometry.exposure import Corridor, near
from keraunic.observed.geometry.globe import in_space
from keraunic.observed.geometry.track import Track
from keraunic.observed.strokes import LocatedFlashes

RADII_M = (2000.0, 1000.0, 500.0, 250.0)
_THINNER, _THIN_BY_CHANCE = 0.85, 0.01
_ENOUGH_FOR_AN_OUTLINE = 30
_LEAST_INSIDE = 0.45  # Of a disc: its centre is then about on the edge of the files' ground.
_NEVER_EMPTY = 20  # Where most discs hold so many flashes, an empty one is a hole in the files.


class DensityCells(NamedTuple):
    """Short stretches, in order along the line, each within one sector."""

    from_m: Floats
    to_m: Floats
    sector: Ints
    longitude_deg: Floats
    latitude_deg: Floats


class Density(NamedTuple):
    """`per_km2` is sparse, [flash, cell]: what each flash adds to the density at each cell.

    With no `radius_m` the files are cut too close to the line, and no cell is covered.
    """

    radius_m: float | None
    cells: DensityCells
    is_covered: Flags
    per_km2: Any


def density_along(corridor: Corridor, flashes: LocatedFlashes) -> Density:
    track, places = corridor.track, in_space(flashes.longitude_deg, flashes.latitude_deg)
    found_m = _radius_m(track, places)
    radius_m = found_m or RADII_M[-1]
    cells = _cells(corridor.sectors, radius_m / 4)
    centres = KDTree(in_space(cells.longitude_deg, cells.latitude_deg))
    pairs = KDTree(places).sparse_distance_matrix(centres, radius_m, output_type="ndarray")
    counts = np.bincount(pairs["j"], minlength=len(cells.sector))
    inside = _inside(track, flashes, cells, radius_m)
    is_covered = (inside >= _LEAST_INSIDE) & bool(found_m and len(places))
    if counts.any() and np.median(counts[counts > 0]) >= _NEVER_EMPTY:
        is_covered &= _clear_of(centres, counts == 0, radius_m)
    each = is_covered / (pi * (radius_m / 1000) ** 2 * np.maximum(inside, _LEAST_INSIDE))
    shape = len(places), len(counts)
    per_km2 = coo_array((each[pairs["j"]], (pairs["i"], pairs["j"])), shape).tocsr()
    return Density(found_m, cells, is_covered, per_km2)


def _radius_m(track: Track, places: Floats) -> float | None:
    """The widest whose outer half is as full as its inner: files are often cut to a corridor."""
    _, distance_m, along_m = near(track, places, np.full(len(places), RADII_M[0]))
    distance_m = distance_m[(along_m > 0) & (along_m < track.length_m - 0.01)]
    for radius_m in RADII_M:
        both, inner = (int((distance_m < each).sum()) for each in (radius_m, radius_m / 2))
        outer = both - inner
        if outer >= _THINNER * inner or bdtr(outer, both, 0.5) > _THIN_BY_CHANCE:
            return radius_m
    return None


def _cells(sectors: Sequence[Sector], step_m: float) -> DensityCells:
    pieces = []
    for number, sector in enumerate(sectors):
        for stretch in sector.stretches:
            first_m, last_m = stretch.along_m[[0, -1]]
            edges_m = np.linspace(first_m, last_m, ceil((last_m - first_m) / step_m) + 1)
            middles = stretch.at((edges_m[1:] + edges_m[:-1]) / 2)
            numbers = np.full(len(middles), number)
            pieces.append(np.column_stack([edges_m[:-1], edges_m[1:], numbers, middles]))
    table = np.concatenate(pieces)
    from_m, to_m, numbers, lon, lat = table[table[:, 0].argsort()].T
    return DensityCells(from_m, to_m, numbers.astype(np.int64), lon, lat)


def _inside(track: Track, flashes: LocatedFlashes, cells: DensityCells, radius_m: float) -> Floats:
    """The share of each disc within the outline of all flashes, as where files are cut to a box."""
    shares = np.ones(len(cells.sector))
    if len(flashes.time_ns) < _ENOUGH_FOR_AN_OUTLINE:
        return shares
    places, centres = (
        np.column_stack(track.plane(each.longitude_deg, each.latitude_deg))
        for each in (flashes, cells)
    )
    outline = shapely.convex_hull(shapely.linestrings(places))
    discs = shapely.buffer(shapely.points(centres), radius_m)
    cut = ~shapely.contains(outline, discs)
    shares[cut] = shapely.area(shapely.intersection(discs[cut], outline)) / shapely.area(discs[cut])
    return shares


def _clear_of(centres: Any, is_empty: Flags, radius_m: float) -> Flags:
    """An empty disc lies wholly in a hole, so the hole reaches that far around its centre."""
    if not is_empty.any():
        return ~is_empty
    apart_m, _ = KDTree(centres.data[is_empty]).query(centres.data)
    return np.asarray(apart_m > radius_m)
