"""What `pilot` finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from keraunic.intervals import Estimate
from keraunic.protection.scenarios import Timeline
from keraunic.results.answers import NOT_IN_JSON, Answer
from keraunic.studies.pilot.case import PilotCase


@dataclass(frozen=True)
class Speed:
    """Of the faults that both ends clear. The lists are by region, and None where none is."""

    clearing_cycles: tuple[float | None, ...]
    high_speed_coverage_ohm: float
    total_coverage_ohm: float
    mean_clearing_cycles: float | None
    merit: float | None


@dataclass(frozen=True, kw_only=True)
class SchemeResult:
    """Rates are of the whole system, and None where `note` says that there is no model."""

    overtrips_per_yr: float | None = None
    delayed_trips_per_yr: float | None = None
    years_between_overtrips: float | None = None
    years_between_delayed_trips: float | None = None
    misoperation_merit: float | None = None
    overtrips_range_per_yr: tuple[float, float] | None = None
    delayed_trips_range_per_yr: tuple[float, float] | None = None
    state_probabilities: Mapping[str, float] | None = None
    high_speed_coverage_ohm: float
    total_coverage_ohm: float
    mean_clearing_cycles: float | None
    mean_clearing_ms: float | None
    merit: float | None
    normalised_merit: float | None
    paper: Speed
    logic: Speed
    complexity: int | None
    note: str


@dataclass(frozen=True)
class ScenarioResult:
    about: str
    schemes: Mapping[str, Timeline]


@dataclass(frozen=True, kw_only=True)
class PilotResult(Answer):
    recommended: str
    recommendation: tuple[str, ...]
    lines: int
    faults_per_line_yr: Estimate
    regions_ohm: tuple[float, ...]
    clearing_times: str
    schemes: Mapping[str, SchemeResult]
    timelines: Mapping[str, ScenarioResult] | None
    case: PilotCase = field(repr=False, metadata=NOT_IN_JSON)
