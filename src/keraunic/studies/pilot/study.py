"""Relay schemes compared for a line's own faults (Schweitzer and Kumm)."""

from collections.abc import Mapping
from functools import lru_cache
from math import inf
from typing import Any

from keraunic.errors import InputError, Problem, check_type
from keraunic.intervals import Estimate
from keraunic.protection.markov import CHAINS, Misoperations, State, misoperations, rates_of
from keraunic.protection.scenarios import hazards, scenarios, timeline
from keraunic.protection.schemes import SCHEMES, Timing
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.studies.options import check_options
from keraunic.studies.pilot import notes
from keraunic.studies.pilot.case import LightningFaults, PilotCase, RatedOnce
from keraunic.studies.pilot.result import PilotResult, ScenarioResult, SchemeResult
from keraunic.studies.pilot.speed import regions_of, speeds

_STATE_NAMES = [each.name.lower() for each in State]
_insecure = lru_cache(maxsize=64)(hazards)


def pilot(
    case: PilotCase | None = None,
    *,
    timelines: bool = True,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
) -> PilotResult:
    """Compare seven schemes in security, dependability, speed, sensitivity and complexity.

    With no case it runs the paper's system. The last three arguments serve a fault rate that is
    predicted from a line file.
    """
    check_options(seed, workers, progress)
    case = case or PilotCase()
    check_type("case", case, PilotCase, "Give a PilotCase, as keraunic.load_pilot(path) does.")
    system, regions = case.system, regions_of(case.coverage)
    lightning = _lightning(case, seed, workers, progress)
    faults = Estimate(*[float(system.faults_per_line_yr)] * 3)
    if lightning:
        faults = Estimate(
            *(system.other_faults_per_line_yr + e for e in vars(lightning.per_yr).values())
        )
    lines = 1 if lightning and not system.gives("lines") else system.lines
    basis = case.coverage.clearing_times or ("logic" if case.timing.model_fields_set else "paper")

    both = speeds(regions, case.timing, system.frequency_hz)
    used = {name: pair[basis == "logic"] for name, pair in both.items()}
    best_merit = min((each.merit for each in used.values() if each.merit), default=inf)
    reliability = _reliability(case, faults, lines)
    schemes = {}
    for name, scheme in SCHEMES.items():
        speed, mean_cycles = used[name], used[name].mean_clearing_cycles
        schemes[name] = SchemeResult(
            **reliability.get(scheme.chain or "", {}),
            high_speed_coverage_ohm=speed.high_speed_coverage_ohm,
            total_coverage_ohm=speed.total_coverage_ohm,
            mean_clearing_cycles=mean_cycles,
            mean_clearing_ms=mean_cycles and 1000 * mean_cycles / system.frequency_hz,
            merit=speed.merit,
            normalised_merit=speed.merit and speed.merit / best_merit,
            paper=both[name][0],
            logic=both[name][1],
            complexity=sum(scheme.complexity) if scheme.complexity else None,
            note=scheme.note,
        )
    insecure = _insecure(case.timing, system.frequency_hz)
    recommended, recommendation = notes.recommendation(schemes, insecure, regions)
    return PilotResult(
        name=case.name if case.model_fields_set else notes.PAPER_NAME,
        seed=seed,
        warnings=tuple(notes.warnings(case, lightning, regions, schemes, insecure)),
        assumptions=tuple(notes.assumptions(case, lightning, faults, lines, basis)),
        not_modelled=notes.NOT_MODELLED,
        recommended=recommended,
        recommendation=recommendation,
        lines=lines,
        faults_per_line_yr=faults,
        regions_ohm=regions.areas_ohm,
        clearing_times=basis,
        schemes=schemes,
        timelines=_timelines(case.timing, system.frequency_hz) if timelines else None,
        case=case,
    )


def _lightning(
    case: PilotCase, seed: int, workers: int | None, progress: Progress | None
) -> LightningFaults | None:
    if not case.system.faults_from:
        return None
    if case._lightning is None:
        remedy = "Read the case with load_pilot."
        raise InputError([Problem("system.faults_from", "has not been read", remedy)])
    source = case._lightning
    return source.faults(seed, workers, progress) if isinstance(source, RatedOnce) else source


def of_one_line(case: PilotCase, faults_per_yr: float) -> dict[str, Misoperations]:
    ratio, frequency_hz = case.system.external_fault_ratio, case.system.frequency_hz
    rates = rates_of(
        case.reliability, faults_per_yr, ratio, frequency_hz, case.timing.unblock_window_ms
    )
    return {chain: misoperations(chain, rates) for chain in CHAINS}


def _reliability(case: PilotCase, faults: Estimate, lines: int) -> dict[str, dict[str, Any]]:
    """Each chain's part of a `SchemeResult`."""
    is_estimated = faults.low != faults.high
    ends = [of_one_line(case, each) for each in (faults.low, faults.high) if is_estimated]
    found: dict[str, dict[str, Any]] = {}
    for chain, own in of_one_line(case, faults.value).items():
        overtrips, delayed = lines * own.overtrips_per_yr, lines * own.delayed_trips_per_yr
        found[chain] = {
            "overtrips_per_yr": overtrips,
            "delayed_trips_per_yr": delayed,
            "years_between_overtrips": 1 / overtrips if overtrips else inf,
            "years_between_delayed_trips": 1 / delayed if delayed else inf,
            "misoperation_merit": case.weights.overtrip * overtrips
            + case.weights.delayed_trip * delayed,
            "state_probabilities": dict(zip(_STATE_NAMES, own.probabilities, strict=True)),
        }
        for kind in ("overtrips", "delayed_trips") if ends else ():
            both = (lines * getattr(each[chain], f"{kind}_per_yr") for each in ends)
            found[chain][f"{kind}_range_per_yr"] = tuple(both)
    return found


def _timelines(timing: Timing, frequency_hz: float) -> Mapping[str, ScenarioResult]:
    return {
        title: ScenarioResult(
            each.about,
            {
                name: timeline(SCHEMES[name].logic(timing, frequency_hz), each, timing)
                for name in SCHEMES
            },
        )
        for title, each in scenarios(timing).items()
    }
