"""The strokes' times, from one column or from several."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Floats, Ints
from keraunic.errors import InputError
from keraunic.io.headings.zones import zone_in, zone_in_stroke_titles
from keraunic.io.refusals import flags_asked, refusal
from keraunic.io.strokes.cells import StrokeCells
from keraunic.io.strokes.headings import OPTION, TIME_PARTS
from keraunic.io.strokes.layouts import StrokeLayout
from keraunic.io.strokes.notes import StrokeNotes
from keraunic.io.strokes.units import settled
from keraunic.io.strokes.values import numbers
from keraunic.io.times.clock import Clock
from keraunic.io.times.dates import FIRST_YEAR, LAST_YEAR, LOCAL
from keraunic.io.times.zones import stated_zone, zone_of
from keraunic.observed.periods import SECOND_NS
from keraunic.studies.correlate.options import CorrelateOptions, flag

TIME_REMEDY = "Give a date and a time of day, such as 2021-03-04 15:06:07.012."
_MILLISECOND_NS = 10**6
_FRACTIONS = {  # The unit of each, and what it is a part of, in nanoseconds.
    "millisecond": (_MILLISECOND_NS, SECOND_NS),
    "microsecond": (10**3, SECOND_NS),
    "nanosecond": (1, SECOND_NS),
    "nanosecond_of_ms": (1, _MILLISECOND_NS),
}


class Moments:
    def __init__(
        self,
        layout: StrokeLayout,
        options: CorrelateOptions,
        notes: StrokeNotes,
        again: Callable[[], Iterator[StrokeCells]],
    ) -> None:
        self._notes, self._again, columns = notes, again, layout.columns
        fractions = [field for field in _FRACTIONS if field in columns]
        if len(fractions) > 1:
            cause = f"several columns hold parts of a second: {', '.join(fractions)}"
            raise refusal(
                cause,
                f"Keep one, and give {OPTION} {fractions[0]}=none.",
                asks=[f"{OPTION} {fractions[0]}"],
            )
        self._fraction = "".join(fractions)
        stated, given = _stated_zone(layout), options.stroke_timezone
        given = given and str(stated_zone(given, flag("stroke_timezone")))
        # An abbreviation is checked against the dates, as it is within a cell.
        self._label = stated if stated and not zone_of(stated) else None
        zone = settled("zone", None if self._label else stated, "stroke_timezone", given, notes)
        order = columns["date"].unit if "date" in columns else None
        order, given = order or layout.date_order, options.stroke_date_order
        order = settled("date order", order, "stroke_date_order", given, notes)
        self._may_look_ahead = order is None
        self._clock = Clock(
            zone=zone,
            date_order=order,
            repeated_hour=options.repeated_hour,
            kind="stroke",
            default_zone=None if self._label else layout.usual_zone,
        )
        self._is_utc = zone == "UTC" and "zone" not in columns

    def read(self, frame: pl.DataFrame, rows: Ints) -> tuple[Ints, Flags]:
        """Nanoseconds since 1970 in UTC, and which rows have them."""
        if not len(rows):
            return np.empty(0, np.int64), np.empty(0, bool)
        moments, times = _moments_and_times(frame)
        if self._is_utc and "minute" in frame and times is None:
            column = moments.cast(pl.Int64)
            self._notes.understood["zone"] = "UTC"
        else:
            column = self._by_clock(frame, moments, times, rows)
            self._notes.understood |= self._clock.understood
        time_ns, is_read = (
            column.fill_null(0).to_numpy(writable=True),
            column.is_not_null().to_numpy(),
        )
        if not self._fraction:
            return time_ns, is_read
        unit_ns, whole_ns = _FRACTIONS[self._fraction]
        cells, had_ns = frame[self._fraction], time_ns % whole_ns
        part_ns = np.where(cells.is_null().to_numpy(), had_ns, _numbers(cells) * unit_ns)
        # Where the time has decimals of its own, the column must be the same ones, finer.
        agrees = (had_ns == 0) | (np.abs(part_ns - had_ns) < _MILLISECOND_NS)
        is_read = is_read & (part_ns >= 0) & (part_ns < whole_ns) & agrees
        return time_ns - had_ns + np.where(is_read, part_ns, 0).round().astype(np.int64), is_read

    def _by_clock(
        self, frame: pl.DataFrame, moments: pl.Series, times: pl.Series | None, rows: Ints
    ) -> pl.Series:
        zones = frame.get_column("zone", default=None)
        if zones is None and self._label:
            zones = pl.repeat(self._label, len(rows), eager=True)
        try:
            return self._clock.read(moments, times, rows, zones)
        except InputError as error:
            asks_order = flag("stroke_date_order") in flags_asked(error.problems)
            if not (self._may_look_ahead and asks_order):
                raise
        self._may_look_ahead = False
        for cells in self._again():  # A date further on may show whether the day comes first.
            if len(cells.rows) and self._clock.settle_order(
                *_moments_and_times(cells.frame), cells.rows
            ):
                break
        return self._clock.read(moments, times, rows, zones)


def _stated_zone(layout: StrokeLayout) -> str | None:
    headings = [str(layout.columns[f]) for f in ("time", "hour", "date") if f in layout.columns]
    zones = [zone for heading in headings if (zone := zone_in(heading))]
    if len(set(zones)) > 1:
        cause = f"the headings {' and '.join(headings)} are in different zones"
        raise refusal(cause, f"Name a pair that belongs together with {OPTION}.", asks=[OPTION])
    in_titles = zone_in_stroke_titles(layout.titles)
    if in_titles == LOCAL:
        return (zones or [layout.zone or LOCAL])[0]
    return (
        next((zone for zone in zones if zone != LOCAL), in_titles)
        or "".join(zones[:1])
        or layout.zone
    )


def _numbers(cells: pl.Series) -> Floats:
    return numbers(cells, ".").values


def _moments_and_times(frame: pl.DataFrame) -> tuple[pl.Series, pl.Series | None]:
    if "minute" in frame:
        if "date" not in frame:
            return _at(frame, _days(frame)), None
        return frame["date"], _at(frame, np.zeros(frame.height)).dt.to_string("%H:%M:%S%.9f")
    if "time" in frame:
        # Beside a time that is whole in itself, a date adds nothing.
        first = frame["time"].drop_nulls().head(1).cast(pl.String)
        is_whole = first.str.contains(r"^(\d{9,19}([.,]\d+)?$|(19[89]|20\d)\d-\d\d-\d\d[T ])").any()
        if "date" in frame and not is_whole:
            return frame["date"], frame["time"]
        if "year" in frame and not is_whole:
            days = pl.Series(_days(frame), nan_to_null=True).cast(pl.Int32).cast(pl.Date)
            return days.cast(pl.String), frame["time"]
    return frame["time" if "time" in frame else "date"], None


def _whole(cells: pl.Series, least: int, most: int) -> Floats:
    values = _numbers(cells)
    return np.where(
        (values >= least) & (values <= most) & (values == values.round()), values, np.nan
    )


def _days(frame: pl.DataFrame) -> Floats:
    """Since 1970. NaN where there is no such day."""
    year, month, day = (frame[field] for field in TIME_PARTS[:3])
    months = 12 * (_whole(year, FIRST_YEAR, LAST_YEAR) - 1970) + _whole(month, 1, 12) - 1
    start = np.nan_to_num(months).astype(np.int64).astype("M8[M]")
    first, following = (each.astype("M8[D]").astype(np.int64) for each in (start, start + 1))
    days = first + _whole(day, 1, 31) - 1
    return cast(Floats, np.where((days < following) & ~np.isnan(months), days, np.nan))


def _at(frame: pl.DataFrame, days: Floats) -> pl.Series:
    minutes = 1440 * days + 60 * _whole(frame["hour"], 0, 23) + _whole(frame["minute"], 0, 59)
    second_s = np.zeros(frame.height)
    if "second" in frame:
        second_s = _numbers(frame["second"].str.replace(",", ".", literal=True))
    is_read = ~np.isnan(minutes) & (second_s >= 0) & (second_s < 61)
    time_ns = np.where(is_read, minutes, 0).astype(np.int64) * 60 * SECOND_NS
    time_ns += np.where(is_read, second_s * SECOND_NS, 0).round().astype(np.int64)
    return pl.Series(time_ns).set(pl.Series(~is_read), None).cast(pl.Datetime("ns"))
