"""The strokes of one kind that tripped one version of a line, and the rates that they give.

They are kept one by one, so any weighing of them gives a rate: by section, or by tower.
"""

from collections.abc import Callable, Sequence
from functools import cache
from math import inf, isclose
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate, at_most, scaled
from keraunic.studies.rate.cfo_survey import CfoSurvey
from keraunic.studies.rate.estimates import (
    FIRST_EVENTS,
    SCRAMBLES,
    THREE,
    Events,
    EventSums,
    SampleSizes,
    combined,
    is_seen,
    joined,
)
from keraunic.studies.rate.result import FRONT_EDGES_US, PEAK_EDGES_KA, RARELY_MEASURED_KA
from keraunic.studies.rate.sampling.populations import Outcome
from keraunic.studies.rate.sampling.sobol import BITS
from keraunic.studies.rate.trials.strokes import Flashovers
from keraunic.transients.layout import NEVER

# The first columns of a tally. The wires' follow, and then the circuits'.
OUTAGE, AT_TOWER, IN_SPAN, SEVERAL_CIRCUITS, RARE_CURRENT, FIRST_WIRE = range(6)
# Each mechanism's strokes (by what they hit), and its column.
MECHANISM_COLUMNS = {
    "shielding_failure": ("phase", OUTAGE),
    "backflash": ("shield", AT_TOWER),
    "midspan": ("shield", IN_SPAN),
    "induced": ("ground", OUTAGE),
}


class TallyColumns:
    """For all the phases and circuits that any tower of a line has."""

    def __init__(self, cases: Sequence[LineCase]) -> None:
        wires = dict.fromkeys(wire.name for case in cases for wire in case.phases)
        circuits = dict.fromkeys(name for case in cases for name in case.circuits)
        self.wires = {name: k for k, name in enumerate(wires, FIRST_WIRE)}
        self.circuits = {name: k for k, name in enumerate(circuits, FIRST_WIRE + len(wires))}
        self.count = FIRST_WIRE + len(wires) + len(circuits)

    def shares(self, case: LineCase, found: Flashovers, tripped: Flags) -> NDArray[np.float32]:
        """[stroke that tripped the line, column]. Wires that flash at once share the outage."""
        steps, in_span = found.flash_step[tripped], found.in_span[tripped]
        when = np.where(steps != NEVER, steps, inf)
        is_first = when == when.min(axis=1, keepdims=True)
        shares = np.zeros((len(steps), self.count), np.float32)
        for k, wire in enumerate(case.wire):
            if wire.is_phase:
                shares[:, self.wires[wire.name]] = is_first[:, k] / is_first.sum(axis=1)
                shares[steps[:, k] != NEVER, self.circuits[wire.circuit]] = 1
        shares[:, OUTAGE], shares[:, AT_TOWER], shares[:, IN_SPAN] = 1, ~in_span, in_span
        shares[:, SEVERAL_CIRCUITS] = shares[:, list(self.circuits.values())].sum(axis=1) > 1
        shares[:, RARE_CURRENT] = found.parameters.peak_ka[tripped] > RARELY_MEASURED_KA
        return shares


class Trips(NamedTuple):
    """[stroke]. One stroke has the same `number` in every version of the line."""

    number: Ints  # Its stream, as in `Events`, and then BITS bits for its place in that.
    weight: Floats
    shares: NDArray[np.float32]  # [stroke, column]
    tower: Ints  # That flashed first.
    peak_ka: Floats
    front_us: Floats

    @property
    def stratum(self) -> Ints:
        return (self.number >> BITS) // SCRAMBLES

    @property
    def cause_bins(self) -> tuple[Ints, Ints]:
        peaks = np.digitize(self.peak_ka, PEAK_EDGES_KA[1:-1])
        return peaks, np.digitize(self.front_us, FRONT_EDGES_US[1:-1])

    def weighed(self, factors: Floats) -> Self:
        """Less those that then weigh nothing."""
        whole = self._replace(weight=self.weight * factors)
        kept: list[Any] = [each[whole.weight > 0] for each in whole]
        return type(self)(*kept)


