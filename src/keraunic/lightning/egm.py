"""The electrogeometric model (EGM): the width of sky from which each wire collects strokes.

Each wire is a circle of its striking distance, and the ground a line at its own. A leader ends on
the first that it meets. Arrays run over currents first and wires last.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats

_ON_THE_CIRCLE = 1 - 1e-9


class Circles(NamedTuple):
    """The cross-section. The ground passes through the origin and rises toward +x."""

    x_m: Floats
    y_m: Floats
    radius_m: Floats
    ground_m: Floats
    slope_rad: float

    def above_ground_m(self, x_m: Floats, y_m: Floats) -> Floats:
        height_m: Floats = y_m * np.cos(self.slope_rad) - x_m * np.sin(self.slope_rad)
        return height_m


@dataclass(frozen=True)
class Leaders:
    """Angles from the vertical, and the share of the flashes over level ground at each."""

    about: str
    angle_rad: Floats
    share: Floats


def _cos2_leaders() -> Leaders:
    nodes, weights = np.polynomial.legendre.leggauss(64)
    angle_rad = nodes * np.pi / 2
    about = "Inclined, with density (2 / π) cos² of the angle (Pereira, section 2.1.5)"
    return Leaders(about, angle_rad, weights * np.cos(angle_rad) ** 2)


def _tabled_leaders() -> Leaders:
    edges = np.linspace(0, np.pi / 2, 17)
    share = np.diff(2 * edges + np.sin(2 * edges)) / np.pi / 2
    about = "As cos2, each angle rounded down to a multiple of 5.625°, as Pereira's program does"
    return Leaders(about, np.r_[-edges[:-1], edges[:-1]], np.r_[share, share])


LEADERS = {
    "vertical": Leaders("Every leader comes straight down", np.zeros(1), np.ones(1)),
    "cos2": _cos2_leaders(),
    "cos2-table": _tabled_leaders(),
}


def _crossing_angles(circles: Circles) -> Floats:
    """[current, wire, k]: where each circle cuts the others, from +x; NaN where it does not."""
    dx, dy = (values[None, :] - values[:, None] for values in (circles.x_m, circles.y_m))
    d, toward = np.hypot(dx, dy), np.arctan2(dy, dx)
    r, other = circles.radius_m[:, :, None], circles.radius_m[:, None, :]
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.arccos((r**2 - other**2 + d**2) / (2 * r * d))
    return np.concatenate([toward - spread, toward + spread], axis=2)


def _points(circles: Circles, angle_rad: Floats) -> tuple[Floats, Floats]:
    r = circles.radius_m[:, :, None]
    return (
        circles.x_m[:, None] + r * np.cos(angle_rad),
        circles.y_m[:, None] + r * np.sin(angle_rad),
    )


def _in_the_open(circles: Circles, x_m: Floats, y_m: Floats) -> Flags:
    """Which points [current, wire, k] lie inside no circle."""
    outside: Flags = np.isfinite(x_m)
    for x, y, r in zip(circles.x_m, circles.y_m, circles.radius_m.T, strict=True):
        outside &= (x_m - x) ** 2 + (y_m - y) ** 2 >= (_ON_THE_CIRCLE * r[:, None, None]) ** 2
    return outside


def _corners(circles: Circles) -> tuple[Floats, Floats]:
    """[current, k]: the outline's corners, padded with other points, which do no harm."""
    clearance_m = circles.above_ground_m(circles.x_m, circles.y_m)
    with np.errstate(invalid="ignore"):
        rise = np.arcsin((circles.ground_m[:, None] - clearance_m) / circles.radius_m)
    on_ground = circles.slope_rad + np.stack([rise, np.pi - rise], axis=2)
    x_m, y_m = _points(circles, np.concatenate([_crossing_angles(circles), on_ground], axis=2))
    if len(circles.x_m) <= 3:  # So few cost less to keep than to sift.
        return _flat(x_m), _flat(y_m)
    keep = _in_the_open(circles, x_m, y_m).reshape(len(x_m), -1)
    order = np.argsort(~keep, axis=1, kind="stable")[:, : keep.sum(axis=1).max()]
    x_m, y_m = (np.take_along_axis(_flat(each), order, axis=1) for each in (x_m, y_m))
    return x_m, y_m


def _flat(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values).reshape(len(values), -1)


