"""Whether a table speaks of feet, so that a length without a unit cannot be taken for metres."""

import re
from collections.abc import Iterable, Sequence

from keraunic.io.headings import contents
from keraunic.io.headings.matching import CellsOf
from keraunic.io.headings.splitting import is_a_unit, split
from keraunic.io.headings.vocabulary import folded, spellings

_FEET = frozenset({"ft", "us_ft"})
# Ft. Myers is a place, a tower has a foot, and COD_FT is a Brazilian line's code.
_NO_UNIT = re.compile(r"\b(Ft|FT)\.? (?=[A-Z][a-z]{2})|\b[Ff]oot\b(?! ?\))")
_NO_LENGTH = frozenset({"code", "name", "number", "description", "type"})


def title_in_feet(titles: Iterable[str]) -> str:
    """The first that is; empty if none."""
    for title in titles:
        words = re.findall(r"英尺|[^\W\d_\u3040-\u9fff]+", _NO_UNIT.sub("", title[:1000]))
        if any(spellings().get(folded(each), frozenset()) & _FEET for each in words):
            return title
    return ""


def column_in_feet(headings: Sequence[str], cells_of: CellsOf) -> str:
    """The first heading that ends in feet, or that heads a column of that unit; empty if none."""
    for place, heading in enumerate(headings):
        words, meanings = split(heading).words, split(heading).meanings
        ends_in_feet = words[1:] and words[-1].meanings & _FEET and words[-1].text != "foot"
        cells = contents.sampled(cells_of(place)) if "unit" in meanings else ()
        if (ends_in_feet and not meanings & _NO_LENGTH) or any(map(_is_feet, cells)):
            return heading
    return ""


def _is_feet(text: str) -> bool:
    return is_a_unit(text) and bool(split(text).meanings & _FEET)
