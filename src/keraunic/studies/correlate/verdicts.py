"""One line's outages judged, and the risk that they show."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.intervals import scaled
from keraunic.observed.attribution import timing
from keraunic.observed.attribution.candidates import ExposedLine, Place, Window
from keraunic.observed.attribution.odds import by_current, odds_of
from keraunic.observed.calendars import Calendar, calendar_of, silences
from keraunic.observed.climate import RULES, SET_BITS, Marks
from keraunic.observed.geometry.buffers import area_within_m2
from keraunic.observed.geometry.exposure import REGION_M
from keraunic.observed.outages import Outage
from keraunic.observed.periods import DAY_NS, SECOND_NS, Period, Periods, Span, iso
from keraunic.observed.risk import Risk, Strikes, assess, per_year
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.result import LineResult, Match, OutageResult, SectorResult

_LEAST_COVERED = 0.1  # Less of a window says nothing of how busy the storm was.


class TimedOutage(NamedTuple):
    """`time_ns` is the logged time, less any offset that the user stated."""

    outage: Outage
    time_ns: int
    precision_s: float
    ruling: bool | None = None  # Whether it was lightning, where an engineer has said.


def timed(outages: Sequence[Outage], options: CorrelateOptions) -> list[TimedOutage]:
    """A whole log's, since its rows together show the precision of each."""
    ahead_ns = round(options.clock_offset_s * SECOND_NS)
    steps_s = timing.precisions_s([each.time_ns for each in outages])
    return [
        TimedOutage(outage, outage.time_ns - ahead_ns, options.log_precision_s or step_s)
        for outage, step_s in zip(outages, steps_s, strict=True)
    ]


class Timeframe(NamedTuple):
    """`offset_ns` is the one detected. Only the best match allows for it."""

    window_ns: int
    offset_ns: int
    covered: Periods
    is_coverage_stated: bool
    logged: Periods

    def trusted(self, flashes_ns: Ints) -> tuple[Periods, list[Span]]:
        """The time whose strokes are on record, and its silences. The flashes are those covered."""
        holes = silences(self.covered, flashes_ns)
        return self.covered if self.is_coverage_stated else self.covered.without(holes), holes


class TimeFit(NamedTuple):
    """How well each candidate fits an outage, whose time was moved back by `shift_s`."""

    window: Window
    weights: Floats
    chance: float
    shift_s: float

    @property
    def best(self) -> int:
        return int(self.weights.argmax())

    def match(self, where: Place) -> Match:
        (stroke,) = self.window.candidates(slice(self.best, self.best + 1))
        return Match(
            **vars(replace(stroke, lag_s=stroke.lag_s + self.shift_s)),
            confidence=float(self.weights[self.best] / self.weights.sum()),
            chance=self.chance,
            where=where,
        )


def judge(
    line: ExposedLine, events: Sequence[TimedOutage], flashes_ns: Ints, timeframe: Timeframe
) -> tuple[LineResult, Marks]:
    """The line's result, and the sets that each hit is in. The flashes are those covered."""
    windows = [line.window(each.time_ns, timeframe.window_ns) for each in events]
    matches = [_best_match(line, each, timeframe) for each in events]
    homes = np.array([_home(line, *pair) for pair in zip(windows, matches, strict=True)], int)
    times_ns, logged = np.array([each.time_ns for each in events], np.int64), timeframe.logged
    is_ruled_in, is_ruled_out = (
        np.array([e.ruling is yes for e in events], bool) for yes in (True, False)
    )
    # With no strokes on record for its time, a ruling would add an outage but none of its strikes.
    counts = (homes >= 0) | (is_ruled_in & timeframe.covered.holds(times_ns))
    counts &= ~is_ruled_out & logged.holds(times_ns)
    trusted, holes = timeframe.trusted(flashes_ns)
    calendar = calendar_of(trusted, is_stated=timeframe.is_coverage_stated)
    log = calendar_of(logged, is_stated=True)

    def risk(in_sector: Flags | slice, outages: Flags) -> Risk:
        return assess(_strikes(line, in_sector), times_ns[outages], calendar, log)

    whole = risk(slice(None), counts)
    sectors = tuple(
        SectorResult(
            name=sector.name,
            length_km=sector.length_m / 1000,
            from_km=float(sector.stretches[0].along_m[0]) / 1000,
            to_km=float(sector.stretches[-1].along_m[-1]) / 1000,
            **vars(risk(line.exposure.days.sector == k, counts & (homes == k))),
        )
        for k, sector in enumerate(line.corridor.sectors)
    )
    marks, outages = np.full(len(line.time_ns), SET_BITS["all"], np.uint8), []
    for event, window, home, found in zip(events, windows, homes, matches, strict=True):
        outage, chosen = _bare(event, timeframe), dict[str, int | slice](causing=window.rows)
        if window.strokes.size:
            outage = _explained(outage, line, window, whole, sectors, sectors[home].name)
            choices = zip(RULES, window.choices(), strict=True)
            chosen |= {name: window.rows.start + k for name, k in choices if k is not None}
        if found:
            outage, chosen["best_match"] = replace(outage, best_match=found[0]), found[1]
        for name, rows in chosen.items() if event.ruling is not False else ():
            marks[rows] |= SET_BITS[name]
        outages.append(outage)
    marks[logged.holds(line.time_ns) & (marks & SET_BITS["causing"] == 0)] |= SET_BITS[
        "non_causing"
    ]
    return _line_result(line, whole, sectors, tuple(outages), flashes_ns, calendar, holes), marks


