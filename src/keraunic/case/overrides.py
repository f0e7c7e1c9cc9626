"""Changing a line file's keys, as `--set`, a section or an alternative does."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from keraunic.errors import Problem, suggest
from keraunic.schema.tables import as_document

Document = dict[str, Any]

_NAMED_ROWS = (
    *("wire", "section", "alternative", "object", "parallel", "arrester", "shunt"),
    *("tower_type", "measure"),
)
# Each key of a group gives the others. Setting one that the file lacks replaces them.
_EITHER = (
    {"cfo_kv", "length_m", "discs"},
    {"flashes_per_km2_yr", "thunder_days"},
    {"surge_impedance_ohm", "shape"},
    {"precision", "strokes"},
    {"target_per_100km_yr", "budget"},
    {"altitude_m", "pressure_mbar"},
    {"humidity_g_per_m3", "humidity_factor"},
)


def dotted(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `a.b = 1` as nested tables, and `"a.b" = 1` as one key. Both mean the same."""
    for name, value in keys.items():
        if isinstance(value, dict) and value and "." not in name:
            yield from dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def overlap(one: str, other: str) -> bool:
    """Whether two dotted keys are the same, or one lies within the other."""
    return f"{one}.".startswith(f"{other}.") or other.startswith(f"{one}.")


def same_setting(one: str, other: str) -> bool:
    """Whether two dotted keys overlap, or stand for each other."""
    (home, name), (other_home, other_name) = (each.rpartition(".")[::2] for each in (one, other))
    is_either = home == other_home and any({name, other_name} <= each for each in _EITHER)
    return is_either or overlap(one, other)


def overridden(document: Document, overrides: Mapping[str, Any]) -> tuple[Document, list[Problem]]:
    """A changed copy, in which each wire's insulation keys are gathered in one table."""
    changed: Document = as_document(document)
    _gather_insulation(changed)
    problems: list[Problem] = []
    for key, value in overrides.items():
        problems += _assign(changed, key, as_document(value), overrides)
    _gather_insulation(changed)
    return changed, problems


def rows_of(document: Document, name: str) -> list[Document]:
    """The rows that are tables: a document may still hold anything."""
    rows = document.get(name)
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def _gather_insulation(document: Document) -> None:
    for wire in rows_of(document, "wire"):
        from keraunic.line.wires import gathered  # Loads NumPy, which a pilot file can spare.

        gathered(wire)


def _assign(document: Document, key: str, value: Any, keys: Collection[str]) -> Iterator[Problem]:
    kind, _, path = key.partition(".")
    if kind not in _NAMED_ROWS or not path:
        _put(document, key, value, keys)
        return
    if kind in (
        "arrester",
        "shunt",
    ):  # One without a name takes that of its place, and keeps it from then on.
        for number, row in enumerate(rows_of(document, kind), 1):
            row.setdefault("name", str(number))
    rows = {str(row.get("name")): row for row in rows_of(document, kind)}
    name = max((each for each in rows if path.startswith(f"{each}.")), key=len, default=None)
    if name is not None and path not in rows:
        path = path.removeprefix(f"{name}.")
        if kind == "wire":
            from keraunic.line.insulation import Insulation

            path = "insulation." * (path in Insulation.model_fields) + path
        if path.startswith("set.") and isinstance(given := rows[name].get("set", {}), dict):
            rows[name]["set"] = dict(dotted(given)) | {path.removeprefix("set."): value}
        else:
            _put(rows[name], path, value, [each.removeprefix(f"{kind}.{name}.") for each in keys])
    elif isinstance(value, dict):
        document[kind] = list((rows | {path: {"name": path} | value}).values())
    elif path in rows and value in (None, "none"):
        document[kind] = [row for each, row in rows.items() if each != path]
    else:
        nearest = suggest(path.partition(".")[0], rows) if rows else ""
        remedy = f'Write {kind}.NAME.KEY, or "{kind}.NAME" = {{ ... }} for a new one. {nearest}'
        yield Problem(key, f"names no {kind} of this line", remedy.rstrip(), value)


def _put(table: Document, path: str, value: Any, keys: Collection[str]) -> None:
    *parents, last = path.split(".")
    for parent in parents:
        if not isinstance(table.get(parent), dict):
            table[parent] = {}
        table = table[parent]
    if last not in table and value not in (None, "none"):
        for other in (other for group in _EITHER if last in group for other in group):
            if other not in keys and path.removesuffix(last) + other not in keys:
                table.pop(other, None)
    table[last] = value
