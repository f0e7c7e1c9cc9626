"""Which column holds what, and in which unit, by its heading or by the user's word."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from keraunic.errors import InputError, Problem, nearest, suggest
from keraunic.files.strokes.layouts import Column, Layout, known_by_headings
from keraunic.files.strokes.vocabulary import FIELDS, LOOK_ALIKES, field_and_unit, unit_in
from keraunic.files.strokes.zones import without_zone
from keraunic.files.tables import folded
from keraunic.studies.correlate_options import flag

OPTION = flag("stroke_column")
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")
_CONFIDENCE = re.compile(r"(?<![\d.,])(\d\d(?:[.,]\d+)?)(?!\d)")
_SIGMAS = re.compile(r"sigma|σ|std|stdev|desvio|desviacion")


def chosen_columns(given: Mapping[str, str]) -> dict[str, str]:
    """By field. The user may name one as its heading would: `peak_ka` for `peak`."""
    chosen, problems = {}, []
    for name, heading in given.items():
        if field := name if name in FIELDS else field_and_unit(name)[0]:
            chosen[field] = heading.strip()
        else:
            problems.append(Problem(OPTION, "there is no such field", suggest(name, FIELDS), name))
    if problems:
        raise InputError(problems)
    return chosen


def table_layout(
    headings: tuple[str, ...],
    width: int,
    given: tuple[tuple[str, str], ...],
    rows: Sequence[Sequence[str]] = (),
) -> Layout:
    """`rows` are the first rows of data. One may be shorter or longer than the headings."""
    return _layout(headings, width, given)


@lru_cache(maxsize=64)  # Daily files share their headings.
def _layout(headings: tuple[str, ...], width: int, given: tuple[tuple[str, str], ...]) -> Layout:
    known = known_by_headings(headings)
    found: dict[str, list[Column]] = {}
    for place, heading in enumerate(headings):
        field, unit = field_and_unit(heading)
        field, unit = (known.fields if known else {}).get(folded(heading), (field, unit))
        found.setdefault(field, []).append(Column(place, heading, unit))
    named, warnings = _named(headings, width, dict(given), found)
    taken = {column.place for columns in named.values() for column in columns}
    found = {f: [c for c in columns if c.place not in taken] for f, columns in found.items()}
    if named.keys() & {"is_cloud", "is_ground", "type"}:
        found |= {"is_cloud": [], "is_ground": [], "type": []}
    others, found = found.pop("", []), {f: each for f, each in (found | named).items() if each}
    _settle_time(found, named)
    problems = _lacking(found, headings, warnings) + _doubled(found)
    columns = {field: each[0] for field, each in found.items()}
    if not known:
        problems += _not_understood(others, {*columns, *named})
    if problems:
        raise InputError(problems)
    layout = known.layout if known else Layout(name="table")
    return replace(
        _with_axes(layout, columns),
        columns=columns,
        headings=headings,
        width=width,
        chosen=frozenset(named),
        warnings=tuple(warnings),
    )


def _named(
    headings: Sequence[str], width: int, given: dict[str, str], found: dict[str, list[Column]]
) -> tuple[dict[str, list[Column]], list[str]]:
    """A heading that this file lacks may be another file's, so it is only a warning."""
    named: dict[str, list[Column]] = {}
    warnings, is_known = [], known_by_headings(headings) is not None
    for name, heading in given.items():
        ((field, heading),) = chosen_columns({name: heading}).items()
        places = [k for k, each in enumerate(headings) if heading and each == heading]
        places = places or [
            k for k, each in enumerate(headings) if folded(each) == folded(heading) != ""
        ]
        if not places and heading.isdecimal() and 0 < int(heading) <= width and not is_known:
            places = [int(heading) - 1]
        if not places and heading.lower() not in ("", "none"):
            meant = nearest(heading, headings)
            hint = f' Did you mean "{meant}"?' if meant else ""
            warnings.append(f'It has no column "{heading}" for {OPTION} {name}.{hint}')
            continue
        named[field] = []
        for k in places:
            text = headings[k] if k < len(headings) else ""
            unit = next((c.unit for c in found.get(field, []) if c.place == k), "")
            # `semi_major_m` is the field's usual name, and so says nothing of the file's unit.
            named[field].append(Column(k, text, unit or unit_in(text, field)))
    return named, warnings


