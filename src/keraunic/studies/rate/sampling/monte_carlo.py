"""A whole line by sampling: round after round, for whichever sampler narrows the interval most."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import isfinite

import numpy as np

from keraunic.arrays import Ints
from keraunic.intervals import scaled
from keraunic.results.answers import Progress
from keraunic.studies.rate.estimates import SCRAMBLES, combined
from keraunic.studies.rate.result import Round
from keraunic.studies.rate.sampling import allocation
from keraunic.studies.rate.sampling.effort import Effort, Sample, neediest, next_points
from keraunic.studies.rate.sampling.sampler import StrokeSampler
from keraunic.studies.rate.sampling.stretch import SampledStretch
from keraunic.studies.rate.sampling.tally import OUTAGE

# Strokes in each scramble in the first round.
_FIRST_POINTS = 8
# A run does not stop before it has this many for each kind of first stroke, over all its sections.
_LEAST_POINTS = 32


class MonteCarlo:
    """Samples the stretches when it is made. `rounds` then follows their first version."""

    def __init__(
        self, stretches: Sequence[SampledStretch], effort: Effort, progress: Progress | None = None
    ) -> None:
        self._stretches, self._versions = stretches, range(len(stretches[0].versions))
        self._effort, self._strokes, self._progress = effort, 0, progress
        self._flashes = cache(self._find_flashes)
        self._has_towers = len(stretches[0].versions[0].lengths_m) > 1
        self.rounds: list[Round] = []
        by_tower: dict[StrokeSampler, Ints] = {}
        for each in stretches if self._has_towers else ():
            by_tower |= allocation.among_towers(each, effort)
        self._round(by_tower)
        if effort.strokes:
            self._for_strokes(effort.strokes)
        else:
            self._to_precision(_LEAST_POINTS // len(stretches))

    def _waiting(self) -> list[StrokeSampler]:
        return [e for stretch in self._stretches for e in stretch.samplers if not e.strokes]

    def _samples(self, version: int) -> dict[StrokeSampler, Sample]:
        return {
            sampler: Sample(
                scaled(own.estimate(OUTAGE), each.share), sampler.strokes, own.is_only_bounded
            )
            for each in self._stretches
            for sampler, own in each.rates(each.versions[version]).items()
        }

    def _find_flashes(self, version: int) -> float:
        return sum(e.share * sum(e.flashes(e.versions[version]).values()) for e in self._stretches)

    def _start_overlooked(self) -> bool:
        """All rates come first: a sampler that has just started has no estimate yet."""
        for each in self._stretches:
            wanted = {
                layout: each.overlooked(layout, self._effort) for layout in set(each.versions)
            }
            for layout in each.versions:
                each.start(layout, wanted[layout])
        return bool(self._waiting())

    def _first_rounds(self, samplers: Iterable[StrokeSampler], least_points: int) -> None:
        points, minor_points = _FIRST_POINTS, max(least_points // 4, 2)
        while points <= max(least_points, _FIRST_POINTS):
            self._round({e: SCRAMBLES * (minor_points if e.is_minor else points) for e in samplers})
            points *= 2

    def _to_precision(self, least_points: int) -> None:
        self._first_rounds(self._waiting(), least_points)
        limit = self._strokes + self._effort.most_strokes
        while True:
            if self._start_overlooked():
                self._first_rounds(self._waiting(), least_points)
            elif self._strokes < limit and (needy := self._neediest()):
                now, most = needy.sizes, 1 + (limit - self._strokes) / needy.strokes
                goal = now.scrambles * next_points(now.points, needy.strokes)
                self._round({needy: np.minimum(goal, np.ceil(most * now.strokes).astype(int))})
            else:
                return

    def _neediest(self) -> StrokeSampler | None:
        """Of the first version whose total is not yet known closely enough."""
        standing = sum(each.outages.value for each in self._samples(0).values())
        for version in self._versions:
            live = self._effort.unfinished(self._samples(version), self._flashes(version), standing)
            if live and (found := neediest(live)).strokes < SCRAMBLES * self._effort.most_points:
                return found
        return None

    def _expected(self, stretches: Iterable[SampledStretch]) -> dict[StrokeSampler, float]:
        return {
            sampler: each.share * float(allocation.expected_rates(each, sampler).sum())
            for each in stretches
            for sampler in each.samplers
        }

    def _for_strokes(self, strokes: int) -> None:
        """Strokes to ground come on top on a row of towers, or if only the totals call for them."""
        for each in () if self._has_towers else self._stretches:
            standing, rate = each.versions[0], sum(self._expected([each]).values()) / each.share
            each.start(standing, each.overlooked(standing, self._effort, rate))
        if self._waiting() and not self._has_towers:
            goals = allocation.among_kinds(self._expected(self._stretches), strokes)
            for part in (8, 4, 2, 1):
                self._round({e: -(-goal // part) for e, goal in goals.items()}, sum(goals.values()))
        while self._waiting() or self._start_overlooked():
            rates = self._expected(self._stretches)
            least = SCRAMBLES * _FIRST_POINTS if self._has_towers else -(-strokes // len(rates))
            self._round(
                {e: max(allocation.on_top(rates, e, strokes), least) for e in self._waiting()}
            )

    def _round(self, goals: Mapping[StrokeSampler, Ints | int], planned: int = 0) -> None:
        """`goals` are the strokes for each stratum."""
        sizes = {each: each.sizes_for(goal) for each, goal in goals.items()}
        more = sum(int(own.strokes.sum()) - each.strokes for each, own in sizes.items())
        planned = planned or self._strokes + more

        def report(strokes: int) -> None:
            self._strokes += strokes
            if self._progress:
                self._progress(self._strokes, planned)

        for sampler, own in sizes.items():
            sampler.extend(own, report)
        if not goals or self._waiting():
            return
        parts = [(each, each.versions[0]) for each in self._stretches]
        total = combined(scaled(e.totals(own).estimate(OUTAGE), e.share) for e, own in parts)
        bound = sum(each.share * sum(each.left_out(own).values()) for each, own in parts)
        if isfinite(bound):
            self.rounds.append(Round(self._strokes, replace(total, high=total.high + bound)))
