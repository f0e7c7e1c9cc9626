"""What is said of a rate's strokes to ground."""

from collections.abc import Iterator

import numpy as np

from keraunic.reports.content import Cell, Chapter, Sheet
from keraunic.studies.rate.induced_result import CRITERIA, InducedResult
from keraunic.studies.rate.result import RateResult

_NOTE = "Induced outages per 100 km a year, from one set of first strokes. 0 means none seen."


def _parts(result: RateResult) -> list[tuple[RateResult, InducedResult]]:
    return [(part, part.induced) for part in result.sections or (result,) if part.induced]


def _by_cfo(
    result: RateResult, parts: list[tuple[RateResult, InducedResult]], *, whole: bool
) -> Sheet:
    ends = ("value", "low", "high") if whole else ("value",)
    columns = {"section": "Section"} if result.sections else {}
    columns |= {"cfo_kv": "CFO, kV"} | {
        f"{name}_{end}_per_100km_yr".replace("_value", ""): label
        for name, label in CRITERIA.items()
        for end in ends
    }
    rows: list[list[Cell]] = [
        [
            *[part.name] * bool(result.sections),
            point.cfo_kv,
            *(getattr(getattr(point, name), end) for name in CRITERIA for end in ends),
        ]
        for part, induced in parts
        for point in induced.by_cfo
    ]
    return Sheet("induced_by_cfo", "Against the CFO", columns, rows, _NOTE)


def induced_sheets(result: RateResult) -> Iterator[Sheet]:
    if parts := _parts(result):
        yield _by_cfo(result, parts, whole=True)
        names = ["section"] * bool(result.sections) + list(vars(parts[0][1].flashed))
        rows = [
            [*[part.name] * bool(result.sections), *row]
            for part, induced in parts
            for row in np.column_stack(list(vars(induced.flashed).values())).tolist()
        ]
        yield Sheet("induced_strokes", "Strokes that flashed", {n: n for n in names}, rows)


def induced_chapters(result: RateResult) -> Iterator[Chapter]:
    from keraunic.reports.rate import induced_plots

    for part, induced in _parts(result):
        title = "Strokes to ground" + f": {part.name}" * bool(result.sections)
        has_rates = any(point.disruptive_effect.value for point in induced.by_cfo)
        curves = [induced_plots.against_cfo(part, induced)] if has_rates else []
        mapped = [induced_plots.flashed(part, induced)] if len(induced.flashed.peak_ka) else []
        yield Chapter(title, [*curves, _by_cfo(result, [(part, induced)], whole=False), *mapped])
