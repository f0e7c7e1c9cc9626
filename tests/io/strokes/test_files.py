"""Stroke files in every layout. All rows written here are made up."""

import gzip
import json
from datetime import datetime

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from keraunic.errors import InputError
from keraunic.io.strokes import blocks, sniffing, stroke_files
from keraunic.io.tables import read_tables
from keraunic.observed.strokes import LocatedStrokes
from keraunic.studies.correlate.options import CorrelateOptions

NAN = float("nan")
HEAD = "time,latitude,longitude,peak_ka,semi_major_m,semi_minor_m,angle_deg"
ROW = "2021-03-04T05:06:07.012345678Z,-23.5,-52.25,-15.5,400,200,30"
ERROR = {"location_error_m": 700}


def ns(text):
    return int(np.datetime64(text, "ns").astype(np.int64))


WHEN = ns("2021-03-04T05:06:07.012345678")
FULL = (WHEN, -23.5, -52.25, -15.5, False, 400, 200, 30)
ROUND = (WHEN, -23.5, -52.25, -15.5, False, 700, 700, 0)


def read(path, **options):
    (file,) = stroke_files([path], CorrelateOptions(**options))
    batches = list(file.batches())
    strokes = (
        LocatedStrokes._make(map(np.concatenate, zip(*batches, strict=True))) if batches else None
    )
    return strokes, file.reading()


def check(strokes, expected, k=0):
    assert strokes.time_ns[k] == expected[0]
    found = [float(column[k]) for column in strokes[1 : len(expected)]]
    assert found == pytest.approx([float(each) for each in expected[1:]], nan_ok=True)


