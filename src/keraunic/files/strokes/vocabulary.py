"""The usual headings of stroke tables, in English, Portuguese and Spanish."""

import re

from keraunic.files.strokes.zones import without_zone
from keraunic.files.tables import folded

# All of these match folded text.
_EVENT = "(event|stroke|strike|flash|lightning|pulse|obs)?"
_OF_EVENT = "((d[aeo]|del|dela)?(evento|descarga|raio|rayo|ocorrencia|ocurrencia))?"
_LEVEL = r"((ci|ic|p|conf)?\d{2,3}(ci|ic|pct|perc?|percent|conf(idence|ianca|ianza)?)?)?"
_ELLIPSE = "(err(or|o)?|conf(idence)?)?(ell(ipse)?|elipse)?"
_OF_ELLIPSE = "((da|de|dela|ofthe|of)?(error)?el+ipse(deerror?)?)?"


def _axis(english: str, latin: str, short: str) -> str:
    return (
        f"{_LEVEL}{_ELLIPSE}(semi|full)?({english}(semi)?(axis)?(length)?|axis{english}"
        f"|(eixo|eje|eix)({latin})|{short}){_OF_ELLIPSE}{_LEVEL}"
    )


_NAMES = {
    "time": f"{_EVENT}((date)?(and)?time(stamp)?|(data|fecha)[ey]?hora(rio)?|horario|tempo|tiempo"
    f"|instante|(unix|epoch)(time(stamp)?)?){_OF_EVENT}(iso(8601)?|epoch|unix)?",
    "date": f"{_EVENT}(date|data|fecha){_OF_EVENT}",
    "year": "year|yr|yyyy|ano|anio",
    "month": "month|mon|mes",
    "day": "day|dia",
    "hour": f"hours?|hr|hh|horas?{_OF_EVENT}",
    "minute": "min(ute|uto)?s?",
    "second": "sec(ond)?s?|seg(undo)?s?|ss",
    "nanosecond": "nano(s|secs?|seconds?|segs?|s?segundos?)?|ns|nsec",
    "microsecond": "micro(s|secs?|seconds?|s?segundos?)|[uμ]s(ec)?",
    "millisecond": "mill?i(s|secs?|seconds?|s?segundos?)|ms(ec)?",
    "nanosecond_of_ms": "nsofms",
    "zone": "timezone|tz|utcoffset|fuso(horario)?|huso(horario)?|zonahoraria",
    "latitude": f"{_EVENT}lat(itude?)?",
    "longitude": f"{_EVENT}(lon(g|gitude?)?|lng)",
    "north_south": "lat(itude?)?(hem(isphere|isferio)?|dir(ection)?|ns)|hemis(phere|ferio)",
    "east_west": "lon(g|gitude?)?(hem(isphere|isferio)?|dir(ection)?|ew)|ew",
    "peak": "(peak)?(current|amplitude?|amp|intensity)(peak)?|peak|i(p|peak|pico|max)?|ka"
    "|(signal)?strength|signal|(pico(de)?|intensidade?(d[ae]|dela)?)?corr(ente|iente)"
    "((de)?pico|maxima)?|intensidade?|pico",
    "polarity": "pol(arity|aridade?)?|sign|signo|sinal",
    "is_cloud": "(is)?(in|intra)?cloud(indicator|flag|pulse)?|(is)?ic(flag)?|(intra)?(nuvem|nube)",
    "is_ground": "(is)?(cloud(to)?)?ground(flag)?|(is)?cg(flag)?|nuvemsolo|nubea?(tierra|suelo)",
    "type": f"{_EVENT}type|tipo{_OF_EVENT}|cgic|iccg|gc|class(ification|e)?",
    "semi_major": _axis("maj(or)?", "maior|mayor|major", "smaj|sma"),
    "semi_minor": _axis("minor", "menor", "smin|smi|(?<=semi)min"),
    "axis_ratio": f"{_ELLIPSE}(axis|axes)ratio",
    "angle": f"{_ELLIPSE}(angle|angulo|bearing|azimuth?e?|orientation|orientacao|orientacion"
    f"|inclinacao|inclinacion){_OF_ELLIPSE}",
    "rise": "rise(time)?|(tempo|tiempo)(de)?subida",
    "peak_to_zero": "peak(to|2)zero(time)?|ptz|((tempo|tiempo)(de)?)?picoa?[zc]ero",
    "steepness": "steepness|(max)?rate(of)?rise",
}
FIELDS = tuple(_NAMES)

