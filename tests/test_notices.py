import ast
import json
import re
from pathlib import Path

import keraunic
from keraunic.notices import notices_in
from validation.runner import load_line

ROOT = Path(__file__).parent.parent


def codes_in_the_source():
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Notice", "Notice.of"):
                yield from (e.value for e in node.args[:1] if isinstance(e, ast.Constant))


def test_the_docs_list_each_code_once():
    page = (ROOT / "docs" / "notices.md").read_text("utf-8")
    listed = re.findall(r"^\| `([a-z0-9-]+)` \|", page, re.M)
    assert sorted(listed) == sorted({"other", *codes_in_the_source()})


def test_a_notice_names_its_key_and_keeps_it_in_an_alternative():
    tall = {"alternative.tall": {"set": {"footing.resistance_ohm": 5000}}}
    result = keraunic.rate(load_line("138kv", {"rate.method": "two-point"} | tall))
    (notice,) = (each for each in result.notices if each.code == "unusual-value")
    assert notice.key == "footing.resistance_ohm" and notice.text.startswith('Alternative "tall"')


def test_the_runs_of_a_sweep_and_a_network_keep_their_codes(cli, tmp_path):
    for name in ("a", "b"):
        (tmp_path / f"{name}.toml").write_text(keraunic.example("138kv-hillside"), "utf-8")
    quick = "--set", "rate.method=two-point", "--json"
    network = "rate", "a.toml", "b.toml", "--set", "footing.resistance_ohm=5000", "--out", "out"
    sweep = "rate", "a.toml", "--vary", "footing.resistance_ohm=20,5000"
    for command in (sweep, network, network):  # The second takes its lines from the folder.
        found = {(e["code"], e["key"]) for e in json.loads(cli(*command, *quick).stdout)["notices"]}
        assert ("unusual-value", "footing.resistance_ohm") in found
        assert "other" not in dict(found)


def test_a_document_without_codes_is_read():
    (notice,) = notices_in({"warnings": ["Old."]})
    assert notice.to_dict() == {"code": "other", "text": "Old.", "key": None}
