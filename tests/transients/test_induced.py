"""One stroke to ground, against a frequency-domain solution and closed forms."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline

import keraunic
from keraunic.jit import njit
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.transients.fields.coupling import _add_field
from keraunic.transients.fields.induction import field_tables
from validation import dipoles
from validation.runner import load_line

LINE = "1km"


def surge(keys, name=LINE, **options):
    return keraunic.surge(load_line(name, keys), **options)


@njit
def looked_up(tables, table, distance_m, row):
    _add_field(tables, table, distance_m, 0.0, 1.0, row)


@settings(max_examples=20, phases=[Phase.generate])
@given(
    st.floats(np.log(30), np.log(5000)).map(np.exp),
    st.floats(5, 25),
    st.sampled_from(["mtle", "mtll", "tl"]),
    st.floats(60, 220),
    st.just(0.0) | st.floats(10, 5000),
    st.floats(0.7, 4),
)
def test_tabulated_fields_agree_with_direct_integration(r_m, h_m, model, speed, rho, rise_us):
    keys = {"lightning.return_stroke": model, "lightning.speed_m_per_us": speed}
    line = load_line(LINE, keys | {"soil.resistivity_ohm_m": rho, "lightning.decay_m": "none"})
    step_us, steps = 0.02, 500
    tables = field_tables(line.lightning.channel, (rho, 10), (h_m,), (0, 6000), step_us, steps + 2)
    time_us = step_us * np.arange(steps)
    current_ka = -np.expm1(-((time_us / rise_us) ** 2)) * np.exp(-time_us / 50)
    exact_us, exact = dipoles.by_laplace(
        lambda s: np.hstack(dipoles.fields(line, s, [r_m], h_m)), time_us, current_ka, r_m, 512
    )
    for table, wanted in zip((tables.radial[0], tables.riser[0]), exact.T, strict=True):
        ramp = np.zeros(steps)
        looked_up(tables, table, r_m, ramp)
        ours = np.convolve(ramp, np.diff(current_ka, 2, prepend=0))[:steps]
        early = exact_us < 8  # The transform spoils the end of its window.
        error = (np.interp(exact_us, time_us, ours) - wanted)[early]
        assert np.abs(error).max() < 0.01 * np.abs(wanted[early]).max()


SMOOTH = {
    "stroke": {"hits": "ground", "along_m": 130, "offset_m": -70, "shape": "cosine"}
    | {"peak_ka": 20, "front_us": 1, "half_value_us": 30},
    "line.towers": 6,
    "soil.resistivity_ohm_m": 800,
    "wire.A.resistance_ohm_per_km": 0.5,
}
SHIELD = {"kind": "shield", "x_m": 1, "height_m": 12, "diameter_mm": 8, "resistance_ohm_per_km": 4}
SHIELDED = {"wire.S": SHIELD, "tower": {"model": "inductance", "crossarms": False}}
LOSSY = {"line.losses": "frequency-dependent"}
CIRCUITS = {
    "bare": {},
    "beyond an end, and positive": {"stroke.along_m": -90, "stroke.polarity": "positive"},
    "earthed at every other pole": SHIELDED | {"footing.every": 2},
    "lossy and earthed": SHIELDED | LOSSY,
    "lossy between open ends": LOSSY | {"line.ends": "open"},
    "a transformer": {
        "shunt": [{"wires": ["A"], "towers": [2, 6], "resistance_ohm": 2000, "capacitance_nf": 2}],
        "tower": {"model": "inductance", "inductance_uh": 0},
        "footing.resistance_ohm": 0,
    },
}


@pytest.mark.parametrize("keys", CIRCUITS.values(), ids=CIRCUITS)
def test_voltages_at_every_pole_agree_with_the_frequency_domain(keys):
    line = load_line(LINE, SMOOTH | keys)
    # The transform spoils the end of its window, so it is given a longer one.
    result, longer = keraunic.surge(line), surge(SMOOTH | keys | {"solver.duration_us": 13})
    time_us, kv = dipoles.wire_kv(line, longer.waveforms, samples=192)
    time_us, kv = np.linspace(0, 10, 201), make_interp_spline(time_us, kv)(np.linspace(0, 10, 201))
    slack_kv = 0.015 * np.abs(kv).max()
    for w, wire in enumerate(line.wire):
        ours_kv = np.interp(time_us, result.waveforms.time_us, result.waveforms.wire_kv[wire.name])
        assert np.abs(ours_kv - kv[:, result.struck_tower - 1, w]).max() < slack_kv
        peaks_kv = [max(each.max, -each.min) for each in result.wire_kv[wire.name]]
        assert peaks_kv == pytest.approx(np.abs(kv[:, :, w]).max(axis=0), abs=slack_kv)


RUSCK = {"line.towers": "none", "lightning.return_stroke": "tl", "solver.duration_us": 4}
RUSCK |= {"stroke": {"hits": "ground", "offset_m": 150, "shape": "ramp"}}
RUSCK |= {"stroke.peak_ka": 10, "stroke.front_us": 0.05}


def test_an_endless_bare_wire_has_ruscks_voltage():
    result, beta = surge(RUSCK), 130 / LIGHT_M_PER_US
    exact_kv = 30 * 10 * 10 / 150 * (1 + beta / np.sqrt(2) / np.sqrt(1 - beta**2 / 2))
    assert result.rusck_kv["A"] == pytest.approx(exact_kv)
    assert result.waveforms.wire_kv["A"].max() == pytest.approx(exact_kv, rel=0.01)


def test_an_earthed_shield_wire_lowers_the_voltage_by_ruscks_factor():
    keys = RUSCK | {"line.span_m": 1500, "solver.duration_us": 3, "footing.resistance_ohm": 40}
    keys |= {"tower": {"model": "inductance", "inductance_uh": 0}}
    bare, shielded = (
        surge(keys | more).waveforms.wire_kv["A"].max()
        for more in ({}, {"wire.S": SHIELD | {"x_m": 0}})
    )
    mutual, own = 60 * np.log(22 / 2), 60 * np.log(24 / 0.004)
    assert shielded / bare == pytest.approx(1 - 12 / 10 * mutual / (own + 2 * 40), rel=0.005)


@pytest.mark.parametrize("keys", [{}, SHIELDED | LOSSY | {"footing.every": 3}])
def test_an_endless_line_is_a_very_long_one(keys):
    keys = SMOOTH | keys | {"solver.duration_us": 25, "solver.step_ns": 25, "stroke.along_m": 6030}
    endless, long = (surge(keys | {"line.towers": towers}) for towers in ("none", 121))
    assert endless.tower_numbers == tuple(range(41, 82))
    for ours, wanted in zip(endless.wire_kv["A"], long.wire_kv["A"][40:81], strict=True):
        assert (ours.max, ours.min) == pytest.approx((wanted.max, wanted.min), abs=2.5)
    assert endless.waveforms.wire_kv["A"] == pytest.approx(long.waveforms.wire_kv["A"], abs=1)


def test_a_flashover_or_an_arrester_changes_the_surge_beyond_it():
    keys = SMOOTH | {"line.towers": 11, "footing.resistance_ohm": 10, "stroke.along_m": 100}
    arrester = {"wires": ["A"], "towers": [2], "curve_ka_kv": [[0, 60], [10, 80]]}
    free, flashed, guarded = (
        surge(keys | more) for more in ({}, {"insulation.cfo_kv": 90}, {"arrester": [arrester]})
    )
    assert free.insulator_kv["A"].min < -100
    assert flashed.flashovers[0].tower == 2
    assert flashed.wire_kv["A"][2].min < -20 < free.wire_kv["A"][2].min
    assert guarded.insulator_kv["A"].min == pytest.approx(-60 - 2 * guarded.arresters["A"].peak_ka)


def test_the_default_pole_of_an_endless_line_is_an_earthed_one():
    keys = SHIELDED | {"line.towers": "none", "stroke.hits": "tower", "stroke.along_m": "none"}
    poles = [surge(keys | {"footing.every": n}).struck_tower % n for n in (2, 3, 5)]
    assert poles == [1, 1, 1]


def test_the_critical_current_of_a_linear_line_follows_from_its_peak():
    result = surge(SMOOTH | {"insulation.cfo_kv": 70}, critical=True)
    peak_kv = max(max(each.max, -each.min) for each in surge(SMOOTH).wire_kv["A"])
    assert result.critical_current_ka == pytest.approx(20 * 70 / peak_kv, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stroke.offset_m": 6}, "nearer than the line is high would hit it"),
        ({"stroke.offset_m": "none"}, "stroke.offset_m: missing"),
        ({"lightning.speed_m_per_us": 1.3e8}, "cannot be as fast as light"),
        ({"stroke.hits": "A", "stroke.along_m": -5}, "before tower 1"),
        ({"solver.step_ns": 0.1}, "past the limit"),
        ({"shunt": [{"wires": ["A"]}]}, "shunt.1.capacitance_nf: missing"),
    ],
)
def test_what_cannot_be_is_refused(keys, message):
    with pytest.raises(keraunic.InputError, match=message):
        surge(keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stroke.offset_m": 20}, "so near would hit the line"),
        ({"soil.resistivity_ohm_m": 8000}, "Cooray and Rubinstein"),
        ({"line.ends": "open"}, "a phase floats"),
        ({"line.towers": 200, "solver.step_ns": 20}, "before the surge crests at the far poles"),
        ({"soil": {}}, "assume soil of 100"),
    ],
)
def test_what_is_doubtful_gets_a_warning(keys, message):
    assert [message in each for each in surge(keys).warnings].count(True) == 1
    assert not any(message in each for each in surge({}).warnings)