def _home(line: ExposedLine, window: Window, found: tuple[Match, int] | None) -> int:
    """The sector of a match that is no accident, or else the one with the most expected strikes."""
    if not window.strokes.size:
        return -1
    if found and found[0].chance <= timing.DOUBTFUL_CHANCE:
        return [each.name for each in line.corridor.sectors].index(found[0].where.sector)
    return int(np.argmax([each.sum() for each in line.by_sector(window)]))


def _strikes(line: ExposedLine, rows: Flags | slice) -> Strikes:
    days = line.exposure.days
    distinct, slots = np.unique(days.day[rows], return_inverse=True)
    every, covered = (
        np.bincount(slots, each[rows]).astype(float)
        for each in (days.strikes, days.covered_strikes)
    )
    return Strikes(distinct, every, covered, float(days.logged_strikes[rows].sum()))


def _bare(event: TimedOutage, timeframe: Timeframe) -> OutageResult:
    """As it stands when there is no candidate."""
    at_ns, half_ns, covered = np.array([event.time_ns]), timeframe.window_ns, timeframe.covered
    is_covered = bool(covered.holds(at_ns)[0])
    return OutageResult(
        row=event.outage.row,
        time=iso(event.time_ns),
        logged=event.outage.logged,
        circuit=event.outage.circuit,
        logged_cause=event.outage.cause,
        precision_s=event.precision_s,
        verdict="not-lightning" if is_covered else "no-data",
        window_covered=float(
            covered.within_ns(at_ns - half_ns, at_ns + half_ns)[0] / (2 * half_ns)
        ),
        strike_probability=0.0 if is_covered else None,
        failure_probability=0.0 if is_covered else None,
    )


def _explained(
    outage: OutageResult,
    line: ExposedLine,
    window: Window,
    whole: Risk,
    sectors: Sequence[SectorResult],
    home: str,
) -> OutageResult:
    candidates, choices = window.candidates(), window.choices()
    most_probable, nearest, largest = (None if k is None else candidates[k] for k in choices)
    by_sector = dict(zip((each.name for each in sectors), line.by_sector(window), strict=True))
    classes = by_current(window.strokes.peak_ka, window.probability)
    overall_v, *sector_vs = (
        e.vulnerability.value if e.vulnerability else None for e in (whole, *sectors)
    )
    (overall,) = odds_of({"": window.probability}, [overall_v])
    sector_odds = odds_of(by_sector, sector_vs)
    return replace(
        outage,
        verdict="lightning",
        candidates=len(candidates),
        expected_strikes=overall.expected_strikes,
        strike_probability=overall.strike_probability,
        failure_probability=overall.failure_probability,
        most_probable=most_probable,
        nearest_in_time=nearest,
        largest_current=largest,
        rules_agree=len(set(choices) - {None}) == 1,
        agreeing_rules=tuple(
            n for n, k in zip(RULES, choices, strict=True) if choices.count(k) > 1
        ),
        sector=home,
        where=line.place(window.strokes, window.probability),
        means=window.means(weighted=False),
        weighted_means=window.means(weighted=True),
        by_sector=sector_odds,
        by_current=odds_of(classes, [overall_v] * len(classes)),
        strokes=tuple(candidates),
    )


def fit_in_time(
    line: ExposedLine,
    event: TimedOutage,
    timeframe: Timeframe,
    probability_of: Callable[[Window], Floats],
) -> TimeFit | None:
    """None where there is no candidate."""
    half_ns, fits = timeframe.window_ns, []
    # A detected offset may hold for a part of the log alone, as daylight saving does.
    for time_ns in dict.fromkeys([event.time_ns - timeframe.offset_ns, event.time_ns]):
        if (window := line.window(time_ns, half_ns)).strokes.size:
            probability = probability_of(window)
            weights = timing.weights(window.lag_s, probability, event.precision_s)
            fits.append((time_ns, window, probability, weights))
    if not fits:
        return None
    time_ns, window, probability, weights = max(fits, key=lambda fit: fit[3].max())
    around = timeframe.covered.clipped(time_ns - half_ns, time_ns + half_ns)
    if around.total_ns < _LEAST_COVERED * 2 * half_ns:
        around = Periods([(time_ns - half_ns, time_ns + half_ns)])
    chance = timing.chance(time_ns, window.lag_s, probability, event.precision_s, around)
    return TimeFit(window, weights, min(chance * len(fits), 1.0), (event.time_ns - time_ns) / 1e9)


def _best_match(
    line: ExposedLine, event: TimedOutage, timeframe: Timeframe
) -> tuple[Match, int] | None:
    """With its row among the line's hits."""
    if not (fit := fit_in_time(line, event, timeframe, lambda window: window.probability)):
        return None
    return fit.match(line.place(fit.window.strokes, fit.weights)), fit.window.rows.start + fit.best


def _line_result(
    line: ExposedLine,
    whole: Risk,
    sectors: tuple[SectorResult, ...],
    outages: tuple[OutageResult, ...],
    flashes_ns: Ints,
    calendar: Calendar,
    holes: Sequence[Span],
) -> LineResult:
    track = line.corridor.track
    length_km, area_km2 = track.length_m / 1000, area_within_m2(track, REGION_M) / 1e6
    days, counts = np.unique(flashes_ns // DAY_NS, return_counts=True)
    flashes_per_yr = per_year(days, counts.astype(float), calendar)
    return LineResult(
        name=track.route.name,
        length_km=length_km,
        **vars(whole),
        risk_per_100km_yr=whole.risk_per_yr and scaled(whole.risk_per_yr, 100 / length_km),
        buffer_m=line.corridor.buffer_m,
        region_km2=area_km2,
        region_flashes=len(flashes_ns),
        flashes_per_km2_yr=flashes_per_yr and scaled(flashes_per_yr, 1 / area_km2),
        silences=tuple(map(Period.of, holes)),
        sectors=sectors,
        outages=outages,
    )
