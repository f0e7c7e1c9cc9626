"""Circuits of one line that run side by side. They are one corridor, and count once.

Pieces that join end to end are first taken together as a chain, so that a hairpin along the way is
never held against itself. Then each chain loses the stretches that run beside a longer or earlier
one, and its own way back if it turns round at its far end.
"""

from collections.abc import Iterator, Sequence
from math import ceil, cos, radians
from typing import Any, NamedTuple

import numpy as np
import shapely

from keraunic.arrays import Flags, Floats, Ints
from keraunic.io.routes.sphere import EARTH_RADIUS_M, norms, positions_m

SIDE_BY_SIDE_M = 250.0  # What is left out then lies within the default buffer of what is kept.
_JOINT_M = 10.0
_SHARPEST_JOINT = cos(radians(135))  # Two circuits meet at a substation more sharply than this.
_SAMPLE_M, _MOST_SAMPLES = 20.0, 200_000
_PARTING = 0.035  # Lines that draw apart by more than this, which is 2°, are branching.
_LEAST_ALIGNED = 0.8  # The mean cosine between the two.
_LEAST_RUN_M, _LEAST_RUN_IN_SPACINGS = 50.0, 4.0
_LEAST_BACK_M = 2 * SIDE_BY_SIDE_M
_SLIVER_M = 0.5


class Merged(NamedTuple):
    """`lines` holds, for each line given, what is left of it."""

    lines: list[list[Floats]]
    dropped_m: list[float]
    has_detour: bool = False  # A piece leaves another and comes back to it, and both were kept.


class _Chain(NamedTuple):
    members: list[tuple[int, bool]]  # Each line's number, and whether it is walked backwards.
    xy_m: Floats
    along_m: Floats

    def at(self, along_m: Floats) -> Floats:
        return np.column_stack([np.interp(along_m, self.along_m, axis) for axis in self.xy_m.T])

    def between(self, from_m: float, to_m: float) -> Floats:
        inner = self.along_m[(self.along_m > from_m) & (self.along_m < to_m)]
        return self.at(np.r_[from_m, inner, to_m])


class _Beside(NamedTuple):
    """For each step of a chain: how it lies to the nearest of the lines that are kept."""

    spacing_m: Floats  # Infinite where none is near.
    alignment: Floats
    is_abreast: Flags  # Near, and not beyond its end.


def merged(lines_deg: Sequence[Floats]) -> Merged:
    if len(lines_deg) == 1 and not _turn(positions_m(lines_deg[0])):
        return Merged([[lines_deg[0]]], [0.0])
    lines_m = _in_plane(lines_deg)
    chains = [_chain(members, lines_m) for members in _joined(lines_m)]
    lengths_m = np.array([each.along_m[-1] for each in chains])
    step_m = max(_SAMPLE_M, lengths_m.sum() / _MOST_SAMPLES)
    shapes = [shapely.linestrings(each.xy_m) for each in chains]
    tree, is_kept = shapely.STRtree(shapes), np.zeros(len(chains), bool)
    kept = np.empty(len(chains), object)
    result, has_detour = Merged([[each] for each in lines_deg], [0.0] * len(lines_deg)), False
    # Of circuits about equally long, the file's first sets the line's direction.
    for k in np.argsort(-lengths_m.clip(max=0.9 * lengths_m.max()), kind="stable"):
        box = np.add(shapes[k].bounds, 2 * SIDE_BY_SIDE_M * np.array([-1, -1, 1, 1]))
        near = tree.query(shapely.box(*box))
        earlier = kept[near[is_kept[near]]]
        others = shapely.get_parts(shapely.clip_by_rect(earlier, *box))
        spans_m = _shared(_spans_left(chains[k], others, step_m), _one_way(chains[k], step_m))
        if spans_m != [(0, lengths_m[k])]:
            _cut(chains[k], spans_m, lines_deg, lines_m, result)
        if spans_m:
            is_kept[k] = True
            kept[k] = shapely.MultiLineString([chains[k].between(*each) for each in spans_m])
            has_detour = has_detour or _is_detour(chains[k], spans_m, earlier)
    return result._replace(has_detour=has_detour)


def _is_detour(chain: _Chain, spans_m: list[tuple[float, float]], earlier: Any) -> bool:
    if np.diff(spans_m).sum() < max(8 * SIDE_BY_SIDE_M, 0.05 * chain.along_m[-1]):
        return False
    ends = shapely.points(chain.xy_m[[0, -1]])
    return bool(shapely.dwithin(ends[:, None], earlier, 4 * SIDE_BY_SIDE_M).all(axis=0).any())


