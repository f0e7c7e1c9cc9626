"""Tower heights, from a column or attribute."""

import re
from collections.abc import Mapping, Sequence
from statistics import fmean

from keraunic.errors import as_typed
from keraunic.io.feet import column_in_feet, title_in_feet
from keraunic.io.headings.matching import unit_in
from keraunic.io.headings.vocabulary import size_of
from keraunic.io.routes import fields
from keraunic.io.routes.features import Feature, RouteNotes
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import listed

_POSSIBLE_M, _USUAL_MOST_M = (1, 400), 120
_CELL = re.compile(r"(\d+(?:[.,]\d*)?(?:e[-+]?\d\d?)?) ?(m|ft|')?", re.IGNORECASE)


def heights_m(
    features: Sequence[Feature], mapping: Mapping[str, str], notes: RouteNotes
) -> dict[int, float]:
    """By feature number. Zero stands for a height that is not known."""
    key = fields.attribute("height", features, mapping, notes)
    if key is None:
        return {}
    unit = unit_in(fields.KNOWN["height"], key)
    is_feet, has_unit = unit not in ("", "m"), bool(unit)
    heights, odd = {}, []
    for feature in features:
        text = fields.value(feature, key)
        found = _CELL.fullmatch(text)
        if found is None:
            odd += [feature.number] * bool(text)
            continue
        in_feet = found[2].lower() != "m" if found[2] else is_feet
        has_unit |= bool(found[2])
        height_m = float(found[1].replace(",", ".")) * size_of("ft" if in_feet else "m")
        if _POSSIBLE_M[0] <= height_m <= _POSSIBLE_M[1]:
            heights[feature.number] = height_m
        elif height_m:
            odd.append(feature.number)
    flaw, remedy = "", f'Head it "{key} (ft)" or "{key} (m)", or give --tower-height-m.'
    if not has_unit and "foot" in notes.understood.get("map unit", ""):
        flaw = "names no unit, on a map in feet"
    elif not has_unit and (other := title_in_feet(notes.titles) or _column_in_feet(features)):
        flaw = f"names no unit, and {as_typed(other)} is in feet"
    elif len(odd) > len(heights) or (
        "height" not in mapping and heights and fmean(heights.values()) > _USUAL_MOST_M
    ):
        flaw = "does not look like heights of towers, and may hold altitudes"
        remedy = "Give --tower-height-m."
    if flaw:
        notes.columns.pop("height", None)
        said = f"{key} {flaw}, so it was not used. {remedy}"
        notes.warn(Notice("tower-heights-unused", said, "--tower-height-m"))
        return {}
    if odd:
        said = f"{key} is no possible tower height, and is passed over, in number {listed(odd)}."
        notes.warn(Notice("tower-heights-unused", said, key))
    unit = "feet" if is_feet else "metres" if has_unit else "metres (assumed)"
    notes.understood.setdefault("heights", unit)
    return heights


def _column_in_feet(features: Sequence[Feature]) -> str:
    keys = list(dict.fromkeys(key for each in features for key in each.attributes))
    return column_in_feet(keys, lambda k: [fields.value(each, keys[k]) for each in features])


def mean_height_m(features: Sequence[Feature], heights: Mapping[int, float]) -> float | None:
    known = [heights[each.number] for each in features if each.number in heights]
    return fmean(known) if known else None
