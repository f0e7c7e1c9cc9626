"""Any bytes give sound strokes, towers or footings, or a clear refusal. All rows are made up."""

import gzip
import io
import json
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keraunic.errors import InputError
from keraunic.io.towers.footing_survey import measured
from keraunic.io.towers.reader import read_tower_table
from tests.fuzzing import EDITS, fuzzed, mutated
from tests.io.strokes.test_files import ERROR, HEAD, ROW, UALF, read
from tests.io.strokes.test_formats import ISO, NETWORKS, replies


def as_bytes(content):
    return (content if isinstance(content, str) else json.dumps(content)).encode()


def zipped(text):
    with ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(ZipInfo("a.csv"), text, ZIP_DEFLATED)
    return packed.getvalue()


TABLE = "\n".join([HEAD, ROW, ROW, ROW, ""])
STROKES = [
    *(as_bytes(content) for _, content, _ in NETWORKS),
    *map(as_bytes, replies(9).values()),
    as_bytes(TABLE),
    as_bytes(f"{UALF}\n" * 3),
    as_bytes("time;position;type (0=CG 1=IC)\n" + f"{ISO};POINT (-52.25 -23.5);0\n" * 3),
    ("时间,纬度,经度,电流(kA)\n" + "2021年3月4日 5:06:07,-23.5,-52.25,-15.5\n" * 3).encode("gbk"),
    gzip.compress(TABLE.encode(), mtime=0),
    zipped(TABLE),
]
TOWERS = (
    b"Struct. No;Ahead Span;Height;Footing;Lat;Lon;Arresters\n;(ft);(ft);(ohm);;;\n"
    b"1;984,3;98;12,5;-23,5;-52,25;A B\n2;984,3;95;40;-23,5027;-52,25;\n3;;99;8;-23,5054;-52,25;\n"
)
FOOTINGS = b"Survey of 2021\n\ntower,resistance (ohm),depth\n1,12.5,2\n2,40,1\n3,>200,1\nmean,20,\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "a.txt"


def sound_strokes(path):
    strokes, _ = read(path, **ERROR)
    if strokes:
        assert (np.abs(strokes.latitude_deg) <= 90).all()
        assert (np.abs(strokes.longitude_deg) <= 180).all()
        assert not (np.abs(strokes.peak_ka) > 998).any()
        ground = strokes.take(~strokes.is_cloud)
        assert (ground.semi_minor_m > 0).all()
        assert (ground.semi_minor_m <= ground.semi_major_m).all()
        assert np.isfinite(ground.semi_major_m + ground.angle_deg).all()


def sound_towers(path):
    table, _ = read_tower_table(path, path.name)
    assert all(0 < row.span_m < np.inf for row in table.rows[:-1])


def sound_footings(path):
    json.dumps(measured(path, None, None), allow_nan=False)


def check(reader, path, raw):
    path.write_bytes(raw)
    try:
        reader(path)
    except InputError as error:
        assert all(each.cause and each.remedy for each in error.problems)


def test_the_samples_are_sound(path):
    samples = [(sound_towers, TOWERS), (sound_footings, FOOTINGS.replace(b">", b""))]
    for reader, raw in samples + [(sound_strokes, each) for each in STROKES]:
        path.write_bytes(raw)
        reader(path)


@pytest.mark.parametrize("part", range(4))
@fuzzed
@given(data=st.data(), edits=EDITS)
def test_damaged_strokes(path, part, data, edits):
    check(sound_strokes, path, mutated(data.draw(st.sampled_from(STROKES[part::4])), edits))


@pytest.mark.parametrize(
    ("reader", "raw"),
    [(sound_towers, TOWERS), (sound_footings, FOOTINGS)],
    ids=["towers", "footings"],
)
@fuzzed
@given(edits=EDITS)
def test_damaged_tables(path, reader, raw, edits):
    check(reader, path, mutated(raw, edits))


@pytest.mark.parametrize("reader", [sound_strokes, sound_towers, sound_footings])
@fuzzed
@given(
    start=st.sampled_from([b"", b"[{", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe"]),
    raw=st.binary(),
)
def test_random_bytes(path, reader, start, raw):
    check(reader, path, start + raw)
