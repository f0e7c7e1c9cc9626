"""What the headings of an outage log say, in English, Portuguese and Spanish."""

import re
from enum import IntEnum

from keraunic.files.tables import folded
from keraunic.files.time_dates import LOCAL
from keraunic.files.time_zones import ABBREVIATIONS, plain, zone_of


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


_WHEN = (
    "date data fecha day dia time hora horario hour stamp timestamp datetime datahora fechahora "
    "dt dh din instante momento when quando cuando"
)
_START = (
    "start(ed)? begin(ning)? began from desde inicio inicial ini comienzo out off outage "
    "trip(ped)? open(ed|ing)? fault failure event incident occurr(ed|ence) interruption "
    "desligamento desarme abertura ocorrencia falha falta evento interrupcao perturbacao "
    "disparo apertura salida desconexion falla interrupcion ocurrencia corte"
)
_JOINTS = "of the and de do da del la e y"
_OF_TIME, _OF_START = _any_of(_WHEN), _any_of(_START)
_NEUTRAL = _any_of(f"{_JOINTS} at local relay rele iso epoch unix (h|hs|hrs)?24(h|hs|hrs)?")
_RUN_TOGETHER = re.compile(f"({_any_of(f'{_WHEN} {_START}').pattern}){{2,3}}")
_OF_SOMETHING_ELSE = _any_of(
    "in on to ate hasta end.* fi[mn].* termin.* rest.* re?clos.* clos.* clear.* "
    "re(li|po|to|tu|en).* normaliz.* reconex.* cierre fechamento entrada dura.* tempo tiempo "
    "total min(ut.s)? h hours horas regist.* creat.* updat.* modif.*"
)
_FORMAT = re.compile(r"\b(?:(?:dd?|mm?m?|yy(?:yy)?|aa(?:aa)?|hh|ss|sss|fff|ms)\b[-/.:, ]*){2,}")
_ZONE = re.compile(
    r"(?:\bin |\bem |\ben )?(?:(?P<name>\b(?:africa|america|asia|atlantic|australia|europe|etc"
    r"|indian|pacific|us|brazil|canada)/[a-z_]+(?:/[a-z_]+)?(?:[-+]\d+)?)"
    r"|(?P<utc>(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[-+] ?\d[\d:.,]*)?|\bzulu\b|(?<=\()z(?=\)))"
    r"|(?P<offset>(?<=\()[-+]\d\d:?\d\d(?=\)))"
    rf"|(?<![a-z])(?P<short>{'|'.join(ABBREVIATIONS).lower()})(?![a-z])"
    r"|(?P<place>\bbrasilia\b)|(?P<local>(?<![a-z])local|pacific|eastern|central|mountain))"
)
_SPEAKS_OF_TIME = re.compile(r"\b(times?|timestamps?|timezone|horas?|horarios?|fuso|huso)\b")

# Folded headings without their joints, the likeliest first.
_LINE = "(transmission)?(line|linha|linea|lt)(transmissao|transmision)?"
_NAME, _HIT = "(name|nome?|nombre)?", "(affected|tripped|afetad[ao]|afectad[ao]|desligad[ao])?"
_USUAL = {
    "line": (
        f"{_HIT}{_NAME}{_LINE}{_NAME}{_HIT}",
        f"{_HIT}{_NAME}(feeder|alimentador|equipment|equipamento|equipo|asset|a[c]?tivo|elemento?"
        f"|facility|funcaotransmissao|ft){_NAME}{_HIT}",
        "name|nome|nombre",
        f"(id|cod|codigo)?{_LINE}(id|code|no|number)?",
    ),
    "circuit": (f"(no?|num|numero)?{_NAME}(circuito?|ckt|cct|circ|terna)(id|no|number|name)?",),
    "cause": (
        "(outage|fault|trip)?(cause|causa|reason|motivo)(desligamento|falha|falla)?",
        ".*(cause|causa|reason|motivo).*",
    ),
    "milliseconds": ("ms|msecs?|mseg|millis|milliseconds?|miliss?egundos?",),
    "zone": ("timezone|tz|[fh]uso(horario)?|zonahoraria|(utc|gmt|tz)offset",),
}
OTHER_FIELDS = tuple(_USUAL)


