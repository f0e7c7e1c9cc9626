"""Line files in the store, and the prediction on the pages."""

import csv
import io
import json
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

import keraunic
from keraunic.errors import InputError, Problem
from keraunic.io import text as text_files
from keraunic.reports.correlate import sheets
from keraunic.store import bundles, line_files
from keraunic.store.derived import Derived
from keraunic.store.records import Store, line_id
from keraunic.store.settings import Settings
from keraunic.web.tasks import line_files as line_file_tasks
from tests.serving import serving
from tests.store.test_store import (
    HEADING,
    LOG,
    ROUTE,
    ROWS,
    STROKES,
    ZONE,
    add,
    assert_as_correlate,
    pages,
    results,
)
from validation.storms import NAME

LINE = line_id(NAME)
HOME = f"/api/lines/{LINE}"
YEARS = {"coverage": ["2021/2023"], "log_period": "2021/2023"}
PLAIN = ROUTE.with_name("simulated-line.toml").read_text("utf-8")
QUICK = f'{PLAIN}\n[rate]\nmethod = "two-point"\n'
TABLED = QUICK.replace("span_m = 300\nlength_km = 38.9", 'tower_table = "data/Torres São.csv"')
TOWERS = "tower,span_m,footing_ohm\n" + "".join(
    f"T{k},400,{90 if k < 30 else 15}\n" for k in range(98)
)


@pytest.fixture
def files(tmp_path):
    """A line file, and its tower table in a folder beside it."""
    (tmp_path / "data").mkdir()
    paths = tmp_path / "line.toml", tmp_path / "data" / "Torres São.csv"
    for path, text in zip(paths, (TABLED, TOWERS), strict=True):
        path.write_text(text, "utf-8")
    return paths


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("site"))
    add(store, "route", ROUTE, "strokes", STROKES, "outages", LOG, **YEARS)
    with serving(store.folder) as server:
        yield server


@pytest.fixture
def site(running):
    running.client.delete(f"{HOME}/line-file")
    running.settled()
    return running


def keep(store, path, line=LINE, first_tower=None):
    with store.changing() as connection:
        assert line_files.attach(connection, line, bundles.gathered(path), first_tower)


def written(path, text):
    path.write_text(text, "utf-8")
    return path


def attach(site, *paths, **more):
    def upload(path):
        sent = site.client.post(
            "/api/uploads", params={"name": path.name}, content=path.read_bytes()
        )
        return sent.json()["id"]

    return site.client.put(f"{HOME}/line-file", json={"uploads": list(map(upload, paths)), **more})


def prediction(store):
    results(store)
    return pages(store)[NAME]["prediction"]


def test_the_figures_follow_the_data_and_the_file_is_rated_once(store, files, monkeypatch):
    add(store, "route", ROUTE)
    keep(store, files[0], first_tower="end")
    assert "There is no prediction" in prediction(store)["findings"][0]
    monkeypatch.setattr(line_file_tasks, "designed", lambda *_, **__: pytest.fail("rated again"))
    given = {"line_file": files[0], "first_tower": "end"}
    add(store, "strokes", STROKES)
    assert_as_correlate(store, STROKES, None, **given)
    add(store, "outages", LOG)  # With no period, so its first and last rows do not count.
    assert_as_correlate(store, STROKES, **given)
    for settings in ({"detection_efficiency": 0.6}, {"sectors": 5, "min_current_ka": 15}):
        store.set_settings(Settings(**settings))
        assert_as_correlate(store, STROKES, **given, **settings)


def test_the_buffer_widens_for_induced_outages_and_narrows_again(store, tmp_path):
    add(store, "route", ROUTE, "strokes", STROKES, "outages", LOG, **YEARS)
    low = keraunic.example("distribution-simplified").replace("cfo_kv = 100", "cfo_kv = 50")
    keep(
        store,
        path := written(tmp_path / "low.toml", low.replace("[rate]", "[rate]\nstrokes = 200")),
    )
    assert results(store)[0][0]["buffer_m"] > 250
    assert_as_correlate(store, STROKES, line_file=path, **YEARS)
    with store.changing() as connection:
        line_files.detach(connection, LINE)
    assert_as_correlate(store, STROKES, **YEARS)


def test_a_flash_in_two_files_is_predicted_from_once(store, files, tmp_path):
    """Every other stroke is in each file, which splits nearly every flash that has several."""
    halves = [written(tmp_path / f"{k}.csv", "\n".join([HEADING, *ROWS[k::2]])) for k in (0, 1)]
    add(store, "route", ROUTE, "strokes", halves[0], "strokes", halves[1], "outages", LOG, **YEARS)
    keep(store, files[0])
    (line,) = keraunic.correlate(ROUTE, halves, LOG, line_file=files[0], **ZONE, **YEARS).lines
    found = prediction(store)["rows"][0]["predicted"]
    assert found == pytest.approx(line.prediction.predicted.value, rel=0.02)


