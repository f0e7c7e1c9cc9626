"""What `correlate` finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from keraunic.intervals import Estimate
from keraunic.observed.attribution import Candidate, Means, Place, Struck
from keraunic.observed.climate import Climatology, Group, Picked
from keraunic.observed.odds import Odds
from keraunic.observed.offsets import Offset
from keraunic.observed.periods import Period
from keraunic.observed.risk import Risk
from keraunic.observed.strokes import Strokes
from keraunic.studies.readings import Reading
from keraunic.studies.results import NOT_IN_JSON, Answer

if TYPE_CHECKING:
    from keraunic.studies.prediction_result import Prediction, WeighedMatch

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


@dataclass(frozen=True, kw_only=True)
class _Stretch:
    name: str
    length_km: float


@dataclass(frozen=True, kw_only=True)
class SectorResult(Risk, _Stretch):
    from_km: float
    to_km: float


@dataclass(frozen=True, kw_only=True)
class LineResult(Risk, _Stretch):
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

    strokes: Strokes
    lines: list[Struck]
    sets: Mapping[str, Picked]
    window_min: float


@dataclass(frozen=True, kw_only=True)
class CorrelateResult(Answer):
    strokes: StrokeCounts
    coverage: tuple[Period, ...]
    log_period: Period | None
    clock_offset: Offset | None
    unmatched: tuple[Unmatched, ...]
    lines: tuple[LineResult, ...]
    climatology: Climatology
    comparison: Mapping[str, Group]
    files: tuple[Reading, ...]
    _evidence: Evidence = field(repr=False, compare=False, metadata=NOT_IN_JSON)
