"""A line tower by tower, against ngspice, critical currents and the uniform line."""

import subprocess
from math import log
from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats

import keraunic
from tests.economies import no_longer_runs
from tests.tower_tables import ONE_FRONT, PLAIN, table_file, total
from validation.runner import load_line


def differing(towers, seed=1):
    random = np.random.default_rng(seed)
    return {
        "span_m": random.uniform(150, 450, towers).round(),
        "footing_ohm": np.exp(random.uniform(log(8), log(150), towers)).round(1),
        "height_m": random.uniform(24, 38, towers).round(1),
        "flashes_per_km2_yr": random.uniform(2, 9, towers).round(1),
    }


@pytest.mark.parametrize("struck", [1, 3])
def test_a_surge_between_real_neighbours_agrees_with_ngspice(ngspice, tmp_path, struck):
    spans_m, ohms, uh = [120, 410, 260, 75, 0], [5, 90, 40, 200, 12], [10, 25, 15, 30, 20]
    keys = {
        "tower": {"model": "inductance", "inductance_uh": 1, "crossarms": False},
        "insulation.length_m": 20,
        "stroke": {"tower": struck, "polarity": "positive", "peak_ka": 10, "front_us": 2},
        "solver": {"duration_us": 10, "step_ns": 2},
    }
    table = table_file(tmp_path, span_m=spans_m, footing_ohm=ohms, **{"tower.inductance_uh": uh})
    ours = keraunic.surge(load_line("138kv", ONE_FRONT | keys | table)).waveforms
    Z = 60 * log(2 * 27 / 0.005)  # No current flows in the phases, so the shield wire is alone.
    cards = [
        *(f"T{k} t{k} 0 t{k + 1} 0 Z0={Z} TD={spans_m[k] / 299.792458}u" for k in range(4)),
        *(f"L{k} t{k} f{k} {uh[k]}u\nR{k} f{k} 0 {ohms[k]}" for k in range(5)),
        f"Rfirst t0 0 {Z}\nRlast t4 0 {Z}\nI1 0 t{struck - 1} PWL(0 0 2u 10 20u 10)",
        f".control\ntran 2n 10u 0 2n uic\nwrdata out.txt v(t{struck - 1})\nquit\n.endc\n.end",
    ]
    (tmp_path / "line.cir").write_text("\n".join(["* towers", *cards]))
    subprocess.run([ngspice, "-b", "line.cir"], cwd=tmp_path, check=True, capture_output=True)
    time_s, top_kv = np.loadtxt(tmp_path / "out.txt").T
    apart_kv = np.interp(ours.time_us, 1e6 * time_s, top_kv) - ours.tower_top_kv
    assert np.quantile(np.abs(apart_kv), 0.98) < 0.01 * top_kv.max()  # All but the ramp's corners.


def test_the_rate_follows_from_each_towers_critical_current(tmp_path):
    """This bounds every shortcut: `surge` takes all towers, each with its own wires."""
    columns = differing(16)
    keys = ONE_FRONT | table_file(tmp_path, **columns) | {"rate.precision": 0.01}
    result = keraunic.rate(load_line("138kv", keys))
    expected = []
    for tower, height_m in zip(result.towers, columns["height_m"], strict=True):
        stroke = {"stroke": {"tower": tower.number, "peak_ka": 1, "front_us": 3}}
        with no_longer_runs():
            surge = keraunic.surge(load_line("138kv", keys | stroke), critical=True)
        share = stats.norm.sf(log(surge.critical_current_ka / 31.1) / 0.6)
        width_m = 2 * np.sqrt(60**2 - (60 - height_m) ** 2)
        expected.append(share * columns["flashes_per_km2_yr"][tower.number - 1] * width_m)
    per_yr = 0.6 * np.array(expected) * np.convolve(columns["span_m"][:-1], [0.5, 0.5]) / 1e6
    assert result.outages_per_yr.value == pytest.approx(per_yr.sum(), rel=0.02)
    struck = np.array([each.by_peak_per_yr.sum() for each in result.towers])
    assert struck == pytest.approx(per_yr, rel=0.1, abs=0.03 * per_yr.mean())
    assert sum(each.flashovers_per_yr for each in result.towers) == pytest.approx(struck.sum())


def test_towers_that_share_a_cross_section_move_the_rate_by_under_one_percent(tmp_path):
    columns = differing(30) | {"height_m": np.linspace(24, 30, 30).round(2)}
    case = load_line("138kv", PLAIN | table_file(tmp_path, **columns) | {"rate.strokes": 8000})
    shared = total(keraunic.rate(case))
    with patch("keraunic.studies.rate.trials.sites.SAME_CROSS_SECTION", 0.0):
        assert shared == pytest.approx(total(keraunic.rate(case)), rel=0.01)


UNIFORM = {
    "every mechanism": ("138kv-hillside", {}, {}),
    "arresters and open ends": (
        "138kv-hillside",
        {"line.ends": "open", "lightning.subsequent_strokes": False, "rate.reach_m": 400}
        | {"arrester": [{"wires": ["C"], "every": 2, "curve_ka_kv": [[1, 250], [20, 330]]}]},
        {"arresters": ["C", ""] * 3},
    ),
    "induced": ("distribution-simplified", {"rate.reach_m": 600}, {}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "keys", "columns"), UNIFORM.values(), ids=UNIFORM)
