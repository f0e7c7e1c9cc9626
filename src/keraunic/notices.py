"""What a reader should know of a result, with a code that a program can act on."""

from collections.abc import Mapping
from typing import Any, Self

from keraunic.errors import Problem

UNCODED = "other"  # For a text that was stored without a code.


class Notice(str):
    """A warning's text, with its `code` and the `key` concerned, if there is one.

    Codes are stable and the wording is not, so programs go by the code. docs/notices.md lists them.
    """

    code: str
    key: str | None

    def __new__(cls, code: str, text: str, key: str | None = None) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.key = code, key or None
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, str | None]]:
        return type(self), (self.code, self.text, self.key)

    @classmethod
    def of(cls, code: str, problem: Problem) -> Self:
        return cls(code, str(problem), problem.key)

    @classmethod
    def from_dict(cls, kept: Mapping[str, Any]) -> Self:
        return cls(kept["code"], kept["text"], kept["key"])

    @property
    def text(self) -> str:
        return str(self)

    def reworded(self, text: str) -> Self:
        """The same notice in other words, such as with the name of its line or file in front."""
        return type(self)(self.code, text, self.key)

    def to_dict(self) -> dict[str, str | None]:
        return {"code": self.code, "text": self.text, "key": self.key}


def as_notice(text: str) -> Notice:
    return text if isinstance(text, Notice) else Notice(UNCODED, text)