def _turn(points_m: Floats) -> int:
    """The vertex at which a line sets out on a long way back, or 0 if there is none."""
    along_m = _walked_m(points_m)
    for end in (0, -1):
        turn = int(norms(points_m - points_m[end]).argmax())
        if min(along_m[turn], along_m[-1] - along_m[turn]) > max(_LEAST_BACK_M, along_m[-1] / 5):
            return turn
    return 0


def _one_way(chain: _Chain, step_m: float) -> list[tuple[float, float]]:
    """What is left of two circuits that were drawn as one line, out and back."""
    length_m = float(chain.along_m[-1])
    if not (turn := _turn(chain.xy_m)):
        return [(0, length_m)]
    turn_m, back_m = float(chain.along_m[turn]), chain.xy_m[turn:]
    out = shapely.linestrings(chain.xy_m[: turn + 1])
    left_m = _spans_left(_Chain([], back_m, _walked_m(back_m)), [out], step_m)
    dropped_m = length_m - turn_m - np.diff(left_m).sum()
    if dropped_m < min(turn_m, length_m - turn_m) / 2:  # A ring, or a hairpin of one line.
        return [(0, length_m)]
    return [(0, turn_m), *((turn_m + a, turn_m + b) for a, b in left_m)]


def _shared(
    ones: list[tuple[float, float]], others: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    pairs = ((max(a, c), min(b, d)) for a, b in ones for c, d in others)
    return [(from_m, to_m) for from_m, to_m in pairs if from_m < to_m]


def _in_plane(lines_deg: Sequence[Floats]) -> list[Floats]:
    """Stereographic, about their middle."""
    points = positions_m(np.concatenate(lines_deg)) / EARTH_RADIUS_M
    up = points.mean(axis=0) / norms(points.mean(axis=0))
    across = np.cross(up, np.eye(3)[np.abs(up).argmin()])
    axes = np.column_stack([across, np.cross(up, across)]) / norms(across)
    xy_m = 2 * EARTH_RADIUS_M * (points @ axes) / (1 + points @ up)[:, None]
    return np.split(xy_m, np.cumsum([len(each) for each in lines_deg[:-1]], dtype=int))


def _walked_m(points_m: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(norms(np.diff(points_m, axis=0)))])


def _units(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(norms(vectors), 1e-12)[:, None])


