"""The sums of a real line's flashovers: for the whole, for each section and for each tower.

The intervals take the strokes as independent. Sobol's points do better, so they are a little wide.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import log
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.intervals import Estimate, scaled, weighted_count
from keraunic.studies.case import MECHANISMS, LineCase
from keraunic.studies.estimates import combined
from keraunic.studies.methods import campaign
from keraunic.studies.methods.campaign import AT_TOWER, FIRST_WIRE, IN_SPAN, OUTAGE, cause_bins
from keraunic.studies.methods.designs import has_subsequent_strokes
from keraunic.studies.methods.findings import Findings
from keraunic.studies.methods.trials import STROKES, Kind
from keraunic.studies.rate_result import FRONT_EDGES_US, PEAK_EDGES_KA
from keraunic.studies.tower_line import TowerLine

_OF_TARGET = {"phase": "shielding_failure", "shield": "backflash", "ground": "induced"}


class Draws(NamedTuple):
    """Of so many strokes of one kind, those that tripped the line. Their weights add up to a rate.

    `bound` is the most that one could have weighed.
    """

    case: LineCase
    kind: Kind
    strokes: int
    bound: float
    weight: Floats
    events: Floats  # [stroke, column of a campaign's tally]
    away: Ints  # The tower that flashed first, counted from the one that the strokes are for.
    peak_ka: Floats
    front_us: Floats


class _Sums:
    """Of weighted events, for several quantities."""

    def __init__(self, count: int) -> None:
        self.value, self.variance, self.largest, self.bound = np.zeros((4, count))

    def add(self, at: Ints, value: Floats, variance: Floats, largest: Floats) -> None:
        np.add.at(self.value, at, value)
        np.add.at(self.variance, at, variance)
        np.maximum.at(self.largest, at, largest)

    def estimate(self, k: int) -> Estimate:
        if not self.value[k]:
            return Estimate(0.0, 0.0, float(-log(0.05) * self.bound[k]))
        variance = max(self.variance[k], self.largest[k] ** 2 / 4)
        return weighted_count(float(self.value[k]), float(variance), float(self.largest[k]))


def _moments(weighted: Floats, strokes: int) -> tuple[Floats, Floats, Floats]:
    """Of each column: its sum, that sum's variance, and its largest term."""
    value = weighted.sum(axis=0)
    return value, (weighted**2).sum(axis=0) - value**2 / strokes, weighted.max(axis=0, initial=0)


class _Part:
    """The whole line or a section, in outages a year."""

    def __init__(self, columns: int) -> None:
        self.by_kind: dict[Kind, _Sums] = defaultdict(lambda: _Sums(columns))
        self.flashes: dict[str, float] = defaultdict(float)
        shape = len(PEAK_EDGES_KA) - 1, len(FRONT_EDGES_US) - 1
        self.causes: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
        self.strokes = 0


class TowerSums:
    """[tower], in a year. `struck` is the outages of the strokes that fall on the tower's share."""

    def __init__(self, towers: int) -> None:
        self.flashovers = _Sums(towers)
        self.by_mechanism = {name: np.zeros(towers) for name in MECHANISMS}
        self.flashes, self.struck = np.zeros((2, towers))
        self.by_peak = np.zeros((towers, len(PEAK_EDGES_KA) - 1), np.float32)


