"""How often lightning trips the line, its sections, its alternatives and its neighbours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from keraunic.case.line_case import LineCase
from keraunic.case.mistakes import require
from keraunic.case.overrides import dotted
from keraunic.case.towers.line import TowerBuilder, TowerLine
from keraunic.case.variants import sections_of, stretch
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.results.assumptions import row_assumptions
from keraunic.results.input_warnings import idle_keys
from keraunic.studies.options import check_options
from keraunic.studies.rate.by_tower import line_fields
from keraunic.studies.rate.checks import RATE_CHECKS, TOWER_CHECKS
from keraunic.studies.rate.duration import duration_warnings
from keraunic.studies.rate.fields import alternatives_warnings, fields_of, named
from keraunic.studies.rate.findings import Findings, weighed
from keraunic.studies.rate.neighbours import (
    beside_sections,
    beside_towers,
    neighbours_names,
    where_beside,
)
from keraunic.studies.rate.notes import model_warnings, sampling_warnings
from keraunic.studies.rate.rating import RatedStretch, Stretch, StretchRater, case_of
from keraunic.studies.rate.result import AlternativeResult, RateResult, SectionResult
from keraunic.studies.rate.trials.sites import Sites
from keraunic.transients.solver import Solver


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
    check_options(seed, workers, progress)
    require(case, RATE_CHECKS)
    with Solver(workers) as solver:
        rater, builder = StretchRater(solver, int(seed), progress), None
        # All are laid out first, so that a mistake in the last alternative costs no time.
        if case.line.tower_table:
            builder = TowerBuilder(case, TOWER_CHECKS)
            stretches = [Stretch(1.0, [builder.under(each) for each in (None, *case.alternative)])]
        else:
            stretches = [
                Stretch(
                    share, [stretch(case, section, e).case() for e in (None, *case.alternative)]
                )
                for section, share in sections_of(case)
            ]
        result = _with_alternatives(case, stretches, rater)
        standing, neighbours = stretches[0].versions[0], []
        for name in neighbours_names(stretches):
            if builder and isinstance(standing, TowerLine):
                theirs, own = beside_towers(builder, standing, name)
                found = _with_alternatives(theirs, own, rater)
                neighbours.append(where_beside(found, own[0].versions[0]))
            else:
                neighbours.append(
                    _with_alternatives(*beside_sections(case, stretches, name), rater)
                )
        cut_off = (
            duration_warnings(_typical(stretches, result), rater) if case.rate.simulates else ()
        )
        return replace(result, parallel=tuple(neighbours), warnings=(*result.warnings, *cut_off))


def _typical(stretches: Sequence[Stretch], result: RateResult) -> LineCase:
    """The stretch with the greatest share, or a line of towers like the worst."""
    version = max(stretches, key=lambda each: each.share).versions[0]
    if isinstance(version, LineCase):
        return version
    return Sites(version).case(min(result.towers, key=lambda each: each.rank).number - 1)


def _with_alternatives(
    case: LineCase, stretches: Sequence[Stretch], rater: StretchRater
) -> RateResult:
    table, rounds = rater.with_overloads(stretches)
    wholes = [weighed([e.whole for e in row], [e.share for e in stretches]) for row in table]
    own, *versions = (
        _fields(case, stretches, k, row, whole, rater.seed, wholes[0].total.value)
        for k, (row, whole) in enumerate(zip(table, wholes, strict=True))
    )
    totals = sorted(each.total.value for each in wholes[1:])
    alternatives = tuple(
        AlternativeResult(
            **named(fields, alternative.name),
            rank=1 + totals.index(whole.total.value),
            change_per_100km_yr=whole.change,
        )
        for alternative, fields, whole in zip(case.alternative, versions, wholes[1:], strict=True)
    )
    own["assumptions"] += tuple(row_assumptions(case, "alternative"))
    own["warnings"] += tuple(alternatives_warnings(alternatives, own["warnings"]))
    return RateResult(**own, convergence=tuple(rounds), alternatives=alternatives)


def _fields(
    case: LineCase,
    stretches: Sequence[Stretch],
    version: int,
    row: Sequence[RatedStretch],
    found: Findings,
    seed: int,
    standing: float,
) -> dict[str, Any]:
    """Those of a result, for one version of a whole line."""
    alternatives = case.alternative[version - 1 : version] if version else ()
    if isinstance(line := stretches[0].versions[version], TowerLine):
        return line_fields(line, row[0], seed, alternatives, standing)
    parts = []
    for each, (part, *_) in zip(stretches, row, strict=True):
        own = fields_of(case_of(each.versions[version]), part, seed, each.share)
        own["warnings"] = (*model_warnings(own["case"], own["assumptions"], part), *part.warnings)
        parts.append(own)
    fields = fields_of(case, found, seed) if case.section or parts[1:] else dict(parts[0])
    used = {each.key for own in parts for each in own["assumptions"]}
    warnings = [text for own in parts for text in own["warnings"]]
    for change in alternatives or case.section:
        warnings += idle_keys(dict(dotted(change.set)), used)
    warnings += sampling_warnings(case, found, standing)
    fields["warnings"] = tuple(dict.fromkeys(warnings))
    fields["sections"] = tuple(
        SectionResult(**named(own, section.name), share=each.share)
        for section, each, own in zip(case.section, stretches, parts, strict=False)
    )
    return fields
