"""The strokes near the lines, and how those that caused outages differ (Leite, 4.1 to 4.3)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from keraunic.arrays import Floats, Ints
from keraunic.observed.geometry.exposure import Hits, joined
from keraunic.observed.periods import DAY_NS
from keraunic.observed.statistics import (
    DatedSample,
    Difference,
    Summary,
    autocorrelation,
    difference,
    summary,
)
from keraunic.observed.strokes import LocatedStrokes

WAVE_FIELDS = ("peak_ka", "rise_us", "peak_to_zero_us", "steepness_ka_per_us")
COMPARED = ("peak_ka", "rise_us", "probability")
RULES = ("most_probable", "nearest_in_time", "largest_current")
# The sets of hits that are compared, each with its bit in the mark of a hit.
SET_BITS = {
    name: 1 << k for k, name in enumerate(("all", "non_causing", "causing", *RULES, "best_match"))
}
_CURRENT_EDGES_KA = (0, 10, 15, 20, 30, 50, 80, np.inf)
_LAGS = 30
_ENOUGH_TO_JUDGE = 50
_MOST_ZEROS, _MOST_IN_TWO_VALUES = 0.2, 0.5
_QUANTILES = np.linspace(0, 1, 201)

Marks = NDArray[np.uint8]


class StrokeSet(NamedTuple):
    """Rows of the strokes kept. A stroke stands once for each line that it may have struck."""

    rows: Ints
    probability: Floats


@dataclass(frozen=True)
class CurrentBand:
    """Strong strokes are located better, which alone makes them look likelier to have struck."""

    from_ka: float
    to_ka: float
    strokes: int
    mean_probability: float
    median_ellipse_km2: float


@dataclass(frozen=True)
class Climatology:
    """Currents are magnitudes. `unusable` says what is wrong with a field."""

    strokes: int
    fields: Mapping[str, Summary | None]
    unusable: Mapping[str, str]
    positive_share: float | None
    positive_peak_ka: Summary | None
    negative_peak_ka: Summary | None
    positive_against_negative: Difference | None
    autocorrelation: Mapping[str, tuple[float, ...]]
    autocorrelation_bound: float | None
    probability: Summary | None
    probability_by_current: tuple[CurrentBand, ...]


@dataclass(frozen=True)
class StrokeGroup:
    """A set of strokes. `against_non_causing` tests each field's mean."""

    strokes: int
    positive_share: float | None
    fields: Mapping[str, Summary | None]
    against_non_causing: Mapping[str, Difference | None]


def _positive_share(peak_ka: Floats) -> float | None:
    known = np.count_nonzero(np.isfinite(peak_ka))
    return float(np.count_nonzero(peak_ka > 0) / known) if known else None


def _flaw(values: Floats) -> str:
    values = values[np.isfinite(values)]
    if len(values) < _ENOUGH_TO_JUDGE:
        return ""
    if (zeros := float((values == 0).mean())) > _MOST_ZEROS:
        return f"{100 * zeros:.0f} % of its values are zero"
    distinct, counts = np.unique(values, return_counts=True)
    top = np.argsort(-counts)[:2]
    if (share := counts[top].sum() / len(values)) > _MOST_IN_TWO_VALUES:
        return (
            f"{100 * share:.0f} % of its values are {' or '.join(f'{v:g}' for v in distinct[top])}"
        )
    return ""


def climate_of(
    strokes: LocatedStrokes, region: Ints, lines: Sequence[tuple[Hits, Marks]]
) -> tuple[Climatology, dict[str, StrokeGroup], dict[str, StrokeSet]]:
    """With the comparison, and its sets. `region` holds the rows near a line, in order of time."""
    hits, marks = joined([each for each, _ in lines]), np.concatenate([each for _, each in lines])
    chosen = {name: np.flatnonzero(marks & bit) for name, bit in SET_BITS.items()}
    sets = {name: StrokeSet(hits.stroke[k], hits.probability[k]) for name, k in chosen.items()}
    found = _climatology(strokes, region, sets["all"])
    return found, _compared(strokes, sets, found.unusable) if len(chosen["causing"]) else {}, sets


def _climatology(strokes: LocatedStrokes, region: Ints, hits: StrokeSet) -> Climatology:
    fields, unusable, correlations = {}, {}, {}
    for name in (*WAVE_FIELDS, "semi_major_m", "semi_minor_m"):
        values = np.abs(getattr(strokes, name)[region])
        fields[name] = summary(values)
        if name in WAVE_FIELDS and (flaw := _flaw(values)):
            unusable[name] = flaw
        elif lagged := autocorrelation(values, _LAGS):
            correlations[name] = lagged
    peak_ka, days = strokes.peak_ka[region], strokes.time_ns[region] // DAY_NS
    positive, negative = (
        DatedSample(np.abs(peak_ka[s]), days[s]) for s in (peak_ka > 0, peak_ka < 0)
    )
    return Climatology(
        strokes=len(region),
        fields=fields,
        unusable=unusable,
        positive_share=_positive_share(peak_ka),
        positive_peak_ka=summary(positive.values),
        negative_peak_ka=summary(negative.values),
        positive_against_negative=difference(positive, negative),
        autocorrelation=correlations,
        autocorrelation_bound=1.96 / sqrt(len(region)) if correlations else None,
        probability=summary(hits.probability),
        probability_by_current=_bands(strokes, hits),
    )


def _bands(strokes: LocatedStrokes, hits: StrokeSet) -> tuple[CurrentBand, ...]:
    size_ka = np.abs(strokes.peak_ka[hits.rows])
    area_km2 = np.pi * strokes.semi_major_m[hits.rows] * strokes.semi_minor_m[hits.rows] / 1e6
    return tuple(
        CurrentBand(
            float(low),
            float(high),
            int(own.sum()),
            float(hits.probability[own].mean()),
            float(np.median(area_km2[own])),
        )
        for low, high in pairwise(_CURRENT_EDGES_KA)
        if (own := (size_ka >= low) & (size_ka < high)).any()
    )


def _sampler(strokes: LocatedStrokes, picked: StrokeSet) -> Callable[[str], DatedSample]:
    days = strokes.time_ns[picked.rows] // DAY_NS
    return lambda name: DatedSample(
        picked.probability
        if name == "probability"
        else np.abs(getattr(strokes, name)[picked.rows]),
        days,
    )


def _compared(
    strokes: LocatedStrokes, sets: Mapping[str, StrokeSet], unusable: Mapping[str, str]
) -> dict[str, StrokeGroup]:
    """Each set against the one named `non_causing`."""
    others = _sampler(strokes, sets["non_causing"])
    groups = {}
    for title, picked in sets.items():
        own = _sampler(strokes, picked)
        names = [name for name in COMPARED if name not in unusable]
        groups[title] = StrokeGroup(
            len(picked.rows),
            _positive_share(strokes.peak_ka[picked.rows]),
            {name: summary(own(name).values) for name in names},
            {n: difference(own(n), others(n)) for n in names if title != "non_causing"},
        )
    return groups


def cumulative(strokes: LocatedStrokes, picked: StrokeSet, name: str) -> Floats:
    """A field's values at even steps of cumulative share, for plotting."""
    values = _sampler(strokes, picked)(name).known().values
    return np.quantile(values, _QUANTILES, method="inverted_cdf") if len(values) else values
