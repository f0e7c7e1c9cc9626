"""How a row of a tower table, and then each change, alters the line file's document."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from keraunic.case.line_case import Alternative, LineCase, Measure, Section, TowerType
from keraunic.case.overrides import Document, dotted, overlap, overridden
from keraunic.errors import InputError, Problem
from keraunic.line.footings import Footing
from keraunic.line.insulation import DISC_M, Insulation
from keraunic.line.tower_table import FOOTING, TowerRow

Change = Section | Alternative | Measure | TowerType

SIZES = ("cfo_kv", "length_m", "discs")
_SAME_HEIGHT_M = 0.05


def changed_keys(change: Change) -> dict[str, Any]:
    tables = (
        (change.set, change.scale, change.add) if isinstance(change, Measure) else (change.set,)
    )
    return {key: value for table in tables for key, value in dotted(table)}


def with_keys(document: Document, keys: Mapping[str, Any]) -> Document:
    changed, problems = overridden(document, keys)
    if problems:
        raise InputError(problems)
    return changed


def validated(document: Document) -> LineCase:
    try:
        return LineCase.model_validate(document)
    except ValidationError as error:
        raise InputError(
            Problem(
                ".".join(s for s in each["loc"] if isinstance(s, str)), cause, "", each["input"]
            )
            for each in error.errors()
            for cause in [each["msg"].replace("Input should", "it would have to")]
        ) from None


def _top(document: Document, kind: str | None = None) -> Document:
    wires = [each for each in document["wire"] if kind in (None, each["kind"])]
    top: Document = max(wires, key=lambda each: each["height_m"])
    return top


def _sizes(table: Document) -> Document:
    return {name: table[name] for name in SIZES if table.get(name) not in (None, "none")}


def _size(table: Document, name: str) -> float:
    """An insulation's size in one of its three measures, however it was given."""
    gap = Insulation.model_construct(**_sizes(table))
    derived = {"cfo_kv": gap.rated_cfo_kv, "length_m": gap.gap_m, "discs": gap.gap_m / DISC_M}
    return float(_sizes(table).get(name, derived[name]))


def _resize(table: Document, name: str, size: float) -> None:
    """The other sizes follow in proportion, since each model reads only one of them."""
    ratio = size / _size(table, name)
    table |= {other: size if other == name else ratio * e for other, e in _sizes(table).items()}
    if (discs := _sizes(table).get("discs")) and abs(discs - round(discs)) > 1e-9:
        table["length_m"] = DISC_M * table.pop("discs")
    elif discs:
        table["discs"] = round(discs)


def _split_size(key: str) -> tuple[str, str] | None:
    """The wire's name, or nothing for all of them, and which size."""
    home, _, name = key.replace(".insulation.", ".").rpartition(".")
    is_size = name in SIZES and (home == "insulation" or home.startswith("wire."))
    return (home.partition(".")[2], name) if is_size else None


def _strings(document: Document, wire: str) -> Iterator[Document]:
    """The insulation tables that size that wire's string, or every string."""
    general = document.get("insulation", {})
    if not wire and _sizes(general):
        yield general
    for each in document["wire"]:
        if each["name"] == wire and not _sizes(each.get("insulation", {})):
            each["insulation"] = each.get("insulation", {}) | _sizes(general)
        if wire in ("", each["name"]) and _sizes(each.get("insulation", {})):
            yield each["insulation"]


def _with_columns(document: Document, keys: Mapping[str, Any]) -> Document:
    """A size in the table is that of each string, whatever the file has. It alters `document`."""
    sized: dict[str, Document] = {}
    for key, value in keys.items():
        if split := _split_size(key):
            sized.setdefault(split[0], {})[split[1]] = value
    for wire in document["wire"] if "" in sized else ():
        own = wire.get("insulation", {})
        wire["insulation"] = {name: each for name, each in own.items() if name not in SIZES}
    tables = {each["name"]: each.get("insulation", {}) for each in document["wire"]}
    tables[""] = document.get("insulation", {})
    for wire, sizes in sized.items():
        table = tables.get(wire, {})
        if len(sizes) == 1 and sizes.keys() < _sizes(table).keys():
            _resize(table, *next(iter(sizes.items())))
    return with_keys(document, keys)


