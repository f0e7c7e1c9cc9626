"""Time zones as people write them, and their offsets from UTC."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from keraunic.arrays import Ints
from keraunic.errors import InputError, Problem, nearest
from keraunic.observed.periods import SECOND_NS

DAY_S = 86_400

_UTC_NAMES = {"z", "zulu", "ut", "utc", "gmt"}
_OFFSET = re.compile(r"(?:(?:utc|gmt|ut) ?([-+]) ?|([-+]))(\d\d?)(?::?(00|30|45)(?::00)?)?h?")
# Each abbreviation's offset in hours, and a zone whose clocks tell when it is in force.
_ONE_MEANING = {
    "BRT": (-3, "America/Sao_Paulo"),
    "BRST": (-2, "America/Sao_Paulo"),
    "ART": (-3, "America/Argentina/Buenos_Aires"),
    "UYT": (-3, "America/Montevideo"),
    "CLT": (-4, "America/Santiago"),
    "CLST": (-3, "America/Santiago"),
    "COT": (-5, "America/Bogota"),
    "PET": (-5, "America/Lima"),
    "EDT": (-4, "America/New_York"),
    "MDT": (-6, "America/Denver"),
    "PDT": (-7, "America/Los_Angeles"),
    "WET": (0, "Europe/Lisbon"),
    "WEST": (1, "Europe/Lisbon"),
    "CET": (1, "Europe/Madrid"),
    "CEST": (2, "Europe/Madrid"),
    "EET": (2, "Europe/Helsinki"),
    "EEST": (3, "Europe/Helsinki"),
    "SAST": (2, "Africa/Johannesburg"),
    "BJT": (8, "Asia/Shanghai"),
    "HKT": (8, "Asia/Hong_Kong"),
    "JST": (9, "Asia/Tokyo"),
    "KST": (9, "Asia/Seoul"),
    "AEST": (10, "Australia/Sydney"),
    "AEDT": (11, "Australia/Sydney"),
}
_SEVERAL_MEANINGS = {
    "EST": ((-5, 10), "America/New_York"),
    "CST": ((-6, -5, 8), "America/Chicago"),
    "CDT": ((-5, -4), "America/Chicago"),
    "MST": ((-7, 8), "America/Denver"),
    "PST": ((-8, 8), "America/Los_Angeles"),
    "AST": ((-4, 3), "America/Halifax"),
    "AMT": ((-4, 4), "America/Manaus"),
    "BST": ((1, 6), "Europe/London"),
    "IST": ((5.5, 1, 2), "Asia/Kolkata"),
}
_IN_WORDS = {
    **dict.fromkeys(["北京时间", "北京時間", "北京时"], "Asia/Shanghai"),
    **dict.fromkeys(["台灣時間", "臺灣時間", "台北時間", "臺北時間"], "Asia/Taipei"),
    **dict.fromkeys(["日本時間", "日本標準時"], "Asia/Tokyo"),
    "香港時間": "Asia/Hong_Kong",
}
ABBREVIATIONS = {name: home for name, (_, home) in (_ONE_MEANING | _SEVERAL_MEANINGS).items()}


def plain(text: str) -> str:
    """In lower case, without accents, and with plain spaces and hyphens."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    return " ".join(text.lower().split())


@cache
def _names() -> dict[str, str]:
    names = files("tzdata").joinpath("zones").read_text("utf-8").split()
    # A bare EST is a fixed offset in the database, which is seldom what its writer means.
    return {e.lower(): e for e in names if "/" in e or re.search("[0-9]", e)} | _IN_WORDS


@lru_cache(maxsize=1000)
def zone_of(text: str) -> tzinfo | None:
    """An IANA name, UTC or an offset. None for anything else, abbreviations included."""
    text = plain(text)
    if text in _UTC_NAMES:
        return UTC
    if offset := _OFFSET.fullmatch(text):
        sign = -1 if "-" in (offset[1], offset[2]) else 1
        minutes = sign * (60 * int(offset[3]) + int(offset[4] or 0))
        return timezone(timedelta(minutes=minutes)) if -720 <= minutes <= 840 else None
    name = _names().get(text.replace(" ", "_"))
    return ZoneInfo(name) if name else None