class Tally:
    """Its arrays are [stratum], and zero where no such stroke falls."""

    def __init__(
        self,
        strata: int,
        columns: TallyColumns,
        bound: Callable[[], float] = lambda: inf,
        survey: CfoSurvey | None = None,
    ) -> None:
        """`bound` is on its outages, and is found without sampling."""
        self._columns, self.bound, self.survey = columns, bound, survey
        # The most that one stroke could weigh; and the strokes in nature, and the huge among them.
        self.heaviest, self.in_nature, self.huge = np.zeros((3, strata))
        # The greatest weights of strokes that flashed or nearly did, and whose field might have.
        self.closest, self.threat = np.zeros((2, strata))
        none, shares = np.zeros(0), np.zeros((0, columns.count), np.float32)
        self._trips = [Trips(none.astype(int), none, shares, none.astype(int), none, none)]

    @property
    def trips(self) -> Trips:
        return joined(self._trips)

    def add(self, number: Ints, case: LineCase, outcome: Outcome) -> None:
        (weight, found), tripped = outcome, outcome.outage > 0
        stratum, scramble = np.divmod(number >> BITS, SCRAMBLES)
        tower = 0 * number if found.first_tower is None else found.first_tower
        peak_ka, front_us, *_ = found.parameters
        shares = self._columns.shares(case, found, tripped)
        others = tower[tripped], peak_ka[tripped], front_us[tripped]
        self._trips.append(Trips(number[tripped], weight[tripped], shares, *others))
        np.maximum.at(self.closest, stratum, weight * found.came_close)
        if found.is_threat is not None:
            np.maximum.at(self.threat, stratum, weight * found.is_threat)
        if self.survey and found.sighting:
            self.survey.add(
                scramble, weight * found.counts, tripped, found.sighting, peak_ka, front_us
            )


class TallyRates:
    """Each stratum counts `factors` times. With `is_in`, only flashovers at those towers count."""

    def __init__(
        self, tally: Tally, sizes: SampleSizes, factors: Floats, is_in: Flags | None = None
    ) -> None:
        self._tally, self.sizes, self._factor = tally, sizes, float(factors.max())
        per_stroke, trips = factors / np.maximum(sizes.strokes, 1), tally.trips
        self.trips = trips = trips.weighed(per_stroke[trips.stratum])
        closest = float((tally.closest * per_stroke).max())
        if is_in is not None:
            self.trips = trips.weighed(is_in.take(trips.tower, mode="clip").astype(float))
            closest = closest if len(self.trips.weight) else trips.weight.max(initial=closest)
        events = Events(self.trips.number >> BITS, self.trips.weight, self.trips.shares)
        self._sums = EventSums(events, sizes, closest)
        self._threat = float((tally.threat * per_stroke).max())
        self._possible = float((tally.heaviest * per_stroke).max())
        self._huge, self.in_nature = float(factors @ tally.huge), float(factors @ tally.in_nature)
        self.strokes = int(sizes.strokes[factors * tally.in_nature > 0].sum())
        self.estimate = cache(self._estimate)

    def _bound(self) -> float:
        return self._factor * self._tally.bound()

    @property
    def heaviest_unseen(self) -> float:
        """The most that a stroke could count for, of a sort that has not been seen to flash."""
        weight = self._threat or self._possible
        # Three of them would pass the bound.
        return min(weight, self._bound() / THREE) if self._sums.count < FIRST_EVENTS else weight

    @property
    def heaviest(self) -> float:
        return self._sums.heaviest or self.heaviest_unseen

    def _estimate(self, column: int) -> Estimate:
        found = self._sums.estimate(column, self.heaviest_unseen)
        if self._sums.count:
            return found
        # If no stroke so much as comes close, only huge ones could have been missed.
        is_remote = self._huge and not (self._sums.heaviest or self._threat)
        return at_most(found, min(self._huge if is_remote else inf, self._bound()))

    @property
    def is_only_bounded(self) -> bool:
        """Hardly any has flashed, and the strokes so far say no more than the bound does."""
        found = self.estimate(OUTAGE)
        return not is_seen(found) and (
            found.high > self._bound() or isclose(found.high, self._bound())
        )

    def causes(self, column: int) -> Floats:
        """[peak, front]: the rate in each bin."""
        rates = np.zeros((len(PEAK_EDGES_KA) - 1, len(FRONT_EDGES_US) - 1))
        np.add.at(rates, self.trips.cause_bins, self.trips.weight * self.trips.shares[:, column])
        return rates


def paired_change(old: TallyRates | None, new: TallyRates | None) -> Estimate:
    """The outages that a version adds, less those that it saves, from strokes that met both."""
    present = [each for each in (old, new) if each]
    numbers = np.unique(np.concatenate([each.trips.number for each in present]))
    before, after = both = np.zeros((2, len(numbers)))
    for row, each in zip(both, (old, new), strict=True):
        if each:
            row[np.searchsorted(numbers, each.trips.number)] = each.trips.weight
    either = np.maximum(before, after)
    shares = np.column_stack([either, either - before, either - after]) / either[:, None]
    sums = EventSums(Events(numbers >> BITS, either, shares), present[0].sizes)
    added, saved = (sums.estimate(k, max(each.heaviest for each in present)) for k in (1, 2))
    return combined([added, scaled(saved, -1)])
