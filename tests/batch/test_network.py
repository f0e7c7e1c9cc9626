"""Many line files in one run, and resuming it."""

import csv
import json
import shutil
from contextlib import chdir
from unittest.mock import patch

import openpyxl
import pytest
from playwright.sync_api import sync_playwright

import keraunic
from keraunic.api import network as network_run
from keraunic.api.network import rate_network
from keraunic.batch.finished import folder_names
from keraunic.cli import _Interrupted

MARKUP = "=<b>North</b> & $x$"
QUICK = {"rate.method": "two-point"}
SET_QUICK = ("--set", "rate.method=two-point")


def write_line(path, ohms=20, *, name=None, km=50, more=""):
    text = keraunic.example("138kv-hillside")
    text = text.replace("[[10, 0.4], [25, 0.4], [60, 0.2]]", str(ohms))
    text = text.replace('"138 kV on a hillside"', json.dumps(name or path.stem))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        text.replace("length_km = 62", f"length_km = {km}" if km else "") + more, "utf-8"
    )
    return path


@pytest.fixture
def grid(tmp_path):
    write_line(tmp_path / "grid/a.toml", 10, km=100)
    write_line(tmp_path / "grid/b.toml", 60, km=20)
    write_line(tmp_path / "grid/south/c.TOML", 30, km=None)
    return tmp_path / "grid"


@pytest.fixture
def rated():
    """The names of the lines that were really rated. Their pages are left undrawn, for speed."""
    names = []

    def counting(case, **options):
        names.append(case.name)
        return keraunic.rate(case, **options)

    with (
        patch.object(network_run, "rate", counting),
        patch("keraunic.reports.page.as_html", lambda report, *_: report.answer.encode()),
    ):
        yield names


def test_lines_are_ranked_and_summed_as_each_alone(grid):
    told = []
    result = rate_network(grid, QUICK, progress=lambda *counts: told.append(counts))
    assert [(line.rank, line.name) for line in result.lines] == [(1, "b"), (2, "c"), (3, "a")]
    alone = [keraunic.rate(keraunic.load(line.file, QUICK)) for line in result.lines]
    for line, own in zip(result.lines, alone, strict=True):
        assert line.rates_per_100km_yr == own.rates_per_100km_yr
        assert line.outages_per_yr == own.outages_per_yr
        keys = [each.key for each in (*result.assumptions, *line.assumptions)]
        assert sorted(keys) == sorted(each.key for each in own.assumptions)
    yearly = alone[0].outages_per_yr.value + alone[2].outages_per_yr.value
    assert (result.length_km, result.outages_per_yr.value) == pytest.approx((120, yearly))
    assert result.total_per_100km_yr.value == pytest.approx(yearly / 1.2)
    assert "c.TOML: no length" in result.warnings[0]
    assert told[-1] == (3, 3)


def test_copies_tie_and_their_bounds_add(tmp_path):
    files = [write_line(tmp_path / each / "line.toml", 60) for each in ("x", "y")]
    result = rate_network(files, {"rate.strokes": 100, "rate.mechanisms": ["backflash"]})
    own, both = result.lines[0].outages_per_yr, result.outages_per_yr
    assert own.low < own.value < own.high
    assert (both.low, both.high) == (2 * own.low, 2 * own.high)
    assert [line.rank for line in result.lines] == [1, 1]
    assert "describe the same line" in result.warnings[0]


def test_bad_files_are_listed_and_the_rest_rated(cli, grid):
    write_line(grid / "bad.toml", -5, km=-1)
    done = cli("rate", "grid", "gone.toml", "none*.toml", *SET_QUICK, "--json")
    document = json.loads(done.stdout)
    assert done.returncode == 2
    assert (document["name"], document["seed"]) == ("Network of 3 lines", 1)
    assert document["version"] == keraunic.__version__
    failed = {each["file"]: each["problems"] for each in document["failed"]}
    assert list(failed) == ["gone.toml", "grid/bad.toml", "none*.toml"]
    assert {p["key"] for p in failed["grid/bad.toml"]} == {
        "line.length_km",
        "footing.resistance_ohm",
    }
    assert "grid/bad.toml: line.length_km = -1" in done.stderr
    done = cli("rate", "grid", *SET_QUICK)
    assert done.returncode == 2
    assert "line.length_km = -1" in done.stdout.partition("Not rated")[2]
    assert done.stderr == "1 of 4 files could not be rated.\n"


