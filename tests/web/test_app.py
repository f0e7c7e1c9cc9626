"""The server's guards, its API over the example, and its pages in a browser."""

import csv
import io
import socket
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import openpyxl
import pytest
from playwright.sync_api import expect

import keraunic
from keraunic.examples import STORM_OPTIONS, storm_files
from keraunic.store.importing import Incoming, import_files
from keraunic.store.records import Store
from keraunic.studies.correlate.options import CorrelateOptions
from tests.serving import serving
from validation.storms import NAME

HOSTILE = "=1+1 <img src=x onerror=alert(1)> ';-- São"
READING = {name: value for name, value in STORM_OPTIONS.items() if name != "tower_height_m"}
TOKEN = "a-token-of-enough-length"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The example, with a line whose name is markup, a formula and SQL at once."""
    folder = tmp_path_factory.mktemp("site")
    route, strokes, outages = storm_files()
    for path in (route, outages):
        (folder / path.name).write_text(path.read_text("utf-8").replace(NAME, HOSTILE), "utf-8")
    files = {"route": folder / route.name, "strokes": strokes, "outages": folder / outages.name}
    options = CorrelateOptions(**READING)
    import_files(Store(folder / "store"), [Incoming(*each, options) for each in files.items()])
    with serving(folder / "store") as server:
        server.files = files
        server.line = server.settled()["lines"][0]["id"]
        server.outage = server.client.get("/api/outages?verdict=lightning").json()["outages"][0][
            "id"
        ]
        yield server


def test_the_pages_figures_are_the_commands(site):
    (line,) = keraunic.correlate(*site.files.values(), **READING).lines
    page = site.client.get(f"/api/lines/{site.line}").json()
    for name in ("vulnerability", "threat_per_yr", "risk_per_yr", "flashes_per_km2_yr"):
        shown = [page["line"][name + ending] for ending in ("", "_low", "_high")]
        assert shown == pytest.approx(list(vars(getattr(line, name)).values()), rel=1e-6)
    outage = next(each for each in line.outages[::-1] if each.candidates)
    assert (
        site.client.get(f"/api/outages/{site.outage}").json()["outage"]["best_match_time"]
        == outage.best_match.time
    )

    # The outage's window, asked for as a period.
    window = {"start": "2023-02-26T17:32:59.662", "end": "2023-02-26T15:02:59.662-03:00"}
    assert outage.time.startswith("2023-02-26T17:47:59.662")
    period = site.client.get(f"/api/lines/{site.line}/period", params=window).json()
    whole = period["probabilities"][0]
    assert period["strokes"]["time"] == [each.time for each in outage.strokes]
    assert (whole["strike_probability"], whole["failure_probability"]) == pytest.approx(
        (outage.strike_probability, outage.failure_probability)
    )
    assert (
        site.client.get(f"/api/lines/{site.line}/period?end=2020-12-31").json()["share_covered"]
        == 0
    )


def test_the_climatology_and_the_sector_cuts_are_the_commands(site):
    result = keraunic.correlate(*site.files.values(), **READING, sector_km=[5, 30.5])
    assert site.client.put("/api/settings", json={"sectors": 3, "sector_km": [5, 30.5]}).is_success
    site.settled()
    sectors = site.client.get(f"/api/lines/{site.line}").json()["sectors"]
    assert [each["from_km"] for each in sectors] == [0, 5, 30.5]
    assert [each["expected_strikes"] for each in sectors] == pytest.approx(
        [each.expected_strikes for each in result.lines[0].sectors]
    )
    for query in ("", f"?line={site.line}", ""):
        found = site.client.get(f"/api/climatology{query}").json()
        assert found["climatology"]["strokes"] == result.climatology.strokes
        assert found["climatology"]["fields"]["peak_ka"] == pytest.approx(
            vars(result.climatology.fields["peak_ka"])
        )
        assert found["comparison"]["causing"]["strokes"] == result.comparison["causing"].strokes
    exported = site.client.get("/api/climatology.csv").text
    assert exported.count("\n") == len(found["statistics"]) + 1
    site.client.put("/api/settings", json={}).raise_for_status()
    site.settled()


def test_a_review_moves_the_risk_and_can_be_withdrawn(site):
    def rule(verdict, note=""):
        return site.client.post(
            f"/api/outages/{site.outage}/reviews", json={"verdict": verdict, "note": note}
        )

    assert rule("not-lightning").status_code == 400
    assert rule("not-lightning", "A crane").json()["reviews"][-1]["note"] == "A crane"
    network = site.settled()
    assert (network["lines"][0]["risk_per_yr"], network["verdicts"]["lightning"]) == (
        pytest.approx(8 / 3),
        8,
    )
    rule(None)
    assert site.settled()["lines"][0]["risk_per_yr"] == pytest.approx(3)


def test_every_table_exports_and_text_stays_text(site):
    line, outage = f"/api/lines/{site.line}", f"/api/outages/{site.outage}"
    paths = [
        "/api/network/lines",
        "/api/outages",
        f"{outage}/candidates",
        f"{outage}/probabilities",
    ]
    for path in (*paths, *(f"{line}/{each}" for each in ("sectors", "by_month", "by_year"))):
        rows = list(
            csv.DictReader(io.StringIO(site.client.get(f"{path}.csv").content.decode("utf-8-sig")))
        )
        assert rows[0]["line"] == f"'{HOSTILE}"
        sheet = openpyxl.load_workbook(io.BytesIO(site.client.get(f"{path}.xlsx").content)).active
        assert (sheet.max_row, {cell.data_type for cell in sheet[2]} & {"f"}) == (
            len(rows) + 1,
            set(),
        )
    count = site.client.get(f"{line}/period?most=0").json()["count"]
    assert site.client.get(f"{line}/strokes.csv").text.count("\n") == count + 1


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("GET", "/api/lines/' OR 1=1 --", None, 404, "no such line"),
        ("GET", "/api/outages/nothing", None, 404, "no such outage"),
        ("GET", "/api/jobs/nothing", None, 404, "no such task"),
        ("GET", "/api/outages?start=31/12/2020", None, 400, "not a date"),
        ("GET", "/api/outages?start=2022-01-01&end=2021-01-01", None, 400, "before the start"),
        ("GET", "/api/outages?most=-1", None, 400, "too small"),
        ("GET", "/api/outages.pdf", None, 400, "csv"),
        ("PUT", "/api/settings", '{"buffer_m": -5}', 400, "buffer_m = -5: too small"),
        ("GET", "/api/climatology?line=nothing", None, 404, "no such line"),
        ("PUT", "/api/settings", '{"sector_km": [9, 3]}', 400, "does not rise"),
        ("PUT", "/api/settings", '{"sector_km": [3], "sectors": 5}', 400, "Keep one"),
        ("PUT", "/api/settings", '{"sectors": 0}', 400, "out of range"),
        ("PUT", "/api/settings", '{"tiles_url": "javascript:{z}{x}"}', 400, "map tiles"),
        ("PUT", "/api/settings", '{"tiles_credit": "\\ud800"}', 400, "tiles_credit"),
        ("PUT", "/api/settings", '{"buffer_m": NaN}', 400, "buffer_m"),
        ("PUT", "/api/settings", "{", 400, "JSON"),
        ("PUT", "/api/settings", " " * 3_000_001, 413, "limit"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_bad_input_gets_a_4xx_that_says_why(site, method, path, body, status, words):
    answer = site.client.request(
        method, path, content=body, headers={"Content-Type": "application/json"}
    )
    assert (answer.status_code, words in answer.json()["message"]) == (status, True), answer.text


def test_other_hosts_and_other_sites_are_refused(site):
    assert site.client.get("/api/network", headers={"Host": "lines.example"}).status_code == 400
    assert site.client.get("/api/network", headers={"Host": "localhost:1"}).status_code == 200
    for headers in (
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert (
            site.client.put("/api/settings", json={"sectors": 5}, headers=headers).status_code
            == 403
        )
    assert site.client.get("/api/settings").json()["sectors"] == 3


def test_the_api_describes_itself_and_twenty_readers_agree(site):
    assert "/api/lines/{line_id}/period" in site.client.get("/openapi.json").json()["paths"]
    with ThreadPoolExecutor(20) as pool:
        answers = pool.map(lambda _: site.client.get(f"/api/lines/{site.line}/period"), range(60))
        assert len({each.raise_for_status().text for each in answers}) == 1


def test_a_token_is_required_elsewhere_and_then_asked_of_everyone(site, cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, words in (
            (("--host", "0.0.0.0"), "needs a token"),
            (("--port", taken.getsockname()[1]), "Choose another --port"),
            (("--port", 0, "--data", site.folder), "another server"),
        ):
            done = cli("serve", *arguments)
            assert (done.returncode, words in done.stderr) == (2, True)
    with serving(tmp_path / "store", "--token", TOKEN) as server:
        get = server.client.get
        assert [get(each).status_code for each in ("/", "/api/status", "/?token=wrong")] == [
            401
        ] * 3
        assert get("/api/status", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert (
            get(f"/outages?verdict=no-data&token={TOKEN}").headers["location"]
            == "/outages?verdict=no-data"
        )
        assert get("/api/status").status_code == 200  # By its cookie.


def test_by_keyboard_from_the_network_to_an_overruled_outage(site, page):
    def follow(locator):
        locator.focus()
        page.keyboard.press("Enter")

    page.goto(site.url)
    follow(page.get_by_role("link", name=HOSTILE))
    expect(page.locator("h1")).to_have_text(HOSTILE)
    page.locator("#start").fill("2023-02-26T00:00")
    page.locator("#end").fill("2023-02-27T00:00")
    follow(page.locator("#period"))
    expect(page.get_by_text("1 outage was logged")).to_be_visible()
    page.reload()  # The period is in the address.
    follow(page.get_by_role("link", name="2023-02-26 17:47:59.662"))
    expect(page.locator(".verdict")).to_contain_text("-56.2 kA, 3.8 ms before")
    follow(page.get_by_role("button", name="17:47:59.658243"))
    expect(page.locator(".leaflet-tooltip:not(.label)")).to_contain_text("-56.2 kA")
    page.locator("#note").fill(HOSTILE)
    follow(page.get_by_role("button", name="Overrule"))
    expect(page.get_by_text("who overruled this")).to_be_visible()
    follow(page.get_by_role("link", name=HOSTILE))
    expect(page.locator(".figures .value").first).to_have_text("2.67", timeout=120_000)
    assert page.locator("main img").count() == 0
    site.client.post(f"/api/outages/{site.outage}/reviews", json={"verdict": None})
    site.settled()


def test_sector_cuts_and_the_climatology_in_the_browser(site, page):
    page.goto(f"{site.url}/settings")
    page.get_by_label("Sector cuts").fill("5, 30.5")
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Saved.").wait_for()
    expect(page.get_by_label("Sector cuts")).to_have_value("5, 30.5")
    site.settled()
    page.goto(f"{site.url}/lines/{site.line}")
    expect(page.get_by_role("cell", name="5.0–30.5")).to_be_visible()
    page.set_viewport_size({"width": 768, "height": 1024})
    page.get_by_role("link", name="Its climatology").click()
    strokes = keraunic.correlate(*site.files.values(), **READING).climatology.strokes
    page.get_by_text("Probability against current").wait_for()
    expect(page.locator(".figures .value").first).to_have_text(f"{strokes:,}")
    expect(page.get_by_role("cell", name="Best match").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    site.client.put("/api/settings", json={}).raise_for_status()
    site.settled()


def test_no_page_overflows_a_tablet(site, page):
    page.set_viewport_size({"width": 768, "height": 1024})
    for path in ("/", f"/lines/{site.line}", "/outages", f"/outages/{site.outage}", "/settings"):
        page.goto(site.url + path)
        page.wait_for_selector("h1")
        assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_tiles_come_from_where_the_settings_say(site, page):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg"/>')

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        Thread(target=tiles.serve_forever, daemon=True).start()
        page.goto(f"{site.url}/settings")
        page.get_by_label("Address").fill(f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}")
        page.get_by_label("Credit").fill(HOSTILE)
        page.get_by_role("button", name="Save").click()
        page.get_by_text("Saved.").wait_for()
        page.get_by_role("link", name="Network").click()
        page.wait_for_selector(".leaflet-tile-loaded")
        page.wait_for_load_state("networkidle")
        expect(page.locator(".leaflet-control-attribution")).to_have_text(HOSTILE)
        page.goto("about:blank")
        tiles.shutdown()
    assert asked
    site.client.put("/api/settings", json={}).raise_for_status()
