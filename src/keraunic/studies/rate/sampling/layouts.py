"""One version of a line as the sampler meets it: a row of towers. A uniform line has one."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from itertools import compress

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.devices import has_ratings
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.sampling.ground_strokes import GroundStrokes
from keraunic.studies.rate.sampling.populations import (
    OVERLOAD,
    TowerGroup,
    TrialsOf,
    has_subsequent_strokes,
)
from keraunic.studies.rate.trials.at_sites import AtSites, OverloadsAtSites
from keraunic.studies.rate.trials.beside import BesideLine, alike_in_a_field, mean_line
from keraunic.studies.rate.trials.duty import OverloadTrials, duty_grid
from keraunic.studies.rate.trials.induced import InducedTrials
from keraunic.studies.rate.trials.simulated import SimulatedTrials
from keraunic.studies.rate.trials.sites import Sites
from keraunic.studies.rate.trials.tabled import TabledTrials
from keraunic.studies.response.tables import ResponseTables, response_tables
from keraunic.transients.solver import Solver


class Layout(ABC):
    """`asked` holds the mechanisms to rate, by default the case's, or else OVERLOAD alone.

    Times `exposures`, the rates per 100 km of a tower's own case become its outages in a year.
    """

    cases: Sequence[LineCase]  # Of its distinct towers.
    lengths_m: Floats  # [tower], as are the next.
    exposures: Floats
    section_at: Ints
    sections = 0
    tables: ResponseTables | None = None

    def __init__(self, case: LineCase, solver: Solver, asked: Sequence[str] | None) -> None:
        self.case, self._solver = case, solver
        self.asked = tuple(counted(case) if asked is None else asked)
        self._overloads = OVERLOAD in self.asked

    @abstractmethod
    def surroundings(self, tower: int) -> Hashable:
        """The same for towers, of any version, on which each stroke would do the same."""

    @abstractmethod
    def groups(self, towers: Ints) -> list[TowerGroup]: ...

    @abstractmethod
    def _grounds(self) -> list[GroundStrokes]: ...

    @cached_property
    def grounds(self) -> list[GroundStrokes]:
        return self._grounds() if "induced" in self.asked else []

    @property
    def densities(self) -> Floats:
        """[tower]: its ground flash density, over that of its own case."""
        return self.exposures * 100_000 / self.lengths_m

    def is_in(self, section: int | None) -> Flags:
        """[tower]. None is the whole line."""
        return np.asarray((self.section_at == section) | (section is None))

    def _group(self, case: LineCase, cases: dict[int, LineCase], trials: TrialsOf) -> TowerGroup:
        if self._overloads:
            case = case.unchecked("lightning", subsequent_strokes=has_subsequent_strokes(case))
            case = case.unchecked("rate", mechanisms=None)
        return TowerGroup(case, cases, self.asked, trials, self._solver)


class UniformLayout(Layout):
    """Its one tower stands for 100 km."""

    def __init__(self, case: LineCase, solver: Solver, asked: Sequence[str] | None = None) -> None:
        super().__init__(case, solver, asked)
        self.cases, self.section_at = [case], np.zeros(1, np.int64)
        self.lengths_m, self.exposures = np.array([100_000.0]), np.ones(1)
        if case.rate.method == "response-tables":
            self.tables = response_tables(case, solver)

    def surroundings(self, tower: int) -> Hashable:
        return self

    def groups(self, towers: Ints) -> list[TowerGroup]:
        if self._overloads and not has_ratings(self.case):
            return []
        kind = OverloadTrials if self._overloads else SimulatedTrials
        trials: TrialsOf = partial(kind, solver=self._solver)
        if self.tables:
            trials = partial(TabledTrials, tables=self.tables)
        return [self._group(self.case, {0: self.case}, trials)]

    def _grounds(self) -> list[GroundStrokes]:
        trials = partial(InducedTrials, solver=self._solver)
        return [GroundStrokes(self.case, trials, self._solver, np.ones(1, bool))]


class TableLayout(Layout):
    """Each tower stands between its real neighbours."""

    def __init__(self, line: TowerLine, solver: Solver, asked: Sequence[str] | None = None) -> None:
        super().__init__(line.case, solver, asked)
        self._line = line
        self.sites = Sites(line, duty_grid) if self._overloads else Sites(line)
        self.cases = [each.case for each in dict.fromkeys(line.structures)]
        self.lengths_m, self.exposures = line.lengths_m, line.exposures
        self.section_at, self.sections = line.section_at, len(line.case.section)

    def surroundings(self, tower: int) -> Hashable:
        place, structures, spans_m = self.sites.window(tower)
        return place, tuple(structures), spans_m.tobytes()

    def groups(self, towers: Ints) -> list[TowerGroup]:
        sites, kind = self.sites, OverloadsAtSites if self._overloads else AtSites
        if self._overloads:
            towers = towers[[any(has_ratings(e.case) for e in sites.window(k)[1]) for k in towers]]
        return [
            self._group(
                sites.case(members[0]),
                {k: self._line.structures[k].case for k in members},
                partial(kind, solver=self._solver, sites=sites, towers=np.array(members)),
            )
            for members in sites.by_impedances(towers)
        ]

    def _grounds(self) -> list[GroundStrokes]:
        return [
            GroundStrokes(
                mean_line(self._line, group),
                partial(BesideLine, solver=self._solver, sites=self.sites, group=group),
                self._solver,
                group,
                [each.case for each in dict.fromkeys(compress(self._line.structures, group))],
            )
            for group in alike_in_a_field(self._line)
        ]
