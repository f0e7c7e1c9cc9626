"""Which mechanisms a line's total counts."""

from math import sqrt

from keraunic.case.line_case import MECHANISMS, LineCase
from keraunic.circuit.spans import resistivity_ohm_m

# One stroke in a hundred is larger. Nearer than this, it would hit the line.
_SEVERE_KA, _NEAREST_M = 140.0, 150.0
_SHIELDED_SHARE, _POSITIVE_GAIN = 0.7, 1.5


def is_distribution(case: LineCase) -> bool:
    return any(case.insulation_of(wire).is_of_distribution for wire in case.phases)


def induction_matters(case: LineCase) -> bool:
    """Whether a severe stroke just beside the line would induce a phase's CFO.

    That is Rusck's formula, with Darveniza's allowance for the soil. It is no bound, so it may only
    say that induced flashovers matter, never that they do not.
    """
    kv_per_m = 39 * _SEVERE_KA / _NEAREST_M * _SHIELDED_SHARE**case.has_shield
    kv_per_m *= 2**case.line.has_open_ends * _POSITIVE_GAIN ** bool(case.lightning.positive_share)
    soil_m = 0.25 * sqrt(resistivity_ohm_m(case))
    return any(
        case.insulation_of(wire).implied_cfo_kv < kv_per_m * (wire.mean_height_m + soil_m)
        for wire in case.phases
    )


def expects_induced(case: LineCase) -> bool:
    """Whether strokes to ground are sampled even if a bound would allow them to be left out."""
    return "induced" in counted(case) and bool(case.rate.mechanisms or induction_matters(case))


def counted(case: LineCase) -> tuple[str, ...]:
    """Those asked for, or else all that the method has."""
    settings = case.rate
    if settings.mechanisms:
        return tuple(name for name in MECHANISMS if name in settings.mechanisms)
    lacks = {"midspan": not settings.strikes_spans, "induced": settings.method != "simulation"}
    return tuple(name for name in MECHANISMS if not lacks.get(name))
