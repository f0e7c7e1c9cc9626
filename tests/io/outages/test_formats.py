"""Logs in JSON, and fault records. All are made up."""

import gzip
import json
from zipfile import ZipFile

import numpy as np
import pytest

from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.observed.routes import Route
from keraunic.studies.correlate.options import CorrelateOptions

ROUTES = [Route("Oak-Elm No 1", ()), Route("Oak-Ash", ())]
RECORDS = [
    {"time": "2022-06-08T19:46:07.123456789Z", "line": "Oak-Ash", "cause": None},
    {"line": "Oak-Elm No 1", "cause": "Raio", "time": 1654720380123456789},
]
FEATURES = [{"type": "Feature", "geometry": None, "properties": each} for each in RECORDS]
TRIGGER = "2022-06-08T19:46:07.123456"


def ns(text):
    return int(np.datetime64(text, "ns").astype(np.int64))


def read(path, **options):
    return read_log(path, CorrelateOptions(**options), ROUTES)


def times(path, **options):
    return [each.time_ns for each in read(path, **options)[0]]


def cfg(day="08/06/2022", time="19:46:07.123456", first="Oak,R1,1999", on="", codes=()):
    channels = [f"1,IA,A,{on},A,1,0,0,-32767,32767,1,1,S", "2,VA,A,Bus,kV,1,0,0,-9,9,1,1,S"]
    stamps = [f"{day},{time[:6]}00.000000", f"{day},{time}"]
    lines = [first, "3,2A,1D", *channels, "1,Trip,,,0", "60", "1", "1200,40", *stamps, "BINARY"]
    return "\r\n".join([*lines, *["1"] * (first.count(",") > 1), *codes, ""])


def cff(text):
    samples = b"--- file type: DAT BINARY: 512 ---\r\n" + bytes(range(256)) * 2
    return f"--- file type: CFG ---\r\n{text}--- file type: INF ---\r\n".encode() + samples


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        "\n".join(map(json.dumps, RECORDS)),
        "\n".join(map(json.dumps, FEATURES)),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}, indent=1),
        json.dumps({"result": {"fields": [{"id": k} for k in "abc"], "records": RECORDS}}),
        json.dumps({"features": [{"attributes": each} for each in RECORDS]}),
        json.dumps([each | {"phases": [{"name": "A"}], "by": {"crew": "x"}} for each in RECORDS]),
    ],
)
def test_json(write, text):
    for content in (text.encode("utf-8-sig"), gzip.compress(text.encode("utf-16"))):
        outages, reading = read(write("log.json", content))
        assert [(e.row, e.time_ns, e.line, e.cause) for e in outages] == [
            (1, ns("2022-06-08T19:46:07.123456789"), "Oak-Ash", ""),
            (2, ns("2022-06-08T20:33:00.123456789"), "Oak-Elm No 1", "Raio"),
        ]
        assert reading.layout == "JSON"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"type": "FeatureCollection", "features": []}', "leave out --outages"),
        (json.dumps(RECORDS)[:-9], "not sound JSON"),
        ('{"a":' * 50_000, "not sound JSON"),
    ],
    ids=["empty", "cut", "deep"],
)
def test_json_that_is_no_log(write, text, words):
    with pytest.raises(InputError, match=words):
        read(write("log.json", text))


@pytest.mark.parametrize(
    "text",
    [
        cfg(),
        cfg(first="Oak, north,R1,2001"),
        cfg("06/08/22", first="Oak,R1"),
        cfg("06/08/2022", first="Oak,R1,1991"),
        cfg("09/06/2022", "01:16:07.123456", "Oak,R1,2013", codes=["+5h30,-3", "0,0"]),
        cfg(time="16:46:07.123456", first="Oak,R1,2013", codes=["-3,x", "0,0"]),
        cfg(on="x,y").replace("3,2A", "3,99999999999A"),
    ],
)
def test_a_fault_record_by_its_trigger_time(write, text):
    write("b.CFG", text)
    for path in (write("a.cfg", text), write("a.cff", cff(text)), write("b.dat", bytes(9))):
        assert times(path, outage_timezone="UTC") == [ns(TRIGGER)]


