import numpy as np
import pytest

import keraunic
from validation import spice
from validation.runner import load_line

SHORT = {"line.towers": 4, "stroke.tower": 2, "solver.duration_us": 6, "solver.step_ns": None}
ARMS = {"tower.crossarms": True, "insulation.length_m": 20, "stroke.front_us": 1}
BURIED = {"footing.counterpoises": 2, "footing.counterpoise_length_m": 60}
CIRCUITS = {
    "tower with crossarms": ("tower-line", ARMS | {"tower.wave_speed_c": 0.85}),
    "channel and open ends": (
        "tower-line",
        ARMS | {"lightning.channel_ohm": 400, "line.ends": "open", "stroke.polarity": "negative"},
    ),
    "inductance and ionisation": ("ionised", ARMS),
    "within the span": (
        "ionised",
        ARMS | {"stroke.hits": "S1", "stroke.along_m": 390, "lightning.channel_ohm": 600},
    ),
    "Chagas' multistory tower": ("tower-line", ARMS | {"tower.model": "multistory"}),
    "Ishii's multistory tower": ("tower-line", ARMS | {"tower.model": "ishii"}),
    "counterpoises on low ground": ("tower-line", ARMS | BURIED | {"footing.resistance_ohm": 12}),
    "counterpoises on rock": ("tower-line", ARMS | BURIED | {"footing.resistance_ohm": 200}),
    "to a phase": (
        "tower-line",
        ARMS | {"stroke.hits": "B", "stroke.along_m": 240, "lightning.channel_ohm": 600},
    ),
}


@pytest.mark.parametrize(("name", "keys"), CIRCUITS.values(), ids=CIRCUITS)
def test_whole_waveforms_agree_within_one_percent(ngspice, tmp_path, name, keys):
    line = load_line(name, SHORT | keys)
    ours = keraunic.surge(line).waveforms
    time_us, top_kv, gaps_kv, _ = spice.simulate(line, tmp_path, step_ns=2)
    assert time_us[-1] == pytest.approx(6)
    pairs = [(ours.tower_top_kv, top_kv), *((ours.insulator_kv[k], v) for k, v in gaps_kv.items())]
    for own_kv, other_kv in pairs:
        error_kv = own_kv - np.interp(ours.time_us, time_us, other_kv)
        assert np.abs(error_kv).max() < 0.01 * np.abs(other_kv).max()


CURVE = [[0, 400], [1, 450], [10, 520], [40, 600]]
PROTECTED = {
    "to the tower": {"stroke.peak_ka": 120},
    "to a phase": {"stroke.hits": "B", "stroke.along_m": 240, "lightning.channel_ohm": 800},
    "with no shield wire": {"wire.S1": "none", "stroke.hits": "A", "stroke.along_m": 300},
}


@pytest.mark.parametrize("keys", PROTECTED.values(), ids=PROTECTED)
def test_arresters_agree_in_voltage_current_and_energy(ngspice, tmp_path, keys):
    keys = keys | {"line.voltage_kv": 230, "midspan.flashover": False, "stroke.front_us": 2}
    keys |= {"footing.ionisation_kv_per_m": 400, "soil.resistivity_ohm_m": 500}
    keys |= {"arrester": [{"wires": ["A", "B", "C"], "curve_ka_kv": CURVE}]}
    line = load_line("tower-line", SHORT | ARMS | keys)
    result = keraunic.surge(line)
    time_us, _, gaps_kv, currents_ka = spice.simulate(line, tmp_path, step_ns=2)
    ours = result.waveforms
    assert max(each.peak_ka for each in result.arresters.values()) > 2
    for name, duty in result.arresters.items():
        kv, ka = gaps_kv[name], currents_ka[name]
        error_kv = ours.insulator_kv[name] - np.interp(ours.time_us, time_us, kv)
        error_ka = ours.arrester_ka[name] - np.interp(ours.time_us, time_us, ka)
        assert np.abs(error_kv).max() < 0.02 * np.abs(kv).max()
        assert np.abs(error_ka).max() < 0.02 * np.abs(ka).max() + 1e-6
        assert duty.charge_c == pytest.approx(np.trapezoid(abs(ka), time_us) / 1e3, 0.01, 1e-9)
        assert duty.energy_kj == pytest.approx(np.trapezoid(-kv * ka, time_us) / 1e3, 0.01, 1e-6)


IN_SPAN = {"stroke.hits": "S1", "stroke.along_m": 420, "midspan.predischarge_m": 0}


@pytest.mark.parametrize("where", [{}, IN_SPAN])
def test_the_surge_goes_on_rightly_after_flashovers(ngspice, tmp_path, where):
    keys = {"tower.crossarms": True, "stroke.peak_ka": 150, "solver.step_ns": 2}
    line = load_line("ionised", SHORT | keys | where)
    result = keraunic.surge(line)
    assert len(result.flashovers) >= 2
    assert result.flashovers[0].in_span == bool(where)
    time_us, top_kv, gaps_kv, _ = spice.simulate(line, tmp_path, 2, result.flashovers)
    ours = result.waveforms
    pairs = [(ours.tower_top_kv, top_kv), *((ours.insulator_kv[k], v) for k, v in gaps_kv.items())]
    for own_kv, other_kv in pairs:
        error_kv = np.abs(own_kv - np.interp(ours.time_us, time_us, other_kv))
        # The two programs put an instant chop, and its echoes, on different time points.
        assert np.quantile(error_kv, 0.97) < 0.01 * np.abs(other_kv).max()
