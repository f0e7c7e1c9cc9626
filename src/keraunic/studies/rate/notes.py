"""What a reader of a rate must know: its assumptions, and the reasons to doubt it."""

from collections.abc import Iterable, Iterator

from keraunic.case.checks import insulation_key
from keraunic.case.devices import labelled
from keraunic.case.line_case import METHODS, SPAN_STRIKES, LineCase
from keraunic.circuit.grid import AFTER_CREST_US, step_warnings
from keraunic.circuit.ground_strokes import JUDGED_M, field_warnings
from keraunic.circuit.spans import flashing_corona_kv, loss_warnings
from keraunic.lightning.currents import FRONT_RANGE_US, PEAK_RANGE_KA, SUBSEQUENT
from keraunic.lightning.shapes import SHAPES
from keraunic.notices import Notice
from keraunic.results import assumptions, circuit_notes
from keraunic.results.answers import Assumption
from keraunic.results.assumptions import each_once, used
from keraunic.results.circuit_notes import CORONA, LOSS, SPAN_FLASHOVER
from keraunic.results.input_warnings import input_warnings
from keraunic.studies.rate.estimates import half_width
from keraunic.studies.rate.findings import Findings, with_left_out
from keraunic.studies.rate.mechanisms import counted, expects_induced, induction_matters
from keraunic.studies.rate.result import RARELY_MEASURED_KA
from keraunic.studies.rate.sampling.effort import Effort
from keraunic.studies.rate.sampling.populations import has_subsequent_strokes
from keraunic.studies.rate.trials.induced import induced_grid
from keraunic.studies.rate.trials.simulated import fine_step_us, rate_grid
from keraunic.studies.response.tables import response_grid

_INDUCED = "Flashovers induced by strokes to ground"
INDUCED_BOUND = "induced_bound_per_100km_yr"


def not_modelled(case: LineCase, found: Findings) -> tuple[str, ...]:
    settings = case.rate
    own = circuit_notes.not_in_the_circuit(case)
    left_out = {
        "Subsequent strokes": not has_subsequent_strokes(case),
        "Positive flashes": not (settings.samples and case.lightning.positive_share),
        **dict.fromkeys(own, True),
        CORONA: CORONA in own if settings.samples else settings.method == "banded",
        LOSS: LOSS in own or not settings.samples,
        SPAN_FLASHOVER: SPAN_FLASHOVER in own or "midspan" not in counted(case),
        _INDUCED: "induced" not in counted(case),
        "Electrical coupling to the parallel lines": bool(case.parallel),
        "Shelter by trees and buildings": not case.object,
    }
    return tuple(filter(left_out.get, left_out))


def rate_assumptions(case: LineCase, found: Findings) -> tuple[Assumption, ...]:
    return each_once([*_every_assumption(case), *_of_induction(case, found)])


def _of_induction(case: LineCase, found: Findings) -> Iterator[Assumption]:
    if "induced" not in counted(case):
        return
    yield from circuit_notes.field_assumptions(case)
    if found.left_out:
        which = " and ".join(found.left_out).capitalize()
        note = f"{which} strokes to ground are not sampled. This bound is in the upper ends"
        yield Assumption(INDUCED_BOUND, sum(found.left_out.values()), "derived", note)
    if not found.has_ground_strokes:
        return
    yield used(case.rate, "rate", "reach_m", found.induced and found.induced.reach_m)
    for wire in case.phases:  # The equivalent factor goes by it, whatever the model.
        gap = case.rated_insulation_of(wire)
        if gap.cfo_kv and gap.ignores_size:
            yield used(gap, insulation_key(wire), "cfo_kv")
    step_ns = 1000 * induced_grid(case, case.lightning.distribution).step_us
    yield Assumption("induced_step_ns", step_ns, "derived")
    note = "Only poles this near to a stroke's nearest can flash"
    yield Assumption("induced_judged_m", JUDGED_M, "default", note)


