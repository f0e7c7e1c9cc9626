import numpy as np
import pytest
from scipy import stats

import keraunic
from validation.runner import load_line

DEAD = {"line.voltage_kv": 0, "line.corona": False, "insulation.length_m": 100}


@pytest.fixture(scope="module")
def tables():
    return keraunic.response(load_line("345kv-double-circuit")).response


@pytest.mark.parametrize(("ohms", "front_us"), [(5, 0.5), (20, 2), (100, 12)])
@pytest.mark.parametrize(
    ("place", "share"), [("tower", 0), ("quarter_span", 0.25), ("midspan", 0.5)]
)
def test_each_entry_is_the_peak_of_one_ramp(tables, place, share, ohms, front_us):
    stroke = {"hits": "S1" if share else "tower", "along_m": 335 * share, "shape": "ramp"}
    stroke |= {"peak_ka": 1, "front_us": front_us, "polarity": "positive"}
    keys = DEAD | {"stroke": stroke, "footing.resistance_ohm": ohms}
    surge = keraunic.surge(load_line("345kv-double-circuit", keys))
    row, column = tables.footings_ohm.index(ohms), tables.fronts_us.index(front_us)
    top, point = surge.tower_top_kv.max, surge.span_kv.get("S1", surge.tower_top_kv).max
    assert tables.tower_top_kv_per_ka[place][row][column] == pytest.approx(top, rel=0.01)
    assert tables.struck_point_kv_per_ka[place][row][column] == pytest.approx(point, rel=0.01)


def test_before_any_echo_the_ratio_is_an_impedance(tables):
    wire_ohm = 60 * np.log(2 * (39.3 - 14 / 3) / 0.0045)
    exact = 1 / (2 / wire_ohm + 1 / 1000)
    assert tables.struck_point_kv_per_ka["midspan"][3][0] == pytest.approx(exact, rel=1e-3)


def test_the_method_agrees_with_a_simulation_of_the_same_assumptions():
    keys = {"insulation": {"model": "threshold", "cfo_kv": 750}, "rate.precision": 0.01}
    simulated, tabled = (
        keraunic.rate(load_line("138kv", keys | {"rate.method": method})).rates_per_100km_yr
        for method in ("simulation", "response-tables")
    )
    assert tabled["backflash"].value == pytest.approx(simulated["backflash"].value, rel=0.03)


def test_the_method_takes_counterpoises_at_their_mean_over_the_front():
    keys = {"rate.method": "response-tables", "rate.mechanisms": ["backflash"]}
    keys |= {"lightning.currents": {"median_ka": 31, "sigma_ln": 0.5, "front_sigma_ln": 0}}
    buried = {"footing.counterpoises": 1, "footing.counterpoise_length_m": 100}
    time_us = np.linspace(0, 3.83, 10_001)
    mean_ohm = float(np.mean(20 + 130 * stats.expon(0, 200 / 299.79).sf(time_us)))
    one, other = (
        keraunic.rate(load_line("138kv", keys | each)).rates_per_100km_yr["total"].value
        for each in (buried, {"footing.resistance_ohm": mean_ohm})
    )
    assert one == pytest.approx(other, rel=0.01)


def test_the_report_has_the_plot_and_the_whole_table(tables, tmp_path):
    page = keraunic.save(keraunic.response(load_line("345kv-double-circuit")), tmp_path)
    assert "against front time" in page.read_text("utf-8")
    rows = (tmp_path / "response.csv").read_text("utf-8-sig").splitlines()
    assert len(rows) == 1 + 3 * len(tables.fronts_us) * len(tables.footings_ohm)


def test_a_line_without_a_shield_wire_has_no_tables():
    with pytest.raises(keraunic.InputError, match="strokes to a shield wire"):
        keraunic.response(load_line("one-wire"))
