import re
import shlex
from pathlib import Path

import pytest

import keraunic
from validation import pages

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    texts = (page.read_text("utf-8") for page in PAGES)
    return [block for text in texts for block in re.findall(f"```{language}\n(.*?)```", text, re.S)]


COMMANDS = [
    line
    for block in blocks("sh")
    for line in block.splitlines()
    if re.match("keraunic (rate|surge|angle|response)", line)
]


def test_the_page_of_keys_is_current():
    assert (pages.DOCS / "keys.md").read_text("utf-8") == pages.keys_page(), "run `make docs`"


@pytest.mark.parametrize("line", COMMANDS)
def test_commands_run(command, tmp_path, line):
    (tmp_path / "line.toml").write_text(keraunic.example("345kv-double-circuit"))
    done = command(*shlex.split(line, comments=True)[1:], "--set", "rate.strokes=100")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs(tmp_path, monkeypatch, capsys, code):
    (tmp_path / "line.toml").write_text(keraunic.example("345kv-double-circuit"))
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"))
def test_line_files_give_a_rate(text):
    result = keraunic.rate(keraunic.loads(text, {"rate.strokes": 100}))
    assert result.rates_per_100km_yr["total"].value > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [each for each in targets if not (page.parent / each).exists()] == []
