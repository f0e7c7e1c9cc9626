"""How often lightning trips the line, its sections, its alternatives and its neighbours."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from keraunic.case.checks import require
from keraunic.case.devices import has_ratings
from keraunic.case.line_case import LineCase
from keraunic.case.overrides import dotted
from keraunic.case.variants import sections_of, seen_from, stretch
from keraunic.errors import InputError
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.results.assumptions import row_assumptions
from keraunic.results.input_warnings import idle_keys
from keraunic.studies.options import option_problems
from keraunic.studies.rate.by_tower import rate_by_tower
from keraunic.studies.rate.checks import RATE_CHECKS
from keraunic.studies.rate.fields import IN_CLOSED_FORM, alternatives_warnings, fields_of, named
from keraunic.studies.rate.findings import Findings, exact, weighed
from keraunic.studies.rate.notes import model_warnings, sampling_warnings
from keraunic.studies.rate.result import AlternativeResult, RateResult, Round, SectionResult
from keraunic.studies.rate.sampling.designs import duty_plan, outage_plan
from keraunic.studies.rate.sampling.duration import duration_warnings
from keraunic.studies.rate.sampling.effort import Effort
from keraunic.studies.rate.sampling.monte_carlo import MonteCarlo, Stretch
from keraunic.transients.solver import Solver

# These strokes last a hundred times as long as those that decide an outage.
_DUTY_EFFORT = Effort(
    precision=0.1, most_points=64, most_points_without_event=2, negligible_share=0.0
)

_Table = list[list[Findings]]  # [version][stretch]; the first version is the line as it stands.
_Method = Callable[[Sequence[Stretch]], tuple[_Table, list[Round]]]


def rate(
    case: LineCase,
    *,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RateResult:
    """Find the line's outage rates, by the method and to the precision that its file asks for.

    The result depends on `seed` but not on `workers`, which is all cores by default. `progress`
    is called with the strokes done and the strokes planned so far.
    """
    if problems := list(option_problems(seed, workers)):
        raise InputError(problems)
    require(case, RATE_CHECKS)
    seed = int(seed)
    with Solver(workers) as solver:
        if case.line.tower_table:
            return rate_by_tower(case, solver, seed, progress)

        def method(stretches: Sequence[Stretch]) -> tuple[_Table, list[Round]]:
            if case.rate.method in IN_CLOSED_FORM:
                return _closed_form(stretches, IN_CLOSED_FORM[case.rate.method]), []
            effort = Effort.asked(case.rate)
            run = MonteCarlo(stretches, outage_plan, effort, solver, seed, progress)
            return _with_overloads(run.findings, stretches, solver, seed, progress), run.rounds

        stretches = [
            Stretch(
                share, [stretch(case, section, each).case() for each in (None, *case.alternative)]
            )
            for section, share in sections_of(case)
        ]
        result = _whole_corridor(case, stretches, method, seed)
        if case.rate.simulates:
            cut_off = duration_warnings(stretches, solver, seed)
            result = replace(result, warnings=(*result.warnings, *cut_off))
        return result


def _closed_form(stretches: Sequence[Stretch], find: Callable[[LineCase], Findings]) -> _Table:
    columns = []
    for _, (standing, *others) in stretches:
        first = find(standing)
        found = [first, *(first if case == standing else find(case) for case in others)]
        columns.append([replace(f, change=exact(f.total.value - first.total.value)) for f in found])
    return [list(row) for row in zip(*columns, strict=True)]


def _with_overloads(
    table: _Table,
    stretches: Sequence[Stretch],
    solver: Solver,
    seed: int,
    progress: Progress | None,
) -> _Table:
    cases = [case for each in stretches for case in each.cases]
    if not any(map(has_ratings, cases)) or cases[0].rate.mechanisms == ("induced",):
        return table
    duties = MonteCarlo(stretches, duty_plan, _DUTY_EFFORT, solver, seed, progress).findings
    return [
        [
            replace(found, overloads=duty.total) if has_ratings(each.cases[version]) else found
            for found, duty, each in zip(*rows, stretches, strict=True)
        ]
        for version, rows in enumerate(zip(table, duties, strict=True))
    ]


def _whole_corridor(
    case: LineCase, stretches: Sequence[Stretch], method: _Method, seed: int
) -> RateResult:
    table, rounds = method(stretches)
    shares = [each.share for each in stretches]
    standing = weighed(table[0], shares).total.value
    own, *versions = (_line(case, stretches, k, row, seed, standing) for k, row in enumerate(table))
    totals = sorted(each["rates_per_100km_yr"]["total"].value for each in versions)
    alternatives = tuple(
        AlternativeResult(
            **named(fields, alternative.name),
            rank=1 + totals.index(fields["rates_per_100km_yr"]["total"].value),
            change_per_100km_yr=weighed(row, shares).change,
        )
        for alternative, fields, row in zip(case.alternative, versions, table[1:], strict=True)
    )
    names = dict.fromkeys(each.name for _, cases in stretches for each in cases[0].parallel)
    neighbours = tuple(_neighbour(case, stretches, name, method, seed) for name in names)
    own["assumptions"] += tuple(row_assumptions(case, "alternative"))
    own["warnings"] += tuple(alternatives_warnings(alternatives, own["warnings"]))
    return RateResult(
        **own, convergence=tuple(rounds), alternatives=alternatives, parallel=neighbours
    )


def _neighbour(
    case: LineCase, stretches: Sequence[Stretch], name: str, method: _Method, seed: int
) -> RateResult:
    """A parallel line's rate, over the sections along which it runs."""
    beside = [
        k for k, s in enumerate(stretches) if any(p.name == name for p in s.cases[0].parallel)
    ]
    whole = sum(stretches[k].share for k in beside)
    theirs = [
        Stretch(stretches[k].share / whole, [seen_from(stretches[k].cases[0], name, whole)])
        for k in beside
    ]
    (row,), rounds = method(theirs)
    sections = tuple(each for k, each in enumerate(case.section) if k in beside)
    line = theirs[0].cases[0].model_copy(update={"section": sections})
    return RateResult(**_line(line, theirs, 0, row, seed), convergence=tuple(rounds))


def _line(
    case: LineCase,
    stretches: Sequence[Stretch],
    version: int,
    row: list[Findings],
    seed: int,
    standing: float = 0.0,
) -> dict[str, Any]:
    """The fields of a result, for one version of a whole line."""
    parts = []
    for each, part in zip(stretches, row, strict=True):
        own = fields_of(each.cases[version], part, seed, each.share)
        own["warnings"] = (*model_warnings(own["case"], own["assumptions"], part), *part.warnings)
        parts.append(own)
    found = weighed(row, [each.share for each in stretches])
    fields = fields_of(case, found, seed) if case.section else dict(parts[0])
    used = {each.key for own in parts for each in own["assumptions"]}
    changes = case.alternative[version - 1 : version] if version else case.section
    warnings = [text for own in parts for text in own["warnings"]]
    warnings += (text for each in changes for text in idle_keys(dict(dotted(each.set)), used))
    warnings += sampling_warnings(case, found, standing)
    fields["warnings"] = tuple(dict.fromkeys(warnings))
    if case.section:
        fields["sections"] = tuple(
            SectionResult(**named(own, section.name), share=each.share)
            for section, each, own in zip(case.section, stretches, parts, strict=True)
        )
    return fields
