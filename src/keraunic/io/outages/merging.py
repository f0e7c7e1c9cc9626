"""Which rows of one line are one outage: its taps and sections, or the records of both ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from keraunic.io.outages.entries import LogEntry
from keraunic.io.outages.name_parts import with_wholes
from keraunic.observed.periods import DAY_NS, HOUR_NS, MINUTE_NS, SECOND_NS
from keraunic.studies.correlate.periods import ONE_TRIP_NS

_CLOCKS_APART_NS = 10 * SECOND_NS  # Of two recorders. The standard's poorest clock is off by that.


@dataclass
class _Trip:
    """The rows so far of one outage."""

    entries: list[LogEntry] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)
    ids: set[str] = field(default_factory=set)
    end_ns: int = 0

    def add(self, entry: LogEntry) -> None:
        self.entries.append(entry)
        self.sources.add(_source(entry))
        self.ids.add(entry.id)
        self.end_ns = max(self.end_ns, entry.end_ns or 0)

    def goes_on_in(self, entry: LogEntry, *, ids_repeat: bool, is_reused: bool) -> bool:
        first, time_ns = self.entries[0], entry.outage.time_ns
        later_ns, is_another_part = (
            time_ns - first.outage.time_ns,
            _source(entry) not in self.sources,
        )
        if entry.recorder is not None:
            return later_ns <= (_CLOCKS_APART_NS if is_another_part else ONE_TRIP_NS)
        if entry.id and entry.id in self.ids:
            may_go_on = is_another_part or not self.end_ns
            is_soon = later_ns <= (MINUTE_NS if is_another_part else ONE_TRIP_NS) or (
                may_go_on and not is_reused and later_ns <= HOUR_NS
            )
            return is_soon or time_ns < self.end_ns  # What is still out cannot trip again.
        if later_ns:
            return False
        # Two ids in one minute may be two trips, unless both outlast it. Ids that never repeat may
        # only number the rows.
        is_to_the_minute = time_ns % MINUTE_NS == 0
        both_last = min(self.end_ns, entry.end_ns or 0) >= time_ns + MINUTE_NS
        are_told_apart = bool(entry.id and first.id) and (ids_repeat or not is_another_part)
        return not (are_told_apart and is_to_the_minute) or both_last


def _source(entry: LogEntry) -> str:
    return entry.outage.line if entry.recorder is None else entry.recorder


def one_row_each(entries: Sequence[LogEntry], *, ids_repeat: bool) -> list[LogEntry]:
    """Of one circuit. The earliest row stands for its outage, the whole line's before a tap's.

    `ids_repeat` if the log gives some rows of one moment the same id.
    """

    def rank(entry: LogEntry) -> tuple[int, int]:
        return entry.outage.time_ns, len(list(with_wholes(entry.outage.line)))

    trips: list[_Trip] = []
    by_id: dict[str, _Trip] = {}
    ordered = sorted(entries, key=rank)
    # An id that comes again on another day may be a cause's or a crew's, and not an outage's.
    first_ns = {each.id: each.outage.time_ns for each in reversed(ordered)}
    reused = {each.id for each in ordered if each.outage.time_ns - first_ns[each.id] > DAY_NS}
    for entry in ordered:
        told = {"ids_repeat": ids_repeat, "is_reused": entry.id in reused}
        earlier = [*filter(None, [by_id.get(entry.id)]), *trips[-1:]]
        trip = next((e for e in earlier if e.goes_on_in(entry, **told)), None)
        if trip is None:
            trips.append(trip := _Trip())
        trip.add(entry)
        if entry.id:
            by_id[entry.id] = trip
    return [_with_a_cause(each.entries) for each in trips]


def _with_a_cause(entries: list[LogEntry]) -> LogEntry:
    cause = next(filter(None, (each.outage.cause for each in entries)), "")
    return entries[0]._replace(outage=entries[0].outage._replace(cause=cause))