def stated_zone(text: str, key: str) -> tzinfo:
    """The zone that an option gives."""
    if zone := zone_of(text):
        return zone
    cause, meant = "is not a time zone", ABBREVIATIONS.get(text.strip().upper())
    if meant:
        cause = "is an abbreviation, which does not say whether the clocks change in summer"
    cities = {name.rpartition("/")[2]: name for name in reversed(_names().values())}
    cities["Brasilia"] = "America/Sao_Paulo"
    typed = plain(text).replace(" ", "_")
    meant = meant or cities.get(nearest(typed.rpartition("/")[2], cities) or "")
    meant = meant or nearest(typed, _names().values())
    remedy = "Give a name such as America/Sao_Paulo, UTC, or a fixed offset such as UTC-3."
    raise InputError(
        [Problem(key, cause, f'Did you mean "{meant}"? ' * bool(meant) + remedy, text)]
    )


def home_of(abbreviation: str) -> tzinfo | None:
    """None unless it has one meaning."""
    return zone_of(ABBREVIATIONS[abbreviation]) if abbreviation in _ONE_MEANING else None


def meanings_ns(abbreviation: str, zone: tzinfo, local_ns: Ints) -> list[int]:
    """The offsets that it may stand for, anywhere or in this zone in those years."""
    hours: tuple[float, ...] = _SEVERAL_MEANINGS.get(abbreviation, ((), ""))[0]
    if abbreviation in _ONE_MEANING:
        hours = (_ONE_MEANING[abbreviation][0],)
    seasons = [datetime(year, month, 1) for year in _years(local_ns) for month in (1, 7)]
    own = [zone.utcoffset(each) for each in seasons if zone.tzname(each) == abbreviation]
    seconds = [3600 * each for each in hours] + [e.total_seconds() for e in own if e is not None]
    return [round(each) * SECOND_NS for each in seconds]


def _years(local_ns: Ints) -> range:
    first, last = np.array([local_ns.min(), local_ns.max()], "M8[ns]").astype("M8[Y]").astype(int)
    return range(1970 + first - 1, 1970 + last + 2)


def _offset_s(zone: tzinfo, utc_s: int) -> int:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=utc_s)
    return round((moment.astimezone(zone).utcoffset() or timedelta()).total_seconds())


def _new_year_s(year: int) -> int:
    return round(datetime(year, 1, 1, tzinfo=UTC).timestamp())


@cache
def _changes(zone: tzinfo, year: int) -> list[tuple[int, int]]:
    """Each moment at which the clocks change, with the new offset, in seconds."""
    changes, before = [], _offset_s(zone, _new_year_s(year))
    for early in range(_new_year_s(year), _new_year_s(year + 1), DAY_S):
        late = early + DAY_S
        if (after := _offset_s(zone, late)) != before:
            while late - early > 1:
                half = (early + late) // 2
                early, late = (half, late) if _offset_s(zone, half) == before else (early, half)
            changes.append((late, after))
            before = after
    return changes


def offsets_ns(zone: tzinfo, local_ns: Ints) -> tuple[Ints, Ints]:
    """The offset of each local time, by the old clocks and by the new.

    They differ only at a change: the first is greater in an hour that is repeated, and smaller
    in one that is skipped. The rules are Python's, which a new `tzdata` brings up to date.
    """
    if isinstance(zone, timezone) or not len(local_ns):
        fixed = np.full(len(local_ns), _offset_s(zone, 0) * SECOND_NS)
        return fixed, fixed
    years = _years(local_ns)
    changes = [each for year in years for each in _changes(zone, year)]
    at = SECOND_NS * np.array([moment for moment, _ in changes], np.int64)
    start = _offset_s(zone, _new_year_s(years[0]))
    offsets = SECOND_NS * np.array([start, *(offset for _, offset in changes)], np.int64)
    old = np.searchsorted(at + np.maximum(offsets[:-1], offsets[1:]), local_ns, "right")
    new = np.searchsorted(at + np.minimum(offsets[:-1], offsets[1:]), local_ns, "right")
    return offsets[old], offsets[new]
