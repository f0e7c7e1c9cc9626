"""From a line file to a `LineCase`, or to all of its mistakes at once."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from keraunic.case.checks import LINE_CHECKS, Needs
from keraunic.case.line_case import FORMAT, LineCase
from keraunic.case.mistakes import examine
from keraunic.case.overrides import Document, overridden, rows_of
from keraunic.case.variants import own_tables
from keraunic.errors import InputError, Problem, check_type
from keraunic.io.arguments import as_overrides, as_path
from keraunic.io.lines.measurements import Measurements
from keraunic.io.lines.named_towers import TowerTables
from keraunic.io.syntax import parse_toml
from keraunic.io.text import read_text
from keraunic.line.footings import UNREAD
from keraunic.line.wires import MOST_WIRES

MOST_BYTES = 2_000_000
_MOST_FAILING_RUNS = 5  # A grid with more bad points has nothing new to say.
_ANY_STUDY = Needs(LINE_CHECKS)


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> LineCase:
    """Read a line file. `overrides` changes keys as `--set` does: {"footing.resistance_ohm": 60}.

    Raises `InputError`, with every mistake.
    """
    return read_cases(as_path("path", path), [as_overrides(overrides)], _ANY_STUDY)[0]


def loads(text: str, overrides: Mapping[str, Any] | None = None) -> LineCase:
    """As `load`, from the file's text."""
    check_type("text", text, str, "Give a line file's text, or its path to `load`.")
    return _cases(text.replace("\r\n", "\n"), [as_overrides(overrides)], _ANY_STUDY, Path())[0]


def read_cases(path: Path, variants: Iterable[Mapping[str, Any]], needs: Needs) -> list[LineCase]:
    """One case for each set of overrides, each having passed a study's checks."""
    try:
        return _cases(read_text(path, MOST_BYTES), variants, needs, path.parent)
    except InputError as error:
        raise InputError(error.problems, str(path)) from None


def _cases(
    text: str, variants: Iterable[Mapping[str, Any]], needs: Needs, folder: Path
) -> list[LineCase]:
    document, problems = parse_toml(text)
    cases, failing, measurements, towers = [], 0, Measurements(folder), TowerTables(folder)
    for overrides in variants:
        changed, found = overridden(document, overrides)
        _refuse_outright(changed)
        found += _read_parallel_files(changed, folder)
        found += towers.fill_in(changed)
        found += measurements.fill_in(changed)
        case, others = examine(changed, needs)
        others = [each for each in others if not (found and each.cause == UNREAD)]
        cases += [case] if case else []
        problems += found + others
        if (failing := failing + bool(found or others)) == _MOST_FAILING_RUNS:
            break
    if problems:
        raise InputError(problems)
    return cases


def _read_parallel_files(document: Document, folder: Path) -> Iterator[Problem]:
    """Each file's own tables are copied in, so that a case needs no file once it is read."""
    for row in rows_of(document, "parallel"):
        if isinstance(name := row.get("file"), str):
            try:
                theirs, problems = parse_toml(read_text(folder / name, MOST_BYTES))
                _refuse_outright(theirs)
            except InputError as error:
                theirs, problems = {}, list(error.problems)
            problems += Measurements((folder / name).parent).fill_in(theirs)
            causes = {
                "has sections": "section" in theirs,
                "has a tower table": isinstance(line := theirs.get("line"), dict)
                and line.pop("tower_table", None),
                "is given beside `tables`": "tables" in row,
            }
            for cause in filter(causes.get, causes):
                problems.append(
                    Problem("", cause, "A parallel line takes one uniform description.")
                )
            row["tables"] = own_tables(theirs)
            if problems or not row["tables"]:
                del row["file"]
                problems = problems or [Problem("", "describes no line", "Name a line file.")]
            yield from (replace(each, key=f"{name}: {each.key}".rstrip(": ")) for each in problems)


def _refuse_outright(document: Mapping[str, Any]) -> None:
    """Where no other finding would be worth the time, or could be trusted."""
    given, wires = document.get("format"), document.get("wire")
    if type(given) is int and given > FORMAT:
        cause = f"this version reads format {FORMAT} only"
        raise InputError([Problem("format", cause, "Upgrade keraunic.", given)])
    if isinstance(wires, list) and len(wires) > MOST_WIRES:
        cause = f"{len(wires):,} wires are past the limit of {MOST_WIRES}"
        raise InputError([Problem("wire", cause, "Give a bundle as one wire.")])
