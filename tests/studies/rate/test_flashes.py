"""Subsequent strokes, positive flashes, DC poles, corona and strokes within the span."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import keraunic
from tests.economies import rate
from validation.runner import load_line

Z = 60 * np.log(2000)
# A lone wire flashes when I Z / 2 passes its CFO, and collects all currents over one width.
LONE = {"line.voltage_kv": 0, "solver": {}, "rate.precision": 0.005, "insulation.length_m": 8}
LONE |= {"lightning.attachment": {"a": 50, "b": 0}, "lightning.currents": "cigre-2013"}
CRITICAL_KA = 2 * 8 * 560 / Z


def covers(estimate, exact):
    return estimate.low <= exact <= estimate.high


def test_subsequent_strokes_flash_what_the_first_survived():
    result = rate("one-wire", LONE | {"lightning.subsequent_strokes": True})
    first, later = (
        stats.lognorm(*law).cdf(CRITICAL_KA) for law in ((0.484, 0, 31.1), (0.53, 0, 12.3))
    )
    strokes = [0.45, 0.14, 0.09, 0.08, 0.08, 0.04, 0.03, 0.03, 0.02, 0.04]
    all_hold = np.dot(strokes, later ** np.arange(10))
    flashes = result.flashes_to_line_per_100km_yr
    assert covers(result.by_stroke["first"], flashes * (1 - first))
    assert covers(result.by_stroke["subsequent"], flashes * first * (1 - all_hold))
    assert result.by_stroke["subsequent"].high < 1.15 * result.by_stroke["subsequent"].value


def test_positive_flashes_have_their_own_currents_and_no_later_strokes():
    keys = {"lightning.positive_share": 0.3, "lightning.subsequent_strokes": False}
    result = rate("one-wire", LONE | keys)
    share = stats.lognorm(1.21, 0, 35).sf(CRITICAL_KA)
    exact = 0.3 * result.flashes_to_line_per_100km_yr * share
    assert result.by_stroke["positive"].value == pytest.approx(exact, rel=0.01)
    only = rate("one-wire", LONE | {"lightning.positive_share": 1, "rate.strokes": 100})
    assert list(only.by_stroke) == ["positive"]


@pytest.mark.parametrize("dc_kv", [-500, 500])
@pytest.mark.parametrize("method", ["simulation", "banded"])
def test_a_dc_pole_meets_a_negative_stroke_with_its_own_voltage(method, dc_kv):
    keys = {"wire.A.dc_kv": dc_kv, "rate.method": method, "lightning.subsequent_strokes": False}
    result = rate("one-wire", LONE | keys | {"line.voltage_kv": 345})
    share = stats.lognorm(0.484, 0, 31.1).sf(CRITICAL_KA + 2 * dc_kv / Z)
    exact = share * result.flashes_to_line_per_100km_yr
    assert result.rates_per_100km_yr["total"].value == pytest.approx(exact, rel=0.015)


def test_backflash_falls_on_the_positive_pole():
    by_wire = rate("500kv-dc", {"rate.strokes": 600, "rate.mechanisms": ["backflash"]}).by_wire
    assert by_wire["plus"].low > 20 * by_wire["minus"].value


def coupling(result):
    return result.wire_kv["A"][result.tower_numbers.index(result.struck_tower)].max / (
        result.tower_top_kv.max
    )


def test_corona_raises_the_coupling_as_its_sleeve_grows():
    wire = {"kind": "shield", "x_m": 0, "height_m": 14, "diameter_mm": 10}
    keys = {"wire.S": wire, "line.voltage_kv": 0, "insulation.length_m": 3, "stroke.hits": "tower"}
    keys |= {"stroke.polarity": "positive", "stroke.front_us": 3}
    mutual, bare = np.log(24 / 4), np.log(28 / 0.005)

    def in_corona(kv):
        R = optimize.brentq(lambda R: R * np.log(28 / R) - kv / 1500, 0.005, 5)
        return mutual / np.sqrt(bare * np.log(28 / R))

    def surge(peak_ka, corona):
        own = {"stroke.peak_ka": peak_ka, "line.corona": corona, "insulation.factor": 50}
        return keraunic.surge(load_line("one-wire", keys | own))

    assert coupling(surge(40, False)) == pytest.approx(mutual / bare, rel=1e-4)
    assert coupling(surge(0.1, True)) == pytest.approx(mutual / bare, rel=1e-4)
    middling = surge(40, True)
    assert coupling(middling) == pytest.approx(in_corona(middling.tower_top_kv.max), rel=0.003)
    # The sleeve stops growing where the insulator stands at its CFO.
    assert coupling(surge(900, True)) == pytest.approx(in_corona(1680 / (1 - mutual / bare)), 1e-4)


@pytest.mark.parametrize("along_m", [0, 150])
def test_a_gap_within_the_span_flashes_when_its_leaders_have_crossed(along_m):
    wire = {"kind": "shield", "x_m": 0, "height_m": 16, "sag_m": 2, "diameter_mm": 10}
    keys = {"wire.S": wire, "line.voltage_kv": 0, "line.span_m": 4000, "line.corona": False}
    keys |= {"stroke.hits": "midspan", "stroke.shape": "ramp", "stroke.front_us": 0.01}
    keys |= {"stroke.peak_ka": 30, "midspan.predischarge_m": along_m, "solver.step_ns": 1}
    first = keraunic.surge(load_line("one-wire", keys | {"solver.duration_us": 12})).flashovers[0]

    h, d = 16 - 4 / 3, 4 - 0.015
    own, mutual = 60 * np.log(2 * h / 0.005), 60 * np.log((h + 10) / (h - 10))
    open_kv, between_ohm = 30 * (own - mutual) / 2, (own + Z) / 2 - mutual

    def us_per_m(unbridged_m):
        def speed(kv):
            return 0.8e-6 * kv * (kv / unbridged_m - 600)

        def surplus_kv(kv):
            return kv + between_ohm * 0.4 * along_m / d * speed(kv) - open_kv

        return 1 / speed(optimize.brentq(surplus_kv, 600 * unbridged_m, open_kv + 1))

    streamers_us = 1 / (1.25 * open_kv / (560 * d) - 0.95)
    assert (first.in_span, first.wire) == (True, "A")
    assert first.time_us == pytest.approx(
        streamers_us + integrate.quad(us_per_m, 0, d)[0], rel=0.01
    )


def test_midspan_flashover_is_rare_unless_the_gap_is_bare():
    keys = {"rate.strokes": 1200, "lightning.subsequent_strokes": False}
    usual, bare, alone = (
        rate("345kv-double-circuit", keys | more).rates_per_100km_yr
        for more in (
            {},
            {"midspan.predischarge_m": 0},
            {"midspan.predischarge_m": 0, "rate.mechanisms": ["midspan"]},
        )
    )
    assert usual["midspan"].high < 0.1 * usual["total"].value
    assert bare["midspan"].low > 0.25 * bare["total"].value
    assert sum(each.value for each in bare.values()) == pytest.approx(2 * bare["total"].value)
    assert alone["total"].low < bare["midspan"].high and bare["midspan"].low < alone["total"].high


def test_andersons_share_mixes_strokes_at_the_towers_with_the_others():
    keys = {"rate.mechanisms": ["backflash"], "rate.strokes": 6400}
    at_towers, spread, light = (
        rate("138kv", keys | {"rate.span_strikes": name}).rates_per_100km_yr["total"].value
        for name in ("factor", "spread", "light-towers")
    )
    share = 0.4 ** (240 / 270)
    assert at_towers / 0.6 > 1.1 * spread
    assert light == pytest.approx(share * at_towers / 0.6 + (1 - share) * spread, rel=0.012)


def test_midspan_cannot_be_asked_of_strokes_at_the_towers():
    with pytest.raises(keraunic.InputError, match="midspan needs strokes within the span"):
        rate("138kv", {"rate.mechanisms": ["midspan"]})
