"""Pieces of the sentences about records."""

from collections.abc import Iterable

from keraunic.notices import Notice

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


def about(line: str, warnings: Iterable[Notice]) -> list[Notice]:
    """With the line's name where they have `{}`."""
    return [each.reworded(each.replace("{}", line, 1)) for each in warnings]
