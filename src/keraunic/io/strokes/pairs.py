"""Latitude and longitude together in one cell: [-52.25, -23.5], or POINT (-52.25 -23.5)."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from keraunic.errors import InputError
from keraunic.io.headings.vocabulary import folded
from keraunic.io.refusals import refusal
from keraunic.io.strokes.headings import OPTION, chosen_columns, table_layout
from keraunic.io.strokes.layouts import StrokeLayout
from keraunic.notices import Notice

Given = tuple[tuple[str, str], ...]

# Without brackets both need their decimals, or 28,74 would be a pair.
_NUMBER, _DECIMAL = r"[-+]?\d+(?:\.\d+)?(?:e-\d+)?", r"[-+]?\d+\.\d+"
_OPENING = r"(?:srid=4326;)?(?:point ?z? ?)?[(\[] ?"
_PAIR = (
    rf"(?i)^(?:{_OPENING}({_NUMBER})[,; ]+({_NUMBER})(?:[,; ][^,;]*)?[)\]]"
    rf"|({_DECIMAL})[,; ]+({_DECIMAL}))$"
)
_LATITUDE_FIRST = re.compile("lat(itude?)?(lon|lng)|纬经度|緯度経度|纬度经度|緯度經度")
_LONGITUDE_FIRST = re.compile("(lon|lng)(g|gitude?)?lat|xy$")
_OF_A_PLACE = re.compile("coord|pos|loc|point|geo|lat|ponto|punto|wkt|坐标|座標|位置")
_LATITUDES_DEG = (-60, 80)  # No line stands beyond them, and next to no lightning falls.
_PLACE = ("latitude", "longitude")
_AS_IN_GEOJSON = "as in GeoJSON"


def layout_of(
    headings: tuple[str, ...], width: int, given: Given, rows: Sequence[Sequence[str]]
) -> StrokeLayout:
    """As `table_layout`. Failing that, the halves of a pair are columns: `point.1`, `point.2`."""
    try:
        return table_layout(headings, width, given, rows)
    except InputError:
        found = {k: pairs for k in range(len(headings)) if (pairs := _pairs(rows, k))}
        named = chosen_columns(dict(given))
        places = (
            [k for k in found if f"{headings[k]}.1" in named.values()]
            or [k for k in found if _OF_A_PLACE.search(folded(headings[k]))]
            or list(found)
        )
        if not places:
            raise
    place, count = places[0], len(headings)
    halves = (f"{headings[place]}.1", f"{headings[place]}.2")
    first, reason = _order(headings[place], found[place], rows, place)
    order = dict(zip(_PLACE if first == "latitude" else _PLACE[::-1], halves, strict=True))
    padded = ([*row[:count], *[""] * (count - len(row))] for row in rows)
    rows = [[*row, *_halves(row[place])] for row in padded]
    both = (*((f, half) for f, half in order.items() if f not in named), *given)
    layout = table_layout((*headings, *halves), count + 2, both, rows)
    if not named.keys() >= set(_PLACE):
        remedy = (
            f"Give {OPTION} latitude={halves[0]} {OPTION} longitude={halves[1]}, or the reverse."
        )
        asks = [f"{OPTION} {each}" for each in _PLACE]
        if len(places) > 1:
            names = ", ".join(headings[k] for k in places)
            raise refusal(f"several columns may hold the position: {names}", remedy, asks=asks)
        if not first or not named.keys().isdisjoint(_PLACE):
            cause = "it is not clear whether the latitude or the longitude comes first"
            raise refusal(cause, remedy, "column", headings[place], asks)
        layout = replace(layout, understood={"position": f"{first} first, {reason}"})
        if reason == _AS_IN_GEOJSON:
            taken = f'"{headings[place]}" is taken to have the longitude first, {reason}.'
            warning = Notice("column-guessed", f"{taken} If not: {remedy}", OPTION)
            layout = replace(layout, warnings=(*layout.warnings, warning))
    columns = {
        field: c._replace(place=place, half=c.place - count + 1) if c.place >= count else c
        for field, c in layout.columns.items()
    }
    return replace(layout, columns=columns, headings=headings, width=width)


def parted(frame: pl.DataFrame, layout: StrokeLayout) -> pl.DataFrame:
    """With each column that is half of a pair cut down to that half."""
    halves = {field: column.half for field, column in layout.columns.items() if column.half}
    if not halves:
        return frame
    groups = frame[next(iter(halves))].cast(pl.String).str.extract_groups(_PAIR).struct
    return frame.with_columns(
        groups[half - 1].fill_null(groups[half + 1]).alias(field) for field, half in halves.items()
    )


def _halves(cell: str) -> list[str]:
    found = re.match(_PAIR, cell[:200])
    return [each for each in found.groups() if each] if found else ["", ""]


def _pairs(rows: Sequence[Sequence[str]], place: int) -> list[tuple[float, float]]:
    """Empty unless most of the column's cells are pairs."""
    cells = [row[place] for row in rows if place < len(row) and row[place]]
    pairs = [(float(a), float(b)) for a, b in map(_halves, cells) if a]
    return pairs if len(pairs) > len(cells) / 2 else []


def _order(
    heading: str, pairs: list[tuple[float, float]], rows: Sequence[Sequence[str]], place: int
) -> tuple[str, str]:
    """The field that comes first, and what shows it. Empty if nothing does."""
    if _LATITUDE_FIRST.search(folded(heading)):
        return "latitude", "as the heading says"
    if _LONGITUDE_FIRST.search(folded(heading)):
        return "longitude", "as the heading says"
    cells = [row[place] for row in rows if place < len(row)]
    if any("point" in cell.lower() for cell in cells):
        return "longitude", "as in WKT"
    least, most = _LATITUDES_DEG
    odd = [sum(not least <= pair[k] <= most for pair in pairs) / len(pairs) for k in (0, 1)]
    if min(odd) < 0.05 and max(odd) > 0.2:
        return _PLACE[odd[0] > odd[1]], "as the values show"
    if heading.rpartition(".")[2] == "coordinates" and any(e.startswith("[") for e in cells):
        return "longitude", _AS_IN_GEOJSON
    return "", ""
