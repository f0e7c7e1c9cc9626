"""Any bytes give routes that can be measured, or a clear refusal."""

import json
import struct
from zipfile import ZipFile

import numpy as np
import pytest
import shapely
from hypothesis import given, seed
from hypothesis import strategies as st

from keraunic.errors import InputError
from keraunic.io.routes.features import Feature, RouteNotes
from keraunic.io.routes.formats.wkb import add_wkb
from keraunic.io.routes.formats.wkt import add_wkt
from keraunic.studies.correlate.inputs import checked_track
from tests.fuzzing import EDITS, fuzzed, mutated
from tests.io.routes.test_files import LINE, UTM, by_gdal, feature, placemark, projected, read
from tests.io.routes.test_geometries import CELLS, SHAPE, track

CURVE = (
    "MULTICURVE(COMPOUNDCURVE((1 2,1.1 2),CIRCULARSTRING(1.1 2,1.2 2.1,1.1 2.2)),(1 2.001,1.1 2))"
)
ARC = struct.pack("<BIIBII6d", 1, 9, 1, 1, 8, 3, 1.1, 2, 1.2, 2.1, 1.1, 2.2)
NAMES = [
    "a.geojson",
    "a.kml",
    "a.wkt",
    "a.csv",
    "t.csv",
    "d.csv",
    "q.csv",
    "a.json",
    "a.zip",
    "a.gpkg",
]
NAMES += ["a.shp", "a.shx", "a.dbf", "a.prj", "a.cpg"]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    line, twin = LINE.round(4), (LINE + 0.0002).round(4)[::-1]
    features = [feature(line, name="A"), feature([twin.tolist()], "MultiLineString", name="A")]
    marks = placemark("A", line) + placemark("1", line[0], "Point")
    cells = [CELLS["ewkb"], CELLS["geojson"].replace('"', '""'), CELLS["multi"], CURVE, ARC.hex()]
    reply = {"features": [{"attributes": {"name": "A"}, "geometry": {"paths": [line.tolist()]}}]}
    texts = {
        "a.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        "a.kml": f"<kml><Folder>{marks}<Placemark>{track(twin)}</Placemark></Folder></kml>",
        "a.wkt": f"{CURVE}\n{CELLS['collection']}",
        "a.csv": "name,wkt\n" + "\n".join(f'{k},"{e}"' for k, e in enumerate(cells[1:])),
        "t.csv": "tower;lon;lat\n" + "".join(f"{k};-49.{300 + 4 * k};-25.4\n" for k in range(25)),
        "d.csv": "line;ckt;tower;station;lat;min;sec;N/S;lon (W)\n"
        + "".join(f"A;{c};{k};{k}+00;25;24;{c};S;49.{300 + 4 * k}\n" for c, k in np.ndindex(2, 6)),
        "q.csv": f"name,wkt\n'A, B','{SHAPE.wkt}'\nC,'{CURVE}'",
        "a.json": json.dumps({"geometryType": "", "spatialReference": {"wkid": 4326}} | reply),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    with ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("a.csv", f"wkb\n{cells[0]}")
        archive.writestr("t.csv", texts["t.csv"])
    shapes = [shapely.MultiLineString([projected(each)]) for each in (line, twin)]
    for name in ("a.shp", "a.gpkg"):
        by_gdal(folder / name, shapes, UTM, name=["A", "A"], kv=[138.0, 138.0])
    return folder, {name: (folder / name).read_bytes() for name in NAMES}


def check(samples, name, raw):
    folder, originals = samples
    (folder / name).write_bytes(raw)
    try:
        routes, _ = read(folder / (name if NAMES.index(name) < NAMES.index("a.shp") else "a.shp"))
        assert routes
        for route in routes:
            assert 0 < checked_track(route).length_m < np.inf
    except InputError as error:
        assert error.problems[0].cause and error.problems[0].remedy
    finally:
        (folder / name).write_bytes(originals[name])


@pytest.mark.parametrize("name", NAMES)
@seed(1)
@fuzzed
@given(edits=EDITS)
def test_mutated_files(samples, name, edits):
    check(samples, name, mutated(samples[1][name], edits))


@seed(1)
@fuzzed
@given(name=st.sampled_from(NAMES), kept=st.sampled_from([0, 4, 16, 100]), raw=st.binary())
def test_random_bytes(samples, name, kept, raw):
    check(samples, name, samples[1][name][:kept] + raw)


@seed(1)
@fuzzed
@given(st.sampled_from([ARC, SHAPE.wkb, shapely.from_wkt(CELLS["collection"]).wkb]), EDITS)
def test_mutated_binary_is_read_as_shapely_reads_it(blob, edits):
    blob, found = mutated(blob, edits), Feature(1)
    add_wkb(found, blob, RouteNotes())
    if blob[:5] == SHAPE.wkb[:5]:
        with np.errstate(all="ignore"):
            theirs = shapely.from_wkb(blob, on_invalid="ignore")
        if theirs is not None:
            np.testing.assert_array_equal(found.lines[0], shapely.get_coordinates(theirs))


NUMBERS = st.floats(-1e7, 1e7)
RUNS = st.lists(st.tuples(NUMBERS, NUMBERS), min_size=2, max_size=4)
SHAPES = st.recursive(
    RUNS.map(shapely.LineString) | st.lists(RUNS, max_size=3).map(shapely.MultiLineString),
    lambda inner: st.lists(inner, max_size=3).map(shapely.GeometryCollection),
    max_leaves=4,
)


@seed(1)
@fuzzed
@given(SHAPES, st.booleans(), st.sampled_from(["iso", "extended"]), st.integers(0, 1))
def test_what_shapely_writes_is_read_back(shape, has_z, flavor, byte_order):
    shape = shapely.force_3d(shape) if has_z else shape
    from_text, from_binary = Feature(1), Feature(2)
    add_wkt(from_text, shapely.to_wkt(shape, rounding_precision=-1), RouteNotes())
    add_wkb(from_binary, shapely.to_wkb(shape, flavor=flavor, byte_order=byte_order), RouteNotes())
    for found in (from_text, from_binary):
        assert not found.flaw
        vertices = np.concatenate([np.empty((0, 2)), *found.lines])
        np.testing.assert_allclose(vertices, shapely.get_coordinates(shape), atol=1e-9)
