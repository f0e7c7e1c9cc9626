"""Which attribute or column holds what: as the user says, else by its usual names."""

import re
from collections.abc import Iterable, Mapping, Sequence

from keraunic.errors import InputError, Problem, suggest
from keraunic.files.routes.features import Feature, Notes, refusal, some
from keraunic.files.routes.names import real_name
from keraunic.files.tables import folded
from keraunic.studies.correlate_options import flag

COLUMN = flag("route_column")
NONE = "none"  # As a heading: no column holds this.
COORDINATES = ("latitude", "longitude", "x", "y")
FIELDS = ("line", "tower", "sector", "height", *COORDINATES)

_OF = "(?:d[aeo]|del|dela|of)?"
_NAME = "(?:name|nome|nombre|nom|nm)"
_NUMBER = "(?:n|no|nr|nro|num|number|numero|id|cod|code|codigo)"
_LINE = "(?:line|linha|linea|lt|transmissionline|linhadetransmissao|lineadetransmision)"
_TOWER = "(?:tower|twr|torre|structure|struct|str|estrutura|estructura|apoyo|apoio|pole|poste)"
_SECTOR = "(?:sector|setor|section|secao|seccao|seccion|trecho|tramo)"
_ANGLE = (
    "(?:dd|dms|gms|gd|deg|degrees?|graus?|grados?|dec|decimal|decimais|decimales|wgs|wgs84"
    f"|sirgas|sirgas2000|o|[nsewl]|north|south|east|west|norte|sul|sur|leste|este|oeste|{_OF}{_TOWER})*"
)
_GRID = "(?:utm|coord|coordenadas?|coordinate|point|pos)*"
_UNIT = "(?:m|met(?:re|er|ro)s|ft|feet|pes|pies)?"


def _labels(thing: str) -> tuple[str, ...]:
    return f"{_NAME}{_OF}{thing}|{thing}{_NAME}", thing, f"{_NUMBER}{_OF}{thing}|{thing}{_NUMBER}"


# Patterns of folded headings, in English, Portuguese and Spanish; the likeliest first.
_USUAL = {
    "line": _labels(_LINE),
    "name": (_NAME, "denominacao|denominacion|designacao|label"),
    "id": ("id|objectid|fid|gid|ogcfid|code|codigo",),
    "tower": (
        *_labels(_TOWER)[::-1],
        _NAME,
        "no|nr|nro|num|number|numero|seq|sequence|sequencia|secuencia|order|ordem|orden",
        "point|ponto|punto|vertice|label|id|code|codigo",
    ),
    "sector": _labels(_SECTOR),
    "height": (
        f"(?:{_TOWER}|total|mean|avg|average)*(?:height|hgt|ht|altura)"
        f"(?:total|media|{_OF}{_TOWER}s?)*{_UNIT}",
    ),
    "latitude": ("latitude?|lat", f"(?:{_TOWER}|gps|coord)?(?:latitude?|lat){_ANGLE}"),
    "longitude": (
        "longitude?|long?|lng",
        f"(?:{_TOWER}|gps|coord)?(?:longitude?|long?|lng){_ANGLE}",
    ),
    "x": (f"{_GRID}(?:x|easting|east|l?este){_GRID}[xe]?{_UNIT}", f"{_GRID}e{_GRID}{_UNIT}"),
    "y": (f"{_GRID}(?:y|northing|north|norte){_GRID}[yn]?{_UNIT}", f"{_GRID}n{_GRID}{_UNIT}"),
}
# In Spanish, longitud is also a length.
_LENGTH = re.compile(r"[(\[]\s*k?m\s*[)\]]", re.IGNORECASE)


def checked_mapping(given: Mapping[str, str]) -> dict[str, str]:
    mapping = {field.strip().lower(): heading.strip() for field, heading in given.items()}
    unknown = [field for field in mapping if field not in FIELDS]
    if unknown:
        raise InputError(
            Problem(COLUMN, "there is no such field", suggest(field, FIELDS), field)
            for field in unknown
        )
    return mapping


def is_none(heading: str | None) -> bool:
    return heading is not None and heading.lower() in (NONE, "")


def named(heading: str, headings: Iterable[str]) -> list[str]:
    """The headings that the user may mean by this one."""
    headings = list(headings)
    exact = [each for each in headings if each == heading]
    return exact or [each for each in headings if each and folded(each) == folded(heading)]


def candidates(field: str, headings: Sequence[str], mapping: Mapping[str, str]) -> list[str]:
    """The headings with the best claim to the field."""
    if field in mapping:
        return [] if is_none(mapping[field]) else named(mapping[field], headings)
    used = {each for heading in mapping.values() for each in named(heading, headings)}
    free = [each for each in headings if each not in used]
    if field == "longitude":
        free = [each for each in free if not _LENGTH.search(each)]
    if field == "y":  # N° numbers the towers.
        free = [each for each in free if not re.search("[°.#]", each) or len(folded(each)) > 1]
    for pattern in _USUAL[field]:
        # A height's brackets may say that it is above the sea.
        found = [
            each
            for each in free
            if re.fullmatch(pattern, folded(each))
            or (field != "height" and re.fullmatch(pattern, folded(re.split(r"[(\[]", each)[0])))
            or (field == "tower" and "nro" in pattern and each.upper() in ("N°", "#"))
        ]
        if found:
            return found
    return []


def check_named(mapping: Mapping[str, str], headings: Sequence[str]) -> None:
    choices = [each for each in headings if each][:50]
    problems = [
        Problem(
            f"{COLUMN} {field}",
            "there is no such column or attribute",
            suggest(heading, choices) if choices else "Remove it: the file has none.",
            heading,
        )
        for field, heading in mapping.items()
        if not is_none(heading) and not named(heading, headings)
    ]
    if problems:
        raise InputError(problems)


def attribute(
    field: str, features: Sequence[Feature], mapping: Mapping[str, str], notes: Notes
) -> str | None:
    """The attribute that holds the field, among those that hold anything."""
    filled: dict[str, None] = {}
    for feature in features:
        for key, text in feature.attributes.items():
            if key not in filled and text and real_name(text):
                filled[key] = None
    found = candidates(field, list(filled), mapping)
    if len(found) > 1 and field in FIELDS and not _agree(found, features):
        remedy = f"Give {COLUMN} {field}=HEADING, as one of: {some(found)}; or {field}={NONE}."
        raise refusal(f"it is not clear which column or attribute holds the {field}", remedy)
    if len(found) > 1 and field == "name":
        for feature in features:  # Files that were joined spell one attribute in several ways.
            texts = (feature.attributes.get(key, "") for key in found)
            feature.attributes[found[0]] = next(filter(real_name, texts), "")
    if found and field in FIELDS:
        notes.columns.setdefault(field, found[0])
    return found[0] if found else None


def _agree(keys: Sequence[str], features: Sequence[Feature]) -> bool:
    return all(len({each.attributes.get(key, "") for key in keys}) == 1 for each in features)


def value(feature: Feature, key: str | None) -> str:
    return "" if key is None else real_name(feature.attributes.get(key, ""))
