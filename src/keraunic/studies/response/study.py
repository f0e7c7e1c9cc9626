"""The line's response to strokes on its towers and shield wires, in volts per ampere."""

from collections.abc import Iterator
from dataclasses import dataclass

from keraunic.case.checks import (
    ALL_WIRES,
    EVERYTHING,
    LINE_CHECKS,
    Needs,
    check_tower,
    line_key,
    reads,
)
from keraunic.case.line_case import LineCase
from keraunic.case.mistakes import require
from keraunic.circuit.grid import grid_problems
from keraunic.circuit.spans import loss_warnings
from keraunic.errors import Problem
from keraunic.notices import Notice
from keraunic.results.answers import DEFAULT_SEED, Result
from keraunic.results.assumptions import each_once
from keraunic.results.circuit_notes import CORONA, LOSS, NEVER_MODELLED, linear_assumptions
from keraunic.results.input_warnings import input_warnings, unused_table
from keraunic.studies.response.tables import ResponseTables, response_grid, response_tables
from keraunic.transients.solver import Solver


@dataclass(frozen=True, kw_only=True)
class ResponseResult(Result):
    response: ResponseTables


@reads(ALL_WIRES, "wire.kind", in_variants=False)
def _some_shield(case: LineCase) -> Iterator[Problem]:
    if not case.has_shield:
        yield Problem("wire", "the tables are for strokes to a shield wire", "Add one.")


@reads(EVERYTHING)
def check_response_grid(case: LineCase) -> Iterator[Problem]:
    return grid_problems(case, response_grid(case))


_CHECKS = (
    *LINE_CHECKS,
    _some_shield,
    line_key("span_m"),
    check_tower,
    check_response_grid,
)
RESPONSE_NEEDS = Needs(
    _CHECKS,
    ("rate", "plan", "angle", "stroke", "lightning", "insulation", "midspan", "footing"),
    even_so=("lightning.channel_ohm",),
)


def response(case: LineCase) -> ResponseResult:
    """Tabulate the peak voltage for each ampere, against front time and footing resistance."""
    require(case, _CHECKS)
    grid = response_grid(case)
    assumptions = each_once(linear_assumptions(case, grid))
    with Solver() as solver:
        tables = response_tables(case, solver)
    nonlinear = "Ionisation, arresters and flashovers, which would make the ratio vary with current"
    outside = "The tables are for the line as the file gives it, outside any section."
    return ResponseResult(
        name=case.name,
        seed=DEFAULT_SEED,
        case=case,
        response=tables,
        warnings=(
            *input_warnings(case, assumptions),
            *loss_warnings(case, grid),
            *unused_table(case),
            *[Notice("unused-input", outside, "section")] * bool(case.section),
        ),
        assumptions=assumptions,
        not_modelled=(
            nonlinear,
            CORONA,
            *[LOSS] * (case.line.losses == "none"),
            *NEVER_MODELLED[:2],
        ),
    )
