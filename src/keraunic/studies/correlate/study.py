"""Outages tied to located strokes, and the risk that follows (Leite et al., 2009)."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from keraunic.errors import InputError, Problem
from keraunic.jit import usable_cores
from keraunic.notices import Notice
from keraunic.observed.attribution.candidates import ExposedLine
from keraunic.observed.climate import climate_of
from keraunic.observed.geometry.exposure import Corridor, ExposureCollector
from keraunic.observed.periods import Period, Periods
from keraunic.observed.repeats import first_strokes
from keraunic.results.answers import DEFAULT_SEED
from keraunic.studies.correlate import notes
from keraunic.studies.correlate.driver import Correlator, LineRecord, clock_offset
from keraunic.studies.correlate.inputs import CorrelateInputs, corridor_of
from keraunic.studies.correlate.intake import Intake
from keraunic.studies.correlate.line_warnings import outage_warnings
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.periods import LogPeriods, coverage_of, log_periods
from keraunic.studies.correlate.result import CorrelateResult, Evidence
from keraunic.studies.correlate.verdicts import TimedOutage, timed
from keraunic.studies.correlate.wording import about, listed


def correlate_records(
    records: CorrelateInputs, options: CorrelateOptions, workers: int | None = None
) -> CorrelateResult:
    """Nothing here is random, and the result does not depend on `workers`."""
    records, corridors, set_aside = _with_corridors(records, options)
    events, periods = _events(records, options)
    stated, logged = (
        Periods(records.coverage) if records.coverage else None,
        Periods(periods.logged),
    )
    intake = Intake(records.sources, options.min_current_ka, stated)
    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        collector = ExposureCollector(corridors, pool, (stated, logged))
        for batch in intake.batches():
            collector.add(batch)
        strokes, exposures = collector.finish()
    lines = [ExposedLine(*pair, strokes) for pair in zip(corridors, exposures, strict=True)]

    coverage = coverage_of((each, records.coverage) for each in intake.extents or [[]])
    pairs = list(zip(lines, events, strict=True))
    offset = clock_offset((e.time_ns, e.exposure.hits.probability, own) for e, own in pairs)
    correlator = Correlator(options, coverage, offset, in_store=False)
    findings, of_predictions, is_near = [], list[Notice](), np.zeros(strokes.size, bool)
    begins_flash = first_strokes(strokes)
    for line, own in pairs:
        designed = records.designs.get(line.corridor.track.route)
        record = LineRecord(own, periods, designed, options.first_tower)
        rows, in_region = line.exposure.nearby
        is_near[rows[in_region]] = True
        found = correlator.study(
            line, strokes.for_flashes(rows[in_region & begins_flash[rows]]), record
        )
        findings.append(found)
        if designed:
            name = "the line" if len(lines) == 1 else found.result.name
            of_predictions += [*about(name, found.prediction_warnings), *designed.warnings]

    region, results = np.flatnonzero(is_near), tuple(each.result for each in findings)
    marked = [(e.hits, found.sets) for e, found in zip(exposures, findings, strict=True)]
    climatology, comparison, sets = climate_of(strokes, region, marked)
    result = CorrelateResult(
        name=records.name,
        seed=DEFAULT_SEED,
        warnings=(),
        assumptions=tuple(notes.assumptions(options, records, corridors)),
        not_modelled=tuple(notes.not_modelled(records)),
        strokes=intake.counts,
        coverage=tuple(map(Period.of, coverage.periods().spans)),
        log_period=Period.of(logged.spans[0]) if logged.spans else None,
        clock_offset=offset,
        unmatched=records.log.unmatched if records.log else (),
        lines=results,
        climatology=climatology,
        comparison=comparison,
        files=(*records.readings, *intake.readings),
        _evidence=Evidence(strokes, lines, sets, options.window_min, region),
    )
    warnings = [*set_aside, *notes.warnings(result, options, records, intake, findings)]
    warnings += outage_warnings(zip(results, events, strict=True), logged, in_store=False)
    return replace(result, warnings=(*warnings, *periods.warnings, *of_predictions))


def _with_corridors(
    records: CorrelateInputs, options: CorrelateOptions
) -> tuple[CorrelateInputs, list[Corridor], list[Notice]]:
    """Without the lines that cannot be studied, and with a warning that names them.

    The last line left is refused instead, and so is the one that a line file describes.
    """
    corridors, problems = {}, list[Problem]()
    is_alone = len(records.routes) == 1
    for k, route in enumerate(records.routes):
        try:
            reach_m = records.reach_m(route)
            corridors[k] = corridor_of(route, options, is_alone=is_alone, reach_m=reach_m)
        except InputError as error:
            if route in records.designs or (not corridors and route is records.routes[-1]):
                raise
            problems += error.problems
    log = records.log and records.log._replace(by_line=[records.log.by_line[k] for k in corridors])
    records = records._replace(routes=[records.routes[k] for k in corridors], log=log)
    warning = Notice(
        "line-set-aside",
        f"Set aside, with any outages logged there: {listed(problems, between=' ')}",
    )
    return records, list(corridors.values()), [warning] * bool(problems)


def _events(
    records: CorrelateInputs, options: CorrelateOptions
) -> tuple[list[list[TimedOutage]], LogPeriods]:
    """Each line's outages. A log that fits no line of the route says nothing of any."""
    if not ((log := records.log) and log.fits_the_route):
        return [[] for _ in records.routes], LogPeriods([], [], [])
    every = timed(log.all, options)
    own = [each.time_ns for each in every], [log.period] if log.period else []
    by_row = dict(zip(log.all, every, strict=True))
    events = [[by_row[each] for each in outages] for outages in log.by_line]
    return events, log_periods([own], options.window_ns, in_store=False)
