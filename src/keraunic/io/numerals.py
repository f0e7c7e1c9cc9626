"""A column of numbers, with decimal points or decimal commas."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_GROUPS = {".": "[,' ]", ",": "[.' ]"}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d{{1,3}})?"
    )
    for mark, group in _GROUPS.items()
}


class AmbiguousError(ValueError):
    """The cell at `index` reads both ways, and the others do not settle which."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


def _read(cell: str, mark: str) -> float | None:
    if not _SPELLINGS[mark].fullmatch(cell := cell.replace("−", "-")):
        return None
    return float(re.sub(_GROUPS[mark], "", cell).replace(mark, "."))


def as_numbers(cells: Sequence[str], *, trusts_points: bool) -> list[float | None]:
    """`None` for a cell that is no number. With `trusts_points`, 1.234 is never a thousand."""
    pairs = [(_read(cell, "."), _read(cell, ",")) for cell in cells]
    if trusts_points:
        pairs = [
            (a, None if "," not in cell and a != b else b)
            for cell, (a, b) in zip(cells, pairs, strict=True)
        ]
    only_point = any(a is not None and b is None for a, b in pairs)
    only_comma = any(a is None and b is not None for a, b in pairs)
    for index, (a, b) in enumerate(pairs):
        if None not in (a, b) and a != b and only_point == only_comma:
            raise AmbiguousError(index)
    return [a if b is None or (only_point and a is not None) else b for a, b in pairs]


def as_number_column(cells: "pl.Series", usual_mark: str) -> "pl.Series":
    """The same for a long column, with null for no number. `usual_mark` settles any doubt."""
    plain = cells.cast(float, strict=False)
    if usual_mark == "." and plain.null_count() == cells.null_count():
        return plain
    cells = cells.str.replace_many(["−", "’", "\xa0", "\u2009", "\u202f"], list("-'   "))
    readings = {}
    for mark, group in _GROUPS.items():
        # Where a group mark is out of place, the cell keeps it and so reads as no number.
        is_grouped = cells.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+(\{mark}\d*)?$")
        text = cells.str.replace_all(group, "").zip_with(is_grouped, cells)
        if mark == ",":
            text = text.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
        readings[mark] = text.cast(float, strict=False)
    point, comma = readings.values()
    only_point = (point.is_not_null() & comma.is_null()).any()
    only_comma = (point.is_null() & comma.is_not_null()).any()
    has_points = only_point if only_point != only_comma else usual_mark == "."
    return point.fill_null(comma) if has_points else comma.fill_null(point)
