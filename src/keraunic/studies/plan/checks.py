"""What `plan` needs of a line file."""

from collections.abc import Iterator

from keraunic.case.checks import EVERYTHING, Needs, reads
from keraunic.case.line_case import LineCase
from keraunic.case.overrides import dotted, overlap
from keraunic.case.towers.alike import alike_problems
from keraunic.case.towers.changes import changed_keys
from keraunic.case.variants import is_the_same_throughout
from keraunic.errors import Problem
from keraunic.studies.rate.checks import RATE_CHECKS, RATE_NEEDS

_OF_THE_WHOLE_LINE = ("line.span_m", "line.length_km", "line.voltage_kv", "lightning")


@reads("plan", in_variants=False)
def _has_an_aim(case: LineCase) -> Iterator[Problem]:
    aims = case.plan.target_per_100km_yr, case.plan.budget
    if aims == (None, None):
        yield Problem("plan.target_per_100km_yr", "missing", "Give it, or plan.budget.")
    elif None not in aims:
        yield Problem("plan.budget", "a target is given too", "Keep one of them.", aims[1])


@reads("measure", in_variants=False)
def _has_measures(case: LineCase) -> Iterator[Problem]:
    if not case.measure:
        yield Problem("measure", "missing", "Add a [[measure]] with a name, a cost and a set.")
    for each in case.measure:
        if not (keys := changed_keys(each)):
            yield Problem(f"measure.{each.name}", "changes nothing", "Give set, scale or add.")
        for key in keys:
            # The file's own check has seen to those in a set.
            is_fixed = is_the_same_throughout(key, True) and key not in dict(dotted(each.set))
            if is_fixed or any(overlap(key, other) for other in _OF_THE_WHOLE_LINE):
                cause = f"{key} cannot be changed at one tower"
                yield Problem(f"measure.{each.name}", cause, "Rate that as an [[alternative]].")


@reads(EVERYTHING, in_variants=False)
def _has_towers(case: LineCase) -> Iterator[Problem]:
    line = case.line
    if not (line.towers or line.length_km):
        remedy = "Costs are for each tower, so give it, line.towers or line.tower_table."
        yield Problem("line.length_km", "missing", remedy)
    elif not line.span_m:
        yield Problem("line.span_m", "missing", "Add it, or a line.tower_table.")
    elif not line.tower_table:
        yield from alike_problems(case)
    if case.rate.method == "response-tables" and not line.tower_table:
        remedy = 'Use rate.method = "simulation".'
        yield Problem("rate.method", "it takes all towers as alike", remedy, case.rate.method)


PLAN_CHECKS = (*RATE_CHECKS, _has_an_aim, _has_measures, _has_towers)
PLAN_NEEDS = Needs(PLAN_CHECKS, ("stroke", "angle"), RATE_NEEDS.even_so)
