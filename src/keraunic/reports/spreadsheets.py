"""Tables as CSV and xlsx. A user's text never becomes a formula."""

import csv
import io
import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from math import isfinite

import xlsxwriter

from keraunic.reports.content import Cell, Sheet

# Excel's limits. The library drops or cuts what is past them, without a word.
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS, _LONGEST_NAME = 1_048_576, 16_384, 32_767, 31
_CUT = " [cut: the CSV file has it all]"


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, float):
        return f"{cell:.8g}"
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        try:
            float(cell)
        except ValueError:
            return f"'{cell}"
    return cell


def as_csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    bare, quoted = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_ALL)
    # Quoted text stays in one cell even where the spreadsheet splits at semicolons.
    for row in (list(sheet.columns), *sheet.rows):
        risky = any(isinstance(cell, str) and ";" in cell for cell in row)
        (quoted if risky else bare).writerow(map(_csv_cell, row))
    return text.getvalue().encode("utf-8-sig")  # Excel takes the mark to mean UTF-8.


def _parts(sheet: Sheet) -> Iterator[Sheet]:
    """A table that is too long or too wide goes on in further sheets, each with its headings."""
    tops = range(0, max(len(sheet.rows), 1), MOST_ROWS - 1)
    lefts = range(0, max(len(sheet.columns), 1), MOST_COLUMNS)
    if (parts := len(tops) * len(lefts)) == 1:
        yield sheet
        return
    logging.getLogger("keraunic").warning(
        f"The table {sheet.name} is too large for one sheet, so the workbook has it in {parts}."
        " Its CSV file is whole, but Excel would open only a part of that."
    )
    for number, (top, left) in enumerate(product(tops, lefts), 1):
        across, mark = slice(left, left + MOST_COLUMNS), f" ({number} of {parts})"
        yield replace(
            sheet,
            name=sheet.name[: _LONGEST_NAME - len(mark)] + mark,
            columns=dict(list(sheet.columns.items())[across]),
            rows=[row[across] for row in sheet.rows[top : top + MOST_ROWS - 1]],
        )


def _fitted(text: str, sheet: Sheet) -> str:
    if len(text) <= MOST_CHARACTERS:
        return text
    logging.getLogger("keraunic").warning(
        f"A cell of the table {sheet.name} is too long for a workbook. Its CSV file has it all."
    )
    return text[: MOST_CHARACTERS - len(_CUT)] + _CUT


def as_xlsx(sheets: Iterable[Sheet]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for sheet in (part for whole in sheets for part in _parts(whole)):
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 0)
            for column, name in enumerate(sheet.columns):
                page.write_string(0, column, name, bold)
            for number, row in enumerate(sheet.rows, 1):
                for column, cell in enumerate(row):
                    if isinstance(cell, int | float) and isfinite(cell):
                        page.write_number(number, column, cell)
                    elif cell is not None:
                        page.write_string(number, column, _fitted(str(cell), sheet))
            page.autofit()
    return content.getvalue()
