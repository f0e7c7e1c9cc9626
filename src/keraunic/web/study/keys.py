"""The input files' keys as a form needs them, from their declarations."""

from collections.abc import Iterator, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from keraunic.case.line_case import LineCase
from keraunic.results.answers import plain
from keraunic.schema.tables import Key, Table, keys_of, marked
from keraunic.studies.pilot.case import PilotCase

_FILES: dict[str, type[Table]] = {"line": LineCase, "pilot": PilotCase}
_UNITS = {
    "a": "A",
    "cycles": "cycles",
    "deg": "°",
    "g_per_m3": "g/m³",
    "h": "h",
    "hz": "Hz",
    "ka": "kA",
    "ka_kv": "kA, kV",
    "ka_per_us": "kA/µs",
    "kj": "kJ",
    "km": "km",
    "kv": "kV",
    "kv_per_m": "kV/m",
    "kv_us": "",  # Its power of kV varies.
    "m": "m",
    "m2_per_v2_s": "m²/V²/s",
    "m_per_us": "m/µs",
    "mbar": "mbar",
    "mm": "mm",
    "ms": "ms",
    "nf": "nF",
    "ns": "ns",
    "ohm": "Ω",
    "ohm_m": "Ω·m",
    "ohm_per_km": "Ω/km",
    "per_100km_yr": "/100 km/yr",
    "per_km": "/km",
    "per_km2_yr": "/km²/yr",
    "per_line_yr": "/line/yr",
    "speed_c": "c",
    "temperature_c": "°C",
    "uh": "µH",
    "us": "µs",
    "yr": "yr",
}


@cache
def form_keys(kind: str) -> dict[str, dict[str, Any]]:
    keys = {each.path: each for each in keys_of(_FILES[kind])}
    return {path: _described(key, keys.get(path.rpartition(".")[0])) for path, key in keys.items()}


def _described(key: Key, parent: Key | None) -> dict[str, Any]:
    kind, models = _type(key), key.choices if isinstance(key.choices, Mapping) else {}
    abouts = {name: getattr(models.get(name), "about", models.get(name)) for name in key.choices}
    own_note = key.table.__doc__ if key.table and kind in ("table", "rows") else ""
    is_required = bool(key.field.is_required() or marked(key.field, "needed"))
    return {
        "type": kind,
        "description": (key.field.description or own_note or "").strip().replace("`", ""),
        "required": is_required,
        "default": None if is_required or kind in ("table", "rows") else _default(key, parent),
        "unit": _unit(key.path.rpartition(".")[2]),
        "choices": {name: each if isinstance(each, str) else "" for name, each in abouts.items()},
    }


def _default(key: Key, parent: Key | None) -> Any:
    """None where it depends on other keys, since a form would then show the wrong one."""
    own = key.field.default
    if key.path.startswith("wire.insulation.") or "default" in (key.field.description or ""):
        return plain(own) if isinstance(own, tuple) and own else None
    without_table = parent.field.default if parent else None
    if getattr(without_table, key.path.rpartition(".")[2], own) != own or own in ((), {}):
        return None
    return plain(own)


def _unit(name: str) -> str:
    """Unknown, and so empty, for a quotient that the table lacks."""
    ending = max((each for each in _UNITS if f"_{name}".endswith(f"_{each}")), key=len, default="")
    is_whole = name not in ("a", "h", "m") and "per" not in name.removesuffix(ending).split("_")
    return _UNITS[ending] if ending and is_whole else ""


def _type(key: Key) -> str:
    forms = set(_forms(key.field.annotation)) - {NoneType}
    if key.table and forms in ({key.table}, {tuple}):
        return "rows" if tuple in forms else "table"
    if key.choices and str in forms:
        return "choice"
    if forms <= {int, float}:
        return "number"
    return "text" if forms == {str} else "switch" if forms == {bool} else "value"


def _forms(annotation: Any) -> Iterator[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        for each in arguments[:1] if origin is Annotated else arguments:
            yield from _forms(each)
    elif origin is Literal:
        yield from map(type, arguments)
    else:
        yield origin or annotation
