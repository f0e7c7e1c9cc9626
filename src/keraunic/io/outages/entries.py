"""A log's row, with what tells its line and its outage from the others."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from keraunic.io.headings.splitting import split
from keraunic.io.names import real_name
from keraunic.io.times.cells import cut_moments
from keraunic.io.times.dates import NO_DAY, day_and_zone
from keraunic.observed.outages import Outage
from keraunic.observed.periods import DAY_NS, SECOND_NS

_VOLTAGE = re.compile(r"([0-9]{1,7}(?:[.,][0-9]{1,2})?) ?(kv|v)?", re.IGNORECASE)
_MOST_KV = 1200
_CLOCK_SPAN = re.compile(r"([0-9]{1,6}):([0-5][0-9])(:[0-9.]+)?")
_NUMBER = re.compile(r"[0-9]{1,9}(?:[.,][0-9]+)?")
_UNITS_S = {"ms": 0.001, "second": 1, "minute": 60, "hour": 3600}


class LogEntry(NamedTuple):
    outage: Outage
    id: str = ""
    end_ns: int | None = None  # At the earliest. None where it is still out, or is not logged.
    voltage_kv: float | None = None
    recorder: str | None = None  # Of a fault record.


def outage_id(cell: str) -> str:
    """Empty for what stands where there is none."""
    return "" if cell in ("0", "0.0", "-1") else real_name(cell)


def voltages_kv(cells: Iterable[str]) -> list[float | None]:
    """A column is in volts if any is past 1,200. A customer's low voltage says nothing."""
    every = list(cells)
    found = {cell: _VOLTAGE.fullmatch(cell) for cell in set(every)}
    sizes = {cell: float(each[1].replace(",", ".")) for cell, each in found.items() if each}
    are_volts = max(sizes.values(), default=0) > _MOST_KV
    for cell in sizes:
        sizes[cell] /= 1000 if "k" not in cell.lower() and (are_volts or "v" in cell.lower()) else 1
    return [sizes[cell] if sizes.get(cell, 0) > 1 else None for cell in every]


def stated_durations_ns(heading: str, cells: Iterable[str]) -> list[int | None]:
    """At the least: a number without a unit is taken as seconds. None for "still out"."""
    meanings = split(re.sub(r"(?i)\b(h|hrs)\b", "hours", heading)).meanings
    unit_s = next((size for unit, size in _UNITS_S.items() if unit in meanings), 1)

    def duration_ns(cell: str) -> int | None:
        if found := _CLOCK_SPAN.fullmatch(cell):
            minutes = 60 * int(found[1]) + int(found[2])
            is_short = not found[3] and re.search("(?i)(?<!h:)mm:ss", heading)
            return (minutes if is_short else 60 * minutes) * SECOND_NS
        if found := _NUMBER.fullmatch(cell):
            return int(float(found[0].replace(",", ".")) * unit_s) * SECOND_NS
        return 0 if any(map(str.isdigit, cell)) or "moment" in cell.lower() else None

    return list(map(duration_ns, cells))


def durations_ns(
    starts: pl.DataFrame, times_ns: Sequence[int | None], ends: pl.Series
) -> list[int | None]:
    """At the least, and by the local clock, so that no end can get a log refused.

    `starts` are the cells as they were cut, and `times_ns` what was read from them.
    """
    found: list[int | None] = [None] * len(ends)
    if not (ends != "").any():
        return found
    cuts = (
        each.select("before", "after", "ns").iter_rows() for each in (starts, cut_moments(ends))
    )
    for k, (start, end, cell, time_ns) in enumerate(zip(*cuts, ends, times_ns, strict=True)):
        if time_ns is None or not cell:
            continue
        first = day_and_zone(*start[:2])[0]
        last = day_and_zone(cell, "")[0] if end[2] is None else day_and_zone(*end[:2])[0]
        spans_ns = [
            (b - a) * DAY_NS + (end[2] or 0) - start[2]
            for a, b in zip(first[:2], last[:2], strict=True)  # Day first, and month first.
            if b != NO_DAY and abs(a * DAY_NS + start[2] - time_ns) < DAY_NS
        ]
        found[k] = max(min(spans_ns), 0) if spans_ns else None
    return found
