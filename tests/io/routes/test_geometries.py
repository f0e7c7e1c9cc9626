"""Geometries in tables and bare text, curves, tracks, and Shapefiles as programs write them."""

import csv
import json
import struct

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

from keraunic.io.routes.formats.curves import ARC_TOLERANCE_M
from tests.io.routes.test_files import (
    GEOD,
    LINE,
    LINE_M,
    NAME,
    UTM,
    by_gdal,
    edited,
    length_m,
    only,
    placemark,
    projected,
    read,
    refused,
    zipped,
)

SHAPE = shapely.LineString(LINE)
IN_UTM = shapely.set_srid(shapely.LineString(projected(LINE)), 31982)
PAIRS = ", ".join(f"{x} {y}" for x, y in LINE)
X, Y = 670_000, 7_190_000


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def as_csv(path, rows, delimiter=","):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def aside(reading):
    return {number: each.cause for each in reading.set_aside for number in each.rows}


CELLS = {
    "plain": SHAPE.wkt,
    "lower case": f"linestring({PAIRS})",
    "z": shapely.force_3d(SHAPE, 900).wkt,
    "m": f"LINESTRINGM({PAIRS.replace(',', ' 5,')} 5)",
    "zm": f"LINESTRING ZM ({PAIRS.replace(',', ' 5 NaN,')} 5 6)",
    "multi": shapely.MultiLineString([LINE[:5], LINE[4:]]).wkt,
    "with an empty part": f"MULTILINESTRING (EMPTY, ({PAIRS}))",
    "collection": shapely.GeometryCollection([SHAPE.envelope, SHAPE.centroid, SHAPE]).wkt,
    "curve without arcs": f"MULTICURVE (COMPOUNDCURVE (({PAIRS})))",
    "ewkt": f"SRID=31982;{IN_UTM.wkt}",
    "no srid": f"SRID=0;{SHAPE.wkt}",
    "wkb": shapely.to_wkb(shapely.force_3d(SHAPE), hex=True, flavor="iso", byte_order=0),
    "ewkb": shapely.to_wkb(
        shapely.set_srid(shapely.force_3d(IN_UTM), 31982), True, include_srid=True
    ),
    "bytea": "\\x" + SHAPE.wkb.hex(),
    "geojson": shapely.to_geojson(SHAPE),
    "python": str({"coordinates": tuple(SHAPE.coords), "type": "LineString"}),
}


@pytest.mark.parametrize("cell", CELLS.values(), ids=list(CELLS))
def test_a_line_in_a_cell(tmp_path, cell):
    rows = [("id", "anything", "name"), (1, cell, NAME)]
    route, reading = only(as_csv(tmp_path / "a.csv", rows))
    assert (route.name, reading.columns["geometry"]) == (NAME, "anything")
    assert length_m(route) == pytest.approx(LINE_M)
    assert route.parts[0].lon_lat_deg[0] == pytest.approx(LINE[0])
    assert not reading.warnings and not reading.set_aside


@pytest.mark.parametrize(
    "form", ["POINT ({} {})", "MULTIPOINT ({} {})", "MULTIPOINT Z (({} {} 9))"]
)
def test_towers_in_cells(tmp_path, form):
    rows = [(k + 1, form.format(*LINE[k])) for k in (3, 0, 11, 7, 1, 9, 5, 2, 10, 4, 8, 6)]
    route, _ = only(as_csv(tmp_path / "a.csv", [("tower", "shape"), *rows], ";"))
    assert [tower.name for tower in route.towers] == [str(k) for k in range(1, 13)]
    assert length_m(route) == pytest.approx(LINE_M)


