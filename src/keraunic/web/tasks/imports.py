"""The tasks that read uploaded files."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from keraunic import examples
from keraunic.errors import InputError
from keraunic.io.records import checked_options
from keraunic.io.refusals import flags_asked
from keraunic.notices import Notice
from keraunic.observed.routes import Route
from keraunic.results.answers import Progress, plain
from keraunic.store import preview as previews
from keraunic.store.database import StoreError
from keraunic.store.importing import Attaching, Incoming, import_files, replacing
from keraunic.store.options import OPTIONS_OF, Kind, options_for
from keraunic.store.records import Store, line_id, shape_of
from keraunic.store.sources import Sources, sha256_of
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.web.problems import described

Document = dict[str, Any]

_COLUMN_FLAGS = {kind: flag(f"{kind.removesuffix('s')}_column") for kind in OPTIONS_OF}


@contextmanager
def _by_their_names(paths: Sequence[Path]) -> Iterator[None]:
    """Messages name the user's file, and not where it waits."""

    def bare(text: str) -> str:
        for path in paths:
            text = text.replace(f"{path.parent}{os.sep}", "")
        return text

    try:
        yield
    except InputError as error:
        problems = [replace(e, key=bare(e.key), cause=bare(e.cause)) for e in error.problems]
        kind = StoreError if isinstance(error, StoreError) else InputError
        raise kind(problems, bare(error.source)) from None


def _kind(file: Document) -> Kind:
    return file["kind"] or previews.guessed_kind(Path(file["path"]))


def store_uploads(folder: str, files: list[Document], progress: Progress) -> Document:
    paths = [Path(each["path"]) for each in files]
    with _by_their_names(paths):
        incoming = [
            Incoming(_kind(each), path, checked_options(each["options"]))
            for each, path in zip(files, paths, strict=True)
        ]
        found = import_files(Store(Path(folder)), incoming, progress)
    for path in paths:
        shutil.rmtree(path.parent, ignore_errors=True)
    return {"imports": [each.to_dict() for each in found]}


def store_example(folder: str, progress: Progress) -> Document:
    from keraunic.store.bundles import gathered  # Other imports need not wait for it.

    options = checked_options(examples.STORM_OPTIONS)
    kinds: list[Kind] = ["route", "strokes", "outages"]
    files = [Incoming(*each, options) for each in zip(kinds, examples.storm_files(), strict=True)]
    line_file = Attaching(gathered(files[0].path.with_name("simulated-line.toml")), options)
    store = Store(Path(folder))
    found = import_files(store, files, progress, is_simulated=True, line_file=line_file)
    return {"imports": [each.to_dict() for each in found]}


def preview(folder: str, files: list[Document], progress: Progress) -> Document:
    """Routes are read first, so that a log is matched to those that come with it."""
    reader, kinds = _Reader(Store(Path(folder))), list(map(_kind, files))
    found: dict[int, Document] = {}
    for k in sorted(range(len(files)), key=lambda k: kinds[k] != "route"):
        progress(len(found), len(files))
        found[k] = {"upload": files[k]["upload"], **reader.shown(files[k], kinds[k])}
    return {"files": [found[k] for k in sorted(found)]}


class _Reader:
    def __init__(self, store: Store) -> None:
        self._sources = Sources(store)
        self._stored = {} if store.simulated() else store.contents().routes
        self._beside: list[Route] = []

    def shown(self, file: Document, kind: Kind) -> Document:
        path, options = Path(file["path"]), CorrelateOptions()
        shown: Document = {"name": path.name, "kind": kind, "error": None, "reading": None}
        shown |= {"count": None, "is_whole": None, "first_rows": []}
        try:
            with _by_their_names([path]):
                options = options_for(kind, checked_options(file["options"]))
                found = self._read(path, kind, options)
            reading = found.reading.warning_of(*self._clashes(path, found, options))
            shown["reading"] = plain(replace(reading, file=path.name))
            shown |= {"count": found.count, "is_whole": found.is_whole}
            shown["first_rows"], keys = found.first_rows, [e.key or "" for e in reading.warnings]
        except InputError as error:
            shown["error"], keys = described(error), flags_asked(error.problems)
        asked = [each.partition(" ")[::2] for each in keys]
        shown["asks"] = [name for name in OPTIONS_OF[kind] if flag(name) in dict(asked)]
        shown["asks_columns"] = [field for e, field in asked if field and e == _COLUMN_FLAGS[kind]]
        return shown | {"choices": self._choices(path, kind, options)}

    def _read(self, path: Path, kind: Kind, options: CorrelateOptions) -> previews.Preview:
        if kind == "strokes":
            return previews.of_strokes(path, options)
        if kind == "outages":
            stored = [each.route for each in self._stored.values()]
            return previews.of_log(path, options, stored, self._beside)
        found = previews.of_route(path, options)
        self._beside += found.routes
        return found

    def _clashes(
        self, path: Path, found: previews.Preview, options: CorrelateOptions
    ) -> Iterator[Notice]:
        stored = ((each, self._stored.get(line_id(each.name))) for each in found.routes)
        if replaced := [new.name for new, old in stored if old and old.shape != shape_of(new)]:
            yield replacing(replaced)
        if earlier := self._sources.earlier(found.reading.kind, sha256_of(path), options):
            other = " It had other options: to change them, undo that import first."
            other *= not earlier.is_read_alike
            yield Notice("stored-already", f"It is stored already, as import {earlier.id}.{other}")

    def _choices(self, path: Path, kind: Kind, options: CorrelateOptions) -> Document:
        """What the options could be set to."""
        sheets = previews.headings_of(path)
        chosen = options.stroke_sheet or options.outage_sheet or options.route_layer
        headings = sheets.get(chosen or "") or [e for sheet in sheets.values() for e in sheet]
        if kind == "route" and path.suffix.lower() not in (".csv", ".txt", ".xlsx", ".xls"):
            headings = previews.attributes_of(path, options)
        routes = [*self._beside, *(each.route for each in self._stored.values())]
        return {
            "fields": previews.FIELDS_OF[kind],
            "headings": [each for each in dict.fromkeys(headings) if each],
            "sheets": [each for each in sheets if each],
            "lines": [*dict.fromkeys(e.name for e in routes)] if kind == "outages" else [],
        }
