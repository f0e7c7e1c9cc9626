"""From a pilot file to a `PilotCase`, or to all of its mistakes at once."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from keraunic.case.overrides import Document, overridden
from keraunic.errors import InputError, Problem, suggest
from keraunic.io.arguments import as_overrides, as_path
from keraunic.io.pilot.fault_rates import lightning_faults
from keraunic.io.syntax import parse_toml
from keraunic.io.text import read_text
from keraunic.schema.errors import worded
from keraunic.schema.tables import keys_of
from keraunic.studies.pilot.case import PILOT_FORMAT, PilotCase, System

_MOST_BYTES = 1_000_000
_MOST_PROBLEMS = 20
# Setting one of a pair replaces the other.
_EITHER = (("system", "faults_per_line_yr", "faults_from"), ("coverage", "regions_ohm", "network"))


def load_pilot(
    path: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None
) -> PilotCase:
    """Read a pilot file; with none, the paper's system. `overrides` works as `--set` does."""
    return read_pilot_cases(
        None if path is None else as_path("path", path), [as_overrides(overrides)]
    )[0]


def read_pilot_cases(path: Path | None, variants: Iterable[Mapping[str, Any]]) -> list[PilotCase]:
    try:
        text = read_text(path, _MOST_BYTES) if path else ""
        return _cases(text, variants, path.parent if path else Path())
    except InputError as error:
        raise InputError(error.problems, str(path or "")) from None


def _cases(text: str, variants: Iterable[Mapping[str, Any]], folder: Path) -> list[PilotCase]:
    document, problems = parse_toml(text) if text else ({}, [])
    _refuse_outright(document)
    cases, read = [], cache(partial(lightning_faults, folder))
    for overrides in variants:
        changed, _ = overridden(_without_rivals(document, overrides), overrides)
        problems += _conflicts(changed)
        name, line = _named_source(changed)
        lightning = None
        try:
            case = PilotCase.model_validate(changed)
        except ValidationError as error:
            case = None
            problems += map(_reworded, error.errors())
        try:
            lightning = read(name, line) if name else None
        except InputError as error:
            problems += (replace(e, key=f"{name}: {e.key}".rstrip(": ")) for e in error.problems)
        if case:
            case._lightning = lightning
            cases.append(case)
        if len(problems) > _MOST_PROBLEMS:
            break
    if problems:
        raise InputError(problems)
    return cases


def _named_source(document: Document) -> tuple[str | None, str | None]:
    """`faults_from` and `line`, whatever is wrong elsewhere, so that their mistakes show too."""
    if not isinstance(keys := document.get("system"), dict) or "faults_from" not in keys:
        return None, None
    try:
        system = System.model_validate({name: keys.get(name) for name in ("faults_from", "line")})
    except ValidationError:
        return None, None
    return system.faults_from, system.line


def _refuse_outright(document: Document) -> None:
    if type(given := document.get("format")) is int and given > PILOT_FORMAT:
        cause = f"this version reads format {PILOT_FORMAT} only"
        raise InputError([Problem("format", cause, "Upgrade keraunic.", given)])
    if "wire" in document:
        remedy = "For its fault rate, run: keraunic pilot --set system.faults_from=FILE"
        raise InputError([Problem("", "is a line file, not a pilot file", remedy)])


def _without_rivals(document: Document, overrides: Mapping[str, Any]) -> Document:
    kept = dict(document)
    for table, *pair in _EITHER:
        for name, rival in (pair, pair[::-1]):
            key = f"{table}.{name}"
            is_set = any(
                e.startswith(key) and v not in (None, "none") for e, v in overrides.items()
            )
            if is_set and isinstance(kept.get(table), dict):
                gone = (
                    {rival, "line", "other_faults_per_line_yr"}
                    if rival == "faults_from"
                    else {rival}
                )
                kept[table] = {k: v for k, v in kept[table].items() if k not in gone}
    return kept


def _conflicts(document: Document) -> Iterator[Problem]:
    def has(table: str, name: str) -> bool:
        keys = document.get(table)
        return isinstance(keys, dict) and keys.get(name) not in (None, "none")

    for table, one, other in _EITHER:
        if has(table, one) and has(table, other):
            yield Problem(f"{table}.{one}", f"cannot be given with {other}", "Keep one of them.")
    for name in ("line", "other_faults_per_line_yr"):
        if has("system", name) and not has("system", "faults_from"):
            yield Problem(f"system.{name}", "goes with faults_from", "Give that, or remove this.")


def _reworded(error: ErrorDetails) -> Problem:
    path = ".".join(step for step in error["loc"] if isinstance(step, str))
    home, _, word = path.rpartition(".")
    keys = {each.path: each for each in keys_of(PilotCase)}
    if error["type"] == "missing":
        wanted = "z1_ohm and z0_ohm" if keys[path].table else keys[path].field.description
        return Problem(path, "missing", f"Add it ({wanted}).")
    if error["type"] != "extra_forbidden":
        return worded(path, error)
    homes = {each: each.rpartition(".")[::2] for each in keys}
    if elsewhere := [
        f"[{table}]" if table else "the top" for table, name in homes.values() if name == word
    ]:
        return Problem(path, "not a key of this table", f"It belongs in {' or '.join(elsewhere)}.")
    siblings = [name for table, name in homes.values() if table == home]
    return Problem(path, "not a known key", suggest(word, siblings))
