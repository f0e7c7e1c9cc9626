"""The store: what an import adds, undo, interruptions, and its format."""

import errno
import gzip
import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import keraunic
from keraunic import examples
from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.io.records import checked_options
from keraunic.io.routes import read_routes
from keraunic.reports.correlate import sheets
from keraunic.store import line_files, preview
from keraunic.store.batches import read_batch
from keraunic.store.bundles import gathered
from keraunic.store.database import STORE_FORMAT, StoreError
from keraunic.store.derived import Derived
from keraunic.store.importing import Attaching, Incoming, import_files
from keraunic.store.records import OutageKey, Store
from keraunic.store.settings import Settings
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.web.analysis.climate import work_out
from keraunic.web.analysis.refresh import refresh
from keraunic.web.tasks.imports import store_example
from keraunic.web.tasks.line_files import rate
from tests.folders import FORMATS, ROOT

ROUTE, STROKES, LOG = examples.storm_files()
ZONE = {"outage_timezone": "UTC-3"}
HEADING, *ROWS = gzip.decompress(STROKES.read_bytes()).decode().splitlines()


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


@pytest.fixture
def write(tmp_path):
    def written(name, *lines):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("\n".join([*lines, ""]), "utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def part(write):
    return lambda start, end, to="": write(f"{to}{start}-{end}.csv", HEADING, *ROWS[start:end])


def add(store, *named, is_dry=False, is_simulated=False, **options):
    checked = checked_options(ZONE | options)
    files = [Incoming(*each, checked) for each in zip(named[::2], named[1::2], strict=True)]
    return import_files(store, files, is_dry=is_dry, is_simulated=is_simulated)


def held(store):
    """Everything in it, with each batch read, and without what differs from run to run."""
    contents = store.contents()
    return (
        [(each["id"], each["name"], each["added"]) for each in store.imports()],
        [each.shape for each in contents.routes.values()],
        [read_batch(store.batches / each.file).time_ns.tolist() for each in contents.batches],
        contents.outages,
        contents.reviews,
    )


def results(store):
    for stamp in Derived(store.folder).ratings.due(store.overview().stamps):
        rate(str(store.folder), stamp, lambda done, planned: None)
    refresh(str(store.folder), lambda done, planned: None)
    derived = Derived(store.folder)
    with derived.reading() as connection:
        rows = connection.execute("SELECT summary FROM outages ORDER BY time_ns").fetchall()
    return derived.document("network")["lines"], [json.loads(row[0]) for row in rows]


def assert_as_correlate(store, strokes, log=LOG, route=ROUTE, **options):
    """Every cell of the tables of lines, sectors, months, years, outages and predictions."""
    outages, lines = results(store)[1], pages(store)
    found, wanted = [], []
    result = keraunic.correlate(route, strokes, log, **ZONE, **options)
    for line in result.lines:
        page = lines[line.name]
        found += [page["line"], *page["sectors"], *page["by_month"], *page["by_year"]]
        found += [each for each in outages if each["line"] == line.name]
        wanted += [sheets.line_record(line), *sheets.sector_records(line)]
        wanted += [*sheets.month_records(line), *sheets.year_records(line)]
        wanted += [sheets.outage_record(line, each) for each in line.outages]
        found += page["prediction"]["rows"] if page["prediction"] else []
        wanted += sheets.prediction_records(line)
    for row, record in zip(found, wanted, strict=True):
        assert {key: row[key] for key in record} == {
            key: near(key, each) for key, each in record.items()
        }
    only = lines[result.lines[0].name]["line"]["id"] if "line" in options else ""
    climate, document = work_out(str(store.folder), only, lambda *_: None), result.to_dict()
    for name in ("climatology", "comparison"):
        assert dict(leaves(climate[name])) == {
            path: pytest.approx(each, rel=1e-9) if isinstance(each, float) else each
            for path, each in leaves(document[name])
        }
    return result


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(each, (*path, key))
    else:
        yield path, value


def near(key, value):
    """The store keeps only a sum for each day of the faintest strikes, but every flash."""
    rel = 1e-12 if key.startswith("flashes") else 1e-4
    return pytest.approx(value, rel=rel, abs=1e-9) if isinstance(value, float) else value


def pages(store):
    with Derived(store.folder).reading() as connection:
        found = [json.loads(row[0]) for row in connection.execute("SELECT page FROM lines")]
    return {each["line"]["line"]: each for each in found}


@pytest.fixture
def twins(write):
    """The example's line, and another on the same towers."""
    document = json.loads(ROUTE.read_text("utf-8"))
    (first,) = document["features"]
    document["features"].append(first | {"properties": {"name": "Twin"}})
    return write("twins.geojson", json.dumps(document))


def test_the_same_data_twice_adds_nothing(store, part, write):
    files = ("route", ROUTE, "strokes", part(0, 500), "outages", LOG)
    assert [each.added for each in add(store, *files)] == [1, 500, 14]
    before = held(store), store.revision()
    reordered = write("other.csv", HEADING, *reversed(ROWS[:500]))
    again = add(store, *files, "strokes", reordered, "strokes", part(100, 200))
    assert {(each.added, each.id) for each in again} == {(0, None)}
    assert (held(store), store.revision()) == before
    assert len(list(store.batches.iterdir())) == 1


@pytest.mark.parametrize("undone", [0, 1])
def test_either_of_two_overlapping_imports_can_be_undone(store, part, undone):
    add(store, "route", ROUTE, "outages", LOG)
    parts = [part(0, 2000), part(1000, 3000)]
    found = [add(store, "strokes", each)[0] for each in parts]
    assert [each.added for each in found] == [2000, 1000]
    assert_as_correlate(store, parts)
    assert store.undo(found[undone].id) and not store.undo(found[undone].id)
    assert_as_correlate(store, parts[1 - undone])
    assert len(list(store.batches.iterdir())) == 1


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_imports_and_undos_gives_the_results_of_correlate(store, part, seed):
    rng = random.Random(seed)
    options = {"coverage": "2021/2023", "log_period": "2021/2023"} if seed == 0 else {}
    cuts = [(0, 3000), (2500, 5000), (4900, 6000), (7000, len(ROWS))]
    files = [("route", ROUTE), ("outages", LOG), *(("strokes", part(*each)) for each in cuts)]
    ids = {}
    for file in [*rng.sample(files, len(files)), *rng.choices(files, k=4)]:
        if file in ids:
            store.undo(ids.pop(file))
        else:
            ids[file] = add(store, *file, **options)[0].id
        if rng.random() < 0.5:
            results(store)
    for file in (each for each in files[:2] if each not in ids):
        add(store, *file, **options)
    assert_as_correlate(store, [path for kind, path in ids if kind == "strokes"], **options)


SPLITS = {
    "every other stroke": lambda rows: [rows[::2], rows[1::2]],
    "in three, the last first": lambda rows: [rows[2::3], rows[1::3], rows[::3]],
    "by polarity": lambda rows: [
        [e for e in rows if e.split(",")[3].startswith("-") == minus] for minus in (False, True)
    ],
    "by place": lambda rows: [
        sorted(rows, key=lambda row: row.split(",")[2])[k : k + 3000] for k in (3000, 6000, 0)
    ],
    "overlapping": lambda rows: [rows[1::2], rows[::3], rows[::2]],
}


@pytest.mark.parametrize("split", SPLITS.values(), ids=SPLITS)
def test_a_flash_counts_once_however_the_files_part_it(store, write, split):
    periods = {"coverage": "2021/2023", "log_period": "2021/2023"}
    files = [write(f"{k}.csv", HEADING, *rows) for k, rows in enumerate(split(ROWS))]
    add(store, "route", ROUTE, "outages", LOG, **periods)
    ids = []
    for each in files:
        ids.append(add(store, "strokes", each, **periods)[0].id)
        results(store)
    assert_as_correlate(store, STROKES, **periods)
    store.undo(ids[0])
    assert_as_correlate(store, files[1:], **periods)
    add(store, "strokes", files[0], **periods)
    assert_as_correlate(store, STROKES, **periods)


def test_flashes_made_of_three_files_are_as_many_as_were_made(store, write):
    """Each month has one, 5 km off the line, with a stroke in each file."""
    line = {"type": "LineString", "coordinates": [[-51, -24], [-51.2, -24]]}
    add(store, "route", write("line.json", json.dumps(line)))
    for k in (1, 2, 0):
        rows = (f"2021-{m:02}-10T12:00:00.{300 * k:03}Z,-24.045,-51.1{k},-20" for m in range(1, 13))
        file = write(f"{k}.csv", "time,lat,lon,kA", *rows)
        add(store, "strokes", file, coverage="2021/2021", location_error_m=100)
    area_km2 = 20 * 20.35 + 314.16
    assert results(store)[0][0]["flashes_per_km2_yr"] == pytest.approx(12 / area_km2, rel=0.005)


def test_a_flash_that_begins_near_one_line_is_not_counted_again_near_the_next(store, write):
    """Its second stroke falls 4 km on, within 10 km of the southern line alone."""

    def route(name, latitude):
        shape = {"type": "LineString", "coordinates": [[-51, latitude], [-51.2, latitude]]}
        line = {"type": "Feature", "properties": {"name": name}, "geometry": shape}
        return write(f"{name}.geojson", json.dumps(line))

    def densities():
        return {each["line"]: each["flashes_per_km2_yr"] > 0 for each in results(store)[0]}

    add(store, "route", route("South", -24.18))
    for k, latitude in enumerate((-24.07, -24.11)):
        file = write(
            f"{k}.csv", "time,lat,lon,kA", f"2021-03-10T12:00:00.{k}01Z,{latitude},-51.1,-20"
        )
        add(store, "strokes", file, coverage="2021/2021", location_error_m=100)
    assert densities() == {"South": True}
    (north,) = add(store, "route", route("North", -24))
    assert densities() == {"North": True, "South": False}
    store.undo(north.id)
    assert densities() == {"South": True}


def test_a_prediction_from_interleaved_files_is_the_commands(store, write):
    line_file, options = ROUTE.with_name("simulated-line.toml"), checked_options(ZONE)
    files = [write(f"{k}.csv", HEADING, *ROWS[k::2]) for k in (1, 0)]
    add(store, "route", ROUTE, "outages", LOG, "strokes", files[0], "strokes", files[1])
    import_files(store, [], line_file=Attaching(gathered(line_file), options))
    result = assert_as_correlate(store, files, line_file=line_file)
    (page,) = pages(store).values()
    codes = [each["code"] for each in (*page["notices"], *page["prediction"]["notices"])]
    assert codes and set(codes) <= {each.code for each in result.notices}


def test_lines_that_share_strokes_and_are_cut_at_given_distances(store, write, monkeypatch):
    monkeypatch.setattr("keraunic.studies.correlate.flashes._ROWS_AT_ONCE", 200)
    document = json.loads(ROUTE.read_text("utf-8"))
    (first,) = document["features"]
    moved = [[lon + 0.05, lat + 0.05] for lon, lat, *_ in first["geometry"]["coordinates"][:4]]
    shape = {"type": "LineString", "coordinates": moved}
    document["features"].append(first | {"properties": {"name": "Beside"}, "geometry": shape})
    route = write("two.geojson", json.dumps(document))
    files = [write(f"{k}.csv", HEADING, *ROWS[k:4000:2]) for k in (1, 0)]
    add(store, "route", route, "outages", LOG, "strokes", files[0], "strokes", files[1])
    results(store)
    store.set_settings(Settings(sector_km=(5, 30.5)))
    together = assert_as_correlate(store, files, route=route, sector_km=[5, 30.5])
    assert [[e.from_km for e in line.sectors] for line in together.lines] == [[0, 5, 30.5], [0, 5]]
    for line, cuts_km in zip(together.lines, ([5, 30.5], [5]), strict=True):
        alone = keraunic.correlate(route, files, line=line.name, sector_km=cuts_km)
        own = work_out(str(store.folder), pages(store)[line.name]["line"]["id"], lambda *_: None)
        assert own["climatology"]["strokes"] == alone.climatology.strokes
    store.set_settings(Settings(sector_km=(5000,)))
    results(store)
    notices = Derived(store.folder).document("network")["notices"]
    assert ("option-unused", "sector_km") in {(each["code"], each["key"]) for each in notices}


def test_the_strokes_of_an_overruled_outage_leave_the_comparison(store, part):
    def sizes():
        found = work_out(str(store.folder), "", lambda *_: None)["comparison"]
        return [found[each]["strokes"] for each in ("causing", "non_causing", "best_match")]

    add(store, "route", ROUTE, "outages", LOG, "strokes", STROKES, log_period="2021/2023")
    causing, others, matches = sizes()
    row = next(each for each in results(store)[1][::-1] if each["candidates"])
    (outage,) = (e.outage for e in store.contents().outages if e.outage.row == row["row"])
    store.review(OutageKey(outage.line, outage.time_ns, outage.circuit, 0), "not-lightning", "Tree")
    assert sizes() == [causing - row["candidates"], others + row["candidates"], matches - 1]


@pytest.mark.parametrize("size_bytes", [0, 5, 8, 100])
def test_a_ledger_that_was_cut_short_is_made_anew(store, part, size_bytes):
    add(store, "route", ROUTE, "strokes", strokes := part(1000, 2000))
    results(store)
    (path,) = Derived(store.folder).folder.glob("*.nearby.rows")
    os.truncate(path, size_bytes)
    add(store, "outages", LOG)
    assert_as_correlate(store, strokes)


def test_a_file_that_fills_a_gap_in_time_is_kept_though_no_stroke_is_new(store, write):
    first, last = write("a.csv", HEADING, *ROWS[:50]), write("b.csv", HEADING, *ROWS[-50:])
    both = write("both.csv", HEADING, *ROWS[:50], *ROWS[-50:])
    add(store, "route", ROUTE, "outages", LOG, "strokes", first, "strokes", last)
    assert [(each.added, each.is_new) for each in add(store, "strokes", both)] == [(0, True)]
    assert_as_correlate(store, [first, last, both])


def test_one_file_is_never_counted_under_two_readings(store, part):
    add(store, "route", ROUTE, "outages", LOG, "strokes", part(0, 100))
    for other in ({"outage_timezone": "UTC"}, {"clock_offset_s": 18}):
        with pytest.raises(InputError, match="stored already, with other options, as import 2"):
            add(store, "outages", LOG, **other)
    (same,) = add(store, "strokes", part(0, 100), ellipse_confidence=0.99)
    assert not same.id and "those still hold" in same.reading.warnings[-1]


def test_a_feed_reads_only_its_new_files(store, part):
    folder = part(0, 100, "feed/").parent
    add(store, "strokes", folder, coverage="2021/2021")
    part(100, 250, "feed/")
    old, new = add(store, "strokes", folder, coverage="2021/2021")
    assert (old.reading.layout, old.count, new.added) == ("stored already", 100, 150)
    assert [each.is_new for each in add(store, "strokes", folder, coverage="2021/2022")].count(
        True
    ) == 1


def test_a_log_takes_the_line_that_comes_with_it(store, write):
    bare = {"type": "LineString", "coordinates": [[-51, -24], [-51.1, -24]]}
    add(store, "route", ROUTE)
    nameless = write("nameless.csv", "time", "2022-06-08T19:46Z")
    add(store, "outages", LOG, "outages", nameless, "route", write("new.json", json.dumps(bare)))
    lines = [each.outage.line for each in store.contents().outages]
    assert lines == ["Simulated 138 kV line"] * 14 + ["new"]
    with pytest.raises(InputError, match="does not say which stored line"):
        add(store, "outages", nameless)
    with pytest.raises(InputError, match="no row has that name"):
        add(store, "outages", LOG, outage_line="other", line="new")
    (lost,) = add(store, "outages", write("lost.csv", "time,line", "2022-06-08T19:46Z,Elm"))
    assert 'fit no stored line, and wait for one: "Elm"' in lost.reading.warnings[0]


def test_a_column_of_lines_is_found_by_its_names_as_in_correlate(store, write, part, twins):
    times = [row.split(",")[0] for row in LOG.read_text("utf-8").splitlines()[1:4]]
    log = write("log.csv", "time,Ref. B", *(f"{each},TWIN" for each in times))
    files = ("route", twins, "strokes", strokes := part(1000, 2000), "outages", log)
    reading = add(store, *files)[-1].reading
    assert (
        reading
        == read_log(log, checked_options(ZONE), read_routes(twins, CorrelateOptions())[0])[1]
    )
    assert "taken from the column" in reading.warnings[-1]
    assert_as_correlate(store, strokes, log, twins)


def test_one_lines_log_says_nothing_of_the_others(store, write, part, twins):
    log = write("log.csv", "time", "2021-02-24 16:21:54.969")
    add(store, "route", twins, "strokes", strokes := part(1000, 2000))
    with pytest.raises(InputError, match='Did you mean "Twin"'):
        add(store, "outages", log, line="Twn")
    add(store, "outages", log, line="twin")
    assert_as_correlate(store, strokes, log, twins, line="twin")
    assert pages(store)["Simulated 138 kV line"]["line"]["vulnerability"] is None


def test_a_log_can_come_again_with_its_period(store, write, part):
    period = {"log_period": "2021/2023"}
    add(store, "route", ROUTE, "strokes", strokes := part(1000, 2000), "outages", LOG)
    add(store, "outages", write("elm.csv", "time,line", "2022-06-08T19:46Z,Elm"), **period)
    warning = "import it again with its period"
    assert results(store) and warning in str(pages(store))
    assert [(e.added, e.is_new) for e in add(store, "outages", LOG, **period)] == [(0, True)]
    assert_as_correlate(store, strokes, **period)
    assert warning not in str(pages(store)) + Derived(store.folder).text("network")


def test_what_may_bend_a_figure_is_warned_of(store, write, part):
    route = ROUTE.read_text("utf-8").replace('"name"', '"length_km": 80, "name"')
    rows = [each.split(",") for each in ROWS[1000:2000]]
    moved = (",".join([time, f"{float(lat) + 0.02:.4f}", *rest]) for time, lat, *rest in rows)
    times = ("2021-02-24 16:21:54.969", "2021-02-24 16:21:54.979", "2021-02-24 16:12:00.001")
    log = write("log.csv", "time", *times, "2023-01-01 10:00:00.123")
    files = ("route", write("r.geojson", route), "strokes", part(1000, 2000), "outages", log)
    found = add(store, *files, log_period="2021/2021", coverage="2021-02-20/2021-12")
    assert "outside --coverage" in found[1].reading.warnings[-1]
    (second,) = add(store, "strokes", write("other.csv", HEADING, *moved), is_dry=True)
    assert "two networks" in second.reading.warnings[-1]
    results(store)
    (page,) = pages(store).values()
    for words in ("another length", "better than chance", "same nearest", "leaves out 1 outage"):
        assert words in " ".join(page["warnings"])
    assert page["line"]["warnings"] == len(page["warnings"])
    assert [each["text"] for each in page["notices"]] == page["warnings"]
    assert {each["code"] for each in page["notices"]} >= {
        "route-length-differs",
        "match-by-chance",
        "outages-share-stroke",
        "outages-outside-period",
    }
    kept = store.imports()[1]["reading"]["notices"][-1]
    assert (kept["code"], kept["key"]) == ("strokes-outside-coverage", "--coverage")


def test_warnings_that_were_stored_without_codes_keep_their_texts(tmp_path):
    store = Store(shutil.copytree(FORMATS / "store-1", tmp_path / "copy"))
    with store.changing() as connection:
        change = """json_set(reading, '$.warnings', json('["Mind the zone."]'))"""
        connection.execute(f"UPDATE imports SET reading = {change}")
    for each in store.imports():
        assert each["reading"]["warnings"] == ["Mind the zone."]
        assert each["reading"]["notices"] == [
            {"code": "other", "text": "Mind the zone.", "key": None}
        ]


def test_the_example_has_the_figures_of_the_commands_example(store):
    store_example(str(store.folder), lambda done, planned: None)
    options = {k: v for k, v in examples.STORM_OPTIONS.items() if k not in ZONE}
    assert_as_correlate(store, STROKES, line_file=ROUTE.with_name("simulated-line.toml"), **options)
    for each in store.simulated():
        store.undo(each)
    assert store.contents().line_files == {}


def test_the_example_never_mixes_with_real_data(store, part):
    (example,) = add(store, "route", ROUTE, is_simulated=True)
    with pytest.raises(InputError, match=f"--undo {example.id}"):
        add(store, "strokes", part(0, 10))
    store.undo(example.id)
    add(store, "strokes", part(0, 10))
    with pytest.raises(InputError, match="holds real data"):
        add(store, "route", ROUTE, is_simulated=True)


def test_a_dry_run_and_a_bad_last_file_store_nothing(store, part, write):
    files = ("route", ROUTE, "strokes", part(0, 100))
    assert [each.added for each in add(store, *files, is_dry=True)] == [1, 100]
    with pytest.raises(InputError, match=r"bad\.csv"):
        add(store, *files, "outages", write("bad.csv", "time", "soon"))
    assert not any(held(store)) and not list(store.batches.iterdir())


@pytest.mark.parametrize("failing", range(4 if os.name == "posix" else 2))
def test_a_full_disk_at_each_write_of_a_batch(store, part, monkeypatch, failing):
    add(store, "strokes", part(0, 100))
    before, calls = held(store), iter(range(100))

    def fsync(_):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(StoreError, match="Free some space"):
        add(store, "route", ROUTE, "strokes", part(50, 200), "strokes", part(300, 400))
    assert held(store) == before and len(list(store.batches.iterdir())) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_an_interrupted_import_is_all_or_nothing(store, part, tmp_path):
    add(store, "strokes", part(0, 100))
    files = ("route", ROUTE, "strokes", part(50, 200), "strokes", part(300, 400), "outages", LOG)
    script = [sys.executable, ROOT / "tests/interrupting.py", store.folder, tmp_path, *files]
    ends = json.loads(subprocess.run(script, stdout=subprocess.PIPE, timeout=200).stdout)
    before, after = held(store), held(Store(tmp_path / "whole"))
    assert ends.pop("whole") == 0 and len(after[0]) == 5
    states = set()
    for name, code in ends.items():
        copy = Store(tmp_path / name)
        found = held(copy)
        assert code in ((-9,) if name.startswith("killed") else (0, 2)), name
        assert found in {-9: (before, after), 0: (after,), 2: (before,)}[code], name
        states.add((code, found == after))
        add(copy, *files)
        assert held(copy) == after and len(list(copy.batches.iterdir())) == 3, name
    assert states >= {(-9, False), (-9, True), (2, False)}


@pytest.mark.parametrize(
    ("change", "words"),
    [(f"user_version = {STORE_FORMAT + 1}", "Upgrade"), ("application_id = 7", "not a keraunic")],
)
def test_a_newer_or_foreign_database_is_refused_and_left_alone(store, change, words):
    path = store.folder / "store.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA {change}")
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        Store(store.folder)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused(write):
    with pytest.raises(InputError, match="not a database"):
        Store(write("store.sqlite", *ROWS[:20]).parent)


