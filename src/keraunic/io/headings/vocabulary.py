"""The words of headings and the fields of tables, as the data files beside this give them."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

Kind = Literal["strokes", "outages", "routes", "towers", "survey"]
Meanings = frozenset[str]

# Meanings that no list of spellings could hold. A zone's name may be a mere abbreviation.
DIGITS, ZONE_NAME, WHOLE_ZONE_NAME = "digits", "zone_name", "whole_zone_name"


class Name(NamedTuple):
    """One way to head a field. Each of `parts` must be met by a word of its own."""

    rank: int
    parts: tuple[Meanings, ...]
    is_open: bool  # To other words.


class Field(NamedTuple):
    """fields.toml says what each of these means."""

    name: str
    names: tuple[Name, ...]
    may: Meanings
    never: Meanings
    units: Meanings
    hints: Meanings
    notes: bool
    holds: str


def folded(text: str) -> str:
    """For comparing names: without case, accents, spacing or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


@cache
def _data(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))


def _spelled() -> list[tuple[str, str]]:
    lists = _data("words")["words"] | _data("words")["units"]
    return [(each, meaning) for meaning, spellings in lists.items() for each in spellings.split()]


@cache
def spellings() -> dict[str, Meanings]:
    """Folded, with their meanings."""
    found: dict[str, Meanings] = {}
    for spelling, meaning in _spelled():
        found[folded(spelling)] = found.get(folded(spelling), frozenset()) | {meaning}
    return found


@cache
def phrases() -> frozenset[str]:
    """The spellings that may be written as several words."""
    return frozenset(folded(each) for each, _ in _spelled() if "_" in each)


@cache
def units() -> Meanings:
    return frozenset(_data("words")["units"])


def size_of(unit: str) -> float:
    """In keraunic's own unit of that quantity, which is also what no unit stands for."""
    return float(_data("words")["sizes"][unit]) if unit else 1.0


def _field(name: str, declared: dict[str, Any]) -> Field:
    names = tuple(
        Name(rank, tuple(frozenset(w.split("|")) for w in each.split() if w != "*"), "*" in each)
        for rank, equals in enumerate(declared["names"])
        for each in equals.split(",")
    )
    may, never, in_units, hints = (
        frozenset(declared.get(key, "").split()) for key in ("may", "never", "units", "hints")
    )
    notes, holds = declared.get("notes", False), declared.get("holds", "")
    return Field(name, names, may, never, in_units, hints, notes, holds)


@cache
def fields_of(kind: Kind) -> dict[str, Field]:
    return {name: _field(name, declared) for name, declared in _data("fields")[kind].items()}


@cache
def cell_words(meaning: str) -> re.Pattern[str]:
    """For a cell in lower case and without accents. cells.toml gives the meanings."""
    west, east = (unicodedata.normalize("NFKD", each).split() for each in _data("cells")[meaning])
    return re.compile("|".join([rf"\b(?:{'|'.join(west)})\b", *east]))


@cache
def short_date_parts() -> dict[str, list[str]]:
    return {part: each.split() for part, each in _data("words")["date_parts"].items()}


def count_eastern_words(text: str) -> int:
    """How many of the Chinese and Japanese spellings it holds. One character may be chance."""
    return sum(each in text for each in spellings() if len(each) > 1 and each[0] >= "\u3040")
