"""Outages tied to located strokes, and the risk that follows (Leite et al., 2009)."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.errors import InputError, Problem
from keraunic.jit import usable_cores
from keraunic.observed.attribution.candidates import Struck
from keraunic.observed.attribution.offsets import SEARCH_S, Clue, find_offset
from keraunic.observed.attribution.timing import precisions_s
from keraunic.observed.climate import climatology, compared
from keraunic.observed.geometry.exposure import Corridor, ExposureCollector, joined
from keraunic.observed.periods import SECOND_NS, Period, Periods, Span
from keraunic.observed.repeats import first_strokes
from keraunic.observed.strokes import LocatedFlashes
from keraunic.results.answers import DEFAULT_SEED
from keraunic.studies.correlate import notes
from keraunic.studies.correlate.inputs import OutageLog, Records, corridor_of
from keraunic.studies.correlate.intake import Intake
from keraunic.studies.correlate.line_warnings import between_rows, listed
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.result import CorrelateResult, Evidence, LineResult
from keraunic.studies.correlate.verdicts import Setting, TimedOutage, judge


def correlate_records(
    records: Records, options: CorrelateOptions, workers: int | None = None
) -> CorrelateResult:
    """Nothing here is random, and the result does not depend on `workers`."""
    records, corridors, set_aside = _with_corridors(records, options)
    window_ns = max(round(options.window_min * 60 * SECOND_NS), 1)
    log = records.log if records.log and records.log.fits_the_route else None
    events = _events(log, options) if log else [[] for _ in records.routes]
    log_span = log and _period_of(log, options, window_ns)
    logged = Periods([log_span] if log_span else [])
    stated = Periods(records.coverage) if records.coverage else None

    intake = Intake(records.sources, options.min_current_ka, stated)
    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        survey = ExposureCollector(corridors, stated, logged, pool)
        for batch in intake.batches():
            survey.add(batch)
        strokes, exposures = survey.finish()
    lines = [Struck(*pair, strokes) for pair in zip(corridors, exposures, strict=True)]

    offset = find_offset(
        [
            clue
            for line, own in zip(lines, events, strict=True)
            for clue in clues_of(line.time_ns, line.exposure.hits.probability, own)
        ]
    )
    offset_ns = round(offset.seconds * SECOND_NS) if offset else 0
    begins_flash = first_strokes(strokes)
    judged, doubts = [], list[str]()
    for line, own in zip(lines, events, strict=True):
        covered = intake.covered(line.corridor.track.path.sphere)
        setting = Setting(window_ns, offset_ns, covered, bool(stated), logged)
        region = line.exposure.region.stroke
        firsts = region[begins_flash[region]]
        found, picked = judge(line, own, strokes.time_ns[firsts], setting)
        if line.corridor.track.route in records.designs:
            found, doubts_of_line = _predicted(found, line, own, firsts, setting, records, options)
            doubts += doubts_of_line
        judged.append((found, picked))
    sets = {name: joined([each[name] for _, each in judged]) for name in judged[0][1]}

    in_region = np.zeros(strokes.size, bool)
    for exposure in exposures:
        in_region[exposure.region.stroke] = True
    climate = climatology(strokes, np.flatnonzero(in_region), sets["all"])
    result = CorrelateResult(
        name=records.name,
        seed=DEFAULT_SEED,
        warnings=(),
        assumptions=tuple(notes.assumptions(options, records, corridors)),
        not_modelled=tuple(notes.not_modelled(records)),
        strokes=intake.counts,
        coverage=tuple(map(Period.of, intake.covered().spans)),
        log_period=Period.of(log_span) if log_span else None,
        clock_offset=offset,
        unmatched=records.log.unmatched if records.log else (),
        lines=tuple(each for each, _ in judged),
        climatology=climate,
        comparison=compared(strokes, sets, climate.unusable) if len(sets["causing"].rows) else {},
        files=(*records.readings, *intake.readings),
        _evidence=Evidence(strokes, lines, sets, options.window_min),
    )
    warnings = *set_aside, *notes.warnings(result, options, records, intake), *doubts
    return replace(result, warnings=warnings)


def _with_corridors(
    records: Records, options: CorrelateOptions
) -> tuple[Records, list[Corridor], list[str]]:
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
    warning = f"Set aside, with any outages logged there: {listed(problems, between=' ')}"
    return records, list(corridors.values()), [warning] * bool(problems)


def _predicted(
    result: LineResult,
    line: Struck,
    events: Sequence[TimedOutage],
    firsts: Ints,
    setting: Setting,
    records: Records,
    options: CorrelateOptions,
) -> tuple[LineResult, list[str]]:
    """`firsts` are the rows of the strokes that begin the region's flashes."""
    # Only a run with a line file waits for this.
    from keraunic.studies.correlate.prediction.study import Terms, predicted_line

    watched, designed = setting.logged, records.designs[line.corridor.track.route]
    if watched.spans and records.log and not records.log.period:
        watched = Periods(between_rows([e.time_ns - _ahead_ns(options) for e in records.log.all]))
    flashes = LocatedFlashes._make(
        getattr(line.strokes, name)[firsts] for name in LocatedFlashes._fields
    )
    terms = Terms(
        designed.design,
        watched,
        options.min_current_ka,
        options.detection_efficiency,
        options.first_tower,
    )
    found, doubts = predicted_line(result, line, events, flashes, setting, terms)
    name = "the line" if len(records.routes) == 1 else result.name
    return found, [*(each.replace("{}", name, 1) for each in doubts), *designed.warnings]


def _ahead_ns(options: CorrelateOptions) -> int:
    return round(options.clock_offset_s * SECOND_NS)


def _events(log: OutageLog, options: CorrelateOptions) -> list[list[TimedOutage]]:
    times_ns = [each.time_ns for each in log.all]
    steps_s = dict(zip(times_ns, precisions_s(times_ns), strict=True))
    return [
        [
            TimedOutage(
                o, o.time_ns - _ahead_ns(options), options.log_precision_s or steps_s[o.time_ns]
            )
            for o in outages
        ]
        for outages in log.by_line
    ]


def _period_of(log: OutageLog, options: CorrelateOptions, window_ns: int) -> Span | None:
    if log.period or not log.all:
        return log.period
    times_ns = [each.time_ns - _ahead_ns(options) for each in log.all]
    return min(times_ns) - window_ns, max(times_ns) + window_ns


def clues_of(hits_ns: Ints, probability: Floats, events: Sequence[TimedOutage]) -> Iterator[Clue]:
    """Of one line. Rows within minutes of each other are one event: they count once."""
    last_ns, reach_ns = None, int(SEARCH_S * SECOND_NS)
    for event in sorted(events, key=lambda each: each.time_ns):
        if last_ns is None or event.time_ns - last_ns > 120 * SECOND_NS:
            rows = slice(
                *np.searchsorted(hits_ns, [event.time_ns - reach_ns, event.time_ns + reach_ns])
            )
            lag_s = (event.time_ns - hits_ns[rows]) / SECOND_NS
            yield Clue(lag_s, probability[rows].copy(), event.precision_s)
        last_ns = event.time_ns
