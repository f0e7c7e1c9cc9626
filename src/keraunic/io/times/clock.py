"""A file's dates and times as nanoseconds since 1970 in UTC. What is in doubt is refused."""

from collections.abc import Callable
from datetime import UTC, tzinfo
from typing import Literal

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Ints
from keraunic.errors import InputError, Problem
from keraunic.io.refusals import OptionProblem
from keraunic.io.times.cells import cut_moments, cut_pairs
from keraunic.io.times.damage import check_for_damage
from keraunic.io.times.dates import LOCAL, NO_DAY, Day, day_and_zone, zone_label
from keraunic.io.times.periods import read_period
from keraunic.io.times.zones import (
    ABBREVIATIONS,
    home_of,
    meanings_ns,
    offsets_ns,
    stated_zone,
    zone_of,
)
from keraunic.observed.periods import DAY_NS
from keraunic.studies.correlate.options import flag

__all__ = ["Clock", "read_period"]

_DAY_FIRST, _MONTH_FIRST = "day-first", "month-first"


def _distinct(columns: list[pl.Series]) -> tuple[Ints, list[tuple[str, ...]]]:
    """Which distinct row each one is, and those rows. Strokes come in long runs of one date."""
    frame = pl.DataFrame({str(k): each.fill_null("") for k, each in enumerate(columns)})
    is_new = pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))
    starts = frame.select(is_new).to_series().arg_true()
    runs = frame[starts]
    distinct = runs.unique(maintain_order=True)
    coded = runs.join(distinct.with_row_index("code"), runs.columns, maintain_order="left")
    lengths = np.diff(starts.cast(pl.Int64).to_numpy(), append=len(frame))
    return np.repeat(coded["code"].cast(pl.Int64).to_numpy(), lengths), distinct.rows()


class _TimeColumn:
    """`days` and `labels` hold each distinct date and zone, and `codes` says which is a row's."""

    def __init__(
        self, moments: pl.Series, times: pl.Series | None, rows: Ints, zones: pl.Series | None
    ) -> None:
        self._shown, self._rows = [e for e in (moments, times, zones) if e is not None], rows
        cut = cut_moments(moments) if times is None else cut_pairs(moments, times)
        self.day_ns: Ints = cut["ns"].fill_null(0).to_numpy()
        parts = [cut["before"], cut["after"], *([] if zones is None else [zones.cast(pl.String)])]
        parts[:2] = [each.set(cut["ns"].is_null(), "") for each in parts[:2]]
        self.codes, distinct = _distinct(parts)
        self.days: list[Day] = []
        self.labels: list[str] = []
        for before, after, *beside in distinct:
            day, own = day_and_zone(before, after)
            label = own or zone_label("".join(beside))
            self.days.append(Day() if label is None else day)
            self.labels.append(label or "")
        self.problems: list[Problem] = []

    def where(self, test: Callable[[Day], bool]) -> Flags:
        return np.array([test(day) for day in self.days], bool)[self.codes]

    def place(self, chosen: Flags) -> str:
        return f"row {self._rows[chosen.argmax()]}"

    def refuse(self, chosen: Flags, cause: str, remedy: str, option: str) -> None:
        """Names the first of the chosen rows, if there is any."""
        if count := int(chosen.sum()):
            cells = [each.slice(int(chosen.argmax()), 1).cast(pl.String)[0] for each in self._shown]
            more = f" (and {count - 1:,} more {'row' if count == 2 else 'rows'})" * (count > 1)
            value = " ".join(filter(None, cells))
            self.problems.append(
                OptionProblem(self.place(chosen), cause + more, remedy, value, [option])
            )


