"""The sums of a real line's flashovers: for the whole, for each section and for each tower.

The intervals take the strokes as independent. Sobol's points do better, so they are a little wide.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import MECHANISMS, LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.circuit.ground_strokes import JUDGED_M
from keraunic.intervals import Estimate, at_most, scaled, weighted_count
from keraunic.studies.rate.estimates import next_weight
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.result import FRONT_EDGES_US, PEAK_EDGES_KA
from keraunic.studies.rate.sampling.sampler import (
    AT_TOWER,
    FIRST_WIRE,
    IN_SPAN,
    OUTAGE,
    Design,
    Outcome,
    cause_bins,
)
from keraunic.studies.rate.sampling.totals import Sums, Totals
from keraunic.studies.rate.trials.strokes import StrokeKind

_OF_TARGET = {"phase": "shielding_failure", "shield": "backflash", "ground": "induced"}


class Draws(NamedTuple):
    """Of the strokes of one kind to some groups of towers, those that tripped the line.

    A group's weights add up to the rate of its posts, per 100 km.
    """

    case: LineCase
    kind: StrokeKind
    groups: Sequence[Ints]  # Each group's towers. Its strokes fell on the first.
    strokes: Ints  # [group]
    bound: Floats  # [group]: the most that one of them could have weighed
    in_nature: Floats  # [group]: all its strokes of this kind, in the weights' unit
    group: Ints  # [stroke]
    weight: Floats
    events: Floats  # [stroke, column of a campaign's tally]
    tower: Ints  # That flashed first.
    peak_ka: Floats
    front_us: Floats


def tripping(
    design: Design,
    groups: Sequence[Ints],
    strokes: Ints,
    bound: Floats,
    in_nature: Floats,
    outcomes: Iterable[tuple[Ints, Outcome]],
) -> Draws:
    """Each outcome comes with its strokes' groups."""
    columns = []
    for group, each in outcomes:
        (peak_ka, front_us, *_), tower = each.flashes.parameters, each.flashes.first_tower
        assert tower is not None
        weight, events = each.weight / strokes[group], design.events(each.flashes)
        found = group, weight, events, tower, peak_ka, front_us
        columns.append([column[each.outage > 0] for column in found])
    whole = map(np.concatenate, zip(*columns, strict=True))
    return Draws(design.trials.case, design.trials.kind, groups, strokes, bound, in_nature, *whole)


class _Sums:
    """Of weighted events, for several quantities."""

    def __init__(self, count: int) -> None:
        self.value, self.variance, self.largest, self.bound = np.zeros((4, count))
        self.events, self.heaviest = 0, 0.0  # Of them all, and the most that one could weigh.

    def add(self, at: Ints, value: Floats, variance: Floats, largest: Floats) -> None:
        np.add.at(self.value, at, value)
        np.add.at(self.variance, at, variance)
        np.maximum.at(self.largest, at, largest)

    def estimate(self, k: int) -> Estimate:
        if not self.value[k]:
            return Estimate(0.0, 0.0, float(-log(0.05) * self.bound[k]))
        variance = max(self.variance[k], self.largest[k] ** 2 / 4)
        largest = next_weight(float(self.largest[k]), self.heaviest, self.events)
        return weighted_count(float(self.value[k]), float(variance), largest)

    def add_draws(self, columns: Ints, draws: Draws, weight: Floats, bounds: Floats) -> None:
        weighted = draws.events * weight[:, None]
        by_group = _summed(draws.group, weighted, len(draws.strokes))
        variance = (weighted**2).sum(axis=0) - (by_group**2 / draws.strokes[:, None]).sum(axis=0)
        self.add(columns, weighted.sum(axis=0), variance, weighted.max(axis=0, initial=0))
        self.bound[columns] = np.maximum(self.bound[columns], weight.max(initial=0) or bounds.max())
        self.events += int(np.count_nonzero(weight))
        self.heaviest = max(self.heaviest, float(bounds.max()))


def outages_of(draws: Draws) -> Estimate:
    """As a ledger would give them, if it had these alone."""
    columns = np.arange(draws.events.shape[1])
    sums = _Sums(len(columns))
    sums.add_draws(columns, draws, draws.weight, draws.bound)
    return sums.estimate(OUTAGE)


def _summed(at: Ints, values: Floats, count: int) -> Floats:
    sums = np.zeros((count, *values.shape[1:]))
    np.add.at(sums, at, values)
    return sums


def _largest(at: Ints, values: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, at, values)
    return largest


class _Part:
    """The whole line or a section, in outages a year."""

    def __init__(self, columns: int) -> None:
        self.by_kind: dict[StrokeKind, _Sums] = defaultdict(lambda: _Sums(columns))
        self.in_nature: dict[StrokeKind, float] = defaultdict(float)
        self.flashes: dict[str, float] = defaultdict(float)
        shape = len(PEAK_EDGES_KA) - 1, len(FRONT_EDGES_US) - 1
        self.causes: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
        self.strokes = 0