def _settle_time(found: dict[str, list[Column]], named: Mapping[str, object]) -> None:
    """`Hora` is the hour beside a minute and else the time; `dia` is the date if it is alone."""
    if "minute" not in found and "hour" in found and "time" not in named:
        found["time"] = found.get("time", []) + found.pop("hour")
    if "month" not in found and "day" in found and "date" not in found:
        found["date"] = found.pop("day")
    for field in ("date", "time"):
        columns = found.get(field, [])
        in_utc = [c for c in columns if without_zone(c.heading)[1] == "UTC"]
        whole = [c for c in columns if re.search("stamp|dat[ae]|fecha", folded(c.heading))]
        if len(columns) > 1 and len(best := in_utc or whole) == 1:
            found[field] = best
    if "time" in found and "second" in found and not found.keys() >= {"hour", "minute"}:
        cause = "it is not clear whether the time already holds these seconds"
        remedy = f"Join the two, or give {OPTION} second=none."
        raise InputError([Problem("column", cause, remedy, str(found["second"][0]))])
    if "time" in found or "hour" not in found:
        for field in TIME_PARTS[3:]:
            found.pop(field, None)
    if "date" in found or not found.keys() >= set(TIME_PARTS[:3]):
        for field in TIME_PARTS[:3]:
            found.pop(field, None)
    if found.keys() & {"is_cloud", "is_ground"}:
        found.pop("type", None)


def _lacking(
    found: Mapping[str, object], headings: Sequence[str], warnings: list[str]
) -> list[Problem]:
    lacking = [field for field in ("latitude", "longitude") if field not in found]
    if not (found.keys() & {"time", "date"} or found.keys() >= set(TIME_PARTS[:5])):
        lacking.insert(0, "time")
    if not lacking:
        return []
    if any(headings):
        cause = f"no heading is known for the {' or the '.join(lacking)}"
        names = ", ".join(filter(None, headings[:30]))
        remedy = f"Give {OPTION} {lacking[0]}=HEADING, with one of: {names}."
    else:
        cause = "has no headings, and is in no known layout"
        remedy = f"Number its columns from 1, as in {OPTION} time=1 {OPTION} latitude=2."
    return [Problem("", cause, " ".join([remedy, *warnings]))]


def _doubled(found: Mapping[str, list[Column]]) -> list[Problem]:
    return [
        Problem(
            "",
            f"several columns may hold the {field}: {', '.join(map(str, columns))}",
            f"Choose one with {OPTION} {field}=HEADING, or by its number.",
        )
        for field, columns in found.items()
        if len(columns) > 1
    ]


def _not_understood(others: list[Column], settled: set[str]) -> list[Problem]:
    """A column that is passed over may be one that changes the result."""
    problems = []
    for fields, pattern in LOOK_ALIKES.items():
        for column in others * settled.isdisjoint(fields):
            if pattern.search(folded(column.heading)):
                names = " or ".join(f"{field}=HEADING" for field in fields)
                remedy = f"Give {OPTION} {names}, or {fields[0]}=none to leave it out."
                cause = "its meaning is not clear"
                problems.append(Problem("column", cause, remedy, column.heading))
    return problems


def _with_axes(layout: Layout, columns: Mapping[str, Column]) -> Layout:
    """What the headings say of the ellipse: semi-axes or full ones, and its confidence."""
    texts = [columns[f].heading for f in ("semi_major", "semi_minor") if f in columns]
    levels = {float(m[1].replace(",", ".")) for text in texts if (m := _CONFIDENCE.search(text))}
    if len(levels) > 1 or any(_SIGMAS.search(folded(text)) for text in texts):
        remedy = f"Name both axes alike, and give {flag('ellipse_confidence')}."
        raise InputError([Problem("column", "its confidence is not clear", remedy, texts[0])])
    if levels:
        layout = replace(layout, confidence=round(levels.pop() / 100, 6))
    for axes, words in (("semi", "semi|smaj|smin"), ("full", "full|diamet")):
        if texts and all(re.search(words, folded(text)) for text in texts):
            return replace(layout, axes=axes, axes_are_certain=True)
    return layout
