"""The cells of a tower table, a column at a time. Each mistake is named by row and column."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from keraunic.case.messages import declared_keys
from keraunic.errors import Problem, suggest
from keraunic.io.headings.vocabulary import folded, size_of
from keraunic.io.numerals import AmbiguousError, as_numbers
from keraunic.io.routes.angles import WrongAxisError, as_degrees, heading_hemisphere
from keraunic.io.tables import Row, TextTable
from keraunic.io.towers.columns import unit_of
from keraunic.io.towers.footing_survey import NOT_MEASURED, trusts_points
from keraunic.line.terrain import TERRAIN_CLASSES
from keraunic.notices import Notice
from keraunic.schema.errors import worded
from keraunic.schema.tables import marked

_UNITS = {"m": "m|ft|'", "ohm": "Ω|Ω|ohms?", "kv": "kV", "deg": "°"}
_SWITCHES = {"true": True, "false": False}
_TERRAINS = {name: name for name in TERRAIN_CLASSES}
_TERRAINS |= {f"p{number}": name for number, name in enumerate(TERRAIN_CLASSES, 1)}
_TERRAINS |= {"plano": "flat", "llano": "flat", "ondulado": "rolling"}
_TERRAINS |= dict.fromkeys(("mountainous", "montanhoso", "montanoso"), "mountain")
_ROWS_LISTED = 5


@cache
def _adapter(key: str) -> TypeAdapter[Any]:
    field = declared_keys()[key].field
    annotation: Any = Annotated[field.annotation, field]
    return TypeAdapter(annotation)


def _scaled(number: float, size: float) -> float:
    return number if size == 1 else round(number * size, 9)


def is_blank(cell: str) -> bool:
    return not cell.strip("-–— ") or folded(cell) in NOT_MEASURED - {"none"}


def listed(rows: Iterable[Row]) -> str:
    numbers = [str(row.number) for row in rows]
    more = len(numbers) - _ROWS_LISTED
    shown = ", ".join(numbers[:_ROWS_LISTED]) + f" and {more:,} more" * (more > 0)
    return f"row{'s' * (len(numbers) > 1)} {shown}"


class TowerCells:
    """Each method gives a column's values, with `None` for a cell that is empty or wrong."""

    def __init__(self, table: TextTable, columns: dict[str, int]) -> None:
        self.table, self.columns = table, columns
        self.headings = {name: table.headings[index] for name, index in columns.items()}
        self.problems: list[tuple[int, Problem]] = []
        self.warnings: list[Notice] = []
        # By column, as its heading or its cells state them.
        self.units = {name: unit_of(heading, name) for name, heading in self.headings.items()}

    def refuse(self, row: Row, name: str, cause: str, remedy: str) -> None:
        where, cell = f"row {row.number}, column {self.headings[name]}", self.text(row, name)
        self.problems.append((row.number, Problem(where, cause, remedy, cell)))

    def text(self, row: Row, name: str) -> str | None:
        cell = row.cell(self.columns[name]) if name in self.columns else ""
        return None if is_blank(cell) else cell

    def texts(self, name: str) -> list[str | None]:
        return [self.text(row, name) for row in self.table.rows]

    def require(self, name: str, rows: Iterable[Row], remedy: str) -> None:
        for row in rows:
            if self.text(row, name) is None:
                self.refuse(row, name, "missing", remedy)

    def values(self, name: str, key: str, *, but_for: str = "") -> list[Any]:
        """As the line file's `key` would take them. The word `but_for` is no mistake."""
        (cells, size), rows = self._bare(name, key), self.table.rows
        try:
            numbers = as_numbers(cells, trusts_points=trusts_points(self.table, cells))
        except AmbiguousError as error:
            cause = "its mark may be a decimal one, or may separate thousands"
            self.refuse(rows[error.index], name, cause, "Write it without separating thousands.")
            return [None] * len(rows)
        values = [
            self._checked(row, name, key, cell if number is None else _scaled(number, size))
            if cell and not (but_for and folded(cell) == but_for)
            else None
            for row, cell, number in zip(rows, cells, numbers, strict=True)
        ]
        if usual := marked(declared_keys()[key].field, "usual"):
            pairs = zip(rows, values, strict=True)
            if odd := [row for row, v in pairs if v is not None and not usual[0] <= v <= usual[1]]:
                text = (
                    f"column {self.headings[name]} is unusual in {listed(odd)}, as most lie from"
                    f" {usual[0]:g} to {usual[1]:g}. Check it and its unit."
                )
                self.warnings.append(Notice("unusual-value", text, key))
        return values

    def _bare(self, name: str, key: str) -> tuple[list[str], float]:
        """The cells without the unit that follows their numbers, and the size of the column's."""
        own = "" if key.endswith("_ohm_m") else key.rpartition("_")[2]
        ending = re.compile(rf"(?<=\d) ?({_UNITS.get(own, '')})$", re.IGNORECASE)
        texts, unit = [each or "" for each in self.texts(name)], self.units.get(name, "")
        for row, text in zip(self.table.rows, texts, strict=True):
            if (found := ending.search(text)) and own in ("m", "ohm"):
                stated = "ft" if found[1].lower() in ("ft", "'") else own
                if (unit := unit or stated).removeprefix("us_") != stated:
                    self.refuse(row, name, f"is not in {unit}, as its column is", "Use one unit.")
        if unit == "ft" != self.units.get(name):
            for row, text in zip(self.table.rows, texts, strict=True):
                if text[-1:].isdigit() and text != "0":
                    self.refuse(
                        row, name, "has no unit, among feet", "Put the unit in the heading."
                    )
        self.units[name] = unit
        return [ending.sub("", each) for each in texts], size_of(unit)

    def _checked(self, row: Row, name: str, key: str, given: float | str) -> Any:
        value = _SWITCHES.get(given.lower(), given.lower()) if isinstance(given, str) else given
        try:
            _adapter(key).validate_python(value)
        except ValidationError as error:
            details = error.errors()[0]
            found = worded("", details | {"loc": (key,)})
            remedy = "Write a number alone." if details["type"] == "float_type" else found.remedy
            self.refuse(row, name, found.cause, remedy)
            return None
        return value

    def terrains(self) -> list[str | None]:
        cells = self.texts("terrain")
        for row, cell in zip(self.table.rows, cells, strict=True):
            if cell and folded(cell) not in _TERRAINS:
                self.refuse(row, "terrain", "not a terrain class", suggest(cell, TERRAIN_CLASSES))
        return [_TERRAINS.get(folded(cell or "")) for cell in cells]

    def degrees(self, axis: str) -> list[float | None]:
        hemisphere, found = heading_hemisphere(self.headings.get(axis, ""), axis), []
        for row, cell in zip(self.table.rows, self.texts(axis), strict=True):
            remedy = "Write degrees, as in -23.6257 or 23°37'32.5\"S."
            try:
                value = as_degrees(cell, axis, hemisphere) if cell else None
            except WrongAxisError:
                value, remedy = None, "Are the columns swapped?"
            if cell and (value is None or abs(value) > (90 if axis == "latitude" else 180)):
                value = None
                self.refuse(row, axis, f"not a {axis}", remedy)
            found.append(value)
        return found
