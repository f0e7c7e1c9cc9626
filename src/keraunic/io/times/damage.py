"""Times that a spreadsheet saved as it showed them, and so destroyed."""

import polars as pl

from keraunic.arrays import Ints
from keraunic.errors import InputError, Problem

_CUT = r"^[0-5]?[0-9]:[0-5][0-9][.,][0-9]{1,3}$"
_CAUSES = {
    _CUT: "a spreadsheet has cut the times to minutes and seconds (mm:ss.0), so {lost} lost",
    r"^[0-9][.,][0-9]{1,7}[eE]\+(09|1[0-9])$": (
        "a spreadsheet has rounded the times to a few digits, so the time of day is lost"
    ),
    "^#{3,}$": "a spreadsheet has saved the marks that it shows for a time that does not fit",
}
_REMEDY = (
    "Use the file as it was exported, without saving it from a spreadsheet. Or, in the workbook,"
    " give the column the format yyyy-mm-dd hh:mm:ss.000 and save it again."
)


def check_for_damage(moments: pl.Series, times: pl.Series | None, rows: Ints) -> None:
    """Raises `InputError` if most cells are damaged. With `times`, `moments` holds the dates."""
    cells = moments if times is None else times
    if cells.dtype != pl.String:
        return
    cells = cells.fill_null("").str.strip_chars(" '\"")
    for pattern, cause in _CAUSES.items():
        damaged = cells.str.contains(pattern).arg_true()
        if len(damaged) > (cells != "").sum() / 2:
            lost = "the date and the hour are" if times is None else "the hour is"
            place, value = f"row {rows[damaged[0]]}", cells[damaged[0]]
            raise InputError([Problem(place, cause.format(lost=lost), _REMEDY, value)])
