"""From a line file to a `LineCase`, or to all of its mistakes at once."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError

from keraunic.errors import InputError, Problem
from keraunic.files import messages
from keraunic.files.overrides import overridden
from keraunic.files.syntax import parse_toml
from keraunic.files.text import read_text
from keraunic.line.wires import MOST_WIRES
from keraunic.studies.case import FORMAT, LineCase
from keraunic.studies.checks import ALL_WIRES, EVERYTHING, LINE_CHECKS, Check, problems_of

MOST_BYTES = 2_000_000

# The format's keys for models that this version lacks. The first kind would change the answer,
# so it is refused. The second belongs to a model or command not chosen, so it is passed over.
_WOULD_MATTER = ("arrester", "section", "alternative", "line.tower_table", "terrain.shares")
_NOT_CHOSEN = (
    *("angle", "plan", "measure", "soil.permittivity", "rate.strip_m", "rate.reach_m"),
    *("lightning.return_stroke", "lightning.speed_m_per_us", "lightning.decay_m"),
    "stroke.offset_m",
)


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> LineCase:
    """Read a line file. `overrides` changes keys as `--set` does: {"footing.resistance_ohm": 60}.

    Raises `InputError`, with every mistake.
    """
    return read_cases(Path(path), [overrides or {}], LINE_CHECKS)[0]


def loads(text: str, overrides: Mapping[str, Any] | None = None) -> LineCase:
    """As `load`, from the file's text."""
    return _cases(text.replace("\r\n", "\n"), [overrides or {}], LINE_CHECKS)[0]


def read_cases(
    path: Path, variants: Iterable[Mapping[str, Any]], checks: Sequence[Check]
) -> list[LineCase]:
    """One case for each set of overrides, each having passed a study's checks."""
    try:
        return _cases(read_text(path, MOST_BYTES), variants, checks)
    except InputError as error:
        raise InputError(error.problems, str(path)) from None


def _cases(
    text: str, variants: Iterable[Mapping[str, Any]], checks: Sequence[Check]
) -> list[LineCase]:
    document, problems = parse_toml(text)
    cases = []
    for overrides in variants:
        changed, unplaced = overridden(document, overrides)
        _refuse_outright(changed)
        problems += [*unplaced, *_set_aside_later_keys(changed)]
        try:
            cases.append(LineCase.model_validate(changed))
            problems += problems_of(cases[-1], checks)
        except ValidationError as error:
            problems += _all_mistakes(changed, error, checks)
    if problems:
        raise InputError(problems)
    return cases


def _refuse_outright(document: Mapping[str, Any]) -> None:
    """Where no other finding would be worth the time, or could be trusted."""
    given, wires = document.get("format"), document.get("wire")
    if type(given) is int and given > FORMAT:
        cause = f"this version reads format {FORMAT} only"
        raise InputError([Problem("format", cause, "Upgrade keraunic.", given)])
    if isinstance(wires, list) and len(wires) > MOST_WIRES:
        cause = f"{len(wires):,} wires are past the limit of {MOST_WIRES}"
        raise InputError([Problem("wire", cause, "Give a bundle as one wire.")])


def _set_aside_later_keys(document: dict[str, Any]) -> Iterator[Problem]:
    for key in (*_WOULD_MATTER, *_NOT_CHOSEN):
        home, _, name = key.rpartition(".")
        table = document.get(home) if home else document
        if isinstance(table, dict) and table.pop(name, None) and key in _WOULD_MATTER:
            yield Problem(key, "this version cannot take it into account", "Remove it.")


def _all_mistakes(
    document: dict[str, Any], error: ValidationError, checks: Sequence[Check]
) -> list[Problem]:
    """The keys' own mistakes, and then those of what is left without these keys."""
    details = error.errors()
    own = [messages.reworded(each, document) for each in details]
    meant = {f"{p.key.rpartition('.')[0]}.{word}".lstrip(".") for p in own for word in _offered(p)}
    # A list whose every item is wrong is not empty, and a misspelt key is not also missing.
    own = [
        problem
        for problem, each in zip(own, details, strict=True)
        if not (each["type"] == "too_short" and each["input"])
        and not (each["type"] == "missing" and problem.key in meant)
    ]
    paths = [messages.path_of(each) for each in details]
    words = {str(step) for path in paths for step in path[1:]} | {
        key.rpartition(".")[2] for key in meant
    }
    case, unsound = _sound_part(document, paths)
    others = problems_of(case, checks, unsound | set(meant) | {EVERYTHING})
    return own + [p for p in others if words.isdisjoint(re.findall(r"\w+", f"{p.key} {p.remedy}"))]


def _offered(problem: Problem) -> list[str]:
    return re.findall(r'Did you mean "(\w+)"', problem.remedy) if "key" in problem.cause else []


def _sound_part(document: dict[str, Any], bad: list[messages.Path]) -> tuple[LineCase, set[str]]:
    """A case built from the keys that are right, and the tables that could not be saved."""
    tables: dict[str, Any] = {}
    unsound: set[str] = set()
    for name, field in LineCase.model_fields.items():
        given, annotation = document.get(name), cast(Any, field.annotation)
        adapter: TypeAdapter[Any] = TypeAdapter(annotation)
        if name == "wire" and isinstance(given, list):
            parts = [[_without(wire, bad, (name, k))] for k, wire in enumerate(given)]
            tables[name] = sum((_valid(adapter, part) or () for part in parts), ())
            if len(tables[name]) < max(len(given), 1):
                unsound.add(ALL_WIRES)
        elif table := _valid(adapter, _without(given, bad, (name,))):
            tables[name] = table
        elif given is not None or field.is_required():
            unsound |= {name, ALL_WIRES} if name == "wire" else {name}
    return LineCase.model_construct(**tables), unsound


def _without(table: Any, bad: list[messages.Path], place: messages.Path) -> Any:
    if not isinstance(table, dict):
        return table
    wrong = {path[len(place)] for path in bad if path[: len(place)] == place and path != place}
    return {name: value for name, value in table.items() if name not in wrong}


def _valid(adapter: TypeAdapter[Any], value: Any) -> Any:
    try:
        return adapter.validate_python(value)
    except ValidationError:
        return None
