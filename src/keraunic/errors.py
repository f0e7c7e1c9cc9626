"""What is wrong with an input, in the user's terms."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from types import UnionType

_LONGEST_VALUE = 60


@dataclass(frozen=True)
class Problem:
    """One mistake or doubt: where it is, what it is and what to do."""

    key: str
    cause: str
    remedy: str = ""
    value: object = None

    def __str__(self) -> str:
        place = self.key if self.value is None else f"{self.key} = {as_typed(self.value)}"
        sentence = f"{place}: {self.cause}." if place else f"{self.cause}."
        return _printable(f"{sentence} {self.remedy}".rstrip())


class InputError(ValueError):
    """Bad input. `problems` holds every mistake found, and `source` the file, if known."""

    def __init__(self, problems: Iterable[Problem], source: str = "") -> None:
        self.problems = tuple({str(problem): problem for problem in problems}.values())
        self.source = source
        super().__init__(self.problems, source)

    def __str__(self) -> str:
        prefix = f"{_printable(self.source)}: " if self.source else ""
        return "\n".join(f"{prefix}{problem}" for problem in self.problems)


class WrongTypeError(InputError, TypeError):
    """An argument of the wrong kind."""


def check_type(name: str, value: object, kind: type | UnionType, remedy: str) -> None:
    if not isinstance(value, kind):
        raise WrongTypeError([Problem(name, f"cannot be of type {type(value).__name__}", remedy)])


def as_typed(value: object) -> str:
    """A value much as it stands in a TOML file, cut short if it is long."""
    if isinstance(value, float):
        return f"{value:.10g}"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def nearest(word: object, choices: Iterable[str]) -> str | None:
    by_lower_case = {choice.lower(): choice for choice in choices}
    typed = str(word).lower()
    close = get_close_matches(typed, by_lower_case, n=1, cutoff=0.7)
    close = close or [choice for choice in by_lower_case if choice.startswith(f"{typed}_")]
    return by_lower_case[close[0]] if close else None


def suggest(word: object, choices: Collection[str]) -> str:
    """The remedy for a word that is not among the choices."""
    meant = nearest(word, choices)
    return f'Did you mean "{meant}"?' if meant else f"Choose from: {', '.join(choices)}."


def _printable(text: str) -> str:
    # A control character from a user's file must not steer the terminal.
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