def _widths_at_angle_m(
    circles: Circles, corners: tuple[Floats, Floats], angle: float, strip_m: float
) -> Floats:
    """In axes across (u) and against (w) the leader, the highest surface takes each slice."""
    cos, sin, tilt = np.cos(angle), np.sin(angle), circles.slope_rad + angle
    r = circles.radius_m
    if np.cos(tilt) < 1e-9:  # Such a leader would have to come out of the hillside.
        return np.zeros_like(r)
    u, w = circles.x_m * cos - circles.y_m * sin, circles.x_m * sin + circles.y_m * cos
    edges = np.sort(np.hstack([u - r, u + r, corners[0] * cos - corners[1] * sin]), axis=1)
    if strip_m < np.inf:  # Only leaders aimed at this much of the ground count.
        half_m = strip_m / 2 * np.cos(tilt) / np.cos(circles.slope_rad)
        edges = edges.clip(-half_m, half_m)
    middle = (edges[:, 1:] + edges[:, :-1]) / 2
    highest = (circles.ground_m[:, None] + middle * np.sin(tilt)) / np.cos(tilt)
    taker = np.full(middle.shape, -1)
    for wire in range(len(u)):
        with np.errstate(invalid="ignore"):
            surface = w[wire] + np.sqrt(r[:, wire, None] ** 2 - (middle - u[wire]) ** 2)
        taker[surface > highest] = wire
        highest = np.fmax(highest, surface)
    slices_m = np.diff(edges, axis=1) / cos
    return np.stack([(slices_m * (taker == wire)).sum(axis=1) for wire in range(len(u))], axis=1)


def exposed_widths_m(circles: Circles, leaders: Leaders, strip_m: float = np.inf) -> Floats:
    """[current, wire]: the exposure width, exact at each angle (Dc of Chagas' equation 13)."""
    corners = _corners(circles)
    widths_m = np.zeros_like(circles.radius_m)
    for angle_rad, share in zip(leaders.angle_rad, leaders.share, strict=True):
        widths_m += share * _widths_at_angle_m(circles, corners, angle_rad, strip_m)
    return widths_m


def penetration_arcs_m(circles: Circles) -> Floats:
    """[current, wire]: the length of each circle's upper half that lies outside all the others.

    For one shield wire and one phase this is Chagas' equation 18, and it ends at equation 21.
    """
    cuts = np.minimum(np.nan_to_num(_crossing_angles(circles)) % (2 * np.pi), np.pi)
    ends = np.broadcast_to([0.0, np.pi], (*cuts.shape[:2], 2))
    edges = np.sort(np.concatenate([cuts, ends], axis=2), axis=2)
    is_open = _in_the_open(circles, *_points(circles, (edges[..., 1:] + edges[..., :-1]) / 2))
    arcs_m: Floats = circles.radius_m * (np.diff(edges, axis=2) * is_open).sum(axis=2)
    return arcs_m


def attractive_widths_m(circles: Circles, is_phase: Flags) -> Floats:
    """[current, wire]: widths under Eriksson's model, for the line whose wires come first.

    The line collects over the span of its radii (Chagas, equation 22), less what neighbours cover.
    Of that each phase takes its penetration arc, and the shield wires share the rest.
    """
    own = len(is_phase)
    shadows_m = exposed_widths_m(circles._replace(slope_rad=0.0), LEADERS["vertical"])[:, :own]
    total_m, shields_m = shadows_m.sum(axis=1, keepdims=True), shadows_m * ~is_phase
    arcs_m = penetration_arcs_m(circles)[:, :own] * is_phase
    to_phases_m = np.minimum(arcs_m.sum(axis=1, keepdims=True), total_m)
    shared_m = _shares(arcs_m) * to_phases_m + _shares(shields_m) * (total_m - to_phases_m)
    return np.where(shields_m.any(axis=1, keepdims=True), shared_m, shadows_m)


def _shares(widths_m: Floats) -> Floats:
    shares: Floats = widths_m / np.maximum(widths_m.sum(axis=1, keepdims=True), 1e-300)
    return shares


def outline_m(circles: Circles, attractive: bool) -> tuple[Floats, Floats]:
    """[current, wire, point]: the exposed arcs for drawing, NaN where a circle is covered."""
    angle_rad = np.linspace(0, np.pi, 361) if attractive else np.linspace(-0.5, 1.5, 721) * np.pi
    x_m, y_m = _points(circles, angle_rad)
    shown = _in_the_open(circles, x_m, y_m)
    shown &= circles.above_ground_m(x_m, y_m) >= circles.ground_m[:, None, None]
    return np.where(shown, x_m, np.nan), np.where(shown, y_m, np.nan)
