"""Insulation, footings, arresters and shunts as the solver's arrays."""

from collections.abc import Sequence
from math import exp, expm1, inf

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.line.arresters import Arrester
from keraunic.line.footings import Transient
from keraunic.line.insulation import Criterion, Insulation, Strength
from keraunic.line.midspan import LEADER_MC_PER_M
from keraunic.line.shunts import Shunt
from keraunic.transients.layout import GAP, Devices
from keraunic.transients.towers import theta_weight

_NO_GAP = Strength(Criterion.NONE, inf)
# Two wires are alike, so the weaker polarity of an air gap serves for both.
_METRE_OF_AIR = Insulation.model_construct(length_m=1.0, gap_type="air-gap").strengths()[0]


def gap_table(insulation: Sequence[Insulation | None]) -> Records:
    """[wire, polarity]; `None` is a wire with no gap."""
    pairs = [(_NO_GAP, _NO_GAP) if gap is None else gap.strengths() for gap in insulation]
    return np.array([[tuple(strength) for strength in pair] for pair in pairs], GAP)


def span_gap_table(
    air_m: Floats, between_ohm: Floats, leaders_along_m: Floats, strength_factor: float
) -> Records:
    """[stroke, wire, polarity], from the air to each wire and the impedance across it.

    Leaders start one gap length apart along the wire. As they grow they draw a current, which
    pulls the two wires' voltages together.
    """
    gaps, is_gap = np.full(air_m.shape, np.array(tuple(_METRE_OF_AIR), GAP)), np.isfinite(air_m)
    gaps["criterion"][~is_gap] = Criterion.NONE
    for name in ("onset_kv", "length_m", "streamer_cfo_kv"):
        gaps[name] *= air_m * strength_factor
    gaps["drop_kv_us_per_m"] = LEADER_MC_PER_M * leaders_along_m / air_m * between_ohm
    return np.stack([gaps, gaps], axis=-1)


def earthing(
    transient: Transient, unearthed_ohm: float, ionisation_kv_ohm: float, step_us: float
) -> tuple[float, ...]:
    """A `layout.EARTHING`. The lag is exact for a current that is straight between steps."""
    if not transient.lag_us:
        return unearthed_ohm, ionisation_kv_ohm, 0.0, 1.0, 0.0, 0.0
    x = step_us / transient.lag_us
    now = 1 + expm1(-x) / x
    return unearthed_ohm, ionisation_kv_ohm, transient.initial_ohm, now, -expm1(-x) - now, exp(-x)


def shunt_record(shunt: Shunt, wire_ohm: float, step_us: float) -> tuple[float, float, float]:
    """A `layout.SHUNT`, by the theta rule. `wire_ohm` is what the capacitor sees of the line."""
    C = (shunt.capacitance_nf or 0.0) / 1000
    weight = theta_weight(C * wire_ohm / step_us)
    G = C / (weight * step_us)
    return G + 1 / (shunt.resistance_ohm or inf), G / weight, (1 - weight) / weight


def device_table(kinds: Sequence[Arrester], kind_at: Ints, shunts: Records) -> Devices:
    curves = [each.points() for each in kinds]
    table = np.full((len(curves), max(map(len, curves), default=0), 3), inf)
    for rows, points in zip(table, curves, strict=True):
        more_ka, more_kv = np.diff(points, axis=0).T
        rows[: len(points) - 1] = np.column_stack([points[:-1], more_kv / more_ka])
    return Devices(
        shunts, kind_at, table, np.array([each.rating_kj or inf for each in kinds], float)
    )
