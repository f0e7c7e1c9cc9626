"""The strokes of all files: each counted once, sifted, and handed on in even batches."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.observed.geometry.exposure import joined
from keraunic.observed.geometry.globe import in_space
from keraunic.observed.periods import Periods, Span
from keraunic.observed.repeats import Seen
from keraunic.observed.strokes import LocatedStrokes
from keraunic.results.readings import Reading, StrokeSource
from keraunic.studies.correlate.result import StrokeCounts

FAR_KM = 500  # A file with no stroke this near to a line is about another region.
_BATCH = 100_000
_PLACES_FOR_EXTENT = 5000


class Extent(NamedTuple):
    """When and where some strokes fell. The corners are of a box in space."""

    span: Span
    low_m: Floats
    high_m: Floats

    def joined(self, other: "Extent") -> "Extent":
        span = min(self.span[0], other.span[0]), max(self.span[1], other.span[1])
        return Extent(
            span, np.minimum(self.low_m, other.low_m), np.maximum(self.high_m, other.high_m)
        )


def extent_of(strokes: LocatedStrokes) -> Extent:
    some = slice(None, None, strokes.size // _PLACES_FOR_EXTENT + 1)
    places = in_space(strokes.longitude_deg[some], strokes.latitude_deg[some])
    span = int(strokes.time_ns.min()), int(strokes.time_ns.max())
    return Extent(span, places.min(axis=0), places.max(axis=0))


def covered_near(extents: Sequence[Extent], sphere: Floats) -> Periods:
    """The spans of the files that are about a line's region."""
    if not extents:
        return Periods([])
    spans, lows, highs = zip(*extents, strict=True)
    apart_m = np.linalg.norm(np.clip(sphere[:3], lows, highs) - sphere[:3], axis=1) - sphere[3]
    return Periods(span for span, m in zip(spans, apart_m, strict=True) if m < 1000 * FAR_KM)


def sifted(strokes: LocatedStrokes, least_ka: float) -> LocatedStrokes:
    """Without cloud pulses and weak strokes. One with no current cannot be called weak."""
    return strokes.take(~strokes.is_cloud & ~(np.abs(strokes.peak_ka) < least_ka))


class Intake:
    def __init__(self, sources: Sequence[StrokeSource], least_ka: float, stated: Periods | None):
        self._sources, self._least_ka, self._stated = sources, least_ka, stated
        self._extents: list[Extent] = []
        self._listed = self._read = self._cloud = self._kept = 0
        self.alike = self.uncovered = 0
        self.readings: list[Reading] = []

    def batches(self) -> Iterator[LocatedStrokes]:
        seen = Seen()
        waiting: list[LocatedStrokes] = []
        count = 0
        for number, source in enumerate(self._sources):
            extents = []
            for batch in (each for each in source.batches() if each.size):
                extents.append(extent_of(batch))
                self._listed += batch.size
                waiting.append(self._sifted(seen.new(batch, number)))
                count += waiting[-1].size
                if count >= _BATCH:
                    yield joined(waiting)
                    waiting, count = [], 0
            if extents:
                self._extents.append(reduce(Extent.joined, extents))
            self.readings.append(source.reading())
        self.alike = seen.alike
        if waiting:
            yield joined(waiting)

    def _sifted(self, strokes: LocatedStrokes) -> LocatedStrokes:
        kept = sifted(strokes, self._least_ka)
        self._read += strokes.size
        self._cloud += int(strokes.is_cloud.sum())
        self._kept += kept.size
        if self._stated:
            self.uncovered += int((~self._stated.holds(kept.time_ns)).sum())
        return kept

    @property
    def counts(self) -> StrokeCounts:
        set_aside = sum(rows.count for each in self.readings for rows in each.set_aside)
        weak = self._read - self._cloud - self._kept
        duplicates = self._listed - self._read
        return StrokeCounts(self._read, self._cloud, weak, self._kept, duplicates, set_aside)

    def covered(self, sphere: Floats | None = None) -> Periods:
        """As stated, or else each file's first to last stroke: of all, or of those near a line."""
        if sphere is None:
            return self._stated or Periods(each.span for each in self._extents)
        near = covered_near(self._extents, sphere)
        return self._stated if self._stated and (near.spans or not self._extents) else near