class Clock:
    """Reads one file's times, batch after batch.

    `zone` is the user's, for times that carry none, and `default_zone` stands in for it.
    """

    def __init__(
        self,
        *,
        zone: str | None,
        date_order: str | None,
        repeated_hour: str | None,
        kind: Literal["stroke", "outage"],
        default_zone: str | None = None,
    ) -> None:
        self._zone_flag, self._order_flag = flag(f"{kind}_timezone"), flag(f"{kind}_date_order")
        self._zone = stated_zone(zone, self._zone_flag) if zone else None
        self._default = stated_zone(default_zone, "zone") if default_zone else None
        self._order, self._order_from = date_order, "as stated"
        self._repeated_hour = repeated_hour
        self._zones_used: dict[str, None] = {}
        self._has_other_zones = self._has_read_any = False
        self.understood: dict[str, str] = {}

    def read(
        self,
        moments: pl.Series,
        times: pl.Series | None,
        rows: Ints,
        zones: pl.Series | None = None,
    ) -> pl.Series:
        """Null where a cell is unreadable. `zones` is for the cells that carry none."""
        batch = _TimeColumn(moments, times, rows, zones)
        self._learn_order(batch)
        if self._order is None and not batch.problems:
            cause = "it is not clear whether the day or the month comes first"
            remedy = f"Give {self._order_flag} {_DAY_FIRST} or {_MONTH_FIRST}."
            batch.refuse(
                batch.where(lambda day: day.day_first != day.month_first),
                cause,
                remedy,
                self._order_flag,
            )
        is_dated = not batch.problems
        each_day = [
            d.month_first if self._order == _MONTH_FIRST else d.day_first for d in batch.days
        ]
        days = np.array(each_day, np.int64)[batch.codes]
        is_read = days != NO_DAY
        if not self._has_read_any and 2 * is_read.sum() < len(is_read):
            check_for_damage(moments, times, rows)
        self._has_read_any |= bool(is_read.any())
        local_ns = days * DAY_NS + batch.day_ns
        utc_ns = local_ns.copy()
        labels = [*dict.fromkeys(batch.labels)]
        self._has_other_zones |= any(each and zone_of(each) != UTC for each in labels)
        for label in labels:
            chosen = np.array([each == label for each in batch.labels])[batch.codes] & is_read
            if chosen.any():
                utc_ns[chosen] -= self._offsets_ns(batch, label, chosen, local_ns, is_dated)
        if batch.problems:
            raise InputError(batch.problems)
        return pl.Series("time_ns", utc_ns).set(pl.Series(~is_read), None)

    def settle_order(self, moments: pl.Series, times: pl.Series | None, rows: Ints) -> bool:
        """Looks ahead for a date that shows the order. False while these dates leave it open."""
        batch = _TimeColumn(moments, times, rows, None)
        self._learn_order(batch)
        if batch.problems:
            raise InputError(batch.problems)
        return self._order is not None or not any(day.needs_order for day in batch.days)

    def _learn_order(self, batch: _TimeColumn) -> None:
        if not any(day.needs_order for day in batch.days):
            return
        proofs = {
            _DAY_FIRST: batch.where(lambda day: day.day_first > day.month_first == NO_DAY),
            _MONTH_FIRST: batch.where(lambda day: day.month_first > day.day_first == NO_DAY),
        }
        shown = sorted((e for e in proofs if proofs[e].any()), key=lambda e: -proofs[e].sum())
        if self._order is None and shown:
            self._order, self._order_from = shown[0], f"as {batch.place(proofs[shown[0]])} shows"
            self._check_short_years(batch)
        if self._order is None:
            return
        known = f"{self._order.replace('-', ' ')}, {self._order_from}"
        self.understood["date order"] = known
        for other in set(shown) - {self._order}:
            one, another = ("day", "month") if other == _DAY_FIRST else ("month", "day")
            cause = f"has the {one} before the {another}, but the dates are {known}"
            remedy = f"Write all dates in one order, and check any {self._order_flag}."
            batch.refuse(proofs[other], cause, remedy, self._order_flag)

    def _check_short_years(self, batch: _TimeColumn) -> None:
        """22/06/08 and 22/06/09 are more likely two days in a row than a year apart."""
        days = [day for day in batch.days if day.needs_order]
        as_read = [max(day.day_first, day.month_first) for day in days]
        other = [NO_DAY if day.year_first is None else day.year_first for day in days]
        if NO_DAY not in other and max(other) - min(other) < max(as_read) - min(as_read):
            cause = "may have the year first, and not the day or the month"
            remedy = f"If so, write years in four digits. If not, give {self._order_flag}."
            batch.refuse(batch.where(lambda day: day.needs_order), cause, remedy, self._order_flag)

    def _offsets_ns(
        self, batch: _TimeColumn, label: str, chosen: Flags, local_ns: Ints, is_dated: bool
    ) -> Ints | int:
        def refuse(among: Flags, cause: str, remedy: str, option: str = self._zone_flag) -> None:
            if is_dated and among.any():  # On a wrong date, the clocks are in doubt for nothing.
                rows = chosen.copy()
                rows[chosen] = among
                batch.refuse(rows, cause, remedy, option)

        is_abbreviation = label.isupper()
        if not (zone := self._zone_for(label, local_ns[chosen])):
            cause = f"{label} may mean several zones" if is_abbreviation else "has no time zone"
            example = ABBREVIATIONS.get(label, "America/Sao_Paulo")
            remedy = f"Give {self._zone_flag}, as a name such as {example}, UTC or UTC-3."
            batch.refuse(chosen, cause, remedy, self._zone_flag)
            return 0
        old, new = offsets_ns(zone, local_ns[chosen])
        if is_abbreviation:
            meanings = meanings_ns(label, zone, local_ns[chosen])
            is_old, is_new = np.isin(old, meanings), np.isin(new, meanings)
            remedy = f"Give its fixed offset in {self._zone_flag}, or give the zone and remove it."
            refuse(~is_old & ~is_new, f"{label} is not the time of {zone} on that date", remedy)
            old, new = np.where(is_old, old, new), np.where(is_new | ~is_old, new, old)
        cause = f"does not exist in {zone}, where the clocks went forward then"
        remedy = f"Correct it or, if this clock never changes, give {self._zone_flag} as an offset."
        refuse(old < new, cause, remedy)
        if self._repeated_hour is None:
            cause = f"occurs twice in {zone}, where the clocks went back then"
            option = flag("repeated_hour")
            refuse(old > new, cause, f"Give {option} first or second.", option)
        elif (old > new).any():
            self.understood["repeated hour"] = f"the {self._repeated_hour}"
        is_assumed = not label and self._zone is None
        self._zones_used[label if is_abbreviation else f"{zone}{' (assumed)' * is_assumed}"] = None
        self.understood["zone"] = ", ".join(self._zones_used)
        return new if self._repeated_hour == "second" else old

    def _zone_for(self, label: str, local_ns: Ints) -> tzinfo | None:
        if label.isupper():
            zone = self._zone
            if (
                zone
                and np.isin(offsets_ns(zone, local_ns), meanings_ns(label, zone, local_ns)).any()
            ):
                return zone
            return home_of(label) or zone
        if label and label != LOCAL:
            return zone_of(label)
        # Beside times in another zone, a bare one is not safely in the default.
        return self._zone or (None if self._has_other_zones else self._default)
