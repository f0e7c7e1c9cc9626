"""Flashes from the lines' ledgers, however the batches part their strokes."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from keraunic.arrays import Flags, Ints, Records
from keraunic.observed.ledger import flashes_of, stroke_ids
from keraunic.observed.periods import SECOND_NS
from keraunic.observed.repeats import FLASH_GAP_NS, first_strokes
from keraunic.observed.strokes import LocatedFlashes

_ROWS_AT_ONCE, _SAMPLED = 1_000_000, 100


def flash_starts(lines: Sequence[Callable[[], Records]]) -> list[Flags]:
    """Which rows of each line's `nearby` begin a flash in its region.

    The strokes of all batches and lines are grouped together, a slice of time at once.
    """
    found = []
    for slices in zip(*(pairwise([0, *own, None]) for own in _calm_rows(lines)), strict=True):
        pieces = []
        for nearby, (first, after) in zip(lines, slices, strict=True):
            rows = nearby()[first:after]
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
