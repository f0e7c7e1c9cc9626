"""What a column's cells look like, to bear out or overrule what its heading suggests."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from keraunic.io.headings.vocabulary import folded

LIKE_A_NUMBER = re.compile(r"[<>≤≥~]? ?[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)? ?(?i:Ω|Ω|ohms?)?")
LIKE_A_TIME = re.compile(
    r"(?i:(mon|tue|wed|thu|fri|s[aá][tb]|sun|seg|ter|qu[ai]|sex|dom|lun|mar|mi[eé]|jue|vie)\S* )?"
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{8}(?=T)|\d\d?[:h]\d\d|\d{2,4} ?年 ?\d\d? ?月.*"
    r"|\d\d?[-/. ]*(de )?[^\W\d]{3,10}[-/., ]*(de )?\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4})"
    r"([T ,_:]+\d.*| ?[AaPp]\.? ?[Mm]\.?| (at|às|a las|-|上午|下午) ?\d\d?[:h].*)?"
)
# Folded: which circuit of a line, or how many it has.
A_CIRCUIT = re.compile(
    r"(circuito?|ckt|cct|c)?(\d{0,3}|[a-z]{1,3}|both|ambos|\d[a-z]+\d)"
    r"|(single|double|triple|many|multi|multiple|quad|simples?|duplo|doble|sencillo)(circuito?)?"
)
_NOTHING = {"", "na", "nd", "nan", "null", "none", "sd", "notavailable"}
_FIRST_NUMBER = re.compile(r"[A-Za-z]? ?[-+−]?(\d+)")
_MOST_SAMPLED = 500

Item = TypeVar("Item")


def sampled(items: Sequence[Item]) -> Sequence[Item]:
    return items[:: 1 + len(items) // _MOST_SAMPLED]


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if folded(cell[:20]) not in _NOTHING]


def _is_a_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)? ?[^\W\d]{0,3}", cell))


def _is_an_angle(cell: str) -> bool:
    found = _FIRST_NUMBER.match(cell[:20])
    return found is not None and int(found[1]) <= 360


def _is_a_time(cell: str) -> bool:
    return bool(LIKE_A_TIME.fullmatch(cell) or re.fullmatch(r"\d{5,19}([.,]\d+)?", cell))


def _is_a_name(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not A_CIRCUIT.fullmatch(folded(cell))


def _is_in_words(cell: str) -> bool:
    """A code such as C12 has more digits than a word, and one such as LTG is a few capitals."""
    if re.fullmatch("[A-Z]{1,3}", cell):
        return False
    return sum(map(str.isalpha, cell)) > sum(map(str.isdigit, cell))


CHECKS: dict[str, Callable[[str], bool]] = {
    "": bool,
    "numbers": _is_a_number,
    "degrees": _is_an_angle,
    "times": _is_a_time,
    "names": _is_a_name,
    "words": _is_in_words,
}


def holds(check: str, cells: Sequence[str]) -> bool:
    """Whether most of the filled cells pass the check of that name. Not if there are none."""
    cells = filled(cells)
    return 2 * sum(CHECKS[check](cell[:100]) for cell in cells) > len(cells)
