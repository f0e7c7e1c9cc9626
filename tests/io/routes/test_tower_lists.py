"""Tower lists and tables as utilities publish them. The layouts are real, and the rows made up."""

import json

import numpy as np
import pytest
import shapefile
import shapely

from tests.io.routes.test_corridors import collection, degrees
from tests.io.routes.test_files import (
    LINE,
    LINE_M,
    UTM,
    feature,
    length_m,
    only,
    projected,
    read,
    refused,
)
from tests.io.routes.test_geometries import as_csv, aside, written

ROW = np.arange(20) * 400 + 0j
ROW_M = 7600


@pytest.fixture
def listed(tmp_path):
    return lambda headings, rows: as_csv(tmp_path / "a.csv", [headings.split(","), *rows])


def sexagesimal(angle_deg):
    minutes, seconds = divmod(round(abs(angle_deg) * 3600, 4), 60)
    return (*divmod(int(minutes), 60), round(seconds, 4))


def assert_on_line(route):
    np.testing.assert_allclose(route.parts[0].lon_lat_deg, LINE, atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    "headings",
    [
        "NOM_ESTRUTURA_SAP,NUM_LONGITUDE,NUM_LATITUDE",
        "NumEstrutura,NumCoordLongitude,NumCoordLatitude",
        "struct_number,gps_long,gps_lat",
        "杆塔号,经度,纬度",
    ],
)
def test_headings_of_databases(listed, headings):
    route, _ = only(listed(headings, [(k, *xy) for k, xy in enumerate(LINE)][::-1]))
    assert_on_line(route)


@pytest.mark.parametrize(
    ("headings", "unit_m", "cells"),
    [
        ("Easting_UTM22S,Northing_UTM22S", 1, []),
        ("NUM_COORD_X,NUM_COORD_Y,UTM zone", 1, ["22J"]),
        ("X Easting (ft),Y Northing (ft)", 0.3048, []),
        ("Easting,Northing,Units", 1200 / 3937, ["US ft"]),
        ("Easting,Northing,Height,Units", 1, [90, "ft"]),
    ],
)
def test_eastings_and_their_units(listed, headings, unit_m, cells):
    rows = [(*xy, *cells) for xy in projected(LINE) / unit_m]
    assert_on_line(only(listed(headings, rows), route_crs=UTM)[0])


def test_eastings_in_full_width_digits_or_missing(listed):
    wide = str.maketrans("0123456789.", "０１２３４５６７８９．")
    rows = [(str(x).translate(wide), y) for x, y in projected(LINE)]
    assert_on_line(only(listed("x,y", rows), route_crs=UTM)[0])
    assert "plain numbers" in refused(listed("x,y", [("", y) for _, y in rows]), route_crs=UTM)


def test_minutes_and_seconds_in_columns_of_their_own(listed):
    rows = [[*sexagesimal(y), "S", *sexagesimal(x), "W"] for x, y in LINE]
    headings = "Lat Deg,Lat Min,Lat Sec,N/S,Long Deg,Long Min,Long Sec,E/W"
    assert_on_line(only(listed(headings, rows))[0])
    second = ["Graus", "Minutos", "Segundos"] * 2
    bare = [row[:3] + row[4:7] for row in rows]
    assert_on_line(only(listed("Latitude (S),,,Longitude (O),,", [second, *bare]))[0])
    rows[3][1] = ""
    assert list(aside(only(listed(headings, rows))[1])) == [5]


@pytest.mark.parametrize("form", ["{}d{}'{}\"", "{}度{}分{}秒"])
def test_one_angle_in_two_notations(listed, form):
    rows = [
        (form.format(*sexagesimal(x)) + "W", form.format(*sexagesimal(y)) + "S", x, y)
        for x, y in LINE
    ]
    headings = "Longitude (DMS),Latitude (DMS),Longitude (deg),Latitude (deg)"
    assert_on_line(only(listed(headings, rows))[0])
    assert "several columns" in refused(listed(headings, [(*e[:3], e[3] + 0.01) for e in rows]))


def test_gantries_go_where_they_stand(listed):
    names = ["Pórtico Norte 2", *(f"Estrutura {k}" for k in range(10)), "Pórtico Leste 3"]
    rows = sorted((name, *xy) for name, xy in zip(names, LINE, strict=True))
    route, reading = only(listed("torre,lon,lat", rows))
    assert [tower.name for tower in route.towers] == names and not reading.warnings


def test_stations_give_the_order_round_a_narrow_bend(listed):
    z = np.array([0, 2000, 4000, 4000 + 700j, 2000 + 700j, 700j, 3000j])
    along = np.r_[0, np.cumsum(np.abs(np.diff(z)))].astype(int)
    rows = [(f"{m // 100}+{m % 100:02}", *xy) for m, xy in zip(along, degrees(z), strict=True)]
    route, reading = only(listed("Station (m),lon,lat", sorted(rows, key=lambda row: row[1])))
    assert length_m(route) == pytest.approx(along[-1], rel=1e-5)
    assert reading.columns["sequence"] == "Station (m)"


