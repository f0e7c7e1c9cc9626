"""What a reader of a plan must know."""

from collections.abc import Iterator, Sequence

import numpy as np

from keraunic.case.line_case import LineCase, Measure
from keraunic.case.overrides import dotted
from keraunic.case.towers.changes import SIZES
from keraunic.case.towers.line import TowerLine
from keraunic.notices import Notice
from keraunic.results.answers import Assumption
from keraunic.results.assumptions import row_assumptions, used
from keraunic.studies.plan.choice import Gains
from keraunic.studies.plan.gains import in_a_row
from keraunic.studies.plan.result import MeasureUse
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.result import RateResult
from keraunic.studies.rate.tower_notes import table_notes

NOT_IN_A_PLAN = ("Costs that do not go by the tower, such as access, upkeep and interest",)


def plan_assumptions(case: LineCase, gains: Gains, sampled: int) -> Iterator[Assumption]:
    yield used(case.plan, "plan", "target_per_100km_yr" if case.plan.budget is None else "budget")
    yield from row_assumptions(case, "measure")
    for measure in case.measure:
        yield used(measure, f"measure.{measure.name}", "in_a_row", in_a_row(measure))
    names = np.array([each.name for each in case.measure])
    sets = [" + ".join(names[has]) for has in gains.has if has.sum() > 1]
    yield Assumption("plan_sets", sets, "derived", "The measures that may share a tower")
    note = "Rated under each measure. The others take the ratios of those like them"
    yield Assumption("plan_sampled_towers", sampled, "derived", note)


def _stale_sizes(measure: Measure, line: TowerLine) -> Iterator[Notice]:
    keys, gaps = (
        dict(dotted(measure.set)),
        {structure.case.insulation for structure in line.structures},
    )
    named = [name for name in SIZES if f"insulation.{name}" in keys]
    kept = [name for name in SIZES if name not in named and any(getattr(g, name) for g in gaps)]
    if named and kept:
        yield Notice(
            "inconsistent-input",
            f'Measure "{measure.name}" sets insulation.{named[0]} but leaves {kept[0]} as it was,'
            " and each model reads only one. Set both, or use add or scale.",
            f"insulation.{kept[0]}",
        )


def plan_warnings(
    before: RateResult,
    after: RateResult,
    singles: Sequence[TowerLine],
    found: Findings,
    uses: Sequence[MeasureUse],
) -> Iterator[Notice]:
    case, said = before.case, {*before.warnings, *after.warnings}
    # What was or was not seen matters for the line as it will be.
    yield from (each for each in before.warnings if each.code != "none-seen" or after is before)
    yield from (
        each if each in before.warnings else each.under("With the plan") for each in after.warnings
    )
    for measure, line, use in zip(case.measure, singles, uses, strict=True):
        notes = table_notes(line, found, [measure])
        yield from (e.under(f'Measure "{use.name}"') for e in notes["warnings"] if e not in said)
        yield from _stale_sizes(measure, line)
        if not use.towers and use.everywhere_per_100km_yr > 0.99 * found.total.value > 0:
            yield Notice(
                "measure-without-gain",
                f'Measure "{use.name}" does not lower the rate, as far as the sampling can tell.',
                f"measure.{use.name}",
            )
    if case.alternative:
        yield Notice(
            "unused-input",
            "The file's alternatives play no part in a plan. `rate` compares them.",
            "alternative",
        )
