"""A user's table, from CSV or a workbook, however it was saved: its headings and cells as text."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from keraunic.errors import InputError, Problem
from keraunic.files.text import as_text, read_bytes

MOST_BYTES = 20_000_000
MOST_CELLS = 5_000_000
_MOST_UNPACKED_BYTES = 300_000_000
_ROWS_BEFORE_HEADINGS = 50
_DELIMITERS = ";\t,|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LIKE_A_NUMBER = re.compile(r"[<>≤≥~]? ?[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)? ?(?i:Ω|Ω|ohms?)?")


class Row(NamedTuple):
    number: int  # As a spreadsheet or an editor shows it.
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class TextTable(NamedTuple):
    """`sheet` is empty for a text file, and `delimiter` for a workbook or a single column."""

    sheet: str
    delimiter: str
    headings: list[str]
    rows: list[Row]
    titles: tuple[str, ...] = ()


def folded(text: str) -> str:
    """For comparing names: without case, accents, spacing or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


def read_tables(path: Path) -> list[TextTable]:
    """One for a text file, and one for each of a workbook's sheets that holds anything."""
    raw = read_bytes(path, MOST_BYTES)
    tables = (
        list(_sheets(raw)) if raw.startswith((_ZIP, _OLD_EXCEL)) else _texts(as_text(raw, path))
    )
    if not any(table.rows for table in tables):
        raise _refusal("holds no rows", "Give a heading, and a row under it for each value.")
    return [table for table in tables if table.rows]


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError([Problem("", cause, remedy)])


def _clean(cell: str | None) -> str:
    """Without the marks that spreadsheets put around text, and with every space a plain one."""
    text = " ".join(re.sub("[\u200b-\u200f\u2060\ufeff]", "", cell or "").split())
    return re.sub(r'^="(.*)"$|^\'(?=[-+\d])', r"\1", text)


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not any(map(_LIKE_A_NUMBER.fullmatch, row.cells))


def _table(sheet: str, delimiter: str, rows: Sequence[Row]) -> TextTable:
    """The headings are the fullest early row without a number. Titles may stand above it."""
    rows = [row for row in rows if _filled(row) and not _is_comment(row)]
    early = rows[:_ROWS_BEFORE_HEADINGS]
    has_number = [any(map(_LIKE_A_NUMBER.fullmatch, row.cells)) for row in early]
    usual = Counter(map(_filled, rows)).most_common(1)[0][0] if rows else 0
    # The first row of data; a title may hold a number too, but it is short or comes first of all.
    full = [k for k, row in enumerate(early) if has_number[k] and _filled(row) >= usual]
    first = next((k for k in full if not all(has_number[:k])), full[0] if full else len(early))
    texts = [k for k in range(first) if not has_number[k] and folded("".join(early[k].cells))]
    if not texts:
        return TextTable(sheet, delimiter, [], list(rows))
    is_single = max(map(_filled, early)) == 1
    top = max(texts, key=lambda k: (_filled(rows[k]), k if is_single and full else -k))
    headings = rows[top].cells
    body = [row for row in rows[top + 1 :] if row.cells != headings]
    titles = tuple(cell for row in rows[:top] for cell in row.cells if cell)
    return TextTable(sheet, delimiter, headings, body, titles)


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [Row(reader.line_num, list(map(_clean, cells))) for cells in reader]
    except csv.Error:
        raise _refusal(f"is no table near line {reader.line_num}", "Check its quotes.") from None


def _whole(text: str, delimiter: str) -> list[Row]:
    """A quote that is never closed would swallow the rest of the file, and this row with it."""
    *rows, last = _split(f"{text}\nend", delimiter)
    if last.cells != ["end"]:
        line = rows[-1].number + 1 if rows else 1
        raise _refusal(f"has a quote in line {line} that is never closed", "Close or remove it.")
    return rows


def _texts(text: str) -> list[TextTable]:
    """The delimiter is the one that gives the most headings over rows of their own width."""
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return [_table("", hint[1], _whole(text, hint[1])[1:])]
    start = "".join(text[:100_000].splitlines(keepends=True)[: 4 * _ROWS_BEFORE_HEADINGS])

    def merit(delimiter: str) -> int:
        _, _, headings, rows, _ = _table("", delimiter, _split(start, delimiter))
        if not headings:  # Without them, a comma may as well be a decimal one.
            return 2 * (delimiter != "," and any(len(row.cells) > 1 for row in rows))
        fitting = sum(len(row.cells) > 1 for row in rows) >= len(rows) / 2
        return len(headings) * fitting * (len(headings) > 1)

    delimiter = max(_DELIMITERS, key=merit)
    delimiter *= merit(delimiter) > 0
    return [_table("", delimiter, _whole(text, delimiter or "\x1f"))]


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
            cells = enumerate(sheet.to_polars().iter_rows(), 1)
            yield _table(name, "", [Row(number, list(map(_clean, row))) for number, row in cells])
    except (BadZipFile, fastexcel.FastExcelError):
        remedy = "Save it again as xlsx or CSV, without a password."
        raise _refusal("cannot be opened as a workbook", remedy) from None


def _too_large() -> InputError:
    return _refusal(f"is past the limit of {MOST_CELLS:,} cells", "Keep only the table needed.")
