"""One pass over any number of strokes, which keeps only what concerns the lines."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple, TypeVar

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.observed.geometry import kernels
from keraunic.observed.geometry.buffers import Sector
from keraunic.observed.geometry.globe import frames, in_space, sigma_m
from keraunic.observed.geometry.track import Track
from keraunic.observed.periods import DAY_NS, Periods
from keraunic.observed.strokes import NO_STROKES, LocatedStrokes

LEAST_PROBABILITY = 0.001  # Leite's ξ.
REGION_M = 10_000.0  # The paper's climatology reaches this far from the line.

Columns = TypeVar("Columns", bound=tuple[Any, ...])


class Corridor(NamedTuple):
    track: Track
    buffer_m: float
    sectors: Sequence[Sector]


class Hits(NamedTuple):
    """The strokes that may have struck a line. `stroke` is a row of the strokes kept."""

    stroke: Ints
    probability: Floats
    distance_m: Floats


class Shares(NamedTuple):
    """The probabilities of the hits, by sector."""

    stroke: Ints
    sector: Ints
    probability: Floats


class Days(NamedTuple):
    """Expected strikes of all strokes, however unlikely. A day and sector may have several rows."""

    day: Ints
    sector: Ints
    strikes: Floats
    covered_strikes: Floats
    logged_strikes: Floats


class NearbyStrokes(NamedTuple):
    """Those in a line's region, and its hits from farther off."""

    stroke: Ints
    in_region: Flags


class LocatedExposure(NamedTuple):
    """Of one line. Rows of strokes are in order of time."""

    hits: Hits
    shares: Shares
    nearby: NearbyStrokes
    days: Days


def joined(pieces: Sequence[Columns]) -> Columns:
    return type(pieces[0])(*map(np.concatenate, zip(*pieces, strict=True)))


def probabilities(stroke_frames: Floats, chosen: Ints, sector: Sector) -> Floats:
    masses = np.empty(len(chosen))
    kernels.integrate(stroke_frames, chosen, *sector.rings, masses)
    return masses


def exposures_of(
    corridors: Sequence[Corridor],
    strokes: LocatedStrokes,
    pool: Executor,
    periods: Sequence[Periods | None] = (None, None),
) -> list[LocatedExposure]:
    """One batch's, for each line. `periods` are those covered and logged; None is all time."""
    places = in_space(strokes.longitude_deg, strokes.latitude_deg)
    blur_m = kernels.REACH_SIGMAS * sigma_m(strokes.semi_major_m)
    reach_m = np.maximum(blur_m + max(c.buffer_m for c in corridors), REGION_M)
    located = list(pool.map(lambda c: near(c.track, places, reach_m), corridors))
    is_near = np.zeros(strokes.size, bool)
    for rows, _, _ in located:
        is_near[rows] = True
    stroke_frames, frame_rows = frames(strokes.take(is_near)), np.cumsum(is_near) - 1

    def expose(corridor: Corridor, found: tuple[Ints, Floats, Floats]) -> LocatedExposure:
        rows, distance_m, _ = found
        reach = np.flatnonzero(distance_m <= blur_m[rows] + corridor.buffer_m)
        some, sectors, masses = _shares(corridor, stroke_frames, frame_rows[rows[reach]])
        some = reach[some]
        total = np.bincount(some, masses, len(rows)).astype(float)
        is_hit, in_region = total >= LEAST_PROBABILITY, distance_m <= REGION_M
        of_hit, is_kept = is_hit[some], is_hit | in_region
        when_ns, count = strokes.time_ns[rows[some]], len(corridor.sectors)
        keys, slots = np.unique(when_ns // DAY_NS * count + sectors, return_inverse=True)
        sums = (
            np.bincount(slots, masses * (each.holds(when_ns) if each else True)).astype(float)
            for each in (None, *periods)
        )
        return LocatedExposure(
            Hits(rows[is_hit], np.minimum(total[is_hit], 1), distance_m[is_hit]),
            Shares(rows[some[of_hit]], sectors[of_hit], masses[of_hit]),
            NearbyStrokes(rows[is_kept], in_region[is_kept]),
            Days(keys // count, keys % count, *sums),
        )

    return list(pool.map(expose, corridors, located))


def _shares(corridor: Corridor, stroke_frames: Floats, chosen: Ints) -> Shares:
    """All that are not zero. Their strokes are places in `chosen`, in order."""
    pieces = []
    for number, sector in enumerate(corridor.sectors):
        masses = probabilities(stroke_frames, chosen, sector)
        some = np.flatnonzero(masses)
        pieces.append(Shares(some, np.full(len(some), number), masses[some]))
    return _renumbered_rows(joined(pieces), np.arange(len(chosen)))


class ExposureCollector:
    """Takes strokes batch by batch, and keeps those that concern a line."""

    def __init__(
        self, corridors: Sequence[Corridor], pool: Executor, periods: Sequence[Periods | None]
    ) -> None:
        self._corridors, self._pool, self._periods = corridors, pool, periods
        self._columns: list[list[Any]] = [[] for _ in LocatedStrokes._fields]
        self._count = 0
        self._found: list[list[LocatedExposure]] = [[] for _ in corridors]

    def add(self, strokes: LocatedStrokes) -> None:
        exposures = exposures_of(self._corridors, strokes, self._pool, self._periods)
        is_kept = np.zeros(strokes.size, bool)
        for each in exposures:
            is_kept[each.nearby.stroke] = True
        kept_rows = self._count + np.cumsum(is_kept) - 1
        for found, each in zip(self._found, exposures, strict=True):
            found.append(_renumbered(each, kept_rows))
        for pieces, column in zip(self._columns, strokes, strict=True):
            pieces.append(column[is_kept])
        self._count += int(is_kept.sum())

    def finish(self) -> tuple[LocatedStrokes, list[LocatedExposure]]:
        """The strokes kept, in order of time, and each line's exposure. Call it once."""
        if not self._columns[0]:
            self.add(NO_STROKES)
        order = np.argsort(np.concatenate(self._columns[0]), kind="stable")
        # One column at a time, so that the table is never held twice.
        kept = LocatedStrokes._make(
            np.concatenate(self._columns.pop(0))[order] for _ in LocatedStrokes._fields
        )
        new_rows = np.empty_like(order)
        new_rows[order] = np.arange(len(order))
        exposures = []
        while self._found:
            parts = zip(*self._found.pop(0), strict=True)
            exposures.append(_renumbered(LocatedExposure._make(map(joined, parts)), new_rows))
        return kept, exposures


def near(track: Track, places: Floats, reach_m: Floats) -> tuple[Ints, Floats, Floats]:
    """The rows of the places that reach the track, their distances from it, and along it."""
    rows, (distance_m, along_m) = np.empty(len(places), np.int64), np.empty((2, len(places)))
    count = kernels.locate(places, reach_m, *track.path, rows, distance_m, along_m)
    return rows[:count].copy(), distance_m[:count].copy(), along_m[:count].copy()


def _renumbered_rows(table: Columns, new_rows: Ints) -> Columns:
    rows = new_rows[table[0]]
    order = np.argsort(rows, kind="stable")
    return type(table)(rows[order], *(column[order] for column in table[1:]))


def _renumbered(exposure: LocatedExposure, new_rows: Ints) -> LocatedExposure:
    tables: list[Any] = [_renumbered_rows(each, new_rows) for each in exposure[:-1]]
    return LocatedExposure._make([*tables, exposure.days])
