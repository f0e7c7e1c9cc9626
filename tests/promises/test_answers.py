"""A release's examples and saved files still give its JSON keys, its files and its figures."""

import json
import tomllib
from math import hypot

import pytest

from tests.promises import answers

_QUICK = ("rate 138kv-hillside.toml", "angle 138kv-hillside.toml", "correlate --example")
_NUMERICS = 0.01
# The difference of two runs passes its own 95 % interval once in 20, and this once in 2,500.
_WIDER = 1.8


def runs():
    for release in answers.RELEASES:
        for command, old in json.loads((release / "answers.json").read_text("utf-8")).items():
            marks = () if command in _QUICK else pytest.mark.slow
            yield pytest.param(release, command, old, id=f"{release.name} {command}", marks=marks)


def agree(old, new):
    (lower, _, lower_high), (upper, upper_low, _) = sorted([old, new])
    allowed = _WIDER * hypot(lower_high - lower, upper - upper_low)
    return upper - lower <= max(allowed, _NUMERICS * abs(upper), 1e-12)


def corrected(release, command):
    """The starts of the paths whose figures were wrong in the release."""
    rows = tomllib.loads((release / "corrected.toml").read_text("utf-8"))["corrected"]
    return tuple(each for row in rows if command in row["commands"] for each in row["figures"])


@pytest.mark.parametrize(("release", "command", "old"), list(runs()))
def test_an_old_command(release, command, old):
    document, files = answers.run(command, release)
    assert answers.lacking(old["keys"], document) == []
    for name, columns in old["files"].items():
        assert set(columns) <= set(files[name]), name
    new, mended = (
        dict(answers.figures(document, answers.is_sampled(command))),
        corrected(release, command),
    )
    moved = {
        path: (figure, new.get(path))
        for path, figure in old["figures"].items()
        if not path.startswith(mended) and not (path in new and agree(figure, new[path]))
    }
    assert old["figures"] and moved == {}


def test_a_figure_that_moves_would_be_found():
    assert agree([2.17, 2.12, 2.21], [2.23, 2.19, 2.27])
    assert not agree([2.17, 2.12, 2.21], [2.30, 2.26, 2.34])
    assert not agree([100.0] * 3, [98.0] * 3)
    assert answers.lacking(["a.b", "c", "d[].e"], {"a": {}, "c": {"f": 1}, "d": [{"e": 1}]}) == [
        "a.b"
    ]
