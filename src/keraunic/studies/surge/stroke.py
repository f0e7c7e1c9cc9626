"""The `stroke` table, resolved: the current against time, and the point that it hits."""

from collections.abc import Callable, Iterator
from math import hypot, inf
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.checks import ALL_WIRES, reads
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import HALVINGS_IN_A_TAIL
from keraunic.errors import Problem, suggest
from keraunic.lightning import currents
from keraunic.lightning.currents import Draw, StrokeParameters
from keraunic.lightning.shapes import SHAPES, STEEPNESS_RATIO_RANGE, heidler_sum_ka
from keraunic.results.answers import Assumption
from keraunic.results.assumptions import used
from keraunic.transients.layout import GROUND, TOP


class Current(NamedTuple):
    """A current's magnitude. `rise_us` is its peak over its greatest steepness.

    By `end_us` it has all but died away; that is infinite if it never does.
    """

    at_ka: Callable[[Floats], Floats]
    peak_ka: float
    crest_us: float
    rise_us: float
    front_us: float
    end_us: float


class Impact(NamedTuple):
    """`tower` is the number of the struck tower, and `spans_beyond` the stroke's way from it."""

    wire: int
    tower: int
    spans_beyond: float


def shape_name(case: LineCase) -> str:
    """Heidler terms imply their shape."""
    return case.stroke.shape or ("heidler" if case.stroke.heidler else case.lightning.shape)


def _has_terms(case: LineCase) -> bool:
    return shape_name(case) == "heidler" and case.stroke.heidler is not None


def _parameters(case: LineCase) -> StrokeParameters:
    stroke, zero = case.stroke, np.zeros(1)
    peak_ka, front_us = zero + (stroke.peak_ka or 1.0), zero + (stroke.front_us or 1.0)
    usual_steepness = currents.cigre_1991_steepness_ka_per_us(Draw(peak_ka, zero, zero))
    ratio = (stroke.steepness_ka_per_us or usual_steepness) * front_us / peak_ka
    steepness = np.clip(ratio, *STEEPNESS_RATIO_RANGE) * peak_ka / front_us
    usual_tail_us = inf if shape_name(case) == "ramp" else currents.FIRST_STROKE_TAIL.median
    half_value_us = zero + (stroke.half_value_us or usual_tail_us)
    return StrokeParameters(peak_ka, front_us, steepness, half_value_us)


def stroke_current(case: LineCase) -> Current:
    stroke = case.stroke
    if _has_terms(case):
        terms = stroke.heidler_terms
        time_us = np.geomspace(1e-4, 1e5, 100_000)
        summed_ka = heidler_sum_ka(terms, time_us)
        own_peak_ka = float(summed_ka.max())
        peak_ka = stroke.peak_ka or own_peak_ka
        t30, t90 = (time_us[np.argmax(summed_ka >= share * own_peak_ka)] for share in (0.3, 0.9))
        return Current(
            lambda t: heidler_sum_ka(terms, t) * (peak_ka / own_peak_ka),
            peak_ka,
            crest_us=float(time_us[summed_ka.argmax()]),
            rise_us=own_peak_ka / float((np.diff(summed_ka) / np.diff(time_us)).max()),
            front_us=float(t90 - t30) / 0.6,
            end_us=float(time_us[summed_ka > own_peak_ka / 2**HALVINGS_IN_A_TAIL][-1]),
        )
    shape, parameters = SHAPES[shape_name(case)], _parameters(case)
    peak_ka, front_us, steepness, half_value_us = (float(values[0]) for values in parameters)
    return Current(
        lambda t: shape.current_ka(parameters, t)[0],
        peak_ka,
        crest_us=shape.crest_per_front * front_us,
        rise_us=peak_ka / steepness if shape_name(case) == "cigre" else front_us,
        front_us=front_us,
        end_us=HALVINGS_IN_A_TAIL * half_value_us,
    )


def midspan_wire(case: LineCase) -> int:
    """The highest shield wire there, or else the highest phase."""
    highest = max(case.wire, key=lambda wire: (not wire.is_phase, wire.height_m - wire.sag_m))
    return case.wire.index(highest)


