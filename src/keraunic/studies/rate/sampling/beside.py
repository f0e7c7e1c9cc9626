"""Strokes to the ground beside a real line."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from itertools import compress
from math import ceil, hypot, inf, log, sqrt

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerLine
from keraunic.case.towers.structures import strung
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import circuit_indices, resistivity_ohm_m
from keraunic.intervals import Estimate
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.studies.rate.estimates import SCRAMBLES, combined, half_width
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.sampling.designs import ground_strokes
from keraunic.studies.rate.sampling.effort import Effort, Sample, neediest, next_points
from keraunic.studies.rate.sampling.ledger import Draws, Ledger, outages_of, tripping
from keraunic.studies.rate.sampling.sampler import OUTAGE, Design, Outcome, StrokeSampler
from keraunic.studies.rate.trials.induced import InducedTrials, Judged
from keraunic.studies.rate.trials.sites import Sites, gaps_between
from keraunic.studies.rate.trials.strokes import STROKES, TARGETS, Flashovers, StrokeKind, Variates
from keraunic.transients.fields.induction import shortened
from keraunic.transients.fields.layout import SEVERITY
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import NO_QUIET_STOP, Solver

DIRECT_SHARE = 0.8  # Of the total's half-width: what direct strokes may always take.
_LEAST_POINTS = 8  # In each scramble.
_MOST_GAIN = 2.0  # Of a gap's voltage over the field's own, on a line that does not ring.
_MOST_BUILDS, _SAME_PLACE_M = 8, 0.5


def _setting(case: LineCase) -> Hashable:
    return strung(case), case.lightning, case.line.losses, case.object, repr(case.parallel)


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
        usual = usual.changed("soil", resistivity_ohm_m=float(rho))
    weakest = min(structures, key=lambda structure: structure.least_cfo_kv).case
    apart = gaps_between(np.array([structure.is_earthed for structure in structures])).max()
    usual = usual.changed("footing", every=min(int(apart), 50))
    own = {"wire": tuple(wires), "insulation": weakest.insulation, "arrester": (), "shunt": ()}
    for kind in ("arrester", "shunt"):
        own[kind] = next((getattr(p.case, kind) for p in structures if getattr(p.case, kind)), ())
    usual = usual.model_copy(update=own)
    return usual.changed("line", span_m=float(line.spans_m.mean()), towers=len(structures))


class BesideLine(InducedTrials):
    """Every pole has its own insulation, earth and arresters. `case` is the `mean_line`."""

    def __init__(
        self, case: LineCase, kind: StrokeKind, currents: Currents, solver: Solver, sites: Sites
    ) -> None:
        self._sites = sites
        super().__init__(case, kind, currents, solver)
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
        steps = found.flash_step
        return found._replace(flash_step=steps[:, :-1], first_tower=steps[:, -1], sighting=None)


class _Kept(Design):
    """It keeps the outcomes at one group's poles, where a design would only sum them all."""

    def __init__(self, design: Design, group: Flags, line: TowerLine) -> None:
        super().__init__(design.trials, design.density)
        self._outcomes: list[tuple[Ints, Outcome]] = []
        self.group, self.share = group, float(np.average(group, weights=line.lengths_m))
        self._densest = float(line.flashes_per_km2_yr.max())
        self.bound = lambda: self._densest * design.bound()

    def count(self, scramble: Ints, outcome: Outcome) -> None:
        super().count(scramble, outcome)
        assert outcome.flashes.first_tower is not None
        is_own = self.group.take(outcome.flashes.first_tower, mode="clip")
        self._outcomes.append((0 * scramble, outcome._replace(weight=outcome.weight * is_own)))

    def draws(self) -> Draws:
        """Where none flashed, the tally's upper end is three strokes' weight."""
        strokes, heaviest = self.tally.strokes, max(self.tally.heaviest, self.heaviest_unseen)
        bound = heaviest / strokes if self.tally.events else self.estimate(OUTAGE).high / -log(0.05)
        sizes = (
            np.array([strokes]),
            np.array([bound]),
            np.array([self._densest * self.strokes_in_nature]),
        )
        return tripping(self, [np.zeros(1, np.int64)], *sizes, self._outcomes)


_Key = tuple[int, str]  # A group of poles, and a kind of stroke.


