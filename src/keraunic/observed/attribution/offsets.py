"""A constant error in a log's clock or zone, found by how its outages line up with the strokes."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log
from typing import Literal, NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.observed.attribution.timing import lags_of

SEARCH_S = 14.5 * 3600
_ZONES_S = np.array([h * 1800.0 for h in range(-28, 29) if h])
_CLOCK_S = 1200.0
_STORM_S = 600.0
# The shares of outages that were struck, due to a storm in another way, and due to neither. A log
# may have any of these mixes, and the first serves for searching.
_MIXES = np.array(
    [
        (0.5, 0.3, 0.2),
        (0.9, 0.05, 0.05),
        (0.2, 0.6, 0.2),
        (0.2, 0.1, 0.7),
        (0, 0.8, 0.2),
        (0, 0.3, 0.7),
    ]
)
_LEAST_ODDS = 100.0
_LEAST_OUTAGES = 3
_MOST_OUTAGES, _MOST_STROKES, _MOST_TRIALS = 60, 100, 200


class Clue(NamedTuple):
    """One outage, and the lags of the strokes within `SEARCH_S` of it."""

    lag_s: Floats
    probability: Floats
    precision_s: float


@dataclass(frozen=True)
class Offset:
    """The log is ahead by `seconds`. `outages` is how many of those tried then fit better."""

    kind: Literal["zone", "clock"]
    seconds: float
    outages: int
    outages_worse: int
    outages_tried: int

    @property
    def matters(self) -> bool:
        """Less is a breaker's own time."""
        return abs(self.seconds) >= 0.2


def find_offset(clues: Sequence[Clue]) -> Offset | None:
    """None unless the odds for an offset, allowing for the many tried, pass 100 to 1."""
    useful = sorted((each for each in clues if len(each.lag_s)), key=lambda c: c.precision_s)
    # A log that is mostly of other causes would else fill the places with outages in calm weather.
    useful = sorted(useful, key=lambda c: c.probability.sum() < 0.5)[:_MOST_OUTAGES]
    if len(useful) < _LEAST_OUTAGES:
        return None
    at_zones = _log_fits(useful, np.append(_ZONES_S, 0.0))[0].sum(axis=0)
    zone_s = float(_ZONES_S[at_zones[:-1].argmax()])
    step_s = max(min(each.precision_s for each in useful), 0.02)
    clocks = max(2 * _CLOCK_S / step_s, 1.0)
    # Each with the number of distinct offsets that were open to it.
    trials = {zone_s: float(len(_ZONES_S)), _best_clock(useful, 0.0, step_s): clocks}
    if at_zones.argmax() < len(_ZONES_S):
        # A wrong clock on top of a wrong zone must pass the same odds again.
        trials.setdefault(_best_clock(useful, zone_s, step_s), clocks * len(_ZONES_S) * _LEAST_ODDS)
    offsets_s = np.array([*trials, 0.0])
    fits = _log_fits(useful, offsets_s)
    totals = fits.sum(axis=1)
    # Wind may follow a storm by minutes. So a clock must fit single strokes, not just the storm.
    rival = np.where(np.abs(offsets_s) <= _CLOCK_S, totals[_MIXES[:, 0] == 0].max(axis=0), -np.inf)
    gains = totals.max(axis=0) - np.maximum(rival, totals[:, -1].max())
    odds = gains[:-1] - np.log([*trials.values()])
    best = int(odds.argmax())
    supporters = int((fits[0, :, best] - fits[0, :, -1] > 0.5).sum())
    if odds[best] < log(_LEAST_ODDS) or supporters < _LEAST_OUTAGES:
        return None
    seconds = round(float(offsets_s[best]), 3)
    return Offset(
        "zone" if abs(seconds) > 1.25 * _CLOCK_S else "clock",
        seconds,
        supporters,
        int((fits[0, :, best] - fits[0, :, -1] < -1).sum()),
        len(useful),
    )


def _best_clock(clues: Sequence[Clue], around_s: float, step_s: float) -> float:
    """The best offset near another."""
    lags, shares = [np.array([around_s])], [np.ones(1)]
    for lag_s, probability, _ in clues:
        near = np.abs(lag_s - around_s) <= _CLOCK_S
        lags.append(lag_s[near])
        shares.append(probability[near] / max(probability[near].sum(), 0.5))
    # The true offset is near the lag of any culprit, so the likeliest strokes' lags are tried.
    trials_s = np.concatenate(lags)[np.argsort(-np.concatenate(shares))[:_MOST_TRIALS]]
    for width_s in (max(step_s, 1.0), max(step_s / 4, 0.1), step_s / 2, 0.0):
        best_s = trials_s[_log_fits(clues, trials_s)[0].sum(axis=0).argmax()]
        trials_s = best_s + np.linspace(-width_s, width_s, 21)
    return float(best_s)


def _log_fits(clues: Sequence[Clue], offsets_s: Floats) -> Floats:
    """[mix, outage, offset]: the likelihood, against that of an outage at any time of day."""
    ratios = np.ones((3, len(clues), len(offsets_s)))
    middle_s, half_s = (offsets_s.max() + offsets_s.min()) / 2, np.ptp(offsets_s) / 2
    most = _MOST_STROKES * (10 if len(offsets_s) < 5 or half_s > 2 * _CLOCK_S else 1)
    for k, (lag_s, probability, precision_s) in enumerate(clues):
        near = np.flatnonzero(np.abs(lag_s - middle_s) <= half_s + 5 * max(_STORM_S, precision_s))
        near = near[np.argsort(-probability[near])[:most]]
        shifted_s = lag_s[near] - offsets_s[:, None]
        weights = probability[near] * 2 * SEARCH_S / probability.sum()
        ratios[0, k] = (lags_of(precision_s).density(shifted_s) * weights).sum(axis=1)
        ratios[1, k] = (np.exp(-np.abs(shifted_s) / _STORM_S) * weights).sum(axis=1) / (
            2 * _STORM_S
        )
    return np.asarray(np.log(np.einsum("mc,cko->mko", _MIXES, ratios)))