class TowerSums:
    """[tower], in a year. `struck` is the outages of the strokes that fall on the tower's share."""

    def __init__(self, towers: int) -> None:
        self.flashovers = _Sums(towers)
        self.by_mechanism = {name: np.zeros(towers) for name in MECHANISMS}
        self.flashes, self.struck, self.struck_variance = np.zeros((3, towers))
        self.by_peak = np.zeros((towers, len(PEAK_EDGES_KA) - 1), np.float32)
        self.left_out, self.most = np.zeros(towers), np.full(towers, np.inf)

    def estimate(self, tower: int) -> Estimate:
        found = self.flashovers.estimate(tower)
        found = replace(found, high=found.high + float(self.left_out[tower]))
        return at_most(found, max(float(self.most[tower]), found.value))

    def shrink(self, rates: Mapping[str, float]) -> None:
        """To the line's outages a year by each mechanism, where its flashes have limited those."""
        before = self.flashovers.value.copy()
        for name, rate in rates.items():
            own = self.by_mechanism[name]
            if own.sum() > rate * (1 + 1e-9):
                self.flashovers.value -= own * (1 - rate / own.sum())
                own *= rate / own.sum()
        self.by_peak *= (self.flashovers.value / np.where(before, before, 1))[:, None]


class Ledger:
    def __init__(self, line: TowerLine, mechanisms: tuple[str, ...]) -> None:
        self.line, self._mechanisms = line, mechanisms
        cases = [structure.case for structure in dict.fromkeys(line.structures)]
        self._wires = list(dict.fromkeys(w.name for case in cases for w in case.phases))
        self._circuits = list(dict.fromkeys(name for case in cases for name in case.circuits))
        # One more at the end takes the shield wires' empty columns.
        self._columns = FIRST_WIRE + len(self._wires) + len(self._circuits) + 1
        self._parts = [_Part(self._columns) for _ in range(1 + len(line.case.section))]
        self.towers = TowerSums(len(line.structures))
        self._left_out: dict[str, Floats] = {}

    def _columns_of(self, case: LineCase) -> Ints:
        wires = [FIRST_WIRE + self._wires.index(w.name) if w.is_phase else -1 for w in case.wire]
        first = FIRST_WIRE + len(self._wires)
        circuits = [first + self._circuits.index(name) for name in case.circuits]
        return np.array([*range(FIRST_WIRE), *wires, *circuits])

    def _in_parts(self, towers: Ints) -> Iterator[tuple[_Part, Floats]]:
        """With 1 for each tower that lies in it."""
        yield self._parts[0], np.ones(len(towers))
        for k, part in enumerate(self._parts[1:]):
            if (is_in := self.line.section_at[towers] == k).any():
                yield part, is_in.astype(float)

    def add_flashes(self, case: LineCase, towers: Ints, per_100km_yr: Floats) -> None:
        """`per_100km_yr` is [tower, wire], of their posts."""
        per_yr = self.line.exposures[towers, None] * per_100km_yr
        self.towers.flashes[towers] = per_yr.sum(axis=1)
        for part, is_in in self._in_parts(towers):
            for wire, rate in zip(case.wire, (is_in @ per_yr).tolist(), strict=True):
                part.flashes[wire.name] += rate

    def add_direct(self, draws: Draws) -> None:
        """A group's strokes stand for each of its towers."""
        sums, count, towers = self.towers, len(draws.groups), np.concatenate(draws.groups)
        of_tower = np.repeat(np.arange(count), list(map(len, draws.groups)))
        exposures = self.line.exposures[towers]
        seen = _largest(draws.group, draws.weight, count)
        bound = np.where(seen > 0, seen, np.minimum(draws.bound, draws.in_nature / -log(0.05)))
        for part, is_in in self._in_parts(towers):
            factors = _summed(of_tower, exposures * is_in, count)
            self._add(part, draws, factors[draws.group] * draws.weight, factors * draws.bound)
            part.in_nature[draws.kind] += float(factors @ draws.in_nature)
        sums.flashovers.bound[towers] = np.maximum(
            sums.flashovers.bound[towers], exposures * bound[of_tower]
        )
        by_peak = np.zeros((count, sums.by_peak.shape[1]))
        np.add.at(
            by_peak, (draws.group, cause_bins(draws.peak_ka, draws.front_us)[0]), draws.weight
        )
        sums.by_peak[towers] += exposures[:, None] * by_peak[of_tower]
        whole, squares = by_peak.sum(axis=1), _summed(draws.group, draws.weight**2, count)
        sums.struck[towers] += exposures * whole[of_tower]
        variance = np.maximum(squares - whole**2 / draws.strokes, seen**2)
        sums.struck_variance[towers] += exposures**2 * variance[of_tower]
        away = draws.tower - np.array([each[0] for each in draws.groups])[draws.group]
        for offset in np.unique(away):
            at, weight = (
                (towers + offset).clip(0, len(sums.struck) - 1),
                draws.weight * (away == offset),
            )
            value, squares = (_summed(draws.group, each, count) for each in (weight, weight**2))
            sums.flashovers.add(
                at,
                exposures * value[of_tower],
                exposures**2 * (squares - value**2 / draws.strokes)[of_tower],
                exposures * _largest(draws.group, weight, count)[of_tower],
            )
            for name, is_its in _by_mechanism(draws):
                own = _summed(draws.group, weight * is_its, count)
                np.add.at(sums.by_mechanism[name], at, exposures * own[of_tower])

    def add_induced(self, draws: Draws) -> None:
        """They are one group's, for the whole line. Each belongs to the pole that it flashed."""
        factor, sums, at = self.line.length_km / 100, self.towers, draws.tower
        weight, bound = factor * draws.weight, factor * draws.bound
        self._add(self._parts[0], draws, weight, bound)
        for k, part in enumerate(self._parts[1:]):
            self._add(part, draws, weight * (self.line.section_at[at] == k), bound)
        for part in self._parts:
            part.in_nature[draws.kind] = factor * float(draws.in_nature.sum())
        sums.flashovers.add(at, weight, weight**2, weight)
        sums.flashovers.bound = np.maximum(sums.flashovers.bound, weight.max(initial=0) or bound)
        np.add.at(sums.by_mechanism["induced"], at, weight)
        np.add.at(sums.by_peak, (at, cause_bins(draws.peak_ka, draws.front_us)[0]), weight)

    def leave_out(self, bounds: Mapping[str, Floats]) -> None:
        """[tower], per 100 km and year: on each kind of stroke to ground that was not sampled."""
        self._left_out = dict(bounds)

    def _add(self, part: _Part, draws: Draws, weight: Floats, bounds: Floats) -> None:
        part.by_kind[draws.kind].add_draws(self._columns_of(draws.case), draws, weight, bounds)
        part.strokes += int(draws.strokes[bounds > 0].sum())
        for name, is_its in _by_mechanism(draws):
            np.add.at(part.causes[name], cause_bins(draws.peak_ka, draws.front_us), weight * is_its)

    def findings(self, section: int | None = None) -> Findings:
        line, part = self.line, self._parts[0 if section is None else 1 + section]
        lengths_m = line.lengths_m * line.is_in(section)
        per_100km = 100_000 / float(lengths_m.sum())

        def sums(kind: StrokeKind) -> Sums:
            own = part.by_kind[kind]
            return Sums(
                lambda k: scaled(own.estimate(k), per_100km), per_100km * part.in_nature[kind]
            )

        columns = (
            {name: k for k, name in enumerate(self._wires, FIRST_WIRE)},
            {name: k for k, name in enumerate(self._circuits, FIRST_WIRE + len(self._wires))},
        )
        found = Totals({kind: sums(kind) for kind in part.by_kind}).findings(
            line.case,
            self._mechanisms,
            columns,
            {name: per_100km * each for name, each in part.flashes.items()},
            {n: float(np.average(e, weights=lengths_m)) for n, e in self._left_out.items()},
        )
        causes = {
            name: each * found.by_mechanism[name].value / (each.sum() or 1)
            for name, each in part.causes.items()
            if name in self._mechanisms
        }
        has_ground = any(kind.target == "ground" for kind in part.by_kind)
        return replace(found, strokes=part.strokes, causes=causes, has_ground_strokes=has_ground)

    def close(self, reach: Ints) -> None:
        """Limits each tower's figures. A stroke may flash the towers within its `reach`."""
        line, sums, whole = self.line, self.towers, self.findings()
        per_yr, numbers = line.length_km / 100, np.arange(len(reach))
        sums.shrink({name: per_yr * each.value for name, each in whole.by_mechanism.items()})
        steps = np.zeros(len(reach) + 1)
        np.add.at(steps, (numbers - reach).clip(0), sums.flashes)
        np.add.at(steps, (numbers + reach + 2).clip(max=len(reach)), -sums.flashes)
        induced = whole.by_mechanism["induced"].high if "induced" in self._mechanisms else 0.0
        sums.most = np.minimum(steps.cumsum()[:-1] + per_yr * induced, per_yr * whole.total.high)
        # One weak pole may take the induced flashovers of all the line around it.
        for each in self._left_out.values():
            sums.left_out += each * min(per_yr, 2 * JUDGED_M / 100_000)


def _by_mechanism(draws: Draws) -> list[tuple[str, Floats]]:
    """A stroke to a phase that flashes within the span is a shielding failure still."""
    if draws.kind.on_shield:
        return [("backflash", draws.events[:, AT_TOWER]), ("midspan", draws.events[:, IN_SPAN])]
    return [(_OF_TARGET[draws.kind.target], draws.events[:, OUTAGE])]
