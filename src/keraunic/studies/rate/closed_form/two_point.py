"""Anderson's backflashover rate (BFR), as in IEEE 1243: a 2 µs front, judged at 2 and 6 µs."""

from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from keraunic.arrays import Floats
from keraunic.case.line_case import SPAN_FACTOR, LineCase
from keraunic.circuit.line_circuit import standing_kv
from keraunic.circuit.spans import is_shield
from keraunic.exposure.cross_section import cross_sections_by_terrain
from keraunic.exposure.incidence import flashes_per_100km_yr_per_m
from keraunic.exposure.shielding_failures import shielding_failures_per_100km_yr
from keraunic.line.corona import sleeve_radius_m
from keraunic.line.wires import coupling_factors, parallel_impedance_ohm, surge_impedances_ohm
from keraunic.notices import Notice
from keraunic.studies.rate.findings import Findings, exact_findings
from keraunic.studies.rate.mechanisms import counted

_STRENGTH_KV_PER_M = np.array([820.0, 585.0])  # The volt-time curve at 2 and 6 µs.
_TOP_OVER_STRENGTH = 1.8  # The tower top's voltage at flashover, for the corona radius.
_ECHO = 0.85  # What a span leaves of the next tower's reflection.
_LIGHT_M_PER_US, _SPAN_SPEED = 300.0, 0.9
_PHASE_DEG = np.arange(0.25, 360, 0.5)


class Shielding(NamedTuple):
    impedance_ohm: float
    coupling: Floats  # [phase]


def _gaps_m(case: LineCase) -> Floats:
    return np.array([case.insulation_of(wire).gap_m for wire in case.phases])


def shielding(case: LineCase) -> Shielding:
    """The shield wires in corona, at their heights on the tower."""
    at_tower = [wire.model_copy(update={"sag_m": 0.0}) for wire in case.wire]
    Z = surge_impedances_ohm(at_tower, case.terrain.slope_rad)
    shields = is_shield(case)
    V = _TOP_OVER_STRENGTH * _STRENGTH_KV_PER_M[0] * _gaps_m(case).mean()
    for k in np.flatnonzero(shields):
        h, r = case.wire[k].height_m, case.wire[k].equivalent_radius_m
        R = sleeve_radius_m(V, h, r, h / 2)
        Z[k, k] = np.sqrt(Z[k, k] * 60 * log(2 * h / R))
    own = Z[np.ix_(shields, shields)]
    return Shielding(parallel_impedance_ohm(own), coupling_factors(Z, shields)[~shields])


def insulator_kv_per_ka(case: LineCase, footing_ohm: float) -> Floats:
    """[time, phase]: the insulator's voltage for each kA of the stroke, at 2 and 6 µs."""
    (Zs, K), R, h = shielding(case), footing_ohm, case.tower_height_m
    Zt, tower_us = case.tower.impedance_ohm(h), h / (_LIGHT_M_PER_US * case.tower.wave_speed_c)
    span_us = case.line.span_m / (_LIGHT_M_PER_US * _SPAN_SPEED)
    # The crossarm is a string's length above its wire.
    arm_m = np.minimum(np.array([wire.height_m for wire in case.phases]) + _gaps_m(case), h)
    up = arm_m / h if case.tower.crossarms else 1.0

    Zi, reflection = Zs * Zt / (Zs + 2 * Zt), (Zt - R) / (Zt + R)
    Zw = 2 * Zs**2 * Zt / (Zs + 2 * Zt) ** 2 * reflection
    psi = (2 * Zt - Zs) / (2 * Zt + Zs) * reflection
    top = Zi - Zw / (1 - psi) * (1 - tower_us / (1 - psi))
    base = 2 * R / (Zt + R) * Zi / (1 - psi) * (1 - psi * tower_us / (1 - psi))
    top += -4 * _ECHO * top**2 / Zs * (1 - 2 * top / Zs) * max(1 - span_us, 0)
    at_2_us = base + up * (top - base) - K * top

    late = Zs * R / (Zs + 2 * R)
    late += -4 * _ECHO * late**2 / Zs * (1 - 2 * late / Zs)
    return np.array([at_2_us, late * (1 - K)]).clip(min=1e-12)


def critical_currents_ka(case: LineCase, footing_ohm: float) -> tuple[Floats, Floats]:
    """[phase]: the critical current with no AC voltage, and the strength that sets it."""
    strength_kv = np.outer(_STRENGTH_KV_PER_M, _gaps_m(case))
    currents_ka = strength_kv / insulator_kv_per_ka(case, footing_ohm)
    at = currents_ka.argmin(axis=0), np.arange(len(case.phases))
    return currents_ka[at], strength_kv[at]


def _backflash_shares(case: LineCase, footing_ohm: float) -> Floats:
    """[phase]: each rules a part of the power cycle, with its mean critical current over it."""
    currents_ka, strength_kv = critical_currents_ka(case, footing_ohm)
    is_phase = [wire.is_phase for wire in case.wire]
    currents_ka = currents_ka * (1 - standing_kv(case, _PHASE_DEG)[:, is_phase] / strength_kv)
    rules = currents_ka <= currents_ka.min(axis=1, keepdims=True) * (1 + 1e-9)
    part = rules / rules.sum(axis=1, keepdims=True)
    mean_ka = (part * currents_ka).sum(axis=0) / np.maximum(part.sum(axis=0), 1e-300)
    shares: Floats = part.mean(axis=0) * ndtr(-case.lightning.distribution.score_at(mean_ka))
    return shares


def two_point(case: LineCase) -> Findings:
    """SFFOR, and BFR = 0.6 NL × the share over the critical current (Chagas, equation 27)."""
    is_phase = np.array([wire.is_phase for wire in case.wire])
    h, b = case.tower_height_m, np.ptp([wire.x_m for wire in case.wire if not wire.is_phase])
    flashes = flashes_per_100km_yr_per_m(case) * (28 * h**0.6 + b)
    ohms, shares = case.footings.histogram()
    backflash = np.zeros(len(is_phase))
    backflash[is_phase] = (
        SPAN_FACTOR * flashes * shares @ [_backflash_shares(case, R) for R in ohms]
    )
    rates = {
        "shielding_failure": shielding_failures_per_100km_yr(
            case, cross_sections_by_terrain(case), 0.0
        ),
        "backflash": backflash,
    }
    asked = {name: each for name, each in rates.items() if name in counted(case)}
    found = exact_findings(case, asked, flashes * ~is_phase / (~is_phase).sum())
    notes = {
        "The two-point method leaves ionisation out.": case.footing.ionisation_kv_per_m,
        "The two-point method takes counterpoises at their resistance.": case.footing.counterpoises,
        "The two-point method always allows for corona.": not case.line.corona,
        "The two-point method counts one circuit for each outage.": case.circuits[1:],
        "The two-point method's backflash rate takes no account of the terrain.": case.gives(
            "terrain"
        ),
    }
    limits = [Notice("method-limit", text, "rate.method") for text in filter(notes.get, notes)]
    return replace(found, warnings=tuple(limits))
