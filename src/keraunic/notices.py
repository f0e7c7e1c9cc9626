"""What a reader should know of a result, with a code that a program can act on."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic_core import core_schema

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
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """Stored with its code. A bare text is read too."""
        return core_schema.no_info_plain_validator_function(
            lambda each: cls.from_dict(each) if isinstance(each, dict) else as_notice(each),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.to_dict),
        )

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
        return type(self)(self.code, text, self.key)

    def under(self, heading: object) -> Self:
        """With the name of its file, line or alternative in front."""
        return self.reworded(f"{heading}: {self}")

    def to_dict(self) -> dict[str, str | None]:
        return {"code": self.code, "text": self.text, "key": self.key}


def as_notice(text: str) -> Notice:
    return text if isinstance(text, Notice) else Notice(UNCODED, text)


def notices_in(document: Mapping[str, Any]) -> tuple[Notice, ...]:
    """Of a result's JSON. One that the first release saved has the texts alone."""
    if "notices" not in document:
        return tuple(Notice(UNCODED, str(each)) for each in document["warnings"])
    return tuple(map(Notice.from_dict, document["notices"]))


def notices_as_json(warnings: Iterable[str]) -> dict[str, list[Any]]:
    notices = [as_notice(each) for each in warnings]
    return {"warnings": [e.text for e in notices], "notices": [e.to_dict() for e in notices]}
