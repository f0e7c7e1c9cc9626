"""The outages that a design and the located flashes predict, and how a count stands to them."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, hypot, log
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.intervals import Estimate, scaled, weighted_count
from keraunic.observed import counts
from keraunic.observed.calendars import Calendar
from keraunic.observed.geometry.buffers import Sector
from keraunic.observed.geometry.density import Density
from keraunic.observed.periods import DAY_NS, Periods
from keraunic.observed.prediction.design import LineDesign
from keraunic.observed.prediction.laying import TowersOnRoute
from keraunic.observed.risk import per_year
from keraunic.studies.correlate.result import Finding, SectorPrediction, Tested

LEVEL = 0.05
ENOUGH_PREDICTED = 3.0  # With fewer, even thrice as many outages would often go unnoticed.
SOME_DOUBTFUL = 0.5  # Less is the tails of outages that happened elsewhere.
WHOLE = 0.95  # A stretch needs this share compared for a yearly figure of its own.
EFFICIENCY_ERROR = 0.1  # Assumed, at 95 %: of the share of flashes that are counted.
_EFFICIENCY = Estimate(1.0, exp(-EFFICIENCY_ERROR), exp(EFFICIENCY_ERROR))


class Counted(NamedTuple):
    """By sector."""

    observed: Floats
    doubtful: Floats


class Forecast:
    """`counted_share` is that of all flashes which the network and the least current let by."""

    def __init__(
        self,
        density: Density,
        laid: TowersOnRoute,
        design: LineDesign,
        flashes_ns: Ints,
        counted_share: float,
        calendar: Calendar,
        periods: Periods,
    ) -> None:
        self._density, self._laid, self._design = density, laid, design
        self._calendar, self.periods = calendar, periods
        is_near = np.diff(density.per_km2.indptr) > 0
        flashes_ns = flashes_ns[is_near]
        self._per_km2 = density.per_km2[is_near].tocsc() / max(counted_share, 1e-6)
        self._one_flash = 1e6 / (np.pi * (density.radius_m or 1) ** 2 * max(counted_share, 1e-6))
        self._days, self._day = np.unique(flashes_ns // DAY_NS, return_inverse=True)
        self._is_compared = periods.holds(flashes_ns)
        self.sector = density.cells.sector
        self._lengths_m = self._in_cells(np.ones(len(laid.curve)))
        self._areas_m2 = self._in_cells(laid.widths_m[:, 0])
        self._bounds_m2 = [self._in_cells(each) for each in laid.widths_m[:, 1:].T]

    def _in_cells(self, per_m: Floats) -> Floats:
        cells = self._density.cells
        return self._laid.summed(per_m, cells.from_m, cells.to_m) * self._density.is_covered

    def compares(self, along_m: Floats) -> Flags:
        """Whether both the stroke files and the line file cover these places."""
        cell = np.searchsorted(self._density.cells.from_m[1:], along_m, side="right")
        return self._density.is_covered[cell] & self._laid.is_known[self._laid.piece_at(along_m)]

    def _area_km2(self, cells: Ints) -> Estimate:
        """Like towers share their strokes, so their errors add up, though not past the line's."""
        line = scaled(self._design.width_m, float(self._laid.edges_m[-1]))
        area_m2 = float(self._areas_m2[cells].sum())
        low_m2, high_m2 = (float(each[cells].sum()) for each in self._bounds_m2)
        low_m2 = max(low_m2, area_m2 - (line.value - line.low))
        high_m2 = min(high_m2, area_m2 + (line.high - line.value))
        return scaled(Estimate(area_m2, low_m2, high_m2), 1e-6)

    def _mean(self, cells: Ints, weights: Floats) -> Floats:
        """What each flash adds to the cells' weighted mean density."""
        return np.asarray(self._per_km2[:, cells] @ (weights[cells] / weights[cells].sum()))

    def _yearly(self, per_flash: Floats, one_flash: float) -> Estimate | None:
        daily = np.bincount(self._day, per_flash, len(self._days)) / one_flash
        found = per_year(self._days, daily, self._calendar)
        return found and _product(scaled(found, one_flash), _EFFICIENCY)

    def of(self, cells: Ints) -> Tested:
        """Of a stretch, and with no count yet."""
        length_m, whole = float(self._lengths_m[cells].sum()), self._density.cells
        if length_m < 1:
            return Tested(compared_km=0.0, flashes_per_km2_yr=None, predicted_per_yr=None)
        area_km2, even = self._area_km2(cells), self._mean(cells, self._lengths_m)
        felt = self._mean(cells, self._areas_m2) if area_km2.value else even
        one_flash = float(felt.max(initial=0)) or self._one_flash
        yearly = self._yearly(felt, one_flash)
        is_whole = length_m >= WHOLE * (whole.to_m - whole.from_m)[cells].sum()
        own = felt[self._is_compared]
        fallen = _product(
            weighted_count(float(own.sum()), float(own @ own), one_flash), _EFFICIENCY
        )
        return Tested(
            compared_km=length_m / 1000,
            flashes_per_km2_yr=self._yearly(even, one_flash),
            predicted_per_yr=_product(yearly, area_km2) if yearly and is_whole else None,
            predicted=_product(fallen, area_km2) if self.periods.total_ns else None,
        )


