"""A file's error ellipses as 50 % semi-axes in metres, and what to do where one is faulty."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Floats, Ints
from keraunic.io.refusals import refusal
from keraunic.io.strokes.headings import OPTION
from keraunic.io.strokes.layouts import StrokeLayout
from keraunic.io.strokes.notes import StrokeNotes
from keraunic.io.strokes.units import AXIS_M, Scale, settled
from keraunic.io.strokes.values import numbers
from keraunic.notices import Notice
from keraunic.observed.strokes import sigmas_in_semi_axis
from keraunic.studies.correlate.options import CorrelateOptions, flag

ERROR_OPTION = flag("location_error_m")
ERROR_REMEDY = f"Give {ERROR_OPTION}, the network's median location error."
NO_AXIS = "an axis of the ellipse is not a number"
_ABOUT_ELLIPSES = re.compile("(?i)el+ips|confi[ad]")
_PERCENT = re.compile(r"(?<![\d.,])([1-9]\d(?:[.,]\d+)?) ?%")
_LONGEST_AXIS_M = 900_000  # Beyond it stand only marks for a missing value, such as 999 km.
_ROUNDED_TO_ZERO_M = 50  # The longest axis that prints as 0.0 km.
_CLOUD_RADIUS_M = 1000  # Never used: a cloud pulse strikes nothing.


def _confidence_in(titles: tuple[str, ...], given: float | None) -> float | None:
    found = (n for title in filter(_ABOUT_ELLIPSES.search, titles) for n in _PERCENT.findall(title))
    levels = {round(float(number.replace(",", ".")) / 100, 6) for number in found}
    if len(levels) > 1 and given is None:
        cause = "its title names several confidence levels"
        raise refusal(
            cause, f"Give {flag('ellipse_confidence')}.", asks=[flag("ellipse_confidence")]
        )
    return levels.pop() if len(levels) == 1 else None


class Ellipses:
    def __init__(self, layout: StrokeLayout, options: CorrelateOptions, notes: StrokeNotes) -> None:
        columns = layout.columns
        self._notes, self._error_m = notes, options.location_error_m
        self._is_in_radians = "angle" in columns and columns["angle"].unit == "rad"
        self._scales: dict[str, Scale] = {}
        if "semi_major" not in columns or not columns.keys() & {"semi_minor", "axis_ratio"}:
            if self._error_m is None:
                named = f" If it has both axes, name them with {OPTION} semi_major=HEADING."
                remedy = ERROR_REMEDY + named * (layout.name == "table")
                asks = [ERROR_OPTION] + [f"{OPTION} semi_major"] * (layout.name == "table")
                raise refusal("gives no error ellipses", remedy, asks=asks)
            notes.understood["ellipses"] = f"none: circles of {self._error_m:g} m, as given"
            return
        major, minor = columns["semi_major"], columns.get("semi_minor")
        if minor and not major.unit:
            major = major._replace(unit=minor.unit)
        self._scales["semi_major"] = Scale(
            AXIS_M, major, options.axis_unit, notes, varies=layout.axis_unit_varies
        )
        if minor and minor.unit not in ("", major.unit):
            self._scales["semi_minor"] = Scale(AXIS_M, minor, None, StrokeNotes())
        self._to_median = self._factor(layout, options)

    def _factor(self, layout: StrokeLayout, options: CorrelateOptions) -> float:
        notes = self._notes
        stated = layout.axes if layout.axes_are_certain else None
        axes = settled("kind of axes", stated, "ellipse_axes", options.ellipse_axes, notes)
        if not (axes or layout.axes):
            text = (
                "The file does not say whether its axes are semi-axes, as they are taken to be."
                f" If they are whole, give {flag('ellipse_axes')} full."
            )
            notes.warn(Notice("ellipse-axes-assumed", text, flag("ellipse_axes")))
        axes = axes or layout.axes or "semi"
        given = options.ellipse_confidence
        level = layout.confidence or _confidence_in(layout.titles, given)
        confidence = settled("confidence", level, "ellipse_confidence", given, notes)
        notes.understood["ellipses"] = "semi-axes" if axes == "semi" else "full axes"
        notes.understood["confidence"] = (
            f"{100 * confidence:g} %" if confidence else "50 % (assumed)"
        )
        to_median = sigmas_in_semi_axis(0.5) / sigmas_in_semi_axis(confidence or 0.5)
        return to_median / (2 if axes == "full" else 1)

    def read(
        self,
        frame: pl.DataFrame,
        mark: str,
        rows: Ints,
        is_kept: Flags,
        is_cloud: Flags,
        set_aside: Callable[[str, Flags], None],
    ) -> tuple[Floats, Floats, Floats]:
        """The semi-axes are NaN where a ground stroke has no ellipse, and no error is given."""
        if not self._scales:
            radius_m = np.full(len(rows), self._error_m, np.float64)
            return radius_m, radius_m.copy(), np.zeros(len(rows))
        major_m, minor_m = self._axes_m(frame, mark, is_kept, set_aside)
        angle_deg = np.full(len(rows), np.nan)
        if "angle" in frame:
            angle_deg = numbers(frame["angle"], mark, "[°º]").values
            angle_deg = np.degrees(angle_deg) if self._is_in_radians else angle_deg
        longest_m, shortest_m = np.maximum(major_m, minor_m), np.minimum(major_m, minor_m)
        is_given = (shortest_m >= 0) & (longest_m > 0) & (longest_m < _LONGEST_AXIS_M)

        def note(cause: str, is_mended: Flags) -> None:
            self._notes.mended.add(cause, rows[is_mended & is_kept & ~is_cloud])

        is_flat = is_given & (shortest_m == 0)
        note(f"an axis of 0 was taken as rounded down from {_ROUNDED_TO_ZERO_M} m", is_flat)
        shortest_m = np.where(is_flat, np.minimum(longest_m, _ROUNDED_TO_ZERO_M), shortest_m)
        # The angle of swapped axes may be that of either, so it is as good as missing.
        is_swapped = is_given & (minor_m > major_m)
        self._check_order(is_swapped[is_kept], (is_given & (minor_m < major_m))[is_kept])
        has_angle = np.abs(angle_deg) <= 360
        is_unturned = is_given & ~has_angle & (longest_m > shortest_m) & ~is_swapped
        circle = "so the ellipse was taken as a circle of the same mean square error"
        note(f"the minor axis is the longer, {circle}", is_swapped)
        note(f"the angle is missing, {circle}", is_unturned)
        if self._error_m is not None:
            note("there is no ellipse, so the location error given was used", ~is_given)
        stand_in_m = self._error_m or np.where(is_cloud, _CLOUD_RADIUS_M, np.nan)
        is_round = is_swapped | is_unturned
        radius_m = np.hypot(longest_m, shortest_m) / np.sqrt(2)
        major_m, minor_m = (
            np.where(is_given, np.where(is_round, radius_m, axis_m) * self._to_median, stand_in_m)
            for axis_m in (longest_m, shortest_m)
        )
        return major_m, minor_m, np.where(is_given & has_angle & ~is_round, angle_deg, 0.0)

    def _axes_m(
        self,
        frame: pl.DataFrame,
        mark: str,
        is_kept: Flags,
        set_aside: Callable[[str, Flags], None],
    ) -> tuple[Floats, Floats]:
        def axis_m(field: str) -> Floats:
            scale = self._scales.get(field, self._scales["semi_major"])
            values, is_unreadable = numbers(frame[field], mark, scale.unit or "")
            set_aside(NO_AXIS, is_unreadable)
            return np.clip(values, -1, 1e12) * scale.factor(values[is_kept & (values > 0)])

        major_m = axis_m("semi_major")
        if "semi_minor" in frame:
            return major_m, axis_m("semi_minor")
        ratio = numbers(frame["axis_ratio"], mark).values
        return major_m, major_m / np.where(ratio > 1e-6, ratio, np.nan)

    def _check_order(self, is_swapped: Flags, is_in_order: Flags) -> None:
        if is_swapped.sum() > max(2, is_in_order.sum()):
            remedy = f"Name the columns with {OPTION} semi_major=HEADING, and semi_minor likewise."
            raise refusal(
                "its minor axes are mostly longer than its major ones",
                remedy,
                asks=[f"{OPTION} semi_major", f"{OPTION} semi_minor"],
            )
