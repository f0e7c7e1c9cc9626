"""What a stroke file's cells show, whatever their headings. All rows are made up."""

import json
from zipfile import ZipFile

import numpy as np
import pytest

from keraunic.io.strokes import stroke_files
from keraunic.studies.correlate.options import CorrelateOptions

HEAD, ROW = "time,lat,lon,peak_ka", "2022-06-08T19:46:07Z,28.7,-81.1,-12.6"
WHEN_NS = np.datetime64("2022-06-08T19:46:07", "ns").astype(int)


@pytest.fixture
def read(tmp_path):
    def reading(*lines, path=tmp_path / "strokes.txt", **options):
        if lines:
            path.write_text("\n".join([*lines, ""]), "utf-8")
        (file,) = stroke_files([path], CorrelateOptions(location_error_m=300, **options))
        strokes, *_ = list(file.batches())
        return strokes, " ".join(file.reading().warnings)

    return reading


def table(heading, *cells):
    return f"{HEAD},{heading}", *(f"{ROW},{cell}" for cell in cells * 2)


@pytest.mark.parametrize(
    ("heading", "cloud", "ground"),
    [
        ("Descr", "Cloud pulse", "Negative CG stroke"),
        ("Xq", "In-cloud lightning", "-CG flash"),
        ("Xq", "Descarga intranuvem", "Raio nuvem-solo"),
        ("Art", "Wolkenblitz", "Erdblitz"),
        ("Xq", "intra-nuage", "nuage-sol"),
        ("CLD_IND", "1", "0"),
    ],
)
def test_types_under_any_heading(read, heading, cloud, ground):
    assert read(*table(heading, cloud, ground))[0].is_cloud.tolist() == [True, False] * 2


@pytest.mark.parametrize(
    "column",
    [
        ("mode", 0, 1),
        ("Xq", 1, 2),
        ("Xq", "pilvi", "maa"),
        ("Xq", "x", ""),
        ("Xq", "CG", "T2"),
        ("icHeight", 0, 8000),
    ],
)
def test_a_column_that_may_tell_types_is_named(read, column):
    warnings = read(*table(*column))[1]
    assert f'"{column[0]}" was left unread, and all rows are taken as ground' in warnings
    assert not read(*table(*column), stroke_column={"type": "none"})[1]


@pytest.mark.parametrize(
    "column",
    [
        ("sensors", 4, 5),
        ("multiplicity", 1, 2),
        ("chi2", 0.5, 1.5),
        ("Region", "Lakes", "Coast"),
        ("Xq", "Real", "Real"),
        ("icHeight", 0, 0),
        ("type,mode", "CG,0", "IC,1"),
    ],
)
def test_ordinary_columns_draw_no_warning(read, column):
    assert not read(*table(*column))[1]


def test_a_height_in_the_cloud_marks_a_pulse(read):
    strokes, _ = read(*table("icHeight", 8000, 0, ""), stroke_column={"is_cloud": "icHeight"})
    assert strokes.is_cloud.tolist() == [True, False, False] * 2


def test_the_zone_of_a_reply(read):
    stroke = {"time": "2022-06-08 15:46:07", "lat": 28.7, "lon": -81.1, "peak_ka": -12.6}
    for zone in ({"timezone": "America/New_York"}, {"meta": {"tz": "-04:00"}}):
        for reply in (zone | {"strikes": [stroke]}, {"strikes": [stroke]} | zone):
            assert read(json.dumps(reply))[0].time_ns.tolist() == [WHEN_NS]
    in_utc = {"timezone": "Asia/Tokyo", "strikes": [stroke | {"time": "2022-06-08T19:46:07Z"}]}
    assert read(json.dumps(in_utc))[0].time_ns.tolist() == [WHEN_NS]
    many, zone = {"strikes": [stroke] * 40_000}, {"timezone": "America/New_York"}
    assert read(json.dumps(zone | many))[0].time_ns[0] == WHEN_NS
    strokes, warnings = read(json.dumps(many | zone))
    assert strokes.time_ns[0] == WHEN_NS or "was not applied" in warnings


@pytest.mark.parametrize(
    "lines",
    [
        ["YYYY,MM,DD,HH,MI,SS,LAT,LON,KA", "2022,06,08,19,46,07.0,28.7,-81.1,-12.6"],
        ["yyyy,mm,dd,hh,mm,ss,y,x,kA", "2022,06,08,19,46,07.0,28.7,-81.1,-12.6"],
        ["time=2022-06-08 19:46:07; lat=28.7; lon=-81.1; amp=-12.6 kA; type=CG"],
        ["Time: 2022-06-08T19:46:07Z, Lat: 28.7, Lon: -81.1, Current: -12.6kA"],
        ["time,lat,lon,current", "2022-06-08T19:46:07Z,28.7,-81.1,-12600 A"],
    ],
)
def test_short_parts_of_a_date_and_units_in_cells(read, lines):
    strokes, warnings = read(*lines)
    assert strokes.time_ns.tolist() == [WHEN_NS] and not warnings
    assert strokes.peak_ka == pytest.approx([-12.6])


def test_metadata_in_a_zip_is_passed_over(read, tmp_path):
    with ZipFile(path := tmp_path / "strokes.zip", "w") as archive:
        archive.writestr("strokes_with_metadata.csv", f"{HEAD}\n{ROW}\n")
        archive.writestr("about.xml", "<a/>")
        archive.writestr("manifest.json", "{}")
    strokes, warnings = read(path=path)
    assert strokes.size == 1 and "about.xml" in warnings and "manifest.json" in warnings
