"""What a reader of a rate must know: its assumptions, and the reasons to doubt it."""

from collections.abc import Iterable, Iterator

from keraunic.lightning.currents import FRONT_RANGE_US, PEAK_RANGE_KA
from keraunic.lightning.shapes import SHAPES
from keraunic.studies import assumptions, circuit
from keraunic.studies.assumptions import NOT_IN_THE_CIRCUIT, used
from keraunic.studies.case import METHODS, SPAN_STRIKES, LineCase
from keraunic.studies.doubts import doubts
from keraunic.studies.estimates import half_width
from keraunic.studies.methods.findings import Findings
from keraunic.studies.methods.trials import fine_step_us, rate_grid
from keraunic.studies.rate_result import RARELY_MEASURED_KA
from keraunic.studies.results import Assumption

_INDUCED_FLASHOVER_CFO_KV = 420.0  # Strokes to ground hardly induce more.


def not_modelled(case: LineCase) -> tuple[str, ...]:
    left_out = ["Subsequent strokes", *NOT_IN_THE_CIRCUIT]
    if case.rate.method == "two-point":
        left_out.remove("Corona")
    if case.parallel:
        left_out.append("Electrical coupling to the parallel lines")
    return tuple(left_out if case.object else [*left_out, "Shelter by trees and buildings"])


def rate_assumptions(case: LineCase) -> tuple[Assumption, ...]:
    """Each key once, though two parts of a study may both use it."""
    return tuple({each.key: each for each in _every_assumption(case)}.values())


def _every_assumption(case: LineCase) -> Iterator[Assumption]:
    settings = case.rate
    yield used(settings, "rate", "method", note=METHODS[settings.method])
    yield from assumptions.attachment_assumptions(case, with_currents=True)
    if case.line.known_length_km:
        yield used(case.line, "line", "length_km", case.line.known_length_km)
    if settings.method == "banded":
        yield used(settings, "rate", "strip_m")
    else:
        yield used(settings, "rate", "mechanisms")
        if isinstance(case.footing.resistance_ohm, tuple):
            yield used(settings, "rate", "footing")
    if settings.simulates:
        yield from _of_simulations(case)
        return
    yield from assumptions.direct_assumptions(case)
    if settings.method == "two-point":
        for wire in case.phases:
            gap = case.rated_insulation_of(wire)
            yield from assumptions.size_assumptions(
                gap, f"wire.{wire.name}", by_cfo=True, by_length=True
            )
        yield used(case.line, "line", "span_m")
        yield from assumptions.tower_assumptions(case)
        yield used(case.footing, "footing", "resistance_ohm")


def _of_simulations(case: LineCase) -> Iterator[Assumption]:
    settings, lightning = case.rate, case.lightning
    bound = "Strokes beyond count at the bound"
    yield Assumption("peak_range_ka", PEAK_RANGE_KA, "default", bound)
    yield Assumption("front_range_us", FRONT_RANGE_US, "default", bound)
    yield used(lightning, "lightning", "shape", note=SHAPES[lightning.shape].about)
    if lightning.shape == "ramp":
        yield used(case.stroke, "stroke", "half_value_us", float("inf"))
    yield used(lightning, "lightning", "positive_share")
    yield used(lightning, "lightning", "subsequent_strokes")
    if settings.method == "limit-current":
        yield used(settings, "rate", "width_current")
        yield Assumption("lightning.leader_angle", "vertical", "derived", "Set by the method")
        yield Assumption("rate.span_strikes", "factor", "derived", SPAN_STRIKES["factor"])
    else:
        yield used(settings, "rate", "span_strikes", note=SPAN_STRIKES[settings.span_strikes])
    yield used(settings, "rate", "strokes" if settings.strokes else "precision")
    yield from assumptions.circuit_assumptions(case, rate_grid(case))
    each = f"Each stroke runs to {circuit.AFTER_CREST_US:g} µs past its crest"
    yield used(case.solver, "solver", "duration_us", note="" if case.solver.duration_us else each)


def sampling_warnings(case: LineCase, found: Findings, *, judge_precision: bool) -> Iterator[str]:
    total = found.total
    for name, each in found.by_mechanism.items():
        if each.value == 0 and each.high > 0:
            yield f"No {name.replace('_', ' ')} was seen: its rate is below {each.high:.2g}, not 0."
    if judge_precision and total.value and not case.rate.strokes:
        reached = half_width(total) / total.value
        if reached > case.rate.precision:
            yield f"The total is known to ±{reached:.1%} only. For more, set rate.strokes."
    if found.from_rare_currents > 0.1 * total.value:
        yield (
            f"{found.from_rare_currents / total.value:.0%} of the rate comes from strokes over"
            f" {RARELY_MEASURED_KA:g} kA, of which few have been measured. Compare other"
            " lightning.currents."
        )


def model_warnings(case: LineCase, assumed: Iterable[Assumption]) -> Iterator[str]:
    yield from doubts(case, assumed)
    lightning, gaps = case.lightning, [case.insulation_of(wire) for wire in case.phases]
    if lightning.attachment_model.attractive and lightning.leader_angle != "vertical":
        yield "lightning.leader_angle plays no part under Eriksson's attractive radii."
    if lightning.attachment_model.attractive and case.terrain.slope_deg:
        yield "Eriksson's model has no ground to shield the phases, so it hardly feels the slope."
    if any(gap.rated_cfo_kv < _INDUCED_FLASHOVER_CFO_KV and not gap.ignores_size for gap in gaps):
        yield (
            f"With a CFO under {_INDUCED_FLASHOVER_CFO_KV:g} kV, strokes to nearby ground also"
            " cause flashovers. They are not in this total."
        )
    if len(case.phases) == len(case.wire):
        yield "With no shield wire, every stroke to the line counts as a shielding failure."
    if not case.rate.simulates:
        return
    yield from circuit.step_doubts(case, fine_step_us(case))
    if case.rate.method == "limit-current":
        yield (
            "The limit-current method sends every stroke under the limit current to a phase. That"
            " overstates shielding failures many times."
        )
