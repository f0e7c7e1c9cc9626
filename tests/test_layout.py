"""The rules of the source tree that no linter holds."""

import ast
from collections import Counter
from pathlib import Path

MODULES = [*(Path(__file__).parent.parent / "src").rglob("*.py")]


def test_no_folder_passes_twenty_modules():
    counts = Counter(each.parent for each in MODULES if each.stem != "__init__")
    assert 0 < max(counts.values()) <= 20, counts.most_common(3)


def test_a_class_name_means_one_thing():
    nodes = (node for each in MODULES for node in ast.walk(ast.parse(each.read_bytes())))
    counts = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert counts and [name for name, count in counts.items() if count > 1] == []