def _product(one: Estimate, other: Estimate) -> Estimate:
    """On each side, the relative errors add in quadrature."""
    value = one.value * other.value
    if not value:
        return Estimate(0.0, 0.0, (one.value or one.high) * (other.value or other.high))
    above = hypot(log(one.high / one.value), log(other.high / other.value))
    if min(one.low, other.low) <= 0:
        return Estimate(value, 0.0, value * exp(above))
    below = hypot(log(one.value / one.low), log(other.value / other.low))
    return Estimate(value, value * exp(-below), value * exp(above))


def _ratio(observed: float, predicted: Estimate) -> Estimate | None:
    if predicted.low <= 0:
        return None
    inverse = Estimate(1 / predicted.value, 1 / predicted.high, 1 / predicted.low)
    return _product(weighted_count(observed, observed, 1.0), inverse)


def _finding(tested: Tested, p_value: float) -> Finding:
    assert tested.predicted and tested.observed is not None
    if p_value < LEVEL:
        return "worse" if tested.observed > tested.predicted.value else "better"
    # Doubtful outages do not accuse a line, but a count that they make too high cannot clear it.
    in_doubt = (tested.doubtful or 0) >= SOME_DOUBTFUL
    if in_doubt and 2 * counts.at_least(tested.observed, tested.predicted) < LEVEL:
        return "inconclusive"
    return "consistent" if tested.predicted.value >= ENOUGH_PREDICTED else "inconclusive"


def _tested(bare: Tested, observed: float, doubtful: float) -> Tested:
    """The test is two-sided, and the doubtful outages count against a finding on either side."""
    if not (predicted := bare.predicted):
        return bare
    tails = counts.at_least(observed - doubtful, predicted), counts.at_most(observed, predicted)
    p_value, ratio = min(2 * min(tails), 1.0), _ratio(observed, predicted)
    found = replace(bare, observed=observed, doubtful=doubtful, ratio=ratio, p_value=p_value)
    return replace(found, finding=_finding(found, p_value))


def tested_line(
    forecast: Forecast, sectors: Sequence[Sector], counted: Counted
) -> tuple[Tested, tuple[SectorPrediction, ...]]:
    totals = (round(float(each.sum()), 3) for each in counted)
    whole = _tested(forecast.of(np.arange(len(forecast.sector))), *totals)
    # The far tail of an outage elsewhere would give an empty sector a ratio such as 0.00002.
    counted = Counted._make(each.round(3) for each in counted)
    parts = [
        SectorPrediction(
            name=sector.name,
            **vars(_tested(forecast.of(np.flatnonzero(forecast.sector == k)), *map(float, own))),
        )
        for k, (sector, *own) in enumerate(zip(sectors, *counted, strict=True))
    ]
    means = {k: counts.mean_and_shape(e.predicted)[0] for k, e in enumerate(parts) if e.predicted}
    adjusted = counts.holm(np.array([parts[k].p_value for k in means], float)).tolist()
    sure, total = counted.observed - counted.doubtful, sum(means.values())
    for (k, mean), p_value in zip(means.items(), adjusted, strict=True):
        finding = _finding(parts[k], p_value)
        by_chance = len(means) * counts.share_at_least(sure[k], sure.sum(), mean / total)
        stands_out = finding == "worse" and by_chance < LEVEL
        parts[k] = replace(
            parts[k], adjusted_p_value=p_value, finding=finding, stands_out=stands_out
        )
    return whole, tuple(parts)
