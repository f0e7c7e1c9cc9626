import cmath
import json
import subprocess
import sys
import tomllib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keraunic
from keraunic.examples import STORM_OPTIONS, storm_files
from keraunic.protection import coverage, markov
from keraunic.protection.network import TwoSourceSystem
from keraunic.protection.scenarios import PAPER_FAULTS, clearing, scenarios
from keraunic.protection.schemes import SCHEMES, Timing
from keraunic.protection.simulation import rule, seeing, simulate
from keraunic.schema.tables import as_document
from tests.folders import FORMATS

NETWORK = Path(keraunic.__file__).parent / "examples" / "pilot-network.toml"


def run(keys=None, path=None):
    return keraunic.pilot(keraunic.load_pilot(path, keys))


def outcomes(result, scenario):
    return {name: each.outcome for name, each in result.timelines[scenario].schemes.items()}


def exact(chain, r):
    """Appendix B's matrices, typed anew by state number and solved in fractions."""
    Fs, Fx, Ff, Fz, Fc, Fst, Fpp, Tr, Rt, Rr, Sn, Sd, Rs, Rl = map(Fraction, r)
    rows = {
        1: {2: Fs, 4: Fc, 5: Ff * (chain == "pott"), 7: Fpp, 8: Fst, 9: Tr, 10: Fz},
        2: {3: Sn},
        3: {1: Rs},
        4: {"pott": {5: Fs, 6: Tr}, "dcb": {2: Fs, 6: Tr, 10: Fx}, "dcub": {2: Fs, 6: Rl, 10: Fx}}[
            chain
        ],
        5: {3: Sd},
        6: {1: Rr, 5: Fs},
        7: {5: Fs, 8: Tr},
        8: {1: Rr, 5: Fs},
        9: {1: Rt, 5: Fs},
        10: {11: Sn},
        11: {1: Rs},
    }
    A = [[Fraction(1)] * 12] + [
        [*(-sum(rows[j].values()) if i == j else rows[i].get(j, Fraction(0)) for i in rows), 0]
        for j in range(2, 12)
    ]
    for k in range(11):
        pivot = next(i for i in range(k, 11) if A[i][k])
        A[k], A[pivot] = A[pivot], A[k]
        A[k] = [each / A[k][k] for each in A[k]]
        for i in set(range(11)) - {k}:
            A[i] = [a - A[i][k] * b for a, b in zip(A[i], A[k], strict=True)]
    return [float(row[-1]) for row in A]


powers = st.floats(-3, 3).map(lambda each: 10**each)


@given(
    st.sampled_from(list(markov.CHAINS)),
    st.one_of(st.just(0.0), powers),
    powers,
    powers,
    st.floats(0, 1).map(lambda p: round(p, 6)),
)
def test_the_chains_agree_with_an_exact_rational_solution(chain, faults, ratio, years, share):
    reliability = markov.Reliability(
        test_interval_yr=years, self_test_share=share, channel_loss_on_fault=share
    )
    rates = markov.rates_of(reliability, faults, ratio, 60, 150)
    found = markov.steady_state(markov.CHAINS[chain], rates)
    assert found == pytest.approx(exact(chain, rates), rel=1e-10, abs=0)


def test_the_papers_tables_2_and_9():
    schemes = keraunic.pilot().schemes
    printed = {
        "pott": (0.022, 12.2, 12.222, 44, 88, 14.7, 0.167, 3.1, 5),
        "dcb": (0.380, 0.33, 0.710, 44, 88, 7.4, 0.084, 1.6, 4),
        "dcub": (0.022, 0.33, 0.352, 44, 88, 14.7, 0.167, 3.1, 7),
        "hybrid": (0.022, 0.33, 0.352, 88, 88, 4.7, 0.054, 1.0, 5),
    }
    for name, row in printed.items():
        e = schemes[name]
        found = (
            e.overtrips_per_yr,
            e.delayed_trips_per_yr,
            e.misoperation_merit,
            e.high_speed_coverage_ohm,
        )
        found += (
            e.total_coverage_ohm,
            e.mean_clearing_cycles,
            e.merit,
            e.normalised_merit,
            e.complexity,
        )
        assert found == pytest.approx(row, rel=0.03)
    for name in ("step", "dutt", "putt"):
        assert (
            schemes[name].overtrips_per_yr is None and "no reliability model" in schemes[name].note
        )
    rerouted = run({"reliability.channel_loss_on_fault": 0.001}).schemes["pott"]
    assert rerouted.delayed_trips_per_yr == pytest.approx(3.2, rel=0.03)


