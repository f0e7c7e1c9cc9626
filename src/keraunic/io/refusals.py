"""How a reader refuses a file, and which options would settle the matter."""

from collections.abc import Sequence
from dataclasses import dataclass

from keraunic.errors import InputError, Problem


@dataclass(frozen=True)
class OptionProblem(Problem):
    """It `asks` for flags, each with its field if it has one: `--stroke-column time`."""

    asks: Sequence[str] = ()


class NoRowsError(InputError):
    def __init__(self, remedy: str) -> None:
        super().__init__([Problem("", "holds no rows", remedy)])


def refusal(
    cause: str, remedy: str, key: str = "", value: object = None, asks: Sequence[str] = ()
) -> InputError:
    return InputError([OptionProblem(key, cause, remedy, value, tuple(asks))])


def flags_asked(problems: Sequence[Problem]) -> list[str]:
    """With those that are themselves at fault."""
    asked = [flag for each in problems if isinstance(each, OptionProblem) for flag in each.asks]
    return [each.key for each in problems if each.key.startswith("--")] + asked
