"""The order in which a line passes its towers. A wrong one gives a plausible, wrong length."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.io.names import natural_key
from keraunic.io.refusals import refusal
from keraunic.io.routes.fields import COLUMN, LINE_COLUMN
from keraunic.io.routes.sphere import norms
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import listed

_REVERSAL_DEG, _CORNER_DEG, _BEND_DEG, _SWAY_DEG = 135, 100, 45, 4
_SHORTEST_SPAN_M = 5  # Two points nearer than this give no direction.
_GAP_M, _GAP_SPANS = 3000, 10
_SIDE_BY_SIDE_M = 150
_TOLERATED_EXCESS = 1.02
_MOST_STRAYS = 0.05  # Of a line's towers.
_MOST_GANTRIES = 6


class TowerOrder(NamedTuple):
    indices: Ints
    by: str
    warnings: list[Notice]


class _TowerPath:
    def __init__(self, points_m: Floats, indices: Ints) -> None:
        self.indices = indices
        steps = np.diff(points_m[indices], axis=0)
        self.spans_m = norms(steps)
        self.length_m = float(self.spans_m.sum())
        long = np.flatnonzero(self.spans_m > _SHORTEST_SPAN_M)
        directions = steps[long] / self.spans_m[long, None]
        cosines = (directions[:-1] * directions[1:]).sum(axis=1)
        self.turns_deg = np.degrees(np.arccos(cosines.clip(-1, 1)))
        self.reversals = indices[long[1:][self.turns_deg > _REVERSAL_DEG]]
        self.weaves = len(cosines) >= 8 and np.median(self.turns_deg) > _BEND_DEG
        # Left and right in turn, as between staggered towers of two lines close together.
        bends = np.diff(directions, axis=0)
        is_undone = norms(bends[:-1] + bends[1:]) < 0.3 * norms(bends[1:])
        is_undone &= self.turns_deg[1:] > _SWAY_DEG
        self.sways = len(cosines) >= 8 and is_undone.mean() > 0.7
        # From side to side, as when the towers of two parallel lines alternate.
        self.hops = self.weaves and np.percentile(self.spans_m, 25) < _SIDE_BY_SIDE_M
        usual_m = np.sort(self.spans_m[long])[(len(long) - 1) // 2] if len(long) else 0
        self.gaps = np.flatnonzero(self.spans_m > max(_GAP_M, _GAP_SPANS * usual_m))
        self.is_smooth = not (len(self.reversals) or self.weaves)


def _has_number(name: str) -> bool:
    return any(map(str.isdigit, name))


def _stated_paths(points_m: Floats, names: Sequence[str]) -> dict[str, _TowerPath]:
    keys = [natural_key(name) for name in names]
    stems = [tuple(takewhile(lambda token: token[1], key)) for key in keys]
    orders = {"the file's order": list(range(len(names)))}
    if sum(map(_has_number, names)) > len(names) / 2 and len(set(keys)) > 0.9 * len(keys):
        orders = {"tower number": sorted(range(len(keys)), key=keys.__getitem__)} | orders
    return {
        by: _TowerPath(points_m, _with_gantries(points_m, e, stems)) for by, e in orders.items()
    }


def _with_gantries(points_m: Floats, stated: list[int], stems: Sequence[Hashable]) -> Ints:
    """The few that are named unlike the rest come first or last, so they go where they stand."""
    ((usual, count),) = Counter(stems).most_common(1)
    if len(stems) - count > min(_MOST_GANTRIES, count / 2):
        return np.array(stated)
    order = [k for k in stated if stems[k] == usual]
    for k in (each for each in stated if stems[each] != usual):
        to_m, spans_m = (
            norms(points_m[order] - points_m[k]),
            norms(np.diff(points_m[order], axis=0)),
        )
        order.insert(int(np.r_[to_m[0], to_m[:-1] + to_m[1:] - spans_m, to_m[-1]].argmin()), k)
    return np.array(order)


def is_plainer(points_m: Floats, indices: Ints) -> bool:
    """Than the order in which the points are given: smooth where that is not, or else shorter."""
    own, given = _TowerPath(points_m, indices), _TowerPath(points_m, np.arange(len(indices)))
    return (not own.is_smooth, own.length_m) < (not given.is_smooth, given.length_m)


def stray_towers(points_m: Floats, names: Sequence[str]) -> set[int]:
    """Those far from every other, and those that the line goes out to and comes straight back from.

    None, if they are too many to be slips of the hand.
    """
    from scipy.spatial import KDTree

    nearest_m = KDTree(points_m).query(points_m, 2)[0][:, 1]
    is_stray = nearest_m > max(_GAP_M, _GAP_SPANS * np.median(nearest_m))
    most = _MOST_STRAYS * len(points_m)
    path = min(_stated_paths(points_m, names).values(), key=lambda each: each.length_m)
    while is_stray.sum() <= most:
        rest = path.indices[~is_stray[path.indices]]
        reversals = _TowerPath(points_m, rest).reversals
        if not len(reversals) or len(reversals) > 3 * most:
            break
        # A stray may turn the line at its neighbours too, but it makes the longest detour itself.
        at = np.flatnonzero(np.isin(rest, reversals))
        before, here, after = (points_m[rest[at + k]] for k in (-1, 0, 1))
        detours_m = norms(here - before) + norms(after - here) - norms(after - before)
        is_stray[rest[at[detours_m.argmax()]]] = True
    return set(np.flatnonzero(is_stray).tolist()) if is_stray.sum() <= most else set()


def tower_order(
    points_m: Floats, names: Sequence[str], labels: Sequence[str], line: str
) -> TowerOrder:
    """By number, else as listed, else by position if that leaves no choice."""
    paths = _stated_paths(points_m, names)
    first_by, first = next(iter(paths.items()))
    sound = {by: path for by, path in paths.items() if path.is_smooth and not len(path.gaps)}
    if not sound:
        tree_m, chain = _shortest_tree(points_m)
        # A gap that no order could avoid says nothing against this one.
        sound = {
            by: path
            for by, path in paths.items()
            if path.is_smooth and path.length_m <= _TOLERATED_EXCESS * tree_m
        }
        if not sound and chain is not None and _is_plain(path := _TowerPath(points_m, chain)):
            sound = {"position": path}
        sound = sound or {by: path for by, path in paths.items() if path.is_smooth}
        sound = sound or {
            by: path
            for by, path in paths.items()
            if path.length_m <= _TOLERATED_EXCESS * tree_m and not path.hops
        }
    if not sound:
        raise _no_order(min(paths.values(), key=lambda path: path.length_m), labels, line)
    # Names in words sort last, wherever they stand: the shorter order puts them right.
    by, path = min(sound.items(), key=lambda item: item[1].length_m)
    if first_by in sound and (all(map(_has_number, names)) or first.length_m < path.length_m + 1):
        by, path = first_by, first
    warnings = _warnings(path, labels, line)
    if path is first:
        return TowerOrder(path.indices, by, warnings)
    text = (
        f"{line}: the towers were joined by {by} ({path.length_m / 1000:.1f} km), since by "
        f"{first_by} the line runs back and forth ({first.length_m / 1000:.1f} km)."
    )
    warnings.append(Notice("towers-reordered", text))
    ranks = np.argsort(first.indices)[path.indices]
    is_backward = (ranks - ranks.mean()) @ np.arange(len(ranks)) < 0
    return TowerOrder(path.indices[::-1] if is_backward else path.indices, by, warnings)


def _is_plain(path: _TowerPath) -> bool:
    """A few points can be joined smoothly in several ways."""
    most_deg = _CORNER_DEG if len(path.indices) >= 8 else _BEND_DEG
    return path.is_smooth and not len(path.gaps) and path.turns_deg.max(initial=0) <= most_deg


def _shortest_tree(points_m: Floats) -> tuple[float, Ints | None]:
    """Prim's tree: its length, which no order can beat, and its order if it does not branch."""
    count, latest, length_m = len(points_m), 0, 0.0
    nearest_m, parents = np.full(count, np.inf), np.zeros(count, int)
    is_outside = np.ones(count, bool)
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for _ in range(count - 1):
        is_outside[latest], nearest_m[latest] = False, np.inf
        distances_m = norms(points_m - points_m[latest])
        is_nearer = is_outside & (distances_m < nearest_m)
        nearest_m[is_nearer], parents[is_nearer] = distances_m[is_nearer], latest
        latest = int(nearest_m.argmin())
        length_m += nearest_m[latest]
        neighbours[latest].append(int(parents[latest]))
        neighbours[parents[latest]].append(latest)
    if max(map(len, neighbours)) > 2:
        return length_m, None
    chain = [next(k for k, each in enumerate(neighbours) if len(each) == 1)]
    while len(chain) < count:
        chain.append(next(k for k in neighbours[chain[-1]] if k not in chain[-2:]))
    return length_m, np.array(chain)


