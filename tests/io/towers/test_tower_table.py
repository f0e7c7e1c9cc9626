"""Tower tables as people save them, and their mistakes."""

import json

import openpyxl
import pytest

import keraunic
from keraunic.case.towers.line import TowerBuilder
from keraunic.studies.rate.checks import TOWER_CHECKS
from tests.folders import FORMATS

CLEAN = "tower,span_m,footing_ohm\nT1,250.5,12.5\nT2,300,40\nT3,,8\n"
BY_FORMULA = {"rate.method": "two-point"}


@pytest.fixture
def load(tmp_path):
    def loaded(table, keys=None):
        (tmp_path / "t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "l.toml").write_text(keraunic.example("138kv-plan"), "utf-8")
        own = {"line.tower_table": "t.csv", "line.length_km": "none"}
        return keraunic.load(tmp_path / "l.toml", own | (keys or {}))

    return loaded


def cells(case):
    return [(row.name, row.span_m, row.keys) for row in case.line.tower_table.rows]


def test_format_1_opens_whole():
    case = keraunic.load(FORMATS / "line-1-towers.toml")
    line = TowerBuilder(case, TOWER_CHECKS).line()
    towers = [structure.case for structure in line.structures]
    assert line.spans_m.tolist() == [222, 333, 222]
    assert line.flashes_per_km2_yr == pytest.approx([5, 0.04 * 60**1.25, 6.5, 5])
    assert [structure.is_earthed for structure in line.structures] == [True, True, False, True]
    assert [each.insulation.discs for each in towers] == [11, 10, 9, 11]
    assert [each.air.altitude_m for each in towers][1:3] == [case.air.altitude_m, 900]
    assert [[a.wires for a in each.arrester] for each in towers] == [[], [("C",)], [("A", "B")], []]
    second = towers[1]
    assert [(w.height_m, w.sag_m) for w in second.wire[:2]] == [(31.5, 5.6), (26.5, 7)]
    assert (second.wire[1].x_m, second.soil.resistivity_ohm_m) == (2.6, 1500)
    assert (second.terrain.mix, second.terrain.slope_deg) == ({"hilly": 1}, 10)
    assert (case.plan.budget, case.measure[0].cost, case.measure[0].in_a_row) == (10, 2.5, 2)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        f"Line 4, surveyed in May\n\n{CLEAN}\n,,\n",
        "Torre;Vão (m);Resistência de aterramento\nT1;250,5;12,5\nT2;300;40\nT3;;8\n".encode(
            "cp1252"
        ),
        "FOOTING_OHM,Tower,Span (m),height_m\n12.5 Ω,T1,250.5 m,\n40,T2,300,\n8,T3,0,\n",
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(load, saved):
    assert cells(load(saved)) == cells(load(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("T2,300,40", "T2,300,", "row 3, column footing_ohm: missing"),
        ("T2,300,40", "T2,,40", "row 3, column span_m: missing"),
        ("T2,300,40", ",300,40", "row 3, column tower: missing"),
        ("T2,300,40", "t1,300,40", "repeats row 2"),
        ("T2,300,40", "T2,300,-4", 'row 3, column footing_ohm = "-4"'),
        ("T2,300,40", "T2,300000,4", 'row 3, column span_m = "300000"'),
        ("T2,300,40", "T2,300,high", "Write a number alone"),
        ("T2,300,40", "T2,300,40,5", "decimal commas"),
        ("T3,,8", "Total,550,8", "is a summary"),
        ("footing_ohm", "footng_ohm", "is it footing_ohm?"),
        ("span_m", "Span (kV)", "cannot be read in kV"),
        ("T2,300,40\nT3,,8\n", "", "has 1 tower"),
    ],
)
def test_a_mistake_is_named_by_row_and_column(load, old, new, said):
    with pytest.raises(keraunic.InputError) as error:
        load(CLEAN.replace(old, new))
    assert said in str(error.value)
    assert "t.csv" in str(error.value)


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("height_m", "9", "row 3 (T2)"),
        ("arresters", "A", "Add an [[arrester]]"),
        ("terrain", "hily", 'Did you mean "hilly"'),
        ("cfo_kv", "50", "too weak"),
    ],
)
def test_a_cell_that_the_line_cannot_take_is_refused(load, column, cell, said):
    table = f"tower,span_m,footing_ohm,{column}\nT1,250,12,\nT2,300,40,{cell}\nT3,,8,\n"
    with pytest.raises(keraunic.InputError) as error:
        keraunic.rate(load(table))
    assert said in str(error.value)
    assert "row 3" in str(error.value)


