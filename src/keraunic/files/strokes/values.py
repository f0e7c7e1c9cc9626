"""Cells as numbers, places and flags."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Floats
from keraunic.files.numerals import as_number_column
from keraunic.files.tables import folded

_MISSING = r"(?i)^(#?n/?[ad]|nan|null|none|s/?d|\\n|[-–—.?*]+)$"
_DEGREES = re.compile(
    r"(?P<before>[A-Z]?) ?(?P<sign>[-+−]?)(?P<d>\d+(\.\d+)?) ?[°º]?"
    r"((?<=[°º ]) ?(?P<m>\d\d?(\.\d+)?) ?['′’]?((?<=['′’ ]) ?(?P<s>\d\d?(\.\d+)?) ?(''|[\"″”])?)?)?"
    r" ?(?P<after>[A-Z]?)"
)
NORTH_SOUTH = {"n": 1, "north": 1, "norte": 1, "s": -1, "south": -1, "sul": -1, "sur": -1}
EAST_WEST = dict.fromkeys(["e", "l", "east", "este", "leste"], 1) | dict.fromkeys(
    ["w", "o", "west", "oeste"], -1
)


def _words(ones: str, others: str, other: int = 0) -> dict[str, int]:
    return dict.fromkeys(ones.split(), 1) | dict.fromkeys(others.split(), other)


_YES = _words("1 1.0 true t yes y sim si s verdadeiro verdadero v", "0 0.0 false f no n nao falso")
_CLOUD = _words(
    "c ic cc in nn cloud incloud intracloud cloudtocloud cloudpulse nuvem intranuvem nuvemnuvem"
    " nube intranube nubenube",
    "g cg ns nt ground cloudtoground cloudground solo terra nuvemsolo nuvemterra tierra suelo"
    " nubetierra nubeatierra nubesuelo",
)
CLOUD_WORDS = {  # 1 is a cloud pulse.
    "is_cloud": _CLOUD | _YES,
    "is_ground": _CLOUD | {word: 1 - value for word, value in _YES.items()},
    "type": _CLOUD,
}
POLARITIES = _words(
    "+ 1 +1 1.0 p pos positive positivo positiva",
    "- − -1 -1.0 n neg negative negativo negativa",
    -1,
)


class Numbers(NamedTuple):
    values: Floats  # NaN where missing or unreadable.
    is_unreadable: Flags


def decimal_mark(frame: pl.DataFrame) -> str:
    """That of the latitudes, which have no thousands to be confused with."""
    cells = frame["latitude"].head(100)
    return "," if cells.dtype == pl.String and cells.str.contains(",", literal=True).any() else "."


def numbers(cells: pl.Series, mark: str, unit: str = "") -> Numbers:
    """`unit` may follow each number."""
    is_text = cells.dtype == pl.String
    column = as_number_column(cells, mark) if is_text else cells.cast(pl.Float64)
    is_unreadable = np.zeros(len(cells), bool)
    if column.null_count() > cells.null_count():
        if unit:
            column = as_number_column(cells.str.replace(f"(?i) ?{unit}$", ""), mark)
        is_unreadable = (
            (column.is_null() & ~cells.str.contains(_MISSING)).fill_null(False).to_numpy()
        )
    values = column.to_numpy(writable=True)
    values[np.isinf(values)] = np.nan
    return Numbers(values, is_unreadable)


def degrees(cells: pl.Series, hemispheres: dict[str, int]) -> Floats:
    """NaN where unreadable. They may have a hemisphere's letter, or minutes and seconds."""
    if cells.dtype != pl.String:
        return cells.cast(pl.Float64).to_numpy(writable=True)
    column = cells.cast(pl.Float64, strict=False)
    if column.null_count() > cells.null_count():
        cells = cells.str.replace_all(",", ".", literal=True)
        column = cells.cast(pl.Float64, strict=False)
    values = column.to_numpy(writable=True)
    if column.null_count() > cells.null_count():
        places = (column.is_null() & cells.is_not_null()).arg_true()
        values[places.to_numpy()] = [_spelled(cell, hemispheres) for cell in cells.gather(places)]
    return values


def _spelled(cell: str, hemispheres: dict[str, int]) -> float:
    match = _DEGREES.fullmatch(cell.upper())
    if not match:
        return np.nan
    whole, minutes, seconds = (float(match[part] or 0) for part in "dms")
    letter, is_negative = (match["before"] + match["after"]).lower(), match["sign"] in ("-", "−")
    sign = hemispheres.get(letter, np.nan) if letter else -1 if is_negative else 1
    is_doubtful = (is_negative and sign > 0) or max(minutes, seconds) >= 60
    if is_doubtful or (match["m"] and "." in match["d"]):
        return np.nan
    return sign * (whole + minutes / 60 + seconds / 3600)


def _spellings(cell: str) -> tuple[str, ...]:
    """Folding would take the sign from a number."""
    plain = cell.lower().replace(",", ".")
    return (plain,) if re.search(r"\d", cell) else (plain, folded(cell))


def meanings(cells: pl.Series, words: dict[str, int]) -> Floats:
    """NaN for a cell that is none of the words."""
    known = {
        cell: float(words[spelling])
        for cell in cells.drop_nulls().unique(maintain_order=True).head(1000)
        for spelling in _spellings(cell)
        if spelling in words
    }
    if not known:
        return np.full(len(cells), np.nan)
    return cells.replace_strict(known, default=None, return_dtype=pl.Float64).to_numpy()
