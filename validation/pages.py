"""The two generated pages of the docs. `python -m validation.pages` writes them."""

import sys

from keraunic.reports.reference import reference_sheets
from validation.runner import HERE, run, topics

DOCS = HERE.parent / "docs"

VALIDATION = """# Validation

Each row is a reference case in `validation/cases/`, with its line file in `validation/lines/` or
among the packaged examples. The tests run them all, and `make docs` writes this page.
[Accuracy](accuracy.md) covers the checks that are not single numbers: ngspice, the time step and
the intervals.
"""

KEYS = """# Keys of line and pilot files

`keraunic keys` prints the same tables, and `make docs` writes this page.
[Line files](line-files.md) explains how the keys work together, and [Models](models.md) gives the
physics and the sources.
"""


def _table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def finding_row(finding):
    computed = finding.computed
    shown = f"{computed:.5g}" if isinstance(computed, float) else computed
    return [f"`{finding.path}`", finding.expected, shown]


def validation_page():
    """The page, and whether every case passed."""
    text, passed = VALIDATION, True
    for topic in topics():
        sources = list(dict.fromkeys(case["source"] for case in topic["case"]))
        rows = []
        for case in topic["case"]:
            for k, finding in enumerate(run(case)):
                name = f"{case['name']} [{sources.index(case['source']) + 1}]" if k == 0 else ""
                rows.append([name, *finding_row(finding), "pass" if finding.passed else "**FAIL**"])
                passed &= finding.passed
        text += f"\n## {topic['title']}\n\n"
        text += _table(["Case [source]", "Quantity", "Expected", "Computed", "Result"], rows)
        text += "\n" + "".join(f"{k}. {source}\n" for k, source in enumerate(sources, 1))
    return text, passed


def keys_page():
    text = KEYS
    for sheet in reference_sheets():
        level = "###" if "." in sheet.name.removeprefix("pilot.") else "##"
        rows = [[f"`{name}`", *rest] for name, *rest in sheet.rows]
        note = f"{sheet.note}\n\n" if sheet.note else ""
        text += f"\n{level} {sheet.title}\n\n{note}{_table(sheet.headings, rows)}"
    return text


if __name__ == "__main__":
    page, all_passed = validation_page()
    (DOCS / "validation.md").write_text(page, "utf-8")
    (DOCS / "keys.md").write_text(keys_page(), "utf-8")
    sys.exit(0 if all_passed else "Some reference cases fail: see docs/validation.md.")