def _every_assumption(case: LineCase) -> Iterator[Assumption]:
    settings = case.rate
    yield used(settings, "rate", "method", note=METHODS[settings.method])
    yield from assumptions.attachment_assumptions(case, with_currents=True)
    if case.line.known_length_km:
        yield used(case.line, "line", "length_km", case.line.known_length_km)
    if settings.method == "banded":
        yield used(settings, "rate", "strip_m")
    else:
        yield used(settings, "rate", "mechanisms", counted(case))
        if case.footing.is_sampled:
            yield used(settings, "rate", "footing")
    if settings.samples:
        yield from _of_sampling(case)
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
        yield from circuit_notes.tower_assumptions(case)
        yield from circuit_notes.footing_assumptions(case)
    if settings.method == "response-tables":
        yield from circuit_notes.linear_assumptions(case, response_grid(case))
        yield from assumptions.direct_assumptions(case)
        yield from circuit_notes.footing_assumptions(case)
        yield from circuit_notes.counterpoise_assumptions(case)
        yield used(case.line, "line", "corona", note="In the coupling, at each stroke's voltage")
        yield used(case.midspan, "midspan", "flashover", note="At 560 kV a metre")


def _of_sampling(case: LineCase) -> Iterator[Assumption]:
    settings, lightning = case.rate, case.lightning
    bound = "Strokes beyond count at the bound"
    yield Assumption("peak_range_ka", PEAK_RANGE_KA, "default", bound)
    yield Assumption("front_range_us", FRONT_RANGE_US, "default", bound)
    yield used(lightning, "lightning", "positive_share")
    if lightning.positive_share:
        about = lightning.of_positive_flashes().distribution.about
        yield used(lightning, "lightning", "positive_currents", note=about)
    if settings.method == "limit-current":
        yield used(settings, "rate", "width_current")
        yield Assumption("lightning.leader_angle", "vertical", "derived", "Set by the method")
        yield Assumption("rate.span_strikes", "factor", "derived", SPAN_STRIKES["factor"])
    else:
        yield used(settings, "rate", "span_strikes", note=SPAN_STRIKES[settings.span_strikes])
    yield used(settings, "rate", "strokes" if settings.strokes else "precision")


def _of_simulations(case: LineCase) -> Iterator[Assumption]:
    lightning = case.lightning
    yield used(lightning, "lightning", "shape", note=SHAPES[lightning.shape].about)
    if lightning.shape == "ramp":
        yield used(case.stroke, "stroke", "half_value_us", float("inf"))
    if case.rate.method == "simulation":
        note = SUBSEQUENT.about if lightning.subsequent_strokes else ""
        yield used(lightning, "lightning", "subsequent_strokes", note=note)
    yield from circuit_notes.circuit_assumptions(
        case,
        rate_grid(case, lightning.distribution),
        flashing_corona_kv(case),
        in_span="midspan" in counted(case),
    )
    each = f"Each stroke runs to {AFTER_CREST_US:g} µs past its crest"
    yield used(case.solver, "solver", "duration_us", note="" if case.solver.duration_us else each)


def _precision_warnings(case: LineCase, found: Findings, standing: float) -> Iterator[Notice]:
    """A bound on what was not sampled is no sampling error."""
    effort, total = Effort.asked(case.rate), with_left_out(found, {}).total
    reached, rate = half_width(total), max(total.value, standing)
    if effort.strokes or not total.value or reached <= effort.precision * rate:
        return
    if effort.is_near_zero(rate, found.all_flashes):
        yield Notice(
            "rate-near-zero",
            "The rate is near zero, so sampling stopped short of rate.precision: it lies between"
            f" {total.low:.2g} and {found.total.high:.2g}. For more, set rate.strokes.",
            "rate.precision",
        )
    else:
        yield Notice(
            "precision-not-reached",
            f"The total is known to ±{reached / total.value:.1%} only: sampling reached its limit"
            " of effort. For more, set rate.strokes.",
            "rate.precision",
        )


