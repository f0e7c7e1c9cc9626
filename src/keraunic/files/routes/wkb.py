"""A GeoPackage's shapes: a short header, then well-known binary."""

import struct

import numpy as np

from keraunic.files.routes import features as common
from keraunic.files.routes.features import Feature, Notes

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_POINT, _LINE, _POLYGON, _ARC = 1, 2, 3, 8
# Multi-point, -line and -polygon; collection; and the two curves that may hold only straight lines.
_COLLECTIONS = (4, 5, 6, 7, 9, 11)


def add_geopackage_shape(feature: Feature, blob: object, notes: Notes) -> None:
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        feature.flaw = common.UNREADABLE
        return
    try:
        _add(feature, blob, 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7], notes, 0)
    except (struct.error, IndexError):
        feature.flaw = common.UNREADABLE
    except NotImplementedError:
        feature.flaw = common.OTHER_GEOMETRY


def _add(feature: Feature, blob: bytes, at: int, notes: Notes, depth: int) -> int:
    """Returns where the next shape starts."""
    if depth > common.MOST_DEPTH:
        raise common.past_limit(common.MOST_DEPTH, "levels of nesting")
    order = "><"[blob[at]]
    (code,) = struct.unpack_from(f"{order}I", blob, at + 1)
    # Z and M are told by thousands, or by the two highest bits.
    extras, kind = divmod(code & 0x3FFFFFFF, 1000)
    width = 2 + (0, 1, 1, 2)[extras] + (code >> 30).bit_count()
    notes.count(vertices=kind != _LINE)
    feature.is_line |= kind in (_LINE, _ARC)
    if kind == _POINT:
        feature.points.append(struct.unpack_from(f"{order}2d", blob, at + 5))
        return int(at + 5 + 8 * width)
    (count,) = struct.unpack_from(f"{order}I", blob, at + 5)
    at += 9
    if kind == _LINE:
        if at + 8 * width * count > len(blob):
            raise IndexError
        notes.count(vertices=max(count, 1))
        numbers = np.frombuffer(blob, f"{order}f8", width * count, at)
        feature.lines.append(numbers.reshape(-1, width)[:, :2].astype(float))
        return int(at + numbers.nbytes)
    if kind == _POLYGON:
        feature.flaw = common.POLYGON
        for _ in range(count):
            at += 4 + 8 * width * struct.unpack_from(f"{order}I", blob, at)[0]
        return at
    if kind not in _COLLECTIONS:
        raise NotImplementedError
    for _ in range(count):
        at = _add(feature, blob, at, notes, depth + 1)
    return at
