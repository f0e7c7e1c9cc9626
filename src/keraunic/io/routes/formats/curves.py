"""Circular arcs as straight pieces."""

from cmath import phase
from math import ceil, pi, radians, sin, sqrt

import numpy as np

from keraunic.arrays import Floats
from keraunic.io.routes.features import BrokenShapeError, RouteNotes

ARC_TOLERANCE_M = 0.1
_WIDEST_STEP = radians(4)  # Its chord is 0.02 % shorter than the arc.
_DEGREE_M = 111_700  # At its longest.
_STRAIGHT = 1e-9
_MOST_PIECES = 20_000


def linearised(controls: Floats, notes: RouteNotes) -> Floats:
    """A CircularString: each arc runs through three vertices, and the next starts at its last."""
    if not len(controls):
        return controls
    if len(controls) < 3 or len(controls) % 2 == 0 or not (np.abs(controls) < 1e9).all():
        raise BrokenShapeError
    # The system is not known yet. A map's unit is a metre or a foot, so this errs on the fine side.
    tolerance = ARC_TOLERANCE_M / (_DEGREE_M if np.abs(controls).max() <= 360 else 1)
    z = (controls[:, 0] + 1j * controls[:, 1]).tolist()
    pieces = [np.array(z[:1])]
    for a, b, c in zip(z[:-2:2], z[1::2], z[2::2], strict=True):
        for start, end, sweep in zip((a, b), (b, c), _sweeps(a, b, c), strict=True):
            pieces.append(_arc(start, end, sweep, tolerance))
            notes.count(vertices=len(pieces[-1]) - 1)
    notes.understood["curves"] = f"as straight pieces, within {ARC_TOLERANCE_M} m"
    line = np.concatenate(pieces)
    return np.column_stack([line.real, line.imag])


def _sweeps(a: complex, b: complex, c: complex) -> tuple[float, float]:
    """Anticlockwise from a to b, and from b to c: twice the angle at the third vertex."""
    if a == c:
        return pi, pi  # A whole circle, with b across from its start.
    if b in (a, c):
        return 0, 0
    return 2 * phase((b - c) * (a - c).conjugate()), 2 * phase((c - a) * (b - a).conjugate())


def _arc(start: complex, end: complex, sweep: float, tolerance: float) -> Floats:
    """Without its start. No centre is found, since that of a nearly straight arc is far away."""
    half_sine = sin(sweep / 2)
    if abs(half_sine) < _STRAIGHT or start == end:
        return np.array([end])
    radius = abs((end - start) / half_sine) / 2
    count = ceil(abs(sweep) * max(1 / _WIDEST_STEP, sqrt(radius / (8 * tolerance))))
    if count > _MOST_PIECES:
        raise BrokenShapeError
    t = np.arange(1, count) / count
    chords = np.sin(sweep * t / 2) / half_sine * np.exp(0.5j * sweep * (t - 1))
    return np.append(start + (end - start) * chords, end)


def compound(pieces: list[Floats]) -> list[Floats]:
    """A CompoundCurve's pieces as one line, or as several where one does not start at the last."""
    runs: list[list[Floats]] = []
    for piece in filter(len, pieces):
        if runs and (runs[-1][-1][-1] == piece[0]).all():
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return [np.concatenate(run) for run in runs]