def test_the_papers_short_line():
    schemes = run({"coverage.regions_ohm": [13.0, 32.0, 9.8, 17.7, 0]}).schemes
    merits = [round(1000 * each.merit) for each in schemes.values()][:6]
    assert merits == pytest.approx([366, 297, 297, 111, 79, 111], abs=1)
    fast_ohm = [each.high_speed_coverage_ohm for each in schemes.values()]
    assert fast_ohm == pytest.approx([9.8, 27.5, 27.5, 59.5, 59.5, 59.5, 72.5])


@given(st.floats(0.8, 1.4), st.floats(0.3, 1.4), st.floats(1.5, 5), st.floats(15, 40))
def test_clearing_times_follow_from_the_parts_times(z, c, b, T):
    """Element, channel, breaker and timer, added up by hand for each region."""
    times = {"zone1": z, "zone2": z, "channel": c, "breaker": b, "zone2_delay": T}
    result = run({f"timing.{name}_cycles": each for name, each in times.items()})
    one, aided, late, waited = z + b, z + c + b, z + T + b, z + 1.5 + b
    expected = {
        "step": (2 * late, late, one, late, one + late),
        "dutt": (2 * late, late, one, aided, aided),
        "putt": (2 * late, late, one, aided, 2 * one),
        "pott": (late + one, aided, one, aided, 2 * one),
        "dcb": (2 * waited, waited, one, waited, one + waited),
        "dcub": (late + one, aided, one, aided, 2 * one),
        "hybrid": (max(waited, aided + 0.5), min(waited, aided + 0.5), one, aided, aided),
    }
    assert result.clearing_times == "logic"
    for name, cycles in expected.items():
        assert result.schemes[name].logic.clearing_cycles == pytest.approx(cycles)
        assert (
            result.schemes[name].high_speed_coverage_ohm
            == result.schemes[name].paper.high_speed_coverage_ohm
        )


def test_what_each_scheme_does_in_each_scenario():
    result = keraunic.pilot()

    def those(scenario, outcome):
        return [name for name, each in outcomes(result, scenario).items() if each == outcome]

    assert those("internal_fault", "delayed") == ["step"]
    assert those("external_fault", "secure") == those("current_reversal", "secure") == list(SCHEMES)
    assert those("lost_channel", "high-speed") == ["dcb", "dcub", "hybrid"]
    assert those("external_fault_without_channel", "overtrip") == ["dcb"]
    assert those("channel_noise", "overtrip") == ["dutt"]
    assert those("weak_infeed", "high-speed") == ["pott", "dcub", "hybrid"]
    assert outcomes(run({"timing.weak_infeed": False}), "weak_infeed")["pott"] == "one-end-only"


@pytest.mark.parametrize(
    ("keys", "scenario", "tripped"),
    [
        ({"reversal_block_cycles": 0}, "current_reversal", ["pott", "dcub", "hybrid"]),
        ({"channel_cycles": 2.5}, "external_fault", ["dcb", "hybrid"]),
    ],
)
def test_a_timer_that_is_too_short_overtrips_and_is_warned_of(keys, scenario, tripped):
    result = run({f"timing.{name}": value for name, value in keys.items()})
    assert [n for n, each in outcomes(result, scenario).items() if each == "overtrip"] == tripped
    assert any("would trip for a" in each for each in result.warnings)
    assert result.recommended not in tripped


def test_a_late_block_is_found_though_a_quick_neighbour_hides_it():
    result = run({"timing.channel_cycles": 4.5, "timing.coordination_cycles": 3.8})
    assert outcomes(result, "external_fault")["dcb"] == "secure"
    assert any("DCB and Hybrid would trip for an external" in each for each in result.warnings)
    assert result.recommended == "dcub"
    assert result.recommendation[-1].endswith("with these times: DCB and Hybrid.")


def test_where_all_overtrip_the_recommendation_says_so_first():
    assert run({"timing.channel_cycles": 6}).recommendation[0].startswith("Set the timers first")


