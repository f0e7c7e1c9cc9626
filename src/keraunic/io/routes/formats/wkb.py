"""Well-known binary: ISO's, PostGIS's extended form, and a GeoPackage's under its short header.

shapely does not serve here: it refuses curves, and deep nesting overflows its stack.
"""

import struct

import numpy as np

from keraunic.io.routes import features as common
from keraunic.io.routes.features import BrokenShapeError, Feature, RouteNotes
from keraunic.io.routes.formats.curves import compound, linearised

_ENVELOPE_BYTES = {0: 0, 1: 32, 2: 48, 3: 48, 4: 64}
_POINT, _LINE, _ARC, _COMPOUND = 1, 2, 8, 9
_POLYGONS = (3, 17)  # The second is a triangle.
_OF_SHAPES = (4, 5, 6, 7, _COMPOUND, 11, 12)  # Multi-point, -line, -polygon, -curve and -surface.
_CURVE_POLYGON = 10
_HAS_SRID = 1 << 29


def add_geopackage_shape(feature: Feature, blob: object, notes: RouteNotes) -> None:
    if not isinstance(blob, bytes) or not blob.startswith(b"GP") or len(blob) < 8:
        feature.flaw = common.UNREADABLE
        return
    envelope_bytes = _ENVELOPE_BYTES.get(blob[3] >> 1 & 7, len(blob))
    add_wkb(feature, blob[8 + envelope_bytes :], notes)


def add_wkb(feature: Feature, blob: bytes, notes: RouteNotes) -> None:
    try:
        _add(feature, blob, 0, notes, 0)
    except (struct.error, IndexError, BrokenShapeError):
        feature.flaw = common.UNREADABLE
    except NotImplementedError:
        feature.flaw = common.OTHER_GEOMETRY


def _add(feature: Feature, blob: bytes, at: int, notes: RouteNotes, depth: int) -> int:
    """Returns where the next shape starts."""
    if depth > common.MOST_DEPTH:
        raise BrokenShapeError
    order = "><"[blob[at]]
    (code,) = struct.unpack_from(f"{order}I", blob, at + 1)
    at += 5
    if code & _HAS_SRID:
        feature.crs = common.crs_of_srid(struct.unpack_from(f"{order}i", blob, at)[0])
        at += 4
    # Z and M are told by thousands, or by the two highest bits.
    extras, kind = divmod(code & (_HAS_SRID - 1), 1000)
    width = 2 + (0, 1, 1, 2)[extras] + (code >> 30).bit_count()
    notes.count(vertices=kind != _LINE)
    feature.is_line |= kind in (_LINE, _ARC)
    if kind == _POINT:
        feature.points.append(struct.unpack_from(f"{order}2d", blob, at))
        return int(at + 8 * width)
    (count,) = struct.unpack_from(f"{order}I", blob, at)
    at += 4
    if kind in (_LINE, _ARC):
        if at + 8 * width * count > len(blob):
            raise BrokenShapeError
        notes.count(vertices=max(count, 1))
        numbers = np.frombuffer(blob, f"{order}f8", width * count, at)
        line = numbers.reshape(-1, width)[:, :2].astype(float)
        feature.lines.append(linearised(line, notes) if kind == _ARC else line)
        return int(at + numbers.nbytes)
    if kind in _POLYGONS:
        feature.flaw = common.POLYGON
        for _ in range(count):
            at += 4 + 8 * width * struct.unpack_from(f"{order}I", blob, at)[0]
        return at
    if kind == _CURVE_POLYGON:
        feature.flaw, feature = common.POLYGON, Feature(feature.number)  # Its rings are no route.
    elif kind not in _OF_SHAPES:
        raise NotImplementedError
    first = len(feature.lines)
    for _ in range(count):
        at = _add(feature, blob, at, notes, depth + 1)
    if kind == _COMPOUND:
        feature.lines[first:] = compound(feature.lines[first:])
    return at
