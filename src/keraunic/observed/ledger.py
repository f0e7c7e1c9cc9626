"""What concerns one line, from many batches. Each row names its batch, and so can be taken out."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Records
from keraunic.observed.strokes import NO_STROKES, LocatedFlashes, LocatedStrokes

_BATCH = ("batch", np.int32)
# A row for each possible strike and sector. `is_first` marks each stroke's first.
STRIKE = np.dtype(
    [
        _BATCH,
        *((name, column.dtype) for name, column in NO_STROKES._asdict().items()),
        ("probability", float),
        ("distance_m", float),
        ("is_first", bool),
        ("sector", np.int16),
        ("share", float),
    ]
)
DAY = np.dtype([_BATCH, ("day", np.int32), ("sector", np.int16), ("strikes", float)])
FLASH = np.dtype([_BATCH, ("time_ns", np.int64), ("along_m", np.float32)])
PLACE = np.dtype(
    [_BATCH, ("time_ns", np.int64), *((name, float) for name in LocatedFlashes._fields[1:])]
)


class StrikeLedger(NamedTuple):
    """`strikes` is in order of time. `days` has faint strokes too, and `flashes` the region's.

    `places` has those flashes in full, and only for a line with a line file.
    """

    strikes: Records
    days: Records
    flashes: Records
    places: Records = np.empty(0, PLACE)

    def only(self, batches: Collection[int]) -> "StrikeLedger":
        return StrikeLedger._make(table[np.isin(table["batch"], list(batches))] for table in self)


EMPTY = StrikeLedger(np.empty(0, STRIKE), np.empty(0, DAY), np.empty(0, FLASH))


def merged(ledgers: Sequence[StrikeLedger]) -> StrikeLedger:
    strikes, *others = map(np.concatenate, zip(*ledgers, strict=True))
    return StrikeLedger(strikes[np.argsort(strikes["time_ns"], kind="stable")], *others)


def strokes_of(rows: Records) -> LocatedStrokes:
    return LocatedStrokes._make(np.ascontiguousarray(rows[name]) for name in LocatedStrokes._fields)