def test_high_speed_means_that_no_end_needs_the_other_to_open():
    assert run({"timing.zone2_cycles": 0}).schemes["pott"].high_speed_coverage_ohm == 44
    hybrid = run({"timing.channel_cycles": 6}).schemes["hybrid"]
    assert hybrid.high_speed_coverage_ohm == pytest.approx(88)


@given(st.lists(st.sampled_from([0, 0.5, 1.5, 4]), min_size=5, max_size=5))
def test_leaving_out_idle_rules_changes_no_clearing_time(times):
    names = ("zone1", "zone2", "dropout", "channel", "coordination")
    result = run({f"timing.{name}_cycles": e for name, e in zip(names, times, strict=True)})
    t = result.case.timing
    for name, scheme in SCHEMES.items():
        whole = [
            clearing(tuple(scheme.logic(t, 60)), each, t.channel_cycles, t.breaker_cycles)[1]
            for each in PAPER_FAULTS
        ]
        assert result.schemes[name].logic.clearing_cycles == pytest.approx(whole)


@pytest.mark.parametrize(
    ("name", "hertz", "window"), [("hybrid", 60, 10), ("dcub", 60, 9), ("dcub", 50, 7.5)]
)
def test_the_window_after_a_lost_channel_closes(name, hertz, window):
    lost = [e for e in scenarios(Timing())["lost_channel"].stimuli if e.signal == "channel lost"]
    for margin, cause in ((-0.1, "trip in the window"), (0.1, "trip by zone 2 timer")):
        fault = seeing(lost[0].cycles + window - 1.5 + margin, 0, 1)
        trace = simulate(SCHEMES[name].logic(Timing(), hertz), lost + fault, (1, 0), 1, 2)
        assert trace.trips[0].signal == cause


def test_a_timer_starts_again_when_its_input_drops():
    stimuli = [*seeing(0, 0, 1), *seeing(2, 0, 0), *seeing(2.5, 0, 1)]
    trace = simulate([rule("trip now", "fault in zone 2", 3)], stimuli, (0, 0), 1, 2)
    assert trace.opened_cycles == [7.5, None]


def test_weights_change_the_recommendation_and_50_hz_only_the_time():
    assert keraunic.pilot().recommended == "hybrid"
    slow_repairs = {"reliability.channel_mtbf_yr": 0.1, "reliability.repair_time_h": 500}
    assert (
        run(
            slow_repairs | {"weights.overtrip": 0, "reliability.channel_loss_on_fault": 0}
        ).recommended
        == "dcb"
    )
    at_50, at_60 = (run({"system.frequency_hz": each}).schemes["dcb"] for each in (50, 60))
    assert at_50.mean_clearing_ms == pytest.approx(1.2 * at_60.mean_clearing_ms)
    assert at_50.overtrips_per_yr == pytest.approx(at_60.overtrips_per_yr, rel=1e-4)


def in_phases(line, distance, fault_ohm, closed):
    """Each end's voltages and currents, by a nodal solution with no sequence network."""

    def admittance(part, share=1):
        z1, z0 = complex(*part.z1_ohm), complex(*part.z0_ohm)
        return np.linalg.inv(share * (z1 * np.eye(3) + (z0 - z1) / 3))

    E = 1000 * line.voltage_kv / 3**0.5 * np.exp(-2j * np.pi * np.arange(3) / 3)
    Y, J = np.zeros((9, 9), complex), np.zeros(9, complex)
    Y[6, 6], stretches = 1 / fault_ohm, []
    for k, (end, share) in enumerate([(line.local, distance), (line.remote, 1 - distance)]):
        bus, at, y = slice(3 * k, 3 * k + 3), slice(6, 9), admittance(line, share) * closed[k]
        Y[bus, bus] += admittance(end) + y
        Y[at, at] += y
        Y[bus, at] = Y[at, bus] = -y
        J[bus] = admittance(end) @ E
        stretches.append((bus, y))
    V = np.linalg.solve(Y, J)
    return [(V[bus], y @ (V[bus] - V[6:])) for bus, y in stretches]


def relay_sees(line, V, I):
    z1, z0, a = complex(*line.z1_ohm), complex(*line.z0_ohm), cmath.exp(2j * np.pi / 3)
    Ir, I2 = I.sum(), (I[0] + a * a * I[1] + a * I[2]) / 3
    if abs(Ir) / line.ct_ratio < line.zone2_pickup_a:
        return 0
    drop = z1 * (I[0] + (z0 - z1) / (3 * z1) * Ir)
    reach = (V[0] * Ir.conjugate()).imag / (drop * Ir.conjugate()).imag
    ohms = (V[0] * drop.conjugate()).imag / (1.5 * (I2 + Ir / 3) * drop.conjugate()).imag
    return 1 + (
        reach < line.zone1_reach
        and abs(ohms) * line.ct_ratio / line.vt_ratio < line.zone1_resistance_ohm
    )


