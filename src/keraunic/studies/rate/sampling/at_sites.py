"""Strokes that hit a real line. A die's position here is a tower's index, plus a uniform number."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import ceil, log

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import LONGEST_STEP_US, Grid, echo_steps
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import flashing_corona_kv, is_shield
from keraunic.exposure.cross_section import cross_sections_by_terrain
from keraunic.exposure.incidence import NORMAL_DENSITY, SCORES
from keraunic.lightning.currents import SUBSEQUENT, Currents, StrokeParameters
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.sampling.designs import (
    first_strokes,
    has_subsequent_strokes,
    kind_weight,
)
from keraunic.studies.rate.sampling.sampler import Design, Outcome
from keraunic.studies.rate.trials.simulated import SimulatedTrials, rate_grid
from keraunic.studies.rate.trials.sites import Sites
from keraunic.studies.rate.trials.strokes import StrokeKind, Trials, Variates
from keraunic.studies.rate.trials.subsequent import HAS_RANK, SubsequentTrials
from keraunic.transients.layout import Batch
from keraunic.transients.solver import Solver

_STEP_RUNG = 0.85  # Steps lie on a ladder, so that groups of towers can share their circuits.


def tower_of(variates: Variates) -> Ints:
    return variates.position.astype(np.int64)


class AtSites(SimulatedTrials):
    """On towers that share a cross-section, each between its real neighbours."""

    def __init__(
        self,
        kind: StrokeKind,
        currents: Currents,
        solver: Solver,
        sites: Sites,
        case: LineCase,
        towers: Ints,
    ) -> None:
        self._sites, self._towers = sites, towers
        super().__init__(case, kind, currents, solver)

    def _grid(self) -> Grid:
        shortest_m = min(map(self._sites.shortest_m, self._towers.tolist()))
        grid = rate_grid(self.case.changed("line", span_m=shortest_m), self.currents)
        rungs = ceil(log(grid.step_us / LONGEST_STEP_US, _STEP_RUNG) - 1e-9)
        step_us = grid.step_us if self.case.solver.step_ns else LONGEST_STEP_US * _STEP_RUNG**rungs
        return Grid(step_us, grid.duration_us, int(self._sites.reach[self._towers].max()))

    @cached_property
    def circuit(self) -> LineCircuit:
        case, grid = self.case, self.grid
        corona_kv = flashing_corona_kv(case) * self.kind.on_shield
        return LineCircuit(case, grid, corona_kv, towers=self._sites.hardware(case, grid.step_us))

    def _span_m(self, variates: Variates) -> Floats:
        return np.asarray(self._sites.span_m[tower_of(variates)])

    def _evenly_along(self, variates: Variates) -> Floats:
        tower = tower_of(variates)
        left_m, right_m = self._sites.left_m[tower], self._sites.right_m[tower]
        from_tower_m = ((variates.position - tower) * (left_m + right_m) - left_m) / 2
        span_m = np.maximum(np.where(from_tower_m < 0, left_m, right_m), 1)
        return np.asarray(tower + from_tower_m / span_m)

    def traits(self, variates: Variates) -> Floats:
        others, own = super().traits(variates), self._sites.traits[tower_of(variates)]
        return np.column_stack([others, own, others[:, 0] * own[:, 0] / 2])

    def simulated_ohm(self, towers: Ints, variates: Variates, front_us: Floats) -> Floats:
        return self._sites.footings_ohm(towers, self.grid.reach, variates, front_us)

    def batch(self, parameters: StrokeParameters, struck_wire: Ints, variates: Variates) -> Batch:
        batch, tower = super().batch(parameters, struck_wire, variates), tower_of(variates)
        batch.strokes["reach"] = self._sites.reach[tower]
        if not self.case.line.has_open_ends:
            batch.strokes["quiet_steps"] = echo_steps(self._sites.echo_m[tower], self.grid)
        return batch


class Collected:
    """The first strokes of one polarity that the towers collect: an `Incidence` for each."""

    def __init__(self, density: Floats, cross_section_at: dict[int, int]) -> None:
        """`density` is [scene, score, wire]."""
        self.density, self._cross_section_at = density, cross_section_at
        scores = SCORES.astype(density.dtype)
        self.flashes_per_100km_yr: Floats = np.asarray(np.trapezoid(density, scores, axis=1))

    def cross_sections(self, towers: Ints) -> Ints:
        return np.array([self._cross_section_at[each] for each in towers.tolist()], np.int64)


class _SubsequentAtSites(SubsequentTrials):
    def __init__(self, later: Trials, first: Trials, collected: Collected) -> None:
        super().__init__(later, first, collected.density[0])
        self._collected = collected

    def _firsts_below(self, struck_wire: Ints, variates: Variates) -> Floats:
        own = self._collected.density[
            self._collected.cross_sections(tower_of(variates)), :, struck_wire
        ]
        return np.pad((own[:, 1:] + own[:, :-1]).cumsum(axis=1, dtype=float), [(0, 0), (1, 0)])


class SitesDesign(Design):
    """Each stroke weighs by what its own tower collects."""

    def __init__(self, trials: Trials, collected: Collected) -> None:
        case, kind = trials.case, trials.kind
        self._collected = collected
        self._wires = (is_shield(case) == kind.on_shield) * kind_weight(case, kind)
        super().__init__(trials, collected.density[0] * self._wires)

    def _density(self, towers: Ints, scores: Ints | slice) -> Floats:
        """[tower, wire] at one score for each, or [tower, score, wire] at all."""
        cross_sections = self._collected.cross_sections(towers)
        if self.trials.kind.stroke != "subsequent":
            return np.asarray(self._collected.density[cross_sections, scores] * self._wires)
        later = HAS_RANK.sum() * self._collected.flashes_per_100km_yr[cross_sections] * self._wires
        later = later[:, None] if isinstance(scores, slice) else later
        return np.asarray(later * NORMAL_DENSITY[scores, None])

    def reached_at(self, towers: Ints) -> Floats:
        """[tower, score]."""
        distinct, own = np.unique(towers, return_inverse=True)
        return np.asarray(self._density(distinct, slice(None)).sum(axis=2)[own])

    def run(self, peak_score: Floats, per_density: Floats, variates: Variates) -> Outcome:
        place, towers = (peak_score - SCORES[0]) / (SCORES[1] - SCORES[0]), tower_of(variates)
        below = place.astype(np.int64).clip(0, len(SCORES) - 2)
        low, high = (self._density(towers, below + k) for k in (0, 1))
        ends = (low + (place - below).clip(0, 1)[:, None] * (high - low)).cumsum(axis=1)
        struck = (ends[:, :-1] < variates.wire[:, None] * ends[:, -1:]).sum(axis=1)
        return self.judged(peak_score, struck, per_density * ends[:, -1], variates)


class TowerGroup:
    """Towers that share a cross-section, and the kinds of stroke that reach any of them."""

    def __init__(self, sites: Sites, members: Sequence[int], solver: Solver) -> None:
        self.case = sites.case(members[0])
        self.towers, self._sites, self._solver = np.sort(members), sites, solver
        cases = {k: sites.line.structures[k].case for k in members}
        cross_sections = {k: tuple(cross_sections_by_terrain(case)) for k, case in cases.items()}
        distinct = {cross_section: k for k, cross_section in cross_sections.items()}
        number = {cross_section: n for n, cross_section in enumerate(distinct)}
        cross_section_at = {k: number[cross_section] for k, cross_section in cross_sections.items()}
        found = list(solver.map(_by_polarity, [cases[k] for k in distinct.values()]))
        self._collected = {
            stroke: Collected(np.stack([each[stroke] for each in found]), cross_section_at)
            for stroke in found[0]
        }
        self.designs = {each.trials.kind: each for each in self._designs(set(counted(self.case)))}

    def flashes_per_100km_yr(self, towers: Ints) -> Floats:
        """[tower, wire]."""
        each = (c.flashes_per_100km_yr[c.cross_sections(towers)] for c in self._collected.values())
        return np.asarray(sum(each), float)

    def _designs(self, asked: set[str]) -> Iterator[SitesDesign]:
        around = self._solver, self._sites, self.case, self.towers
        for kind, currents, _ in first_strokes(self.case):
            collected, wires = self._collected[kind.stroke], is_shield(self.case) == kind.on_shield
            if not (asked & kind.mechanisms and collected.flashes_per_100km_yr[:, wires].any()):
                continue
            first = AtSites(kind, currents, *around)
            yield SitesDesign(first, collected)
            if kind.stroke == "first" and has_subsequent_strokes(self.case):
                later = AtSites(kind._replace(stroke="subsequent"), SUBSEQUENT, *around)
                yield SitesDesign(_SubsequentAtSites(later, first, collected), collected)


def _by_polarity(case: LineCase) -> dict[str, Floats]:
    """In single precision, as there may be ten thousand."""
    found: dict[str, Floats] = {}
    for kind, _, density in first_strokes(case):
        found[kind.stroke] = np.asarray(found.get(kind.stroke, 0) + density, np.float32)
    return found
