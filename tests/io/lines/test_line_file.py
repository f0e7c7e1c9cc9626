import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keraunic
from keraunic.case.checks import Needs
from keraunic.case.messages import declared_keys
from keraunic.io.lines.reader import read_cases
from keraunic.io.options import parse_options
from keraunic.studies.rate.checks import RATE_CHECKS
from keraunic.studies.surge.study import SURGE_CHECKS, SURGE_NEEDS
from tests.economies import few_strokes
from tests.folders import FORMATS

TEXT = keraunic.example("230kv-ionised")


def named(name):
    return TEXT.replace("230 kV, ionising soil", name)


def mistakes(path, overrides=None, checks=(*RATE_CHECKS, *SURGE_CHECKS)):
    with pytest.raises(keraunic.InputError) as raised:
        read_cases(path, [overrides or {}], Needs(checks))
    assert str(raised.value).startswith(f"{path}: ")
    return raised.value.problems


@pytest.fixture
def saved(tmp_path):
    def save(content=TEXT):
        path = tmp_path / "line.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_as_notepad_saves_it(saved, encoding, newline):
    text = named("Línea São João – año")
    assert keraunic.load(saved(text.replace("\n", newline).encode(encoding))) == keraunic.loads(
        text
    )


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Воздушная линия электропередачи Северная", "cp1251"), ("東京の送電線の一覧表です", "cp932")],
)
def test_a_legacy_file_in_another_alphabet(saved, name, encoding):
    assert keraunic.load(saved(named(name).encode(encoding))).name == name


def test_one_stray_byte_spoils_no_name(saved, caplog):
    assert keraunic.load(saved(named("São João").encode() + b"# \xb5s")).name == "São João"
    assert "save it as UTF-8" in caplog.text


def test_spaces_and_minus_signs_pasted_from_a_page():
    pasted = TEXT.replace("span_m = ", "span_m\u00a0=\u00a0").replace("x_m = -7", "x_m = \u22127")
    assert keraunic.loads(pasted) == keraunic.loads(TEXT)


@few_strokes()
def test_format_1_opens_whole():
    line = keraunic.load(FORMATS / "line-1.toml")
    results = keraunic.rate(line), keraunic.surge(line)
    used = {each.key: each.value for result in results for each in result.assumptions}
    assert used["lightning.flashes_per_km2_yr"] == 5
    assert (used["wire.A.cfo_kv"], used["wire.B.factor"], used["stroke.peak_ka"]) == (900, 1.2, 50)
    assert list(results[0].by_circuit) == ["north", "2"]
    parts = (*results[0].sections, *results[0].alternatives, *results[0].parallel)
    assert [each.name for each in parts] == ["plain", "hills", "discs", "twin"]


@few_strokes()
def test_format_1_opens_whole_with_its_devices():
    line = keraunic.load(FORMATS / "line-1-devices.toml")
    results = keraunic.rate(line), keraunic.surge(line)
    used = {each.key: each.value for result in results for each in result.assumptions}
    keys = ("arrester.top.first", "shunt.1.capacitance_nf", "footing.every", "lightning.decay_m")
    assert [used[key] for key in keys] == [2, 1, 2, 7000]
    assert results[0].induced.reach_m == 500
    assert results[1].wire_kv["P"][0].max > -10


