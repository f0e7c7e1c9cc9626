"""What concerns one line, from many batches. Each row names its batch, and so can be taken out."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Ints, Records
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
# `row` is the stroke's among those that its batch counts.
NEARBY = np.dtype(
    [
        _BATCH,
        ("row", np.int32),
        *((name, STRIKE[name]) for name in LocatedFlashes._fields),
        ("in_region", bool),
    ]
)


class StrikeLedger(NamedTuple):
    """`strikes` and `nearby` are in order of time. `days` has the faint strokes too."""

    strikes: Records
    nearby: Records
    days: Records

    def only(self, batches: Collection[int]) -> "StrikeLedger":
        """Itself, if it has no other."""
        kept = [np.isin(table["batch"], list(batches)) for table in self]
        if all(each.all() for each in kept):
            return self
        return StrikeLedger._make(map(np.compress, kept, self))


EMPTY = StrikeLedger._make(np.empty(0, each) for each in (STRIKE, NEARBY, DAY))


def merged(ledgers: Sequence[StrikeLedger]) -> StrikeLedger:
    """Strokes of one moment go by their batches, whenever those were added."""
    *timed, days = map(np.concatenate, zip(*ledgers, strict=True))
    ordered = (each.take(np.lexsort((each["batch"], each["time_ns"]))) for each in timed)
    return StrikeLedger._make([*ordered, days])


def strokes_of(rows: Records) -> LocatedStrokes:
    return LocatedStrokes._make(np.ascontiguousarray(rows[name]) for name in LocatedStrokes._fields)


def flashes_of(nearby: Records) -> LocatedFlashes:
    return LocatedFlashes._make(np.array(nearby[name]) for name in LocatedFlashes._fields)


def stroke_ids(nearby: Records) -> Ints:
    """A stroke near several lines has the same in each ledger."""
    return np.asarray(nearby["batch"].astype(np.int64) << 32 | nearby["row"])
