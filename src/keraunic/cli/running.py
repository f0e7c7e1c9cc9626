"""What the studies' commands share: common options, a grid of runs, progress, and the output."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from keraunic.api.saving import StudyResult, as_json, report_of, save
from keraunic.errors import InputError
from keraunic.io.options import parse_options
from keraunic.io.output import check_folder
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.studies.options import option_problems
from keraunic.studies.sweep import Sweep, SweepRun

Keys = dict[str, Any]
Case = TypeVar("Case")


class Request(NamedTuple):
    json: bool
    out: Path | None
    sets: list[str] | None
    vary: list[str] | None
    seed: int | None
    workers: int | None

    @property
    def chosen_seed(self) -> int:
        return DEFAULT_SEED if self.seed is None else self.seed


def read_grid(
    request: Request, read: Callable[[list[Keys]], list[Case]]
) -> tuple[Keys, list[Keys], list[Case]]:
    """The fixed keys, the grid's points and their cases, or all mistakes of options and file."""
    problems = list(option_problems(request.chosen_seed, request.workers))
    fixed, points, malformed = parse_options(request.sets or (), request.vary or ())
    problems += malformed
    try:
        cases = read([fixed | point for point in points])
    except InputError as error:
        raise InputError([*problems, *error.problems], error.source) from None
    if problems:
        raise InputError(problems)
    if request.out:
        check_folder(request.out)
    return fixed, points, cases


@contextmanager
def gathered(request: Request, points: Sequence[Keys]) -> Iterator[dict[int, SweepRun]]:
    """A grid's runs, by their numbers. Those that finish are shown and saved, whatever stops it."""
    runs: dict[int, SweepRun] = {}
    try:
        yield runs
    finally:
        if runs:
            unfinished = tuple(each for k, each in enumerate(points) if k not in runs)
            show_and_save(Sweep(tuple(runs[k] for k in sorted(runs)), unfinished), request)


def run_and_show(
    request: Request,
    one: Callable[[int, Progress], StudyResult],
    points: Sequence[Keys],
    unit: str = "Strokes",
    *,
    in_bytes: bool = False,
) -> None:
    """Once, or over the grid. `one` is told the number of its point."""
    if not request.vary:
        with progress_bar(unit, in_bytes=in_bytes) as progress:
            result = one(0, progress)
        return show_and_save(result, request)
    with gathered(request, points) as runs, progress_bar("Runs") as progress:
        for k, point in enumerate(points):
            runs[k] = SweepRun(point, one(k, lambda *_: progress(len(runs), len(points))).to_dict())
            progress(len(runs), len(points))


def show_and_save(result: StudyResult, request: Request) -> None:
    """The answer comes first, so that a file that cannot be written loses nothing."""
    try:
        if request.json:
            sys.stdout.write(f"{as_json(result.to_dict())}\n")
        else:
            from keraunic.reports.terminal import show

            show(report_of(result))
        sys.stdout.flush()
    finally:  # Nor does a pipe that closes early.
        if request.out:
            sys.stderr.write(f"Report: {save(result, request.out)}\n")


@contextmanager
def progress_bar(unit: str, *, in_bytes: bool = False) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda done, planned: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        unit,
        progress.BarColumn(),
        progress.DownloadColumn() if in_bytes else progress.MofNCompleteColumn(),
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
