import numpy as np
import pytest
from scipy import integrate, optimize, stats

import keraunic
from keraunic.studies.rate.trials.duty import OverloadTrials, duty_grid
from keraunic.studies.rate.trials.strokes import StrokeKind, Variates
from keraunic.transients.solver import Solver, Unsolved
from validation.runner import load_line

LINE = "69kv-arresters"


def surge(keys, name=LINE, **options):
    return keraunic.surge(load_line(name, keys), **options)


def test_a_lone_arrester_shares_the_stroke_with_the_wire():
    keys = {"line.towers": 3, "stroke.tower": 2, "stroke.hits": "A", "stroke.peak_ka": 20}
    keys |= {"arrester": [{"wires": "A", "towers": [2], "curve_ka_kv": [[1, 102], [2, 104]]}]}
    keys |= {"tower": {"model": "inductance", "inductance_uh": 0}, "footing.resistance_ohm": 5}
    keys |= {"stroke.shape": "cosine", "stroke.half_value_us": 50, "stroke.front_us": 2}
    keys |= {"insulation.length_m": 5, "solver": {}, "line.voltage_kv": 0}
    Z, crest_us = 30 * np.log(2000), 2 * 1.4079315

    def through_ka(t):
        rising, falling = 1 - np.cos(np.pi * t / crest_us), 2 ** ((crest_us - t) / (50 - crest_us))
        return max(((10 * rising if t < crest_us else 20 * falling) * Z - 100) / (Z + 7), 0)

    def whole(function):
        return integrate.quad(function, 0, 400, points=[crest_us], limit=200)[0] / 1000

    duty = surge(keys, "one-wire").arresters["A"]
    assert duty.peak_ka == pytest.approx(through_ka(crest_us), rel=1e-3)
    assert duty.charge_c == pytest.approx(whole(through_ka), rel=1e-3)
    exact_kj = whole(lambda t: through_ka(t) * (100 + 2 * through_ka(t)))
    assert duty.energy_kj == pytest.approx(exact_kj, rel=1e-3)


@pytest.mark.parametrize("keys", [{}, {"arrester.top.every": 3, "insulation.discs": 60}])
def test_the_towers_simulated_are_enough_for_the_energy(keys):
    endless = surge(keys)
    long = surge(keys | {"line.towers": 241, "stroke.tower": 121})
    assert endless.arresters["A"].energy_kj == pytest.approx(
        long.arresters["A"].energy_kj, rel=0.02
    )


def test_a_list_of_towers_is_followed_as_far_as_the_same_pattern():
    def reach(row):
        keys = {"line.towers": 61, "arrester": [{"wires": ["A"], "rated_kv": 60} | row]}
        return duty_grid(load_line(LINE, keys)).reach

    assert reach({"towers": [1, 21, 41, 61]}) == reach({"every": 20}) > 2 * reach({})


def test_strokes_that_never_flash_a_protected_line_leave_a_bound():
    keys = {"arrester.top.wires": ["A", "B", "C"], "arrester.top.energy_kj": "none"}
    keys |= {
        "midspan.flashover": False,
        "rate.strokes": 200,
        "rate.mechanisms": ["shielding_failure"],
    }
    later = keraunic.rate(load_line(LINE, keys)).by_stroke["subsequent"]
    assert later.value == 0 < later.high


def test_arresters_hang_where_they_are_told():
    rows = [
        {"wires": ["A"], "every": 3, "first": 2, "rated_kv": 60},
        {"wires": ["A", "B"], "towers": [4], "rated_kv": 60},
    ]
    keys = {"arrester": rows, "line.towers": 9, "stroke.tower": 4, "insulation.discs": 100}
    result = surge(keys | {"stroke.peak_ka": 100})
    found = {(each.tower, each.wire) for each in result.arresters_along_line}
    assert found == {(2, "A"), (5, "A"), (8, "A"), (4, "A"), (4, "B")}
    assert set(result.arresters) == {"A", "B"}
    assert any("past its rating of 300 kJ" in each for each in result.warnings)


@pytest.mark.parametrize("ohms", [0, 30, 1e5])
def test_every_arrester_ends_on_its_curve_whatever_the_footing(ohms):
    curve = [[0, 110], [1, 130], [5, 130], [30, 190]]
    keys = {"arrester": [{"wires": ["A", "B", "C"], "curve_ka_kv": curve}], "stroke.peak_ka": 60}
    waves = surge(keys | {"footing": {"resistance_ohm": ohms}, "solver.duration_us": 8}).waveforms
    assert np.abs(waves.arrester_ka["A"]).max() > 5
    for name, ka in waves.arrester_ka.items():
        kv, on = -waves.insulator_kv[name], (ka != 0) & (np.abs(ka) < 30)
        wanted_kv = np.sign(ka) * np.interp(np.abs(ka), *np.transpose(curve))
        assert kv[on] == pytest.approx(wanted_kv[on], rel=1e-3)
        assert (np.abs(kv[ka == 0]) < 110.1).all()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"curve_ka_kv": [[1, 300], [10, 290]]}, "arrester.1.curve_ka_kv.*falls from 300 to 290"),
        ({"curve_ka_kv": [[10, 300], [1, 320]]}, "current does not rise"),
        ({"curve_ka_kv": [[10, 300]]}, "two points"),
        ({"curve_ka_kv": [[120, 1], [150, 10]]}, "under the line's own 56"),
        ({"rated_kv": 20, "name": "weak"}, "arrester.weak.rated_kv: it conducts from 36"),
        ({}, "curve_ka_kv: missing"),
        ({"rated_kv": 60, "wires": ["a"]}, 'not a phase.*Did you mean "A"'),
        ({"rated_kv": 60, "towers": [3]}, "endless line"),
    ],
)
def test_a_bad_arrester_is_named(row, message):
    with pytest.raises(keraunic.InputError, match=message):
        surge({"arrester": [{"wires": ["A"]} | row]})


