"""pydantic's findings, reworded for the person who typed the file."""

from functools import cache
from typing import Any, get_origin

from pydantic_core import ErrorDetails

from keraunic.case.line_case import LineCase
from keraunic.errors import Problem, nearest, suggest
from keraunic.schema.errors import worded
from keraunic.schema.tables import Key, keys_of

Path = tuple[str | int, ...]

_ROWS = {
    "footing.resistance_ohm": "[[ohms, share], ...]",
    "arrester.curve_ka_kv": "[[kA, kV], ...]",
    "stroke.heidler": "[[kA, n, τ1, τ2], ...]",
}


@cache
def declared_keys() -> dict[str, Key]:
    return {key.path: key for key in keys_of(LineCase)}


def path_of(error: ErrorDetails) -> Path:
    """Without the tags that tell a key's forms apart."""
    return tuple(
        step for step in error["loc"] if step not in ("<one>", "<many>", "<table>", "[key]")
    )


def declared(path: Path) -> str:
    return ".".join(step for step in path if isinstance(step, str))


def shown(path: Path, document: dict[str, Any]) -> str:
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path]
    if len(path) > 1 and isinstance(path[1], int):
        row = document[str(path[0])][path[1]]
        if isinstance(row, dict) and isinstance(row.get("name"), str) and row["name"]:
            steps[1] = f".{row['name'][:40]}"
        elif path[0] in ("arrester", "shunt"):  # As `--set` names it.
            steps[1] = f".{path[1] + 1}"
        if len(path) > 3 and path[2] == "insulation":
            del steps[2]
    return "".join(steps)[1:]


def reworded(error: ErrorDetails, document: dict[str, Any]) -> Problem:
    path, kind, value = path_of(error), error["type"], error["input"]
    where, context = shown(path, document), error.get("ctx", {})
    if kind == "missing":
        if isinstance(path[-1], int):
            return Problem(where, "missing", "Complete the row.")
        return Problem(where, "missing", _wanted(declared_keys()[declared(path)]))
    if kind == "extra_forbidden":
        given = None if isinstance(value, dict) else value
        return Problem(where, "not a known key", _for_unknown_key(path), given)
    if kind == "too_long":
        remedy = "Remove some." if len(path) == 1 else "Is one a decimal comma? Use a point."
        return Problem(where, f"past the limit of {context['max_length']:,} items", remedy, value)
    if kind == "tuple_type" and len(path) == 1:
        return Problem(where, "not a list", f"Start each one with {heading(where)}.")
    if kind == "tuple_type" and declared(path) in _ROWS:
        return Problem(where, "not a row", f"Write rows, as in {_ROWS[declared(path)]}.", value)
    return worded(where, error)


def _wanted(key: Key) -> str:
    if key.table:
        needed = [name for name, field in key.table.model_fields.items() if field.is_required()]
        return f"Add it, with {', '.join(needed)}."
    if key.choices:
        return f"Add it, as one of: {', '.join(key.choices)}."
    return f"Add it ({key.field.description})."


@cache
def _homes() -> dict[str, list[str]]:
    """Each table's keys."""
    homes: dict[str, list[str]] = {}
    for key in declared_keys():
        home, _, name = key.rpartition(".")
        homes.setdefault(home.replace("wire.insulation", "wire"), []).append(name)
    return homes


def _siblings(path: Path) -> list[str]:
    return _homes()[declared(path[:-1]).replace("wire.insulation", "wire")]


def meant_key(path: Path) -> str | None:
    return nearest(path[-1], _siblings(path))


def _for_unknown_key(path: Path) -> str:
    word, meant = str(path[-1]), meant_key(path)
    if declared(path) == "tower.height_m":
        return "Remove it: the tower is as high as the highest wire."
    elsewhere = [home for home, names in reversed(_homes().items()) if word in names]
    if "" in elsewhere:
        return "It belongs at the top of the file, before any [heading]."
    if elsewhere:
        return f"It belongs in {' or '.join(heading(home) for home in elsewhere)}."
    other_unit = meant and meant.rpartition("_")[0] == word.rpartition("_")[0] != ""
    return suggest(word, _siblings(path)) + " Convert the value to that unit." * bool(other_unit)


def heading(table: str) -> str:
    """As TOML spells it: double brackets start each row of a list."""
    return (
        f"[[{table}]]"
        if get_origin(declared_keys()[table].field.annotation) is tuple
        else f"[{table}]"
    )
