"""Strokes to the ground beside a real line."""

from collections import defaultdict
from collections.abc import Hashable
from math import inf

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.case.towers.structures import wire_kinds
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import circuit_indices, resistivity_ohm_m
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.studies.rate.trials.induced import InducedTrials, Judged
from keraunic.studies.rate.trials.sites import Sites, gaps_between
from keraunic.studies.rate.trials.strokes import Flashovers, StrokeKind, Variates
from keraunic.transients.fields.induction import shortened
from keraunic.transients.fields.layout import SEVERITY
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import NO_QUIET_STOP, Solver

_MOST_GAIN = 2.0  # Of a gap's voltage over the field's own, on a line that does not ring.
_MOST_BUILDS, _SAME_PLACE_M = 8, 0.5


def _setting(case: LineCase) -> Hashable:
    return wire_kinds(case), case.lightning, case.line.losses, case.object, repr(case.parallel)


def _build(case: LineCase) -> Hashable:
    places_m = [(wire.x_m, case.tower_height_m - wire.height_m) for wire in case.wire]
    return (np.round(np.divide(places_m, _SAME_PLACE_M)) + 0.0).tobytes()


def alike_in_a_field(line: TowerLine) -> list[Flags]:
    """[group][tower]. Each group needs a run, so builds and sections count only if they are few."""
    known = {
        structure: (_setting(structure.case), _build(structure.case))
        for structure in set(line.structures)
    }
    for detail in (3, 2, 1):
        groups: dict[Hashable, Flags] = defaultdict(lambda: np.zeros(len(line.structures), bool))
        for k, structure in enumerate(line.structures):
            groups[(*known[structure], line.section_at[k])[:detail]][k] = True
        if len(groups) <= _MOST_BUILDS:
            break
    return list(groups.values())


def mean_line(line: TowerLine, group: Flags) -> LineCase:
    """What a field falls on: even spans, strung throughout like the group at its mean height."""
    structures, weights = line.structures, line.lengths_m[group]
    cases = [structure.case for structure, is_in in zip(structures, group, strict=True) if is_in]
    heights_m = np.array([max(wire.mean_height_m for wire in each.phases) for each in cases])
    lifts_m = np.average(heights_m, weights=weights) - heights_m
    middle = int(np.abs(lifts_m).argmin())
    usual, lift_m = cases[middle], float(lifts_m[middle])
    wires = [wire.model_copy(update={"height_m": wire.height_m + lift_m}) for wire in usual.wire]
    soils = [resistivity_ohm_m(each) for each in cases]
    if len(set(soils)) > 1:  # The field's part from the soil goes by the root.
        rho = np.average(np.sqrt(soils), weights=weights) ** 2
        usual = usual.unchecked("soil", resistivity_ohm_m=float(rho))
    weakest = min(structures, key=lambda structure: structure.least_cfo_kv).case
    apart = gaps_between(np.array([structure.is_earthed for structure in structures])).max()
    usual = usual.unchecked("footing", every=min(int(apart), 50))
    own = {"wire": tuple(wires), "insulation": weakest.insulation, "arrester": (), "shunt": ()}
    for kind in ("arrester", "shunt"):
        own[kind] = next((getattr(p.case, kind) for p in structures if getattr(p.case, kind)), ())
    usual = usual.model_copy(update=own)
    return usual.unchecked("line", span_m=float(line.spans_m.mean()), towers=len(structures))


class BesideLine(InducedTrials):
    """Every pole has its own insulation, earth and arresters. `case` is the `mean_line`.

    Only flashovers that begin at a pole of the `group` count."""

    def __init__(
        self,
        case: LineCase,
        kind: StrokeKind,
        currents: Currents,
        solver: Solver,
        sites: Sites,
        group: Flags,
    ) -> None:
        self._sites, self._group = sites, group
        super().__init__(case, kind, currents, solver)
        self.land_m *= float(sites.line.flashes_per_km2_yr.max())
        gaps = self._ground.circuit.network.gaps
        streamers_kv = np.where(gaps["streamer_cfo_kv"] > 0, 0.7 * gaps["streamer_cfo_kv"], inf)
        self._least_kv = min(gaps["onset_kv"].min(), streamers_kv.min()) - self._crest_kv

    def _circuit(self) -> LineCircuit:
        towers = self._sites.hardware(self.case, self.grid.step_us)
        even = towers._replace(spans_m=np.full_like(towers.spans_m, self.case.line.span_m))
        return LineCircuit(self.case, self.grid, towers=even)

    def simulated_ohm(self, towers: Ints, variates: Variates, front_us: Floats) -> Floats:
        return self._sites.footings_ohm(towers, self.grid.reach, variates, front_us)

    def width_m(self, variates: Variates) -> Floats:
        """Times the flash density at the nearest pole."""
        nearest = np.round(self._places_m(variates)[0] / self.case.line.span_m).astype(np.int64)
        line = self._sites.line
        return super().width_m(variates) * line.flashes_per_km2_yr.take(nearest, mode="clip")

    def _judge(
        self,
        strokes: StrokeParameters,
        along_m: Floats,
        offset_m: Floats,
        variates: Variates,
        tail_share: float = 0.0,
    ) -> Judged:
        """The last column of the steps is the pole that flashed first."""
        case, circuit = self.case, self._ground.circuit
        batch = self._batch(strokes, along_m, offset_m, variates)
        peak_kv = shortened(self._stresses(batch), 0.0, inf)
        if not (case.line.has_open_ends or case.shunt):
            batch.strokes["steps"] *= _MOST_GAIN * peak_kv > self._least_kv
        with circuit.naming_failures():
            group = circuit_indices(case)
            found = self.solver.flashovers(circuit.network, batch, group, NO_QUIET_STOP)
        found.flash_step[:, circuit.network.earthed] = NEVER
        steps = np.column_stack([found.flash_step, found.of_stroke["first_tower"]])
        return Judged(steps, np.zeros(len(steps), SEVERITY), peak_kv > self._least_kv)

    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers:
        found = super().run(peak_score, struck_wire, variates)
        steps, first = found.flash_step[:, :-1], found.flash_step[:, -1]
        is_own, flashed = self._group.take(first, mode="clip"), (steps != NEVER).any(axis=1)
        return found._replace(
            flash_step=steps,
            counts=found.counts & is_own,
            came_close=found.came_close | (found.counts & flashed),
            first_tower=first,
            sighting=None,
        )
