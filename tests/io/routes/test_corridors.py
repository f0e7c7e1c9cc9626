"""Circuits side by side, crowded vertices, and features that must not stop the rest."""

import json
import re
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import shapely

import keraunic
from keraunic.examples import storm_files
from keraunic.observed.geometry.buffers import by_count, sectors_of
from keraunic.observed.geometry.simplify import TOLERANCE_M
from keraunic.observed.geometry.track import Track
from keraunic.observed.routes import Route, RoutePart
from keraunic.studies.correlate.options import MOST_SECTORS
from tests.io.routes.test_files import feature, length_m, only, read, refused
from tests.io.routes.test_geometries import as_csv, aside, written

PLANE = pyproj.Proj("+proj=aeqd +lat_0=-25 +lon_0=-49 +ellps=WGS84")
MAIN = np.array([0, 4000, 6000 + 3000j, 10_000 + 3000j])  # Metres east and north.
MAIN_M = np.abs(np.diff(MAIN)).sum()


def degrees(z, plane=PLANE):
    return np.column_stack(plane(np.real(z), np.imag(z), inverse=True))


def offset(z, by_m):
    line = shapely.LineString(np.column_stack([z.real, z.imag]))
    return shapely.get_coordinates(line.offset_curve(by_m, join_style="mitre")) @ [1, 1j]


def resampled(z, count):
    along = np.r_[0, np.cumsum(np.abs(np.diff(z)))]
    return np.interp(np.union1d(np.linspace(0, along[-1], count), along[:-1]), along, z)


