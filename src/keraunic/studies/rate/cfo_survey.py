"""From one set of strokes to ground: the rate against the CFO, the equivalent factor and a map."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate
from keraunic.line.insulation import Insulation
from keraunic.line.wires import Wire
from keraunic.studies.rate.estimates import (
    SCRAMBLES,
    Events,
    EventSums,
    SampleSizes,
    combined,
    joined,
)
from keraunic.studies.rate.induced_result import CfoPoint, FlashedStrokes, InducedResult
from keraunic.transients.elements import gap_table
from keraunic.transients.fields.layout import FlashoverCriteria

_RUNGS = 2.0 ** (np.arange(-4, 7) / 4)  # Of the line's own CFO.
_FACTORS = np.geomspace(0.4, 5, 601)
_MAPPED, _FEW_STROKES = 600, 20
OUTER_SHARE = 0.8  # Of the reach: flashovers from beyond this suggest that more lie outside it.


def _rated_kv(case: LineCase, wire: Wire) -> float:
    gap = case.rated_insulation_of(wire)
    return gap.implied_cfo_kv or 1.0


def _by_effect(case: LineCase, wire: Wire, factor: float) -> Insulation:
    """The usual constants, of one kind all along the ladder."""
    cfo_kv = _rated_kv(case, wire)
    exponent = Insulation.model_construct(cfo_kv=cfo_kv).effect_exponent
    keys = {"model": "disruptive-effect", "cfo_kv": factor * cfo_kv, "exponent": exponent}
    return Insulation.model_construct(None, **keys).scaled(case.air.strength_factor)


def has_cfo(case: LineCase) -> bool:
    return all(case.rated_insulation_of(wire).rated_cfo_kv for wire in case.phases)


def cfo_factors(case: LineCase) -> list[float]:
    """Those that would hold the line's own voltage. A gap that has no CFO has no multiples."""
    if not has_cfo(case):
        return []
    return [
        factor
        for factor in _RUNGS.tolist()
        if all(
            _by_effect(case, wire, factor).strengths()[0].onset_kv > 1.2 * case.crest_kv(wire)
            for wire in case.phases
        )
    ]


def flashover_criteria(case: LineCase, step_us: float) -> FlashoverCriteria:
    """The reference is the disruptive effect: the file's own, or else the usual one."""
    own = {wire: case.insulation_of(wire) for wire in case.phases}
    reference = {
        wire: gap if gap.model == "disruptive-effect" else _by_effect(case, wire, 1.0)
        for wire, gap in own.items()
    }
    ladder = [
        {wire: _by_effect(case, wire, factor) for wire in own} for factor in cfo_factors(case)
    ]
    tables = np.array(
        [gap_table([*map(each.get, case.wire)]) for each in (own, reference, *ladder)]
    )
    cfo_kv = [_rated_kv(case, w) * case.air.strength_factor if w in own else 1.0 for w in case.wire]
    return FlashoverCriteria(step_us, np.array(cfo_kv), tables[0], tables[1], tables[2:])


class Sighting(NamedTuple):
    """[stroke]: what a survey needs to know."""

    severity: Records
    along_m: Floats
    offset_m: Floats
    is_outer: Flags
    lot: Floats  # Uniform, for the map's sample.


class Equivalence(NamedTuple):
    """The rate by disruptive effect and the strokes behind it; and that over each of _FACTORS."""

    by_effect: float
    strokes: int
    by_factor: Floats

    @property
    def factor(self) -> float | None:
        rates = self.by_factor
        if self.strokes < _FEW_STROKES or not rates[-1] < self.by_effect < rates[0]:
            return None
        return float(np.interp(-self.by_effect, -rates, _FACTORS))


def summed(parts: Sequence[Equivalence], shares: Sequence[float]) -> Equivalence:
    return Equivalence(
        float(np.dot(shares, [each.by_effect for each in parts])),
        sum(each.strokes for each in parts),
        np.dot(shares, [each.by_factor for each in parts]),
    )


