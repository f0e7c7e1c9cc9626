"""The attributes that number towers, and that part them into lines, found by their positions."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.io.names import name_key, natural_key, real_name
from keraunic.io.routes.features import Feature
from keraunic.io.routes.sphere import norms, positions_m

_FEWEST_TOWERS = 3  # On the average line.
_MOST_ATTRIBUTES = 60
_JUMP_SPANS = 5
_SAME_TOWER_M = 15
_NEIGHBOURS = 8
_FEWEST_ABREAST = 6
_MOST_BEND = 0.5  # At the mean tower; about 30°.


def parting_attribute(features: Sequence[Feature], tower: str, keys: Sequence[str]) -> str:
    """The first of `keys` by which the towers are numbered afresh, or stand in separate rows.

    A type or a county also sorts towers into groups, but along one row with one numbering.
    """
    towers = [each for each in features if each.points]
    if len(towers) < 2 * _FEWEST_TOWERS:
        return ""
    names = [real_name(each.attributes.get(tower, "")) for each in towers]
    points_m = positions_m(np.array([each.points[0] for each in towers]))
    numbers = np.unique([name_key(each) for each in names], return_inverse=True)[1]
    repeats = _repeats(numbers, points_m) if all(names) else 0
    is_renumbered = repeats > len(towers) / 5
    order = np.arange(len(towers))
    if not is_renumbered and all(names):
        order = np.array(sorted(order.tolist(), key=lambda k: natural_key(names[k])))
    mixed = {}
    for key in keys[:_MOST_ATTRIBUTES]:
        texts = [name_key(real_name(each.attributes.get(key, ""))) for each in towers]
        values, groups = np.unique(texts, return_inverse=True)
        if not (could_be_lines(len(values), len(towers)) and all(values)):
            continue
        if is_renumbered and _repeats(groups * len(towers) + numbers, points_m) < repeats / 10:
            return key
        if not is_renumbered and _start_elsewhere(groups[order], points_m[order]):
            return key
        mixed[key] = groups
    if is_renumbered or not mixed:
        return ""
    positions = _TowerPositions(points_m, order)
    shares = {key: positions.share_in_rows(groups) for key, groups in mixed.items()}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > 0.5 else ""


class _TowerPositions:
    """Tells rows of towers apart however the file mixes them."""

    def __init__(self, points_m: Floats, by_number: Ints) -> None:
        from scipy.spatial import KDTree

        self._points_m = points_m
        count = min(_NEIGHBOURS + 1, len(points_m))
        self._near_m, self._near = KDTree(points_m).query(points_m, count)
        widest = np.ptp(points_m, axis=0).argmax()
        self._orders = by_number, np.arange(len(points_m)), points_m[:, widest].argsort()

    def share_in_rows(self, groups: Ints) -> float:
        """Of the groups, those far from every other; or of the spans, those abreast of another."""
        starts, steps_m = min(
            (self._spans(groups, order) for order in self._orders),
            key=lambda spans: norms(spans[1]).sum(),
        )
        span_m = np.median(norms(steps_m))
        if span_m < _SAME_TOWER_M:  # The legs or poles of one structure.
            return 0
        is_other = groups[self._near] != groups[:, None]
        touching = groups[(is_other & (self._near_m < _JUMP_SPANS * span_m)).any(axis=1)]
        apart = 1 - len(set(touching)) / (int(groups.max()) + 1)
        directions = steps_m / np.maximum(norms(steps_m), 1)[:, None]
        bends = norms(np.diff(directions, axis=0))[np.diff(groups[starts]) == 0]
        if bends.mean() > _MOST_BEND:  # A group that hops between the rows is none of them.
            return apart
        return max(apart, self._share_abreast(starts, steps_m, is_other[starts]))

    def _spans(self, groups: Ints, order: Ints) -> tuple[Ints, Floats]:
        """Within each group: the towers that they start at, and their vectors."""
        order = order[groups[order].argsort(kind="stable")]
        is_within = np.diff(groups[order]) == 0
        return order[:-1][is_within], np.diff(self._points_m[order], axis=0)[is_within]

    def _share_abreast(self, starts: Ints, steps_m: Floats, is_other: Flags) -> float:
        """The spans that have another group's tower as far to one side as it has theirs.

        On one winding line, towers also stand off the chord of their neighbours, but unevenly.
        """
        near = self._near[starts]
        to_m = self._points_m[near] - self._points_m[starts, None]
        along = np.einsum("snk,sk->sn", to_m, steps_m) / np.maximum(norms(steps_m) ** 2, 1)[:, None]
        is_beside = is_other & (np.abs(along - 0.5) < 0.6)
        spans = np.flatnonzero(is_beside.any(axis=1))
        to_m -= along[..., None] * steps_m[:, None]
        nearest = spans, np.where(is_beside, norms(to_m), np.inf)[spans].argmin(axis=1)
        aside_m = np.zeros_like(self._points_m)
        own_m = aside_m[starts[spans]] = to_m[nearest]
        is_mutual = norms(own_m + aside_m[near[nearest]]) < 0.25 * norms(own_m)
        count = (is_mutual & (norms(own_m) > _SAME_TOWER_M)).sum()
        return float(count / len(spans)) if count >= _FEWEST_ABREAST else 0


def are_stretches(features: Sequence[Feature], tower: str, key: str) -> bool:
    """Whether each of its values holds for one run of towers, as listed or as numbered."""
    pairs = [
        (natural_key(real_name(each.attributes.get(tower, ""))), name_key(text))
        for each in features
        if (text := real_name(each.attributes.get(key, "")))
    ]
    count = len({text for _, text in pairs})
    return any(
        sum(one[1] != other[1] for one, other in pairwise(each)) < count
        for each in (pairs, sorted(pairs, key=lambda pair: pair[0]))
    )


def could_be_lines(count: int, towers: int) -> bool:
    return 1 < count <= towers / _FEWEST_TOWERS


def numbering_attributes(features: Sequence[Feature], keys: Sequence[str]) -> list[str]:
    """Those of `keys` that number the towers along their way, as a database's own ids do not."""
    towers = [each for each in features if each.points]
    points_m = positions_m(np.array([each.points[0] for each in towers]))

    def length_m(key: str) -> float:
        names = [natural_key(real_name(each.attributes.get(key, ""))) for each in towers]
        order = sorted(range(len(names)), key=names.__getitem__)
        return float(norms(np.diff(points_m[order], axis=0)).sum())

    lengths_m = {key: length_m(key) for key in keys}
    return [key for key in keys if lengths_m[key] < min(lengths_m.values()) + _SAME_TOWER_M]


def _repeats(numbers: Ints, points_m: Floats) -> int:
    """How many towers have the number of one that stands in another place."""
    _, firsts, places = np.unique(numbers, return_index=True, return_inverse=True)
    return int((norms(points_m - points_m[firsts[places]]) > _SAME_TOWER_M).sum())


def _start_elsewhere(groups: Ints, points_m: Floats) -> bool:
    """Whether each group is one run of the towers, and most begin far from where the last ended."""
    spans_m, is_between = norms(np.diff(points_m, axis=0)), np.diff(groups) != 0
    if is_between.sum() > groups.max():
        return False
    is_a_jump = spans_m[is_between] > _JUMP_SPANS * np.median(spans_m[~is_between])
    # Or a line goes out, and the next comes back beside it.
    runs = np.split(points_m, np.flatnonzero(is_between) + 1)
    is_beside = [
        norms(one[0] - other[-1]) < norms(one[0] - one[-1]) / _JUMP_SPANS
        for one, other in pairwise(runs)
    ]
    return bool(2 * (is_a_jump | is_beside).sum() > len(is_a_jump))
