"""Which line of the route each row of a log means."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from keraunic.errors import InputError, Problem, nearest, suggest
from keraunic.io.outages.entries import LogEntry
from keraunic.io.outages.homes import Homes
from keraunic.io.outages.matching import LineNames, spelling
from keraunic.io.outages.merging import one_row_each
from keraunic.io.outages.reader import read_entries, set_aside
from keraunic.notices import Notice
from keraunic.observed.outages import Outage
from keraunic.observed.routes import Route
from keraunic.results.readings import Reading
from keraunic.studies.correlate.inputs import OutageLog
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.result import Unmatched
from keraunic.studies.correlate.wording import counted, listed

__all__ = ["LineNames", "log_of", "read_log"]

_LEFT_OUT = f"{flag('outage_name')} gives their name no line"
_MERGED = "another row is of the same outage, as with a tap, a section or the other end"
_MOST_COMPARISONS = 10_000  # For suggestions, which are slow.


def read_log(
    path: Path, options: CorrelateOptions, routes: Sequence[Route]
) -> tuple[list[Outage], Reading]:
    """One row for each outage. A name that was mapped, or matched loosely, becomes the route's."""
    homes = Homes(routes, options)
    entries, reading = read_entries(path, options, homes.names_a_line)
    try:
        lines = homes.of(entries)
    except InputError as error:
        raise InputError(error.problems, reading.file) from None
    circuits: dict[object, list[LogEntry]] = {}
    for entry, line in zip(entries, lines, strict=True):
        if line is not None:
            circuits.setdefault((spelling(line), homes.circuit(entry, line)), []).append(entry)
    ids = [(each.id, each.outage.time_ns) for each in entries if each.id]
    ids_repeat = len(set(ids)) < len(ids)
    trips = [one_row_each(own, ids_repeat=ids_repeat) for own in circuits.values()]
    kept = {each.outage.row: each.outage for own in trips for each in own}
    outages, aside = [], {_LEFT_OUT: list[int](), _MERGED: []}
    for row, line in zip((each.outage.row for each in entries), lines, strict=True):
        if line is not None and row in kept:
            outages.append(kept[row]._replace(line=line))
        else:
            aside[_LEFT_OUT if line is None else _MERGED].append(row)
    return outages, replace(
        reading,
        understood={**reading.understood, **homes.understood},
        set_aside=(*reading.set_aside, *set_aside(aside)),
        warnings=(
            *reading.warnings,
            *homes.warnings,
            *_of_shared_ids(trips, reading),
            *_of_overlaps(trips),
        ),
    )


def _of_shared_ids(circuits: Sequence[Sequence[LogEntry]], reading: Reading) -> list[Notice]:
    rows = []
    for trips in circuits:
        firsts = {each.id: each.outage.row for each in reversed(trips)}
        rows += [e.outage.row for e in trips if e.id and e.outage.row != firsts[e.id]]
    if not rows:
        return []
    heading = reading.columns["id"]
    text = (
        f"Counted as further trips: {counted(len(rows), 'row')} ({listed(sorted(rows))}) with the"
        f' "{heading}" of an earlier outage of the line, which is not logged as still out. Remove'
        " any that only continue it."
    )
    return [Notice("outages-repeated", text, heading)]


def _of_overlaps(circuits: Sequence[Sequence[LogEntry]]) -> list[Notice]:
    """A line that is still out cannot trip again, though another part of a feeder can."""
    rows = []
    for trips in circuits:
        ends_ns: dict[str, int] = {}
        for each in trips:
            end_ns = ends_ns.get(each.outage.line, 0)
            rows += [each.outage.row] * (each.outage.time_ns < end_ns)
            ends_ns[each.outage.line] = max(end_ns, each.end_ns or 0)
    text = (
        f"Counted as further trips: {counted(len(rows), 'row')} ({listed(sorted(rows))}) that began"
        " while an earlier outage of the line was still out. Remove any that only continue it, or"
        f" name a column that joins them with {flag('outage_column')} id=HEADING."
    )
    return [Notice("outages-repeated", text, f"{flag('outage_column')} id")] * bool(rows)


def log_of(
    outages: Sequence[Outage],
    reading: Reading,
    routes: Sequence[Route],
    chosen: Sequence[Route],
    options: CorrelateOptions,
) -> OutageLog:
    """Rows of the route's other lines are passed over, and those of no line are listed."""
    groups: dict[str, list[Outage]] = {}
    for outage in outages:
        groups.setdefault(outage.line, []).append(outage)
    keys = {spelling(name) for name in groups}
    is_nameless = not any(groups)
    if len(chosen) > 1 and ((is_nameless and outages) or options.outage_line):
        cause = "does not say which line each outage is on"
        remedy = "Name its column with --outage-column line=HEADING, or choose one with --line."
        if options.outage_line:
            cause, remedy = "--outage-line is for one line", "Choose it with --line."
        raise InputError([Problem("", cause, remedy)], reading.file)
    # A route with no name of its own cannot contradict a log that speaks of one line alone.
    if is_nameless or (
        len(routes) == len(keys) == 1 and not (chosen[0].is_named or options.outage_line)
    ):
        return OutageLog(outages, [outages if len(chosen) == 1 else [] for _ in chosen])
    if options.outage_line and spelling(options.outage_line) not in keys:
        remedy = suggest(options.outage_line, list(groups)[:200])
        problem = Problem(flag("outage_line"), "no row has that name", remedy, options.outage_line)
        raise InputError([problem], reading.file)

    known = LineNames([*routes, *(each for each in chosen if each not in routes)])
    homes = {name: known.find(name) for name in groups}
    if options.outage_line:
        homes |= {
            name: chosen[0] for name in groups if spelling(name) == spelling(options.outage_line)
        }
    by_line: dict[Route | None, list[Outage]] = {}
    for outage in outages:
        by_line.setdefault(homes[outage.line], []).append(outage)
    lost = [name for name, home in homes.items() if home is None]
    unmatched = tuple(
        Unmatched(
            name,
            tuple(each.row for each in groups[name]),
            nearest(name, known.names) if k * len(routes) < _MOST_COMPARISONS else None,
        )
        for k, name in enumerate(lost)
    )
    return OutageLog(outages, [by_line.get(each, []) for each in chosen], unmatched)
