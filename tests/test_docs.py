import re
import shlex
from pathlib import Path

import pytest

import keraunic
from keraunic.reports.tower_template import tower_template
from tests.economies import few_strokes
from validation import pages

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
PILOT_PAGE = ROOT / "docs" / "pilot.md"
LINE_COMMANDS = ("rate", "surge", "angle", "response", "plan")


def blocks(language, among=PAGES):
    texts = (page.read_text("utf-8") for page in among)
    return [block for text in texts for block in re.findall(f"```{language}\n(.*?)```", text, re.S)]


LINES = [
    shlex.join(shlex.split(line, comments=True))
    for block in blocks("sh")
    for line in block.replace("\\\n", "").splitlines()
    if re.match(rf"keraunic ({'|'.join(LINE_COMMANDS)}|pilot|correlate .*--example)\b", line)
]
# Of those that differ only in --out, the longest.
COMMANDS = [*{re.sub(r" --out \S+", "", line): line for line in sorted(LINES, key=len)}.values()]


@pytest.fixture
def folder(tmp_path):
    """With the files that the docs have their reader make."""
    (tmp_path / "towers.xlsx").write_bytes(tower_template())
    names = {"line": "345kv-double-circuit", "pilot": "pilot-paper", "mend": "138kv-plan"}
    for stem, name in names.items():
        (tmp_path / f"{stem}.toml").write_text(keraunic.example(name), "utf-8")
    return tmp_path


def test_the_page_of_keys_is_current():
    assert (pages.DOCS / "keys.md").read_text("utf-8") == pages.keys_page(), "run `make docs`"


@pytest.mark.parametrize("line", COMMANDS)
@few_strokes()
def test_commands_run(cli, folder, line):
    _, name, *arguments = shlex.split(line)
    done = cli(name, *arguments, *(("--set", "rate.strokes=100") if name in LINE_COMMANDS else ()))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs(folder, monkeypatch, capsys, code):
    monkeypatch.chdir(folder)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml", [page for page in PAGES if page != PILOT_PAGE]))
def test_line_files_give_a_rate(text):
    result = keraunic.rate(keraunic.loads(text, {"rate.strokes": 100}))
    assert result.rates_per_100km_yr["total"].value > 0


def test_pilot_files_run(cli, folder):
    for text in blocks("toml", [PILOT_PAGE]):  # An empty parametrize would count as a skip.
        (folder / "pilot.toml").write_text(text, "utf-8")
        done = cli("pilot", "pilot.toml")
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [each for each in targets if not (page.parent / each).exists()] == []


@pytest.mark.parametrize("name", ["development.md", "glossary.md"])
def test_the_modules_named_exist(name):
    paths = re.findall(r"`(\w[\w/]*(?:\.py|/))`", (ROOT / "docs" / name).read_text("utf-8"))
    folders = ROOT, ROOT / "src" / "keraunic"
    missing = {path for path in paths if not any((each / path).exists() for each in folders)}
    assert paths
    assert missing <= {"site/"}  # `make site` writes it.


def test_the_citation_is_of_this_version():
    assert f"\nversion: {keraunic.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
