"""Stroke files as JSON replies, labelled rows and zips, and their types. All rows are made up."""

import gzip
import io
import json
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import numpy as np
import polars as pl
import pytest

from keraunic.errors import InputError
from keraunic.io.strokes import stroke_files
from keraunic.io.strokes.replies import lists
from keraunic.store import preview
from keraunic.store.importing import Incoming, import_files
from keraunic.store.records import Store
from keraunic.studies.correlate.options import CorrelateOptions
from tests.io.strokes.test_files import ERROR, FULL, HEAD, NAN, ROUND, ROW, UALF, WHEN, check, read

ISO = "2021-03-04T05:06:07.012345678Z"
NAMES = HEAD.split(",")
VALUES = [ISO, -23.5, -52.25, -15.5, 400, 200, 30]
STROKE = dict(zip(NAMES, VALUES, strict=True))
UNPLACED = {key: value for key, value in STROKE.items() if key not in ("latitude", "longitude")}
ASKED = {"time": "2021-03-05T00:00:00Z", "latitude": -23, "longitude": -52}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="strokes.txt", encoding="utf-8"):
        text = content if isinstance(content, str) else json.dumps(content, indent=1)
        (path := tmp_path / name).write_text(text, encoding)
        return path

    return save


def lines(*documents):
    return "".join(json.dumps(each) + "\n" for each in documents)


def replies(count):
    """Each holds `count` strokes, with currents of -1, -2 and so on."""
    strokes = [STROKE | {"peak_ka": -1 - k} for k in range(count)]
    rows = [list(each.values()) for each in strokes]
    sensors = [ASKED | {"id": k} for k in range(count + 1)]
    features = [
        {"attributes": UNPLACED | {"peak_ka": -1 - k}, "geometry": {"x": -52.25, "y": -23.5}}
        for k in range(count)
    ]
    columns = dict(zip(NAMES, zip(*rows, strict=True), strict=True))
    return {
        "deep": ASKED | {"links": [{"href": "a"}], "a": {"b": {"found": strokes}}, "errors": []},
        "after sensors": {"sensors": sensors, "raios": strokes},
        "by id": {f"{1000 + k}": each for k, each in enumerate(strokes)},
        "by letters": {"all": {"k" * (k + 1): each for k, each in enumerate(strokes)}},
        "by day": {"days": {"2021-03-04": strokes[:3], "2021-03-05": strokes[3:]}},
        "in frames": {"frames": [{"time": ISO, "item": {"readings": [e]}} for e in strokes]},
        "in flashes": [STROKE | {"pulses": strokes[k : k + 2]} for k in range(0, count, 2)],
        "pages": lines({"data": strokes[:4]}, {"data": []}, {"data": strokes[4:]}),
        "ArcGIS": {"fields": [{"name": each} for each in UNPLACED], "features": features},
        "names first": {"columns": NAMES, "index": list(range(count)), "data": rows},
        "names last": {"data": rows, "meta": {"fields": [{"name": each} for each in NAMES]}},
        "names on top": [NAMES, *rows],
        "parallel": {"count": count, "found": columns},
        "by column": {name: dict(enumerate(values)) for name, values in columns.items()},
    }


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("shape", replies(1))
def test_strokes_anywhere_in_a_reply(saved, monkeypatch, shape, is_long):
    if is_long:  # No list fits in view, so each is streamed.
        monkeypatch.setattr(lists, "MOST_LINE_BYTES", 700)
        monkeypatch.setattr(lists, "START_BYTES", 40)
        monkeypatch.setattr(lists, "_PART_BYTES", 2000)
    strokes, reading = read(saved(replies(60)[shape]))
    assert sorted(-strokes.peak_ka) == list(range(1, 61))
    assert (reading.rows, reading.warnings) == (60, ())
    check(strokes, (*FULL[:3], -60, *FULL[4:]), strokes.peak_ka.argmin())


