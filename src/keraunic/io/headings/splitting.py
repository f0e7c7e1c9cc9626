"""A heading as words with their meanings, however it was run together or abbreviated."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from keraunic.io.headings import vocabulary
from keraunic.io.headings.vocabulary import DIGITS, WHOLE_ZONE_NAME, ZONE_NAME, Meanings, folded
from keraunic.io.headings.zones import NAMED_ZONE, is_abbreviation, unknown_abbreviations

UNDER = " > "  # Joins a heading to the one above it.
_LONGEST_HEADING, _LONGEST_PHRASE = 120, 4
_SIGNS = (
    (re.compile(r"(?i)\bn ?[°.](?![a-z])|#"), " no "),
    (re.compile("[°˚]"), " deg "),
    (re.compile("%"), " pct "),
    (re.compile(r"\('\)"), "(ft)"),
)
_PART = r"(?:yy(?:yy)?|aa(?:aa)?|dd|mm(?:m|on)?|hh(?:24)?|ss|mi)"
_FORMAT = re.compile(
    rf"(?i)(?:(?<![a-z])|(?=(?:yyyy|aaaa)mm|ddmm|mmdd|hhmm))(?!yyyy\W*$)"
    rf"(?:{_PART}|[dmh](?=[-/:]))(?:[-/.:, _t]?{_PART}|[-/][dm])+"
    r"(?:[.,:]?(?:[fs]+|ms|0+))?(?![a-z])"
)
_CODES = (
    re.compile(
        r"(?<![\w.])([-+]?\d+) ?(?:[=:]|-(?!\d)| (?:for|is|para) ) ?([^\W\d_][^\d,;/|()\[\]]*)"
    ),
    re.compile(r"([^\W\d_]+) ?[=:] ?([-+]?\d+)(?![\w.])"),
)
_OPENERS, _CLOSERS = "([{【〔", ")]}】〕"


class Word(NamedTuple):
    text: str
    meanings: Meanings  # Empty if it is not known.
    is_a_note: bool = False  # It stands in brackets.


class Heading(NamedTuple):
    words: tuple[Word, ...]
    codes: tuple[tuple[str, str], ...]  # What it explains, as in `type (0=CG 1=IC)`.

    @property
    def meanings(self) -> Meanings:
        return frozenset().union(*(word.meanings for word in self.words))


@lru_cache(maxsize=4096)
def split(heading: str) -> Heading:
    """A zone is one word. A date's format and a list of codes are none."""
    if len(heading) > _LONGEST_HEADING:
        return Heading((Word(heading, frozenset()),), ())
    text, codes = _without_codes(unicodedata.normalize("NFKC", heading))
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    for sign, word in _SIGNS:
        text = sign.sub(word, text)
    text = re.sub(r"\x00|(?<=[a-z]{3})(?=[A-Z]{3}(?![a-z]))", " ", text)
    text = NAMED_ZONE.sub(" \0 ", _FORMAT.sub(" ", text))
    zones = unknown_abbreviations(heading)
    words = [
        Word(piece, _meanings(piece, zones), is_a_note)
        for token, is_a_note in _with_phrases(list(_tokens(text)))
        for piece in _pieces(token)
    ]
    return Heading(tuple(words), codes)


def last_parts(heading: str) -> Iterator[str]:
    """Less and less of `ob.pulse.type`, or of a heading under another."""
    is_dotted = re.fullmatch(r"[\w.]+", heading)
    for found in re.finditer(r"\.(?=\D)" if is_dotted else UNDER, heading[:_LONGEST_HEADING]):
        yield heading[found.end() :]


def is_a_unit(cell: str) -> bool:
    """Or what else a row of units holds: a zone, a format, a dash."""
    allowed = vocabulary.units() | {ZONE_NAME, "notation", "epoch", "datum", "share", "local"}
    words = split(cell).words
    return not words or (
        any(word.meanings & allowed for word in words)
        and all(w.meanings & {*allowed, "filler", "north", "south", "east", "west"} for w in words)
    )


def _without_codes(text: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    for pattern, step in zip(_CODES, (1, -1), strict=True):
        pairs = [found[::step] for found in pattern.findall(text)]
        if len(pairs) > 1 or (pairs and "=" in text):
            return pattern.sub(" ", text), tuple((code, word.strip()) for code, word in pairs)
    return text, ()


def _tokens(text: str) -> Iterator[tuple[str, bool]]:
    depth = 0
    for token in re.findall(r"[^\W_]+|\S", text):
        depth = max(0, depth + (token in _OPENERS) - (token in _CLOSERS))
        if token.isalnum() or token == "\0":
            yield token, depth > 0


def _with_phrases(tokens: list[tuple[str, bool]]) -> Iterator[tuple[str, bool]]:
    k = 0
    while k < len(tokens):
        texts = [text for text, _ in tokens[k : k + _LONGEST_PHRASE]]
        count = next(
            (
                n
                for n in range(len(texts), 1, -1)
                if "\0" not in texts[:n] and folded("".join(texts[:n])) in vocabulary.phrases()
            ),
            1,
        )
        yield "".join(texts[:count]), tokens[k][1]
        k += count


def _meanings(piece: str, zones: set[str]) -> Meanings:
    meanings = vocabulary.spellings().get(piece, frozenset())
    if piece == "\0":
        return frozenset({ZONE_NAME, WHOLE_ZONE_NAME})
    if is_abbreviation(piece) or piece.upper() in zones:
        meanings |= {ZONE_NAME}
    return meanings | {DIGITS} if piece.isdecimal() else meanings


def _seams(token: str) -> set[int]:
    """Where a word may well end: at a change of case, at digits, and by any ideograph."""
    seams = {0, len(token)}
    for k, (before, after) in enumerate(pairwise(token), 1):
        is_capital = after.isupper() and (before.islower() or token[k + 1 : k + 2].islower())
        if is_capital or before.isdigit() != after.isdigit() or max(before, after) >= "\u3040":
            seams.add(k)
    return seams


def _pieces(token: str) -> list[str]:
    """The split with the fewest unknown letters, then the fewest words and the longest."""
    text = "".join(c.casefold()[0] for c in token)
    known, seams = vocabulary.spellings(), _seams(token)
    if text in known or is_abbreviation(text) or text == "\0":
        return [text]
    best: dict[int, tuple[int, int, list[str]]] = {0: (0, 0, [])}
    for end in range(1, len(text) + 1):
        ways = []
        for start, (unknown, cost, pieces) in best.items():
            piece, is_whole = text[start:end], start in seams and end in seams
            is_known = piece in known or (is_abbreviation(piece) and start > 0 and end in seams)
            # Stray letters could spell anything, so one must at least begin or end its word.
            if is_known and (len(piece) > 1 or start in seams or end in seams):
                ways.append((unknown, cost + 2 + (end not in seams), [*pieces, piece]))
            elif is_whole:
                letters = 0 if piece.isdecimal() else len(piece)
                ways.append((unknown + letters, cost + 2, [*pieces, piece]))
        if ways:
            best[end] = min(ways, key=lambda way: (*way[:2], -sum(len(e) ** 2 for e in way[2])))
    return best[len(text)][2]
