"""From wires, towers and insulation to the solver's arrays."""

from collections.abc import Sequence
from math import expm1, floor, inf
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.line.insulation import Criterion, Insulation, Strength
from keraunic.line.towers import Tower
from keraunic.line.wires import Wire
from keraunic.transients.layout import GAP, SECTION

LIGHT_M_PER_US = 299.792458
_SAME_CROSSARM_M = 0.05


class Section(NamedTuple):
    """A two-port's conductances, followed by the fields of `layout.SECTION`."""

    self_siemens: float
    mutual_siemens: float
    own: float
    across: float
    lag: int = 1
    near: float = 0.0
    far: float = 0.0
    echo: float = 0.0


class Ladder(NamedTuple):
    wire_node: Ints
    siemens: Floats
    sections: Records


def line_section(impedance_ohm: float, delay_steps: float) -> Section:
    """Bergeron's lossless line, its delay interpolated between steps."""
    Y, lag = 1 / impedance_ohm, floor(delay_steps)
    part = delay_steps - lag
    if lag >= 1:
        return Section(Y, 0.0, 2 * Y, 0.0, lag, 1 - part, part)
    # Under one step, the share `a` of a wave arrives at once, so the ends are solved together.
    a = 1 - part
    k = 1 / (1 - a**2)
    own, across = 2 * Y * k, 2 * a * Y * k
    return Section(own - Y, across, own, across, near=part * k, echo=-a * part * k)


def inductor_section(inductance_uh: float, step_us: float, weight: float) -> Section:
    """An inductor by the theta rule: a `weight` of 0.5 is trapezoidal, and 1 backward Euler."""
    G = weight * step_us / inductance_uh
    return Section(G, G, G / weight, G / weight, echo=-1.0)


def _theta_weight(steps_per_time_constant: float) -> float:
    """The weight that makes an L-R decay exact, so that a stiff tower does not ring."""
    x = 1 / steps_per_time_constant if steps_per_time_constant else inf
    return -1 / expm1(-x) - 1 / x if x > 1e-4 else 0.5


def tower_ladder(tower: Tower, wires: Sequence[Wire], step_us: float, shield_ohm: float) -> Ladder:
    """The tower, cut at each crossarm. `shield_ohm` is what its top sees of the shield wires."""
    height_m = max(wire.height_m for wire in wires)
    inductance_uh = tower.total_inductance_uh(height_m)
    is_ideal = tower.model == "inductance" and inductance_uh < 1e-6
    levels_m = [height_m]
    if tower.crossarms and not is_ideal:
        for arm_m in sorted((wire.height_m for wire in wires), reverse=True):
            if levels_m[-1] - arm_m > _SAME_CROSSARM_M:
                levels_m.append(arm_m)
    wire_node = np.array([sum(m >= wire.height_m for m in levels_m) - 1 for wire in wires])
    lengths_m = np.empty(0) if is_ideal else -np.diff([*levels_m, 0.0])

    if tower.model == "line":
        step_m = LIGHT_M_PER_US * tower.wave_speed_c * step_us
        parts = [line_section(tower.impedance_ohm(height_m), m / step_m) for m in lengths_m]
    else:
        weight = _theta_weight(inductance_uh / shield_ohm / step_us)
        # Above the highest shield wire nothing damps the trapezoidal rule's ringing.
        first = min((k for k, w in zip(wire_node, wires, strict=True) if not w.is_phase), default=0)
        parts = [
            inductor_section(inductance_uh * m / height_m, step_us, weight if k >= first else 1.0)
            for k, m in enumerate(lengths_m)
        ]

    siemens = np.zeros((len(parts) + 1,) * 2)
    for node, (own, mutual, *_) in enumerate(parts):
        siemens[node : node + 2, node : node + 2] += [[own, -mutual], [-mutual, own]]
    sections = np.array([part[2:] for part in parts], SECTION)
    return Ladder(wire_node.astype(np.int64), siemens, sections)


def gap_table(insulation: Sequence[Insulation | None]) -> Records:
    """[wire, polarity]; `None` is a wire with no gap."""
    no_gap = Strength(Criterion.NONE, inf)
    pairs = [(no_gap, no_gap) if gap is None else gap.strengths() for gap in insulation]
    return np.array([[tuple(strength) for strength in pair] for pair in pairs], GAP)
