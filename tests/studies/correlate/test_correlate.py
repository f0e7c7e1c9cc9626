"""The study, on strokes made in memory."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

from keraunic.observed import statistics
from keraunic.observed.attribution.timing import precisions_s
from keraunic.observed.calendars import silences
from keraunic.observed.periods import DAY_NS, SECOND_NS, Periods
from keraunic.observed.repeats import first_strokes
from keraunic.observed.routes import RouteTower
from keraunic.observed.strokes import LocatedStrokes
from validation import culprits, storms
from validation.storms import PLANE, START_NS, correlated, logged_ns, weather

STRAIGHT = storms.route(np.array([(0, 0), (30_000, 0)]))
NOON_NS = START_NS + DAY_NS // 2


def ns(text):
    return int(np.datetime64(text, "ns").astype(int))


def strokes_at(time_ns, x_m, y_m=0, ka=-30, axis_m=20, cloud=False, rise=5, steepness=np.nan):
    time_ns, x_m, y_m, *rest = np.broadcast_arrays(
        np.atleast_1d(time_ns), x_m, y_m, ka, axis_m, rise, steepness
    )
    lon, lat = PLANE(x_m * 1.0, y_m * 1.0, inverse=True)
    ka, axis_m, rise, steepness = (each.astype(float) for each in rest)
    is_cloud, zeros = np.broadcast_to(cloud, ka.shape), np.zeros_like(ka)
    return LocatedStrokes(
        time_ns, lat, lon, ka, is_cloud, axis_m, axis_m, zeros, rise, zeros + np.nan, steepness
    )


def after(*seconds):
    return NOON_NS + (np.array(seconds) * SECOND_NS).astype(np.int64)


def warned(result, words):
    return any(words in each for each in result.warnings)


@pytest.fixture(scope="module")
def made():
    return weather(7, years=4)


def test_the_papers_vulnerabilities_and_table_1_follow_from_its_counts():
    """Certain strikes stand for its expected ones. Its sectors add up to 1,100, not 1,099."""
    record, logged = (ns("1998-09"), ns("2007-09") - 1), (ns("2001-01"), ns("2007-09") - 1)
    in_log, failures, threats = (286, 433, 381), (9, 9, 8), (39.1, 67.9, 54.8)
    files, outages_ns = [], []
    for k in range(3):
        before = np.linspace(
            record[0], logged[0], round(9 * threats[k]) - in_log[k], endpoint=False
        )
        during = np.linspace(*logged, in_log[k] + 2)[1:-1].astype(np.int64) + k * 3600 * SECOND_NS
        files.append(strokes_at(np.append(before.astype(np.int64), during), 5000 + 10_000 * k))
        outages_ns += [*during[3 * k : 3 * k + failures[k]]]
    result = correlated(files, outages_ns, STRAIGHT, record, log_span=logged)
    (line,) = result.lines
    parts = (line, *line.sectors)
    assert [each.lightning_outages for each in parts] == [26, 9, 9, 8]
    for name, printed, slack in (
        ("vulnerability", [0.0237, 0.0315, 0.0208, 0.0210], 7e-5),
        ("threat_per_yr", [161.9, 39.1, 67.9, 54.8], 0.15),
        ("risk_per_yr", [3.83, 1.23, 1.41, 1.15], 0.007),
    ):
        assert [getattr(each, name).value for each in parts] == pytest.approx(printed, abs=slack)
    low, high = stats.chi2.ppf([0.025, 0.975], [52, 54]) / 2 / 1100
    assert (line.vulnerability.low, line.vulnerability.high) == pytest.approx((low, high))
    assert sum(each.risk.value for each in line.by_month) == pytest.approx(line.risk_per_yr.value)
    assert [each.year for each in line.by_year] == list(range(1998, 2008))
    assert sum(each.lightning_outages for each in line.by_year[3:]) == 26


def test_the_three_rules_means_and_probabilities_by_hand():
    # On the buffer's edge a well-located stroke has a probability of one half.
    strokes = strokes_at(
        after(-600, -2, 300, 900, 901, 5, 6, 7),
        [5000, 15_000, 25_000, 25_000, 5000, 5000, 5000, 5000],
        [0, 250, 250, 250, 0, 0, 0, 900],
        [-20, -30, 80, -50, -99, -9.9, -99, -99],
        cloud=np.ones(8) == [0, 0, 0, 0, 0, 0, 1, 0],
    )
    towers = tuple(RouteTower(f"T{k}", *PLANE(1000 * k, 0, inverse=True)) for k in range(31))
    result = correlated(strokes, [NOON_NS], replace(STRAIGHT, towers=towers))
    (line,) = result.lines
    (outage,) = line.outages
    assert (result.strokes.cloud, result.strokes.weak, result.strokes.kept) == (1, 1, 6)
    assert (line.expected_strikes, line.vulnerability.value) == pytest.approx((3.5, 0.4), abs=1e-4)
    chosen = (outage.most_probable, outage.nearest_in_time, outage.largest_current)
    assert [each.peak_ka for each in chosen] == [-20, -30, 80]
    assert (outage.candidates, outage.rules_agree, outage.agreeing_rules) == (4, False, ())
    assert (outage.means.peak_ka, outage.weighted_means.peak_ka) == pytest.approx((45, 40), 1e-4)
    assert outage.failure_probability == pytest.approx(1 - 0.6 * 0.8**3, 1e-4)
    assert [e.strike_probability for e in outage.by_sector] == pytest.approx([1, 0.5, 0.75], 1e-4)
    assert [e.share for e in outage.by_current] == pytest.approx([0.4, 0.4, 0.2], 1e-4)
    assert [e.failure_probability for e in outage.by_current] == pytest.approx(
        [0.4, 0.36, 0.2], 1e-4
    )
    assert (outage.best_match.peak_ka, outage.best_match.where.tower) == (-30, "T15")


def test_a_long_ellipse_points_along_itself():
    stroke = strokes_at(NOON_NS, 10_000, 2000, axis_m=50)
    stroke = stroke._replace(semi_major_m=np.array([5000.0]), angle_deg=np.array([45.0]))
    along = correlated(stroke, [NOON_NS], STRAIGHT).lines[0].outages[0].where.along_km
    assert along.value == pytest.approx(8, abs=0.05)
    assert 7.4 < along.low < 7.8 and 8.2 < along.high < 8.6


def test_no_data_is_never_not_lightning():
    def verdicts(files, span=None):
        outages = (
            correlated(files, after(5000, 15_000, 25_000, 40_000), STRAIGHT, span).lines[0].outages
        )
        return [each.verdict for each in outages]

    # A file's weak strokes show its coverage too.
    files = [strokes_at(after(0, 10_000), 0, ka=3), strokes_at(after(20_000, 30_000), 0, 50e3)]
    assert verdicts(files) == ["not-lightning", "no-data", "not-lightning", "no-data"]
    assert verdicts(files, tuple(after(0, 35_000).tolist())) == ["not-lightning"] * 3 + ["no-data"]
    assert verdicts(strokes_at(after(0, 50_000), 3e6)) == ["no-data"] * 4
    assert verdicts(strokes_at(after(), 0)) == ["no-data"] * 4


def test_a_few_storms_give_no_yearly_figure():
    files = [strokes_at(after(0, 9000) + day * DAY_NS, 100) for day in range(0, 730, 2)]
    result = correlated(files, line=STRAIGHT)
    assert result.lines[0].threat_per_yr is None
    assert warned(result, "--coverage")
    stated = correlated(files, line=STRAIGHT, span=(ns("2021"), ns("2023") - 1))
    assert stated.lines[0].threat_per_yr.value == pytest.approx(365)


def test_an_extra_summer_does_not_raise_the_threat():
    januaries = np.array([ns(f"{year}-01-15") for year in (2021, 2022, 2023)])
    line = correlated(strokes_at(januaries, 100), line=STRAIGHT, span=(ns("2021"), ns("2023-03")))
    assert line.lines[0].threat_per_yr.value == pytest.approx(1)


def test_overlapping_files_count_a_stroke_once(made):
    strokes = made.strokes.take(made.located[:6000])
    whole = correlated(strokes)
    later = strokes.take(slice(2000, None))
    rounded = later._replace(
        time_ns=later.time_ns // 10**6 * 10**6,
        latitude_deg=later.latitude_deg.round(3),
        longitude_deg=later.longitude_deg.round(3),
    )
    doubled = strokes.take(np.arange(12_000) % 6000)
    for files in ([strokes.take(slice(4000)), later], [strokes, rounded], [doubled]):
        result = correlated(files)
        assert result.strokes.read == 6000
        assert result.lines[0].expected_strikes == pytest.approx(whole.lines[0].expected_strikes)
    elsewhere = later._replace(latitude_deg=later.latitude_deg + 0.01)
    assert warned(correlated([strokes, elsewhere]), "two networks")
    assert not warned(whole, "two networks")


def test_expected_strikes_and_flashes_match_what_truly_fell(made):
    span = (START_NS, made.end_ns)
    (line,) = correlated(made.strokes, span=span, min_current_ka=0, sectors=7).lines
    assert line.expected_strikes == pytest.approx(made.struck.sum(), rel=0.1)
    assert sum(each.expected_strikes for each in line.sectors) == pytest.approx(
        line.expected_strikes
    )
    region = shapely.LineString(storms.ROUTE_M).buffer(10_000, quad_segs=64)
    assert line.region_km2 == pytest.approx(region.area / 1e6, rel=0.005)
    _, firsts = np.unique(made.flash, return_index=True)
    x_m, y_m = PLANE(made.strokes.longitude_deg[firsts], made.strokes.latitude_deg[firsts])
    true_density = shapely.contains_xy(region, x_m, y_m).sum() / 4 / (region.area / 1e6)
    assert line.flashes_per_km2_yr.value == pytest.approx(true_density, rel=0.05)


def test_a_flash_lasts_a_second_and_spans_ten_kilometres():
    strokes = strokes_at(after(0, 0.1, 0.2, 0.6, 1.05, 3), [0, 9000, 12_000, 0, 0, 0])
    assert first_strokes(strokes).tolist() == [True, False, True, False, True, True]


def test_a_relay_time_singles_out_the_stroke(made):
    right, _, _ = culprits.scores(made, "breaker, 1 ms")
    *papers, ours = right.mean(axis=0)
    assert ours > 0.75 > max(papers)


def test_chance_is_the_share_of_times_that_would_match_as_well():
    strokes = strokes_at(after(-5000, -700, -400, 0, 5000), 100)
    (outage,) = correlated(strokes, after(10.001), STRAIGHT).lines[0].outages
    # Each of three strokes fits as well from about 10 s before to 10 s after.
    assert outage.best_match.chance == pytest.approx(3 * 20 / 1800, rel=0.3)
    (exact,) = correlated(strokes, after(0.002), STRAIGHT).lines[0].outages
    assert exact.best_match.chance < 1e-4 < 0.99 < exact.best_match.confidence


def test_outages_of_other_causes_seldom_look_significant(made):
    rng = np.random.default_rng(0)
    times_ns = logged_ns(culprits.stormy_ns(made, 200, rng), "control centre, 1 s", rng)
    result = correlated(made.strokes, times_ns)
    chances = [each.best_match.chance for each in result.lines[0].outages if each.best_match]
    assert 0.01 < np.mean(np.less(chances, 0.05)) < 0.12
    assert result.clock_offset is None
    assert warned(result, "better than chance")


@pytest.mark.parametrize(
    ("kind", "offset_s", "slack_s"),
    [
        ("fault recorder, 1 ms", 18, 0.02),
        ("control centre, 1 s", -417, 2),
        ("by hand, 1 min", 10_800, 90),
    ],
)
def test_an_offset_is_found_and_can_be_taken_off(made, kind, offset_s, slack_s):
    true_ns, rng = made.strokes.time_ns[made.culprits[:15]], np.random.default_rng(0)
    result = correlated(made.strokes, times_ns := logged_ns(true_ns, kind, rng, offset_s))
    assert result.clock_offset.seconds == pytest.approx(offset_s, abs=slack_s)
    assert result.clock_offset.kind == ("zone" if offset_s > 3000 else "clock")
    assert warned(result, "--clock-offset-s")
    mended = correlated(made.strokes, times_ns, clock_offset_s=offset_s)
    assert not warned(mended, "--clock-offset-s")
    assert mended.lines[0].lightning_outages == 15


def test_precision_is_read_from_the_digits():
    assert precisions_s(after(60, 61, 61.5, 61.123).tolist()) == [60, 1, 0.001, 0.001]
    assert precisions_s(after(0, 300, 1500, 2100).tolist()) == [300] * 4


def test_the_t_test_is_scipys_and_the_one_by_day_is_not_fooled_by_storms():
    rng, days = np.random.default_rng(0), np.repeat(np.arange(40), 30)
    tests = []
    for _ in range(100):
        values = rng.normal(size=40)[days] + rng.normal(size=1200)
        samples = [
            statistics.DatedSample(values[part], days[part]) for part in (days < 12, days >= 12)
        ]
        tests.append(statistics.difference(*samples))
    welch = stats.ttest_ind(*(each.values for each in samples), equal_var=False)
    last = tests[-1]
    assert (last.t, last.degrees_of_freedom, last.p_value) == pytest.approx(
        (welch.statistic, welch.df, welch.pvalue)
    )
    assert np.mean([each.p_value < 0.05 for each in tests]) > 0.4
    assert np.mean([each.p_value_by_day < 0.05 for each in tests]) < 0.12


def test_climatology_and_the_sets_compared():
    rng, n = np.random.default_rng(0), 2000
    ka = np.repeat(rng.uniform(11, 60, n // 4), 4) * np.where(np.arange(n) % 10, -1, 1)
    steepness = np.where(np.arange(n) % 5, 0, 7)
    strokes = strokes_at(
        after(*100 * np.arange(n)), 9000, ka=ka, rise=rng.uniform(1, 9, n), steepness=steepness
    )
    result = correlated(strokes, after(10_000, 100_000), STRAIGHT)
    found = result.climatology
    assert (found.positive_share, found.fields["peak_ka"].mean) == pytest.approx(
        (0.1, abs(ka).mean())
    )
    assert found.autocorrelation["peak_ka"][:4] == pytest.approx([0.75, 0.5, 0.25, 0], abs=0.08)
    assert found.unusable == {"steepness_ka_per_us": "80 % of its values are zero"}
    assert warned(result, "80 %")
    counts = {name: each.strokes for name, each in result.comparison.items()}
    assert (counts["causing"], counts["non_causing"], counts["most_probable"]) == (38, 881, 2)


def test_periods():
    periods = Periods([(30, 40), (0, 10), (5, 20)])
    assert periods.holds(np.array([-1, 0, 20, 21, 40])).tolist() == [False, True, True, False, True]
    assert periods.within_ns(np.array([-5, 15]), np.array([5, 99])).tolist() == [5, 15]
    assert periods.clipped(25, 35).spans == [(30, 35)]


def test_a_stray_date_or_a_missing_year_does_not_dilute_the_threat(made):
    strokes = made.strokes.take(made.located)
    years = [each.expected_strikes for each in correlated(strokes).lines[0].by_year]
    stray = strokes._replace(time_ns=np.append(ns("2002-05-05"), strokes.time_ns[1:]))
    holed = strokes.take((strokes.time_ns < ns("2022")) | (strokes.time_ns > ns("2024")))
    for each, true in ((stray, np.mean(years)), (holed, np.mean(years[::3]))):
        result = correlated(each)
        assert result.lines[0].threat_per_yr.value == pytest.approx(true, rel=0.15)
        assert len(result.lines[0].silences) == 1 and warned(result, "Is a file missing")
    assert warned(correlated(strokes, span=(START_NS, ns("2027"))), "counts as calm, as stated")


def test_the_calm_years_of_a_sparse_record_are_no_silence():
    covered = Periods([(ns("2012"), ns("2021"))])
    storms = ["2012-01-01", "2012-06-01", "2016-03-01", "2020-12-31"]
    assert silences(covered, np.array([ns(each) for each in storms])) == []
    one_busy_year = ns("2012") + np.arange(0, 360, 10) * 86_400 * 10**9
    assert len(silences(covered, one_busy_year)) == 1


def test_monthly_files_give_no_rate_until_their_coverage_is_stated(made):
    strokes = made.strokes.take(made.located)
    months = strokes.time_ns.astype("datetime64[ns]").astype("datetime64[M]")
    files = [strokes.take(months == each) for each in np.unique(months)]
    assert correlated(files).lines[0].threat_per_yr is None


def test_a_stated_coverage_does_not_bring_a_far_file_near():
    result = correlated(strokes_at(NOON_NS, 3e6), [NOON_NS], span=(ns("2021"), ns("2022")))
    assert result.lines[0].outages[0].verdict == "no-data"


def test_a_sure_match_decides_the_sector():
    strokes = strokes_at(after(-500, -300, 0, 200), [25_000, 26_000, 2000, 27_000])
    sure, vague = (correlated(strokes, after(each), STRAIGHT).lines[0] for each in (0.002, -120))
    assert [each.lightning_outages for each in sure.sectors] == [1, 0, 0]
    assert [each.lightning_outages for each in vague.sectors] == [0, 0, 1]


def test_the_logs_period_is_doubted_and_respected(made):
    times_ns = made.strokes.time_ns[made.culprits]
    last_year = times_ns[times_ns > ns("2023-07")]
    assert warned(correlated(made.strokes, [times_ns[0], *last_year]), "stretch the log's period")
    result = correlated(made.strokes, times_ns, log_span=(ns("2022"), ns("2023") - 1))
    counts = [each.lightning_outages for each in result.lines[0].by_year]
    assert [each is None for each in counts] == [True, False, True, True]
    assert warned(result, "outside --log-period")


def test_an_offset_in_a_part_of_the_log_spares_the_rest(made):
    true_ns = made.strokes.time_ns[made.culprits[:24]]
    result = correlated(
        made.strokes, true_ns + 1_000_000 + 3600 * SECOND_NS * (np.arange(24) % 3 > 0)
    )
    assert warned(result, "a part of the log alone")
    assert np.mean([each.best_match.chance < 0.01 for each in result.lines[0].outages]) > 0.85
