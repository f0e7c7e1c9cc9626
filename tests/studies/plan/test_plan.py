"""Plans, against trying every one and against rating the mended line."""

import json
import os
from itertools import product

import numpy as np
import pytest

import keraunic
from keraunic.case.towers.alike import with_a_table
from keraunic.case.towers.line import TowerBuilder
from keraunic.line.tower_table import FOOTING
from keraunic.streams import no_stray_output
from keraunic.studies.plan.choice import Chooser
from keraunic.studies.plan.gains import Effects
from tests.tower_tables import PLAIN, table_file, total
from validation.runner import load_line

OHMS, SPANS_M = [8, 70, 25, 110, 45, 15], [200, 350, 280, 420, 240, 0]
EARTHING = {"name": "earthing", "cost": 3, "scale": {"footing.resistance_ohm": 0.5}}
DISCS = {"name": "discs", "cost": 2, "add": {"insulation.cfo_kv": 200}}
BY_FORMULA = {"rate.method": "two-point", "insulation": {"cfo_kv": 750}}


@pytest.fixture
def planned(tmp_path):
    def plan(keys, measures=(EARTHING, DISCS)):
        table = table_file(tmp_path, span_m=SPANS_M, footing_ohm=OHMS)
        return keraunic.plan(load_line("138kv", table | {"measure": list(measures)} | keys))

    return plan


def rated(folder, keys, earthed, discs):
    ohms, cfo_kv = np.array(OHMS) * 0.5 ** np.array(earthed), 750 + 200 * np.array(discs)
    table = table_file(folder, span_m=SPANS_M, footing_ohm=ohms, cfo_kv=cfo_kv)
    return keraunic.rate(load_line("138kv", keys | table), seed=5)


def has(plan, name):
    numbers = [each.number for each in plan.work if name in each.measures]
    return np.isin(np.arange(1, 7), numbers).astype(int)


def test_no_plan_is_cheaper_for_a_target_or_better_for_a_budget(planned, tmp_path):
    options = list(product((0, 1), repeat=2))
    lines = [rated(tmp_path, BY_FORMULA, [a] * 6, [b] * 6) for a, b in options]
    per_yr = np.array([[tower.flashovers_per_yr for tower in each.towers] for each in lines])
    every = np.array(list(product(range(4), repeat=6)))
    rates = per_yr[every, np.arange(6)].sum(axis=1) * 100_000 / sum(SPANS_M)
    costs = (np.array(options) @ [3, 2])[every].sum(axis=1)
    for share in (0.8, 0.45):
        plan = planned(BY_FORMULA | {"plan.target_per_100km_yr": share * rates[0]})
        assert plan.meets_target and plan.cost == costs[rates <= share * rates[0]].min()
    plan = planned(BY_FORMULA | {"plan.budget": 13})
    assert plan.cost <= 13 and plan.meets_target is None
    assert plan.after_per_100km_yr.value == pytest.approx(rates[costs <= 13].min())
    for point in plan.curve:
        assert point.estimated_per_100km_yr == pytest.approx(rates[costs <= point.cost].min(), 0.01)


def test_the_rate_after_is_that_of_the_mended_line(planned, tmp_path):
    keys = PLAIN | {"insulation": {"cfo_kv": 750}, "rate.precision": 0.03}
    plan = planned(keys | {"plan.target_per_100km_yr": 9})
    assert plan.meets_target and 8 < plan.after_per_100km_yr.value <= 9
    assert plan.cost == 3 * has(plan, "earthing").sum() + 2 * has(plan, "discs").sum()
    mended = rated(tmp_path, keys, has(plan, "earthing"), has(plan, "discs"))
    assert plan.after_per_100km_yr.value == pytest.approx(total(mended), rel=0.04)
    assert plan.trials[-1].estimated_per_100km_yr == pytest.approx(total(mended), rel=0.1)
    page = keraunic.save(plan, tmp_path / "out").read_text("utf-8")
    assert page.count("data:image/svg") == 2
    layer = json.loads((tmp_path / "out" / "towers.geojson").read_text("utf-8"))
    assert sum(each["properties"]["cost"] for each in layer["features"]) == plan.cost


def test_arresters_at_one_tower_are_not_credited_with_what_they_pass_on(planned):
    devices = {"arrester.new": {"wires": ["A", "B", "C"], "rated_kv": 120}}
    keys = PLAIN | {"rate.strokes": 1500, "plan.budget": 1}
    plan = planned(keys, [{"name": "arresters", "cost": 1, "set": devices}])
    assert len(plan.work) == 1
    assert plan.trials[0].estimated_per_100km_yr == pytest.approx(total(plan.after), rel=0.15)


