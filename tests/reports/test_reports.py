import base64
import csv
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from playwright.sync_api import sync_playwright

import keraunic
from keraunic.reports.content import number
from validation.runner import load_line

MARKUP, FORMULA = "<script>document.title='x'</script> & Ω 線", "=1+1;$a_$ <b>"


@pytest.fixture(scope="module")
def result():
    keys = {"name": MARKUP, "wire.B1.name": FORMULA, "rate.strokes": 800}
    return keraunic.rate(load_line("345kv-double-circuit", keys))


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    return keraunic.save(result, tmp_path_factory.mktemp("out"))


def test_the_report_opens_offline_with_its_answer_first(chromium, result, report):
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page, requests = browser.new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        assert page.inner_text("h1") == MARKUP
        assert page.locator("script").count() == 0
        total = result.rates_per_100km_yr["total"].value
        assert page.inner_text("main").startswith(f"{total:.2f} outages per 100 km a year")
        assert page.locator("h2").all_inner_texts() == [
            "Rates",
            "The tower and its exposure",
            "The strokes that cause outages",
            "A critical stroke",
            "Convergence",
            "Assumptions",
        ]
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 5
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
        browser.close()


def test_a_name_stays_text_in_plots(report):
    first = re.search(r"base64,([^\"]+)", report.read_text("utf-8"))[1]
    assert FORMULA in "".join(ElementTree.fromstring(base64.b64decode(first)).itertext())


def test_a_name_stays_text_in_spreadsheets(result, report):
    rate = result.by_wire[FORMULA].value
    with (report.parent / "by_wire.csv").open(encoding="utf-8-sig", newline="") as file:
        row = list(csv.DictReader(file))[1]
    assert (row["wire"], float(row["outages_per_100km_yr"])) == (f"'{FORMULA}", pytest.approx(rate))
    name, value, *_ = openpyxl.load_workbook(report.parent / "tables.xlsx")["by_wire"][3]
    assert (name.value, name.data_type, value.value) == (FORMULA, "s", pytest.approx(rate))


def test_a_surge_saves_its_waveforms(tmp_path):
    result = keraunic.surge(load_line("tower-line"))
    keraunic.save(result, tmp_path)
    with (tmp_path / "waveforms.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[-1]["time_us"]) == 30
    peak_kv = max(float(row["insulator_C_kv"]) for row in rows)
    assert peak_kv == pytest.approx(result.insulator_kv["C"].max)


@pytest.mark.parametrize(
    ("name", "keys", "answer"),
    [
        ("138kv", {"insulation.onset_kv": 1e6}, "No outage seen"),
        ("one-wire", {"rate.mechanisms": ["backflash"]}, "no stroke that could flash"),
        ("one-wire", {"lightning.attachment": "eriksson", "solver": {}}, "A stroke to wire A"),
        ("138kv", {"lightning.currents.sigma_ln": 0, "footing.resistance_ohm": 90}, "outages per"),
    ],
)
def test_reports_of_unusual_results(tmp_path, name, keys, answer):
    result = keraunic.rate(load_line(name, keys | {"rate.strokes": 200}))
    assert answer in keraunic.save(result, tmp_path).read_text("utf-8")


def test_a_file_that_cannot_be_written_leaves_the_old_ones(tmp_path):
    (tmp_path / "result.json").write_text("old")
    (tmp_path / "report.html").mkdir()
    with pytest.raises(keraunic.InputError, match=r"report\.html: cannot be written"):
        keraunic.save(keraunic.surge(load_line("one-wire")), tmp_path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["report.html", "result.json"]
    assert (tmp_path / "result.json").read_text() == "old"


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.99996, "1.00"), (1234.5, "1234"), (-0.0, "0"), (0.012345, "0.0123"), (1e-9, "1.00e-09")],
)
def test_numbers(value, shown):
    assert number(value) == shown