def test_positions_give_the_spans_and_check_them(load):
    rows = "T1,,12,-25,-49\nT2,,40,-25.003,-49\nT3,,8,-25.005,-49\n"
    placed = load(f"tower,span_m,footing_ohm,latitude,longitude\n{rows}")
    assert [span_m for _, span_m, _ in cells(placed)] == pytest.approx([333, 222, 0], rel=0.005)
    behind = rows.replace("T1,,", "T1,222,").replace("T2,,", "T2,333,")
    warnings = load(f"tower,span_m,footing_ohm,lat,lon\n{behind}").line.tower_table.warnings
    assert "rows 2, 3 the span is not the distance" in warnings[0]


def test_the_template_runs_as_it_is_and_is_never_overwritten(cli, tmp_path):
    (tmp_path / "line.toml").write_text(keraunic.example("138kv-plan"), "utf-8")
    assert cli("template").returncode == 0
    book = openpyxl.load_workbook(tmp_path / "towers.xlsx")
    book["towers"]["C2"] = 77
    book.save(tmp_path / "towers.xlsx")
    assert "is there already" in cli("template").stderr
    keys = "line.tower_table=towers.xlsx", "rate.method=two-point", "footing.resistance_ohm=5"
    found = json.loads(cli("rate", "line.toml", "--json", *(f"--set={k}" for k in keys)).stdout)
    assert [each["footing_ohm"] for each in found["towers"]][:2] == [77, 12]
    assert "towers.xlsx overrides footing.resistance_ohm" in found["warnings"][0]
    assert "made-up towers" in found["warnings"][1]


def test_an_empty_column_of_arresters_removes_none(load):
    keys = {"arrester": [{"wires": ["C"], "rated_kv": 120}]}
    case = load(CLEAN.replace("footing_ohm", "footing_ohm,arresters"), keys)
    assert all(
        structure.case.arrester for structure in TowerBuilder(case, TOWER_CHECKS).line().structures
    )


def test_the_files_hold_every_tower_and_its_name_stays_text(load, tmp_path):
    rows = "=1+1,333,12,-25,-49\n<b>$x,222,40,-25.003,-49\nT3,,8,,\n"
    result = keraunic.rate(load(f"tower,span_m,footing_ohm,latitude,longitude\n{rows}", BY_FORMULA))
    page = keraunic.save(result, tmp_path / "out").read_text("utf-8")
    assert "Along the line" in page and "<b>$x" not in page
    features = json.loads((tmp_path / "out" / "towers.geojson").read_text("utf-8"))["features"]
    assert [each["geometry"] and each["geometry"]["coordinates"] for each in features] == [
        [-49, -25],
        [-49, -25.003],
        None,
    ]
    assert [each["properties"]["rank"] for each in features] == [2, 1, 3]
    name = openpyxl.load_workbook(tmp_path / "out" / "tables.xlsx")["towers"]["A2"]
    assert (name.value, name.data_type) == ("=1+1", "s")


def test_angle_and_response_say_that_they_leave_the_table_out(load):
    for study in (keraunic.angle, keraunic.response):
        assert any("not for those of t.csv" in each for each in study(load(CLEAN)).warnings)


def first_tower(load, columns, cells, keys=None):
    table = f"tower,span_m,footing_ohm,{columns}\nT1,250,12,{cells}\nT2,,8,{cells}\n"
    return TowerBuilder(load(table, keys), TOWER_CHECKS).line().structures[0].case


@pytest.mark.parametrize(
    "keys", [{"wire.A.discs": 9}, {"insulation": {"cfo_kv": 560, "length_m": 1.0}}]
)
def test_a_size_in_the_table_replaces_every_size_in_the_file(load, keys):
    tower = first_tower(load, "cfo_kv", "1120", keys)
    assert [tower.insulation_of(wire).gap_m for wire in tower.phases] == pytest.approx([2] * 3)


def test_a_height_is_not_counted_twice(load):
    def heights_m(*arguments):
        return [wire.height_m for wire in first_tower(load, *arguments).wire]

    assert heights_m("height_m,wire.A.height_m", "35,28") == [35, 28, 27.5, 25]
    tall = {"section": [{"name": "a", "share": 1, "set": {"wire.S.height_m": 35}}]}
    assert heights_m("height_m", "35", tall)[0] == 35
    with pytest.raises(keraunic.InputError, match="Make them agree"):
        heights_m("height_m,wire.S.height_m", "35,38")


