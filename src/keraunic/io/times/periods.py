"""A span of time that an option gives as START/END."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

from keraunic.errors import InputError
from keraunic.io.refusals import refusal
from keraunic.io.times.dates import FIRST_YEAR, LAST_YEAR
from keraunic.io.times.zones import stated_zone, zone_of
from keraunic.observed.periods import SECOND_NS

_ISO = re.compile(
    r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)"
    r"(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([-+ZUG].*)?)?)?)?",
    re.IGNORECASE,
)
_FORM = "Write START/END, such as 2019/2023, 2020-01/2020-06 or 2022-06-08T17:00Z/2022-06-09."


def read_period(text: str, option: str, zone: str | None) -> tuple[int, int]:
    """Nanoseconds since 1970, in `zone` (else UTC) where an end carries no offset.

    An END without a time gives the last nanosecond of that day, month or year.
    """
    local = stated_zone(zone, "zone") if zone else UTC
    ends = [each.strip() for each in text.split("/")]
    try:
        if len(ends) != 2:
            raise refusal("is not two dates with one slash between them", _FORM)
        start_ns = _moment_ns(ends[0], local, is_end=False)
        end_ns = _moment_ns(ends[1], local, is_end=True)
        if end_ns <= start_ns:
            raise refusal("does not end after it starts", "Put the earlier time first.")
    except InputError as error:
        raise InputError(replace(e, key=option, value=text) for e in error.problems) from None
    return start_ns, end_ns


def _moment_ns(text: str, zone: tzinfo, *, is_end: bool) -> int:
    unreadable = refusal(f'"{text}" is not an ISO date from {FIRST_YEAR} to {LAST_YEAR}', _FORM)
    parts = _ISO.fullmatch(text)
    if not parts or not FIRST_YEAR <= int(parts[1]) <= LAST_YEAR:
        raise unreadable
    year, month, day = (int(each or 1) for each in parts.groups()[:3])
    hour, minute, second = (int(each or 0) for each in parts.groups()[3:6])
    is_24 = (hour, minute, second) == (24, 0, 0)
    if not (own := zone_of(parts[8]) if parts[8] else zone):
        raise unreadable
    try:
        moment = datetime(year, month, day, 0 if is_24 else hour, minute, second, tzinfo=own)
    except ValueError:
        raise unreadable from None
    if is_24 or (is_end and parts[3] and not parts[4]):
        moment += timedelta(days=1)
    elif is_end and not parts[3]:
        years, month = divmod(month if parts[2] else 12, 12)
        moment = moment.replace(year=year + years, month=month + 1)
    # Where clocks change at midnight, the old offset gives the day's first moment.
    if parts[4] and moment.utcoffset() != moment.replace(fold=1).utcoffset():
        cause = f"{text} is skipped or repeated as the clocks change in {own}"
        raise refusal(cause, "Add its offset, such as -03:00.")
    part_ns = -1 if is_end and not parts[4] else int((parts[7] or "").ljust(9, "0"))
    return round(moment.timestamp()) * SECOND_NS + part_ns
