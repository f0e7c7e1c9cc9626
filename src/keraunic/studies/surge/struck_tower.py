"""One stroke to a line that a tower table describes."""

from collections.abc import Iterator

import numpy as np

from keraunic.case.checks import CIRCUIT_CHECKS, LINE_CHECKS, problems_of
from keraunic.case.line_case import LineCase
from keraunic.case.towers.line import TowerBuilder, TowerLine
from keraunic.errors import InputError
from keraunic.notices import Notice
from keraunic.results.answers import Assumption
from keraunic.studies.surge.stroke import check_impact, stroke_impact


def at_its_tower(case: LineCase) -> tuple[LineCase, TowerLine]:
    """The case of the tower nearest the stroke, whose place is recast for spans like its own."""
    line = TowerBuilder(case, (*LINE_CHECKS, *CIRCUIT_CHECKS)).line()
    stroke, count = case.stroke, len(line.structures)
    if stroke.hits == "ground":  # Its field falls on even spans.
        span_m = case.line.span_m
        if stroke.along_m is not None and 0 < stroke.along_m < line.along_m[-1]:
            spans = float(np.interp(stroke.along_m, line.along_m, np.arange(count)))
            case = case.unchecked("stroke", along_m=spans * span_m)
        tower = stroke_impact(case, 1).tower - 1
    elif stroke.along_m is None or stroke.hits in ("tower", "midspan"):
        tower = stroke_impact(case, 1).tower - 1
        span_m = float(line.spans_m[min(tower, count - 2)])
    else:
        spans = float(np.interp(stroke.along_m, line.along_m, np.arange(count)))
        tower, span_m = int(np.ceil(spans - 0.5)), float(line.spans_m[min(int(spans), count - 2)])
        case = case.unchecked("stroke", along_m=spans * span_m)
    own = line.structures[tower].case.model_copy(update={"stroke": case.stroke})
    own = own.unchecked("line", span_m=span_m, towers=count, tower_table=line.table)
    if problems := problems_of(own, [check_impact]):  # This tower may carry other wires.
        raise InputError(problems)
    return own, line


def table_warnings(line: TowerLine) -> Iterator[Notice]:
    yield from line.table.warnings
    if line.case.stroke.hits == "ground":
        yield Notice(
            "line-simplified", "The field falls on even spans, with the wires of the nearest pole."
        )
    if line.has_partial_wires:
        yield Notice(
            "line-simplified",
            "Some wires run over only part of the line. Here all towers have the struck one's.",
        )


def table_assumptions(line: TowerLine, number: int) -> Iterator[Assumption]:
    name = line.table.rows[number - 1].name
    note = f"The values below are those of tower {name}. Its neighbours have their own"
    yield Assumption("line.tower_table", line.table.file, "given", note)
    if line.case.stroke.along_m is not None and line.case.stroke.hits not in ("tower", "midspan"):
        note = f"Nearest to tower {name}"
        yield Assumption("stroke.along_m", line.case.stroke.along_m, "given", note)
