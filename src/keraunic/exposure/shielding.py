"""The geometry of a shield wire and the phase that it must protect (Pereira, section 3.1)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import asin, atan2, cos, degrees, inf, radians, sin, sqrt, tan
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.exposure.cross_section import CrossSection, cross_sections_by_terrain
from keraunic.exposure.shielding_failures import (
    critical_current_ka,
    shielding_failures_per_100km_yr,
)
from keraunic.lightning.attachment import AttachmentSite
from keraunic.line.wires import Wire


class Pair(NamedTuple):
    """A phase, and the outermost shield wire on its `side`: +1 toward +x, or -1."""

    phase: Wire
    shield: Wire
    side: int

    @property
    def offset_m(self) -> float:
        """How far the phase stands outside the shield wire."""
        return self.side * (self.phase.x_m - self.shield.x_m)

    def tower_angle_deg(self, offset_m: float) -> float:
        return degrees(atan2(offset_m, self.shield.height_m - self.phase.height_m))

    def mean_angle_deg(self, offset_m: float) -> float:
        return degrees(atan2(offset_m, self.shield.mean_height_m - self.phase.mean_height_m))


def pairs_of(case: LineCase) -> Iterator[Pair]:
    """A phase midway between two shield wires has no angle, and is left out."""
    for phase in case.phases:
        above = [
            wire
            for wire in case.wire
            if not wire.is_phase
            and wire.height_m > phase.height_m
            and wire.mean_height_m > phase.mean_height_m
        ]
        if not above:
            continue
        left, right = (extreme(above, key=lambda wire: wire.x_m) for extreme in (min, max))
        from_middle_m = phase.x_m - (left.x_m + right.x_m) / 2
        if from_middle_m > 0 or (from_middle_m == 0 and left is right):
            yield Pair(phase, right, 1)
        if from_middle_m < 0 or (from_middle_m == 0 and left is right):
            yield Pair(phase, left, -1)


def shielding_offset_m(
    spacing_m: float,
    height_m: float,
    shield_m: float,
    phase_m: float,
    ground_m: float,
    slope: float,
) -> float | None:
    """How far the phase may stand outside the shield wire, and still show no arc at all.

    The shield wire's circle must pass through the point where the phase's meets the ground's
    line. That is sections 3.1 and 3.1.1, solved without their iteration. The last three lengths
    are striking distances, and `slope` is the ground's rise outward, in radians. None means that
    no place will do, and infinity that the ground alone shields.
    """
    b, y, rs, rw, rg = spacing_m, height_m, shield_m, phase_m, ground_m
    rise = (rg - y * cos(slope)) / rw
    if abs(rise) > 1:
        return inf if rise > 0 else None
    theta = slope + asin(rise)
    reach = rs**2 - (rw * sin(theta) - b) ** 2
    if reach < 0:
        return None
    return sqrt(reach) - rw * cos(theta)


def attractive_offset_m(spacing_m: float, shield_m: float, phase_m: float) -> float | None:
    """The phase's offset for perfect shielding under attractive radii (Chagas, equation 21)."""
    return sqrt(shield_m**2 - spacing_m**2) - phase_m if shield_m >= spacing_m else None


def design_current_ka(case: LineCase, phase: Wire) -> float:
    return case.angle.current_factor * critical_current_ka(case, phase)


def needed_offsets_m(case: LineCase, pair: Pair, lifts_m: list[float]) -> list[float | None]:
    """The phase's offset for perfect shielding, for each lift of the line over the ground."""
    phase, shield, side = pair
    lightning, slope_rad = case.lightning, case.terrain.slope_rad
    at_tower = lightning.attachment_model.attractive
    y, h = (wire.height_m if at_tower else wire.mean_height_m for wire in (phase, shield))
    peak_ka = np.full((len(lifts_m), 1), design_current_ka(case, phase))
    outward_rad, b = side * slope_rad, h - y
    height_m = case.angle.height_factor * (y - phase.x_m * tan(slope_rad) + np.array(lifts_m))
    over_ground_m = {w.name: w.mean_height_m - w.x_m * tan(slope_rad) for w in case.phases}
    to_highest_m = max(over_ground_m.values()) - over_ground_m[phase.name]
    offsets_m: list[float | None] = [0.0] * len(lifts_m)
    # An attractive radius depends on the ground under the shield wire, and so on the answer.
    for _ in range(20 if at_tower and slope_rad else 1):
        rise_m = tan(outward_rad) * np.array([each or 0.0 for each in offsets_m])
        heights_m: Floats = np.array([np.maximum(height_m + b + rise_m, 0), height_m]).T
        site = AttachmentSite(
            heights_m, case.tower_height_m, heights_m[:, 1:] + to_highest_m, case.line.voltage_kv
        )
        wire_m, ground_m = lightning.distances(peak_ka, site, np.array([False, True]))
        offsets_m = [
            attractive_offset_m(b, rs, rw)
            if at_tower
            else shielding_offset_m(b, own_m, rs, rw, rg, outward_rad)
            for own_m, rs, rw, rg in np.hstack([heights_m[:, 1:], wire_m, ground_m]).tolist()
        ]
    return offsets_m


def _at_angle(
    case: LineCase, cross_section: CrossSection, outermost: list[Pair], angle_deg: float
) -> CrossSection | None:
    """Each side at that angle: by its shield wire, or by its phases where one wire serves both."""
    points = list(cross_section.points)
    shared = len({pair.shield.name for pair in outermost}) < len(outermost)
    for pair in outermost:
        wanted_m = tan(radians(angle_deg)) * (pair.shield.height_m - pair.phase.height_m)
        shift_m = pair.side * (wanted_m - pair.offset_m) * (1 if shared else -1)
        moving = [each.phase for each in pairs_of(case) if each.side == pair.side]
        for wire in moving if shared else [pair.shield]:
            k = case.wire.index(wire)
            points[k] = points[k]._replace(x_m=points[k].x_m + shift_m)
    ends = {
        pair.side: points[case.wire.index(pair.phase if shared else pair.shield)].x_m
        for pair in outermost
    }
    is_crossed = ends.get(1, inf) < ends.get(-1, -inf)
    return None if is_crossed else replace(cross_section, points=tuple(points))


class ShieldedStretch(NamedTuple):
    """A share of a line, with the pair on each side that is furthest from shielded."""

    share: float
    case: LineCase
    outermost: list[Pair]


def tolerable_angle_deg(parts: Sequence[ShieldedStretch], rate: float) -> float | None:
    """The widest angle at the tower, on every side, whose shielding failures stay within a rate."""
    cross_sections = [cross_sections_by_terrain(part.case) for part in parts]

    def meets(angle_deg: float) -> bool:
        total = 0.0
        for (share, case, outermost), own in zip(parts, cross_sections, strict=True):
            moved = [(part, _at_angle(case, each, outermost, angle_deg)) for part, each in own]
            possible = [(part, each) for part, each in moved if each]
            if not possible:
                return False
            sffor = shielding_failures_per_100km_yr(case, possible, case.line.crest_kv)
            total += share * sffor.sum()
            if total > rate:
                return False
        return True

    # From wide to narrow, since far out the rate rises again, as the inner phases come into view.
    good = next((float(angle) for angle in range(80, -81, -5) if meets(angle)), None)
    if good is None or good == 80:
        return good
    for step_deg in 2.5 / 2 ** np.arange(9):
        good += float(step_deg) * meets(good + step_deg)
    return good
