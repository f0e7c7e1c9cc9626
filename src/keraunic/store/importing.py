"""Files into the store: all of them, or none."""

import json
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from keraunic.errors import InputError, Problem
from keraunic.io.outages.line_names import LineNames
from keraunic.io.records import chosen_routes, route_of, stated_coverage, stated_log_period
from keraunic.io.routes import read_routes
from keraunic.io.strokes import StrokeFile, stroke_files
from keraunic.io.strokes.archives import path_of
from keraunic.io.strokes.finding import found_files, passed_over
from keraunic.notices import Notice
from keraunic.observed.periods import Periods, Span
from keraunic.observed.repeats import are_of_two_networks
from keraunic.observed.routes import Route
from keraunic.results.answers import Progress, plain
from keraunic.results.readings import Reading
from keraunic.store.batches import overlapping, unseen, write_batch
from keraunic.store.database import StoreError, lock
from keraunic.store.line_files import Bundle, attach
from keraunic.store.logs import read_log
from keraunic.store.options import Kind, options_for
from keraunic.store.records import Store, StoredBatch, line_id, now, shape_of
from keraunic.store.sources import Sources, sha256_of
from keraunic.store.watching import STROKES, outage_key, span_of, watched_in
from keraunic.studies.correlate.inputs import checked_track
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.periods import extent_of
from keraunic.studies.correlate.wording import listed


class Incoming(NamedTuple):
    """For strokes, the path may be a folder."""

    kind: Kind
    path: Path
    options: CorrelateOptions


@dataclass
class Attaching:
    """A line file that comes with an import. Its `line` is known once the routes are read."""

    bundle: Bundle
    options: CorrelateOptions
    line: str | None = None


@dataclass
class Imported:
    """`id` is None where the file was not stored. `span` runs from its first row to its last."""

    reading: Reading
    options: CorrelateOptions
    count: int
    added: int
    stated: Sequence[Span] = ()
    span: Span | None = None
    tables: dict[str, list[tuple[Any, ...]]] = field(default_factory=dict)
    subjects: Collection[str] = (STROKES,)  # Or the ids of a log's lines.
    sha256: str = ""
    is_new: bool = False
    id: int | None = None

    def warn(self, warning: Notice) -> None:
        self.reading = self.reading.warning_of(warning)

    def to_dict(self) -> dict[str, Any]:
        name = Path(self.reading.file).name
        head = {"id": self.id, "kind": self.reading.kind, "name": name, "is_new": self.is_new}
        reading = plain(replace(self.reading, file=name))
        return head | {"count": self.count, "added": self.added, "reading": reading}


def import_files(
    store: Store,
    files: Sequence[Incoming],
    progress: Progress | None = None,
    *,
    is_dry: bool = False,
    is_simulated: bool = False,
    line_file: Attaching | None = None,
) -> list[Imported]:
    """Batches are written first, under new names. They count once a transaction lists them."""
    with lock(store.folder, "import"):
        if files:
            _keep_apart(store, is_simulated)
        try:
            pending = _Pending(store, progress or (lambda done, planned: None))
            in_order = sorted(files, key=lambda each: each.kind != "route")
            found = [each for file in in_order for each in pending.read(file)]
            if line_file:
                line_file.line = pending.line_of(line_file)
            if not is_dry:
                with store.changing() as connection:
                    for each in (each for each in found if each.is_new):
                        each.id = _insert(connection, each, is_simulated)
                    if line_file:
                        _attach(connection, line_file)
        finally:
            with suppress(StoreError):  # It must not hide the outcome. The next import sweeps.
                store.sweep()
    return found


def replacing(lines: Sequence[str]) -> Notice:
    names = listed(lines, between="; ")
    return Notice("route-replaced", f"It replaces the stored route of: {names}.")


def _attach(connection: sqlite3.Connection, new: Attaching) -> None:
    assert new.line
    if not attach(connection, line_id(new.line), new.bundle, new.options.first_tower):
        raise InputError([Problem("--line-file", "its line has just been undone", "", new.line)])


def _keep_apart(store: Store, is_simulated: bool) -> None:
    """Simulated strokes, and the years that they claim to cover, would pass into real figures."""
    simulated = store.simulated()
    if simulated and not is_simulated:
        undo = " ".join(f"--undo {each}" for each in simulated)
        cause = "The store holds the simulated example, which must not mix with real data"
        raise InputError([Problem("", cause, f"Remove it first: {undo}.")])
    if is_simulated and sum(store.overview().counts.values()) > len(simulated):
        cause = "The store holds real data, which must not mix with the simulated example"
        raise InputError([Problem("", cause, "Choose another store with --data.")])


