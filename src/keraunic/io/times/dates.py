"""What stands around a time of day in a cell: its date and its zone."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from keraunic.io.times.zones import ABBREVIATIONS, plain, zone_of

FIRST_YEAR, LAST_YEAR = 1970, 2099
NO_DAY = -1
LOCAL = "local"
_SERIAL_OF_1970 = 25_569
_SERIALS = range(29_221, 73_051)  # 1980 to 2099.

_MONTH_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre setiembre",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
_MONTHS = {
    name[:letters]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for letters in (3, 4, None)
}
_WEEKDAY = re.compile(
    r"((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
    r"|(seg(unda)?|ter(ca)?|qua(rta)?|qui(nta)?|sex(ta)?)([- ]feira)?|sab(ado)?|dom(ingo)?"
    r"|lun(es)?|mar(tes)?|mie(rcoles)?|jue(ves)?|vie(rnes)?)\b[., ]*"
)
_JOINT = re.compile(r"((?<=\d)t|\b(at|as|a las?|on|em|el)|[ ,_:;@-])+$")
_IN_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. _]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_FILLER = re.compile(r"\b(del?|of)\b|(?<=\d)(st|nd|rd|th|o|ro|°)(?![a-z])|[-/.,']")
_YEARS_BEFORE_ERA = {
    **dict.fromkeys(["令和", "r"], 2018),
    **dict.fromkeys(["平成", "h"], 1988),
    **dict.fromkeys(["昭和", "s"], 1925),
    **dict.fromkeys(["民國", "民国"], 1911),
}
_EAST_ASIAN = re.compile(
    rf"(?P<era>{'|'.join(_YEARS_BEFORE_ERA)})? ?(?P<year>\d{{1,4}}|元) ?(?P<sign>[-/.年]) ?"
    r"(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?[日号號]?"
)
_EAST_ASIAN_WEEKDAY = re.compile(
    r" ?(\(?((星期|周|週)[一二三四五六日天]|[月火水木金土日]曜日?)\)?"
    r"|\([月火水木金土日一二三四五六]\))$"
)
_LOCAL_WORDS = {"local", "local time", "hora local", "lt", "et", "ct", "mt", "pt"}


class Day(NamedTuple):
    """Days since 1970 under each reading, or `NO_DAY`."""

    day_first: int = NO_DAY
    month_first: int = NO_DAY
    needs_order: bool = False  # Though its numbers may happen to leave one reading.
    year_first: int | None = None  # Only where the year has two digits.


def _days(year: str, month: str | int, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2:
        return NO_DAY
    number = int(year) if len(year) == 4 else FIRST_YEAR + (int(year) - FIRST_YEAR) % 100
    try:
        days = (date(number, int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return NO_DAY
    return days if FIRST_YEAR <= number <= LAST_YEAR else NO_DAY


def _certain(days: int) -> Day:
    return Day(days, days)


def _east_asian_year(found: re.Match[str]) -> str | None:
    """Three digits are Taiwan's year. Two before 年 may be of any era, and so are no year."""
    year, era = found["year"].replace("元", "1"), found["era"]
    if era or (len(year) == 3 and year.startswith("1")):
        return str(int(year) + _YEARS_BEFORE_ERA[era or "民國"])
    if found["sign"] == "年":
        return year if len(year) == 4 else ""
    return None


def _day(text: str) -> Day:
    if (found := _EAST_ASIAN.fullmatch(text)) and (year := _east_asian_year(found)) is not None:
        return _certain(_days(year, found["month"], found["day"]))
    if re.fullmatch(r"\d{5}([.,]0+)?", text):
        return _certain(int(text[:5]) - _SERIAL_OF_1970 if int(text[:5]) in _SERIALS else NO_DAY)
    if re.fullmatch(r"1[0-2]\d{5}", text):  # Taiwan's year, run together with its month and day.
        return _certain(_days(str(int(text[:3]) + _YEARS_BEFORE_ERA["民國"]), text[3:5], text[5:]))
    if re.fullmatch(r"\d{8}", text):
        return _certain(_days(text[:4], text[4:6], text[6:]))
    if numbers := _IN_NUMBERS.fullmatch(text):
        a, _, b, c = numbers.groups()
        if len(a) > 2:
            return _certain(_days(a, b, c))
        return Day(_days(c, b, a), _days(c, a, b), True, _days(a, b, c) if len(c) == 2 else None)
    words = re.findall(r"[0-9]+|[a-z]+|\S", _FILLER.sub(" ", text))
    if len(words) == 3:
        name, a, c = words if words[0] in _MONTHS else (words[1], words[0], words[2])
        if name in _MONTHS and (a + c).isdecimal():
            year, day = (a, c) if len(a) == 4 else (c, a)
            return _certain(_days(year, _MONTHS[name], day))
    return Day()


@lru_cache(maxsize=50_000)
def day_of(text: str) -> Day:
    text = _JOINT.sub("", plain(text[:200])).lstrip(" ,-")
    text = _EAST_ASIAN_WEEKDAY.sub("", text)
    day = _day(text)  # Before any weekday is taken off: "Mar" is March, and martes too.
    if day == Day() and (weekday := _WEEKDAY.match(text)):
        return _day(text[weekday.end() :])
    return day


def zone_label(text: str) -> str | None:
    """A zone's name or offset, an abbreviation in capitals, `LOCAL`, or empty. Else None."""
    text = plain(text).strip("()[] ")
    # An offset with the zone's name after it says all that is needed.
    text = re.sub(r"^((?:utc|gmt)? ?[-+][\d:]+|z)(?: ?[(\[].*| [a-z]{2,4}[tc])$", r"\1", text)
    if not text or zone_of(text):
        return text
    if text in _LOCAL_WORDS:
        return LOCAL
    is_abbreviation = text.upper() in ABBREVIATIONS or re.fullmatch("[a-z]{1,3}[sd]t|[a-z]at", text)
    return text.upper() if is_abbreviation else None


@lru_cache(maxsize=50_000)
def day_and_zone(before: str, after: str) -> tuple[Day, str]:
    """From the text on either side of the time. The date, or its year alone, may come last."""
    words = after.split()[:12]
    for cut in range(len(words) + 1):
        head, tail = " ".join(words[:cut]), " ".join(words[cut:])
        for rest, zone in ((head, tail), (tail, head)):
            label = zone_label(zone)
            if label is None or (rest and before and not re.fullmatch(r"\d{4}", rest)):
                continue
            day = day_of(f"{before} {rest}")
            if max(day.day_first, day.month_first) != NO_DAY:
                return day, label
    return Day(), ""
