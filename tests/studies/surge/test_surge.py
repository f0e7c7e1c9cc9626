import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keraunic
from keraunic.circuit import line_circuit as circuit
from keraunic.examples import summaries
from keraunic.studies.surge.model import SurgeModel
from keraunic.transients.solver import Solver
from tests.economies import no_longer_runs
from validation.runner import load_line


@no_longer_runs()
def critical_ka(name, keys):
    return keraunic.surge(load_line(name, keys), critical=True).critical_current_ka


def used(result, key):
    return next(each.value for each in result.assumptions if each.key == key)


def is_within_one_percent(critical_ka, surge_model):
    """Of the model's own critical current: two strokes tell, where its search takes twenty."""
    return surge_model.flashes(critical_ka / 0.99) and not surge_model.flashes(critical_ka / 1.01)


HARD = [
    {},
    {"stroke.front_us": 0.5, "stroke.shape": "ramp", "insulation.model": "threshold"},
    {"stroke.hits": "midspan", "stroke.shape": "heidler", "insulation.model": "volt-time"},
    {"footing.resistance_ohm": 300, "line.span_m": 80, "insulation.model": "disruptive-effect"},
    {"tower.model": "inductance", "stroke.shape": "cosine", "stroke.front_us": 1},
]


@pytest.mark.slow
@pytest.mark.parametrize("keys", HARD)
@pytest.mark.parametrize("name", ["138kv-hillside", "230kv-ionised", "345kv-double-circuit"])
@no_longer_runs()
def test_the_default_grid_is_within_one_percent_of_converged(name, keys):
    keys = {"stroke.hits": "tower", "stroke.peak_ka": 5} | keys
    default = keraunic.surge(load_line(name, keys), critical=True)
    finer = {
        "solver.step_ns": used(default, "solver.step_ns") / 3,
        "solver.duration_us": used(default, "solver.duration_us") * 1.5,
        "line.towers": 4 * used(default, "towers_each_side") + 1,
    }
    converged = keraunic.surge(load_line(name, keys | finer))
    with Solver(1) as solver:
        assert is_within_one_percent(
            default.critical_current_ka, SurgeModel(converged.case, solver)
        )
    assert default.tower_top_kv.min == pytest.approx(converged.tower_top_kv.min, rel=0.01)


@pytest.mark.parametrize("name", [name for name in summaries() if not name.startswith("pilot-")])
@no_longer_runs()
def test_halving_the_step_moves_no_critical_current_of_an_example(name):
    has_stroke = "[stroke]" in keraunic.example(name)
    keys = {} if has_stroke else {"stroke": {"peak_ka": 50, "front_us": 3}}
    default = keraunic.surge(load_line(name, keys), critical=True)
    halved = keys | {"solver.step_ns": used(default, "solver.step_ns") / 2}
    assert default.critical_current_ka == pytest.approx(critical_ka(name, halved), rel=0.01)


@pytest.mark.parametrize("model", ["threshold", "volt-time", "disruptive-effect", "leader"])
def test_the_critical_current_parts_flashover_from_none(model):
    keys = {"insulation.model": model, "stroke.shape": "cosine"}
    least_ka = critical_ka("230kv-ionised", keys)
    under, over = (
        keraunic.surge(load_line("230kv-ionised", keys | {"stroke.peak_ka": least_ka * share}))
        for share in (0.999, 1.001)
    )
    assert under.flashovers == ()
    assert over.flashovers


def test_a_flashover_closes_the_gap_and_relieves_the_others():
    strong = keraunic.surge(load_line("ionised", {"stroke.peak_ka": 90, "wire.A.length_m": 9}))
    weak = keraunic.surge(load_line("ionised", {"stroke.peak_ka": 90}))
    (first, *later), waves = weak.flashovers, weak.waveforms
    after = waves.time_us > first.time_us
    assert [each.time_us for each in later] == sorted(each.time_us for each in later)
    assert waves.insulator_kv["A"][~after][-1] == pytest.approx(first.voltage_kv)
    assert np.abs(waves.insulator_kv["A"][after]).max() < 1e-6
    soon = np.flatnonzero(after)[20]
    assert waves.insulator_kv["B"][soon] < 0.95 * strong.waveforms.insulator_kv["B"][soon]


