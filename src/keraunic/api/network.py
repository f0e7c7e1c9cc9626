"""`rate` on many files: each line is read, rated, written up and kept in its turn."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from keraunic.api.saving import files_of, save
from keraunic.batch.cluster import connected
from keraunic.batch.finished import fingerprint, finished, folder_names, keep, other_folders
from keraunic.batch.line_files import find_lines, shown_path
from keraunic.case.line_case import LineCase
from keraunic.errors import InputError, Problem
from keraunic.io.arguments import as_overrides, as_path, as_paths
from keraunic.io.lines.reader import read_cases
from keraunic.io.output import check_folder
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.studies.options import check_options
from keraunic.studies.overridden import as_asked
from keraunic.studies.rate.checks import RATE_NEEDS
from keraunic.studies.rate.network import (
    FailedFile,
    LineRate,
    NetworkResult,
    Roll,
    by_problem,
    line_rate,
    some_of,
)
from keraunic.studies.rate.study import rate

Named = str | os.PathLike[str]
Answer = TypeVar("Answer")

_DRAWING = threading.Lock()  # matplotlib's style is global, and a worker may have many threads.


def rate_network(
    paths: Named | Iterable[Named],
    overrides: Mapping[str, Any] | None = None,
    *,
    out: Named | None = None,
    scheduler: str | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
) -> NetworkResult:
    """Rate and rank the lines in some files, folders or wildcards. `overrides` applies to each.

    A bad file is listed in the result's `failed`; `InputError` is raised if no line can be rated.
    `out` gets what `--out` writes, and lines that an earlier call finished there are not rated
    again. `scheduler` is the address of a Dask cluster. `progress` is told the files done, and
    their number.
    """
    check_options(seed, workers, progress)
    named = as_paths("paths", paths)
    folder = None if out is None else as_path("out", out)
    if folder:
        check_folder(folder)
    run = NetworkRun(named, as_overrides(overrides), int(seed), folder)
    result = run.finish(scheduler, workers, progress or (lambda done, planned: None))
    if folder:
        save(result, folder)
    return result


class _RatedFile(NamedTuple):
    line: LineRate
    files: Mapping[str, bytes]


class _Ticket(NamedTuple):
    path: Path
    fingerprint: str


def _rate_line(
    case: LineCase,
    overrides: Mapping[str, Any],
    seed: int,
    workers: int | None,
    progress: Progress | None,
    with_files: bool,
) -> _RatedFile:
    """One job, here or on a worker. It opens no file."""
    result = as_asked(rate(case, seed=seed, workers=workers, progress=progress), overrides, seed)
    with _DRAWING:
        return _RatedFile(line_rate(result), files_of(result) if with_files else {})


class NetworkRun:
    """One pass over the files. It holds a line's case and whole result only during its turn."""

    def __init__(
        self, paths: Sequence[Path], overrides: Mapping[str, Any], seed: int, out: Path | None
    ) -> None:
        self._overrides, self._seed, self._out = overrides, seed, out
        self._found = find_lines(paths)
        self._folders = folder_names(self._found.lines)
        self._failed, self._skipped = list(self._found.failed), list(self._found.skipped)
        self._roll = Roll()
        self._alike: dict[str, list[str]] = {}
        self._done = self._reused = 0

    @property
    def files(self) -> int:
        return len(self._found.lines)

    @property
    def rated(self) -> int:
        return len(self._roll.lines)

    def finish(
        self, scheduler: str | None, workers: int | None, progress: Progress
    ) -> NetworkResult:
        def tell(*_: int) -> None:
            progress(self._done, self.files)

        if scheduler is None:
            for ticket, job in self._jobs(workers, tell, tell):
                self._take(ticket, _attempt(job))
                tell()
        else:
            with connected(scheduler) as cluster:
                # Dask gives each of a worker's threads a job, so a job should take one core.
                for ticket, outcome in cluster.map(self._jobs(workers or 1, None, tell), tell):
                    self._take(ticket, outcome)
                    tell()
        if self._reused:
            logging.getLogger("keraunic").info(
                f"Lines kept from an earlier run: {self._reused:,} of {self.rated:,}."
            )
        current = {line.folder for line in self._roll.lines}
        if self._out and (others := other_folders(self._out, current)):
            logging.getLogger("keraunic").warning(
                f"From an earlier run, and no part of this result: {some_of(others)}."
            )
        return self._result()

    def _jobs(
        self, workers: int | None, within: Progress | None, tell: Callable[[], None]
    ) -> Iterator[tuple[_Ticket, Callable[[], _RatedFile]]]:
        """The lines still to rate. Bad and finished ones are settled on the way."""
        for path in self._found.lines:
            cases = _attempt(partial(read_cases, path, [self._overrides], RATE_NEEDS))
            if isinstance(cases, Exception):
                self._fail(path, cases, unread=True)
                tell()
                continue
            ticket = _Ticket(path, fingerprint(cases[0], self._overrides, self._seed))
            self._alike.setdefault(ticket.fingerprint, []).append(shown_path(path))
            if self._out and (
                line := finished(self._out / self._folders[path], ticket.fingerprint)
            ):
                self._reused += 1
                self._add(path, line)
                tell()
                continue
            asked = (cases[0], self._overrides, self._seed, workers, within, bool(self._out))
            yield ticket, partial(_rate_line, *asked)

    def _take(self, ticket: _Ticket, outcome: _RatedFile | Exception) -> None:
        if isinstance(outcome, Exception):
            self._fail(ticket.path, outcome)
            return
        if self._out:
            keep(self._out / self._folders[ticket.path], ticket.fingerprint, *outcome)
        self._add(ticket.path, outcome.line)

    def _add(self, path: Path, line: LineRate) -> None:
        folder = self._folders[path] if self._out else None
        self._roll.add(replace(line, file=shown_path(path), folder=folder))
        self._done += 1

    def _fail(self, path: Path, error: Exception, *, unread: bool = False) -> None:
        self._done += 1
        if unread and path in self._found.parts:
            self._skipped.append(self._found.parts[path])
        elif isinstance(error, InputError):
            self._failed.append(FailedFile(shown_path(path), error.problems))
        else:
            cause = f"keraunic failed on it ({type(error).__name__}: {error})"
            problem = Problem("", cause, "Rate this file alone to see where, and report it.")
            self._failed.append(FailedFile(shown_path(path), (problem,)))

    def _result(self) -> NetworkResult:
        if not self.rated:
            failed = sorted(self._failed, key=lambda each: each.file)
            problems = [
                replace(problem, key=f"{some_of(files)}: {problem.key}".rstrip(": "))
                for problem, files in by_problem(failed).values()
            ]
            none = Problem("", "No line file is among those named", "See `keraunic example`.")
            raise InputError(problems or [none])
        copies = [files for files in self._alike.values() if len(files) > 1]
        skipped = sorted(self._skipped, key=lambda each: each.file)
        name = f"Network of {self.rated:,} line{'s' * (self.rated > 1)}"
        return self._roll.result(name, self._seed, self._failed, skipped, copies)


def _attempt(job: Callable[[], Answer]) -> Answer | Exception:
    """Not even a fault of ours on one line may cost the others."""
    try:
        return job()
    except Exception as error:
        return error
