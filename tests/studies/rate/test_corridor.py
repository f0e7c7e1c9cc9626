import numpy as np
import pytest

import keraunic
from tests.economies import rate
from validation.runner import load_line

BANDED = {"rate.method": "banded", "rate.strip_m": 1e5, "lightning.leader_angle": "cos2"}
QUICK = {"rate.strokes": 400}


def total(result):
    return result.rates_per_100km_yr["total"].value


@pytest.mark.parametrize("attachment", ["ieee-1243", "eriksson"])
def test_two_lines_share_the_strokes_of_one_line_with_all_their_wires(attachment):
    keys = BANDED | {"lightning.attachment": attachment}
    line = load_line("230kv-ionised")
    wires = {
        f"wire.{wire.name}e": {
            "kind": wire.kind,
            "x_m": wire.x_m + 30,
            "height_m": wire.height_m,
            "diameter_mm": wire.diameter_mm,
        }
        for wire in line.wire
    }
    both = rate("230kv-ionised", keys | wires)
    west = rate("230kv-ionised", keys | {"parallel": [{"name": "east", "x_m": 30}]})
    (east,) = west.parallel
    assert total(west) + total(east) == pytest.approx(total(both))
    assert west.by_wire["A"].value == pytest.approx(east.by_wire["C"].value)
    assert west.by_wire["C"].value < 0.1 * west.by_wire["A"].value
    assert east.flashes_to_line_per_100km_yr == pytest.approx(both.flashes_to_line_per_100km_yr / 2)


def test_eight_lines_and_a_neighbour_from_its_own_file(tmp_path):
    (tmp_path / "low.toml").write_text(keraunic.example("138kv-hillside"))
    (tmp_path / "main.toml").write_text(keraunic.example("230kv-ionised"))
    parallel = [{"name": f"twin {k}", "x_m": 40 * k} for k in range(1, 7)]
    parallel.append(
        {"name": "other", "x_m": -40, "file": "low.toml", "set": {"insulation": {"discs": 20}}}
    )
    line = keraunic.load(tmp_path / "main.toml", {"parallel": parallel, "rate.method": "banded"})
    *twins, other = keraunic.rate(line).parallel
    flashes = [each.flashes_to_line_per_100km_yr for each in twins]
    assert flashes[:-1] == pytest.approx([0.6 * 40] * 5, rel=0.02)  # Each takes its 40 m.
    assert flashes[-1] > 2 * flashes[0]
    assert (other.case.line.voltage_kv, other.case.insulation.discs) == (138, 20)
    assert other.case.lightning == line.lightning


def test_a_neighbour_along_one_section_on_a_slope():
    beside = {"parallel.east": {"x_m": 30}}
    sections = [{"name": "alone", "share": 75}, {"name": "beside", "share": 25, "set": beside}]
    keys = BANDED | {"terrain.slope_deg": 10}
    result = rate("230kv-ionised", keys | {"section": sections, "line.length_km": 100})
    assert result.parallel[0].outages_per_yr.value == pytest.approx(total(result.parallel[0]) / 4)
    from_east = rate("230kv-ionised", keys | {"parallel.west": {"x_m": -30}})
    assert total(result.parallel[0]) == pytest.approx(total(from_east))
    assert total(result.sections[1]) == pytest.approx(total(from_east.parallel[0]))


@pytest.mark.parametrize("attachment", ["ieee-1243", "eriksson"])
@pytest.mark.parametrize("own", [{}, {"wire.S1": "none"}])
def test_what_stands_far_away_changes_nothing(attachment, own):
    keys = {"rate.method": "banded", "lightning.attachment": attachment, "alternative": []} | own
    far = {"parallel.p": {"x_m": 9000, "set": {"wire.A.height_m": 60}}}
    far["object.tree"] = {"x_m": -9000, "height_m": 20}
    alone, beside = (rate("150kv-portugal", keys | more) for more in ({}, far))
    assert total(beside) == pytest.approx(total(alone))
    assert beside.flashes_to_wire_per_100km_yr == pytest.approx(alone.flashes_to_wire_per_100km_yr)