def sampling_warnings(case: LineCase, found: Findings, standing: float = 0.0) -> Iterator[Notice]:
    """An alternative's precision is judged against the `standing` line's rate, if that is more."""
    total = found.total
    for name, each in found.by_mechanism.items():
        if name == "induced" and not found.has_ground_strokes:
            continue
        # These two are rare on most lines, and the table shows their bounds.
        is_rare = name == "midspan" or (name == "induced" and not expects_induced(case))
        if each.value == 0 and each.high > (0.1 * total.value if is_rare else 0):
            what = f"{name} flashover" if name in ("midspan", "induced") else name.replace("_", " ")
            yield Notice(
                "none-seen",
                f"No {what} was seen: its rate is below {each.high:.2g}, not 0.",
                f"rates_per_100km_yr.{name}",
            )
    yield from _precision_warnings(case, found, standing)
    # Without arresters, a stroke that flashes within the span mostly flashes a tower too.
    if case.arrester and found.from_span_gaps > 0.1 * total.value:
        yield Notice(
            "rests-on-span-gaps",
            f"{found.from_span_gaps / total.value:.0%} of the rate comes from flashovers within the"
            " span, whose strength is assumed. Compare other midspan.predischarge_m.",
            "midspan.predischarge_m",
        )
    induced = found.by_mechanism.get("induced")
    if induced and found.from_outer_strokes > 0.005 * induced.value:
        yield Notice(
            "narrow-reach",
            f"{found.from_outer_strokes / induced.value:.1%} of the induced rate comes from the"
            " outer fifth of the reach, so more is missed beyond it. Widen rate.reach_m.",
            "rate.reach_m",
        )
    if found.from_rare_currents > 0.1 * total.value:
        yield Notice(
            "rests-on-rare-currents",
            f"{found.from_rare_currents / total.value:.0%} of the rate comes from strokes over"
            f" {RARELY_MEASURED_KA:g} kA, of which few have been measured. Compare other"
            " lightning.currents.",
            "lightning.currents",
        )


def model_warnings(
    case: LineCase, assumed: Iterable[Assumption], found: Findings
) -> Iterator[Notice]:
    yield from input_warnings(case, assumed)
    lightning = case.lightning
    if lightning.attachment_model.attractive and lightning.leader_angle != "vertical":
        yield Notice(
            "unused-input",
            "lightning.leader_angle plays no part under Eriksson's attractive radii.",
            "lightning.leader_angle",
        )
    if lightning.attachment_model.attractive and case.terrain.slope_deg:
        yield Notice(
            "method-limit",
            "Eriksson's model has no ground to shield the phases, so it hardly feels the slope.",
            "lightning.attachment",
        )
    induced = found.by_mechanism.get("induced")
    if expects_induced(case) or (induced and induced.value):
        yield from field_warnings(case)
    elif "induced" not in counted(case) and induction_matters(case):
        yield Notice(
            "mechanism-left-out",
            "Strokes to nearby ground can also flash this insulation. They are not in this total.",
            "rate.mechanisms",
        )
    if not case.has_shield and "shielding_failure" in counted(case):
        yield Notice(
            "no-shield-wire",
            "With no shield wire, every stroke to the line counts as a shielding failure.",
        )
    if lightning.positive_share and not case.rate.samples:
        yield Notice(
            "method-limit",
            f"The {case.rate.method} method takes every flash as negative.",
            "rate.method",
        )
    asks_for_later = lightning.gives("subsequent_strokes") and lightning.subsequent_strokes
    if asks_for_later and case.rate.method != "simulation":
        yield Notice(
            "method-limit",
            f"The {case.rate.method} method has no subsequent strokes.",
            "rate.method",
        )
    if case.rate.method == "response-tables":
        yield from loss_warnings(case, response_grid(case))
        yield Notice(
            "method-limit",
            "The response-tables method sets each peak against the CFO, however brief it is. That"
            " overstates backflashes, and flashovers within the span many times.",
            "rate.method",
        )
        if case.footing.ionisation_kv_per_m:
            yield Notice(
                "method-limit", "The response-tables method leaves ionisation out.", "rate.method"
            )
    if not case.rate.simulates:
        return
    yield from step_warnings(case, fine_step_us(case, lightning.distribution))
    yield from circuit_notes.circuit_warnings(case, rate_grid(case, lightning.distribution))
    for where, each in labelled(case.arrester):
        if not each.rating_kj:
            yield Notice(
                "assumed-input",
                f"{where} has no energy_kj, so it is taken never to fail.",
                f"{where}.energy_kj",
            )
    if case.rate.method == "limit-current":
        yield Notice(
            "method-limit",
            "The limit-current method sends every stroke under the limit current to a phase. That"
            " overstates shielding failures many times.",
            "rate.method",
        )
