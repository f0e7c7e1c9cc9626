import numpy as np
import pytest
from scipy import integrate

import keraunic
from keraunic.line.footings import Footing
from validation.runner import load_line


def resistance_by_segments(wires, radii_m):
    """In soil of 1 Ω·m: all segments at one potential, each with its image in the surface."""
    cuts = np.linspace(0, 1, 25)[:, None]
    ends = [np.array(start) + cuts * np.subtract(end, start) for start, end in wires]
    a, b = (np.vstack([each[k] for each in ends]) for k in (slice(-1), slice(1, None)))
    radius_m, length_m = np.repeat(radii_m, len(cuts) - 1), np.linalg.norm(b - a, axis=1)
    potentials = 0
    for mirror in ([1, 1, 1], [1, 1, -1]):
        to_ends = sum(
            np.hypot(np.linalg.norm((a + b)[:, None] / 2 - end * mirror, axis=2), radius_m)
            for end in (a, b)
        )
        potentials += np.log((to_ends + length_m) / (to_ends - length_m)) / (4 * np.pi * length_m)
    return 1 / np.linalg.solve(potentials, np.ones(len(a))).sum()


@pytest.mark.parametrize(
    ("rods", "rod_m", "counterpoises", "length_m"),
    [(1, 3, 0, 0), (2, 6, 0, 0), (4, 3, 0, 0), (0, 0, 1, 50), (0, 0, 4, 30), (4, 10, 2, 30)],
)
def test_electrodes_agree_with_a_field_solution(rods, rod_m, counterpoises, length_m):
    keys = {"rods": rods, "rod_length_m": rod_m or None, "counterpoises": counterpoises}
    footing = Footing(**keys, counterpoise_length_m=length_m or None)
    circle_m = rod_m / np.sin(np.pi / rods) if rods > 1 else 0
    tops = [circle_m * np.exp(2j * np.pi * k / rods) for k in range(rods)]
    tips = [length_m * np.exp(2j * np.pi * k / counterpoises) for k in range(counterpoises)]
    wires = [((z.real, z.imag, 0), (z.real, z.imag, rod_m)) for z in tops]
    wires += [((0, 0, 0.5), (z.real, z.imag, 0.5)) for z in tips]
    exact = resistance_by_segments(wires, [0.008] * rods + [0.005] * counterpoises)
    # Average potentials always overstate a resistance a little.
    assert exact <= footing.electrodes_ohm(1e4) / 1e4 < 1.05 * exact


BARE = {"footing.counterpoises": 1, "footing.counterpoise_length_m": 305}
BARE |= {"footing.resistance_ohm": 10, "tower": {"model": "inductance", "inductance_uh": 0}}
BARE |= {"stroke.hits": "tower", "insulation.length_m": 100, "lightning.channel_ohm": "inf"}
BARE |= {"stroke.shape": "ramp", "stroke.peak_ka": 1, "stroke.polarity": "positive"}


def pereira_ohm(time_us):
    return 10 + 140 * np.exp(-299.792458 * time_us / (2 * 305))


def test_a_counterpoise_follows_pereiras_curve():
    waves = keraunic.surge(load_line("one-wire", BARE | {"stroke.front_us": 0.01})).waveforms
    after = waves.time_us > 0.01
    assert waves.tower_top_kv[after] == pytest.approx(
        pereira_ohm(waves.time_us[after] - 0.005), 1e-3
    )


def test_the_equivalent_resistance_gives_the_same_crest_under_a_ramp():
    keys = BARE | {"stroke.front_us": 1.5}
    transient, equivalent = (
        keraunic.surge(load_line("one-wire", keys | {"footing.counterpoise_model": model}))
        for model in ("transient", "equivalent")
    )
    mean_ohm = integrate.quad(pereira_ohm, 0, 1.5)[0] / 1.5
    assert equivalent.tower_top_kv.max == pytest.approx(mean_ohm)
    assert transient.tower_top_kv.max == pytest.approx(mean_ohm, rel=1e-3)


def test_ionisation_lowers_what_a_counterpoise_settles_to():
    keys = {"stroke.front_us": 1, "stroke.peak_ka": 200, "footing.ionisation_kv_per_m": 400}
    line = load_line(
        "one-wire", BARE | keys | {"soil.resistivity_ohm_m": 100, "solver.duration_us": 40}
    )
    onset_ka = 100 * 400 / (2 * np.pi * 10**2)
    late_kv = keraunic.surge(line).waveforms.tower_top_kv[-1]
    assert late_kv == pytest.approx(200 * 10 / np.sqrt(1 + 200 / onset_ka), rel=1e-4)


def test_a_longer_counterpoise_is_never_much_worse():
    keys = {"footing": {"counterpoises": 2}, "soil.resistivity_ohm_m": 100}
    results = [
        keraunic.surge(
            load_line("345kv-double-circuit", keys | {"footing.counterpoise_length_m": m}),
            critical=True,
        )
        for m in (10, 20, 50, 150)
    ]
    currents_ka = np.array([each.critical_current_ka for each in results])
    assert (currents_ka > 0.98 * np.maximum.accumulate(currents_ka)).all()
    assert [any("reaches only 27" in w for w in r.warnings) for r in results] == [0, 0, 1, 1]


def test_electrodes_beside_a_given_resistance_are_not_taken_for_a_cure():
    keys = {"footing.counterpoises": 4, "footing.counterpoise_length_m": 30}
    (warning,) = keraunic.surge(load_line("ionised", keys)).warnings
    assert "do not lower it" in warning
    freed = keraunic.surge(load_line("ionised", keys | {"footing.resistance_ohm": "none"}))
    ohms = next(a.value for a in freed.assumptions if a.key == "footing.resistance_ohm")
    assert f"{ohms:.3g} Ω" in warning
    assert not freed.warnings


@pytest.mark.parametrize(
    ("keys", "where"),
    [
        ({"footing": {"rods": 2}}, "footing.rod_length_m"),
        ({"footing.counterpoise_length_m": 30}, "footing.counterpoises"),
        ({"footing": {"rods": 2, "rod_length_m": 3}}, "soil.resistivity_ohm_m"),
    ],
)
def test_electrodes_need_their_number_length_and_soil(keys, where):
    with pytest.raises(keraunic.InputError, match=f"{where}: missing"):
        keraunic.surge(load_line("tower-line", keys))
