"""`correlate` on files: its options, names, messages and output."""

import csv
import gzip
import json

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely
from pyproj import Geod

import keraunic
from keraunic.examples import STORM_OPTIONS, storm_files
from keraunic.observed.periods import iso
from validation import storms

ROUTE, STROKES, OUTAGES = storm_files()
HOSTILE = "=1+1 <script>x</script> $a_$ São João"
MINI = """time,latitude,longitude,peak_ka,semi_major_m,semi_minor_m,angle_deg
2022-01-01T12:00:00.123456789Z,0,0.05,-30,50,50,0
2022-01-01T15:00:00Z,0.2,0.05,-40,50,50,0
"""


def network(folder, names, log):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name} if name else {},
            "geometry": {"type": "LineString", "coordinates": [[0, k / 5], [0.1, k / 5]]},
        }
        for k, name in enumerate(names)
    ]
    paths = [folder / name for name in ("route.geojson", "strokes.csv", "log.csv")]
    texts = json.dumps({"type": "FeatureCollection", "features": features}), MINI, log
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, "utf-8")
    return paths


def test_the_example_is_the_simulations_and_its_culprits_are_found(command):
    done = command("correlate", "--example", "--json", "--workers", 1)
    answer = json.loads(done.stdout)
    result = keraunic.correlate(ROUTE, STROKES, OUTAGES, workers=2, **STORM_OPTIONS).to_dict()
    assert "simulated" in answer["warnings"].pop(0)
    assert answer["notices"].pop(0)["code"] == "simulated-example"
    assert answer == result
    made, _, culprits = storms.example()
    assert answer["strokes"]["read"] == len(made.located)
    assert answer["lines"][0]["buffer_m"] == pytest.approx(251, abs=0.05)
    for outage, culprit in zip(answer["lines"][0]["outages"], culprits, strict=True):
        assert (outage["verdict"] == "lightning") == (culprit >= 0)
        if culprit in made.located:
            assert outage["best_match"]["time"][:26] == iso(made.strokes.time_ns[culprit])[:26]


def test_real_strokes_give_the_independently_integrated_figures(shared):
    cases = shared / "cases" / "correlate"
    strokes = sorted((shared / "data" / "strokes").glob("merlin-*.csv"))
    (line,) = keraunic.correlate(cases / "route.geojson", strokes, cases / "outages.csv").lines
    assert line.expected_strikes == pytest.approx(44.44, abs=0.02)
    assert line.outages[2].most_probable.time == "2022-06-08T19:49:17.004895300Z"
    assert line.outages[2].most_probable.probability == pytest.approx(0.8217, abs=3e-4)


def test_names_match_whatever_their_case_accents_and_spacing(tmp_path):
    rows = ["SAO JOAO-Itá", "lt 12-3", "são  joão – ita", "LT 123", "São Joan - Itá"]
    log = "time,line\n" + "".join(f"2022-01-01T12:0{k}Z,{name}\n" for k, name in enumerate(rows))
    files = network(tmp_path, ["São João - Itá", "LT 1-23", "LT 12-3"], log)
    result = keraunic.correlate(*files)
    assert [[each.row for each in line.outages] for line in result.lines] == [[2, 4], [], [3]]
    assert [(each.name, each.rows) for each in result.unmatched] == [
        (rows[3], (5,)),
        (rows[4], (6,)),
    ]
    assert result.unmatched[1].nearest == "São João - Itá"
    alone = keraunic.correlate(*files, line="lt 1-23", outage_line="LT 123")
    assert [[each.row for each in line.outages] for line in alone.lines] == [[5]]


def test_a_log_of_other_lines_gives_no_vulnerability(tmp_path):
    log = "time,line\n2022-01-01T12:00Z,B\n"
    result = keraunic.correlate(*network(tmp_path, ["A"], log))
    assert (result.lines[0].outages, result.lines[0].vulnerability) == ((), None)
    assert any("--outage-line" in each for each in result.warnings)
    assert keraunic.correlate(*network(tmp_path, [""], log)).lines[0].lightning_outages == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "does not say which line"),
        ({"line": "LT 3"}, "fits no one line"),
        ({"bufer_m": 3}, 'Did you mean "buffer_m"'),
        ({"buffer_m": -1, "window_min": "1,5"}, "(?s)--buffer-m.*too small.*decimal comma"),
        ({"sectors": 0}, "out of range"),
        ({"sector_km": [5, 2]}, "does not rise"),
        ({"line": "LT 1", "sector_km": 50}, "past the end"),
        ({"ellipse_confidence": 99}, "write 0.99"),
        ({"line": "LT 1", "coverage": "2022"}, "--coverage"),
    ],
)
def test_mistakes_name_their_option(tmp_path, options, words):
    files = network(tmp_path, ["LT 1", "LT 2"], "time,cause\n2022-01-01T12:00Z,?\n")
    with pytest.raises(keraunic.InputError, match=words):
        keraunic.correlate(*files, **options)


