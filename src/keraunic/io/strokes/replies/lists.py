"""Every list in a JSON file of any size, a part at a time, with the keys that lead to it.

An object whose keys are ids or dates counts as a list, and so do parallel arrays.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from keraunic.errors import InputError
from keraunic.io.refusals import refusal
from keraunic.io.strokes.archives import Stored
from keraunic.io.strokes.blocks import MOST_LINE_BYTES, START_BYTES, text_blocks

Keys = tuple[str, ...]

EACH = "*"  # In place of a key: any element, or any id.
UNEVEN = object()  # In place of the values of a parallel array that has another length.
MOST_DEPTH = 20
MOST_HELD_BYTES = 50_000_000  # Of what is not in a list of records, and so cannot be streamed.
_PART_BYTES = 2**19
_FEWEST_ALIKE, _FEWEST_PARALLEL = 8, 3
_MOST_FIRST_MEMBERS = 50
_SHAPES = {"coordinates", "geometry", "geometries", "bbox"}
_GAP = re.compile(r"[\s,\x1e]*")
_COLON = re.compile(r"\s*:\s*")
_ID = re.compile(r"\d|(\D*\d){4}")
_OPENS_MORE = re.compile(r"[\[{,:]\s*$")
# Numbers stay text, since nanoseconds since 1970 do not fit a float.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_TOO_LONG = object()


class ListPart(NamedTuple):
    """Under no keys stand the file's documents, with their `lines`. A broken one is None."""

    keys: Keys
    items: list[Any]
    done_bytes: int
    lines: list[int] | None = None
    above: dict[str, Any] | None = None  # The first members of a document that has yet to end.


def parts(file: Stored, encoding: str, is_final: Callable[[Keys], bool]) -> Iterator[ListPart]:
    """Nothing is looked for within the items of a list that `is_final`."""
    stream = _Stream(file, encoding)
    for part in stream.documents():
        yield from _with_inner(part._replace(above=stream.first_members), is_final)


def _with_inner(part: ListPart, is_final: Callable[[Keys], bool]) -> Iterator[ListPart]:
    yield part
    if is_final(part.keys):
        return
    inner: dict[Keys, list[Any]] = defaultdict(list)
    for item in part.items:
        if isinstance(item, dict):
            _gather(part.keys, item, inner)
        elif isinstance(item, list) and not _is_row(item) and len(part.keys) < MOST_DEPTH:
            inner[*part.keys, EACH] += item
    for keys, items in inner.items():
        yield from _with_inner(ListPart(keys, items, part.done_bytes), is_final)


def _is_row(value: list[Any]) -> bool:
    return bool(value) and not isinstance(value[0], dict | list)


def _are_alike(members: dict[str, Any]) -> bool:
    first = next(iter(members.values()), None)
    return (
        len(members) >= _FEWEST_ALIKE
        and isinstance(first, dict)
        and all(isinstance(e, dict) and e.keys() == first.keys() for e in members.values())
    )


def _gather(keys: Keys, members: dict[str, Any], inner: dict[Keys, list[Any]]) -> None:
    if len(keys) >= MOST_DEPTH:
        return
    nested = {k: v for k, v in members.items() if isinstance(v, dict | list) and k not in _SHAPES}
    if records := _parallel(nested):
        inner[*keys, EACH] += records
    are_alike = _are_alike(members) and not records
    for key, value in nested.items():
        if are_alike or _ID.match(key):
            is_one = isinstance(value, dict) or _is_row(value)
            inner[*keys, EACH] += [value] if is_one else value
        elif isinstance(value, list):
            inner[*keys, key] += value
        else:
            _gather((*keys, key), value, inner)


def _parallel(members: dict[str, Any]) -> list[dict[str, Any]]:
    """From arrays side by side, or from objects that have the rows' numbers as their keys."""
    if len(members) < _FEWEST_PARALLEL:
        return []
    columns, numbers = {}, None
    for key, value in members.items():
        if isinstance(value, dict) and all(map(str.isdecimal, value)):
            numbers = numbers or list(value)
            value = list(map(value.get, numbers)) if len(value) == len(numbers) else []
        if isinstance(value, list) and _is_row(value) and not _ID.match(key):
            columns[key] = value
    ((length, count),) = Counter(map(len, columns.values())).most_common(1) or [(0, 0)]
    if count < _FEWEST_PARALLEL - 1 or len(columns) < _FEWEST_PARALLEL:
        return []
    even = (each if len(each) == length else [UNEVEN] * length for each in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*even, strict=True)]


def _decoded_again(document: Any) -> Any:
    """A program that saves a reply's text as JSON wraps it in quotes."""
    if isinstance(document, str) and document.startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            return _DECODER.decode(document)
    return document