impedances = st.tuples(st.floats(2, 200), st.floats(55, 90)).map(
    lambda pair: (
        pair[0] * np.cos(np.radians(pair[1])).item(),
        pair[0] * np.sin(np.radians(pair[1])).item(),
    )
)
sequences = st.fixed_dictionaries({"z1_ohm": impedances, "z0_ohm": impedances})


@given(sequences, sequences, sequences, st.floats(0.02, 0.98))
def test_currents_and_elements_agree_with_a_solution_in_phases(own, local, remote, distance):
    base = as_document(keraunic.load_pilot(NETWORK).coverage.network)
    line = TwoSourceSystem(**base | own | {"local": local, "remote": remote})
    limits = coverage.all_limits(line, np.array([distance]))
    feed = coverage.feed(line, line.local, line.remote, np.array([distance]))
    for fault_ohm in np.geomspace(0.01, 1500, 25):
        both = in_phases(line, distance, fault_ohm, (1, 1))
        assert coverage.residual_a(line, feed, fault_ohm)[0] == pytest.approx(
            both[0][1].sum(), 1e-8
        )
        alone = [in_phases(line, distance, fault_ohm, np.eye(2)[k])[k] for k in (0, 1)]
        assert [e.sight(fault_ohm)[0] for e in limits] == [
            relay_sees(line, *e) for e in both + alone
        ]


def test_the_regions_of_a_symmetric_line_in_closed_form():
    """With stiff sources and large resistances, an end sees Rf over its share of the current."""
    tiny = {"z1_ohm": [0, 1e-6], "z0_ohm": [0, 1e-6]}
    line = {
        "voltage_kv": 0.1 * 3**0.5,
        "z1_ohm": [0, 0.1],
        "z0_ohm": [0, 0.3],
        "ct_ratio": 1,
        "vt_ratio": 1,
    }
    result = run(
        {"coverage.network": line | {"local": tiny, "remote": tiny, "zone1_resistance_ohm": 20}}
    )
    m = (np.arange(100_000) + 0.5) / 100_000
    zone1, zone2 = (
        np.sort(e, axis=0)
        for e in ([20 * (1 - m) * (m < 0.6), 20 * m * (m > 0.4)], [200 * (1 - m), 200 * m])
    )
    four = np.minimum(zone1[1], zone2[0]) - zone1[0]
    five = np.maximum(zone1[1] - zone2[0], 0)
    expected = [zone2[1] - zone2[0] - five, zone2[0] - zone1[0] - four, zone1[0], four, five]
    assert result.regions_ohm == pytest.approx(np.mean(expected, axis=1), abs=0.01)


def test_an_end_that_never_sees_a_fault_is_not_counted_as_clearing_it():
    result = run({"coverage.network.remote.zone2_pickup_a": 4}, NETWORK)
    assert result.schemes["hybrid"].total_coverage_ohm == pytest.approx(sum(result.regions_ohm))
    assert result.schemes["pott"].total_coverage_ohm < 0.3 * sum(result.regions_ohm)
    assert any("one end only" in each for each in result.warnings)
    assert "% of faults where it opens both ends" in result.recommendation[2]


def test_a_scheme_that_never_opens_both_ends_is_not_recommended():
    unfed = {"coverage.network.remote": {"z1_ohm": [0, 1e6], "z0_ohm": [0, 1e6]}}
    result = run(unfed | {"weights.overtrip": 0, "reliability.channel_mtbf_yr": 0.1}, NETWORK)
    assert result.recommended == "hybrid"
    assert result.recommendation[-1].endswith("never sees the fault: POTT, DCB and DCUB.")


def test_a_grid_names_the_point_at_which_no_relay_sees(command):
    done = command("pilot", str(NETWORK), "--vary", "coverage.network.zone2_pickup_a=1,900")
    assert "zone2_pickup_a = 900" in " ".join(done.stderr.split())


