import numpy as np
import pytest
from scipy import stats

import keraunic
from keraunic.studies.rate.trials.induced import InducedTrials
from keraunic.studies.rate.trials.strokes import StrokeKind, Variates
from keraunic.transients.solver import Solver
from tests import economies
from validation.runner import load_line

SIMPLE = "distribution-simplified"
QUICK = {"rate.strokes": 3200, "solver.duration_us": "none", "alternative": []}


def rate(keys, name=SIMPLE):
    return economies.rate(name, QUICK | keys)


def induced(keys, name=SIMPLE):
    return rate(keys, name).rates_per_100km_yr["induced"]


def agree(one, other):
    return one.low <= other.high and other.low <= one.high


@economies.no_longer_runs()
def test_the_rate_is_equation_one_on_strokes_spread_evenly():
    keys = {"insulation.cfo_kv": 50, "rate.reach_m": 400, "solver.duration_us": 15}
    keys |= {"lightning.currents": "morro-do-cachimbo"}
    random, strokes, flashed = np.random.default_rng(2), 500, 0
    for x_m, y_m in random.uniform([-400, -400], [1600, 400], (strokes, 2)):
        score, other = random.standard_normal(2)
        peak_ka, front_us = 43.3 * np.exp(0.47 * score), 4.2 * np.exp(0.235 * score + 0.441 * other)
        r = 10 * peak_ka**0.65
        if np.hypot(max(-x_m, x_m - 1200, 0), y_m) > np.sqrt(r**2 - (0.9 * r - 8.4) ** 2):
            stroke = {"hits": "ground", "along_m": x_m, "offset_m": y_m}
            stroke |= {"peak_ka": peak_ka, "front_us": front_us}
            flashed += bool(keraunic.surge(load_line(SIMPLE, keys | {"stroke": stroke})).flashovers)
    share = induced(keys).value * 1.2 / 100 / (2.0 * 0.8)
    assert stats.binomtest(flashed, strokes, share).pvalue > 0.01


GUARDED = {"arrester": [{"wires": ["A", "B", "C"], "every": 12, "rated_kv": 30}]}
GUARDED |= {"line.losses": "frequency-dependent", "lightning.shape": "cigre"}
TWO_CIRCUITS = {"wire.C.circuit": "2", "wire.C.angle_deg": 120, "line.ends": "open"}


@pytest.mark.parametrize(
    ("keys", "score"), [({}, 1), (GUARDED, 2), (TWO_CIRCUITS, -1), ({"line.towers": "none"}, -1)]
)
@economies.no_longer_runs()
def test_the_shortcuts_flash_the_same_strokes_as_surge_does(keys, score):
    line = load_line("cimitarra", keys | {"rate.reach_m": 300, "solver.duration_us": 20})
    variates = Variates(*np.random.default_rng(4).random((len(Variates._fields), 24)))
    variates = variates._replace(position=0.6 + 0.4 * variates.position)
    with Solver(1) as solver:
        trials = InducedTrials(
            line, StrokeKind("ground", "first"), line.lightning.distribution, solver
        )
        found = trials.run(score + 2 * variates.peak, None, variates)
    wrong = 0
    for k, (peak_ka, front_us, steepness, tail_us) in enumerate(
        zip(*found.parameters, strict=True)
    ):
        stroke = {"hits": "ground", "peak_ka": peak_ka, "front_us": front_us}
        stroke |= {"along_m": found.sighting.along_m[k], "offset_m": found.sighting.offset_m[k]}
        stroke |= {"phase_deg": 360 * variates.phase[k]}
        if np.isfinite(tail_us):
            steepness = np.clip(steepness, 1.01 * peak_ka / front_us, 11.9 * peak_ka / front_us)
            stroke |= {"half_value_us": tail_us, "steepness_ka_per_us": steepness}
        own = {"stroke": stroke, "solver.duration_us": 20, "solver.step_ns": 20}
        wires = {
            each.wire for each in keraunic.surge(load_line("cimitarra", keys | own)).flashovers
        }
        ours = {wire.name for w, wire in enumerate(line.wire) if found.flash_step[k, w] >= 0}
        wrong += bool(wires) != bool(ours)
        wrong += bool(line.circuits[1:]) and ("C" in wires) != ("C" in ours)
    assert 3 < found.flashed.sum() < 21
    assert wrong == 0


@pytest.mark.parametrize("name", [SIMPLE, "cimitarra"])
def test_the_step_moves_a_rate_by_under_two_percent(name):
    alternative = {"name": "fine", "set": {"solver.step_ns": 15.6}}
    result = rate({"alternative": [alternative], "rate.strokes": 1000}, name)
    change = result.alternatives[0].change_per_100km_yr.value
    assert abs(change) < 0.02 * result.rates_per_100km_yr["total"].value


