from math import asin, cos, degrees, radians

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import keraunic
from keraunic.exposure.cross_section import cross_section_of
from keraunic.lightning.attachment import ATTACHMENTS
from keraunic.lightning.egm import penetration_arcs_m
from validation.runner import load_line

PLAIN = {"terrain.shares": {"flat": 1}}


def angle(name, keys):
    return keraunic.angle(load_line(name, keys))


@pytest.mark.parametrize("slope_deg", [-15, 0, 10])
def test_cross_slope_agrees_with_pereiras_iteration(slope_deg):
    result = angle("worked-example", PLAIN | {"terrain.slope_deg": slope_deg, "wire.A.x_m": 1e-6})
    r, y, b, g = 2 * 100 / 9 + 30 * (1 - np.exp(-100 / 9 / 6.8)), 14, 13, radians(slope_deg)
    theta = optimize.fixed_point(
        lambda t: g - asin(b / cos(t) / (2 * r)) - asin(y / r * cos(g) - 1), 0.0
    )
    assert result.mean_angle_deg == pytest.approx(degrees(theta), abs=1e-3)


@pytest.mark.parametrize("attachment", ATTACHMENTS)
@given(slope_deg=st.floats(-8, 8), ground=st.floats(0.85, 1), phase=st.floats(0.95, 1))
def test_at_the_found_offset_the_limit_current_is_the_critical_one(
    attachment, slope_deg, ground, phase
):
    """Two separate routes: the closed form for a pair, and the outline of all the wires."""
    keys = PLAIN | {"lightning.attachment": attachment, "terrain.slope_deg": slope_deg}
    keys |= {"lightning.ground_factor": ground, "lightning.phase_factor": phase}
    keys |= {"wire.A.x_m": 0, "wire.S.x_m": -5, "wire.A.height_m": 17, "wire.S.height_m": 21}
    found = angle("worked-example", keys)
    moved = angle("worked-example", keys | {"wire.S.x_m": -found.offset_m})
    assert found.offset_m > 0
    assert moved.limit_current_ka == pytest.approx(found.critical_current_ka, rel=1e-3)
    assert moved.present_angle_deg == pytest.approx(found.tower_angle_deg)


def test_what_an_angle_cannot_mend_gets_a_warning():
    # A phase that attracts further than its shield wire comes out from under it at large currents.
    outgrown = angle("worked-example", PLAIN | {"lightning.phase_factor": 1.05, "wire.A.x_m": 1})
    assert outgrown.limit_current_ka == np.inf
    assert "no shielding angle describes" in outgrown.warnings[0]
    assert "add a second" in angle("150kv-portugal", {}).warnings[0]


@pytest.mark.parametrize("terrain", ["flat", "gentle", "rolling"])
def test_each_terrains_angle_shields_every_phase_and_no_wider_one_does(terrain):
    result = angle("345kv-double-circuit", {})
    phase = next(wire for wire in result.case.wire if wire.name == result.phase)
    x_m = abs(phase.x_m) - result.by_terrain[terrain].offset_m
    shares = [
        angle(
            "345kv-double-circuit",
            {"terrain.shares": {terrain: 1}, "wire.S1.x_m": -at_m, "wire.S2.x_m": at_m},
        ).unshielded_share
        for at_m in (x_m + 0.01, x_m - 0.01)
    ]
    assert shares == [0, 1]


def test_the_worst_side_and_phase_govern():
    assert angle("230kv-ionised", {"terrain.slope_deg": 10}).phase == "A"
    assert angle("230kv-ionised", {"terrain.slope_deg": -10}).phase == "C"
    weak = angle("230kv-ionised", {"wire.A.length_m": 1.2})
    assert (weak.phase, weak.shield) == ("A", "S1")


@pytest.mark.parametrize(("trial_deg", "share"), [(-8, 0), (25, 0.2), (35, 0.6), (50, 1)])
def test_the_share_that_an_angle_leaves_unshielded(trial_deg, share):
    result = angle("worked-example", {"angle.trial_deg": trial_deg})
    assert result.unshielded_share == pytest.approx(share)


def test_sections_weigh_the_unshielded_share_and_the_rate():
    result = angle("500kv-1978", {})
    assert result.unshielded_share == pytest.approx(1 - 0.4948)  # All but the lowest spans.
    banded = keraunic.rate(load_line("500kv-1978", {"rate.strip_m": 1e5, "alternative": []}))
    total = banded.rates_per_100km_yr["total"].value
    assert result.shielding_failures_per_100km_yr == pytest.approx(total, rel=0.01)


