"""The compiled loops over strokes: the nearest place on a line, and the mass in a polygon.

Both walk along a path and stride over what is out of reach: nothing within `d` of path length from
a vertex can be more than `d` nearer to the stroke. That needs no index but the path's length.
"""

from math import atan2, ceil, exp, inf, pi, sqrt

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.jit import cached_entry, kernel, rare

Point = tuple[float, float, float]
Frame = tuple[Point, Point, Point, float, float]

REACH_SIGMAS = 5.0  # Beyond lies 4e-6 of a Gaussian.
_NOISE = 1e-8
_PANEL_SIGMAS = 0.5
_NODE = 0.5 / sqrt(3)  # Of Gauss's two-point rule.
# (1 - exp(-r²/2)) / r² at even steps of r², which is several times faster than the exponential.
_STEPS_IN_ONE = 256
_R2 = np.arange(40 * _STEPS_IN_ONE + 2) / _STEPS_IN_ONE + 1e-30
_RADIAL = -np.expm1(-_R2 / 2) / _R2


@kernel
def _point(points: Floats, k: int) -> Point:
    return points[k, 0], points[k, 1], points[k, 2]


@kernel
def _from(a: Point, b: Point) -> Point:
    return b[0] - a[0], b[1] - a[1], b[2] - a[2]


@kernel
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _stride(walked_m: Floats, vertex: int, last: int, clearance_m: float) -> int:
    """A vertex, up to `last`, within that much path. It is at least half way to the furthest."""
    goal_m, step = walked_m[vertex] + clearance_m, 1
    while vertex + step <= last and walked_m[vertex + step] <= goal_m:
        step *= 2
    return vertex + step // 2


@cached_entry
def locate(
    places: Floats,
    reach_m: Floats,
    points: Floats,
    walked_m: Floats,
    along_m: Floats,
    sphere: Floats,
    found: Ints,
    found_distance_m: Floats,
    found_along_m: Floats,
) -> int:
    """Lists the places that have the track within their reach, and returns their count."""
    count, last = 0, len(points) - 1
    centre, radius_m = (sphere[0], sphere[1], sphere[2]), sphere[3]
    for k in range(len(places)):
        place, best_m, where_m, vertex = _point(places, k), reach_m[k], inf, 0
        away = _from(centre, place)
        if _dot(away, away) > (radius_m + best_m) ** 2:
            continue
        while vertex < last:
            away = _from(_point(points, vertex), place)
            squared_m2, step_m = _dot(away, away), along_m[vertex + 1] - along_m[vertex]
            onward = _stride(walked_m, vertex, last, sqrt(squared_m2) - best_m)
            if onward == vertex and step_m > 0:  # A gap has no length.
                step = _from(_point(points, vertex), _point(points, vertex + 1))
                ahead, whole = _dot(away, step), _dot(step, step) + 1e-18
                t = min(max(ahead / whole, 0.0), 1.0)
                distance_m = sqrt(max(squared_m2 - t * (2 * ahead - t * whole), 0.0))
                if distance_m < best_m:
                    best_m, where_m = distance_m, along_m[vertex] + t * step_m
            vertex = max(onward, vertex + 1)
        if where_m < inf:
            found[count], found_distance_m[count], found_along_m[count] = k, best_m, where_m
            count += 1
    return count


@kernel
def _frame(frames: Floats, k: int, blur_m: float) -> Frame:
    """A stroke's place, its axes over their standard deviations, and those."""
    f, a_m, b_m = frames, sqrt(frames[k, 9] ** 2 + blur_m**2), sqrt(frames[k, 10] ** 2 + blur_m**2)
    major = f[k, 3] / a_m, f[k, 4] / a_m, f[k, 5] / a_m
    minor = f[k, 6] / b_m, f[k, 7] / b_m, f[k, 8] / b_m
    return _point(frames, k), major, minor, a_m, b_m


@kernel
def _seen(frame: Frame, point: Point) -> tuple[float, float]:
    """A point's place in standard deviations along a stroke's axes."""
    away = _from(frame[0], point)
    return _dot(away, frame[1]), _dot(away, frame[2])


@kernel
def _clearance_m(frame: Frame, x: float, y: float, sigmas: float) -> float:
    """No more than the distance from there to the ellipse of so many standard deviations."""
    r2 = x * x + y * y
    if r2 <= sigmas**2:
        return 0.0
    # The distance to the tangent where the ray from the centre meets that ellipse.
    return (r2 - sigmas * sqrt(r2)) / sqrt((x / frame[3]) ** 2 + (y / frame[4]) ** 2)


@kernel
def _radial(x: float, y: float) -> float:
    r2 = x * x + y * y
    if r2 >= 40:
        return 1 / r2
    step = int(r2 * _STEPS_IN_ONE)
    return float(_RADIAL[step] + (r2 * _STEPS_IN_ONE - step) * (_RADIAL[step + 1] - _RADIAL[step]))


