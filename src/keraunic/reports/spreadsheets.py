"""Tables as CSV and xlsx. A user's text never becomes a formula."""

import csv
import io
from collections.abc import Iterable
from math import isfinite

import xlsxwriter

from keraunic.reports.content import Cell, Sheet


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


def as_xlsx(sheets: Iterable[Sheet]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 0)
            for column, name in enumerate(sheet.columns):
                page.write_string(0, column, name, bold)
            for number, row in enumerate(sheet.rows, 1):
                for column, cell in enumerate(row):
                    if isinstance(cell, int | float) and isfinite(cell):
                        page.write_number(number, column, cell)
                    elif cell is not None:
                        page.write_string(number, column, str(cell))
            page.autofit()
    return content.getvalue()
