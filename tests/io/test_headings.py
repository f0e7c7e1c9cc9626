"""The one matcher of headings, alone and through each reader. All rows here are made up."""

import json

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keraunic.errors import InputError
from keraunic.io.headings import contents, vocabulary
from keraunic.io.headings.matching import columns_for, field_of, fit
from keraunic.io.headings.splitting import split
from keraunic.io.headings.zones import zone_in
from keraunic.io.outages.columns import columns_of, unread_warnings
from keraunic.io.routes import read_routes
from keraunic.io.strokes.headings import table_layout
from keraunic.io.tables import read_tables, text_table
from keraunic.studies.correlate.options import CorrelateOptions

KINDS = ("strokes", "outages", "routes", "towers", "survey")
START, END = "2022-06-18 19:46", "2022-06-18 21:10"
GEOD = pyproj.Geod(ellps="WGS84")
LINE = np.array([(-81.3 + 0.004 * k, 28.6) for k in range(12)])
LINE_M = GEOD.line_length(*LINE.T)


def test_the_fields_use_only_meanings_that_are_spelled():
    known = frozenset().union(*vocabulary.spellings().values())
    known |= {vocabulary.DIGITS, vocabulary.ZONE_NAME, vocabulary.WHOLE_ZONE_NAME}
    for field in (each for kind in KINDS for each in vocabulary.fields_of(kind).values()):
        parts = (part for name in field.names for part in name.parts)
        assert field.may.union(field.never, field.units, field.hints, *parts) <= known, field.name
        assert field.holds in contents.CHECKS


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("DatInicioInterrupcao", "dat inicio interrupcao"),
        ("DATINICIOINTERRUPCAO", "dat inicio interrupcao"),
        ("OperatingLineNm", "operating line nm"),
        ("struct_number", "struct number"),
        ("signalStrengthKA", "signal strength ka"),
        ("Nº da Torre", "no da torre"),
        ("Data (dd/mm/aaaa)", "data"),
        ("雷电流幅值（kA）", "雷 电流 幅值 ka"),
        ("Remarks", "remarks"),
    ],
)
def test_a_heading_is_split_into_its_words(heading, words):
    assert [word.text for word in split(heading).words] == words.split()


@pytest.mark.parametrize(
    ("kind", "heading", "field", "unit"),
    [
        ("strokes", "ob.pulse.peakamp", "peak", ""),
        ("strokes", "PEAKCURRENTKA", "peak", "kA"),
        ("strokes", "電流値(A)", "peak", "A"),
        ("strokes", "長半軸(km)", "semi_major", "km"),
        ("strokes", "Date (UTC)", "date", ""),
        ("strokes", "Hour (UTC)", "hour", ""),
        ("strokes", "Cat", "", ""),
        ("strokes", "relativeTo.lat", "", ""),
        ("strokes", "icHeight", "", ""),
        ("strokes", "Semi-major (ft)", "", ""),
        ("routes", "X Easting (US survey ft)", "x", "us_ft"),
        ("routes", "Coordenadas UTM > Norte", "y", ""),
        ("routes", "Easting (yd)", "", ""),
        ("routes", "Height (m a.s.l.)", "", ""),
        ("routes", "Longitud (m)", "", ""),
        ("routes", "Line Angle (deg)", "", ""),
        ("routes", "杆塔编号", "tower", ""),
        ("towers", "Ahead Span (ft)", "span_m", "ft"),
        ("towers", "Span in m", "span_m", "m"),
        ("towers", "Sag (in)", "sag_m", "in"),
        ("towers", "ρ (Ω·cm)", "resistivity_ohm_m", "ohm_cm"),
        ("towers", "Ng (fl/km²/yr)", "flashes_per_km2_yr", "per_km2_yr"),
        ("towers", "Back Span (ft)", "back_span", "ft"),
        ("towers", "Wind Span", "", ""),
        ("towers", "Height Adjust (ft)", "", ""),
        ("towers", "Structure Height or Pole Length (ft)", "", ""),
        ("towers", "Flashes", "", ""),
    ],
)
def test_a_heading_gives_its_field_and_unit(kind, heading, field, unit):
    fields = vocabulary.fields_of(kind)
    assert field_of(fields.values(), heading) == field
    assert not field or fit(fields[field], heading).unit == unit


