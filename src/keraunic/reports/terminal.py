"""The summary on the terminal."""

import io
import re
from collections.abc import Iterable
from functools import partial
from itertools import zip_longest
from textwrap import wrap

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from keraunic.reports.content import Report, Sheet

_LONGEST_WORD = 32
_GAP = "  "


# With markup off, brackets and colons in a user's names stay as typed.
_console = partial(Console, markup=False, emoji=False, highlight=False, force_jupyter=False)


def _show_table(sheet: Sheet, console: Console) -> None:
    """Text wraps to fit. Numbers never do: a table too wide even so runs over.

    rich's own tables take seconds over the thousand rows of a design table.
    """
    rows, numeric = sheet.shown_rows(), sheet.numeric_columns
    columns = [[row[k] for row in rows] for k in range(len(numeric))]
    headings = [_heading(each, len(numeric)) for each in sheet.headings]
    widths = [
        max(map(cell_len, [heading, *cells]))
        for heading, cells in zip(headings, columns, strict=True)
    ]
    least = [
        min(max(map(cell_len, " ".join([heading, *cells]).split())), _LONGEST_WORD)
        for heading, cells in zip(headings, columns, strict=True)
    ]
    while sum(widths) + len(_GAP) * (len(widths) - 1) > console.width and widths != least:
        widths[max(range(len(widths)), key=lambda k: widths[k] - least[k])] -= 1

    def lines(cells: list[str]) -> list[str]:
        wrapped = [
            [c] if cell_len(c) <= w else wrap(c, w) for c, w in zip(cells, widths, strict=True)
        ]
        return [
            _GAP.join(map(_padded, line, widths, numeric)).rstrip()
            for line in zip_longest(*wrapped, fillvalue="")
        ]

    head = lines(headings)
    rule = "-" * (sum(widths) + len(_GAP) * (len(widths) - 1))
    console.file.write("\n".join([*head, rule, *(line for row in rows for line in lines(row)), ""]))


def _heading(text: str, columns: int) -> str:
    """In a wide table, a key may break after its dots."""
    return re.sub(r"\.(?!\d+( |$))", ". ", text) if columns > 6 else text


def _padded(text: str, width: int, to_the_right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if to_the_right else text + space


def show_sheets(sheets: Iterable[Sheet], console: Console | None = None) -> None:
    console = console or _console()
    for sheet in sheets:
        title = Text.assemble(
            (f"\n{sheet.title}", "bold"), (sheet.note and f". {sheet.note}", "dim")
        )
        console.print(title, soft_wrap=True)
        _show_table(sheet, console)


def show(report: Report, console: Console | None = None) -> None:
    console = console or _console()
    say = partial(console.print, soft_wrap=True)
    say(report.name)
    say(report.answer, style="bold")
    for sentence in report.details:
        say(sentence)
    show_sheets(report.brief, console)
    if report.warnings:
        say()
    for warning in report.warnings:
        say(Text("Warning:", "yellow"), warning)


def as_text(report: Report) -> str:
    text = io.StringIO()
    show(report, _console(file=text, width=100, color_system=None))
    return text.getvalue().rstrip()