def test_a_formula_refuses_a_pole_with_no_earth(load):
    with pytest.raises(keraunic.InputError, match=r"row 3 .* takes every tower as earthed"):
        keraunic.rate(load(CLEAN.replace("300,40", "300,none"), BY_FORMULA))


IN_METRES = (
    "tower,span_m,height_m,footing_ohm\n1,304.8,30.48,30\n2,152.4,36.576,1200\n3,,27.432,20\n"
)
IN_FEET = "1,1000,100,30\n2,500,120,1200\n3,,90,20\n"


def sizes(case):
    return [(row.span_m, row.height_m, row.keys) for row in case.line.tower_table.rows]


@pytest.mark.parametrize(
    "saved",
    [
        f"tower,span_ft,height_ft,footing_ohm\n{IN_FEET}",
        f"Tower,Span,Height,Footing resistance\n,ft,ft,ohm\n{IN_FEET}",
        f"Structure,Ahead,Struct.,Footing\nNumber,Span,Height,Resistance\n,(ft),(ft),(Ω)\n{IN_FEET}",
        "Structure Number,Structure Name,Ahead Span (ft),Struct. Height (ft),Height Adjust (ft),"
        "TFR (kΩ)\n1,t.065,1000,100,0,0.03\n2,t.065,500,120,0,1.2\n3,t.065,0,90,0,0.02\n",
        "Tower,Span,Height,Footing\n1,1000 ft,100',30\n2,500 ft,120',1200\n3,,90',20\n",
        "杆塔号,档距(km),杆塔全高(cm),接地电阻(Ω)\n1,0.3048,3048,30\n2,0.1524,3657.6,1200\n3,,2743.2,20\n",
        IN_METRES.replace("\n", "\n,m,m,Ω\n", 1),
    ],
)
def test_units_are_converted_wherever_they_are_stated(load, saved):
    assert sizes(load(saved)) == sizes(load(IN_METRES))


@pytest.mark.parametrize(
    ("saved", "said"),
    [
        (f"tower,span,height,footing\n{IN_FEET}", "(?s)column span: states no unit.*column height"),
        (f"tower,span_m,height,footing\n{IN_FEET}", "In feet it would be 30.5 m"),
        (IN_METRES.replace("span_m,height_m", "span_ft,height"), 'and "span_ft" is in feet'),
        (f"All sizes in feet\n{IN_METRES.replace('height_m', 'height')}", "is in feet"),
        (f"tower,span_m,height_m,footing\n,ft,ft,\n{IN_FEET}", "cannot be read in ft"),
        (IN_METRES.replace("30.48", "100 ft"), "is not in m"),
        (IN_METRES.replace("height_m", "height").replace("30.48", "100 ft"), "among feet"),
        ("tower,span,footing\n1,70,10\n2,,10\n", "Is the line file in feet"),
    ],
)
def test_a_doubtful_unit_is_refused(load, saved, said):
    with pytest.raises(keraunic.InputError, match=said):
        load(saved)


def test_feet_under_a_heading_of_metres_are_remarked(load):
    warnings = load(f"tower,span_m,height_m,footing_ohm\n{IN_FEET}").line.tower_table.warnings
    assert len([each for each in warnings if "In feet it would be" in each]) == 2
    assert not load(IN_METRES.replace("_m,", ",").replace("1200", "12")).line.tower_table.warnings


def test_a_column_that_may_matter_is_named_with_its_field(load):
    table = "tower,span_m,footing_ohm,Owner,Shield wire height\n1,250,10,X,30\n2,,10,X,31\n"
    (warning,) = load(table).line.tower_table.warnings
    assert "Shield wire height (is it height_m?), Owner" in warning