def _value_at(document: Document, key: str) -> Any:
    found: Any = document
    for step in key.split("."):
        if isinstance(found, list):
            found = next((row for row in found if row.get("name") == step), None)
        elif isinstance(found, dict):
            found = found.get(step, found.get("insulation", {}).get(step))
        else:
            return None
    return found


def _footing_ohm(footing: Footing, times: float, plus: float) -> Any:
    if not footing.is_sampled:
        return footing.mean_ohm * times + plus
    ohms, shares = footing.histogram()
    return [[each * times + plus, share] for each, share in zip(ohms, shares, strict=True)]


def _adjusted(document: Document, key: str, times: float, plus: float, where: str) -> Document:
    """It may alter `document`, which saves a copy for each tower."""
    split = _split_size(key)
    if split and (strings := list(_strings(document, split[0]))):
        for each in strings:
            if (size := _size(each, split[1]) * times + plus) <= 0:
                raise InputError([Problem(f"{where}.{key}", "leaves no insulation")])
            _resize(each, split[1], size)
        return document
    if type(value := _value_at(document, key)) in (int, float):
        return with_keys(document, {key: value * times + plus})
    if key == FOOTING:
        case = validated(document)
        return with_keys(document, {key: _footing_ohm(case.earthing, times, plus)})
    remedy = "Check its spelling, give it in the file, or use set."
    raise InputError([Problem(where, f"{key} is not given as one number", remedy)])


def sets_height(change: Change, wire: str) -> bool:
    return any(overlap(key, f"wire.{wire}.height_m") for key, _ in dotted(change.set))


def applied(document: Document, change: Change, lift_m: float = 0.0) -> Document:
    """A height that it sets is for the file's own tower, and this one is `lift_m` higher."""
    document = with_keys(document, dict(dotted(change.set)))
    for wire in document["wire"] if lift_m else ():
        wire["height_m"] += lift_m * sets_height(change, wire["name"])
    for way in ("scale", "add") if isinstance(change, Measure) else ():
        for key, number in dotted(getattr(change, way)):
            where = f"measure.{change.name}.{way}"
            if type(number) not in (int, float):
                raise InputError([Problem(f"{where}.{key}", "not a number", "", number)])
            times, plus = (number, 0) if way == "scale" else (1, number)
            document = _adjusted(document, key, times, plus, where)
    return document


def _sag(document: Document, sag_m: float) -> None:
    own_m = _top(document, "phase").get("sag_m")
    for wire in document["wire"]:
        wire["sag_m"] = sag_m * wire.get("sag_m", 0) / own_m if own_m else sag_m


def at_a_row(typed: Document, row: TowerRow, changes: Sequence[Change]) -> Document:
    """From the document of its type. A wire's own column goes before `height_m` and `sag_m`."""
    document, top = with_keys(typed, {}), _top(typed)
    is_rebuilt = any(isinstance(c, Section) and sets_height(c, top["name"]) for c in changes)
    lift_m = row.height_m - top["height_m"] if row.height_m and not is_rebuilt else 0.0
    for wire in document["wire"]:
        wire["height_m"] += lift_m
    if row.sag_m is not None:
        _sag(document, row.sag_m)
    document = _with_columns(document, dict(row.keys))
    top = _top(document)
    if row.height_m and not is_rebuilt and abs(top["height_m"] - row.height_m) > _SAME_HEIGHT_M:
        cause = f"the highest wire, {top['name']}, is at {top['height_m']:g} m by the other columns"
        raise InputError([Problem("height_m", cause, "Make them agree.", row.height_m)])
    for change in changes:
        document = applied(document, change, lift_m)
    return document
