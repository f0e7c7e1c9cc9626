"""An outage log, from any table: when each outage began, on which line, and why."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from keraunic.arrays import Ints
from keraunic.errors import InputError, Problem
from keraunic.io.headings.vocabulary import folded
from keraunic.io.headings.zones import date_order_in, zones_in, zones_in_titles
from keraunic.io.outages.carried_over import carried_over, is_placeholder, strays
from keraunic.io.outages.clock_cells import with_colon
from keraunic.io.outages.columns import (
    DATE_PARTS,
    ENDS,
    FIELDS,
    OPTION,
    TIME_PARTS,
    Columns,
    chosen_table,
    column_of_states,
    columns_of,
    lacks_colons,
    may_name_lines,
    unread_warnings,
)
from keraunic.io.outages.entries import (
    LogEntry,
    durations_ns,
    outage_id,
    stated_durations_ns,
    voltages_kv,
)
from keraunic.io.outages.events import closings, holds_ids
from keraunic.io.outages.fault_records import HEADINGS, recorder_of
from keraunic.io.outages.formats import COMTRADE, LogFile, read_log_file
from keraunic.io.outages.kind_words import mentions
from keraunic.io.outages.planned import column_of_kinds, unforced_rows
from keraunic.io.outages.split_dates import joined_date, joined_time
from keraunic.io.refusals import NoRowsError, refusal
from keraunic.io.tables import Row, TextTable
from keraunic.io.times.cells import cut_moments, cut_pairs
from keraunic.io.times.clock import Clock
from keraunic.io.times.dates import LOCAL, NO_DAY, day_and_zone
from keraunic.io.times.zones import meanings_ns, offsets_ns, zone_of
from keraunic.notices import Notice
from keraunic.observed.outages import Outage
from keraunic.observed.periods import DAY_NS, HOUR_NS, SECOND_NS
from keraunic.results.readings import MOST_ROWS_LISTED, Reading, SetAside
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.wording import counted, listed

_UNREADABLE = "the date or the time of day is missing or cannot be read"
_SHIFTED = "they have more cells than there are headings, so their columns may have shifted"
_REPEATED = "they repeat an earlier row in every cell"
_PLACEHOLDER = "their date, at the start of 1970 or the end of 2099, stands for none"
_CLOSINGS = "they log the line's closing after an outage"
_CARRIED = (
    "they began long before the other rows and were still open, so they would stretch the log's"
    f" period; give {flag('log_period')} to keep them"
)
_FEWEST_FOR_A_PATTERN, _MOST_NAMES_TRIED = 12, 5000


def read_outages(path: Path, options: CorrelateOptions) -> tuple[list[Outage], Reading]:
    """The rows alone, before any is matched to a line or merged with another."""
    entries, reading = read_entries(path, options)
    return [each.outage for each in entries], reading


def read_entries(
    path: Path, options: CorrelateOptions, names_a_line: Callable[[str], bool] | None = None
) -> tuple[list[LogEntry], Reading]:
    """In the log's order, and at the times logged: no clock offset is applied.

    Where no heading is a usual one for the line, a column with a cell that `names_a_line` is taken.
    """
    try:
        file = read_log_file(path, options, names_a_line or (lambda name: False))
        return _LogTable(file, options, names_a_line).read(str(path))
    except NoRowsError as error:  # An export that failed looks just like a log without outages.
        remedy = "Check the export. If there were no outages, leave out --outages."
        raise InputError([replace(error.problems[0], remedy=remedy)], str(path)) from None
    except InputError as error:
        raise InputError(error.problems, str(path)) from None


def set_aside(rows: Mapping[str, Sequence[int]]) -> tuple[SetAside, ...]:
    """From the rows' numbers, by cause."""
    return tuple(SetAside(k, len(v), tuple(v[:MOST_ROWS_LISTED])) for k, v in rows.items() if v)


