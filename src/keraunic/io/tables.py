"""A user's table, from CSV, a workbook or Parquet, however it was saved: its cells as text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from zipfile import BadZipFile, ZipFile

from keraunic.errors import InputError
from keraunic.io.headings.contents import LIKE_A_NUMBER, LIKE_A_TIME
from keraunic.io.headings.rows import is_above, is_beneath, joined
from keraunic.io.headings.splitting import is_a_unit, split
from keraunic.io.headings.vocabulary import folded
from keraunic.io.refusals import NoRowsError, refusal
from keraunic.io.text import as_text, read_bytes, unpacked

if TYPE_CHECKING:
    import polars as pl

MOST_BYTES = 20_000_000
MOST_CELLS = 5_000_000
_MOST_UNPACKED_BYTES = 300_000_000
_ROWS_BEFORE_HEADINGS = 50
_MOST_HEADING_ROWS = 4
_DELIMITERS = ";\t,|#~^!"
_AXES = ({"x", "east"}, {"y", "north"})
_ZIP = b"PK\x03\x04"
WORKBOOK_MARKS, PARQUET_MARK = (_ZIP, b"\xd0\xcf\x11\xe0"), b"PAR1"
_GEOMETRY = re.compile(
    r"(?:SRID=\d+;)?(?:MULTI|GEOMETRY|CIRCULAR|COMPOUND)?"
    r"(?:POINT|LINESTRING|POLYGON|COLLECTION|STRING|CURVE) ?(?:ZM|Z|M)? ?"
    r"(?=\([( ]*(?:[-+.\d]+ |[A-Z]{5,} ?[ZM]* ?\())",
    re.IGNORECASE,
)
_EDGE = rf"[^\n{re.escape(_DELIMITERS)}]"
_IN_APOSTROPHES = re.compile(rf"(?<!{_EDGE})'((?:[^'\n]|'')*+)'(?!{_EDGE})")
_BRACKET = re.compile(r'[()"\n]')
_RULE = re.compile(r"[-=_+:| ]+")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_MARKED_AS_TEXT = re.compile(r'^="(.*)"$|^\'(?=[-+\d])')
_DAY_ZERO = r"^(?:1899-12-3[01]|1904-01-01) (\d\d:\d\d:\d\d)"  # Under a time without a date.


class Row(NamedTuple):
    number: int  # As a spreadsheet or an editor shows it.
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class TextTable(NamedTuple):
    """`sheet` is empty but for a workbook, and `delimiter` but for text in several columns."""

    sheet: str
    delimiter: str
    headings: list[str]
    rows: list[Row]
    titles: tuple[str, ...] = ()

    def column(self, place: int) -> list[str]:
        return [row.cell(place) for row in self.rows]


def read_tables(path: Path) -> list[TextTable]:
    """One for a text or Parquet file, and one for each of a workbook's sheets that holds anything.

    Any may be gzipped. Cells that are stored as dates or times come as ISO text.
    """
    raw = unpacked(read_bytes(path, MOST_BYTES), MOST_BYTES)
    if raw.startswith(WORKBOOK_MARKS):
        tables = list(_sheets(raw))
    elif raw.startswith(PARQUET_MARK):
        tables = [_parquet(raw)]
    else:
        tables = [text_table(as_text(raw, path))]
    if not any(table.rows for table in tables):
        raise NoRowsError("Give a heading, and a row under it for each value.")
    return [table for table in tables if table.rows]


def check_headed(table: TextTable) -> None:
    """A first row that was not even split into cells has been taken for one long heading."""
    pieces = re.split("[, ]", table.headings[0]) if len(table.headings) == 1 else []
    if not any(table.headings) or sum(map(_is_value, pieces)) > 1:
        raise refusal("has no headings", "Put a row above the towers that names each column.")


def clean(cell: str | None) -> str:
    """Without the marks that spreadsheets put around text, and with every space a plain one."""
    cell = cell or ""
    text = " ".join((cell if cell.isascii() else _INVISIBLE.sub("", cell)).split())
    return _MARKED_AS_TEXT.sub(r"\1", text) if text.startswith(("=", "'")) else text


def _is_value(cell: str) -> bool:
    return bool(
        LIKE_A_NUMBER.fullmatch(cell) or LIKE_A_TIME.fullmatch(cell) or _GEOMETRY.search(cell[:200])
    )


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not any(map(LIKE_A_NUMBER.fullmatch, row.cells))


def _is_rule(row: Row) -> bool:
    """As a database's console, or Markdown, draws under the headings."""
    return bool(_RULE.fullmatch("".join(row.cells))) and any(len(cell) > 2 for cell in row.cells)


