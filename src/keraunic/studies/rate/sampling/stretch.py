"""A stretch of line under all its versions: its strata, its samplers and what they have found."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.intervals import Estimate
from keraunic.studies.rate.cfo_survey import induced_result, summed
from keraunic.studies.rate.estimates import change_between, combined
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.sampling.effort import Effort
from keraunic.studies.rate.sampling.ground_strokes import GroundStrokes
from keraunic.studies.rate.sampling.layouts import Layout
from keraunic.studies.rate.sampling.populations import TowerGroup
from keraunic.studies.rate.sampling.sampler import StrokeSampler
from keraunic.studies.rate.sampling.tally import (
    MECHANISM_COLUMNS,
    OUTAGE,
    Tally,
    TallyColumns,
    TallyRates,
    paired_change,
)
from keraunic.studies.rate.sampling.totals import Totals
from keraunic.studies.rate.trials.strokes import STROKES, TARGETS, StrokeKind
from keraunic.transients.solver import Solver

_KINDS = [StrokeKind(*each) for each in product(TARGETS, STROKES)]

GroundKey = tuple[GroundStrokes, str]  # With a kind of stroke.


class SampledStretch:
    """`versions` start with the stretch as it stands, and may repeat one that changes nothing.

    `among` limits the direct strokes to those towers. A `section` of None is the whole stretch.
    """

    def __init__(
        self,
        share: float,
        versions: Sequence[Layout],
        solver: Solver,
        seed: Sequence[int],
        among: Sequence[int] | None = None,
    ) -> None:
        self.share, self.versions, self._solver, self._seed = share, versions, solver, seed
        self._layouts = layouts = list(dict.fromkeys(versions))
        self._columns = {each: TallyColumns(each.cases) for each in layouts}
        twins: dict[tuple[Hashable, ...], list[int]] = defaultdict(list)
        for tower in range(len(versions[0].lengths_m)) if among is None else among:
            twins[tuple(each.surroundings(tower) for each in layouts)].append(tower)
        self.towers = np.concatenate(list(twins.values()))
        self.stratum_of = np.repeat(np.arange(len(twins)), list(map(len, twins.values())))
        self.firsts = np.array([each[0] for each in twins.values()])
        self._groups = self._grouped(list(twins))
        self.samplers: list[StrokeSampler] = []
        self._of_ground: dict[GroundKey, StrokeSampler] = {}
        self._rates: dict[Hashable, TallyRates] = {}
        for kind in _KINDS:
            rows = zip(*self._groups.values(), strict=True)
            own = [tuple(group and group.populations.get(kind) for group in row) for row in rows]
            if any(map(any, own)):
                tallies = [Tally(len(twins), self._columns[each]) for each in layouts]
                self.samplers.append(
                    StrokeSampler(own, self.firsts, tallies, solver, self._key(kind))
                )
        for layout in layouts:
            for ground in layout.grounds:
                self.start(layout, [(ground, stroke) for stroke in ground.expected])

    def _key(self, kind: StrokeKind, *more: int) -> np.random.SeedSequence:
        return np.random.SeedSequence([*self._seed, _KINDS.index(kind), *more])

    def _grouped(self, keys: list[tuple[Hashable, ...]]) -> dict[Layout, list[TowerGroup | None]]:
        """[stratum]. Where a version changes nothing, its strokes are those of the first."""
        found: dict[Layout, list[TowerGroup | None]] = {}
        for k, layout in enumerate(self._layouts):
            is_own = [not k or key[k] != key[0] for key in keys]
            at = {
                t: each for each in layout.groups(self.firsts[is_own]) for t in each.towers.tolist()
            }
            found[layout] = [
                at.get(tower) if is_own[stratum] else found[self.versions[0]][stratum]
                for stratum, tower in enumerate(self.firsts.tolist())
            ]
        return found

    def start(self, leader: Layout, wanted: Sequence[GroundKey]) -> None:
        """Samples these strokes to ground for one version's sake. The others meet them too."""
        for ground, stroke in [(g, each) for g, s in wanted for each in g.together_with(s)]:
            if (ground, stroke) in self._of_ground:
                continue
            alike = [
                next((e for e in layout.grounds if (e.towers == ground.towers).all()), None)
                for layout in self._layouts
            ]
            alike = [each if each and stroke in each.strokes else None for each in alike]
            tallies = [
                self._ground_tally(*pair, stroke) for pair in zip(self._layouts, alike, strict=True)
            ]
            populations = [tuple(each.population(stroke) if each else None for each in alike)]
            seed = self._key(StrokeKind("ground", stroke), int(ground.towers.argmax()))
            sampler = StrokeSampler(
                populations,
                np.zeros(1, int),
                tallies,
                self._solver,
                seed,
                self._layouts.index(leader),
            )
            self.samplers.append(sampler)
            self._of_ground |= {(each, stroke): sampler for each in alike if each}

    def _ground_tally(self, layout: Layout, ground: GroundStrokes | None, stroke: str) -> Tally:
        if ground is None:
            return Tally(1, self._columns[layout])
        densest, columns = float(layout.densities.max()), self._columns[layout]
        return Tally(1, columns, lambda: densest * ground.bound(stroke), ground.survey(stroke))

    def factors(self, layout: Layout, sampler: StrokeSampler, section: int | None = None) -> Floats:
        """[stratum]: what turns its own case's rates into its part of the section's."""
        is_in = layout.is_in(section)
        if sampler.kind.target == "ground":
            return np.array([layout.lengths_m.sum() / layout.lengths_m[is_in].sum()])
        per_yr = np.bincount(self.stratum_of, (layout.exposures * is_in)[self.towers])
        return np.asarray(per_yr * 100_000 / layout.lengths_m[is_in].sum())

    def tallies(self, layout: Layout) -> Iterator[tuple[StrokeSampler, Tally]]:
        k = self._layouts.index(layout)
        return ((e, e.tallies[k]) for e in self.samplers if e.tallies[k].in_nature.any())

    def rates(self, layout: Layout, section: int | None = None) -> dict[StrokeSampler, TallyRates]:
        """Direct strokes count where they fall, and those to ground at the pole that flashes."""
        found = {}
        for sampler, tally in self.tallies(layout):
            known = self._rates.get((tally, section))
            if known is None or known.sizes is not sampler.sizes:
                factors = self.factors(layout, sampler, section)
                if not factors @ tally.in_nature:
                    continue
                by_pole = sampler.kind.target == "ground" and section is not None
                known = TallyRates(
                    tally, sampler.sizes, factors, layout.is_in(section) if by_pole else None
                )
            found[sampler] = self._rates[tally, section] = known
        return found

    def totals(self, layout: Layout, section: int | None = None) -> Totals:
        return Totals((e.kind, rates) for e, rates in self.rates(layout, section).items())

    def bounds(self, layout: Layout) -> dict[GroundKey, Floats]:
        """[tower], per 100 km and year: on each kind of stroke to ground that is not sampled."""
        return {
            (ground, stroke): np.where(is_struck, ground.bound(stroke), 0.0) * layout.densities
            for ground in layout.grounds
            for stroke in ground.strokes
            if (ground, stroke) not in self._of_ground
            for is_struck in [ground.towers & (layout.densities > 0)]
        }

    def left_out(self, layout: Layout, section: int | None = None) -> dict[GroundKey, float]:
        is_in = layout.is_in(section)
        return {
            key: float(np.average(each[is_in], weights=layout.lengths_m[is_in]))
            for key, each in self.bounds(layout).items()
        }

    def flashes_per_yr(self, layout: Layout) -> Iterator[tuple[str, Ints, Floats]]:
        """A wire's name, some towers, and the flashes that it collects at each."""
        members: dict[TowerGroup | None, list[int]] = defaultdict(list)
        for k, stratum in enumerate(self.stratum_of.tolist()):
            members[self._groups[layout][stratum]].append(k)
        for group, own in members.items():
            if group:
                towers, rates = (
                    self.towers[own],
                    group.flashes_per_100km_yr(self.firsts[self.stratum_of[own]]),
                )
                for wire, each in zip(group.case.wire, rates.T, strict=True):
                    yield wire.name, towers, layout.exposures[towers] * each

    def flashes(self, layout: Layout, section: int | None = None) -> dict[str, float]:
        """By wire, per 100 km and year."""
        is_in, found = layout.is_in(section), defaultdict[str, float](float)
        for name, towers, per_yr in self.flashes_per_yr(layout):
            if is_in[towers].any():
                found[name] += float(
                    per_yr @ is_in[towers] * (100_000 / layout.lengths_m[is_in].sum())
                )
        return dict(found)

    def overlooked(
        self, layout: Layout, effort: Effort, rate: float | None = None
    ) -> list[GroundKey]:
        """The strokes to ground whose bounds matter beside the whole's or a section's rate."""
        found = list[GroundKey]()
        for section in (None, *range(layout.sections)) if self.bounds(layout) else ():
            own = self.totals(layout, section).estimate(OUTAGE).value if rate is None else rate
            bounds, flashes = self.left_out(layout, section), self.flashes(layout, section)
            found += effort.not_negligible(bounds, max(own, effort.standing), sum(flashes.values()))
        return found

    def findings(self, layout: Layout, section: int | None = None) -> Findings:
        rates, totals = self.rates(layout, section), self.totals(layout, section)
        causes: dict[str, Floats] = {}
        for (name, (target, column)), sampler in product(MECHANISM_COLUMNS.items(), rates):
            may_happen = name != "midspan" or any(each.midspan.flashover for each in layout.cases)
            if sampler.kind.target == target and name in layout.asked and may_happen:
                own = totals.factor(sampler.kind) * rates[sampler].causes(column)
                causes[name] = causes.get(name, 0.0) + own
        surveys = [tally.survey for _, tally in self.tallies(layout) if tally.survey]
        left_out = by_stroke(self.left_out(layout, section))
        found = replace(
            totals.findings(layout, self._columns[layout], self.flashes(layout, section), left_out),
            strokes=sum(each.strokes for each in rates.values()),
            causes=causes,
            tables=layout.tables,
            has_ground_strokes=any(each.kind.target == "ground" for each in rates),
        )
        if not surveys:
            return found
        return replace(
            found,
            induced=induced_result(surveys),
            equivalence=summed([each.equivalence for each in surveys], [1] * len(surveys)),
            from_outer_strokes=sum(each.outer_rate for each in surveys),
        )

    def versions_findings(self) -> list[Findings]:
        """[version], each with its change from the first."""
        standing, before = self.findings(self.versions[0]), self.rates(self.versions[0])
        found = {self.versions[0]: standing}
        for layout in self._layouts[1:]:
            own, after = self.findings(layout), self.rates(layout)
            paired = combined(paired_change(before.get(e), after.get(e)) for e in before | after)
            saved, added = (sum(each.left_out.values()) for each in (standing, own))
            paired = Estimate(paired.value, paired.low - saved, paired.high + added)
            found[layout] = replace(own, change=change_between(standing.total, own.total, paired))
        return [found[each] for each in self.versions]


def by_stroke(bounds: Mapping[GroundKey, float]) -> dict[str, float]:
    found = defaultdict[str, float](float)
    for (_, stroke), each in bounds.items():
        found[stroke] += each
    return dict(found)