def test_every_mistake_comes_at_once_and_only_once(saved):
    text = TEXT.replace("span_m = 300", "span_m = 300,5").replace(
        "length_m = 2.15", "length_m = -2"
    )
    text = text.replace("resistance_ohm = 50", "resistence_ohm = 50").replace(
        "flashes_per_km2_yr = 6", "shape = cosin"
    )
    text = text.replace("x_m = 7,", "x_m = 7, sag_m = 20,").replace(
        "peak_ka = 100", "peak_ka = 100 kA"
    )
    found = [(each.key.split(",")[0], each.cause) for each in mistakes(saved(text))]
    assert [cause for key, cause in found if key.startswith("line ")] == [
        "has a decimal comma",
        "has text without quotes",
        "has a unit after a number",
    ]
    assert {key for key, _ in found[3:]} == {
        "insulation.length_m",
        "footing.resistence_ohm",
        "lightning.shape",
        "lightning.flashes_per_km2_yr",
        "wire.C.sag_m",
    }
    assert len(found) == 8


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"footing.resistance_ohm": "20"}, 'resistance_ohm = "20": not a number'),
        ({"footing.resistance_ohm": True}, "not a number"),
        ({"footing.resistance_ohm": "2,5"}, "decimal comma"),
        ({"footing.resistance_ohm": float("inf")}, "not a finite number"),
        ({"footing.resistance_ohm": [[10, 0.5], [20, 0.3]]}, "add up to 0.8"),
        ({"footing.resistance_ohm": [[10, 0, 5]]}, "decimal comma"),
        ({"footing.span_m": 300}, "It belongs in [line]"),
        ({"line.span": 300}, 'Did you mean "span_m"'),
        ({"line": {"spanm": 300, "voltage_kv": 230}}, 'Did you mean "span_m"'),
        ({"line.towers": 10**9}, "at most 20000"),
        ({"line.tower_table": "towers.csv"}, "towers.csv: "),
        ({"rate.mechanisms": ["backflsh"]}, 'Did you mean "backflash"'),
        ({"rate.mechanisms": []}, "empty"),
        ({"lightning.channel_ohm": float("nan")}, "not a number"),
        ({"lightning.currents.median_ka": 30}, "lightning.currents.sigma_ln: missing"),
        ({"lightning.thunder_days": 9, "lightning.flashes_per_km2_yr": 1}, "given too"),
        ({"soil.resistivity_ohm_m": None}, "soil.resistivity_ohm_m: missing"),
        ({"insulation.cfo_kv": 120}, "too weak"),
        ({"insulation.model": "disruptive-effect", "insulation.exponent": 2}, "critical_kv_us"),
        ({"wire.A.cfo_kv": -1}, "wire.A.cfo_kv = -1"),
        ({"wire.a.x_m": 1}, 'Did you mean "A"'),
        ({"wire.A.x_m": 0}, "touches wire A"),
        ({"wire.A.x_m": -4.5, "wire.S1.sag_m": 9}, "touches wire A"),
        ({"wire.A.name": "B"}, "two wires"),
        ({"wire.A.name": "a\x1b[2J"}, "control character"),
        ({"wire.A.bundle": 2}, "bundle_spacing_m: missing"),
        ({"wire": [{"name": "A"}] * 49}, "limit of 48"),
        ({"terrain.slope_deg": 70}, "not above ground"),
        ({"tower.shape": "cone"}, "base_radius_m: missing"),
        ({"tower.shape": "cone", "tower.base_radius_m": 50}, "too large for this tower"),
        ({"stroke.hits": "S3"}, "not a place"),
        ({"stroke.front_us": None}, "stroke.front_us: missing"),
        ({"stroke.half_value_us": 4}, "too short"),
        ({"stroke.steepness_ka_per_us": 2}, "does not fit"),
        ({"line.towers": 5, "stroke.tower": 6}, "beyond the line's end"),
        ({"line.towers": 5, "stroke.tower": 5, "stroke.hits": "midspan"}, "beyond the line's end"),
        ({"solver.step_ns": 200}, "cross the tower"),
        ({"solver.step_ns": 0.1, "solver.duration_us": 100}, "limit of 200,000"),
        ({"format": 2}, "Upgrade"),
    ],
)
def test_one_mistake_gets_one_message_with_its_remedy(saved, overrides, words):
    (problem,) = mistakes(saved(), overrides)
    assert words in str(problem)
    assert problem.remedy
    assert str(problem).isprintable()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "wire: missing"),
        (b"PK\x03\x04\x00\x00\xff\xfe" + b"x" * 99, "not a text file"),
        (b"#" * 2_000_001, "limit of 2 MB"),
        ("a = " + "[" * 5000, "too deep"),
        (TEXT + "[line]\n", "repeats"),
        (TEXT.replace('"phase"', "“phase”"), "curly quotes"),
        (TEXT.replace("x_m = 4.5", "x_m = 4,5"), "decimal comma"),
        (TEXT.replace("[tower]", "[tower]\ncrossarms = False"), "lower case"),
    ],
    ids=range(8),
)
def test_a_file_that_cannot_be_read_says_why(saved, content, words):
    assert words in str(mistakes(saved(content))[0])


def test_a_missing_file_offers_its_neighbour(saved):
    assert 'Did you mean "line.toml"' in str(mistakes(saved().with_name("lien.toml"))[0])


def test_a_study_asks_only_for_what_it_needs():
    no_stroke = keraunic.loads(TEXT, {"stroke": {}, "rate.strokes": 100})
    no_density = keraunic.loads(TEXT, {"lightning": {}, "soil.permittivity": 10})
    assert keraunic.rate(no_stroke).strokes == 100
    assert keraunic.surge(no_density).peak_ka == 100
    for study, line in ((keraunic.surge, no_stroke), (keraunic.rate, no_density)):
        with pytest.raises(keraunic.InputError, match="missing") as raised:
            study(line)
    assert pickle.loads(pickle.dumps(raised.value)).problems == raised.value.problems


def test_an_unlikely_value_gets_a_warning():
    assert keraunic.surge(keraunic.loads(TEXT)).warnings == ()
    (warning,) = keraunic.surge(keraunic.loads(TEXT, {"wire.S1.height_m": 300})).warnings
    assert "wire.S1.height_m = 300" in warning


