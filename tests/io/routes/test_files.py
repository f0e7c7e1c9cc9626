"""Route files: real ones, every format as GDAL writes it, and what must be refused."""

import json
import random
import socket
import sqlite3
import struct
from contextlib import closing, suppress
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
import shapely

from keraunic.errors import InputError
from keraunic.io.routes import features, read_routes
from keraunic.io.routes.angles import as_degrees, heading_hemisphere
from keraunic.io.routes.formats import archives
from keraunic.studies.correlate.options import CorrelateOptions

GEOD = pyproj.Geod(ellps="WGS84")
UTM = "EPSG:31982"
# Twelve towers 400 m apart, with one corner.
LINE = np.array([(-49.3 + 0.004 * min(k, 6), -25.4 + 0.0036 * max(k - 6, 0)) for k in range(12)])
LINE_M = GEOD.line_length(*LINE.T)
NAME = "São João - Paraná"


def read(path, **options):
    return read_routes(path, CorrelateOptions(**options))


def only(path, **options):
    (route,), reading = read(path, **options)
    return route, reading


def refused(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    assert caught.value.source == str(path)
    return " ".join(map(str, caught.value.problems))


def length_m(route):
    return sum(GEOD.line_length(*part.lon_lat_deg.T) for part in route.parts)


def labels(route):
    return [part.feature for part in route.parts]


def projected(lon_lat_deg, crs=UTM):
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return np.column_stack(transformer.transform(*lon_lat_deg.T))


def feature(coordinates, kind="LineString", **properties):
    listed = coordinates.tolist() if isinstance(coordinates, np.ndarray) else coordinates
    geometry = {"type": kind, "coordinates": listed}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def named_crs(name):
    return {"type": "name", "properties": {"name": name}}


def placemark(name, points, kind="LineString"):
    text = " ".join(f"{x}, {y},0" for x, y in np.reshape(points, (-1, 2)))
    shape = f"<{kind}><coordinates>{text}</coordinates></{kind}>"
    return f"<Placemark><name>{name}</name>{shape}</Placemark>"


def by_gdal(path, shapes, crs="EPSG:4326", layer=None, encoding=None, **columns):
    data = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes, flavor="iso"),
        data,
        list(columns),
        crs=crs,
        geometry_type=kind,
        driver="LIBKML" if path.suffix == ".kml" else None,
        layer=layer,
        encoding=encoding,
    )
    return path


