"""A Shapefile: shapes from .shp, attributes from .dbf, and the system from .prj."""

import codecs
import re
import struct
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from keraunic.files.routes import features as common
from keraunic.files.routes.features import Feature, Layer, Notes
from keraunic.files.text import as_text

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_POINTS, _LINES, _MULTIPOINTS, _POLYGONS = (1, 11, 21), (3, 13, 23), (8, 18, 28), (5, 15, 25)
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
    shp: bytes, sidecar: Callable[[str], bytes | None], path: Path, notes: Notes
) -> Layer:
    """`sidecar` gives the file of the same name with another ending, if there is one."""
    try:
        features = [
            _feature(number, record, notes)
            for number, record in enumerate(_records(shp, sidecar(".shx"), notes), 1)
        ]
        if (dbf := sidecar(".dbf")) is None:
            notes.warn(f"{path.stem}.dbf is missing, so the features have no names.")
        else:
            _add_attributes(features, dbf, _encoding(dbf, sidecar(".cpg"), path, notes))
    except (struct.error, IndexError):
        raise common.damaged("Shapefile") from None
    prj = as_text(sidecar(".prj") or b"", path).strip()
    return Layer("Shapefile", features, prj or None)


def _records(shp: bytes, shx: bytes | None, notes: Notes) -> Iterator[bytes]:
    """The index goes first: editing can leave old shapes behind in the .shp."""
    for raw in filter(None, (shp or b"?", shx)):
        if not raw.startswith(SHAPEFILE_MARK) or 2 * struct.unpack_from(">I", raw, 24)[0] > len(
            raw
        ):
            raise common.damaged("Shapefile")

    def record(start: int) -> bytes:
        notes.count(features=1)
        end = start + 8 + 2 * struct.unpack_from(">I", shp, start + 4)[0]
        if start < _HEADER_BYTES or end > len(shp):
            raise common.damaged("Shapefile")
        return shp[start + 8 : end]

    end = 2 * struct.unpack_from(">I", shx or shp, 24)[0]
    if shx:
        read_bytes = 0
        for words, _ in struct.iter_unpack(">II", shx[_HEADER_BYTES:end]):
            yield (found := record(2 * words))
            if (read_bytes := read_bytes + len(found)) > len(shp):
                raise common.damaged("Shapefile")
        return
    start = _HEADER_BYTES
    while start < end:
        yield (found := record(start))
        start += 8 + len(found)


def _feature(number: int, record: bytes, notes: Notes) -> Feature:
    feature = Feature(number)
    (kind,) = struct.unpack_from("<I", record)
    feature.is_line = kind in _LINES
    if kind in _POINTS:
        feature.points = [struct.unpack_from("<2d", record, 4)]
    elif kind in _MULTIPOINTS or kind in _LINES:
        parts, count = struct.unpack_from("<II", record, 36)
        parts, count, start = (parts, count, 44 + 4 * parts) if kind in _LINES else (0, parts, 40)
        if start + 16 * count > len(record):
            raise common.damaged("Shapefile")
        notes.count(vertices=max(count, parts))
        xy = np.frombuffer(record, "<f8", 2 * count, start).reshape(-1, 2)
        cuts = [*struct.unpack_from(f"<{parts}I", record, 44), count]
        if kind in _MULTIPOINTS:
            feature.points = [(x, y) for x, y in xy.tolist()]
        elif cuts[0] or cuts != sorted(cuts):
            raise common.damaged("Shapefile")
        feature.lines = [xy[first:last] for first, last in pairwise(cuts)]
    elif kind:
        feature.flaw = common.POLYGON if kind in _POLYGONS else common.OTHER_GEOMETRY
    return feature


def _encoding(dbf: bytes, cpg: bytes | None, path: Path, notes: Notes) -> str:
    """Accents that are sound UTF-8 are so by no accident, whatever the file declares."""
    body = dbf[struct.unpack_from("<H", dbf, 8)[0] :]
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
    notes.warn(
        f"{path.stem}.dbf does not state its encoding rightly, and was read as Windows-1252. "
        "If names look wrong, export it as UTF-8."
    )
    return "cp1252"


def _add_attributes(features: list[Feature], dbf: bytes, encoding: str) -> None:
    count, start, width = struct.unpack_from("<IHH", dbf, 4)
    if count != len(features) or start + count * width > len(dbf):
        cause = "has a .dbf that is cut short, or belongs to other shapes"
        raise common.refusal(cause, "Copy or export all of the Shapefile's files again.")

    def text(raw: bytes) -> str:
        return raw.split(b"\0")[0].decode(encoding, "ignore").strip()

    fields, offset = [], 1
    for at in range(32, start - 31, 32):
        if dbf[at] == 0x0D:
            break
        is_number = dbf[at + 11] in b"NF"
        fields.append((text(dbf[at : at + 11]), is_number, offset, offset + dbf[at + 16]))
        offset += dbf[at + 16]
    if offset > width or any(first == last for *_, first, last in fields):
        raise common.damaged("Shapefile")
    for index, feature in enumerate(features):
        row = dbf[start + index * width : start + (index + 1) * width]
        if row.startswith(b"*"):
            features[index] = Feature(feature.number, flaw="marked as deleted")
            continue
        feature.attributes = common.as_attributes(
            (name, _number(text(row[first:last])) if is_number else text(row[first:last]))
            for name, is_number, first, last in fields
        )


def _number(text: str) -> int | float | None:
    try:
        return int(text) if text.isdecimal() else float(text.replace(",", "."))
    except ValueError:
        return None