def test_towers_that_are_all_alike_make_the_uniform_line(tmp_path, name, keys, columns):
    keys = keys | {"line.towers": 6, "line.length_km": "none", "footing.resistance_ohm": 35}
    keys |= {"rate.precision": 0.03, "rate.tower_precision": 1}
    with no_longer_runs():
        uniform = keraunic.rate(load_line(name, keys))
    spans_m = [uniform.case.line.span_m] * 6
    table = table_file(tmp_path, span_m=spans_m, footing_ohm=[35] * 6, **columns)
    by_tower = keraunic.rate(load_line(name, keys | table))
    assert total(by_tower) == pytest.approx(total(uniform), rel=0.04)
    assert by_tower.flashes_to_wire_per_100km_yr == pytest.approx(
        uniform.flashes_to_wire_per_100km_yr, rel=0.001
    )
    for wire, own in by_tower.by_wire.items():
        assert own.low < uniform.by_wire[wire].high and uniform.by_wire[wire].low < own.high
    on_towers = sum(each.flashovers_per_yr for each in by_tower.towers)
    assert on_towers == pytest.approx(by_tower.outages_per_yr.value)


def test_arresters_pass_a_towers_flashovers_to_its_neighbours(tmp_path):
    columns = {"span_m": [250] * 7, "footing_ohm": [10, 10, 10, 200, 10, 10, 10]}
    keys = PLAIN | {"arrester": [{"wires": ["A"], "rated_kv": 120}], "rate.strokes": 1500}
    bare, protected = (
        keraunic.rate(load_line("138kv", keys | table_file(tmp_path, **columns, arresters=cells)))
        for cells in (["none"] * 7, ["", "", "", "all", "", "", ""])
    )
    assert bare.towers[3].rank == 1
    assert protected.towers[3].flashovers_per_yr == 0 < protected.towers[3].flashovers_per_yr_high
    assert protected.towers[2].flashovers_per_yr_low > bare.towers[2].flashovers_per_yr_high


def test_sections_and_alternatives_override_the_table(tmp_path):
    columns = {"span_m": [200] * 4, "footing_ohm": [10, 20, 30, 40], "section": "aabb"}
    sections = [{"name": "a", "share": 10}, {"name": "b", "share": 90}]
    sections[1]["set"] = {"lightning.flashes_per_km2_yr": 12}
    mended = [{"name": "x", "section": "b", "set": {"footing.resistance_ohm": 10}}]
    by_formula = {"rate.method": "two-point", "line.span_m": 200}
    keys = by_formula | {"section": sections, "alternative": mended}
    result = keraunic.rate(load_line("138kv", keys | table_file(tmp_path, **columns)))
    alone = [
        total(keraunic.rate(load_line("138kv", by_formula | {"footing.resistance_ohm": ohms})))
        for ohms in columns["footing_ohm"]
    ]
    assert [each.per_100km_yr for each in result.towers] == pytest.approx(
        np.multiply(alone, [1, 1, 3, 3])
    )
    assert [each.share for each in result.sections] == [0.5, 0.5]
    assert total(result.sections[0]) == pytest.approx((alone[0] + 2 * alone[1]) / 3)
    assert total(result.alternatives[0].sections[1]) == pytest.approx(3 * alone[0])


def test_the_result_depends_on_the_seed_and_not_on_the_workers(tmp_path):
    case = load_line("138kv", PLAIN | table_file(tmp_path, **differing(5)) | {"rate.strokes": 300})
    one, two = (keraunic.rate(case, workers=count).to_dict() for count in (1, 3))
    assert one == two
    assert keraunic.rate(case, seed=2).to_dict()["towers"] != one["towers"]


def test_a_shield_wire_over_a_few_poles_shields_the_others_from_no_field(tmp_path):
    shield = {"wire.S": {"kind": "shield", "x_m": 0, "height_m": 9.6, "diameter_mm": 10}}
    keys = {"rate.reach_m": 500, "rate.strokes": 1500, "tower_type": [{"name": "s", "set": shield}]}
    columns = {"span_m": [75] * 16, "footing_ohm": [20] * 16}
    bare, partly = (
        keraunic.rate(
            load_line("distribution-simplified", keys | table_file(tmp_path, **columns, type=cells))
        )
        for cells in ([""] * 16, ["s"] * 4 + [""] * 12)
    )
    assert 0.7 * total(bare) < total(partly) < total(bare)
    assert any("over only part of the line" in each for each in partly.warnings)


def test_a_stroke_to_ground_falls_beside_the_real_pole(tmp_path):
    table = table_file(tmp_path, span_m=[40, 40, 200, 200, 0], footing_ohm=[20] * 5)
    case = load_line("distribution-simplified", table | {"stroke.along_m": 80})
    assert keraunic.surge(case).struck_tower == 3