@given(st.floats(0, 2400), st.sampled_from(["A", "S1"]), st.sampled_from(["matched", "open"]))
@no_longer_runs()
def test_a_stroke_and_its_mirror_image_along_the_line(along_m, wire, ends):
    keys = {"line.towers": 9, "line.ends": ends, "stroke.hits": wire, "solver.duration_us": 12}
    one, other = (
        keraunic.surge(load_line("ionised", keys | {"stroke.along_m": at_m, "stroke.peak_ka": 1}))
        for at_m in (along_m, 2400 - along_m)
    )
    for name, extremes in one.wire_kv.items():
        mirrored = [each.max for each in reversed(other.wire_kv[name])]
        assert [each.max for each in extremes] == pytest.approx(mirrored, abs=0.01)


def test_polarity_flips_every_voltage():
    keys = {"line.voltage_kv": 0}
    positive = keraunic.surge(load_line("ionised", keys))
    negative = keraunic.surge(load_line("ionised", keys | {"stroke.polarity": "negative"}))
    assert positive.tower_top_kv.max > 1000
    assert negative.waveforms.tower_top_kv == pytest.approx(-positive.waveforms.tower_top_kv)


def test_an_endless_line_is_numbered_around_the_struck_tower():
    result = keraunic.surge(
        load_line("230kv-ionised", {"stroke.hits": "S1", "stroke.along_m": 820})
    )
    peaks_kv = [-each.min for each in result.wire_kv["S1"]]
    assert result.struck_tower == 4
    assert result.tower_numbers[np.argmax(peaks_kv)] == 4


def test_heidler_terms_keep_their_own_peak_unless_one_is_given():
    keys = {"stroke.heidler": [[10.7, 2, 0.25, 2.5], [6.5, 2, 2.1, 230]], "stroke.peak_ka": None}
    own = keraunic.surge(load_line("230kv-ionised", keys))
    scaled = keraunic.surge(load_line("230kv-ionised", keys | {"stroke.peak_ka": 30}))
    assert own.waveforms.current_ka.min() == pytest.approx(-12, rel=0.005)
    assert scaled.waveforms.current_ka.min() == pytest.approx(-30, rel=0.001)


def test_a_perfect_tower_never_flashes():
    result = keraunic.surge(load_line("footing-only", {"footing.resistance_ohm": 0}), critical=True)
    assert result.to_dict()["critical_current_ka"] == "inf"


def test_a_plain_pole_is_said_to_be_one():
    notes = {each.key: each.note for each in keraunic.surge(load_line("one-wire")).assumptions}
    assert "plain pole" in notes["tower.model"]


def test_a_solution_that_is_not_finite_is_an_error(monkeypatch):
    monkeypatch.setattr(circuit, "standing_kv", lambda case, deg: np.full((1, 1), np.nan))
    with pytest.raises(keraunic.InputError, match=r"at tower \d+ did not stay finite"):
        keraunic.surge(load_line("one-wire"))


def test_a_run_that_ends_too_soon_says_so():
    short = {"solver.duration_us": 5, "stroke.peak_ka": 80}
    warnings = keraunic.surge(load_line("ionised", short), critical=True).warnings
    assert ["does flash over" in each for each in warnings] == [True, False]
    assert keraunic.surge(load_line("ionised"), critical=True).warnings == ()


def test_short_spans_with_good_footings_get_enough_towers():
    keys = {"line.span_m": 80, "footing.resistance_ohm": 3, "insulation.model": "threshold"}
    keys |= {"tower.model": "inductance", "stroke.hits": "tower", "stroke.shape": "ramp"}
    whole_ka = critical_ka("138kv-hillside", keys | {"line.towers": 81})
    assert critical_ka("138kv-hillside", keys) == pytest.approx(whole_ka, rel=0.01)


def test_a_pole_above_its_shield_wire_does_not_ring():
    keys = {"wire.S": {"kind": "shield", "x_m": 1, "height_m": 7, "diameter_mm": 10}}
    keys |= {"stroke.hits": "tower", "stroke.front_us": 1, "insulation.length_m": 20}
    waves = keraunic.surge(load_line("one-wire", keys)).waveforms
    assert (np.diff(waves.tower_top_kv[waves.time_us < 0.9]) > 0).all()
