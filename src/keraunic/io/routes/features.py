"""What every format is read into, the limits on it, and the notes taken on the way."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from keraunic.arrays import Floats
from keraunic.errors import InputError
from keraunic.io.refusals import refusal
from keraunic.notices import Notice
from keraunic.results.readings import MOST_ROWS_LISTED, SetAside

MOST_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_VERTICES = 2_000_000
MOST_FEATURES = 200_000
MOST_LINES = 10_000
MOST_TOWERS = 10_000  # On one line.
MOST_PARTS = 20_000  # Of one line.
MOST_DEPTH = 50
SHAPEFILE_MARK = b"\x00\x00\x27\x0a"

NO_GEOMETRY = "no geometry"
POLYGON = "a polygon, not a line"
UNREADABLE = "coordinates that cannot be read"
OTHER_GEOMETRY = "a geometry that is neither lines nor points"
CUT_SHORT = "a geometry that is cut short, as a spreadsheet cuts a cell of 32,767 characters"
UNSOUND_XML = "a placemark that is not sound XML"
OTHER_SYSTEM = "another coordinate system than the rest of the file"
UNKNOWN_SYSTEM = "a link or an unknown kind of `crs`"  # Which no system matches.
# With these, what could be read of a feature is not used either.
FATAL_FLAWS = (UNREADABLE, OTHER_GEOMETRY, CUT_SHORT, UNSOUND_XML, OTHER_SYSTEM)


class BrokenShapeError(ValueError):
    """One feature's geometry cannot be read. The rest of the file can."""


@dataclass
class Feature:
    """A feature or a row. Coordinates are [vertex, 2], east first, in the layer's system."""

    number: int
    attributes: dict[str, str] = field(default_factory=dict)
    lines: list[Floats] = field(default_factory=list)
    points: list[tuple[float, float]] = field(default_factory=list)
    flaw: str = ""  # Why some of its geometry is not among those.
    is_line: bool = False  # Even if none of it could be read.
    crs: str | None = None  # Where the feature states its own.


@dataclass
class Layer:
    layout: str
    features: list[Feature]
    crs: str | None = None  # As the file states it.
    name: str = ""
    is_table: bool = False
    titles: tuple[str, ...] = ()


Layers = dict[str, Callable[[], Layer]]  # By name. A layer is read only if it is wanted.


@dataclass
class RouteNotes:
    """What the user is told of the reading, and how much has been read."""

    columns: dict[str, str] = field(default_factory=dict)
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    titles: tuple[str, ...] = ()  # Of the table that is followed.
    _aside: dict[str, set[int]] = field(default_factory=dict)
    _vertices: int = 0
    _features: int = 0

    def warn(self, warning: Notice) -> None:
        self.warnings.append(warning.reworded(one_line(warning)))

    def put_aside(self, number: int, cause: str) -> None:
        self._aside.setdefault(cause, set()).add(number)

    def set_aside(self) -> tuple[SetAside, ...]:
        return tuple(
            SetAside(cause, len(numbers), tuple(sorted(numbers)[:MOST_ROWS_LISTED]))
            for cause, numbers in self._aside.items()
        )

    def count(self, *, vertices: int = 0, features: int = 0) -> None:
        self._vertices += vertices
        self._features += features
        if self._vertices > MOST_VERTICES:
            raise past_limit(MOST_VERTICES, "vertices")
        if self._features > MOST_FEATURES:
            raise past_limit(MOST_FEATURES, "features")


def crs_of_srid(srid: int) -> str | None:
    """PostGIS writes 0 or -1 for none, and numbers Esri's systems as Esri does."""
    is_esri = 53_000 <= srid < 55_000 or 100_000 <= srid < 200_000
    return f"{'ESRI' if is_esri else 'EPSG'}:{srid}" if srid > 0 else None


def shared_crs(features: list[Feature], of_file: str | None = None) -> str | None:
    """The system that most features are in. The others are marked to be set aside."""
    shaped = [each for each in features if each.lines or each.points]
    counts = Counter(each.crs or of_file for each in shaped)
    if 2 * counts[UNKNOWN_SYSTEM] < counts.total():
        del counts[UNKNOWN_SYSTEM]
    if len(counts) > 1:  # One that states none goes with the rest.
        del counts[None]
    if not counts:
        return of_file
    ((crs, count),) = counts.most_common(1)
    if 2 * count <= counts.total():
        raise refusal("states several coordinate systems", "Export it again, in one.")
    for feature in shaped:
        if (feature.crs or of_file or crs) != crs:
            feature.flaw = OTHER_SYSTEM
    return crs


def past_limit(limit: int, things: str) -> InputError:
    return refusal(f"is past the limit of {limit:,} {things}", "Export only the lines needed.")


def damaged(kind: str) -> InputError:
    return refusal(f"is a damaged or incomplete {kind}", "Copy or export it again.")


def one_line(text: str) -> str:
    words = text.split()
    if all(map(str.isprintable, words)):
        return " ".join(words)
    return " ".join("".join(c for c in " ".join(words) if c.isprintable()).split())


def as_attributes(pairs: Iterable[tuple[Any, Any]]) -> dict[str, str]:
    """Everything as text. A tower numbered 12.0 is tower 12."""

    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.15g}" if value == value else ""
        return one_line(str(value)) if isinstance(value, str | int) else ""

    return {one_line(str(key)): text(value) for key, value in pairs}
