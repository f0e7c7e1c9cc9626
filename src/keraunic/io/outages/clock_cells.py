"""A log's columns of times: which hold the same ones, and hours and minutes without a colon."""

import re
from collections.abc import Sequence

import polars as pl

from keraunic.io.times.cells import cut_moments, cut_times
from keraunic.io.times.dates import Day, day_and_zone
from keraunic.io.times.zones import zone_of
from keraunic.observed.periods import DAY_NS, MINUTE_NS, SECOND_NS

DOTTED = re.compile(r"([01]?[0-9]|2[0-4])[.,]([0-9]{1,2})( ?(?:hrs?|hs?|[ap]m)\.?)?", re.IGNORECASE)
_FEWEST_DOTTED = 12  # Decimal hours would pass for as many, one time in 450.


def are_dotted_minutes(heading: str, cells: Sequence[str]) -> bool:
    """19.46 may also be in decimal hours, unless the heading, AM or PM, or many cells say no."""
    found = [each for each in map(DOTTED.fullmatch, set(cells)) if each]
    if not found or any(len(each[2]) < 2 or int(each[2]) > 59 for each in found):
        return False
    has_halves = all("m" in (each[3] or "").lower() for each in found)
    is_said = has_halves or re.search("(?i)hh[.:,]mm", heading)
    return bool(is_said) or len({each[2] for each in found}) >= _FEWEST_DOTTED


def are_bare_minutes(heading: str, cells: Sequence[str]) -> bool:
    """1946, 310 and 45, as a spreadsheet leaves hhmm. Up to 1440 they may count the minutes."""
    numbers = {int(each) for each in set(cells) if re.fullmatch("[0-9]{1,9}", each)}
    if not numbers or any(each > 2400 or each % 100 > 59 for each in numbers):
        return False
    is_padded = any(re.fullmatch("0[0-9]{3}", each) for each in cells)
    return max(numbers) > 1440 or is_padded or bool(re.search("(?i)hhmm(?!ss)", heading))


def with_colon(cell: str) -> str:
    if re.fullmatch("[0-9]{1,4}", cell):
        return f"{int(cell) // 100:02}:{int(cell) % 100:02}"
    return found.expand(r"\1:\2\3") if (found := DOTTED.fullmatch(cell)) else cell


def _instants(cells: Sequence[str]) -> list[tuple[object, int] | None]:
    """Each cell's zone, and its nanoseconds under one order of day and month."""
    found: list[tuple[object, int] | None] = []
    cut = cut_moments(pl.Series(cells, dtype=pl.String)).select("before", "after", "ns")
    for before, after, ns in cut.iter_rows():
        day, zone = (Day(), "") if ns is None else day_and_zone(before, after)
        days = day.day_first if day.day_first >= 0 else day.month_first
        found.append(None if day == Day() else (zone_of(zone) or zone, days * DAY_NS + ns))
    return found


def finest_of_twins(columns: Sequence[Sequence[str]]) -> int | None:
    """Of columns of moments that agree to the minute in every row. None if they do not."""
    instants = list(map(_instants, columns))
    for row in zip(*instants, strict=True):
        if len({each and (each[0], each[1] // MINUTE_NS) for each in row}) > 1:
            return None

    def fineness(k: int) -> list[int]:
        return [sum(e[1] % step > 0 for e in instants[k] if e) for step in (SECOND_NS, MINUTE_NS)]

    return max(range(len(columns)), key=fineness)


def repeats_the_time(moments: Sequence[str], times: Sequence[str]) -> bool:
    """Whether the times of day are those of the moments, to the minute in every row."""
    whole, bare = (pl.Series(each, dtype=pl.String) for each in (moments, times))
    own_ns, bare_ns = cut_moments(whole)["ns"], cut_times(bare)["ns"]
    return (own_ns // MINUTE_NS).eq_missing(bare_ns // MINUTE_NS).all()