def test_a_saved_store_of_format_1_opens_whole(tmp_path):
    store = Store(shutil.copytree(FORMATS / "store-1", tmp_path / "copy"))
    assert [(e["kind"], e["count"], e["is_simulated"]) for e in store.imports()] == [
        ("outages", 14, True),
        ("strokes", 445, True),
        ("route", 1, True),
    ]
    assert (store.settings().buffer_m, store.settings().sectors) == (300, 2)
    (line,), (first, second, *others) = results(store)
    assert line["expected_strikes"] == pytest.approx(8.28869, rel=1e-4)  # From `correlate`.
    assert (first["computed_verdict"], first["verdict"]) == ("lightning", "not-lightning")
    assert first["note"] == "A simulated review: a tree fell."
    assert (second["best_match_peak_ka"], line["lightning_outages"]) == (-88.1, 1)
    assert {each["verdict"] for each in others} == {"no-data"}
    (file,) = store.contents().line_files.values()
    assert (file.name, file.first_tower, file.has_tower_table) == ("line.toml", "end", True)
    whole = pages(store)[line["line"]]["prediction"]["rows"][0]
    assert whole["observed"] == 1 and whole["predicted"] > 0
    assert line_files.content_of(store, line["id"], "towers.csv").endswith(b"T98,400,15\n")


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("route", ["torre;latitude;longitude", "1;-24,1;-51,1", "2;-24,2;-51,2"]),
        ("route", ["tower,UTM X,UTM Y", "1,500000,7300000", "2,500300,7300000"]),
        ("strokes", ["time,lat,lon,kA", "2022-06-08 19:46:00,-24.1,-51.1,-20"]),
        ("strokes", ["a,b,c,d", "2022-06-08 19:46:00,-24.1,-51.1,-20"]),
        ("route", ["Struct;Easting (ft);Northing (ft)", "1;500000;7300000", "2;500300;7300000"]),
        ("route", ["name,kV,WKT", 'A - B,230,"LINESTRING (-51.1 -24.1, -51.2 -24.2)"']),
        ("outages", ["time,Line Name,lat,lon", "2022-06-08 19:46:00,A - B,-24.1,-51.1"]),
        ("outages", ['[{"dateOff": 1654717560, "cause": "Tree", "lat": 49.1, "lon": -124}]']),
        ("outages", ['[{"time": "2022-06-08 19:46Z", "line": "A - B"}]']),
        ("outages", ["Oak,R1,1999", "3,2A,1D", "60", *["08/06/2022,19:46:07.1"] * 2]),
        ("outages", ["Data;Hora;Linha", "18/06/2022;19:46;A - B"]),
        ("outages", ["time,line,lat,lon", "2022-06-08 19:46:00,A - B,-24.1,-51.1"]),
    ],
)
def test_the_kind_of_a_table_is_guessed(write, kind, lines):
    assert preview.guessed_kind(write("file.csv", *lines)) == kind


def test_a_preview_says_when_it_read_only_the_start(write, monkeypatch):
    monkeypatch.setattr(preview, "_ENOUGH_STROKES", 100)
    monkeypatch.setattr("keraunic.io.strokes.cells.BATCH_ROWS", 100)
    found = preview.of_strokes(write("s.csv", HEADING, *ROWS[:1000]), checked_options({}))
    assert not found.is_whole and 100 <= found.count < 1000
    assert found.first_rows[0]["time"] == "2021-01-06T21:42:38.405687000Z"
