import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keraunic.lightning.egm import LEADERS, Circles, Leaders, attractive_widths_m, exposed_widths_m

positions = st.lists(
    st.tuples(st.integers(-15, 15), st.integers(12, 60)), min_size=1, max_size=7, unique=True
)


def circles(points, radius_m, ground_m, slope_deg=0.0):
    x_m, y_m = np.array(points, float).T
    radii_m = np.broadcast_to(radius_m, (1, len(x_m))).astype(float)
    return Circles(x_m, y_m, radii_m, np.array([float(ground_m)]), np.radians(slope_deg))


def traced_widths_m(section, angle_rad):
    """A second method: follow a comb of leaders, each to the first surface that it meets."""
    start_m, spacing_m = np.linspace(-1500, 1500, 300_001, retstep=True)
    dx, dy, top_m = -np.sin(angle_rad), -np.cos(angle_rad), 400
    nx, ny = -np.sin(section.slope_rad), np.cos(section.slope_rad)
    paths = [(section.ground_m[0] - nx * start_m - ny * top_m) / (nx * dx + ny * dy)]
    for x, y, r in zip(section.x_m, section.y_m, section.radius_m[0], strict=True):
        along = (x - start_m) * dx + (y - top_m) * dy
        inside = r**2 - (x - start_m) ** 2 - (y - top_m) ** 2 + along**2
        paths.append(np.where(inside > 0, along - np.sqrt(np.abs(inside)), np.inf))
    return np.bincount(np.argmin(paths, axis=0), minlength=len(paths))[1:] * spacing_m


@given(positions, st.floats(5, 120), st.floats(0.4, 1.1), st.floats(-25, 25), st.floats(-55, 55))
def test_widths_agree_with_traced_leaders(points, radius_m, ground_ratio, slope_deg, angle_deg):
    section = circles(points, radius_m, ground_ratio * radius_m, slope_deg)
    angle_rad = np.radians(angle_deg)
    widths_m = exposed_widths_m(section, Leaders("", np.array([angle_rad]), np.ones(1)))[0]
    assert widths_m == pytest.approx(traced_widths_m(section, angle_rad), abs=0.03)


@given(positions, st.floats(5, 120), st.floats(-25, 25), st.sampled_from(list(LEADERS)))
def test_mirror_symmetry(points, radius_m, slope_deg, leaders):
    mirrored = [(-x, y) for x, y in points]
    one = exposed_widths_m(circles(points, radius_m, radius_m, slope_deg), LEADERS[leaders])
    other = exposed_widths_m(circles(mirrored, radius_m, radius_m, -slope_deg), LEADERS[leaders])
    assert one == pytest.approx(other, abs=1e-5)


def test_a_high_wire_under_inclined_leaders():
    # Every leader sees 2r, which covers 2r / cos ψ of ground; the mean of 1 / cos ψ is 4 / π.
    widths_m = exposed_widths_m(circles([(0, 300)], 10, 10), LEADERS["cos2"])
    assert widths_m[0, 0] == pytest.approx(20 * 4 / np.pi, rel=1e-3)


def test_the_tabled_angles_are_pereiras():
    table = LEADERS["cos2-table"]
    beyond = [
        table.share[np.abs(table.angle_rad) >= np.radians(deg) - 1e-9].sum()
        for deg in (0, 5.625, 45, 67.5)
    ]
    assert beyond == pytest.approx([1, 0.8754, 0.1817, 0.0249], abs=1e-4)


@pytest.mark.parametrize("peak_ka", [4, 10, 20])
def test_erikssons_exposure_is_chagas_penetration_arc(peak_ka):
    h, y, a = 48.6, 43, 4.5
    r_ag, r_ac = 0.67 * np.array([h, y]) ** 0.6 * peak_ka**0.74
    theta, r = np.arctan(a / (h - y)), np.hypot(a, h - y)
    arc_m = r_ac * (theta + np.pi / 2 - np.arccos((r_ac**2 - r_ag**2 + r**2) / (2 * r * r_ac)))
    section = circles([(a, y), (0, h)], [r_ac, r_ag], 0)
    widths_m = attractive_widths_m(section, np.array([True, False]))[0]
    assert widths_m[0] == pytest.approx(arc_m)
    assert widths_m.sum() == pytest.approx(r_ag + max(r_ag, a + r_ac))
