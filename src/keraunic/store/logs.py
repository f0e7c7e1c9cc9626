"""A log's rows as the store keeps them: each with its line, and on the right clock."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from keraunic.errors import InputError, suggest
from keraunic.io.outages import line_names
from keraunic.io.outages.line_names import LineNames
from keraunic.io.refusals import refusal
from keraunic.notices import Notice
from keraunic.observed.routes import Route
from keraunic.results.readings import Reading
from keraunic.store.records import OutageKey, StoredOutage, line_id
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.verdicts import timed
from keraunic.studies.correlate.wording import listed


def read_log(
    path: Path, options: CorrelateOptions, stored: Sequence[Route], beside: Sequence[Route]
) -> tuple[list[StoredOutage], Reading]:
    """`beside` are the lines that are imported together with it."""
    routes = list({line_id(each.name): each for each in (*stored, *beside)}.values())
    (outages, reading), names = line_names.read_log(path, options, routes), LineNames(routes)
    logged = list(dict.fromkeys(each.line for each in outages))
    try:
        renamed = _renamed(logged, options, names, beside or stored)
    except InputError as error:
        raise InputError(error.problems, reading.file) from None
    if renamed:
        taken = {"line": f'taken to be "{next(iter(renamed.values()))}"'}
        reading = replace(reading, understood={**reading.understood, **taken})
    homes = {name: names.find(renamed.get(name, name)) for name in logged}
    if lost := [f'"{renamed.get(name, name)}"' for name, home in homes.items() if not home]:
        warning = f"These names fit no stored line, and wait for one: {listed(lost, between='; ')}."
        key = flag("outage_name") if routes else None
        if len(beside or stored) == 1 and len(lost) == len(logged):
            key = flag("outage_line")
            warning += f" If one is the stored line, give {key}."
        if routes:
            warning += f" To say which line a name means, give {flag('outage_name')} LOGGED=LINE."
        else:
            warning += " Import the route first, if it spells them otherwise."
        reading = reading.warning_of(Notice("outages-unmatched", warning, key))

    repeats: Counter[str] = Counter()
    rows = []
    for outage, time_ns, precision_s, _ in timed(outages, options):
        home, line = homes[outage.line], renamed.get(outage.line, outage.line)
        outage = outage._replace(line=line, time_ns=time_ns)
        same = OutageKey(home.name if home else line, outage.time_ns, outage.circuit, 0).id
        rows.append(StoredOutage(0, outage, precision_s, repeats[same]))
        repeats[same] += 1
    return rows, reading


def _same_as(name: str) -> Callable[[str], Route | None]:
    return LineNames([Route(name, ())]).find


def _renamed(
    logged: list[str], options: CorrelateOptions, names: LineNames, routes: Sequence[Route]
) -> dict[str, str]:
    """The log's names that stand for the one line meant, with that line's own name."""
    for name in (each for each in options.line if not names.find(each)):
        remedy = suggest(name, names.names[:200]) if names.names else "Import its route first."
        raise refusal("fits no one stored line", remedy, flag("line"), name)
    lone = routes[0] if len(routes) == 1 else None
    only = options.line[0] if len(options.line) == 1 else lone and lone.name
    if not any(logged):
        meant = logged
    elif options.outage_line:
        meant = list(filter(_same_as(options.outage_line), logged))
        if not meant:
            remedy, key = suggest(options.outage_line, logged[:200]), flag("outage_line")
            raise refusal("no row has that name", remedy, key, options.outage_line)
    else:  # A route with no name of its own cannot contradict a log of one line.
        is_free = lone and not lone.is_named and all(map(_same_as(logged[0]), logged))
        meant = logged if is_free and not names.find(logged[0]) else []
    if meant and not only:
        cause = "does not say which stored line each outage is on"
        remedy = "Name its column with --outage-column line=HEADING, or the one line with --line."
        raise refusal(cause, remedy, asks=[f"{flag('outage_column')} line", flag("line")])
    return dict.fromkeys(meant, only or "")
