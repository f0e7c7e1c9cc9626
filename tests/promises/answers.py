"""What the commands and the server answer to a release's own examples and saved files."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.promises import surface
from tests.serving import serving

FORMATS = Path(__file__).parent.parent / "formats"
RELEASES = sorted(each.parent for each in Path(__file__).parent.glob("*/answers.json"))
_BESIDE_RATES = (
    "rate FORMATS/line-1.toml",
    "rate FORMATS/line-1-devices.toml",
    "rate FORMATS/line-1-towers.toml",
    "rate 345kv-double-circuit.toml --compare --set rate.precision=0.1",
    "rate 138kv-hillside.toml --vary footing.resistance_ohm=10,40 --set rate.precision=0.1",
    "rate 138kv-hillside.toml 150kv-portugal.toml --set rate.precision=0.1",
    "plan 138kv-plan.toml",
    "angle 138kv-hillside.toml",
    "angle 500kv-1978.toml",
    "surge 230kv-ionised.toml --critical",
    "surge 69kv-arresters.toml",
    "surge cimitarra.toml",
    "response 150kv-portugal.toml",
    "pilot pilot-paper.toml",
    "pilot pilot-network.toml",
    "pilot FORMATS/pilot-1.toml",
    "correlate --example",
)
# Their figures tell how a run went, or list its inputs.
_NO_FIGURES = {"convergence", "assumptions", "seed", "bands", "curve", "inputs"}
_MOST_ITEMS, _DEEPEST = 3, 5


def commands(release):
    lines = sorted(each.name for each in (release / "examples").glob("[!p]*.toml"))
    return [*(f"rate {name}" for name in lines), *_BESIDE_RATES]


def run(command, release):
    """The JSON document, and by each file of `--out` its columns, if it is a table."""
    arguments = [each.replace("FORMATS", str(FORMATS)) for each in command.split()]
    with TemporaryDirectory() as out:
        done = subprocess.run(
            [sys.executable, "-m", "keraunic", *arguments, "--json", "--out", out],
            cwd=release / "examples",
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        files = {each.name: _columns(each) for each in Path(out).glob("[!.]*.*")}
    return json.loads(done.stdout), dict(sorted(files.items()))


def _columns(path):
    return path.read_text("utf-8-sig").split("\n")[0].split(",") if path.suffix == ".csv" else []


def key_paths(value, path=""):
    """Such as `towers[].rank`. Only the ends are listed."""
    if isinstance(value, dict) and value:
        return {e for key, each in value.items() for e in key_paths(each, f"{path}.{key}")}
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        return {e for each in value for e in key_paths(each, f"{path}[]")}
    return {path.removeprefix(".")}


def lacking(old_paths, document):
    """A key that was null or empty may since have been filled."""
    paths = key_paths(document)
    paths |= {path[:k] for path in paths for k, mark in enumerate(path) if mark in ".["}
    return sorted(set(old_paths) - paths)


def figures(value, is_sampled, path=()):
    """Each estimate as [value, low, high], and where nothing is sampled, each plain number."""
    if isinstance(value, dict) and value.keys() >= {"value", "low", "high"}:
        yield "/".join(path), [value["value"], value["low"], value["high"]]
    elif isinstance(value, dict | list) and len(path) < _DEEPEST:
        items = value.items() if isinstance(value, dict) else enumerate(value[:_MOST_ITEMS])
        for key, each in items:
            if key not in _NO_FIGURES:
                yield from figures(each, is_sampled, (*path, str(key)))
    elif type(value) is float and (not is_sampled or "flashes_to" in "".join(path)):
        yield "/".join(path), [value] * 3


def is_sampled(command):
    return command.startswith(("rate", "plan"))


def served(store, folder):
    """The routes, and by address the answers of a server on a copy of a saved store."""
    with serving(shutil.copytree(FORMATS / store, folder)) as server:
        get = server.client.get
        network = server.settled()
        line, outage = network["lines"][0]["id"], get("/api/outages").json()["outages"][0]["id"]
        addresses = [
            *("status", "network", "network/map", "outages", "settings", "imports"),
            *("studies/examples", f"lines/{line}", f"lines/{line}/period", f"outages/{outage}"),
            f"lines/{line}/line-file",
        ]
        answers = {each: get(f"/api/{each}").raise_for_status().json() for each in addresses}
        return surface.routes(get("/openapi.json").json()), answers


def within(old, new):
    """`new`, less the keys that `old` lacks."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: within(old[key], each) for key, each in new.items() if key in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(within, old, new))
    return old if isinstance(old, float) and new == pytest.approx(old, rel=1e-6) else new
