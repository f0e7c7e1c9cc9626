import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from keraunic.lightning.attachment import ATTACHMENTS, AttachmentSite
from keraunic.lightning.currents import CURRENTS, StrokeParameters
from keraunic.lightning.inputs import Lightning
from keraunic.lightning.shapes import MEASURED_STROKES, SHAPES, heidler_sum_ka

SCORES = np.random.default_rng(0).standard_normal((200_000, 4))


def test_density_from_thunder_days():
    assert Lightning(thunder_days=16).density_per_km2_yr == pytest.approx(0.04 * 32)
    assert Lightning(thunder_days=73, thunder_day_factor=0.1).density_per_km2_yr == pytest.approx(
        7.3
    )


@pytest.mark.parametrize(
    ("name", "median_ka", "exceeded_by_16_percent_ka"),
    [("szpor", 25, 66), ("popolansky", 25, 61), ("berger", 28, 60), ("cianos-pierce", 20, 50)],
)
def test_pereiras_table_of_currents(name, median_ka, exceeded_by_16_percent_ka):
    peaks_ka = CURRENTS[name].peak_ka(np.array([0.0, 1.0]))
    assert peaks_ka == pytest.approx([median_ka, exceeded_by_16_percent_ka], rel=0.005)


@pytest.mark.parametrize("peak_ka", [5, 19, 31, 100])
def test_exceedance_of_the_two_piece_and_ieee_laws(peak_ka):
    two_piece = stats.lognorm(*((1.33, 0, 61) if peak_ka < 20 else (0.605, 0, 33.3))).sf(peak_ka)
    for name, share in [("cigre-1991", two_piece), ("ieee", 1 / (1 + (peak_ka / 31) ** 2.6))]:
        assert CURRENTS[name].peak_ka(stats.norm.isf([share])) == pytest.approx(peak_ka)


@pytest.mark.parametrize(
    ("name", "front_us", "sigma", "correlation"),
    [
        ("cigre-2013", 3.83, 0.553, 0),
        ("ieee", 3.83, 0.553, 0.47),
        ("morro-do-cachimbo", 4.2, 0.5, 0.47),
    ],
)
def test_fronts(name, front_us, sigma, correlation):
    logs = np.log(CURRENTS[name].strokes(SCORES).front_us)
    assert (np.exp(logs.mean()), logs.std()) == pytest.approx((front_us, sigma), rel=0.01)
    assert np.corrcoef(logs, SCORES[:, 0])[0, 1] == pytest.approx(correlation, abs=0.01)


@pytest.mark.parametrize("name", ["cigre-1991", "cigre-2013"])
def test_conditional_laws_give_bergers_medians(name):
    strokes = CURRENTS[name].strokes(SCORES)
    assert np.median(strokes.steepness_ka_per_us) == pytest.approx(24.3, rel=0.07)
    assert np.log(strokes.steepness_ka_per_us).std() == pytest.approx(0.599, rel=0.01)
    assert np.median(strokes.front_us) == pytest.approx(3.83, rel=0.03)
    assert np.median(strokes.half_value_us) == pytest.approx(77.5, rel=0.01)


def test_fronts_from_pereiras_bands_and_steepness():
    banded = CURRENTS["szpor"].strokes(SCORES)
    fronts_us = banded.front_us[(banded.peak_ka > 63.4) & (banded.peak_ka < 81.6)]
    shares = [np.mean(fronts_us == front_us) for front_us in (2, 4, 6)]
    assert shares == pytest.approx([0.413, 0.394, 0.193], abs=0.015)
    berger = CURRENTS["berger"].strokes(SCORES)
    steepness = np.quantile(berger.peak_ka / berger.front_us, [0.5, 0.841])
    assert steepness == pytest.approx([12, 24], rel=0.02)


def test_own_currents_correlate_every_parameter():
    own = {"median_ka": 40, "sigma_ln": 0.5, "correlation": 0.3, "tail_correlation": 0.56}
    own |= {"steepness_median_ka_per_us": 30, "steepness_correlation": -0.4}
    logs = np.log(Lightning(currents=own).distribution.strokes(SCORES))
    assert np.corrcoef(logs)[0] == pytest.approx([1, 0.3, -0.4, 0.56], abs=0.01)
    assert np.exp(logs.mean(axis=1)) == pytest.approx([40, 3.83, 30, 77.5], rel=0.01)


@pytest.mark.parametrize(
    ("name", "site", "wire_m", "ground_m"),
    [
        ("ieee-1243", (30, 23, 230), 44.668, 38.829),
        ("ieee-1243", (60, 45, 230), 44.668, 24.568),
        ("ieee-1410", (10, 9, 15), 44.668, 40.202),
        ("ieee-1985", (10, 9, 69), 35.735, 35.735),
        ("ieee-1985", (50, 40, 1000), 35.735, 22.870),
        ("young", (15, 12, 69), 56.411, 56.411),
        ("love-whitehead", (30, 23, 230), 43.106, 43.106),
        ("whitehead", (30, 23, 230), 43.631, 43.631),
    ],
)
def test_striking_distances_at_10_ka(name, site, wire_m, ground_m):
    found = ATTACHMENTS[name].distances(np.array([10.0]), AttachmentSite(np.ones(1), *site))
    assert np.ravel(found) == pytest.approx([wire_m, ground_m], rel=1e-4)


@pytest.mark.parametrize("name", SHAPES)
@given(front_us=st.floats(0.2, 20), tail_ratio=st.floats(10, 100), ratio=st.floats(1.1, 8))
def test_a_shape_has_the_peak_front_and_tail_asked_for(name, front_us, tail_ratio, ratio):
    half_us, steepness = tail_ratio * front_us, 30 * ratio / front_us
    stroke = StrokeParameters(*np.array([[30.0], [front_us], [steepness], [half_us]]))
    time_us = np.linspace(0, 1.2 * half_us, 200_000)
    current_ka = SHAPES[name].current_ka(stroke, time_us)[0]
    top = current_ka.argmax()
    t30, t90 = np.interp([9, 27], current_ka[:top], time_us[:top])
    loose = name == "cigre"  # Its own formulas only come near the front and tail.
    assert current_ka[0] == 0
    assert current_ka[top] == pytest.approx(30, rel=1e-3)
    assert time_us[top] <= 1.001 * SHAPES[name].crest_per_front * front_us or loose
    assert (t90 - t30) / 0.6 == pytest.approx(front_us, rel=0.16 if loose else 0.005)
    assert np.interp(half_us, time_us, current_ka) == pytest.approx(
        15, rel=0.06 if loose else 0.005
    )
    if loose:
        assert np.gradient(current_ka, time_us).max() == pytest.approx(steepness, rel=0.06)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("steepness", [1e-3, 1e5])
def test_extreme_strokes_keep_their_peak(name, steepness):
    tail_us = SHAPES[name].least_tail_per_front * 2
    stroke = StrokeParameters(*np.array([[30.0], [2.0], [steepness], [tail_us]]))
    current_ka = SHAPES[name].current_ka(stroke, np.linspace(0, 100, 200_001))
    assert (current_ka.min(), current_ka.max()) == pytest.approx((0, 30), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "median_ka"),
    [
        ("san-salvatore-first", 31.1),
        ("san-salvatore-subsequent", 12),
        ("morro-do-cachimbo-first", 45),
    ],
)
def test_measured_strokes_peak_near_their_stations_medians(name, median_ka):
    current_ka = heidler_sum_ka(MEASURED_STROKES[name], np.linspace(0, 50, 20_000))
    assert current_ka.max() == pytest.approx(median_ka, rel=0.1)