def test_each_point_of_the_curves_is_the_rate_of_that_insulation():
    curve = rate({"rate.strokes": 6400}).induced.by_cfo
    point = next(each for each in curve if round(each.cfo_kv) == 71)
    keys = {"insulation.cfo_kv": point.cfo_kv}
    assert agree(point.disruptive_effect, induced(keys))
    assert agree(
        point.at_1_2_cfo,
        induced(keys | {"insulation.model": "threshold", "insulation.factor": 1.2}),
    )
    assert all(each.at_1_5_cfo.value <= each.at_1_2_cfo.value for each in curve)


def test_the_equivalent_factor_gives_the_same_rate():
    result = rate({"rate.strokes": 6400})
    same = {"insulation.model": "threshold", "insulation.factor": result.equivalent_cfo_factor}
    assert agree(result.rates_per_100km_yr["induced"], induced(same | {"rate.strokes": 6400}))


def test_the_default_reach_misses_nothing_and_a_short_one_warns():
    keys = {"insulation.cfo_kv": 35, "soil.resistivity_ohm_m": 1000}
    found, short, far = (rate(keys | {"rate.reach_m": m}) for m in ("none", 300, 30_000))
    assert agree(found.rates_per_100km_yr["induced"], far.rates_per_100km_yr["induced"])
    assert [any("Widen rate.reach_m" in w for w in r.warnings) for r in (found, short)] == [0, 1]
    assert np.abs(found.induced.flashed.offset_m).max() < found.induced.reach_m


def test_a_tail_over_a_low_onset_is_followed_to_its_end():
    keys = {"insulation.onset_kv": 40, "insulation.critical_kv_us": 500, "line.towers": 12}
    inert = {"shunt": [{"wires": ["A"], "towers": [1], "resistance_ohm": 1e9}]}
    keys |= {"rate.strokes": 400, "alternative": [{"name": "never cut", "set": inert}]}
    result = rate(keys | {"rate.reach_m": 1000}, "cimitarra")
    change = result.alternatives[0].change_per_100km_yr.value
    assert abs(change) < 0.01 * result.rates_per_100km_yr["total"].value


def test_constants_without_a_cfo_give_a_rate_but_no_factor():
    gap = {"model": "disruptive-effect", "onset_kv": 90, "critical_kv_us": 60.9, "exponent": 1}
    result = rate({"insulation": gap})
    assert agree(result.rates_per_100km_yr["induced"], induced({}))
    assert (result.equivalent_cfo_factor, result.induced.by_cfo) == (None, ())


def test_a_long_line_rates_as_an_endless_one():
    assert agree(induced({"line.towers": "none"}), induced({"line.towers": 4001}))


def test_a_distribution_line_counts_induced_and_direct_strokes_by_default():
    keys = {"rate.mechanisms": "none", "lightning.subsequent_strokes": True}
    result = rate(keys | {"lightning.positive_share": 0.1})
    rates = result.rates_per_100km_yr
    direct = rates["shielding_failure"].value
    assert direct == pytest.approx(result.flashes_to_line_per_100km_yr, rel=0.03)
    assert rates["total"].value == pytest.approx(direct + rates["induced"].value)
    assert all(each.value > 0 for each in result.by_stroke.values())


def test_trees_beside_the_line_turn_direct_strokes_into_induced_ones():
    trees = {"object": [{"name": "trees", "x_m": 25, "height_m": 18}]}
    assert induced(trees).low > 1.5 * induced({}).high


@pytest.mark.parametrize(
    ("cfo_kv", "onset_kv", "critical_kv_us"),
    [(35, 32.55, 9.31), (100, 90, 60.9), (140, 117.38, 165.9), (179, 139.33, 312.6)],
)
def test_the_disruptive_effects_constants_are_the_papers(cfo_kv, onset_kv, critical_kv_us):
    line = load_line(SIMPLE, {"insulation.cfo_kv": cfo_kv})
    gap = line.insulation_of(line.wire[0]).strengths()[0]
    found = gap.onset_kv, gap.exponent, gap.critical_kv_us
    assert found == pytest.approx((onset_kv, 1, critical_kv_us), rel=2e-4)


def test_the_report_has_the_curves_and_the_map(tmp_path):
    page = keraunic.save(rate({"rate.strokes": 800}), tmp_path).read_text("utf-8")
    assert "matches the disruptive effect" in page
    assert "that flashed the line" in page
    assert len((tmp_path / "induced_by_cfo.csv").read_text("utf-8").splitlines()) == 12
