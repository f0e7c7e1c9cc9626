import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import keraunic
from keraunic.lightning.attachment import ATTACHMENTS
from keraunic.lightning.currents import CURRENTS
from keraunic.lightning.shapes import SHAPES
from tests.economies import no_longer_runs, rate
from validation import coverage
from validation.runner import load_line

QUICK = {"rate.strokes": 400}
MODELS = ["threshold", "volt-time", "disruptive-effect", "leader"]
seeds = st.integers(0, 2**32)


def agree(one, other):
    return one.low <= other.high and other.low <= one.high


def test_shielding_failures_agree_with_quadrature():
    keys = {"line.voltage_kv": 345, "insulation.length_m": 8, "solver": {}, "rate.precision": 0.003}
    keys |= {"lightning.currents": "morro-do-cachimbo", "lightning.attachment": "love"}
    keys |= {"lightning.subsequent_strokes": False}
    result = rate("one-wire", keys)
    Z, crest_kv, density = 60 * np.log(2000), 345 * (2 / 3) ** 0.5, stats.lognorm(0.47, 0, 43.3).pdf

    def flashes(I):
        r = 10 * I**0.65
        return density(I) * 2 * np.sqrt(r**2 - (r - 10) ** 2) / 10

    def outages(I):
        return flashes(I) * np.arccos(np.clip((8 * 560 - I * Z / 2) / crest_kv, -1, 1)) / np.pi

    total = result.rates_per_100km_yr["total"]
    assert result.flashes_to_line_per_100km_yr == pytest.approx(integrate.quad(flashes, 1, 999)[0])
    exact = integrate.quad(outages, 1, 999, points=[18.4, 20.9])[0]
    assert total.value == pytest.approx(exact, rel=0.003)
    assert result.rates_per_100km_yr["backflash"] == keraunic.Estimate(0, 0, 0)


@pytest.mark.slow
@no_longer_runs()
def test_the_rate_agrees_with_plain_monte_carlo_over_single_strokes():
    keys = {"rate.span_strikes": "spread", "footing.resistance_ohm": 60, "solver.step_ns": 30}
    result = rate("138kv", keys | {"rate.mechanisms": ["backflash"]})
    random, strokes, flashed = np.random.default_rng(5), 1500, 0
    line = load_line("138kv", keys | {"stroke": {"hits": "S1", "peak_ka": 1, "front_us": 1}})
    peak_scores = random.standard_normal(50_000)
    # The width grows with the current, so the strokes that hit are not those that fall.
    r = 10 * (31.1 * np.exp(0.484 * peak_scores)) ** 0.65
    widths = np.sqrt(r**2 - np.maximum(0.9 * r - 27, 0) ** 2)
    for score in random.choice(peak_scores, strokes, p=widths / widths.sum()):
        front_score = 0.47 * score + np.sqrt(1 - 0.47**2) * random.standard_normal()
        stroke = {
            "along_m": random.uniform(0, 240),
            "peak_ka": 31.1 * np.exp(0.484 * score),
            "front_us": 3.83 * np.exp(0.553 * front_score),
            "phase_deg": random.uniform(0, 360),
        }
        flashed += bool(keraunic.surge(line.changed("stroke", **stroke)).flashovers)
    share = result.rates_per_100km_yr["total"].value / result.flashes_to_line_per_100km_yr
    assert stats.binomtest(flashed, strokes, share).pvalue > 0.01


@pytest.mark.slow
@no_longer_runs()
def test_intervals_cover_the_true_value_for_95_seeds_in_100():
    found = coverage.covered("138kv", 102_400, {"solver.duration_us": 12}, seeds=60)
    # Of 60 seeds, 52 or more cover in 997 experiments out of 1,000.
    assert min(share for _, share, _ in found.values()) >= 52 / 60
    true, _, mean = found["total"]
    assert mean == pytest.approx(true.value, rel=0.005)


@settings(max_examples=5)
@given(seeds, st.floats(-20, 20), st.sampled_from(["ieee-1243", "eriksson", "young"]))
def test_mirror_symmetry(seed, slope_deg, attachment):
    # A stroke to ground draws its side at random, so only direct strokes mirror one for one.
    direct = ["shielding_failure", "backflash", "midspan"]
    keys = QUICK | {"lightning.attachment": attachment, "rate.mechanisms": direct}
    mirrored = {f"wire.{each.name}.x_m": -each.x_m for each in load_line("138kv-hillside").wire}
    one = rate("138kv-hillside", keys | {"terrain.slope_deg": slope_deg}, seed=seed)
    other = rate("138kv-hillside", keys | mirrored | {"terrain.slope_deg": -slope_deg}, seed=seed)
    for name, each in one.by_wire.items():
        assert other.by_wire[name].value == pytest.approx(each.value, rel=1e-5)


@settings(max_examples=5)
@given(seeds, st.floats(0.1, 30))
def test_proportion_to_flash_density(seed, density):
    base = rate("138kv", QUICK, seed=seed).rates_per_100km_yr
    other = rate("138kv", QUICK | {"lightning.flashes_per_km2_yr": density}, seed=seed)
    for name, each in other.rates_per_100km_yr.items():
        assert each.value == pytest.approx(base[name].value * density / 4, rel=1e-12)