def test_of_two_ids_the_one_that_numbers_the_towers(listed):
    rows = [(k * 7 % 12, k, *xy) for k, xy in enumerate(LINE)]
    assert only(listed("@id,ref,@lon,@lat", rows))[1].columns["tower"] == "ref"


def test_heights_with_exponents(listed):
    assert (
        only(listed("lon,lat,height", [(*e, "1.78E+01") for e in LINE]))[0].tower_height_m == 17.8
    )


def twin_towers(kind):
    one, other = (
        list(enumerate(degrees(z))) for z in (ROW, ROW + 60j + 200 * (kind == "staggered"))
    )
    if kind == "out and back":
        return [(k, *xy) for k, (_, xy) in enumerate(one + other[::-1])]
    rows = (
        one + other
        if kind == "in turn"
        else [e for pair in zip(one, other, strict=True) for e in pair]
    )
    return [(k, *xy) for k, xy in rows]


@pytest.mark.parametrize("kind", ["in turn", "in pairs", "staggered", "out and back"])
def test_two_rows_of_towers_never_add_up(listed, kind):
    rows = twin_towers(kind)
    path = listed("tower,lon,lat", rows)
    assert "side by side, and no column names their lines" in refused(path)
    whole_m = pytest.approx(ROW_M, abs=65)
    assert length_m(only(path, route_column={"line": "none"})[0]) == whole_m
    route, reading = only(listed("line,tower,lon,lat", [("A - B", *row) for row in rows]))
    assert length_m(route) == whole_m and len(route.towers) == 40
    assert "count once" in reading.warnings[-1]


def test_circuits_of_one_line_with_numbers_of_their_own(listed):
    rows = [
        ("A - B", c, 100 * c + k, *xy)
        for c in (1, 2)
        for k, xy in enumerate(degrees(ROW + 40j * c))
    ]
    assert length_m(only(listed("line,circuit,tower,lon,lat", rows))[0]) == pytest.approx(ROW_M)


def test_numbers_that_start_again_at_each_mile_are_one_line(listed):
    route, _ = only(listed("tower,lon,lat", [(k % 5, *xy) for k, xy in enumerate(degrees(ROW))]))
    assert length_m(route) == pytest.approx(ROW_M)


@pytest.mark.parametrize("full", ["LineRoute", "Line ID"])
def test_a_nearly_empty_column_is_not_filled_down_over_a_full_one(listed, full):
    rows = [
        ["", name, *xy] for name, y in (("Oak 1", 0), ("Oak 2", 50j)) for xy in degrees(ROW + y)
    ]
    rows[0][0] = "to be rebuilt"
    routes, _ = read(listed(f"Line name,{full},lon,lat", rows))
    assert [route.name for route in routes] == ["Oak 1", "Oak 2"]


def test_a_kind_of_line_is_no_name(tmp_path):
    kinds = ["line", "line", "minor_line", "cable"]
    features = [feature(LINE + k / 10, power_line=kind) for k, kind in enumerate(kinds)]
    routes, _ = read(collection(tmp_path / "a.geojson", *features))
    assert [route.is_named for route in routes] == [False] * 4


@pytest.mark.parametrize(
    ("heading", "km"), [("Extensao", 12), ("LengthKm", 12), ("len_mi", 19.312128), ("length", None)]
)
def test_a_stated_length_needs_its_unit(tmp_path, heading, km):
    route, _ = only(collection(tmp_path / "a.geojson", feature(LINE, **{heading: 12})))
    assert route.stated_length_km == pytest.approx(km)


def test_cells_quoted_with_apostrophes(tmp_path):
    shape = shapely.LineString(LINE).wkt
    text = f"name,tags,geometry\nA,,'{shape}'\n'B, l''Est','\"a\"=>\"1\", \"b\"=>\"2\"','{shape}'\n"
    routes, _ = read(written(tmp_path / "a.csv", text))
    assert [route.name for route in routes] == ["A", "B, l'Est"]
    assert length_m(routes[1]) == pytest.approx(LINE_M)


def test_the_reply_of_an_arcgis_server(tmp_path):
    shape = {"paths": [projected(LINE, "EPSG:3857").tolist()]}
    reply = {
        "geometryType": "esriGeometryPolyline",
        "spatialReference": {"wkid": 102100, "latestWkid": 3857},
        "features": [{"attributes": {"OperatingLineNm": "A"}, "geometry": shape}, {}],
        "exceededTransferLimit": True,
    }
    route, reading = only(written(tmp_path / "a.json", json.dumps(reply)))
    assert_on_line(route)
    assert route.name == "A" and list(aside(reading)) == [2]
    assert "only its first features" in reading.warnings[0]


GRID_M = projected(LINE)
SPANS_FT = [*np.hypot(*np.diff(GRID_M, axis=0).T) / 0.3048, 0]


