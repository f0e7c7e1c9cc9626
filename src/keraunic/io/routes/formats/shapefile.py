"""A Shapefile, read by pyshp: shapes from .shp, attributes from .dbf, and the system from .prj."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Callable, Iterator
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np
import shapefile  # type: ignore[import-untyped]

from keraunic.errors import InputError
from keraunic.io.refusals import refusal
from keraunic.io.routes import features as common
from keraunic.io.routes.features import SHAPEFILE_MARK, Feature, Layer, RouteNotes
from keraunic.io.text import as_text, legacy_encoding
from keraunic.notices import Notice

_HEADER_BYTES, _SAMPLE_BYTES = 100, 1_000_000
_POINTS, _LINES, _POLYGONS = (1, 11, 21, 8, 18, 28), (3, 13, 23), (5, 15, 25)
_FAULTS = (shapefile.ShapefileException, struct.error, LookupError, ValueError)
# By the .dbf's language byte. Western Windows is left out: many programs write it regardless.
_CODE_PAGES = {
    0x01: "cp437",
    0x02: "cp850",
    0x13: "cp932",
    0x24: "cp860",
    0x26: "cp866",
    0x4D: "gbk",
    0x4E: "cp949",
    0x4F: "cp950",
    0x64: "cp852",
    0x65: "cp866",
    0xC8: "cp1250",
    0xC9: "cp1251",
    0xCA: "cp1254",
    0xCB: "cp1253",
}


def read_shapefile(
    shp: bytes, sidecar: Callable[[str], bytes | None], path: Path, notes: RouteNotes
) -> Layer:
    """`sidecar` gives the file of the same name with another ending, if there is one.

    pyshp is given bytes alone: a name it would open, unpack or download.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            features = _features(shp, sidecar(".shx"), notes)
            if (dbf := sidecar(".dbf")) is None:
                text = f"{path.stem}.dbf is missing, so the features have no names."
                notes.warn(Notice("route-names-missing", text))
            else:
                _add_attributes(features, dbf, _encoding(dbf, sidecar(".cpg"), path, notes))
    except InputError:
        raise
    except _FAULTS:
        raise common.damaged("Shapefile") from None
    prj = as_text(sidecar(".prj") or b"", path).strip()
    return Layer("Shapefile", features, prj or None)


def _features(shp: bytes, shx: bytes | None, notes: RouteNotes) -> list[Feature]:
    if not shp.startswith(SHAPEFILE_MARK) or (shx and not shx.startswith(SHAPEFILE_MARK)):
        raise common.damaged("Shapefile")
    features, left_bytes = [], len(shp)
    with io.BytesIO(shp) as file:
        reader = shapefile.ShpReader(file)
        for index, (offset, size) in enumerate(_records(reader, shx, notes)):
            features.append(Feature(index + 1))
            if offset < _HEADER_BYTES or not 4 <= size <= len(shp) - offset - 8:
                features[-1].flaw, features[-1].is_line = (
                    common.UNREADABLE,
                    reader.shapeType in _LINES,
                )
                continue
            if (left_bytes := left_bytes - size) < -len(shp):  # The index repeats its records.
                raise common.damaged("Shapefile")
            _add_shape(features[-1], reader, offset, size, notes)
    return features


def _records(
    reader: shapefile.ShpReader, shx: bytes | None, notes: RouteNotes
) -> Iterator[tuple[int, int]]:
    """Offsets and sizes. The index goes first: editing can leave old shapes behind in the .shp."""
    if shx:
        with io.BytesIO(shx) as file:
            index = shapefile.ShxReader(file, suppress_shape_record_overlap_exception=True)
            if index.numShapes < 0:
                raise common.damaged("Shapefile")
            notes.count(features=index.numShapes)
            yield from zip(index.offsets, index.shape_lengths_B, strict=True)
        return
    headers = reader.headers_gen()
    end = _HEADER_BYTES
    while end < reader.shp_file_size_B:  # Padding may follow.
        offset, size, _ = next(headers)
        notes.count(features=1)
        if (end := offset + 8 + size) > reader.file_size_B:
            raise common.damaged("Shapefile")
        yield offset, size


