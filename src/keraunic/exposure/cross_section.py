"""A line's cross-section as lightning sees it: its wires, its neighbours' and grounded objects."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf, tan
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.corridor import neighbours_wires
from keraunic.case.line_case import LineCase
from keraunic.lightning.attachment import AttachmentSite
from keraunic.lightning.currents import PEAK_RANGE_KA
from keraunic.lightning.egm import LEADERS, Circles, attractive_widths_m, exposed_widths_m
from keraunic.lightning.inputs import Lightning
from keraunic.line.wires import Wire

_TRIAL_CURRENTS_KA = np.geomspace(*PEAK_RANGE_KA, 48)
_WITHIN_BRACKET = (_TRIAL_CURRENTS_KA[1] / _TRIAL_CURRENTS_KA[0]) ** (np.arange(-1, 31) / 30)


class StrikePoint(NamedTuple):
    """Something to strike, in this line's coordinates. The terrain lifts wires, not objects."""

    x_m: float
    y_m: float
    is_phase: bool
    is_wire: bool = True


@dataclass(frozen=True)
class CrossSection:
    """The line's own wires are the first `own` points, and only their widths are returned."""

    points: tuple[StrikePoint, ...]
    own: int
    lightning: Lightning
    slope_rad: float
    tower_height_m: float
    voltage_kv: float

    def lifted(self, lift_m: float) -> "CrossSection":
        points = tuple(
            StrikePoint(x, y + lift_m * wire, phase, wire) for x, y, phase, wire in self.points
        )
        return replace(self, points=points)

    def circles(self, peak_ka: Floats) -> Circles:
        """For each current, a circle of its striking distance around each point."""
        x_m, y_m, is_phase, _ = np.array(self.points).T
        over_ground_m = y_m - x_m * tan(self.slope_rad)
        phase_m = (over_ground_m * is_phase)[: self.own].max()
        site = AttachmentSite(over_ground_m, self.tower_height_m, phase_m, self.voltage_kv)
        wire_m, ground_m = self.lightning.distances(peak_ka[:, None], site, is_phase > 0)
        return Circles(x_m, y_m, wire_m, ground_m[:, 0], self.slope_rad)

    def widths_m(self, peak_ka: Floats, leaders: str | None = None, strip_m: float = inf) -> Floats:
        """[current, wire]: the width from which each wire collects strokes of that current."""
        at_a_time = max(500_000 // len(self.points) ** 2, 1)  # Bounds the memory.
        parts = []
        for start in range(0, len(peak_ka), at_a_time):
            circles = self.circles(peak_ka[start : start + at_a_time])
            if self.lightning.attachment_model.attractive:
                is_phase = np.array([point.is_phase for point in self.points[: self.own]])
                parts.append(attractive_widths_m(circles, is_phase))
            else:
                chosen = LEADERS[leaders or self.lightning.leader_angle]
                parts.append(exposed_widths_m(circles, chosen, strip_m))
        widths_m = np.concatenate(parts)[:, : self.own]
        return np.where(widths_m > 1e-9, widths_m, 0.0)  # Coinciding edges leave slivers.


@lru_cache(maxsize=256)  # A design table meets each geometry again for every insulation.
def limit_currents_ka(cross_section: CrossSection) -> Mapping[int, float]:
    """Each phase's maximum shielding failure current, under vertical leaders (Chagas, II.C.3)."""
    phases = [k for k in range(cross_section.own) if cross_section.points[k].is_phase]
    coarse = cross_section.widths_m(_TRIAL_CURRENTS_KA, "vertical")
    limits = {k: inf if coarse[-1, k] else 0.0 for k in phases}
    bounded = [k for k in phases if coarse[:, k].any() and not coarse[-1, k]]
    if not bounded:
        return limits
    last = [np.flatnonzero(coarse[:, k])[-1] for k in bounded]
    currents_ka = np.outer(_TRIAL_CURRENTS_KA[last], _WITHIN_BRACKET)
    fine = cross_section.widths_m(currents_ka.ravel(), "vertical").reshape(*currents_ka.shape, -1)
    for row, k in enumerate(bounded):
        limits[k] = _vanishing_ka(currents_ka[row], fine[row, :, k])
    return limits


def _vanishing_ka(currents_ka: Floats, widths_m: Floats) -> float:
    """Follow the last two widths down to zero, within the step in which they get there."""
    k = min(int(np.flatnonzero(widths_m)[-1]), len(widths_m) - 2)
    fall_m, step_ka = widths_m[k - 1] - widths_m[k], currents_ka[k] - currents_ka[k - 1]
    beyond_ka = widths_m[k] * step_ka / fall_m if fall_m > 0 else inf
    return float(min(currents_ka[k] + beyond_ka, currents_ka[k + 1]))


def highest_phase(case: LineCase) -> Wire:
    return max(case.phases, key=lambda wire: wire.mean_height_m)


def cross_section_of(case: LineCase) -> CrossSection:
    """On a plain. Striking distances stand on the wires' mean heights.

    Attractive radii stand on the heights at the tower, to which Eriksson fitted them.
    """
    at_tower, slope_rad = case.lightning.attachment_model.attractive, case.terrain.slope_rad
    wires = [*case.wire, *(wire for _, wire in neighbours_wires(case))]
    points = [
        StrikePoint(w.x_m, w.height_m if at_tower else w.mean_height_m, w.is_phase) for w in wires
    ]
    for each in case.object:
        top_m = each.height_m + each.x_m * tan(slope_rad)
        points += [
            StrikePoint(float(x_m), top_m, False, False)
            for x_m in each.top_x_m()
            if top_m > x_m * tan(slope_rad)
        ]
    return CrossSection(
        tuple(points),
        len(case.wire),
        case.lightning,
        slope_rad,
        case.tower_height_m,
        case.line.voltage_kv,
    )


def mean_cross_section(case: LineCase) -> CrossSection:
    return cross_section_of(case).lifted(case.terrain.mean_lift_m(highest_phase(case)))


def cross_sections_by_terrain(case: LineCase) -> list[tuple[float, CrossSection]]:
    """Each terrain class's share, and the line as high as its highest phase stands there."""
    plain, phase = cross_section_of(case), highest_phase(case)
    mix = case.terrain.mix.items()
    return [(share, plain.lifted(case.terrain.lift_m(name, phase))) for name, share in mix]