@pytest.fixture
def saved(tmp_path):
    def save(*lines, name="strokes.txt", encoding="utf-8", end="\n"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes("".join(line + end for line in lines).encode(encoding))
        return path

    return save


def test_merlin(shared):
    paths = sorted((shared / "data/strokes").glob("merlin-*.csv"))
    readings = [read(path) for path in paths]
    assert [strokes.size for strokes, _ in readings] == [9216, 4720, 5865, 2440]
    assert not any(reading.set_aside for _, reading in readings)
    strokes, reading = readings[1]
    assert reading.layout == "MERLIN"
    first = (ns("2022-06-08T17:04:37.0975447"), 28.734444, -82.231667, -34, False, 5000, 500, 279)
    check(strokes, first)


def test_meteocat(shared):
    strokes, reading = read(shared / "data/strokes/meteocat.csv")
    assert (reading.layout, reading.rows, strokes.size) == ("Meteocat", 555, 489)
    assert strokes.is_cloud.sum() == 183
    (aside,) = reading.set_aside
    assert (aside.count, aside.rows[-1]) == (66, 556)
    assert "not in degrees" in aside.cause
    time_ns = ns("2021-11-10T00:06:12.85996")
    check(strokes, (time_ns, 41.020473, 2.2049067, -9.9715004, False, 8700, 600, 141.5))


def test_nldn_and_entln(shared):
    strokes, _ = read(shared / "data/strokes/nldn-layout.txt")
    assert strokes.is_cloud.tolist() == [True, False, True]
    check(strokes, (ns("2023-12-24T00:57:01.123456789"), 33.582, -101.881, 12, True, 400, 200, 75))
    path = shared / "data/strokes/entln-layout.csv"
    strokes, reading = read(path)
    second = (ns("2023-12-24T00:57:26.987654321"), 33.590077, -102.032033, 9.876, False)
    check(strokes, (*second, 693, 108, 99), 1)
    assert "--ellipse-axes" in reading.warnings[0]
    strokes, reading = read(path, ellipse_axes="full")
    check(strokes, (*second, 346.5, 54, 99), 1)
    assert (reading.understood["ellipses"], reading.warnings) == ("full axes", ())


UALF = (
    "0 2021 3 4 5 6 7 12345678 -23.5 -52.25 -15.5 0 5 7 30.00 0.40 0.20 0.9 4.5 20.1 -3.5 0 1 0 1"
)
UALF_2 = (
    "2 3 2021 3 4 5 6 7 12345678 -23.5 -52.25 0 0 -15.5 0 1 0 5 7 30 0.4 0.2 1 4.5 20.1 3.5 0 1 0 1"
)
WAVE = (*FULL, 4.5, 20.1, 3.5)
VAISALA = {
    "time": "2021-03-04T05:06:07.012Z",
    "signalStrengthKA": -15.5,
    "cloud": False,
    "ellSemiMajM": 400,
    "ellSemiMinM": 200,
    "ellAngleDeg": 30,
    "nsOfMs": 345678,
    "riseTimeNs": 4500,
    "peakToZeroNs": 20100,
    "maxRateRiseKApUsec": 3.5,
}
POINT = {"type": "Point", "coordinates": [-52.25, -23.5]}
RECORD = VAISALA | {"location": POINT}
FEATURE = {"type": "Feature", "geometry": POINT, "properties": VAISALA}
NO_CURRENT = (WHEN, -23.5, -52.25, NAN, False, 700, 700, 0)
DAY, CLOCK = "03/04/21", "05:06:07.012345678"
LAYOUTS = [
    ("UALF", UALF, WAVE),
    ("UALF", "1" + UALF[1:].replace(" ", "\t"), WAVE),
    ("UALF", "Lightning for March\n\n  " + UALF.replace(" ", "   ") + " ", WAVE),
    ("UALF 2", UALF_2.replace(" ", "\t"), WAVE),
    ("NLDN long text", f"{DAY} {CLOCK} -23.5 -52.25 -15.5 kA 0 0.4 0.2 2.0 30 0.8 4 G", FULL),
    ("NLDN short text", f"{DAY} {CLOCK}  -23.5 -52.25  -15.5 kA", ROUND),
    ("RINDAT text", f"{DAY} {CLOCK} -23.5 -52.25 G -15.5 kA 1.3 6", ROUND),
    ("RINDAT text", f"2021-03-04 {CLOCK} -23.5 -52.25 -15.5 kA G 1 4", ROUND),
    ("Meteorage", f"04.03.2021 {CLOCK} UTC|-52.25|-23.5|-15.5|1|2|0|0.4|1.1|2.0|30|5|x", FULL),
    ("WWLLN", f"2021/3/4,{CLOCK}, -23.5000, -52.2500, 12.3, 6", NO_CURRENT),
    ("Blitzortung", f"time,lat,lon,alt,pol,mds,mcg\n{WHEN},-23.5,-52.25,0,0,9000,150", NO_CURRENT),
    (
        "Blitzortung",
        json.dumps({"time": WHEN, "lat": -23.5, "lon": -52.25, "mds": 9000, "sig": [{"lat": 1}]}),
        NO_CURRENT,
    ),
    (
        "FMI",
        "time,lat,lon,multiplicity,peak_current,cloud_indicator,ellipse_major\n"
        f"2021-03-04T{CLOCK}Z,-23.5,-52.25,1,-15.5,0,0.4",
        ROUND,
    ),
    (
        "Vaisala API",
        f"longitude,latitude,{','.join(VAISALA)}\n"
        f"-52.25,-23.5,{','.join(map(str, VAISALA.values()))}",
        WAVE,
    ),
    ("Vaisala API", json.dumps(RECORD), WAVE),
    ("Vaisala API", json.dumps([RECORD], indent=1), WAVE),
    ("Vaisala API", json.dumps({"type": "FeatureCollection", "features": [FEATURE]}), WAVE),
]


@pytest.mark.parametrize(("name", "text", "expected"), LAYOUTS)
def test_each_layout_is_recognised(saved, name, text, expected):
    strokes, reading = read(saved(text), **ERROR)
    assert (reading.layout, reading.rows, strokes.size) == (name, 1, 1)
    check(strokes, expected)
    assert [c.dtype.name for c in strokes[:5]] == ["int64", *["float64"] * 3, "bool"]


TABLES = [
    f"{HEAD}\n{ROW}",
    f"# {HEAD}\n{ROW}",
    f"{HEAD},\n{ROW},",
    f"sep=;\n{HEAD}\n{ROW}".replace(",", ";"),
    f"{HEAD}\n{ROW}".replace(",", "  "),
    f"{','.join(LocatedStrokes._fields)}\n{WHEN},-23.5,-52.25,-15.5,false,400,200,30,,,",
    "Relatório de descargas;;\n\n"
    "DATA;HORA;Latitude;Longitude;Corrente (kA);Tipo;"
    "Semieixo maior (km);Semieixo menor (km);Ângulo\n"
    ";;;;;;;;\n2021-03-04;05:06:07,012345678;-23,5;-52,25;-15,5;NS;0,4;0,2;30",
    "Año;Mes;Día;Hora;Minuto;Segundo;Nanosegundos;Latitud;Longitud;Corriente (A);Polaridad;"
    "Semieje mayor (m);Semieje menor (m);Ángulo\n"
    "2021;3;4;5;6;7;12345678;23,5 S;52°15' O;15.500;negativa;400;200;30",
    "Date,Time (UTC-3),ns,Lat,Lon (W),Amplitude kA,Full major axis km,Full minor axis km,Bearing\n"
    "2021-03-04,02:06:07,12345678,-23.5,52.25,-15.5,0.8,0.4,30",
    'time,lat,lon,"current\n(kA)",semi major,semi minor,angle\nUTC-3,deg,deg,,km,km,deg\n'
    "2021-03-04 02:06:07.012345678,-23.5,-52.25,-15.5,0.4,0.2,30",
    f"{HEAD.replace('_ka', '_a')}\n{ROW}".replace("-15.5", "-15\u202f500"),
    f"Times in America/Sao_Paulo\n{HEAD}\n{ROW.replace('T05', ' 02').replace('Z', '')}",
    f"{HEAD}\n{WHEN // 10**9}.012345678{ROW[ROW.index(',') :]}",
]


@pytest.mark.parametrize("text", TABLES)
def test_usual_headings(saved, text):
    strokes, reading = read(saved(text))
    assert (reading.rows, reading.warnings) == (1, ())
    check(strokes, FULL)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_rows_keep_their_numbers_across_blocks(saved, monkeypatch, encoding, end):
    monkeypatch.setattr(sniffing, "BLOCK_BYTES", 301)
    head, row = f"{HEAD},Município", f"{ROW},São José"
    faulty = [ROW[:40], row + ",1", row.replace("-23.5", '"-23.5'), "x" + row]
    lines = ["Título", head, *[row] * 6, "", *faulty, head, f'{ROW},"a, b"', row + ",,", row]
    strokes, reading = read(saved(*lines, encoding=encoding, end=end))
    assert strokes.time_ns.tolist() == [WHEN] * 9
    assert sorted(each.rows for each in reading.set_aside) == [(10, 11, 12), (13,)]


def test_gzip_parquet_and_workbooks(saved, tmp_path):
    text = saved(HEAD, ROW)
    (packed := tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.read_bytes()))
    frame = pl.read_csv(text).with_columns(time=pl.Series([WHEN]).cast(pl.Datetime("ns", "UTC")))
    local = frame.with_columns(pl.col("time").dt.convert_time_zone("America/Sao_Paulo"))
    local.write_parquet(parquet := tmp_path / "a[1].parquet")
    for path in (packed, parquet):
        check(read(path)[0], FULL)
        assert read_tables(path)[0].headings == HEAD.split(",")
    with xlsxwriter.Workbook(workbook := tmp_path / "a.xlsx") as book:
        book.add_worksheet("Notes").write_column(0, 0, ["About", "Made up"])
        sheet, moment = book.add_worksheet("Strokes"), datetime(2021, 3, 4, 5, 6, 7, 12000)
        sheet.write_row(1, 0, ["date", *HEAD.split(",")])
        sheet.write_datetime(2, 0, moment.date(), book.add_format({"num_format": "dd/mm/yy"}))
        sheet.write_datetime(2, 1, moment.time(), book.add_format({"num_format": "hh:mm"}))
        sheet.write_row(2, 2, [-23.5, -52.25, -15.5, 400, 200, 30])
    assert read_tables(workbook)[1].rows[0].cells[:2] == ["2021-03-04", "05:06:07.012"]
    check(read(workbook)[0], (WHEN - 345678, *FULL[1:]))