def test_an_alternative_leaves_the_twin_as_it_stands():
    taller = {"wire.S1.height_m": 37, "wire.S2.height_m": 37}
    keys = {"rate.method": "banded", "alternative": [{"name": "taller", "set": taller}]}
    pinned = {"parallel.East line.set": {"wire.S1.height_m": 27, "wire.S2.height_m": 27}}
    (alternative,) = rate("corridor", keys).alternatives
    built = rate("corridor", {"rate.method": "banded"} | taller | pinned)
    assert alternative.flashes_to_line_per_100km_yr == built.flashes_to_line_per_100km_yr


def test_an_alternative_that_the_models_ignore_is_pointed_out():
    keys = QUICK | {"alternative": [{"name": "discs", "set": {"insulation.discs": 20}}]}
    assert 'Alternative "discs": insulation.discs plays no part' in rate("138kv", keys).warnings[0]


def test_trees_as_high_as_a_wire_take_all_beyond_halfway():
    trees = [{"name": str(x_m), "x_m": x_m, "height_m": 10, "width_m": 20} for x_m in (-16, 18)]
    result = rate("one-wire", {"object": trees, "rate.method": "banded"})
    assert result.flashes_to_line_per_100km_yr == pytest.approx(0.1 * (6 + 8) / 2, rel=1e-3)


def test_terrain_classes_weigh_like_sections():
    mixed = rate("230kv-ionised", BANDED | {"terrain.shares": {"flat": 0.7, "steep": 0.3}})
    flat, steep = (rate("230kv-ionised", BANDED | {"terrain.extra_height_m": m}) for m in (0, 9))
    assert total(mixed) == pytest.approx(0.7 * total(flat) + 0.3 * total(steep))
    assert total(steep) > 2 * total(flat)


@pytest.mark.slow
def test_a_small_change_is_seen_through_the_noise_and_its_interval_holds():
    keys = {"rate.strokes": 1600, "rate.mechanisms": ["backflash"], "solver.duration_us": 12}
    alternatives = [
        {"name": "worse", "set": {"footing.resistance_ohm": 20.5}},
        {"name": "the same", "set": {"footing": {"resistance_ohm": 20}}},
        {"name": "better", "set": {"footing.resistance_ohm": 19.5}},
    ]
    keys["alternative"] = alternatives
    result = rate("138kv", keys)
    worse, same, better = result.alternatives
    assert [each.rank for each in result.alternatives] == [3, 2, 1]
    assert better.change_per_100km_yr.high < 0 < worse.change_per_100km_yr.low
    assert same.change_per_100km_yr == keraunic.Estimate(0, 0, 0)
    assert worse.change_per_100km_yr.value == pytest.approx(total(worse) - total(result))

    keys["alternative"] = alternatives[:1]
    true = rate("138kv", keys | {"rate.strokes": 25_600}).alternatives[0].change_per_100km_yr.value
    changes = [rate("138kv", keys, seed=k).alternatives[0].change_per_100km_yr for k in range(30)]
    assert sum(each.low <= true <= each.high for each in changes) >= 26


@pytest.mark.slow
def test_an_alternative_rates_as_it_would_alone():
    second = {"kind": "shield", "x_m": 1.82, "height_m": 48.6, "diameter_mm": 16.3}
    keys = {"wire.S1.x_m": -1.82, "wire.S1.diameter_mm": 14.6, "wire.S2": second, "alternative": []}
    (alternative,) = rate("150kv-portugal", {}).alternatives
    alone = rate("150kv-portugal", keys)
    assert total(alternative) == pytest.approx(total(alone), rel=0.04)
    assert alternative.flashes_to_wire_per_100km_yr == alone.flashes_to_wire_per_100km_yr
    assert keraunic.angle(alone.case).limit_current_ka == pytest.approx(11.88, rel=0.005)


def test_an_alternative_may_expose_what_was_shielded():
    keys = {"wire.S1.x_m": -7, "wire.S2.x_m": 7, "lightning.currents": "morro-do-cachimbo"}
    keys |= {"rate.mechanisms": ["shielding_failure"], "lightning.attachment": "love"}
    bare = {"wire.S1": "none", "wire.S2": "none"}
    result = rate("230kv-ionised", keys | {"alternative": [{"name": "bare", "set": bare}]})
    (alternative,) = result.alternatives
    assert total(result) == 0
    assert total(alternative) == pytest.approx(alternative.flashes_to_line_per_100km_yr, rel=0.02)