@pytest.mark.parametrize(
    ("title", "heading", "cells"),
    [
        ("Staking table - all coordinates in feet", "Remark", [""] * 12),
        ("Unidades: pies", "Remark", [""] * 12),
        ("", "Elevation (ft)", [30] * 12),
        ("", "Ahead Span (ft)", SPANS_FT),
        ("", "Span (m)", np.multiply(SPANS_FT, 0.3048)),
    ],
)
def test_eastings_in_feet_that_do_not_say_so(tmp_path, title, heading, cells):
    def reading(xy):
        rows = [(*each, cell) for each, cell in zip(xy, cells, strict=True)]
        path = as_csv(tmp_path / "a.csv", [[title], ["Easting", "Northing", heading], *rows])
        route, found = only(path, route_crs=UTM)
        assert_on_line(route)
        return [each.code for each in found.warnings]

    assert reading(GRID_M / 0.3048) == ["unit-assumed"]
    assert set(reading(GRID_M)) <= ({"suspect-unit"} if title else set())


def test_a_title_in_feet_is_remarked_where_either_unit_fits(tmp_path):
    rows = [["Easting", "Northing"], *([600_000 + 984 * k, 3_000_000] for k in range(5))]

    def warnings(title):
        path = as_csv(tmp_path / "a.csv", [[title], *rows])
        return only(path, route_crs="EPSG:32617")[1].warnings

    assert "were read in metres, though" in warnings("All in feet")[0]
    assert not warnings("Ft. Myers - Ft Pierce, tower foot positions")


def test_feet_are_named_as_a_cause_of_a_route_out_of_its_area(listed):
    rows = [(1_541_995 + 984 * k, 10_387_139) for k in range(5)]
    _, reading = only(listed("Easting,Northing", rows), route_crs="EPSG:32617")
    assert "would fit in feet" in reading.warnings[0]


@pytest.mark.parametrize(
    ("heading", "cell", "height_m"),
    [("Span (ft)", 984, None), ("ELEV_FT", 30, None), ("Units", "ft", None), ("COD_FT", 7, 90)],
)
def test_a_bare_height_beside_feet_is_not_taken_for_metres(listed, heading, cell, height_m):
    rows = [(*xy, 90, cell) for xy in LINE]
    route, reading = only(listed(f"lon,lat,Height,{heading}", rows))
    assert route.tower_height_m == height_m
    assert [each.code for each in reading.warnings] == ["tower-heights-unused"] * (not height_m)
    assert only(listed(f"lon,lat,Height (m),{heading}", rows))[0].tower_height_m == 90


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_list_without_headings_is_told_so(tmp_path, delimiter):
    path = as_csv(tmp_path / "a.csv", [(f"T{k}", *xy) for k, xy in enumerate(LINE)], delimiter)
    assert "has no headings" in refused(path)


@pytest.mark.parametrize("letters", ["XY", "EN", "XYZ"])
def test_axes_under_a_merged_heading_with_their_unit(listed, letters):
    rows = [(k, *xy, 9)[: len(letters) + 1] for k, xy in enumerate(GRID_M / 0.3048)]
    path = listed("Str No,Coordinates (ft),", [["", *letters], *rows])
    assert_on_line(only(path, route_crs=UTM)[0])


@pytest.mark.parametrize("delimiter", "@$&:§")
@pytest.mark.parametrize("step", [1, -1])
def test_geometries_under_any_delimiter(tmp_path, delimiter, step):
    rows = [("name", "geom"), *((name, f"SRID=4326;{shapely.LineString(LINE)}") for name in "AB")]
    text = "\n".join(delimiter.join(row[::step]) for row in rows)
    routes, _ = read(written(tmp_path / "a.csv", text))
    assert {e.name: length_m(e) for e in routes} == pytest.approx({"A": LINE_M, "B": LINE_M})


@pytest.mark.parametrize("mark", ["", "\x1e"])
def test_geojson_with_one_feature_a_line(tmp_path, mark):
    records = [json.dumps(feature(LINE, name=name)) for name in "ABC"]
    records[1] = records[1][:99]
    text = "".join(f"{mark}{each}\n" for each in records)
    routes, reading = read(written(tmp_path / "a.geojsonl", text))
    assert {e.name: length_m(e) for e in routes} == pytest.approx({"A": LINE_M, "C": LINE_M})
    assert list(aside(reading)) == [2]


@pytest.mark.parametrize(
    ("encoding", "heading", "name"),
    [
        ("gbk", "线路名称", "东山线"),
        ("gbk", "线路名称", "L12"),
        ("cp950", "線路名稱", "東山線"),
        ("cp932", "線路名", "東山線"),
        ("cp1252", "Nome", "São João"),
    ],
)
def test_a_shapefile_that_states_no_encoding(tmp_path, encoding, heading, name):
    with shapefile.Writer(tmp_path / "a", encoding=encoding) as writer:
        writer.field(heading, "C")
        writer.line([LINE.tolist()])
        writer.record(name)
    route, reading = only(tmp_path / "a.shp")
    assert route.name == name and reading.warnings[0].code == "encoding-assumed"
