"""Unread columns whose cells show that several rows are of one outage."""

import re
from collections.abc import Collection, Iterator, Sequence

from keraunic.io.headings.splitting import split
from keraunic.io.outages.entries import LogEntry, outage_id
from keraunic.io.outages.kind_words import mentions
from keraunic.observed.periods import DAY_NS, HOUR_NS

_MOSTLY = 0.75
_MOST_EVENTS = 200
_OF_AN_ID = {"code", "number", "sequence"}
_LIKE_AN_ID = re.compile(r"(?=.*\d)(?!\d+[-/]\d\d?[-/]\d+$)[\w#/ -]+([.,]\d{3})*(\.0)?")


def _in_order(
    entries: Sequence[LogEntry], cells: Sequence[str], last: Collection[str] = ()
) -> list[tuple[LogEntry, str]]:
    pairs = zip(entries, cells, strict=True)
    return sorted(pairs, key=lambda each: (each[0].outage.time_ns, each[1] in last))


def holds_ids(heading: str, entries: Sequence[LogEntry], cells: Sequence[str]) -> bool:
    """A value comes again on its line only while its first row is still out.

    Under a heading such as OMS_NO, within an hour will do.
    """
    if not any(each.end_ns for each in entries) and not split(heading).meanings & _OF_AN_ID:
        return False
    words = split(heading).words
    known = [word.meanings for word in words if word.meanings and len(word.text.encode()) > 2]
    if not all(each & {*_OF_AN_ID, "outage", "filler"} for each in known):
        return False
    ids = set(filter(None, map(outage_id, set(cells))))
    if not 1 < len(ids) < len(cells) or not all(map(_LIKE_AN_ID.fullmatch, ids)):
        return False
    soon_ns = HOUR_NS * bool(split(heading).meanings & _OF_AN_ID)
    firsts: dict[tuple[str, str], LogEntry] = {}
    goes_on = []
    for entry, cell in _in_order(entries, cells):
        if cell in ids and (first := firsts.setdefault((entry.outage.line, cell), entry)) != entry:
            end_ns = first.end_ns or first.outage.time_ns + soon_ns
            goes_on.append(entry.outage.time_ns < end_ns)
    return sum(goes_on) > _MOSTLY * len(goes_on)


def closings(
    heading: str, entries: Sequence[LogEntry], cells: Sequence[str]
) -> tuple[list[int], bool]:
    """The rows that say a line closed, and whether they surely do, as in a sequence of events.

    "Closed" may also be the state of an outage's record, and "reclosed" how a trip ended. Those
    do not follow an opening of their line as a rule.
    """
    distinct, meanings = set(cells), split(heading).meanings
    if len(distinct) > max(_MOST_EVENTS, len(cells) // 2) or "end" in meanings:
        return [], False
    closed = {e for e in distinct if mentions("closing", e)}
    opened = {e for e in distinct if mentions("opening", e)} if closed else set()
    failed = {e for e in closed if mentions("negation", e) or mentions("failed", e)}
    closed, opened = closed - opened - failed, opened - closed
    if not (closed and opened):
        return [], False
    # In a log to the minute, a reclosure may be listed before its trip.
    follows = dict(_follow_an_opening(_in_order(entries, cells, closed), opened, closed))
    is_sure = sum(follows.values()) >= _MOSTLY * len(follows)
    is_sure &= all(each.end_ns is None for each in entries)
    if "status" in meanings:
        is_sure &= len(follows) > 1
    is_likely = 2 * sum(follows.values()) >= len(follows) or "status" not in meanings
    return sorted(follows) if is_likely and any(follows.values()) else [], is_sure


def _follow_an_opening(
    ordered: Sequence[tuple[LogEntry, str]], opened: set[str], closed: set[str]
) -> Iterator[tuple[int, bool]]:
    opened_ns: dict[str, int] = {}
    for entry, cell in ordered:
        row, time_ns, line = entry.outage.row, entry.outage.time_ns, entry.outage.line
        if cell in opened:
            opened_ns[line] = time_ns
        elif cell in closed:
            yield row, time_ns - opened_ns.get(line, -DAY_NS) < DAY_NS