def test_sections_do_not_depend_on_the_workers():
    one, other = (rate("two-sections", QUICK, workers=n).to_dict() for n in (1, 3))
    assert one == other
    assert one["alternatives"][0]["sections"][0]["by_wire"] == one["sections"][0]["by_wire"]


def test_the_mean_footing_and_the_widths_of_the_limit_current_method():
    keys = {"rate.method": "limit-current", "rate.strokes": 800}
    spread = {"footing.resistance_ohm": [[6.16, 0.5], [26.16, 0.5]]}
    mean = rate("portugal", keys | spread | {"rate.footing": "mean"})
    assert total(mean) == pytest.approx(total(rate("portugal", keys)), rel=0.02)
    widest = rate("portugal", keys | {"rate.width_current": "maximum"})
    radius_m = 0.67 * 48.6**0.6 * (31.1 * np.exp(0.484 * 3.09)) ** 0.74
    assert widest.flashes_to_line_per_100km_yr == pytest.approx(0.07113 * 2 * radius_m, rel=1e-3)
    assert any("overstates" in each for each in widest.warnings)


def test_the_comparison_has_every_method_and_model_with_its_reason():
    keys = {"rate.method": "banded", "rate.strokes": 200, "tower.model": "inductance"}
    comparison = keraunic.compare(load_line("230kv-ionised", keys))
    assert [each.result is None for each in comparison.methods] == [
        False,
        False,
        False,
        True,
        False,
    ]
    assert "surge impedance" in comparison.methods[3].why
    assert len({each.why for each in comparison.attachments}) == 12
    love = next(each.result for each in comparison.attachments if each.name == "love")
    assert total(love) == total(rate("230kv-ionised", keys | {"lightning.attachment": "love"}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"section.valley.share": 0.5}, "add up to 0.8"),
        ({"section.valley.name": "ridge"}, "two have this name"),
        ({"alternative.earth the ridge.section": "rigde"}, 'Did you mean "ridge"'),
        ({"section.ridge.set.footing.resistence_ohm": 1}, 'section "ridge": footing.resistence'),
        ({"section.ridge.set.wire.C.sag_m": 30}, 'section "ridge": wire.C.sag_m'),
        ({"section.ridge.set.rate.precision": 0.1}, "cannot differ"),
        ({"alternative.x": {"set": {"wire.S9.x_m": 1}}}, 'alternative "x": wire.S9.x_m'),
        ({"terrain.shares": {"flat": 0.5, "hilly": 0.4}}, "add up to 0.9"),
        ({"terrain.shares": {"mountains": 1}}, 'Did you mean "mountain"'),
        ({"parallel.p": {"x_m": 0}}, "touches"),
        ({"parallel.p": {"x_m": 50, "file": "absent.toml"}}, "absent.toml: there is no such file"),
        ({"parallel.p": {"x_m": 50, "set": {"lightning.thunder_days": 1}}}, "cannot differ"),
        ({"object.shed": {"x_m": 3, "width_m": 4, "height_m": 18}}, "touches wire C"),
        ({"rate.method": "banded", "rate.mechanisms": ["backflash"]}, "no backflash"),
        ({"line": {}}, "line.span_m: missing"),
        ({"rate.method": "two-point", "wire.S1": "none"}, "needs a shield wire"),
        ({"rate.method": "two-point", "parallel.p": {"x_m": 50}}, "in the open"),
        ({"air": {"altitude_m": 900, "pressure_mbar": 900}}, "counts twice"),
        ({"insulation.discs": 9, "insulation.length_m": 1.3}, "given too"),
    ],
)
def test_bad_input_names_its_cause_and_remedy(keys, words):
    with pytest.raises(keraunic.InputError) as raised:
        rate("two-sections", keys)
    assert words in str(raised.value)
    assert all(each.remedy for each in raised.value.problems)


def test_a_result_says_what_each_alternative_changes():
    used = {each.key: each.value for each in rate("two-sections", QUICK).assumptions}
    changed = {"section": "ridge", "set": {"footing.resistance_ohm": 20}}
    assert used["alternative.earth the ridge"] == changed
