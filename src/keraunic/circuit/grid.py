"""How finely, how long and how far along the line a stroke is followed."""

from collections.abc import Iterator
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.errors import Problem
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.line.wires import parallel_impedance_ohm, surge_impedances_ohm
from keraunic.notices import Notice

AFTER_CREST_US = 30.0
HALVINGS_IN_A_TAIL = 7  # After these, under 1 % of a stroke's charge is left.
_EARLY_ECHOES_US = 5.0
ARRESTER_SLOPE_OHM = 10.0
MOST_STEPS = 200_000
MOST_WIRE_STEPS = 5e9  # Towers × wires × steps in one stroke: some tens of seconds.
_SHORTEST_STEP_US, LONGEST_STEP_US, _LONGEST_DUTY_STEP_US = 0.0005, 0.03, 0.12


class Grid(NamedTuple):
    """The time grid, and the towers simulated on each side of the stroke."""

    step_us: float
    duration_us: float
    reach: int

    @property
    def steps(self) -> int:
        return ceil(self.duration_us / self.step_us - 1e-9) + 1

    @property
    def time_us(self) -> Floats:
        return np.arange(self.steps, dtype=np.float64) * self.step_us


def span_us(case: LineCase) -> float:
    return case.line.span_m / LIGHT_M_PER_US


def _tower_us(case: LineCase) -> float:
    """A wave's time down the tower; infinite where the tower is lumped."""
    tower = case.tower
    speed = LIGHT_M_PER_US * tower.wave_speed_c
    return case.tower_height_m / speed if tower.model != "inductance" else np.inf


def fine_step_us(case: LineCase, rise_us: float, *, for_peaks: bool) -> float:
    """A step that resolves the current's rise, the tower and the span.

    The peak of a voltage needs a finer one than an integral over it does.
    """
    step_us = min(LONGEST_STEP_US, rise_us / 80, _tower_us(case) / 2.5, span_us(case) / 8)
    return max(step_us / 3 if for_peaks else step_us, _SHORTEST_STEP_US)


def duty_step_us(case: LineCase) -> float:
    """The longest step for an arrester's energy, which comes with the current's slow tail."""
    return min(_LONGEST_DUTY_STEP_US, span_us(case) / 4.01)


def spans_between_drains(case: LineCase) -> int:
    """From one earth, or one arrester, to the next."""
    gaps = [each.every for each in case.arrester if not each.towers]
    for each in case.arrester if case.line.towers else ():
        numbers = sorted(each.towers) if each.towers else [each.first]
        last = case.line.towers if each.towers else each.first
        gaps.append(int(np.diff([1, *numbers, last or 1]).max()))
    return max([case.footing.every, *gaps])


def choose_grid(
    case: LineCase, step_us: float, duration_us: float, *, whole_line: bool, tail_us: float = 0.0
) -> Grid:
    """The user's settings replace the step and duration. `whole_line` leaves no tower out.

    `tail_us` is for how long the current matters, if that is longer than it can flash a gap.
    """
    given = case.solver
    duration_us = given.duration_us or duration_us
    crossed = ceil(duration_us / span_us(case))
    if whole_line:
        reach = crossed
    else:
        # No echo returns from beyond half the spans crossed. Long before that, the footings have
        # drained the surge: it diffuses over about √(t R / L) towers, L being a span's inductance.
        t = case.solver.duration_us or min(duration_us, max(1.5 * AFTER_CREST_US, tail_us))
        R = case.earthing.histogram()[0][-1] + ARRESTER_SLOPE_OHM * bool(case.arrester)
        Z = surge_impedances_ohm(case.wire, case.terrain.slope_rad)
        apart = spans_between_drains(case)
        L = parallel_impedance_ohm(Z) * span_us(case) / apart
        # A fast front passes the towers' inductance, though, so its early echoes all count.
        echoing = ceil(_EARLY_ECHOES_US / (2 * span_us(case)))
        reach = min(crossed // 2 + 1, max(ceil(1.2 * sqrt(t * R / L)) + apart, echoing, 3 * apart))
    return Grid(given.step_ns / 1000 if given.step_ns else step_us, duration_us, reach)


def lengthened(case: LineCase, duration_us: float) -> LineCase:
    """The same case, run long enough to show what `duration_us` cuts off."""
    return case.unchecked("solver", duration_us=max(2 * duration_us, 2 * AFTER_CREST_US))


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


def step_warnings(case: LineCase, fine_us: float) -> Iterator[Notice]:
    if case.solver.step_ns and case.solver.step_ns > 2000 * fine_us:
        remedy = "Remove it, and a finer one is chosen."
        yield Notice.of(
            "coarse-step",
            Problem("solver.step_ns", "coarse for this case", remedy, case.solver.step_ns),
        )


def quiet_steps(case: LineCase, grid: Grid) -> int:
    """How long all gaps must stay well clear after the crest before a stroke is given up.

    Past the crest the voltages only ring down, with the period of an echo from the next tower,
    or from the next earth or arrester.
    An open end is different: it sends back the whole wave, at any time.
    """
    if case.line.has_open_ends:
        return MOST_STEPS
    return int(echo_steps(np.array(case.line.span_m * spans_between_drains(case)), grid))


def echo_steps(echo_m: Floats, grid: Grid) -> Floats:
    """Two round trips to what is so far away."""
    return np.asarray(np.ceil(np.maximum(4 * echo_m / LIGHT_M_PER_US, 2.0) / grid.step_us))