class CfoSurvey:
    def __init__(self, case: LineCase, reach_m: float) -> None:
        self.reach_m, self._rungs = reach_m, np.array(cfo_factors(case))
        self._cfo_kv = min(_rated_kv(case, wire) for wire in case.phases)
        self._events, self._drawn = list[Events](), 0
        self._has_cfo = has_cfo(case)
        self._by_effect, self._strokes, self._outer = 0.0, 0, 0.0
        self._peaks = np.zeros(len(_FACTORS) + 1)
        self._mapped = np.empty((0, 5))  # Rows of a key, and then of `FlashedStrokes`.

    def add(
        self, scramble: Ints, weight: Floats, flashed: Flags, seen: Sighting, *traits: Floats
    ) -> None:
        """`weight` is zero for a stroke that hit the line. `traits` are its peak and its front."""
        peak, effect = seen.severity["peak_per_cfo"], seen.severity["flashes_reference"]
        events = np.column_stack(
            [
                seen.severity["rungs"][:, None] > np.arange(len(self._rungs)),
                *(peak[:, None] > factor * self._rungs for factor in (1.5, 1.2)),
            ]
        )
        counts = events.any(axis=1) & (weight > 0)
        self._events.append(Events(scramble[counts], weight[counts], events[counts]))
        self._drawn += len(weight)
        self._by_effect += float(weight @ effect)
        self._strokes += int(np.count_nonzero(weight * effect))
        self._outer += float(weight @ (flashed & seen.is_outer))
        np.add.at(self._peaks, np.searchsorted(_FACTORS, peak), weight)
        # The least of these keys are a sample in proportion to the weights.
        kept = flashed & (weight > 0)
        keys = -np.log(seen.lot[kept]) / weight[kept]
        rows = np.column_stack([keys, *(each[kept] for each in (*seen[1:3], *traits))])
        rows = np.vstack([self._mapped, rows])
        self._mapped = rows[np.argsort(rows[:, 0])[:_MAPPED]]

    def sums(self) -> EventSums:
        """Their quantities are the rungs, under each of the three criteria in turn."""
        events = joined(self._events)
        sizes = SampleSizes(np.array([SCRAMBLES]), np.array([self._drawn // SCRAMBLES]))
        return EventSums(events._replace(weight=events.weight / self._drawn), sizes)

    @property
    def outer_rate(self) -> float:
        return self._outer / self._drawn

    @property
    def equivalence(self) -> Equivalence:
        n, over = self._drawn, self._peaks[::-1].cumsum()[::-1][1:]
        return Equivalence(self._by_effect / n, self._strokes * self._has_cfo, over / n)


def induced_result(surveys: Sequence[CfoSurvey]) -> InducedResult:
    """Of one line's negative and positive first strokes."""
    first, count = surveys[0], len(surveys[0]._rungs)
    sums = [each.sums() for each in surveys]

    def curve(way: int) -> list[Estimate]:
        """Where nothing flashed, the weaker insulation before it gives a bound too."""
        found: list[Estimate] = []
        for column in range(count * way, count * (way + 1)):
            rate = combined(each.estimate(column, 0.0) for each in sums)
            is_capped = found and not rate.value
            found.append(replace(rate, high=min(rate.high, found[-1].high)) if is_capped else rate)
        return found

    points = map(CfoPoint, (first._rungs * first._cfo_kv).tolist(), *map(curve, range(3)))
    rows = np.vstack([each._mapped * [each._drawn, 1, 1, 1, 1] for each in surveys])
    # Only a sample that is a small part of the strokes can follow their weights.
    size = min(_MAPPED, max(sum(each._strokes for each in surveys) // 4, _FEW_STROKES))
    sample = rows[np.argsort(rows[:, 0])[:size]]
    reach_m = max(each.reach_m for each in surveys)
    return InducedResult(reach_m, tuple(points), FlashedStrokes(*sample.T[1:]))