def test_several_lists_of_strokes(saved):
    path = saved({"cg": [STROKE] * 2, "icPulses": [STROKE], "centres": [ASKED] * 2})
    strokes, reading = read(path)
    assert strokes.is_cloud.tolist() == [False, False, True]
    assert "icPulses" in reading.warnings[0] and "was not read" in reading.warnings[1]
    strokes, reading = read(path, stroke_sheet="cg")
    assert (strokes.size, reading.warnings, reading.understood["list"]) == (2, (), "cg")


def test_a_list_far_behind_the_first_is_not_lost(saved):
    strokes, reading = read(saved(lines({"north": [STROKE] * 14_000, "south": [STROKE] * 3})))
    assert strokes.size == 14_003 and "south" in reading.warnings[0]


@pytest.mark.parametrize(
    "reply",
    [
        [],
        ASKED | {"result": {"count": 0, "strokes": []}},
        {"success": True, "error": {"code": "warn_no_data"}, "response": []},
        {"fields": [{"name": "time", "type": "date", "alias": "time"}], "features": []},
        {"data": {"records": [{"datetime": ISO, "id": 1, "item": {"readings": []}}]}},
    ],
)
def test_a_reply_without_strokes(saved, reply):
    assert read(saved(reply))[1].rows == 0


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"success": False, "error": {"code": "invalid_client"}, "response": []}, "an error"),
        ({"errors": [], "results": [], "found": [{"a": 1, "b": 2, "c": 3}]}, "no heading"),
        (ASKED | {"strokes": [{"a": 1, "b": 2, "c": 3}]}, "no heading is known"),
        ({"data": [VALUES] * 2}, "no headings"),
        ({"time": [ISO] * 3, "lat": [1] * 3, "lon": [2] * 2}, "more or fewer values"),
        ([UNPLACED | {"point": [-23.5, -52.25]}], "latitude=point.1"),
        ({"a": [ASKED], "b": [{"timestamp": ISO, "lat": 1, "lon": 2}]}, "several lists"),
        ('{"data": [' * 2000, "nested past the limit"),
    ],
    ids=range(8),
)
def test_doubtful_replies_are_refused(saved, reply, message):
    with pytest.raises(InputError, match=message):
        read(saved(reply), **ERROR)


def test_broken_lines_of_json_are_set_aside(saved):
    cut = json.dumps(STROKE)[:50]
    strokes, reading = read(saved(f"{cut}\n{lines(*[STROKE] * 4)}\nclosed\n{cut}"))
    assert strokes.size == 4 and reading.set_aside[0].rows == (1, 7, 8)


def test_a_reply_cut_off_by_its_server(saved):
    reading = read(saved({"features": [STROKE], "exceededTransferLimit": True}))[1]
    assert "left out strokes" in reading.warnings[0]


@pytest.mark.parametrize(
    ("place", "options", "is_doubted"),
    [
        ({"latLng": [-23.5, -52.25]}, {}, False),
        ({"lon_lat": "-52.25,-23.5"}, {}, False),
        ({"shape": "POINT (-52.25 -23.5)"}, {}, False),
        ({"loc": {"type": "Point", "coordinates": [-52.25, -23.5, 0]}}, {}, False),
        ({"p": [-23.5, -52.25]}, {"latitude": "p.1", "longitude": "p.2"}, False),
        ({"coordinates": [-52.25, -23.5]}, {}, True),
    ],
)
def test_paired_coordinates(saved, place, options, is_doubted):
    strokes, reading = read(saved([UNPLACED | place]), stroke_column=options)
    check(strokes, FULL)
    assert bool(reading.warnings) == is_doubted


@pytest.mark.parametrize("pair", ["[23.5, 120.25]", "120.25 23.5"])
def test_values_settle_the_order_of_a_pair(saved, pair):
    strokes, reading = read(saved(f'time,position\n{ISO},"{pair}"\n'), **ERROR)
    check(strokes, (WHEN, 23.5, 120.25))
    assert "as the values show" in reading.understood["position"]


