import re
from pathlib import Path

import pytest

import keraunic
from keraunic import examples
from keraunic.schema.tables import keys_of

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "src" / "keraunic"
ROWS = [
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in (ROOT / "docs" / "glossary.md").read_text("utf-8").splitlines()
    if line.startswith("| ") and not line.startswith(("| Term |", "| --- |"))
]
TERMS, _, KEYS, JSON, MODULES = zip(*ROWS, strict=True)


def quoted(*cells):
    return re.findall("`(.*?)`", " ".join(cells))


def paths_in(document, prefix=""):
    """Dotted, with no step for a list."""
    if isinstance(document, dict):
        for name, value in document.items():
            yield prefix + name
            yield from paths_in(value, f"{prefix}{name}.")
    elif isinstance(document, list):
        for each in document:
            yield from paths_in(each, prefix)


def test_its_keys_exist():
    known = {key.path for case in (keraunic.LineCase, keraunic.PilotCase) for key in keys_of(case)}
    assert set(quoted(*KEYS)) - known == set()


def test_its_json_keys_are_in_the_answers():
    case = keraunic.loads(keraunic.example("230kv-ionised"), {"rate.strokes": 100})
    results = {name: getattr(keraunic, name)(case) for name in ("rate", "angle", "surge")}
    results["correlate"] = keraunic.correlate(*examples.storm_files(), **examples.STORM_OPTIONS)
    results["pilot"] = keraunic.pilot()
    known = {(name, path) for name, each in results.items() for path in paths_in(each.to_dict())}
    parts = (part.split(": ") for cell in JSON if cell for part in cell.split("; "))
    assert {(name, path) for name, paths in parts for path in quoted(paths)} - known == set()


@pytest.mark.parametrize(
    "term",
    [
        *("SFFOR", "SFR", "BFR", "GFD", "CFO", "EGM", "TLA", "POTT", "DCB"),
        *("ground flash density", "keraunic level", "striking distance"),
        *("critical current", "coupling factor"),
    ],
)
def test_a_search_of_the_source_finds_the_module_that_it_names(term):
    (modules,) = (
        cell for own, cell in zip(TERMS, MODULES, strict=True) if term.lower() in own.lower()
    )
    assert term in (SOURCE / quoted(modules)[0]).read_text("utf-8")
