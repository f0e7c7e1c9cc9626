"""Which attribute or column holds what: as the user says, else by its usual names."""

import re
from collections.abc import Iterable, Mapping, Sequence

from keraunic.errors import InputError, Problem, suggest
from keraunic.io.headings import contents, matching
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import fields_of
from keraunic.io.names import real_name
from keraunic.io.refusals import refusal
from keraunic.io.routes.features import Feature, RouteNotes
from keraunic.io.routes.parting import (
    are_stretches,
    could_be_lines,
    numbering_attributes,
    parting_attribute,
)
from keraunic.notices import Notice
from keraunic.studies.correlate.options import flag
from keraunic.studies.correlate.wording import listed

COLUMN = flag("route_column")
LINE_COLUMN = f"{COLUMN} line"
NONE = "none"  # As a heading: no column holds this.
COORDINATES = ("latitude", "longitude", "x", "y")
FIELDS = ("line", "tower", "sector", "height", *COORDINATES)

KNOWN = fields_of("routes")
_NEARLY_EMPTY = 0.5
_MOST_KINDS, _MOST_TOLD = 8, 3
_LIKE_A_LINE = re.compile(r"[^\W\d_]{3}\.? ?\d? ?[-–—] ?[^\W\d_]{3}|\d ?kV\W+\w{3}", re.I)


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


def _named(heading: str, headings: Iterable[str]) -> list[str]:
    headings = list(headings)
    return [headings[k] for k in matching.named(heading, headings)]


def _free(headings: Sequence[str], mapping: Mapping[str, str]) -> list[str]:
    used = {each for heading in mapping.values() for each in _named(heading, headings)}
    return ["" if each in used else each for each in headings]


def candidates(
    field: str,
    headings: Sequence[str],
    mapping: Mapping[str, str],
    cells_of: matching.CellsOf | None = None,
) -> list[str]:
    """The headings with the best claim to the field."""
    if field in mapping:
        return [] if is_none(mapping[field]) else _named(mapping[field], headings)
    places = matching.columns_for(KNOWN[field], _free(headings, mapping), cells_of)
    return [headings[k] for k in places]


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
        if not is_none(heading) and not _named(heading, headings)
    ]
    if problems:
        raise InputError(problems)


def attribute(
    field: str, features: Sequence[Feature], mapping: Mapping[str, str], notes: RouteNotes
) -> str | None:
    """The attribute that holds the field, among those that hold anything."""
    keys = _filled(features)
    found = candidates(field, keys, mapping, _cells_of(keys, features))
    if field == "line" and "line" not in mapping:
        found = _line_attributes(keys, features, mapping, notes)
    if len(found) > 1 and field == "tower":
        found = numbering_attributes(features, found)
    if len(found) > 1 and field in FIELDS and not _agree(found, features):
        remedy = f"Give {COLUMN} {field}=HEADING, as one of: {listed(found)}; or {field}={NONE}."
        raise refusal(
            f"it is not clear which column or attribute holds the {field}",
            remedy,
            asks=[f"{COLUMN} {field}"],
        )
    if len(found) > 1 and field == "name":
        for feature in features:  # Files that were joined spell one attribute in several ways.
            texts = (feature.attributes.get(key, "") for key in found)
            feature.attributes[found[0]] = next(filter(real_name, texts), "")
    if found and field in FIELDS:
        notes.columns.setdefault(field, found[0])
    return found[0] if found else None


def _filled(features: Sequence[Feature]) -> list[str]:
    filled: dict[str, None] = {}
    for feature in features:
        for key, text in feature.attributes.items():
            if key not in filled and text and real_name(text):
                filled[key] = None
    return list(filled)


def _holds_kinds(key: str, features: Sequence[Feature]) -> bool:
    """OpenStreetMap's `power_line` holds `line` or `cable`, which name no line."""
    texts = {value(each, key) for each in contents.sampled(features)} - {""}
    return 0 < len(texts) <= _MOST_KINDS and all(matching.fit(KNOWN["kind"], e) for e in texts)


def _cells_of(keys: Sequence[str], features: Sequence[Feature]) -> matching.CellsOf:
    return lambda place: [value(each, keys[place]) for each in contents.sampled(features)]


def line_headings(
    keys: Sequence[str], features: Sequence[Feature], mapping: Mapping[str, str]
) -> list[str]:
    """Those that name a tower list's lines by their headings, unless another is far fuller."""
    found = candidates("line", keys, mapping, _cells_of(keys, features))
    if "line" in mapping:
        return found
    best = _fullest([found, _circuits(keys, features, mapping)], features)
    return best and (_likely(_rivals(best, _free(keys, mapping), features), features) or best)


def _circuits(
    keys: Sequence[str], features: Sequence[Feature], mapping: Mapping[str, str]
) -> list[str]:
    cells_of = _cells_of(keys, features)
    found = candidates("circuit", keys, mapping, cells_of)[:1]
    return [key for key in found if contents.holds("names", cells_of(keys.index(key)))]


