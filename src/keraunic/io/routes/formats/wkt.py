"""Well-known text, with PostGIS's `SRID=4326;` before it. shapely would refuse its curves."""

import re
from collections.abc import Iterator

import numpy as np

from keraunic.arrays import Floats
from keraunic.io.routes import features as common
from keraunic.io.routes.features import BrokenShapeError, Feature, RouteNotes
from keraunic.io.routes.formats.curves import compound, linearised

_LINES = ("LINESTRING", "CIRCULARSTRING")
# What a member is that does not say so itself.
_MEMBERS = {
    "MULTIPOINT": "POINT",
    "MULTILINESTRING": "LINESTRING",
    "MULTICURVE": "LINESTRING",
    "COMPOUNDCURVE": "LINESTRING",
    "GEOMETRYCOLLECTION": "",
    "GEOMCOLLECTION": "",
}
_AREAS = ("POLYGON", "MULTIPOLYGON", "CURVEPOLYGON", "MULTISURFACE", "TRIANGLE", "LINEARRING")
_KINDS = "|".join(("POINT", *_LINES, *_MEMBERS, *_AREAS))
_SRID = r"SRID ?= ?(-?\d{1,9}) ?; ?"
_FLAGS = re.IGNORECASE | re.ASCII
_HEAD = re.compile(rf"\s*+(?:({_KINDS})\s*+(?:ZM|Z|M)?\s*+)?(\(|EMPTY)\s*+", _FLAGS)
_AFTER_MEMBER = re.compile(r"\s*+([,)])")
_BRACKET = re.compile(r"[()]")
_END = re.compile(r"[()]|EMPTY", _FLAGS)
# After a shape's last bracket, in the same line, something that is no further shape.
_CELL_AFTER = re.compile(rf"\)[ ,;\"']*+(?!SRID|EMPTY|{_KINDS})[\t#|]*+[^\s(),]", _FLAGS)
# A heading such as `Point (m)` is none.
WKT_START = re.compile(
    rf"(?:{_SRID})?(?:{_KINDS})\s*+(?:ZM|Z|M)?\s*+"
    rf"(?:EMPTY|\([\s(]*+(?:[-+.\d][-+.\dE]*+\s+[-+.\d]|EMPTY|{_KINDS}))",
    _FLAGS,
)


def add_wkt(feature: Feature, text: str, notes: RouteNotes) -> None:
    srid = re.match(_SRID, text, _FLAGS)
    feature.crs = common.crs_of_srid(int(srid[1])) if srid else None
    try:
        if text[_add(feature, text, srid.end() if srid else 0, "", notes, 0) :].strip(" ;"):
            raise BrokenShapeError
    except BrokenShapeError:
        is_cut = text.count("(") > text.count(")") and not text.endswith(")")
        feature.flaw = common.CUT_SHORT if is_cut else common.UNREADABLE


def is_bare_wkt(text: str) -> bool:
    """Whether it holds geometries alone, with no column beside them."""
    text = text.lstrip("\ufeff \t\n\"'")
    return bool(WKT_START.match(text)) and not _CELL_AFTER.search(text.partition("\n")[0])


def geometries_in(text: str) -> Iterator[str]:
    """Of a text that holds nothing else. One may take several lines, unless a bracket is lost."""
    if text.count("(") != text.count(")"):
        yield from filter(None, map(str.strip, text.splitlines()))
        return
    start = depth = 0
    for mark in _END.finditer(text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth <= 0:
            yield text[start : mark.end()].lstrip(" \t\n,;\"'")
            start, depth = mark.end(), 0
    if rest := text[start:].strip(" \t\n,;\"'"):
        yield rest


def _add(feature: Feature, text: str, at: int, kind: str, notes: RouteNotes, depth: int) -> int:
    """Returns where the shape ends."""
    head = _HEAD.match(text, at)
    if head is None or depth > common.MOST_DEPTH or not (kind := (head[1] or kind).upper()):
        raise BrokenShapeError
    notes.count(vertices=kind not in _LINES or head[2] != "(")
    feature.is_line |= kind in _LINES or _MEMBERS.get(kind) in _LINES
    at = head.end()
    if head[2] != "(":
        return at
    if kind in _AREAS:
        feature.flaw = common.POLYGON
        return _past_brackets(text, at)
    if kind in _MEMBERS and (kind != "MULTIPOINT" or _HEAD.match(text, at)):
        return _add_members(feature, text, at, kind, notes, depth)
    if (end := text.find(")", at)) < 0:
        raise BrokenShapeError
    xy = _positions(text[at:end], notes)
    if kind in _LINES:
        feature.lines.append(linearised(xy, notes) if kind == "CIRCULARSTRING" else xy)
    elif kind == "POINT" and len(xy) > 1:  # Decimal commas.
        raise BrokenShapeError
    else:
        feature.points += [(x, y) for x, y in xy.tolist()]
    return end + 1


def _add_members(
    feature: Feature, text: str, at: int, kind: str, notes: RouteNotes, depth: int
) -> int:
    first, mark = len(feature.lines), ","
    while mark == ",":
        at = _add(feature, text, at, _MEMBERS[kind], notes, depth + 1)
        if (after := _AFTER_MEMBER.match(text, at)) is None:
            raise BrokenShapeError
        mark, at = after[1], after.end()
    if kind == "COMPOUNDCURVE":
        feature.lines[first:] = compound(feature.lines[first:])
    return at


def _past_brackets(text: str, at: int) -> int:
    depth = 1
    for bracket in _BRACKET.finditer(text, at):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.end()
    raise BrokenShapeError


def _positions(text: str, notes: RouteNotes) -> Floats:
    """Each has as many numbers as the rest, or else a comma was lost or is a decimal one."""
    notes.count(vertices=text.count(",") + 1)
    positions = [each.split(None, 4) for each in text.split(",")]
    if set(map(len, positions)) not in ({2}, {3}, {4}):
        raise BrokenShapeError
    try:
        return np.array([(float(each[0]), float(each[1])) for each in positions])
    except ValueError:
        raise BrokenShapeError from None
