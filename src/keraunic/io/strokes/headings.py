"""Which column holds what, and in which unit, by its heading or by the user's word."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from keraunic.errors import InputError, Problem, nearest, suggest
from keraunic.io.headings import matching
from keraunic.io.headings.matching import CellsOf
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import folded
from keraunic.io.headings.zones import zone_in
from keraunic.io.refusals import OptionProblem, refusal
from keraunic.io.strokes import guesses
from keraunic.io.strokes.guesses import KINDS
from keraunic.io.strokes.layouts import StrokeColumn, StrokeLayout, known_by_headings
from keraunic.io.strokes.vocabulary import FIELDS, KNOWN, field_and_unit, unit_of
from keraunic.notices import Notice
from keraunic.studies.correlate.options import flag

OPTION = flag("stroke_column")
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")
_CONFIDENCE = re.compile(r"(?<![\d.,])(\d\d(?:[.,]\d+)?)(?!\d)")
_ROWS_SAMPLED = 300

Found = dict[str, list[StrokeColumn]]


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
) -> StrokeLayout:
    """`rows` are the first rows of data. One may be shorter or longer than the headings."""

    def cells_of(place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in rows[:_ROWS_SAMPLED]]

    known, found = known_by_headings(headings), _by_heading(headings)
    named, warnings = _named(headings, width, dict(given), found)
    taken = {column.place for columns in named.values() for column in columns}
    found = {f: [c for c in columns if c.place not in taken] for f, columns in found.items()}
    if named.keys() & KINDS:
        found |= {field: [] for field in KINDS}
    others = found.pop("", [])
    found = {field: _likeliest(field, each, cells_of) for field, each in found.items()} | named
    found = {field: each for field, each in found.items() if each}
    _settle_time(found, named, cells_of)
    if not known:
        warnings += _by_cells(found, named, others, cells_of)
    if found.keys() & {"is_cloud", "is_ground"}:
        found.pop("type", None)
    problems = _lacking(found, headings, warnings) + _doubled(found)
    columns = {field: each[0] for field, each in found.items()}
    for field in columns.keys() & {"peak", "semi_major", "semi_minor"}:
        unit = columns[field].unit or guesses.unit_in_cells(field, cells_of(columns[field].place))
        columns[field] = columns[field]._replace(unit=unit)
    if not known:
        others, settled = [e for e in others if e not in columns.values()], {*columns, *named}
        problems += guesses.not_understood(others, settled, cells_of)
        warnings += guesses.unread_warnings(others, columns, settled, cells_of)
    if problems:
        raise InputError(problems)
    layout = known.layout if known else StrokeLayout(name="table")
    return replace(
        _with_axes(layout, columns),
        columns=columns,
        headings=headings,
        width=width,
        chosen=frozenset(named),
        warnings=tuple(warnings),
    )


def _by_heading(headings: Sequence[str]) -> Found:
    """Those of no field stand under an empty name. A network's own layout goes first."""
    known, found = known_by_headings(headings), Found()
    spelled = headings if known else matching.with_date_parts(KNOWN, headings)
    for place, heading in enumerate(headings):
        usual = field_and_unit(spelled[place])
        field, unit = (known.fields if known else {}).get(folded(heading), usual)
        found.setdefault(field, []).append(StrokeColumn(place, heading, unit, split(heading).codes))
    return found


def _likeliest(field: str, columns: list[StrokeColumn], cells_of: CellsOf) -> list[StrokeColumn]:
    if len(columns) < 2 or field == "time":
        return columns
    if field == "type" and (
        worded := [c for c in columns if guesses.names_kinds(cells_of(c.place))]
    ):
        return worded[:1]
    headings = [each.heading for each in columns]
    best = matching.columns_for(KNOWN[field], headings, lambda k: cells_of(columns[k].place))
    return [columns[k] for k in best] or columns


def _by_cells(
    found: Found, named: Found, others: list[StrokeColumn], cells_of: CellsOf
) -> list[Notice]:
    """Adds the fields that a column's cells give away, whatever its heading, and says which."""
    taken = {}
    is_marked = found.keys() & {"is_cloud", "is_ground"} or any(
        guesses.explains_kinds(each) or guesses.names_kinds(cells_of(each.place))
        for each in found.get("type", ())
    )
    if not (is_marked or named.keys() & KINDS):
        taken["type"] = [
            each
            for each in others
            if guesses.explains_kinds(each) or guesses.names_kinds(cells_of(each.place))
        ]
    if "peak" in found and "polarity" not in {*found, *named}:
        taken["polarity"] = [e for e in others if guesses.names_polarities(cells_of(e.place))]
    if not {*found, *named} & {"time", "date", "year"}:
        timed = (
            e for e in others if e.heading and not split(e.heading).meanings & KNOWN["time"].never
        )
        taken["time"] = [each for each in timed if guesses.holds_moments(cells_of(each.place))]
    found |= {field: columns for field, columns in taken.items() if columns}
    return [
        Notice(
            "column-guessed",
            f'The {field} was taken from the column "{columns[0]}", by its cells. '
            f"If that is wrong, give {OPTION} {field}=HEADING.",
            f"{OPTION} {field}",
        )
        for field, columns in taken.items()
        if columns
    ]


