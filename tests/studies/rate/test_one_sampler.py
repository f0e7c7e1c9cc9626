"""What a uniform line gets, a tower table gets too: each is held against the other."""

import pytest

import keraunic
from keraunic.studies.rate.estimates import half_width
from tests.economies import no_longer_runs
from tests.studies.surge.test_arresters import ALIKE, LINE
from tests.tower_tables import PLAIN, table_file, total
from validation.runner import load_line


@no_longer_runs()
def both(name, keys, folder, towers=6):
    keys = keys | {"line.towers": towers, "line.length_km": "none"}
    case = load_line(name, keys)
    spans_m, ohms = [case.line.span_m] * towers, [case.earthing.mean_ohm] * towers
    table = table_file(folder, span_m=spans_m, footing_ohm=ohms)
    return keraunic.rate(case), keraunic.rate(load_line(name, keys | table))


def overlap(one, other):
    return one.low < other.high and other.low < one.high


def test_an_alternative_meets_the_same_strokes(tmp_path):
    alternatives = [{"name": f"{e}", "set": {"footing.resistance_ohm": e}} for e in (45, 50)]
    keys = {"footing.resistance_ohm": 50, "alternative": alternatives, "rate.strokes": 3000}
    uniform, by_tower = both("138kv", PLAIN | keys, tmp_path)
    lower, same = (each.change_per_100km_yr for each in by_tower.alternatives)
    assert same.value == 0 > lower.high
    theirs = uniform.alternatives[0].change_per_100km_yr
    assert overlap(lower, theirs) and half_width(lower) < 1.3 * half_width(theirs)


def test_arresters_are_overloaded_as_often(tmp_path):
    uniform, by_tower = both(LINE, ALIKE | {"rate.strokes": 100}, tmp_path, towers=4)
    found = by_tower.arrester_overloads_per_100km_yr
    assert overlap(found, uniform.arrester_overloads_per_100km_yr)
    assert half_width(found) < 0.15 * found.value


@pytest.mark.parametrize("method", ["banded", "simulation"])
@pytest.mark.parametrize("is_twin", [True, False])
def test_a_parallel_line_is_rated(tmp_path, method, is_twin):
    (other := tmp_path / "other.toml").write_text(keraunic.example("230kv-ionised"), "utf-8")
    own = {"set": {"wire.A.x_m": 5}} if is_twin else {"file": str(other)}
    keys = {"parallel.east": {"x_m": 30} | own, "rate.method": method, "rate.strokes": 1000}
    keys |= PLAIN if method == "simulation" else {}
    (uniform,), (by_tower,) = (each.parallel for each in both("138kv", keys, tmp_path))
    assert by_tower.flashes_to_wire_per_100km_yr == pytest.approx(
        uniform.flashes_to_wire_per_100km_yr, rel=0.001
    )
    allowed = sum(half_width(each.rates_per_100km_yr["total"]) for each in (uniform, by_tower))
    assert total(by_tower) == pytest.approx(total(uniform), rel=1e-6, abs=allowed)
    assert total(uniform) > 0 and len(by_tower.towers) == 6 * is_twin


@no_longer_runs()
def test_a_twin_along_some_towers_mirrors_them(tmp_path):
    """Cut off at both ends, it would trip 70 % more often."""
    sections = [{"name": "a", "share": 1}, {"name": "b", "share": 99}]
    sections[1]["set"] = {"parallel.east": {"x_m": 30}}
    columns = {"span_m": [240] * 9, "footing_ohm": [20] * 9, "section": "aaabaabaa"}
    wires = {f"wire.{name}.x_m": 0 for name in "ABC"}
    keys = PLAIN | wires | {"section": sections, "rate.strokes": 4000}
    result = keraunic.rate(load_line("138kv", keys | table_file(tmp_path, **columns)))
    (twin,), own = result.parallel, result.sections[1]
    assert total(twin) == pytest.approx(total(own), rel=0.1)
    assert twin.outages_per_yr.value == pytest.approx(total(twin) * 0.48 / 100)
    assert [each.number for each in twin.towers] == [4, 7]
    assert "On its 0.48 km" in repr(twin) and "section" not in " ".join(twin.warnings)


def test_thunder_days_in_an_alternative_are_not_called_idle(tmp_path):
    table = table_file(tmp_path, span_m=[240] * 3, footing_ohm=[20] * 3, flashes_per_km2_yr=[9] * 3)
    keys = {"rate.method": "two-point", "alternative.x": {"set": {"lightning.thunder_days": 5}}}
    result = keraunic.rate(load_line("138kv", keys | table))
    assert total(result.alternatives[0]) < 0.1 * total(result)
    assert "lightning.thunder_days" not in [each.key for each in result.notices]
