"""The summary on the terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from keraunic.reports.content import Report, Sheet


def _console() -> Console:
    # With markup off, brackets and colons in a user's names stay as typed.
    return Console(markup=False, emoji=False, highlight=False)


def _table(sheet: Sheet) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, is_numeric in zip(sheet.headings, sheet.numeric_columns, strict=True):
        table.add_column(heading, justify="right" if is_numeric else "left", overflow="fold")
    for row in sheet.shown_rows():
        table.add_row(*row)
    return table


def show_sheets(sheets: Iterable[Sheet]) -> None:
    console = _console()
    for sheet in sheets:
        console.print(
            Text(f"\n{sheet.title}", "bold"), Text(sheet.note, "dim"), sep=". " * bool(sheet.note)
        )
        console.print(_table(sheet))


def show(report: Report) -> None:
    console = _console()
    console.print(report.name)
    console.print(report.answer, style="bold")
    for sentence in report.details:
        console.print(sentence)
    show_sheets(report.brief)
    if report.warnings:
        console.print()
    for warning in report.warnings:
        console.print(Text("Warning:", "yellow"), warning)