_DEGREES = "deg(rees?)?|graus|grados|o|dd|dec(imal)?|wgs84"
_LENGTHS = {"km": "km|kilomet(er|re|ro)s|quilometros", "m": "m|met(er|re|ro)s"}
_DURATIONS = {"us": "[uμ]s(ec)?|microseconds", "ns": "ns|nanoseconds"}
_UNITS = {
    "time": {"": "[mnuμ]?s|hhmm(ss)?[fs]*|yyyymmddt?hhmm(ss)?[fs]*"},
    "hour": {"": "hhmm(ss)?[fs]*"},
    "date": {"": "(yyyy|aaaa)mmdd", "day-first": "ddmm(yy|aa)+", "month-first": "mmdd(yy|aa)+"},
    "latitude": {"": f"({_DEGREES})*(n|north)?", "S": f"({_DEGREES})?(s|south|sul|sur)"},
    "longitude": {"": f"({_DEGREES})*(e|east)?", "W": f"({_DEGREES})?(w|west|oeste)"},
    "peak": {"kA": "ka(mps?)?|(k|qu)iloamp(eres?|erios|s)", "A": "a|amp(eres?|erios|s)?"},
    "semi_major": _LENGTHS,
    "semi_minor": _LENGTHS,
    "angle": {"": _DEGREES, "rad": "rad(ians?|ianos|ianes)?"},
    "rise": _DURATIONS,
    "peak_to_zero": _DURATIONS,
    "steepness": {"": "ka(per|p)?[uμ]s(ec)?"},
}
_TIMES = {"time", "date", "year", "month", "day", "hour", "minute", "second"}

# Where none of the fields is found, a heading like this is probably one of them.
LOOK_ALIKES = {
    ("is_cloud", "is_ground", "type"): re.compile("cloud|nuvem|nube|nuvol|^(ic|cg)(type|ind)"),
    ("peak",): re.compile("current|corrente|corriente|amplitud|ka$"),
    ("semi_major",): re.compile("(semi|eixo|eje|ell|ipse)(maj|mai|may)|majoraxis"),
}


def field_and_unit(heading: str) -> tuple[str, str]:
    """Empty where it is not known."""
    bare = folded(without_zone(heading)[0])
    if not bare and folded(heading) in ("utc", "gmt"):
        return "time", ""
    for field, name in _NAMES.items():
        text = bare if field in _TIMES else folded(heading)
        if re.fullmatch(name, text):
            return field, "kA" if text == "ka" else ""
        for unit, words in _UNITS.get(field, {}).items():
            level = _LEVEL if field.startswith("semi") else ""
            if re.fullmatch(f"({name})(in|em|en)?({words}){level}", text):
                return field, unit
    return "", ""


def with_unit(heading: str, unit: str) -> str:
    field, own = field_and_unit(heading)
    return f"{heading} {unit}" if field in _UNITS and folded(unit) and not own else heading


def unit_in(heading: str, field: str) -> str:
    """Of a heading that is not a usual one: a unit counts as its last word."""
    *before, last = re.findall(r"[^\W_]+", heading) or [""]
    units = _UNITS.get(field, {}) if before and last not in ("a", "A") else {}
    if field == "peak" and re.search(r"[(\[]A[)\]]", heading):
        return "A"
    return next((unit for unit, words in units.items() if re.fullmatch(words, folded(last))), "")
