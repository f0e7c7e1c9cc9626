"""A line's lightning faults a year, from its line file or from a saved result."""

import json
from pathlib import Path
from typing import Any

from keraunic.errors import InputError, Problem, suggest
from keraunic.intervals import Estimate
from keraunic.io.text import read_text
from keraunic.notices import notices_in
from keraunic.studies.pilot.case import LightningFaults, RatedOnce

_MOST_BYTES = 500_000_000
_NO_LENGTH = Problem("line.length_km", "missing", "Faults a year need the line's length.")


def lightning_faults(folder: Path, name: str, line: str | None) -> RatedOnce | LightningFaults:
    text = read_text(folder / name, _MOST_BYTES).lstrip("\ufeff").lstrip()
    if not (text.startswith("{") or name.lower().endswith(".json")):
        return _prediction(folder / name)
    try:
        return _from_result(json.loads(text), line)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        remedy = "Name the result.json of one run of rate or correlate."
        raise InputError([Problem("", "is not a result that holds a fault rate", remedy)]) from None


def _prediction(path: Path) -> RatedOnce:
    # Loaded only here, so that `pilot` otherwise starts at once.
    from keraunic.io.lines.reader import read_cases
    from keraunic.studies.rate.checks import RATE_NEEDS

    (case,) = read_cases(path, [{}], RATE_NEEDS)
    if not (case.line.length_km or case.line.towers):
        raise InputError([_NO_LENGTH])
    return RatedOnce(case)


def _from_result(document: dict[str, Any], line: str | None) -> LightningFaults:
    if "lines" in document:
        chosen = _chosen(document["lines"], line)
        found, origin = chosen["risk_per_yr"], f"observed on {chosen['name']}"
        remedy = "Run correlate with an outage log, and strokes that cover every month of the year."
        lack = Problem("", "has no yearly risk for the line", remedy)
    else:
        found, origin, lack = (
            document["outages_per_yr"],
            f"predicted for {document['name']}",
            _NO_LENGTH,
        )
    if found is None:
        raise InputError([lack])
    per_yr = Estimate(*(float(found[name]) for name in ("value", "low", "high")))
    if not 0 <= per_yr.low <= per_yr.value <= per_yr.high < 1e6:
        raise ValueError(per_yr)
    return LightningFaults(per_yr, origin, notices_in(document))


def _chosen(lines: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    if name is None and len(lines) == 1:
        return lines[0]
    from keraunic.io.names import name_key

    by_name = {each["name"]: each for each in lines}
    for each in (each for each in by_name if name and name_key(each) == name_key(name)):
        return by_name[each]
    if name is None:
        raise InputError([Problem("", f"has {len(lines):,} lines", "Name one as system.line.")])
    remedy = suggest(name, by_name)[:300]
    raise InputError([Problem("system.line", "it has none of that name", remedy, name)])
