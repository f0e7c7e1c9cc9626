"""Routes from features that are drawn as lines."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from keraunic.io.headings.matching import fit
from keraunic.io.headings.vocabulary import folded, size_of
from keraunic.io.names import name_key, unique
from keraunic.io.routes import fields
from keraunic.io.routes.features import MOST_LINES, Feature, RouteNotes, past_limit
from keraunic.io.routes.fields import COLUMN, LINE_COLUMN, NONE, value
from keraunic.io.routes.heights import heights_m, mean_height_m
from keraunic.io.routes.screening import flaw_of, without_far_features
from keraunic.io.routes.sphere import norms, positions_m
from keraunic.io.routes.tidying import Tidying
from keraunic.notices import Notice
from keraunic.observed.routes import Route, RoutePart
from keraunic.studies.correlate.options import CorrelateOptions, flag

_SECTION = re.compile(
    r"(sector|setor|section|secao|seccion|trecho|tramo|segmento?)(\d+|[a-z]|[ivx]+)"
)
_JOINT_M = 50
_MOST_JOINED = 500


class _NamedFeatures(NamedTuple):
    name: str  # Empty where the file gives none.
    features: list[Feature]


def drawn_routes(
    features: list[Feature],
    stem: str,
    mapping: Mapping[str, str],
    options: CorrelateOptions,
    notes: RouteNotes,
) -> list[Route]:
    own_name = fields.attribute("name", features, mapping, notes)
    sector = fields.attribute("sector", features, mapping, notes)
    line = fields.attribute("line", features, mapping, notes)
    if "line" not in mapping:
        line = line or own_name
    groups = _grouped(features, line)
    if fields.is_none(mapping.get("line")):
        groups = [_NamedFeatures("", features)]
    elif "line" not in mapping and _are_sections(groups, sector, options, notes):
        groups, own_name, line = [_NamedFeatures("", features)], line or own_name, None
        notes.columns.pop("line", None)
    if len(groups) > MOST_LINES:
        raise past_limit(MOST_LINES, "lines")
    if line is not None:
        notes.columns["line"] = line
    heights = heights_m(features, mapping, notes)
    own_name = None if own_name == line else own_name
    names = _names(groups, stem, mapping, notes)
    tidying, routes = Tidying(), []
    for name, group in zip(names, groups, strict=True):
        own = without_far_features(group.features, notes)
        if not (flaw := flaw_of([line for feature in own for line in feature.lines])):
            tidying.tidy(name, own, sector)
        elif len(groups) > 1:  # A file's only line is refused by the study, under its name.
            for feature in own:
                notes.put_aside(feature.number, flaw)
            continue
        route = Route(
            name,
            _parts(own, sector, own_name),
            is_named=bool(group.name),
            tower_height_m=mean_height_m(own, heights),
            stated_length_km=_stated_length_km(own),
        )
        routes.append(route)
    tidying.tell(notes)
    return routes


def _stated_length_km(features: Sequence[Feature]) -> float | None:
    """Of a line in one feature: several might each state their own length, or the whole."""
    for key, text in features[0].attributes.items() if len(features) == 1 else ():
        found = fit(fields.KNOWN["length"], key)
        unit = found and (found.unit or "km" * (fit(fields.KNOWN["length_km"], key) is not None))
        if unit and re.fullmatch(r"\d{1,4}([.,]\d+)?", text):
            return float(text.replace(",", ".")) * (size_of(unit) / size_of("km"))
    return None


def _grouped(features: list[Feature], line: str | None) -> list[_NamedFeatures]:
    groups: dict[str | int, _NamedFeatures] = {}
    for feature in features:
        name = value(feature, line)
        key = name_key(name) or feature.number
        groups.setdefault(key, _NamedFeatures(name, [])).features.append(feature)
    return list(groups.values())


def _are_sections(
    groups: list[_NamedFeatures], sector: str | None, options: CorrelateOptions, notes: RouteNotes
) -> bool:
    """Two lines may meet at a substation, so joining end to end is not enough alone."""
    if len(groups) < 2 or options.line or any(len(group.features) > 1 for group in groups):
        return False
    is_unnamed = not any(group.name for group in groups)
    say_so = all(_SECTION.fullmatch(folded(group.name)) for group in groups)
    is_likely = say_so or options.sectors == "features" or (is_unnamed and sector is not None)
    if not (is_likely or is_unnamed):
        return False
    is_joined = _are_joined([group.features[0] for group in groups])
    if is_joined and is_likely:
        text = (
            f"The {len(groups)} features join end to end, and were read as sections of one"
            f" line. If they are separate lines, give {COLUMN} line=ATTRIBUTE or"
            f" {flag('line')}."
        )
        notes.warn(Notice("route-grouping-guessed", text, LINE_COLUMN))
    elif is_joined or say_so or options.sectors == "features":
        text = (
            f"Each of the {len(groups):,} features was read as a line of its own. If they are "
            f"sections of one, give {COLUMN} line={NONE}."
        )
        notes.warn(Notice("route-grouping-guessed", text, LINE_COLUMN))
    return is_joined and is_likely


def _are_joined(features: Sequence[Feature]) -> bool:
    """In one chain: no branch, no gap and no two side by side."""
    lines = [line for feature in features for line in feature.lines]
    if len(lines) > _MOST_JOINED:
        return False
    ends = positions_m(np.concatenate([line[[0, -1]] for line in lines]))
    owner = np.arange(len(ends)) // 2
    meets = (norms(ends[:, None] - ends) < _JOINT_M) & (owner[:, None] != owner)
    loose = np.flatnonzero(~meets.any(axis=1))
    if meets.sum(axis=1).max() > 1 or len(loose) != 2:
        return False
    end, count = int(loose[0]) ^ 1, 1
    while meets[end].any():
        end, count = int(meets[end].argmax()) ^ 1, count + 1
    return count == len(lines)


def _names(
    groups: list[_NamedFeatures], stem: str, mapping: Mapping[str, str], notes: RouteNotes
) -> list[str]:
    if len(groups) == 1:
        return [groups[0].name or stem]
    unnamed = [group.features[0] for group in groups if not group.name]
    key = fields.attribute("id", unnamed, mapping, notes)
    if unnamed:
        source = f"their {key}" if key else "their number in the file"
        notes.understood["names"] = f"{len(unnamed):,} without one are named by {source}"
    taken = {name_key(group.name) for group in groups}

    def made_up(feature: Feature) -> str:
        given = value(feature, key)
        if given and not given.isdecimal():
            return unique(given, taken)
        return unique(f"{key} {given}" if given else f"feature {feature.number}", taken)

    return [group.name or made_up(group.features[0]) for group in groups]


def _parts(
    features: list[Feature], sector: str | None, own_name: str | None
) -> tuple[RoutePart, ...]:
    """Features that state the same sector share a label. Every other has its own."""
    sectors = {name_key(text): text for each in features[::-1] if (text := value(each, sector))}
    parts, taken = [], set(sectors)
    for count, feature in enumerate((each for each in features if each.lines), 1):
        label = sectors.get(name_key(value(feature, sector)))
        label = label or unique(value(feature, own_name) or str(count), taken)
        parts += [RoutePart(np.array(line), label) for line in feature.lines]
    return tuple(parts)