def _insert(connection: sqlite3.Connection, new: Imported, is_simulated: bool) -> int:
    shown, options = new.to_dict(), new.options.model_dump_json(exclude_defaults=True)
    head = [uuid4().hex, shown["kind"], shown["name"], now(), options, json.dumps(shown["reading"])]
    head += [new.count, new.added, json.dumps(list(new.stated)), new.sha256, is_simulated]
    query = f"INSERT INTO imports VALUES (NULL{', ?' * len(head)})"
    import_id = connection.execute(query, head).lastrowid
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

    def __init__(self, store: Store, progress: Progress) -> None:
        self._folder, self._progress = store.batches, progress
        self._sources, contents = Sources(store), store.contents()
        self._shapes = {key: each.shape for key, each in contents.routes.items()}
        self._stored = [each.route for each in contents.routes.values()]
        self._beside: list[Route] = []
        self._batches, self._logged = list(contents.batches), list(contents.outages)
        self._watched = watched_in(contents)

    def read(self, file: Incoming) -> Iterator[Imported]:
        options = options_for(file.kind, file.options)
        if file.kind == "route":
            yield self._of_route(file.path, options, file.options.tower_height_m)
        elif file.kind == "outages":
            sha256 = sha256_of(file.path)
            yield self._judged(self._of_log(file.path, options), sha256)
        else:
            yield from self._of_stroke_files(file.path, options)

    def line_of(self, file: Attaching) -> str:
        """As in `correlate`: of the routes that come with it, or else of the stored ones."""
        if not (routes := self._beside or self._stored):
            raise InputError([Problem("--line-file", "has no line", "Import its route first.")])
        return route_of(file.bundle.title, chosen_routes(routes, file.options.line)).name

    def _judged(self, new: Imported, sha256: str) -> Imported:
        """A file with no new row still counts if it shows that more time was watched."""
        kind, new.sha256 = new.reading.kind, sha256
        earlier = self._sources.earlier(kind, sha256, new.options)
        if earlier and not earlier.is_read_alike:
            cause = f"is stored already, with other options, as import {earlier.id}"
            remedy = "To have it read in this way, undo that import first."
            if new.added:  # In another zone, say, each row would count twice.
                raise InputError([Problem("", cause, remedy)], new.reading.file)
            new.warn(Notice("stored-already", f"It {cause}, and those still hold. {remedy}"))
        so_far = [self._watched[each] for each in new.subjects]
        new.is_new = bool(new.added) or any(e.is_widened_by(new.stated, new.span) for e in so_far)
        if new.is_new:
            for each in so_far:
                each.add(new.stated, new.span)
        return new

    def _of_route(self, path: Path, options: CorrelateOptions, height_m: float | None) -> Imported:
        routes, reading = read_routes(path, options)
        rows: list[tuple[Any, ...]] = []
        new, replaced = Imported(reading, options, 0, 0, tables={"routes": rows}), []
        for route in chosen_routes(routes, options.line):
            checked_track(route)
            route = replace(route, tower_height_m=height_m) if height_m else route
            key, shape = line_id(route.name), shape_of(route)
            rows.append((route.name, shape))
            if self._shapes.get(key) != shape:
                new.added += 1
                replaced += [route.name] * (key in self._shapes)
            self._shapes[key] = shape
            self._beside.append(route)
        if replaced:
            new.warn(replacing(replaced))
        new.count, new.is_new = len(rows), new.added > 0
        return new

    def _of_stroke_files(self, path: Path, options: CorrelateOptions) -> Iterator[Imported]:
        """A feed's folder is mostly of files that are stored, and those are not read again."""
        stated, (paths, others, problems) = stated_coverage(options), found_files([path])
        if problems:
            raise InputError(problems)
        fresh, is_wider = {}, self._watched[STROKES].is_widened_by(stated, None)
        for each in paths:
            earlier = self._sources.earlier("strokes", sha256 := sha256_of(each), options)
            if earlier and earlier.is_read_alike and not is_wider:
                reading = Reading(
                    file=str(path_of(each)), kind="strokes", layout="stored already", rows=0
                )
                yield Imported(reading, options, earlier.rows, 0)
            else:
                fresh[each], is_wider = sha256, False  # One file suffices to carry the period.
        sources = stroke_files(list(fresh), options, self._progress)
        if sources and others:
            sources[0].warnings.append(passed_over(listed((e.name for e in others), between="; ")))
        for source in sources:
            yield self._judged(self._of_strokes(source, options, stated), fresh[source.file])

    def _of_strokes(
        self, source: StrokeFile, options: CorrelateOptions, stated: Sequence[Span]
    ) -> Imported:
        """Strokes that are stored already are kept again, so that either import can be undone."""
        folder, count, added, alike = self._folder, 0, 0, 0
        first = len(self._batches)
        mark = -1 - first
        for strokes in (each for each in source.batches() if each.size):
            span, box_m = extent_of(strokes)
            fresh, twins = unseen(folder, strokes, mark, overlapping(self._batches, span))
            count, added, alike = count + strokes.size, added + fresh.size, alike + twins
            file = write_batch(folder, strokes)
            self._batches.append(StoredBatch(0, mark, file, span, box_m))
        own = self._batches[first:]
        rows = [(each.file, *each.span, json.dumps(each.box_m)) for each in own]
        whole = span_of([time_ns for each in own for time_ns in each.span])
        new = Imported(source.reading(), options, count, added, stated, whole, {"batches": rows})
        if stated and whole and not Periods(stated).holds(np.array(whole)).all():
            text = (
                "It has strokes outside --coverage. They count in the expected strikes and as"
                " candidates, but in no yearly or monthly figure unless another file covers"
                " them."
            )
            new.warn(Notice("strokes-outside-coverage", text, "--coverage"))
        if are_of_two_networks(alike, count):
            text = (
                f"{alike:,} strokes share their millisecond with a stored one, but not its"
                " place or current. If they come from two networks, they count twice: undo one"
                " import."
            )
            new.warn(Notice("strokes-of-two-networks", text))
        return new

    def _of_log(self, path: Path, options: CorrelateOptions) -> Imported:
        new, reading = read_log(path, options, self._stored, self._beside)
        names = LineNames([*{line_id(e.name): e for e in (*self._stored, *self._beside)}.values()])
        known = {outage_key(each, names).id for each in self._logged}
        added = sum(outage_key(each, names).id not in known for each in new)
        self._logged += new
        rows = [(*each.outage, each.precision_s, each.repeat) for each in new]
        period, span = stated_log_period(options), span_of([e.outage.time_ns for e in new])
        stated = [period] if period else []
        lines = {line_id(outage_key(each, names).line) for each in new}
        return Imported(reading, options, len(new), added, stated, span, {"outages": rows}, lines)
