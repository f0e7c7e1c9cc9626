"""Strokes to the ground beside a real line."""

from collections.abc import Iterator
from functools import partial
from math import ceil, inf

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.studies.case import LineCase
from keraunic.studies.circuit import Circuit
from keraunic.studies.estimates import SCRAMBLES
from keraunic.studies.methods.campaign import OUTAGE, Campaign, Design, Outcome
from keraunic.studies.methods.designs import ground_designs
from keraunic.studies.methods.induced import Induced
from keraunic.studies.methods.ledger import Draws, tripping
from keraunic.studies.methods.sites import Sites, gaps_between
from keraunic.studies.methods.trials import STROKES, TARGETS, Dice, Flashes, Kind
from keraunic.studies.spans import circuit_indices
from keraunic.studies.tower_line import TowerLine
from keraunic.transients.field_layout import SEVERITY
from keraunic.transients.induction import shortened
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import NO_QUIET_STOP, Solver

_LEAST_POINTS, _MOST_POINTS = 8, 4096  # In each scramble.
_MOST_GAIN = 2.0  # Of a gap's voltage over the field's own, on a line that does not ring.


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
    """It keeps its outcomes, where a design would only sum them."""

    def __init__(self, design: Design) -> None:
        super().__init__(design.trials, design.density)
        self.outcomes: list[tuple[Ints, Outcome]] = []

    def count(self, scramble: Ints, outcome: Outcome) -> None:
        super().count(scramble, outcome)
        self.outcomes.append((0 * scramble, outcome))


def induced_draws(
    sites: Sites,
    mechanisms: tuple[str, ...],
    solver: Solver,
    seed: int,
    strokes: int,
    direct: float,
) -> Iterator[Draws]:
    """Each kind takes its share of the `strokes`, beside a `direct` rate per 100 km."""
    case = mean_line(sites.line).changed("rate", mechanisms=mechanisms)
    kinds = ground_designs(case, partial(BesideLine, solver=solver, sites=sites))
    designs = [_Kept(design) for _, design in kinds]
    campaigns = [
        Campaign([each], solver, np.random.SeedSequence([seed, len(TARGETS) * len(STROKES), k]))
        for k, each in enumerate(designs)
    ]
    whole = direct + sum(each.pilot_rate for each in campaigns)
    for design, campaign in zip(designs, campaigns, strict=True):
        points = ceil(strokes * campaign.pilot_rate / (whole or 1) / SCRAMBLES)
        campaign.extend(min(max(points, _LEAST_POINTS), _MOST_POINTS), lambda _: None)
        # Where none flashed, the tally's bound is three of the heaviest.
        counts, bound = (
            np.array([design.tally.strokes]),
            np.array([design.estimate(OUTAGE).high / 3]),
        )
        yield tripping(design, [np.zeros(1, np.int64)], counts, bound, design.outcomes)
