"""What each method needs of a line file."""

from collections.abc import Iterator

from keraunic.errors import Problem
from keraunic.studies import circuit
from keraunic.studies.case import LineCase
from keraunic.studies.checks import (
    ALL_WIRES,
    CFO_CHECKS,
    CIRCUIT_CHECKS,
    EVERYTHING,
    LINE_CHECKS,
    Needs,
    check_footing,
    check_tower,
    line_key,
    only_where,
    reads,
)
from keraunic.studies.methods.trials import rate_grid
from keraunic.studies.scene import limit_currents_ka, scenes_by_terrain

_USE_SIMULATION = 'Use rate.method = "simulation".'


@reads("lightning.thunder_days")
def _density(case: LineCase) -> Iterator[Problem]:
    return case.lightning.density_problems()


@reads(ALL_WIRES, "wire.kind", "rate.method", "tower.model")
def _suits_the_method(case: LineCase) -> Iterator[Problem]:
    method, has_shield = case.rate.method, len(case.phases) < len(case.wire)
    if method == "banded" and "shielding_failure" not in case.rate.mechanisms:
        yield Problem("rate.method", "it has no backflash", "Remove rate.mechanisms.", method)
    if method in ("limit-current", "two-point") and not has_shield:
        yield Problem("rate.method", "it needs a shield wire", _USE_SIMULATION, method)
    if method == "two-point" and (case.parallel or case.object):
        yield Problem("rate.method", "it takes a line in the open", _USE_SIMULATION, method)
    if method == "two-point" and case.tower.model != "line":
        remedy = 'Give a [tower] with model = "line", and its surge_impedance_ohm or shape.'
        yield Problem("rate.method", "it needs the tower's surge impedance", remedy, method)


@reads(EVERYTHING)
def _has_a_limit(case: LineCase) -> Iterator[Problem]:
    if case.rate.method == "limit-current" and case.rate.width_current == "limit":
        limits_ka = [max(limit_currents_ka(s).values()) for _, s in scenes_by_terrain(case)]
        if not all(0 < each < float("inf") for each in limits_ka):
            cause = "this line's limit current is zero or infinite"
            yield Problem("rate.width_current", cause, 'Use "mean".', "limit")


@reads(EVERYTHING)
def _grid(case: LineCase) -> Iterator[Problem]:
    return circuit.grid_problems(case, rate_grid(case))


RATE_CHECKS = (
    *LINE_CHECKS,
    _density,
    line_key("voltage_kv"),
    *only_where(lambda case: case.rate.method == "two-point", line_key("span_m")),
    _suits_the_method,
    *only_where(lambda case: not case.rate.simulates, *CFO_CHECKS),
    *only_where(lambda case: case.rate.method == "two-point", check_tower, check_footing),
    *only_where(lambda case: case.rate.simulates, *CIRCUIT_CHECKS, _has_a_limit, _grid),
)
RATE_NEEDS = Needs(RATE_CHECKS, ("stroke", "angle"), even_so=("stroke.half_value_us",))
