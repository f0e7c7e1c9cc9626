"""Any bytes give a log or a refusal, and every row of a log is accounted for."""

import gzip
import io
import json
from zipfile import ZipFile, ZipInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.io.outages.name_parts import parts_of, with_wholes
from keraunic.observed.routes import Route
from keraunic.studies.correlate.options import CorrelateOptions
from tests.fuzzing import EDITS, fuzzed, mutated

TABLE = b"""Out Datetime (PPT),In Datetime,Name,Voltage,Outage Type,Cause,Outage ID
03/20/2014 08:00,,Oak-Elm No 1 230kV line,230,Auto,Unknown,1
06/18/2022 12:46,06/18/2022 12:50,Ash tap to Oak-Elm No 1,230,Auto,Lightning,7
06/18/2022 12:46,06/18/2022 12:46,Oak-Elm No 1,230,Auto,,7
06/19/2022 09:00,06/19/2022 17:00,Oak-Ash,115,Plan,Maintenance,8
"""
PARTS = b"""Year;Month;Day;Hour;Minute;Second;ms;From;To;Duration (h)
2022;6;18;19;46;7;120;Oak;Ash;1,5
"""
REPORT = (
    b"Line,Outage,,Planned\n,Date,Time (hh.mm),\nOak-Ash,18-Jun-22,19.46,N\nx,19-Jun-22,9.00,Y\n"
)
RECORDS = [{"start": 1655581567120, "start_text": "2022-06-18T19:46Z", "line": "Oak-Ash"}] * 2
FEATURES = json.dumps({"features": [{"geometry": None, "properties": e} for e in RECORDS]}).encode()
RECORD = (
    b"Oak,R1,2013\n2,1A,1D\n1,IA,A,Oak-Ash,A,1,0,0,-9,9,1,1,S\n1,Trip,,,0\n60\n1\n1200,40\n"
    b"18/06/2022,16:46:07.000000\n18/06/2022,16:46:07.123456\nASCII\n1\n-3,x\n0,0\n"
)


def zipped(name, raw):
    with ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(ZipInfo(name), raw)
    return file.getvalue()


SAMPLES = {
    "table.csv": TABLE,
    "parts.csv": PARTS,
    "report.csv": REPORT,
    "log.geojson": FEATURES,
    "record.cfg": RECORD,
    "record.cff": b"--- file type: CFG ---\n" + RECORD + b"--- file type: DAT ASCII ---\n1,0,3,0\n",
    "records.zip": zipped("record.cfg", RECORD),
    "table.csv.gz": gzip.compress(TABLE, mtime=0),
}


def read(path, raw):
    path.write_bytes(raw)
    routes = [Route("Oak-Elm No 1", ()), Route("Oak-Ash", ())]
    return read_log(path, CorrelateOptions(outage_timezone="UTC"), routes)


@pytest.mark.parametrize("name", SAMPLES)
def test_fuzz_a_damaged_log(tmp_path, name):
    assert len(read(tmp_path / name, SAMPLES[name])[0]) == 1

    @settings(fuzzed, max_examples=fuzzed.max_examples // 3)
    @given(EDITS)
    def check(edits):
        try:
            outages, reading = read(tmp_path / name, mutated(SAMPLES[name], edits))
        except InputError as error:
            assert all(each.cause and each.remedy for each in error.problems)
        else:
            assert len(outages) + sum(each.count for each in reading.set_aside) == reading.rows
            assert all(-2 * 86400e9 < each.time_ns < 4.2e18 for each in outages)

    check()


@fuzzed
@given(st.lists(st.sampled_from([*"-/#(). 12二线", "Oak", " kV", " No ", " tap to ", "LT", "II"])))
def test_fuzz_a_lines_name(pieces):
    name = "".join(pieces)
    assert all(each in name for each in with_wholes(name))
    assert all(parts_of(name).ends)
