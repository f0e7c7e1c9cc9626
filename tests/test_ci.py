"""`.ci/check_cases.py`, on a runner that prints what it is told to."""

import runpy
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parent.parent / ".ci" / "check_cases.py"))
WAITS = "edges: needs more"
REFUSED = f"ok   edges: a\nFAIL {WAITS}\n       exit 2: format = 2\n"


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Its exit code, where `edges` prints and exits as given, and the other topic passes."""
    monkeypatch.setitem(SCRIPT["main"].__globals__, "TOPICS", ("rate", "edges"))
    monkeypatch.setitem(SCRIPT["main"].__globals__, "WAITING", {WAITS: "exit 2: .*format"})

    def run(text, code):
        answers = {"rate": ("ok   rate: a\n1 passed, 0 failed", 0), "edges": (text, code)}
        runner = tmp_path / "check-cases"
        runner.write_text(f"import sys\nt, c = {answers}[sys.argv[1]]\nprint(t)\nsys.exit(c)\n")
        return SCRIPT["main"](runner)

    return run


def test_the_waiting_case_may_be_refused(check, capsys):
    assert check(f"{REFUSED}1 passed, 1 failed", 1) == 0
    assert capsys.readouterr().out.endswith("cases: 2 passed, 0 failed\n")


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        (f"{REFUSED}FAIL edges: b\n       exit 2: format\n1 passed, 2 failed", 1, "edges: b"),
        (f"FAIL {WAITS}\n       exit 1: Traceback\n0 passed, 1 failed", 1, WAITS),
        (f"ok   {WAITS}\n1 passed, 0 failed", 0, f"{WAITS}: it passes now"),
        ("ok   edges: a\n1 passed, 0 failed", 0, f"{WAITS}: it is gone"),
        (REFUSED, 1, "edges: the runner broke"),
        (f"{REFUSED}1 passed, 1 failed", 3, "edges: the runner broke"),
        (f"{REFUSED}1 passed, 2 failed", 1, "edges: the runner broke"),
        ("0 passed, 0 failed", 0, "edges: the runner broke"),
    ],
)
def test_anything_else_fails(check, capsys, text, code, said):
    assert check(text, code) == 1
    assert f"FAILED {said}" in capsys.readouterr().out


def test_a_plain_clone_skips_but_a_missing_runner_fails(tmp_path, capsys):
    assert SCRIPT["main"](tmp_path / "shared" / "check-cases") == 0
    assert "Skipped" in capsys.readouterr().out
    assert SCRIPT["main"](tmp_path / "check-cases") == 1