def test_a_fault_on_one_line_costs_no_other(grid):
    def failing(case, **options):
        return 1 / 0 if case.name == "a" else keraunic.rate(case, **options)

    with patch.object(network_run, "rate", failing):
        result = rate_network(grid, QUICK)
    assert [line.name for line in result.lines] == ["b", "c"]
    assert "ZeroDivisionError" in result.failed[0].problems[0].cause


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("grid", "--set", "footing.ohm=3"), "grid/b.toml, grid/south/c.TOML: footing.ohm"),
        (("grid", "--vary", "line.span_m=200,300"), "--vary: takes one line file"),
        (("grid", "--compare"), "--compare: takes one line file"),
        (("grid", "--workers", "0"), "workers = 0"),
        (("grid", "--out", "grid/a.toml"), "not a folder"),
        (("empty",), "empty: holds no .toml file"),
    ],
)
def test_what_stops_every_line_is_said_once(cli, grid, arguments, said):
    (grid.parent / "empty").mkdir()
    done = cli("rate", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count(said)) == (2, "", 1), done.stderr


def test_wildcards_are_expanded_and_no_file_counts_twice(cli, grid):
    write_line(grid / "[old] d.toml")
    (grid / ".#a.toml").write_text("an editor's lock")

    def files(*arguments):
        done = cli("rate", *arguments, *SET_QUICK, "--json")
        assert done.returncode == 0, done.stderr
        return sorted(line["file"] for line in json.loads(done.stdout)["lines"])

    assert files("grid/?.toml", "grid/south/../a.toml") == ["grid/a.toml", "grid/b.toml"]
    assert files("grid/[old]*") == ["grid/[old] d.toml"]
    assert files("**/c.*") == ["grid/south/c.TOML"]
    assert len(files("grid", "grid/south")) == 4


def test_pilot_files_and_mere_neighbours_are_passed_over(tmp_path):
    beside = '[[parallel]]\nname = "{0}"\nx_m = {1}\nfile = "{0}.toml"\n'.format
    write_line(tmp_path / "host.toml", more=beside("part", 60) + beside("whole", -60))
    write_line(tmp_path / "whole.toml", 30)
    for name in ("part", "orphan"):
        path = write_line(tmp_path / f"{name}.toml")
        path.write_text(path.read_text("utf-8").partition("[lightning]")[0], "utf-8")
    (tmp_path / "pilot.toml").write_text(keraunic.example("pilot-paper"), "utf-8")
    with chdir(tmp_path):
        result = rate_network(".", {"rate.method": "banded"})
    assert sorted(line.name for line in result.lines) == ["host", "whole"]
    assert [each.file for each in result.skipped] == ["part.toml", "pilot.toml"]
    assert [each.file for each in result.failed] == ["orphan.toml"]


def test_every_line_gets_a_folder_that_windows_allows(tmp_path):
    files = ["x/line", "y/Line", "z/x/line", "con", "a:b?", "São João"]
    names = folder_names([tmp_path / f"{each}.toml" for each in files])
    assert [each.removeprefix("lines/") for each in names.values()] == [
        *("x-line", "y-Line", "x-line.2", "con-line", "a-b", "São-João")
    ]


