import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import keraunic
from keraunic.circuit.spans import spans_of
from keraunic.studies.surge.model import SurgeModel
from keraunic.transients.fitting import basis
from keraunic.transients.layout import LANES
from validation import laplace
from validation.runner import load_line

LINEAR = {
    "line.losses": "frequency-dependent",
    "line.voltage_kv": 0,
    "line.towers": 7,
    "footing.ionisation_kv_per_m": "none",
    "insulation.length_m": 2000,
    "midspan.flashover": False,
    "solver.step_ns": None,
    "stroke.front_us": 1,
    "stroke.half_value_us": 20,
    **{f"wire.{name}.resistance_ohm_per_km": 0.06 for name in "ABC"},
    **{f"wire.{name}.resistance_ohm_per_km": 3 for name in ("S1", "S2")},
}
TO_SHIELD = {"stroke.hits": "S1", "stroke.along_m": 600}
TO_PHASE = {"stroke.hits": "A", "stroke.along_m": 410, "lightning.channel_ohm": 700}
LINES = {
    "usual": {},
    "wet soil": {"soil.resistivity_ohm_m": 100},
    "rock and open ends": {"soil.resistivity_ohm_m": 10_000, "line.ends": "open"},
    "skin effect alone": {"soil.resistivity_ohm_m": 0},
    "short spans": {"line.span_m": 60, "line.towers": 14},
    "a crossing": {"line.span_m": 1200, "line.towers": 4},
}


def peaks_kv(line):
    found = keraunic.surge(line).wire_kv
    return np.array([[max(each.max, -each.min) for each in found[w.name]] for w in line.wire]).T


@pytest.mark.parametrize("stroke", [TO_SHIELD, TO_PHASE], ids=["shield", "phase"])
@pytest.mark.parametrize("keys", LINES.values(), ids=LINES)
def test_peaks_agree_with_a_numerical_laplace_solution(keys, stroke):
    line = load_line("ionised", LINEAR | keys | stroke)
    exact_kv, ours_kv = np.abs(laplace.wire_kv(line, 1024)[1]).max(axis=0), peaks_kv(line)
    # Each tower's highest voltage within 2 %, and every other wire within 2 % of that.
    assert (np.abs(ours_kv - exact_kv) < 0.02 * exact_kv.max(axis=1, keepdims=True)).all()
    struck = round(line.stroke.along_m / line.line.span_m)
    if line.line.ends == "matched":  # A trapped wave adds up the one transformation's error.
        assert ours_kv[struck] == pytest.approx(exact_kv[struck], rel=0.02)
    lossless = load_line("ionised", LINEAR | keys | stroke | {"line.losses": "none"})
    assert peaks_kv(lossless) != pytest.approx(exact_kv, rel=0.03)


@pytest.mark.parametrize("step_ns", [30, 120])
def test_a_long_tail_stays_within_two_percent_of_the_peak(step_ns):
    keys = {"stroke.front_us": 20, "stroke.half_value_us": 300, "stroke.along_m": 2400}
    keys |= {"solver.duration_us": 1000, "solver.step_ns": step_ns, "line.towers": 17}
    line = load_line("ionised", LINEAR | TO_SHIELD | keys)
    (time_us, kv), ours = laplace.wire_kv(line, 1024), keraunic.surge(line).waveforms
    exact_kv = kv[:, 8, 3] - kv[:, 8, 0]
    error_kv = np.interp(time_us, ours.time_us, ours.insulator_kv["A"]) - exact_kv
    assert np.abs(error_kv).max() < 0.02 * exact_kv.max()


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


any_line = st.fixed_dictionaries(
    {
        "soil.resistivity_ohm_m": st.just(0) | powers_of_ten(-1, 6),
        "soil.permittivity": st.floats(1, 100),
        "line.span_m": powers_of_ten(0.7, 4),
        "solver.step_ns": powers_of_ten(-1, 2),
        "solver.duration_us": powers_of_ten(0, 3),
        "wire.A.height_m": powers_of_ten(-1, 2.6),
        "wire.A.x_m": st.floats(-1000, -1),
        "wire.A.diameter_mm": powers_of_ten(-1, 2),
        "wire.A.resistance_ohm_per_km": powers_of_ten(-4, 2),
        "wire.S1.resistance_ohm_per_km": powers_of_ten(-4, 2),
    }
)


@settings(max_examples=100)
@given(any_line, st.floats(0, 1))
def test_every_span_and_every_part_of_one_is_passive(keys, share):
    try:
        line = load_line("ionised", LINEAR | keys)
    except keraunic.InputError:
        assume(False)
    grid = SurgeModel(line, None).grid
    surge_ohm, losses, _ = spans_of(line, grid, 0.0, line.line.span_m)
    steps = max(share * losses.part_steps * (len(losses.passage_gains) - 1), 1.0)
    assume(len(losses.to_mode) and steps < losses.part_steps * (len(losses.passage_gains) - 1))
    angle = np.geomspace(1e-9, np.pi, 5000)
    terms, row = basis(losses.keep, angle).T, steps / losses.part_steps
    low, high = losses.passage_gains[int(row) : int(row) + 2]
    delay = np.exp(-1j * angle * int(steps)) * (1 + steps % 1 * (np.exp(-1j * angle) - 1))
    H = (1 + (low + row % 1 * (high - low)) @ terms) * delay
    at_once = np.diag(losses.to_mode @ surge_ohm[:5, :5] @ losses.to_mode.T)
    Z = at_once[:, None] + losses.impedance_gains @ terms[:LANES]
    # The span's two ends driven alike, and against each other.
    for impedance in (Z * (1 + H) / (1 - H), Z * (1 - H) / (1 + H)):
        assert (impedance.real >= 0).all()


def test_a_surge_between_open_ends_dies_away():
    keys = LINEAR | TO_PHASE | {"line.ends": "open", "line.towers": 3, "solver.step_ns": 30}
    keys |= {"solver.duration_us": 5000, "lightning.channel_ohm": "inf"}
    waves = keraunic.surge(load_line("ionised", keys)).waveforms
    swings_kv = [np.ptp(part) for part in np.array_split(waves.wire_kv["B"], 5)]
    assert swings_kv == sorted(swings_kv, reverse=True)


def test_exponential_losses_shrink_a_wave_and_keep_its_shape():
    keys = {"line.losses": "exponential", "line.attenuation_per_km": 0.2, "line.towers": 11}
    keys |= {"stroke.hits": "A", "stroke.tower": 1, "stroke.peak_ka": 1, "line.voltage_kv": 0}
    line = load_line("one-wire", keys | {"stroke.polarity": "positive"})
    along_kv = np.array([each.max for each in keraunic.surge(line).wire_kv["A"]])
    assert along_kv / along_kv[0] == pytest.approx(
        np.exp(-0.2e-3 * line.line.span_m * np.arange(11))
    )


def test_losses_without_a_soil_say_what_they_assume():
    result = keraunic.surge(load_line("tower-line", {"line.losses": "frequency-dependent"}))
    assert any("assume soil of 100" in each for each in result.warnings)