@pytest.mark.parametrize(
    ("heading", "zone"),
    [
        ("OutDatetimePPT", "America/Los_Angeles"),
        ("TRIP_TIME_UTC", "UTC"),
        ("utctime", "UTC"),
        ("Time (GMT+8)", "UTC+08:00"),
        ("时间(北京时间)", "Asia/Shanghai"),
        ("Trip time IST", "IST"),
        ("Start (XYZT)", "local"),
        ("GMT8Time", "local"),
        ("OUTAGE START", ""),
        ("Outcome time", ""),
    ],
)
def test_the_zone_that_a_heading_ends_in(heading, zone):
    assert zone_in(heading) == zone


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        ("Tower,Position,\n,Lat,Lon\n1,2,3", "Tower|Position > Lat|Position > Lon"),
        ("Tower,Span,R\n,ft,Ω\n1,2,3", "Tower|Span (ft)|R (Ω)"),
        ("Tower,Span,R\n-,[ft],(Ω)\n1,2,3", "Tower|Span (ft)|R (Ω)"),
        (
            "Pole,Ahead,Pole\nNumber,Span,Height\n,(ft),(ft)\n1,2,3",
            "Pole > Number|Ahead > Span (ft)|Pole > Height (ft)",
        ),
        (
            "Report\nNo,Trip,,Revival,\n,Date,Time,Date,Time\n1,1/1/22,1:00,1/1/22,2:00",
            "No|Trip > Date|Trip > Time|Revival > Date|Revival > Time",
        ),
        (
            ",Off,,On,\nLine,Date,Time,Date,Time\nA,1/1/22,1:00,1/1/22,2:00",
            "Line|Off > Date|Off > Time|On > Date|On > Time",
        ),
        (
            "塔号,纬度,经度\nTower,Latitude,Longitude\n1,2,3",
            "塔号 > Tower|纬度 > Latitude|经度 > Longitude",
        ),
        ("A title,,\n,Lat,Lon\n1,2,3", "|Lat|Lon"),
        ("Line:,Oak,\nTower,Lat,Lon\n1,2,3", "Tower|Lat|Lon"),
        ("Tower;Span;R\n-----;----;-\n1;2;3", "Tower|Span|R"),
        ("Tower | Span | R\n------+------+--\n1 | 2 | 3", "Tower|Span|R"),
        ("name#WKT\nA#LINESTRING (1 2, 3 4, 5 6)", "name|WKT"),
        ("name;geom\nA;SRID=4326;MULTILINESTRING ((1 2, 3 4), (5 6, 7 8))", "name|geom"),
        ("WKT,name\nLINESTRING Z (1 2 0, 3 4 0),A", "WKT|name"),
    ],
)
def test_headings_on_several_rows_and_other_delimiters(text, headings):
    table = text_table(text)
    assert table.headings == headings.split("|")
    assert [len(row.cells) for row in table.rows] == [len(table.headings)]


@pytest.mark.parametrize("first", ["Gantry,n/a,none", "Gantry,TBD,TBD", "Portal,-,-", "A,,", "N,,"])
def test_a_first_row_without_numbers_is_still_a_row(first):
    table = text_table(f"Tower,Span,R\n{first}\nT1,200,10\nT2,300,12")
    assert (table.headings, len(table.rows)) == (["Tower", "Span", "R"], 3)


@pytest.mark.parametrize(
    ("encoding", "headings"),
    [
        ("gbk", "跳闸时间,线路名称,故障原因"),
        ("big5", "日期時間,線路名稱,原因"),
        ("shift_jis", "発生日時,線路名,原因"),
        ("euc_jp", "発生日時,送電線名,事故原因"),
        ("cp1252", "Início,Linha de Transmissão,Descrição da causa"),
    ],
)
def test_eastern_code_pages_are_told_by_their_words(tmp_path, encoding, headings):
    (tmp_path / "a.csv").write_bytes(f"{headings}\n{START},A,storm\n".encode(encoding))
    (table,) = read_tables(tmp_path / "a.csv")
    assert table.headings == headings.split(",")
    assert columns_of(table, {}) == {"time": 0, "line": 1, "cause": 2}


def log_columns(*lines):
    table = text_table("\n".join(lines))
    return {field: table.headings[k] for field, k in columns_of(table, {}).items()}


