"""The arresters' duty under one stroke, followed to the end of its current."""

from collections.abc import Iterator
from dataclasses import replace
from math import isinf

import numpy as np

from keraunic.studies.bench import Bench
from keraunic.studies.grid import duty_step_us, grid_problems
from keraunic.studies.surge_result import Duty
from keraunic.transients.layout import NO_ARRESTER, Trace

_STEPS = 40_000


def _whole_stroke(bench: Bench) -> Bench | None:
    """Most of the energy comes long after the insulation's danger has passed."""
    case, end_us = bench.case, bench.current.end_us
    if (
        case.stroke.hits == "ground"
        or case.solver.duration_us
        or isinf(end_us)
        or end_us <= bench.grid.duration_us
    ):
        return None
    step_us = max(bench.grid.step_us, min(end_us / _STEPS, duty_step_us(bench.finest)))
    longer = case.changed("solver", duration_us=end_us, step_ns=1000 * step_us)
    whole = Bench(longer.changed("stroke", tower=bench.impact.tower), bench.solver, bench.line)
    return None if any(grid_problems(bench.finest, whole.grid)) else whole


def duties(bench: Bench, trace: Trace, peak_ka: float) -> tuple[list[Duty], list[str]]:
    """Of the struck tower's arresters and all others that conducted, with warnings."""
    if not any(each.arrester for each in bench.tower_cases):
        return [], []
    # The finer step has the better peaks.
    peaks_ka = {(each.tower, each.wire): each.peak_ka for each in _duties(bench, trace)}
    if whole := _whole_stroke(bench):
        bench, trace = whole, whole.trace(peak_ka, corona_kv=0.0)  # The tail has none.
    found = [
        replace(each, peak_ka=max(each.peak_ka, peaks_ka.get((each.tower, each.wire), 0.0)))
        for each in _duties(bench, trace)
    ]
    warnings = [
        f"The arrester of wire {each.wire} at tower {each.tower} takes {each.energy_kj:.4g} kJ,"
        f" past its rating of {each.rating_kj:.4g} kJ."
        for each in sorted(found, key=lambda each: -each.energy_kj)
        if each.rating_kj and each.energy_kj > each.rating_kj
    ][:3]
    if not whole and any(each.energy_kj for each in found) and abs(bench.unit_current[-1]) > 0.02:
        warnings.append(
            f"The arresters' charge and energy are those up to {bench.grid.duration_us:.4g} µs,"
            f" when the stroke still has {abs(bench.unit_current[-1]):.0%} of its current."
        )
    return found, warnings


def _duties(bench: Bench, trace: Trace) -> Iterator[Duty]:
    case, circuit = bench.case, bench.circuit(0.0)
    kinds = circuit.network.hung.arrester
    for k, w in np.argwhere(kinds != NO_ARRESTER):
        peak_ka, charge_c, energy_kj = trace.duty[k, w].tolist()
        if peak_ka or k == bench.watched:
            tower, rating_kj = bench.first_tower + int(k), circuit.arresters[kinds[k, w]].rating_kj
            yield Duty(tower, case.wire[w].name, peak_ka, charge_c, energy_kj, rating_kj)
