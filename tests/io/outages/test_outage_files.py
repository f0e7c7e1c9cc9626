"""Outage logs: the right column, zone and rows, or a refusal that names the way out."""

import csv
import gzip
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from keraunic.errors import InputError
from keraunic.io.outages.reader import read_outages
from keraunic.studies.correlate.options import CorrelateOptions

START, END = "2022-06-18 19:46", "2022-06-18 21:10"


def ns(text):
    return int(np.datetime64(text, "ns").astype(np.int64))


def read(path, **options):
    return read_outages(path, CorrelateOptions(**{"outage_timezone": "UTC"} | options))


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    assert caught.value.source == str(path)
    return str(caught.value)


def times(path, **options):
    return [each.time_ns for each in read(path, **options)[0]]


@pytest.fixture
def log(tmp_path):
    def write(*lines):
        path = tmp_path / "log.csv"
        path.write_text("\n".join(lines) + "\n", "utf-8")
        return path

    return write


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return write


def test_a_real_log(shared):
    path, zone = shared / "data/outages/bpa-2024.csv", "America/Los_Angeles"
    outages, reading = read(path, outage_timezone=zone)
    assert reading.columns == {
        **{"time": "OutDatetime", "end": "InDatetime", "line": "Name", "voltage": "Voltage"},
        **{"cause": "Cause", "kind": "OutageType", "id": "ID"},
    }
    assert (reading.rows, reading.warnings) == (206, ())
    assert [each.rows for each in reading.set_aside] == [(2, 3)]  # Still out, since 2022 and 2023.
    outages, reading = read(path, outage_timezone=zone, log_period="2022/2024")
    assert outages[0][:3] == (2, ns("2022-09-20T17:11"), "09/20/2022 10:11")
    with path.open(encoding="utf-8") as file:
        for outage, row in zip(outages, csv.DictReader(file), strict=True):
            local = datetime.strptime(row["OutDatetime"], "%m/%d/%Y %H:%M")
            assert outage.time_ns == int(local.replace(tzinfo=ZoneInfo(zone)).timestamp()) * 10**9
            assert (outage.line, outage.cause) == (" ".join(row["Name"].split()), row["Cause"])


def test_the_same_log_from_a_brazilian_spreadsheet(shared):
    folder = shared / "cases/correlate"
    plain, _ = read(folder / "outages.csv", outage_timezone=None)
    local, _ = read(folder / "outages-excel-pt.csv", outage_timezone="America/Sao_Paulo")
    assert [(e.time_ns, e.line) for e in plain] == [(e.time_ns, e.line) for e in local]
    assert (plain[2].time_ns, plain[2].circuit) == (ns("2022-06-08T19:46"), "1")
    assert [each.row for each in local] == [4, 5, 6, 7, 8, 9]
    assert "--outage-timezone" in refusal(folder / "outages-excel-pt.csv", outage_timezone=None)
    assert "day or the month" in refusal(folder / "outages-ambiguous.csv")


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Time in;Time out", f"{END};{START}"),
        ("Restored;Trip time;Reported", f"{END};{START};{END}"),
        ("Date/Time;Duration (hh:mm)", f"{START};01:24"),
        ("Data fim;Hora fim;Data início;Hora início", "19/06/2022;21:10;18/06/2022;19:46"),
        ("DATAHORA_RELIGAMENTO;DATAHORA_DESLIGAMENTO", f"{END};{START}"),
        ("Evento;Fecha;Reposición;Apertura", "123456;18/06/2022;21:10;19:46"),
        ("Data;Horário;Tempo de interrupção", "18/06/2022;19h46;01:24"),
        ("Outage;Fecha y hora de la falla", f"44730;{START}"),
        ("Date;Start", f"2022-06-19;{START}"),
        ("Date;Time;AM/PM", "2022-06-18;7:46;PM"),
        ("Data (dd/mm/aaaa);Hora (hh:mm)", "18/06/2022;19:46"),
        ("Time (local);Time (UTC)", f"2022-06-18 16:46;{START}"),
    ],
)
def test_the_start_is_found(log, headings, row):
    assert times(log(headings, row)) == [ns(START)]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Restoration time;Line", f"{END};A"),
        ("Trip time;Fault time", f"{END};{START}"),
        ("Date;Time;Outage time", "2022-06-18;19:46;01:24"),
        ("Time;Start per SCADA", f"{END};{START}"),
        ("Date;Duration", "2022-06-18;01:24"),
        ("Data;Hora;Data;Hora", "18/06/2022;19:46;18/06/2022;21:10"),
        ("Date;Time (local);Time (UTC)", "2022-06-18;22:46;01:46"),
    ],
)
def test_an_unclear_start_is_refused(log, headings, row):
    assert "--outage-column time=HEADING" in refusal(log(headings, row))


def test_named_columns(log):
    path = log("Data;Hora;Data;Hora;Onde;Name", "19/06/2022;21:10;18/06/2022;19:46;A-B;Ana")
    outages, _ = read(path, outage_column={"date": "#3", "time": "#4", "line": "onde"})
    assert (outages[0].time_ns, outages[0].line) == (ns(START), "A-B")
    _, reading = read(path, outage_column={"date": "#3", "time": "#4", "line": ""})
    assert "line" not in reading.columns
    message = refusal(path, outage_column={"time": "Hora", "lines": "Onde", "cause": "Nam"})
    assert all(each in message for each in ("#2 (Hora)", 'mean "line"', 'mean "Name"'))


