"""The parts from which the tables of an input file are declared."""

import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Annotated, Any, NamedTuple, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    Strict,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError, core_schema

from keraunic.errors import InputError, Problem, WrongTypeError, suggest
from keraunic.schema.errors import worded

_LONGEST_NAME = 200


class Table(BaseModel):
    """A frozen table in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, *unnamed: Any, **keys: Any) -> None:
        """Built in code, it has a file's checks of each key, and raises `InputError`."""
        if unnamed:
            remedy = "Name each value, as in height_m=20."
            raise WrongTypeError([Problem(type(self).__name__, "takes keys by name", remedy)])
        try:
            super().__init__(**self._as_in_a_file(keys))
        except ValidationError as error:
            raise InputError(_problems(type(self), error)) from None

    # Or pydantic would call it for each table in a file, whose mistakes must come all at once.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def _as_in_a_file(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return {name: as_document(each) for name, each in keys.items()}

    @model_validator(mode="before")
    @classmethod
    def _without_nones(cls, given: object) -> object:
        """TOML has no null, so the word `none` leaves a key to its default."""
        if not isinstance(given, dict):
            return given
        return {k: v for k, v in given.items() if not (v in (None, "none") and cls._may_lack(k))}

    @classmethod
    def _may_lack(cls, name: str) -> bool:
        field = cls.model_fields.get(name)
        return field is not None and not field.is_required() and field.annotation is not str

    def gives(self, name: str) -> bool:
        """Whether the user wrote this key, rather than leaving it to its default."""
        return name in self.model_fields_set


def as_document(value: Any) -> Any:
    """A fresh copy in TOML's own types. Of a table it holds only the keys that were given."""
    if isinstance(value, Table):
        value = {name: each for name, each in value if value.gives(name)}
    if isinstance(value, dict):
        return {name: as_document(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_document(each) for each in value]
    if isinstance(value, PurePath):
        return str(value)
    # A NumPy number, as a sweep in Python gives, is as good as a plain one.
    return value.tolist() if hasattr(value, "tolist") else value


def key(
    doc: str,
    default: Any = None,
    *,
    usual: tuple[float, float] | None = None,
    needed: bool = False,
    **bounds: Any,
) -> Any:
    """Declare a key. A value outside `bounds` is an error; one outside `usual` gets a warning.

    A default of `...` makes the key required. With `needed` the default only holds its place, and
    the studies that use the key ask for it.
    """
    extra: dict[str, Any] = {"usual": list(usual) if usual else None, "needed": needed}
    return Field(default, description=doc, json_schema_extra=extra, **bounds)


def marked(field: FieldInfo, mark: str) -> Any:
    """What `key` was told as `usual` or `needed`."""
    extra = field.json_schema_extra
    return extra[mark] if isinstance(extra, dict) else None


def unusual(table: Table, spelt: Callable[[str], str]) -> Iterator[Problem]:
    """The table's own numbers that lie outside their usual ranges. `spelt` names a key."""
    for name in sorted(table.model_fields_set):
        value, usual = getattr(table, name), marked(type(table).model_fields[name], "usual")
        if usual and value and not usual[0] <= value <= usual[1]:
            cause = f"unusual, as most lie from {usual[0]:g} to {usual[1]:g}"
            yield Problem(spelt(name), cause, "Check the value and its unit.", value)


def mistake(cause: str, remedy: str) -> PydanticCustomError:
    """An error for a validator to raise, already in the user's terms."""
    return PydanticCustomError("mistake", "{cause}", {"cause": cause, "remedy": remedy})


@dataclass(frozen=True, eq=False)
class OneOf:
    """Marks a string as a name from a registry, which so feeds the schema, help and docs."""

    names: Collection[str]

    def _check(self, value: object) -> str:
        if not isinstance(value, str) or value not in self.names:
            raise mistake("not a known choice", suggest(value, self.names))
        return value

    def __get_pydantic_core_schema__(
        self, source: type, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.names)}


class Key(NamedTuple):
    """A declared key: its dotted path, its choices and the table that it may hold."""

    path: str
    field: FieldInfo
    choices: Collection[str]
    table: type[Table] | None


def keys_of(table: type[Table], prefix: str = "") -> Iterator[Key]:
    """Every key of a table and of the tables within it."""
    for name, field in table.model_fields.items():
        parts = [*field.metadata, *_parts(field.annotation)]
        choices = next((part.names for part in parts if isinstance(part, OneOf)), ())
        inner = next((part for part in parts if type(part) is type(Table)), None)
        yield Key(prefix + name, field, choices, inner)
        if inner:
            yield from keys_of(inner, f"{prefix}{name}.")


def _problems(table: type[Table], error: ValidationError) -> Iterator[Problem]:
    declared = [each.path for each in keys_of(table)]
    for each in error.errors():
        path = ".".join(e for e in each["loc"] if isinstance(e, str) and e[:1] not in "<[")
        where = f"{table.__name__}.{path}".rstrip(".")
        if each["type"] == "missing":
            yield Problem(where, "missing", "Give it.")
        elif each["type"] == "extra_forbidden":
            yield Problem(where, "not a known key", suggest(path, declared), each["input"])
        else:
            yield worded(where, each)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _plain_name(text: str) -> str:
    if not 0 < len(text.strip()) <= _LONGEST_NAME:
        raise mistake("not a usable name", f"Write 1 to {_LONGEST_NAME} characters.")
    if any(unicodedata.category(character) in {"Cc", "Cs", "Cn"} for character in text):
        raise mistake("holds a line break or control character", "Use plain text on one line.")
    return unicodedata.normalize("NFC", text.strip())


def adds_up(total: float) -> bool:
    """Whether shares make a whole, as fractions or as percentages, rounding allowed."""
    return any(abs(total / whole - 1) <= 0.0101 for whole in (1, 100))


def _whole_number(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _form(value: object) -> str:
    return "<many>" if isinstance(value, dict | list | tuple | Table) else "<one>"


Number = Annotated[float, Strict()]
Count = Annotated[int, Strict(), BeforeValidator(_whole_number)]
Switch = Annotated[bool, Strict()]
Name = Annotated[str, Strict(), AfterValidator(_plain_name)]

# For a key that takes one value or a table or list: only the form given is checked.
BY_FORM = Discriminator(_form)
ONE = Tag("<one>")
MANY = Tag("<many>")
