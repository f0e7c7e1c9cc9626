"""Which mechanisms a line's total counts."""

from math import sqrt

from keraunic.studies.case import MECHANISMS, LineCase
from keraunic.studies.spans import resistivity_ohm_m

# One stroke in a hundred is larger. Nearer than this, it would hit the line.
_SEVERE_KA, _NEAREST_M = 140.0, 150.0
_SHIELDED_SHARE, _POSITIVE_GAIN = 0.7, 1.5


def is_distribution(case: LineCase) -> bool:
    return any(case.insulation_of(wire).is_of_distribution for wire in case.phases)


def induction_matters(case: LineCase) -> bool:
    """Whether a severe stroke just beside the line would induce a phase's CFO.

    That is judged by Rusck's formula, with Darveniza's allowance for the soil. It only sets the
    default: no stroke is screened by it.
    """
    kv_per_m = 39 * _SEVERE_KA / _NEAREST_M * _SHIELDED_SHARE**case.has_shield
    kv_per_m *= 2**case.line.has_open_ends * _POSITIVE_GAIN ** bool(case.lightning.positive_share)
    soil_m = 0.25 * sqrt(resistivity_ohm_m(case))
    return any(
        case.insulation_of(wire).implied_cfo_kv < kv_per_m * (wire.mean_height_m + soil_m)
        for wire in case.phases
    )


def counted(case: LineCase) -> tuple[str, ...]:
    """Those asked for, or else all that the method has and that matter."""
    settings = case.rate
    if settings.mechanisms:
        return tuple(name for name in MECHANISMS if name in settings.mechanisms)
    lacks = {
        "midspan": not settings.strikes_spans,
        "induced": not (settings.method == "simulation" and induction_matters(case)),
    }
    return tuple(name for name in MECHANISMS if not lacks.get(name))
