"""The strokes of all files: each counted once, sifted, and handed on in even batches."""

from collections.abc import Iterator, Sequence

import numpy as np

from keraunic.observed.geometry.exposure import joined
from keraunic.observed.periods import Periods
from keraunic.observed.repeats import RepeatFilter
from keraunic.observed.strokes import LocatedStrokes
from keraunic.results.readings import Reading, StrokeSource
from keraunic.studies.correlate.periods import Extent, extent_of
from keraunic.studies.correlate.result import StrokeCounts

_BATCH = 100_000


def sifted(strokes: LocatedStrokes, least_ka: float) -> LocatedStrokes:
    """Without cloud pulses and weak strokes. One with no current cannot be called weak."""
    return strokes.take(~strokes.is_cloud & ~(np.abs(strokes.peak_ka) < least_ka))


class Intake:
    def __init__(self, sources: Sequence[StrokeSource], least_ka: float, stated: Periods | None):
        self._sources, self._least_ka, self._stated = sources, least_ka, stated
        self._listed = self._read = self._cloud = self._kept = 0
        self.alike = self.uncovered = 0
        self.readings: list[Reading] = []
        self.extents: list[list[Extent]] = []  # Of the batches of each file that has any.

    def batches(self) -> Iterator[LocatedStrokes]:
        seen = RepeatFilter()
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
                self.extents.append(extents)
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