@pytest.mark.parametrize("name", ["230kv-ionised", "138kv-hillside"])
def test_the_tolerable_angle_meets_the_tolerable_rate(name):
    keys = {"terrain.shares": {"flat": 60, "hilly": 40}, "angle.tolerable_per_100km_yr": 0.4}
    keys |= {"terrain.slope_deg": 0, "wire.C": "none"} if "138" in name else {}
    tangent = np.tan(np.radians(angle(name, keys).tolerable_angle_deg))
    if "230" in name:  # Two shield wires: they move.
        moved = {"wire.S1.x_m": -7 + 6 * tangent, "wire.S2.x_m": 7 - 6 * tangent}
    else:  # One for both sides: the phases move.
        moved = {"wire.A.x_m": 5 * tangent, "wire.B.x_m": -7.5 * tangent}
    assert angle(name, keys | moved).shielding_failures_per_100km_yr == pytest.approx(
        0.4, rel=0.005
    )


def test_the_tolerable_angle_holds_for_a_whole_line_of_sections():
    keys = {"lightning.leader_angle": "vertical", "angle.tolerable_per_100km_yr": 0.05}
    x_m = 10.7 - 8 * np.tan(np.radians(angle("500kv-1978", keys).tolerable_angle_deg))
    moved = angle("500kv-1978", keys | {"wire.S1.x_m": -x_m, "wire.S2.x_m": x_m})
    assert moved.shielding_failures_per_100km_yr == pytest.approx(0.05, rel=0.005)
    assert "105 m" in moved.warnings[0]


def test_a_phase_with_no_angle_counts_when_it_is_exposed():
    keys = {"wire.S1.x_m": -7, "wire.S2.x_m": 7}
    assert angle("230kv-ionised", keys).unshielded_share == 0
    assert angle("230kv-ionised", keys | {"wire.B.height_m": 27}).unshielded_share == 1


def test_the_angle_needs_no_line_table():
    assert angle("worked-example", {"line": "none"}).tower_angle_deg == pytest.approx(
        29.4, abs=0.05
    )


def test_where_no_angle_will_do_or_any():
    high = {"terrain.extra_height_m": 200, "lightning.thunder_days": 50}
    hopeless = angle("worked-example", high | {"angle.tolerable_per_100km_yr": 0})
    assert (hopeless.tower_angle_deg, hopeless.unshielded_share) == (None, 1)
    assert angle("worked-example", PLAIN | {"lightning.ground_factor": 2}).tower_angle_deg == 90


def test_the_penetration_arc_under_erikssons_model():
    result = angle("portugal", {})
    circles = cross_section_of(result.case).circles(np.array([result.critical_current_ka]))
    assert result.penetration_arc_m == penetration_arcs_m(circles)[0, 0] > 1
    at_the_limit = angle("portugal", {"angle.current_factor": 21.6 / result.critical_current_ka})
    assert at_the_limit.penetration_arc_m == 0
    assert angle("worked-example", {}).penetration_arc_m is None


def test_a_bus_between_two_masts_is_shielded_as_by_the_rolling_sphere():
    masts = [{"name": str(x_m), "x_m": x_m, "height_m": 18} for x_m in (-20, 20)]
    result = angle("one-wire", {"object": masts, "lightning.attachment": "love"})
    # A sphere on both tips dips to the bus, 8 m lower, when r² = 20² + (r - 8)².
    assert result.limit_current_ka == pytest.approx((29 / 10) ** (1 / 0.65), rel=1e-3)
    assert (result.shield, result.by_wire["A"].shielded, result.unshielded_share) == (
        None,
        False,
        1,
    )


def test_exposure_stands_on_mean_heights_and_the_highest_phase():
    lower = {"kind": "phase", "x_m": 0, "height_m": 6, "diameter_mm": 20}
    line = load_line("one-wire", {"wire.A.height_m": 29, "wire.A.sag_m": 9, "wire.B": lower})
    r, rg = 10 * 30**0.65, (3.6 + 1.7 * np.log(43 - 23)) * 30**0.65
    widths_m = cross_section_of(line).widths_m(np.array([30.0]))
    assert widths_m[0] == pytest.approx([2 * np.sqrt(r**2 - (rg - 23) ** 2), 0])


@pytest.mark.parametrize(
    ("air", "factor"),
    [
        ({"altitude_m": 1200}, 0.9),
        ({"pressure_mbar": 900, "temperature_c": 21}, 0.9),
        ({"humidity_factor": 1.1, "exponent": 0.5}, 1.1**-0.5),
        ({"humidity_g_per_m3": 21}, 1.1),
    ],
)
def test_the_air_scales_the_strength(air, factor):
    result = angle("worked-example", {"air": air})
    assert result.critical_current_ka == pytest.approx(factor * 100 / 9)


@pytest.mark.parametrize("model", ["threshold", "volt-time", "disruptive-effect", "leader"])
def test_thin_air_lowers_every_models_critical_current_alike(model):
    keys = {"insulation.model": model, "insulation.discs": 14, "stroke.front_us": 1}
    low, high = (
        keraunic.surge(load_line("one-wire", keys | {"air.altitude_m": m}), critical=True)
        for m in (0, 2400)
    )
    assert low.case.insulation.gap_m == pytest.approx(14 * 0.146)
    assert high.critical_current_ka == pytest.approx(0.8 * low.critical_current_ka, rel=1e-3)
