"""A result in Python and in a notebook: its report as DataFrames, figures, text and HTML."""

from collections import Counter
from typing import TYPE_CHECKING

from keraunic.api.saving import StudyResult, report_of
from keraunic.reports.content import NO_ANGLE, Cell, Figure

if TYPE_CHECKING:
    import matplotlib.figure
    import polars as pl


def _column(name: str, cells: list[Cell]) -> "pl.Series":
    """A column of numbers stays one: its blanks, and the word for no angle, become nulls."""
    import polars as pl

    given = [each for each in cells if each not in (None, "", NO_ANGLE)]
    if any(isinstance(each, str) for each in given) or (not given and any(cells)):
        return pl.Series(name, [None if each is None else str(each) for each in cells], pl.String)
    numbers = [None if isinstance(each, str) else each for each in cells]
    is_whole = given and all(isinstance(each, int) for each in given)
    return pl.Series(name, numbers, pl.Int64 if is_whole else pl.Float64, strict=False)


def tables(result: StudyResult) -> dict[str, "pl.DataFrame"]:
    import polars as pl

    return {
        sheet.name: pl.DataFrame(
            _column(name, [row[k] if k < len(row) else None for row in sheet.rows])
            for k, name in enumerate(sheet.columns)
        )
        for sheet in report_of(result).sheets()
    }


def figures(result: StudyResult) -> dict[str, "matplotlib.figure.Figure"]:
    found, seen = {}, Counter[str]()
    for chapter in report_of(result).chapters():
        for part in (each for each in chapter.parts if isinstance(each, Figure)):
            seen[part.name] += 1
            found[part.name + f"_{seen[part.name]}" * (seen[part.name] > 1)] = part.canvas()
    return found


def as_text(result: StudyResult) -> str:
    from keraunic.reports.terminal import as_text

    return as_text(report_of(result))


def as_html(result: StudyResult) -> str:
    from keraunic.reports.page import as_summary

    return as_summary(report_of(result))
