"""What every study's result holds, and how it becomes JSON."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from math import isfinite
from typing import TYPE_CHECKING, Any, Literal, cast

from keraunic._version import __version__
from keraunic.notices import Notice, as_notice, notices_as_json
from keraunic.schema.tables import Table

if TYPE_CHECKING:
    import matplotlib.figure
    import polars as pl

    from keraunic.case.line_case import LineCase

Progress = Callable[[int, int], None]  # Told the work done, and the work planned so far.

DEFAULT_SEED = 1
NOT_IN_JSON = {"json": False}
_AS_THEY_ARE = frozenset((str, int, bool, type(None)))


@dataclass(frozen=True)
class Assumption:
    """A model or number that a study used, and where it came from."""

    key: str
    value: object
    origin: Literal["given", "default", "derived"]
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Reported:
    """Whatever has a report. The reports lie above the studies, so they are loaded when asked."""

    name: str
    version: str = __version__
    seed: int
    warnings: tuple[Notice, ...]

    def __init_subclass__(cls) -> None:
        # Or @dataclass would write its own, which runs to thousands of numbers.
        cls.__repr__ = Reported.__repr__  # type: ignore[method-assign]

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings, each with its `code`, `text` and `key`."""
        return tuple(map(as_notice, self.warnings))

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document: dict[str, Any] = plain(self)
        return document

    def tables(self) -> dict[str, "pl.DataFrame"]:
        """The tables that `save` writes as CSV files, by the same names."""
        from keraunic.api import views

        return views.tables(self)

    def figures(self) -> dict[str, "matplotlib.figure.Figure"]:
        """The report's plots, by name and drawn afresh. `get_label()` gives each one's caption."""
        from keraunic.api import views

        return views.figures(self)

    def __repr__(self) -> str:
        from keraunic.api import views

        return views.as_text(self)

    def _repr_html_(self) -> str:
        from keraunic.api import views

        return views.as_html(self)


@dataclass(frozen=True, kw_only=True)
class Answer(Reported):
    assumptions: tuple[Assumption, ...]
    not_modelled: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document = super().to_dict()
        for last in ("warnings", "notices", "assumptions", "not_modelled"):
            document[last] = document.pop(last)
        return document


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    """Of a study of a line file."""

    case: "LineCase" = field(repr=False, metadata=NOT_IN_JSON)


@cache
def _json_fields(kind: Any) -> list[str]:
    return [each.name for each in fields(kind) if each.metadata.get("json", True)]


def _members(names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    """Most are finite numbers or text, and in a large grid a call for each would take seconds."""
    return {
        name: each
        if (kind := type(each)) in _AS_THEY_ARE or (kind is float and isfinite(each))
        else plain(each)
        for name, each in zip(names, values, strict=True)
    }


def plain(value: Any) -> Any:
    """JSON's own types, with infinity as a string. Wherever warnings stand, so do their notices."""
    if isinstance(value, float):
        return float(value) if isfinite(value) else str(float(value))
    if isinstance(value, Notice):
        return value.text
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, Assumption):  # Most of a document, so it goes by a short way.
        return vars(value) | {"value": plain(value.value)}
    if isinstance(value, (tuple, list)):
        return [e if type(e) is float and isfinite(e) else plain(e) for e in value]
    if isinstance(value, dict):
        return _members(value, value.values())
    if is_dataclass(value):
        names = _json_fields(cast(type, type(value)))
        members = _members(names, [getattr(value, name) for name in names])
        if "warnings" in members:
            members |= notices_as_json(vars(value)["warnings"])
        return members
    return plain(dict(value)) if isinstance(value, Table) else str(value)
