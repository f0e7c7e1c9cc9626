"""The result of a line that a tower table describes, and of each of its towers."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from keraunic.case.towers.changes import Change
from keraunic.case.towers.line import TowerLine
from keraunic.studies.rate.fields import fields_of, named
from keraunic.studies.rate.notes import sampling_warnings
from keraunic.studies.rate.rating import RatedStretch
from keraunic.studies.rate.result import SectionResult, TowerResult
from keraunic.studies.rate.tower_notes import table_notes


def _tower_results(line: TowerLine, found: RatedStretch) -> Iterator[TowerResult]:
    sums = found.towers
    ranks = 1 + np.argsort(np.argsort(-sums.flashovers, kind="stable"))
    for k, (row, structure) in enumerate(zip(line.table.rows, line.structures, strict=True)):
        value, length_m = float(sums.flashovers[k]), float(line.lengths_m[k])
        estimate = sums.estimate(k) if line.case.rate.samples else None
        yield TowerResult(
            tower=row.name,
            number=k + 1,
            rank=int(ranks[k]),
            along_m=float(line.along_m[k]),
            length_m=length_m,
            latitude=row.latitude if row.longitude is not None else None,
            longitude=row.longitude if row.latitude is not None else None,
            footing_ohm=float(np.dot(*structure.footings)) if structure.is_earthed else None,
            height_m=structure.case.tower_height_m,
            flashes_per_km2_yr=float(line.flashes_per_km2_yr[k]),
            flashes_per_yr=float(sums.flashes[k]),
            flashovers_per_yr=value,
            flashovers_per_yr_low=estimate.low if estimate else value,
            flashovers_per_yr_high=estimate.high if estimate else value,
            per_100km_yr=value * 100_000 / length_m,
            by_mechanism_per_yr={
                n: float(sums.by_mechanism[n][k]) for n in found.whole.by_mechanism
            },
            by_peak_per_yr=sums.by_peak[k].astype(float),
        )


def line_fields(
    line: TowerLine,
    found: RatedStretch,
    seed: int,
    changes: Sequence[Change] = (),
    standing: float = 0.0,
) -> dict[str, Any]:
    """The fields of a result, for one version of the line."""
    case = line.case
    if line.length_km != case.line.known_length_km:  # A change may set the spans.
        case = case.unchecked("line", span_m=float(line.spans_m.mean()))
    fields = fields_of(case, found.whole, seed)
    fields |= table_notes(line, found.whole, changes)
    fields["warnings"] += tuple(sampling_warnings(case, found.whole, standing))
    shares = np.bincount(line.section_at, line.lengths_m) / line.lengths_m.sum()
    notes = {name: fields[name] for name in ("assumptions", "not_modelled")} | {"warnings": ()}
    fields["sections"] = tuple(
        SectionResult(**named(fields_of(case, part, seed, share) | notes, s.name), share=share)
        for s, part, share in zip(case.section, found.sections, shares.tolist(), strict=False)
    )
    return fields | {"towers": tuple(_tower_results(line, found))}