@kernel
def _panel(x: float, y: float, dx: float, dy: float) -> float:
    """The mean of `_radial` on a short edge with that middle."""
    u, v = _NODE * dx, _NODE * dy
    return (_radial(x - u, y - v) + _radial(x + u, y + v)) / 2


@rare
def _long_fan(x0: float, y0: float, x1: float, y1: float) -> float:
    """As `_fan`. Where the edge is out of reach, that is the bare angle."""
    dx, dy, cross = x1 - x0, y1 - y0, x0 * y1 - x1 * y0
    squared = dx * dx + dy * dy
    middle = -(x0 * dx + y0 * dy) / squared
    half = sqrt(max(REACH_SIGMAS**2 - cross**2 / squared, 0.0) / squared)
    t0, t1 = max(middle - half, 0.0), min(middle + half, 1.0)
    if t1 <= t0:
        return atan2(cross, x0 * x1 + y0 * y1)
    panels = ceil((t1 - t0) * sqrt(squared) / _PANEL_SIGMAS)
    width, total = (t1 - t0) / panels, 0.0
    for panel in range(panels):
        t = t0 + (panel + 0.5) * width
        total += cross * width * _panel(x0 + t * dx, y0 + t * dy, width * dx, width * dy)
    if t0 > 0:
        total += atan2(cross * t0, x0 * (x0 + t0 * dx) + y0 * (y0 + t0 * dy))
    if t1 < 1:
        total += atan2(cross * (1 - t1), x1 * (x0 + t1 * dx) + y1 * (y0 + t1 * dy))
    return total


@kernel
def _fan(x0: float, y0: float, x1: float, y1: float) -> float:
    """2π times a standard Gaussian's mass in the triangle from its centre to an edge, with sign.

    That is the integral of 1 - exp(-r²/2) over the angle: a difference of two Owen's T functions.
    """
    dx, dy = x1 - x0, y1 - y0
    if dx * dx + dy * dy > _PANEL_SIGMAS**2:
        return _long_fan(x0, y0, x1, y1)
    return (x0 * y1 - x1 * y0) * _panel(x0 + dx / 2, y0 + dy / 2, dx, dy)


@kernel
def _ring(frame: Frame, points: Floats, walked_m: Floats, vertex: int, last: int) -> float:
    """2π times the mass within. Edges out of reach add their angle, found from a run's two ends."""
    total, was_far = 0.0, False
    x0, y0 = _seen(frame, _point(points, vertex))
    while vertex < last:
        clearance_m = _clearance_m(frame, x0, y0, REACH_SIGMAS)
        onward = _stride(walked_m, vertex, last, clearance_m) if clearance_m else vertex
        is_far, vertex = onward > vertex, max(onward, vertex + 1)
        x1, y1 = _seen(frame, _point(points, vertex))
        if is_far != was_far:
            total += atan2(y0 + 0.0, x0) * (-1 if is_far else 1)
        if not is_far:
            total += _fan(x0, y0, x1, y1)
        elif (y0 >= 0) != (y1 >= 0) and (x0 * y1 - x1 * y0 > 0) == (y0 >= 0):
            total += 2 * pi if y0 >= 0 else -2 * pi  # It crossed the cut of atan2.
        x0, y0, was_far = x1, y1, is_far
    return total + atan2(y0 + 0.0, x0) if was_far else total


@cached_entry
def integrate(
    frames: Floats,
    chosen: Ints,
    points: Floats,
    walked_m: Floats,
    starts: Ints,
    sphere: Floats,
    masses: Floats,
) -> None:
    """The probability that each chosen stroke fell within the rings."""
    for k in range(len(chosen)):
        frame, total = _frame(frames, chosen[k], 0.0), 0.0
        x, y = _seen(frame, (sphere[0], sphere[1], sphere[2]))
        if _clearance_m(frame, x, y, REACH_SIGMAS) <= sphere[3]:
            for ring in range(len(starts) - 1):
                total += _ring(frame, points, walked_m, starts[ring], starts[ring + 1] - 1)
        masses[k] = min(total / (2 * pi), 1.0) if total > _NOISE else 0.0


@cached_entry
def spread(
    frames: Floats, weights: Floats, points: Floats, walked_m: Floats, blur_m: float, out: Floats
) -> None:
    """Shares each stroke's weight among points of the line, by its density there, and adds it."""
    for k in range(len(frames)):
        frame, total = _frame(frames, k, blur_m), 0.0
        for adding in range(2):
            j = 0
            while j < len(points):
                x, y = _seen(frame, _point(points, j))
                clearance_m = _clearance_m(frame, x, y, REACH_SIGMAS + 1)
                if clearance_m > 0:
                    j = _stride(walked_m, j, len(points) - 1, clearance_m)
                else:
                    density = exp(-(x * x + y * y) / 2)
                    if adding:
                        out[j] += weights[k] * density / total
                    else:
                        total += density
                j += 1
