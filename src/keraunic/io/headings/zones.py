"""The time zones and date orders that a heading or a title names."""

import re
from collections.abc import Sequence

from keraunic.io.times.dates import LOCAL
from keraunic.io.times.zones import ABBREVIATIONS, plain, zone_of

# Zones in words. A prevailing time follows the clocks through the year.
_PLACES = {
    "brasilia": "America/Sao_Paulo",
    "ppt": "America/Los_Angeles",
    "mpt": "America/Denver",
    "cpt": "America/Chicago",
    "ept": "America/New_York",
    "bjt": "Asia/Shanghai",
    "北京时间": "Asia/Shanghai",
    "北京时": "Asia/Shanghai",
    "台灣時間": "Asia/Taipei",
    "臺灣時間": "Asia/Taipei",
    "日本時間": "Asia/Tokyo",
    "世界时": "UTC",
    "世界時": "UTC",
}
_AREAS = "africa|america|asia|atlantic|australia|europe|etc|indian|pacific|us|brazil|canada"
# Those that can be nothing but a zone, in plain text.
NAMED_ZONE = re.compile(
    r"(?:\b(?:in|em|en) )?(?:"
    rf"(?P<name>\b(?:{_AREAS})/[a-z_]+(?:/[a-z_]+)?(?:[-+]\d+)?)"
    r"|(?P<utc>(?:(?<![a-z])(?:utc|gmt)|(?:utc|gmt)(?![a-z]))"
    r"(?: ?[-+] ?\d\d?(?:[:.,]?\d\d?)?(?![-/.]?\d)h?)?)"
    r"|(?P<offset>(?<=\()[-+]\d\d:?\d\d(?=\)))"
    rf"|(?<![a-z])(?P<place>{'|'.join(_PLACES)})(?![a-z]))",
    re.IGNORECASE,
)
_WORD = re.compile(r"[a-z]+")
_HINTS = {"local", "pacific", "eastern", "central", "mountain"}
_LIKE_AN_ABBREVIATION = re.compile(r"(?<![A-Z])[A-Z]{2,4}T(?![A-Za-z])")
_NO_ZONES = {"OUT", "DAT", "START", "EVENT", "FAULT", "AT", "LAT"}
_OF_TIME = re.compile(
    r"\b(times?|timestamps?|timezone|tz|horas?|horarios?|fuso|huso)\b|时[间区]|時[間刻]"
)
_VAGUE = re.compile(
    r"(local|standard|daylight|eastern|central|mountain|pacific) time|hora(rio)? (local|oficial)"
    r"|time ?zone|fuso|huso|zona horaria"
)


def is_abbreviation(word: str) -> bool:
    return word.upper() in ABBREVIATIONS


def unknown_abbreviations(text: str) -> set[str]:
    """Capitals like a zone's, which set a time's heading off: `Start (AKST)`."""
    marked = re.findall(r"[(\[](\w+)[)\]]", text) if text.isupper() else [text]
    found = {each for part in marked for each in _LIKE_AN_ABBREVIATION.findall(part)}
    return found - _NO_ZONES - {*ABBREVIATIONS, "GMT", *map(str.upper, _PLACES)}


def _spaced(text: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def _named_zones(text: str) -> set[str]:
    zones = set()
    for found in NAMED_ZONE.finditer(text):
        name = found["name"] or found["utc"] or found["offset"] or _PLACES[found["place"]]
        zones.add(str(zone_of(name.removesuffix("h") if found["utc"] else name) or LOCAL))
    return zones


def zones_in(heading: str) -> set[str]:
    """Of a time's heading: zones, abbreviations, and `LOCAL` for a zone that is only hinted at."""
    text = _spaced(heading)
    zones, words = _named_zones(text), _WORD.findall(NAMED_ZONE.sub(" ", text))
    zones |= {each.upper() for each in words if is_abbreviation(each)}
    zones |= {"UTC"} if {"z", "ut", "zulu"} & {*words} else set()
    is_hinted = _HINTS & {*words} or {"lt", "lst", "loc", "hl"} & {*words[-1:]}
    if re.search(r"(utc|gmt)\d", text):  # East or west of it?
        return {LOCAL}
    if is_hinted or re.search("local|当地|本地|現地", text) or unknown_abbreviations(heading):
        zones.add(LOCAL)
    return {"BRT"} if zones == {"America/Sao_Paulo", "UTC-03:00"} else zones


def zone_in(heading: str) -> str:
    """The one zone of a time's heading. Beside a named one, `local` adds no doubt."""
    zones = zones_in(heading)
    stated = zones - {LOCAL}
    return "".join(stated) if len(stated) == 1 and zone_of(*stated) else _one_of(zones)


def _one_of(zones: set[str]) -> str:
    return LOCAL if len(zones) > 1 else "".join(zones)


def zones_in_titles(titles: Sequence[str]) -> set[str]:
    """Not the zone of a time of printing, nor a word of the company's name."""
    zones = set()
    for label, title in zip(("", *titles), titles, strict=False):
        text = plain(title)
        if re.search(r"(?<![-+\d])\d\d?:\d\d", text):
            continue
        is_labelled = bool(
            re.fullmatch(r"(time ?zone|tz|[fh]uso( horario)?|zona horaria)\W*", plain(label))
        )
        is_a_place = "brasilia" in text and not re.search(
            "hora(rio)? (oficial )?de bras|ia time", text
        )
        is_of_times = is_labelled or _OF_TIME.search(text) or re.search(r"\butc\b|\(gmt", text)
        if is_of_times and not is_a_place:
            zones |= _zones_in_title(title)
    return zones


def _zones_in_title(title: str) -> set[str]:
    """Among running words, only capitals are an abbreviation."""
    text = _spaced(title)
    zones = _named_zones(text) | {*re.findall(r"\b[A-Z]{3,5}\b", title)} & {*ABBREVIATIONS}
    zones |= {LOCAL} if _HINTS & {*_WORD.findall(NAMED_ZONE.sub(" ", text))} else set()
    return {"BRT"} if zones == {"America/Sao_Paulo", "UTC-03:00"} else zones


def zone_in_stroke_titles(titles: Sequence[str]) -> str:
    """`LOCAL` at any hint that does not settle it, since strokes are otherwise taken as UTC."""
    zones, is_named = set(), NAMED_ZONE.search(" ".join(map(plain, titles)))
    for title in titles:
        text = plain(title)
        for found in NAMED_ZONE.finditer(text):
            (zone,) = _named_zones(f"({found[0]})")
            if found["place"] == "brasilia" and not re.search(r"(de |\()brasilia|ia time", text):
                continue
            # After a time of day, it may be that of the export alone.
            is_of_a_time = re.search(r"\d:\d\d[ (]*$", text[: found.start()])
            if not is_of_a_time or zone != "UTC":
                zones.add(LOCAL if is_of_a_time else zone)
        is_hinted = _VAGUE.search(text) or {*re.findall(r"\w+", title)} & {*ABBREVIATIONS}
        zones |= {LOCAL} if is_hinted and not is_named else set()
    return _one_of(zones)


def date_order_in(heading: str) -> str | None:
    found = re.search(r"(?:(dd[-/. _]?mm)|mm[-/. _]?dd)[-/. _]?[ya]{2}", plain(heading))
    return found and ("day-first" if found[1] else "month-first")
