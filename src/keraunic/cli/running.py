"""What the studies' commands share: read, run once or over a grid, then show and save."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from keraunic.errors import InputError, Problem
from keraunic.files.line_file import read_cases
from keraunic.files.options import parse_options
from keraunic.files.output import check_folder
from keraunic.reports.folder import Outcome, Single, as_json, report_of, save
from keraunic.studies.case import LineCase
from keraunic.studies.checks import Needs, option_problems
from keraunic.studies.compare import Comparison
from keraunic.studies.doubts import idle_keys
from keraunic.studies.overrides import dotted
from keraunic.studies.results import DEFAULT_SEED, Progress
from keraunic.studies.sweep import Run, Sweep

Study = Callable[[LineCase, Progress], Single]


class Request(NamedTuple):
    file: Path
    json: bool
    out: Path | None
    sets: list[str] | None
    vary: list[str] | None
    seed: int | None
    workers: int | None

    @property
    def chosen_seed(self) -> int:
        return DEFAULT_SEED if self.seed is None else self.seed


def run(request: Request, needs: Needs, study: Study, unit: str = "Strokes") -> None:
    fixed, points, cases = _read(request, needs)
    if request.out:
        check_folder(request.out)

    def one(case: LineCase, keys: dict[str, Any], progress: Progress) -> Single:
        found = study(case, progress)
        warnings = (*_idle_keys(keys, found), *found.warnings)
        return replace(found, seed=request.chosen_seed, warnings=warnings)

    with _progress_bar("Runs" if request.vary else unit) as progress:
        if request.vary:
            runs: list[Run] = []
            for point, case in zip(points, cases, strict=True):
                found = one(case, fixed | point, lambda *_: progress(len(runs), len(cases)))
                runs.append(Run(point, found.to_dict()))
                progress(len(runs), len(cases))
            result: Outcome = Sweep(tuple(runs))
        else:
            result = one(cases[0], fixed, progress)
    # The answer comes first, so that a file that cannot be written loses nothing.
    if request.json:
        sys.stdout.write(f"{as_json(result.to_dict())}\n")
    else:
        from keraunic.reports.terminal import show

        show(report_of(result))
    sys.stdout.flush()
    if request.out:
        sys.stderr.write(f"Report: {save(result, request.out)}\n")


def _idle_keys(keys: dict[str, Any], result: Single) -> Iterator[str]:
    studied = result.own if isinstance(result, Comparison) else result
    used = {"name", "format", "alternative"}
    for part in (studied, *getattr(studied, "sections", ()), *getattr(studied, "parallel", ())):
        used.update(each.key for each in part.assumptions)
    yield from idle_keys(keys, used)
    for key in keys:
        if names := [each.name for each in studied.case.section if key in dict(dotted(each.set))]:
            yield f"{key} does not reach the sections that set it themselves: {'; '.join(names)}."


def _read(
    request: Request, needs: Needs
) -> tuple[dict[str, Any], list[dict[str, Any]], list[LineCase]]:
    """The fixed keys, the grid's points and their cases, or all mistakes of options and file."""
    problems: list[Problem] = list(option_problems(request.chosen_seed, request.workers))
    fixed, points, malformed = parse_options(request.sets or (), request.vary or ())
    problems += malformed
    try:
        cases = read_cases(request.file, [fixed | point for point in points], needs)
    except InputError as error:
        raise InputError([*problems, *error.problems], error.source) from None
    if problems:
        raise InputError(problems)
    return fixed, points, cases


@contextmanager
def _progress_bar(unit: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda done, planned: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        unit,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task(unit, total=None)

    def advance(done: int, planned: int) -> None:
        bar.start()  # Not sooner: it would draw over the notice that the solver is compiling.
        bar.update(task, completed=done, total=planned)

    try:
        yield advance
    finally:
        bar.stop()