def test_two_rows_may_not_meet_at_a_tower():
    rows = [{"wires": ["A"], "every": n, "first": k, "rated_kv": 60} for n, k in ((2, 2), (3, 1))]
    with pytest.raises(keraunic.InputError, match="wire A at tower 4"):
        surge({"arrester": rows})


def test_arresters_settle_where_an_ionising_footings_current_changes_sign():
    keys = {"arrester": [{"wires": ["A1", "B1", "C1", "A2", "B2", "C2"], "rated_kv": 276}]}
    keys |= {"soil.resistivity_ohm_m": 1000, "footing.ionisation_kv_per_m": 400}
    line = load_line("345kv-double-circuit", keys | {"tower.model": "multistory"})
    variates = Variates(*np.random.default_rng(1).random((len(Variates._fields), 60)))
    with Solver(1) as solver:
        trials = OverloadTrials(
            line, StrokeKind(False, "first"), line.lightning.distribution, solver
        )
        assert not trials.run(-variates.peak, np.full(60, 3), variates).flashed.all()


def test_an_arrester_that_does_not_converge_is_named(monkeypatch):
    def fail(*_):
        raise Unsolved(2, 1)

    monkeypatch.setattr(Solver, "trace", fail)
    with pytest.raises(keraunic.InputError, match="wire B at tower 3 did not converge"):
        surge({"line.towers": 5})


def test_methods_without_a_transient_refuse_arresters():
    with pytest.raises(keraunic.InputError, match="it has no arresters"):
        keraunic.rate(load_line(LINE, {"rate.method": "banded"}))


@pytest.mark.slow
def test_closer_arresters_lower_the_rate():
    keys = {"rate.strokes": 600, "arrester.top.energy_kj": "none"}
    closer = {"every": 1}, {"every": 2}, {"wires": ["A", "B", "C"]}
    alternatives = [
        {"name": str(k), "set": {f"arrester.top.{key}": value for key, value in each.items()}}
        for k, each in enumerate(closer)
    ]
    alternatives.append({"name": "none", "set": {"arrester.top": "none"}})
    result = keraunic.rate(load_line(LINE, keys | {"alternative": alternatives}))
    assert [each.rank for each in result.alternatives] == [2, 3, 1, 4]
    assert result.arrester_overloads_per_100km_yr is None
    assert any("taken never to fail" in each for each in result.warnings)


ALIKE = {
    "lightning.currents": {
        "median_ka": 30,
        "sigma_ln": 0.5,
        "front_sigma_ln": 0,
        "tail_sigma_ln": 0,
    },
    "lightning.attachment": {"a": 40, "b": 0},
    "lightning.shape": "cosine",
    "lightning.subsequent_strokes": False,
    "wire.B": "none",
    "wire.C": "none",
    "line.voltage_kv": 0,
    "rate.span_strikes": "factor",
    "rate.strokes": 100,
    "arrester.top.energy_kj": 80,
    "stroke.front_us": 3.83,
}


def test_the_overload_rate_is_that_of_the_strokes_over_one_current():
    def spare_kj(peak_ka):
        return 80 - surge(ALIKE | {"stroke.peak_ka": peak_ka}).arresters["A"].energy_kj

    share = stats.lognorm(0.5, 0, 30).sf(optimize.brentq(spare_kj, 5, 200, xtol=0.05))
    result = keraunic.rate(load_line(LINE, ALIKE))
    found = result.arrester_overloads_per_100km_yr
    assert 0.02 < share < 0.8
    assert found.value == pytest.approx(share * result.flashes_to_line_per_100km_yr, rel=0.04)
    assert result.arrester_overloads_per_yr.value == pytest.approx(0.3 * found.value)


def test_the_strokes_of_a_flash_add_their_energies():
    variates, overloaded = (
        Variates(*np.random.default_rng(3).random((len(Variates._fields), 100))),
        [],
    )
    for subsequent in (False, True):
        line = load_line(LINE, ALIKE | {"lightning.subsequent_strokes": subsequent})
        with Solver(1) as solver:
            trials = OverloadTrials(
                line, StrokeKind(False, "first"), line.lightning.distribution, solver
            )
            overloaded.append(trials.run(2 * variates.peak, np.zeros(100, int), variates).flashed)
    assert overloaded[1].sum() > overloaded[0].sum() > 0
    assert overloaded[1][overloaded[0]].all()


def test_rows_without_a_name_keep_their_numbers_through_changes():
    rows = [{"wires": [name], "rated_kv": 60} for name in "ABC"]
    line = load_line(LINE, {"arrester": rows, "arrester.1": "none", "arrester.2.every": 2})
    assert [(each.wires, each.every) for each in line.arrester] == [(("B",), 2), (("C",), 1)]