def stroke_impact(case: LineCase, middle_tower: int) -> Impact:
    stroke, towers = case.stroke, case.line.towers
    tower = stroke.tower or ((towers + 1) // 2 if towers else middle_tower)
    if stroke.hits == "tower":
        return Impact(TOP, tower, 0.0)
    if stroke.hits == "ground":
        position = tower if stroke.along_m is None else 1 + stroke.along_m / case.line.span_m
        nearest = min(max(round(position), 1), towers) if towers else round(position)
        return Impact(GROUND, nearest, position - nearest)
    if stroke.hits == "midspan":
        return Impact(midspan_wire(case), tower, 0.5)
    wire = [wire.name for wire in case.wire].index(stroke.hits)
    if stroke.along_m is None:
        return Impact(wire, tower, 0.0)
    position = 1 + stroke.along_m / case.line.span_m
    nearest = int(np.ceil(position - 0.5))
    return Impact(wire, nearest, position - nearest)


def stroke_assumptions(case: LineCase, current: Current, impact: Impact) -> Iterator[Assumption]:
    stroke, shape = case.stroke, shape_name(case)
    note = f"Wire {case.wire[impact.wire].name}" if stroke.hits == "midspan" else ""
    yield used(stroke, "stroke", "hits", note=note)
    if stroke.along_m is not None and stroke.hits not in ("tower", "midspan"):
        yield used(stroke, "stroke", "along_m", note=f"Nearest to tower {impact.tower}")
    else:
        yield used(stroke, "stroke", "tower", impact.tower)
    if stroke.hits == "ground":
        yield used(stroke, "stroke", "offset_m")
    yield used(stroke, "stroke", "polarity")
    yield used(stroke, "stroke", "phase_deg")
    yield used(stroke, "stroke", "peak_ka", current.peak_ka)
    yield used(stroke, "stroke", "shape", shape, "" if _has_terms(case) else SHAPES[shape].about)
    if _has_terms(case):
        yield used(stroke, "stroke", "heidler")
        return
    parameters = _parameters(case)
    yield used(stroke, "stroke", "front_us")
    yield used(stroke, "stroke", "half_value_us", float(parameters.half_value_us[0]))
    if shape == "cigre":
        steepness = float(parameters.steepness_ka_per_us[0])
        yield used(stroke, "stroke", "steepness_ka_per_us", steepness)


@reads("stroke.shape", "stroke.heidler", "lightning.shape", in_variants=False)
def check_current(case: LineCase) -> Iterator[Problem]:
    stroke, shape = case.stroke, shape_name(case)
    if _has_terms(case):
        if any(tau2 < tau1 for _, _, tau1, tau2 in stroke.heidler_terms):
            remedy = "Write each row as [kA, n, τ1 µs, τ2 µs]."
            yield Problem("stroke.heidler", "a term decays faster than it rises", remedy)
        return
    for name in ("peak_ka", "front_us"):
        if getattr(stroke, name) is None:
            yield Problem(f"stroke.{name}", "missing", f"The {shape} shape needs it.")
    if stroke.front_us is None:
        return
    least_us = SHAPES[shape].least_tail_per_front * stroke.front_us
    half_value_us = float(_parameters(case).half_value_us[0])
    if half_value_us < least_us:
        remedy = f"With this front, the {shape} shape needs at least {least_us:.4g} µs."
        yield Problem("stroke.half_value_us", "too short", remedy, half_value_us)
    if shape == "cigre" and stroke.steepness_ka_per_us and stroke.peak_ka:
        low, high = (ratio * stroke.peak_ka / stroke.front_us for ratio in STEEPNESS_RATIO_RANGE)
        if not 0.998 * low <= stroke.steepness_ka_per_us <= 1.001 * high:
            cause = "does not fit this peak and front"
            remedy = f"Keep it from {low:.3g} to {high:.3g} kA/µs."
            yield Problem("stroke.steepness_ka_per_us", cause, remedy, stroke.steepness_ka_per_us)


def ground_distance_m(case: LineCase) -> float:
    """From a stroke to ground to the nearest wire, on the map."""
    along_m, last_m = case.stroke.along_m or 0.0, ((case.line.towers or 1) - 1) * case.line.span_m
    beyond_m = max(-along_m, along_m - last_m, 0.0) if case.line.towers else 0.0
    return min(hypot(beyond_m, (case.stroke.offset_m or 0.0) - wire.x_m) for wire in case.wire)


def _ground_problems(case: LineCase) -> Iterator[Problem]:
    stroke, towers = case.stroke, case.line.towers
    if stroke.offset_m is None:
        yield Problem(
            "stroke.offset_m", "missing", "Give the stroke's distance from the line's axis."
        )
    elif ground_distance_m(case) < case.tower_height_m:
        cause = "a stroke nearer than the line is high would hit it"
        remedy = 'Move it away, or set stroke.hits to "tower" or a wire.'
        yield Problem("stroke.offset_m", cause, remedy, stroke.offset_m)
    if towers and stroke.along_m is None and (stroke.tower or 0) > towers:
        yield Problem("stroke.tower", "no such tower", f"The line has {towers}.", stroke.tower)


@reads("stroke.hits", "stroke.along_m", "line.span_m", ALL_WIRES, in_variants=False)
def check_impact(case: LineCase) -> Iterator[Problem]:
    stroke, towers = case.stroke, case.line.towers
    places = ["tower", "midspan", "ground", *(wire.name for wire in case.wire)]
    if stroke.hits not in places:
        cause = "not a place on this line"
        yield Problem("stroke.hits", cause, suggest(stroke.hits, places), stroke.hits)
    elif stroke.hits == "ground":
        yield from _ground_problems(case)
    elif stroke.hits in places[3:] and (stroke.along_m or 0) < 0:
        yield Problem("stroke.along_m", "lies before tower 1", "Give 0 or more.", stroke.along_m)
    elif towers:
        _, tower, spans_beyond = stroke_impact(case, 0)
        if tower + spans_beyond > towers + 1e-9:
            name = "along_m" if stroke.along_m and stroke.hits in places[3:] else "tower"
            remedy = f"The line has {towers} towers, over {(towers - 1) * case.line.span_m:g} m."
            cause = "puts the stroke beyond the line's end"
            yield Problem(f"stroke.{name}", cause, remedy, getattr(stroke, name))
