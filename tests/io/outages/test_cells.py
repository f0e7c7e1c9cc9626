"""What a log's cells show, whatever their headings. The logs are made up."""

import json

import numpy as np
import pytest

from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.studies.correlate.options import CorrelateOptions
from tests.io.outages.test_rows import DAY, OAK, daily


@pytest.fixture
def read(tmp_path):
    def reading(*rows, **options):
        (tmp_path / "log.csv").write_text("\n".join(rows), "utf-8")
        checked = CorrelateOptions(**{"outage_timezone": "UTC"} | options)
        outages, found = read_log(tmp_path / "log.csv", checked, [])
        warnings = " ".join(e for e in found.warnings if e.code != "log-line-assumed")
        return outages, warnings

    return reading


def rows_of(outages):
    return [each.row for each in outages]


def times_of(outages):
    return [str(np.datetime64(each.time_ns, "ns"))[:16] for each in outages]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Type", "Planned - replace lightning arrester"),
        ("Type", "Planned - storm hardening"),
        ("Type", "Planned - repair after fault"),
        ("Type", "Planned outage (no customer impact)"),
        ("Type", "Maintenance (no customer impact)"),
        ("Type", "Programada sem aviso"),
        ("Type", "Programado sin corte"),
        ("Type", "计划停运(更换避雷器)"),
        ("Type", "Non-Automatic"),
        ("Type", "Cancelled"),
        ("Status", "CANCELED"),
        ("Cause", "Planned work on auto-recloser"),
        ("Cause", "Planned - replace lightning arrester"),
        ("Cause", "Pre-arranged outage"),
    ],
)
def test_what_was_not_forced_is_set_aside(read, heading, cell):
    outages, warnings = read(*daily(heading, ["Forced", cell]))
    assert rows_of(outages) == [2] and not warnings


@pytest.mark.parametrize(
    ("heading", "forced", "cell"),
    [
        ("Type", "Forced", "Planned Emergency"),
        ("Type", "Forced", "Planned - line tripped"),
        ("Type", "Forced", "Planned: no"),
        ("Type", "Forced", "Not previously scheduled"),
        ("Type", "Forced", "Lightning arrester maintenance"),
        ("Type", "Forced", "Operational"),
        ("Type", "Automatic", "Voluntary"),
        ("Type", "Tripping", "S/D"),
        ("Type", "Forced", "Xyzzy"),
        ("Outage Type", "Forced", "2"),
        ("Xq", "Forced", "Switching"),
        ("P/F", "F", "P"),
        ("Xq", "Done", "Cancelled"),
        ("Cause", "Lightning", "Planned work, crew error"),
        ("Cause", "Lightning", "Lightning arrester replacement, planned"),
        ("Cause", "Lightning", "Switching"),
    ],
)
def test_a_doubt_counts_and_is_named(read, heading, forced, cell):
    outages, warnings = read(*daily(heading, [forced, cell]))
    assert len(outages) == 2 and f'1 row with "{cell}" under' in warnings


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Type", "Not planned|Não programada|Sin programar|Fora da programação|计划外停运"),
        ("Type", "Forced|Momentary|Sustained|Emergency maintenance|N/A|"),
        ("Fault Type", "AG|BC"),
        ("Cause", "Lightning|Tree|Unknown|No fault found|Tripped during planned work"),
        ("Phase", "A|B|C"),
        ("Weather", "Storm|Clear"),
        ("Reclose", "Automatic|Manual"),
    ],
)
def test_forced_rows_draw_no_warning(read, heading, cells):
    outages, warnings = read(*daily(heading, cells.split("|")))
    assert len(outages) == cells.count("|") + 1 and not warnings


def test_subheadings(read):
    a, b, c = (f"{OAK};{DAY} {hour}:46" for hour in (19, 20, 21))
    outages, warnings = read("Line;Start", "Planned outages;", a, b, "Forced outages;", c)
    assert rows_of(outages) == [6] and not warnings
    outages, warnings = read("Line;Start", a, "Planned outages;", b, "North area;", c)
    assert rows_of(outages) == [2, 6] and '1 row under "Planned outages"' in warnings
    outages, warnings = read("Planned outages", "Line;Start", a, b, "Forced outages;", c)
    assert len(outages) == 3 and '2 rows under "Planned outages"' in warnings


@pytest.mark.parametrize("heading", ["Ticket No", "OMS_NO", "Work Order", "Protocolo", "Xq"])
def test_ids_under_any_heading(read, heading):
    spans = [("71.0", "19:46", "20:46"), ("71.0", "19:48", "20:10"), ("72.0", "22:00", "22:10")]
    rows = [f"{number};{OAK};{DAY} {start};{DAY} {end}" for number, start, end in spans]
    assert rows_of(read(f"{heading};Line;Start;End", *rows)[0]) == [2, 4]
    outages, warnings = read(f"{heading};Line;Start;End", *rows, outage_column={"id": ""})
    assert len(outages) == 3 and "1 row (3) that began while" in warnings


