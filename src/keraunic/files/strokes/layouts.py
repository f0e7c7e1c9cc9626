"""The networks' own layouts, and what each fixes that its files do not say."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from keraunic.files.tables import folded


class Column(NamedTuple):
    place: int  # From 0.
    heading: str = ""
    unit: str = ""
    codes: tuple[tuple[str, str], ...] = ()  # Each code, with the word that the heading gives it.

    def __str__(self) -> str:
        return self.heading or f"column {self.place + 1}"


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`columns` is by field. `axes` yields to the user's option, unless `axes_are_certain`."""

    name: str
    columns: Mapping[str, Column] = field(default_factory=dict)
    zone: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    axes: str | None = None
    axes_are_certain: bool = False
    confidence: float | None = None
    headings: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    width: int = 0
    chosen: frozenset[str] = frozenset()  # The fields whose columns the user named.
    warnings: tuple[str, ...] = ()


class Headed(NamedTuple):
    """A layout known by its headings. `fields` holds those that the usual names do not settle."""

    signs: frozenset[str]
    fields: Mapping[str, tuple[str, str]]  # By folded heading: field and unit.
    layout: Layout


def _headed(signs: str, fields: str, layout: Layout) -> Headed:
    """`fields` is heading=field:unit, by spaces. Without a field, the column is left alone."""
    parts = [re.split("[=:]", f"{each}::")[:3] for each in fields.split()]
    return Headed(frozenset(signs.split()), {h: (f, u) for h, f, u in parts}, layout)


def _vaisala(name: str, date_order: Literal["day-first", "month-first"] | None = None) -> Layout:
    return Layout(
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
        "correntpic=peak:kA eixmajor=semi_major:m eixmenor=semi_minor:m nuvolterra=is_ground",
        Layout(name="Meteocat", axes="semi"),
    ),
    _headed("signalstrengthka cloud", "", _vaisala("Vaisala API")),
    _headed(
        "type timestamp peakcurrent icheight",
        "type=is_cloud peakcurrent=peak:A majoraxis=semi_major:m minoraxis=semi_minor:m",
        Layout(name="ENTLN pulses", zone="UTC"),
    ),
    _headed(
        "version nanoseconds peakcurrent semimajoraxis cloudindicator",
        "peakcurrent=peak:kA semimajoraxis=semi_major:km semiminoraxis=semi_minor:km",
        _vaisala("UALF with headings"),
    ),
    _headed(
        "peakcurrent cloudindicator ellipsemajor multiplicity",
        "peakcurrent=peak:kA ellipsemajor=",
        Layout(name="FMI"),
    ),
    _headed("time lat lon mds", "pol=", Layout(name="Blitzortung", zone="UTC")),
)


def known_by_headings(headings: Sequence[str]) -> Headed | None:
    names = set(map(folded, headings))
    return next((each for each in _HEADED if each.signs <= names), None)


def _headless(pattern: str, fields: str, layout: Layout) -> tuple[re.Pattern[str], Layout]:
    """`fields` is field:unit for each column, and a dash for one that is not used."""
    parts = [each.partition(":") for each in fields.split()]
    columns = {f: Column(k, "", unit) for k, (f, _, unit) in enumerate(parts) if f != "-"}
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
        Layout(name="WWLLN", zone="UTC"),
    ),
)


def known_by_row(cells: Sequence[str]) -> Layout | None:
    row = "\x1f".join(cells)
    return next((layout for pattern, layout in _HEADLESS if pattern.fullmatch(row)), None)
