"""The stroke that stands for a rate's outages, for its report."""

from math import isinf

from keraunic.lightning.currents import FIRST_STROKE_TAIL
from keraunic.lightning.inputs import Stroke
from keraunic.lightning.shapes import SHAPES
from keraunic.line.wires import phase_angles_deg
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.result import RateResult
from keraunic.studies.surge.model import SurgeModel
from keraunic.studies.surge.result import SurgeResult
from keraunic.studies.surge.study import surge_result
from keraunic.transients.solver import Solver

OVER_CRITICAL = 1.02


def critical_stroke(result: RateResult) -> SurgeResult | None:
    """The leading mechanism's median front, at the worst instant, and just over critical."""
    if result.towers:  # No one tower stands for the rest.
        return None
    if result.sections:
        result = max(result.sections, key=lambda s: s.share * s.rates_per_100km_yr["total"].value)
    case, rates = result.case, result.rates_per_100km_yr
    if not (result.outage_peak_ka and case.rate.simulates):
        return None
    mechanism = max(counted(case), key=lambda name: rates[name].value)
    if mechanism == "induced":  # No one stroke stands for all the places.
        return None
    peak_ka, front_us = result.causes.percentiles(mechanism)
    to_tower, positive = mechanism != "shielding_failure", case.lightning.positive_share > 0.5
    wire = max(
        case.phases,
        key=lambda each: (
            result.by_wire[each.name].value
            if to_tower
            else result.flashes_to_wire_per_100km_yr[each.name]
        ),
    )
    # The wire stands at its crest against a struck tower, or with a stroke to itself.
    crest_deg = 180.0 if positive == to_tower else 0.0
    shape = case.lightning.shape
    tail_us = case.stroke.half_value_us if shape == "ramp" else FIRST_STROKE_TAIL.median
    stroke = Stroke(
        hits={"backflash": "tower", "midspan": "midspan"}.get(mechanism, wire.name),
        polarity="positive" if positive else "negative",
        peak_ka=peak_ka.p50,
        front_us=front_us.p50,
        half_value_us=tail_us and max(tail_us, SHAPES[shape].least_tail_per_front * front_us.p50),
        phase_deg=crest_deg - phase_angles_deg(case.wire)[case.wire.index(wire)],
    )
    with Solver(1) as solver:
        surge_model = SurgeModel(case.model_copy(update={"stroke": stroke}), solver)
        critical_ka = surge_model.critical_ka()
        if isinf(critical_ka):
            return None
        return surge_result(surge_model, OVER_CRITICAL * critical_ka, critical_ka)
