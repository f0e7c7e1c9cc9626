"""Each model of a tower, as a ladder of two-ports."""

from collections.abc import Sequence
from math import expm1, floor, inf, log
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.line.towers import POLE_UH_PER_M, SHORTEST_STORY_LINE_M, Tower
from keraunic.line.wires import Wire
from keraunic.transients.layout import SECTION

_SAME_CROSSARM_M = 0.05


class LadderSection(NamedTuple):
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


def line_section(impedance_ohm: float, delay_steps: float) -> LadderSection:
    """Bergeron's line (Dommel, doi:10.1109/TPAS.1969.292459), its delay interpolated."""
    Y, lag = 1 / impedance_ohm, floor(delay_steps)
    part = delay_steps - lag
    if lag >= 1:
        return LadderSection(Y, 0.0, 2 * Y, 0.0, lag, 1 - part, part)
    # Under one step, the share `a` of a wave arrives at once, so the ends are solved together.
    a = 1 - part
    k = 1 / (1 - a**2)
    own, across = 2 * Y * k, 2 * a * Y * k
    return LadderSection(own - Y, across, own, across, near=part * k, echo=-a * part * k)


def inductor_section(inductance_uh: float, step_us: float, weight: float) -> LadderSection:
    """An inductor by the theta rule: a `weight` of 0.5 is trapezoidal, and 1 backward Euler."""
    G = weight * step_us / inductance_uh
    return LadderSection(G, G, G / weight, G / weight, echo=-1.0)


def theta_weight(steps_per_time_constant: float) -> float:
    """The weight that makes a first-order decay exact, so that a stiff element does not ring."""
    x = 1 / steps_per_time_constant if steps_per_time_constant else inf
    return -1 / expm1(-x) - 1 / x if x > 1e-4 else 0.5


class _TowerSurroundings(NamedTuple):
    """What a model is told: its stories from the top down, and the circuit around it."""

    lengths_m: list[float]
    step_us: float
    shield_ohm: float
    first_shielded: int  # The highest story that has a shield wire at its top or above.

    @property
    def height_m(self) -> float:
        return sum(self.lengths_m)

    def line(self, tower: Tower, impedance_ohm: float, length_m: float) -> LadderSection:
        step_m = LIGHT_M_PER_US * tower.wave_speed_c * self.step_us
        return line_section(impedance_ohm, length_m / step_m)

    def inductor(self, story: int, inductance_uh: float, time_constant_us: float) -> LadderSection:
        # Above the highest shield wire nothing damps the trapezoidal rule's ringing.
        is_damped = story >= self.first_shielded
        weight = theta_weight(time_constant_us / self.step_us) if is_damped else 1.0
        return inductor_section(inductance_uh, self.step_us, weight)


_Stories = list[list[LadderSection]]


def _line(tower: Tower, site: _TowerSurroundings) -> _Stories:
    return [[site.line(tower, tower.impedance_ohm(site.height_m), m)] for m in site.lengths_m]


def _inductance(tower: Tower, site: _TowerSurroundings) -> _Stories:
    L, h = tower.total_inductance_uh(site.height_m), site.height_m
    return [
        [site.inductor(k, L * m / h, L / site.shield_ohm)] for k, m in enumerate(site.lengths_m)
    ]


def _multistory(tower: Tower, site: _TowerSurroundings) -> _Stories:
    """A short story is an inductance, and a long one a line (Chagas, section II.D)."""
    Z, short_m = tower.impedance_ohm(site.height_m), SHORTEST_STORY_LINE_M
    L = POLE_UH_PER_M * sum(m for m in site.lengths_m if m < short_m)
    time_constant_us = L / (site.shield_ohm + Z * (max(site.lengths_m) >= short_m))
    return [
        [site.inductor(k, POLE_UH_PER_M * m, time_constant_us)]
        if m < short_m
        else [site.line(tower, Z, m)]
        for k, m in enumerate(site.lengths_m)
    ]


def _ishii(tower: Tower, site: _TowerSurroundings) -> _Stories:
    """Under each line stands R = -2 Z ln(attenuation), in parallel with L = R × the round trip."""
    *upper_m, lower_m = site.lengths_m
    round_trip_us = 2 * site.height_m / (LIGHT_M_PER_US * tower.wave_speed_c)

    def story(impedance_ohm: float, length_m: float, share: float) -> list[LadderSection]:
        R = -2 * impedance_ohm * log(tower.attenuation) * share
        coil = inductor_section(R * round_trip_us, site.step_us, 0.5)
        both = coil.self_siemens + 1 / R
        damper = coil._replace(self_siemens=both, mutual_siemens=both)
        return [site.line(tower, impedance_ohm, length_m), damper]

    upper = [story(tower.upper_ohm, m, m / sum(upper_m)) for m in upper_m]
    return [*upper, story(tower.lower_ohm, lower_m, 1.0)]


_MODELS = {"line": _line, "inductance": _inductance, "multistory": _multistory, "ishii": _ishii}


def tower_ladder(tower: Tower, wires: Sequence[Wire], step_us: float, shield_ohm: float) -> Ladder:
    """The tower, cut at each crossarm. `shield_ohm` is what its top sees of the shield wires."""
    height_m = max(wire.height_m for wire in wires)
    is_ideal = tower.model == "inductance" and tower.total_inductance_uh(height_m) < 1e-6
    levels_m = [height_m]
    if not is_ideal and (tower.crossarms or tower.model in ("multistory", "ishii")):
        for arm_m in sorted((wire.height_m for wire in wires), reverse=True):
            if levels_m[-1] - arm_m > _SAME_CROSSARM_M:
                levels_m.append(arm_m)
    level = [tower.crossarms * (sum(m >= wire.height_m for m in levels_m) - 1) for wire in wires]
    first = min((k for k, wire in zip(level, wires, strict=True) if not wire.is_phase), default=0)
    site = _TowerSurroundings(
        (-np.diff([*levels_m, 0.0])).round(9).tolist(), step_us, shield_ohm, first
    )
    stories = [] if is_ideal else _MODELS[tower.model](tower, site)

    parts = [part for story in stories for part in story]
    siemens = np.zeros((len(parts) + 1,) * 2)
    for node, (own, mutual, *_) in enumerate(parts):
        siemens[node : node + 2, node : node + 2] += [[own, -mutual], [-mutual, own]]
    top_node = np.cumsum([0, *map(len, stories)], dtype=np.int64)
    return Ladder(top_node[level], siemens, np.array([part[2:] for part in parts], SECTION))
