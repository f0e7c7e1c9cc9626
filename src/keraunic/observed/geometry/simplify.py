"""Fewer vertices where a drawing crowds them, as GPS tracks and CAD exports do.

An overhead line is straight from tower to tower, so what wobbles within a span is the drawing's
noise. It would add to the length, many times over in a GPS track, and the buffer would take long.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from keraunic.arrays import Flags, Floats, Ints
from keraunic.observed.geometry.globe import GEOD

TOLERANCE_M = 0.5
AVERAGED_M = 30.0
_RUN_STEPS = 16  # Fewer short steps in a row are left as drawn.
_CROWDED_M = 100.0  # The longest step of a crowded run.
_JITTER_STEP_M = 25.0  # No line has so many real bends this close together.
_JITTER_FLIPS = 0.2  # The share of turns that go against the last. A curve has none.
_GUIDE_VERTICES = 15
_CHUNK_VERTICES = 2000  # Douglas and Peucker's method may take quadratic time.


class Simplified(NamedTuple):
    lon_lat_deg: Floats
    has_jitter: bool = False


def simplified(lon_lat_deg: Floats) -> Simplified:
    """Within `TOLERANCE_M` of the drawing; where that jitters, of its mean over `AVERAGED_M`.

    The two ends stay, and so does every vertex outside the crowded runs.
    """
    if len(lon_lat_deg) <= _RUN_STEPS:
        return Simplified(lon_lat_deg)
    steps_m = np.asarray(GEOD.line_lengths(*lon_lat_deg.T))
    pieces, done, has_jitter = [], 0, False
    for first, last in _runs(steps_m < _CROWDED_M):
        run, jitters = _thinned(lon_lat_deg[first : last + 1])
        pieces += [lon_lat_deg[done:first], run]
        done, has_jitter = last + 1, has_jitter or jitters
    return Simplified(np.concatenate([*pieces, lon_lat_deg[done:]]), has_jitter)


def _runs(is_chosen: Flags) -> Iterator[tuple[int, int]]:
    """The first and last vertex of each long enough run of chosen steps."""
    edges = np.flatnonzero(np.diff(np.r_[False, is_chosen, False])).reshape(-1, 2)
    return ((first, last) for first, last in edges.tolist() if last - first >= _RUN_STEPS)


def _in_plane(lon_lat_deg: Floats) -> Floats:
    """Metres east and north, summed step by step: true nearby, and geodesics stay straight."""
    onward_deg, back_deg, steps_m = GEOD.inv(*lon_lat_deg[:-1].T, *lon_lat_deg[1:].T)
    convergence_deg = np.cumsum((back_deg - onward_deg) % 360 - 180)
    headings = np.radians(onward_deg - np.r_[0, convergence_deg[:-1]])
    steps = steps_m[:, None] * np.column_stack([np.sin(headings), np.cos(headings)])
    return np.concatenate([[[0, 0]], np.cumsum(steps, axis=0)])


def _thinned(lon_lat_deg: Floats) -> Simplified:
    xy_m = _in_plane(lon_lat_deg)
    kept = _douglas_peucker(xy_m)
    pieces, done = [], 0
    for first, last in _jittering(xy_m[kept]):
        run = slice(kept[first], kept[last] + 1)
        averaged = _averaged(lon_lat_deg[run], xy_m[run])
        own_m = GEOD.line_length(*averaged.T)
        excess_m = GEOD.line_length(*lon_lat_deg[kept[first : last + 1]].T) - own_m
        if excess_m > min(AVERAGED_M, own_m / 2):  # Less is what cutting real corners saves.
            pieces += [lon_lat_deg[kept[done:first]], averaged]
            done = last + 1
    return Simplified(np.concatenate([*pieces, lon_lat_deg[kept[done:]]]), bool(pieces))


def _douglas_peucker(xy_m: Floats) -> Ints:
    numbered = np.column_stack([xy_m, np.arange(len(xy_m))])  # The third coordinate is carried.
    chunks = [
        shapely.linestrings(numbered[first : first + _CHUNK_VERTICES + 1])
        for first in range(0, len(xy_m) - 1, _CHUNK_VERTICES)
    ]
    simple = shapely.simplify(chunks, TOLERANCE_M, preserve_topology=False)
    found = shapely.get_coordinates(simple, include_z=True)[:, 2]
    return np.unique(np.r_[0, found, len(xy_m) - 1]).astype(np.int64)


def _jittering(xy_m: Floats) -> Iterator[tuple[int, int]]:
    """Runs that are still crowded after thinning, and turn left and right by chance."""
    if len(xy_m) <= _RUN_STEPS:
        return
    dx, dy = np.diff(xy_m, axis=0).T
    steps_m, window = np.hypot(dx, dy), np.ones(_RUN_STEPS)
    is_crowded = np.convolve(steps_m, window, "valid") < _RUN_STEPS * _JITTER_STEP_M
    turns_left = dx[:-1] * dy[1:] > dy[:-1] * dx[1:]
    for first, last in _runs(np.convolve(is_crowded, window) > 0):
        if np.diff(turns_left[first : last - 1]).mean() > _JITTER_FLIPS:
            yield first, last


def _averaged(lon_lat_deg: Floats, xy_m: Floats) -> Floats:
    """The mean position of each `AVERAGED_M` of progress, between the two ends."""
    # Progress is judged on a running mean, so that a wild fix never makes a group of its own.
    padded = np.pad(
        xy_m[:, 0] + 1j * xy_m[:, 1], _GUIDE_VERTICES // 2, "reflect", reflect_type="odd"
    )
    guide = np.convolve(padded, np.full(_GUIDE_VERTICES, 1 / _GUIDE_VERTICES), "valid").tolist()
    starts = [0]
    for k, place in enumerate(guide):
        if abs(place - guide[starts[-1]]) > AVERAGED_M:
            starts.append(k)
    lon, lat = lon_lat_deg.T
    sums = np.add.reduceat(np.column_stack([np.unwrap(lon, period=360), lat]), starts)
    means = sums / np.diff([*starts, len(lon)])[:, None]
    means[:, 0] = (means[:, 0] + 180) % 360 - 180
    line = np.concatenate([lon_lat_deg[:1], means, lon_lat_deg[-1:]])
    return line[_douglas_peucker(_in_plane(line))]