def test_ctrl_c_keeps_finished_lines_and_the_same_command_resumes(cli, grid, rated):
    def stopping(case, **options):
        if case.name == "c":
            raise _Interrupted
        return keraunic.rate(case, **options)

    command = ("rate", "grid", *SET_QUICK, "--json")
    with patch.object(network_run, "rate", stopping), patch("os._exit", lambda code: None):
        assert "With --out DIR" in cli(*command).stderr
        stopped = cli(*command, "--out", "out")
    assert stopped.stderr == "Finished lines are kept: 2. The same command resumes.\nStopped.\n"
    resumed = cli(*command, "--out", "out")
    assert rated == ["c"]
    assert "earlier run: 2 of 3" in resumed.stderr
    assert resumed.stdout == cli(*command, "--out", "fresh").stdout
    own = (grid.parent / "out/lines/a/result.json").read_text()
    assert own == cli("rate", "grid/a.toml", *SET_QUICK, "--json").stdout


def test_a_line_is_rated_again_when_anything_behind_it_changes(tmp_path, rated):
    folder, out = tmp_path / "grid", tmp_path / "out"
    write_line(folder / "plain.toml")
    write_line(folder / "measured.toml", '{ file = "ohms.csv" }')
    towers = write_line(folder / "towers.toml", km=None)
    text = towers.read_text("utf-8").replace("[line]", '[line]\ntower_table = "towers.csv"')
    towers.write_text(text, "utf-8")
    table = "tower,span_m,footing_ohm\n1,240,10\n2,240,{}\n3,,10\n".format
    (folder / "towers.csv").write_text(table(20))
    (folder / "ohms.csv").write_text("footing_ohm\n10\n20\n")

    def again(keys=QUICK, **options):
        rated.clear()
        assert rate_network(folder, keys, out=out, **options).failed == ()
        return rated

    everything = ["measured", "plain", "towers"]
    assert again() == everything
    write_line(folder / "plain.toml", more="# A comment changes nothing.")
    assert again(workers=1) == []
    (folder / "ohms.csv").write_text("footing_ohm\n10\n21\n")
    assert again() == ["measured"]
    (folder / "towers.csv").write_text(table(21))
    assert again() == ["towers"]
    write_line(folder / "plain.toml", 21)
    assert again() == ["plain"]
    (out / "lines/plain/result.json").write_text("{")
    (out / "lines/measured/finished.json").write_text("{")
    (out / "lines/towers/tables.xlsx").unlink()
    assert again() == everything
    assert again(seed=2) == everything
    keys = QUICK | {"line.voltage_kv": 130}
    assert again(keys, seed=2) == everything
    with patch("keraunic.batch.source_stamp.STAMP", "another"):
        assert again(keys, seed=2) == everything


def test_a_half_replaced_line_is_never_taken_for_finished(tmp_path, rated):
    line, out = write_line(tmp_path / "a.toml", 10), tmp_path / "out"
    first = rate_network([line], QUICK, out=out)
    blocked = out / "lines/a/by_wire.csv"
    blocked.unlink()
    blocked.mkdir()
    with pytest.raises(keraunic.InputError, match="cannot be written"):
        rate_network([write_line(line, 50)], QUICK, out=out)
    assert not (out / "lines/a/finished.json").exists()
    shutil.rmtree(blocked)
    assert rate_network([write_line(line, 10)], QUICK, out=out) == first
    assert rated == ["a"] * 3


def test_the_report_leads_to_each_line_and_names_stay_text(chromium, tmp_path):
    write_line(tmp_path / "grid/São #1.toml", 60, name=MARKUP)
    write_line(tmp_path / "grid/&lt;bad;.toml", -1)
    out = tmp_path / "out"
    rate_network(tmp_path / "grid", QUICK, out=out)
    with (out / "lines.csv").open(encoding="utf-8-sig") as file:
        assert [row["line"] for row in csv.DictReader(file)] == [f"'{MARKUP}"]
    cell = openpyxl.load_workbook(out / "tables.xlsx")["lines"]["B2"]
    assert (cell.value, cell.data_type) == (MARKUP, "s")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(offline=True)
        page.goto((out / "report.html").as_uri())
        assert "&lt;bad;.toml" in page.inner_text("section")
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True]
        assert page.locator("a").all_inner_texts() == [MARKUP]
        page.click("a")
        page.wait_for_url("**/lines/*/report.html")
        assert page.inner_text("h1") == MARKUP
        browser.close()
