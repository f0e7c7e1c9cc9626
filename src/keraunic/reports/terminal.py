"""The summary on the terminal."""

from collections.abc import Iterable
from functools import partial

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from keraunic.reports.content import Report, Sheet

_LONGEST_WORD = 32


def _console(least_width: int = 0) -> Console:
    # With markup off, brackets and colons in a user's names stay as typed.
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = max(console.width, least_width)
    return console


def _show_table(sheet: Sheet) -> None:
    """Columns wrap between words. A table too wide even so runs over, with its numbers whole."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    rows, least_width = sheet.shown_rows(), 0
    for k, (heading, is_numeric) in enumerate(
        zip(sheet.headings, sheet.numeric_columns, strict=True)
    ):
        heading = heading.replace(".", ".\n")
        words = " ".join([heading, *(row[k] for row in rows)]).split()
        width = min(max(map(len, words)), _LONGEST_WORD)
        least_width += width + 3
        justify: JustifyMethod = "right" if is_numeric else "left"
        table.add_column(heading, justify=justify, overflow="fold", min_width=width)
    for row in rows:
        table.add_row(*row)
    _console(least_width).print(table, crop=False)


def show_sheets(sheets: Iterable[Sheet]) -> None:
    for sheet in sheets:
        title = Text.assemble(
            (f"\n{sheet.title}", "bold"), (sheet.note and f". {sheet.note}", "dim")
        )
        _console().print(title, soft_wrap=True)
        _show_table(sheet)


def show(report: Report) -> None:
    say = partial(_console().print, soft_wrap=True)
    say(report.name)
    say(report.answer, style="bold")
    for sentence in report.details:
        say(sentence)
    show_sheets(report.brief)
    if report.warnings:
        say()
    for warning in report.warnings:
        say(Text("Warning:", "yellow"), warning)
