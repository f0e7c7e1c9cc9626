"""The flashovers of each tower of a real line.

A tower has too few scrambles for their spread to tell, so its interval takes the strokes as
independent. Sobol's points do better, which makes it a little wide.
"""

from dataclasses import replace

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import MECHANISMS
from keraunic.circuit.ground_strokes import JUDGED_M
from keraunic.intervals import Estimate, at_most, weighted_count
from keraunic.studies.rate.estimates import THREE
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.result import PEAK_EDGES_KA
from keraunic.studies.rate.sampling.layouts import TableLayout
from keraunic.studies.rate.sampling.sampler import StrokeSampler
from keraunic.studies.rate.sampling.stretch import SampledStretch
from keraunic.studies.rate.sampling.tally import MECHANISM_COLUMNS, OUTAGE, Tally, TallyRates


def _largest(at: Ints, values: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, at, values)
    return largest


class TowerSums:
    """[tower], in a year. `struck` is the outages of the strokes that fall on the tower's share."""

    def __init__(self, towers: int) -> None:
        self.flashovers, self.flashes, self.struck, self.struck_variance = np.zeros((4, towers))
        self.induced_variance = 0.0  # Of the whole line's, by the flashovers that were seen.
        self.by_mechanism = {name: np.zeros(towers) for name in MECHANISMS}
        self.by_peak = np.zeros((towers, len(PEAK_EDGES_KA) - 1), np.float32)
        self._variance, self._largest, self._unseen, self._left_out = np.zeros((4, towers))
        self._most = np.full(towers, np.inf)

    def estimate(self, tower: int) -> Estimate:
        value, largest = float(self.flashovers[tower]), float(self._largest[tower])
        found = Estimate(0.0, 0.0, float(THREE * self._unseen[tower]))
        if value:
            found = weighted_count(
                value, max(float(self._variance[tower]), largest**2 / 4), largest
            )
        found = replace(found, high=found.high + float(self._left_out[tower]))
        return at_most(found, max(float(self._most[tower]), value))

    def _add(self, at: Ints, value: Floats, variance: Floats, largest: Floats) -> None:
        np.add.at(self.flashovers, at, value)
        np.add.at(self._variance, at, variance)
        np.maximum.at(self._largest, at, largest)

    def _add_direct(
        self, stretch: SampledStretch, exposures: Floats, sampler: StrokeSampler, tally: Tally
    ) -> None:
        """A stratum's strokes stand for each of its towers."""
        towers, own, trips = stretch.towers, stretch.stratum_of, tally.trips
        strokes, stratum = np.maximum(sampler.sizes.strokes, 1), trips.stratum
        weight, exposures = trips.weight / strokes[stratum], exposures[towers]

        def moments(weight: Floats) -> tuple[Floats, Floats, Floats]:
            """[each of `towers`]: the sum, its variance, and the greatest weight."""
            value, squares = (
                np.bincount(stratum, each, len(strokes)) for each in (weight, weight**2)
            )
            variance, largest = (
                squares - value**2 / strokes,
                _largest(stratum, weight, len(strokes)),
            )
            return exposures * value[own], exposures**2 * variance[own], exposures * largest[own]

        value, variance, seen = moments(weight)
        self.struck[towers] += value
        self.struck_variance[towers] += np.maximum(variance, seen**2)
        possible = exposures * np.minimum(tally.heaviest / strokes, tally.in_nature / THREE)[own]
        self._unseen[towers] = np.maximum(self._unseen[towers], np.where(seen, seen, possible))
        by_peak = np.zeros((len(strokes), self.by_peak.shape[1]))
        np.add.at(by_peak, (stratum, trips.cause_bins[0]), weight)
        self.by_peak[towers] += exposures[:, None] * by_peak[own]
        away = trips.tower - stretch.firsts[stratum]
        for offset in np.unique(away):
            at, there = (towers + offset).clip(0, len(self.struck) - 1), weight * (away == offset)
            self._add(at, *moments(there))
            for name, (target, column) in MECHANISM_COLUMNS.items():
                if target == sampler.kind.target:
                    sums = np.bincount(stratum, there * trips.shares[:, column], len(strokes))
                    np.add.at(self.by_mechanism[name], at, exposures * sums[own])

    def _add_induced(self, rates: TallyRates, per_yr: float) -> None:
        """Each belongs to the pole that it flashed."""
        at, weight = rates.trips.tower, per_yr * rates.trips.weight
        self._add(at, weight, weight**2, weight)
        self.induced_variance += float(weight @ weight)
        unseen = weight.max(initial=0) or per_yr * rates.estimate(OUTAGE).high / THREE
        self._unseen = np.maximum(self._unseen, unseen)
        np.add.at(self.by_mechanism["induced"], at, weight)
        np.add.at(self.by_peak, (at, rates.trips.cause_bins[0]), weight)

    def _limit(self, whole: Findings, per_yr: float, reach: Ints) -> None:
        """To the line's rates, where its flashes have limited those, and to the flashes that fall
        within each tower's `reach`."""
        before = self.flashovers.copy()
        for name, rate in whole.by_mechanism.items():
            own = self.by_mechanism[name]
            if own.sum() > per_yr * rate.value * (1 + 1e-9):
                self.flashovers -= own * (1 - per_yr * rate.value / own.sum())
                own *= per_yr * rate.value / own.sum()
        self.by_peak *= (self.flashovers / np.where(before, before, 1))[:, None]
        numbers, steps = np.arange(len(reach)), np.zeros(len(reach) + 1)
        np.add.at(steps, (numbers - reach).clip(0), self.flashes)
        np.add.at(steps, (numbers + reach + 2).clip(max=len(reach)), -self.flashes)
        induced = whole.by_mechanism["induced"].high if "induced" in whole.by_mechanism else 0.0
        self._most = np.minimum(steps.cumsum()[:-1] + per_yr * induced, per_yr * whole.total.high)

    @classmethod
    def of(cls, stretch: SampledStretch, layout: TableLayout, whole: Findings) -> "TowerSums":
        sums, per_yr = cls(len(layout.lengths_m)), float(layout.lengths_m.sum()) / 100_000
        for _, towers, flashes in stretch.flashes_per_yr(layout):
            sums.flashes[towers] += flashes
        for sampler, tally in stretch.tallies(layout):
            if sampler.kind.target == "ground":
                sums._add_induced(stretch.rates(layout)[sampler], per_yr)
            else:
                sums._add_direct(stretch, layout.exposures, sampler, tally)
        sums._limit(whole, per_yr, layout.sites.reach)
        # One weak pole may take the induced flashovers of all the line around it.
        for each in stretch.bounds(layout).values():
            sums._left_out += each * min(per_yr, 2 * JUDGED_M / 100_000)
        return sums
