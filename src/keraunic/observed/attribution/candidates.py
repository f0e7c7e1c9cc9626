"""The strokes around one outage, and which of them it was (Leite, sections 3.4 and 3.5)."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, isfinite, sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.intervals import Estimate
from keraunic.observed.geometry import kernels
from keraunic.observed.geometry.exposure import Corridor, LocatedExposure
from keraunic.observed.geometry.globe import frames, in_space, walked_m
from keraunic.observed.periods import SECOND_NS, iso
from keraunic.observed.strokes import LocatedStrokes

_STEP_M = 40.0


@dataclass(frozen=True)
class Candidate:
    """`lag_s` is the logged time less the stroke's, and `distance_m` runs to the line."""

    time: str
    lag_s: float
    peak_ka: float | None
    probability: float
    distance_m: float
    latitude_deg: float
    longitude_deg: float
    semi_major_m: float
    semi_minor_m: float
    angle_deg: float
    rise_us: float | None
    peak_to_zero_us: float | None
    steepness_ka_per_us: float | None


@dataclass(frozen=True)
class Means:
    """The current is a magnitude."""

    peak_ka: float | None
    rise_us: float | None
    peak_to_zero_us: float | None
    steepness_ka_per_us: float | None
    probability: float | None


@dataclass(frozen=True)
class Place:
    """The likeliest place on the line, and the stretch that holds 95 % of the probability."""

    along_km: Estimate
    latitude_deg: float
    longitude_deg: float
    sector: str
    tower: str | None


class Window(NamedTuple):
    """The hits around a moment. `rows` are their rows among the line's hits."""

    rows: slice
    strokes: LocatedStrokes
    lag_s: Floats
    probability: Floats
    distance_m: Floats

    def candidates(self, chosen: slice = slice(None)) -> list[Candidate]:
        s = self.strokes
        columns = (
            *(self.lag_s, s.peak_ka, self.probability, self.distance_m),
            *(s.latitude_deg, s.longitude_deg, s.semi_major_m, s.semi_minor_m, s.angle_deg),
            *(s.rise_us, s.peak_to_zero_us, s.steepness_ka_per_us),
        )
        rows = zip(
            s.time_ns[chosen].tolist(), np.column_stack(columns)[chosen].tolist(), strict=True
        )
        return [
            Candidate(iso(time_ns), *(each if isfinite(each) else None for each in row))  # type: ignore[arg-type]
            for time_ns, row in rows
        ]

    def choices(self) -> tuple[int, int, int | None]:
        """The paper's three: the most probable, the nearest in time, and the largest."""
        lag_s, size_ka = np.abs(self.lag_s), np.abs(self.strokes.peak_ka)
        # Well-located strokes tie at a probability of one, and the nearest in time then wins.
        return (
            int(np.lexsort((lag_s, -self.probability.round(9)))[0]),
            int(np.lexsort((-self.probability, lag_s))[0]),
            None if np.isnan(size_ka).all() else int(np.lexsort((lag_s, -size_ka))[0]),
        )

    def means(self, *, weighted: bool) -> Means:
        s, weights = self.strokes, self.probability if weighted else np.ones_like(self.lag_s)

        def mean(values: Floats) -> float | None:
            known = np.isfinite(values)
            return (
                float(values[known] @ weights[known] / weights[known].sum())
                if known.any()
                else None
            )

        columns = (np.abs(s.peak_ka), s.rise_us, s.peak_to_zero_us, s.steepness_ka_per_us)
        return Means(*map(mean, (*columns, self.probability)))


class Samples(NamedTuple):
    """Points at even steps along the line, the path through them, and what each stands for."""

    points: Floats
    path_m: Floats
    along_m: Floats
    sector: Ints
    length_m: Floats


class ExposedLine:
    """A line and the strokes that may have hit it."""

    def __init__(
        self, corridor: Corridor, exposure: LocatedExposure, strokes: LocatedStrokes
    ) -> None:
        self.corridor, self.exposure, self.strokes = corridor, exposure, strokes
        self.time_ns: Ints = strokes.time_ns[exposure.hits.stroke]

    def rows_around(self, time_ns: int, half_ns: int) -> slice:
        return slice(
            *np.searchsorted(self.time_ns, [time_ns - half_ns, time_ns + half_ns + 1]).tolist()
        )

    def window(self, time_ns: int, half_ns: int) -> Window:
        rows, hits = self.rows_around(time_ns, half_ns), self.exposure.hits
        lag_s = (time_ns - self.time_ns[rows]) / SECOND_NS
        strokes = self.strokes.take(hits.stroke[rows])
        return Window(rows, strokes, lag_s, hits.probability[rows], hits.distance_m[rows])

    def by_sector(self, window: Window) -> list[Floats]:
        shares, own = self.exposure.shares, self.exposure.hits.stroke[window.rows]
        rows = slice(*np.searchsorted(shares.stroke, [own[0], own[-1] + 1]))
        sectors, masses = shares.sector[rows], shares.probability[rows]
        return [masses[sectors == k] for k in range(len(self.corridor.sectors))]

    def place(self, strokes: LocatedStrokes, weights: Floats) -> Place:
        """Where these strokes met the line, if one did. It need not be the nearest spot."""
        points, path_m, *_ = self.samples
        shares = np.zeros(len(points))
        # Any stroke within the buffer may be drawn to the line: this is that strip's own spread.
        blur_m = max(self.corridor.buffer_m / sqrt(3), _STEP_M)
        kernels.spread(frames(strokes), weights, points, path_m, blur_m, shares)
        return self.likeliest(shares)

    def likeliest(self, shares: Floats) -> Place:
        """From a weight for each sample."""
        _, _, along_m, sectors, _ = self.samples
        best, reached = int(shares.argmax()), np.cumsum(shares)
        low, high = np.searchsorted(reached, np.array([0.025, 0.975]) * reached[-1])
        along_km = along_m[[best, min(low, best), max(high, best)]] / 1000
        track = self.corridor.track
        lon, lat = track.place(along_m[best])
        name = self.corridor.sectors[sectors[best]].name
        return Place(
            Estimate(*along_km.round(3).tolist()), lat, lon, name, track.nearest_tower(lon, lat)
        )

    @cached_property
    def samples(self) -> Samples:
        pieces = []
        for number, sector in enumerate(self.corridor.sectors):
            for stretch in sector.stretches:
                first_m, last_m = stretch.along_m[[0, -1]]
                count = ceil((last_m - first_m) / _STEP_M)
                along_m = first_m + (np.arange(count) + 0.5) * (last_m - first_m) / count
                corners = in_space(*stretch.lon_lat_deg.T).T
                points = [np.interp(along_m, stretch.along_m, axis) for axis in corners]
                alike = np.tile([number, (last_m - first_m) / count], (count, 1))
                pieces.append(np.column_stack([*points, along_m, alike]))
        table = np.concatenate(pieces)
        table = table[table[:, 3].argsort()]
        return Samples(
            table[:, :3].copy(),
            walked_m(table[:, :3]),
            table[:, 3],
            table[:, 4].astype(np.int64),
            table[:, 5],
        )
