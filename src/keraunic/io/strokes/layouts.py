"""The networks' own layouts, and what each fixes that its files do not say."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from keraunic.io.headings.vocabulary import folded
from keraunic.notices import Notice

KEEP_ALIVE = "keep-alive"


class StrokeColumn(NamedTuple):
    place: int  # From 0.
    heading: str = ""
    unit: str = ""
    codes: tuple[tuple[str, str], ...] = ()  # Each code, with the word that the heading gives it.
    half: int = 0  # 1 or 2, of a cell that holds a pair.

    def __str__(self) -> str:
        return self.heading or f"column {self.place + 1}"


@dataclass(frozen=True, kw_only=True)
class StrokeLayout:
    """`columns` is by field. `axes` yields to the user's option, unless `axes_are_certain`."""

    name: str
    columns: Mapping[str, StrokeColumn] = field(default_factory=dict)
    zone: str | None = None
    usual_zone: str = "UTC"  # Unlike `zone`, it yields to the user's option.
    date_order: Literal["day-first", "month-first"] | None = None
    axes: str | None = None
    axes_are_certain: bool = False
    axis_unit_varies: bool = False  # The same headings come with metres or with kilometres.
    confidence: float | None = None
    codes: tuple[tuple[str, str], ...] = ()  # Of the types, as in `StrokeColumn`.
    assumed_codes: tuple[tuple[str, str], ...] = ()  # Each with what to say of its rows.
    caveat: str = ""
    understood: Mapping[str, str] = field(default_factory=dict)
    headings: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    width: int = 0
    chosen: frozenset[str] = frozenset()  # The fields whose columns the user named.
    warnings: tuple[Notice, ...] = ()


class Headed(NamedTuple):
    """A layout known by its headings. `fields` holds those that the usual names do not settle."""

    fields: Mapping[str, tuple[str, str]]  # By folded heading: field and unit.
    layout: StrokeLayout


class _Signature(NamedTuple):
    signs: list[list[str]]  # One name of each.
    fields: list[tuple[list[str], str, str]]  # The names, best first; the field; the unit.
    layout: StrokeLayout
    is_complete: bool


def _headed(
    signs: str, fields: str, layout: StrokeLayout, *, is_complete: bool = False
) -> _Signature:
    """`fields` is heading=field:unit, by spaces. Without a field, the column is left alone.

    A bar parts alternative headings. If it `is_complete`, every other column is left alone.
    """
    parts = [re.split("[=:]", f"{each}::")[:3] for each in fields.split()]
    named = [(headings.split("|"), field, unit) for headings, field, unit in parts]
    return _Signature([each.split("|") for each in signs.split()], named, layout, is_complete)


def _earth_networks(name: str, caveat: str = "") -> StrokeLayout:
    return StrokeLayout(
        name=f"ENTLN {name}",
        zone="UTC",
        axis_unit_varies=True,
        codes=(("0", "ground"), ("1", "cloud"), ("40", "ground"), ("9", KEEP_ALIVE)),
        assumed_codes=(("40", "the type is 40, located by WWLLN, and was taken as ground"),),
        caveat=caveat,
    )


_ENTLN_TIME = "lightningtimestring|timestamp|time|times|ltime|striketime"
_ENTLN_TYPE = "type|stroketype|types|ltype|flashtype"
_ENTLN_FIELDS = (
    f"{_ENTLN_TYPE}=is_cloud {_ENTLN_TIME}=time latitude|lat=latitude longitude|lon=longitude"
    " peakcurrent|amplitude|peakamps=peak:A majoraxis|eemajor|maj|major=semi_major:m"
    " minoraxis|eeminor|min|minor=semi_minor:m bearing|eebearing|majoraxisbearing|b=angle"
)
_ENTLN_SIGNS = f"{_ENTLN_TYPE} {_ENTLN_TIME} latitude|lat longitude|lon"
_FLASHES = (
    "Each row is a flash, at its strongest pulse, so its other strokes are missing."
    " A file of pulses has them all."
)


def _vaisala(
    name: str, date_order: Literal["day-first", "month-first"] | None = None
) -> StrokeLayout:
    return StrokeLayout(
        name=name,
        zone="UTC",
        date_order=date_order,
        axes="semi",
        axes_are_certain=True,
        confidence=0.5,
    )


