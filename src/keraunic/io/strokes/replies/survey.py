"""Which of a JSON file's lists holds the strokes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from keraunic.errors import InputError
from keraunic.io.headings.vocabulary import folded
from keraunic.io.refusals import refusal
from keraunic.io.strokes.archives import Stored
from keraunic.io.strokes.cells import ROWS_MATCHED
from keraunic.io.strokes.layouts import StrokeLayout
from keraunic.io.strokes.pairs import Given, layout_of
from keraunic.io.strokes.replies.fields import MOST_HEADINGS, Steps, column_of, fields_of
from keraunic.io.strokes.replies.lists import EACH, Keys, parts
from keraunic.studies.correlate.options import flag

MOST_SEARCHED_BYTES = 100_000_000
_RECORDS_SAMPLED = 1000
_MOST_LISTS = 200
_OF_SENSORS = re.compile("sensor|station|detector|^sigs?$|^sta$")
_OF_STROKES = re.compile(
    "^$|feature|str[oi]ke|flash|lightning|pulse|event|data|result|response|content|value|item"
    "|record|reading|row|raio|rayo|descarga"
)
_OF_THE_REPLY = re.compile("field|column|link|message|warning")
_DECIMAL = re.compile(r"-?\d+\.\d+")


def list_name(keys: Keys) -> str:
    return ".".join(key for key in keys if key != EACH)


def _last(keys: Keys) -> str:
    return folded(list_name(keys).rpartition(".")[2])


def is_within(keys: Keys, outer: Keys) -> bool:
    return len(keys) > len(outer) and keys[: len(outer)] == outer


class ListTable(NamedTuple):
    """A list's first items. Where they are lists themselves, the first may be of headings."""

    keys: Keys
    fields: dict[str, list[Steps]]
    items: list[Any]
    has_headings: bool = True
    heading_row: list[str] | None = None

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(self.fields) if self.has_headings else ()

    def columns(self) -> list[list[str]]:
        columns = []
        for heading, ways in self.fields.items():
            cells: list[str | None] = [None] * len(self.items[:ROWS_MATCHED])
            with suppress(InputError):  # It matters only in a column that is read.
                cells = column_of(self.items[:ROWS_MATCHED], heading, ways)
            columns.append([cell or "" for cell in cells])
        return columns

    def layout(self, given: Given) -> StrokeLayout:
        rows = list(zip(*self.columns(), strict=True))
        return layout_of(self.headings, len(self.fields), given, rows)


