"""The inputs of `correlate`: its options checked, its files read, and their names matched."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pydantic import ValidationError

from keraunic.errors import InputError, Problem, nearest, suggest
from keraunic.io.outages.line_names import LineNames, log_of, read_log
from keraunic.io.routes import read_routes
from keraunic.io.strokes import stroke_files
from keraunic.io.times.clock import read_period
from keraunic.observed.periods import Span
from keraunic.observed.routes import Route
from keraunic.results.answers import Progress
from keraunic.schema.errors import worded
from keraunic.studies.correlate.inputs import CorrelateInputs
from keraunic.studies.correlate.options import CorrelateOptions, conflicts, flag

if TYPE_CHECKING:
    from keraunic.case.line_case import LineCase
    from keraunic.studies.correlate.prediction.design import RatedDesign

Found = TypeVar("Found")

_LISTS = ("line", "sector_km", "coverage")


class LineFile(NamedTuple):
    """`keys` are changed in it. `rate` gives its design, once all files are found sound."""

    source: "Path | LineCase"
    rate: "Callable[[LineCase], RatedDesign]"
    keys: Mapping[str, Any] = {}


class Files(NamedTuple):
    route: Path
    strokes: Sequence[Path]
    outages: Path | None
    line_file: LineFile | None = None


def checked_options(given: Mapping[str, Any]) -> CorrelateOptions:
    values = {
        name: [value] if name in _LISTS and isinstance(value, str | int | float) else value
        for name, value in given.items()
    }
    try:
        options = CorrelateOptions.model_validate(values)
    except ValidationError as error:
        problems = {}
        for each in error.errors():
            name = str(each["loc"][0])
            if each["type"] == "extra_forbidden":
                remedy = suggest(name, CorrelateOptions.model_fields)
                problems[name] = Problem(name, "not a known option", remedy)
            elif name == "sectors":
                remedy = "Give a number, or the word features."
                problems[name] = Problem(flag(name), "not understood", remedy, each["input"])
            else:
                problems[name] = worded(flag(name), each)
        raise InputError(problems.values()) from None
    if mistakes := list(conflicts(options)):
        raise InputError(mistakes)
    return options


def read_records(
    files: Files, options: CorrelateOptions, progress: Progress | None
) -> CorrelateInputs:
    """All the files' mistakes come at once. The strokes themselves are read later, in batches."""
    problems: list[Problem] = []

    def attempt(read: Callable[[], Found]) -> Found | None:
        try:
            return read()
        except InputError as error:
            for each in error.problems:
                problems.append(
                    replace(each, key=": ".join(filter(None, [error.source, each.key])))
                )
            return None

    route = attempt(lambda: read_routes(files.route, options))
    chosen = attempt(lambda: route and chosen_routes(route[0], options.line))
    # --line gives its name to a lone line that has none.
    lines = chosen if route and chosen and len(route[0]) == 1 else route[0] if route else []
    log = attempt(lambda: files.outages and read_log(files.outages, options, lines))
    told = progress or (lambda done, planned: None)
    sources = attempt(lambda: stroke_files(files.strokes, options, told))
    if not files.strokes:
        problems.append(Problem("--strokes", "missing", "Name a file or a folder of strokes."))
    coverage = attempt(lambda: stated_coverage(options))
    period = attempt(lambda: stated_log_period(options))
    matched = attempt(
        lambda: route and chosen and log and log_of(log[0], log[1], route[0], chosen, options)
    )
    case = attempt(lambda: files.line_file and _case_of(files.line_file))
    owner = attempt(lambda: chosen and case and route_of(case.name, chosen))
    if problems:
        raise InputError(problems)
    assert route and chosen and sources is not None
    designs = {}
    if owner and case and files.line_file:
        found, namesake = files.line_file.rate(case), LineNames(route[0]).find(case.name)
        if namesake and namesake.name != owner.name and owner in route[0]:
            found = found.misnamed(case.name, "line of the route")
        designs[owner] = found
    return CorrelateInputs(
        name=chosen[0].name if len(chosen) == 1 else files.route.name,
        routes=chosen,
        sources=sources,
        log=matched._replace(period=period) if matched else None,
        coverage=coverage or (),
        readings=[route[1], log[1]] if log else [route[1]],
        designs=designs,
    )


def _case_of(line_file: LineFile) -> "LineCase":
    from keraunic.io.lines.rated_line import rated_case

    return rated_case(line_file.source, line_file.keys)


def route_of(name: str, chosen: Sequence[Route]) -> Route:
    """The line that a line file describes: the only one studied, or else the one of its name."""
    if len(chosen) == 1:
        return chosen[0]
    if found := LineNames(chosen).find(name):
        return found
    meant = nearest(name, [each.name for each in chosen])
    remedy = "Choose its line with --line, or give it that line's name"
    remedy += f' (perhaps "{meant}").' if meant else "."
    cause = f"its name fits no one of the {len(chosen):,} lines studied"
    raise InputError([Problem("--line-file", cause, remedy, name)])


def stated_coverage(options: CorrelateOptions) -> list[Span]:
    return [
        read_period(e, flag("coverage"), options.stroke_timezone or "UTC") for e in options.coverage
    ]


def stated_log_period(options: CorrelateOptions) -> Span | None:
    stated, zone = options.log_period, options.outage_timezone or "UTC"
    return read_period(stated, flag("log_period"), zone) if stated else None


def chosen_routes(routes: list[Route], names: Sequence[str]) -> list[Route]:
    if len(routes) == len(names) == 1 and not routes[0].is_named:
        return [replace(routes[0], name=" ".join(names[0].split()), is_named=True)]
    known = LineNames(routes)
    found = {name: known.find(name) for name in names}
    problems = []
    for name in (name for name, route in found.items() if route is None):
        meant = nearest(name, known.names)
        remedy = f'Did you mean "{meant}"?' if meant else f"It has: {'; '.join(known.names[:10])}."
        problems.append(Problem(flag("line"), "fits no one line of the route", remedy, name))
    if problems:
        raise InputError(problems)
    return list(dict.fromkeys(filter(None, found.values()))) or routes
