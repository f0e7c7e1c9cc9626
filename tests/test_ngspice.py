import numpy as np
import pytest

import keraunic
from validation import spice
from validation.runner import load_line

SHORT = {"line.towers": 4, "stroke.tower": 2, "solver.duration_us": 6, "solver.step_ns": None}
ARMS = {"tower.crossarms": True, "insulation.length_m": 20, "stroke.front_us": 1}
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
    "to a phase": (
        "tower-line",
        ARMS | {"stroke.hits": "B", "stroke.along_m": 240, "lightning.channel_ohm": 600},
    ),
}


@pytest.mark.parametrize(("name", "keys"), CIRCUITS.values(), ids=CIRCUITS)
def test_whole_waveforms_agree_within_one_percent(ngspice, tmp_path, name, keys):
    line = load_line(name, SHORT | keys)
    ours = keraunic.surge(line).waveforms
    time_us, top_kv, gaps_kv = spice.simulate(line, tmp_path, step_ns=2)
    assert time_us[-1] == pytest.approx(6)
    pairs = [(ours.tower_top_kv, top_kv), *((ours.insulator_kv[k], v) for k, v in gaps_kv.items())]
    for own_kv, other_kv in pairs:
        error_kv = own_kv - np.interp(ours.time_us, time_us, other_kv)
        assert np.abs(error_kv).max() < 0.01 * np.abs(other_kv).max()


def test_the_surge_goes_on_rightly_after_flashovers(ngspice, tmp_path):
    keys = {"tower.crossarms": True, "stroke.peak_ka": 150, "solver.step_ns": 2}
    line = load_line("ionised", SHORT | keys)
    result = keraunic.surge(line)
    assert len(result.flashovers) >= 2
    time_us, top_kv, gaps_kv = spice.simulate(line, tmp_path, 2, result.flashovers)
    ours = result.waveforms
    pairs = [(ours.tower_top_kv, top_kv), *((ours.insulator_kv[k], v) for k, v in gaps_kv.items())]
    for own_kv, other_kv in pairs:
        error_kv = np.abs(own_kv - np.interp(ours.time_us, time_us, other_kv))
        # The two programs put an instant chop, and its echoes, on different time points.
        assert np.quantile(error_kv, 0.97) < 0.01 * np.abs(other_kv).max()