class Ledger:
    def __init__(self, line: TowerLine, mechanisms: tuple[str, ...]) -> None:
        self.line, self._mechanisms = line, mechanisms
        cases = [post.case for post in dict.fromkeys(line.posts)]
        self._wires = list(dict.fromkeys(w.name for case in cases for w in case.phases))
        self._circuits = list(dict.fromkeys(name for case in cases for name in case.circuits))
        # One more at the end takes the shield wires' empty columns.
        self._columns = FIRST_WIRE + len(self._wires) + len(self._circuits) + 1
        self._parts = [_Part(self._columns) for _ in range(1 + len(line.case.section))]
        self.towers = TowerSums(len(line.posts))

    def _shares(self, towers: Ints, exposures: Floats) -> Iterable[tuple[_Part, float]]:
        yield self._parts[0], float(exposures.sum())
        if self._parts[1:]:
            sums = np.bincount(self.line.section_at[towers], exposures)
            yield from ((self._parts[1 + k], float(sums[k])) for k in np.flatnonzero(sums))

    def _columns_of(self, case: LineCase) -> Ints:
        wires = [FIRST_WIRE + self._wires.index(w.name) if w.is_phase else -1 for w in case.wire]
        first = FIRST_WIRE + len(self._wires)
        circuits = [first + self._circuits.index(name) for name in case.circuits]
        return np.array([*range(FIRST_WIRE), *wires, *circuits])

    def add_flashes(self, case: LineCase, rates: Floats, towers: Ints, exposures: Floats) -> None:
        self.towers.flashes[towers] += exposures * rates.sum()
        for part, exposure in self._shares(towers, exposures):
            for wire, rate in zip(case.wire, rates.tolist(), strict=True):
                part.flashes[wire.name] += exposure * rate

    def add_direct(self, draws: Draws, towers: Ints, exposures: Floats) -> None:
        """The same strokes stand for each of these towers."""
        for part, exposure in self._shares(towers, exposures):
            self._add(part, draws, exposure * draws.weight, exposure * draws.bound)
        sums, last = self.towers, len(self.line.spans_m)
        for away in np.unique(draws.away):
            at, weight = (towers + away).clip(0, last), draws.weight * (draws.away == away)
            value, variance, largest = _moments(weight[:, None], draws.strokes)
            sums.flashovers.add(at, exposures * value, exposures**2 * variance, exposures * largest)
            for name, is_its in _by_mechanism(draws):
                np.add.at(sums.by_mechanism[name], at, exposures * (weight @ is_its))
        np.maximum.at(sums.flashovers.bound, towers, exposures * draws.bound)
        sums.struck[towers] += exposures * draws.weight.sum()
        bins = cause_bins(draws.peak_ka, draws.front_us)[0]
        by_peak = np.bincount(bins, draws.weight, sums.by_peak.shape[1])
        sums.by_peak[towers] += np.outer(exposures, by_peak)

    def add_induced(self, draws: Draws) -> None:
        """Each belongs to the pole that it flashed, which `away` counts from the first."""
        factor, sums, at = self.line.length_km / 100, self.towers, draws.away
        weight, bound = factor * draws.weight, factor * draws.bound
        self._add(self._parts[0], draws, weight, bound)
        for k, part in enumerate(self._parts[1:]):
            self._add(part, draws, weight * (self.line.section_at[at] == k), bound)
        sums.flashovers.add(at, weight, weight**2, weight)
        sums.flashovers.bound = np.maximum(sums.flashovers.bound, weight.max(initial=0) or bound)
        np.add.at(sums.by_mechanism["induced"], at, weight)
        np.add.at(sums.by_peak, (at, cause_bins(draws.peak_ka, draws.front_us)[0]), weight)

    def _add(self, part: _Part, draws: Draws, weight: Floats, bound: float) -> None:
        sums, columns = part.by_kind[draws.kind], self._columns_of(draws.case)
        sums.add(columns, *_moments(draws.events * weight[:, None], draws.strokes))
        sums.bound[columns] = np.maximum(sums.bound[columns], weight.max(initial=0) or bound)
        part.strokes += draws.strokes
        for name, is_its in _by_mechanism(draws):
            np.add.at(part.causes[name], cause_bins(draws.peak_ka, draws.front_us), weight * is_its)

    def findings(self, section: int | None = None) -> Findings:
        line, case = self.line, self.line.case
        part = self._parts[0 if section is None else 1 + section]
        length_m = line.lengths_m[(line.section_at == section) | (section is None)].sum()
        per_100km = 100_000 / float(length_m)

        def estimate(column: int, **traits: str) -> Estimate:
            among = (s for kind, s in part.by_kind.items() if kind._replace(**traits) == kind)
            return scaled(combined(each.estimate(column) for each in among), per_100km)

        by_mechanism = {
            "shielding_failure": estimate(OUTAGE, target="phase"),
            "backflash": estimate(AT_TOWER, target="shield"),
            "midspan": estimate(IN_SPAN, target="shield" if case.midspan.flashover else ""),
            "induced": estimate(OUTAGE, target="ground"),
        }
        share, first_circuit = case.lightning.positive_share, FIRST_WIRE + len(self._wires)
        has = share < 1, has_subsequent_strokes(case), share > 0
        return Findings(
            total=estimate(OUTAGE),
            by_mechanism={name: by_mechanism[name] for name in self._mechanisms},
            by_wire={name: estimate(FIRST_WIRE + k) for k, name in enumerate(self._wires)},
            by_circuit={name: estimate(first_circuit + k) for k, name in enumerate(self._circuits)},
            by_stroke={
                name: estimate(OUTAGE, stroke=name)
                for name, is_there in zip(STROKES, has, strict=True)
                if is_there
            },
            flashes={name: per_100km * each for name, each in part.flashes.items()},
            several_circuits=estimate(campaign.SEVERAL_CIRCUITS) if self._circuits[1:] else None,
            from_rare_currents=estimate(campaign.RARE_CURRENT).value,
            from_span_gaps=estimate(IN_SPAN).value,
            strokes=part.strokes,
            causes={n: per_100km * e for n, e in part.causes.items() if n in self._mechanisms},
        )


def _by_mechanism(draws: Draws) -> list[tuple[str, Floats]]:
    """A stroke to a phase that flashes within the span is a shielding failure still."""
    if draws.kind.on_shield:
        return [("backflash", draws.events[:, AT_TOWER]), ("midspan", draws.events[:, IN_SPAN])]
    return [(_OF_TARGET[draws.kind.target], draws.events[:, OUTAGE])]
