"""A column of measured resistances in a user's table. Where it is in doubt, it is refused."""

import logging
import re
from math import isclose
from pathlib import Path
from typing import Any

from keraunic.errors import InputError, Problem, suggest
from keraunic.io.headings.matching import fit, named, unit_in
from keraunic.io.headings.vocabulary import fields_of, folded, size_of
from keraunic.io.numerals import AmbiguousError, as_numbers
from keraunic.io.tables import Row, TextTable, read_tables
from keraunic.line.footings import MOST_FOOTING_OHM, MOST_MEASUREMENTS

KEY = "footing.resistance_ohm"
_KNOWN = fields_of("survey")
_SUMMARY = re.compile(
    "(grand|sub)?totals?|grand|sum|soma|suma|mean|average|avg|medi[ao]|promedio|mediana?|count"
    "|m(ax|in)(imum|im[oa])?|std|stdev|standard|desvio|desviacion|contagem"
)
NOT_MEASURED = {"na", "nd", "nan", "null", "none", "sd"}
_UNIT = re.compile(r"\s*(Ω|Ω|ohms?)$", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(k|kilo|mill?i|(?<![a-z])m)[- ]?(Ω|Ω|ohm)", re.IGNORECASE)
_MOST_PROBLEMS = 10


def _refusal(where: str, cause: str, remedy: str, value: object = None) -> InputError:
    return InputError([Problem(where, cause, remedy, value)])


def measured(path: Path, column: str | None, sheet: str | None) -> dict[str, Any]:
    """The keys `ohms` and, where there is a heading, `column`."""
    table, index = _chosen(read_tables(path), column, sheet)
    heading = table.headings[index] if index < len(table.headings) else ""
    _check_headings(table, heading, is_named=column is not None)
    rows = [row for row in table.rows if _is_measurement(row, index)]
    if not 0 < len(rows) <= MOST_MEASUREMENTS:
        remedy = f"Give 1 to {MOST_MEASUREMENTS:,}."
        raise _refusal("column", f"holds {len(rows):,} values", remedy, heading)
    ohms = _ohms(table, rows, index)
    if len(ohms) > 3 and ohms[-1] and isclose(ohms[-1], sum(ohms[:-1]), rel_tol=1e-6):
        raise _refusal(f"row {rows[-1].number}", "is the sum of the others", "Remove it.", ohms[-1])
    say, passed_over = logging.getLogger("keraunic").warning, len(table.rows) - len(rows)
    if column is None and (len(table.headings) > 1 or table.titles):
        say("%s: the resistances are taken from the column %r.", path.name, heading)
    if passed_over:
        say(
            "%s: %d rows hold no measurement, or a summary, and are left out.",
            path.name,
            passed_over,
        )
    return {"ohms": ohms} | ({"column": heading[:200]} if heading.isprintable() and heading else {})


def _check_headings(table: TextTable, heading: str, *, is_named: bool) -> None:
    is_converted = unit_in(_KNOWN["resistance"], heading) == "kohm"
    for text in filter(_OTHER_UNIT.search, () if is_converted else (heading, *table.titles)):
        raise _refusal("column", "is not in ohms", "Convert it.", text)
    if is_named:
        return
    if fit(_KNOWN["resistivity"], heading) and not fit(_KNOWN["resistance"], heading):
        raise _refusal("column", "is a resistivity, not a resistance", "Give ohms.", heading)
    for other in (each for each in table.headings if fit(_KNOWN["weight"], each)):
        remedy = f"Write a histogram as rows of [ohms, share], or give {KEY}.column if it is none."
        raise _refusal("column", "looks like weights, but every row counts equally", remedy, other)


def _is_measurement(row: Row, index: int) -> bool:
    label, cell = next(each for each in row.cells if each), row.cell(index)
    is_blank = not _UNIT.sub("", cell.strip("()[]-–—. ")) or folded(cell) in NOT_MEASURED
    return not (is_blank or is_summary(label))


def is_summary(label: str) -> bool:
    """A tower may well be called Max 12."""
    return bool(_SUMMARY.fullmatch(folded(label.split()[0]))) and not label[-1].isdigit()


def _chosen(
    tables: list[TextTable], column: str | None, sheet: str | None
) -> tuple[TextTable, int]:
    if sheet is not None:
        names = [table.sheet for table in tables if table.sheet]
        tables = [table for table in tables if folded(table.sheet) == folded(sheet)]
        if not tables:
            remedy = suggest(sheet, names) if names else "Remove it: this is not a workbook."
            raise InputError([Problem("sheet", "there is none of that name", remedy, sheet)])
    headed = [(t, k, heading) for t in tables for k, heading in enumerate(t.headings) if heading]
    if column is not None:
        found = [headed[k][:2] for k in named(column, [heading for *_, heading in headed])]
    else:
        found = [(t, k) for t, k, heading in headed if fit(_KNOWN["resistance"], heading)]
        used = {k for t in tables for row in t.rows for k, cell in enumerate(row.cells) if cell}
        found = found or [(tables[0], k) for k in used if len(used) == len(tables) == 1]
    if len(found) == 1:
        return found[0]
    headings = list(dict.fromkeys(heading for *_, heading in headed))
    if len({table.sheet for table, _ in found}) > 1:
        sheets = ", ".join(dict.fromkeys(table.sheet for table, _ in found))
        problem = Problem("sheet", "several have such a column", f"Name one in {KEY}: {sheets}.")
    elif not headings:
        problem = Problem("", "has no headings", "Put a row of words above the values.")
    elif column is None:
        remedy = f"Give {KEY}.column, as one of: {', '.join(headings[:20])}."
        problem = Problem("column", "it is not clear which holds the resistances", remedy)
    elif found:
        problem = Problem("column", "several have that heading", "Rename the others.", column)
    else:
        problem = Problem("column", "there is no such heading", suggest(column, headings), column)
    raise InputError([problem])


def trusts_points(table: TextTable, cells: list[str]) -> bool:
    """Commas between cells mean decimal points. So do a workbook's numbers, which end in no 0."""
    if table.sheet:
        return not any(re.search(r"\.\d*0$", cell) for cell in cells)
    return table.delimiter == ","


def _lacks_a_label(table: TextTable, row: Row, index: int) -> bool:
    """The other rows all say more than their value."""

    def is_bare(each: Row) -> bool:
        return not any(cell for k, cell in enumerate(each.cells) if k != index)

    return is_bare(row) and sum(map(is_bare, table.rows)) == 1


def _ohms(table: TextTable, rows: list[Row], index: int) -> list[float]:
    cells = [_UNIT.sub("", row.cell(index)) for row in rows]
    try:
        values = as_numbers(cells, trusts_points=trusts_points(table, cells))
    except AmbiguousError as error:
        where, remedy = f"row {rows[error.index].number}", "Write it without separating thousands."
        cause = "its mark may be a decimal one, or may separate thousands"
        raise InputError([Problem(where, cause, remedy, cells[error.index])]) from None
    size = size_of(unit_in(_KNOWN["resistance"], "".join(table.headings[index : index + 1])))
    values = [each and round(each * size, 9) for each in values]
    width = max(k + 1 for k, heading in enumerate(table.headings or ["?"]) if heading)
    problems, is_lone = [], not (table.delimiter or table.sheet)
    for row, cell, ohms in zip(rows, cells, values, strict=True):
        where = f"row {row.number}"
        if table.delimiter == "," and any(row.cells[width:]):
            remedy = "Are those decimal commas? Separate the cells by semicolons."
            problems.append(Problem(where, "has more cells than headings", remedy))
        elif is_lone and (" " in cell or ("," in cell and not table.headings)):
            remedy = "Give each column a heading, and separate the cells by semicolons."
            problems.append(Problem(where, "may be one number or two", remedy, cell))
        elif row is rows[-1] and len(rows) > 2 and _lacks_a_label(table, row, index):
            remedy = "Remove it if it is a total, and name its tower if not."
            problems.append(Problem(where, "stands alone under the table", remedy, cell))
        elif ohms is None:
            problems.append(Problem(where, "not a number", "Give ohms, or leave it empty.", cell))
        elif not 0 <= ohms <= MOST_FOOTING_OHM:
            remedy = f"It must be from 0 to {MOST_FOOTING_OHM:g} Ω."
            problems.append(Problem(where, "not a possible resistance", remedy, ohms))
    if problems:
        more = len(problems) - _MOST_PROBLEMS
        others = [Problem("", f"has {more:,} more such rows")] * (more > 0)
        raise InputError([*problems[:_MOST_PROBLEMS], *others])
    return [each for each in values if each is not None]