PULSE = {"type": 0, "latitude": -23.5, "longitude": -52.25}
FEED = PULSE | {"time": ISO, "peakCurrent": -15500, "icHeight": 0, "numSensors": 9}
REPORT = PULSE | {"timeStamp": ISO[:-1], "height": 0, "amplitude": -15500, "numberSensors": 9}
ELLIPSE_KM = {"maj": 0.4, "min": 0.2, "b": 30}
FLASH = {"icMultiplicity": 0, "cgMultiplicity": 2, "startTime": ISO, "ulLatitude": -23}
ENTLN_HEAD = "type,timestamp,latitude,longitude,peakcurrent,icheight,numbersensors"
ENTLN_ROW = f"0,{ISO[:-1]},-23.5,-52.25,-15500,0,9"
NO_CURRENT = (*ROUND[:3], NAN, *ROUND[4:])
NETWORKS = [
    ("ENTLN pulses", lines(FEED | {"eeMajor": 400, "eeMinor": 200, "eeBearing": 30}), FULL),
    ("ENTLN pulses", lines(REPORT | {"errorEllipse": ELLIPSE_KM}), FULL),
    (
        "ENTLN pulses",
        lines(REPORT | FLASH | {"portions": [REPORT | {"errorEllipse": ELLIPSE_KM}]}),
        FULL,
    ),
    ("ENTLN pulses", f"{ENTLN_HEAD},majoraxis,minoraxis,bearing\n{ENTLN_ROW},0.4,0.2,30\n", FULL),
    (
        "ENTLN pulses",
        "FlashPortionID,Lightning_Time,Lightning_Time_String,Latitude,Longitude,Height,Stroke_Type,"
        f"Amplitude,Stroke_Solution,Offsets\n7,3/4/2021 5:06:07 AM,{ISO[:-1]},-23.5,-52.25,0,0,"
        f'-15500,"{json.dumps({"v": "4.0", "so": {"b": 1}, "ee": ELLIPSE_KM})}",\n',
        FULL,
    ),
    ("ENTLN flashes", lines(FEED | FLASH), ROUND),
    (
        "ENTLN flashes",
        lines(
            {"flashType": 0, "strikeTime": WHEN // 10**6, "latitude": -23.5, "longitude": -52.25}
            | {"peakAmps": -15500, "icHeight": 0, "receivedTime": 10**12, "multiplicity": 1}
        ),
        (WHEN - 345678, *ROUND[1:]),
    ),
    (
        "Meteomatics",
        f"stroke_time:sql;stroke_lat:d;stroke_lon:d;stroke_current:kA\n{ISO};-23.5;-52.25;-15.5\n",
        ROUND,
    ),
    ("table", json.dumps(json.dumps({"saved twice": [STROKE]})), FULL),
    (
        "ENTLN flashes",
        f"{ENTLN_HEAD},icmultiplicity,cgmultiplicity,starttime\n{ENTLN_ROW},0,1,{ISO}\n",
        ROUND,
    ),
    (
        "Xweather",
        {
            "success": True,
            "error": None,
            "response": [
                {
                    "loc": {"long": -52.25, "lat": -23.5},
                    "ob": {
                        "timestamp": WHEN // 10**9,
                        "timestampMS": WHEN // 10**6,
                        "pulse": {"type": "cg", "peakamp": -15500},
                    },
                    "relativeTo": {"lat": -23, "long": -52, "bearing": 200},
                }
            ],
        },
        (WHEN - 345678, *ROUND[1:]),
    ),
    (
        "Meteocat",
        [
            {
                "data": ISO,
                "correntPic": -15.5,
                "ellipse": {"eixMajor": 400, "eixMenor": 200, "angle": 30},
                "nuvolTerra": True,
                "coordenades": {"latitud": -23.5, "longitud": -52.25},
            }
        ],
        FULL,
    ),
    (
        "JMA LIDEN",
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [-52.25, -23.5]},
                    "properties": {"obstimeJST": "2021/03/04 14:06:07.012345678", "type": 4},
                }
            ],
        },
        NO_CURRENT,
    ),
    (
        "Blitzortung text",
        "2021-03-04 05:06:07.012345678 pos;-23.5;-52.25;0 str;0.00 typ;0 dev;9000 sta;2;3;7,8,9\n",
        NO_CURRENT,
    ),
    (
        "ADTD",
        "17   2021-03-04   13:06:07.012345678   纬度=-23.5   经度=-52.25   强度=-15.5   "
        "陡度=-3.5   误差=0   定位方式:5   省:   市:   县:\n",
        (*ROUND, NAN, NAN, 3.5),
    ),
]


