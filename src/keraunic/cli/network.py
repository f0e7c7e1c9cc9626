"""`rate` on many files, or on a cluster."""

import logging
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import typer

from keraunic.api.network import NetworkRun
from keraunic.batch.cluster import connected
from keraunic.cli.console import BAD_INPUT
from keraunic.cli.running import Request, gathered, progress_bar, read_grid, show_and_save
from keraunic.errors import InputError, Problem
from keraunic.io.lines.reader import read_cases
from keraunic.studies.overridden import as_asked
from keraunic.studies.rate.checks import RATE_NEEDS
from keraunic.studies.sweep import SweepRun

_WORTH_KEEPING = 10  # Files, from which a user should hear beforehand that nothing is kept.
_NOT_KEPT = "Finished lines are not kept. With --out DIR they are, and a stopped run resumes.\n"


def run_many(request: Request, paths: Sequence[Path], scheduler: str | None, compare: bool) -> None:
    if compare or request.vary:
        remedy = "Name one file, or leave the option out. --set changes a key in every line."
        option = "--compare" if compare else "--vary"
        raise InputError([Problem(option, "takes one line file, not a network", remedy)])
    fixed, _, _ = read_grid(request, lambda variants: variants)  # Checks the options alone.
    run = NetworkRun(paths, fixed, request.chosen_seed, request.out)
    if not request.out and run.files >= _WORTH_KEEPING:
        sys.stderr.write(_NOT_KEPT)
    _quieten_dask()
    try:
        with progress_bar("Lines") as progress:
            result = run.finish(scheduler, request.workers, progress)
    except BaseException:
        if run.rated:
            kept = f"Finished lines are kept: {run.rated:,}. The same command resumes.\n"
            sys.stderr.write(kept if request.out else _NOT_KEPT)
        raise
    show_and_save(result, request)
    for each in result.failed if request.json else ():  # The summary has a table of them.
        sys.stderr.write(f"{InputError(each.problems, each.file)}\n")
    if result.failed:
        files = len(result.failed) + len(result.lines)
        sys.stderr.write(f"{len(result.failed):,} of {files:,} files could not be rated.\n")
        raise typer.Exit(BAD_INPUT)


def run_one_on_cluster(
    request: Request, file: Path, scheduler: str, study: Callable[..., Any]
) -> None:
    """As without a cluster. The runs of a grid go to it side by side, each on one core."""
    fixed, points, cases = read_grid(request, lambda each: read_cases(file, each, RATE_NEEDS))
    seed, threads = request.chosen_seed, request.workers or (1 if request.vary else None)
    jobs = enumerate(partial(study, case, seed=seed, workers=threads) for case in cases)
    _quieten_dask()
    with (
        gathered(request, points) as runs,
        connected(scheduler) as cluster,
        progress_bar("Runs") as progress,
    ):
        for number, outcome in cluster.map(jobs, lambda: progress(len(runs), len(cases))):
            if isinstance(outcome, Exception):
                raise outcome
            result = as_asked(outcome, fixed | points[number], seed)
            if request.vary:
                runs[number] = SweepRun(points[number], result.to_dict())
    if not request.vary:
        show_and_save(result, request)


def _quieten_dask() -> None:
    """It logs a traceback for each trouble that we then put into a sentence."""
    for name in ("distributed.client", "distributed.batched", "distributed.comm", "tornado"):
        logging.getLogger(name).addFilter(lambda record: False)
