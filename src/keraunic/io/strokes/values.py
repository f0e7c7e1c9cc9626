"""Cells as numbers, places and flags."""

import re
from collections.abc import Callable, Mapping
from itertools import product
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Floats
from keraunic.io.headings.vocabulary import folded, spellings
from keraunic.io.numerals import as_number_column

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


_YES = _words(
    "1 1.0 true t yes y sim si s verdadeiro verdadero v 是 はい",
    "0 0.0 false f no n nao falso 否 いいえ",
)
_IN_CLOUD = (
    "c ic cc in nn cloud incloud intracloud intercloud cloudtocloud cloudpulse cloudflash nuvem"
    " intranuvem nuvemnuvem nube intranube nubenube 云 云闪 云间 云间闪 云内 云内闪 云中 云间闪电"
    " 雲 雲閃 雲中 雲中閃 雲中閃電 雲間 雲間閃 雲間閃電 雲內 雲對雲 雲内 雲放電 雲間放電 雲内放電"
    " wolke wolkenblitz wolkewolke nuage intranuage internuage nuagenuage"
)
_TO_GROUND = (
    "g cg ns nt ground cloudtoground cloudground groundflash groundstroke solo terra nuvemsolo"
    " nuvemterra tierra suelo nubetierra nubeatierra nubesuelo 地 地闪 云地 云地闪 云对地 云地闪电"
    " 回击 地閃 雲地 雲地閃 雲對地 雲對地閃 雲對地閃電 對地 落雷 対地 対地雷 対地放電 雲対地"
    " erde erdblitz bodenblitz wolkeerde wolkeboden nuagesol"
)
_PLUS = "+ p pos positive positivo positiva 正 正极性 正極性 正极 正極 プラス"
_MINUS = "- − n neg negative negativo negativa 负 負 负极性 負極性 负极 負極 マイナス"


def _signed(kinds: str, signs: str) -> str:
    """+CG, CG+, positive CG, 正地闪 and the like. A lone letter would make other words."""
    words = ([e for e in text.split() if not re.fullmatch("[a-z]", e)] for text in (kinds, signs))
    return " ".join(f"{sign}{kind} {kind}{sign}" for kind, sign in product(*words))


_POSITIVE_GROUND = f"{_signed(_TO_GROUND, _PLUS)} pcg 正闪 正閃"
_NEGATIVE_GROUND = f"{_signed(_TO_GROUND, _MINUS)} ncg 负闪 負閃"
SIGNED_KINDS = _words(
    f"{_POSITIVE_GROUND} {_signed('ic cc cloud 云闪 雲閃', _PLUS)}",
    f"{_NEGATIVE_GROUND} {_signed('ic cc cloud 云闪 雲閃', _MINUS)}",
    -1,
)
_CLOUD = dict.fromkeys(SIGNED_KINDS, 1) | _words(
    _IN_CLOUD, f"{_TO_GROUND} {_POSITIVE_GROUND} {_NEGATIVE_GROUND}"
)
CLOUD_WORDS = {  # 1 is a cloud pulse.
    "is_cloud": _CLOUD | _YES,
    "is_ground": _CLOUD | {word: 1 - value for word, value in _YES.items()},
    "type": _CLOUD,
}
POLARITIES = SIGNED_KINDS | _words(f"{_PLUS} 1 +1 1.0", f"{_MINUS} -1 -1.0", -1)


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


def meaning(cell: str, words: Mapping[str, int]) -> float:
    """NaN for a cell that is none of the words."""
    plain = re.sub(r"[\s()]", "", normalize("NFKC", cell)).lower().replace(",", ".")
    if plain in words or re.search(r"\d", cell):  # Folding would take the sign from a number.
        return words.get(plain, np.nan)
    if folded(cell) in words:
        return words[folded(cell)]
    # "Negative CG stroke" says no more than "negative CG".
    parts = re.findall(r"[^\W_]+|[+−]|(?<!\w)-|-(?!\w)", cell[:100].lower())
    rest = [each for each in parts if "stroke" not in spellings().get(folded(each), ())]
    return meaning("".join(rest), words) if len(rest) < len(parts) else np.nan


def meanings(cells: pl.Series, words: Mapping[str, int]) -> Floats:
    return looked_up(cells, lambda cell: meaning(cell, words))


def looked_up(cells: pl.Series, meant: Callable[[str], float]) -> Floats:
    """NaN for an empty cell."""
    distinct = cells.drop_nulls().unique(maintain_order=True).head(1000)
    known = {cell: float(value) for cell in distinct if not np.isnan(value := meant(cell))}
    if not known:
        return np.full(len(cells), np.nan)
    return cells.replace_strict(known, default=None, return_dtype=pl.Float64).to_numpy()