class _LogTable:
    def __init__(
        self, file: LogFile, options: CorrelateOptions, names_a_line: Callable[[str], bool] | None
    ) -> None:
        table = chosen_table(file.tables, options)
        self.table, self.options, self.layout = table, options, file.layout
        self.understood = {"sheet": table.sheet} if table.sheet else {}
        self.warnings = list(file.warnings)
        self.given = {*map(folded, options.outage_column)}
        self.columns = self._columns(names_a_line)
        self.headings = {field: table.headings[k] for field, k in self.columns.items()}
        self.unforced, warnings = unforced_rows(table, self.columns, options.outage_column)
        self.planned = [row for rows in self.unforced.values() for row in rows]
        self.warnings += warnings
        numbers = {row.number for row in self.planned}
        self.rows = [row for row in table.rows if row.number not in numbers]

    def _columns(self, names_a_line: Callable[[str], bool] | None) -> Columns:
        table, wanted = self.table, self.options.outage_column
        if self.layout == COMTRADE:
            own = {e: e for e in ("time", "zone", "line")}
            own = {e: e for e in own if any(row.cell(HEADINGS.index(e)) for row in table.rows)}
            columns = columns_of(table, dict.fromkeys(set(FIELDS) - {"date"}, "") | own | wanted)
        else:
            columns = columns_of(table, wanted)
        given, found = self.given, None
        is_nameless = not {"line", *ENDS} & {*columns, *given}
        if names_a_line and is_nameless:
            found = _column_of_lines(table, range(len(table.headings)), names_a_line)
        elif names_a_line and "line" in columns.keys() - given and self.layout != COMTRADE:
            # The route may go by the names where the likeliest column has codes, or the reverse.
            rivals = [columns["line"], *may_name_lines(table, columns)]
            found = _column_of_lines(table, rivals, names_a_line) if rivals[1:] else None
        if found is not None:
            columns = {field: k for field, k in columns.items() if k != found} | {"line": found}
        if self.layout != COMTRADE:
            if "kind" not in given and (kinds := column_of_kinds(table, columns)) is not None:
                columns["kind"] = kinds
            self.warnings += unread_warnings(table, columns, wanted)
        if is_nameless and names_a_line:
            self.warnings.append(
                Notice(
                    "log-line-assumed",
                    "No column names the line, so every row is taken to be of the one studied.",
                )
                if found is None
                else Notice(
                    "column-guessed",
                    f'The lines\' names are taken from the column "{table.headings[found]}".',
                    table.headings[found],
                )
            )
        return columns

    def cell(self, row: Row, field: str) -> str:
        return row.cell(self.columns[field]) if field in self.columns else ""

    def series(self, field: str) -> pl.Series:
        return pl.Series([self.cell(row, field) for row in self.rows], dtype=pl.String)

    def read(self, file: str) -> tuple[list[LogEntry], Reading]:
        entries: list[LogEntry] = []
        aside: dict[str, list[Row]] = {_UNREADABLE: [], _SHIFTED: [], _REPEATED: []}
        aside[_PLACEHOLDER] = []
        seen, width = set(), len(self.table.headings)
        times = zip(self.rows, *self._times_ns(), voltages_kv(self.series("voltage")), strict=True)
        for row, time_ns, duration_ns, voltage_kv in times:
            cells = "\n".join(row.cells).rstrip()
            if time_ns is None:
                aside[_UNREADABLE].append(row)
            elif any(row.cells[width:]):
                aside[_SHIFTED].append(row)
            elif is_placeholder(time_ns):
                aside[_PLACEHOLDER].append(row)
            elif cells in seen:
                aside[_REPEATED].append(row)
            else:
                seen.add(cells)
                texts = (self._line(row), self.cell(row, "circuit"), self.cell(row, "cause"))
                entry = LogEntry(
                    Outage(row.number, time_ns, self._logged(row), *texts),
                    id=outage_id(self.cell(row, "id")),
                    end_ns=None if duration_ns is None else time_ns + duration_ns,
                    voltage_kv=voltage_kv,
                    recorder=recorder_of(row) if self.layout == COMTRADE else None,
                )
                entries.append(entry)
        self._check_most_are_read(aside[_UNREADABLE] + aside[_PLACEHOLDER], aside[_SHIFTED])
        aside |= self.unforced
        for cause, find in ((_CLOSINGS, self._closings), (_CARRIED, self._carried)):
            numbers = find(entries)
            aside[cause] = [row for row in self.rows if row.number in numbers]
            entries = [each for each in entries if each.outage.row not in numbers]
        entries = self._with_ids(entries)
        self._check_for_strays(entries)
        return entries, Reading(
            file=file,
            kind="outages",
            layout=self.layout,
            rows=len(self.table.rows),
            columns=self.headings,
            understood=self.understood,
            set_aside=set_aside({k: [row.number for row in v] for k, v in aside.items()}),
            warnings=tuple(self.warnings),
        )

    def _others(self, entries: list[LogEntry], *fields: str) -> Iterator[tuple[int, list[str]]]:
        """The entries' cells in each unread column, and in those of the fields."""
        rows = {row.number: row for row in self.rows}
        taken = {k for field, k in self.columns.items() if field not in fields}
        for k in range(len(self.table.headings) * (self.layout != COMTRADE)):
            if k not in taken:
                yield k, [rows[each.outage.row].cell(k) for each in entries]

    def _closings(self, entries: list[LogEntry]) -> set[int]:
        if "kind" in self.given and "kind" not in self.columns:
            return set()
        for k, cells in self._others(entries, "kind", "cause"):
            rows, is_sure = closings(heading := self.table.headings[k], entries, cells)
            if is_sure:
                return set(rows)
            if rows:
                text = (
                    f"Counted as outages: {counted(len(rows), 'row')} ({listed(rows)}) that may, by"
                    f' "{heading}", only log the line\'s closing. If so, remove them.'
                )
                self.warnings.append(Notice("outages-repeated", text, heading))
        return set()

    def _carried(self, entries: list[LogEntry]) -> set[int]:
        if self.options.log_period:
            return set()
        state = column_of_states(self.table, self.columns)
        if state is not None and self.columns.keys().isdisjoint(("end", "duration")):
            is_open = {cell: mentions("opening", cell) for cell in set(self.table.column(state))}
            ended = {row.number for row in self.rows if not is_open[row.cell(state)]}
            entries = [
                e._replace(end_ns=e.outage.time_ns) if e.outage.row in ended else e for e in entries
            ]
        return {each.outage.row for each in carried_over(entries)}

    def _with_ids(self, entries: list[LogEntry]) -> list[LogEntry]:
        """From a column whose cells show it to hold them, if none is headed so."""
        for k, cells in () if "id" in {*self.columns, *self.given} else self._others(entries):
            if holds_ids(heading := self.table.headings[k], entries, cells):
                self.headings["id"] = heading
                text = (
                    f'The outages\' ids are taken from the column "{heading}", by its cells.'
                    f" If that is wrong, give {OPTION} id=."
                )
                self.warnings.append(Notice("column-guessed", text, f"{OPTION} id"))
                return [e._replace(id=outage_id(c)) for e, c in zip(entries, cells, strict=True)]
        return entries

    def _check_for_strays(self, entries: list[LogEntry]) -> None:
        if not self.options.log_period and (rows := strays(entries)):
            text = (
                f"The log's period is stretched by {counted(len(rows), 'row')} ({listed(rows)})"
                " more than a year from the rest, which lowers every yearly rate. Check the"
                f" dates, or give {flag('log_period')}."
            )
            self.warnings.append(Notice("log-times-odd", text, flag("log_period")))

    def _line(self, row: Row) -> str:
        if "line" in self.columns:
            return self.cell(row, "line")
        return " - ".join(filter(None, (self.cell(row, each) for each in ENDS)))

    def _date(self, row: Row) -> str:
        if "year" in self.columns:
            return joined_date(*(self.cell(row, each) for each in DATE_PARTS))
        return self.cell(row, "date")

    def _time(self, row: Row) -> str:
        time = self.cell(row, "time")
        if "hour" in self.columns:
            time = joined_time(*(self.cell(row, each) for each in TIME_PARTS))
        return f"{time} {self.cell(row, 'AM or PM')}".strip()

    def _logged(self, row: Row) -> str:
        ms = self.cell(row, "milliseconds")
        return f"{self._date(row)} {self._time(row)}".strip() + f" +{ms} ms" * bool(ms)

    def _check_most_are_read(self, unreadable: list[Row], shifted: list[Row]) -> None:
        count, every = len(unreadable) + len(shifted), len(self.rows)
        if 2 * count <= every:
            return
        if len(shifted) > len(unreadable):
            cause = f"has more cells than there are headings, as {len(shifted):,} of {every:,} do"
            remedy = "Give each column a heading, and put quotes around text that holds a comma."
            raise InputError([Problem(f"row {shifted[0].number}", cause, remedy)])
        cause = f"is not a date with a time of day, and {count:,} of {every:,} rows cannot be read"
        remedy = f"Write them like 2022-06-08 19:46:00, or give {OPTION} time=HEADING."
        row = unreadable[0]
        raise refusal(cause, remedy, f"row {row.number}", self._logged(row), [f"{OPTION} time"])

    def _cells(self, rows: list[Row]) -> tuple[pl.Series, pl.Series | None, Ints]:
        """As a clock reads them: the moments or dates, any times beside them, and the rows."""
        numbers = np.array([row.number for row in rows], np.int64)
        written = map(self._time, rows)
        is_bare = "time" in self.columns and lacks_colons(self.table, self.columns["time"])
        times = pl.Series(list(map(with_colon, written) if is_bare else written), dtype=pl.String)
        if self.columns.keys().isdisjoint(("date", "year")):
            return times, None, numbers
        return pl.Series(list(map(self._date, rows)), dtype=pl.String), times, numbers

    def _times_ns(self) -> tuple[list[int | None], list[int | None]]:
        """When each row's outage began, and how long it lasted."""
        if not self.rows:
            return [], []
        fields = ("date", "time", *DATE_PARTS, *TIME_PARTS)
        headed = " ".join(self.headings[field] for field in fields if field in self.headings)
        clock = Clock(
            zone=self.options.outage_timezone,
            date_order=self.options.outage_date_order or date_order_in(headed),
            repeated_hour=self.options.repeated_hour,
            kind="outage",
        )
        moments, times, rows = self._cells(self.rows)
        if self.planned and not clock.settle_order(moments, times, rows):
            clock.settle_order(*self._cells(self.planned))  # Their dates may show the order.
        zones = self.series("zone").replace("", self._zone_above(headed))
        times_ns: list[int | None] = clock.read(moments, times, rows, zones).to_list()
        self.understood |= clock.understood
        cut = cut_moments(moments) if times is None else cut_pairs(moments, times)
        lasted_ns = durations_ns(cut, times_ns, self.series("end"))
        if "duration" in self.columns and "end" not in self.columns:
            lasted_ns = stated_durations_ns(self.headings["duration"], self.series("duration"))
        cut = cut.filter(pl.Series([each is not None for each in times_ns]))
        self._check_abbreviation(headed, [each for each in times_ns if each is not None])
        self._check_hours(cut["ns"])
        self._check_for_swaps(cut)
        return self._finer(times_ns, moments if times is None else times), lasted_ns

    def _finer(self, times_ns: list[int | None], time: pl.Series) -> list[int | None]:
        if "milliseconds" not in self.columns:
            return times_ns
        if not time.str.contains(r"\d:\d\d:\d\d|^\d{6}").any():
            heading = self.headings.pop("milliseconds")
            text = f'"{heading}" is left unread, since the times have no seconds.'
            self.warnings.append(Notice("column-unread", text, heading))
            del self.columns["milliseconds"]
            return times_ns
        return list(map(_with_milliseconds, times_ns, self.series("milliseconds")))

    def _zone_above(self, headed: str) -> str:
        """A heading's zone is the times' own. A title or an abbreviation yields to the option."""
        in_heading = zones_in(headed)
        zones = in_heading or zones_in_titles(self.table.titles)
        if len(zones) != 1 or LOCAL in zones:
            return ""
        (zone,), given = zones, self.options.outage_timezone
        is_firm = bool(in_heading and zone_of(zone))
        if given and zone_of(zone) and zone_of(given) != zone_of(zone):
            text = (
                f"The {'heading' if in_heading else 'title'} says {zone}, and "
                f"{flag('outage_timezone')} says {given}. "
                f"The times were read in {zone if is_firm else given}."
            )
            self.warnings.append(Notice("zone-conflict", text, flag("outage_timezone")))
        if given and not is_firm:
            return ""
        self.understood["zone stated in"] = "the heading" if in_heading else "the title"
        return zone

    def _check_abbreviation(self, headed: str, times_ns: list[int]) -> None:
        """The option overrules EST above the times, which is often written all the year round."""
        given = self.options.outage_timezone
        labels = zones_in(headed) or zones_in_titles(self.table.titles)
        labels = {each for each in labels if each.isupper() and not zone_of(each)}
        if not (given and (zone := zone_of(given)) and labels and times_ns):
            return
        moments_ns = np.array(times_ns, np.int64)
        meant_ns = [each for label in labels for each in meanings_ns(label, zone, moments_ns)]
        local_ns = moments_ns + offsets_ns(zone, moments_ns)[0]
        if count := int((~np.isin(offsets_ns(zone, local_ns), meant_ns).any(axis=0)).sum()):
            text = (
                f"The log says {' and '.join(sorted(labels))}, which is not the time of {given} in"
                f" {counted(count, 'row')}. The times were read in {given}. If the log means what"
                f" it says, give its fixed offset in {flag('outage_timezone')}."
            )
            self.warnings.append(Notice("zone-conflict", text, flag("outage_timezone")))

    def _check_hours(self, since_midnight_ns: pl.Series) -> None:
        day_ns = since_midnight_ns.to_numpy() % DAY_NS
        midnights, hours = int((day_ns == 0).sum()), day_ns // HOUR_NS
        if midnights == len(day_ns) > 1:
            cause = "every time is midnight, so the log seems to hold dates alone"
            raise refusal(cause, "Export it with the times of day.")
        if midnights > max(1, len(day_ns) / 20):
            text = (
                f"{midnights:,} outages are logged at midnight exactly. "
                "Check that this does not stand for an unknown time."
            )
            self.warnings.append(Notice("log-times-odd", text))
        if len(set(day_ns)) >= _FEWEST_FOR_A_PATTERN and hours.min() >= 1 and hours.max() <= 12:
            text = "Every hour is from 1 to 12. Check that no AM or PM was lost."
            self.warnings.append(Notice("log-times-odd", text))
        if self.columns.keys() >= {"date", "time"} and len(set(day_ns)) >= 4 and hours.max() < 2:
            heading = self.headings["time"]
            text = f'Every time is before 02:00. Is "{heading}" a duration?'
            self.warnings.append(Notice("log-times-odd", text, heading))

    def _check_for_swaps(self, cut: pl.DataFrame) -> None:
        """A spreadsheet set to the other order converts, wrongly, just the dates that it can."""
        days = {day_and_zone(*each)[0] for each in cut.select("before", "after").unique().rows()}
        left = [min(day.day_first, day.month_first) == NO_DAY for day in days if day.needs_order]
        converted = np.array([day.day_first for day in days if not day.needs_order], "M8[D]")
        day_of_month = (converted - converted.astype("M8[M]")).astype(int) + 1
        if left and all(left) and len(converted) and day_of_month.max() <= 12:
            cause = (
                "its dates up to the 12th are in one form and the later ones in another, as when "
                "a spreadsheet has swapped day and month"
            )
            remedy = "Check them against the original, and write them all in one form."
            raise InputError([Problem("", cause, remedy)])


def _column_of_lines(
    table: TextTable, places: Sequence[int], names_a_line: Callable[[str], bool]
) -> int | None:
    for k in (k for k in places if table.headings[k]):
        cells = dict.fromkeys(row.cell(k) for row in table.rows)
        if any(map(names_a_line, islice(filter(None, cells), _MOST_NAMES_TRIED))):
            return k
    return None


def _with_milliseconds(time_ns: int | None, cell: str) -> int | None:
    """None where the cell is no count of them, or the time already has other decimals."""
    if time_ns is None or not cell:
        return time_ns
    if not (count := re.fullmatch(r"([0-9]{1,3})(?:[.,]([0-9]{1,6}))?", cell)):
        return None
    part_ns = int(count[1] + (count[2] or "").ljust(6, "0"))
    if time_ns % SECOND_NS == 0:
        return time_ns + part_ns
    return time_ns if time_ns % SECOND_NS // 10**6 == part_ns // 10**6 else None
