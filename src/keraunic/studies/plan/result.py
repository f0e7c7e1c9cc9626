"""The answer of `plan`."""

from dataclasses import dataclass

from keraunic.intervals import Estimate
from keraunic.results.answers import Result
from keraunic.studies.rate.result import RateResult


@dataclass(frozen=True)
class MeasureUse:
    """`everywhere_per_100km_yr` is the estimated rate with this measure alone at every tower."""

    name: str
    cost_each: float
    towers: int
    cost: float
    everywhere_per_100km_yr: float


@dataclass(frozen=True)
class TowerWork:
    """What is done at one tower."""

    tower: str
    number: int
    measures: tuple[str, ...]
    cost: float


@dataclass(frozen=True)
class CurvePoint:
    """The lowest rate for a cost, as estimated from each tower's own gains."""

    cost: float
    estimated_per_100km_yr: float


@dataclass(frozen=True)
class Trial:
    """A plan that was simulated on the whole line."""

    cost: float
    estimated_per_100km_yr: float
    simulated_per_100km_yr: Estimate


@dataclass(frozen=True, kw_only=True)
class PlanResult(Result):
    """`before` and `after` are simulated on the whole line. A budget has no `meets_target`."""

    target_per_100km_yr: float | None
    budget: float | None
    meets_target: bool | None
    cost: float
    before_per_100km_yr: Estimate
    after_per_100km_yr: Estimate
    measures: tuple[MeasureUse, ...]
    work: tuple[TowerWork, ...]
    curve: tuple[CurvePoint, ...]
    trials: tuple[Trial, ...]
    before: RateResult
    after: RateResult
