"""Runs the reference cases in cases/, on the line files in lines/ or the packaged examples.

A case has a `name`, a `study`, a `line`, optional keys to `set`, a `source`, and `expect`: checks
on dotted paths into the study's answer.
"""

import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np

import keraunic
from keraunic.studies.incidence import widths_m

HERE = Path(__file__).parent


class Finding(NamedTuple):
    path: str
    expected: str
    computed: object
    passed: bool


def load_line(name, overrides=None):
    path = HERE / "lines" / f"{name}.toml"
    if path.exists():
        return keraunic.load(path, overrides)
    return keraunic.loads(keraunic.example(name), overrides)


def _exposure(line, case):
    is_phase = [wire.is_phase for wire in line.wire]
    trial_ka = np.geomspace(1, 500, 20_000)
    reached = widths_m(line, trial_ka)[:, is_phase].sum(axis=1) > 1e-9
    peaks_ka = case.get("currents_ka", [10.0])
    widths = widths_m(line, np.array(peaks_ka))
    return {
        "limit_current_ka": trial_ka[reached].max(),
        "line_width_m": dict(zip(map(str, peaks_ka), widths.sum(axis=1), strict=True)),
        "mean_phase_width_m": widths[:, is_phase].sum(axis=1).mean(),
    }


STUDIES = {
    "rate": lambda line, case: keraunic.rate(line).to_dict(),
    "surge": lambda line, case: keraunic.surge(line).to_dict(),
    "critical": lambda line, case: keraunic.surge(line, critical=True).to_dict(),
    "exposure": _exposure,
}


def topics():
    return [tomllib.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("cases/*.toml"))]


def _look_up(answer, path):
    if "assumptions" in answer and path.startswith("assumptions."):
        values = {each["key"]: each["value"] for each in answer["assumptions"]}
        return values[path.removeprefix("assumptions.")]
    while path not in answer or isinstance(answer, list):
        step, _, path = path.partition(".")
        answer = answer[int(step)] if isinstance(answer, list) else answer[step]
        if not path:
            return answer
    return answer[path]


def judge(path, computed, check):
    match check:
        case {"equals": wanted}:
            return Finding(path, str(wanted), computed, computed == wanted)
        case {"count": wanted}:
            return Finding(f"{path} (count)", str(wanted), len(computed), len(computed) == wanted)
        case {"between": [low, high]}:
            return Finding(path, f"{low} to {high}", computed, low <= computed <= high)
        case {"value": wanted, "rel": share}:
            passed = abs(computed - wanted) <= share * abs(wanted)
            return Finding(path, f"{wanted} ± {100 * share:g} %", computed, passed)
    raise ValueError(f"{path}: unknown check {check}")


def run(case):
    answer = STUDIES[case["study"]](load_line(case["line"], case.get("set")), case)
    return [judge(path, _look_up(answer, path), check) for path, check in case["expect"].items()]
