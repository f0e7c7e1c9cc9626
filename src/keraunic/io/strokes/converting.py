"""A batch of cells as strokes. What cannot be one is set aside, by cause."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Floats, Ints
from keraunic.io.strokes.cells import StrokeCells
from keraunic.io.strokes.ellipses import ERROR_OPTION, ERROR_REMEDY, NO_AXIS, Ellipses
from keraunic.io.strokes.headings import OPTION
from keraunic.io.strokes.kinds import Kinds
from keraunic.io.strokes.layouts import StrokeLayout
from keraunic.io.strokes.moments import TIME_REMEDY, Moments
from keraunic.io.strokes.notes import StrokeNotes
from keraunic.io.strokes.pairs import parted
from keraunic.io.strokes.units import CURRENT_KA, Scale
from keraunic.io.strokes.values import (
    EAST_WEST,
    NORTH_SOUTH,
    decimal_mark,
    degrees,
    meanings,
    numbers,
)
from keraunic.notices import Notice
from keraunic.observed.strokes import LocatedStrokes
from keraunic.studies.correlate.options import CorrelateOptions

_LARGEST_KA = 998  # Beyond it stand only marks for a missing value, such as -999.
_ENOUGH_TO_JUDGE_SIGNS = 50
_BROKEN = "the line is cut short, or has the wrong number of cells"
_NO_TIME = "the time cannot be read"
_NO_PLACE = "the position is missing, unreadable or 0, 0"
_NOT_DEGREES = "the position is not in degrees of latitude and longitude"
_NO_CURRENT = "the current is not a number"
_NO_SIGN = "the polarity is missing, or contradicts the current's sign"
_NO_KIND = "it is not clear whether it is a cloud pulse or a ground stroke"
_NO_ELLIPSE = "there is no error ellipse"
_REMEDIES = {
    _NO_TIME: TIME_REMEDY,
    _NO_PLACE: "Give decimal degrees, such as -23.6257.",
    _NOT_DEGREES: "Convert projected coordinates to WGS 84, and check which column is which.",
    _NO_CURRENT: "Give numbers alone, with the unit in the heading.",
    NO_AXIS: "Give numbers alone, with the unit in the heading.",
    _NO_SIGN: f"Give signed currents, and {OPTION} polarity=none.",
    _NO_ELLIPSE: ERROR_REMEDY,
}
_ASKS = {_NO_SIGN: [f"{OPTION} polarity"], _NO_ELLIPSE: [ERROR_OPTION]}


class Converter:
    """For one pass over one file. `again` reads the file anew, should its dates need it."""

    def __init__(
        self,
        layout: StrokeLayout,
        options: CorrelateOptions,
        again: Callable[[], Iterator[StrokeCells]],
    ) -> None:
        self.notes = notes = StrokeNotes(
            remedies=_REMEDIES, asks=_ASKS, warnings=list(layout.warnings)
        )
        self._layout, self._columns = layout, (columns := layout.columns)
        self._moments = Moments(layout, options, notes, again)
        self._ellipses = Ellipses(layout, options, notes)
        self._has_negatives, self._positives = False, 0
        if "peak" in columns:
            self._current = Scale(CURRENT_KA, columns["peak"], options.current_unit, notes)
        else:
            notes.understood["currents"] = "not given"
            if layout.name == "table" and "peak" not in layout.chosen:
                text = f"No column of currents was found. {OPTION} peak=HEADING names one."
                notes.warn(Notice("currents-missing", text, f"{OPTION} peak"))
        self._kinds, self._keep_alives = Kinds(layout, options, notes), 0
        notes.understood |= layout.understood
        if layout.caveat:
            notes.warn(Notice("layout-caveat", layout.caveat))

    def strokes(self, cells: StrokeCells) -> LocatedStrokes:
        frame, rows, notes = parted(cells.frame, self._layout), cells.rows, self.notes
        if (is_idle := self._kinds.keep_alives(frame)) is not None and is_idle.any():
            frame, rows = frame.filter(~is_idle), rows[~is_idle]
            self._keep_alives += int(is_idle.sum())
            notes.understood["keep-alive rows"] = f"{self._keep_alives:,}, passed over"
        notes.rows += len(rows) + len(cells.broken)
        notes.set_aside.add(_BROKEN, cells.broken)
        for warning in cells.warnings:
            notes.warn(warning)
        if cells.is_cloud:
            notes.understood["cloud pulses"] = "marked by the name of their list"
        mark, is_kept = decimal_mark(frame), np.ones(len(rows), bool)

        def set_aside(cause: str, is_faulty: Flags) -> None:
            if is_faulty.any():
                notes.set_aside.add(cause, rows[is_faulty & is_kept])
                is_kept[is_faulty] = False

        time_ns, has_time = self._moments.read(frame, rows)
        set_aside(_NO_TIME, ~has_time)
        north_deg = self._degrees(frame, "latitude", "north_south", NORTH_SOUTH)
        east_deg = self._degrees(frame, "longitude", "east_west", EAST_WEST)
        is_nowhere = np.isnan(north_deg) | np.isnan(east_deg) | ((north_deg == 0) & (east_deg == 0))
        set_aside(_NO_PLACE, is_nowhere)
        set_aside(_NOT_DEGREES, (np.abs(north_deg) > 90) | (east_deg < -180) | (east_deg > 360))
        kind = self._kinds.read(frame, rows, is_kept)
        kind = np.ones(len(rows)) if cells.is_cloud else kind
        set_aside(_NO_KIND, np.isnan(kind))
        peak_ka = self._peak_ka(frame, mark, rows, is_kept, set_aside)
        ellipse = self._ellipses.read(frame, mark, rows, is_kept, kind == 1, set_aside)
        set_aside(_NO_ELLIPSE, np.isnan(ellipse[0]))
        strokes = LocatedStrokes(
            time_ns,
            north_deg,
            np.where(east_deg > 180, east_deg - 360, east_deg),
            peak_ka,
            kind == 1,
            *ellipse,
            self._waveform(frame, mark, "rise"),
            self._waveform(frame, mark, "peak_to_zero"),
            self._waveform(frame, mark, "steepness"),
        )
        return strokes if is_kept.all() else strokes.take(is_kept)

    def finish(self) -> None:
        if self.notes.rows_set_aside > self.notes.rows / 2:
            raise self.notes.too_many_set_aside()
        if self._positives >= _ENOUGH_TO_JUDGE_SIGNS and not self._has_negatives:
            text = (
                "No current is negative, though most lightning is. If the signs have a column"
                f" of their own, name it with {OPTION} polarity=HEADING."
            )
            self.notes.warn(Notice("currents-unsigned", text, f"{OPTION} polarity"))

    def _degrees(self, frame: pl.DataFrame, field: str, side: str, signs: dict[str, int]) -> Floats:
        values = degrees(frame[field], signs)
        if side in frame:
            sign = meanings(frame[side], signs)
            return np.where((values < 0) & (sign > 0), np.nan, np.abs(values) * sign)
        # Under a heading such as "Longitude (W)", a minus sign says the same again.
        return -np.abs(values) if self._columns[field].unit else values

    def _peak_ka(
        self,
        frame: pl.DataFrame,
        mark: str,
        rows: Ints,
        is_kept: Flags,
        set_aside: Callable[[str, Flags], None],
    ) -> Floats:
        if "peak" not in frame:
            return np.full(frame.height, np.nan)
        values, is_unreadable = numbers(frame["peak"], mark, self._current.unit or "")
        set_aside(_NO_CURRENT, is_unreadable)
        peak_ka = values * self._current.factor(values[is_kept])
        self.notes.mended.add("the current is missing", rows[np.isnan(peak_ka) & is_kept])
        is_impossible = np.abs(peak_ka) > _LARGEST_KA
        cause = f"the current is over {_LARGEST_KA} kA, and was taken as missing"
        self.notes.mended.add(cause, rows[is_impossible & is_kept])
        peak_ka[is_impossible] = np.nan
        self._has_negatives |= bool((peak_ka < 0).any())
        if (sign := self._kinds.polarities(frame)) is None:
            self._positives += int((peak_ka > 0).sum())
            return peak_ka
        # Beside +CG and -CG, a plain IC lacks nothing.
        needs_sign = "polarity" in frame and not self._has_negatives
        is_unsigned = np.isnan(sign) & (peak_ka > 0) & needs_sign
        set_aside(_NO_SIGN, is_unsigned | ((peak_ka < 0) & (sign > 0)))
        return np.where(sign < 0, -np.abs(peak_ka), peak_ka)

    def _waveform(self, frame: pl.DataFrame, mark: str, field: str) -> Floats:
        if field not in frame:
            return np.full(frame.height, np.nan)
        values = numbers(frame[field], mark).values / (
            1e3 if self._columns[field].unit == "ns" else 1
        )
        if field == "steepness":  # Some networks give it the current's sign.
            values = np.abs(values)
        return np.where((values > 0) & (values < 999), values, np.nan)  # Else not measured.
