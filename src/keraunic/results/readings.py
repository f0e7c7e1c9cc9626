"""How a user's file was understood, and how a study takes strokes from one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

from keraunic.notices import Notice
from keraunic.observed.strokes import LocatedStrokes

MOST_ROWS_LISTED = 1000


@dataclass(frozen=True)
class SetAside:
    """The rows left out for one cause. `rows` holds the first `MOST_ROWS_LISTED` numbers."""

    cause: str  # Follows "12 rows were set aside: ".
    count: int
    rows: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """`understood` holds units, zone, CRS and the like, as a person would read them."""

    file: str
    kind: Literal["route", "strokes", "outages"]
    layout: str
    rows: int  # Rows or features, with those set aside.
    columns: Mapping[str, str] = field(default_factory=dict)  # Our name, and the file's heading.
    understood: Mapping[str, str] = field(default_factory=dict)
    set_aside: tuple[SetAside, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def warning_of(self, *more: Notice) -> "Reading":
        return replace(self, warnings=(*self.warnings, *more))


class StrokeSource(Protocol):
    def batches(self) -> Iterator[LocatedStrokes]:
        """In any order of time. Each call starts again."""

    def reading(self) -> Reading:
        """Once `batches` has run out."""
