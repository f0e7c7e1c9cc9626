"""The arresters' duty under one stroke, followed to the end of its current."""

from collections.abc import Iterator
from dataclasses import replace
from math import isinf

import numpy as np

from keraunic.circuit.grid import duty_step_us, grid_problems
from keraunic.notices import Notice
from keraunic.studies.surge.model import SurgeModel
from keraunic.studies.surge.result import ArresterDuty
from keraunic.transients.layout import NO_ARRESTER, WaveformTrace

_STEPS = 40_000


def _whole_stroke(model: SurgeModel) -> SurgeModel | None:
    """Most of the energy comes long after the insulation's danger has passed."""
    case, end_us = model.case, model.current.end_us
    if (
        case.stroke.hits == "ground"
        or case.solver.duration_us
        or isinf(end_us)
        or end_us <= model.grid.duration_us
    ):
        return None
    step_us = max(model.grid.step_us, min(end_us / _STEPS, duty_step_us(model.finest)))
    longer = case.unchecked("solver", duration_us=end_us, step_ns=1000 * step_us)
    whole = SurgeModel(
        longer.unchecked("stroke", tower=model.impact.tower),
        model.solver,
        model.line,
    )
    return None if any(grid_problems(model.finest, whole.grid)) else whole


def duties(
    model: SurgeModel, trace: WaveformTrace, peak_ka: float
) -> tuple[list[ArresterDuty], list[Notice]]:
    """Of the struck tower's arresters and all others that conducted, with warnings."""
    if not any(each.arrester for each in model.tower_cases):
        return [], []
    # The finer step has the better peaks.
    peaks_ka = {(each.tower, each.wire): each.peak_ka for each in _duties(model, trace)}
    if whole := _whole_stroke(model):
        model, trace = whole, whole.trace(peak_ka, corona_kv=0.0)  # The tail has none.
    found = [
        replace(each, peak_ka=max(each.peak_ka, peaks_ka.get((each.tower, each.wire), 0.0)))
        for each in _duties(model, trace)
    ]
    warnings = [
        Notice(
            "arrester-overload",
            f"The arrester of wire {each.wire} at tower {each.tower} takes {each.energy_kj:.4g} kJ,"
            f" past its rating of {each.rating_kj:.4g} kJ.",
            "arrester",
        )
        for each in sorted(found, key=lambda each: -each.energy_kj)
        if each.rating_kj and each.energy_kj > each.rating_kj
    ][:3]
    if not whole and any(each.energy_kj for each in found) and abs(model.unit_current[-1]) > 0.02:
        text = (
            f"The arresters' charge and energy are those up to {model.grid.duration_us:.4g} µs,"
            f" when the stroke still has {abs(model.unit_current[-1]):.0%} of its current."
        )
        warnings.append(Notice("short-duration", text, "solver.duration_us"))
    return found, warnings


def _duties(model: SurgeModel, trace: WaveformTrace) -> Iterator[ArresterDuty]:
    case, circuit = model.case, model.circuit(0.0)
    kinds = circuit.network.devices.arrester
    for k, w in np.argwhere(kinds != NO_ARRESTER):
        peak_ka, charge_c, energy_kj = trace.duty[k, w].tolist()
        if peak_ka or k == model.watched:
            tower, rating_kj = (
                model.first_tower + int(k),
                circuit.arresters[kinds[k, w]].rating_kj,
            )
            yield ArresterDuty(tower, case.wire[w].name, peak_ka, charge_c, energy_kj, rating_kj)
