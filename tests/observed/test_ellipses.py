"""The probability of a strike, against a closed form, Owen's T and plain sampling."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Proj
from scipy.special import ndtr, owens_t
from scipy.stats import ncx2

from keraunic.observed.geometry import buffers
from keraunic.observed.geometry.exposure import probabilities
from keraunic.observed.geometry.globe import frames
from keraunic.observed.geometry.track import Track
from keraunic.observed.routes import Route, RoutePart
from keraunic.observed.strokes import LocatedStrokes

GEOD = Geod(ellps="WGS84")
SIGMAS = 1.17741002

latitudes = st.floats(-89.5, 89.5)
longitudes = st.one_of(st.floats(-180, 180), st.just(179.99))
angles = st.floats(0, 360)
sigmas = st.floats(1.5, 3.7).map(lambda power: 10**power)


def stroke(lon, lat, major_sigma_m, minor_sigma_m, angle_deg):
    values = (0, lat, lon, 0, 0, SIGMAS * major_sigma_m, SIGMAS * minor_sigma_m, angle_deg, 0, 0, 0)
    return LocatedStrokes(*np.array(values, float)[:, None])


def track_of(*parts):
    return Track(Route("line", tuple(RoutePart(np.array(p), str(k)) for k, p in enumerate(parts))))


def masses(track, strokes, groups=None, buffer_m=250):
    sectors = buffers.sectors_of(track, groups or buffers.by_count(track, 1), buffer_m)
    return [probabilities(frames(strokes), np.arange(1), each)[0] for each in sectors]


def around(lon, lat):
    plane = Proj(f"+proj=aeqd +lon_0={lon:.9f} +lat_0={lat:.9f} +ellps=WGS84")
    return lambda points_m: np.column_stack(plane(*np.array(points_m, float).T, inverse=True))


def test_the_papers_buffer():
    assert buffers.buffer_from_heights_m(1000, 32) == pytest.approx(251, abs=0.05)


@given(
    longitudes, latitudes, angles, st.floats(0.04, 0.96), st.floats(-3, 3), sigmas, sigmas, angles
)
def test_a_straight_line_of_1500_km_matches_the_closed_form(
    lon, lat, heading_deg, share, sigmas_off, one_m, other_m, angle_deg
):
    far = GEOD.fwd(lon, lat, heading_deg, 1.5e6)[:2]
    *foot, back_deg = GEOD.fwd(lon, lat, heading_deg, 1.5e6 * share)
    major_m, minor_m = max(one_m, other_m), min(one_m, other_m)
    off_m = 250 + sigmas_off * minor_m
    *place, normal_deg = GEOD.fwd(*foot, back_deg + 90, off_m)
    turn = np.radians(angle_deg - normal_deg)
    across_m = np.hypot(major_m * np.cos(turn), minor_m * np.sin(turn))
    expected = ndtr((250 - off_m) / across_m) - ndtr((-250 - off_m) / across_m)
    (found,) = masses(track_of([(lon, lat), far]), stroke(*place, major_m, minor_m, angle_deg))
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("sigma_m", [15, 85, 1000])
@pytest.mark.parametrize("off_m", [0, 243, 250, 300])
def test_a_round_end_is_round(sigma_m, off_m):
    """The buffer of a very short line is a disc, whose mass is a noncentral chi-square's."""
    to_degrees = around(20, 60)
    track = track_of(to_degrees([(-0.01, 0), (0.01, 0)]))
    for turn in (0.003, 0.7, 1.56):
        (place,) = to_degrees([(off_m * np.cos(turn), off_m * np.sin(turn))])
        expected = ncx2.cdf((250 / sigma_m) ** 2, 2, (off_m / sigma_m) ** 2 + 1e-12)
        found = masses(track, stroke(*place, sigma_m, sigma_m, 0))[0]
        assert found == pytest.approx(expected, abs=1e-4 + 0.004 / sigma_m)  # Its 2 cm of length.


