"""Which sheet and columns of an outage log hold what. Where it is in doubt, it is refused."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Literal

import polars as pl

from keraunic.errors import InputError, Problem, suggest
from keraunic.files.outage_headings import (
    OTHER_FIELDS,
    Says,
    allows_numbers,
    says,
    usual_columns,
    zones_in,
)
from keraunic.files.tables import TextTable, folded
from keraunic.files.time_cells import cut_moments, cut_times
from keraunic.files.time_dates import Day, day_and_zone
from keraunic.files.time_zones import zone_of
from keraunic.studies.correlate_options import CorrelateOptions, flag

OPTION = flag("outage_column")
_FIELDS = ("time", "date", *OTHER_FIELDS)
_MOST_SAMPLED = 200
_A_CIRCUIT = re.compile(r"(circuito?|ckt|cct|c)?(\d{0,3}|[a-z]{1,3}|both|ambos|\d[a-z]+\d)")

Columns = dict[str, int]
Kind = Literal["moments", "dates", "times"]


def _refusal(key: str, cause: str, remedy: str, value: object = None) -> InputError:
    return InputError([Problem(key, cause, remedy, value)])


def _sample(table: TextTable, column: int) -> list[str]:
    cells = [cell for row in table.rows if folded(cell := row.cell(column))]
    return cells[:: 1 + len(cells) // _MOST_SAMPLED]


def _kind(table: TextTable, column: int) -> Kind | None:
    """What most of its readable cells hold. Midnights alone are dates."""
    cells = pl.Series(_sample(table, column), dtype=pl.String)
    if not allows_numbers(table.headings[column]):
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
    return _refusal("", cause, remedy)


def _matching(table: TextTable, heading: str) -> list[int]:
    names = table.headings
    if found := [k for k, name in enumerate(names) if name == heading]:
        return found
    if re.fullmatch("#[0-9]{1,4}", heading):
        return [k for k in range(len(names)) if k + 1 == int(heading[1:])]
    return [k for k, name in enumerate(names) if name and folded(name) == folded(heading)]


def _named(table: TextTable, wanted: dict[str, str]) -> Columns:
    columns, problems = {}, []
    for field, heading in wanted.items():
        found, key = _matching(table, heading), f"{OPTION} {field}"
        if field not in _FIELDS:
            problems.append(Problem(OPTION, "is no field of a log", suggest(field, _FIELDS), field))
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
            raise _refusal(key, "no sheet of that name holds rows", remedy, sheet)
        tables = found
    if len(tables) > 1:
        named = options.outage_column.get("time")
        tables = [t for t in tables if (_matching(t, named) if named else _timed(t))] or tables
    if len(tables) > 1:
        remedy = f"Give {key}, as one of: {', '.join(table.sheet for table in tables)}."
        raise _refusal("", "it is not clear which sheet holds the outages", remedy)
    if not tables[0].headings:
        remedy = "Put a row such as `time,line,cause` above the outages."
        raise _refusal("", "has no headings", remedy)
    return tables[0]


def _best(table: TextTable, field: str, columns: list[int], spans: Collection[int] = ()) -> int:
    """`spans` may be durations, as "Outage time" is beside "Time", so none outranks another."""
    said = {k: says(table.headings[k]) for k in columns}
    best = max(said.values(), default=Says.NO)
    if best < Says.A_TIME or (best == Says.A_TIME and Says.PERHAPS in said.values()):
        raise _unclear(table, field, columns if len(columns) > 1 else None)
    found = [k for k in columns if said[k] == best]
    if found[0] in spans:
        found = [k for k in columns if said[k] >= Says.A_TIME]
    # The same time is often given twice, as local and as UTC.
    in_utc = [k for k in found if zones_in(table.headings[k]) == {"UTC"}]
    if len(found) > 1 and not (len(in_utc) == 1 and _is_one_time(table, found)):
        raise _unclear(table, field, found)
    return (in_utc or found)[0]


def _is_one_time(table: TextTable, columns: list[int]) -> bool:
    return len({re.sub("utc|gmt|local", "", folded(table.headings[k])) for k in columns}) == 1


def _start(table: TextTable, named: Columns) -> Columns:
    """`time`, and `date` where that holds none."""
    timed = {k: kind for k, kind in _timed(table).items() if k not in named.values()}
    of = {kind: [k for k in timed if timed[k] == kind] for kind in ("moments", "dates", "times")}
    time, date = named.get("time"), named.get("date")
    if time is None and date is not None and not of["times"] and _kind(table, date) == "moments":
        return {"time": date}
    if time is None:
        if not (of["times"] or of["moments"]) and (of["dates"] or date is not None):
            remedy = f"If a column holds them, give {OPTION} time=HEADING: {_listed(table)}."
            raise _refusal("", "has dates, but no times of day were found beside them", remedy)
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
        raise _refusal("", "its date and its time may be in different zones", remedy)
    return {"date": date, "time": time}


def _all_cells(table: TextTable, column: int, pattern: str) -> bool:
    cells = _sample(table, column)
    return bool(cells) and all(re.fullmatch(pattern, folded(cell)) for cell in cells)


def columns_of(table: TextTable, wanted: dict[str, str]) -> Columns:
    """A field that is given no heading, as in `line=`, is left unread."""
    wanted = {field.strip().lower(): heading.strip() for field, heading in wanted.items()}
    named = _named(table, wanted)
    columns = _start(table, named) | {f: k for f, k in named.items() if f in OTHER_FIELDS}
    for field in (each for each in OTHER_FIELDS if each not in wanted):
        free = ["" if k in columns.values() else h for k, h in enumerate(table.headings)]
        found = [k for k in usual_columns(field, free) if _sample(table, k)]
        if len(found) > 1 and field not in ("cause", "circuit"):
            raise _unclear(table, field, found)
        if found:
            columns[field] = found[0]
    # Many utilities call the line itself a circuit.
    if "line" not in {*columns, *wanted} and "circuit" in {*columns} - {*wanted}:
        is_a_number = _all_cells(table, columns["circuit"], _A_CIRCUIT.pattern)
        columns |= {} if is_a_number else {"line": columns.pop("circuit")}
    for k, heading in enumerate(table.headings):
        if abs(k - columns["time"]) == 1 and _all_cells(table, k, "[ap]m"):
            columns["AM or PM"] = k
        # A bare "zone" is as often a distance relay's.
        is_free = folded(heading) in ("zone", "zona") and "zone" not in {*columns, *wanted}
        if is_free and (cells := _sample(table, k)) and all(map(zone_of, cells)):
            columns |= {"zone": k} if all(len(cell) > 2 for cell in cells) else {}
    return columns
