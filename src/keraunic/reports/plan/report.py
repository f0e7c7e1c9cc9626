"""What is said of a plan."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from keraunic.reports.content import (
    Cell,
    Chapter,
    Report,
    Sheet,
    estimate_cells,
    estimate_columns,
    interval,
    money,
    number,
    sheet_of,
)
from keraunic.reports.line_content import result_report
from keraunic.reports.rate.towers import towers_layer
from keraunic.studies.plan.result import PlanResult, TowerWork

_RUNS_IN_BRIEF = 12


def _answer(result: PlanResult) -> str:
    after = result.after_per_100km_yr
    rate = f"{number(after.value)} outages per 100 km a year{interval(after)}"
    if not after.value and after.high:
        rate = f"fewer than {number(after.high, 2)} outages per 100 km a year (95 % bound)"
    if result.meets_target is False:
        most = (
            f"The most that they do, for {money(result.cost)}, leaves" if result.work else "It has"
        )
        target = f"{result.target_per_100km_yr:g}"
        return f"The target of {target} is out of reach of these measures. {most} {rate}"
    if not result.work:
        why = "The line meets the target" if result.meets_target else "The budget buys no gain"
        return f"{why}, at {rate}"
    towers = f"{len(result.work):,} tower{'s' * (len(result.work) > 1)}"
    return f"For a cost of {money(result.cost)}, at {towers}: {rate}"


def _details(result: PlanResult) -> Iterator[str]:
    before, after, target = (
        result.before_per_100km_yr,
        result.after_per_100km_yr,
        result.target_per_100km_yr,
    )
    length_km = result.before.case.line.known_length_km or 0.0
    if result.work:
        yield f"As it stands the line has {number(before.value)}{interval(before)}."
    if (saved := (before.value - after.value) * length_km / 100) > 0 and after.high < before.low:
        yield (
            f"On its {length_km:.4g} km that saves {number(saved, 2)} outages a year, at"
            f" {money(float(f'{result.cost / saved:.2g}'))} for each."
        )
    elif result.work:
        yield "The gain is within the sampling error. To see it, lower rate.precision."
    if target is not None and after.low < target < after.high:
        yield f"The target of {target:g} lies within that interval, so it may go either way."
    elif target is not None and result.meets_target and result.work:
        yield f"That meets the target of {target:g}."
    if result.budget is not None:
        yield f"The budget is {money(result.budget)}."
    if result.work:
        yield (
            "The plan was simulated again on the whole line."
            + " The intervals cover sampling alone, not the doubt in the inputs and models."
            * bool(result.after.strokes)
        )


def _measures_sheet(result: PlanResult) -> Sheet:
    columns = {"measure": "Measure", "cost_each": "Each", "towers": "Towers", "cost": "Cost"}
    columns |= {"everywhere_per_100km_yr": "Rate if everywhere"}
    rows = [
        (e.name, e.cost_each, e.towers, e.cost, e.everywhere_per_100km_yr) for e in result.measures
    ]
    note = "The last column is an estimate for that measure alone, per 100 km a year."
    return Sheet("measures", "Measures", columns, rows, note, money=("cost_each", "cost"))


def _runs(work: Sequence[TowerWork]) -> list[list[TowerWork]]:
    """Neighbours that get the same."""
    groups = groupby(enumerate(work), lambda each: (each[1].number - each[0], each[1].measures))
    return [[each for _, each in run] for _, run in groups]


def _work_sheets(result: PlanResult, most: int | None = None) -> Iterator[Sheet]:
    runs = _runs(result.work)
    rows = [
        (r[0].tower, r[-1].tower, len(r), " + ".join(r[0].measures), sum(e.cost for e in r))
        for r in runs[:most]
    ]
    columns = {"from_tower": "From", "to_tower": "To", "towers": "Towers", "measures": "Measures"}
    note = f"The first {most} of {len(runs):,} stretches; --out lists all." * (
        len(rows) < len(runs)
    )
    if rows or not most:
        yield Sheet("work", "The work", columns | {"cost": "Cost"}, rows, note, money=("cost",))


def _tower_records(result: PlanResult) -> list[dict[str, Cell]]:
    work = {each.number: each for each in result.work}
    return [
        {
            "tower": before.tower,
            "number": before.number,
            "along_m": before.along_m,
            "latitude": before.latitude,
            "longitude": before.longitude,
            "measures": " + ".join(own.measures) if (own := work.get(before.number)) else "",
            "cost": own.cost if own else 0.0,
            "before_per_yr": before.flashovers_per_yr,
            "after_per_yr": after.flashovers_per_yr,
            "after_per_yr_low": after.flashovers_per_yr_low,
            "after_per_yr_high": after.flashovers_per_yr_high,
        }
        for before, after in zip(result.before.towers, result.after.towers, strict=True)
    ]


def _trials_sheet(result: PlanResult) -> Sheet:
    sampled = result.before.strokes > 0
    columns = {"cost": "Cost", "estimated_per_100km_yr": "Estimated"}
    rows = [
        (e.cost, e.estimated_per_100km_yr, *estimate_cells(e.simulated_per_100km_yr, sampled))
        for e in result.trials
    ]
    columns |= estimate_columns(sampled, "simulated", "Simulated")
    note = "Per 100 km a year. Each met new strokes. The last row is the answer."
    return Sheet(
        "trials", "Plans simulated on the whole line", columns, rows, note, money=("cost",)
    )


def _chapters(result: PlanResult) -> Iterator[Chapter]:
    from keraunic.reports.plan import plots as plan_plots

    curve = plan_plots.cost_against_rate(result)
    yield Chapter("Cost against rate", [curve, _measures_sheet(result), _trials_sheet(result)])
    if result.work:
        yield Chapter("Where", [plan_plots.before_and_after(result), *_work_sheets(result)])


def report(result: PlanResult) -> Report:
    return result_report(
        result,
        "Where to spend",
        _answer(result),
        _details(result),
        [_measures_sheet(result), *_work_sheets(result, _RUNS_IN_BRIEF)],
        chapters=lambda: _chapters(result),
        sheets=lambda: [
            _measures_sheet(result),
            *_work_sheets(result),
            sheet_of("towers", _tower_records(result)),
            sheet_of("curve", map(vars, result.curve)),
            _trials_sheet(result),
        ],
        other_files=lambda: towers_layer(_tower_records(result)),
    )
