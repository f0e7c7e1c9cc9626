"""A parallel line as stretches of its own, each with this line beside it."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress
from math import inf, log

import numpy as np

from keraunic.arrays import Ints
from keraunic.case.line_case import Alternative, LineCase, Section
from keraunic.case.towers.line import TowerBuilder, TowerLine
from keraunic.case.towers.structures import Structure
from keraunic.case.variants import seen_from
from keraunic.line.corridor import Parallel
from keraunic.line.tower_table import TowerTable
from keraunic.studies.rate.rating import Stretch, Version, case_of
from keraunic.studies.rate.result import RateResult

_HEIGHT_RATIOS, _MOST_STRETCHES = (1.1, 1.25, 1.6, inf), 12


def _entry(case: LineCase, name: str) -> Parallel | None:
    return next((each for each in case.parallel if each.name == name), None)


def _cases(version: Version) -> list[LineCase]:
    if isinstance(version, LineCase):
        return [version]
    return [each.case for each in dict.fromkeys(version.structures)]


def neighbours_names(stretches: Sequence[Stretch]) -> list[str]:
    cases = (case for each in stretches for case in _cases(each.versions[0]))
    return list(dict.fromkeys(each.name for case in cases for each in case.parallel))


def beside_sections(
    case: LineCase, stretches: Sequence[Stretch], name: str
) -> tuple[LineCase, list[Stretch]]:
    """Over the sections along which it runs."""
    cases = {k: case_of(each.versions[0]) for k, each in enumerate(stretches)}
    cases = {k: each for k, each in cases.items() if _entry(each, name)}
    whole = sum(stretches[k].share for k in cases)
    theirs = [
        Stretch(stretches[k].share / whole, [seen_from(e, name, whole)]) for k, e in cases.items()
    ]
    sections = tuple(each for k, each in enumerate(case.section) if k in cases)
    return case_of(theirs[0].versions[0]).model_copy(update={"section": sections}), theirs


def beside_towers(
    builder: TowerBuilder, line: TowerLine, name: str
) -> tuple[LineCase, list[Stretch]]:
    """A twin has this line's towers, one by one. Any other line is uniform, and is sheltered by
    these towers as they stand, in bands of height."""
    entries = [_entry(each.case, name) for each in line.structures]
    beside = np.flatnonzero([each is not None for each in entries])
    if not any(each and each.tables for each in entries):
        twin = _twin(builder, line, name, entries, beside)
        return twin.case, [Stretch(1.0, [twin])]
    theirs = []
    for towers in _bands(line, beside):
        lengths_m = line.lengths_m[towers]
        density = float(np.average(line.flashes_per_km2_yr[towers], weights=lengths_m))
        cases = sorted((line.structures[k].case for k in towers), key=lambda e: e.tower_height_m)
        own = cases[len(cases) // 2].unchecked("lightning", flashes_per_km2_yr=density)
        theirs.append(
            Stretch(lengths_m.sum() / line.lengths_m[beside].sum(), [seen_from(own, name, 1)])
        )
    return case_of(max(theirs, key=lambda each: each.share).versions[0]), theirs


def _bands(line: TowerLine, towers: Ints) -> list[list[int]]:
    for ratio in _HEIGHT_RATIOS:
        bands: dict[Hashable, list[int]] = defaultdict(list)
        for k in towers.tolist():
            case = line.structures[k].case
            ground = repr(case.terrain.mix), round(case.terrain.slope_rad / log(min(ratio, 2)))
            bands[line.section_at[k], ground, round(log(case.tower_height_m, ratio))].append(k)
        if len(bands) <= _MOST_STRETCHES:
            break
    return list(bands.values())


def _twin(
    builder: TowerBuilder,
    line: TowerLine,
    name: str,
    entries: Sequence[Parallel | None],
    beside: Ints,
) -> TowerLine:
    changes = [
        [Alternative.model_construct(name=f"{name} {each.set}", set=each.set)]
        if each and each.set
        else []
        for each in entries
    ]
    own = builder.line(changes.__getitem__)

    @cache
    def structure(ours: Structure, theirs: Structure) -> Structure:
        seen = seen_from(ours.case, name, 1) if _entry(ours.case, name) else ours.case
        corridor = {"name": name, "parallel": seen.parallel, "object": seen.object}
        return replace(theirs, case=theirs.case.model_copy(update=corridor))

    structures = list(map(structure, line.structures, own.structures))
    columns = {key: heading for key, heading in line.table.columns.items() if key != "section"}
    table = TowerTable(line.table.file, line.table.rows, columns, ())
    section_at = np.array([each is None for each in entries], np.int64)
    parts = [Section(name=each, share=50) for each in ("beside", "apart") if section_at.any()]
    first = structures[beside[0]].case
    corridor = {key: getattr(first, key) for key in ("name", "parallel", "object")}
    case = line.case.model_copy(update=corridor | {"section": tuple(parts), "alternative": ()})
    case = case.unchecked("line", tower_table=table, length_km=None)
    return TowerLine(case, table, structures, own.spans_m, own.flashes_per_km2_yr, section_at)


def where_beside(twin: RateResult, version: Version) -> RateResult:
    """A twin that runs beside only some towers goes on past them, or its ends would count."""
    if not (isinstance(version, TowerLine) and twin.sections):
        return twin
    towers = tuple(compress(twin.towers, version.is_in(0)))
    warnings = tuple(each for each in twin.warnings if each.key != "section")
    return replace(twin.sections[0], name=twin.name, towers=towers, warnings=warnings)
