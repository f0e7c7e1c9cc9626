"""The unit of a column: as the file states it, as the user does, or as its values allow."""

from typing import NamedTuple, TypeVar

import numpy as np

from keraunic.arrays import Floats
from keraunic.io.refusals import refusal
from keraunic.io.strokes.layouts import StrokeColumn
from keraunic.io.strokes.notes import StrokeNotes
from keraunic.notices import Notice
from keraunic.studies.correlate.options import flag

T = TypeVar("T")

_ENOUGH_TO_JUDGE = 20  # Fewer values may all be odd ones.


class Quantity(NamedTuple):
    """`usual` holds the median of any real record, in our unit. `possible` is far wider."""

    name: str
    option: str
    factors: dict[str, float]
    usual: tuple[float, float]
    possible: tuple[float, float]


CURRENT_KA = Quantity("currents", "current_unit", {"kA": 1, "A": 1e-3}, (1, 500), (0.6, 900))
AXIS_M = Quantity("axes", "axis_unit", {"km": 1e3, "m": 1}, (15, 30_000), (8, 100_000))


def settled(
    what: str, stated: T | None, option: str, given: T | None, notes: StrokeNotes
) -> T | None:
    """What a file states stands, since the option may be meant for another file of the run."""
    if stated is not None and given not in (None, stated):
        text = f"{flag(option)} {given} does not apply: this file's {what} is {stated}."
        notes.warn(Notice("option-unused", text, flag(option)))
    return given if stated is None else stated


class Scale:
    """The unit is settled by the first values that are not zero.

    If it `varies`, the column's unit is only the usual one, and yields to values that rule it out.
    """

    def __init__(
        self,
        quantity: Quantity,
        column: StrokeColumn,
        given: str | None,
        notes: StrokeNotes,
        *,
        varies: bool = False,
    ) -> None:
        self._quantity, self._column, self._notes = quantity, column, notes
        self._varies, given = varies, None if varies and column.unit else given
        what = f"unit of {quantity.name}"
        self.unit = settled(what, column.unit or None, quantity.option, given, notes)
        self._is_checked = False
        if self.unit:
            notes.understood[quantity.name] = self.unit

    def factor(self, values: Floats) -> float:
        if not self._is_checked and len(sizes := np.abs(values[np.abs(values) > 0])):
            self._is_checked = True
            self._check(float(np.median(sizes)), len(sizes))
        return self._quantity.factors[self.unit] if self.unit else 1

    def _check(self, median: float, count: int) -> None:
        name, option, factors, usual, possible = self._quantity
        remedy = f"Give {flag(option)}, as {' or '.join(factors)}."
        asks = [] if self.unit and self._column.unit else [flag(option)]
        units = [unit for unit, f in factors.items() if usual[0] <= median * f <= usual[1]]
        others = [unit for unit, f in factors.items() if possible[0] <= median * f < possible[1]]
        if self._varies and self.unit and self.unit not in others and units:
            self.unit = units[0]
            self._notes.understood[name] = f"{self.unit} (no other fits a median of {median:.4g})"
        elif not self.unit:
            if len(units) != 1 or others != units:
                cause = f"the unit of these {name} is not stated, and their size does not settle it"
                raise refusal(cause, remedy, "column", str(self._column), asks)
            self.unit = units[0]
            reason = f"not stated, but no other fits a median of {median:.4g}"
            self._notes.understood[name] = f"{self.unit} ({reason})"
            text = (
                f"The {name} are taken to be in {self.unit}: {reason}. {flag(option)} confirms it."
            )
            self._notes.warn(Notice("unit-assumed", text, flag(option)))
        elif not possible[0] <= median * factors[self.unit] <= possible[1]:
            cause = f"{name} with a median of {median:.4g} {self.unit} are not plausible"
            if count >= _ENOUGH_TO_JUDGE or not self._column.unit:
                remedy = "Correct the unit in its heading." if self._column.unit else remedy
                raise refusal(cause, remedy, "column", str(self._column), asks)
            text = f"Check the unit of {self._column}: {cause}."
            self._notes.warn(Notice("unit-implausible", text, str(self._column)))
