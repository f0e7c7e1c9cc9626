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
from pathlib import Path

import pytest

import keraunic
from keraunic import examples
from keraunic.errors import InputError
from keraunic.files.records import checked_options
from keraunic.files.store import preview
from keraunic.files.store.batches import read_batch
from keraunic.files.store.database import STORE_FORMAT, StoreError
from keraunic.files.store.derived import Derived
from keraunic.files.store.importing import Incoming, import_files
from keraunic.files.store.records import Store
from keraunic.reports.correlate_sheets import line_record, outage_record
from keraunic.web.refresh import refresh

TESTS = Path(__file__).parent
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
    refresh(str(store.folder), lambda done, planned: None)
    derived = Derived(store.folder)
    with derived.reading() as connection:
        rows = connection.execute("SELECT summary FROM outages ORDER BY time_ns").fetchall()
    return derived.document("network")["lines"], [json.loads(row[0]) for row in rows]


def assert_as_correlate(store, strokes, log=LOG, **options):
    (line,), outages = results(store)
    (expected,) = keraunic.correlate(ROUTE, strokes, log, **ZONE, **options).lines
    records = [line_record(expected), *(outage_record(expected, e) for e in expected.outages)]
    for found, record in zip([line, *outages], records, strict=True):
        assert {key: found[key] for key in record} == pytest.approx(record, rel=1e-5, abs=1e-9)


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
    script = [sys.executable, TESTS / "interrupting.py", store.folder, tmp_path, *files]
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


def test_a_saved_store_of_format_1_opens_whole(tmp_path, part):
    store = Store(shutil.copytree(TESTS / "formats" / "store-1", tmp_path / "copy"))
    assert [(e["kind"], e["count"], e["is_simulated"]) for e in store.imports()] == [
        ("outages", 14, True),
        ("strokes", 1000, True),
        ("route", 1, True),
    ]
    assert (store.settings().buffer_m, store.settings().sectors) == (300, 2)
    (line,), (first, *others) = results(store)
    options = {"buffer_m": 300, "sectors": 2, "coverage": "2021-01/2021-02", **ZONE}
    (expected,) = keraunic.correlate(ROUTE, part(0, 1000), LOG, **options).lines
    assert line["expected_strikes"] == pytest.approx(expected.expected_strikes, rel=1e-5)
    assert [e["verdict"] for e in others] == [e.verdict for e in expected.outages[1:]]
    assert (first["computed_verdict"], first["verdict"]) == ("lightning", "not-lightning")
    assert first["note"] == "A simulated review: a tree fell."


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("route", ["torre;latitude;longitude", "1;-24,1;-51,1", "2;-24,2;-51,2"]),
        ("route", ["tower,UTM X,UTM Y", "1,500000,7300000", "2,500300,7300000"]),
        ("strokes", ["time,lat,lon,kA", "2022-06-08 19:46:00,-24.1,-51.1,-20"]),
        ("strokes", ["a,b,c,d", "2022-06-08 19:46:00,-24.1,-51.1,-20"]),
        ("outages", ["Data;Hora;Linha", "18/06/2022;19:46;A - B"]),
        ("outages", ["time,line,lat,lon", "2022-06-08 19:46:00,A - B,-24.1,-51.1"]),
    ],
)
def test_the_kind_of_a_table_is_guessed(write, kind, lines):
    assert preview.guessed_kind(write("file.csv", *lines)) == kind


def test_a_preview_says_when_it_read_only_the_start(write, monkeypatch):
    monkeypatch.setattr(preview, "_ENOUGH_STROKES", 100)
    monkeypatch.setattr("keraunic.files.strokes.cells.BATCH_ROWS", 100)
    found = preview.of_strokes(write("s.csv", HEADING, *ROWS[:1000]), checked_options({}))
    assert not found.is_whole and 100 <= found.count < 1000
    assert found.first_rows[0]["time"] == "2021-01-06T21:42:38.405687000Z"
