"""How a run's first strokes are shared out, by what the pilots lead one to expect."""

from collections.abc import Mapping
from math import ceil, sqrt

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.studies.rate.estimates import SCRAMBLES
from keraunic.studies.rate.sampling import sampler as samplers
from keraunic.studies.rate.sampling.effort import SPREAD, Effort
from keraunic.studies.rate.sampling.sampler import StrokeSampler
from keraunic.studies.rate.sampling.stretch import SampledStretch

_LEAST_WEIGHT, _LEAST_SHARE, _LEAST_STROKES = 0.3, 0.02, 2
_FIRST_ROUND = 0.4  # Of the strokes that the line's precision usually takes.
_PER_PILOT_STROKE = 12


def expected_rates(stretch: SampledStretch, sampler: StrokeSampler) -> Floats:
    """[stratum]: its part of the stretch's rate."""
    return sampler.expected() * stretch.factors(stretch.versions[0], sampler)


def among_towers(stretch: SampledStretch, effort: Effort) -> dict[StrokeSampler, Ints]:
    """The direct strokes of a row of towers. A long run earns one more pilot."""
    direct = [each for each in stretch.samplers if each.kind.target != "ground"]
    members = np.bincount(stretch.stratum_of)

    def shared() -> dict[StrokeSampler, Ints]:
        expected = np.array([expected_rates(stretch, each) for each in direct])
        counts = _by_kind_and_stratum(expected.reshape(-1, len(members)), members, effort)
        return {each: each.reachable(own) for each, own in zip(direct, counts, strict=True)}

    for sampler, strokes in shared().items():
        if (more := int(strokes.sum()) // _PER_PILOT_STROKE) > samplers.PILOT_STROKES:
            sampler.pilot(more)
    return shared()


def _by_kind_and_stratum(expected: Floats, members: Ints, effort: Effort) -> Ints:
    """The pilot may be wrong, so no tower and no kind is left with very few."""
    whole = expected.sum()
    own = expected.sum(axis=0) / whole * members.sum() if whole else members
    weights = np.maximum(own, _LEAST_WEIGHT * members)
    if effort.strokes:
        strokes = effort.strokes * weights / weights.sum()
    else:
        for_line = weights / members.sum() * _FIRST_ROUND * effort.usual_strokes
        for_tower = np.minimum(weights / members, 2) * (SPREAD / effort.tower_precision) ** 2
        strokes = np.maximum(for_line, for_tower)
    usual = (expected.sum(axis=1, keepdims=True) + 1e-300) / members.sum()
    mixed = 3 * expected + usual * members + 1e-300
    shares = np.maximum(mixed / mixed.sum(axis=0), _LEAST_SHARE)
    counts = np.maximum(strokes * shares / shares.sum(axis=0), _LEAST_STROKES)
    grain = 2 ** np.maximum(np.log2(counts).astype(int) - 2, 1)  # Sobol's points like twos.
    return np.asarray(np.round(counts / grain) * grain, np.int64)


def among_kinds(rates: Mapping[StrokeSampler, float], strokes: int) -> dict[StrokeSampler, int]:
    """On uniform stretches. Half are shared evenly, and half in proportion to the rates."""
    own = np.array(list(rates.values())) + 1e-300
    spare = max(ceil(strokes / SCRAMBLES) - len(own), 0)  # Once each has had one point.
    ends = np.round(spare * (own / own.sum() + 1 / len(own)).cumsum() / 2)
    return {
        each: SCRAMBLES * int(n)
        for each, n in zip(rates, 1 + np.diff(ends, prepend=0), strict=True)
    }


def on_top(rates: Mapping[StrokeSampler, float], sampler: StrokeSampler, strokes: int) -> int:
    """For strokes to ground that come beside a fixed number of others: their part of the rate.

    Groups of poles that each need such a run lie along the same line, so each needs more.
    """
    runs = sum(each.kind == sampler.kind for each in rates)
    return ceil(strokes * min(sqrt(runs) * rates[sampler] / (sum(rates.values()) or 1), 1.0))