def test_which_column_is_followed(tmp_path):
    path = tmp_path / "a.csv"
    grid = [(y, x, shapely.Point(xy).wkt) for (x, y), xy in zip(LINE, projected(LINE), strict=True)]
    assert length_m(only(as_csv(path, [("lat", "lon", "wkt"), *grid]))[0]) == pytest.approx(LINE_M)
    rows = [("lat", "lon", "middle", "shape"), (-25, -49, SHAPE.centroid.wkt, SHAPE.wkt)]
    assert length_m(only(as_csv(path, rows))[0]) == pytest.approx(LINE_M)
    ends = [[point.wkt for point in shapely.points(LINE[k : k + 2])] for k in range(5)]
    assert "points: from, to" in refused(as_csv(path, [("from", "to"), *ends]))
    assert "--route-crs" in refused(as_csv(path, [("wkt",), (IN_UTM.wkt,)]))
    assert length_m(only(path, route_crs=UTM)[0]) == pytest.approx(LINE_M)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_bare_text_and_tables_without_headings(tmp_path, encoding):
    other = shapely.LineString(LINE + 0.1).wkt
    for name, text in (
        ("a.wkt", f"{SHAPE.wkt}\r\n{other}\r\n"),
        ("a.txt", f"{SHAPE.wkt};{other}".replace(", ", ",\n  ")),
        ("a.csv", f'"{SHAPE.wkt}",A\n"{other}",B'),
        ("a.csv", f"A;{SHAPE.wkt}\nB;{other}"),
        ("a.csv", f"{SHAPE.wkb_hex}\n{shapely.from_wkt(other).wkb_hex}"),
    ):
        routes, _ = read(written(tmp_path / name, text, encoding))
        assert [length_m(each) for each in routes] == pytest.approx([LINE_M] * 2, rel=1e-3)


def test_broken_cells_are_listed(tmp_path):
    bad = [
        "",
        SHAPE.wkt[:60],
        "LINESTRING (-49,3 -25,4, -49,2 -25,4)",
        "LINESTRING (-49.3 -25.4 -49.2 -25.4, -49.1 -25.4)",
        "LINESTRING EMPTY",
        SHAPE.envelope.wkt,
        SHAPE.wkb_hex[:-9],
        f"SRID=31982;{IN_UTM.wkt}",
        "GEOMETRYCOLLECTION (" * 5000 + SHAPE.wkt + ")" * 5000,
        "CIRCULARSTRING (-49.3 -25.4, -49.2 -25.4)",
    ]
    good = [f"SRID=4326;{SHAPE.wkt}"] * 2
    rows = [("id", "wkt"), *enumerate(good + bad)]
    routes, reading = read(as_csv(tmp_path / "a.csv", rows))
    assert len(routes) == 2 and sorted(aside(reading)) == list(range(4, 14))
    assert "cut short" in aside(reading)[5] and "another coordinate system" in aside(reading)[11]