def test_setting_one_of_two_alternatives_replaces_the_other():
    keys = {"insulation.cfo_kv": np.float64(1400), "lightning.thunder_days": np.int64(16)}
    line = keraunic.loads(TEXT, keys | {"footing.ionisation_kv_per_m": "none"})
    assert (line.insulation.gap_m, line.lightning.density_per_km2_yr) == pytest.approx((2.5, 1.28))
    assert line.footing.ionisation_kv_per_m is None


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10,20.5,inf", [10, 20.5, np.inf]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("30:10:-10", [30, 20, 10]),
        ("love, ieee-1243", ["love", "ieee-1243"]),
        ('"a,b",[[1,2],[3,4]],{a=1,b=2}', ["a,b", [[1, 2], [3, 4]], {"a": 1, "b": 2}]),
    ],
)
def test_values_to_vary(text, values):
    assert parse_options([], [f"k={text}"]) == ({}, [{"k": each} for each in values], [])


@pytest.mark.parametrize(
    "varies",
    [["k"], ["k=1:5"], ["k=1:5:0"], ["k=5:1:1"], ["k=0:1e99:1"], ["a=1:200:1", "b=1:200:1"]],
)
def test_grids_that_are_refused(varies):
    assert len(parse_options([], varies)[2]) == 1


anything = st.recursive(
    st.floats() | st.integers(-5, 500) | st.booleans() | st.text(max_size=5) | st.just("none"),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)
any_key = st.sampled_from([key.replace("wire.", "wire.A.") for key in declared_keys()])


@settings(max_examples=300)
@given(st.dictionaries(any_key, anything, min_size=1, max_size=3))
def test_any_value_gives_a_finite_result_or_a_message(overrides):
    try:
        result = keraunic.surge(keraunic.loads(TEXT, {"solver.duration_us": 2} | overrides))
    except keraunic.InputError as error:
        assert error.problems
    else:
        assert np.isfinite(result.waveforms.tower_top_kv).all()


@pytest.mark.parametrize(
    "overrides",
    [
        {"wire.C.sag_m": 20, "wire.A.sag_m": -1},
        {"wire.C.sag_m": 20, "wire.A.sagm": 1},
        {"wire.C.sag_m": 20, "wire.C.diameter_mm": -24},
        {"wire.B.x_m": -7, "wire.C.height_m": -17},
        {"wire.S1.kind": "shiled", "tower.surge_impedance_ohm": "none"},
        {"arrester": [{"wires": ["A"]}], "line.span_m": -1},
    ],
)
def test_one_mistake_hides_no_other(saved, overrides):
    assert len(mistakes(saved(), overrides)) == 2


@pytest.mark.parametrize(
    ("right", "typed", "cause"),
    [
        ("span_m = 300", "span_m = 300;", "ends in a comma or semicolon"),
        ("span_m = 300", "span_m = 1,200.5", "has a thousands separator"),
        ("span_m = 300", "span_m = 300\nspan_m = 200", "repeats a key or a table"),
        ("angle_deg = 0 },", "angle_deg = 0 }", "lacks a comma at its end"),
        ("x_m = -7", "x_m = –7", "has a dash for a minus sign"),
        ('"230 kV, ionising soil"', "230 kV line", "has text without quotes"),
        ("230 kV, ionising soil", "Norte\\Sul", "has a backslash in its text"),
    ],
)
def test_a_slip_of_syntax_hides_no_other_mistake(saved, right, typed, cause):
    text = TEXT.replace(right, typed).replace("resistance_ohm", "resistence_ohm")
    assert [each.cause for each in mistakes(saved(text))] == [cause, "not a known key"]


def test_a_rule_of_dashes_does_not_change_the_code_page(saved):
    text = named("Línea año") + "# ————————\n"
    assert keraunic.load(saved(text.encode("cp1252"))).name == "Línea año"


def test_keys_of_other_models_and_commands_are_ignored(saved):
    idle = {"insulation.factor": 0, "tower.inductance_uh": -1, "rate.mechanisms": ["induced"]}
    (line,) = read_cases(saved(), [idle | {"lightning.flashes_per_km2_yr": 900}], SURGE_NEEDS)
    result = keraunic.surge(line)
    assert result.tower_top_kv == keraunic.surge(keraunic.loads(TEXT)).tower_top_kv
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"footing.resistance_ohm": [[0.3, 20], [7, 80]]}, "resistance_ohm = 0.3"),
        ({"wire.A.sag_m": 16, "line.span_m": 100}, "large for this span"),
        ({"wire.A.x_m": -0.1}, "only 0.1 m from wire A"),
        ({"wire.A.angle_deg": 120}, "has the angle of wire A"),
        ({"wire.A.bundle_spacing_m": 0.4}, "plays no part"),
        ({"tower": "none"}, "plain pole"),
    ],
)
def test_doubtful_input_gets_a_warning(overrides, words):
    assert words in " ".join(keraunic.surge(keraunic.loads(TEXT, overrides)).warnings)
