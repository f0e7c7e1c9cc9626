"""What stands beside a line, in the line's own coordinates, and what can be wrong with it."""

from collections.abc import Iterator
from math import hypot, tan

from keraunic.case.line_case import LineCase
from keraunic.case.variants import neighbour
from keraunic.errors import Problem
from keraunic.line.wires import Wire, touch

MOST_POINTS = 150


def neighbours_wires(case: LineCase) -> Iterator[tuple[str, Wire]]:
    """Each with its line's name, moved into this line's coordinates."""
    for parallel in case.parallel:
        rise_m = parallel.x_m * tan(case.terrain.slope_rad)
        for wire in neighbour(case, parallel).case().wire:
            moved = {"x_m": wire.x_m + parallel.x_m, "height_m": wire.height_m + rise_m}
            yield parallel.name, wire.model_copy(update=moved)


def corridor_problems(case: LineCase) -> Iterator[Problem]:
    if not (case.parallel or case.object):
        return
    wires = [("", wire) for wire in case.wire] + list(neighbours_wires(case))
    if (count := len(wires) + sum(len(each.top_x_m()) for each in case.object)) > MOST_POINTS:
        cause = f"{count} wires and points of objects are past the limit of {MOST_POINTS}"
        yield Problem("parallel", cause, "Leave out those far from this line.")
        return
    for k, (line, wire) in enumerate(wires):
        named = f'wire {wire.name} of "{line}"' if line else f"wire {wire.name}"
        for other_line, other in wires[k + 1 :]:
            if other_line != line and touch(wire, other):
                cause = f"its wire {other.name} touches {named}"
                yield Problem(f"parallel.{other_line}.x_m", cause, "Move the lines apart.")
        for each in case.object:
            lowest_m = wire.height_m - wire.sag_m + case.terrain.extra_height_m
            above_m = lowest_m - each.height_m - each.x_m * tan(case.terrain.slope_rad)
            beside_m = abs(wire.x_m - each.x_m) - each.width_m / 2
            if hypot(max(above_m, 0), max(beside_m, 0)) <= wire.outer_radius_m:
                remedy = "Check its x_m, width_m and height_m."
                yield Problem(f"object.{each.name}", f"touches {named}", remedy)
