"""A log's rows as the store keeps them: each with its line, and on the right clock."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from keraunic.errors import InputError, Problem, suggest
from keraunic.io.outages import line_names
from keraunic.io.outages.line_names import LineNames
from keraunic.observed.attribution.timing import precisions_s
from keraunic.observed.periods import SECOND_NS
from keraunic.observed.routes import Route
from keraunic.results.readings import Reading
from keraunic.store.records import OutageKey, StoredOutage, line_id
from keraunic.studies.correlate.line_warnings import listed
from keraunic.studies.correlate.options import CorrelateOptions, flag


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
        if len(beside or stored) == 1 and len(lost) == len(logged):
            warning += f" If one is the stored line, give {flag('outage_line')}."
        if routes:
            warning += f" To say which line a name means, give {flag('outage_name')} LOGGED=LINE."
        else:
            warning += " Import the route first, if it spells them otherwise."
        reading = replace(reading, warnings=(*reading.warnings, warning))

    offset_ns = round(options.clock_offset_s * SECOND_NS)
    repeats: Counter[str] = Counter()
    rows = []
    for outage, step_s in zip(outages, precisions_s([e.time_ns for e in outages]), strict=True):
        home, line = homes[outage.line], renamed.get(outage.line, outage.line)
        outage = outage._replace(line=line, time_ns=outage.time_ns - offset_ns)
        same = OutageKey(home.name if home else line, outage.time_ns, outage.circuit, 0).id
        rows.append(StoredOutage(0, outage, options.log_precision_s or step_s, repeats[same]))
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
        raise InputError([Problem(flag("line"), "fits no one stored line", remedy, name)])
    lone = routes[0] if len(routes) == 1 else None
    only = options.line[0] if len(options.line) == 1 else lone and lone.name
    if not any(logged):
        meant = logged
    elif options.outage_line:
        meant = list(filter(_same_as(options.outage_line), logged))
        if not meant:
            remedy, key = suggest(options.outage_line, logged[:200]), flag("outage_line")
            raise InputError([Problem(key, "no row has that name", remedy, options.outage_line)])
    else:  # A route with no name of its own cannot contradict a log of one line.
        is_free = lone and not lone.is_named and all(map(_same_as(logged[0]), logged))
        meant = logged if is_free and not names.find(logged[0]) else []
    if meant and not only:
        cause = "does not say which stored line each outage is on"
        remedy = "Name its column with --outage-column line=HEADING, or the one line with --line."
        raise InputError([Problem("", cause, remedy)])
    return dict.fromkeys(meant, only or "")
