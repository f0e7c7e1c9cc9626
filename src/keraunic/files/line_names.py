"""Which line of the route each row of a log means."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from keraunic.errors import InputError, Problem, nearest, suggest
from keraunic.files.outages import read_outages
from keraunic.files.routes.names import name_key
from keraunic.files.tables import folded, read_tables
from keraunic.observed.outages import Outage
from keraunic.observed.routes import Route
from keraunic.studies.correlate_inputs import Log
from keraunic.studies.correlate_options import CorrelateOptions, flag
from keraunic.studies.correlate_result import Unmatched
from keraunic.studies.readings import Reading

_MOST_COMPARISONS = 10_000  # For suggestions, which are slow.


def _key(name: str) -> tuple[str, ...]:
    """Without punctuation either, except that 1-23 is not 12-3."""
    return (folded(name), *re.findall(r"\d+", name_key(name)))


class LineNames:
    def __init__(self, routes: Sequence[Route]) -> None:
        self.names = [each.name for each in routes]
        self._alike: dict[object, list[Route]] = {}
        for route in routes:
            for key in (name_key(route.name), _key(route.name)):
                self._alike.setdefault(key, []).append(route)

    def find(self, name: str) -> Route | None:
        """None too where it fits several."""
        alike = self._alike.get(name_key(name)) or self._alike.get(_key(name), [])
        return alike[0] if len(alike) == 1 else None


def read_log(
    path: Path, options: CorrelateOptions, routes: Sequence[Route]
) -> tuple[list[Outage], Reading]:
    """Where no heading is a usual one for the line, the column that holds lines' names is taken."""
    outages, reading = read_outages(path, options)
    if "line" in reading.columns or "line" in options.outage_column:
        return outages, reading
    known = LineNames([each for each in routes if not each.name.isdecimal()])
    headings = [
        heading
        for table in read_tables(path)
        for k, heading in enumerate(table.headings)
        if heading and any(map(known.find, {row.cell(k) for row in table.rows} - {""}))
    ]
    if headings:
        columns = options.outage_column | {"line": headings[0]}
        outages, reading = read_outages(path, options.model_copy(update={"outage_column": columns}))
        warning = f'The lines\' names are taken from the column "{headings[0]}".'
    else:
        warning = "No column names the line, so every row is taken to be of the one studied."
    return outages, replace(reading, warnings=(*reading.warnings, warning))


def log_of(
    outages: Sequence[Outage],
    reading: Reading,
    routes: Sequence[Route],
    chosen: Sequence[Route],
    options: CorrelateOptions,
) -> Log:
    """Rows of the route's other lines are passed over, and those of no line are listed."""
    groups: dict[str, list[Outage]] = {}
    for outage in outages:
        groups.setdefault(outage.line, []).append(outage)
    keys = {_key(name) for name in groups}
    is_nameless = "line" not in reading.columns or not any(groups)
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
        return Log(outages, [outages if len(chosen) == 1 else [] for _ in chosen])
    if options.outage_line and _key(options.outage_line) not in keys:
        remedy = suggest(options.outage_line, list(groups)[:200])
        problem = Problem(flag("outage_line"), "no row has that name", remedy, options.outage_line)
        raise InputError([problem], reading.file)

    known = LineNames([*routes, *(each for each in chosen if each not in routes)])
    homes = {name: known.find(name) for name in groups}
    if options.outage_line:
        homes |= {name: chosen[0] for name in groups if _key(name) == _key(options.outage_line)}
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
    return Log(outages, [by_line.get(each, []) for each in chosen], unmatched)