def test_a_regulators_log():
    found = log_columns(
        "DatGeracaoConjuntoDados;DscAlimentadorSubestacao;NumOrdemInterrupcao;DscTipoInterrupcao;"
        "IdeMotivoInterrupcao;DatInicioInterrupcao;DatFimInterrupcao;DscFatoGeradorInterrupcao;NumAno",
        f"2023-01-05;AL-7;991;Não Programada;0;{START};{END};Descarga atmosférica;2022",
    )
    assert found == {
        "time": "DatInicioInterrupcao",
        "end": "DatFimInterrupcao",
        "line": "DscAlimentadorSubestacao",
        "id": "NumOrdemInterrupcao",
        "kind": "DscTipoInterrupcao",
        "cause": "DscFatoGeradorInterrupcao",
    }


def test_a_tripping_report_on_two_rows():
    found = log_columns(
        "S.No.;Name of Line/ICT;Outage;;Revival;;Brief reason",
        ";;Date;Time (Hrs);Date;Time (Hrs);",
        "1;Oak-Elm;18-Jun-22;19:46;18-Jun-22;21:10;R-N fault",
    )
    assert (found["date"], found["time"]) == ("Outage > Date", "Outage > Time (Hrs)")
    assert (found["line"], found["cause"]) == ("Name of Line/ICT", "Brief reason")


@pytest.mark.parametrize(
    ("headings", "row", "fields"),
    [
        ("Year;Month;Day;Hour;Minute", "2022;6;18;19;46", "year month day hour minute"),
        ("Ano;Mês;Dia;Hora", "2022;6;18;19:46", "year month day time"),
        ("Fecha;Hora;Minuto;Segundo", "18/06/2022;19;46;7", "date hour minute second"),
        ("Year;Month;Day;Start;Minutes", f"2022;6;18;{START};84", "time duration"),
    ],
)
def test_a_start_in_parts(headings, row, fields):
    assert log_columns(headings, row).keys() == set(fields.split())


def test_words_win_over_a_code_and_a_full_column_over_an_empty_one():
    rows = [f"{START};{'Oak' * (k == 0)};Line {k};{k};Lightning" for k in range(9)]
    found = log_columns("Time;Line;Equipment;Cause;Cause as found", *rows)
    assert (found["line"], found["cause"]) == ("Equipment", "Cause as found")


def test_a_log_column_that_may_matter_is_named():
    table = text_table(f"Time;Line;Subcausecode\n{START};A;Wind")
    (warning,) = unread_warnings(table, columns_of(table, {}), {})
    assert "Subcausecode" in warning and "cause=HEADING" in warning


def stroke_layout(more, *cells, time="time"):
    headings = (time, "lat", "lon", "peak_ka", *more.split(","))
    rows = [["2021-03-04 05:06:07", "-23", "-52", "15", *each.split(",")] for each in cells]
    return table_layout(headings, len(headings), (), rows)


@pytest.mark.parametrize(
    ("more", "cells", "field", "heading"),
    [
        ("Art", ("IC", "CG"), "type", "Art"),
        ("Art", ("CG", "CG"), "type", "Art"),
        ("type,Art", ("stroke,G", "stroke,C"), "type", "Art"),
        ("type,class", ("Feature,IC", "Feature,CG"), "type", "class"),
        ("Art (0=CG 1=IC)", ("0", "1"), "type", "Art (0=CG 1=IC)"),
        ("Vorzeichen", ("+", "-"), "polarity", "Vorzeichen"),
        ("State", ("IN", "IN"), "type", None),
        ("Grade", ("A", "B", "C", "G"), "type", None),
    ],
)
def test_a_stroke_column_is_known_by_its_cells(more, cells, field, heading):
    column = stroke_layout(more, *cells).columns.get(field)
    assert (column and column.heading) == heading


def test_a_stroke_column_that_may_matter_is_named():
    (warning,) = stroke_layout("Pulse kind found", "0", "1").warnings
    assert "Pulse kind found" in warning and "type=HEADING" in warning
    assert not stroke_layout("Station class", "A", "A").warnings
    assert stroke_layout("n", "1", time="Zeitpunkt").columns["time"].heading == "Zeitpunkt"
    with pytest.raises(InputError, match="no heading is known for the time"):
        stroke_layout("n", "1", time="Time received")


def test_one_time_in_several_forms_is_read_at_its_finest():
    cells = ["1614834367,1614834367120", "1614834367,1614834367450"]
    assert stroke_layout("timestamp,timestampMS", *cells).columns["time"].heading == "timestampMS"
    with pytest.raises(InputError, match="several columns may hold the time"):
        stroke_layout("timestamp,timestampMS", "1614834367,1614839999120")