def test_line_circuit_and_cause(log):
    path = log("Time;Name;Linha de Transmissão;Nº do circuito;Motivo", f"{START};Ana;A-B;2;Raio")
    assert read(path)[0][0][3:] == ("A-B", "2", "Raio")
    assert read(log("Time;Circuit", f"{START};Oak - Elm"))[0][0][3:] == ("Oak - Elm", "", "")
    assert "line" not in read(log("Time;Circuit", f"{START};C2"))[1].columns
    assert "line=HEADING" in read(log("Time;Line at fault", f"{START};A"))[1].warnings[0]
    assert "line=HEADING" in refusal(log("Time;Line;Linha", f"{START};A;B"))


@pytest.mark.parametrize(
    "lines",
    [
        ("Date/Time_UTC;Line", f"{START};A"),
        ("Time (UTC-03:00);Line", "2022-06-18 16:46;A"),
        ("Time [America/Sao_Paulo];Line", "2022-06-18 16:46;A"),
        ("Data;Hora (BRT)", "2022-06-18;16:46"),
        ("Desligamentos (horário de Brasília)", "Início;Linha", "2022-06-18 16:46;A"),
        ("All times in GMT+1", "Time;Line", "2022-06-18 20:46;A"),
        ("Time;Time zone", "2022-06-18 12:46;PDT"),
        ("Time;Zone", "2022-06-18 21:46;Europe/Madrid"),
    ],
)
def test_a_zone_that_the_file_states(log, lines):
    assert times(log(*lines), outage_timezone=None) == [ns(START)]


@pytest.mark.parametrize(
    "lines",
    [
        ("Printed at 10:00 UTC", "Time;Line", f"{START};A"),
        ("Time zone: (UTC-08:00) Pacific Time", "Time;Line", f"{START};A"),
        ("Times in UTC", "Local time;Line", f"{START};A"),
        ("Time (PST);Line", f"{START};A"),
        ("Time;End (UTC);Zone", f"{START};{END};Z"),
    ],
)
def test_what_states_no_zone(log, lines):
    assert "--outage-timezone" in refusal(log(*lines), outage_timezone=None)


def test_a_zone_stated_twice(log):
    outages, reading = read(log("Time (UTC)", START), outage_timezone="UTC-3")
    assert outages[0].time_ns == ns(START) and "read in UTC." in reading.warnings[0]
    outages, reading = read(log("Times in UTC-3", "Time;Line", f"{START};A"))
    assert outages[0].time_ns == ns(START) and "read in UTC." in reading.warnings[0]


def test_milliseconds(log):
    path = log("Time;ms", f"{START}:07;5", f"{START}:08.250;250", f"{START}:09;1500")
    assert times(path) == [ns(f"{START}:07.005"), ns(f"{START}:08.250")]
    assert times(log("Time;ms", f"{START};80")) == [ns(START)]


def test_rows_set_aside(log):
    rows = [f"{START},A", "2022-06-19,A", "", f"{START},B", f"{START},A", f"{END}:00,250,A"]
    outages, reading = read(log("time,line", *rows))
    assert [each.row for each in outages] == [2, 5] and reading.rows == 5
    assert [(each.count, each.rows) for each in reading.set_aside] == [(1, (n,)) for n in (3, 7, 6)]
    assert 'row 3 = "?"' in refusal(log("time,line", f"{START},A", "?,A", "soon,B"))


def test_logs_that_would_mislead(log):
    assert "leave out --outages" in refusal(log("time,line"))
    assert "no headings" in refusal(log(f"{START},A", f"{END},B"))
    midnights = log("time,line", "2022-06-18 00:00:00,A", "2022-06-19 00:00:00,A")
    assert "no times of day" in refusal(midnights)
    assert "midnight" in refusal(midnights, outage_column={"time": "time"})
    swapped = log("time,line", "2022-08-06 10:00:00,A", "18/06/2022 10:00,A")
    assert "swapped day and month" in refusal(swapped)
    halves = log("time,line", *(f"2022-06-18 {hour}:15,A" for hour in range(1, 13)))
    assert "AM or PM" in read(halves)[1].warnings[0]


def test_workbooks(book):
    together = [["Outages"], [], ["Start", "Line"], [datetime(2022, 6, 8, 19, 46, 7, 123000), "A"]]
    together += [[datetime(2022, 6, 9), "A"], [44730 + 71160 / 86400, "B"]]
    path = book(Notes=[["Author"], ["Ana"]], Log=together)
    assert times(path) == [ns("2022-06-08T19:46:07.123"), ns("2022-06-09"), ns(START)]
    assert [each.row for each in read(path)[0]] == [4, 5, 6]
    apart = [["Data", "Hora"], [date(2022, 6, 8), time(0, 0)], [date(2022, 6, 18), time(19, 46)]]
    path = book(Log=together, Apart=apart)
    assert "--outage-sheet" in refusal(path)
    assert times(path, outage_sheet="apart") == [ns("2022-06-08"), ns(START)]
    assert 'mean "Apart"' in refusal(path, outage_sheet="Apar")


def test_gzip(log):
    path = log("time,line", f"{START},A")
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert times(path) == [ns(START)]
