"""Headings that take up several rows: groups above them, their own second lines, units beneath."""

from collections.abc import Sequence
from itertools import zip_longest

from keraunic.io.headings.splitting import UNDER, is_a_unit, split

Cells = Sequence[str]


def is_above(upper: Cells, lower: Cells) -> bool:
    """Whether a row heads the headings under it, as a title does not.

    It then names a column that they leave unnamed, or tells like ones apart.
    """
    places = [k for k, cell in enumerate(upper) if cell]
    if places in ([], [0]) or any(cell.endswith(":") for cell in upper):
        return False
    texts = [cell for cell in lower if cell]
    fills_a_gap = any(k < len(lower) and not lower[k] for k in places)
    joint = [cell for cell in joined(upper, lower) if cell]
    return fills_a_gap or (len(set(texts)) < len(texts) and len(set(joint)) > len(set(texts)))


def is_beneath(lower: Cells, headings: Cells, holds_values: Sequence[bool]) -> bool:
    """Whether a row without numbers goes on with the headings, and is no first row of data."""
    over_values = [cell for cell, flag in zip(lower, holds_values, strict=False) if flag and cell]
    if all(map(is_a_unit, lower)):
        return any(split(cell).words or any(map(str.isalpha, cell)) for cell in over_values)
    known = [cell for cell in over_values if _is_known(cell)]
    fills_a_gap = any(cell and not heading for cell, heading in zip(lower, headings, strict=False))
    return len(known) >= max(len(over_values) / 2, 2 - fills_a_gap)


def _is_known(cell: str) -> bool:
    """`n/a` and `no` are words of data, though their letters may mean something."""
    words = split(cell).words
    return bool(words) and (
        is_a_unit(cell) or any(word.meanings and len(word.text.encode()) > 2 for word in words)
    )


def joined(upper: Cells, lower: Cells) -> list[str]:
    """A merged cell leaves its text in the first of its columns, and goes on over the next."""
    headings, group = [], ""
    are_units = all(map(is_a_unit, lower))
    for above, below in zip_longest(upper, lower, fillvalue=""):
        above = above or (group if below and not are_units else "")
        group = above if below else ""
        if not (above and any(map(str.isalnum, below.replace("°", "o").replace("%", "o")))):
            headings.append(above or below)
        elif is_a_unit(below):
            headings.append(f"{above} ({below.strip('()[]')})")
        else:
            headings.append(above if above == below else f"{above}{UNDER}{below}")
    return headings