@pytest.mark.parametrize(("name", "content", "expected"), NETWORKS, ids=[e[0] for e in NETWORKS])
def test_the_networks_layouts(saved, name, content, expected):
    strokes, reading = read(saved(content), **ERROR)
    assert (reading.layout, reading.rows) == (name, 1)
    check(strokes, expected)


def test_keep_alive_rows_and_strokes_from_wwlln(saved):
    idle = [{"time": ISO, "type": 9}] * 4
    as_json = lines(*idle, FEED, FEED | {"type": 1}, FEED | {"type": 40})
    rows = [ENTLN_HEAD, *[f"9,{ISO}"] * 4, ENTLN_ROW, "1" + ENTLN_ROW[1:], "4" + ENTLN_ROW, ""]
    for content in (as_json, "\n".join(rows)):
        strokes, reading = read(saved(content), **ERROR)
        assert strokes.is_cloud.tolist() == [False, True, False]
        assert (reading.set_aside, reading.understood["keep-alive rows"]) == ((), "4, passed over")
        assert "WWLLN" in reading.warnings[0]


@pytest.mark.parametrize(
    ("mark", "gap"), [("=", "\t"), ("=", " "), (" = ", "; "), (": ", ", "), ("=", "&"), (":", "|")]
)
def test_labelled_rows(saved, mark, gap):
    cells = STROKE | {"time": "2021-03-04 02:06:07.012345678 UTC-03:00", "type": "Cloud to ground"}
    row = [f"{name}{mark}{value}" for name, value in cells.items()]
    rows = ["Strokes", *(gap.join(each) for each in (row, row[::-1], row[:2], row))]
    strokes, reading = read(saved("\n".join([*rows, rows[1][:-40]])))
    for k in range(3):
        check(strokes, FULL, k)
    assert [number for each in reading.set_aside for number in each.rows] == [4, 6]


def test_a_table_with_labels_in_its_remarks(saved):
    check(read(saved(f"{HEAD},remarks\n{ROW},a=1 b=2 c=3\n"))[0], FULL)


def typed(saved, heading, cells, row=ROW):
    return saved("".join([f"{HEAD},{heading}\n", *(f"{row},{cell}\n" for cell in cells)]))


def test_types_by_option(saved):
    path = typed(saved, "type", ["1", "2.0", "01", "7"])
    with pytest.raises(InputError, match="--stroke-type CODE=ground"):
        read(path)
    strokes, reading = read(path, stroke_type={"1": "ground", "2": "cloud"})
    assert strokes.is_cloud.tolist() == [False, True, False]
    assert reading.set_aside[0].rows == (5,)
    with pytest.raises(InputError, match="is not understood"):
        read(path, stroke_type={"1": "grond"})
    with pytest.raises(InputError, match="fits no stroke file"):
        read(saved(f"{HEAD}\n{ROW}\n"), stroke_type={"1": "ground"})


def test_an_option_does_not_override_a_stated_type(saved):
    strokes, reading = read(typed(saved, "cloud", ["1", "0"]), stroke_type={"1": "ground"})
    assert strokes.is_cloud.tolist() == [True, False] and "does not apply" in reading.warnings[0]