def collection(path, *features):
    return written(path, json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture
def drawn(tmp_path):
    def draw(*lines, is_multi=False, plane=PLANE):
        parts = [degrees(np.array(each), plane).tolist() for each in lines]
        features = [feature(each, name="A") for each in parts]
        features = [feature(parts, "MultiLineString", name="A")] if is_multi else features
        return only(collection(tmp_path / "a.geojson", *features))

    return draw


def twins(by_m):
    other = offset(MAIN, by_m)
    fine = resampled(other, 40)
    noise = np.random.default_rng(1).normal(0, 6, (len(fine), 2)) @ [1, 1j]
    return {
        "alike": [MAIN, other],
        "opposite": [MAIN, other[::-1]],
        "other vertices": [MAIN, fine + noise],
        "in pieces": [MAIN[:2], fine[20:][::-1], MAIN[1:], fine[:21]],
        "span by span": [MAIN, *map(list, pairwise(fine))],
        "meeting at both ends": [MAIN, [MAIN[0], *fine[1:-1], MAIN[-1]]],
        "meeting squarely": [MAIN, [MAIN[0], *other, MAIN[-1]]],
        "meeting at one end": [MAIN, [MAIN[0], *fine[1:]]],
        "a part of the way": [MAIN, fine[10:25]],
        "three": [MAIN, other, offset(MAIN, -by_m)],
    }


@pytest.mark.parametrize("by_m", [0.5, 8, 25, 120])
@pytest.mark.parametrize("kind", twins(1))
def test_circuits_side_by_side_count_once(drawn, kind, by_m):
    route, reading = drawn(*twins(by_m)[kind], is_multi=by_m == 25)
    assert length_m(route) == pytest.approx(MAIN_M, abs=25 + by_m)
    assert len(reading.warnings) == 1 and "count once" in reading.warnings[0]


def test_the_first_circuit_sets_the_direction_anywhere_on_earth(drawn):
    plane = pyproj.Proj("+proj=aeqd +lat_0=66 +lon_0=179.9 +ellps=WGS84")
    route, _ = drawn(MAIN, offset(MAIN, 30)[::-1] * 1.001, plane=plane)
    (part,) = route.parts
    assert (part.lon_lat_deg == degrees(MAIN, plane)).all()


@pytest.mark.parametrize(
    ("other", "added_m"),
    [
        ([-30j, 3000 - 30j, 3000 - 2030j], 2000),
        ([-30j, 3000 - 30j, 5000 - 530j], abs(2000 - 500j)),
        ([8000 + 3030j, 13_000 + 3030j], 3000),
        ([-30j, 1000 - 30j, 1000 - 830j, 2000 - 830j, 2000 - 30j, 3500 - 30j], 2600),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_circuit_that_shares_a_part_of_the_way_adds_the_rest(drawn, other, added_m, way):
    route, _ = drawn(MAIN, other[::way])
    assert length_m(route) == pytest.approx(MAIN_M + added_m, abs=50)
    assert Track(route).length_m == pytest.approx(length_m(route))


@pytest.mark.parametrize(
    "lines",
    [
        [MAIN, [2000, 2000 - 60j]],
        [MAIN, [1000, 4000 - 250j]],
        [MAIN, [1000, 1600 - 100j]],
        [MAIN, [500 - 300j, 3500 + 300j]],
        [MAIN[:2], MAIN[2:][::-1], MAIN[1:3]],
        [[0, 1000], [1040, 1100], [1130 + 20j, 3000 + 20j]],
        [[0, 3000], [3020, 300 + 900j]],
        [[-4000j, 0, 3000, 3000 + 80j, 80j, 4000j]],
        [[-4000j, 0, 3000], [3000, 3000 + 80j], [4000j, 80j, 3000 + 80j]],
        [[0, 2000, 2000 + 2000j], [2000 + 2000j, 2000j, 0]],
    ],
)
def test_branches_pieces_and_hairpins_keep_their_length(drawn, lines):
    route, reading = drawn(*lines)
    assert length_m(route) == pytest.approx(sum(np.abs(np.diff(e)).sum() for e in lines), rel=1e-6)
    assert "count once" not in str(reading.warnings)


@pytest.mark.parametrize("back_to_m", [0, 1500])
@pytest.mark.parametrize("way", [1, -1])
def test_circuits_drawn_as_one_line_out_and_back(drawn, back_to_m, way):
    route, reading = drawn([0, 3000, 3000 + 40j, back_to_m + 40j][::way])
    assert length_m(route) == pytest.approx(3000, abs=45) and "count once" in reading.warnings[0]


def test_what_may_be_two_circuits_and_still_counts_is_told(drawn):
    _, reading = drawn(MAIN, offset(MAIN, 600))
    assert "both count" in reading.warnings[0]


def test_real_circuits_under_one_name(shared, tmp_path):
    routes, _ = read(shared / "data/routes/brazil-south.zip")
    for name in ("Campo Bom - Caxias", "Abdon Batista - Lages", "Candiota 2 - Guaíba 3"):
        pair = [each for each in routes if re.search(f"{name}, C[12]( .CD.)?$", each.name)]
        parts = [feature(part.lon_lat_deg, name=name) for each in pair for part in each.parts]
        route, _ = only(collection(tmp_path / "a.geojson", *parts))
        assert len(pair) == 2
        assert length_m(route) / 1000 == pytest.approx(pair[0].stated_length_km, rel=1e-3)


def track_of(z):
    return Track(Route("A", (RoutePart(degrees(z), "1"),)))


def in_plane(track):
    (stretch,) = track.stretches
    return shapely.LineString(np.column_stack(PLANE(*stretch.lon_lat_deg.T)))


def jittered(z, sigma_m, memory=0.0):
    from scipy.signal import lfilter

    noise = np.random.default_rng(1).normal(0, sigma_m, (len(z), 2)) @ [1, 1j]
    return z + lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)


@pytest.mark.parametrize("radius_m", [150, 1000, 20_000])
def test_a_crowded_curve_stays_within_the_tolerance(radius_m):
    z = radius_m * (np.exp(1j * np.linspace(0, min(3000 / radius_m, 5), 12_000)) - 1)
    track = track_of(z)
    assert len(track.path.points) < 100
    off_m = shapely.distance(shapely.points(z.real, z.imag), in_plane(track))
    assert off_m.max() <= TOLERANCE_M * 1.001
    drawn_m = np.abs(np.diff(z)).sum()
    assert track.length_m == pytest.approx(drawn_m, rel=TOLERANCE_M / radius_m / 3)


@pytest.mark.parametrize("count", [12_000, 1000])
@pytest.mark.parametrize(("sigma_m", "memory"), [(0.2, 0), (1, 0), (5, 0), (2, 0.9), (2, 0.99)])
def test_jitter_adds_no_length(count, sigma_m, memory):
    true = np.array([0, 1500, 1500 + 1500j])
    track = track_of(jittered(resampled(true, count), sigma_m, memory))
    assert len(track.path.points) < 300
    assert track.length_m == pytest.approx(3000, rel=0.01)
    assert shapely.hausdorff_distance(in_plane(track), in_plane(track_of(true))) < 20
    assert np.abs(np.subtract(PLANE(*track.place(2250)), (1500, 750))).max() < 25


def test_towers_and_poles_are_left_as_drawn():
    z = jittered(np.arange(200) * 300.0, 0.1)
    assert len(track_of(z).path.points) == 200
    poles = np.arange(200) * 40 + 6j * (np.arange(200) % 2)
    assert track_of(poles).length_m == pytest.approx(np.abs(np.diff(poles)).sum(), rel=1e-6)


def test_a_line_exploded_into_its_segments(drawn):
    route, reading = drawn(*pairwise(jittered(np.linspace(0, 600, 600), 1)))
    assert len(route.parts) == 1 and "jitter" in reading.warnings[0]
    assert Track(route).length_m == pytest.approx(600, rel=0.01)


@pytest.fixture(scope="module")
def example():
    route, strokes, _ = storm_files()
    lon, lat = read(route)[0][0].parts[0].lon_lat_deg[1]
    return pyproj.Proj(f"+proj=aeqd +lat_0={lat} +lon_0={lon} +ellps=WGS84"), strokes


def test_a_crowded_route_gives_the_results_of_its_plain_twin(tmp_path, example):
    plane, strokes = example
    true = np.array([0, 1200, 2600 + 1100j])
    shapes = {"plain": true, "dense": (dense := resampled(true, 12_000)), "gps": jittered(dense, 2)}
    features = [feature(degrees(z, plane), name=name) for name, z in shapes.items()]
    result = keraunic.correlate(collection(tmp_path / "a.geojson", *features), strokes)
    plain, *others = ([e.expected_strikes for e in line.sectors] for line in result.lines)
    assert min(plain) > 0
    assert others[0] == pytest.approx(plain, rel=1e-4)
    assert others[1] == pytest.approx(plain, rel=0.01)


def test_tiny_and_stray_lines_do_not_stop_the_study(tmp_path, example):
    plane, strokes = example
    good = degrees(MAIN, plane)
    zigzag = [degrees(np.array([k, k + 1]) * 30.0, plane) for k in range(MOST_SECTORS + 1)]
    features = [
        feature(degrees(np.array([0, 0.05]), plane), name="speck"),
        feature([*good.tolist(), [100, 40]], name="stray vertex"),
        feature(good[::-1] * (-1, 1), name="A"),
        *(feature(good[k : k + 2], name="A") for k in range(3)),
        feature(degrees(np.array([0, 1e-7]), plane), name="A"),
        feature(degrees(np.array([0, 0.3]), plane), name="jumper"),
        *(feature(each, name="many") for each in zigzag),
    ]
    path = collection(tmp_path / "a.geojson", *features)
    result = keraunic.correlate(path, strokes, sectors="features")
    assert [line.name for line in result.lines] == ["A", "jumper"]
    assert result.lines[0].length_km == pytest.approx(MAIN_M / 1000)
    assert sorted(aside(result.files[0])) == [1, 2, 3, 7]
    assert "Set aside" in result.warnings[0] and "many" in result.warnings[0]


@pytest.mark.parametrize("whole_m", [0.2, 2.5, 9])
def test_a_line_shorter_than_its_sectors(whole_m):
    track = track_of(np.array([0, whole_m]))
    sectors = sectors_of(track, by_count(track, 1000), 250)
    assert all(each.stretches for each in sectors) and len(sectors) <= max(whole_m, 1)
    assert sum(each.length_m for each in sectors) == pytest.approx(whole_m, rel=1e-6)


def tower_list(path, **lines):
    rows = [(name, k, *xy) for name, z in lines.items() for k, xy in enumerate(degrees(z), 1)]
    return as_csv(path, [("line", "tower", "lon", "lat"), *rows])


@pytest.mark.parametrize(("index", "slip_m"), [(0, 1e5j), (30, 1e5j), (59, 1e6), (30, 2000j)])
def test_a_mistyped_tower_is_set_aside(tmp_path, index, slip_m):
    z = np.arange(60) * 400 + 0j
    z[index] += slip_m
    route, reading = only(tower_list(tmp_path / "a.csv", A=z))
    assert list(aside(reading)) == [index + 2]
    assert length_m(route) == pytest.approx(400 * (59 - (index in (0, 59))))


def test_a_line_of_towers_without_an_order_is_set_aside(tmp_path):
    z = np.arange(12) * 400 + 0j
    tangled = np.column_stack([z, z + 40 + 40j]).ravel()
    routes, reading = read(tower_list(tmp_path / "a.csv", A=z, B=tangled + 5000j, C=z + 9000j))
    assert [route.name for route in routes] == ["A", "C"]
    assert sorted(aside(reading)) == list(range(14, 38)) and "B: the towers" in reading.warnings[0]
    assert "line=HEADING" in refused(tower_list(tmp_path / "a.csv", B=tangled))