def test_a_table_of_dates_and_words_has_headings(saved):
    (table,) = read_tables(
        saved("Log", "Made;2020-06-01", "When;Line", *["27/05/2020 15:15;A"] * 2)
    )
    assert (table.headings, len(table.rows)) == (["When", "Line"], 2)


def test_columns_by_heading_or_number(saved):
    fields = HEAD.split(",")
    options = {"current_unit": "kA", "axis_unit": "m", "ellipse_axes": "semi"}
    by_number = {field: str(k) for k, field in enumerate(fields, 1)}
    check(read(saved(ROW), stroke_column=by_number, **options)[0], FULL)
    by_heading = dict(zip(fields, "abcdefg", strict=True)) | {"is_ground": "type"}
    path = saved("A,B,C,D,E,F,G,type", ROW + ",1")
    check(read(path, stroke_column=by_heading, **options)[0], FULL)


def test_units_from_values_and_confidence_from_headings(saved):
    head = "time,lat,lon,current,semi-major 99% CI,semi-minor 99% CI,angle"
    strokes, reading = read(saved(head, ROW.replace("-15.5,400,200", "-15500,2.578,1.289")))
    assert strokes.peak_ka[0] == -15.5
    assert strokes.semi_major_m[0] == pytest.approx(1000, rel=1e-3)
    assert reading.understood["axes"].startswith("km (not stated")
    assert reading.understood["confidence"] == "99 %"
    strokes, _ = read(saved("Ellipses at 99 %", HEAD, ROW))
    assert strokes.semi_major_m[0] == pytest.approx(400 / 2.578, rel=1e-3)


