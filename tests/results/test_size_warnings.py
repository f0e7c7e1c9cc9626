import pytest

import keraunic
from keraunic import examples
from keraunic.case.variants import direct_variants
from keraunic.results.size_warnings import size_warnings
from validation.runner import load_line

FOOT_M = 0.3048
LINES = [name for name in examples.summaries() if not name.startswith("pilot")]
HEIGHTS_M = {"S": 27, "A": 22, "B": 19.5, "C": 17}
FEET = {f"wire.{name}.height_m": round(m / FOOT_M) for name, m in HEIGHTS_M.items()}


def said(name, keys):
    return " ".join(map(str, size_warnings(load_line(name, keys))))


def in_feet(line, *names):
    return {f"wire.{w.name}.{name}": getattr(w, name) / FOOT_M for w in line.wire for name in names}


def pole(kv, *, x_m, height_m, sag_m, span_m, cfo_kv=150):
    wires = [
        {"name": name, "kind": "phase", "x_m": k * x_m, "height_m": height_m, "sag_m": sag_m}
        | {"diameter_mm": 14}
        for k, name in enumerate("ABC", -1)
    ]
    line = {"voltage_kv": kv, "span_m": span_m}
    return {"wire": wires, "line": line, "insulation": {"cfo_kv": cfo_kv}}


@pytest.mark.parametrize("name", LINES)
def test_every_example_passes_in_metres_and_is_caught_in_feet(name):
    line = load_line(name)
    for case in (line, *(each.case() for each in direct_variants(line))):
        assert not list(size_warnings(case))
    keys = in_feet(line, "height_m", "x_m", "sag_m") | {"line.span_m": line.line.span_m / FOOT_M}
    top = max(line.wire, key=lambda wire: wire.height_m)
    found = said(name, keys)
    assert "heights are in feet" in found
    assert f"{top.name} {top.height_m:.3g}" in found


def test_the_lines_with_a_record_pass_in_metres_and_are_caught_in_feet(shared):
    for path in (shared / "field").glob("*.toml"):
        line = keraunic.load(path)
        assert not list(size_warnings(line))
        (first, *_) = size_warnings(keraunic.load(path, in_feet(line, "height_m")))
        assert "heights are in feet" in first.remedy


@pytest.mark.parametrize("kv", [0, 4.16, 12.47, 34.5])
@pytest.mark.parametrize("cfo_kv", [100, 300])
def test_a_pole_of_35_feet(kv, cfo_kv):
    """Six of them are in the ground."""
    feet = {"x_m": 3.7, "height_m": 29, "sag_m": 3, "span_m": 200}
    assert "A 8.84" in said("cimitarra", pole(kv, cfo_kv=cfo_kv, **feet))
    metres = {name: FOOT_M * size for name, size in feet.items()}
    assert not said("cimitarra", pole(kv, cfo_kv=cfo_kv, **metres))


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"wire.S.height_m": 89}, "feet, write S 27.1."),
        ({"wire.C.height_m": 56}, "feet, write C 17.1."),
        ({"line.span_m": 820}, "feet, write 250."),
        ({"wire.C.sag_m": 16.4}, "C 5."),
        ({"wire.S.sag_m": 13}, "hangs 3 m below phase A"),
        ({"wire.S.sag_m": 13, "wire.S.height_m": 32}, "feet, write S 3.96."),
        ({"wire.A.sag_m": 13}, "feet, write A 3.96."),
        ({"wire.A.sag_m": 13, "wire.B.sag_m": 13}, "feet, write A 3.96, B 3.96."),
        ({"wire.S.sag_m": 2.4} | {f"wire.{name}.sag_m": 9.8 for name in "ABC"}, "A 2.99, B"),
        ({"wire.A.x_m": 7.9, "wire.B.x_m": -7.9, "wire.C.x_m": 9.5}, "A 2.41"),
        ({"insulation.length_m": 4.3}, "feet, write 1.31."),
        ({"insulation.length_m": 52}, "inches, write 1.32."),
        ({"wire.A.length_m": 131}, "cm, write 1.31."),
        ({"insulation.length_m": 1314}, "mm, write 1.31."),
        ({"insulation.length_m": 9}, "discs, write 1.31."),
        ({"wire.A.diameter_mm": 0.95}, "inches, write 24.1."),
        ({"wire.A.diameter_mm": 3.2}, "cm, write 32."),
        ({"wire.A.diameter_mm": 477}, "kcmil"),
        ({"wire.A.bundle": 2, "wire.A.bundle_spacing_m": 1.5}, "feet, write 0.457."),
        ({"tower": {"shape": "cone", "base_radius_m": 10}}, "feet, write 3.05."),
        ({"tower": {"shape": "h-frame", "base_radius_m": 8, "leg_spacing_m": 4}}, "inches"),
        ({"object.trees": {"x_m": 20, "height_m": 70}}, "feet, write 21.3."),
    ],
)
def test_one_size_in_another_unit(keys, advice):
    (warning,) = size_warnings(load_line("138kv-plan", keys))
    assert advice in str(warning)