def _table(sheet: str, delimiter: str, rows: Sequence[Row]) -> TextTable:
    """The headings are the fullest early row without a number or a time, under any titles."""
    rows = [row for row in rows if _filled(row) and not _is_comment(row) and not _is_rule(row)]
    early = rows[:_ROWS_BEFORE_HEADINGS]
    has_number = [any(map(_is_value, row.cells)) for row in early]
    widths = Counter(map(_filled, rows))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    # The first row of data; a title may hold a number too, but it is short or comes first of all.
    full = [k for k, row in enumerate(early) if has_number[k] and _filled(row) >= usual]
    words = [0 if has_number[k] else _filled(row) for k, row in enumerate(early)]
    under_words = [k for least in (usual, 1) for k in full if max(words[:k], default=0) >= least]
    first = (under_words or full or [len(early)])[0]
    texts = [k for k in range(first) if not has_number[k] and folded("".join(early[k].cells))]
    if not texts:
        return TextTable(sheet, delimiter, [], list(rows))
    is_single = max(map(_filled, early)) == 1
    top = max(texts, key=lambda k: (_filled(rows[k]), k if is_single and full else -k))
    top, end = (top, top + 1) if is_single and not full else _heading_rows(early, top, texts, first)
    repeats = [row.cells for row in rows[top:end]]  # On each page of a printed report.
    body = [row for row in rows[end:] if row.cells not in repeats]
    titles = tuple(cell for row in rows[:top] for cell in row.cells if cell)
    return TextTable(sheet, delimiter, reduce(joined, repeats), body, titles)


def _heading_rows(rows: Sequence[Row], top: int, texts: list[int], data: int) -> tuple[int, int]:
    """The first of them, and the row after the last. `texts` are the rows without a value."""
    below = rows[data : data + _MOST_HEADING_ROWS]
    holds_values = [
        any(_is_value(row.cell(k)) for row in below) for k in range(max(len(r.cells) for r in rows))
    ]
    end, headings = top + 1, rows[top].cells
    while end - top < _MOST_HEADING_ROWS and end in texts and data < len(rows):
        cells = rows[end].cells
        if not (is_beneath(cells, headings, holds_values) or _are_axes(cells, headings)):
            break
        end, headings = end + 1, joined(headings, rows[end].cells)
    while end - top < _MOST_HEADING_ROWS and top - 1 in texts:
        upper = rows[top - 1]
        is_next = upper.number == rows[top].number - 1
        are_units = all(map(is_a_unit, headings)) and _filled(upper) > 1
        if not (are_units or (is_next and is_above(upper.cells, headings))):
            break
        top, headings = top - 1, joined(upper.cells, headings)
    return top, end


def _are_axes(lower: Sequence[str], headings: Sequence[str]) -> bool:
    """X and Y under one merged heading: letters too short to pass for words elsewhere."""
    meanings = [split(cell).meanings for cell in lower if len(cell) == 1]
    fills_a_gap = any(
        len(cell) == 1 and not e for cell, e in zip_longest(lower, headings, fillvalue="")
    )
    return fills_a_gap and all(any(e & axis for e in meanings) for axis in _AXES)


def _beside_geometry(text: str) -> str:
    """Any sign between a geometry and the next cell is a delimiter, usual or not."""
    first = _GEOMETRY.search(text, 0, 100_000)
    if first is None:
        return ""
    before = text[: first.start()].rpartition("\n")[2].rstrip(" \"'")
    after = re.search(r"\)[\"']? ?([^\s,)\"'])", text[first.end() :].partition("\n")[0])
    sign = before[-1:] or (after[1] if after else "")
    return "" if sign.isalnum() or sign in _DELIMITERS or sign in "()[]{}=._" else sign


def _with_usual_quotes(text: str) -> str:
    """GridKit and PyPSA quote with apostrophes, which only a geometry between them proves."""
    first = _GEOMETRY.search(text, 0, 100_000)
    if first is None or text[: first.start()][-1:] != "'":
        return text
    return _IN_APOSTROPHES.sub(
        lambda e: '"' + e[1].replace("''", "'").replace('"', '""') + '"', text
    )


def _with_quoted_geometry(text: str, delimiters: str) -> str:
    """Well-known text is often written bare, though it holds commas and a semicolon."""
    pieces, done, quotes, counted = [], 0, 0, 0
    for found in _GEOMETRY.finditer(text) if "(" in text else ():
        start, depth = found.start(), 0
        if start < done:
            continue
        starts_a_cell = text[max(0, start - 2) : start].rstrip(" ")[-1:] in f"\n{delimiters}"
        for mark in _BRACKET.finditer(text, found.end()):
            depth += {"(": 1, ")": -1}.get(mark[0], 0)
            if depth == 0 or mark[0] in '"\n':
                break
        end = mark.end()
        if (line_start := text.rfind("\n", counted, start)) >= 0:
            quotes, counted = 0, line_start
        quotes, counted = quotes + text.count('"', counted, start), start
        is_bare = starts_a_cell and depth == 0 and quotes % 2 == 0
        pieces.append(f'{text[done:start]}"{text[start:end]}"' if is_bare else text[done:end])
        done = end
    return "".join([*pieces, text[done:]])


