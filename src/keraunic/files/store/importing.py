"""Files into the store: all of them, or none."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple
from uuid import uuid4

from keraunic.errors import InputError, Problem
from keraunic.files.line_names import LineNames
from keraunic.files.outages import read_outages
from keraunic.files.records import chosen_routes, stated_coverage, stated_log_period
from keraunic.files.routes import read_routes
from keraunic.files.routes.names import name_key
from keraunic.files.store.batches import overlapping, unseen, write_batch
from keraunic.files.store.database import lock
from keraunic.files.store.records import (
    Batch,
    Contents,
    Logged,
    OutageKey,
    Store,
    line_id,
    now,
    shape_of,
)
from keraunic.files.strokes import StrokeFile, stroke_files
from keraunic.observed.outages import Outage
from keraunic.observed.periods import SECOND_NS, Periods, Span
from keraunic.observed.routes import Route
from keraunic.observed.timing import precisions_s
from keraunic.studies.correlate_inputs import checked_track
from keraunic.studies.correlate_notes import listed
from keraunic.studies.correlate_options import CorrelateOptions
from keraunic.studies.intake import extent_of
from keraunic.studies.readings import Reading
from keraunic.studies.results import Progress, plain

Kind = Literal["route", "strokes", "outages"]


class Incoming(NamedTuple):
    """For strokes, the path may be a folder."""

    kind: Kind
    path: Path
    options: CorrelateOptions


@dataclass
class Imported:
    """`id` is None where the file held nothing new, and so was not stored."""

    reading: Reading
    options: CorrelateOptions
    count: int
    added: int
    stated: Sequence[Span] = ()
    tables: dict[str, list[tuple[Any, ...]]] = field(default_factory=dict)
    id: int | None = None

    def to_dict(self) -> dict[str, Any]:
        head = {"id": self.id, "kind": self.reading.kind, "name": Path(self.reading.file).name}
        return head | {"count": self.count, "added": self.added, "reading": plain(self.reading)}


def import_files(
    store: Store, files: Sequence[Incoming], progress: Progress | None = None
) -> list[Imported]:
    """Batches are written first, under new names. They count once a transaction lists them."""
    with lock(store.folder, "import"):
        try:
            pending = _Pending(store, store.contents(), progress or (lambda done, planned: None))
            found = [
                each
                for file in sorted(files, key=lambda e: e.kind != "route")
                for each in pending.read(file)
            ]
            with store.changing() as connection:
                for each in found:
                    if each.added or pending.widens(each):
                        each.id = _insert(connection, each)
        finally:
            store.sweep()
    return found


def _insert(connection: sqlite3.Connection, new: Imported) -> int:
    name = Path(new.reading.file).name
    options, reading = (
        new.options.model_dump_json(exclude_unset=True),
        plain(replace(new.reading, file=name)),
    )
    head = (
        uuid4().hex,
        new.reading.kind,
        name,
        now(),
        options,
        json.dumps(reading),
        new.count,
        new.added,
    )
    query = "INSERT INTO imports VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
    import_id = connection.execute(query, [*head, json.dumps(list(new.stated))]).lastrowid
    assert import_id
    for table, rows in new.tables.items():
        for row in rows:
            values = (*[None] * (table == "batches"), import_id, *row)
            connection.execute(
                f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values
            )
    return import_id


class _Pending:
    """The store as it would be with the files read so far."""

    def __init__(self, store: Store, contents: Contents, progress: Progress) -> None:
        self._store, self._stated, self._progress = store, contents.stated, progress
        self._shapes = {key: each.shape for key, each in contents.routes.items()}
        self._routes = {key: each.route for key, each in contents.routes.items()}
        self._batches, self._logged = list(contents.batches), list(contents.outages)

    def read(self, file: Incoming) -> Iterator[Imported]:
        if file.kind == "route":
            yield self._of_route(file)
        elif file.kind == "outages":
            yield self._of_log(file)
        else:
            stated = stated_coverage(file.options)
            for source in stroke_files([file.path], file.options, self._progress):
                yield self._of_strokes(source, file.options, stated)

    def widens(self, new: Imported) -> bool:
        """Whether it states a period that no other import does."""
        known = self._stated[new.reading.kind]
        old = [span for spans in known.values() for span in spans]
        known[-1 - len(known)] = list(new.stated)
        return Periods([*old, *new.stated]).spans != Periods(old).spans

    def _of_route(self, file: Incoming) -> Imported:
        routes, reading = read_routes(file.path, file.options)
        rows, added, replaced = [], 0, []
        for route in chosen_routes(routes, file.options.line):
            checked_track(route)
            key, shape = line_id(route.name), shape_of(route)
            rows.append((route.name, shape))
            if self._shapes.get(key) != shape:
                added += 1
                replaced += [route.name] * (key in self._shapes)
            self._shapes[key], self._routes[key] = shape, route
        if replaced:
            warning = f"It replaces the stored route of: {listed(replaced, between='; ')}."
            reading = replace(reading, warnings=(*reading.warnings, warning))
        return Imported(reading, file.options, len(rows), added, tables={"routes": rows})

    def _of_strokes(
        self, source: StrokeFile, options: CorrelateOptions, stated: Sequence[Span]
    ) -> Imported:
        """Strokes that are stored already are kept again, so that either import can be undone."""
        folder, rows, count, added = self._store.batches, [], 0, 0
        own: list[Batch] = []
        mark = -1 - len(self._batches)
        for strokes in (each for each in source.batches() if each.size):
            span, *box_m = extent_of(strokes)
            count += strokes.size
            added += unseen(folder, strokes, mark, overlapping([*self._batches, *own], span)).size
            own.append(
                Batch(0, mark, write_batch(folder, strokes), span, [e.tolist() for e in box_m])
            )
            rows.append((own[-1].file, *span, json.dumps(own[-1].box_m)))
        self._batches += own
        return Imported(source.reading(), options, count, added, stated, {"batches": rows})

    def _of_log(self, file: Incoming) -> Imported:
        options, routes = file.options, list(self._routes.values())
        outages, reading = read_outages(file.path, options)
        new = logged_rows(outages, reading, options, routes)
        names = LineNames(routes)
        known = {outage_key(each, names).id for each in self._logged}
        added = sum(outage_key(each, names).id not in known for each in new)
        self._logged += new
        if lost := [
            name for name in dict.fromkeys(e.outage.line for e in new) if not names.find(name)
        ]:
            warning = (
                f"These names fit no stored line, and wait for one: {listed(lost, between='; ')}."
            )
            reading = replace(reading, warnings=(*reading.warnings, warning))
        rows = [(*each.outage, each.precision_s, each.repeat) for each in new]
        period = stated_log_period(options)
        return Imported(
            reading, options, len(new), added, [period] if period else [], {"outages": rows}
        )


def outage_key(logged: Logged, names: LineNames) -> OutageKey:
    """By the route's name for its line, so that two spellings are one outage."""
    outage, route = logged.outage, names.find(logged.outage.line)
    return OutageKey(
        route.name if route else outage.line, outage.time_ns, outage.circuit, logged.repeat
    )