def test_a_records_zone_and_clock(write):
    with pytest.raises(InputError, match="--outage-timezone"):
        read(write("a.cfg", cfg()))
    path = write("a.cfg", cfg(time="19:46:07.123456789", first="A,B,2013", codes=["0,0", "F,0"]))
    outages, reading = read(path, outage_timezone="UTC-3")
    assert outages[0].time_ns == ns(f"{TRIGGER}789")
    assert "had failed" in reading.warnings[0] and "UTC+00:00 is used" in reading.warnings[1]


def test_a_recorder_that_ignores_its_revisions_date_order(write, tmp_path):
    write("a.cfg", cfg("06/08/2022"))
    write("b.cfg", cfg("06/18/2022"))
    write("c.cfg", cfg("06/08/2022", first="Elm,R2,1999"))
    days = [ns(TRIGGER.replace("06-08", each)) for each in ("06-08", "06-18", "08-06")]
    assert times(tmp_path, outage_timezone="UTC") == days
    assert times(tmp_path / "a.cfg", outage_timezone="UTC", outage_date_order="month-first") == [
        days[0]
    ]


def test_a_record_without_a_trigger(write):
    unset = cfg().replace("08/06/2022,19:46:07.123456", "01/01/1970,00:00:00.000000")
    for text in (unset, cfg("00/00/0000"), "[section]\nkey = 1"):
        with pytest.raises(InputError, match="no trigger time"):
            read(write("a.cfg", text), outage_timezone="UTC")


def test_both_ends_records_are_one_outage(write, tmp_path):
    files = {
        "1.cfg": cfg(time="19:46:08.9", first="Elm,Elm-Oak #1 21P,1999", on="Elm-Oak #1"),
        "2.cfg": cfg(on="230 kV Oak-Elm C1"),
        "3.cfg": cfg(time="19:46:07.9", on="230 kV Oak-Elm C1"),  # It recloses onto the fault.
        "4.cfg": cfg(time="19:46:15.5", on="230 kV Oak-Elm C1"),
        "5.cfg": cfg(on="Oak-Elm C2"),
        "6.cfg": "garbled",
        "Oak-Ash/7.cff": cff(cfg(first="Oak,R3,1999")),
        "1.dat": bytes(9),
    }
    with ZipFile(tmp_path / "records.zip", "w") as archive:
        for name, content in files.items():
            archive.write(write(f"records/{name}", content), name)
    for path in (tmp_path / "records", tmp_path / "records.zip"):
        outages, reading = read(path, outage_timezone="UTC")
        assert [(e.row, e.line, e.time_ns) for e in outages] == [
            (2, "Oak-Elm No 1", ns(TRIGGER)),
            (4, "Oak-Elm No 1", ns("2022-06-08T19:46:15.5")),
            (5, "Oak-Elm C2", ns(TRIGGER)),
            (7, "Oak-Ash", ns(TRIGGER)),
        ]
        assert [each.rows for each in reading.set_aside] == [(6,), (1, 3)]


def test_a_station_is_mapped_to_its_line(write):
    path = write("a.cff", cff(cfg()) + b"\n" + cff(cfg("09/06/2022")))
    assert [each.line for each in read(path, outage_timezone="UTC")[0]] == ["", ""]
    outages, _ = read(path, outage_timezone="UTC", outage_name={"Oak": "Oak-Ash"})
    assert [each.line for each in outages] == ["Oak-Ash"] * 2


def test_a_zip_of_one_log(write, tmp_path):
    with ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.writestr("log.csv", f"time\n{TRIGGER}Z")
    assert times(tmp_path / "log.zip") == [ns(TRIGGER)]
    with pytest.raises(InputError, match="folder without COMTRADE"):
        read(tmp_path)