@dataclass
class ReplyLists:
    """The first items of each list, as far as the file has to be read to find strokes."""

    given: Given
    wanted: str | None = None
    lists: dict[Keys, list[Any]] = field(default_factory=dict)
    counts: dict[Keys, int] = field(default_factory=dict)
    above: dict[str, Any] = field(default_factory=dict)
    _refused: set[tuple[Keys, int]] = field(default_factory=set)

    def read(self, file: Stored, encoding: str) -> "ReplyLists":
        done_bytes = 0
        for part in parts(file, encoding, lambda keys: False):
            # The parts that have come from one stretch of the file are judged together.
            if part.done_bytes > done_bytes and (done_bytes > MOST_SEARCHED_BYTES or self._ends()):
                break
            done_bytes, self.above = part.done_bytes, part.above or self.above
            if part.keys in self.lists or len(self.lists) < _MOST_LISTS or len(part.items) > 3:
                items = self.lists.setdefault(part.keys, [])
                items += part.items[: _RECORDS_SAMPLED - len(items)]
                self.counts[part.keys] = self.counts.get(part.keys, 0) + len(part.items)
        return self

    def _ends(self) -> bool:
        for keys, items in self.lists.items():
            state = keys, len(self.lists)  # A list of names may have come since.
            if len(items) == _RECORDS_SAMPLED and state not in self._refused:
                self._refused.add(state)
                if self.wanted is None or self.is_wanted(keys):
                    for table in self.tables_of(keys):
                        with suppress(InputError):
                            return bool(table.layout(self.given))
        return len(self.lists) > 10 * _MOST_LISTS

    def is_wanted(self, keys: Keys) -> bool:
        return folded(self.wanted or "") in {folded(list_name(keys)), _last(keys)} - {""}

    def tables(self) -> Iterator[ListTable]:
        longest = sorted(self.lists, key=lambda keys: -self.counts[keys])[:_MOST_LISTS]
        return (table for keys in self.lists if keys in longest for table in self.tables_of(keys))

    def tables_of(self, keys: Keys) -> Iterator[ListTable]:
        if _OF_SENSORS.search(_last(keys)) and not self.is_wanted(keys):
            return
        items = self.lists[keys]
        if records := [each for each in items if isinstance(each, dict)]:
            if fields := fields_of(records):
                yield ListTable(keys, fields, records)
        elif rows := [each for each in items if isinstance(each, list) and len(each) > 1]:
            width = min(len(rows[len(rows) // 2]), MOST_HEADINGS)
            if _are_names(rows[0]) and len(rows[0]) == width:
                yield ListTable(keys, _by_place(rows[0]), rows[1:], heading_row=rows[0])
                return
            for names in self._names(width):
                yield ListTable(keys, _by_place(names), rows)
            numbers = [str(k) for k in range(width)]
            if any(isinstance(cell, str) for cell in rows[0]):
                yield ListTable(keys, _by_place(numbers), rows, has_headings=False)

    def _names(self, width: int) -> Iterator[list[str]]:
        """The lists that could name so many columns. Several replies in a file repeat them."""
        for keys, items in self.lists.items():
            if items and self.counts[keys] % width == 0:
                names = [_name_in(each) if isinstance(each, dict) else each for each in items]
                if _are_names(names[:width]) and names[width:] == names[: len(names) - width]:
                    yield names[:width]


def _name_in(column: dict[str, Any]) -> Any:
    return next((column[key] for key in ("name", "id", "label", "field") if key in column), None)


def _are_names(cells: list[Any]) -> bool:
    are_words = all(isinstance(e, str) and not re.match(r"[-+.]?\d", e) for e in cells)
    return are_words and len(set(cells)) == len(cells)


def _by_place(names: list[str]) -> dict[str, list[Steps]]:
    return {name: [(k,)] for k, name in enumerate(names)}


def json_headings(file: Stored, encoding: str) -> tuple[str, ...]:
    """Those of the strokes or, if none are recognised, of the largest list."""
    survey = ReplyLists(()).read(file, encoding)
    with suppress(InputError):
        if found := chosen_list(survey):
            return found[0].headings
    return max(survey.tables(), key=_size, default=ListTable((), {}, [])).headings


def _size(table: ListTable) -> tuple[bool, int]:
    return len(table.fields) > 2, len(table.items) * (len(table.fields) + table.has_headings)


def chosen_list(survey: ReplyLists) -> tuple[ListTable, StrokeLayout] | None:
    """None where a reply says that there were no strokes."""
    tables = list(survey.tables())
    tables = [each for each in tables if survey.is_wanted(each.keys)] or tables
    found: dict[Keys, tuple[ListTable, StrokeLayout]] = {}
    errors = []
    for table in tables:
        try:
            found[table.keys] = found.get(table.keys) or (table, table.layout(survey.given))
        except InputError as error:
            errors.append((table, error))
    # A reply may repeat the time and the place that were asked for. A flash holds its strokes.
    for outer, (_, layout) in list(found.items()):
        for inner in [keys for keys in found if is_within(keys, outer) and outer in found]:
            is_poorer = "peak" in layout.columns and "peak" not in found[inner][1].columns
            del found[inner if is_poorer and survey.counts[outer] > 1 else outer]
    if () in found and _is_a_question(survey, found[()][1]):
        del found[()]
        errors = [each for each in errors if each[0].keys]
    if found:
        return _fullest(list(found.values()))
    _check_for_failure(survey.lists.get((), []))
    if _says_none(survey, [table for table, _ in errors]):
        return None
    if not errors:
        raise refusal("holds no JSON records that can be read", "Check that it is the right file.")
    table, likeliest = max(errors, key=lambda each: _size(each[0]))
    place = f'list "{list_name(table.keys)}"' if list_name(table.keys) else ""
    raise InputError(
        replace(e, key=", ".join(filter(None, [place, e.key]))) for e in likeliest.problems
    )


def _is_a_question(survey: ReplyLists, layout: StrokeLayout) -> bool:
    """A time and a place alone, around a list, are what the reply was asked about."""
    has_lists = any(
        keys
        and not _OF_SENSORS.search(_last(keys))
        and (not items or not isinstance(items[0], str))
        for keys, items in survey.lists.items()
    )
    return has_lists and layout.name == "table" and "peak" not in layout.columns


def _says_none(survey: ReplyLists, unknown: list[ListTable]) -> bool:
    """A list of strokes is empty, and no other could hold them under unknown headings."""
    empty = [k for k, count in survey.counts.items() if not count and _OF_STROKES.search(_last(k))]

    def may_hold_them(table: ListTable) -> bool:
        if len(table.fields) < 3 or _OF_THE_REPLY.search(_last(table.keys)):
            return False
        if not any(is_within(keys, table.keys) for keys in empty):
            return True
        decimals = sum(bool(_DECIMAL.fullmatch(e[0])) for e in table.columns() if e)
        return len(table.items) > 1 and decimals >= 2

    return bool(empty) and not any(map(may_hold_them, unknown))


def _check_for_failure(documents: list[Any]) -> None:
    match documents:
        case [{"success": True}]:
            return
        case [{"success": False} as reply] | [{"error": dict() | str()} as reply]:
            if reply.get("error") or "success" in reply:
                remedy = "Fetch it again: it does not show that there was no lightning."
                raise refusal("is a server's reply that reports an error", remedy)


def _fullest(found: list[tuple[ListTable, StrokeLayout]]) -> tuple[ListTable, StrokeLayout]:
    most = max(len(layout.columns) for _, layout in found)
    best = [each for each in found if len(each[1].columns) == most]
    if len({frozenset(map(str, layout.columns.values())) for _, layout in best}) > 1:
        names = ", ".join(list_name(table.keys) for table, _ in best)
        remedy = f"Give {flag('stroke_sheet')}, as one of: {names}."
        raise refusal(
            "has strokes in several lists, under different headings",
            remedy,
            asks=[flag("stroke_sheet")],
        )
    return best[0]