def _add_shape(
    feature: Feature, reader: shapefile.ShpReader, offset: int, size: int, notes: RouteNotes
) -> None:
    reader.file.seek(offset + 8)
    kind = int.from_bytes(reader.file.read(4), "little")
    feature.is_line = kind in _LINES
    if kind not in _POINTS + _LINES:
        if kind:
            feature.flaw = common.POLYGON if kind in _POLYGONS else common.OTHER_GEOMETRY
        return
    # Before pyshp makes an object of each vertex. With Z and M, one takes 32 bytes.
    if size > (16 if kind < 10 else 32) * common.MOST_VERTICES + _HEADER_BYTES:
        raise common.past_limit(common.MOST_VERTICES, "vertices")
    reader.shapeType = kind  # Not every program keeps to the one in the file's header.
    try:
        shape = reader.shape(feature.number - 1, offset, size)
    except _FAULTS:
        shape = None
    if shape is None:
        feature.flaw = common.UNREADABLE
        return
    notes.count(vertices=max(len(shape.points), len(shape.parts)))
    cuts = [*shape.parts, len(shape.points)]
    if kind in _POINTS:
        feature.points = [point[:2] for point in shape.points]
    elif cuts[0] or cuts != sorted(cuts):
        feature.flaw = common.UNREADABLE
    else:
        xy = np.array(shape.points).reshape(-1, 2)
        feature.lines = [xy[first:last] for first, last in pairwise(cuts)]


def _encoding(dbf: bytes, cpg: bytes | None, path: Path, notes: RouteNotes) -> str:
    """Accents that are sound UTF-8 are so by no accident, whatever the file declares."""
    body = dbf[struct.unpack_from("<H", dbf, 8)[0] :]
    headings = b" ".join(field[:11].split(b"\0")[0] for field in _fields(dbf)) + b" "
    body = headings if body.isascii() else body
    # A field's width may cut its last letter in two.
    patchy = body.decode(errors="replace")
    if len(re.findall("[^\x00-\x7f]", patchy)) >= 2 * patchy.count("\ufffd"):
        return "utf-8"
    stated = (cpg or b"").decode("ascii", "ignore").strip().lower()
    page = re.fullmatch(r"(?:ansi|oem|windows|cp)?[- ]?(\d{3,4})", stated)
    iso = re.fullmatch(r"(?:iso)?[- _]?8859[-_]?(\d\d?)", stated)
    names = [f"cp{page[1]}"] if page else [f"iso8859-{iso[1]}"] if iso else []
    names += [stated] * (stated in ("big5", "gbk", "gb2312", "sjis", "shift_jis", "koi8-r"))
    for name in filter(None, (*names, _CODE_PAGES.get(dbf[29]))):
        try:
            return codecs.lookup(name).name
        except LookupError:
            continue
    guess = legacy_encoding(headings + b" ".join(body[:_SAMPLE_BYTES].split()))
    text = (
        f"{path.stem}.dbf does not state its encoding rightly, and was read as "
        f"{guess.replace('cp125', 'Windows-125')}. "
        "If names look wrong, export it as UTF-8."
    )
    notes.warn(Notice("encoding-assumed", text))
    return guess


def _fields(dbf: bytes) -> list[bytes]:
    end = min(struct.unpack_from("<H", dbf, 8)[0], len(dbf))
    slots = (dbf[at : at + 32] for at in range(32, end - 31, 32))
    return list(takewhile(lambda slot: slot[0] != 0x0D, slots))


def _add_attributes(features: list[Feature], dbf: bytes, encoding: str) -> None:
    count, start, width = struct.unpack_from("<IHH", dbf, 4)
    if count != len(features) or start + count * width > len(dbf):
        cause = "has a .dbf that is cut short, or belongs to other shapes"
        raise refusal(cause, "Copy or export all of the Shapefile's files again.")
    fields = _fields(dbf)
    if not all(field[16] for field in fields):
        raise common.damaged("Shapefile")
    names = [field[:11].split(b"\0")[0].decode(encoding, "ignore").strip() for field in fields]
    file = io.BytesIO(_header_of_text(dbf, fields) + dbf[start:])
    table = shapefile.DbfReader(file, encoding=encoding, encodingErrors="ignore")
    for index, feature in enumerate(features):
        if (record := table.record(index)) is None:
            features[index] = Feature(feature.number, flaw="marked as deleted")
            continue
        cells = (str(cell).split("\0")[0].strip() for cell in record)
        feature.attributes = common.as_attributes(
            (name, _number(cell) if field[11] in b"NF" else cell)
            for name, field, cell in zip(names, fields, cells, strict=True)
        )


def _header_of_text(dbf: bytes, fields: list[bytes]) -> bytes:
    """A plain header, by which every field is text.

    pyshp refuses FoxPro's longer header and its field types, and loses numbers with decimal commas.
    """
    size = struct.pack("<H", 33 + 32 * len(fields))
    as_text_fields = (field[:11] + b"C" + field[12:] for field in fields)
    return b"".join([dbf[:8], size, dbf[10:32], *as_text_fields, b"\r"])


def _number(text: str) -> int | float | None:
    try:
        return int(text) if text.isdecimal() else float(text.replace(",", "."))
    except ValueError:
        return None
