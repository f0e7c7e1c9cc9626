"""Rows that would stretch a log's period: outages still open when it began, and strays."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from keraunic.io.outages.entries import LogEntry
from keraunic.io.times.cells import END_S
from keraunic.observed.periods import DAY_NS, SECOND_NS

_WEEK_NS, _SEASON_NS, _YEAR_NS = 7 * DAY_NS, 90 * DAY_NS, 365 * DAY_NS
_MANY_ROWS = 20


def carried_over(entries: Sequence[LogEntry]) -> list[LogEntry]:
    """The first rows, where they began long before the rest and lasted until then.

    Long is more than the rest's longest gap, though a week at least and a year at most.
    """

    def is_lasting(entry: LogEntry) -> bool:
        return entry.end_ns is None or entry.end_ns - entry.outage.time_ns > _WEEK_NS

    ordered = sorted(entries, key=lambda each: each.outage.time_ns)
    first = list(takewhile(is_lasting, ordered))
    rest = ordered[len(first) :]
    if 2 * sum(each.end_ns is not None for each in rest) <= len(rest):
        return []  # Where ends are mostly blank, a blank does not mean that it is still out.
    times_ns = [each.outage.time_ns for each in rest]
    gap_ns = max((b - a for a, b in pairwise(times_ns)), default=0)

    def is_carried(entry: LogEntry) -> bool:
        if entry.end_ns is not None and entry.end_ns < times_ns[0] - _WEEK_NS:
            return False
        least_ns = _SEASON_NS if entry.end_ns is None and len(rest) < _MANY_ROWS else _WEEK_NS
        return times_ns[0] - entry.outage.time_ns > min(max(gap_ns, least_ns), _YEAR_NS)

    return list(takewhile(is_carried, first))


def is_placeholder(time_ns: int) -> bool:
    """The first or the last day that can be read, which a database writes for no date."""
    return not 2 * DAY_NS < time_ns < END_S * SECOND_NS - 2 * DAY_NS


def strays(entries: Sequence[LogEntry]) -> list[int]:
    """The few rows at either end that are over a year, and thrice any gap, from the rest."""
    ordered = sorted((each.outage.time_ns, each.outage.row) for each in entries)
    gaps_ns = [b[0] - a[0] for a, b in pairwise(ordered)]
    few = min(max(2, len(ordered) // 20), (len(ordered) - 1) // 2)
    if few < 1:
        return []
    least_ns = max(_YEAR_NS, 3 * max(gaps_ns[few:-few], default=min(gaps_ns)))
    first = max((k + 1 for k in range(few) if gaps_ns[k] > least_ns), default=0)
    last = max((k + 1 for k in range(few) if gaps_ns[-1 - k] > least_ns), default=0)
    return sorted(row for _, row in ordered[:first] + ordered[len(ordered) - last :])
