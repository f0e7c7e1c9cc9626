"""What each method needs of a line file."""

from collections.abc import Iterator

from keraunic.case.checks import (
    ALL_WIRES,
    CFO_CHECKS,
    CIRCUIT_CHECKS,
    EVERYTHING,
    LINE_CHECKS,
    Needs,
    check_footing,
    check_tower,
    check_voltage,
    line_key,
    only_where,
    reads,
)
from keraunic.case.devices import has_ratings
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import grid_problems
from keraunic.circuit.ground_strokes import size_problems
from keraunic.errors import Problem
from keraunic.exposure.cross_section import cross_sections_by_terrain, limit_currents_ka
from keraunic.studies.rate.mechanisms import counted, expects_induced
from keraunic.studies.rate.sampling.populations import simulated_currents
from keraunic.studies.rate.trials.duty import duty_grid
from keraunic.studies.rate.trials.induced import induced_grid
from keraunic.studies.rate.trials.simulated import rate_grid
from keraunic.studies.response.study import check_response_grid

_USE_SIMULATION = 'Use rate.method = "simulation".'


@reads("lightning.thunder_days")
def _density(case: LineCase) -> Iterator[Problem]:
    return case.lightning.density_problems()


@reads(ALL_WIRES, "wire.kind", "rate.method", "rate.span_strikes", "tower.model")
def _suits_the_method(case: LineCase) -> Iterator[Problem]:
    method, has_shield = case.rate.method, case.has_shield
    if method == "banded" and "shielding_failure" not in counted(case):
        yield Problem("rate.method", "it has no backflash", "Remove rate.mechanisms.", method)
    if method in ("limit-current", "two-point", "response-tables") and not has_shield:
        yield Problem("rate.method", "it needs a shield wire", _USE_SIMULATION, method)
    if case.arrester and not case.rate.simulates:
        yield Problem("rate.method", "it has no arresters", _USE_SIMULATION, method)
    if method == "response-tables" and case.line.has_open_ends:
        yield Problem("rate.method", "it takes an endless line", _USE_SIMULATION, method)
    if "midspan" in counted(case) and not case.rate.strikes_spans:
        cause = "midspan needs strokes within the span, and there are none here"
        remedy = 'Remove it, or use method = "simulation" with span_strikes = "spread".'
        yield Problem("rate.mechanisms", cause, remedy)
    if "induced" in counted(case) and method != "simulation":
        yield Problem("rate.method", "it has no induced voltages", _USE_SIMULATION, method)
    if (case.shunt or case.footing.every > 1) and not case.rate.simulates:
        yield Problem("rate.method", "it takes all towers as alike", _USE_SIMULATION, method)
    if method == "response-tables" and case.line.tower_table:
        yield Problem("rate.method", "it takes all towers as alike", _USE_SIMULATION, method)
    if method == "two-point" and (case.parallel or case.object):
        yield Problem("rate.method", "it takes a line in the open", _USE_SIMULATION, method)
    if method == "two-point" and case.tower.model != "line":
        remedy = 'Give a [tower] with model = "line", and its surge_impedance_ohm or shape.'
        yield Problem("rate.method", "it needs the tower's surge impedance", remedy, method)


@reads(EVERYTHING)
def _has_a_limit(case: LineCase) -> Iterator[Problem]:
    if case.rate.method == "limit-current" and case.rate.width_current == "limit":
        limits_ka = [max(limit_currents_ka(s).values()) for _, s in cross_sections_by_terrain(case)]
        if not all(0 < each < float("inf") for each in limits_ka):
            cause = "this line's limit current is zero or infinite"
            yield Problem("rate.width_current", cause, 'Use "mean".', "limit")


@reads(EVERYTHING)
def _grid(case: LineCase) -> Iterator[Problem]:
    for currents in simulated_currents(case):
        yield from grid_problems(case, rate_grid(case, currents))
        if expects_induced(case):
            yield from size_problems(case, induced_grid(case, currents))
    if has_ratings(case):
        yield from grid_problems(case.unchecked("solver", step_ns=None), duty_grid(case))


def _has_towers_by_formula(case: LineCase) -> bool:
    return case.rate.method in ("two-point", "response-tables")


# Less the size of the grid, which a tower of a table shares with its neighbours.
TOWER_CHECKS = (
    *LINE_CHECKS,
    _density,
    check_voltage,
    *only_where(_has_towers_by_formula, line_key("span_m")),
    _suits_the_method,
    *only_where(lambda case: not case.rate.simulates, *CFO_CHECKS),
    *only_where(_has_towers_by_formula, check_tower, check_footing),
    *only_where(lambda case: case.rate.method == "response-tables", check_response_grid),
    *only_where(lambda case: case.rate.simulates, *CIRCUIT_CHECKS, _has_a_limit),
)
RATE_CHECKS = (*TOWER_CHECKS, *only_where(lambda case: case.rate.simulates, _grid))
RATE_NEEDS = Needs(RATE_CHECKS, ("stroke", "angle", "plan"), even_so=("stroke.half_value_us",))
