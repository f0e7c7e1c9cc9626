"""Measured footing resistances, read into a line file's document so that its case needs no file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from keraunic.case.overrides import Document, dotted, overlap, rows_of
from keraunic.errors import InputError, Problem
from keraunic.io.towers.footing_survey import KEY, measured


class Measurements:
    """Files are named from one folder, and each column is read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[tuple[Any, ...], tuple[Document, list[Problem]]] = {}

    def fill_in(self, document: Document) -> Iterator[Problem]:
        """Wherever a file is named: in the footing's table, or in a `set`."""
        footing = document.get("footing")
        own = footing.get("resistance_ohm") if isinstance(footing, dict) else None
        base = dict(own) if isinstance(own, dict) and "file" in own else {}
        if base:
            yield from self._fill(document["footing"]["resistance_ohm"])
        sections_differ = False
        for kind in ("section", "alternative", "parallel"):
            for row in rows_of(document, kind):
                keys = dict(dotted(row["set"])) if isinstance(row.get("set"), dict) else {}
                parts = {
                    key.rpartition(".")[2]: keys.pop(key)
                    for key in [*keys]
                    if key in (f"{KEY}.file", f"{KEY}.column", f"{KEY}.sheet")
                }
                if kind == "section" and (parts or any(overlap(key, KEY) for key in keys)):
                    sections_differ = True
                if parts and "file" not in parts and kind == "alternative" and sections_differ:
                    cause = "names no file, and the sections have footings of their own"
                    yield Problem(
                        f"alternative.{row.get('name')}.set", cause, f"Give {KEY}.file too."
                    )
                if parts:
                    row["set"] = keys | {KEY: ({} if "file" in parts else base) | parts}
                if isinstance(named := row["set"][KEY] if parts else keys.get(KEY), dict):
                    yield from self._fill(named)

    def _fill(self, named: Document) -> list[Problem]:
        source = tuple(named.get(key) for key in ("file", "column", "sheet"))
        file, column, sheet = (None if each == "none" else each for each in source)
        if not (isinstance(file, str) and all(isinstance(e, str | None) for e in (column, sheet))):
            return []  # The schema says what is wrong.
        if "ohms" in named:
            return [Problem(f"{KEY}.ohms", "the file fills it in", "Remove it, or the file.")]
        if source not in self._known:
            try:
                self._known[source] = measured(self._folder / file, column, sheet), []
            except InputError as error:
                keyed = [replace(p, key=f"{file}: {p.key}".rstrip(": ")) for p in error.problems]
                self._known[source] = {"ohms": []}, keyed
        found, problems = self._known[source]
        named |= found
        return problems
