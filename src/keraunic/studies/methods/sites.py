"""Trials on a real line: strokes to one tower between its neighbours, and to the ground beside."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from math import ceil, inf, log

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.studies import grid as grids
from keraunic.studies.case import LineCase
from keraunic.studies.circuit import Circuit
from keraunic.studies.grid import Grid
from keraunic.studies.hardware import Post, real_towers, simulated_footing_ohm
from keraunic.studies.methods.induced import Induced
from keraunic.studies.methods.simulated import Simulated, fine_step_us, rate_grid
from keraunic.studies.methods.trials import Dice, Flashes, Kind, drawn_ohm
from keraunic.studies.spans import circuit_indices, flashing_corona_kv
from keraunic.studies.tower_line import TowerLine
from keraunic.transients.field_layout import SEVERITY
from keraunic.transients.induction import shortened
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import NO_QUIET_STOP, Solver

_NEAR = 3  # Towers on each side that set how far and how long a stroke is followed.
_FARTHEST_DRAIN, _FARTHEST_ARRESTER = 50, 4
_STEP_RUNG = 0.9  # Steps lie on a ladder, so that neighbours can share their towers' circuits.
_MOST_GAIN = 2.0  # Of a gap's voltage over the field's own, on a line that does not ring.


def footings_ohm(posts: Sequence[Post], dice: Dice, front_us: Floats) -> Floats:
    """[stroke, build], in the order of `real_towers`."""
    return np.column_stack(
        [
            simulated_footing_ohm(post.case, drawn_ohm(post.footings, dice), front_us)
            for post in dict.fromkeys(posts)
        ]
    )


def _longest_gap(has: Sequence[bool]) -> int:
    """In spans, from one that has a thing to the next, or to the end."""
    return int(np.diff(np.flatnonzero([True, *has, True])).max())


class Site:
    """A tower and the half spans beside it."""

    def __init__(self, line: TowerLine, tower: int) -> None:
        self.line, self.tower, self.post = line, tower, line.posts[tower]
        self.left_m, self.right_m = (
            float(line.spans_m[k]) if 0 <= k < len(line.spans_m) else 0.0
            for k in (tower - 1, tower)
        )
        self.span_m = (self.left_m + self.right_m) / (bool(self.left_m) + bool(self.right_m))

    def around(self, towers: int) -> tuple[int, Sequence[Post], Floats]:
        """The first of those so near, their posts and their spans."""
        first, end = max(self.tower - towers, 0), self.tower + towers + 1
        return first, self.line.posts[first:end], self.line.spans_m[first : end - 1]

    @cached_property
    def case(self) -> LineCase:
        return self.post.case.changed("line", span_m=self.span_m, towers=len(self.line.posts))

    @cached_property
    def worst(self) -> LineCase:
        """A uniform line on which a surge spreads at least as far as here."""
        _, near, spans_m = self.around(_NEAR)
        apart = 1
        if not all(post.is_earthed for post in near):
            apart = _longest_gap([post.is_earthed for post in self.around(_FARTHEST_DRAIN)[1]])
        protected = [post.case.arrester for post in near if post.case.arrester]
        if protected:
            gap = _longest_gap([bool(post.case.arrester) for post in near])
            apart = max(apart, min(gap, _FARTHEST_ARRESTER))
        ohms = max(float(post.footings[0][-1]) for post in near)
        case = self.case.changed("footing", resistance_ohm=ohms, every=apart)
        case = case.changed("line", span_m=float(spans_m.mean()))
        rows = tuple(each.model_copy(update={"towers": (1,)}) for each in sum(protected[:1], ()))
        return case.model_copy(update={"arrester": rows}).changed("line", towers=2)

    def grid(self, currents: Currents) -> Grid:
        grid = rate_grid(self.worst, currents)
        if self.case.solver.step_ns:
            return grid
        shortest_m = min(self.around(1)[2].min(), 3 * self.around(grid.reach + 2)[2].min())
        wanted_us = fine_step_us(self.case.changed("line", span_m=float(shortest_m)), currents)
        rungs = ceil(log(wanted_us / grids.LONGEST_STEP_US, _STEP_RUNG) - 1e-9)
        return grid._replace(step_us=grids.LONGEST_STEP_US * _STEP_RUNG**rungs)

    def surroundings(self) -> Hashable:
        """The same for towers that a stroke cannot tell apart."""
        reach = rate_grid(self.worst, self.case.lightning.distribution).reach
        first, posts, spans_m = self.around(reach + 1)
        return self.tower - first, tuple(posts), spans_m.tobytes()


class AtSite(Simulated):
    def __init__(
        self, case: LineCase, kind: Kind, currents: Currents, solver: Solver, site: Site
    ) -> None:
        self._site = site
        super().__init__(case, kind, currents, solver)
        # Two to spare, so that only a real end of the line is taken for one.
        self._first, self._posts, self._spans_m = site.around(self.grid.reach + 2)
        slowest = site.worst.changed("line", span_m=float(site.around(1)[2].max()))
        self.quiet_steps = max(grids.quiet_steps(each, self.grid) for each in (slowest, site.worst))

    def _grid(self) -> Grid:
        return self._site.grid(self.currents)

    @property
    def _home(self) -> int:
        return self._site.tower - self._first

    @cached_property
    def circuit(self) -> Circuit:
        case, grid = self.case, self.grid
        towers = real_towers(case, self._posts, self._spans_m, grid.step_us)
        corona_kv = flashing_corona_kv(case) if self.kind.on_shield else 0.0
        return Circuit(case, grid, corona_kv, self._first + 1, towers)

    def _evenly_along(self, dice: Dice) -> Floats:
        left_m, right_m = self._site.left_m, self._site.right_m
        from_tower_m = (dice.position * (left_m + right_m) - left_m) / 2
        return from_tower_m / np.where(from_tower_m < 0, left_m, right_m or inf)

    def simulated_ohm(self, dice: Dice, front_us: Floats) -> Floats:
        return footings_ohm(self._posts, dice, front_us)


def mean_line(line: TowerLine) -> LineCase:
    """What the field of a stroke to ground falls on: even spans, at the towers' mean height."""
    posts, weights = line.posts, line.lengths_m
    usual = max(posts, key=lambda post: len(post.case.wire)).case
    heights_m = [max(wire.height_m for wire in post.case.phases) for post in posts]
    lift_m = np.average(heights_m, weights=weights) - max(wire.height_m for wire in usual.phases)
    wires = [wire.model_copy(update={"height_m": wire.height_m + lift_m}) for wire in usual.wire]
    soils = [post.case.soil.resistivity_ohm_m for post in posts]
    if None not in soils:  # The field's part from the soil goes by the root.
        rho = np.average(np.sqrt(np.array(soils, float)), weights=weights) ** 2
        usual = usual.changed("soil", resistivity_ohm_m=float(rho))
    weakest = min(posts, key=lambda post: post.least_cfo_kv).case
    earthed = [post.is_earthed for post in posts]
    usual = usual.changed("footing", every=min(_longest_gap(earthed), _FARTHEST_DRAIN))
    own = {"wire": tuple(wires), "insulation": weakest.insulation, "arrester": (), "shunt": ()}
    for kind in ("arrester", "shunt"):
        own[kind] = next((getattr(p.case, kind) for p in posts if getattr(p.case, kind)), ())
    usual = usual.model_copy(update=own)
    return usual.changed("line", span_m=float(line.spans_m.mean()), towers=len(posts))


