"""What a line file adds to `correlate`. The subclasses bring it into the JSON."""

from dataclasses import dataclass, field
from typing import Literal

from keraunic.intervals import Estimate
from keraunic.observed.attribution import Candidate
from keraunic.observed.design import Design
from keraunic.observed.periods import Period
from keraunic.studies.correlate_result import LineResult, Match, OutageResult
from keraunic.studies.results import NOT_IN_JSON

Finding = Literal["worse", "better", "consistent", "inconclusive", "no-data"]


@dataclass(frozen=True)
class WeighedCandidate(Candidate):
    """The probability is that it flashed the line, by its place and current but not its time."""

    flashover_probability: float


@dataclass(frozen=True)
class WeighedMatch(Match):
    """The best match, once each candidate is weighed by its probability of a flashover."""

    flashover_probability: float


@dataclass(frozen=True, kw_only=True)
class WeighedOutage(OutageResult):
    weighed_match: WeighedMatch | None = None


@dataclass(frozen=True, kw_only=True)
class Tested:
    """Of a line or a sector. A figure that the record cannot give is None.

    The yearly figures are of the whole stroke record, and the counts of the compared periods. An
    outage is shared among the sectors in which it may lie. `doubtful` is the part of `observed`
    that no stroke fits better than chance, in spite of a precise time.
    """

    compared_km: float
    flashes_per_km2_yr: Estimate | None
    predicted_per_yr: Estimate | None
    predicted: Estimate | None = None
    observed: float | None = None
    doubtful: float | None = None
    ratio: Estimate | None = None
    p_value: float | None = None
    finding: Finding = "no-data"


@dataclass(frozen=True, kw_only=True)
class _Named:
    name: str


@dataclass(frozen=True, kw_only=True)
class SectorPrediction(Tested, _Named):
    """It stands out if it is worse, and also has more than its share of the line's outages."""

    adjusted_p_value: float | None = None
    stands_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Prediction(Tested):
    periods: tuple[Period, ...]
    radius_m: float | None
    detection_efficiency: float
    sectors: tuple[SectorPrediction, ...]
    _design: Design = field(repr=False, compare=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class PredictedLine(LineResult):
    prediction: Prediction | None = None