points_m = st.tuples(st.integers(-3000, 3000), st.integers(-3000, 3000))
parts_m = st.lists(st.lists(points_m, min_size=2, max_size=6, unique=True), min_size=1, max_size=3)


def by_owens_t(polygon):
    """A standard Gaussian's mass, as a sum of signed triangles."""
    total = 0.0
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygon))):
        z = shapely.get_coordinates(ring) @ [1, 1j]
        step = np.diff(z)
        start, finish = z[:-1] * abs(step) / step, z[1:] * abs(step) / step
        h = abs(start.imag) + 1e-300
        for end, sign in ((finish, 1), (start, -1)):
            angle = np.arctan2(end.real, h) / (2 * np.pi)
            total -= (
                sign * np.sign(start.imag) @ (angle - owens_t(h, end.real / np.maximum(h, 1e-200)))
            )
    return total


@given(longitudes, latitudes, parts_m, sigmas, sigmas, angles, st.integers(1, 5))
def test_bent_and_crossing_parts_match_owens_t_and_sampling(
    lon, lat, parts, one_m, other_m, angle_deg, count
):
    major_m, minor_m = max(one_m, other_m), min(one_m, other_m)
    # Near a corner's edge, where a wrong shape would show.
    parts = [np.array(each) - parts[0][1] + (180, -170) for each in parts]
    track = track_of(*map(around(lon, lat), parts))
    strokes = stroke(float(f"{lon:.9f}"), float(f"{lat:.9f}"), major_m, minor_m, angle_deg)
    found = masses(track, strokes, buffers.by_count(track, count))

    s, c = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    axes_m = np.array([[s * major_m, c * major_m], [-c * minor_m, s * minor_m]])
    segments = [each[k : k + 2] for each in parts for k in range(len(each) - 1)]
    buffer = shapely.union_all(shapely.buffer(shapely.linestrings(segments), 250, quad_segs=512))
    white = shapely.transform(buffer, lambda xy: xy @ np.linalg.inv(axes_m))
    assert sum(found) == pytest.approx(by_owens_t(white), abs=1e-4)
    assert sum(masses(track, strokes, buffers.by_feature(track))) == pytest.approx(
        sum(found), abs=1e-4
    )

    falls = shapely.points(np.random.default_rng(0).normal(size=(20_000, 2)) @ axes_m)
    share = shapely.dwithin(shapely.MultiLineString(parts), falls, 250).mean()
    assert sum(found) == pytest.approx(share, abs=4 * np.sqrt(sum(found) / 20_000) + 1e-4)


def test_the_middle_of_a_ring_is_a_hole():
    ring = around(5, -70)([(-900, -900), (900, -900), (900, 900), (-900, 900), (-900, -900)])
    assert masses(track_of(ring), stroke(5, -70, 50, 50, 0)) == [0]


@pytest.mark.parametrize("as_features", [False, True])
def test_sectors_meet_square_to_the_line(as_features):
    start, middle, end, place = around(-50, -25)([(-9000, 0), (0, 0), (9000, 0), (120, 0)])
    track = track_of([start, middle], [end, middle])
    groups = buffers.by_feature(track) if as_features else buffers.by_distance(track, [9000])
    across = 2 * ndtr(250 / 300) - 1
    expected = [across * ndtr(-120 / 300), across * ndtr(120 / 300)]
    assert masses(track, stroke(*place, 300, 300, 0), groups) == pytest.approx(expected, abs=1e-5)


def test_parts_in_any_order_are_measured_from_one_end():
    a, b, c, d = around(0, 0)([(0, 0), (3000, 0), (3000, 4000), (9000, 4000)])
    track = track_of([b, c], [d, c], [a, b])
    assert track.length_m == pytest.approx(13_000, abs=0.1)
    assert track.is_unbroken
    assert np.array([track.place(m) for m in (0, 7000, 13_000)]) == pytest.approx(
        np.array([a, c, d]), abs=1e-6
    )
