"""`keraunic import`: files into the store, its history, and undo."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from keraunic.cli.correlate import _typed
from keraunic.cli.running import progress_bar
from keraunic.errors import InputError, Problem
from keraunic.io.records import checked_options
from keraunic.store.importing import Attaching, Incoming, import_files
from keraunic.store.records import Store, holds_store
from keraunic.studies.correlate.options import flags
from keraunic.studies.correlate.wording import counted, listed

_NOUNS = {"route": "line", "strokes": "stroke", "outages": "outage"}
_MOST_NAMED = 3


class ImportRequest(NamedTuple):
    data: Path
    route: Path | None
    strokes: list[Path]
    outages: Path | None
    line_file: Path | None
    is_dry: bool
    lists: bool
    undo: list[int]
    json: bool


def run(order: ImportRequest, texts: Mapping[str, Any]) -> None:
    has_files = bool(order.route or order.strokes or order.outages or order.line_file)
    if has_files + order.lists + bool(order.undo) != 1 or (order.is_dry and not has_files):
        remedy = "Give --route, --strokes, --outages or --line-file; or --list or --undo alone."
        raise InputError([Problem("import", "does one thing at a time", remedy)])
    document: dict[str, Any]
    if has_files:
        document = _import(order, texts)
        lines = _account(document["imports"], document.get("line_file"), order.is_dry)
    elif not holds_store(order.data):
        raise InputError([Problem("--data", "holds no store", "Check it.", str(order.data))])
    elif order.lists:
        found = Store(order.data).imports()
        document, lines = {"imports": found}, _history(found)
    else:
        undone = _undo(Store(order.data), order.undo)
        document = {"undone": [each["id"] for each in undone]}
        lines = (f"Undid import {each['id']}, {each['name']}." for each in undone)
    for line in [json.dumps(document, indent=2)] if order.json else map(_printable, lines):
        sys.stdout.write(f"{line}\n")


def _printable(line: str) -> str:
    """A control character from a user's file must not steer the terminal."""
    return "".join(each if each.isprintable() else "?" for each in line)


def _import(order: ImportRequest, texts: Mapping[str, Any]) -> dict[str, Any]:
    problems: list[Problem] = []
    given = dict(_typed({**dict.fromkeys(flags()), **texts}, problems))
    if problems:
        raise InputError(problems)
    options = checked_options(given)
    files = [Incoming("route", order.route, options)] if order.route else []
    files += [Incoming("strokes", each, options) for each in order.strokes]
    files += [Incoming("outages", order.outages, options)] if order.outages else []
    line_file = None
    if order.line_file:
        from keraunic.store.bundles import gathered  # A feed need not wait for it.

        line_file = Attaching(gathered(order.line_file), options)
    elif options.first_tower:
        raise InputError([Problem("--first-tower", "goes with --line-file", "Give that too.")])
    with ExitStack() as stack:
        folder = order.data
        if order.is_dry and not holds_store(folder):
            folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
        progress = stack.enter_context(progress_bar("Strokes", in_bytes=True))
        store = Store(folder)
        found = import_files(store, files, progress, is_dry=order.is_dry, line_file=line_file)
    document: dict[str, Any] = {"imports": [each.to_dict() for each in found]}
    if line_file:
        document["line_file"] = {"line": line_file.line, "files": list(line_file.bundle.files)}
    return document


def _undo(store: Store, ids: list[int]) -> list[dict[str, Any]]:
    known = {each["id"]: each for each in store.imports()}
    if lost := [each for each in ids if each not in known]:
        raise InputError(
            Problem("--undo", "there is no such import", "See --list.", each) for each in lost
        )
    return [known[each] for each in ids if store.undo(each)]


def _account(
    found: list[dict[str, Any]], line_file: dict[str, Any] | None, is_dry: bool
) -> Iterator[str]:
    """A feed's log should not list thousands of old files each time."""
    old = []
    for each in found:
        reading, noun = each["reading"], _NOUNS[each["kind"]]
        if not (each["is_new"] or reading["warnings"] or reading["set_aside"]):
            old.append(each["name"])
            continue
        added = f"{'would add' if is_dry else 'added'} {counted(each['added'], noun)}"
        if not each["added"]:
            added = f"no new {noun}, but a longer period" if each["is_new"] else "nothing new"
        elif each["added"] < each["count"]:
            added += f" of {each['count']:,}"
        yield f"{each['name']}: {added}{f' (import {n})' if (n := each['id']) else ''}."
        if is_dry:
            yield f"  layout: {reading['layout']}"
            yield from (f"  {k}: {v}" for k, v in reading["understood"].items())
            yield from (f'  column of {k}: "{v}"' for k, v in reading["columns"].items())
        for rows in reading["set_aside"]:
            where = f"{counted(rows['count'], 'row')} ({listed(list(map(str, rows['rows'])))})"
            yield f"  Set aside, {where}: {rows['cause']}."
        yield from (f"  Warning: {warning}" for warning in reading["warnings"])
    if old:
        names = ", ".join(old) if len(old) <= _MOST_NAMED else counted(len(old), "file")
        yield f"Nothing new in {names}."
    if line_file:
        done = "would be attached" if is_dry else "attached"
        yield f"{listed(line_file['files'])}: {done} to {line_file['line']}."
    if is_dry:
        yield "This was a dry run: nothing was stored."


def _history(found: list[dict[str, Any]]) -> Iterator[str]:
    row = "{id:>6}  {imported_at:20}  {kind:7}  {added:>11}  {name}"
    yield row.format(id="ID", imported_at="Imported", kind="Kind", added="Added", name="File")
    for each in found:
        mark = " (simulated)" * each["is_simulated"]
        yield row.format_map(each | {"added": f"{each['added']:,}"}) + mark
