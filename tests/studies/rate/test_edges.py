"""Rates at their extremes: a mechanism left out, every flash an outage, and hardly any."""

import json
from unittest.mock import patch

import pytest
from scipy import stats

import keraunic
from keraunic.intervals import Estimate
from keraunic.reports.rate.compare import _totals
from keraunic.studies.rate.compare import ComparedMethod
from keraunic.studies.rate.estimates import SCRAMBLES
from keraunic.studies.rate.notes import INDUCED_BOUND
from keraunic.studies.rate.sampling.effort import Effort, Sample
from keraunic.studies.rate.sampling.layouts import UniformLayout
from keraunic.transients.solver import Solver
from tests import economies
from tests.studies.rate.weights import estimate_of
from tests.tower_tables import table_file, total
from validation.runner import load_line

LINE = "138kv-defaults"
FIRST_ONLY = {"lightning.subsequent_strokes": False}
POOR_SOIL = FIRST_ONLY | {"footing.resistance_ohm": 5, "soil.resistivity_ohm_m": 1600}
CURVE = [[0.5, 246], [2, 270], [10, 312], [40, 390]]
GUARDED = FIRST_ONLY | {"arrester": [{"wires": ["A", "B", "C"], "curve_ka_kv": CURVE}]}


def bound_of(result):
    return next((each.value for each in result.assumptions if each.key == INDUCED_BOUND), None)


def test_induced_flashovers_count_where_rusck_would_leave_them_out():
    """Asked for by name, they raise a total of 0.18 to 0.44 ± 5 %."""
    result = economies.rate(LINE, POOR_SOIL | {"rate.strokes": 800})
    induced = result.rates_per_100km_yr["induced"]
    assert induced.low < 0.26 + 0.022 and induced.high > 0.26 - 0.022
    assert induced.value > 0.4 * total(result)
    assert bound_of(result) is None


@pytest.mark.parametrize("has_table", [False, True])
@economies.few_strokes()
def test_a_mechanism_left_out_has_its_bound_in_the_interval(has_table, tmp_path):
    keys = FIRST_ONLY | {"rate.strokes": 200}
    if has_table:
        keys |= table_file(tmp_path, span_m=[240] * 4, footing_ohm=[40, 50, 60, 50])
    result = keraunic.rate(load_line(LINE, keys))
    bound = bound_of(result)
    assert 0 < bound < 0.02 * total(result)
    assert result.rates_per_100km_yr["induced"] == Estimate(0, 0, pytest.approx(bound))
    assert "were not sampled" in keraunic.save(result, tmp_path / "out").read_text("utf-8")


@pytest.mark.parametrize(
    "keys",
    [
        {"insulation.cfo_kv": 60, "soil.resistivity_ohm_m": 30},
        {"insulation.cfo_kv": 250, "soil.resistivity_ohm_m": 2000},
    ],
)
def test_the_bound_lies_above_the_sampled_rate(keys):
    keys |= FIRST_ONLY | {"footing.every": 1, "line.towers": 12, "rate.mechanisms": ["induced"]}
    with Solver(1) as solver:
        bound = UniformLayout(load_line("feeder", keys), solver).grounds[0].bound("first")
    with economies.few_strokes():
        sampled = economies.rate("feeder", keys | {"rate.strokes": 600}).rates_per_100km_yr["total"]
    assert 0 < sampled.low < sampled.value < bound < 50 * sampled.high


@pytest.mark.parametrize(
    ("placed", "is_clamped"), [({}, True), ({"every": 4}, False), ({"wires": ["A"]}, False)]
)
def test_the_bound_is_zero_where_arresters_hold_every_gap(placed, is_clamped):
    """A huge stroke, as near as it can fall, tells the same."""
    names = [wire.name for wire in load_line("feeder").phases]
    guard = {"wires": names, "curve_ka_kv": [[ka, kv / 10] for ka, kv in CURVE]}
    stroke = {"hits": "ground", "along_m": 120, "offset_m": 100, "peak_ka": 400, "front_us": 1}
    case = load_line("feeder", {"arrester": [guard | placed], "stroke": stroke, "footing.every": 2})
    with Solver(1) as solver:
        bound = UniformLayout(case, solver).grounds[0].bound("first")
    assert (bound == 0) == is_clamped == (not keraunic.surge(case).flashovers)


@pytest.mark.parametrize("kind", ["uniform", "sections", "table"])
@economies.few_strokes()
def test_no_bound_passes_the_flashes_collected(kind, tmp_path):
    keys = {"footing.resistance_ohm": 3000, "insulation.discs": 4, "rate.strokes": 200}
    keys |= {"rate.mechanisms": ["backflash", "shielding_failure", "midspan"]}
    keys |= {"alternative": [{"name": "worse", "set": {"insulation.discs": 3}}]}
    if kind == "sections":
        keys["section"] = [{"name": name, "share": 0.5} for name in ("east", "west")]
    if kind == "table":
        keys |= table_file(tmp_path, span_m=[240] * 3, footing_ohm=[3000, 2000, 3000])
    result = economies.rate(LINE, keys)
    for each in (result, *result.sections, *result.alternatives):
        estimates = each.rates_per_100km_yr, each.by_wire, each.by_circuit, each.by_stroke
        highest = max(one.high for group in estimates for one in group.values())
        assert 0.9 < highest / each.flashes_to_line_per_100km_yr <= 1