def test_a_plan_far_under_its_target_is_cut_back_by_simulation(planned, monkeypatch):
    """As on a feeder, where the estimates for stretches of arresters go in jumps."""
    target = 0.7 * planned(BY_FORMULA | {"plan.budget": 0}).before_per_100km_yr.value
    best = planned(keys := BY_FORMULA | {"plan.target_per_100km_yr": target})
    monkeypatch.setattr(Chooser, "cheapest_for", lambda self, _: self.utmost)
    found = planned(keys)
    assert found.meets_target and best.cost <= found.cost < 0.5 * found.trials[0].cost


def test_a_target_out_of_reach_or_already_met_is_said_to_be(cli, tmp_path):
    (tmp_path / "line.toml").write_text(keraunic.example("138kv-plan"), "utf-8")
    keys = "--set=rate.method=two-point", "--set=measure.arresters=none"
    far = cli("plan", "line.toml", *keys, "--set=plan.target_per_100km_yr=0.01", "--out=far")
    assert "The target of 0.01 is out of reach" in far.stdout
    assert "for 305,000" in far.stdout  # Both measures, at all 61 towers.
    met = cli("plan", "line.toml", *keys, "--set=plan.target_per_100km_yr=99", "--out=met")
    assert "The line meets the target" in met.stdout
    varied = cli("plan", "line.toml", *keys, "--vary=plan.budget=0,30000", "--json")
    assert [each["result"]["cost"] for each in json.loads(varied.stdout)["runs"]] == [0, 30_000]
    assert (far.returncode, met.returncode) == (0, 0)


def test_measures_of_one_key_exclude_each_other_and_a_useless_one_is_named(planned):
    better = {"name": "better", "cost": 4, "set": {"footing.resistance_ohm": 15}}
    idle = {"name": "idle", "cost": 0.1, "set": {"soil.permittivity": 20}}
    plan = planned(BY_FORMULA | {"plan.budget": 1000}, [EARTHING, better, idle])
    assert [each.measures for each in plan.work] == [
        ("earthing",),
        ("better",),
        ("earthing",),
        ("better",),
        ("better",),
        ("earthing",),
    ]
    assert any('"idle" does not lower the rate' in each for each in plan.warnings)


def test_a_new_wire_is_strung_over_whole_blocks_of_towers(planned):
    under = {"kind": "shield", "x_m": 0, "height_m": 12, "diameter_mm": 10}
    measure = {"name": "wire", "cost": 1, "set": {"wire.U": under}, "in_a_row": 3}
    plan = planned(PLAIN | {"rate.strokes": 1500, "plan.budget": 5}, [measure])
    assert has(plan, "wire").tolist() in ([1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1])
    assert plan.after_per_100km_yr.high < plan.before_per_100km_yr.low


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"plan": {}}, "plan.target_per_100km_yr: missing"),
        ({"plan": {"budget": 1, "target_per_100km_yr": 1}}, "a target is given too"),
        ({"measure": []}, "measure: missing"),
        ({"measure.x": {"cost": 1}}, "changes nothing"),
        ({"measure.x": {"cost": -1, "set": {"footing.resistance_ohm": 1}}}, "measure.x.cost"),
        ({"measure.x": {"cost": 1, "set": {"footing.ohm": 1}}}, "not a known key"),
        ({"measure.x": {"cost": 1, "scale": {"line.span_m": 0.5}}}, "at one tower"),
        ({"measure.x": {"cost": 1, "scale": {"soil.permittivity": 2}}}, "not given as one number"),
        ({"measure.x": {"cost": 1, "add": {"footing.resistance_ohm": -99}}}, 'under "x"'),
        ({"line.length_km": "none"}, "Costs are for each tower"),
        ({"measure.x": {"cost": 1, "scale": {"lightning.thunder_days": 0.5}}}, "at one tower"),
        ({"section": [{"name": "a", "share": 99.9}, {"name": "b", "share": 0.1}]}, "too short"),
        ({"line.length_km": 90_000}, "past the limit"),
    ],
)
def test_mistakes_are_named(keys, said):
    with pytest.raises(keraunic.InputError) as error:
        keraunic.plan(load_line("138kv-plan", keys))
    assert said in str(error.value)


def test_the_solvers_own_notes_stay_out_of_the_output(capfd):
    with no_stray_output():
        os.write(1, b"stray")
    os.write(1, b"kept")
    assert capfd.readouterr().out == "kept"


