"""What `correlate` finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from keraunic.arrays import Ints
from keraunic.intervals import Estimate
from keraunic.observed.attribution.candidates import Candidate, ExposedLine, Means, Place
from keraunic.observed.attribution.odds import Odds
from keraunic.observed.attribution.offsets import Offset
from keraunic.observed.attribution.timing import DOUBTFUL_CHANCE
from keraunic.observed.climate import Climatology, StrokeGroup, StrokeSet
from keraunic.observed.periods import Period
from keraunic.observed.risk import Risk
from keraunic.observed.strokes import LocatedStrokes
from keraunic.results.answers import NOT_IN_JSON, Answer
from keraunic.results.readings import Reading

if TYPE_CHECKING:
    from keraunic.observed.prediction.design import LineDesign

Verdict = Literal["lightning", "not-lightning", "no-data"]


@dataclass(frozen=True)
class Match(Candidate):
    """The stroke that fits best in place and in time, given the log's precision.

    `confidence` is its share of the fit among the candidates. `chance` is how often an outage at a
    random time in the same window would find as good a match.
    """

    confidence: float
    chance: float
    where: Place


@dataclass(frozen=True, kw_only=True)
class OutageResult:
    row: int
    time: str
    logged: str
    circuit: str
    logged_cause: str
    precision_s: float
    verdict: Verdict
    window_covered: float
    candidates: int = 0
    expected_strikes: float = 0.0
    strike_probability: float | None = None
    failure_probability: float | None = None
    most_probable: Candidate | None = None
    nearest_in_time: Candidate | None = None
    largest_current: Candidate | None = None
    rules_agree: bool | None = None
    agreeing_rules: tuple[str, ...] = ()
    best_match: Match | None = None
    sector: str | None = None
    where: Place | None = None
    means: Means | None = None
    weighted_means: Means | None = None
    by_sector: tuple[Odds, ...] = ()
    by_current: tuple[Odds, ...] = ()
    strokes: tuple[Candidate, ...] = ()
    weighed_match: "WeighedMatch | None" = field(default=None, metadata=NOT_IN_JSON)

    @property
    def fits_only_by_chance(self) -> bool:
        """In spite of a precise time. By the plain best match, so that no model has a say in it."""
        match = self.best_match
        return bool(match and self.precision_s <= 1 and match.chance > DOUBTFUL_CHANCE)


@dataclass(frozen=True, kw_only=True)
class _RiskFigures:
    name: str
    length_km: float


@dataclass(frozen=True, kw_only=True)
class SectorResult(Risk, _RiskFigures):
    from_km: float
    to_km: float


@dataclass(frozen=True, kw_only=True)
class LineResult(Risk, _RiskFigures):
    """The region is the ground within 10 km of the line. In a silence it had no flash."""

    risk_per_100km_yr: Estimate | None
    buffer_m: float
    region_km2: float
    region_flashes: int
    flashes_per_km2_yr: Estimate | None
    silences: tuple[Period, ...]
    sectors: tuple[SectorResult, ...]
    outages: tuple[OutageResult, ...]
    prediction: "Prediction | None" = field(default=None, metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class StrokeCounts:
    """`read` counts each stroke once, and is the sum of `cloud`, `weak` and `kept`."""

    read: int
    cloud: int
    weak: int
    kept: int
    duplicates: int
    set_aside: int


@dataclass(frozen=True)
class Unmatched:
    """A name in the log that fits no one line of the route."""

    name: str
    rows: tuple[int, ...]
    nearest: str | None


class Evidence(NamedTuple):
    """For maps and plots: the strokes near the lines, and the sets that were compared."""

    strokes: LocatedStrokes
    lines: list[ExposedLine]
    sets: Mapping[str, StrokeSet]
    window_min: float
    region: Ints  # The rows of the strokes within 10 km of a line.


@dataclass(frozen=True, kw_only=True)
class CorrelateResult(Answer):
    strokes: StrokeCounts
    coverage: tuple[Period, ...]
    log_period: Period | None
    clock_offset: Offset | None
    unmatched: tuple[Unmatched, ...]
    lines: tuple[LineResult, ...]
    climatology: Climatology
    comparison: Mapping[str, StrokeGroup]
    files: tuple[Reading, ...]
    _evidence: Evidence = field(repr=False, compare=False, metadata=NOT_IN_JSON)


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
    _design: "LineDesign" = field(repr=False, compare=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class PredictedLine(LineResult):
    prediction: Prediction | None = None