@pytest.mark.slow
@settings(max_examples=4)
@given(seeds, st.sampled_from(MODELS), st.floats(1, 2.5), st.floats(1.1, 1.5))
def test_more_insulation_never_raises_the_rate(seed, model, length_m, growth):
    keys = {"rate.strokes": 800, "insulation.model": model, "rate.mechanisms": ["backflash"]}
    less, more = (
        rate("230kv-ionised", keys | {"insulation.length_m": m}, seed=seed).rates_per_100km_yr
        for m in (length_m, length_m * growth)
    )
    assert more["total"].value < less["total"].value


def test_the_result_does_not_depend_on_the_workers():
    one, *others = (rate("345kv-double-circuit", QUICK, workers=n).to_dict() for n in (1, 2, 5))
    assert others == [one, one]
    assert rate("345kv-double-circuit", QUICK, seed=2).to_dict()["by_wire"] != one["by_wire"]


def test_wires_and_circuits_add_up():
    result = rate("345kv-double-circuit", {"rate.strokes": 1000, "line.length_km": 250})
    total, both = result.rates_per_100km_yr["total"].value, result.multi_circuit_per_100km_yr.value
    assert result.strokes == 1000
    assert sum(each.value for each in result.by_wire.values()) == pytest.approx(total)
    assert sum(each.value for each in result.by_circuit.values()) == pytest.approx(total + both)
    assert result.outages_per_yr.value == pytest.approx(2.5 * total)
    assert 0 < both < total
    # The middle phases mirror each other and share their angle.
    assert agree(result.by_wire["B1"], result.by_wire["B2"])


def test_stronger_insulation_on_one_circuit_spares_it():
    keys = QUICK | {f"wire.{name}.length_m": 4 for name in ("A2", "B2", "C2")}
    by_circuit = rate("345kv-double-circuit", keys).by_circuit
    assert by_circuit["2"].high < 0.5 * by_circuit["1"].low


def test_a_histogram_weighs_the_rates_of_its_footings():
    result = rate("138kv", {"footing.resistance_ohm": [[20, 0.7], [60, 0.3]]})
    backflash = result.rates_per_100km_yr["backflash"].value
    assert backflash == pytest.approx(0.7 * 4.076 + 0.3 * 23.34, rel=0.02)


def test_a_long_finite_line_is_an_endless_one_and_open_ends_are_worse():
    keys = {"rate.span_strikes": "spread", "rate.precision": 0.02}
    endless, long, short, opened = (
        rate("138kv", keys | more).rates_per_100km_yr["total"]
        for more in (
            {},
            {"line.towers": 2000},
            {"line.towers": 3},
            {"line.towers": 3, "line.ends": "open"},
        )
    )
    assert agree(endless, long)
    assert opened.low > short.high


@pytest.mark.slow
def test_positive_flashes_meet_the_stronger_polarity_of_a_tower_stroke():
    keys = {"rate.precision": 0.04, "rate.mechanisms": ["backflash"]}
    keys |= {"lightning.positive_currents": "cigre-1991"}
    negative, mixed, positive = (
        rate("230kv-ionised", keys | {"lightning.positive_share": share}).rates_per_100km_yr[
            "total"
        ]
        for share in (0, 0.5, 1)
    )
    assert positive.high < mixed.low < mixed.high < negative.low
    assert mixed.value == pytest.approx((negative.value + positive.value) / 2, rel=0.05)


def test_no_flashover_seen_is_a_bound():
    result = rate("138kv", {"insulation.onset_kv": 1e6})
    total = result.rates_per_100km_yr["total"]
    assert (total.value, total.low) == (0, 0)
    assert 0 < total.high < 0.1
    assert any("not 0" in warning for warning in result.warnings)


def test_it_runs_until_the_asked_precision():
    rough, fine = (rate("138kv", {"rate.precision": share}) for share in (0.05, 0.004))
    total = fine.rates_per_100km_yr["total"]
    assert total.high - total.value <= 0.004 * total.value
    assert fine.strokes > 4 * rough.strokes
    assert fine.convergence[-1].total_per_100km_yr == total


@pytest.mark.parametrize(
    ("key", "name"),
    [
        (key, name)
        for key, names in [("attachment", ATTACHMENTS), ("currents", CURRENTS), ("shape", SHAPES)]
        for name in names
    ],
)
def test_every_model_gives_a_rate_of_the_right_order(key, name):
    result = rate("138kv", {"rate.strokes": 200, f"lightning.{key}": name})
    assert 0.5 < result.rates_per_100km_yr["total"].value < result.flashes_to_line_per_100km_yr / 3


def test_a_duration_that_cuts_outages_off_gets_a_warning():
    def warned(duration_us):
        line = load_line("230kv-ionised", QUICK | {"solver.duration_us": duration_us})
        result = keraunic.rate(line)
        return any("depends on solver.duration_us" in each for each in result.warnings)

    assert warned(12)
    assert not warned(60)


def test_the_downhill_phase_collects_more():
    flashes = rate("230kv-ionised", QUICK | {"terrain.slope_deg": 20}).flashes_to_wire_per_100km_yr
    assert flashes["A"] > 10 * flashes["C"]  # The ground rises toward C, at +x.
