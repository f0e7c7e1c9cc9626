import os
import subprocess
import sys
from pathlib import Path

import pytest

from validation import pages, runner

CASES = [case for topic in runner.topics() for case in topic["case"]]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case_passes_and_the_docs_show_it(case):
    findings = runner.run(case)
    assert findings
    assert [each for each in findings if not each.passed] == []

    page = (pages.DOCS / "validation.md").read_text("utf-8")
    rows = page[page.index(f"| {case['name']} [") :].splitlines()
    for finding, row in zip(findings, rows, strict=False):
        path, expected, shown = (cell.strip() for cell in row.split("|")[2:5])
        assert [path, expected] == pages.finding_row(finding)[:2], "run `make docs`"
        if isinstance(finding.computed, float):  # Another processor may draw other strokes.
            assert float(shown) == pytest.approx(finding.computed, rel=0.03), "run `make docs`"


@pytest.mark.parametrize(
    ("computed", "check"),
    [
        (1.02, {"value": 1, "rel": 0.01}),
        (3, {"between": [1, 2]}),
        ([1], {"count": 0}),
        ("B", {"equals": "A"}),
        (1.0, {"null": True}),
        (None, {"value": 1, "abs": 5}),
    ],
)
def test_the_runner_can_fail(computed, check):
    assert not runner.judge("x", computed, check).passed


def test_acceptance_cases(shared):
    """The others take minutes, and have their likes among the reference cases."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, shared / "check-cases", "line-input", "surge"],
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
