"""The syntax of `--set` and `--vary`."""

import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal
from itertools import product
from math import prod
from typing import Any

from keraunic.errors import InputError, Problem

MOST_RUNS = 10_000
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"


def _as_toml(text: str) -> Any:
    """None, which TOML lacks, where the text is not one value."""
    try:
        document = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return None
    return document["value"] if len(document) == 1 else None


def _value(text: str) -> Any:
    value = _as_toml(text)
    return text.strip() if value is None else value


def _values(text: str) -> list[Any]:
    """A comma inside a list, a table or quotes does not part two values."""
    values, pending = [], ""
    for piece in text.split(","):
        pending += piece
        if pending.lstrip()[:1] in tuple("[{\"'") and _as_toml(pending) is None:
            pending += ","
        else:
            values.append(_value(pending))
            pending = ""
    return values + [pending[:-1]] * bool(pending)


def _steps(key: str, text: str, start: Decimal, stop: Decimal, step: Decimal) -> list[Any]:
    if not step or (stop - start) / step < 0:
        remedy = "Write START:STOP:STEP, with a step toward the stop."
        raise InputError([Problem(f"--vary {key}", "never reaches its stop", remedy, text)])
    count = int((stop - start) / step) + 1
    _limit_runs(count)
    kind = int if start == int(start) and step == int(step) else float
    return [kind(start + k * step) for k in range(count)]


def _limit_runs(count: int) -> None:
    if count > MOST_RUNS:
        cause = f"{count:,} runs are past the limit of {MOST_RUNS:,}"
        raise InputError([Problem("--vary", cause, "Take fewer values.")])


def _axis(key: str, text: str) -> list[Any]:
    if numbers := re.fullmatch(":".join([_NUMBER] * 3), text):
        return _steps(key, text, *map(Decimal, numbers.groups()))
    if re.fullmatch(r"[-+\d.,\s]*:[-+\d.,:\s]*", text):
        remedy = "Write START:STOP:STEP, with decimal points."
        raise InputError([Problem(f"--vary {key}", "is not a range", remedy, text)])
    return _values(text)


def parse_options(
    sets: Iterable[str], varies: Iterable[str]
) -> tuple[dict[str, Any], list[dict[str, Any]], list[Problem]]:
    """The keys that `--set` fixes, those of each point of `--vary`'s grid, and the mistakes."""
    fixed: dict[str, Any] = {}
    axes: dict[str, list[Any]] = {}
    problems: list[Problem] = []
    for option, argument in [*product(["--set"], sets), *product(["--vary"], varies)]:
        key, _, text = (part.strip() for part in argument.partition("="))
        if not (key and text):
            remedy = "Write KEY=VALUE, as in footing.resistance_ohm=60."
            problems.append(Problem(option, "needs a key and a value", remedy, argument))
        elif option == "--set":
            fixed[key] = _value(text)
        elif key in axes:
            problems.append(Problem(f"--vary {key}", "is varied twice", "Give one list."))
        else:
            try:
                values = _axis(key, text)
                _limit_runs(len(values) * prod(map(len, axes.values())))
                axes[key] = values
            except InputError as error:
                problems += error.problems
    points = [dict(zip(axes, point, strict=True)) for point in product(*axes.values())]
    return fixed, points, problems
