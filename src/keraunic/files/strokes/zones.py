"""The time zone that a heading or a title names."""

import re
from collections.abc import Sequence

from keraunic.files.time_dates import LOCAL
from keraunic.files.time_zones import ABBREVIATIONS, plain, zone_of

_NAMED = re.compile(
    r"(?:utc|gmt)(?: ?[-+] ?\d\d?(?::?\d\d)?h?(?![-/.\d]))?"
    r"|\b(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us|brazil)/[a-z_/]+"
    r"|(?:(?:horario|hora) (?:oficial )?de |\()brasilia|brasilia time"
)
_ABBREVIATION = "|".join(ABBREVIATIONS)
_IN_A_HEADING = re.compile(rf"(?<![a-z])({_ABBREVIATION.lower()}|ut|z|lt|lst)(?![a-z])|local")
_VAGUE = re.compile(
    r"(local|standard|daylight|eastern|central|mountain|pacific) time|hora(rio)? (local|oficial)"
    r"|time ?zone|fuso|huso|zona horaria"
)


def _zone(name: str) -> str:
    if "brasilia" in name:
        return "America/Sao_Paulo"
    zone = zone_of(name)
    return str(zone) if zone else LOCAL


def without_zone(heading: str) -> tuple[str, str]:
    """The rest, and the zone: a name, an abbreviation, `LOCAL`, or empty."""
    text = plain(heading)
    if found := _NAMED.search(text):
        return _NAMED.sub("", text).replace(LOCAL, ""), _zone(found[0])
    if found := _IN_A_HEADING.search(text):
        word = found[0].upper()
        zone = "UTC" if word in ("UT", "Z") else word if word in ABBREVIATIONS else LOCAL
        return _IN_A_HEADING.sub("", text), zone
    return text, ""


def zone_in_titles(titles: Sequence[str]) -> str:
    """`LOCAL` where they hint at a zone without settling it."""
    zones = set()
    for title in titles:
        text = plain(title)
        for found in _NAMED.finditer(text):
            # After a time of day, it may be that of the export alone.
            is_of_a_time = re.search(r"\d:\d\d[ (]*$", text[: found.start()])
            if not is_of_a_time or _zone(found[0]) != "UTC":
                zones.add(LOCAL if is_of_a_time else _zone(found[0]))
        is_hinted = _VAGUE.search(text) or re.search(rf"\b({_ABBREVIATION})\b", title)
        if is_hinted and not _NAMED.search(" ".join(map(plain, titles))):
            zones.add(LOCAL)
    return LOCAL if len(zones) > 1 else "".join(zones)
