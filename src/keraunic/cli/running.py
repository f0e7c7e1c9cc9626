"""What the studies' commands share: read, run once or over a grid, then show and save."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from keraunic.errors import InputError, Problem
from keraunic.files.line_file import read_cases
from keraunic.files.output import check_folder
from keraunic.files.overrides import parse_options
from keraunic.reports.folder import Outcome, as_json, report_of, save
from keraunic.studies.case import LineCase
from keraunic.studies.checks import Check, option_problems
from keraunic.studies.results import DEFAULT_SEED, Progress
from keraunic.studies.sweep import Run, Sweep

Study = Callable[[LineCase, Progress], Outcome]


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


def run(request: Request, checks: Sequence[Check], study: Study) -> None:
    points, cases = _read(request, checks)
    if request.out:
        check_folder(request.out)
    with _progress_bar("Runs" if request.vary else "Strokes") as progress:
        if request.vary:
            runs = []
            for point, case in zip(points, cases, strict=True):
                runs.append(Run(point, study(case, lambda *_: None).to_dict()))
                progress(len(runs), len(cases))
            result: Outcome = Sweep(tuple(runs))
        else:
            result = study(cases[0], progress)
    # The answer comes first, so that a file that cannot be written loses nothing.
    if request.json:
        sys.stdout.write(f"{as_json(result)}\n")
    else:
        from keraunic.reports.terminal import show

        show(report_of(result))
    sys.stdout.flush()
    if request.out:
        sys.stderr.write(f"Report: {save(result, request.out)}\n")


def _read(request: Request, checks: Sequence[Check]) -> tuple[list[dict[str, Any]], list[LineCase]]:
    """The grid's points and their cases. Mistakes in the options come with those of the file."""
    problems: list[Problem] = list(option_problems(request.chosen_seed, request.workers))
    fixed, points, malformed = parse_options(request.sets or (), request.vary or ())
    problems += malformed
    try:
        cases = read_cases(request.file, [fixed | point for point in points], checks)
    except InputError as error:
        raise InputError([*problems, *error.problems], error.source) from None
    if problems:
        raise InputError(problems)
    return points, cases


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
