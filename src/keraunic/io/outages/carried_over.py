"""Outages that a log lists only because they had not ended when it began."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from keraunic.io.outages.entries import LogEntry
from keraunic.observed.periods import DAY_NS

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
