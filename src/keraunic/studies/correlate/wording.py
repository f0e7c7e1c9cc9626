"""Pieces of the sentences about records."""

from collections.abc import Iterable, Sequence
from typing import Any

from keraunic.notices import Notice, as_notice

MOST_LISTED = 8


def listed(
    items: Iterable[object], most: int = MOST_LISTED, between: str = ", ", count: int | None = None
) -> str:
    """The first few. `count` is of them all, where `items` is cut short already."""
    every = list(map(str, items))
    more = (len(every) if count is None else count) - most
    return between.join(every[:most]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_notices(warnings: Sequence[str]) -> dict[str, list[Any]]:
    """The two members of a JSON document."""
    notices = [as_notice(each).to_dict() for each in warnings]
    return {"warnings": list(map(str, warnings)), "notices": notices}


def about(line: str, warnings: Iterable[Notice]) -> list[Notice]:
    """With the line's name where they have `{}`."""
    return [each.reworded(each.replace("{}", line, 1)) for each in warnings]
