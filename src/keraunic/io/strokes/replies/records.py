"""The strokes of a JSON file as cells, in batches."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from keraunic.errors import InputError
from keraunic.io.headings.replies import zone_titles
from keraunic.io.strokes.archives import Stored
from keraunic.io.strokes.cells import ROWS_MATCHED, StrokeCells
from keraunic.io.strokes.kinds import kind_field
from keraunic.io.strokes.layouts import StrokeLayout
from keraunic.io.strokes.pairs import Given
from keraunic.io.strokes.replies.fields import column_of
from keraunic.io.strokes.replies.lists import Keys, ListPart, parts
from keraunic.io.strokes.replies.survey import ReplyLists, chosen_list, is_within, list_name
from keraunic.notices import Notice
from keraunic.studies.correlate.options import flag

IS_JSON = re.compile(
    r'[\s\x1e]*(\{\s*["}]|\[\s*[{\[\]]|\[\s*["\d-][^\]\n]*,[^\]\n]*\]\s*(\[|$)|"\[?\{\\")'
)
_MOST_IN_A_BATCH = 50_000
_OF_CLOUD = re.compile(r"\b(ic|cc|(in|int(ra|er))?cloud)\b|云闪|雲")
_OF_GROUND = re.compile(r"\b(cg|ground)\b|地")


def _is_of_cloud(keys: Keys) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", list_name(keys)).lower()
    return bool(_OF_CLOUD.search(words)) and not _OF_GROUND.search(words)


class JsonStrokes:
    """Lists with the same headings as the chosen one are read with it, wherever they are."""

    def __init__(self, file: Stored, encoding: str, given: Given, wanted: str | None) -> None:
        self._file, self._encoding, self._given = file, encoding, given
        survey = ReplyLists(given, wanted).read(file, encoding)
        self.layout: StrokeLayout | None = None
        if not (chosen := chosen_list(survey)):
            return
        self._table, layout = chosen
        self._is_named = survey.is_wanted(self._table.keys)
        self._columns = [(f, list(self._table.fields)[c.place]) for f, c in layout.columns.items()]
        if name := list_name(self._table.keys):
            layout = replace(layout, understood={**layout.understood, "list": name})
        self._reads_zones = bool(self._table.keys) and not layout.zone
        if self._reads_zones:
            layout = replace(layout, titles=_zones([survey.above, *survey.lists.get((), [])]))
        self.layout, self._has_kinds = layout, kind_field(layout) is not None

    def _verdict(self, part: ListPart) -> tuple[bool, tuple[Notice, ...]]:
        """Whether a list other than the chosen one is read too, and what to say of it."""
        table, name = self._table, list_name(part.keys)
        if self._is_named or is_within(table.keys, part.keys) or is_within(part.keys, table.keys):
            return False, ()
        survey = ReplyLists(
            self._given, None, {part.keys: part.items[:ROWS_MATCHED]}, {part.keys: 1}
        )
        is_alike = False
        for other in survey.tables_of(part.keys):
            if not other.has_headings:
                is_alike = len(other.fields) == len(table.fields) and isinstance(
                    table.items[0], list
                )
                continue
            is_alike = all(heading in other.fields for _, heading in self._columns)
            if not is_alike:
                with suppress(InputError):
                    other.layout(self._given)
                    return False, (
                        Notice(
                            "file-passed-over",
                            f'The list "{name}" has other headings, and was not read.',
                        ),
                    )
        if is_alike and name != list_name(table.keys):
            remedy = f"{flag('stroke_sheet')} names one alone."
            return True, (
                Notice(
                    "stroke-lists-joined",
                    f'The list "{name}" was read with "{list_name(table.keys)}". {remedy}',
                    flag("stroke_sheet"),
                ),
            )
        return is_alike, ()

    def cells(self, step: int) -> Iterator[StrokeCells]:
        is_read, count = {self._table.keys: True}, 0
        pending: list[StrokeCells] = []
        warnings: list[Notice] = []
        for part in parts(self._file, self._encoding, lambda keys: is_read.get(keys, False)):
            if part.keys not in is_read and part.items:
                is_read[part.keys], more = self._verdict(part)
                warnings += more
            if not part.keys:
                warnings += [*_reply_warnings(part.items), *self._late_zones(part.items)]
            if is_read.get(part.keys):
                cells = self._cells(part, count)
                count += len(part.items)
            elif part.lines and None in part.items:
                lines = [k for k, item in zip(part.lines, part.items, strict=True) if item is None]
                cells = self._cells(part._replace(items=[None] * len(lines), lines=lines), 0)
            else:
                continue
            if pending and pending[0].is_cloud != cells.is_cloud:
                yield _joined(pending, warnings)
                pending = []
            pending.append(cells)
            if sum(len(each.rows) for each in pending) >= min(step, _MOST_IN_A_BATCH):
                yield _joined(pending, warnings)
                pending = []
        if pending or warnings:
            yield _joined(pending or [self._cells(ListPart((), [], part.done_bytes), 0)], warnings)

    def _late_zones(self, documents: list[Any]) -> Iterator[Notice]:
        """Those that a long file names only after its strokes."""
        for title in _zones(documents) if self._reads_zones else ():
            if self.layout and title not in self.layout.titles and title != "Time zone (UTC)":
                text = (
                    f'"{title}" stands after the strokes, and was not applied. If their times carry'
                    f" no zone, give it in {flag('stroke_timezone')}."
                )
                yield Notice("zone-conflict", text, flag("stroke_timezone"))

    def _cells(self, part: ListPart, count: int) -> StrokeCells:
        table, items = self._table, part.items
        numbers = np.array(part.lines or range(count + 1, count + len(items) + 1), np.int64)
        if table.items and isinstance(table.items[0], dict):
            is_sound = np.array([type(each) is dict for each in items], bool)
        else:
            is_sound = np.array(
                [type(e) is list and len(e) == len(table.fields) for e in items], bool
            )
        is_row = is_sound
        if table.heading_row:
            is_row = is_sound & np.array([each != table.heading_row for each in items], bool)
        if not is_row.all():
            items = [items[k] for k in np.flatnonzero(is_row)]
        columns = {f: column_of(items, h, table.fields[h]) for f, h in self._columns}
        frame = pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
        is_cloud = not self._has_kinds and _is_of_cloud(part.keys)
        return StrokeCells(
            frame, numbers[is_row], part.done_bytes, numbers[~is_sound], (), is_cloud
        )


def _zones(documents: list[Any]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(title for each in documents for title in zone_titles(each)))


def _reply_warnings(documents: list[Any]) -> list[Notice]:
    if any(type(each) is dict and each.get("exceededTransferLimit") is True for each in documents):
        return [
            Notice(
                "file-incomplete",
                "The server says that it has left out strokes past its limit. Fetch the rest too.",
            )
        ]
    return []


def _joined(batches: list[StrokeCells], warnings: list[Notice]) -> StrokeCells:
    frame = pl.concat([each.frame for each in batches], rechunk=True)
    return batches[-1]._replace(
        frame=frame.select(pl.all().str.strip_chars().replace("", None)),
        rows=np.concatenate([each.rows for each in batches]),
        broken=np.concatenate([each.broken for each in batches]),
        warnings=tuple(dict.fromkeys(warnings)),
    )
