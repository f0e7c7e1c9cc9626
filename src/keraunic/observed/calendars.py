"""How much of each month and year a record holds, and where it has holes."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.observed.periods import DAY_NS, Periods, Span, month_starts_ns, months_of

_LONG_NS = 330 * DAY_NS  # No winter lasts as long.
_BY_CHANCE = 0.001
_LEAST_SPAN_NS = 7 * DAY_NS
_MOST_IN_DOUBT = 0.05


class Calendar(NamedTuple):
    months_covered: Floats  # For January to December.
    years: dict[int, float]  # The share of each.
    gives_rates: bool


def silences(covered: Periods, flashes_ns: Ints) -> list[Span]:
    """Covered times so long without a flash near the line that its data is likely missing."""
    days = np.unique(flashes_ns // DAY_NS)
    gaps: list[Span] = []
    for start_ns, end_ns in (each for each in covered.spans if each[1] - each[0] > _LONG_NS):
        own = days[(days >= start_ns // DAY_NS) & (days <= end_ns // DAY_NS)] * DAY_NS
        pairs = zip(
            [start_ns, *(own + DAY_NS).tolist()], [*(own - 1).tolist(), end_ns], strict=True
        )
        gaps += [(a, b) for a, b in pairs if b - a > _LONG_NS]
    # The chance that every stormy day fell elsewhere. Two of them may have set the record's ends.
    free_days = max(len(days) - 2, 0)
    return [(a, b) for a, b in gaps if (1 - (b - a) / covered.total_ns) ** free_days < _BY_CHANCE]


def _shares(periods: Periods) -> tuple[Floats, dict[int, float]]:
    first, last = months_of(np.array([periods.spans[0][0], periods.spans[-1][1]])) // 12
    edges_ns = month_starts_ns(np.arange(12 * first, 12 * last + 13))
    held_ns = periods.within_ns(edges_ns[:-1], edges_ns[1:]).reshape(-1, 12)
    whole_ns = np.diff(edges_ns).reshape(-1, 12)
    touched = set((months_of(np.array(periods.spans)) // 12).ravel().tolist())
    years = {
        1970 + int(first) + k: round(float(share), 9)
        for k, share in enumerate(held_ns.sum(axis=1) / whole_ns.sum(axis=1))
        if share or first + k in touched
    }
    return (held_ns / whole_ns).sum(axis=0).round(9), years


def calendar_of(covered: Periods, *, is_stated: bool) -> Calendar:
    """A file's first and last strokes hide the calm around them, which would inflate any rate.

    So unless the coverage is stated, short files or short gaps between files give no rates.
    """
    if not covered.spans:
        return Calendar(np.zeros(12), {}, False)
    starts_ns, ends_ns = np.array(covered.spans).T
    spans_ns, gaps_ns = ends_ns - starts_ns, starts_ns[1:] - ends_ns[:-1]
    in_doubt_ns = spans_ns[spans_ns < _LEAST_SPAN_NS].sum() + gaps_ns[gaps_ns < _LONG_NS].sum()
    return Calendar(
        *_shares(covered), is_stated or bool(in_doubt_ns < _MOST_IN_DOUBT * covered.total_ns)
    )
