from math import log

import numpy as np
import pytest

from keraunic.line import towers
from keraunic.line.footings import Footing
from keraunic.line.wires import Wire, phase_angles_deg, surge_impedances_ohm
from validation.runner import load_line


def wire(x_m, height_m, **keys):
    return Wire(
        **{"name": "A", "kind": "phase", "diameter_mm": 30} | keys, x_m=x_m, height_m=height_m
    )


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_a_bundle_acts_as_its_conductors_in_parallel(count):
    radius_m = 0.45 / (2 * np.sin(np.pi / count))
    angles = 2 * np.pi * np.arange(count) / count
    parts = [wire(radius_m * np.cos(a), 30 + radius_m * np.sin(a)) for a in angles]
    parallel_ohm = 1 / np.linalg.inv(surge_impedances_ohm(parts)).sum()
    bundle = wire(0, 30, bundle=count, bundle_spacing_m=0.45)
    assert surge_impedances_ohm([bundle])[0, 0] == pytest.approx(parallel_ohm, rel=1e-4)


def test_sag_and_slope_set_the_height_over_ground():
    assert surge_impedances_ohm([wire(0, 30, sag_m=9)])[0, 0] == pytest.approx(60 * log(48 / 0.015))
    sloped = surge_impedances_ohm([wire(10, 30)], np.pi / 4)[0, 0]
    assert sloped == pytest.approx(60 * log(2 * 20 / 2**0.5 / 0.015))


def test_missing_angles_go_in_turn_through_each_circuit():
    wires = [wire(k, 20, circuit=circuit) for k, circuit in enumerate([1, 2, 1, 1, 2])]
    assert phase_angles_deg(wires) == [0, 0, -120, 120, -120]


def test_tower_shapes():
    assert towers.cone_ohm(40, 5) == pytest.approx(60 * log(2**0.5 / np.sin(np.arctan(5 / 40))))
    assert towers.cylinder_ohm(30, 1) == pytest.approx(206.45, abs=0.01)
    # T = (1 × 15 + 2 × 40 + 5 × 25) / 40², and cot(θ / 2) = (1 + √(1 + T²)) / T.
    T = 220 / 1600
    assert towers.waist_ohm(40, 5, 2, 1, 25) == pytest.approx(60 * log((1 + np.hypot(1, T)) / T))
    # A cone is a waisted tower too, wherever its waist is put.
    cone_ohm = 60 * log((40 + np.hypot(40, 5)) / 5)
    assert towers.waist_ohm(40, 5, 5 * 15 / 40, 0, 25) == pytest.approx(cone_ohm)
    # Where the plain formula gives 167 Ω, IEEE FLASH gives 130.
    sizes_m = (40, 5, 1.65, 0.5, 25)
    assert towers.waist_ohm(*sizes_m) == pytest.approx(167, abs=0.5)
    assert towers.TOWER_SHAPES["waist-ieee"].impedance_ohm(*sizes_m) == pytest.approx(130, abs=0.5)
    assert towers.h_frame_ohm(20, 0.25, 4) == pytest.approx(towers.cylinder_ohm(20, 1))


@pytest.mark.parametrize(
    "histogram",
    [
        [[40, 0.25], [10, 0.75]],
        [[10, 75], [40, 25], [90, 0]],
        {"ohms": [10, 40], "shares": [0.75, 0.25]},
    ],
)
def test_a_histogram_of_footings(histogram):
    footing = Footing(resistance_ohm=histogram)
    assert footing.mean_ohm == pytest.approx(17.5)
    assert [list(each) for each in footing.histogram()] == [[10, 40], [0.75, 0.25]]


def test_the_default_disruptive_effect_flashes_a_standard_impulse_at_the_cfo():
    gap = load_line("one-wire", {"insulation.model": "disruptive-effect"}).insulation
    strength, time_us = gap.strengths()[0], np.linspace(0, 100, 100_001)
    impulse = np.exp(-time_us / 68.2) - np.exp(-time_us / 0.405)
    over_kv = np.maximum(gap.rated_cfo_kv * impulse / impulse.max() - strength.onset_kv, 0)
    effect = np.trapezoid(over_kv**strength.exponent, time_us)
    assert effect == pytest.approx(strength.critical_kv_us, rel=0.06)


@pytest.mark.parametrize("key", ["wire.A.cfo_kv", "wire.A.insulation.cfo_kv"])
def test_a_wires_own_cfo_replaces_the_shared_length(key):
    line = load_line("230kv-ionised", {key: 560, "insulation.gap_type": "air-gap"})
    own, shared = (line.insulation_of(each) for each in line.phases[:2])
    assert (own.gap_m, shared.gap_m) == (1, 2.15)
    assert [each.onset_kv for each in own.strengths()] == [600, 670]
