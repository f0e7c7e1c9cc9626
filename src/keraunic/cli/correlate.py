"""`keraunic correlate`: its flags turned into options, and its runs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from keraunic import examples
from keraunic.cli.running import Request, progress_bar, run_and_show
from keraunic.errors import InputError, Problem
from keraunic.io.options import parse_options
from keraunic.io.output import check_folder
from keraunic.io.records import Files, LineFile, checked_options, read_records
from keraunic.notices import Notice
from keraunic.results.answers import Progress
from keraunic.studies.correlate.options import CorrelateOptions, flag, flags
from keraunic.studies.correlate.result import CorrelateResult
from keraunic.studies.correlate.study import correlate_records
from keraunic.studies.options import option_problems

if TYPE_CHECKING:
    from keraunic.case.line_case import LineCase
    from keraunic.studies.correlate.prediction.design import RatedDesign


def _number(text: str) -> float | str:
    """What is no number stays text, for the options' own check to word."""
    with suppress(ValueError):
        return int(text) if text.strip().isdigit() else float(text)
    return text


def _typed(texts: Mapping[str, Any], problems: list[Problem]) -> Iterator[tuple[str, Any]]:
    for name, (_, kind, *_) in flags().items():
        if (value := texts[name]) is None:
            continue
        if "=" in kind:
            pairs = [each.partition("=")[::2] for each in value]
            for field, _ in (pair for pair in pairs if not all(pair)):
                problems.append(Problem(flag(name), "needs two parts", f"Write {kind}.", field))
            yield name, {field.strip(): heading for field, heading in pairs}
        elif kind == "KM,KM":
            yield name, [_number(each) for text in value for each in text.split(",")]
        else:
            yield name, _number(value) if kind == "N" else value


def _with_keys(options: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(options)
    for key, value in keys.items():
        name, _, field = key.replace("-", "_").partition(".")
        earlier = merged.get(name)
        merged[name] = (
            {**(earlier if isinstance(earlier, dict) else {}), field: value} if field else value
        )
    return merged


def _parted(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options' keys and the line file's. Only the options that hold pairs have a dot."""
    paired = {name for name, each in flags().items() if "=" in each.metavar}
    of_line = {
        key: value
        for key, value in keys.items()
        if "." in key and key.split(".")[0].replace("-", "_") not in paired
    }
    return {k: v for k, v in keys.items() if k not in of_line}, of_line


def _rater(request: Request) -> "Callable[[LineCase], RatedDesign]":
    """Runs of a grid that leave the line alone share one rate."""
    known: list[tuple[LineCase, RatedDesign]] = []

    def rate(case: "LineCase") -> "RatedDesign":
        from keraunic.studies.correlate.prediction.design import designed

        if found := next((each for other, each in known if other == case), None):
            return found
        bar = nullcontext(None) if request.vary else progress_bar("Simulated strokes")
        with bar as progress:
            known.append((case, designed(case, request.chosen_seed, request.workers, progress)))
        return known[-1][1]

    return rate


def run(
    request: Request,
    route: Path | None,
    strokes: list[Path],
    outages: Path | None,
    line_file: Path | None,
    is_example: bool,
    texts: Mapping[str, Any],
) -> None:
    problems = list(option_problems(request.chosen_seed, request.workers))
    given = dict(_typed(texts, problems))
    fixed, points, malformed = parse_options(request.sets or (), request.vary or ())
    problems += malformed
    if is_example and (route or strokes or outages):
        problems.append(Problem("--example", "has its own files", "Leave it out to use yours."))
    elif is_example:
        route, stroke_file, outages = examples.storm_files()
        strokes, given = [stroke_file], examples.STORM_OPTIONS | given
        if "buffer_m" in {*given, *fixed, *points[0]}:
            del given["tower_height_m"]
        if line_file and not line_file.exists() and (route.parent / line_file).is_file():
            line_file = route.parent / line_file
    for name in (name for name, each in (("--route", route), ("--strokes", strokes)) if not each):
        problems.append(
            Problem(name, "missing", "Name a file, or try: keraunic correlate --example")
        )
    checked: list[CorrelateOptions] = []
    parted = [_parted(fixed | point) if line_file else (fixed | point, {}) for point in points]
    for own_keys, _ in parted:
        try:
            checked.append(checked_options(_with_keys(given, own_keys)))
        except InputError as error:
            problems += error.problems
    if problems or not route:
        raise InputError(problems)
    if request.out:
        check_folder(request.out)
    rate = _rater(request)

    def one(number: int, progress: Progress) -> CorrelateResult:
        options = checked[number]
        line = LineFile(line_file, rate, parted[number][1]) if line_file else None
        files = Files(route, strokes, outages, line)
        found = correlate_records(read_records(files, options, progress), options, request.workers)
        notice = (Notice("simulated-example", examples.STORM_NOTICE),) * is_example
        return replace(found, seed=request.chosen_seed, warnings=(*notice, *found.warnings))

    run_and_show(request, one, points, in_bytes=True)