def test_all_files_mistakes_come_at_once(command):
    done = command("correlate", "--route", "a.kml", "--strokes", "b.csv", "--outages", "c.csv")
    assert (done.returncode, done.stderr.count("no such file")) == (2, 3)


def test_flags_set_and_vary_reach_the_study(command, tmp_path):
    route, strokes, _ = network(tmp_path, ["A"], "")
    strokes.write_bytes(gzip.compress(MINI.replace("peak_ka", "Wumms").encode()))
    done = command(
        *(
            "correlate",
            "--route",
            route,
            "--strokes",
            strokes,
            "--sector-km",
            "2,4.5",
            "--out",
            "out",
        ),
        *(
            "--stroke-column",
            "peak=Wumms",
            "--set",
            "current_unit=kA",
            "--vary",
            "min_current_ka=10,35",
        ),
    )
    assert "Expected strikes: 0 to 1.00" in done.stdout, done.stderr
    runs = json.loads((tmp_path / "out" / "result.json").read_text())["runs"]
    assert [each["to_km"] for each in runs[0]["result"]["lines"][0]["sectors"]][:2] == [2, 4.5]


def test_the_files_written_open_elsewhere_and_keep_text_as_text(tmp_path):
    log = f"time,line,cause\n2022-01-01T12:00:00.125Z,{HOSTILE},@x\n2022-01-01T14:00Z,{HOSTILE},\n"
    result = keraunic.correlate(*network(tmp_path, [HOSTILE, "B"], log))
    out = keraunic.save(result, tmp_path / "out").parent
    page = (out / "report.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and "1 of 2 outages" in page
    with (out / "outages.csv").open(encoding="utf-8-sig", newline="") as file:
        row = next(csv.DictReader(file))
    assert (row["line"], row["logged_cause"]) == (f"'{HOSTILE}", "'@x")
    head, first, _ = openpyxl.load_workbook(out / "tables.xlsx")["outages"].values
    assert (
        dict(zip(head, first, strict=True))["best_match_time"] == "2022-01-01T12:00:00.123456789Z"
    )

    layers = {
        name: shapely.from_wkb(pyogrio.raw.read(out / f"{name}.geojson")[2])
        for name in ("lines", "sectors", "outages", "candidates", "ellipses")
    }
    assert list(map(len, layers.values())) == [2, 6, 2, 1, 1]
    assert shapely.is_valid(layers["sectors"]).all()
    geod, length_m = Geod(ellps="WGS84"), 1000 * result.lines[0].length_km
    area_m2 = sum(geod.geometry_area_perimeter(each)[0] for each in layers["sectors"][:3])
    assert area_m2 == pytest.approx(500 * length_m + np.pi * 250**2, rel=1e-3)
    assert geod.geometry_area_perimeter(layers["ellipses"][0])[0] == pytest.approx(
        np.pi * 50**2, 0.01
    )


def test_a_report_with_no_stroke_near_and_no_log(tmp_path):
    route, strokes, _ = network(tmp_path, ["A"], "")
    strokes.write_text(MINI.replace(",0.05,", ",40.05,"))
    page = keraunic.save(keraunic.correlate(route, strokes), tmp_path / "out").read_text("utf-8")
    assert "so there is no data" in page


def test_a_line_column_under_an_unusual_heading_is_found_by_its_names(tmp_path):
    log = "time,Ativo X\n2022-01-01T12:00Z,Alpha\n2022-01-01T15:00Z,Beta\n"
    result = keraunic.correlate(*network(tmp_path, ["Alpha", "Beta"], log), line="Alpha")
    assert [each.row for each in result.lines[0].outages] == [2]


def test_a_line_that_is_drawn_shorter_than_it_says_is_pointed_out(shared):
    route, strokes = (
        shared / "data/routes/brazil-south.zip",
        shared / "data/strokes/entln-layout.csv",
    )
    names = [
        "LT 525 kV Areia - Campos Novos, C1",
        "LT 525 kV Marmeleiro 2 - Santa Vitória do Palmar, C2",
    ]
    (warning,) = (
        e for e in keraunic.correlate(route, strokes, line=names).warnings if "length" in e
    )
    assert [each in warning for each in names] == [True, False]
