"""A line file as `correlate` takes it: fit for a rate, but in no need of a flash density."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from keraunic.case.line_case import LineCase
from keraunic.io.lines.reader import read_cases
from keraunic.studies.rate.checks import RATE_NEEDS

_NEEDS = RATE_NEEDS._replace(
    checks=[each for each in RATE_NEEDS.checks if each.reads != ("lightning.thunder_days",)]
)


def rated_case(source: Path | LineCase, keys: Mapping[str, Any]) -> LineCase:
    if isinstance(source, Path):
        return read_cases(source, [keys], _NEEDS)[0]
    if not isinstance(source, LineCase):
        raise TypeError("line_file takes a path, or a LineCase as keraunic.load(path) gives.")
    return source