def test_tables_in_a_zip_and_a_workbook(tmp_path):
    lines = f'name,wkt\nA,"{SHAPE.wkt}"'
    towers = "tower,lon,lat\n" + "\n".join(f"{k},{x},{y}" for k, (x, y) in enumerate(LINE))
    notes = {"README.txt": "About\nMade up.", "datapackage.json": "{}", "a.pdf": "x"}
    for members in ({"x/a.csv": lines}, {"a.csv": towers}, {"a.wkt": SHAPE.wkt} | notes):
        route, _ = only(zipped(tmp_path / "a.zip", members))
        assert length_m(route) == pytest.approx(LINE_M)
    both = zipped(tmp_path / "a.zip", {"lines.csv": lines, "towers.csv": towers} | notes)
    route, reading = only(both)
    assert (route.name, len(route.towers)) == ("A", 12) and "README" in str(reading.warnings)
    assert only(both, route_layer="towers")[0].name == "a"
    assert "README" in refused(zipped(tmp_path / "a.zip", notes))
    book = openpyxl.Workbook()
    for row in (["Notes"], ["Made up"]):
        book.active.append(row)
    sheet = book.create_sheet("Lines")
    for row in (["name", "wkt"], ["A", SHAPE.wkt]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert only(tmp_path / "a.xlsx")[0].name == "A"
    inside = {"a.xlsx": (tmp_path / "a.xlsx").read_bytes()}
    assert only(zipped(tmp_path / "b.zip", inside))[0].name == "A"


def on_circle(radius_m, *angles_deg):
    turns = np.radians(angles_deg)
    return np.column_stack([X + radius_m * np.cos(turns), Y + radius_m * np.sin(turns)])


def listed(points):
    return ", ".join(f"{x} {y}" for x, y in points)


@pytest.mark.parametrize(
    ("radius_m", "angles_deg"),
    [(500, (0, 10, 90)), (40, (0, -200, -300)), (3000, (0, 180, 360)), (9e4, (0, 1, 2, 2.5, 4))],
)
def test_arcs_stay_within_their_tolerance(tmp_path, radius_m, angles_deg):
    controls = on_circle(radius_m, *angles_deg).round(6)
    path = written(tmp_path / "a.wkt", f"SRID=31982;CIRCULARSTRING ({listed(controls)})")
    xy = projected(only(path)[0].parts[0].lon_lat_deg)
    assert np.hypot(*(xy - (X, Y)).T) == pytest.approx(radius_m, abs=1e-3)
    middles = (xy[1:] + xy[:-1]) / 2
    assert np.hypot(*(middles - (X, Y)).T) == pytest.approx(radius_m, abs=ARC_TOLERANCE_M)
    arc_m = radius_m * np.radians(abs(angles_deg[-1]))
    assert shapely.LineString(xy).length == pytest.approx(arc_m, rel=2.1e-4)


def test_arcs_in_degrees_and_in_a_straight_row(tmp_path):
    text = "CIRCULARSTRING (30.01 0, 30 0.01, 29.99 0)\nCIRCULARSTRING (31 0, 31.01 0, 31.03 0)"
    (half, straight), _ = read(written(tmp_path / "a.wkt", text))
    xy = half.parts[0].lon_lat_deg
    off_deg = np.hypot(*((xy[1:] + xy[:-1]) / 2 - (30, 0)).T) - 0.01
    assert np.abs(off_deg).max() * 111_320 < ARC_TOLERANCE_M
    assert length_m(straight) == pytest.approx(GEOD.line_length([31, 31.03], [0, 0]))


def test_curves_in_a_geopackage_match_gdal(tmp_path):
    def run(kind, points):
        numbers = np.column_stack([points, np.zeros(len(points))]).tobytes()
        return struct.pack("<BII", 1, 1000 + kind, len(points)) + numbers

    arc = on_circle(800, 0, 45, 90)
    both = struct.pack("<BII", 1, 1009, 2) + run(2, [(X + 800, Y - 900), arc[0]]) + run(8, arc)
    blob = b"GP\0\1" + struct.pack("<i", 31982) + struct.pack("<BII", 1, 1011, 1) + both
    path = by_gdal(tmp_path / "a.gpkg", [IN_UTM], UTM, name=["A"])
    triggers = "".join(f"DROP TRIGGER IF EXISTS rtree_a_geom_update{k};" for k in range(1, 8))
    edited(path, f"{triggers} UPDATE a SET geom = x'{blob.hex()}'")
    route, reading = only(path)
    (part,) = route.parts
    ours = shapely.LineString(projected(part.lon_lat_deg))
    assert ours.length == pytest.approx(900 + 400 * np.pi, rel=1e-4)
    theirs = shapely.from_wkb(pyogrio.raw.read(path)[2][0])
    assert shapely.hausdorff_distance(ours, theirs) < 0.6  # GDAL steps by 4°.
    assert "0.1 m" in reading.understood["curves"]


def track(points):
    coords = "".join(f"<when/><gx:coord>{x} {y} 900</gx:coord>" for x, y in points)
    return f"<gx:Track><Model/><gx:coord/>{coords}</gx:Track>"


def test_tracks(tmp_path):
    def length_of(shape):
        text = f"<kml><Placemark><name>A</name>{shape}</Placemark></kml>"
        return length_m(only(written(tmp_path / "a.kml", text))[0])

    assert length_of(track(LINE)) == pytest.approx(LINE_M)
    gap_m = GEOD.line_length(*LINE[3:5].T)
    for joins, expected_m in ((0, LINE_M - gap_m), (1, LINE_M)):
        inside = f"<gx:interpolate>{joins}</gx:interpolate>{track(LINE[:4])}{track(LINE[4:])}"
        assert length_of(f"<gx:MultiTrack>{inside}</gx:MultiTrack>") == pytest.approx(expected_m)


def test_one_unsound_placemark(tmp_path):
    names = ["A", "P&L\x0b", "<500 kV", "D", "E"]
    marks = [placemark(name, LINE + k) for k, name in enumerate(names)]
    marks[3] = marks[3].removesuffix("</Placemark>")
    text = f"<kml><Folder><name>R&D</name>{''.join(marks)}</Folder></kml>"
    routes, reading = read(written(tmp_path / "a.kml", text))
    assert [route.name for route in routes] == ["A", "P&L", "E"]
    assert sorted(aside(reading)) == [3, 4]


def test_one_feature_in_another_system_or_nested_deeply(tmp_path):
    shape = nested = json.loads(shapely.to_geojson(SHAPE))
    for _ in range(60):
        nested = {"type": "GeometryCollection", "geometries": [nested]}
    linked = shape | {"crs": {"type": "link"}}
    items = [{"type": "Feature", "geometry": each} for each in (shape, nested, linked, shape)]
    for members in ({}, {"crs": "EPSG:4326"}):
        document = {"type": "FeatureCollection", "features": items} | members
        routes, reading = read(written(tmp_path / "a.geojson", json.dumps(document)))
        assert (len(routes), sorted(aside(reading))) == (2, [2, 3])


@pytest.fixture
def three(tmp_path):
    shapes = [shapely.LineString(LINE + k) for k in range(3)]
    return by_gdal(tmp_path / "a.shp", shapes, name=list("ABC"), length_km=[4.5, 5.5, 6.5])


def patched(path, at, new):
    raw = path.read_bytes()
    path.write_bytes(raw[:at] + new + raw[at + len(new) :])


@pytest.mark.parametrize("has_index", [True, False])
@pytest.mark.parametrize(
    "at", [0, 36, 40, 44]
)  # Type, parts, vertices, and the first part's start.
def test_one_broken_record_of_a_shapefile(three, at, has_index):
    patched(three, 108 + at, struct.pack("<I", 2**31 - 1))
    if not has_index:
        three.with_suffix(".shx").unlink()
    routes, reading = read(three)
    assert ([route.name for route in routes], list(aside(reading))) == (["B", "C"], [1])


def test_a_shapefile_that_was_edited_in_place(three):
    index, table = three.with_suffix(".shx"), three.with_suffix(".dbf")
    raw = index.read_bytes()
    patched(index, 100, raw[116:124] + raw[108:116] + raw[100:108])
    patched(table, table.read_bytes().index(b" B"), b"*")
    (first, last), reading = read(three)
    assert (first.name, last.name, aside(reading)) == ("A", "C", {2: "marked as deleted"})
    assert (first.parts[0].lon_lat_deg == LINE + 2).all()


def test_a_table_from_foxpro_with_decimal_commas(three):
    table = three.with_suffix(".dbf")
    raw = table.read_bytes()
    (start,) = struct.unpack_from("<H", raw, 8)
    table.write_bytes(raw[:start] + bytes(263) + raw[start:].replace(b".", b","))
    patched(table, 8, struct.pack("<H", start + 263))
    patched(table, 32, b"name\0junk\0\0V")
    routes, _ = read(three)
    assert [(e.name, e.stated_length_km) for e in routes] == [("A", 4.5), ("B", 5.5), ("C", 6.5)]


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Восток-Запад"), ("gbk", "东西线")])
def test_code_pages_of_a_shapefile(tmp_path, encoding, name):
    path = by_gdal(tmp_path / "a.shp", [SHAPE], encoding=encoding, name=[name])
    assert only(path)[0].name == name
