"""Stretches of line rated by their method, whether they are uniform or given tower by tower."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from keraunic.case.devices import has_ratings
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.results.answers import Progress
from keraunic.studies.rate.closed_form.banded import banded
from keraunic.studies.rate.closed_form.two_point import two_point
from keraunic.studies.rate.findings import Findings, exact, weighed
from keraunic.studies.rate.result import Round
from keraunic.studies.rate.sampling.effort import Effort
from keraunic.studies.rate.sampling.layouts import Layout, TableLayout, UniformLayout
from keraunic.studies.rate.sampling.monte_carlo import MonteCarlo
from keraunic.studies.rate.sampling.populations import OVERLOAD
from keraunic.studies.rate.sampling.stretch import SampledStretch
from keraunic.studies.rate.sampling.tower_sums import TowerSums
from keraunic.studies.rate.trials.sites import Sites
from keraunic.transients.solver import Solver

Version = LineCase | TowerLine

_IN_CLOSED_FORM = {"banded": banded, "two-point": two_point}
# These strokes last a hundred times as long as those that decide an outage.
_OVERLOAD_EFFORT = Effort(
    precision=0.1, most_points=64, most_points_without_event=2, negligible_share=0.0
)


class Stretch(NamedTuple):
    """A share of the line, as it stands and then under each alternative. A tower table is one."""

    share: float
    versions: Sequence[Version]


class RatedStretch(NamedTuple):
    """Only a tower table has sections within it, and towers."""

    whole: Findings
    sections: Sequence[Findings] = ()
    towers: TowerSums = TowerSums(0)


class RatedVersions(NamedTuple):
    """`found` is [version][stretch], and `rounds` follows the first version."""

    found: list[list[RatedStretch]]
    rounds: Sequence[Round] = ()


def case_of(version: Version) -> LineCase:
    return version if isinstance(version, LineCase) else version.case


def _has_ratings(version: Version) -> bool:
    if isinstance(version, LineCase):
        return has_ratings(version)
    return any(has_ratings(each.case) for each in set(version.structures))


@dataclass(frozen=True)
class StretchRater:
    solver: Solver
    seed: int
    progress: Progress | None = None

    def outages(
        self,
        stretches: Sequence[Stretch],
        effort: Effort,
        asked: Sequence[str] | None = None,
        among: Sequence[int] | None = None,
    ) -> RatedVersions:
        """By default of each case's own mechanisms. Direct strokes fall `among` those towers."""
        if find := _IN_CLOSED_FORM.get(case_of(stretches[0].versions[0]).rate.method):
            found = [_in_closed_form(each.versions, find, among) for each in stretches]
            return RatedVersions([list(row) for row in zip(*found, strict=True)])
        sampled = [
            SampledStretch(
                share, self._layouts(versions, asked), self.solver, [self.seed, k], among
            )
            for k, (share, versions) in enumerate(stretches)
        ]
        rounds = MonteCarlo(sampled, effort, self.progress).rounds
        return RatedVersions(
            [list(row) for row in zip(*map(_summed, sampled), strict=True)], rounds
        )

    def _layouts(self, versions: Sequence[Version], asked: Sequence[str] | None) -> list[Layout]:
        found: list[Layout] = []
        for each in versions:
            if (first := versions.index(each)) < len(found):
                found.append(found[first])
            elif isinstance(each, LineCase):
                found.append(UniformLayout(each, self.solver, asked))
            else:
                found.append(TableLayout(each, self.solver, asked))
        return found

    def with_overloads(self, stretches: Sequence[Stretch]) -> RatedVersions:
        """The outages to the file's precision, and the overloads of arresters with a rating."""
        settings = case_of(stretches[0].versions[0]).rate
        ratings = self.outages(stretches, Effort.asked(settings))
        rated = [
            (v, k) for k, e in enumerate(stretches) for v, x in enumerate(e[1]) if _has_ratings(x)
        ]
        if rated and settings.mechanisms != ("induced",):
            overloads = self.outages(stretches, _OVERLOAD_EFFORT, [OVERLOAD]).found
            for version, k in rated:
                own, other = ratings.found[version][k], overloads[version][k]
                parts = zip((own.whole, *own.sections), (other.whole, *other.sections), strict=True)
                whole, *sections = (replace(each, overloads=duty.total) for each, duty in parts)
                ratings.found[version][k] = RatedStretch(whole, sections, own.towers)
        return ratings


def _summed(stretch: SampledStretch) -> list[RatedStretch]:
    return [
        RatedStretch(
            whole,
            [stretch.findings(layout, k) for k in range(layout.sections)],
            TowerSums.of(stretch, layout, whole),
        )
        if isinstance(layout, TableLayout)
        else RatedStretch(whole)
        for layout, whole in zip(stretch.versions, stretch.versions_findings(), strict=True)
    ]


def _in_closed_form(
    versions: Sequence[Version], find: Callable[[LineCase], Findings], among: Sequence[int] | None
) -> list[RatedStretch]:
    found = [
        RatedStretch(find(each)) if isinstance(each, LineCase) else _each_alone(each, find, among)
        for each in versions
    ]
    standing = found[0].whole.total.value
    return [
        each._replace(whole=replace(each.whole, change=exact(each.whole.total.value - standing)))
        for each in found
    ]


def _each_alone(
    line: TowerLine, find: Callable[[LineCase], Findings], among: Sequence[int] | None
) -> RatedStretch:
    """These methods know no neighbours: each tower stands for a line of towers like it."""
    sums, sites, first = TowerSums(len(line.structures)), Sites(line), dict[object, int]()
    towers = np.arange(len(line.structures)) if among is None else np.array(among)
    alone = cache(lambda k: find(sites.case(k)))
    found = [
        alone(first.setdefault((line.structures[k], sites.span_m[k]), k)) for k in towers.tolist()
    ]
    for k, own, exposure in zip(towers, found, line.exposures[towers], strict=True):
        sums.flashovers[k] = sums.struck[k] = exposure * own.total.value
        sums.flashes[k] = exposure * own.all_flashes
        for name, each in own.by_mechanism.items():
            sums.by_mechanism[name][k] = exposure * each.value

    def part(section: int | None) -> Findings:
        own = np.flatnonzero(line.is_in(section)[towers])
        length_m = line.lengths_m[line.is_in(section)].sum()
        shares = (line.exposures[towers[own]] * 100_000 / length_m).tolist()
        # The share of 0 keeps a single tower from passing for the whole.
        return weighed([found[0], *(found[k] for k in own)], [0.0, *shares])

    return RatedStretch(part(None), [part(k) for k in range(len(line.case.section))], sums)
