"""The rate of a line that a tower table describes, and of each of its towers."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from keraunic.case.line_case import Alternative, LineCase
from keraunic.case.towers.changes import Change
from keraunic.case.towers.line import TowerBuilder, TowerLine
from keraunic.results.answers import Progress
from keraunic.results.assumptions import row_assumptions
from keraunic.studies.rate.checks import TOWER_CHECKS
from keraunic.studies.rate.estimates import change_between
from keraunic.studies.rate.fields import IN_CLOSED_FORM, alternatives_warnings, fields_of, named
from keraunic.studies.rate.findings import Findings, weighed
from keraunic.studies.rate.notes import sampling_warnings
from keraunic.studies.rate.result import AlternativeResult, RateResult, SectionResult, TowerResult
from keraunic.studies.rate.sampling.along import Walk, Wanted
from keraunic.studies.rate.sampling.ledger import TowerSums
from keraunic.studies.rate.tower_notes import table_notes
from keraunic.studies.rate.trials.sites import Sites
from keraunic.transients.solver import Solver


class RatedTowers(NamedTuple):
    whole: Findings
    sections: list[Findings]
    towers: TowerSums


def rated(
    line: TowerLine,
    wanted: Wanted,
    solver: Solver,
    seed: int,
    progress: Progress | None = None,
    among: Sequence[int] | None = None,
) -> RatedTowers:
    """With `among`, only the strokes to those towers need be counted."""
    if line.case.rate.method in IN_CLOSED_FORM:
        return _in_closed_form(line, IN_CLOSED_FORM[line.case.rate.method], among)
    ledger = Walk(line, solver, seed, among).run(wanted, progress)
    sections = [ledger.findings(k) for k in range(len(line.case.section))]
    return RatedTowers(ledger.findings(), sections, ledger.towers)


def _in_closed_form(
    line: TowerLine, find: Callable[[LineCase], Findings], among: Sequence[int] | None
) -> RatedTowers:
    """These methods know no neighbours: each tower stands for a line of towers like it."""
    known: dict[Any, Findings] = {}
    sums, found, sites = TowerSums(len(line.structures)), [], Sites(line)
    towers = np.arange(len(line.structures)) if among is None else np.array(among)
    for k in towers.tolist():
        exposure = line.exposures[k]
        if (key := (line.structures[k], sites.span_m[k])) not in known:
            known[key] = find(sites.case(k))
        found.append(known[key])
        sums.flashovers.value[k] = sums.struck[k] = exposure * found[-1].total.value
        sums.flashes[k] = exposure * sum(found[-1].flashes.values())
        for name, each in found[-1].by_mechanism.items():
            sums.by_mechanism[name][k] = exposure * each.value

    def part(section: int | None) -> Findings:
        own = np.flatnonzero(line.is_in(section)[towers])
        length_m = line.lengths_m[line.is_in(section)].sum()
        shares = (line.exposures[towers[own]] * 100_000 / length_m).tolist()
        # The share of 0 keeps a single tower from passing for the whole.
        return weighed([found[0], *(found[k] for k in own)], [0.0, *shares])

    return RatedTowers(part(None), [part(k) for k in range(len(line.case.section))], sums)


def _tower_results(line: TowerLine, found: RatedTowers) -> Iterator[TowerResult]:
    sums = found.towers
    ranks = 1 + np.argsort(np.argsort(-sums.flashovers.value, kind="stable"))
    for k, (row, structure) in enumerate(zip(line.table.rows, line.structures, strict=True)):
        value, length_m = float(sums.flashovers.value[k]), float(line.lengths_m[k])
        estimate = sums.estimate(k) if line.case.rate.samples else None
        yield TowerResult(
            tower=row.name,
            number=k + 1,
            rank=int(ranks[k]),
            along_m=float(line.along_m[k]),
            length_m=length_m,
            latitude=row.latitude if row.longitude is not None else None,
            longitude=row.longitude if row.latitude is not None else None,
            footing_ohm=float(np.dot(*structure.footings)) if structure.is_earthed else None,
            height_m=structure.case.tower_height_m,
            flashes_per_km2_yr=float(line.flashes_per_km2_yr[k]),
            flashes_per_yr=float(sums.flashes[k]),
            flashovers_per_yr=value,
            flashovers_per_yr_low=estimate.low if estimate else value,
            flashovers_per_yr_high=estimate.high if estimate else value,
            per_100km_yr=value * 100_000 / length_m,
            by_mechanism_per_yr={
                n: float(sums.by_mechanism[n][k]) for n in found.whole.by_mechanism
            },
            by_peak_per_yr=sums.by_peak[k].astype(float),
        )


def line_fields(
    line: TowerLine, found: RatedTowers, seed: int, changes: Sequence[Change] = ()
) -> dict[str, Any]:
    """The fields of a result, for one version of the line."""
    case = line.case
    if line.length_km != case.line.known_length_km:  # A change may set the spans.
        case = case.changed("line", span_m=float(line.spans_m.mean()))
    fields = fields_of(case, found.whole, seed)
    fields |= table_notes(line, found.whole, changes)
    fields["warnings"] += tuple(sampling_warnings(case, found.whole))
    shares = np.bincount(line.section_at, line.lengths_m) / line.lengths_m.sum()
    notes = {name: fields[name] for name in ("assumptions", "not_modelled")} | {"warnings": ()}
    fields["sections"] = tuple(
        SectionResult(**named(fields_of(case, part, seed, share) | notes, s.name), share=share)
        for s, part, share in zip(case.section, found.sections, shares.tolist(), strict=False)
    )
    return fields | {"towers": tuple(_tower_results(line, found))}


def rate_by_tower(
    case: LineCase, solver: Solver, seed: int, progress: Progress | None
) -> RateResult:
    towers, wanted = TowerBuilder(case, TOWER_CHECKS), Wanted.asked(case.rate)

    def under(alternative: Alternative) -> TowerLine:
        covered = [alternative.covers(each) for each in case.section] or [True]
        return towers.line(lambda k: [alternative] * covered[towers.section_at[k]])

    # All are laid out first, so that a mistake in the last costs no time.
    lines = [towers.line(), *map(under, case.alternative)]
    standing, *others = (rated(line, wanted, solver, seed, progress) for line in lines)
    own, totals = line_fields(lines[0], standing, seed), sorted(e.whole.total.value for e in others)
    alternatives = tuple(
        AlternativeResult(
            **named(line_fields(line, found, seed, [each]), each.name),
            rank=1 + totals.index(found.whole.total.value),
            change_per_100km_yr=change_between(standing.whole.total, found.whole.total),
        )
        for each, line, found in zip(case.alternative, lines[1:], others, strict=True)
    )
    own["assumptions"] += tuple(row_assumptions(case, "alternative"))
    own["warnings"] += tuple(alternatives_warnings(alternatives, own["warnings"]))
    return RateResult(**own, alternatives=alternatives)
