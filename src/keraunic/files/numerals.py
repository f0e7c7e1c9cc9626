"""A column of numbers, with decimal points or decimal commas."""

import re
from collections.abc import Sequence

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
