"""The options that every study takes."""

from collections.abc import Iterator
from numbers import Integral

from keraunic.errors import InputError, Problem, WrongTypeError

MOST_WORKERS = 256


def check_options(seed: int, workers: int | None, progress: object) -> None:
    """Of a call from Python."""
    if progress and not callable(progress):
        remedy = "Give a function of the work done and the work planned."
        raise WrongTypeError([Problem("progress", "cannot be called", remedy)])
    if problems := list(option_problems(seed, workers)):
        raise InputError(problems)


def option_problems(seed: int, workers: int | None) -> Iterator[Problem]:
    if not isinstance(seed, Integral) or seed < 0:
        yield Problem("seed", "not a possible seed", "Give a whole number from 0.", seed)
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= MOST_WORKERS):
        yield Problem("workers", "out of range", f"Give 1 to {MOST_WORKERS}.", workers)