def towers(tmp_path, headings, rows, **options):
    path = tmp_path / "towers.csv"
    path.write_text("\n".join([headings, *(",".join(map(str, row)) for row in rows)]), "utf-8")
    return read_routes(path, CorrelateOptions(**options))


def lengths_m(routes):
    return [sum(GEOD.line_length(*part.lon_lat_deg.T) for part in each.parts) for each in routes]


@pytest.mark.parametrize("heading", ["LineRoute", "Feeder", "Stromkreis"])
@pytest.mark.parametrize(("first", "step"), [(1, 1), (501, 1), (13, -1)])
def test_parallel_lines_of_towers_stay_two(tmp_path, heading, first, step):
    rows = [("Oak 1", k + 1, x, y) for k, (x, y) in enumerate(LINE)]
    rows += [("Oak 2", k + first, x, y + 0.0004) for k, (x, y) in enumerate(LINE[::step])]
    routes, _ = towers(tmp_path, f"{heading},Structure,Lon,Lat", rows)
    assert [each.name for each in routes] == ["Oak 1", "Oak 2"]
    assert lengths_m(routes) == pytest.approx([LINE_M] * 2, rel=1e-4)


@pytest.mark.parametrize("by_type", [False, True])
def test_types_counties_and_circuits_do_not_part_a_line(tmp_path, by_type):
    rows = [
        ("AB"[k % 2], "Polk" if k < 6 else "Lake", "C1", k + 1, *xy) for k, xy in enumerate(LINE)
    ]
    rows = sorted(rows, key=lambda row: row[0] * by_type)
    routes, reading = towers(tmp_path, "Kind,County,Circuit,Structure,Lon,Lat", rows)
    assert (lengths_m(routes), routes[0].is_named) == (pytest.approx([LINE_M]), False)
    assert not reading.warnings


@pytest.mark.parametrize(
    ("unit", "size_m", "crs"),
    [
        ("ft", 0.3048, "EPSG:32617"),
        ("US survey ft", 1200 / 3937, "EPSG:32617"),
        ("km", 1000, "EPSG:32617"),
        ("m", 1, "EPSG:2236"),
        ("ft", 1200 / 3937, "EPSG:2236"),
    ],
)
def test_eastings_are_in_the_unit_of_their_heading(tmp_path, unit, size_m, crs):
    own = np.column_stack(pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*LINE.T))
    rows = own * pyproj.CRS(crs).axis_info[0].unit_conversion_factor / size_m
    (route,), _ = towers(tmp_path, f"Easting ({unit}),Northing ({unit})", rows, route_crs=crs)
    np.testing.assert_allclose(route.parts[0].lon_lat_deg, LINE, atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    ("properties", "names"),
    [
        (lambda k: {"TLine_Name": "Odd" * (k == 0), "Name": f"L{k}"}, ["L0", "L1", "L2"]),
        (
            lambda k: {"Name": "Odd" * (k == 0), "CIRCUIT_NAME": f"Oak {k}"},
            ["Oak 0", "Oak 1", "Oak 2"],
        ),
        (lambda k: {"XRefCd": f"X{k}", "OperatingLineNm": f"L{k}"}, ["L0", "L1", "L2"]),
        (lambda k: {"Circuit": "Single"}, ["feature 1", "feature 2", "feature 3"]),
    ],
)
def test_drawn_lines_take_the_fullest_name(tmp_path, properties, names):
    features = [
        {
            "type": "Feature",
            "properties": properties(k),
            "geometry": {"type": "LineString", "coordinates": (LINE + k).tolist()},
        }
        for k in range(3)
    ]
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert [each.name for each in read_routes(path, CorrelateOptions())[0]] == names


PIECES = st.sampled_from(
    [*sorted(vocabulary.spellings())[::7], *'()[]>.,;=#"\n 01-', "UTC", "POINT("]
)
TEXTS = st.one_of(st.text(max_size=200), st.lists(PIECES, max_size=60).map("".join))


@settings(max_examples=150)
@given(TEXTS)
def test_any_text_is_a_heading_or_a_table_or_is_refused(text):
    for field in (each for kind in KINDS for each in vocabulary.fields_of(kind).values()):
        assert columns_for(field, [text], lambda _: [text]) in ([], [0])
    assert isinstance(zone_in(text), str)
    try:
        table = text_table(text)
    except InputError as error:
        assert error.problems[0].remedy
    else:
        assert all(any(row.cells) for row in table.rows)
