"""What a pilot file holds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from pydantic import AfterValidator, PrivateAttr

from keraunic.intervals import Estimate
from keraunic.notices import Notice
from keraunic.protection.markov import FITTED, Reliability
from keraunic.protection.network import TwoSourceSystem
from keraunic.protection.schemes import Timing
from keraunic.schema.tables import Count, Name, Number, OneOf, Table, key, mistake

if TYPE_CHECKING:
    from keraunic.case.line_case import LineCase
    from keraunic.results.answers import Progress

PILOT_FORMAT = 1
PAPER_REGIONS_OHM = (37.4, 13.7, 4.7, 25.6, 6.6)


class System(Table):
    """Lines that are all alike, and their faults."""

    lines: Count = key("How many; 1 by default with `faults_from`", 100, ge=1, le=10**7)
    faults_per_line_yr: Number = key("All faults of one line", 10, ge=0, le=1e5, usual=(0, 200))
    faults_from: Name | None = key(
        "Instead, lightning faults from a line file, or the result.json of `rate` or `correlate`"
    )
    line: Name | None = key("Which line of that `correlate` result")
    other_faults_per_line_yr: Number = key("Added to those from `faults_from`", 0, ge=0, le=1e5)
    external_fault_ratio: Number = key(
        f"Faults beyond the line that zone 2 sees, for each on it. {FITTED}",
        0.22,
        ge=0,
        le=1e3,
        usual=(0, 10),
    )
    frequency_hz: Number = key("Turns cycles into time", 60, ge=10, le=1000, usual=(50, 60))


class Weights(Table):
    """What each misoperation counts for in the figure of merit."""

    overtrip: Number = key("A trip for an external fault", 1, ge=0, le=1e12)
    delayed_trip: Number = key("A fault left to the backup", 1, ge=0, le=1e12)


def _five_areas(areas: tuple[float, ...]) -> tuple[float, ...]:
    if len(areas) != len(PAPER_REGIONS_OHM):
        raise mistake("not five areas", "Give one for each region, with 0 for any that is empty.")
    if min(areas) < 0 or not 1e-6 < sum(areas) < 1e9:
        raise mistake("not possible areas", "None may be negative, and one must be more than 0.")
    return areas


class Coverage(Table):
    """The regions of fault resistance, given or computed."""

    regions_ohm: Annotated[tuple[Number, ...], AfterValidator(_five_areas)] = key(
        "The areas of regions 1 to 5; the default is the paper's long line", PAPER_REGIONS_OHM
    )
    clearing_times: Annotated[str, OneOf(("paper", "logic"))] | None = key(
        "The paper's round figures, unless [timing] has a key; then the logic's"
    )
    network: TwoSourceSystem | None = key("The line and its sources")


class LightningFaults(NamedTuple):
    per_yr: Estimate
    origin: str
    warnings: tuple[Notice, ...] = ()


@dataclass
class RatedOnce:
    """A line that is rated once for each seed, however many cases of a grid share it."""

    line: "LineCase"
    _known: dict[int, LightningFaults] = field(default_factory=dict)

    def faults(
        self, seed: int, workers: int | None, progress: "Progress | None"
    ) -> LightningFaults:
        from keraunic.studies.rate.study import rate  # Loads the solver.

        if seed not in self._known:
            found = rate(self.line, seed=seed, workers=workers, progress=progress)
            assert found.outages_per_yr
            origin = f"predicted for {found.name}"
            self._known[seed] = LightningFaults(found.outages_per_yr, origin, found.warnings)
        return self._known[seed]


class PilotCase(Table):
    """A system of lines, their relays and their channels. Every default is the paper's."""

    format: Literal[1] = key("The version of this format", PILOT_FORMAT)
    name: Name = key("Shown on every result", "Pilot protection")
    system: System = key("", System())
    reliability: Reliability = key("", Reliability())
    weights: Weights = key("", Weights())
    coverage: Coverage = key("", Coverage())
    timing: Timing = key("", Timing())
    _lightning: RatedOnce | LightningFaults | None = PrivateAttr(None)  # What `faults_from` named.