class Says(IntEnum):
    """How surely a heading names the moment that an outage began."""

    NO = 0
    PERHAPS = 1  # A word for the start, among words that are not known.
    A_TIME = 2
    THE_START = 3


def _spaced(heading: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def _words(heading: str) -> list[str]:
    text = _ZONE.sub(" ", _FORMAT.sub(" ", _spaced(heading)))
    return re.findall(r"[a-z0-9]+", text)


def says(heading: str) -> Says:
    words = [each for each in _words(heading) if not _NEUTRAL.fullmatch(each)]
    unknown = [
        word
        for word in words
        if not any(each.fullmatch(word) for each in (_OF_TIME, _OF_START, _RUN_TOGETHER))
    ]
    is_start = any(
        _OF_START.fullmatch(word) or (_RUN_TOGETHER.fullmatch(word) and _OF_START.search(word))
        for word in words
    )
    if unknown:
        is_other = any(map(_OF_SOMETHING_ELSE.fullmatch, unknown))
        return Says.PERHAPS if is_start and not is_other else Says.NO
    if not words:
        return Says.A_TIME if folded(heading) in ("utc", "gmt") else Says.NO
    return Says.THE_START if is_start else Says.A_TIME


def allows_numbers(heading: str) -> bool:
    """Under `Outage` or `Event` alone, a number is no serial date but the row's own."""
    return bool(re.search(f"{_OF_TIME.pattern}|start|inicio", folded(heading)))


def usual_columns(field: str, headings: list[str]) -> list[int]:
    """Those that fit the likeliest of the field's usual headings."""
    joints = _JOINTS.split()
    bare = [
        folded("".join(w for w in re.split("[ _]", plain(h)) if w not in joints)) for h in headings
    ]
    for pattern in _USUAL[field]:
        if found := [k for k, each in enumerate(bare) if re.fullmatch(pattern, each)]:
            return found
    return []


def mentions_a_line(heading: str) -> bool:
    return any(re.fullmatch(_LINE, word) for word in _words(heading))


def date_order_in(heading: str) -> str | None:
    found = re.search(r"\b(?:(dd[-/.]mm)|mm[-/.]dd)[-/.][ya]{2}", plain(heading))
    return found and ("day-first" if found[1] else "month-first")


def zones_in(text: str) -> set[str]:
    """Zones, abbreviations in capitals, and `LOCAL` for a zone that is only hinted at."""
    zones = set()
    for found in _ZONE.finditer(_spaced(text)):
        if found["short"] and found["short"].upper() in text:
            zones.add(found["short"].upper())
        elif found["place"]:
            zones.add("America/Sao_Paulo")
        elif zone := zone_of(found["name"] or found["utc"] or found["offset"] or ""):
            zones.add(str(zone))
        else:
            zones.add(LOCAL)
    return {"BRT"} if zones == {"America/Sao_Paulo", "UTC-03:00"} else zones


def zones_in_titles(titles: tuple[str, ...]) -> set[str]:
    """Not the zone of a time of printing, nor a word of the company's name."""
    zones = set()
    for label, title in zip(("", *titles), titles, strict=False):
        text, is_labelled = plain(title), bool(usual_columns("zone", [label]))
        if re.search(r"(?<![-+\d])\d\d?:\d\d", text):
            continue
        if is_labelled or _SPEAKS_OF_TIME.search(text):
            is_a_place = "brasilia" in text and not re.search("hora(rio)? (oficial )?de bras", text)
            zones |= set() if is_a_place else zones_in(title)
        elif re.search(r"\butc\b|\(gmt", text):
            zones |= zones_in(title)
    return zones