def test_an_option_does_not_override_the_file(saved):
    options = {"axis_unit": "m", "stroke_timezone": "America/Lima", "ellipse_confidence": 0.9}
    strokes, reading = read(saved(UALF), **options)
    check(strokes, FULL)
    assert len(reading.warnings) == 3


def test_zone_by_option(saved):
    options = {"stroke_timezone": "America/Sao_Paulo"}
    check(read(saved(HEAD, ROW.replace("T05", " 02").replace("Z", "")), **options)[0], FULL)
    check(read(saved(HEAD, ROW), **options)[0], FULL)


def test_a_late_date_settles_the_order(saved):
    rest = ROW[ROW.index(",") :]
    early = [f"03/04/2021 {CLOCK}{rest}"] * 1500
    check(read(saved(HEAD, *early, f"03/13/2021 {CLOCK}{rest}"))[0], FULL)
    with pytest.raises(InputError, match="--stroke-date-order"):
        read(saved(HEAD, *early))
    check(read(saved(HEAD, *early), stroke_date_order="month-first")[0], FULL)


def test_faulty_ellipses_and_sentinels(saved):
    ends = ["400,0,30,G", "100,700,30,G", "700,100,,G", "-999,-999,0,G", "0,0,0,C", "400,200,30,G"]
    lines = [ROW.replace("400,200,30", end) for end in ends]
    lines += [lines[-1].replace("-15.5", "-999"), lines[-1].replace("-23.5,-52.25", "0,0")]
    path = saved(HEAD + ",type", *lines)
    strokes, reading = read(path)
    assert strokes.semi_major_m[:3].tolist() == pytest.approx([400, 500, 500])
    assert strokes.semi_minor_m[:3].tolist() == pytest.approx([50, 500, 500])
    assert strokes.is_cloud[3] and np.isnan(strokes.peak_ka[-1])
    assert sorted(each.rows for each in reading.set_aside) == [(5,), (9,)]
    assert len(reading.warnings) == 4
    check(read(path, **ERROR)[0], ROUND, 3)


