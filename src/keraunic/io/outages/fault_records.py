"""COMTRADE fault records (IEEE C37.111) as a log's rows, each at its trigger time."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from keraunic.errors import InputError, Problem
from keraunic.io.tables import Row, TextTable, clean
from keraunic.io.text import as_text
from keraunic.io.times.zones import zone_of
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.wording import listed

CONFIGURATION_BYTES = 1_000_000  # A .cff's samples come after these.
HEADINGS = ("time", "zone", "line", "circuit monitored", "recorder", "station", "folder", "file")
_IS_RECORD = re.compile(
    rb"(?i)(\xef\xbb\xbf)?\s*(--- file type: *cfg|[^\n]*\n *\d+ *, *\d+ *A *, *\d+ *D\b)"
)
_SECTION = re.compile(rb"(?im)^(?:\xef\xbb\xbf)?--- file type: *([a-z]+)([^\n]*)\n")
_STAMP = re.compile(
    r"\s*(\d{1,4})[/.-] ?(\d\d?)[/.-] ?(\d{1,4}) *, *(\d\d?): ?(\d\d?): ?(\d\d?)(\.\d+)?[\s,]*",
    re.ASCII,
)
_TIME_CODE = re.compile(r"\s*([-+]?)(\d\d?)(?:[h:](\d\d)?)? *,[^,]*", re.ASCII | re.IGNORECASE)
_POOR_CLOCKS = {"A": "is good to 1 s only", "B": "is good to 10 s only", "F": "had failed"}
_DAY_FIRST, _MONTH_FIRST = "day-first", "month-first"


class FaultRecord(NamedTuple):
    """`start` and `trigger` hold the seven numbers of a time stamp, or none."""

    file: PurePosixPath
    station: str
    recorder: str
    date_order: str  # As its revision prescribes.
    circuits: tuple[str, ...] = ()
    start: tuple[str, ...] = ()
    trigger: tuple[str, ...] = ()
    zone: str = ""
    clock_quality: str = ""


def is_record(start: bytes) -> bool:
    return bool(_IS_RECORD.match(start[:2000]))


def records_in(raw: bytes, name: str) -> Iterator[FaultRecord]:
    """A .cfg is one. A .cff has one for each CFG section.

    The web page joins several records in that way, with each one's name after its CFG.
    """
    marks = list(_SECTION.finditer(raw))
    if not marks:
        yield _record(_lines(raw, name), PurePosixPath(name))
    own = name
    for mark, end in zip(marks, [*(each.start() for each in marks[1:]), len(raw)], strict=False):
        if mark[1].lower() == b"cfg":
            own = mark[2].decode(errors="replace").strip("- \r") or own
            if section := raw[mark.end() : end].strip():
                yield _record(_lines(section, name), PurePosixPath(own))


def _lines(raw: bytes, name: str) -> list[str]:
    text = as_text(raw[:CONFIGURATION_BYTES].replace(b"\0", b" "), Path(name))
    return text.strip("\ufeff\n\x1a").split("\n")


def _record(lines: list[str], file: PurePosixPath) -> FaultRecord:
    """The library drops time codes and nanoseconds, and makes up a date where one is missing."""
    fields = [clean(each) for each in lines[0].split(",")]
    revision = fields.pop() if len(fields) > 2 and re.fullmatch(r"(\d{4})?", fields[-1]) else ""
    order = _MONTH_FIRST if revision in ("", "1991") else _DAY_FIRST
    recorder = fields.pop() if len(fields) > 1 else ""
    record = FaultRecord(file, ", ".join(fields), recorder, order)
    at = next((k for k in range(2, len(lines) - 1) if _STAMP.fullmatch(lines[k])), None)
    if at is None:
        return record
    start, trigger = (
        s.groups("") if (s := _STAMP.fullmatch(e)) else () for e in lines[at : at + 2]
    )
    record = record._replace(circuits=_monitored(lines[1:at]), start=start, trigger=trigger)
    codes, quality = [*lines[at + 4 : at + 6], "", ""][:2]
    if code := _TIME_CODE.fullmatch(codes):
        zone = f"UTC{code[1] or '+'}{int(code[2]):02}:{code[3] or '00'}"
        record = record._replace(zone=zone, clock_quality=quality.strip()[:1].upper())
    return record


def _monitored(lines: list[str]) -> tuple[str, ...]:
    """What its channels of current are on. The trigger time stands even if they are garbled."""
    from comtrade import Cfg

    configuration = Cfg(ignore_warnings=True)
    with suppress(ValueError, TypeError):  # The second where a time stamp is garbled.
        if sum(map(int, re.findall("[0-9]+", lines[0])[1:])) < len(lines):  # It allots that many.
            configuration.read("\n".join([",", *lines]))
    channels = [e for e in configuration.analog_channels if e and e.uu.lower() in ("a", "ka")]
    names = dict.fromkeys(clean(each.ccbm) for each in channels)
    return tuple(name for name in names if len(name) > 1)  # Some put the phase there.


def _day(stamp: tuple[str, ...], order: str) -> date | None:
    with suppress(ValueError):
        first, second, year = stamp[:3]
        if len(first) == 4:
            return date(int(first), int(second), int(year))
        day, month = (first, second) if order == _DAY_FIRST else (second, first)
        century = 0 if len(year) > 2 else 1900 if int(year) >= 70 else 2000
        return date(century + int(year), int(month), int(day))
    return None


def _date_orders(records: Sequence[FaultRecord]) -> dict[tuple[str, str], str]:
    """Of the recorders whose dates all fit one order alone. Some ignore their revision's."""
    shown: dict[tuple[str, str], set[str]] = {}
    for each in records:
        fitting = [order for order in (_DAY_FIRST, _MONTH_FIRST) if _day(each.trigger, order)]
        shown.setdefault((each.station, each.recorder), set()).update(fitting * (len(fitting) == 1))
    return {recorder: orders.pop() for recorder, orders in shown.items() if len(orders) == 1}