def test_a_refused_rating_is_kept_and_a_damaged_one_redone(store, files, monkeypatch):
    def refuse(*_, **__):
        raise InputError([Problem("rate", "cannot be found")])

    add(store, "route", ROUTE)
    keep(store, files[0])
    ratings, stamps = Derived(store.folder).ratings, store.overview().stamps
    with monkeypatch.context() as patch:
        patch.setattr(line_file_tasks, "designed", refuse)
        assert prediction(store) is None and ratings.due(stamps) == []
    assert ratings.load(stamps[0], is_refusal=True)["message"] == "rate: cannot be found."
    keep(store, written(files[0], f"{TABLED}# mended\n"))
    before = prediction(store)
    (kept,) = store.folder.glob("derived/*/ratings/*")
    kept.write_text("[")
    store.set_settings(Settings(window_min=10))
    assert prediction(store) is None
    assert prediction(store) == before


def test_a_line_file_outlasts_its_route_and_a_misnamed_one_is_pointed_out(store, files, tmp_path):
    twin = written(tmp_path / "twin.geojson", ROUTE.read_text("utf-8").replace(NAME, "Twin"))
    first, _ = add(store, "route", twin, "route", ROUTE)
    keep(store, files[0], line_id("Twin"))
    store.undo(first.id)
    assert prediction(store) is None
    add(store, "route", twin)
    results(store)
    warnings = " ".join(pages(store)["Twin"]["prediction"]["warnings"])
    assert "as another stored line is" in warnings and "Say which under Line file" in warnings


def test_an_upload_opens_no_other_file(files, tmp_path, monkeypatch):
    for name in ("_from_disk", "_nearest_file"):
        monkeypatch.setattr(text_files, name, lambda *given: pytest.fail(f"looked at {given}"))
    table, other = (
        json.dumps(str(each)) for each in (files[1], written(tmp_path / "b.toml", QUICK))
    )
    for text in (
        TABLED,
        TABLED.replace('"data/Torres São.csv"', table),
        QUICK.replace("resistance_ohm = 60", f"resistance_ohm = {{ file = {table} }}"),
        f'{PLAIN}\n[[parallel]]\nname = "b"\nx_m = -60\nfile = {other}',
    ):
        with pytest.raises(InputError, match="did not come with the line file"):
            bundles.uploaded([written(files[0], text)])


def test_the_line_file_is_told_from_those_that_it_names(files, tmp_path):
    beside = '[[parallel]]\nname = "{0}"\nx_m = {1}\nfile = "{0}/Other.toml"\n'.format
    other, own = written(tmp_path / "other.toml", PLAIN), files[0]
    bundle = bundles.uploaded([other, written(own, PLAIN + beside("a", 60))])
    assert (bundle.name, list(bundle.files)) == ("line.toml", ["line.toml", "other.toml"])
    for text, paths, words in (
        (PLAIN + beside("a", 60) + beside("b", -60), [own, other], "in another folder"),
        (PLAIN, [own, other], "Several of these"),
        (PLAIN, [files[1]], "None of these"),
        (PLAIN, files, "Torres São.csv: line.toml does not name it"),
        (PLAIN, [own, own], "came twice"),
    ):
        written(own, text)
        with pytest.raises(InputError, match=words):
            bundles.uploaded(paths)


def test_the_command_attaches_with_its_import_or_not_at_all(cli, files, store, tmp_path):
    def run(*more):
        return cli("import", "--data", store.folder, "--line-file", files[0], *more)

    assert "Import its route first" in run().stderr
    assert run("--route", ROUTE, "--strokes", written(tmp_path / "bad.csv", "a,b")).returncode == 2
    assert "would be attached" in run("--route", ROUTE, "--dry-run").stdout
    assert store.overview() == ({}, "", [])
    done = run("--route", ROUTE, "--first-tower", "end")
    assert f"line.toml, Torres São.csv: attached to {NAME}." in done.stdout
    assert store.contents().line_files[LINE].first_tower == "end"
    assert line_files.content_of(store, LINE, files[1].name) == files[1].read_bytes()


