"""What is said of the relay schemes."""

from collections.abc import Iterator

from keraunic.protection.markov import CHAINS, State
from keraunic.protection.scenarios import REGION_NAMES, Timeline
from keraunic.protection.schemes import SCHEMES, Complexity
from keraunic.reports.content import (
    SCHWEITZER,
    Cell,
    Chapter,
    Figure,
    Report,
    Sheet,
    Subheading,
    assumptions_chapter,
    assumptions_sheet,
    interval,
    number,
)
from keraunic.results.answers import plain
from keraunic.studies.pilot.result import PilotResult

_TITLES = {name: each.title for name, each in SCHEMES.items()}
_SUMMARY = {
    "overtrips_per_yr": "Overtrips a year",
    "delayed_trips_per_yr": "Delayed trips",
    "misoperation_merit": "Weighted sum",
    "high_speed_coverage_ohm": "High-speed, Ω",
    "total_coverage_ohm": "Total, Ω",
    "mean_clearing_cycles": "Mean cycles",
    "merit": "Merit, cycles/Ω",
    "normalised_merit": "Against best",
    "complexity": "Complexity",
}
_RELIABILITY = {
    "overtrips_per_yr": "Overtrips a year",
    "years_between_overtrips": "Years between",
    "delayed_trips_per_yr": "Delayed trips a year",
    "years_between_delayed_trips": "Years between",
    "misoperation_merit": "Weighted sum",
}


def _by_scheme(
    result: PilotResult, name: str, title: str, columns: dict[str, str], note: str = ""
) -> Sheet:
    rows = ([_TITLES[n], *(getattr(e, key) for key in columns)] for n, e in result.schemes.items())
    return Sheet(
        name, title, {"scheme": "Scheme"} | columns, [r for r in rows if set(r[1:]) - {None}], note
    )


def _misoperations(result: PilotResult) -> Sheet:
    whose = "the line" if result.lines == 1 else f"all {result.lines:,} lines"
    note = f"Of {whose}. The paper has no model of stepped time, DUTT or PUTT."
    return _by_scheme(result, "misoperations", "Misoperations", _RELIABILITY, note)


def _speed(result: PilotResult) -> Sheet:
    columns = dict(list(_SUMMARY.items())[3:])
    note = f"By the {result.clearing_times}'s clearing times. A lower merit is better."
    return _by_scheme(result, "speed", "Coverage and speed", columns, note)


def _clearing(result: PilotResult) -> Sheet:
    def both(paper: float | None, logic: float | None) -> str:
        if paper is None or logic is None:
            return ""
        return f"{paper:.3g}" + f" ({logic:.3g})" * (f"{paper:.3g}" != f"{logic:.3g}")

    rows: list[list[Cell]] = [["Area, Ω", *map(number, result.regions_ohm), ""]]
    for name, each in result.schemes.items():
        cells = map(both, each.paper.clearing_cycles, each.logic.clearing_cycles)
        rows.append(
            [
                _TITLES[name],
                *cells,
                both(each.paper.mean_clearing_cycles, each.logic.mean_clearing_cycles),
            ]
        )
    columns = {f"region_{k}": f"{k}: {name}" for k, name in enumerate(REGION_NAMES, 1)}
    note = "The paper's round figures, and in brackets the logic's where they differ."
    return Sheet(
        "clearing", "Cycles to clear, by region", {"": ""} | columns | {"mean": "Mean"}, rows, note
    )


def _clearing_for_files(result: PilotResult) -> Sheet:
    rows = [
        (
            _TITLES[name],
            k + 1,
            area_ohm,
            each.paper.clearing_cycles[k],
            each.logic.clearing_cycles[k],
        )
        for name, each in result.schemes.items()
        for k, area_ohm in enumerate(result.regions_ohm)
    ]
    names = ("scheme", "region", "area_ohm", "paper_cycles", "logic_cycles")
    return Sheet("clearing", "", {each: each for each in names}, rows)


def _words(name: str) -> str:
    return name.lower().replace("_", " ").capitalize()


def _states(result: PilotResult) -> Sheet:
    found = [result.schemes[chain].state_probabilities or {} for chain in CHAINS]
    rows: list[list[Cell]] = [
        [int(e), _words(e.name), *(own[e.name.lower()] for own in found)] for e in State
    ]
    columns = {"number": "", "state": "State"} | {chain: _TITLES[chain] for chain in CHAINS}
    return Sheet("states", "Share of time in each state", columns, rows)