def _trigger_time(record: FaultRecord, order: str) -> str:
    """Empty where there is none. A recorder that was not triggered writes some day of old."""
    day, first_day = _day(record.trigger, order), _day(record.start, order)
    if not day or (first_day and abs((day - first_day).days) > 1):
        return ""
    *clock, decimals = record.trigger[3:]
    return f"{day} {':'.join(each.zfill(2) for each in clock)}{decimals}"


def fault_table(
    records: Sequence[FaultRecord], options: CorrelateOptions, names_a_line: Callable[[str], bool]
) -> tuple[TextTable, list[Notice]]:
    """With its warnings. The standard has no field for the line, so any that names one serves."""
    orders, rows, files = _date_orders(records), [], dict[Notice, list[str]]()
    for number, each in enumerate(records, 1):
        order = options.outage_date_order or orders.get((each.station, each.recorder))
        order = order or each.date_order
        monitored = " and ".join(each.circuits)
        names = [monitored, each.recorder, each.station, each.file.parent.name, each.file.stem]
        line = next((name for name in names if name and names_a_line(name)), "")
        rows.append(Row(number, [_trigger_time(each, order), each.zone, line, *names]))
        for warning in _warnings(each, order, options):
            files.setdefault(warning, []).append(each.file.name)
    if not any(row.cells[0] for row in rows):
        cause = "holds no trigger time that can be read, in the form of a COMTRADE record"
        raise InputError([Problem("", cause, "Export it again from the recorder.")])
    if any(row.cells[2] for row in rows):  # Then the others are listed, under a name to map.
        for row in rows:
            row.cells[2] = next(filter(None, row.cells[2:]), "")
    warnings = [e.reworded(f"{e} ({listed(dict.fromkeys(names))}).") for e, names in files.items()]
    text = (
        "Each fault record is taken for an outage. Leave out those that a test, or a fault on"
        " another line, triggered."
    )
    warnings.append(Notice("fault-records-as-outages", text))
    return TextTable("", "", list(HEADINGS), rows), warnings


def recorder_of(row: Row) -> str:
    return " ".join(row.cell(HEADINGS.index(each)) for each in ("station", "recorder"))


def _warnings(record: FaultRecord, order: str, options: CorrelateOptions) -> Iterator[Notice]:
    if order != record.date_order and not options.outage_date_order:
        text = f"Dates are read {order.replace('-', ' ')}, as they show, against their revision"
        yield Notice("log-times-odd", text)
    if record.clock_quality in _POOR_CLOCKS:
        text = f"The recorder says that its clock {_POOR_CLOCKS[record.clock_quality]}"
        yield Notice("log-times-odd", text)
    if len(record.circuits) > 1:
        text = "The recorder watches several circuits, and which of them tripped is not read"
        yield Notice("fault-records-as-outages", text)
    given = options.outage_timezone
    if given and record.zone and zone_of(given) != zone_of(record.zone):
        text = f"The time code {record.zone} is used, and not {flag('outage_timezone')}"
        yield Notice("zone-conflict", text, flag("outage_timezone"))
