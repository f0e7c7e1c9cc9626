"""All of a document's mistakes at once: its keys' own, then those of what is left without them."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from keraunic.case import messages
from keraunic.case.checks import ALL_WIRES, LINE_CHECKS, Check, Needs, problems_of
from keraunic.case.line_case import LineCase
from keraunic.case.messages import Path
from keraunic.case.overrides import Document, overridden
from keraunic.errors import InputError, Problem, check_type
from keraunic.line.towers import TOWER_SHAPES
from keraunic.schema.tables import Table, as_document

_OF_TOWER_LINES = {"surge_impedance_ohm", "shape", "wave_speed_c"}.union(
    *(shape.dimensions for shape in TOWER_SHAPES.values())
)
_KEYS_OF_MODELS = {
    "tower": {
        "inductance": {"inductance_uh"},
        "line": _OF_TOWER_LINES,
        "multistory": _OF_TOWER_LINES,
        "ishii": {"upper_ohm", "lower_ohm", "attenuation", "wave_speed_c"},
    },
    "insulation": {
        "threshold": {"factor"},
        "disruptive-effect": {"onset_kv", "exponent", "critical_kv_us"},
        "leader": {"gap_type", "gradient_kv_per_m", "leader_m2_per_v2_s", "streamer_delay"},
    },
}
# Harmless values for required keys, so that the rest of their table can still be checked.
_STAND_INS: dict[str, dict[str, Any]] = {
    "wire": {"kind": "shield", "diameter_mm": 1},
}


class Examined(NamedTuple):
    case: LineCase | None
    problems: list[Problem]


def examine(document: Document, needs: Needs) -> Examined:
    """It may take keys out of `document`."""
    if "plan" in needs.ignored:
        document.pop("plan", None)
        document.pop("measure", None)
    try:
        case = LineCase.model_validate(document)
    except ValidationError as error:
        details = error.errors()
        idle = {messages.path_of(each)[:2] for each in details if _is_idle(each, document, needs)}
        for table, name in idle:
            del document[str(table)][name]
        return examine(document, needs) if idle else _wrong(document, details, needs)

    def of_variant(variant: Document, checks: Any) -> list[Problem]:
        return examine(variant, needs._replace(checks=checks)).problems

    return Examined(case, problems_of(case, needs.checks, parse=of_variant))


def _is_idle(error: ErrorDetails, document: Document, needs: Needs) -> bool:
    """Whether a known key belongs to another command, or to a model not chosen."""
    path = messages.path_of(error)
    if (
        len(path) < 2
        or not isinstance(path[1], str)
        or error["type"] in ("extra_forbidden", "missing")
    ):
        return False
    table, name = str(path[0]), path[1]
    if table in needs.ignored or f"{table}.{name}" in needs.ignored:
        return f"{table}.{name}" not in needs.even_so
    default = messages.declared_keys().get(f"{table}.model")
    chosen = document[table].get("model", default and default.field.default)
    # A wire may choose another insulation model, and inherit that model's keys.
    inherited = table == "insulation" and "model" in str(document.get("wire"))
    models = _KEYS_OF_MODELS.get(table, {})
    owners = [model for model, keys in models.items() if name in keys]
    return not inherited and bool(owners) and chosen not in owners


def _wrong(document: Document, details: Sequence[ErrorDetails], needs: Needs) -> Examined:
    paths = [messages.path_of(each) for each in details]
    meant = [
        (*path[:-1], name)
        for path, each in zip(paths, details, strict=True)
        if each["type"] == "extra_forbidden" and (name := messages.meant_key(path))
    ]
    # A list whose every item is wrong is not empty, and a misspelt key is not also missing.
    own = [
        messages.reworded(each, document)
        for path, each in zip(paths, details, strict=True)
        if not (each["type"] == "too_short" and each["input"])
        and not (each["type"] == "missing" and path in meant)
    ]
    case, unsound = _sound_part(document, paths)
    # A wire's own insulation keys count as the table's.
    unsound |= {
        messages.declared(path).replace("wire.insulation", "insulation")
        for path in (*paths, *meant)
    }
    named = {
        messages.shown(path[: 3 if path[0] == "wire" else 2], document) for path in (*paths, *meant)
    }
    others = problems_of(case, needs.checks, unsound)
    return Examined(None, own + [each for each in others if each.key not in named])


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    annotation: Any = LineCase.model_fields[name].annotation
    return TypeAdapter(annotation)


def _sound_part(document: Document, bad: list[Path]) -> tuple[LineCase, set[str]]:
    """A case built from the keys that are right, and the tables that could not be saved."""
    tables: dict[str, Any] = {"wire": ()}
    unsound: set[str] = set()
    for name in LineCase.model_fields:
        given = document.get(name)
        if name == "wire" and isinstance(given, list):
            rows = [_valid(name, [_without(row, bad, (name, k))]) for k, row in enumerate(given)]
            tables[name] = tuple(row[0] for row in rows if row)
            unsound |= set() if rows and all(rows) else {ALL_WIRES}
        elif (table := _valid(name, _without(given, bad, (name,)))) is not None:
            tables[name] = table
        elif given is not None or name == "wire":
            unsound |= {name, ALL_WIRES} if name == "wire" else {name}
    return LineCase.model_construct(**tables), unsound


def _without(table: Any, bad: list[Path], place: Path) -> Any:
    if not isinstance(table, dict):
        return table
    wrong = {path[len(place)] for path in bad if path[: len(place)] == place and path != place}
    right = {name: value for name, value in table.items() if name not in wrong}
    return _STAND_INS.get(str(place[0]), {}) | right


def _valid(name: str, value: Any) -> Any:
    try:
        return _adapter(name).validate_python(value)
    except ValidationError:
        return None


def _checked(document: Document, problems: list[Problem]) -> Document:
    """By each key's own rule."""
    try:
        LineCase.model_validate(document)
    except ValidationError as error:
        problems += _wrong(document, error.errors(), Needs(())).problems
    if problems:
        raise InputError(problems)
    return document


def built(keys: Document) -> Document:
    """The tables of a case built in code, once they have passed what a file must."""
    document, _ = overridden(keys, {})
    if problems := examine(document, Needs(LINE_CHECKS)).problems:
        raise InputError(problems)
    return document


def changed(case: LineCase, table: str, keys: Document) -> Document:
    check_type("table", table, str, 'Name it, as in changed("footing", resistance_ohm=20).')
    document = as_document(case)
    if not table:
        return _checked(*overridden(document | keys, {}))
    if not isinstance(getattr(case, table, None), Table):
        if table in LineCase.model_fields:
            remedy = 'Name a table, as in "footing", or one row, as in "wire.A".'
            raise InputError([Problem(table, "not one table", remedy)])
        return _checked(*overridden(document, {f"{table}.{k}": v for k, v in keys.items()}))
    document[table] = as_document(getattr(case, table)) | as_document(keys)
    return _checked(document, [])


def require(case: LineCase, checks: Sequence[Check], *, with_measures: bool = False) -> None:
    """Before a study. The keys are checked again, since `model_copy` checks nothing."""
    check_type("case", case, LineCase, "Give a LineCase, as keraunic.load(path) does.")
    _checked(as_document(case), [])
    if case.measure and not with_measures:
        case = case.model_copy(update={"measure": ()})
    if problems := problems_of(case, checks):
        raise InputError(problems)
