"""What a reader of a rate must know: its assumptions, and the reasons to doubt it."""

from collections.abc import Iterator, Mapping

from keraunic.lightning.currents import FRONT_RANGE_US, PEAK_RANGE_KA
from keraunic.lightning.exposure import LEADERS
from keraunic.lightning.shapes import SHAPES
from keraunic.studies import circuit
from keraunic.studies.assumptions import circuit_assumptions, used
from keraunic.studies.campaign import RARELY_MEASURED_KA
from keraunic.studies.case import SPAN_STRIKES, LineCase
from keraunic.studies.checks import doubts
from keraunic.studies.estimates import half_width
from keraunic.studies.results import Assumption, Estimate
from keraunic.studies.trials import fine_step_us, rate_grid

_INDUCED_FLASHOVER_CFO_KV = 420.0  # Strokes to ground hardly induce more.


def rate_assumptions(case: LineCase) -> Iterator[Assumption]:
    yield from _lightning(case)
    settings = case.rate
    yield used(settings, "rate", "method", note="Every flashover counts as an outage")
    yield used(settings, "rate", "mechanisms")
    yield used(settings, "rate", "span_strikes", note=SPAN_STRIKES[settings.span_strikes])
    yield used(settings, "rate", "strokes" if settings.strokes else "precision")
    if case.line.known_length_km:
        yield used(case.line, "line", "length_km", case.line.known_length_km)
    yield from circuit_assumptions(case, rate_grid(case))
    each = f"Each stroke runs to {circuit.AFTER_CREST_US:g} µs past its crest"
    yield used(case.solver, "solver", "duration_us", note="" if case.solver.duration_us else each)


def _lightning(case: LineCase) -> Iterator[Assumption]:
    lightning = case.lightning

    def own(name: str, value: object = None, note: str = "") -> Assumption:
        return used(lightning, "lightning", name, value, note)

    rule = ""
    if lightning.thunder_days:
        yield own("thunder_days")
        factor = lightning.thunder_day_factor
        rule = f"{factor:g} × thunder days" if factor else "0.04 Td^1.25"
    yield own("flashes_per_km2_yr", lightning.density_per_km2_yr, rule)
    yield own("currents", note=lightning.distribution.about)
    bound = "Strokes beyond count at the bound"
    yield Assumption("peak_range_ka", PEAK_RANGE_KA, "default", bound)
    yield Assumption("front_range_us", FRONT_RANGE_US, "default", bound)
    yield own("shape", note=SHAPES[lightning.shape].about)
    if lightning.shape == "ramp":
        yield used(case.stroke, "stroke", "half_value_us", float("inf"))
    yield own("positive_share")
    yield own("subsequent_strokes")
    yield own("attachment", note=lightning.attachment_model.about)
    if not lightning.attachment_model.attractive:
        yield own("leader_angle", note=LEADERS[lightning.leader_angle].about)


def rate_warnings(case: LineCase, rates: Mapping[str, Estimate], rare_rate: float) -> Iterator[str]:
    """`rare_rate` is the part of the total that comes from rarely measured currents."""
    yield from doubts(case, skip=("stroke",))
    yield from circuit.step_doubts(case, fine_step_us(case))
    yield from _on_the_models(case)
    total = rates["total"]
    for name, each in rates.items():
        if name != "total" and each.value == 0 and each.high > 0:
            yield f"No {name.replace('_', ' ')} was seen: its rate is below {each.high:.2g}, not 0."
    if total.value and not case.rate.strokes:
        reached = half_width(total) / total.value
        if reached > case.rate.precision:
            yield f"The total is known to ±{reached:.1%} only. For more, set rate.strokes."
    if rare_rate > 0.1 * total.value:
        yield (
            f"{rare_rate / total.value:.0%} of the rate comes from strokes over"
            f" {RARELY_MEASURED_KA:g} kA, of which few have been measured. Compare other"
            " lightning.currents."
        )


def _on_the_models(case: LineCase) -> Iterator[str]:
    lightning, gaps = case.lightning, [case.insulation_of(wire) for wire in case.phases]
    if lightning.attachment_model.attractive and lightning.leader_angle != "vertical":
        yield "lightning.leader_angle plays no part under Eriksson's attractive radii."
    if any(0 < gap.rated_cfo_kv < _INDUCED_FLASHOVER_CFO_KV for gap in gaps):
        yield (
            f"With a CFO under {_INDUCED_FLASHOVER_CFO_KV:g} kV, strokes to nearby ground also"
            " cause flashovers. They are not in this total."
        )
    if len(case.phases) == len(case.wire):
        yield "With no shield wire, every stroke to the line counts as a shielding failure."
    flat = lightning.shape == "ramp" and case.stroke.half_value_us is None
    endless = any(gap.model in ("disruptive-effect", "volt-time") for gap in gaps)
    if flat and endless and case.solver.duration_us is None:
        yield (
            "A flat ramp never ends, so under this insulation model the rate grows with the time"
            " simulated. Give stroke.half_value_us, or solver.duration_us."
        )