def column(heading, texts, other="footing_ohm"):
    rows = (f"{k};{each};30\n" for k, each in enumerate(texts.split("|"), 1))
    return f"tower;{heading};{other}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("heading", "texts", "is_guessed"),
    [
        ("Back Span (ft)", "700|1000|500|750", False),
        ("SPAN_BK_FT", "0|1000|500|750", False),
        ("SPAN_AHD_FT", "1000|500|750|700", False),
        ("Vano anterior (m)", "|304,8|152,4|228,6", False),
        ("Vão ré (m)", "99|304,8|152,4|228,6", False),
        ("Vano posterior (m)", "304,8|152,4|228,6|-", False),
        ("Vano posterior (m)", "0,00|304,8|152,4|228,6", True),
        ("Span (ft)", "|1000|500|750", True),
        ("Back Span (ft)", "1000|500|750|", True),
        ("Station (ft)", "250|1250|1750|2500", False),
        ("STA (ft)", "-0+50|9+50.00|14+50|22+00", False),
        ("Station (ft)", "25+00|15+00|10+00|2+50", False),
        ("Abscisa", "K0+900|K1+204,8|K1+357,2|K1+585,8", False),
        ("Progresiva (km)", "1|1,3048|1,4572|1,6858", False),
    ],
)
def test_spans_from_those_behind_or_from_stations(load, heading, texts, is_guessed):
    table = load(column(heading, texts, "GND_RES_OHM")).line.tower_table
    assert [row.span_m for row in table.rows] == pytest.approx([304.8, 152.4, 228.6, 0])
    assert [each.code for each in table.warnings] == ["column-guessed"] * is_guessed


def test_stations_are_in_feet_where_the_heights_are(load):
    table = "Str No,Station,Ht (ft),Rg\n1,2+50,90,30\n2,12+50,90,30\n"
    assert cells(load(table))[0][1] == 304.8
    with pytest.raises(keraunic.InputError, match="column Station: states no unit"):
        load(table.replace("+", ""))


@pytest.mark.parametrize(
    ("saved", "said"),
    [
        (column("Vano posterior (m)", "300|150|220"), "ahead of each tower or the one behind"),
        (column("Back Span (m)", "300||220"), "row 3.*to the previous tower"),
        (column("Ahead Span (m)", "|150|220"), "row 2.*to the next tower"),
        (column("Station", "0+00|2+50|5+75"), "how long a station is"),
        (column("Progressiva (m)", "0+00|12+15|25+05"), "how long a station is"),
        (column("Station (m)", "0|300|100|400|700"), "row 4.*lies -200 m"),
        (column("Station (ft)", "0|2+50|5+75"), "row 2.*not a station"),
        (column("Wind Span (ft)", "900|800|700"), r"not understood: Wind Span \(ft\)\."),
        ("T1,250,30\nT2,250,30\nT3,250,30\n", "has no headings"),
        ("tower,span,footing,Units\n1,400,30,ft\n2,,30,ft\n", '"Units" is in feet'),
    ],
)
def test_doubtful_spans_are_refused_with_their_cause(load, saved, said):
    with pytest.raises(keraunic.InputError, match=said):
        load(saved)


@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        (
            "height_m",
            [27, 27, 27, 27, 88.6, 88.6],
            "tower 5, 6. If that is because of feet, 88.6 is 27 m",
        ),
        ("height_m", [25, 27, 30, 80, 90, 95], "tower 4, 5, 6."),
        ("height_m", [18, 27, 33, 45, 27, 52], ""),
        ("span_m", [240, 260, 787, 220, 250, 0], "787 is 240 m"),
        ("span_m", [240, 450, 700, 220, 250, 0], ""),
        ("span_m", [40, 460, 470, 480, 460, 0], ""),
        ("sag_m", [5, 5, 16.4, 5, 6, 5], "16.4 is 5 m"),
        ("wire.S.sag_m", [4, 13, 4, 4, 4, 4], "13 is 3.96 m"),
    ],
)
def test_feet_in_some_rows_are_remarked(load, name, values, said):
    rows = [{"tower": k, "span_m": 250, "footing_ohm": 9, name: e} for k, e in enumerate(values, 1)]
    table = "\n".join(",".join(map(str, e)) for e in (rows[0], *(row.values() for row in rows)))
    warnings = load(table).line.tower_table.warnings
    assert [said in each for each in warnings] == [True] * bool(said)


def test_a_long_span_accounts_for_a_large_sag(load):
    sizes_m = [(250, 5), (250, 5), (450, 15), (250, 15), (250, 5), (0, 5)]
    rows = "".join(f"{k},{span},{sag},9\n" for k, (span, sag) in enumerate(sizes_m))
    assert not load(f"tower,span_m,sag_m,footing_ohm\n{rows}").line.tower_table.warnings
