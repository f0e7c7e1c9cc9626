"""From a line file to the solver's network, with the time grid and the towers chosen."""

from collections.abc import Iterator
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.errors import Problem
from keraunic.line.wires import parallel_impedance_ohm, phase_angles_deg, surge_impedances_ohm
from keraunic.studies.case import LineCase
from keraunic.transients.layout import Network
from keraunic.transients.network import LIGHT_M_PER_US, gap_table, tower_ladder

AFTER_CREST_US = 30.0
_EARLY_ECHOES_US = 5.0
MOST_STEPS = 200_000
MOST_WIRE_STEPS = 5e9  # Towers × wires × steps in one stroke: some tens of seconds.
_SHORTEST_STEP_US, _LONGEST_STEP_US = 0.0005, 0.03


class Grid(NamedTuple):
    """The time grid, and the towers simulated on each side of the stroke."""

    step_us: float
    duration_us: float
    reach: int

    @property
    def steps(self) -> int:
        return ceil(self.duration_us / self.step_us - 1e-9) + 1


def span_us(case: LineCase) -> float:
    return case.line.span_m / LIGHT_M_PER_US


def _tower_us(case: LineCase) -> float:
    """A wave's time down the tower; infinite where the tower is lumped."""
    tower = case.tower
    speed = LIGHT_M_PER_US * tower.wave_speed_c
    return case.tower_height_m / speed if tower.model == "line" else np.inf


def fine_step_us(case: LineCase, rise_us: float, *, for_peaks: bool) -> float:
    """A step that resolves the current's rise, the tower and the span.

    The peak of a voltage needs a finer one than an integral over it does.
    """
    step_us = min(_LONGEST_STEP_US, rise_us / 80, _tower_us(case) / 2.5, span_us(case) / 8)
    return max(step_us / 3 if for_peaks else step_us, _SHORTEST_STEP_US)


def choose_grid(case: LineCase, step_us: float, duration_us: float, *, whole_line: bool) -> Grid:
    """The user's settings replace the step and duration. `whole_line` leaves no tower out."""
    given = case.solver
    duration_us = given.duration_us or duration_us
    crossed = ceil(duration_us / span_us(case))
    if whole_line:
        reach = crossed
    else:
        # No echo returns from beyond half the spans crossed. Long before that, the footings have
        # drained the surge: it diffuses over about √(t R / L) towers, L being a span's inductance.
        t = case.solver.duration_us or min(duration_us, 1.5 * AFTER_CREST_US)
        R = case.footing.histogram()[0][-1]
        L = parallel_impedance_ohm(impedances_ohm(case)) * span_us(case)
        # A fast front passes the towers' inductance, though, so its early echoes all count.
        echoing = ceil(_EARLY_ECHOES_US / (2 * span_us(case)))
        reach = min(crossed // 2 + 1, max(ceil(1.2 * sqrt(t * R / L)) + 1, echoing, 3))
    return Grid(given.step_ns / 1000 if given.step_ns else step_us, duration_us, reach)


def lengthened(case: LineCase, duration_us: float) -> LineCase:
    """The same case, run long enough to show what `duration_us` cuts off."""
    longer = case.solver.model_copy(
        update={"duration_us": max(2 * duration_us, 2 * AFTER_CREST_US)}
    )
    return case.model_copy(update={"solver": longer})


def grid_problems(case: LineCase, grid: Grid) -> Iterator[Problem]:
    longest_ns = 1000 * min(_tower_us(case), span_us(case) / 2)
    if case.solver.step_ns and case.solver.step_ns > longest_ns:
        part = "the tower" if _tower_us(case) < span_us(case) / 2 else "half a span"
        cause = f"longer than a wave takes to cross {part}"
        remedy = f"Remove it, or keep it under {longest_ns:.3g} ns."
        yield Problem("solver.step_ns", cause, remedy, case.solver.step_ns)
    towers = min(2 * grid.reach + 1, case.line.towers or np.inf)
    remedy = "Lengthen solver.step_ns, or shorten solver.duration_us."
    if grid.steps > MOST_STEPS:
        yield Problem(
            "solver", f"{grid.steps:,} steps are past the limit of {MOST_STEPS:,}", remedy
        )
    elif towers * len(case.wire) * grid.steps > MOST_WIRE_STEPS:
        size = f"{towers:,} towers × {len(case.wire)} wires × {grid.steps:,} steps"
        yield Problem("solver", f"{size} are past the limit of {MOST_WIRE_STEPS:.0e}", remedy)


def step_doubts(case: LineCase, fine_us: float) -> Iterator[str]:
    if case.solver.step_ns and case.solver.step_ns > 2000 * fine_us:
        remedy = "Remove it, and a finer one is chosen."
        yield str(Problem("solver.step_ns", "coarse for this case", remedy, case.solver.step_ns))


def impedances_ohm(case: LineCase) -> Floats:
    return surge_impedances_ohm(case.wire, case.terrain.slope_rad)


def build_network(case: LineCase, grid: Grid) -> Network:
    """An endless line gets just enough towers, and strokes fall at or after tower `reach`."""
    surge_ohm = impedances_ohm(case)
    earthed = np.array([not wire.is_phase for wire in case.wire])
    shield_ohm = parallel_impedance_ohm(surge_ohm[np.ix_(earthed, earthed)]) / 2
    ladder = tower_ladder(case.tower, case.wire, grid.step_us, shield_ohm)
    towers = case.line.towers or 2 * grid.reach + 2
    return Network(
        step_us=grid.step_us,
        surge_ohm=surge_ohm,
        span_steps=np.full(towers - 1, span_us(case) / grid.step_us),
        open_ends=case.line.has_open_ends,
        reach=grid.reach,
        channel_siemens=1 / case.lightning.channel_ohm,
        wire_node=ladder.wire_node,
        earthed=earthed,
        tower_siemens=ladder.siemens,
        sections=ladder.sections,
        ionisation_kv_ohm=case.footing.ionisation_kv_ohm(case.soil.resistivity_ohm_m),
        gaps=gap_table([case.insulation_of(w) if w.is_phase else None for w in case.wire]),
    )


def standing_kv(case: LineCase, phase_deg: Floats) -> Floats:
    """[stroke, wire]: the power-frequency voltage, which holds still through a surge."""
    crest_kv = np.array([case.line.crest_kv * wire.is_phase for wire in case.wire])
    angle_deg = phase_deg[:, None] + phase_angles_deg(case.wire)
    voltage_kv: Floats = crest_kv * np.cos(np.radians(angle_deg))
    return voltage_kv


def place(network: Network, spans_along: Floats) -> tuple[Floats, Floats]:
    """Positions, in spans from the first tower, as a tower and the steps beyond it.

    A wave must take at least one step to each tower, so nearer points move by under half a step.
    """
    span_steps = network.span_steps[0]
    nearest = np.round(spans_along)
    at_tower = np.abs(spans_along - nearest) * span_steps < 0.5
    tower = np.where(at_tower, nearest, np.floor(spans_along))
    offset_steps = np.clip((spans_along - tower) * span_steps, 1.0, span_steps - 1)
    return tower, np.where(at_tower, 0.0, offset_steps)


def quiet_steps(case: LineCase, grid: Grid) -> int:
    """How long all gaps must stay well clear after the crest before a stroke is given up.

    Past the crest the voltages only ring down, with the period of an echo from the next tower.
    An open end is different: it sends back the whole wave, at any time.
    """
    if case.line.has_open_ends:
        return MOST_STEPS
    return ceil(max(4 * span_us(case), 2.0) / grid.step_us)
