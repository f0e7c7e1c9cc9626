import json
import os
import signal
import subprocess
import sys

import pytest

import keraunic
from keraunic.examples import summaries
from tests.economies import few_strokes

QUICK = ("--set", "rate.strokes=200")
PILOT_EXAMPLES = [name for name in summaries() if name.startswith("pilot-")]


def test_json_is_the_python_result_and_nothing_else(command, line_file):
    done = command("rate", line_file, *QUICK, "--json", "--seed", 7, "--out", "out")
    document = json.loads(done.stdout)
    line = keraunic.load(line_file, {"rate.strokes": 200})
    assert document == keraunic.rate(line, seed=7).to_dict()
    assert document == json.loads((line_file.parent / "out" / "result.json").read_text())
    assert (document["version"], document["seed"]) == (keraunic.__version__, 7)
    used = {each["key"]: (each["value"], each["origin"]) for each in document["assumptions"]}
    assert used["insulation.model"] == ("leader", "default")
    assert used["lightning.leader_angle"] == ("cos2", "given")


def test_the_summary_survives_a_narrow_code_page_and_markup(command, line_file):
    name = "[red]Ω :smile: [/b]"
    done = command(
        "surge", line_file, "--critical", "--set", f'name="{name}"', PYTHONIOENCODING="ascii"
    )
    assert done.stdout.startswith("[red]? :smile: [/b]\n8 kA flashes over")
    assert "critical current" in done.stdout
    assert done.stderr == ""


def test_a_grid(cli, line_file):
    grid = ("--vary", "stroke.peak_ka=1:2:1", "--vary", "lightning.channel_ohm=400,inf")
    runs = json.loads(cli("surge", line_file, *grid, "--json", "--out", "out").stdout)["runs"]
    assert [list(run["set"].values()) for run in runs] == [
        [1, 400],
        [1, "inf"],
        [2, 400],
        [2, "inf"],
    ]
    peaks_kv = [run["result"]["insulator_kv"]["A"]["max"] for run in runs]
    assert peaks_kv[0] < peaks_kv[1] < peaks_kv[3]
    assert len((line_file.parent / "out" / "runs.csv").read_text("utf-8").splitlines()) == 5


@few_strokes()
def test_a_key_that_plays_no_part_is_pointed_out(cli, line_file):
    done = cli("rate", line_file, *QUICK, "--vary", "insulation.factor=1,1.5")
    assert "insulation.factor plays no part" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--workers", "0", "--seed", "-1", "--set", "x", "--set", "line.span_m=0"), 4),
        (("--vary", "footing.resistance_ohm=10,-1,-2"), 2),
        (("--out", "line.toml/out"), 1),
    ],
)
def test_bad_input_exits_2_with_a_line_for_each_mistake(cli, line_file, arguments, words):
    done = cli("rate", line_file, "--json", *arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", words)


def test_bad_input_exits_2_from_a_process_of_its_own(command):
    done = command("keys", "lightening")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)


def test_examples_and_keys(cli):
    assert [line.split()[0] for line in cli("example").stdout.splitlines()] == list(summaries())
    assert cli("example", "230kv-ionised").stdout == keraunic.example("230kv-ionised")
    assert 'Did you mean "230kv-ionised"' in cli("example", "230kv-ionized").stderr
    assert "armstrong-whitehead" in cli("keys", "lightning").stdout
    assert cli("keys", "lightening").returncode == 2


def test_help_loads_no_numerical_library(command):
    done = command("--help", PYTHONPROFILEIMPORTTIME="1")
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"numpy", "numba", "pydantic", "matplotlib"})


def test_every_public_name_exists():
    assert [name for name in keraunic.__all__ if not hasattr(keraunic, name)] == []


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_the_first_run_says_that_it_compiles_and_ctrl_c_stops_it(line_file, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "keraunic", "rate", line_file, "--out", tmp_path / "out"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stderr.readline().startswith("Compiling")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "Stopped.\n"
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()


def test_the_solver_compiles_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    from keraunic.jit import cached_entry

    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert cached_entry(lambda x: x + 1)(1) == 2


def test_a_design_table_is_printed_and_drawn(cli, line_file):
    grid = ("--vary", "angle.phase_height_m=20:60:40", "--vary", "insulation.discs=8,12")
    done = cli("angle", line_file, *grid, "--set", "wire.A.length_m=none", "--out", "out")
    rows = [
        line.split() for line in done.stdout.splitlines() if line.split()[:1] in (["1"], ["4"])
    ][1:]
    assert float(rows[0][3]) == float(rows[0][4]) > float(rows[0][5])  # Flat, then gentle.
    assert rows[1][3:11] == ["none"] * 8
    assert "plays no part" not in done.stdout
    assert "<img" in (line_file.parent / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", [name for name in summaries() if name not in PILOT_EXAMPLES])
@few_strokes()
def test_every_example_runs_without_a_doubt_about_its_keys(tmp_path, name):
    line = keraunic.loads(keraunic.example(name), {"rate.strokes": 200})
    for result in (
        keraunic.rate(line),
        (keraunic.angle if line.has_shield else keraunic.surge)(line),
    ):
        assert keraunic.save(result, tmp_path).exists()
        assert [each for each in result.warnings if "Check" in each] == []


@pytest.mark.parametrize("name", PILOT_EXAMPLES)
def test_every_pilot_example_runs_without_a_doubt_about_its_keys(cli, tmp_path, name):
    (tmp_path / "pilot.toml").write_text(keraunic.example(name), "utf-8")
    done = cli("pilot", "pilot.toml", "--json")
    assert done.returncode == 0, done.stderr
    assert [each for each in json.loads(done.stdout)["warnings"] if "Check" in each] == []


def test_a_key_that_counts_is_not_called_idle(cli, line_file):
    done = cli("angle", line_file, "--set", "lightning.thunder_day_factor=0.2", "--json")
    document = json.loads(done.stdout)
    used = {each["key"]: each["value"] for each in document["assumptions"]}
    assert used["lightning.flashes_per_km2_yr"] == 8
    assert [each for each in document["warnings"] if "plays no part" in each] == []
