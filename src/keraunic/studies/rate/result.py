"""The answer of `rate`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from keraunic.arrays import Floats
from keraunic.intervals import Estimate
from keraunic.results.answers import NOT_IN_JSON, Result
from keraunic.studies.rate.induced_result import InducedResult
from keraunic.studies.response.tables import ResponseTables

RARELY_MEASURED_KA = 200.0
PEAK_EDGES_KA = np.geomspace(0.099, 1001, 241)
FRONT_EDGES_US = np.geomspace(0.05, 61, 121)


@dataclass(frozen=True)
class Band:
    """One band of the `banded` method. The ground takes all that miss this line in the strip."""

    from_ka: float
    to_ka: float
    probability: float
    hits_per_100km_yr: Mapping[str, float]
    ground_hits_per_100km_yr: float
    flashover_probability: Mapping[str, float]
    outages_per_100km_yr: Mapping[str, float]


@dataclass(frozen=True)
class Percentiles:
    p10: float
    p50: float
    p90: float


@dataclass(frozen=True)
class Round:
    """The total after so many strokes."""

    strokes: int
    total_per_100km_yr: Estimate


@dataclass(frozen=True, eq=False)
class Causes:
    """Each mechanism's rate in bins of [peak current, front], between the edges above."""

    per_100km_yr: Mapping[str, Floats]

    def percentiles(self, mechanism: str | None = None) -> tuple[Percentiles, Percentiles]:
        """Of the peak and of the front, for one mechanism or for all. There must be outages."""
        names = [mechanism] if mechanism else list(self.per_100km_yr)
        rates = np.sum([self.per_100km_yr[name] for name in names], axis=0)
        return (
            _percentiles(PEAK_EDGES_KA, rates.sum(axis=1)),
            _percentiles(FRONT_EDGES_US, rates.sum(axis=0)),
        )


def _percentiles(edges: Floats, rates: Floats) -> Percentiles:
    below = np.r_[0.0, rates.cumsum()] / rates.sum()
    return Percentiles(*map(float, np.interp([0.1, 0.5, 0.9], below, edges)))


@dataclass(frozen=True, kw_only=True)
class TowerResult:
    """One row of a tower table. It stands for half of the span on each side: `length_m`.

    A flashover counts at the tower where the first arc forms, wherever the stroke fell. Rank 1 has
    the most. `by_peak_per_yr` is the outages of the strokes that fall here, between PEAK_EDGES_KA.
    """

    tower: str
    number: int
    rank: int
    along_m: float
    length_m: float
    latitude: float | None
    longitude: float | None
    footing_ohm: float | None
    height_m: float
    flashes_per_km2_yr: float
    flashes_per_yr: float
    flashovers_per_yr: float
    flashovers_per_yr_low: float
    flashovers_per_yr_high: float
    per_100km_yr: float
    by_mechanism_per_yr: Mapping[str, float]
    by_peak_per_yr: Floats = field(repr=False, compare=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class RateResult(Result):
    """Every rate is in outages per 100 km and year, unless its name says otherwise.

    An outage counts once in `by_wire`, for the wire that flashed first, and in `by_circuit` for
    each circuit that flashed. An overload is a flash that takes an arrester past its energy rating.
    """

    method: str
    rates_per_100km_yr: Mapping[str, Estimate]
    outages_per_yr: Estimate | None
    flashes_to_line_per_100km_yr: float
    flashes_to_wire_per_100km_yr: Mapping[str, float]
    by_wire: Mapping[str, Estimate]
    by_circuit: Mapping[str, Estimate]
    multi_circuit_per_100km_yr: Estimate | None
    by_stroke: Mapping[str, Estimate]
    arrester_overloads_per_100km_yr: Estimate | None
    arrester_overloads_per_yr: Estimate | None
    equivalent_cfo_factor: float | None
    outage_peak_ka: Percentiles | None
    outage_front_us: Percentiles | None
    strokes: int
    convergence: tuple[Round, ...] = ()
    bands: tuple[Band, ...] = ()
    induced: InducedResult | None = None
    response: ResponseTables | None = None
    towers: tuple[TowerResult, ...] = ()
    sections: tuple["SectionResult", ...] = ()
    alternatives: tuple["AlternativeResult", ...] = ()
    parallel: tuple["RateResult", ...] = ()
    causes: Causes = field(repr=False, compare=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class SectionResult(RateResult):
    """Rates are per 100 km of the section."""

    share: float


@dataclass(frozen=True, kw_only=True)
class AlternativeResult(RateResult):
    """Rank 1 has the lowest total. The change is from the line as it stands."""

    rank: int
    change_per_100km_yr: Estimate