def _complexity() -> Sheet:
    counted = {name: each.complexity for name, each in SCHEMES.items() if each.complexity}
    rows: list[list[Cell]] = [
        [_words(part), *(each[k] for each in counted.values())]
        for k, part in enumerate(Complexity._fields)
    ]
    rows.append(["Total", *map(sum, counted.values())])
    columns = {"part": "At one end"} | {name: _TITLES[name] for name in counted}
    return Sheet(
        "complexity",
        "Zones, timers and logic",
        columns,
        rows,
        "Zone 1 counts only where a scheme needs it.",
    )


def _outcome(timeline: Timeline) -> str:
    cycles = timeline.clearing_cycles
    return timeline.outcome.replace("-", " ") + ("" if cycles is None else f" ({cycles:.3g})")


def _timelines(result: PilotResult) -> Iterator[Sheet | Figure | Subheading]:
    from keraunic.reports.pilot.plots import timelines

    scenarios = result.timelines or {}
    rows = [
        [_words(title), *map(_outcome, each.schemes.values())] for title, each in scenarios.items()
    ]
    note = "In brackets, the cycles until both ends are open."
    yield Sheet("outcomes", "What the logic does", {"scenario": ""} | _TITLES, rows, note)
    for title, each in scenarios.items():
        yield Subheading(_words(title))
        yield timelines(each)


def _events(result: PilotResult) -> Sheet:
    rows = [
        (title, _TITLES[name], e.cycles, e.end, e.signal, "on" if e.on else "off")
        for title, scenario in (result.timelines or {}).items()
        for name, timeline in scenario.schemes.items()
        for e in timeline.events
    ]
    names = ("scenario", "scheme", "cycles", "end", "signal", "goes")
    return Sheet("timelines", "", {each: each for each in names}, rows)


def _logic(result: PilotResult) -> Sheet:
    timing, frequency_hz = result.case.timing, result.case.system.frequency_hz
    rows = [
        (_TITLES[name], each.name, each.condition, each.pickup, each.dropout)
        for name in SCHEMES
        for each in SCHEMES[name].logic(timing, frequency_hz)
    ]
    names = ("scheme", "signal", "condition", "pickup_cycles", "dropout_cycles")
    return Sheet("logic", "", {each: each for each in names}, rows)


def _chapters(result: PilotResult) -> Iterator[Chapter]:
    from keraunic.reports.pilot import plots

    notes = [f"{_TITLES[name]}: {each.note}" for name, each in result.schemes.items() if each.note]
    yield Chapter("Summary", [_by_scheme(result, "summary", "", _SUMMARY), *notes])
    curves = [plots.years_between(result), plots.channel_routing(result)]
    yield Chapter("Security and dependability", [_misoperations(result), *curves, _states(result)])
    regions = [plots.regions(result)] if result.case.coverage.network else []
    yield Chapter("Coverage and speed", [_clearing(result), *regions, plots.clearing(result)])
    if result.timelines:
        yield Chapter("Timelines", list(_timelines(result)))
    yield Chapter("Complexity", [_complexity()])
    document = {"assumptions": plain(result.assumptions), "not_modelled": result.not_modelled}
    yield assumptions_chapter(document, sources=SCHWEITZER)


def _details(result: PilotResult) -> Iterator[str]:
    faults = result.faults_per_line_yr
    yield from result.recommendation
    yield f"A line has {number(faults.value)} faults a year{interval(faults)}."
    best = result.schemes[result.recommended]
    if (overtrips := best.overtrips_range_per_yr) and (delayed := best.delayed_trips_range_per_yr):
        spans = (" to ".join(map(number, each)) for each in (overtrips, delayed))
        yield "Over that interval, the best has {} overtrips and {} delayed trips a year.".format(
            *spans
        )


def report(result: PilotResult) -> Report:
    return Report(
        name=result.name,
        subject="Pilot protection",
        answer=f"Best for this system: {_TITLES[result.recommended]}",
        details=list(_details(result)),
        warnings=result.warnings,
        brief=[_misoperations(result), _speed(result), _clearing(result)],
        chapters=lambda: list(_chapters(result)),
        sheets=lambda: [
            _by_scheme(result, "summary", "", _SUMMARY | _RELIABILITY),
            _clearing_for_files(result),
            _states(result),
            _complexity(),
            _events(result),
            _logic(result),
            assumptions_sheet(plain(result.assumptions)),
        ],
    )
