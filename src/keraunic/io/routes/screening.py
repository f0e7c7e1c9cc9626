"""Sets aside the features and lines that no study could use, so that they do not stop the rest."""

import numpy as np

from keraunic.arrays import Floats
from keraunic.io.routes.features import Feature, RouteNotes
from keraunic.io.routes.sphere import norms, positions_m
from keraunic.observed.routes import LEAST_LENGTH_M, MOST_RADIUS_KM

_MARGIN = 1.01  # This sphere is not the study's ellipsoid.
_MOST_RADIUS_M = 1000 * MOST_RADIUS_KM / _MARGIN
_SHORTEST_PART_M = 0.02
_TOO_SHORT = f"a line shorter than {LEAST_LENGTH_M} m"
_TOO_WIDE = f"a line past the limit of {MOST_RADIUS_KM:,.0f} km from its middle"
_FAR_OFF = f"a part over {MOST_RADIUS_KM:,.0f} km from the rest of its line"


def usable_features(features: list[Feature], notes: RouteNotes) -> list[Feature]:
    """Before they are grouped, so that a bad feature does not take its line with it."""
    measured_m = iter(lengths_m([line for each in features for line in each.lines]).tolist())
    kept = []
    for feature in features:
        own = [(line, next(measured_m)) for line in feature.lines]
        feature.lines = [line for line, length_m in own if length_m > _SHORTEST_PART_M]
        may_be_wide = len(features) > 1 and sum(each for _, each in own) > _MOST_RADIUS_M
        if not feature.lines:
            notes.put_aside(feature.number, _TOO_SHORT)
        elif may_be_wide and _is_too_wide(feature.lines):
            notes.put_aside(feature.number, _TOO_WIDE)
        else:
            kept.append(feature)
    return kept


def without_far_features(features: list[Feature], notes: RouteNotes) -> list[Feature]:
    """Of one line. A few that lie on another continent have lost a sign, or are swapped."""
    if len(features) < 3:
        return features
    points_m = positions_m(np.array([each.lines[0][0] for each in features]))
    is_far = norms(points_m - np.median(points_m, axis=0)) > _MOST_RADIUS_M
    if 3 * is_far.sum() > len(features):
        return features
    for k in np.flatnonzero(is_far):
        notes.put_aside(features[k].number, _FAR_OFF)
    return [features[k] for k in np.flatnonzero(~is_far)]


def flaw_of(lines_deg: list[Floats]) -> str:
    """Of a whole line. Empty if it can be studied."""
    if lengths_m(lines_deg).sum() < _MARGIN * LEAST_LENGTH_M:
        return _TOO_SHORT
    return _TOO_WIDE if _is_too_wide(lines_deg) else ""


def _is_too_wide(lines_deg: list[Floats]) -> bool:
    points_m = positions_m(np.concatenate(lines_deg))
    centre_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
    return bool(norms(points_m - centre_m).max() > _MOST_RADIUS_M)


def lengths_m(lines_deg: list[Floats]) -> Floats:
    steps_m = np.append(norms(np.diff(positions_m(np.concatenate(lines_deg)), axis=0)), 0)
    ends = np.cumsum([len(each) for each in lines_deg])
    steps_m[ends - 1] = 0  # From one line to the next.
    return np.add.reduceat(steps_m, np.r_[0, ends[:-1]])