def test_a_sag_in_feet_that_reaches_the_ground():
    with pytest.raises(keraunic.InputError, match=r"If it is in feet, write 6\.1\."):
        load_line("138kv-plan", {"wire.C.sag_m": 20})


def raised(by_m, sag_m, span_m, spread=1):
    keys = {f"wire.{n}.height_m": 17 + by_m + spread * (m - 17) for n, m in HEIGHTS_M.items()}
    return keys | {f"wire.{name}.sag_m": sag_m for name in HEIGHTS_M} | {"line.span_m": span_m}


@pytest.mark.parametrize(
    "keys",
    [
        raised(60, 45, 900),
        raised(110, 90, 1400, spread=2.5),
        raised(60, 0, 900),
        raised(35, 5, 250),
        raised(0, 12, 600),
        pole(22, x_m=2.5, height_m=32, sag_m=16, span_m=420),
        {"line.voltage_kv": 34.5},
        {"line.voltage_kv": 34.5, "insulation.length_m": 1.31},
    ],
)
def test_crossings_tall_towers_and_lines_built_for_more_pass(keys):
    assert not said("138kv-plan", keys)


@pytest.mark.parametrize(
    "keys",
    [
        FEET,
        {"section": [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.5, "set": FEET}]},
        {"alternative": [{"name": "a", "set": FEET}]},
        {"parallel": [{"name": "a", "x_m": 40, "set": FEET}]},
    ],
)
def test_the_warning_reaches_the_result(keys):
    line = load_line("138kv-plan", keys | {"rate.method": "banded", "measure": []})
    assert sum("heights are in feet" in each for each in keraunic.rate(line).warnings) == 1


def test_a_tower_type_in_feet(tmp_path):
    rows = "tower,span_m,type,footing_ohm\n1,250,a,9\n2,250,b,9\n3,,a,9\n"
    (tmp_path / "towers.csv").write_text(rows)
    (path := tmp_path / "line.toml").write_text(keraunic.example("138kv-plan"), "utf-8")
    keys = {"line": {"voltage_kv": 138, "span_m": 250, "tower_table": "towers.csv"}}
    keys |= {"tower_type": [{"name": "a"}, {"name": "b", "set": FEET}], "rate.method": "banded"}
    warnings = keraunic.rate(keraunic.load(path, keys)).warnings
    assert sum("heights are in feet" in each for each in warnings) == 1


def test_underbuilt_wires_may_sag_more_or_less_but_not_threefold():
    def neutral(sag_m):
        wire = {"kind": "shield", "x_m": 0, "height_m": 14, "sag_m": sag_m, "diameter_mm": 10}
        return {"wire.N": wire} | {f"wire.{name}.sag_m": 2.5 for name in "SABC"}

    feeder = {
        f"wire.{name}": {"kind": "phase", "x_m": k, "height_m": 9, "sag_m": 1}
        | {"diameter_mm": 14, "circuit": "feeder"}
        for k, name in enumerate("abc", -1)
    }
    for keys in (neutral(0), neutral(1), neutral(5), feeder, {"wire.S.sag_m": 0}):
        assert not said("138kv-plan", keys)
    assert "write N 2.5." in said("138kv-plan", neutral(8.2))


def test_a_shield_wire_under_a_phase_reaches_the_result():
    line = load_line("138kv-plan", {"wire.S.sag_m": 13, "rate.method": "banded", "measure": []})
    assert sum("below phase A" in each for each in keraunic.rate(line).warnings) == 1