def _joined(lines_m: list[Floats]) -> Iterator[list[tuple[int, bool]]]:
    """In the file's order. End `2k` is the start of line `k`, and `2k + 1` is its finish."""
    ends = np.concatenate([each[[0, -1]] for each in lines_m])
    inward = _units(np.concatenate([each[[1, -2]] for each in lines_m]) - ends)
    partner = _partners(ends, inward)
    is_used = np.zeros(len(lines_m), bool)
    chains = []
    for entry in np.flatnonzero(partner < 0).tolist():
        members = []
        while entry >= 0 and not is_used[entry // 2]:
            is_used[entry // 2] = True
            members.append((entry // 2, bool(entry % 2)))
            entry = int(partner[entry ^ 1])
        chains += [members] * bool(members)
    # What is left closes in rings, as two circuits do that meet at both ends.
    chains += [[(int(k), False)] for k in np.flatnonzero(~is_used)]
    yield from sorted(chains, key=min)


def _partners(ends: Floats, inward: Floats) -> Ints:
    """The end at which each goes on, or -1: the nearest, and of those the straightest."""
    from scipy.spatial import KDTree

    apart_m, others = KDTree(ends).query(ends, min(8, len(ends)), distance_upper_bound=_JOINT_M)
    one, rank = np.nonzero(np.isfinite(apart_m))
    other, apart_m = others[one, rank], apart_m[one, rank]
    straightness = -(inward[one] * inward[other]).sum(axis=1)
    order = np.lexsort([-straightness, apart_m.round()])
    order = order[(straightness[order] > _SHARPEST_JOINT) & (one[order] // 2 != other[order] // 2)]
    partner = np.full(len(ends), -1)
    for a, b in zip(one[order].tolist(), other[order].tolist(), strict=True):
        if partner[a] < 0 and partner[b] < 0:
            partner[a], partner[b] = b, a
    return partner


def _chain(members: list[tuple[int, bool]], lines_m: list[Floats]) -> _Chain:
    xy_m = np.concatenate([lines_m[k][:: -1 if is_back else 1] for k, is_back in members])
    return _Chain(members, xy_m, _walked_m(xy_m))


def _beside(corners_m: Floats, others: Any) -> _Beside:
    middles_m = (corners_m[1:] + corners_m[:-1]) / 2
    xy_m, owner = shapely.get_coordinates(others, return_index=True)
    starts = np.flatnonzero(owner[1:] == owner[:-1])
    tree = shapely.STRtree(shapely.linestrings(np.stack([xy_m[starts], xy_m[starts + 1]], axis=1)))
    (near, nearest), apart_m = tree.query_nearest(
        shapely.points(middles_m), SIDE_BY_SIDE_M, return_distance=True, all_matches=False
    )
    a = starts[nearest]
    way = _units(xy_m[a + 1] - xy_m[a])
    is_first, is_last = np.diff(owner, prepend=-1) != 0, np.diff(owner, append=-1) != 0
    is_beyond = is_first[a] & (((middles_m[near] - xy_m[a]) * way).sum(axis=1) < 0)
    is_beyond |= is_last[a + 1] & (((middles_m[near] - xy_m[a + 1]) * way).sum(axis=1) > 0)
    count = len(middles_m)
    found = _Beside(np.full(count, np.inf), np.zeros(count), np.zeros(count, bool))
    found.spacing_m[near], found.is_abreast[near] = apart_m, ~is_beyond
    found.alignment[near] = np.abs((_units(np.diff(corners_m, axis=0))[near] * way).sum(axis=1))
    return found


def _runs(is_chosen: Flags) -> list[list[int]]:
    """The start of each run, and one past its end."""
    edges = np.flatnonzero(np.diff(np.r_[False, is_chosen, False]))
    return list(edges.reshape(-1, 2).tolist())


def _spans_left(chain: _Chain, others: Any, step_m: float) -> list[tuple[float, float]]:
    length_m = float(chain.along_m[-1])
    if not len(others):
        return [(0, length_m)]
    edges_m = np.linspace(0, length_m, max(ceil(length_m / step_m), 8) + 1)
    step_m = float(edges_m[1])
    beside = _beside(chain.at(edges_m), others)
    is_dropped = np.zeros(len(edges_m) - 1, bool)
    for start, end in _runs(beside.is_abreast):
        is_dropped[_parallel(beside, start, end, step_m)] = True
    # What is left at a bend, or where a circuit swings round to its own bay, is no branch.
    most_m = is_dropped.sum() * step_m / 4
    for start, end in _runs(~is_dropped):
        if (end - start) * step_m <= most_m and np.isfinite(beside.spacing_m[start:end]).all():
            is_dropped[start:end] = True
    return [(float(edges_m[start]), float(edges_m[end])) for start, end in _runs(~is_dropped)]


def _parallel(beside: _Beside, start: int, end: int, step_m: float) -> slice:
    """Of a run of steps near another line, those that run along it, and neither leave nor cross."""
    spacing_m = beside.spacing_m[start:end]
    slopes = np.diff(spacing_m) / step_m
    # From each end inward, for as long as the two draw together.
    first = int(np.argmin(np.r_[slopes < -_PARTING, False]))
    last = len(spacing_m) - int(np.argmin(np.r_[slopes[::-1] > _PARTING, False]))
    if last - first < 3 or beside.alignment[start + first : start + last].mean() < _LEAST_ALIGNED:
        return slice(0)
    usual_m = float(np.median(spacing_m[first:last]))
    is_whole = last - first == len(beside.spacing_m)
    least_m = usual_m if is_whole else max(_LEAST_RUN_M, _LEAST_RUN_IN_SPACINGS * usual_m)
    return slice(start + first, start + last) if (last - first) * step_m >= least_m else slice(0)


def _cut(
    chain: _Chain,
    spans_m: list[tuple[float, float]],
    lines_deg: Sequence[Floats],
    lines_m: list[Floats],
    result: Merged,
) -> None:
    """Leaves of each member what lies within the spans, in its own direction."""
    vertex = 0
    for k, is_back in chain.members:
        along_m = chain.along_m[vertex : (vertex := vertex + len(lines_m[k]))]
        way = -1 if is_back else 1
        own = np.clip(np.reshape(spans_m, (-1, 2)), along_m[0], along_m[-1])
        own = own[own[:, 1] - own[:, 0] > min(_SLIVER_M, (along_m[-1] - along_m[0]) / 2)]
        pieces = [_between(lines_deg[k][::way], along_m, *span)[::way] for span in own]
        result.lines[k] = pieces[::way]
        result.dropped_m[k] = float(along_m[-1] - along_m[0] - np.diff(own).sum())


def _between(line_deg: Floats, along_m: Floats, from_m: float, to_m: float) -> Floats:
    x, y, z = (np.interp([from_m, to_m], along_m, axis) for axis in positions_m(line_deg).T)
    ends_deg = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    inner = line_deg[(along_m > from_m + 0.01) & (along_m < to_m - 0.01)]
    return np.concatenate([ends_deg[:1], inner, ends_deg[1:]])