_HEADED = (
    _headed(
        "eventdate eventtime signalstrength semimajoraxis50ci semiminoraxis50ci sensors",
        "signalstrength=peak:kA semimajoraxis50ci=semi_major:km semiminoraxis50ci=semi_minor:km",
        _vaisala("MERLIN", "month-first"),
    ),
    _headed(
        "correntpic eixmajor eixmenor nuvolterra",
        "correntpic=peak:kA eixmajor=semi_major:m eixmenor=semi_minor:m nuvolterra=is_ground"
        " latitud=latitude longitud=longitude angle=angle",
        StrokeLayout(name="Meteocat", axes="semi"),
    ),
    _headed("signalstrengthka cloud", "", _vaisala("Vaisala API")),
    _headed(
        f"{_ENTLN_SIGNS} icmultiplicity cgmultiplicity",
        _ENTLN_FIELDS,
        _earth_networks("flashes", _FLASHES),
        is_complete=True,
    ),
    _headed(
        f"{_ENTLN_SIGNS} peakamps icheight multiplicity",
        _ENTLN_FIELDS,
        _earth_networks("flashes", _FLASHES),
        is_complete=True,
    ),
    _headed(
        f"{_ENTLN_SIGNS} peakcurrent|amplitude icheight|eemajor|numbersensors|strokesolution"
        "|errorellipse|errorellipsemaj|errorellipsemajoraxis",
        _ENTLN_FIELDS,
        _earth_networks("pulses"),
        is_complete=True,
    ),
    _headed(
        "loclat loclong obpulsepeakamp",
        "loclat=latitude loclong=longitude obpulsepeakamp=peak:A obpulsetype=type"
        " obtimestampms|obdatetimeisoms|obdatetimeiso|obtimestamp=time",
        StrokeLayout(name="Xweather", zone="UTC"),
        is_complete=True,
    ),
    _headed(
        "stroketimesql strokelatd strokelond",
        "stroketimesql=time strokelatd=latitude strokelond=longitude",
        StrokeLayout(name="Meteomatics"),
    ),
    _headed(
        "obstimejst type",
        "obstimejst=time type=type",
        StrokeLayout(
            name="JMA LIDEN",
            zone="Asia/Tokyo",
            codes=(("0", "cloud"), ("1", "cloud"), ("4", "ground")),
        ),
    ),
    _headed(
        "纬度 经度 强度 陡度 误差 定位方式",
        "纬度=latitude 经度=longitude 强度=peak:kA 陡度=steepness 误差= 定位方式=",
        StrokeLayout(name="ADTD", usual_zone="Asia/Shanghai"),
    ),
    _headed(
        "version nanoseconds peakcurrent semimajoraxis cloudindicator",
        "peakcurrent=peak:kA semimajoraxis=semi_major:km semiminoraxis=semi_minor:km",
        _vaisala("UALF with headings"),
    ),
    _headed(
        "peakcurrent cloudindicator ellipsemajor multiplicity",
        "peakcurrent=peak:kA ellipsemajor=",
        StrokeLayout(name="FMI"),
    ),
    _headed(
        "time lat lon mds",
        "time=time lat=latitude lon=longitude",
        StrokeLayout(name="Blitzortung", zone="UTC"),
        is_complete=True,
    ),
)


def known_by_headings(headings: Sequence[str]) -> Headed | None:
    """A dotted heading is also known by its last part, unless another has that name in full."""
    whole = list(map(folded, headings))
    names = {folded(h.rpartition(".")[2]): name for h, name in zip(headings, whole, strict=True)}
    names |= {name: name for name in whole}
    for signs, fields, layout, is_complete in _HEADED:
        if all(any(name in names for name in sign) for sign in signs):
            found = dict.fromkeys(whole if is_complete else (), ("", ""))
            for choices, meant, unit in fields:
                if name := next((names[each] for each in choices if each in names), None):
                    found[name] = meant, unit
            return Headed(found, layout)
    return None


def _headless(
    pattern: str, fields: str, layout: StrokeLayout
) -> tuple[re.Pattern[str], StrokeLayout]:
    """`fields` is field:unit for each column, and a dash for one that is not used."""
    parts = [each.partition(":") for each in fields.split()]
    columns = {f: StrokeColumn(k, "", unit) for k, (f, _, unit) in enumerate(parts) if f != "-"}
    number = r"(?:[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)"
    spelled = pattern.replace(" ", "\x1f").replace("_", " ").replace("#", number)
    return re.compile(spelled, re.IGNORECASE), replace(layout, columns=columns)


# In the patterns a space parts the cells, an underscore is a space, and # is a number.
_PARTS = r"(19|20)\d\d( \d\d?){5} \d{1,9}"
_CLOCK = r"\d\d?:\d\d:\d\d([.,]\d+)?"
_US_DAY = r"\d\d?/\d\d?/(\d\d){1,2}"
_DAY = rf"({_US_DAY}|\d{{4}}-\d\d-\d\d)"
_TIME = "year month day hour minute second nanosecond"
_UALF_END = "angle semi_major:km semi_minor:km - rise:us peak_to_zero:us steepness is_cloud"
_PLACE = "date time latitude longitude"
_HEADLESS = (
    _headless(
        rf"[01] {_PARTS}( #){{17}}",
        f"- {_TIME} latitude longitude peak:kA - - - {_UALF_END}",
        _vaisala("UALF"),
    ),
    _headless(
        rf"2 \w+ {_PARTS} # #( #?){{19}}",
        f"- - {_TIME} latitude longitude - - peak:kA - - - - - {_UALF_END}",
        _vaisala("UALF 2"),
    ),
    _headless(
        rf"{_DAY} {_CLOCK} # # # kA( #){{7}} [GC]",
        f"{_PLACE} peak:kA - - semi_major:km semi_minor:km - angle - - type",
        _vaisala("NLDN long text", "month-first"),
    ),
    _headless(
        rf"{_DAY} {_CLOCK} # # # kA",
        f"{_PLACE} peak:kA",
        _vaisala("NLDN short text", "month-first"),
    ),
    _headless(
        rf"{_DAY} {_CLOCK} # # [GC] # kA # #",
        f"{_PLACE} type peak:kA",
        _vaisala("RINDAT text", "month-first"),
    ),
    _headless(
        rf"{_DAY} {_CLOCK} # # # kA [GC] # #",
        f"{_PLACE} peak:kA - type",
        _vaisala("RINDAT text", "month-first"),
    ),
    _headless(
        rf"\d\d\.\d\d\.\d{{4}}_{_CLOCK}_UTC # # # #? \w* \w+( #?){{4}}( .*)?",
        "time longitude latitude peak:kA - - is_cloud semi_major:km - axis_ratio angle",
        _vaisala("Meteorage", "day-first"),
    ),
    _headless(
        rf"\d{{4}}/\d\d?/\d\d? {_CLOCK} # # \d+\.\d+ \d\d?( # # \d\d?)?",
        _PLACE,
        StrokeLayout(name="WWLLN", zone="UTC"),
    ),
)


def known_by_row(cells: Sequence[str]) -> StrokeLayout | None:
    row = "\x1f".join(cells)
    return next((layout for pattern, layout in _HEADLESS if pattern.fullmatch(row)), None)
