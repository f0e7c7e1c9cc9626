"""Runs the reference cases in cases/, on the line files in lines/ or the packaged examples.

A case has a `name`, a `study`, a `line`, optional keys to `set`, a `source`, and `expect`: checks
on dotted paths into the study's answer.
"""

import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np

import keraunic
from keraunic.exposure.cross_section import cross_section_of
from keraunic.studies.rate.closed_form import two_point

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
    is_phase, peaks_ka = [wire.is_phase for wire in line.wire], case["currents_ka"]
    widths = cross_section_of(line).widths_m(np.array(peaks_ka))
    return {
        "line_width_m": dict(zip(map(str, peaks_ka), widths.sum(axis=1), strict=True)),
        "mean_phase_width_m": widths[:, is_phase].sum(axis=1).mean(),
    }


def _two_point(line, case):
    currents_ka, _ = two_point.critical_currents_ka(line, line.footing.mean_ohm)
    return {"coupling": list(two_point.shielding(line).coupling), "critical_ka": list(currents_ka)}


def _weighting(line, case):
    """A line of sections, whose flash densities are set so that each has a given rate."""
    rate_at_unit_density = keraunic.rate(line).rates_per_100km_yr["total"].value
    rate_at_unit_density /= line.lightning.flashes_per_km2_yr

    def keys(rate, part):
        density = rate * case["thunder_days"][part] / 100 / rate_at_unit_density
        return {"lightning.flashes_per_km2_yr": max(density, 1e-12)}

    sections = [
        {"name": f"{part} {k}", "share": share, "set": keys(rate, part)}
        for part, (shares, rates) in enumerate(zip(case["shares"], case["rates"], strict=True))
        for k, (share, rate) in enumerate(zip(shares, rates, strict=True))
        if share
    ]
    return keraunic.rate(load_line(case["line"], {"section": sections})).to_dict()


STUDIES = {
    "rate": lambda line, case: keraunic.rate(line).to_dict(),
    "surge": lambda line, case: keraunic.surge(line).to_dict(),
    "critical": lambda line, case: keraunic.surge(line, critical=True).to_dict(),
    "angle": lambda line, case: keraunic.angle(line).to_dict(),
    "exposure": _exposure,
    "two-point": _two_point,
    "weighting": _weighting,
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
        case {"null": True}:
            return Finding(path, "None", computed, computed is None)
        case {"value": wanted, "abs": slack}:
            passed = computed is not None and abs(computed - wanted) <= slack
            return Finding(path, f"{wanted} ± {slack:g}", computed, passed)
        case {"between": [low, high]}:
            return Finding(path, f"{low} to {high}", computed, low <= computed <= high)
        case {"value": wanted, "rel": share}:
            passed = abs(computed - wanted) <= share * abs(wanted)
            return Finding(path, f"{wanted} ± {100 * share:g} %", computed, passed)
    raise ValueError(f"{path}: unknown check {check}")


def run(case):
    answer = STUDIES[case["study"]](load_line(case["line"], case.get("set")), case)
    return [judge(path, _look_up(answer, path), check) for path, check in case["expect"].items()]
