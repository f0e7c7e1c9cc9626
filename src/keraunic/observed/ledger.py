"""What concerns one line, from many batches. Each row names its batch, and so can be taken out."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Ints, Records
from keraunic.observed.periods import SECOND_NS
from keraunic.observed.repeats import FLASH_GAP_NS, first_strokes
from keraunic.observed.strokes import NO_STROKES, LocatedFlashes, LocatedStrokes

_ROWS_AT_ONCE, _SAMPLED = 1_000_000, 100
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


def flash_starts(lines: Sequence[Callable[[], Records]]) -> list[Flags]:
    """Which rows of each line's `nearby` begin a flash in its region.

    The strokes of all batches and lines are grouped together, a slice of time at once.
    """
    found = []
    for slices in zip(*(pairwise([0, *own, None]) for own in _calm_rows(lines)), strict=True):
        pieces = []
        for nearby, (first, after) in zip(lines, slices, strict=True):
            rows = np.asarray(nearby())[first:after]
            pieces.append((stroke_ids(rows), rows["in_region"].copy(), *flashes_of(rows)))
        ends = np.cumsum([len(each[0]) for each in pieces])
        ids, in_region, *columns = map(np.concatenate, zip(*pieces, strict=True))
        del pieces
        _, once, places = np.unique(ids, return_index=True, return_inverse=True)
        order, begins = np.argsort(columns[0][once], kind="stable"), np.empty(len(once), bool)
        begins[order] = first_strokes(LocatedFlashes._make(columns).take(once[order]))
        found.append(np.split(begins[places] & in_region, ends[:-1]))
    return [np.concatenate(each) for each in zip(*found, strict=True)]


def _calm_rows(lines: Sequence[Callable[[], Records]]) -> Ints:
    """[line, cut]: where to cut each line's rows, at moments when no flash can be under way."""
    samples_ns = np.concatenate([each()["time_ns"][::_SAMPLED].copy() for each in lines])
    edges_ns = np.sort(samples_ns)[:: _ROWS_AT_ONCE // _SAMPLED][1:]
    # A sample lies in a storm, so earlier moments are tried too.
    tried_ns = edges_ns[:, None] - np.array([0, 1, 10, 100, 1000, 10_000]) * SECOND_NS
    gaps_ns = np.array([tried_ns - FLASH_GAP_NS, tried_ns])
    rows = np.array([each()["time_ns"].searchsorted(gaps_ns) for each in lines])
    is_calm = (rows[:, 0] == rows[:, 1]).all(axis=0)
    chosen = np.flatnonzero(is_calm.any(axis=1))
    return np.sort(rows[:, 1, chosen, is_calm.argmax(axis=1)[chosen]], axis=1)