class _Stream:
    """A value is decoded whole if it is short. A longer one is entered, and its lists sent on."""

    def __init__(self, file: Stored, encoding: str) -> None:
        self._blocks = text_blocks(file, encoding, 4 * START_BYTES)
        self._text, self._at, self._is_whole = "", 0, False
        self._done_bytes = self._before = self._held = 0
        self._line, self._counted = 1, 0
        self.first_members: dict[str, Any] = {}

    @property
    def _position(self) -> int:
        return self._before + self._at

    def _line_number(self) -> int:
        self._line += self._text.count("\n", self._counted, self._at)
        self._counted = self._at
        return self._line

    def _next(self) -> str:
        """The next character that counts, with `MOST_LINE_BYTES` in view. Empty at the end."""
        while True:
            gap = _GAP.match(self._text, self._at)
            self._at = gap.end() if gap else self._at
            if self._is_whole or len(self._text) - self._at >= MOST_LINE_BYTES:
                return self._text[self._at : self._at + 1]
            if block := next(self._blocks, None):
                self._line_number()
                self._before, self._done_bytes = self._position, block.done_bytes
                self._text = self._text[self._at :] + block.data.decode()
                self._at = self._counted = 0
            else:
                self._is_whole, self._text = True, self._text.rstrip("\x00\x1a")

    def _whole_value(self) -> Any:
        try:
            value, self._at = _DECODER.raw_decode(self._text, self._at)
        except (ValueError, RecursionError):
            return _TOO_LONG  # Or broken, which entering it will show.
        return value

    def _unsound(self) -> InputError:
        cause = f"is not sound JSON in line {self._line_number():,}, or ends there"
        return refusal(cause, "Fetch or export it again.")

    def _is_broken_line(self, is_first: bool) -> bool:
        """Among documents that have a line each, a broken one spoils no other."""
        end = self._text.find("\n", self._at)
        if end < 0:
            return self._is_whole and not is_first
        line, following = self._text[self._at : end], self._text[end + 1 : end + 2]
        if line[0] not in "{[":
            return True
        if line.strip() in "{[":
            return False
        return not is_first or (following == line[0] == "{" and not _OPENS_MORE.search(line[-9:]))

    def documents(self) -> Iterator[ListPart]:
        items: list[Any] = []
        lines: list[int] = []
        start, is_first = 0, True
        while self._next():
            lines.append(self._line_number())
            value = self._whole_value()
            if value is _TOO_LONG and self._is_broken_line(is_first):
                end = self._text.find("\n", self._at)
                value, self._at = None, len(self._text) if end < 0 else end
            elif value is _TOO_LONG:
                self._held = 0
                value = yield from self._entered((), (EACH,))
            items.append(_decoded_again(value))
            is_first = False
            if self._position - start > _PART_BYTES:
                yield ListPart((), items, self._done_bytes, lines)
                items, lines, start = [], [], self._position
        if items:
            yield ListPart((), items, self._done_bytes, lines)

    def _entered(self, as_object: Keys, as_array: Keys) -> Generator[ListPart, None, Any]:
        """Returns what is left of the value, once its lists of records have been sent on."""
        opening = self._next()
        if opening not in ("{", "["):
            raise self._unsound()
        if len(as_array) > MOST_DEPTH or len(as_object) > MOST_DEPTH:
            raise refusal(f"is nested past the limit of {MOST_DEPTH} levels", "Check the file.")
        self._at += 1
        return (yield from self._object(as_object) if opening == "{" else self._array(as_array))

    def _hold(self, more_bytes: int) -> None:
        self._held += more_bytes
        if self._held > MOST_HELD_BYTES:
            cause = f"is past the limit of {MOST_HELD_BYTES // 10**6} MB outside a list of records"
            raise refusal(cause, "Split it, or save the strokes as CSV.")

    def _array(self, keys: Keys) -> Generator[ListPart, None, list[Any]]:
        items: list[Any] = []
        scalars: list[Any] = []
        start, is_row = self._position, self._next() not in ("{", "[")
        while self._next() != "]":
            if (value := self._whole_value()) is _TOO_LONG:
                value = yield from self._entered(keys, (*keys, EACH))
            (scalars if is_row else items).append(value)
            if (size := self._before + self._at - start) > _PART_BYTES:
                if is_row:
                    self._hold(size)
                else:
                    yield ListPart(keys, items, self._done_bytes)
                items, start = [], self._position
        self._at += 1
        if items:
            yield ListPart(keys, items, self._done_bytes)
        return scalars

    def _object(self, keys: Keys) -> Generator[ListPart, None, dict[str, Any]]:
        held: dict[str, Any] = {}
        recent: dict[str, Any] = {}
        size, are_alike = 0, False
        while (character := self._next()) != "}":
            key = self._whole_value() if character == '"' else None
            if not isinstance(key, str) or not (colon := _COLON.match(self._text, self._at)):
                raise self._unsound()
            self._at = colon.end()
            self._next()
            start = self._position
            if (value := self._whole_value()) is _TOO_LONG:
                inner = (*keys, EACH if _ID.match(key) else key)
                value, start = (yield from self._entered(inner, inner)), self._position
            if len(self.first_members) < _MOST_FIRST_MEMBERS and not _ID.match(key):
                self.first_members[key] = value
            recent[key], size = value, size + len(key) + self._position - start
            if size > _PART_BYTES:
                are_alike = are_alike or _are_alike(recent)
                yield from self._by_id(keys, recent, held, are_alike)
                self._hold(size * len(recent.keys() & held.keys()) // len(recent))
                recent, size = {}, 0
        self._at += 1
        yield from self._by_id(keys, recent, held, are_alike)
        return held

    def _by_id(
        self, keys: Keys, members: dict[str, Any], held: dict[str, Any], are_alike: bool
    ) -> Iterator[ListPart]:
        """Sends on the members that are records or lists under an id. The others are `held`."""
        items: list[Any] = []
        for key, value in members.items():
            if isinstance(value, dict | list) and (are_alike or _ID.match(key)):
                items += [value] if isinstance(value, dict) or _is_row(value) else value
            else:
                held[key] = value
        if items:
            yield ListPart((*keys, EACH), items, self._done_bytes)
