"""What a stroke table's first rows say of its columns, where the headings leave a doubt."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from keraunic.errors import InputError, Problem
from keraunic.io.headings import contents
from keraunic.io.headings.matching import CellsOf, look_alikes
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import folded
from keraunic.io.refusals import OptionProblem
from keraunic.io.strokes.layouts import StrokeColumn
from keraunic.io.strokes.values import CLOUD_WORDS, POLARITIES, meanings
from keraunic.io.strokes.vocabulary import KNOWN
from keraunic.io.times.clock import Clock
from keraunic.notices import Notice
from keraunic.observed.periods import SECOND_NS
from keraunic.studies.correlate.options import flag

OPTION = flag("stroke_column")
KINDS = ("is_cloud", "is_ground", "type")
_MOSTLY = 0.9
_MOST_KINDS = 4  # Of discharge, in any network's scheme.
_OF_KINDS = {"type", "class", "nature", "flag", "code", "description", "stroke", "cloud", "ground"}
_ALSO_PLACES = {"c", "in", "ns", "nt", "cc", "nn"}  # A column of one of these may hold a state.


def _read(cells: Sequence[str], words: dict[str, int]) -> list[float]:
    """What the cells mean, if nearly all of them are among the words."""
    found = meanings(pl.Series([cell for cell in cells if cell], dtype=pl.String), words)
    known = found[~np.isnan(found)]
    return known.tolist() if len(known) >= _MOSTLY * len(found) else []


def names_kinds(cells: Sequence[str]) -> bool:
    """Whether they say cloud or ground in words."""
    kinds = set(_read(cells, CLOUD_WORDS["type"]))
    return len(kinds) > 1 or (bool(kinds) and not {*map(folded, cells)} <= {"", *_ALSO_PLACES})


def explains_kinds(column: StrokeColumn) -> bool:
    return bool(_read([word for _, word in column.codes], CLOUD_WORDS["type"]))


def names_polarities(cells: Sequence[str]) -> bool:
    """In signs or words. Ones alone may count anything."""
    is_plain = not any(map(str.isdigit, "".join(cells)))
    return is_plain and len(set(_read(cells, POLARITIES))) > 1


def _moments_ns(cells: Sequence[str]) -> list[int | None]:
    clock = Clock(zone="UTC", date_order="day-first", repeated_hour="first", kind="stroke")
    try:
        return clock.read(pl.Series(cells, dtype=pl.String), None, np.arange(len(cells))).to_list()
    except InputError:
        return []


def holds_moments(cells: Sequence[str]) -> bool:
    """Dates with times of day, spelled out: a long number may be anything."""
    is_spelled = all(contents.LIKE_A_TIME.fullmatch(cell) for cell in cells[:5] if cell)
    return is_spelled and 2 * sum(each is not None for each in _moments_ns(cells)) > len(cells)


def finest_of(columns: Sequence[StrokeColumn], cells_of: CellsOf) -> list[StrokeColumn]:
    """One of them if all hold the same moments, as where a reply gives them in several forms."""
    read = [_moments_ns(cells_of(column.place)) for column in columns]
    if not all(each and None not in each for each in read):
        return list(columns)
    times_ns = np.array(read, np.int64)
    if np.ptp(times_ns, axis=0).max() > SECOND_NS:
        return list(columns)
    return [columns[int(np.gcd.reduce(times_ns % SECOND_NS, axis=1, initial=SECOND_NS).argmin())]]


def _resembling(
    field: str, others: Sequence[StrokeColumn], cells_of: CellsOf
) -> list[StrokeColumn]:
    headings = [each.heading for each in others]
    places = look_alikes(KNOWN[field], headings, lambda k: cells_of(others[k].place))
    return [others[k] for k in places]


def _has_few_values(column: StrokeColumn, cells_of: CellsOf) -> bool:
    return len(set(cells_of(column.place))) <= _MOST_KINDS


def not_understood(
    others: Sequence[StrokeColumn], settled: set[str], cells_of: CellsOf
) -> Iterator[Problem]:
    """Columns that very likely hold a field which would change the result."""
    for fields in (KINDS, ("peak",), ("semi_major",)):
        for column in _resembling(fields[0], others, cells_of) * settled.isdisjoint(fields):
            if fields != KINDS or _has_few_values(column, cells_of):
                names = " or ".join(f"{field}=HEADING" for field in fields)
                remedy = f"Give {OPTION} {names}, or {fields[0]}=none to leave it out."
                yield OptionProblem(
                    "column",
                    "its meaning is not clear",
                    remedy,
                    column.heading,
                    asks=[f"{OPTION} {each}" for each in fields],
                )


def _may_tell_kinds(column: StrokeColumn, cells: Sequence[str]) -> bool:
    """A few words or small codes, under a heading that does not say they are something else.

    Or a few values of which some are types, whatever the heading.
    """
    values, words = set(cells), split(column.heading).words
    if 1 < len(values) <= 3 * _MOST_KINDS and any(names_kinds([e]) for e in values if e[1:]):
        return True
    if not 1 < len(values) <= min(_MOST_KINDS, len(cells) // 2):
        return False
    if any(word.meanings and not word.meanings & _OF_KINDS for word in words if word.text[2:]):
        return False
    codes = {each.removesuffix(".0") for each in values - {""}}
    if all(re.fullmatch(r"-?\d\d?", each) for each in codes):
        return "0" in codes or codes <= {"1", "2"}
    return not any(map(str.isdigit, "".join(codes)))


def _of_unread_kinds(others: Sequence[StrokeColumn], cells_of: CellsOf) -> Iterator[Notice]:
    hinted = [*_resembling("type", others, cells_of), *_resembling("is_ground", others, cells_of)]
    fields = {}
    for column in others:
        cells, said = cells_of(column.place), split(column.heading).meanings
        if said >= {"cloud", "height"} and any(re.search("[1-9]", cell) for cell in cells):
            fields[column] = "is_cloud"
        elif column in hinted and 1 < len(set(cells)) <= _MOST_KINDS:
            fields[column] = "is_ground" if "ground" in said else "type"
        elif _may_tell_kinds(column, cells):
            fields[column] = "type"
    for column, field in list(fields.items())[:3]:
        text = (
            f'The column "{column}" was left unread, and all rows are taken as ground strokes. If'
            f" it tells cloud pulses apart, give {OPTION} {field}=HEADING; if not, {field}=none."
        )
        yield Notice("column-unread", text, f"{OPTION} {field}")


def unit_in_cells(field: str, cells: Sequence[str]) -> str:
    """The one that follows most of the numbers, as in -12.6 kA. Else empty."""
    cells = contents.filled(cells)
    for unit in KNOWN[field].units:
        if 2 * sum(bool(re.search(rf"(?i)\d ?{unit}$", cell)) for cell in cells) > len(cells):
            return unit
    return ""


def unread_warnings(
    others: Sequence[StrokeColumn],
    columns: Mapping[str, StrokeColumn],
    settled: set[str],
    cells_of: CellsOf,
) -> Iterator[Notice]:
    """Of those that may hold one."""
    tells = {"polarity": "the polarity"} if "peak" in columns else {}
    tells |= {"angle": "the ellipse's angle"} if "semi_major" in columns else {}
    if settled.isdisjoint(KINDS):
        yield from _of_unread_kinds(others, cells_of)
    for field in (each for each in tells if each not in settled):
        for column in _resembling(field, others, cells_of)[:3]:
            values = set(cells_of(column.place))
            if field == "angle" or 1 < len(values) <= _MOST_KINDS:
                text = (
                    f'The column "{column}" was left unread. If it tells {tells[field]}, give '
                    f"{OPTION} {field}=HEADING."
                )
                yield Notice("column-unread", text, f"{OPTION} {field}")
