"""Which rows of a log are outages that lightning may have caused. The logs are made up."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from keraunic import examples
from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.observed.routes import Route
from keraunic.store.records import Store
from keraunic.studies.correlate.options import CorrelateOptions

ROUTE, STROKES, LOG = examples.storm_files()
DAY = "2022-06-18"
OAK = "Oak-Elm No 1"
TAP, SECTION = f"Ash tap to {OAK} 115kV line", f"Oak-Ash section of {OAK} 115kV line"


@pytest.fixture
def read(tmp_path):
    def reading(*rows, lines=(OAK, "Oak-Yew"), **options):
        (tmp_path / "log.csv").write_text("\n".join(rows), "utf-8")
        checked = CorrelateOptions(**{"outage_timezone": "UTC"} | options)
        return read_log(tmp_path / "log.csv", checked, [Route(each, ()) for each in lines])

    return reading


@pytest.fixture
def kept(read):
    """The rows kept, counted from 0."""
    return lambda *rows, **options: [each.row - 2 for each in read(*rows, **options)[0]]


def daily(heading, cells):
    rows = (f"{date(2022, 1, 1) + timedelta(k)} 19:46;{OAK};{e}" for k, e in enumerate(cells))
    return f"time;line;{heading}", *rows


def test_planned_by_the_kind(kept):
    forced = (
        "Auto|Forced|Unplanned|UNSCHEDULED|Non-planned|Not planned|NonScheduled|Não Programada"
        "|NAO_PROGRAMADA|NãoProgramada|N?o Programada|No programado|Forzada|Forced shutdown"
        "|Emergency maintenance|Manutenção corretiva|非计划停运|计划外停运|計画外|故障检修|事故停電"
        "|临时检修|Power plant|Momentary|Planned / tripped|NÃ£o Programada|"
    )
    planned = (
        "Plan|PLANNED|Scheduled outage|Shutdown|Maintenance|Programada|Desligamento programado"
        "|Manutenção|Mantenimiento preventivo|计划停运|計畫停電|計画停止|作業停電|检修"
    )
    forced, planned = forced.split("|"), planned.split("|")
    assert kept(*daily("Outage Type", forced + planned)) == list(range(len(forced)))
    assert kept(*daily("Outage Type", planned), outage_column={"kind": ""}) == [
        *range(len(planned))
    ]
    assert kept(*daily("Planned", ["Yes", "no", ""]), outage_column={"kind": "Planned"}) == [1, 2]


def test_planned_by_the_cause(read, kept):
    forced = [
        "INTERNA - NAO PROGRAMADA - PROPRIAS DO SISTEMA - DESLIGAMENTO PARA MANUTENCAO",
        "Tripped during planned work",
        "Tree on the line; repair scheduled",
        "Falta de manutenção",
        "Maintenance",
    ]
    planned = ["INTERNA - PROGRAMADA - MANUTENCAO", "Planned work on our equipment", "计划检修"]
    rows = daily("Cause", [f'"{each}"' for each in forced + planned])
    outages, reading = read(*rows)
    assert [each.cause for each in outages] == forced
    assert [(e.cause, e.rows) for e in reading.set_aside] == [
        ("they are planned outages", (7, 8, 9))
    ]
    assert "Taken as forced: 2 rows" in reading.warnings[0]
    assert 4 not in kept(*rows, outage_column={"kind": "Cause"})
    assert kept(*daily("Outage Type;Cause", ["Auto;Planned work", "Plan;Lightning"])) == [0]


def test_what_may_be_planned_is_kept_with_a_warning(read):
    for heading, cells in (("Xq", ["Closed", "Planned"]), ("Outage Type", ["F", "P"])):
        outages, reading = read(*daily(heading, cells))
        assert len(outages) == 2 and "Taken as forced: 1 row" in reading.warnings[0]


def test_planned_rows_show_the_date_order_but_get_no_log_refused(read):
    planned = ["03/13/2022 02:30;Plan", "11/06/2022 01:30;Plan", "to be set;Plan", "?;Plan"]
    rows = ["time;Outage Type", *planned, "06/08/2022 12:46;Auto"]
    (outage,), _ = read(*rows, outage_timezone="America/Los_Angeles")
    assert outage.time_ns == np.datetime64("2022-06-08T19:46", "ns").astype(int)
    assert read("time;Outage Type", *planned)[0] == []


@pytest.mark.parametrize(
    ("first", "is_kept"),
    [
        ("2014-03-02 08:00;", False),
        ("2021-11-02 08:00;still out", False),
        ("2022-04-02 08:00;2022-07-01 10:00", False),
        ("2022-04-02 08:00;2022-06-15", False),
        ("2014-03-02 08:00;2014-03-02 08:01", True),
        ("2014-03-02 08:00;2015-03-02 08:01", True),
        ("2022-05-02 08:00;", True),
    ],
)
def test_a_row_carried_over(kept, first, is_kept):
    rows = ["Start;End", f"{DAY} 19:46;{DAY} 19:46", first, f"{DAY} 20:33;{DAY} 21:00"]
    assert kept(*rows) == ([0, 1, 2] if is_kept else [0, 2])
    assert kept(*rows, log_period="2014/2022") == [0, 1, 2]


def test_blank_ends_in_a_sparse_log_are_not_carried_over(kept):
    assert kept("Start;End", "2014-03-02 08:00;", f"{DAY} 19:46;", f"{DAY} 20:33;") == [0, 1, 2]
    yearly = [f"{year}-06-18 19:46;{year}-06-18 19:47" for year in (2020, 2021)]
    assert kept("Start;End", "2019-08-02 08:00;", *yearly) == [0, 1, 2]


@pytest.mark.parametrize(
    ("rows", "outages"),
    [
        ([f"19:46;19:46;{TAP};7", f"19:46;19:50;{OAK};7", f"19:46;19:46;{SECTION};7"], [1]),
        ([f"19:46;19:46;{OAK};7", f"19:47;19:47;{TAP};7"], [0]),
        ([f"19:46;21:00;{OAK};7", f"19:55;21:00;{TAP};7"], [0]),
        ([f"19:46;19:46;{OAK};7", "19:46;19:46;Oak-Yew;7"], [0, 1]),
        ([f"19:46;21:00;{OAK};7", f"20:33;21:00;{OAK};7"], [0]),
        ([f"19:46;19:46;{OAK};7", f"20:03;21:00;{SECTION};7"], [0]),
        ([f"19:46;19:46;{OAK};7", f"19:47;19:47;{OAK};7", f"22:33;22:33;{TAP};7"], [0, 1, 2]),
        ([f"19:46;21:00;{TAP};0", f"19:55;19:55;{OAK};0"], [0, 1]),
        ([f"19:46;19:46;{OAK};1", f"19:46;19:46;{TAP};2"], [0]),
        ([f"19:46;19:46;{OAK};1", f"19:46;21:00;{OAK};2"], [0, 1]),
        ([f"19:46;20:00;{OAK};1", f"19:46;21:00;{OAK};2"], [0]),
        ([f"19:46:07;19:47;{OAK};1", f"19:46:07;21:00;{OAK};2"], [0]),
        ([f"19:46;19:46;{OAK};", f"19:46;21:00;{OAK};"], [0]),
        ([f"19:46:07;19:47;{OAK};", f"19:46:37;21:00;{OAK};"], [0, 1]),
        ([f"19:46;19:46;{name};{k}" for name in (TAP, OAK) for k in (7, 8)], [2, 3]),
    ],
)
def test_rows_of_one_outage(read, rows, outages):
    dated = [f"{DAY} {each.replace(';', f';{DAY} ', 1)}" for each in rows]
    found, reading = read("Start;End;Line;Outage ID", *dated)
    assert [each.row - 2 for each in found] == outages
    assert sum(each.count for each in reading.set_aside) == len(rows) - len(outages)


def test_one_id_on_rows_without_an_end(read, kept):
    rows = ["time;line;ID", f"{DAY} 19:46;{OAK};7", f"{DAY} 19:55;{OAK};7"]
    assert kept(*rows) == [0]
    outages, reading = read(*rows, f"2022-07-18 19:55;{OAK};7")
    assert len(outages) == 3 and "further trips: 2 rows (3, 4)" in reading.warnings[0]


@pytest.mark.parametrize(
    ("heading", "forced", "planned"),
    [
        ("Xq", "Forced", "Planned"),
        ("Auto/Plan", "Auto", "Plan"),
        ("Planned/Unplanned", "Unplanned", "Planned"),
        ("SHUT_DOWN_TYPE_NAME", "FORCED", "PLANNED"),
        ("DscFatoGeradorTipo", "Nao Programada", "Programada"),
        ("Fault Type;Type", "AG;Forced", ";Planned"),
        ("PLANNED_FLAG", "N", "Y"),
        ("Planned (Y/N)", "no", "yes"),
        ("Programada", "Não", "Sim"),
        ("IsForced", "true", "false"),
        ("Unplanned outage", "1", "0"),
        ("是否计划停电", "否", "是"),
        ("停止区分", "事故", "作業"),
        ("Causa", "NAO PROGRAMADA - CORRETIVA", "INTERNA - PROGRAMADA - MANUTENCAO - CORRETIVA"),
    ],
)
def test_planned_under_any_heading(kept, heading, forced, planned):
    assert kept(*daily(heading, [forced, planned, forced])) == [0, 2]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Auto reclose", ["Y", "N"]),
        ("Planned/Unplanned", ["Y", "N"]),
        ("Repair type", ["Emergency", "Planned"]),
        ("Restoration", ["Automatic", "Scheduled"]),
        ("Repair planned", ["Y", "N"]),
        ("Department", ["Maintenance", "Emergency"]),
    ],
)
def test_columns_that_tell_no_planned_outage(kept, heading, cells):
    assert kept(*daily(heading, cells)) == [0, 1]


@pytest.mark.parametrize(
    ("heading", "first", "is_kept"),
    [
        ("Duration (min)", "still out", False),
        ("DurationMin", "5000000", False),
        ("Duration (h)", "80000", False),
        ("Duration (min)", "80000", True),
        ("Duration", "80000:00", False),
        ("Duration", "Momentary", True),
    ],
)
def test_carried_over_by_its_duration(kept, heading, first, is_kept):
    rows = [f"Start;{heading}", f"2014-03-02 08:00;{first}", f"{DAY} 19:46;0", f"{DAY} 20:33;12"]
    assert kept(*rows) == [0, 1, 2][not is_kept :]


def test_two_circuits_stay_two_outages(kept):
    rows = [f"{DAY} 19:46;Oak-Yew;{circuit};7" for circuit in ("1", "2", "C2")]
    assert kept("Start;Line;Circuit;Outage ID", *rows) == [0, 1]


def test_a_column_of_voltages_chooses_the_line(read):
    lines = ["Oak-Elm 13.8 kV", "Oak-Elm 69 kV"]
    for cells in (["69", "13,8", "115"], ["69000", "13800", "115000"], ["69kV", "13.8 kV", ""]):
        rows = [each.replace(OAK, "Oak-Elm") for each in daily("Voltage", cells)]
        assert [each.line for each in read(*rows, lines=lines)[0]] == [*lines[::-1], "Oak-Elm"]
    assert "several voltages" in read(*daily("Voltage", ["69", "115"]))[1].warnings[0]


@pytest.mark.parametrize(
    ("headings", "row", "time"),
    [
        ("Year;Month;Day;Hour;Minute", "2022;6;8;9;5", "09:05"),
        ("Day;Month;Year;Hour;Minute;Second", "8.0;6.0;22;19;46;7,25", "19:46:07.25"),
        ("Year;Month;Day;Hour;Minute;Second;ms", "2022;06;08;19;46;7;80", "19:46:07.08"),
        ("Ano;Mês;Dia;Hora", "2022;6;8;19:46:07", "19:46:07"),
        ("Year;Month;Day;Time", "2022;June;8;7:46 PM", "19:46"),
        ("Fecha;Hora;Minuto", "2022-06-08;0;46", "00:46"),
        ("年;月;日;时;分", "2022;6;8;19;46", "19:46"),
        ("Year;Month;Day;Hour (UTC-3);Minute;AM/PM", "2022;6;8;4;46;PM", "19:46"),
    ],
)
def test_a_date_in_several_columns(read, headings, row, time):
    (outage,), _ = read(headings, row)
    assert outage.time_ns == np.datetime64(f"2022-06-08T{time}", "ns").astype(int)


def test_parts_that_make_no_time(kept):
    good = [f"2022;6;{day};19;46" for day in range(1, 7)]
    bad = ["2022;6;31;19;46", "2022;13;8;19;46", "2022;6;8;19;", "2022;6;8;25;0", ";6;8;19;46"]
    assert kept("Year;Month;Day;Hour;Minute", *good, *bad) == list(range(6))
    with pytest.raises(InputError, match="--outage-timezone"):
        kept("Year;Month;Day;Hour;Minute", *good, outage_timezone=None)


def test_a_utilitys_full_log_gives_the_results_of_its_clean_twin(cli, tmp_path):
    times = [row.split(",")[0] for row in LOG.read_text("utf-8").splitlines()[1:]]
    name = "Simulated No 1 138kV"
    rows = [
        "Out Datetime,In Datetime,Name,Outage Type,Outage ID",
        f"2016-01-05 08:00,,{name},Auto,1",
    ]
    for k, time in enumerate(times, 2):
        rows += [f"{time},{time},{part}{name},Auto,{k}" for part in ("Ash tap to ", "")]
        rows.append(f"{time[:16]},,{name},Plan,{100 + k}")
    (tmp_path / "log.csv").write_text("\n".join(rows), "utf-8")
    files = ["--route", ROUTE, "--outage-timezone", "UTC-3", "--json", "--outages"]
    full, clean = (
        json.loads(cli("correlate", "--strokes", STROKES, *files, each).stdout)
        for each in ("log.csv", LOG)
    )
    assert full["log_period"] == clean["log_period"]
    for key in ("lightning_outages", "vulnerability", "risk_per_yr"):
        assert full["lines"][0][key] == clean["lines"][0][key]
    assert [each["count"] for each in full["files"][1]["set_aside"]] == [14, 1, 14]
    assert cli("import", "--data", "store", *files, "log.csv").returncode == 0
    assert [each.outage.logged for each in Store(tmp_path / "store").contents().outages] == times