def _named(
    headings: Sequence[str], width: int, given: dict[str, str], found: Found
) -> tuple[Found, list[Notice]]:
    """A heading that this file lacks may be another file's, so it is only a warning."""
    named: Found = {}
    warnings, is_known = [], known_by_headings(headings) is not None
    for name, heading in given.items():
        ((field, heading),) = chosen_columns({name: heading}).items()
        places = matching.named(heading, headings)
        if not places and heading.isdecimal() and 0 < int(heading) <= width and not is_known:
            places = [int(heading) - 1]
        if not places and heading.lower() not in ("", "none"):
            meant = nearest(heading, headings)
            hint = f' Did you mean "{meant}"?' if meant else ""
            said = f'It has no column "{heading}" for {OPTION} {name}.{hint}'
            warnings.append(Notice("option-unused", said, f"{OPTION} {field}"))
            continue
        named[field] = []
        for k in places:
            text = headings[k] if k < len(headings) else ""
            unit = next((c.unit for c in found.get(field, []) if c.place == k), "")
            # `semi_major_m` is the field's usual name, and so says nothing of the file's unit.
            named[field].append(
                StrokeColumn(k, text, unit or unit_of(text, field), split(text).codes)
            )
    return named, warnings


def _settle_time(found: Found, named: Found, cells_of: CellsOf) -> None:
    """`Hora` is the hour beside a minute and else the time; `dia` is the date if it is alone."""
    if "minute" not in found and "hour" in found and "time" not in named:
        found["time"] = found.get("time", []) + found.pop("hour")
    if "month" not in found and "day" in found and "date" not in found:
        found["date"] = found.pop("day")
    for field in ("date", "time"):
        columns = found.get(field, [])
        if len(columns) > 1:
            in_utc = [c for c in columns if zone_in(c.heading) == "UTC"]
            whole = [c for c in columns if split(c.heading).meanings & {"moment", "date", "epoch"}]
            best = in_utc or whole or columns
            found[field] = best if len(best) == 1 else guesses.finest_of(best, cells_of)
    if "time" in found and "second" in found and not found.keys() >= {"hour", "minute"}:
        cause = "it is not clear whether the time already holds these seconds"
        remedy = f"Join the two, or give {OPTION} second=none."
        raise refusal(cause, remedy, "column", str(found["second"][0]), [f"{OPTION} second"])
    if "time" in found or "hour" not in found:
        for field in TIME_PARTS[3:]:
            found.pop(field, None)
    if "date" in found or not found.keys() >= set(TIME_PARTS[:3]):
        for field in TIME_PARTS[:3]:
            found.pop(field, None)


def _lacking(
    found: Mapping[str, object], headings: Sequence[str], warnings: list[Notice]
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
    return [
        OptionProblem(
            "", cause, " ".join([remedy, *warnings]), asks=[f"{OPTION} {each}" for each in lacking]
        )
    ]


def _doubled(found: Mapping[str, list[StrokeColumn]]) -> list[Problem]:
    return [
        OptionProblem(
            "",
            f"several columns may hold the {field}: {', '.join(map(str, columns))}",
            f"Choose one with {OPTION} {field}=HEADING, or by its number.",
            asks=[f"{OPTION} {field}"],
        )
        for field, columns in found.items()
        if len(columns) > 1
    ]


def _with_axes(layout: StrokeLayout, columns: Mapping[str, StrokeColumn]) -> StrokeLayout:
    """What the headings say of the ellipse: semi-axes or full ones, and its confidence."""
    texts = [columns[f].heading for f in ("semi_major", "semi_minor") if f in columns]
    meanings = [split(text).meanings for text in texts]
    levels = {float(m[1].replace(",", ".")) for text in texts if (m := _CONFIDENCE.search(text))}
    if len(levels) > 1 or any("sigma" in each for each in meanings):
        remedy = f"Name both axes alike, and give {flag('ellipse_confidence')}."
        asks = [flag("ellipse_confidence")]
        raise refusal("its confidence is not clear", remedy, "column", texts[0], asks)
    if levels:
        layout = replace(layout, confidence=round(levels.pop() / 100, 6))
    for axes, words in (("semi", {"semi", "semi_major", "semi_minor"}), ("full", {"full"})):
        if texts and all(each & words for each in meanings):
            return replace(layout, axes=axes, axes_are_certain=True)
    return layout