def logged_rows(
    outages: Sequence[Outage], reading: Reading, options: CorrelateOptions, routes: Sequence[Route]
) -> list[Logged]:
    """With a line for every row, and the stated offset taken off."""
    only = (
        options.line[0] if len(options.line) == 1 else routes[0].name if len(routes) == 1 else None
    )
    is_nameless = not any(each.line for each in outages)
    if (is_nameless or options.outage_line) and not only:
        cause = "does not say which stored line each outage is on"
        remedy = "Name its column with --outage-column line=HEADING, or the one line with --line."
        raise InputError([Problem("", cause, remedy)], reading.file)
    alias = name_key(options.outage_line or "") if is_nameless or options.outage_line else None
    repeats: Counter[str] = Counter()
    rows = []
    for outage, step_s in zip(outages, precisions_s([e.time_ns for e in outages]), strict=True):
        line = only if only and (is_nameless or name_key(outage.line) == alias) else outage.line
        outage = outage._replace(
            line=line, time_ns=outage.time_ns - round(options.clock_offset_s * SECOND_NS)
        )
        same = OutageKey(line, outage.time_ns, outage.circuit, 0).id
        rows.append(Logged(0, outage, options.log_precision_s or step_s, repeats[same]))
        repeats[same] += 1
    return rows