def test_the_api_attaches_compares_and_removes(site, files, cli):
    get = site.client.get
    assert get(f"{HOME}/line-file").json() == {"state": "none", "files": []}
    assert get(f"{HOME}/prediction.csv").status_code == 404
    assert attach(site, *files[::-1], first_tower="start").json()["state"] == "done"
    network, file, page = site.settled(), get(f"{HOME}/line-file").json(), get(HOME).json()
    assert (file["state"], file["stamp"]) == ("rated", page["prediction"]["stamp"])
    for path in files:
        assert get(f"{HOME}/line-file/{path.name}").content == path.read_bytes()
    given = {"line_file": files[0], "first_tower": "start", **ZONE, **YEARS}
    (line,) = keraunic.correlate(ROUTE, STROKES, LOG, **given).lines
    assert page["prediction"]["rows"] == [pytest.approx(e) for e in sheets.prediction_records(line)]
    assert network["lines"][0]["finding"] == line.prediction.finding
    rows = csv.DictReader(io.StringIO(get(f"{HOME}/prediction.csv").content.decode("utf-8-sig")))
    assert [each["sector"] for each in rows] == ["", "1", "2", "3"]
    assert "/api/lines/{line_id}/line-file" in get("/openapi.json").json()["paths"]

    ids = {e["verdict"]: e["id"] for e in get("/api/outages").json()["outages"]}
    first = line.outages[0]
    wanted = [pytest.approx(each) for each in sheets.candidate_records(line, first)]
    assert get(f"/api/outages/{ids['lightning']}").json()["candidates"] == wanted
    for computed, verdict, observed in (
        ("lightning", "not-lightning", 8),
        ("not-lightning", "lightning", 9),
    ):
        ruling = {"verdict": verdict, "note": "Seen"}
        site.client.post(f"/api/outages/{ids[computed]}/reviews", json=ruling).raise_for_status()
        site.settled()
        assert get(HOME).json()["prediction"]["rows"][0]["observed"] == observed
    for each in ids.values():
        site.client.post(f"/api/outages/{each}/reviews", json={"verdict": None})

    written(files[0], TABLED.replace("voltage_kv", "voltage_kw"))
    refusal = attach(site, *files)
    said = cli("correlate", "--example", "--line-file", "line.toml").stderr
    assert refusal.status_code == 400 and refusal.json()["message"].splitlines()[0] in said
    assert get(f"{HOME}/line-file").json() == file
    assert site.client.delete(f"{HOME}/line-file").status_code == 200
    site.settled()
    assert get(HOME).json()["prediction"] is None
    for method, path, body in (
        ("DELETE", f"{HOME}/line-file", None),
        ("PATCH", f"{HOME}/line-file", {}),
        ("GET", f"{HOME}/line-file/line.toml", None),
        ("PUT", f"{HOME}/line-file", {"uploads": ["nothing"]}),
        ("GET", "/api/lines/nothing/line-file", None),
    ):
        assert site.client.request(method, path, json=body).status_code == 404


def test_a_review_does_not_wait_for_a_long_rating(site, tmp_path):
    long = written(tmp_path / "long.toml", f"{PLAIN}\n[rate]\nstrokes = 10_000_000\n")
    attach(site, long).raise_for_status()
    outage = site.client.get("/api/outages?verdict=lightning").json()["outages"][0]["id"]
    reviews, ruling = f"/api/outages/{outage}/reviews", {"verdict": "not-lightning", "note": "Fire"}
    site.client.post(reviews, json=ruling).raise_for_status()
    deadline = time.monotonic() + 120
    while not site.client.get("/api/status").json()["is_rating"]:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert site.client.get(HOME).json()["line"]["lightning_outages"] == 8
    assert site.client.get(f"{HOME}/line-file").json()["state"] == "rating"
    site.client.post(reviews, json={"verdict": None})
    site.client.delete(f"{HOME}/line-file")
    assert site.settled()["lines"][0]["finding"] is None


def test_a_line_file_comes_and_goes_in_the_browser(site, files, page):
    page.goto(f"{site.url}/lines/{LINE}")
    card = page.locator(".prediction")
    card.locator("input[type=file]").set_input_files(files[0])
    expect(card.get_by_role("alert")).to_contain_text("did not come with", timeout=120_000)
    card.locator("input[type=file]").set_input_files(files)
    expect(card.locator(".lead")).to_contain_text("observed: 9", timeout=120_000)
    expect(card.locator("table").first.locator("tbody tr")).to_have_count(4)
    expect(card.get_by_text("Say which under Line file")).to_be_visible()
    page.get_by_label("First tower").select_option("end")
    expect(card.get_by_text("Say which under Line file")).to_be_hidden(timeout=120_000)
    expect(card.get_by_text("stands out")).to_be_visible()
    with page.expect_download() as saved:
        card.get_by_role("link", name=files[1].name).click()
    assert Path(saved.value.path()).read_bytes() == files[1].read_bytes()
    page.set_viewport_size({"width": 768, "height": 1024})
    assert page.evaluate("document.documentElement.scrollWidth") <= 768

    page.get_by_role("link", name="2023-02-26 17:47:59.662").click()
    expect(page.get_by_role("button", name="Flashover")).to_be_visible()
    outage = site.client.get(page.url.replace("/outages", "/api/outages")).json()["outage"]
    expect(page.get_by_text(f"Patrol: km {outage['weighed_match_along_km']:.1f}")).to_be_visible()
    page.go_back()
    page.locator("#detach").click()
    page.get_by_role("button", name="Remove the line file").click()
    expect(page.get_by_role("button", name="Attach a line file")).to_be_visible()
    expect(card.locator("table")).to_have_count(0)