def zipped(path, members):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def edited(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


@pytest.fixture
def saved(tmp_path):
    def save(name, text, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def geojson(saved):
    def save(*items, encoding="utf-8", **members):
        document = {"type": "FeatureCollection", "features": items} | members
        return saved("route.geojson", json.dumps(document, ensure_ascii=False), encoding)

    return save


@pytest.fixture
def table(saved):
    def save(headings, rows):
        return saved("towers.csv", "\n".join([headings, *(";".join(map(str, r)) for r in rows)]))

    return save


@pytest.fixture
def towers(table):
    def save(points, names=None):
        names = names or range(1, len(points) + 1)
        return table("tower;lon;lat", [(n, *p) for n, p in zip(names, points, strict=True)])

    return save


@pytest.fixture
def address():
    """A port on this machine, at which nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_brazil_matches_its_own_lengths_and_gdal(shared):
    path = shared / "data/routes/brazil-south.zip"
    routes, reading = read(path)
    member = f"/vsizip/{path}/zipfolder/Linhas_de_Transmissão.shp"
    _, _, shapes, (names, _, _, stated_km, _) = pyogrio.raw.read(member)
    lengths_m = np.array([length_m(route) for route in routes])
    assert [route.name for route in routes] == [" ".join(name.split()) for name in names]
    assert lengths_m == pytest.approx([GEOD.geometry_length(s) for s in shapely.from_wkb(shapes)])
    # The file draws only a part of the other 26.
    assert np.isclose(lengths_m, 1000 * stated_km, rtol=1e-3).sum() == 242
    assert (lengths_m < 1000.1 * stated_km).all()
    assert (reading.rows, reading.columns) == (268, {"line": "Nome"})
    assert "SIRGAS 2000" in reading.understood["crs"]
    assert not reading.warnings and not reading.set_aside


def test_indiana_is_named_by_its_ids(shared):
    routes, _ = read(shared / "data/routes/indiana.geojson")
    assert len({route.name for route in routes}) == len(routes) == 1095
    assert sum(len(route.parts) for route in routes) == 1105
    assert not any(route.is_named for route in routes)
    assert (routes[0].name, length_m(routes[0])) == ("OBJECTID 62", pytest.approx(17587.4, abs=0.1))


def test_louisiana_follows_its_line_or_its_towers(shared):
    path = shared / "data/routes/louisiana-towers.kml"
    drawn, reading = only(path)
    assert (drawn.name, len(drawn.towers)) == ("Transmission Lines", 84)
    assert length_m(drawn) == pytest.approx(23_920, rel=2e-3)
    assert "4 of the 88" in reading.warnings[0] and "--route-from towers" in reading.warnings[0]
    joined, reading = only(path, route_from="towers")
    assert length_m(joined) == pytest.approx(25_120, rel=2e-3)
    assert [tower.name for tower in joined.towers[-2:]] == ["Tall Tower 1", "Tall Tower 2"]
    assert not reading.warnings


@pytest.mark.parametrize("ending", ["geojson", "shp", "gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:4326", UTM, "EPSG:3857"])
def test_lines_in_each_format_and_system(tmp_path, ending, crs):
    xyz = np.column_stack([projected(LINE, crs), np.full(12, 900.0)])
    shape = shapely.MultiLineString([xyz[:5], xyz[4:]])
    route, reading = only(by_gdal(tmp_path / f"a.{ending}", [shape], crs, Nome=[NAME]))
    assert (route.name, labels(route), reading.warnings) == (NAME, ["1", "1"], ())
    np.testing.assert_allclose(route.parts[1].lon_lat_deg, LINE[4:], atol=1e-8, rtol=0)


@pytest.mark.parametrize("ending", ["geojson", "shp", "gpkg", "kml"])
def test_towers_in_each_format(tmp_path, ending):
    order = [3, 0, 11, 7, 1, 9, 5, 2, 10, 4, 8, 6]
    points, numbers = list(shapely.points(LINE[order])), [k + 1.0 for k in order]
    path = by_gdal(tmp_path / f"a.{ending}", points, TORRE=numbers, height_ft=[100.0] * 12)
    route, _ = only(path)
    assert (route.name, route.is_named, route.tower_height_m) == ("a", False, pytest.approx(30.48))
    assert [tower.name for tower in route.towers] == [str(k) for k in range(1, 13)]
    assert length_m(route) == pytest.approx(LINE_M)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(geojson, saved, encoding):
    assert only(geojson(feature(LINE, name=NAME), encoding=encoding))[0].name == NAME
    text = f'<?xml version="1.0" encoding="UTF-8"?><kml>{placemark(NAME, LINE)}</kml>'
    assert only(saved("a.kml", text, encoding))[0].name == NAME


def test_bare_geometry_in_a_collection(saved):
    shapes = [feature(LINE.repeat(2, axis=0))["geometry"], feature(LINE[0], "Point")["geometry"]]
    path = saved("north.json", json.dumps({"type": "GeometryCollection", "geometries": shapes}))
    route, _ = only(path)
    assert (route.name, route.is_named) == ("north", False)
    assert (route.parts[0].lon_lat_deg == LINE).all()


def test_kmz_folders(tmp_path):
    def folder(name, points):
        pins = "".join(placemark(k + 1, point, "Point") for k, point in enumerate(points))
        return f"<Folder><name>{name}</name>{pins}</Folder>"

    text = f"<kml><Document>{folder('A', LINE)}{folder('B', LINE + 0.01)}</Document></kml>"
    path = zipped(tmp_path / "a.kmz", {"doc.kml": text, "files/pin.png": "x"})
    assert [route.name for route in read(path)[0]] == ["A", "B"]
    assert only(path, route_layer="b")[0].towers[0].latitude_deg == pytest.approx(-25.39)


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1252"])
def test_zipped_shapefile_with_parts_missing(tmp_path, encoding):
    shapes = [shapely.LineString(projected(LINE))]
    shp = by_gdal(tmp_path / "a.shp", shapes, UTM, encoding=encoding, name=[NAME])
    members = {
        f"../x/y/A.{e.upper()}": shp.with_suffix(f".{e}").read_bytes() for e in ("shp", "dbf")
    }
    path = zipped(tmp_path / "a.zip", members | {"__MACOSX/._A.shp": "x"})
    assert "--route-crs" in refused(path)
    route, _ = only(path, route_crs="31982")
    assert (route.name, length_m(route)) == (NAME, pytest.approx(LINE_M))
    assert not (tmp_path.parent / "x").exists()
    assert ".shp" in refused(shp.with_suffix(".dbf"))


def test_layers(tmp_path):
    path = by_gdal(tmp_path / "a.gpkg", [shapely.LineString(LINE)], layer="line", name=["A"])
    points = list(shapely.points(projected(LINE[:8])))
    by_gdal(path, points, UTM, "towers", tower=list("abcdefgh"), altura=[40.0] * 8)
    route, _ = only(path)
    assert (route.name, len(route.towers), route.tower_height_m) == ("A", 8, 40)
    assert len(only(path, route_from="towers")[0].parts[0].lon_lat_deg) == 8
    by_gdal(path, [shapely.LineString(LINE + 1)], layer="road", name=["B"])
    assert "--route-layer, as one of: line, road" in refused(path)
    assert only(path, route_layer="ROAD")[0].name == "B"
    assert 'Did you mean "road"' in refused(path, route_layer="roads")


def test_a_long_straight_segment_stays_where_it_is_drawn(geojson):
    ends = np.array([[300_000.0, 7_200_000], [700_000, 7_200_000]])
    route, _ = only(geojson(feature(ends), crs=named_crs("urn:ogc:def:crs:EPSG::31982")))
    assert projected(route.parts[0].lon_lat_deg)[:, 1] == pytest.approx(7_200_000, abs=0.01)
    assert len(route.parts[0].lon_lat_deg) == 201


def test_systems_that_cannot_be_right(geojson):
    metres = feature(projected(LINE))
    assert "--route-crs" in refused(geojson(metres))
    assert "look like degrees" in refused(geojson(feature(LINE)), route_crs=UTM)
    stated = geojson(metres, crs=named_crs(UTM))
    assert "contradicts" in refused(stated, route_crs="EPSG:31983")
    assert not only(stated, route_crs="SIRGAS 2000 / UTM zone 22S")[1].warnings
    assert "not a known" in refused(stated, route_crs="UTM zone 22S")
    mislabelled = geojson(metres, crs=named_crs("EPSG:4326"))
    assert "cannot be right" in only(mislabelled, route_crs=UTM)[1].warnings[0]
    assert "swapped" in refused(geojson(feature(projected(LINE)[:, ::-1])), route_crs=UTM)


def test_an_old_datum_is_shifted(towers):
    route, _ = only(towers(LINE), route_crs="EPSG:4618")
    assert 50 < GEOD.inv(*LINE[0], *route.parts[0].lon_lat_deg[0])[2] < 90


def test_swapped_degrees(geojson, table):
    assert "swapped" in refused(geojson(feature([[30.1, -95.2], [30.2, -95.3]])))
    assert "swapped" in only(geojson(feature(LINE[:, ::-1])))[1].warnings[0]
    assert "swapped" in refused(table("lat;lon", [("49.3 W", "25.4 S"), ("49.4 W", "25.4 S")]))


def test_names_that_merge_and_names_that_do_not(geojson):
    names = ["Sé  1", "1-23", "SE1", "12-3", "1 23", "12 3", "a\n\x1bb", "Untitled Path", None]
    routes, _ = read(geojson(*(feature(LINE + k, name=name) for k, name in enumerate(names))))
    expected = ["Sé 1", "1-23", "12-3", "1 23", "12 3", "a b", "feature 8", "feature 9"]
    assert [route.name for route in routes] == expected
    assert labels(routes[0]) == ["1", "2"]


def test_sections_of_one_line(geojson):
    def halves(one, other, **more):
        return geojson(feature(LINE[:7], name=one, **more), feature(LINE[6:], name=other, **more))

    assert labels(only(halves("Sector 1", "Sector 2"))[0]) == ["Sector 1", "Sector 2"]
    path = halves("Hill", "Plain", circuit="C1")
    assert len(read(path)[0]) == 2
    for options in (
        {"sectors": "features"},
        {"route_column": {"line": "none"}},
        {"route_column": {"line": "Circuit"}},
    ):
        assert labels(only(path, **options)[0]) == ["Hill", "Plain"]
    assert len(read(path, sectors="features", route_column={"line": "name"})[0]) == 2
    assert 'Did you mean "circuit"' in refused(path, route_column={"line": "circut"})
    assert 'Did you mean "line"' in refused(path, route_column={"lines": "name"})


def test_unusable_features_are_listed(geojson):
    line = feature(LINE, name="A")
    bad = [
        {"type": "Feature", "properties": None, "geometry": None},
        feature([LINE.tolist()], "Polygon"),
        feature(LINE[:1]),
        feature(LINE[[0, 0]]),
        feature([[-49, -25], [float("nan"), -25]]),
        feature([[-49, -25], [-49, 200]]),
        feature([[-49, -25], [0, 0]]),
        feature([[-49, -25], ["x", None]]),
    ]
    route, reading = only(geojson(line, *bad, feature(LINE[::-1], name="a")))
    assert length_m(route) == pytest.approx(LINE_M)
    assert sorted(k for each in reading.set_aside for k in each.rows) == list(range(2, 10))
    assert "repeat" in reading.warnings[0] and reading.rows == 10
    assert "polygon" in refused(geojson(bad[1]))
    pins = [feature(point, "Point") for point in LINE]
    assert "--route-from towers" in refused(geojson(bad[-1], *pins))
    assert "no usable towers" in refused(geojson(line), route_from="towers")


def test_a_stray_vertex_is_noticed(geojson):
    line = LINE.copy()
    line[5, 1] *= -1
    assert "far from the rest" in only(geojson(feature(line)))[1].warnings[0]


def test_towers_go_to_the_nearest_of_two_lines(geojson):
    lines = feature(LINE[:7], name="A"), feature(np.add(LINE[:7], (0, 0.001)), name="B")
    pins = feature(LINE[1], "Point", name="a"), feature(LINE[2] + (0, 0.001), "Point", name="b")
    routes, _ = read(geojson(*lines, *pins))
    assert [[tower.name for tower in route.towers] for route in routes] == [["a"], ["b"]]


@pytest.mark.parametrize(
    ("cell", "axis", "expected"),
    [
        ("-25,5", "latitude", -25.5),
        ("25°30'36,0\"S", "latitude", -25.51),
        ("S 25º 30,6′", "latitude", -25.51),
        ("-0 30 00", "latitude", -0.5),
        ("49:15:00 O", "longitude", -49.25),
        ("49°15'00'' L", "longitude", 49.25),
        ("－４９.５", "longitude", -49.5),
        ("-25.5 N", "latitude", None),
        ("25°75'", "latitude", None),
        ("25.5 30", "latitude", None),
        ("-25.412.370", "latitude", None),
    ],
)
def test_angles(cell, axis, expected):
    assert as_degrees(cell, axis) == pytest.approx(expected)


def test_hemispheres_outside_the_cell(table):
    assert heading_hemisphere("Lat (D M S)", "latitude") == ""
    assert heading_hemisphere("Longitude (o)", "longitude") == ""
    rows = [(-x, -y, "S") for x, y in LINE]
    assert (only(table("Longitud (O);Latitud;N/S", rows))[0].parts[0].lon_lat_deg == LINE).all()
    assert only(table("Longitude;Latitude;Aterrada", rows))[0].towers[0].latitude_deg > 0


def test_a_workbook_with_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    book.active.append(["Surveyed in May"])
    sheet = book.create_sheet("Torres")
    sheet.append(["Lista de construção"])
    sheet.append(["Linha", "Trecho", "Nº", "Latitude", "Longitude", "Altura (m)", "Altitude"])
    for k, (x, y) in enumerate(LINE):
        section = {0: "Serra", 6: "Vale"}.get(k)
        sheet.append([None if k else NAME, section, f"{k // 3}/{k % 3 + 9}", y, x, 30 + k, 900])
    sheet.append(["Total"])
    book.save(tmp_path / "a.xlsx")
    route, reading = only(tmp_path / "a.xlsx")
    assert (route.name, labels(route), route.tower_height_m) == (NAME, ["Serra", "Vale"], 35.5)
    assert length_m(route) == pytest.approx(LINE_M)
    assert reading.set_aside[0].rows == (15,)


def test_eastings_and_northings(table):
    def brazilian(value):
        return f"{value:,.3f}".translate(str.maketrans(",.", ".,"))

    rows = [(k, brazilian(x), brazilian(y), "22J") for k, (x, y) in enumerate(projected(LINE))]
    path = table("N°;E (m);N (m);Fuso", rows)
    assert length_m(only(path, route_crs=UTM)[0]) == pytest.approx(LINE_M, abs=0.01)
    assert "--route-crs" in refused(path)
    assert "Fuso says 22" in refused(path, route_crs="EPSG:31983")


def test_tables_in_doubt(table, saved):
    rows = [(y, x, 1) for x, y in LINE]
    assert "--route-column" in refused(table("a;b;c", rows))
    mapping = {"latitude": "a", "longitude": "b"}
    assert length_m(only(table("a;b;c", rows), route_column=mapping)[0]) == pytest.approx(LINE_M)
    assert "several columns" in refused(table("lat;lon;Latitude", rows))
    assert "minutes" in refused(table("lat deg;lon deg;lat min", rows))
    assert "--route-crs" in refused(table("lat;lon;datum", [(y, x, "SAD69") for x, y in LINE]))
    assert "decimal commas" in refused(saved("a.csv", "t,lat,lon\nA,-25,4,-49,3\nB,-25,5,-49,4"))
    for heading, value in (("altura", 900), ("altura", 200), ("Altura (msnm)", 40), ("z", 40)):
        path = table(f"lat;lon;{heading}", [(y, x, value) for x, y in LINE])
        assert only(path)[0].tower_height_m is None


def test_tower_order_is_repaired_where_it_is_plain(towers):
    swapped = LINE[[0, 1, 3, 2, *range(4, 12)]]
    for points, names in ((swapped, None), (LINE[::-1], [1, *range(12, 1, -1)])):
        route, reading = only(towers(points, names))
        assert length_m(route) == pytest.approx(LINE_M)
        assert "back and forth" in reading.warnings[0]


def test_numbers_hold_round_a_narrow_bend(towers):
    bend = np.array([(-49.3, -25.4), (-49.3, -25.3), (-49.28, -25.3), (-49.28, -25.4)])
    route, reading = only(towers(bend))
    assert (route.parts[0].lon_lat_deg == bend).all() and not reading.warnings


def test_towers_that_make_no_line(towers):
    for index in (0, 4, 11):
        points = LINE.copy()
        points[index, 1] += 1
        assert f"tower {index + 1}" in refused(towers(points))
    parallel = np.stack([LINE, LINE + 0.0004], axis=1).reshape(-1, 2)
    assert "line=HEADING" in refused(towers(parallel))
    assert "line=HEADING" in refused(towers(np.concatenate([LINE, LINE + 0.002])))


def test_a_gap_between_towers_is_told(towers):
    points = np.array([(-49.3 + 0.004 * k, -25.4) for k in (*range(15), *range(30, 45))])
    assert "between tower 15 and tower 16" in only(towers(points))[1].warnings[0]


def test_no_link_is_followed(geojson, saved, address):
    link = {"type": "link", "properties": {"href": f"{address}/crs", "type": "proj4"}}
    assert "never opened" in refused(geojson(feature(LINE), crs=link))
    assert "never opened" in refused(geojson(feature(LINE), crs=named_crs(f"{address}/crs")))
    network = f"<NetworkLink><Link><href>{address}/a.kml</href></Link></NetworkLink>"
    assert "never followed" in refused(saved("a.kml", f"<kml>{network}</kml>"))
    both = saved("a.kml", f"<kml>{network}{placemark('A', LINE)}</kml>")
    assert "not followed" in only(both)[1].warnings[0]
    for doctype in (f'SYSTEM "{address}/a.dtd"', f'[<!ENTITY a SYSTEM "{both.as_uri()}">]'):
        text = f"<!DOCTYPE kml {doctype}><kml>{placemark('&a;', LINE)}</kml>"
        assert "DOCTYPE" in refused(saved("b.kml", text))
    source = f"<OGRVRTLayer name='a'><SrcDataSource>{both}</SrcDataSource></OGRVRTLayer>"
    for name in ("a.vrt", "a.gpkg", "a.geojson", "a.shp"):
        refused(saved(name, f"<OGRVRTDataSource>{source}</OGRVRTDataSource>"))


def test_no_system_names_a_file(geojson, saved):
    grid = saved("grid.gsb", "")
    wkt = pyproj.CRS("EPSG:4618").to_wkt("WKT1_GDAL")[:-1]
    for text in (
        f"+proj=longlat +ellps=GRS80 +nadgrids={grid}",
        f"+init={grid}:1",
        f'{wkt},EXTENSION["PROJ4","+proj=longlat +ellps=GRS80 +nadgrids={grid}"]]',
        f'{wkt},EXTENSION["PROJ4_GRIDS","{grid}"]]',
        str(grid),
    ):
        assert "never opened" in refused(geojson(feature(LINE), crs=named_crs(text)))
        assert "cannot be named" in refused(geojson(feature(LINE)), route_crs=text)


def test_transformations_stay_offline(geojson, monkeypatch):
    states, create = [], pyproj.Transformer.from_crs

    def watched(*arguments, **keywords):
        states.append(pyproj.network.is_network_enabled())
        return create(*arguments, **keywords)

    monkeypatch.setattr(pyproj.Transformer, "from_crs", watched)
    pyproj.network.set_network_enabled(True)
    try:
        read(geojson(feature(LINE)), route_crs="EPSG:4674")  # Which has no grid to fetch.
        assert states and not any(states) and pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(None)


@pytest.mark.parametrize(
    "creation",
    [
        "CREATE VIEW other AS SELECT * FROM a",
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES ('table', 'other', "
        "'other', 0, 'CREATE VIRTUAL TABLE other USING VirtualOGR(''b.shp'')')",
    ],
)
def test_no_view_or_module_runs(tmp_path, creation):
    path = by_gdal(tmp_path / "a.gpkg", [shapely.LineString(LINE)], name=["A"])
    edited(path, f"UPDATE gpkg_geometry_columns SET table_name = 'other'; {creation}")
    assert "never run" in refused(path)


def test_limits(geojson, saved, tmp_path, monkeypatch):
    assert "nesting" in refused(saved("a.json", "[" * 100_000))
    assert "nesting" in refused(saved("a.kml", "<kml>" + "<Folder>" * 1000))
    path = geojson(feature(LINE), feature(LINE + 1))
    for module, name, word in (
        ("lines", "MOST_LINES", "1 lines"),
        ("features", "MOST_FEATURES", "1 features"),
        ("formats.detection", "MOST_BYTES", "MB"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(f"keraunic.io.routes.{module}.{name}", 1)
            assert word in refused(path)
    monkeypatch.setattr(features, "MOST_VERTICES", 20)
    assert "20 vertices" in refused(path)
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", 10**6)
    large = zipped(tmp_path / "a.kmz", {"doc.kml": " " * 2_000_000})
    assert "1 MB when unpacked" in refused(large)
    understated = large.read_bytes().replace(struct.pack("<I", 2_000_000), struct.pack("<I", 9))
    large.write_bytes(understated)
    assert "damaged" in refused(large)


@pytest.mark.parametrize("ending", ["geojson", "kml", "shp", "shx", "dbf", "gpkg", "shp.zip"])
def test_damaged_files_give_no_traceback(tmp_path, ending):
    name = "a.shp" if ending in ("shx", "dbf") else f"a.{ending}"
    path = by_gdal(tmp_path / name, [shapely.LineString(LINE)], name=["A"])
    part, chance = tmp_path / f"a.{ending}", random.Random(1)
    whole = part.read_bytes()
    part.write_bytes(whole[: len(whole) * 3 // 4])
    refused(path)
    for _ in range(10):
        raw = bytearray(whole)
        for _ in range(1 + len(raw) // 2000):
            raw[chance.randrange(len(raw))] = chance.randrange(256)
        part.write_bytes(raw)
        with suppress(InputError):
            read(path)