class Beside:
    """A real line's strokes to ground: sampled or bounded, by a uniform line's rules."""

    def __init__(self, sites: Sites, solver: Solver, seed: int, report: Callable[[int], None]):
        self._line, self._solver, self._seed, self._report = sites.line, solver, seed, report
        line, beside = sites.line, partial(BesideLine, solver=solver, sites=sites)
        self._groups = alike_in_a_field(line)
        self._grounds = [
            ground_strokes(
                mean_line(line, group), beside, solver, [structure.case for structure in structures]
            )
            for group in self._groups
            for structures in [dict.fromkeys(compress(line.structures, group))]
        ]
        self._runs: dict[_Key, tuple[_Kept, StrokeSampler]] = {}
        self._samples: dict[_Key, Sample] = {}
        for k, ground in enumerate(self._grounds):
            for stroke in ground.expected:
                self._start(k, stroke)

    def _start(self, k: int, stroke: str) -> None:
        if (k, stroke) not in self._runs:
            design = _Kept(self._grounds[k].design(stroke), self._groups[k], self._line)
            seed = [self._seed, len(TARGETS) * len(STROKES), k, STROKES.index(stroke)]
            sampler = StrokeSampler([design], self._solver, np.random.SeedSequence(seed))
            self._runs[k, stroke] = design, sampler
            self._extend((k, stroke), _LEAST_POINTS)

    def _extend(self, key: _Key, points: int) -> None:
        design, sampler = self._runs[key]
        sampler.extend(points, self._report)
        outages = outages_of(design.draws())
        self._samples[key] = Sample(outages, design.tally.strokes, design.is_only_bounded)

    def _bounds(self) -> dict[_Key, Floats]:
        """[tower], per 100 km and year: of those that are not sampled."""
        return {
            (k, stroke): np.where(group, ground.bound(stroke) * self._line.flashes_per_km2_yr, 0.0)
            for k, (group, ground) in enumerate(zip(self._groups, self._grounds, strict=True))
            for stroke in ground.strokes
            if (k, stroke) not in self._runs
        }

    def _start_what_matters(
        self, section: int | None, direct: Findings, effort: Effort, standing: float
    ) -> None:
        weights = self._line.lengths_m * self._line.is_in(section)
        rate = direct.total.value + sum(
            self._samples[key].outages.value * np.average(own.group, weights=weights) / own.share
            for key, (own, _) in self._runs.items()
        )
        bounds = {
            key: float(np.average(np.where(weights, each, 0.0), weights=weights))
            for key, each in self._bounds().items()
        }
        for key in effort.not_negligible(bounds, max(rate, standing), direct.all_flashes):
            self._start(*key)

    def _to_precision(self, direct: Findings, effort: Effort) -> None:
        """Where the direct strokes fall short, they are for their own run to mend."""
        while (left := effort.most_strokes - sum(e.strokes for e in self._samples.values())) > 0:
            rate = direct.total.value + self.outages.value
            allowed = effort.allowed(rate, direct.all_flashes)
            theirs = min(half_width(direct.total), DIRECT_SHARE * allowed)
            live = effort.live(self._samples, rate, direct.all_flashes)
            if hypot(theirs, *(half_width(each.outages) for each in live.values())) <= allowed:
                return
            key = neediest(live)
            points = self._runs[key][1].points
            self._extend(key, min(next_points(points), points + ceil(left / SCRAMBLES)))

    def _for_strokes(self, strokes: int, direct: float) -> None:
        """Each kind takes its share, by its pilot's rate."""
        whole = direct + sum(own.share * run.pilot_rate for own, run in self._runs.values())
        for key, (design, sampler) in self._runs.items():
            share = min(sqrt(design.share) * sampler.pilot_rate / (whole or 1), 1.0)
            self._extend(key, ceil(strokes * share / SCRAMBLES))

    def sample(self, direct: Ledger, effort: Effort, standing: float = 0.0) -> None:
        """Beside those direct strokes. A bound is judged against `standing`, if that is more."""
        parts = {k: direct.findings(k) for k in (None, *range(len(self._line.case.section)))}
        while True:
            if effort.strokes:
                self._for_strokes(effort.strokes, parts[None].total.value)
            else:
                self._to_precision(parts[None], effort)
            known = len(self._runs)
            for section, found in parts.items():
                self._start_what_matters(section, found, effort, standing)
            if len(self._runs) == known:
                return

    @property
    def outages(self) -> Estimate:
        return combined(each.outages for each in self._samples.values())

    def enter(self, ledger: Ledger) -> None:
        for design, _ in self._runs.values():
            ledger.add_induced(design.draws())
        bounds: dict[str, Floats] = {}
        for (_, stroke), each in self._bounds().items():
            bounds[stroke] = bounds.get(stroke, 0.0) + each
        ledger.leave_out(bounds)
