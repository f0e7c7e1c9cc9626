"""Which options say how a file is read. The rest are the store's settings."""

from collections.abc import Iterable, Iterator
from typing import Literal

from keraunic.errors import Problem, suggest
from keraunic.studies.correlate.options import CorrelateOptions, flag

Kind = Literal["route", "strokes", "outages"]

_ALL = CorrelateOptions.model_fields
_STARTS: dict[Kind, tuple[str, ...]] = {
    "route": ("route_", "line"),
    "strokes": ("stroke_", "current_unit", "axis_unit", "ellipse_", "location_", "coverage"),
    "outages": ("outage_", "line", "log_", "clock_offset_s", "repeated_hour"),
}
OPTIONS_OF = {kind: [e for e in _ALL if e.startswith(starts)] for kind, starts in _STARTS.items()}
READING_OPTIONS = [e for e in _ALL if any(e in names for names in OPTIONS_OF.values())]


def options_for(kind: Kind, options: CorrelateOptions) -> CorrelateOptions:
    """Those that bear on that kind of file, and differ from their defaults."""
    given = options.model_dump(include=set(OPTIONS_OF[kind]), exclude_defaults=True)
    return CorrelateOptions.model_validate(given)


def misplaced(names: Iterable[str]) -> Iterator[Problem]:
    for name in (each for each in names if each not in READING_OPTIONS):
        if name in _ALL:
            yield Problem(flag(name), "is not an option of an import", "See the store's settings.")
        else:
            yield Problem(name, "not a known option", suggest(name, READING_OPTIONS))
