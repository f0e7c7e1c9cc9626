"""A date or a time whose parts have columns of their own, written as one cell."""

import re

# A database writes 6.0 for 6, and Chinese and Japanese put the unit after it.
_WHOLE = re.compile(r"([0-9]{1,4})(?:[.,]0+)? ?[年月日时時点分h]?")
_SECONDS = re.compile(r"([0-9]{1,2})(?:[.,]([0-9]+))? ?[秒s]?")


def _whole(cell: str) -> str:
    return found[1].zfill(2) if (found := _WHOLE.fullmatch(cell)) else ""


def joined_date(year: str, month: str, day: str) -> str:
    """The month may be a name. What is no date comes out as text that is none either."""
    if not (_whole(year) and _whole(day)):
        return f"{year}?{month}?{day}"
    year = _whole(year)
    if len(year) == 2:
        year = f"{19 if year >= '70' else 20}{year}"
    return (
        f"{year}-{_whole(month)}-{_whole(day)}"
        if _whole(month)
        else f"{_whole(day)} {month} {year}"
    )


def joined_time(hour: str, minute: str, second: str) -> str:
    """A blank minute is not taken for zero."""
    seconds = _SECONDS.fullmatch(second)
    if not (_whole(hour) and _whole(minute)) or (second and not seconds):
        return f"{hour}?{minute}?{second}"
    time = f"{_whole(hour)}:{_whole(minute)}"
    return f"{time}:{seconds[1].zfill(2)}{f'.{seconds[2]}' * bool(seconds[2])}" if seconds else time
