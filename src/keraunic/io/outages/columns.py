"""Which sheet and columns of an outage log hold what. Where it is in doubt, it is refused."""

import re
from collections import Counter
from collections.abc import Collection
from enum import IntEnum
from typing import Literal

import numpy as np
import polars as pl

from keraunic.errors import InputError, Problem, suggest
from keraunic.io.headings import contents, matching
from keraunic.io.headings.contents import A_CIRCUIT
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import fields_of, folded
from keraunic.io.headings.zones import zones_in
from keraunic.io.outages import clock_cells
from keraunic.io.refusals import refusal
from keraunic.io.tables import TextTable
from keraunic.io.times.cells import cut_moments, cut_times
from keraunic.io.times.damage import check_for_damage
from keraunic.io.times.dates import Day, day_and_zone
from keraunic.io.times.zones import zone_of
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions, flag

OPTION = flag("outage_column")
_KNOWN = fields_of("outages")
DATE_PARTS, TIME_PARTS = ("year", "month", "day"), ("hour", "minute", "second")
_OTHER_FIELDS = tuple(each for each in _KNOWN if each not in ("time", *DATE_PARTS, *TIME_PARTS))
FIELDS = ("time", "date", *_OTHER_FIELDS, *DATE_PARTS, *TIME_PARTS)
ENDS = ("from", "to")
_ONE_ONLY = ("line", "milliseconds", "zone")  # Of the other fields, the first of equals will do.
_OF_TIME = {"date", "time", "moment", "day", "hour", "epoch"}
_MOST_SAMPLED = 200

Columns = dict[str, int]
Kind = Literal["moments", "dates", "times"]


class Says(IntEnum):
    """How surely a heading names the moment that an outage began."""

    NO = 0
    PERHAPS = 1  # A word for the start, among words that are not known.
    A_TIME = 2
    THE_START = 3


def says(heading: str) -> Says:
    found = matching.fit(_KNOWN["time"], heading)
    return Says(Says.THE_START - found.own_rank) if found else Says.NO


def _allows_numbers(heading: str) -> bool:
    """Under `Outage` or `Event` alone, a number is no serial date but the row's own."""
    meanings = split(heading).meanings
    return bool(meanings & _OF_TIME) or ("start" in meanings and says(heading) == Says.THE_START)