@pytest.mark.parametrize("has_table", [False, True])
@economies.few_strokes()
def test_a_rate_near_zero_ends_in_a_bound(has_table, tmp_path):
    keys = GUARDED | {"rate.mechanisms": ["backflash"], "rate.precision": 0.1}
    if has_table:
        keys |= table_file(tmp_path, span_m=[240] * 3, footing_ohm=[50] * 3)
    result = economies.rate(LINE, keys)
    found = result.rates_per_100km_yr["total"]
    assert result.strokes <= 6400 * (1.5 if has_table else 1)  # Its rounds end elsewhere.
    assert found.value < 0.1 * found.high < 0.003 * result.flashes_to_line_per_100km_yr


@economies.few_strokes()
def test_sampling_ends_at_its_limit_of_effort_and_says_so():
    with patch.object(Effort, "most_strokes", 300):
        result = keraunic.rate(load_line("138kv", {"rate.precision": 0.002}))
    assert result.strokes <= 2 * 800 + 300 + SCRAMBLES
    assert any("limit of effort" in each for each in result.warnings)


def test_the_floor_is_a_share_of_the_flashes():
    samples = {"shield": Sample(Estimate(0.001, 0.0005, 0.002), 800)}
    assert not Effort(0.02).unfinished(samples, flashes=60)
    assert Effort(0.02).unfinished(samples, flashes=0.6)


def test_one_light_flashover_does_not_shrink_the_bound():
    """Against Clopper and Pearson's, for strokes of weight 1 of which none flashed."""
    assert estimate_of([1e-4], strokes=1000, heaviest=1.0).high >= stats.beta.ppf(0.95, 1, 1000)


def test_a_method_without_induced_flashovers_has_a_total_only_where_they_are_slight():
    by_formula = ComparedMethod("two-point", "", economies.rate(LINE, {"rate.method": "two-point"}))
    with economies.few_strokes():
        usual = ComparedMethod(
            "simulation", "", economies.rate(LINE, FIRST_ONLY | {"rate.strokes": 200})
        )
    poor = ComparedMethod("simulation", "", economies.rate(LINE, POOR_SOIL | {"rate.strokes": 800}))
    assert list(_totals([usual, by_formula])) == ["simulation", "two-point"]
    assert list(_totals([poor, by_formula])) == ["simulation"]


@economies.few_strokes()
def test_a_feeders_plan_is_confirmed_with_every_mechanism():
    """Against `rate` on the uniform line, whose sampler is another."""
    guard = {"wires": ["A", "B", "C"], "curve_ka_kv": [[ka, kv / 10] for ka, kv in CURVE]}
    keys = FIRST_ONLY | {"line.towers": 6, "footing.every": 2, "rate.strokes": 400}
    keys |= {"insulation.cfo_kv": 60, "rate.reach_m": 500}
    measure = {"name": "arresters", "cost": 1, "set": {"arrester.new": guard}}
    plan = keraunic.plan(load_line("feeder", keys | {"measure": [measure], "plan.budget": 2}))
    mended = {"arrester": [guard | {"towers": [each.number for each in plan.work]}]}
    for planned, own in ((plan.before, {}), (plan.after, mended)):
        rates = economies.rate("feeder", keys | own).rates_per_100km_yr
        assert planned.rates_per_100km_yr.keys() == rates.keys()
        for name, each in planned.rates_per_100km_yr.items():
            assert each.low <= rates[name].high and rates[name].low <= each.high
    assert plan.before.rates_per_100km_yr["induced"].low > 0
    assert plan.after_per_100km_yr.high < 1.5 * plan.before_per_100km_yr.value


def test_a_grid_that_is_stopped_keeps_its_finished_runs(cli, line_file, tmp_path):
    from keraunic.studies.rate import study

    def until_the_third(case, **options):
        if case.footing.resistance_ohm == 30:
            raise KeyboardInterrupt
        return whole(case, **options)

    whole, method = study.rate, "--set=rate.method=two-point"
    alone = cli("rate", line_file, method, "--set=footing.resistance_ohm=20", "--json")
    with patch.object(study, "rate", until_the_third):
        grid = "--vary=footing.resistance_ohm=10:40:10"
        done = cli("rate", line_file, method, grid, "--json", "--out=out")
    found = json.loads(done.stdout)
    assert done.returncode == 130
    assert found == json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))
    assert found["unfinished"] == [{"footing.resistance_ohm": ohm} for ohm in (30, 40)]
    rates = found["runs"][1]["result"]["rates_per_100km_yr"]
    assert rates == json.loads(alone.stdout)["rates_per_100km_yr"]
    assert "only 2 of the 4 runs" in found["warnings"][0]
