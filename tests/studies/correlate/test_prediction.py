"""A line file's prediction against simulated records, whose truth is known."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import integrate, stats

import keraunic
from keraunic.examples import STORM_OPTIONS, storm_files
from keraunic.intervals import Estimate
from keraunic.observed import counts
from keraunic.observed.geometry.track import Track
from keraunic.observed.periods import DAY_NS, SECOND_NS
from keraunic.observed.prediction.design import CURRENT_ERROR_LN, UNEXPLAINED_SHARE
from keraunic.observed.prediction.laying import laid_along
from keraunic.observed.routes import RouteTower
from keraunic.observed.strokes import LocatedStrokes
from keraunic.studies.correlate import result as prediction_result
from keraunic.studies.correlate.prediction import figures as prediction_figures
from keraunic.studies.correlate.prediction.design import design_of, designed
from tests.economies import few_strokes, no_longer_runs
from tests.studies.correlate.test_command import network
from validation import storms
from validation.predictions import (
    FIRST,
    LENGTH_M,
    LINE_FILE,
    named,
    predicted,
    textbook_design,
    textbook_width,
    weak_middle,
)
from validation.storms import PLANE, ROUTE_M, START_NS, correlated

LINE = shapely.LineString(ROUTE_M)
YEAR = (START_NS, START_NS + 365 * DAY_NS)
DENSITY = 10.0
EVEN, UNEVEN = textbook_design(45), textbook_design(weak_middle(70, 26))
EXACT = {"detection_efficiency": 1, "min_current_ka": 0, "first_tower": "start"}


def strokes_at(time_ns, places_m, peak_ka=-60.0, axis_m=50.0):
    n, places_m = len(time_ns), np.reshape(places_m, (-1, 2))
    lon, lat = PLANE(*places_m.T, inverse=True)
    axes_m, unknown = np.full(n, axis_m), np.full(n, np.nan)
    columns = (lat, lon, peak_ka + np.zeros(n), np.zeros(n, bool), axes_m, axes_m, np.zeros(n))
    return LocatedStrokes(np.asarray(time_ns, np.int64), *columns, unknown, unknown, unknown)


def on_line(*along_km):
    return shapely.get_coordinates(LINE.interpolate(1000 * np.array(along_km)))


def field(ground=None, later_strokes=0):
    """A year of flashes at an even, known density."""
    rng, (west, south, east, north) = np.random.default_rng(0), storms.corridor(3000).bounds
    n = round(DENSITY * (east - west) * (north - south) / 1e6)
    places_m = rng.uniform((west, south), (east, north), (n, 2))
    times_ns, peak_ka = rng.integers(*YEAR, n), -FIRST.rvs(n, random_state=rng)
    kept = shapely.contains_xy(ground or storms.corridor(3000), *places_m.T)
    return [
        strokes_at(times_ns[kept] + k * 60_000_000, places_m[kept], peak_ka[kept] / (1 + k))
        for k in range(1 + later_strokes)
    ]


def study(files, outages_km=None, design=EVEN, **options):
    """Each outage has a stroke of its own on the line, a day after the last."""
    times_ns = None
    if outages_km is not None:
        struck_ns = START_NS + DAY_NS * (1 + np.arange(len(outages_km))) + 123_000_000
        files = [*files, strokes_at(struck_ns, on_line(*outages_km))]
        times_ns = struck_ns + 1_000_000
    return correlated(files, times_ns, span=YEAR, design=design, **EXACT | options)


def warned(result, words):
    return any(words in each for each in result.warnings)


def exactly(value):
    return Estimate(value, value, value)


def test_the_tails_are_scipys():
    for count in (1, 4, 12):
        poisson, mixed = stats.poisson(4), stats.nbinom(25, 25 / 29)
        for law, mean in ((poisson, exactly(4)), (mixed, Estimate(4, 2.5, 4 + 1.96 * 4 / 5))):
            assert counts.at_least(count, mean) == pytest.approx(law.sf(count - 1), rel=1e-3)
            assert counts.at_most(count, mean) == pytest.approx(law.cdf(count), rel=1e-3)
        share = stats.binomtest(count, 12, 0.3, "greater").pvalue
        assert counts.share_at_least(count, 12, 0.3) == pytest.approx(share)
    assert counts.holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    # No flashover seen is a bound: one outage does not refute it.
    assert counts.at_least(1, Estimate(0, 0, 3)) == pytest.approx(0.5)


def test_the_density_is_of_flashes_and_the_prediction_its_closed_form():
    single, triple = (study(field(later_strokes=n), []).lines[0].prediction for n in (0, 2))
    assert triple.flashes_per_km2_yr == single.flashes_per_km2_yr
    expected = DENSITY * LENGTH_M / 1000 * 0.2 * FIRST.sf(45)
    assert single.flashes_per_km2_yr.value == pytest.approx(DENSITY, rel=0.05)
    assert single.predicted.value == pytest.approx(expected, rel=0.05)
    assert single.predicted.low < expected < single.predicted.high
    assert single.predicted_per_yr.value == pytest.approx(single.predicted.value, rel=1e-3)
    assert sum(e.predicted.value for e in single.sectors) == pytest.approx(single.predicted.value)
    assert (single.observed, single.finding) == (0, "better")


def test_weak_strokes_and_missed_flashes_are_made_up_for():
    design = replace(EVEN, flashes_below=EVEN.first_strokes_below)  # These have one stroke each.
    half = [field()[0].take(slice(None, None, 2))]
    result = study(half, design=design, min_current_ka=22, detection_efficiency=0.5)
    prediction = result.lines[0].prediction
    assert prediction.flashes_per_km2_yr.value == pytest.approx(DENSITY, rel=0.1)
    assert (prediction.predicted, prediction.finding) == (None, "no-data")
    assert warned(result, "only 62 % of flashes reach 22 kA")


@pytest.mark.parametrize(("reach_m", "radius_m"), [(1200, 1000), (500, 500), (120, None)])
def test_files_cut_to_a_corridor_do_not_thin_the_density(reach_m, radius_m):
    result = study(field(storms.corridor(reach_m)), [])
    prediction = result.lines[0].prediction
    assert prediction.radius_m == radius_m and warned(result, "thin out")
    if radius_m:
        assert prediction.flashes_per_km2_yr.value == pytest.approx(DENSITY, rel=0.12)
    else:
        assert (prediction.predicted, prediction.finding) == (None, "no-data")


@pytest.mark.parametrize("missing", [(6000, 30_000), (-4500, 7500)])
def test_ground_that_the_files_lack_is_left_out(missing):
    lacking = shapely.box(missing[0], -1e5, missing[1], 1e5)
    result = study(field(storms.corridor(3000) - lacking), [])
    prediction = result.lines[0].prediction
    assert prediction.compared_km == pytest.approx((LINE - lacking).length / 1000, abs=1.5)
    assert prediction.flashes_per_km2_yr.value == pytest.approx(DENSITY, rel=0.1)
    assert prediction.predicted_per_yr is None and warned(result, "may not reach there")


def test_both_counts_are_of_the_time_that_log_and_strokes_share():
    files, middle_ns = field(), START_NS + 100 * DAY_NS
    whole = study(files, [5] * 120).lines[0].prediction
    part = study(files, [5] * 120, log_span=(START_NS - 900 * DAY_NS, middle_ns))
    part = part.lines[0].prediction
    assert (whole.observed, part.observed) == (120, 99)
    assert part.predicted.value / whole.predicted.value == pytest.approx(100 / 365, rel=0.15)
    assert part.predicted_per_yr == whole.predicted_per_yr


def test_a_logs_own_ends_and_its_double_rows_are_no_evidence():
    struck_ns = START_NS + SECOND_NS * np.array([0, 600, 1200]) + 123_000_000
    strokes = strokes_at(struck_ns, on_line(5, 5, 5))
    times_ns = np.repeat(struck_ns, 2) + [1_000_000, 9_000_000] * 3
    prediction = correlated(strokes, times_ns, design=EVEN).lines[0].prediction
    assert prediction.observed == 1
    assert correlated(strokes, times_ns[:4], design=EVEN).lines[0].prediction.observed == 0


def test_nothing_expected_and_nothing_seen_is_no_evidence():
    prediction = study(field(), [], design=textbook_design(200)).lines[0].prediction
    assert {each.finding for each in (prediction, *prediction.sectors)} == {"inconclusive"}


def test_a_bad_sector_stands_out_unless_the_design_or_the_whole_line_explains_it():
    def findings(outages_km, design):
        prediction = study(field(), outages_km, design).lines[0].prediction
        return [(each.finding, each.stands_out) for each in prediction.sectors]

    sound, worse = ("consistent", False), ("worse", False)
    assert findings([5] * 4 + [20] * 14 + [33] * 4, EVEN) == [sound, ("worse", True), sound]
    assert findings([5] + [20] * 14 + [33], UNEVEN)[1] == sound
    assert findings([5, 20, 33] * 14, EVEN) == [worse] * 3


def test_an_outage_between_two_sectors_is_shared_and_a_coincidence_accuses_no_one():
    prediction = study(field(), [LENGTH_M / 3000]).lines[0].prediction
    assert [e.observed for e in prediction.sectors] == pytest.approx([0.5, 0.5, 0], abs=0.02)

    struck_ns = START_NS + DAY_NS * np.arange(1, 40)
    files = [*field(), strokes_at(struck_ns, on_line(*[5] * 39))]
    late_ns = np.random.default_rng(0).integers(100, 800, 39) * SECOND_NS + 123_000_000
    result = correlated(files, struck_ns + late_ns, span=YEAR, design=EVEN, **EXACT)
    prediction = result.lines[0].prediction
    assert prediction.observed == prediction.doubtful == 39
    assert prediction.finding == "inconclusive"


def test_a_strokes_weight_is_bayes_rule_integrated_independently():
    peaks_ka = np.array([-12, -40, 90, np.nan])
    strokes = strokes_at(START_NS + 10**10 * np.arange(4), on_line(*[4] * 4), peaks_ka, 500.0)
    (outage,) = correlated(strokes, [START_NS], design=EVEN).lines[0].outages

    def width_m(located_ka):
        def joint(true_ka):
            return (
                FIRST.pdf(true_ka)
                * stats.lognorm.pdf(located_ka / true_ka, CURRENT_ERROR_LN)
                / true_ka
            )

        below, above = (integrate.quad(joint, *each)[0] for each in ((1, 45), (45, 500)))
        explained = (1 - UNEXPLAINED_SHARE) * above / (above + below)
        return 200 * (explained + UNEXPLAINED_SHARE * FIRST.sf(45))

    widths_m = [*map(width_m, (12, 40, 90)), 200 * FIRST.sf(45)]
    per_m = stats.norm.pdf(0, scale=np.hypot(500 / 1.1774, 105))
    found = [each.flashover_probability for each in outage.strokes]
    assert found == pytest.approx(per_m * np.array(widths_m), rel=0.06)
    assert outage.weighed_match.peak_ka == 90 != outage.best_match.peak_ka


def test_a_weak_stroke_still_wins_on_a_relays_time_and_a_weak_tower_draws_the_blame():
    def chosen(times_s, along_km, peaks_ka, logged_s, design):
        times_ns = START_NS + (np.array(times_s) * 1e9).astype(int)
        strokes = strokes_at(times_ns, on_line(*along_km), np.array(peaks_ka))
        result = correlated(strokes, [START_NS + round(logged_s * 1e9)], design=design)
        return result.lines[0].outages[0].weighed_match

    assert chosen([5, 10.122], [20, 20], [-150, -11], 10.123, EVEN).peak_ka == -11
    assert chosen([70, 75], [5, 20], [-45, -40], 60, EVEN).where.sector == "1"
    assert chosen([70, 75], [5, 20], [-45, -40], 60, UNEVEN).where.sector == "2"


def test_weighing_names_more_culprits_even_where_the_file_is_wrong():
    rng = np.random.default_rng(1)
    made = storms.cut_to(storms.weather(1, years=8), storms.corridor(2500))
    made = storms.misjudged(storms.faulted(made, textbook_width(35), rng), rng)
    line = predicted(made, "control centre, 1 s", textbook_design(60), rng)
    best, weighed, _ = named(made, line).mean(axis=0)
    assert weighed > best + 0.05


def test_sound_lines_seldom_raise_an_alarm():
    """The counts are drawn about the prediction, so that many records take no storms."""

    class Known:
        sector, means = np.arange(10), np.geomspace(0.05, 20, 10)

        def of(self, cells):
            return replace(bare, predicted=exactly(self.means[cells].sum()))

    bare = prediction_result.Tested(compared_km=1, flashes_per_km2_yr=None, predicted_per_yr=None)
    sectors, rng, alarms = study(field(), sectors=10).lines[0].sectors, np.random.default_rng(0), 0
    for _ in range(500):
        observed = rng.poisson(Known.means).astype(float)
        counted = prediction_figures.Counted(observed, 0 * observed)
        _, parts = prediction_figures.tested_line(Known(), sectors, counted)
        alarms += any(each.finding == "worse" for each in parts)
    assert 0 < alarms <= 0.025 * 500


def placed(design, rows=slice(None), backwards=False):
    """With positions for some of its towers."""
    towers = list(design.towers)
    for k in range(len(towers))[rows]:
        along_m = LENGTH_M - towers[k].along_m if backwards else towers[k].along_m
        lon, lat = PLANE(*on_line(along_m / 1000)[0], inverse=True)
        towers[k] = replace(towers[k], longitude_deg=lon, latitude_deg=lat)
    return replace(design, towers=tuple(towers))


WEAK_START = textbook_design(lambda along_m: np.where(along_m < LENGTH_M / 3, 26, 70))


def weak_end(design, route=None, **options):
    laid = laid_along(design, Track(route or storms.route()), **options)
    first, last = laid.widths_m[laid.piece_at(np.array([5000, LENGTH_M - 5000])), 0]
    return laid.way, "start" if first > last else "end" if last > first else None


def test_towers_go_by_position_then_by_name_and_else_by_distance():
    assert weak_end(WEAK_START) == ("distance", "start")
    assert weak_end(WEAK_START, from_end=True) == ("distance", "end")
    backwards = placed(WEAK_START, backwards=True)
    assert weak_end(backwards) == ("position", "end")
    assert weak_end(placed(WEAK_START, slice(40, 90, 45), backwards=True)) == ("position", "end")
    towers = tuple(RouteTower(e.name, e.longitude_deg, e.latitude_deg) for e in backwards.towers)
    assert weak_end(WEAK_START, replace(storms.route(), towers=towers)) == ("position", "end")
    assert weak_end(replace(WEAK_START, length_m=LENGTH_M / 2)) == ("other-length", None)
    assert weak_end(backwards, storms.route(ROUTE_M + np.array([0, 30e3]))) == ("off-route", None)


def test_a_table_of_part_of_the_line_is_compared_there_alone():
    part = replace(placed(WEAK_START), towers=placed(WEAK_START).towers[:44])
    result = study(field(), [5, 30, 30, 30], part)
    prediction = result.lines[0].prediction
    assert prediction.compared_km == pytest.approx(13, abs=0.2)
    assert (prediction.observed, prediction.sectors[2].finding) == (1, "no-data")
    assert warned(result, "has no tower on km 13.0 to 38.9")


def test_doubts_about_length_direction_and_currents_are_voiced():
    design = replace(WEAK_START, length_m=0.9 * LENGTH_M)
    halved = [each._replace(peak_ka=each.peak_ka / 2) for each in field()]
    result = study(halved, design=design, first_tower=None)
    for words in ("is 35.0 km long", "--first-tower", "median of 13 kA"):
        assert warned(result, words)


def test_a_log_that_may_lack_a_circuit_is_pointed_out():
    for circuits in (1, 2):
        result = study(field(), [5.0], replace(EVEN, circuits=circuits))
        assert warned(result, "any of its 2 circuits, and the log names none") == (circuits == 2)
    double = keraunic.loads(keraunic.example("345kv-double-circuit"), {"rate.strokes": 200})
    assert designed(double, 1).design.circuits == 2


def test_a_high_count_of_doubtful_outages_does_not_clear_a_line():
    def finding(observed, doubtful):
        bare = prediction_result.Tested(
            compared_km=1, flashes_per_km2_yr=None, predicted_per_yr=None, predicted=exactly(5)
        )
        return prediction_figures._tested(bare, observed, doubtful).finding

    found = [finding(20, 0), finding(20, 16), finding(7, 3)]
    assert found == ["worse", "inconclusive", "consistent"]


def test_the_buffer_widens_to_the_strokes_that_induce_outages():
    design, place_m = replace(textbook_design(5), reach_m=900.0), on_line(4) + np.array([0, 600])
    design = replace(design, width_m=exactly(600.0))
    strokes = strokes_at([START_NS], place_m)
    wide, narrow = (
        correlated(strokes, [START_NS], design=design, **e) for e in ({}, {"buffer_m": 250})
    )
    assert (wide.lines[0].buffer_m, wide.lines[0].outages[0].verdict) == (900, "lightning")
    assert narrow.lines[0].outages[0].verdict != "lightning" and warned(narrow, "Widen the buffer")


def test_a_rates_curve_gives_that_rate_back_whatever_its_density():
    keys = {"rate.strokes": 400, "lightning.flashes_per_km2_yr": 7, "lightning.positive_share": 0.1}
    with few_strokes(), no_longer_runs():
        result = keraunic.rate(keraunic.load(LINE_FILE, keys))
    design, rng = design_of(result), np.random.default_rng(0)
    assert 7 * design.width_m.value / 10 == pytest.approx(result.rates_per_100km_yr["total"].value)
    # 10,000 flashes as the file has them, with 2.04 later strokes to each negative one.
    laws = ((26, 0.55, 9000), (35, 1.21, 1000), (12.3, 0.53, 18_360))
    true_ka = np.concatenate([rng.lognormal(np.log(m), s, n) for m, s, n in laws])
    located_ka = true_ka * rng.lognormal(0, CURRENT_ERROR_LN, len(true_ka))
    each = np.interp(located_ka, design.peaks_ka, design.curves[0])
    assert each.sum() / 10_000 == pytest.approx(1, rel=0.04)
    assert min(design.curves[0]) > 0


@few_strokes()
@no_longer_runs()
def test_the_command_shows_it_everywhere_and_leaves_the_rest_alone(cli, tmp_path):
    arguments = "--line-file", LINE_FILE.name, "--set", "rate.strokes=200", "--out", "out"
    done = cli("correlate", "--example", *arguments)
    assert "Predicted against observed" in done.stdout, done.stderr
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Prediction against the record" in page and "Weighed match" in page
    (line,) = json.loads((tmp_path / "out" / "result.json").read_text())["lines"]
    with (tmp_path / "out" / "prediction.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(e["observed"]) for e in rows] == pytest.approx([9, 6, 0, 3], abs=0.01)
    assert float(rows[0]["predicted"]) == pytest.approx(line["prediction"]["predicted"]["value"])

    case = keraunic.load(LINE_FILE, {"rate.strokes": 200})
    own = keraunic.correlate(*storm_files(), line_file=case, **STORM_OPTIONS)
    assert own.to_dict()["lines"] == [line]
    del line["prediction"]
    for outage in line["outages"]:
        del outage["weighed_match"]
        for stroke in outage["strokes"]:
            assert stroke.pop("flashover_probability") > 0
    assert keraunic.correlate(*storm_files(), **STORM_OPTIONS).to_dict()["lines"] == [line]


def test_a_tower_table_is_laid_by_its_positions_and_its_own_densities_drop_out(tmp_path):
    along_km = np.linspace(LENGTH_M / 1000, 0, 21)
    lon, lat = PLANE(*on_line(*along_km).T, inverse=True)
    rows = [
        f"T{k},1940,{10 if km > 20 else 90},{lat[k]},{lon[k]},{1 + k}"
        for k, km in enumerate(along_km)
    ]
    head = "tower,span_m,footing_ohm,latitude,longitude,flashes_per_km2_yr"
    (tmp_path / "towers.csv").write_text("\n".join([head, *rows]))
    keys = {"line.tower_table": str(tmp_path / "towers.csv"), "rate.method": "two-point"}
    design = design_of(keraunic.rate(keraunic.load(LINE_FILE, keys)))
    assert weak_end(design) == ("position", "start")
    for tower, ohms in ((design.towers[3], 10), (design.towers[17], 90)):
        keys = {
            "line.span_m": 1940,
            "footing.resistance_ohm": ohms,
            "lightning.flashes_per_km2_yr": 10,
        }
        alike = keraunic.rate(keraunic.load(LINE_FILE, keys | {"rate.method": "two-point"}))
        assert tower.width_m.value == pytest.approx(alike.rates_per_100km_yr["total"].value)


def test_sections_are_averaged_at_one_density_and_a_partial_rate_is_pointed_out():
    def design(**keys):
        keys = {"rate.method": "two-point", "lightning.flashes_per_km2_yr": 2} | keys
        return designed(keraunic.load(LINE_FILE, keys), 1)

    stormy = {"footing.resistance_ohm": 10, "lightning.flashes_per_km2_yr": 9}
    both = design(
        section=[{"name": "a", "share": 0.25, "set": stormy}, {"name": "b", "share": 0.75}]
    )
    parts = design(**{"footing.resistance_ohm": 10}), design()
    mean_m = np.dot([0.25, 0.75], [each.design.width_m.value for each in parts])
    assert both.design.width_m.value == pytest.approx(mean_m)
    assert warned(both, "sections have no place") and not warned(both, "leaves out")
    assert warned(design(**{"rate.mechanisms": ["shielding_failure"]}), "leaves out backflash")


def test_the_line_file_finds_its_line_by_name_or_says_how(tmp_path):
    files = network(tmp_path, ["A", "simulated 138 KV line"], "time,line\n2022-01-01T12:00Z,A\n")
    case = keraunic.load(LINE_FILE, {"rate.method": "two-point"})
    result = keraunic.correlate(*files, line_file=case)
    assert [bool(each.prediction) for each in result.lines] == [False, True]
    assert warned(keraunic.correlate(*files, line_file=case, line="A"), "as another line")
    assert keraunic.save(result, tmp_path / "out").exists()
    with pytest.raises(keraunic.InputError, match="Choose its line with --line"):
        keraunic.correlate(*files, line_file=keraunic.load(LINE_FILE, {"name": "B"}))
    bad = tmp_path / "bad.toml"
    bad.write_text(LINE_FILE.read_text("utf-8").replace("resistance_ohm = 60", ""), "utf-8")
    with pytest.raises(keraunic.InputError, match=r"(?s)no such file.*bad.toml: footing"):
        keraunic.correlate(files[0], "none.csv", line_file=bad)


def test_without_a_line_file_the_solver_is_not_loaded(command):
    done = command("correlate", "--example", "--json", PYTHONPROFILEIMPORTTIME="1")
    assert "keraunic.studies.correlate.study" in done.stderr
    assert "keraunic.transients" not in done.stderr and "prediction" not in done.stderr