def test_a_towers_number_is_no_id(read):
    rows = [f"{DAY} 19:46;45", f"{DAY} 19:55;45", f"{DAY} 22:00;7"]
    assert len(read("Start;Tower No", *rows)[0]) == 3


@pytest.mark.parametrize(
    ("heading", "opens", "closes"),
    [
        ("Event", "TRIP", "CLOSE"),
        ("Status", "Open", "Closed"),
        ("Message", "CB 52-1 OPENED", "CB 52-1 CLOSED"),
        ("Type", "De-energized", "Energized"),
        ("动作", "跳闸", "合闸"),
    ],
)
def test_closings_in_a_sequence_of_events(read, heading, opens, closes):
    events = [("19:46", opens), ("19:58", closes), ("20:33", closes), ("20:33", opens)]
    rows = [f"{DAY} {time};{OAK};{event}" for time, event in events]
    assert rows_of(read(f"Time;Line;{heading}", *rows)[0]) == [2, 5]


def test_closed_records_and_reclosed_trips_are_outages(read):
    for heading, cells in (
        ("Status", ["Closed", "Closed", "Open", "Closed"]),
        ("Result", ["Reclosed", "Tripped", "Reclosed", "Reclosed"]),
    ):
        assert len(read(*daily(heading, cells))[0]) == 4


def test_an_abbreviation_above_the_times_that_the_option_contradicts(read):
    zone = {"outage_timezone": "America/New_York"}
    outages, warnings = read("Start (EST)", "2022-01-08 14:46", "2022-06-08 14:46", **zone)
    assert times_of(outages) == ["2022-01-08T19:46", "2022-06-08T18:46"]
    assert "EST, which is not the time of America/New_York in 1 row" in warnings
    assert not read("Start (EST)", "2022-06-08 14:46", outage_timezone="UTC-5")[1]
    assert not read("Start (EST/EDT)", "2022-01-08 14:46", "2022-06-08 14:46", **zone)[1]
    assert "JST" in read("Start (JST)", "2022-06-08 14:46")[1]


def test_the_zone_of_a_reply(read):
    reply = {"meta": {"timeZone": "America/New_York"}, "outages": [{"start": f"{DAY} 15:46"}]}
    assert times_of(read(json.dumps(reply), outage_timezone=None)[0]) == [f"{DAY}T19:46"]


def test_rows_that_would_stretch_the_period(read):
    rows = ["Start;Status", *(f"{DAY} {hour}:46;Closed" for hour in (19, 20, 21))]
    for stray in ("2014-03-02 08:00;Open", "1970-01-01 00:00;Closed", "2099-12-31 23:59;Closed"):
        outages, warnings = read(*rows, stray)
        assert rows_of(outages) == [2, 3, 4] and not warnings
    for stray in ("2000-01-01 08:00;Closed", "2032-06-18 08:00;Closed"):
        outages, warnings = read(*rows, stray)
        assert len(outages) == 4 and "stretched by 1 row (5)" in warnings
        assert not read(*rows, stray, log_period="2000/2032")[1]
    assert not read("Start", *(f"{year}-06-18 19:46" for year in (2014, 2016, 2019, 2022)))[1]


def test_words_win_over_a_causes_code(read):
    assert read(*daily("Cause;Description", ["12;Lightning"]))[0][0].cause == "Lightning"
    assert read(*daily("Cause;Description", ["Tree;Crew sent"]))[0][0].cause == "Tree"
    assert read(*daily("Cause;Xq", ["12;Lightning", "7;Tree"] * 2))[0][0].cause == "Lightning"


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Yr;Mo;Dy;Hr;Mn", "2022;6;18;19;46"),
        ("YYYY;MM;DD;HH;MI", "2022;6;18;19;46"),
        ("DD;MM;YY;hh;mm;ss", "18;6;22;19;46;0"),
        ("Date;HH;MM", f"{DAY};19;46"),
        ("FIA_Date;FIA_Time", f"{DAY};19:46"),
        ("EVT_DT;EVT_TM;RESTORE_TM", f"{DAY};19:46;21:00"),
        ("period.start;period.end", f"{DAY} 19:46;{DAY} 21:00"),
        ("Line;Start", "Oak;18-JUN-22 07.46.00.000000 PM"),
    ],
)
def test_more_forms_of_the_start(read, headings, row):
    assert times_of(read(headings, row)[0]) == [f"{DAY}T19:46"]


def test_two_unknown_times_are_not_chosen_between(read):
    with pytest.raises(InputError, match="not clear which column"):
        read("FIA_Time;FOB_Time", f"{DAY} 19:46;{DAY} 21:00")


def test_times_without_their_colon_and_zeros(read):
    outages, _ = read("Date;Time", *(f"{DAY};{time}" for time in (1946, 310, 45)))
    assert times_of(outages) == [f"{DAY}T{time}" for time in ("19:46", "03:10", "00:45")]
    with pytest.raises(InputError):  # They may be minutes since midnight.
        read("Date;Time", f"{DAY};310", f"{DAY};45")
