"""A table of two columns: a log's names, and the lines that they mean."""

from pathlib import Path

from keraunic.errors import InputError, Problem
from keraunic.io.names import name_key
from keraunic.io.tables import read_tables


def read_name_table(path: Path) -> dict[str, str]:
    """A row with no line is passed over. Headings are optional, as they are no log's names."""
    try:
        table = read_tables(path)[0]
    except InputError as error:
        raise InputError(error.problems, str(path)) from None
    above = table.titles[len(table.titles) % 2 :]  # Rows with numbers for names pass for titles.
    rows = [*map(list, zip(above[::2], above[1::2], strict=True)), table.headings]
    rows += [row.cells for row in table.rows]
    columns = sorted({k for cells in rows for k, cell in enumerate(cells) if cell})
    if len(columns) != 2:
        remedy = "Give two: the name in the log, and then the route's line."
        cause = f"has {len(columns)} column{'s' * (len(columns) != 1)}"
        raise InputError([Problem("", cause, remedy)], str(path))
    pairs: dict[str, str] = {}
    for cells in (each for each in rows if len(each) > columns[1]):
        logged, line = (cells[k] for k in columns)
        if logged and line and name_key(pairs.setdefault(logged, line)) != name_key(line):
            raise InputError(
                [Problem("name", "is given two lines", "Keep one.", logged)], str(path)
            )
    return pairs
