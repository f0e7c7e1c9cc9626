"""The attributes that number towers, and that part them into lines, found by their positions."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.io.names import name_key, natural_key, real_name
from keraunic.io.routes.features import Feature
from keraunic.io.routes.sphere import norms, positions_m

_FEWEST_TOWERS = 3  # On the average line.
_MOST_ATTRIBUTES = 60
_JUMP_SPANS = 5
_SAME_TOWER_M = 15


def parting_attribute(features: Sequence[Feature], tower: str, keys: Sequence[str]) -> str:
    """The first of `keys` by which the towers are numbered afresh, or start again elsewhere.

    A type or a county also sorts towers into groups, but of one numbering that runs on unbroken.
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
    for key in keys[:_MOST_ATTRIBUTES]:
        texts = [name_key(real_name(each.attributes.get(key, ""))) for each in towers]
        values, groups = np.unique(texts, return_inverse=True)
        if not (1 < len(values) <= len(towers) / _FEWEST_TOWERS and all(values)):
            continue
        if is_renumbered and _repeats(groups * len(towers) + numbers, points_m) < repeats / 10:
            return key
        if not is_renumbered and _start_elsewhere(groups[order], points_m[order]):
            return key
    return ""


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
