"""A design laid along a route: which tower stands for each stretch of it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.observed.geometry.exposure import near
from keraunic.observed.geometry.globe import in_space
from keraunic.observed.geometry.track import Track
from keraunic.observed.prediction.design import LineDesign, TowerDesign

OFF_ROUTE_M = 1000.0
MOST_STRETCHED = 1.2  # Past this ratio of lengths, a distance says little of a tower's place.
_GAP_SLACK_M = 300.0

# The last three lay the line's mean everywhere, since the towers cannot be placed.
Way = Literal["uniform", "position", "distance", "off-route", "other-length", "branched"]


class TowersOnRoute(NamedTuple):
    """Pieces between `edges_m`. One that no tower stands for is not known, and has the mean."""

    way: Way
    edges_m: Floats
    widths_m: Floats  # [piece, 3]: the value and its 95 % bounds.
    curve: Ints
    is_known: Flags
    strays: tuple[str, ...] = ()  # Towers whose positions are off the route.

    def piece_at(self, along_m: Floats) -> Ints:
        return np.searchsorted(self.edges_m[1:-1], along_m, side="right")

    def summed(self, per_m: Floats, from_m: Floats, to_m: Floats) -> Floats:
        """The integrals, over the known pieces, of something that each piece has."""
        until = np.concatenate([[0], np.cumsum(per_m * self.is_known * np.diff(self.edges_m))])
        return np.asarray(
            np.interp(to_m, self.edges_m, until) - np.interp(from_m, self.edges_m, until)
        )


def laid_along(design: LineDesign, track: Track, *, from_end: bool = False) -> TowersOnRoute:
    """`from_end` puts the first tower at the route's far end, where no position says otherwise."""
    towers = design.towers
    if not towers:
        return _evenly(design, track, "uniform")
    table_m = np.array([each.along_m for each in towers])
    placed, places = _positions(towers, track)
    rows, _, found_m = near(track, places, np.full(len(placed), OFF_ROUTE_M))
    if len(placed) and len(rows) < 2 and len(rows) < len(placed):
        return _evenly(design, track, "off-route")
    if len(rows) >= 2:
        along_m = _between(table_m, table_m[placed[rows]], found_m)
        along_m[placed[rows]] = found_m
        strays = np.setdiff1d(placed, placed[rows])
        along_m[strays] = np.nan
        names = tuple(towers[k].name for k in strays)
        return _pieces(design, track, along_m, "position")._replace(strays=names)
    stretch = track.length_m / (design.length_m or table_m[-1])
    if not 1 / MOST_STRETCHED <= stretch <= MOST_STRETCHED:
        return _evenly(design, track, "other-length")
    if not track.is_unbroken:
        return _evenly(design, track, "branched")
    along_m = table_m * stretch
    return _pieces(design, track, track.length_m - along_m if from_end else along_m, "distance")


def _positions(towers: Sequence[TowerDesign], track: Track) -> tuple[Ints, Floats]:
    """The table's own, or else those of the route's towers of the same names."""
    named: dict[str, tuple[float, float] | None] = {}
    for name, *place in track.route.towers:
        named[name.casefold()] = None if name.casefold() in named else (place[0], place[1])
    own = {
        k: (each.longitude_deg, each.latitude_deg)
        for k, each in enumerate(towers)
        if each.longitude_deg is not None and each.latitude_deg is not None
    }
    lent = {k: at for k, each in enumerate(towers) if (at := named.get(each.name.casefold()))}
    # A few names in common, such as 1 and 2, may be chance.
    found = own or (lent if 2 * len(lent) > len(towers) else {})
    return np.array(list(found), np.int64), in_space(*np.reshape(list(found.values()), (-1, 2)).T)


def _between(table_m: Floats, known_m: Floats, found_m: Floats) -> Floats:
    """Towers with no position lie between those that have one, and go on beyond them."""
    beyond_m = table_m - table_m.clip(known_m[0], known_m[-1])
    way = 1 if found_m[-1] >= found_m[0] else -1
    return np.asarray(np.interp(table_m, known_m, found_m) + way * beyond_m)


def _bounds(design: LineDesign | TowerDesign) -> list[float]:
    return [design.width_m.value, design.width_m.low, design.width_m.high]


def _evenly(design: LineDesign, track: Track, way: Way) -> TowersOnRoute:
    edges_m, widths_m = np.array([0, track.length_m]), np.array([_bounds(design)])
    return TowersOnRoute(way, edges_m, widths_m, np.zeros(1, np.int64), np.ones(1, bool))


def _pieces(design: LineDesign, track: Track, along_m: Floats, way: Way) -> TowersOnRoute:
    """Each tower reaches half way to its neighbours, unless that is far more than its spans."""
    order = np.flatnonzero((along_m >= -1) & (along_m <= track.length_m + 1))
    order = order[np.argsort(along_m[order], kind="stable")]
    towers, at_m = [design.towers[k] for k in order], along_m[order].clip(0, track.length_m)
    half_m = np.array([each.length_m for each in towers]) / 2
    middles_m = np.concatenate([[0], (at_m[1:] + at_m[:-1]) / 2, [track.length_m]])
    starts_m, ends_m = (
        np.where(np.abs(middle_m - at_m) > 3 * half_m + _GAP_SLACK_M, at_m + own_m, middle_m)
        for middle_m, own_m in ((middles_m[:-1], -half_m), (middles_m[1:], half_m))
    )
    # Every other piece is a gap, and most of those have no length.
    edges_m = np.concatenate([[0], np.column_stack([starts_m, ends_m]).ravel(), [track.length_m]])
    is_tower = np.arange(len(edges_m) - 1) % 2 == 1
    widths_m, curve = np.tile(_bounds(design), (len(is_tower), 1)), np.zeros(len(is_tower), int)
    widths_m[is_tower], curve[is_tower] = list(map(_bounds, towers)), [e.curve for e in towers]
    kept = np.diff(edges_m) > 0
    edges_m = np.append(edges_m[:-1][kept], track.length_m)
    return TowersOnRoute(way, edges_m, widths_m[kept], curve[kept], is_tower[kept])