def test_a_last_line_cut_within_its_last_cell(saved):
    path = saved("time,lat,lon", *["2021-03-04 05:06:07,-23.512,-52.251"] * 6)
    whole = path.read_bytes()
    for cut, count in ((1, 6), (3, 5), (7, 5), (12, 5)):
        path.write_bytes(whole[:-cut])
        strokes, reading = read(path, **ERROR)
        assert (strokes.size, reading.rows) == (count, 6)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([HEAD.replace("_m,", ","), ROW.replace("400,200", "40,20")], {}, "--axis-unit"),
        ([HEAD.replace("_m,", ","), ROW], {"axis_unit": "km"}, "not plausible"),
        ([HEAD.replace("_ka", ""), ROW.replace("-15.5", "700")], {}, "--current-unit"),
        ([HEAD + ",type", ROW + ",1"], {}, "is_ground=HEADING"),
        ([HEAD + ",cloud or not", ROW + ",1"], {}, "is_cloud=HEADING"),
        ([HEAD + ",lat", ROW + ",1"], {}, "several columns"),
        ([HEAD.replace("time", "local time"), ROW.replace("Z", "")], {}, "--stroke-timezone"),
        ([HEAD, ROW.replace("400,200", ",")], {}, "--location-error-m"),
        ([f"{DAY} {CLOCK} -23.5 -52.25 -15.5 kA"], {}, "--location-error-m"),
        ([HEAD, ROW.replace(".", ",")], {}, "more cells than headings"),
        ([HEAD, *[ROW.replace("400,200", "200,400")] * 3], {}, "mostly longer"),
        ([HEAD, ROW, *[ROW.replace("-23.5", "7400000")] * 2], {}, "not in degrees"),
        ([HEAD, "2021-03-04" + ROW[ROW.index(",") :]], {}, "time"),
        ([HEAD, ROW.replace("400", "0.4 km")], ERROR, "axis of the ellipse is not a number"),
        ([ROW], {}, "no headings"),
        ([HEAD, ROW], {"stroke_column": {"peak": "amps"}}, "fits no stroke file"),
        ([HEAD, ROW], {"stroke_column": {"lattitude": "y"}}, 'mean "latitude"'),
        ([json.dumps([RECORD] * 2)[:-9]], {}, "not sound JSON"),
    ],
)
def test_doubts_are_refused_before_reading(saved, lines, options, message):
    with pytest.raises(InputError, match=message):
        stroke_files([saved(*lines)], CorrelateOptions(**options))


def test_limits_and_damage(saved, monkeypatch):
    path = saved(HEAD, *[ROW] * 2000)
    whole = gzip.compress(path.read_bytes())
    path.write_bytes(whole[:-20])
    with pytest.raises(InputError, match=r"strokes\.txt: is a damaged"):
        read(path)
    path.write_bytes(whole)
    monkeypatch.setattr(blocks, "MOST_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks past the limit"):
        read(path)


def test_folders_and_progress(saved, tmp_path):
    first, empty = saved(HEAD, ROW, name="a.csv"), saved(name="b.ualf")
    inner = saved(UALF, name="c/day.txt")
    saved("About", name="README.txt")
    told = []
    files = stroke_files([tmp_path, first], CorrelateOptions(), lambda *each: told.append(each))
    assert [file.path for file in files] == [first, empty, inner]
    assert [sum(batch.size for batch in file.batches()) for file in files] == [1, 0, 1]
    assert "README.txt" in files[0].reading().warnings[0]
    assert told == sorted(told) and told[-1][0] == told[-1][1] > 0
    assert len(list(files[0].batches())) == files[0].reading().rows == 1


def test_the_mistakes_of_all_files_come_at_once(saved, tmp_path):
    paths = [saved("a,b", "1,2"), tmp_path / "absent.csv"]
    with pytest.raises(InputError) as caught:
        stroke_files(paths, CorrelateOptions())
    assert [problem.key for problem in caught.value.problems] == list(map(str, paths))