def _split(text: str, delimiter: str) -> list[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MOST_BYTES))  # One cell may hold a route.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [Row(reader.line_num, list(map(clean, cells))) for cells in reader]
    except csv.Error:
        raise refusal(f"is no table near line {reader.line_num}", "Check its quotes.") from None


def _whole(text: str, delimiter: str) -> list[Row]:
    """A quote that is never closed would swallow the rest of the file, and this row with it."""
    *rows, last = _split(f"{text}\nend", delimiter)
    if last.cells != ["end"]:
        line = rows[-1].number + 1 if rows else 1
        raise refusal(f"has a quote in line {line} that is never closed", "Close or remove it.")
    return rows


def text_table(text: str) -> TextTable:
    """The delimiter is the one that gives the most headings over rows of their own width."""
    text = text.lstrip("\ufeff")  # Or the mark would hide a first quote.
    own = _beside_geometry(text)
    text = _with_quoted_geometry(_with_usual_quotes(text), _DELIMITERS + own)
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return _table("", hint[1], _whole(text, hint[1])[1:])
    start = "".join(text[:100_000].splitlines(keepends=True)[: 4 * _ROWS_BEFORE_HEADINGS])

    def merit(delimiter: str) -> int:
        if delimiter not in start:
            return 0
        _, _, headings, rows, _ = _table("", delimiter, _split(start, delimiter))
        if not headings:  # Without them, a comma may as well be a decimal one.
            if delimiter == "," and _GEOMETRY.search(start):
                return int(all(len(row.cells) > 1 for row in rows))
            return 2 * (delimiter in f";\t|#{own}" and any(len(row.cells) > 1 for row in rows))
        fitting = sum(len(row.cells) > 1 for row in rows) >= len(rows) / 2
        return len(headings) * fitting * (len(headings) > 1)

    delimiter = max(_DELIMITERS + own, key=merit)
    delimiter *= merit(delimiter) > 0
    return _table("", delimiter, _whole(text, delimiter or "\x1f"))


def _sheets(raw: bytes) -> Iterator[TextTable]:
    import fastexcel

    try:
        if raw.startswith(_ZIP):
            with ZipFile(io.BytesIO(raw)) as archive:
                if sum(each.file_size for each in archive.infolist()) > _MOST_UNPACKED_BYTES:
                    raise _too_large()
        book = fastexcel.read_excel(raw)
        for name in book.sheet_names:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.height * sheet.width > MOST_CELLS:
                raise _too_large()
            frame = sheet.to_polars()
            yield _table(name, "", _rows(frame.with_columns(map(_as_shown, frame)), 1))
    except (BadZipFile, fastexcel.FastExcelError):
        remedy = "Save it again as xlsx or CSV, without a password."
        raise refusal("cannot be opened as a workbook", remedy) from None


def _as_shown(column: "pl.Series") -> "pl.Series":
    """A workbook stores a date as its midnight, and a time of day on a day zero."""
    column = column.cast(str).str.replace(_DAY_ZERO, "$1")
    moments = column.filter(column.str.contains(r"^\d{4}-\d\d-\d\d \d\d:"))
    if moments.str.ends_with(" 00:00:00").all():
        return column.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
    return column


def _rows(frame: "pl.DataFrame", first: int) -> list[Row]:
    return [Row(k, list(map(clean, cells))) for k, cells in enumerate(frame.iter_rows(), first)]


def column_as_text(column: "pl.Series") -> "pl.Series":
    """A typed column. Times keep their nanoseconds, and their offset where they have a zone."""
    import polars as pl

    kind = column.dtype
    if isinstance(kind, pl.Datetime):
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + "%:z" * bool(kind.time_zone))
    if kind == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    if kind == pl.Duration:
        return column.dt.to_string("iso")
    if kind.is_nested() or kind in (pl.Binary, pl.Object):
        return pl.Series(column.name, [None] * len(column), pl.String)
    return column.cast(pl.String)


def _parquet(raw: bytes) -> TextTable:
    import polars as pl

    try:
        scan = pl.scan_parquet(io.BytesIO(raw))
        if scan.select(pl.len()).collect().item() * len(scan.collect_schema()) > MOST_CELLS:
            raise _too_large()
        frame = pl.DataFrame([column_as_text(column) for column in scan.collect()])
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise not_parquet() from None
    return TextTable(
        "", "", list(map(clean, frame.columns)), list(filter(_filled, _rows(frame, 1)))
    )


def not_parquet() -> InputError:
    return refusal("cannot be opened as Parquet", "Export or copy it again.")


def _too_large() -> InputError:
    return refusal(f"is past the limit of {MOST_CELLS:,} cells", "Keep only the table needed.")