def test_types_in_words_carry_their_polarity(saved):
    cells = ["-CG", "+CG", "CG-", "负地闪", "正地闪", "雲對地", "対地", "IC", "云闪", "雲中"]
    strokes, _ = read(typed(saved, "type", cells, ROW.replace("-15.5", "15.5")))
    assert strokes.is_cloud.tolist() == [False] * 7 + [True] * 3
    assert np.sign(strokes.peak_ka[:5]).tolist() == [-1, 1, -1, -1, 1]
    strokes, _ = read(typed(saved, "polarity", "正负負", ROW.replace("-15.5", "15.5")))
    assert strokes.peak_ka.tolist() == [15.5, -15.5, -15.5]


def zipped(path, members, method=ZIP_DEFLATED):
    with ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def archive(tmp_path):
    table = f"{HEAD}\n{ROW}\n"
    pl.read_csv(table.replace("-15.5", "-4").replace(":07.", ":04.").encode()).write_parquet(
        parquet := io.BytesIO()
    )
    members = {
        "../a.csv": table.replace("-15.5", "-1").replace(":07.", ":01."),
        "2021/": "",
        "2021/b.txt.gz": gzip.compress(UALF.replace("-15.5", "-2").encode()),
        "2021/c.json": json.dumps([STROKE | {"peak_ka": -3, "time": WHEN + 10**9}]),
        "2021/d.parquet": parquet.getvalue(),
        "README.txt": "About",
        "__MACOSX/2021/._c.json": b"\x00\x05",
    }
    return zipped(tmp_path / "strokes.zip", members)


def test_a_zip_is_read_as_a_folder(archive):
    files = stroke_files([archive, archive.parent], CorrelateOptions())
    assert [batch.peak_ka[0] for file in files for batch in file.batches()] == [-1, -2, -3, -4]
    assert files[2].path == archive / "2021/c.json"
    assert "README.txt" in files[0].reading().warnings[0]
    assert [*archive.parent.iterdir()] == [archive]


def test_a_zip_in_the_store(archive, tmp_path):
    assert preview.guessed_kind(archive) == "strokes"
    towers = zipped(tmp_path / "towers.zip", {"a.csv": "tower,lat,lon\n1,-23.5,-52.2\n"})
    assert preview.guessed_kind(towers) == "route"
    shown = preview.of_strokes(archive, CorrelateOptions())
    assert (shown.count, shown.reading.rows) == (4, 4)
    store, files = Store(tmp_path / "store"), [Incoming("strokes", archive, CorrelateOptions())]
    assert [each.added for each in import_files(store, files)] == [1] * 4
    assert [each.reading.layout for each in import_files(store, files)] == ["stored already"] * 4


def test_faulty_zips(archive, tmp_path):
    table, path = f"{HEAD}\n{ROW}\n", tmp_path / "a.zip"
    for members, method, message in [
        ({"a.csv": table + "\n" * 20_000_000}, ZIP_DEFLATED, "unpacks past the limit"),
        (
            {"a.gz": gzip.compress(table.encode() + b"\n" * 12_000_000)},
            ZIP_DEFLATED,
            "unpacks past",
        ),
        ({"a.csv": table}, ZIP_BZIP2, "another method"),
        ({"b.zip": archive.read_bytes()}, ZIP_DEFLATED, "within another"),
        ({"read me.pdf": ""}, ZIP_DEFLATED, "holds no stroke file"),
    ]:
        with pytest.raises(InputError, match=message):
            read(zipped(path, members, method))
    whole = zipped(path, {"a.csv": table}, 0).read_bytes()
    for damaged in (whole[:-30], whole.replace(b"-23.5", b"-24.5")):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            read(path)


@pytest.mark.parametrize("gap", [",", ";", "\t", " ", "|"])
@pytest.mark.parametrize("time", [ISO, "2021-03-04 05:06:07.01", "20210304050607"])
def test_a_file_without_headings_is_told_so(saved, gap, time):
    row = gap.join([time, "-23.5", "-52.25", "-15.5", "CG", "São José"])
    with pytest.raises(InputError, match="has no headings"):
        read(saved(f"{row}\n{row.replace('CG', 'IC')}\n"))
