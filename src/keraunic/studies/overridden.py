"""What a result says of the keys that were changed for its run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from keraunic.case.overrides import dotted
from keraunic.notices import Notice
from keraunic.results.answers import Result
from keraunic.results.input_warnings import idle_keys
from keraunic.studies.rate.compare import Comparison

Found = TypeVar("Found", bound=Result | Comparison)


def as_asked(found: Found, keys: Mapping[str, Any], seed: int) -> Found:
    """With the seed, and a warning for each of the keys that changed less than it seems to."""
    return replace(found, seed=seed, warnings=(*_idle_keys(keys, found), *found.warnings))


def _idle_keys(keys: Mapping[str, Any], result: Result | Comparison) -> Iterator[Notice]:
    studied = result.own if isinstance(result, Comparison) else result
    used = {"name", "format", "alternative"}
    for part in (studied, *getattr(studied, "sections", ()), *getattr(studied, "parallel", ())):
        used.update(each.key for each in part.assumptions)
    by_table = {}
    if studied.case.line.tower_table and "line.tower_table" in used:
        from keraunic.studies.rate.tower_notes import overridden_warnings  # Most lines have none.

        by_table = overridden_warnings(studied.case, keys)
    yield from by_table.values()
    yield from idle_keys({key: keys[key] for key in keys if key not in by_table}, used)
    for key in keys:
        if names := [each.name for each in studied.case.section if key in dict(dotted(each.set))]:
            yield Notice(
                "overridden-input",
                f"{key} does not reach the sections that set it themselves: {'; '.join(names)}.",
                key,
            )