def _fullest(choices: list[list[str]], features: Sequence[Feature]) -> list[str]:
    """The first that is not nearly empty beside another."""
    counts = [sum(any(value(each, key) for key in keys) for each in features) for keys in choices]
    least = _NEARLY_EMPTY * max(counts)
    return next((e for e, count in zip(choices, counts, strict=True) if e and count >= least), [])


def _line_attributes(
    keys: list[str], features: Sequence[Feature], mapping: Mapping[str, str], notes: RouteNotes
) -> list[str]:
    """A drawn line may go by its own name instead, and any line by its circuit or feeder."""
    keys = [key for key in keys if not _holds_kinds(key, features)]
    cells_of, are_drawn = _cells_of(keys, features), any(each.lines for each in features)
    found = candidates("line", keys, mapping, cells_of)
    names = candidates("name", keys, mapping, cells_of) if are_drawn else []
    best = _fullest([found, names, _circuits(keys, features, mapping)], features)
    free = _free(keys, mapping)
    rivals = _rivals(best, free, features)
    if (best or are_drawn) and (likely := _likely(rivals, features)):
        why = f", as {best[0]} is nearly empty" if best else ""
        text = (
            f"The lines were named by {likely[0]}{why}. If that is wrong, give {COLUMN} "
            "line=HEADING."
        )
        notes.warn(Notice("column-guessed", text, LINE_COLUMN))
        return likely
    if best:
        _warn_of_unread(rivals, notes)
        return [] if best is names else best
    unread = [keys[k] for k in matching.look_alikes(KNOWN["circuit"], free, cells_of)[:1]]
    if not are_drawn:
        tower = next(iter(candidates("tower", keys, mapping, cells_of)), "")
        if key := parting_attribute(features, tower, [e for e in free if e not in ("", tower)]):
            text = (
                f"The towers make several lines, and were parted by {key}. If that is wrong, "
                f"give {COLUMN} line=HEADING or line={NONE}."
            )
            notes.warn(Notice("route-grouping-guessed", text, LINE_COLUMN))
            return [key]
        # Lines end to end look just like one line through several districts.
        unread += [e for e in rivals if _likely([e], features) or are_stretches(features, tower, e)]
    _warn_of_unread(unread, notes)
    return []


def _warn_of_unread(keys: Sequence[str], notes: RouteNotes) -> None:
    for key in list(dict.fromkeys(keys))[:_MOST_TOLD]:
        text = f"{key} was left unread. If it names the lines, give {COLUMN} line=HEADING."
        notes.warn(Notice("column-unread", text, LINE_COLUMN))


def _rivals(best: Sequence[str], keys: Sequence[str], features: Sequence[Feature]) -> list[str]:
    """Those far fuller than the best by heading, and with more names, that could be lines'."""
    own = [text for each in features for key in best if (text := value(each, key))]
    if len(own) >= _NEARLY_EMPTY * len(features):
        return []
    field, are_drawn, found = KNOWN["unheaded_line"], any(each.lines for each in features), []
    for key in keys:
        if not key or split(key).meanings & field.never or matching.fit(KNOWN["id"], key):
            continue
        # A letter names a line only under a heading that speaks of names.
        is_headed = "name" in split(key).meanings
        sample = [value(each, key) for each in contents.sampled(features)]
        if not contents.holds("names", sample) and not (is_headed and "".join(sample).isalpha()):
            continue
        texts = [text for each in features if (text := value(each, key))]
        count = len(set(texts))
        is_fuller = _NEARLY_EMPTY * len(texts) > len(own) and count > max(1, len(set(own)))
        if is_fuller and (are_drawn or could_be_lines(count, len(features))):
            found.append(key)
    return found


def _likely(rivals: Sequence[str], features: Sequence[Feature]) -> list[str]:
    """The first whose cells read like `Oak - Elm`, else whose heading speaks of names or lines.

    Drawn lines must mostly differ in it, or a kind of line would join them all.
    """
    by_cells, by_heading = [], []
    for key in rivals:
        texts = [value(each, key) for each in features]
        names = set(texts) - {""}
        is_full = sum(map(bool, texts)) > _NEARLY_EMPTY * len(texts)
        if is_full and (not features[0].lines or 2 * len(names) > len(texts)):
            by_cells += [key] * (2 * sum(bool(_LIKE_A_LINE.search(e)) for e in names) > len(names))
            by_heading += [key] * bool(matching.fit(KNOWN["unheaded_line"], key))
    return (by_cells + by_heading)[:1]


def _agree(keys: Sequence[str], features: Sequence[Feature]) -> bool:
    return all(len({each.attributes.get(key, "") for key in keys}) == 1 for each in features)


def value(feature: Feature, key: str | None) -> str:
    return "" if key is None else real_name(feature.attributes.get(key, ""))