def _sample(table: TextTable, column: int) -> list[str]:
    cells = [cell for cell in table.column(column) if any(map(str.isalnum, cell))]
    return cells[:: 1 + len(cells) // _MOST_SAMPLED]


def lacks_colons(table: TextTable, column: int) -> bool:
    """Whether it holds times of day such as 19.46 or 1946."""
    heading, cells = table.headings[column], _sample(table, column)
    if 2 * sum(map(str.isdecimal, cells)) > len(cells):
        is_of_times = split(heading).meanings & {"time", "hour"} or says(heading) == Says.THE_START
        is_bare = clock_cells.are_bare_minutes(heading, table.column(column))
        return bool(is_of_times) and _allows_numbers(heading) and is_bare
    is_dotted = 2 * sum(map(bool, map(clock_cells.DOTTED.fullmatch, cells))) > len(cells)
    return is_dotted and clock_cells.are_dotted_minutes(heading, table.column(column))


def _check_for_damage(table: TextTable, columns: list[int]) -> None:
    """Of columns that are headed as the start, but hold no times."""
    rows = np.array([row.number for row in table.rows], np.int64)
    for k in columns:
        cells = pl.Series(table.column(k), dtype=pl.String)
        is_dated = any(kind == "dates" for kind in _timed(table).values())
        check_for_damage(cells, cells if is_dated else None, rows)


def _kind(table: TextTable, column: int) -> Kind | None:
    """What most of its readable cells hold. Midnights alone are dates."""
    cells = pl.Series(_sample(table, column), dtype=pl.String)
    if lacks_colons(table, column):
        return "times"
    if not _allows_numbers(table.headings[column]):
        cells = cells.filter(~cells.str.contains(r"^[\d.,]{1,7}$|^\d+$"))
    kinds: Counter[Kind] = Counter()
    moments, times = cut_moments(cells).rows(named=True), cut_times(cells).rows(named=True)
    for cell, moment, time in zip(cells, moments, times, strict=True):
        if day_and_zone(cell, "")[0] != Day():
            kinds["dates"] += 1
        elif (
            moment["ns"] is not None and day_and_zone(moment["before"], moment["after"])[0] != Day()
        ):
            kinds["moments" if moment["ns"] else "dates"] += 1
        elif time["ns"] is not None and not time["before"]:
            kinds["times"] += 1
    return kinds.most_common(1)[0][0] if kinds else None


def _listed(table: TextTable, columns: list[int] | None = None) -> str:
    """A heading that stands twice, or none, goes by its column's number."""
    names = table.headings
    columns = columns or [k for k, name in enumerate(names) if name]
    shown = [f"#{k + 1} ({names[k]})" if names.count(names[k]) > 1 else names[k] for k in columns]
    return ", ".join(shown[:20])


def _unclear(table: TextTable, field: str, columns: list[int] | None = None) -> InputError:
    what = {"time": "time at which each outage began", "date": "date on which each outage began"}
    cause = f"it is not clear which column holds the {what.get(field, field)}"
    remedy = f"Give {OPTION} {field}=HEADING, with one of: {_listed(table, columns)}."
    return refusal(cause, remedy, asks=[f"{OPTION} {field}"])


def _matching(table: TextTable, heading: str) -> list[int]:
    names = table.headings
    if found := [k for k, name in enumerate(names) if name == heading]:
        return found
    if re.fullmatch("#[0-9]{1,4}", heading):
        return [k for k in range(len(names)) if k + 1 == int(heading[1:])]
    return matching.named(heading, names)


def _named(table: TextTable, wanted: dict[str, str]) -> Columns:
    columns, problems = {}, []
    for field, heading in wanted.items():
        found, key = _matching(table, heading), f"{OPTION} {field}"
        if field not in FIELDS:
            problems.append(Problem(OPTION, "is no field of a log", suggest(field, FIELDS), field))
        elif heading and len(found) > 1:
            remedy = f"Give the column's number: {_listed(table, found)}."
            problems.append(Problem(key, "several have that heading", remedy, heading))
        elif heading and not found:
            remedy = suggest(heading, list(filter(None, table.headings))[:50])
            problems.append(Problem(key, "there is no such heading", remedy, heading))
        elif heading:
            columns[field] = found[0]
    if problems:
        raise InputError(problems)
    return columns


def _timed(table: TextTable) -> dict[int, Kind]:
    """The columns whose heading and cells may both be of an outage's start."""
    headed = [k for k, heading in enumerate(table.headings) if says(heading)]
    return {k: kind for k in headed if (kind := _kind(table, k))}


def chosen_table(tables: list[TextTable], options: CorrelateOptions) -> TextTable:
    names, key = [table.sheet for table in tables if table.sheet], flag("outage_sheet")
    if (sheet := options.outage_sheet) is not None:
        found = [table for table in tables if table.sheet == sheet]
        found = found or [t for t in tables if t.sheet and folded(t.sheet) == folded(sheet)]
        if not found:
            remedy = suggest(sheet, names) if names else "Remove it: this is not a workbook."
            raise refusal("no sheet of that name holds rows", remedy, key, sheet)
        tables = found
    if len(tables) > 1:
        named = options.outage_column.get("time")
        tables = [t for t in tables if (_matching(t, named) if named else _timed(t))] or tables
    if len(tables) > 1:
        remedy = f"Give {key}, as one of: {', '.join(table.sheet for table in tables)}."
        raise refusal("it is not clear which sheet holds the outages", remedy, asks=[key])
    if not tables[0].headings or _is_under_a_title(tables[0]):
        remedy = "Put a row such as `time,line,cause` above the outages."
        raise refusal("has no headings", remedy)
    return tables[0]


def _is_under_a_title(table: TextTable) -> bool:
    """One cell of text over several columns was taken for their headings."""
    lines = (",".join(filter(None, row.cells)) for row in table.rows)
    wider = sum(bool(re.search(r"\d:\d\d[^,;|]*[,;|]", each[:500])) for each in lines)
    texts = list(filter(None, table.headings))
    return len(texts) == 1 and 2 * wider > len(table.rows) and says(texts[0]) < Says.A_TIME


def _best(table: TextTable, field: str, columns: list[int], spans: Collection[int] = ()) -> int:
    """`spans` may be durations, as "Outage time" is beside "Time", so none outranks another."""
    said = {k: says(table.headings[k]) for k in columns}
    best = max(said.values(), default=Says.NO)
    is_plain = len(columns) == 1 and split(table.headings[columns[0]]).meanings & _OF_TIME
    if best < Says.A_TIME and is_plain and field == "time" and not spans:
        return columns[0]  # The log's only moment, and headed as a start.
    if best < Says.A_TIME or (best == Says.A_TIME and Says.PERHAPS in said.values()):
        raise _unclear(table, field, columns if len(columns) > 1 else None)
    found = [k for k in columns if said[k] == best]
    if found[0] in spans:
        found = [k for k in columns if said[k] >= Says.A_TIME]
    # The same time is often given twice, as local and as UTC.
    in_utc = [k for k in found if zones_in(table.headings[k]) == {"UTC"}]
    if len(found) == 1 or (len(in_utc) == 1 and _is_one_time(table, found)):
        return (in_utc or found)[0]
    if (twin := _twin(table, found)) is None:
        raise _unclear(table, field, found)
    return twin


def _twin(table: TextTable, columns: list[int]) -> int | None:
    """The one to read, where they hold one time in several forms."""
    moments = [k for k in columns if _kind(table, k) == "moments"]
    if not moments or len({frozenset(zones_in(table.headings[k])) for k in columns}) > 1:
        return None
    if len(moments) == len(columns):
        finest = clock_cells.finest_of_twins([table.column(k) for k in columns])
        return None if finest is None else columns[finest]
    times = [k for k in columns if k not in moments]
    is_pair = len(columns) == 2 and clock_cells.repeats_the_time(
        table.column(moments[0]), table.column(times[0])
    )
    if not is_pair:
        return None
    # The time of day takes its date from the other, so it is read only if it adds seconds.
    has_seconds = (re.search(r":\d\d:(?!00$)", cell) for cell in table.column(times[0]))
    return times[0] if any(has_seconds) else moments[0]


def _is_one_time(table: TextTable, columns: list[int]) -> bool:
    zonal = {"zone_name", "local", "universal"}
    words = (split(table.headings[k]).words for k in columns)
    return len({tuple(w.text for w in each if not w.meanings & zonal) for each in words}) == 1


def _parts(table: TextTable, named: Columns, wanted: Collection[str]) -> Columns:
    """A date or a time of day in columns of numbers, unless a column holds it whole."""
    free = matching.with_date_parts(_KNOWN, _free(table, named))
    found = {field: named[field] for field in (*DATE_PARTS, *TIME_PARTS) if field in named}
    for field in (each for each in (*DATE_PARTS, *TIME_PARTS) if each not in wanted):
        places = matching.columns_for(_KNOWN[field], free, table.column)
        pattern = r"\d{1,12}[年月日时時点分秒h]?" + "|[a-z]{3,10}" * (field == "month")
        if len(places) == 1 and _all_cells(table, places[0], pattern, least=0.5):
            found[field] = places[0]
    timed = {kind for k, kind in _timed(table).items() if k not in found.values()}
    if "time" in named:
        timed = {_kind(table, named["time"]) or "moments"}
    parts: Columns = {}
    for fields, whole in ((DATE_PARTS, {"dates", "moments"}), (TIME_PARTS, {"times", "moments"})):
        is_needed = named.keys() & fields or not (
            timed & whole or ("dates" in whole and "date" in named)
        )
        if is_needed and found.keys() >= {*fields} - {"second"}:
            parts |= {field: found[field] for field in fields if field in found}
    for field in (
        each for each in (*DATE_PARTS, *TIME_PARTS) if each in named.keys() - parts.keys()
    ):
        lacking = "year, month and day" if field in DATE_PARTS else "hour and minute"
        raise refusal("is only a part", f"Name the {lacking} together.", f"{OPTION} {field}")
    return parts


def _start_in_parts(table: TextTable, named: Columns, parts: Columns) -> Columns:
    """With the one column, if any, that holds the rest."""
    if "year" in parts and "hour" in parts:
        return parts
    field, kinds = ("time", {"times"}) if "year" in parts else ("date", {"dates", "moments"})
    if field in named:
        return parts | {field: named[field]}
    rivals = [k for k, kind in _timed(table).items() if kind in kinds and k not in parts.values()]
    if not rivals and field == "time":
        raise _no_times(table)
    return parts | {field: _best(table, field, rivals)}


def _no_times(table: TextTable) -> InputError:
    for k in (k for k, heading in enumerate(table.headings) if says(heading) >= Says.A_TIME):
        if (cells := _sample(table, k)) and all(map(clock_cells.DOTTED.fullmatch, cells)):
            cause = "may be in hours and minutes, or in decimal hours"
            remedy = "Write the times like 19:46, or end their heading with (hh.mm)."
            return refusal(cause, remedy, table.headings[k], cells[0])
    remedy = f"If a column holds them, give {OPTION} time=HEADING: {_listed(table)}."
    return refusal(
        "has dates, but no times of day were found beside them", remedy, asks=[f"{OPTION} time"]
    )


def _has_some_times(table: TextTable, column: int) -> bool:
    since_midnight_ns = cut_moments(pl.Series(_sample(table, column), dtype=pl.String))["ns"]
    return not since_midnight_ns.has_nulls() and since_midnight_ns.n_unique() > 2


def _start(table: TextTable, named: Columns) -> Columns:
    """`time`, and `date` where that holds none."""
    timed = {k: kind for k, kind in _timed(table).items() if k not in named.values()}
    of = {kind: [k for k in timed if timed[k] == kind] for kind in ("moments", "dates", "times")}
    time, date = named.get("time"), named.get("date")
    if time is None and date is not None and not of["times"] and _kind(table, date) == "moments":
        return {"time": date}
    if time is None:
        if not (of["times"] or of["moments"]) and (of["dates"] or date is not None):
            # Planned outages, or those of unknown hour, may be most of the rows and at midnight.
            of["moments"] = [k for k in of["dates"] if _has_some_times(table, k)]
            if not of["moments"]:
                raise _no_times(table)
        is_apart = of["times"] and (date is not None or not of["moments"])
        rivals = of["times"] if is_apart else of["times"] + of["moments"]
        time = _best(table, "time", rivals, of["times"])
    if date is None and _kind(table, time) == "times":
        date = _best(table, "date", of["dates"] or of["moments"])
    if date is None or date == time:
        return {"time": time}
    zones = [zones_in(table.headings[k]) for k in (date, time)]
    has_twin = any(k != time and _is_one_time(table, [k, time]) for k in of["times"])
    if zones[0] != zones[1] and (all(zones) or has_twin) and not named.keys() >= {"date", "time"}:
        remedy = f"Name two of one zone, with {OPTION} date=HEADING and {OPTION} time=HEADING."
        raise refusal(
            "its date and its time may be in different zones",
            remedy,
            asks=[f"{OPTION} date", f"{OPTION} time"],
        )
    return {"date": date, "time": time}


def _all_cells(table: TextTable, column: int, pattern: str, least: float = 1) -> bool:
    cells = _sample(table, column)
    # Folding would make a number of 19:46.
    count = sum(":" not in cell and bool(re.fullmatch(pattern, folded(cell))) for cell in cells)
    return bool(cells) and count >= least * len(cells)


def _only_times(table: TextTable) -> Columns:
    """The start, under headings such as FIA_Date and FIA_Time, if no other column could be it."""
    meanings = [split(heading).meanings for heading in table.headings]
    places = (k for k, each in enumerate(meanings) if not each & _KNOWN["time"].never)
    kinds = sorted((kind, k) for k in places if (kind := _kind(table, k)))
    is_headed = all(meanings[k] & {*_OF_TIME, "start"} for _, k in kinds)
    if not is_headed or len({e for _, k in kinds for e in zones_in(table.headings[k])}) > 1:
        return {}
    match kinds:
        case [("moments", time)]:
            return {"time": time}
        case [("dates", date), ("times", time)]:
            return {"date": date, "time": time}
    return {}


def _sound_start(table: TextTable, named: Columns, parts: Columns) -> Columns:
    """Times that a spreadsheet destroyed are named as such, and no lesser column replaces them."""
    timed = _timed(table)
    lost = [k for k, e in enumerate(table.headings) if says(e) >= Says.A_TIME and k not in timed]
    try:
        columns = _start_in_parts(table, named, parts) if parts else _start(table, named)
    except InputError:
        _check_for_damage(table, [] if "time" in named else lost)
        if parts or lost or named.keys() & {"time", "date"} or not (only := _only_times(table)):
            raise
        return only
    if "time" in columns.keys() - named.keys() and "date" not in columns:
        is_lesser = says(table.headings[columns["time"]]) < Says.THE_START
        starts = [k for k in lost if "start" in split(table.headings[k]).meanings]
        _check_for_damage(table, starts if is_lesser else [])
    return columns


def _holds_ends(table: TextTable, column: int, field: str) -> bool:
    """Under "From" or "To" stand substations, or else times."""
    cells = contents.filled(_sample(table, column))
    names = sum(any(map(str.isalpha, e)) and not re.search(r"\d[-/:.h]\d", e) for e in cells)
    is_headed = matching.fit(_KNOWN[field], table.headings[column])
    return bool(is_headed) and 2 * names > len(cells) and not _kind(table, column)


def _ends(table: TextTable, columns: Columns, wanted: Collection[str]) -> Columns:
    """The substations that a line runs from and to: both, or neither."""
    ends = {field: columns[field] for field in ENDS if field in columns}
    for field in (each for each in ENDS if each not in wanted):
        found = matching.columns_for(_KNOWN[field], _free(table, columns | ends), table.column)
        if len(found) == 1 and _holds_ends(table, found[0], field):
            ends[field] = found[0]
    if len(ends) == 1 and (lone := [each for each in ENDS if each in columns]):
        raise refusal("is only one end", "Name from and to together.", f"{OPTION} {lone[0]}")
    return ends if len(ends) == len(ENDS) else {}


def _headed_only(table: TextTable, columns: Columns, meaning: str) -> list[int]:
    """The unread columns headed by that meaning alone, or as the outage's."""
    allowed = {meaning, "outage", "filler"}
    headings = enumerate(map(split, _free(table, columns)))
    return [
        k
        for k, each in headings
        if meaning in each.meanings and all(word.meanings & allowed for word in each.words)
    ]


def column_of_states(table: TextTable, columns: Columns) -> int | None:
    """Open, closed or cancelled."""
    return next(iter(_headed_only(table, columns, "status")), None)


def _cause_in_words(table: TextTable, columns: Columns) -> int:
    """A column of codes yields to a description, or to a neighbour that spells each code out."""
    own = columns["cause"]
    codes, free = table.column(own), _free(table, columns)
    if contents.holds("words", _sample(table, own)):
        return own
    rivals = _headed_only(table, columns, "description")
    if any(free[own + 1 : own + 2]) and split(free[own + 1]).meanings <= {"filler", "name"}:
        cells = table.column(own + 1)
        pairs = set(zip(codes, cells, strict=True))
        rivals += [own + 1] * (1 < len(pairs) == len({*codes}) == len({*cells}) <= len(codes) / 2)
    for k in rivals:
        is_full = 2 * len(contents.filled(table.column(k))) >= len(contents.filled(codes))
        if is_full and contents.holds("words", _sample(table, k)):
            return k
    return own


def columns_of(table: TextTable, wanted: dict[str, str]) -> Columns:
    """A field that is given no heading, as in `line=`, is left unread."""
    wanted = {field.strip().lower(): heading.strip() for field, heading in wanted.items()}
    named = _named(table, wanted)
    columns = _sound_start(table, named, _parts(table, named, wanted))
    columns |= {field: k for field, k in named.items() if field in _OTHER_FIELDS}
    for field in (each for each in _OTHER_FIELDS if each not in (*wanted, *ENDS)):
        found = matching.columns_for(_KNOWN[field], _free(table, columns), table.column)
        found = [k for k in found if field == "end" or _sample(table, k)]
        if field == "end":
            found = [k for k in found if not _holds_ends(table, k, "to")]
        if len(found) > 1 and field in _ONE_ONLY and not _agree(table, found):
            raise _unclear(table, field, found)
        if found:
            columns[field] = found[0]
    if "cause" in columns.keys() - named.keys():
        columns["cause"] = _cause_in_words(table, columns)
    # Many utilities call the line itself a circuit.
    if "line" not in {*columns, *wanted} and "circuit" in {*columns} - {*wanted}:
        is_a_number = _all_cells(table, columns["circuit"], A_CIRCUIT.pattern)
        columns |= {} if is_a_number else {"line": columns.pop("circuit")}
    if "line" not in {*columns, *wanted}:
        columns |= _ends(table, columns, wanted)
    if "end" in columns and "duration" not in named:
        columns.pop("duration", None)
    last = next(columns[each] for each in ("time", "second", "minute") if each in columns)
    for k, heading in enumerate(table.headings):
        if abs(k - last) == 1 and _all_cells(table, k, "[ap]m"):
            columns["AM or PM"] = k
        # A bare "zone" is as often a distance relay's.
        is_free = folded(heading) in ("zone", "zona") and "zone" not in {*columns, *wanted}
        if is_free and (cells := _sample(table, k)) and all(map(zone_of, cells)):
            columns |= {"zone": k} if all(len(cell) > 2 for cell in cells) else {}
    return columns


def _free(table: TextTable, columns: Columns) -> list[str]:
    return ["" if k in columns.values() else each for k, each in enumerate(table.headings)]


def _agree(table: TextTable, places: list[int]) -> bool:
    return all(table.column(k) == table.column(places[0]) for k in places)


def may_name_lines(table: TextTable, columns: Columns) -> list[int]:
    """The unread columns whose headings could also be those of the lines' names."""
    free = _free(table, columns)
    fitting = [k for k, heading in enumerate(free) if matching.fit(_KNOWN["line"], heading)]
    return fitting + [k for k in matching.look_alikes(_KNOWN["line"], free) if k not in fitting]


def unread_warnings(table: TextTable, columns: Columns, wanted: Collection[str]) -> list[Notice]:
    """Of a start that was guessed, and of unread columns that look like a missing field."""
    warnings = []
    time = table.headings[columns["time"]] if "time" in columns.keys() - map(folded, wanted) else ""
    if time and says(time) < Says.A_TIME and not (says(time) and split(time).meanings & _OF_TIME):
        text = f'The outages are taken to begin at "{time}", since no other column could say when.'
        warnings.append(Notice("column-guessed", text, f"{OPTION} time"))
    for field, what in (("line", "line's name"), ("cause", "cause")):
        is_of_ends = field == "line" and columns.keys() >= {*ENDS}
        if field not in {*columns, *(each.strip().lower() for each in wanted)} and not is_of_ends:
            warnings += [
                Notice(
                    "column-unread",
                    f'No column was taken for the {what}. If "{table.headings[k]}" holds it, '
                    f"give {OPTION} {field}=HEADING.",
                    f"{OPTION} {field}",
                )
                for k in matching.look_alikes(_KNOWN[field], _free(table, columns), table.column)[
                    :1
                ]
            ]
    return warnings
