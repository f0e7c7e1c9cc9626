"""An upper bound on the rate of induced flashovers, at a small part of the cost of sampling it.

Until a gap flashes the line is linear, so one step of current at each distance gives the voltages
of every stroke there, over the real soil. Each stroke is then replaced by a worse one: it rises at
its greatest steepness all the way, never falls, and meets every phase at its crest, on towers that
are perfectly earthed. The currents that would flash even so are integrated over the land.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from math import inf, pi

import numpy as np
from scipy.special import ndtr

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase, SolverSettings
from keraunic.circuit.ground_strokes import (
    Ground,
    is_bare,
    judged_towers,
    size_problems,
    where_leaders_end,
)
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.exposure.cross_section import mean_cross_section
from keraunic.exposure.incidence import flashes_per_100km_yr_per_m
from keraunic.lightning.currents import PEAK_RANGE_KA, Currents, StrokeParameters
from keraunic.lightning.shapes import SHAPES, STEEPNESS_RATIO_RANGE
from keraunic.line.footings import Footing
from keraunic.line.insulation import Insulation
from keraunic.studies.rate.trials.induced import FARTHEST_M, MOST_GAIN, induced_grid
from keraunic.studies.rate.trials.strokes import StrokeKind
from keraunic.studies.rate.trials.subsequent import HAS_RANK
from keraunic.transients.elements import gap_table
from keraunic.transients.fields.induction import assessed
from keraunic.transients.fields.layout import FlashoverCriteria, Stresses
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import Solver

_MARGIN = 1.1  # On every voltage: for what lies between the distances and the fronts below.
_DISTANCES_M = np.geomspace(8.0, FARTHEST_M, 10)  # From the outermost wire, or from the end.
_RISES_US = np.geomspace(0.1, 12.8, 6)  # Peak over steepness. Slower strokes count as the last.
_DURATION_US, _EARTH_OHM, _HALVINGS = 40.0, 0.1, 9
_MOST_INDUCED_KA = 100.0  # In one arrester. It would take 20 MV behind both ways of a wire.
_SIDES = np.array([1j, -1j])
_AROUND_AN_END = np.exp(1j * pi * np.array([0.0, 0.25, -0.5]))
_LAND_EDGES_M = np.r_[0.0, np.geomspace(4.0, 50_000.0, 300)]
_PEAK_EDGES, _OTHER_EDGES = np.linspace(-4.0, 6.5, 71), np.linspace(-4.2, 4.2, 13)  # Normal scores.


def _cells(edges: Floats) -> tuple[Floats, Floats]:
    """Their middles and probabilities. The outermost take the tails."""
    return (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(np.r_[-inf, edges[1:-1], inf]))


@dataclass(frozen=True)
class _LinearLine:
    """A case holds dictionaries, so its text is the key of the cache."""

    text: str
    case: LineCase = field(compare=False)


def _linear(case: LineCase) -> _LinearLine:
    """All that sets the voltages, and no more, so that a study's variants share them.

    An earthed wire draws its tower's voltage away from the phases', so the best earth is the worst.
    """
    plain = Insulation.model_construct()
    own = LineCase.model_construct(
        wire=tuple(wire.model_copy(update={"insulation": plain}) for wire in case.wire),
        line=case.line.model_copy(update={"tower_table": None, "length_km": None}),
        tower=case.tower,
        footing=Footing.model_construct(resistance_ohm=_EARTH_OHM),
        soil=case.soil,
        insulation=Insulation.model_construct(cfo_kv=1e6),
        lightning=case.lightning,
        terrain=case.terrain,
        solver=SolverSettings.model_construct(duration_us=_DURATION_US),
    )
    return _LinearLine(repr(own), own)


def _places_m(case: LineCase, reach: int) -> tuple[Floats, Floats]:
    """[way and distance]: along and across. Beside a tower, and around a finite line's end."""
    x_m, towers = [wire.x_m for wire in case.wire], case.line.towers
    ways = np.r_[_SIDES, _AROUND_AN_END] if towers else _SIDES
    start = np.full(len(ways), towers // 2 if towers else reach)
    start[len(_SIDES) :] = (towers or 1) - 1
    edge_m = np.select([ways.imag > 0, ways.imag < 0], [max(x_m), min(x_m)])
    places = (start * case.line.span_m + 1j * edge_m)[:, None] + np.outer(ways, _DISTANCES_M)
    return places.real.ravel(), places.imag.ravel()


def _ramps_kv(steps_kv: Floats, rise_steps: int) -> Floats:
    """From responses to a step, along the last axis, to those to a ramp of the same height."""
    sums = steps_kv.cumsum(axis=-1)
    sums[..., rise_steps:] = sums[..., rise_steps:] - sums[..., :-rise_steps]
    return np.asarray(sums / rise_steps)


@lru_cache(maxsize=16)
def _step_responses(line: _LinearLine) -> tuple[Floats, float] | None:
    """[place, tower, wire, step]: the gaps' kV for 1 kA, and the step. None if that is too large.

    Of each wire's towers four are kept: the highest under the fastest and the slowest front, and
    then the lowest.
    """
    case = line.case
    grid = induced_grid(case, case.lightning.distribution)
    if any(size_problems(case, grid)):
        return None
    circuit, kept = LineCircuit(case, grid), []
    ground = Ground(circuit, 0.0, FARTHEST_M)
    along, across = (each.reshape(-1, len(_DISTANCES_M)) for each in _places_m(case, grid.reach))
    for along_m, offset_m in zip(along, across, strict=True):
        ones, rows = np.ones(len(along_m)), ground.strokes(along_m, judged_towers(case))
        bare = circuit.batch(rows, np.outer(ones, grid.time_us > 0), 0 * ones, _EARTH_OHM * ones)
        batch = ground.with_fields(bare, along_m, offset_m)
        if not is_bare(case):
            with Solver(1) as solver, circuit.naming_failures():
                solver.observe(circuit.network, batch)
        is_judged = ground.is_judged(batch)[..., None, None]
        kv = np.where(is_judged, batch.fields.open_kv[..., : grid.steps], 0.0)
        both = kv, _ramps_kv(kv, round(_RISES_US[-1] / grid.step_us))
        peaks = [*(each.max(axis=3) for each in both), *(-each.min(axis=3) for each in both)]
        towers = np.stack([each.argmax(axis=1) for each in peaks], axis=1)
        kept.append(np.take_along_axis(kv, towers[..., None], axis=1))
    return np.concatenate(kept), grid.step_us


@cache
def _rise_per_front(shape: str) -> tuple[Floats, Floats]:
    """Steepness × front / peak as drawn, and the peak over the shape's greatest slope."""
    ratios, time = np.geomspace(*STEEPNESS_RATIO_RANGE, 12), np.linspace(0, 4, 2000)
    rises = []
    for tail in (SHAPES[shape].least_tail_per_front, 1000.0):
        strokes = StrokeParameters(ratios**0, ratios**0, ratios, tail * ratios**0)
        rises.append(time[1] / np.diff(SHAPES[shape].current_ka(strokes, time)).max(axis=1))
    return ratios, np.min(rises, axis=0)


def _is_clamped(case: LineCase, is_one_tower: bool) -> bool:
    """Whether every gap has an arrester that keeps it under its onset, whatever the field."""
    held_kv = {
        name: each.voltage_kv(_MOST_INDUCED_KA)
        for each in case.arrester
        if is_one_tower or (each.every == each.first == 1 and not each.towers)
        for name in each.wires
    }
    return all(
        _MARGIN * held_kv.get(wire.name, inf) < min(gap.onset_kv, 0.7 * own.implied_cfo_kv)
        for wire in case.phases
        for own in [case.insulation_of(wire)]
        for gap in own.strengths()
    )


class InducedBound:
    """`towers` are the cases whose insulation the line has, if not only `case`'s own."""

    def __init__(self, case: LineCase, towers: Sequence[LineCase] = ()) -> None:
        self._case, self._towers = case, towers or [case]
        self._is_clamped = all(_is_clamped(each, bool(towers)) for each in self._towers)
        self._critical_ka = cache(self._find_critical_ka)

    def per_100km_yr(self, kind: StrokeKind, currents: Currents, leaders: Currents) -> float:
        """If all flashes were of that kind. `leaders` are their first strokes, which set the place.

        Infinite where echoes, between open ends, shunts or sparse earths, leave no simple bound.
        """
        if self._is_clamped:
            return 0.0
        case = self._case
        rings = case.line.has_open_ends or case.shunt or case.footing.every > 1
        if rings or not self._responses:
            return inf
        scores, shares = _cells(_PEAK_EDGES)
        land_m = self._land_m(leaders)
        if kind.stroke == "subsequent":
            land_m = HAS_RANK.sum() * np.tensordot(shares, land_m, 1)[None]
        peak_ka = currents.peak_ka(scores)[:, None, None, None]
        flashes = peak_ka >= self._critical_ka(kind.sign)
        width_m = (flashes * land_m[..., None]).sum(axis=(1, 2))
        mean_m = (width_m * self._rise_shares(currents, scores)).sum(axis=1) @ shares
        return float(flashes_per_100km_yr_per_m(case) * mean_m)

    @cached_property
    def _responses(self) -> tuple[Floats, float] | None:
        return _step_responses(_linear(self._case))

    def _rise_shares(self, currents: Currents, peak_scores: Floats) -> Floats:
        """[peak, rise]: each stroke is shared between the two rises on either side of its own."""
        others, shares = _cells(_OTHER_EDGES)
        scores = np.stack(np.meshgrid(peak_scores, others, others, [0.0], indexing="ij"), axis=-1)
        peak_ka, front_us, steepness, _ = currents.strokes(scores.reshape(-1, 4))
        per_front = _rise_per_front(self._case.lightning.shape)
        rise = np.log(front_us * np.interp(steepness * front_us / peak_ka, *per_front))
        parts = [np.interp(rise, np.log(_RISES_US), one) for one in np.eye(len(_RISES_US))]
        by_peak = np.reshape(parts, (len(_RISES_US), len(peak_scores), -1))
        return np.asarray(by_peak @ np.outer(shares, shares).ravel()).T

    def _land_m(self, leaders: Currents) -> Floats:
        """[peak, way, cell]: the width of land whose strokes end there, and not on the line."""
        case, edges_m = self._case, _LAND_EDGES_M
        endless, x_m = case.unchecked("line", towers=None), [wire.x_m for wire in case.wire]
        peak_ka, cross_section = leaders.peak_ka(_cells(_PEAK_EDGES)[0]), mean_cross_section(case)
        widths_m = np.diff(edges_m.clip(max=case.rate.reach_m or FARTHEST_M))
        peak, cell = np.indices((len(peak_ka), len(widths_m))).reshape(2, -1)
        land_m = np.zeros((len(peak_ka), len(_SIDES) + 1, len(widths_m)))
        length_m = (case.line.towers - 1) * case.line.span_m if case.line.towers else inf
        for side in _SIDES.imag:
            aim_m = side * edges_m[cell + 1]  # The cell's farthest, which the line takes last.
            is_direct, end_m = where_leaders_end(
                endless, cross_section, 0 * aim_m, aim_m, peak_ka[peak]
            )
            end_m = np.where(end_m == aim_m, side * edges_m[cell], end_m)
            away_m = np.maximum(end_m - max(x_m), min(x_m) - end_m).clip(0, edges_m[-2])
            at, own_m = np.searchsorted(edges_m, away_m, "right") - 1, widths_m[cell] * ~is_direct
            np.add.at(land_m, (peak, (end_m < 0).astype(int), at), own_m)
            # At each end a quarter circle, and the line beside it for twice the distance.
            np.add.at(
                land_m,
                (peak, np.full_like(at, -1), at),
                own_m * (pi + 4) * edges_m[cell + 1] / length_m,
            )
        return land_m

    @cached_property
    def _gap_tables(self) -> list[FlashoverCriteria]:
        """For each flashover model in use, each wire's weakest gap."""
        gaps = {(w.name, each.insulation_of(w)) for each in self._towers for w in each.phases}
        weakest: dict[str, dict[str, Insulation]] = {}
        for name, gap in sorted(gaps, key=lambda e: (-e[1].strengths()[0].onset_kv, repr(e))):
            weakest.setdefault(gap.model, {})[name] = gap
        tables = (gap_table([own.get(w.name) for w in self._case.wire]) for own in weakest.values())
        ones = np.ones(len(self._case.wire))
        return [FlashoverCriteria(0.0, ones, each, each, each[None][:0]) for each in tables]

    def _flashing_ka(self, kv_per_ka: Floats, step_us: float, sign: float) -> Iterator[Floats]:
        """[place], for each gap table: a current under which the gaps hold."""
        places, towers, wires, steps = kv_per_ka.shape
        crest_kv = np.outer(
            [sign, sign, -sign, -sign], [*map(self._case.crest_kv, self._case.wire)]
        )
        others = (
            np.zeros((places, towers)),
            np.zeros((places, wires)),
            np.full(places, steps),
            np.ones((places, towers), bool),
        )
        for criteria in self._gap_tables:
            holds, flashes = np.log(np.outer([1.0, 8 * PEAK_RANGE_KA[1]], np.ones(places)))
            for _ in range(_HALVINGS):
                tried = (holds + flashes) / 2
                kv = kv_per_ka * (sign * np.exp(tried))[:, None, None, None]
                kv += crest_kv[..., None]
                found, _ = assessed(criteria._replace(step_us=step_us), Stresses(kv, *others))
                did = (found != NEVER).any(axis=1)
                holds, flashes = np.where(did, holds, tried), np.where(did, tried, flashes)
            yield np.where(holds > 0, np.exp(holds), PEAK_RANGE_KA[0])

    def _find_critical_ka(self, sign: float) -> Floats:
        """[way, cell, rise]. The ways are the two sides, and the worst of all near an end."""
        assert self._responses
        steps_kv, step_us = self._responses
        # Arresters only lower the voltages, unless waves can echo between them.
        rows = {each.arrester for each in (self._case, *self._towers)}
        are_apart = len(rows) > 1 or any(
            each.every > 1 or each.first > 1 or each.towers for row in rows for each in row
        )
        gain = _MARGIN * (MOST_GAIN if are_apart else 1.0)
        nearest = np.log(_LAND_EDGES_M[:-1].clip(1e-3))
        columns = []
        for rise_us in _RISES_US:
            ramps_kv = gain * _ramps_kv(steps_kv, max(int(rise_us / step_us), 1))
            peak_ka = np.min(list(self._flashing_ka(ramps_kv, step_us, sign)), axis=0)
            by_way = np.log(peak_ka).reshape(-1, len(_DISTANCES_M))
            ways = [*by_way[: len(_SIDES)], by_way.min(axis=0)]
            columns.append([np.interp(nearest, np.log(_DISTANCES_M), each) for each in ways])
        return np.asarray(np.exp(np.stack(columns, axis=-1)))