class BesideLine(Induced):
    """Every pole has its own insulation, earth and arresters. `case` is the `mean_line`."""

    def __init__(
        self, case: LineCase, kind: Kind, currents: Currents, solver: Solver, line: TowerLine
    ) -> None:
        self._line = line
        super().__init__(case, kind, currents, solver)
        gaps = self._ground.circuit.network.gaps
        streamers_kv = np.where(gaps["streamer_cfo_kv"] > 0, 0.7 * gaps["streamer_cfo_kv"], inf)
        self._least_kv = min(gaps["onset_kv"].min(), streamers_kv.min()) - self._crest_kv

    def _circuit(self) -> Circuit:
        case, posts = self.case, self._line.posts
        spans_m = np.full(len(posts) - 1, case.line.span_m)
        return Circuit(case, self.grid, towers=real_towers(case, posts, spans_m, self.grid.step_us))

    def simulated_ohm(self, dice: Dice, front_us: Floats) -> Floats:
        return footings_ohm(self._line.posts, dice, front_us)

    def width_m(self, dice: Dice) -> Floats:
        """Times the flash density at the nearest pole."""
        nearest = np.round(self._places_m(dice)[0] / self.case.line.span_m).astype(np.int64)
        line = self._line
        return super().width_m(dice) * line.flashes_per_km2_yr.take(nearest, mode="clip")

    def _judge(
        self,
        strokes: StrokeParameters,
        along_m: Floats,
        offset_m: Floats,
        dice: Dice,
        tail_share: float = 0.0,
    ) -> tuple[Ints, Records]:
        """The last column of the steps is the pole that flashed first."""
        case, circuit = self.case, self._ground.circuit
        batch = self._batch(strokes, along_m, offset_m, dice)
        if not (case.line.has_open_ends or case.shunt):
            peak_kv = shortened(self._stresses(batch), 0.0, inf)
            batch.strokes["steps"] *= _MOST_GAIN * peak_kv > self._least_kv
        with circuit.naming_failures():
            group = circuit_indices(case)
            found = self.solver.flashovers(circuit.network, batch, group, NO_QUIET_STOP)
        found.flash_step[:, circuit.network.earthed] = NEVER
        steps = np.column_stack([found.flash_step, found.of_stroke["first_tower"]])
        return steps, np.zeros(len(steps), SEVERITY)

    def run(self, peak_score: Floats, struck_wire: Ints, dice: Dice) -> Flashes:
        found = super().run(peak_score, struck_wire, dice)
        steps = found.flash_step
        return found._replace(flash_step=steps[:, :-1], first_tower=steps[:, -1], sighting=None)
