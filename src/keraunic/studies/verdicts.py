"""One line's outages judged, and the risk that they show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Ints
from keraunic.intervals import scaled
from keraunic.observed import timing
from keraunic.observed.attribution import Struck, Window
from keraunic.observed.buffers import area_within_m2
from keraunic.observed.climate import Picked
from keraunic.observed.exposure import REGION_M
from keraunic.observed.odds import by_current, odds_of
from keraunic.observed.outages import Outage
from keraunic.observed.periods import DAY_NS, Periods, iso
from keraunic.observed.risk import (
    Calendar,
    Risk,
    Strikes,
    assess,
    calendar_of,
    per_year,
)
from keraunic.studies.correlate_result import LineResult, Match, OutageResult, SectorResult

RULES = ("most_probable", "nearest_in_time", "largest_current")


class Event(NamedTuple):
    """`time_ns` is the logged time, less any offset that the user stated."""

    outage: Outage
    time_ns: int
    precision_s: float
    ruling: bool | None = None  # Whether it was lightning, where an engineer has said.


class Setting(NamedTuple):
    """`offset_ns` is the one detected. Only the best match allows for it."""

    window_ns: int
    offset_ns: int
    covered: Periods
    is_coverage_stated: bool
    logged: Periods | None


def judge(
    line: Struck, events: Sequence[Event], flashes_ns: Ints, setting: Setting
) -> tuple[LineResult, dict[str, Picked]]:
    """The line's result, and its part of each set of strokes that is compared."""
    windows = [line.window(each.time_ns, setting.window_ns) for each in events]
    # An outage goes to the sector with the most expected strikes among its candidates.
    homes = np.array(
        [
            np.argmax([p.sum() for p in line.by_sector(w)]) if w.strokes.size else -1
            for w in windows
        ],
        int,
    )
    times_ns = np.array([each.time_ns for each in events], np.int64)
    rulings = [each.ruling for each in events]
    # With no strokes on record for its time, a ruling would add an outage but none of its strikes.
    is_ruled_in = np.array([each is True for each in rulings], bool) & setting.covered.holds(
        times_ns
    )
    counts = ((homes >= 0) | is_ruled_in) & np.array([each is not False for each in rulings], bool)
    counts &= setting.logged.holds(times_ns) if setting.logged else False
    calendar = calendar_of(setting.covered, is_stated=setting.is_coverage_stated)

    def risk(in_sector: Flags | slice, outages: Flags) -> Risk:
        outages_ns = times_ns[outages] if setting.logged else None
        return assess(_strikes(line, in_sector), outages_ns, calendar)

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
    chosen: dict[str, list[int]] = {name: [] for name in (*RULES, "best_match")}
    outages = []
    for event, window, home in zip(events, windows, homes, strict=True):
        outage = _bare(event, setting)
        if window.strokes.size:
            outage = _explained(outage, line, window, whole, sectors, sectors[home].name)
            for name, k in zip(RULES, window.choices(), strict=True):
                chosen[name] += [] if k is None else [window.rows.start + k]
        if found := _best_match(line, event, setting):
            outage = replace(outage, best_match=found[0])
            chosen["best_match"].append(found[1])
        outages.append(outage)
    result = _line_result(
        line,
        whole,
        sectors,
        tuple(outages),
        flashes_ns[setting.covered.holds(flashes_ns)],
        calendar,
    )
    return result, _sets(line, windows, chosen, setting.logged)


def _strikes(line: Struck, rows: Flags | slice) -> Strikes:
    days = line.exposure.days
    distinct, slots = np.unique(days.day[rows], return_inverse=True)
    every, covered = (
        np.bincount(slots, each[rows]).astype(float)
        for each in (days.strikes, days.covered_strikes)
    )
    return Strikes(distinct, every, covered, float(days.logged_strikes[rows].sum()))


def _bare(event: Event, setting: Setting) -> OutageResult:
    """As it stands when there is no candidate."""
    at_ns, half_ns, covered = np.array([event.time_ns]), setting.window_ns, setting.covered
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
    line: Struck,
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


def _best_match(line: Struck, event: Event, setting: Setting) -> tuple[Match, int] | None:
    """With its row among the line's hits."""
    time_ns, half_ns = event.time_ns - setting.offset_ns, setting.window_ns
    window = line.window(time_ns, half_ns)
    if not window.strokes.size:
        return None
    weights = timing.weights(window.lag_s, window.probability, event.precision_s)
    best = int(weights.argmax())
    around = setting.covered.clipped(time_ns - half_ns, time_ns + half_ns)
    stroke = window.candidates(slice(best, best + 1))[0]
    match = Match(
        **vars(replace(stroke, lag_s=stroke.lag_s + setting.offset_ns / 1e9)),
        confidence=float(weights[best] / weights.sum()),
        chance=timing.chance(time_ns, window.lag_s, window.probability, event.precision_s, around),
        where=line.place(window.strokes, weights),
    )
    return match, window.rows.start + best


def _line_result(
    line: Struck,
    whole: Risk,
    sectors: tuple[SectorResult, ...],
    outages: tuple[OutageResult, ...],
    flashes_ns: Ints,
    calendar: Calendar,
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
        sectors=sectors,
        outages=outages,
    )


def _sets(
    line: Struck, windows: Sequence[Window], chosen: dict[str, list[int]], logged: Periods | None
) -> dict[str, Picked]:
    hits = line.exposure.hits
    is_causing = np.zeros(len(hits.stroke), bool)
    for window in windows:
        is_causing[window.rows] = True
    in_log = logged.holds(line.time_ns) if logged else np.zeros_like(is_causing)
    rows: dict[str, Ints | Flags | slice] = {
        "all": slice(None),
        "non_causing": in_log & ~is_causing,
        "causing": is_causing,
    }
    rows |= {name: np.unique(np.array(each, np.int64)) for name, each in chosen.items()}
    return {name: Picked(hits.stroke[each], hits.probability[each]) for name, each in rows.items()}