def _gap(path: _TowerPath, span: int, labels: Sequence[str]) -> str:
    one, other = (labels[k] for k in path.indices[span : span + 2])
    return f"{path.spans_m[span] / 1000:,.1f} km between {one} and {other}"


def _no_order(path: _TowerPath, labels: Sequence[str], line: str) -> Exception:
    places = listed((labels[k] for k in path.reversals), 4)
    cause = f"the towers turn back at {places}" if places else "the towers zigzag"
    if len(path.gaps):
        cause += f", with {_gap(path, int(path.spans_m.argmax()), labels)}"
    remedy = (
        "Check those coordinates and numbers. If the points belong to several lines or branches, "
        f"name each in a column and give {COLUMN} line=HEADING (in KML, line=folder)."
    )
    return refusal(
        f"{cause}, and their positions do not settle an order", remedy, line, asks=[LINE_COLUMN]
    )


def _warnings(path: _TowerPath, labels: Sequence[str], line: str) -> list[Notice]:
    warnings = []
    if len(path.gaps):
        gaps = listed((_gap(path, int(span), labels) for span in path.gaps), 3)
        if 2 * path.spans_m[path.gaps].max() > path.length_m:
            remedy = (
                "Check those coordinates. If the points belong to several lines, give "
                f"{COLUMN} line=HEADING; if the gap is real, draw the route as a line."
            )
            raise refusal(
                f"most of the length is a gap of {gaps}", remedy, line, asks=[LINE_COLUMN]
            )
        text = f"{line}: no tower stands in {gaps}. Check them: the gap counts as line."
        warnings.append(Notice("route-gap", text))
    if path.weaves or path.sways:
        text = f"{line}: the route zigzags. Check that its towers are those of one line."
        warnings.append(Notice("route-shape-odd", text))
    if len(path.reversals):
        places = listed((labels[k] for k in path.reversals), 4)
        text = f"{line}: the route turns sharply back at {places}. Check the position."
        warnings.append(Notice("route-shape-odd", text))
    return warnings
