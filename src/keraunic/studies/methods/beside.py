"""Strokes to the ground beside a real line."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import partial
from math import ceil, inf, sqrt

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.studies.case import LineCase
from keraunic.studies.circuit import Circuit
from keraunic.studies.estimates import SCRAMBLES
from keraunic.studies.hardware import strung
from keraunic.studies.methods.campaign import OUTAGE, Campaign, Design, Outcome
from keraunic.studies.methods.designs import ground_designs
from keraunic.studies.methods.induced import Induced
from keraunic.studies.methods.ledger import Draws, tripping
from keraunic.studies.methods.sites import Sites, gaps_between
from keraunic.studies.methods.trials import STROKES, TARGETS, Dice, Flashes, Kind
from keraunic.studies.spans import circuit_indices, resistivity_ohm_m
from keraunic.studies.tower_line import TowerLine
from keraunic.transients.field_layout import SEVERITY
from keraunic.transients.induction import shortened
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import NO_QUIET_STOP, Solver

_LEAST_POINTS, _MOST_POINTS = 8, 4096  # In each scramble.
_MOST_GAIN = 2.0  # Of a gap's voltage over the field's own, on a line that does not ring.
_MOST_BUILDS, _SAME_PLACE_M = 8, 0.5


def _setting(case: LineCase) -> Hashable:
    return strung(case), case.lightning, case.line.losses, case.object, repr(case.parallel)


def _build(case: LineCase) -> Hashable:
    places_m = [(wire.x_m, case.tower_height_m - wire.height_m) for wire in case.wire]
    return (np.round(np.divide(places_m, _SAME_PLACE_M)) + 0.0).tobytes()


def alike_in_a_field(line: TowerLine) -> list[Flags]:
    """[group][tower]. Each group needs a run, so builds and sections count only if they are few."""
    known = {post: (_setting(post.case), _build(post.case)) for post in set(line.posts)}
    for detail in (3, 2, 1):
        groups: dict[Hashable, Flags] = defaultdict(lambda: np.zeros(len(line.posts), bool))
        for k, post in enumerate(line.posts):
            groups[(*known[post], line.section_at[k])[:detail]][k] = True
        if len(groups) <= _MOST_BUILDS:
            break
    return list(groups.values())


def mean_line(line: TowerLine, group: Flags) -> LineCase:
    """What a field falls on: even spans, strung throughout like the group at its mean height."""
    posts, weights = line.posts, line.lengths_m[group]
    cases = [post.case for post, is_in in zip(posts, group, strict=True) if is_in]
    heights_m = np.array([max(wire.mean_height_m for wire in each.phases) for each in cases])
    lifts_m = np.average(heights_m, weights=weights) - heights_m
    middle = int(np.abs(lifts_m).argmin())
    usual, lift_m = cases[middle], float(lifts_m[middle])
    wires = [wire.model_copy(update={"height_m": wire.height_m + lift_m}) for wire in usual.wire]
    soils = [resistivity_ohm_m(each) for each in cases]
    if len(set(soils)) > 1:  # The field's part from the soil goes by the root.
        rho = np.average(np.sqrt(soils), weights=weights) ** 2
        usual = usual.changed("soil", resistivity_ohm_m=float(rho))
    weakest = min(posts, key=lambda post: post.least_cfo_kv).case
    apart = gaps_between(np.array([post.is_earthed for post in posts])).max()
    usual = usual.changed("footing", every=min(int(apart), 50))
    own = {"wire": tuple(wires), "insulation": weakest.insulation, "arrester": (), "shunt": ()}
    for kind in ("arrester", "shunt"):
        own[kind] = next((getattr(p.case, kind) for p in posts if getattr(p.case, kind)), ())
    usual = usual.model_copy(update=own)
    return usual.changed("line", span_m=float(line.spans_m.mean()), towers=len(posts))


class BesideLine(Induced):
    """Every pole has its own insulation, earth and arresters. `case` is the `mean_line`."""

    def __init__(
        self, case: LineCase, kind: Kind, currents: Currents, solver: Solver, sites: Sites
    ) -> None:
        self._sites = sites
        super().__init__(case, kind, currents, solver)
        gaps = self._ground.circuit.network.gaps
        streamers_kv = np.where(gaps["streamer_cfo_kv"] > 0, 0.7 * gaps["streamer_cfo_kv"], inf)
        self._least_kv = min(gaps["onset_kv"].min(), streamers_kv.min()) - self._crest_kv

    def _circuit(self) -> Circuit:
        towers = self._sites.hardware(self.case, self.grid.step_us)
        even = towers._replace(spans_m=np.full_like(towers.spans_m, self.case.line.span_m))
        return Circuit(self.case, self.grid, towers=even)

    def simulated_ohm(self, towers: Ints, dice: Dice, front_us: Floats) -> Floats:
        return self._sites.footings_ohm(towers, self.grid.reach, dice, front_us)

    def width_m(self, dice: Dice) -> Floats:
        """Times the flash density at the nearest pole."""
        nearest = np.round(self._places_m(dice)[0] / self.case.line.span_m).astype(np.int64)
        line = self._sites.line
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


class _Kept(Design):
    """It keeps the outcomes at one group's poles, where a design would only sum them all."""

    def __init__(self, design: Design, group: Flags, share: float) -> None:
        super().__init__(design.trials, design.density)
        self.outcomes: list[tuple[Ints, Outcome]] = []
        self._group, self.share, self._heaviest = group, share, 0.0

    def count(self, scramble: Ints, outcome: Outcome) -> None:
        super().count(scramble, outcome)
        assert outcome.flashes.first_tower is not None
        is_own = self._group.take(outcome.flashes.first_tower, mode="clip")
        self.outcomes.append((0 * scramble, outcome._replace(weight=outcome.weight * is_own)))
        self._heaviest = max(self._heaviest, float(outcome.outage.max()))

    @property
    def bound(self) -> float:
        """On one stroke's weight. Where none flashed, the tally's is three of the heaviest."""
        return self._heaviest / self.tally.strokes or self.estimate(OUTAGE).high / 3


def induced_draws(
    sites: Sites,
    mechanisms: tuple[str, ...],
    solver: Solver,
    seed: int,
    strokes: int,
    direct: float,
) -> Iterator[Draws]:
    """Each kind takes its share of the `strokes`, beside a `direct` rate per 100 km."""
    line, beside = sites.line, partial(BesideLine, solver=solver, sites=sites)
    designs = [
        _Kept(design, group, float(np.average(group, weights=line.lengths_m)))
        for group in alike_in_a_field(line)
        for case in [mean_line(line, group).changed("rate", mechanisms=mechanisms)]
        for _, design in ground_designs(case, beside)
    ]
    campaigns = [
        Campaign([each], solver, np.random.SeedSequence([seed, len(TARGETS) * len(STROKES), k]))
        for k, each in enumerate(designs)
    ]
    pairs = list(zip(designs, campaigns, strict=True))
    whole = direct + sum(design.share * campaign.pilot_rate for design, campaign in pairs)
    for design, campaign in pairs:
        points = ceil(strokes * sqrt(design.share) * campaign.pilot_rate / (whole or 1) / SCRAMBLES)
        campaign.extend(min(max(points, _LEAST_POINTS), _MOST_POINTS), lambda _: None)
        counts, bound = np.array([design.tally.strokes]), np.array([design.bound])
        yield tripping(design, [np.zeros(1, np.int64)], counts, bound, design.outcomes)
