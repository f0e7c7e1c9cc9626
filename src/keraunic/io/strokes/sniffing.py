"""What kind of stroke file this is, and in which layout, by its start."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from keraunic.errors import InputError, suggest
from keraunic.io.headings.vocabulary import folded
from keraunic.io.refusals import refusal
from keraunic.io.strokes.archives import UNPACK, Member, Stored, path_of
from keraunic.io.strokes.blocks import BLOCK_BYTES, START_BYTES, raw_blocks, start_of
from keraunic.io.strokes.cells import (
    BATCH_ROWS,
    ROWS_MATCHED,
    SPACES,
    Delimited,
    StrokeCells,
    parquet_cells,
    parquet_start,
    sheet_cells,
    split,
)
from keraunic.io.strokes.labelled import (
    BLITZORTUNG_PATTERNS,
    BLITZORTUNG_TEXT,
    Patterned,
    first_cells,
    is_blitzortung_text,
    patterns_in,
)
from keraunic.io.strokes.layouts import StrokeLayout, known_by_row
from keraunic.io.strokes.pairs import Given, layout_of
from keraunic.io.strokes.replies.records import IS_JSON, JsonStrokes
from keraunic.io.tables import (
    MOST_BYTES,
    PARQUET_MARK,
    WORKBOOK_MARKS,
    TextTable,
    clean,
    read_tables,
    text_table,
)
from keraunic.io.text import GZIP_MARK, encoding_of, only_files, plain_text
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions, flag

_SAMPLE_ROWS = 1000
_FIRST_LINES = 60
_DELIMITERS = ("|", ";", "\t", ",", SPACES)
_DATA = re.compile(r"\d[.,:]\d.*\d[.,]\d")  # A time or a place, and then another.
_ROW_OF_DATA = re.compile(rf"\W*(?=\d).*?{_DATA.pattern}")


class Sniffed(NamedTuple):
    layout: StrokeLayout
    cells: Callable[[bool], Iterator[StrokeCells]]  # If told to sample, in small batches.


_EMPTY = Sniffed(StrokeLayout(name="empty file"), lambda _: iter(()))


def sniffed(file: Stored, size_bytes: int, options: CorrelateOptions) -> Sniffed:
    start, path, given = start_of(file), path_of(file), tuple(options.stroke_column.items())

    def step(samples: bool) -> int:
        return _SAMPLE_ROWS if samples else BATCH_ROWS

    def block_bytes(samples: bool) -> int:
        return START_BYTES if samples else BLOCK_BYTES

    if start.startswith(PARQUET_MARK) and not _is_packed(file):
        headings, first_values = parquet_start(path)
        layout = layout_of(headings, len(headings), given, first_values)
        return Sniffed(
            layout, lambda samples: parquet_cells(path, layout, size_bytes, step(samples))
        )
    if start.startswith((*WORKBOOK_MARKS, PARQUET_MARK)):
        if ".zip" in path.name.lower():
            raise refusal("is a zip archive within another archive", UNPACK)
        table, layout = _sheet(tables_of(file), options.stroke_sheet, given)
        rows = table.rows
        return Sniffed(layout, lambda samples: sheet_cells(rows, layout, size_bytes, step(samples)))
    is_whole = len(start) < START_BYTES
    encoding = encoding_of(start, path, is_whole=is_whole)
    text = plain_text(start, encoding).replace("\ufeff", "")
    if is_whole and not text.strip():
        return _EMPTY
    if IS_JSON.match(text):
        reply = JsonStrokes(file, encoding, given, options.stroke_sheet)
        if not reply.layout:
            return _EMPTY
        return Sniffed(reply.layout, lambda samples: reply.cells(step(samples)))
    if text.lstrip().startswith("<"):
        raise refusal("is XML or a web page, not a table", "Export the strokes as CSV.")
    lines = text.split("\n")
    lines = lines if is_whole else lines[:-1] or lines
    reader = _patterned(file, encoding, lines, given) or Delimited(
        file, encoding, *_text(lines, given)
    )
    return Sniffed(reader.layout, lambda samples: reader.cells(block_bytes(samples)))


def _is_packed(file: Stored) -> bool:
    if isinstance(file, Member):
        return True
    with file.open("rb") as stored:
        return stored.read(len(GZIP_MARK)) == GZIP_MARK


def tables_of(file: Stored) -> list[TextTable]:
    if not isinstance(file, Member):
        return read_tables(file)
    with only_files({file.path: next(raw_blocks(file, MOST_BYTES + 1)).data}):
        return read_tables(file.path)


def _patterned(file: Stored, encoding: str, lines: list[str], given: Given) -> Patterned | None:
    filled = [line for line in lines[:_SAMPLE_ROWS] if line.strip()]
    if is_blitzortung_text(filled[:_FIRST_LINES]):
        return Patterned(file, encoding, BLITZORTUNG_PATTERNS, BLITZORTUNG_TEXT)
    errors = []
    for patterns in patterns_in(filled):
        rows = first_cells(filled[:ROWS_MATCHED], patterns)
        try:
            layout = layout_of(tuple(patterns), len(patterns), given, rows)
        except InputError as error:
            errors.append(error)
            continue
        titles = takewhile(lambda line: not _DATA.search(line), filled)
        return Patterned(file, encoding, patterns, replace(layout, titles=tuple(titles)))
    if errors:
        try:
            _text(lines, given)  # A table may have labels within a column of remarks.
        except InputError:
            raise errors[-1] from None
    return None


def _sheet(
    tables: list[TextTable], name: str | None, given: Given
) -> tuple[TextTable, StrokeLayout]:
    names = [table.sheet for table in tables]
    if name is not None and any(names):
        tables = [table for table in tables if folded(table.sheet) == folded(name)]
        if not tables:
            cause = "there is none of that name"
            raise refusal(cause, suggest(name, names), flag("stroke_sheet"), name)
    found, errors = [], []
    for table in tables:
        cells = table.rows[0].cells if table.rows else table.headings
        try:
            rows = [row.cells for row in table.rows[:ROWS_MATCHED]]
            layout = layout_of(tuple(table.headings), len(cells), given, rows)
            found.append((table, replace(layout, titles=table.titles)))
        except InputError as error:
            if not table.headings and (known := known_by_row(cells)):
                found.append((table, replace(known, width=len(cells))))
            errors.append((len(table.rows), error))
    if len(found) > 1:
        names = [table.sheet for table, _ in found]
        remedy = f"Give {flag('stroke_sheet')}, as one of: {', '.join(names)}."
        raise refusal("has strokes on several sheets", remedy, asks=[flag("stroke_sheet")])
    if not found:
        raise max(errors, key=lambda each: each[0])[1]
    table, layout = found[0]
    if others := [each.sheet for each in tables if each.sheet != table.sheet]:
        warning = Notice(
            "file-passed-over",
            f'Only the sheet "{table.sheet}" was read, and not: {", ".join(others)}.',
            flag("stroke_sheet"),
        )
        layout = replace(layout, warnings=(*layout.warnings, warning))
    return table, layout


def _text(lines: list[str], given: Given) -> tuple[str, int, StrokeLayout]:
    """The delimiter, the first row of data and the layout."""
    filled = [k for k, line in enumerate(lines) if line.strip()][:_FIRST_LINES]
    known = _known(lines, filled[:1], given)
    if known:
        return known
    try:
        return _headed(lines, filled, given)
    except InputError:
        known = _known(lines, filled, given)  # Under a title, or headings that do not fit it.
        if not known:
            raise
        return known


def _known(
    lines: list[str], places: list[int], given: Given
) -> tuple[str, int, StrokeLayout] | None:
    for k in places:
        for delimiter in _DELIMITERS:
            cells = list(map(clean, split(lines[k], delimiter))) if delimiter in lines[k] else []
            layout = known_by_row(cells) or known_by_row(_trimmed(cells))
            if not layout:
                continue
            if layout.name == "WWLLN" and (k > places[0] or any(h.isdecimal() for _, h in given)):
                return None  # So plain a row may well be something else.
            first = next(j for j in places if j == k or _DATA.search(lines[j]))
            layout = replace(layout, width=len(cells), titles=tuple(lines[:first]))
            is_padded = delimiter == "\t" and " " in lines[k] and layout.name != "Meteorage"
            return SPACES if is_padded else delimiter, first + 1, layout
    return None


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _headed(lines: list[str], filled: list[int], given: Given) -> tuple[str, int, StrokeLayout]:
    # A few rows are enough to find the headings, which counts among thousands of files.
    data = [k for k in filled if _DATA.search(lines[k])]
    top = data[0] if data else 0
    start = lines[: data[: 2 * top + 6][-1] + 1] if data else lines[: filled[-1] + 1]
    # A heading may run over two lines, but a stray quote in a row is that row's fault alone.
    start[top:] = [e.replace('"', "") if e.count('"') % 2 else e for e in start[top:]]
    errors = []
    for text in _spellings(start, top):
        table = text_table(text)
        delimiter = SPACES if text.startswith("sep=\x1f") else table.delimiter or ","
        shift = text.count("\n") + 1 - len(start)
        if _ROW_OF_DATA.match(" ".join(table.headings)):  # Split wrongly, it looks like words.
            continue
        first = table.rows[0].number - shift if table.rows else len(start) + 1
        rows = _first_rows(lines[first - 1 :], delimiter)
        try:
            layout = layout_of(tuple(table.headings), _width(table), given, rows)
        except InputError as error:
            # Parted by the wrong mark, the headings may be more than a row has cells.
            errors.append((min(len(table.headings), max(map(len, rows), default=0)), error))
            continue
        above = [line for line in start[: first - 1] if line.startswith("# ")]
        return delimiter, first, replace(layout, titles=(*table.titles, *above))
    if not errors:
        layout_of((), 0, (), ())  # It refuses, in the words for a file without headings.
    raise max(errors, key=lambda each: each[0])[1]


def _first_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    filled = (line for line in lines[:ROWS_MATCHED] if line.strip() and not line.startswith("# "))
    return [[cell.strip() for cell in split(line, delimiter)] for line in filled]


def _spellings(lines: list[str], first_data: int) -> Iterator[str]:
    """As it is; with its headings no longer a comment; by commas; and by spaces."""
    lines = list(lines)
    if first_data and lines[first_data - 1].startswith("#") and _is_wordy(lines[first_data - 1]):
        lines[first_data - 1] = lines[first_data - 1].lstrip("# ")
    yield "\n".join(lines)
    if re.search(r"\.\d+\"?,", lines[first_data]):  # After a decimal point, it is no decimal comma.
        yield "\n".join(["sep=,", *lines])
    if not any(mark in lines[first_data] for mark in "|;") and " " in lines[first_data].strip():
        spaced = (line if line.startswith("# ") else "\x1f".join(line.split()) for line in lines)
        yield "\n".join(["sep=\x1f", *spaced])


def _is_wordy(comment: str) -> bool:
    return bool(re.search(r"(?i)\blat.*\blon|\blon.*\blat", comment)) and not _DATA.search(comment)


def _width(table: TextTable) -> int:
    """Rows that do not match their headings would put each value under the wrong one."""
    if not table.rows:
        return len(table.headings)
    (width, _), *_ = Counter(len(row.cells) for row in table.rows).most_common()
    named = len(_trimmed(table.headings))
    overlong = [row for row in table.rows if any(row.cells[len(table.headings) :])]
    if table.headings and len(overlong) > len(table.rows) / 2:
        remedy = "Give each column a heading. With decimal commas, part the cells by semicolons."
        raise refusal("has more cells than headings", remedy, f"row {overlong[0].number}")
    if any(len(row.cells) >= named for row in table.rows) and width >= named - 1:
        return width
    return max(width, named)
