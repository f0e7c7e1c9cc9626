"""What a stroke meets at each tower of a real line, and which towers it cannot tell apart."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from math import ceil, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.case.towers.structures import Structure, wire_kinds
from keraunic.circuit import grid as grids
from keraunic.circuit.grid import Grid
from keraunic.circuit.hardware import Hardware, real_towers, simulated_footing_ohm
from keraunic.circuit.spans import resistivity_ohm_m
from keraunic.studies.rate.trials.simulated import rate_grid
from keraunic.studies.rate.trials.strokes import Variates, drawn_ohm

SAME_CROSS_SECTION = 0.005  # Of a wire's surge impedance. Towers this alike share one matrix.
_NEAR = 3  # Towers on each side that set how far and how long a stroke is followed.
_FARTHEST_EARTH, _FARTHEST_ARRESTER = 50, 4
_SHORT_SPAN_M = 75.0  # Under this, a span sets the step.


def _near(values: Floats | Flags | Ints, towers: int) -> Floats:
    """[tower, those within so many of it]."""
    return sliding_window_view(np.pad(values.astype(float), towers, "edge"), 2 * towers + 1)


def gaps_between(has: Flags) -> Ints:
    """[tower]: the spans from the last that has a thing to the next, or to the line's end."""
    marks = np.unique([0, *np.flatnonzero(has), len(has) - 1])
    return np.diff(marks).take(np.searchsorted(marks, np.arange(len(has))) - 1, mode="clip")


def _rounded_up(value: float, ratio: float) -> float:
    return float(ratio ** ceil(log(value, ratio)))


def _impedance_traits(structure: Structure) -> tuple[Hashable, Floats]:
    """What must be the same, and what must be close, each scaled by what it does to a rate."""
    case = structure.case
    Z, is_lossy = structure.surge_ohm, case.line.losses != "none"
    by_peaks = any(case.insulation_of(wire).judges_peaks for wire in case.phases)
    wires = tuple((w.name, w.kind, w.circuit, w.angle_deg, w.dc_kv) for w in case.wire)
    tower = case.tower.model, case.tower.wave_speed_c
    close = (
        np.log(Z.diagonal()),
        (Z / Z.diagonal()).ravel(),
        0.05 * np.log([structure.least_cfo_kv, *(1 + wire.sag_m for wire in case.wire)]),
        [0.2 * case.air.strength_factor, 0.02 * is_lossy * log(1 + resistivity_ohm_m(case))],
    )
    same = wires, tower, by_peaks, case.lightning, case.line, case.midspan, case.stroke
    return same, np.concatenate(close)


