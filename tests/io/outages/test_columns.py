"""A log's columns, as utilities head and fill them. The logs are made up."""

import numpy as np
import pytest

from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.observed.routes import Route
from keraunic.studies.correlate.options import CorrelateOptions

START = "2022-06-18 19:46"


def ns(text):
    return int(np.datetime64(text, "ns").astype(np.int64))


@pytest.fixture
def read(tmp_path):
    def reading(*rows, **options):
        (tmp_path / "log.csv").write_text("\n".join(rows), "utf-8")
        checked = CorrelateOptions(outage_timezone="UTC", **options)
        routes = [Route("Oak-Elm", ()), Route("Oak-Ash", ())]
        return read_log(tmp_path / "log.csv", checked, routes)[0]

    return reading


@pytest.mark.parametrize(
    ("headings", "row", "time"),
    [
        ("Fecha Salida;Hora Salida", f"{START}:00;19:46:00", START),
        ("Fecha Salida;Hora Salida", f"{START};19:46:07", f"{START}:07"),
        ("OUTAGE_START;OUTAGE_START_TEXT", "1655581567120;2022-06-18T19:46Z", f"{START}:07.12"),
        ("OUTG_END_DTTM;OUTG_STRT_DTTM", f"2022-06-18 21:00;{START}", START),
        ("事故日期;事故時間", "1110618;1946", START),
        ("Date;Time (hh.mm)", "18.06.2022;19.46", START),
        ("Date;Time", "18.06.2022;7.46 PM", START),
    ],
)
def test_the_start(read, headings, row, time):
    assert [each.time_ns for each in read(headings, row)] == [ns(time)]


def test_many_dotted_times_show_that_they_are_minutes(read):
    rows = [f"18.06.2022;19.{minute}" for minute in range(40, 52)]
    assert read("Date;Time", *rows)[6].time_ns == ns(START)
    with pytest.raises(InputError, match="decimal hours"):
        read("Date;Time", *rows, "18.06.2022;19.75")


def test_a_few_times_among_midnights(read):
    planned = [f"2022-06-0{day}T00:00:00;Planned" for day in range(1, 6)]
    found = read("date;type", *planned, f"{START};Fault", "2022-06-18 20:33;Fault")
    assert [each.time_ns for each in found] == [ns(START), ns("2022-06-18 20:33")]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["time,line", "46:07.1,Oak-Elm"], "mm:ss.0.*the date and the hour"),
        (["Date,Time", "2022-06-18,46:07.1"], "mm:ss.0.*so the hour"),
        (["Timestamp,Start", f"{START},46:07.1"], "mm:ss.0"),
        (["Start,line", "########,Oak-Elm"], "does not fit"),
        (["Outages of 2022", f"{START},Oak-Elm", f"{START},Oak-Ash"], "has no headings"),
        (["Date;Time", "18.06.2022;19.46"], "decimal hours"),
        (["Trip time;Fault time", f"{START}Z;{START}+01:00"], "not clear which column"),
    ],
)
def test_a_refusal_names_the_cause(read, rows, words):
    with pytest.raises(InputError, match=words):
        read(*rows)


@pytest.mark.parametrize(
    ("headings", "cells", "line"),
    [
        ("Line;Line Description", "1023;Oak-Elm 230 kV", "Oak-Elm"),
        ("Line;Line Description", "Oak-Ash;Oak-Elm", "Oak-Ash"),
        ("Line;Remarks", "Yew-Fir;Oak-Elm", "Yew-Fir"),
        ("From Substation;To Substation", "Oak;Ash", "Oak-Ash"),
        ("From;To", "Oak;Elm", "Oak-Elm"),
        ("From Bus;To Bus", "Yew;Fir", "Yew - Fir"),
    ],
)
def test_the_line(read, headings, cells, line):
    (outage,) = read(f"Trip time;{headings}", f"{START};{cells}")
    assert outage.line.replace(" - ", "-") == line.replace(" - ", "-")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Cause;Cause Text", "LTG;Lightning"),
        ("Cause Code;Cause Name", "12;Lightning"),
        ("CauseCd;Initiating cause", "WL;Lightning"),
        ("停電理由", "Lightning"),
    ],
)
def test_the_cause_in_words(read, headings, cells):
    assert read(f"time;{headings}", f"{START};{cells}")[0].cause == "Lightning"