def test_faults_from_a_prediction_and_from_the_record(tmp_path):
    text = keraunic.example("138kv-hillside")
    (tmp_path / "line.toml").write_text(text + '\n[rate]\nmethod = "two-point"\n', "utf-8")
    rated = keraunic.rate(keraunic.load(tmp_path / "line.toml"))
    observed = keraunic.correlate(*storm_files(), **STORM_OPTIONS)
    for name, result in (("rate.json", rated), ("seen.json", observed)):
        (tmp_path / name).write_text(json.dumps(result.to_dict()))
    (path := tmp_path / "pilot.toml").write_text("[system]\nfaults_per_line_yr = 9")
    per_yr = rated.rates_per_100km_yr["total"].value * 0.62
    for name, expected in (("line.toml", per_yr), ("rate.json", per_yr), ("seen.json", 3)):
        result = run({"system.faults_from": name, "system.other_faults_per_line_yr": 2}, path)
        assert (result.lines, result.faults_per_line_yr.value) == (1, pytest.approx(expected + 2))
    plain = run({"system.lines": 1, "system.faults_per_line_yr": 5}).schemes["pott"]
    low, high = result.schemes["pott"].delayed_trips_range_per_yr
    assert (
        low
        < result.schemes["pott"].delayed_trips_per_yr
        == pytest.approx(plain.delayed_trips_per_yr)
    )
    assert high > plain.delayed_trips_per_yr


def test_a_result_saved_with_a_byte_order_mark_is_read_and_an_empty_one_refused(tmp_path):
    rate = {"value": 2, "low": 1, "high": 3}
    keys = {"system.faults_from": str(path := tmp_path / "result.json")}
    path.write_text(json.dumps({"name": "A", "warnings": [], "outages_per_yr": rate}), "utf-8-sig")
    assert run(keys).faults_per_line_yr.value == 2
    path.write_text("")
    with pytest.raises(keraunic.InputError, match="not a result that holds a fault rate"):
        run(keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"system.faults_per_line_yr": -1, "reliability.self_test_share": 80},
            "(?s)too small.*too large",
        ),
        ({"coverage.network.zone2_pickup_a": 900}, "no relay sees even a bolted fault"),
        ({"coverage.network.z1_ohm": [6, -48]}, "X > 0"),
        ({"coverage.network.local": {}}, "local.z1_ohm: missing"),
        ({"coverage.regions_ohm": [1, 2, 3, 4]}, "five areas"),
        ({"system.test_interval_yr": 1}, r"belongs in \[reliability\]"),
        ({"timing.braker_cycles": 1}, "breaker_cycles"),
        ({"system.faults_from": "nowhere.json"}, "nowhere.json: there is no such file"),
        ({"system.faults_from": "nowhere.json", "system.lines": 0}, "(?s)too small.*no such file"),
        ({"system.line": "A"}, "goes with faults_from"),
    ],
)
def test_bad_input_names_its_cause(keys, words):
    with pytest.raises(keraunic.InputError, match=words):
        run(keys, NETWORK)


def test_format_1_opens_whole():
    path = FORMATS / "pilot-1.toml"
    assert as_document(keraunic.load_pilot(path)) == tomllib.loads(path.read_text("utf-8"))


def test_with_no_file_it_says_so_and_loads_no_compiler():
    code = "import sys, keraunic.cli as c\ntry: c.main()\nfinally: print('numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "pilot"], capture_output=True, text=True)
    assert done.stdout.startswith("The paper's system") and done.stdout.endswith("False\n")


def test_reports_and_sweeps(command, tmp_path):
    result = run({"name": "<b>=x"}, NETWORK)
    page = keraunic.save(result, tmp_path / "one").read_text("utf-8")
    assert (page.count("<img"), "&lt;b&gt;=x" in page) == (4 + len(result.timelines), True)
    done = command("pilot", "--vary", "system.faults_per_line_yr=0,10", "--json", "--out", "grid")
    none, ten = (each["result"]["schemes"]["pott"] for each in json.loads(done.stdout)["runs"])
    assert (none["years_between_overtrips"], round(ten["delayed_trips_per_yr"], 1)) == ("inf", 12.2)
    table = (tmp_path / "grid" / "runs.csv").read_text("utf-8-sig")
    assert "hybrid_merit" in table and "pott_high_speed_coverage_ohm" in table
    assert "Hybrid cycles" in (tmp_path / "grid" / "report.html").read_text("utf-8")