class Sites:
    """Each is a tower and the half spans beside it."""

    def __init__(self, line: TowerLine, grid_of: Callable[[LineCase], Grid] | None = None) -> None:
        """`grid_of` says how far a stroke is followed, if not as far as for an outage."""
        self._grid_of = grid_of or (lambda case: rate_grid(case, case.lightning.distribution))
        self.line, structures = line, line.structures
        self.left_m, self.right_m = np.r_[0.0, line.spans_m], np.r_[line.spans_m, 0.0]
        self.span_m = 2 * line.lengths_m / (np.sign(self.left_m) + np.sign(self.right_m))
        self._mean_ohm = np.array([np.dot(*structure.footings) for structure in structures])
        self._is_earthed = np.array([structure.is_earthed for structure in structures])
        self._protected = np.array([structure.protected_share for structure in structures])
        distinct = {structure: k for k, structure in enumerate(dict.fromkeys(structures))}
        self._structure_at = np.array([distinct[structure] for structure in structures])
        self._by_stroke = [
            (k, structure) for structure, k in distinct.items() if structure.footing_varies
        ]
        self._hardware: dict[Hashable, Hardware] = {}

    def case(self, tower: int) -> LineCase:
        own = {"span_m": float(self.span_m[tower]), "towers": len(self.span_m)}
        return self.line.structures[tower].case.unchecked("line", **own)

    def hardware(self, case: LineCase, step_us: float) -> Hardware:
        if (key := (wire_kinds(case), step_us)) not in self._hardware:
            self._hardware[key] = real_towers(
                case, self.line.structures, self.line.spans_m, step_us
            )
        return self._hardware[key]

    def footings_ohm(
        self, towers: Ints, reach: int, variates: Variates, front_us: Floats
    ) -> Floats:
        """As `layout.Batch` takes them, for strokes at these towers."""
        around = (towers[:, None] + np.arange(-reach, reach + 2)).clip(0, len(self.span_m) - 1)
        ohms, structures = self._mean_ohm[around], self._structure_at[around]
        present = set(structures.ravel().tolist()) if self._by_stroke else set()
        for k, structure in (each for each in self._by_stroke if each[0] in present):
            own = simulated_footing_ohm(
                structure.case, drawn_ohm(structure.footings, variates), front_us
            )
            ohms = np.where(structures == k, own[:, None], ohms)
        return np.asarray(ohms)

    @cached_property
    def _spread(self) -> tuple[Ints, Floats]:
        """As on a uniform line over which a surge spreads at least as far."""
        structures, longest_m = self.line.structures, np.maximum(self.left_m, self.right_m)
        is_protected = _near(self._protected > 0, _NEAR).any(axis=1)
        apart = np.maximum(
            _near(gaps_between(self._is_earthed), 1).max(axis=1).clip(max=_FARTHEST_EARTH),
            gaps_between(self._protected > 0).clip(max=_FARTHEST_ARRESTER) * is_protected,
        ).astype(int)
        highest_ohm = _near(
            np.array([structure.footings[0][-1] for structure in structures]), _NEAR
        ).max(axis=1)
        highest_ohm += grids.ARRESTER_SLOPE_OHM * is_protected
        spans_m, known, reach = _near(self.span_m, _NEAR).mean(axis=1), dict[Hashable, int](), []
        for k, structure in enumerate(structures):
            ohms, span_m = _rounded_up(1 + highest_ohm[k], 1.3), _rounded_up(spans_m[k], 1.1) / 1.1
            if (key := (wire_kinds(structure.case), ohms, span_m, apart[k])) not in known:
                worst = self.case(k).unchecked("footing", resistance_ohm=ohms, every=int(apart[k]))
                worst = worst.unchecked("line", span_m=span_m).model_copy(update={"arrester": ()})
                known[key] = self._grid_of(worst).reach
            reach.append(known[key])
        return np.array(reach), np.maximum(longest_m, spans_m) * apart

    @property
    def reach(self) -> Ints:
        """[tower]: those simulated on each side."""
        return self._spread[0]

    @property
    def echo_m(self) -> Floats:
        """[tower]: the way to the next tower, earth or arrester."""
        return self._spread[1]

    def window(self, tower: int) -> tuple[int, Sequence[Structure], Floats]:
        first, end = max(tower - self.reach[tower] - 1, 0), tower + self.reach[tower] + 2
        return tower - first, self.line.structures[first:end], self.line.spans_m[first : end - 1]

    def shortest_m(self, tower: int) -> float:
        """The span that sets the step. One farther off need only take a wave a few steps."""
        beside_m = min(each for each in (self.left_m[tower], self.right_m[tower]) if each)
        return float(min(beside_m, 3 * self.window(tower)[2].min()))

    def by_impedances(self, towers: Ints) -> list[list[int]]:
        """In groups that can share their spans' impedances and a step, each led by a middle one."""
        known = {
            structure: _impedance_traits(structure)
            for structure in {self.line.structures[k] for k in towers}
        }
        leaders: dict[Hashable, Floats] = {}
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for tower in towers.tolist():
            same, close = known[self.line.structures[tower]]
            key = same, _rounded_up(min(self.shortest_m(tower), _SHORT_SPAN_M), 1.4)
            apart = np.abs(leaders.setdefault(key, close[None]) - close).max(axis=1)
            nearest = int(apart.argmin())
            if apart[nearest] > SAME_CROSS_SECTION:
                leaders[key], nearest = np.vstack([leaders[key], close]), len(apart)
            groups[key, nearest].append(tower)
        for members in groups.values():
            own = np.array([known[self.line.structures[k]][1] for k in members])
            members.insert(0, members.pop(int(np.abs(own - own.mean(axis=0)).sum(axis=1).argmin())))
        return list(groups.values())

    @cached_property
    def traits(self) -> Floats:
        """[tower, trait]: what makes it likely to flash, as departures from the line's mean."""
        structures, cases = (
            self.line.structures,
            [structure.case for structure in self.line.structures],
        )
        ohms = np.where(self._is_earthed, self._mean_ohm, 1000.0)
        onset_kv_ohm = [c.footing.ionisation_kv_ohm(c.soil.resistivity_ohm_m) for c in cases]
        own = np.log(3 + ohms / np.sqrt(1 + 100 * ohms**2 / np.array(onset_kv_ohm)))  # At 100 kA.
        shields = np.array([len(case.wire) - len(case.phases) for case in cases])
        columns = np.column_stack(
            [
                *(2 * own, (own - own.mean()) ** 2, 2 * _near(own, 1)[:, ::2].max(axis=1)),
                4
                * np.log(
                    [
                        [structure.least_cfo_kv, structure.case.tower_height_m]
                        for structure in structures
                    ]
                ),
                *(2 * np.log(self.span_m), 2 * shields, 2 * (shields > 0), 3 * self._protected),
                *(2 * (self._protected > 0), 3 * (self._protected == 1)),
                3 * _near(self._protected, 1)[:, ::2].min(axis=1),
            ]
        )
        return np.asarray(columns - columns.mean(axis=0))