@pytest.mark.parametrize(
    "keys",
    [
        {"insulation": {"length_m": 1.314}},
        {"insulation": {"cfo_kv": 735.84}},
        {"insulation": {"cfo_kv": 735.84, "discs": 9}},
        {"insulation": {"discs": 9}, "wire.C.length_m": 1.314},
    ],
)
def test_discs_are_added_however_the_strings_are_given(planned, keys):
    discs = [{"name": "discs", "cost": 1, "add": {"insulation.discs": 2}}]
    plain = BY_FORMULA | {"plan.budget": 6, "insulation": {"discs": 9}}
    plan, expected = planned(plain | keys, discs), planned(plain, discs)
    assert total(plan.after) == pytest.approx(total(expected.after))
    assert not any("plays no part" in each for each in plan.warnings)


def test_a_measure_that_sets_one_of_two_sizes_is_told_so(planned):
    keys = BY_FORMULA | {"plan.budget": 6, "insulation": {"cfo_kv": 750, "length_m": 1.3}}
    plan = planned(keys, [{"name": "x", "cost": 1, "set": {"insulation.cfo_kv": 950}}])
    assert any("leaves length_m as it was" in each for each in plan.warnings)


def test_a_histogram_of_footings_is_scaled_whole():
    keys = BY_FORMULA | {"measure": [EARTHING], "plan": {"budget": 1000}}
    plan = keraunic.plan(load_line("138kv-plan", keys | {FOOTING: [[10, 0.7], [60, 0.3]]}))
    halved = keraunic.rate(load_line("138kv-plan", keys | {FOOTING: [[5, 0.7], [30, 0.3]]}))
    assert total(plan.after) == pytest.approx(total(halved))


def test_with_no_table_a_section_keeps_its_share_its_spans_and_its_unearthed_poles():
    hills = {"line.span_m": 500, FOOTING: 80}
    sections = [{"name": "a", "share": 2 / 3}, {"name": "b", "share": 1 / 3, "set": hills}]
    keys = {"section": sections}
    case = load_line("138kv-plan", keys | BY_FORMULA | {"measure": [EARTHING]})
    before = keraunic.plan(case).before
    assert (len(before.towers), before.towers[-1].along_m) == (51, 15_000)
    assert total(before) == pytest.approx(total(keraunic.rate(case)), rel=0.02)
    sparse = with_a_table(load_line("138kv-plan", keys | {"footing.every": 2}))
    assert (
        sum(structure.is_earthed for structure in TowerBuilder(sparse, ()).line().structures) == 26
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "budget", "is_sensible"),
    [
        ({"set": {"arrester.new": {"wires": ["A"], "rated_kv": 12}}}, 3, lambda gap: gap > 3),
        ({"add": {"insulation.cfo_kv": 100}}, 9, lambda gap: gap == 1),
    ],
    ids=["arresters are spread out", "stronger poles stand together"],
)
def test_against_induced_flashovers(change, budget, is_sensible):
    keys = {"line.towers": 18, "rate.reach_m": 500, "rate.strokes": 2000, "plan.budget": budget}
    measures = {"measure": [{"name": "x", "cost": 1} | change]}
    plan = keraunic.plan(load_line("distribution-simplified", keys | measures))
    assert plan.cost == budget
    assert all(map(is_sensible, np.diff([each.number for each in plan.work])))
    assert plan.trials[0].estimated_per_100km_yr == pytest.approx(
        total(plan.after), abs=0.15 * total(plan.before)
    )


@pytest.mark.parametrize("is_target", [True, False])
def test_the_measure_everywhere_is_tried_before_giving_up(planned, monkeypatch, is_target):
    """The estimates are made to see no gain at the worst tower, as if no flashover fell there."""
    best, original = planned(BY_FORMULA | {"plan.budget": 99}), Effects.gains

    def blind(self):
        gains = original(self)
        gains.rates[3] = gains.rates[3].min()
        return gains

    monkeypatch.setattr(Effects, "gains", blind)
    target = {"plan.target_per_100km_yr": 1.001 * total(best.after)}
    found = planned(BY_FORMULA | (target if is_target else {"plan.budget": 99}))
    assert found.trials[0].simulated_per_100km_yr.value > 1.2 * total(best.after)
    assert total(found.after) == pytest.approx(total(best.after), rel=0.001)


@pytest.mark.slow
def test_stronger_poles_are_found_to_stop_a_feeders_induced_flashovers():
    """A short run's interval is wide, and must not hide a fall from 10 to nothing."""
    keys = {"line.towers": 18, "plan.budget": 99, "rate.precision": 0.1}
    measure = {"name": "x", "cost": 1, "set": {"insulation.cfo_kv": 350}}
    plan = keraunic.plan(load_line("feeder", keys | {"measure": [measure]}), seed=2)
    before, after = (e.rates_per_100km_yr["induced"].value for e in (plan.before, plan.after))
    assert after < 0.3 * before
