"""The compiled loops over strokes: the nearest place on a line, and the mass in a polygon.

Both walk along a path and stride over what is out of reach: nothing within `d` of path length from
a vertex can be more than `d` nearer to the stroke. That needs no index but the path's length.
"""

from math import atan2, ceil, exp, expm1, inf, pi, sqrt

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.jit import cached_entry, rare

REACH_SIGMAS = 5.5  # Beyond lies 3e-7 of a Gaussian.
_NOISE = 1e-12
_PANEL_SIGMAS = 1.5
_NODES = tuple(
    ((x + 1) / 2, w / 2) for x, w in zip(*np.polynomial.legendre.leggauss(4), strict=True)
)


@rare
def _apart_m(a: Floats, b: Floats) -> float:
    return sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@rare
def _stride(walked_m: Floats, vertex: int, last: int, clearance_m: float) -> int:
    """The furthest vertex, up to `last`, within that much path."""
    goal_m, step = walked_m[vertex] + clearance_m, 1
    while step:
        if vertex + step <= last and walked_m[vertex + step] <= goal_m:
            vertex += step
            step *= 2
        else:
            step //= 2
    return vertex


@rare
def _foot(point: Floats, a: Floats, b: Floats) -> tuple[float, float]:
    """The distance to a segment, and the share of it at which that is least."""
    x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    u, v, w = point[0] - a[0], point[1] - a[1], point[2] - a[2]
    t = min(max((x * u + y * v + z * w) / (x * x + y * y + z * z + 1e-18), 0.0), 1.0)
    return sqrt((u - t * x) ** 2 + (v - t * y) ** 2 + (w - t * z) ** 2), t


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
    for k in range(len(places)):
        place, best_m, where_m, vertex = places[k], reach_m[k], inf, 0
        if _apart_m(place, sphere) > sphere[3] + best_m:
            continue
        while vertex < last:
            onward = _stride(walked_m, vertex, last, _apart_m(place, points[vertex]) - best_m)
            step_m = along_m[vertex + 1] - along_m[vertex]  # None across a gap.
            if onward == vertex and step_m > 0:
                distance_m, share = _foot(place, points[vertex], points[vertex + 1])
                if distance_m < best_m:
                    best_m, where_m = distance_m, along_m[vertex] + share * step_m
            vertex = max(onward, vertex + 1)
        if where_m < inf:
            found[count], found_distance_m[count], found_along_m[count] = k, best_m, where_m
            count += 1
    return count


@rare
def _seen_m(frame: Floats, point: Floats) -> tuple[float, float]:
    """A point's place along a stroke's major and minor axes."""
    x, y, z = point[0] - frame[0], point[1] - frame[1], point[2] - frame[2]
    return x * frame[3] + y * frame[4] + z * frame[5], x * frame[6] + y * frame[7] + z * frame[8]


@rare
def _clearance_m(frame: Floats, u_m: float, v_m: float) -> float:
    """No more than the distance from there to the edge of the stroke's reach."""
    a_m, b_m = frame[9] * REACH_SIGMAS, frame[10] * REACH_SIGMAS
    return float(max(abs(u_m) - a_m, abs(v_m) - b_m, sqrt(u_m**2 + v_m**2) - max(a_m, b_m)))


@rare
def _fan(x0: float, y0: float, x1: float, y1: float) -> float:
    """2π times a standard Gaussian's mass in the triangle from its centre to an edge, with sign.

    That is the integral of 1 - exp(-r²/2) over the angle, or a difference of Owen's T functions. It
    is the bare angle where the edge is out of reach, and smooth enough for Gauss's rule elsewhere.
    """
    dx, dy, cross = x1 - x0, y1 - y0, x0 * y1 - x1 * y0
    squared = dx * dx + dy * dy
    if squared == 0:
        return 0.0
    middle = -(x0 * dx + y0 * dy) / squared
    half = sqrt(max(REACH_SIGMAS**2 - cross**2 / squared, 0.0) / squared)
    t0, t1 = max(middle - half, 0.0), min(middle + half, 1.0)
    if t1 <= t0:
        return atan2(cross, x0 * x1 + y0 * y1)
    panels = ceil((t1 - t0) * sqrt(squared) / _PANEL_SIGMAS)
    width, total = (t1 - t0) / panels, 0.0
    for panel in range(panels):
        for node, weight in _NODES:
            t = t0 + (panel + node) * width
            r2 = (x0 + t * dx) ** 2 + (y0 + t * dy) ** 2 + 1e-300
            total -= weight * expm1(-r2 / 2) / r2
    total *= cross * width
    if t0 > 0:
        total += atan2(cross * t0, x0 * (x0 + t0 * dx) + y0 * (y0 + t0 * dy))
    if t1 < 1:
        total += atan2(cross * (1 - t1), x1 * (x0 + t1 * dx) + y1 * (y0 + t1 * dy))
    return total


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
        frame, total = frames[chosen[k]], 0.0
        masses[k] = 0.0
        u, v = _seen_m(frame, sphere)
        if _clearance_m(frame, u, v) > sphere[3]:
            continue
        for ring in range(len(starts) - 1):
            vertex, last = starts[ring], starts[ring + 1] - 1
            u0, v0 = _seen_m(frame, points[vertex])
            while vertex < last:
                # A run of edges that is out of reach subtends the same angle as its chord.
                vertex = max(
                    _stride(walked_m, vertex, last, _clearance_m(frame, u0, v0)), vertex + 1
                )
                u1, v1 = _seen_m(frame, points[vertex])
                total += _fan(u0 / frame[9], v0 / frame[10], u1 / frame[9], v1 / frame[10])
                u0, v0 = u1, v1
        masses[k] = min(total / (2 * pi), 1.0) if total > _NOISE else 0.0


@cached_entry
def spread(frames: Floats, weights: Floats, points: Floats, blur_m: float, out: Floats) -> None:
    """Shares each stroke's weight among points of the line, by its density there, and adds it."""
    for k in range(len(frames)):
        frame, total = frames[k], 0.0
        a2, b2 = frame[9] ** 2 + blur_m**2, frame[10] ** 2 + blur_m**2
        for adding in range(2):
            for j in range(len(points)):
                u, v = _seen_m(frame, points[j])
                r2 = u * u / a2 + v * v / b2
                if r2 < 100 and adding:
                    out[j] += weights[k] * exp(-r2 / 2) / total
                elif r2 < 100:
                    total += exp(-r2 / 2)
