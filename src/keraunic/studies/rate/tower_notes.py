"""What a reader of a tower table's rate must know."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from keraunic.case.line_case import LineCase, Section
from keraunic.case.overrides import same_setting
from keraunic.case.towers.changes import SIZES, Change, changed_keys, sets_height
from keraunic.case.towers.line import TowerLine
from keraunic.case.towers.structures import Structure
from keraunic.line.tower_table import DENSITIES, FOOTING, TowerRow
from keraunic.notices import Notice
from keraunic.results.answers import Assumption
from keraunic.results.assumptions import each_once, row_assumptions, used
from keraunic.results.input_warnings import idle_keys, is_used
from keraunic.studies.rate.estimates import ZERO
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.notes import model_warnings, not_modelled, rate_assumptions
from keraunic.studies.rate.sampling.effort import Effort

_STRUCTURES_CHECKED = 12
_UNEVEN = 0.25  # A spread of spans or heights, over their mean, that is worth a word.


def _given_everywhere(rows: Sequence[TowerRow]) -> list[str]:
    """The file's keys that no tower takes from it."""
    keys = [key for key, _ in rows[0].keys if all(key in dict(row.keys) for row in rows)]
    if all(any(getattr(row, name) is not None for name in DENSITIES) for row in rows):
        keys += (f"lightning.{name}" for name in DENSITIES)
    return ["line.span_m", "line.towers", "line.length_km", FOOTING, "footing.every", *keys]


def overridden_warnings(case: LineCase, keys: Iterable[str]) -> dict[str, Notice]:
    """For those of the keys that were set for a run which the table's cells override."""
    if not (table := case.line.tower_table) or not table.file:
        return {}
    own = {*_given_everywhere(table.rows), *(key for row in table.rows for key, _ in row.keys)}
    if any(getattr(row, name) is not None for row in table.rows for name in DENSITIES):
        own.update(f"lightning.{name}" for name in DENSITIES)
    for name in ("height_m", "sag_m"):
        own.update(f"wire.{wire.name}.{name}" for wire in case.wire if name in table.columns)
    remedy = "To change it at every tower, set it in an [[alternative]]."
    return {
        key: Notice(
            "overridden-input", f"{table} overrides {key} wherever it has a value. {remedy}", key
        )
        for key in keys
        if any(same_setting(key, each) for each in own)
    }


def _of_the_table(line: TowerLine) -> Iterator[Assumption]:
    case, table = line.case, line.table
    note = f"{len(table.rows):,} towers, whose columns override the keys below"
    if table.file:
        yield Assumption("line.tower_table", table.file, "given", note)
        yield Assumption("tower_table_columns", table.columns, "derived", "And their headings")
    else:
        yield Assumption("line.towers", len(table.rows), "derived", "All alike, but for sections")
    yield Assumption("tower_table_length_km", line.length_km, "derived", "First to last tower")
    if case.rate.samples and not case.rate.strokes:
        yield used(case.rate, "rate", "tower_precision", Effort.asked(case.rate).tower_precision)
    if case.rate.method != "banded":
        yield used(case.rate, "rate", "mechanisms", counted(case))
    yield from row_assumptions(case, "tower_type", "section")
    names = [row.name for row in table.rows]
    for k, section in enumerate(case.section):
        runs = groupby(range(len(names)), lambda tower: line.section_at[tower] == k)  # noqa: B023
        ends = [(own[0], own[-1]) for is_its, each in runs if is_its for own in [list(each)]]
        towers = ", ".join(f"{names[first]} to {names[last]}" for first, last in ends[:5])
        yield Assumption(
            f"section_towers.{section.name}", towers + "…" * (len(ends) > 5), "derived"
        )


def _telling_structures(line: TowerLine) -> list[Structure]:
    """Those of each type, with and without arresters, and the extremes of height and footing."""
    pairs = zip(line.table.rows, line.section_at.tolist(), line.structures, strict=True)
    kinds = {(r.type, k, len(p.case.arrester), len(p.case.wire)): p for r, k, p in pairs}
    heights = sorted(
        dict.fromkeys(line.structures), key=lambda structure: structure.case.tower_height_m
    )
    return list(dict.fromkeys([*kinds.values(), heights[0], heights[-1]]))[:_STRUCTURES_CHECKED]


def _table_warnings(line: TowerLine, found: Findings) -> Iterator[Notice]:
    case, table = line.case, line.table
    yield from table.warnings
    given_km = case.line.length_km
    if given_km and abs(given_km / line.length_km - 1) > 0.05:
        yield Notice(
            "inconsistent-input",
            f"line.length_km is {given_km:g}, but the table's spans add up to {line.length_km:.4g}"
            " km. The result is for the table's towers alone.",
            "line.length_km",
        )
    for column, rows in (("type", case.tower_type), ("section", case.section)):
        if column in table.columns and not rows and any(getattr(r, column) for r in table.rows):
            heading, name = table.columns[column], "tower_type" if column == "type" else column
            yield Notice(
                "unused-column",
                f"{table}: column {heading} plays no part, as the file has no [[{name}]].",
                "line.tower_table",
            )
    if case.tower_type and "type" not in table.columns:
        yield Notice(
            "unused-input",
            "No tower has a [[tower_type]], as no tower table has a column type.",
            "tower_type",
        )
    if case.section and not (table.file and "section" in table.columns):
        yield Notice(
            "assumed-input",
            "The sections follow one another from the first tower, by their shares. To place them,"
            " give a tower table a column section.",
            "section",
        )
    if case.arrester and "arresters" in table.columns and not table.rows[0].arresters:
        yield Notice(
            "empty-cells",
            f"{table}: column {table.columns['arresters']} is empty throughout, so the arresters"
            " hang where the line file puts them. To have none, write none in it.",
            "line.tower_table",
        )
    if case.footing.every > 1 and table.file:
        yield Notice(
            "unused-input",
            "footing.every plays no part: write none in the table for a pole with no earth.",
            "footing.every",
        )
    heights_m = np.array([structure.case.tower_height_m for structure in line.structures])
    is_uneven = any(each.std() > _UNEVEN * each.mean() for each in (line.spans_m, heights_m))
    if found.by_mechanism.get("induced", ZERO).value and is_uneven:
        yield Notice(
            "line-simplified",
            "Induced voltages take the mean span and height, and this line's vary widely.",
        )
    if not case.rate.simulates:
        yield Notice(
            "method-limit",
            f"The {case.rate.method} method takes each tower's neighbours to be like it.",
            "rate.method",
        )
    elif line.has_partial_wires:
        yield Notice(
            "line-simplified",
            "Some wires run over only part of the line. Each stroke meets its own tower's wires as"
            " if they went on, which flatters a short stretch of shield wire.",
        )


def _overlaps(line: TowerLine, changes: Sequence[Change]) -> Iterator[Notice]:
    """Where the table and the file both have a say."""
    case, table = line.case, line.table
    sized = [wire.name for wire in case.phases if wire.insulation.model_fields_set & set(SIZES)]
    keys = {key for row in table.rows for key, _ in row.keys}
    if sized and keys & {f"insulation.{name}" for name in SIZES}:
        yield Notice(
            "overridden-input",
            f"{table} gives the size of every string, in place of the file's for wire"
            f" {', '.join(sized)}. For one wire's own, add a column such as wire.{sized[0]}.discs.",
            "line.tower_table",
        )
    top = max(case.wire, key=lambda wire: wire.height_m)
    for each in (*case.section, *changes) if "height_m" in table.columns else ():
        if isinstance(each, Section) and sets_height(each, top.name):
            yield Notice(
                "overridden-input",
                f'Section "{each.name}" sets the height, so height_m plays no part there.',
                "line.tower_table",
            )
        elif any(sets_height(each, wire.name) for wire in case.wire):
            yield Notice(
                "overridden-input",
                f'The heights that "{each.name}" sets are for the file\'s own tower. They move'
                f" up or down with height_m in {table}.",
                "line.tower_table",
            )


def table_notes(line: TowerLine, found: Findings, changes: Sequence[Change]) -> dict[str, Any]:
    """The assumptions are the file's own. The warnings are also those of some telling towers."""
    case, table = line.case, line.table
    overridden = _given_everywhere(table.rows) if table.file else ["line.towers"]
    keys: set[str] = set()
    warnings = [*_table_warnings(line, found), *_overlaps(line, changes)]
    for structure in _telling_structures(line):
        own = structure.case.unchecked("line", towers=len(line.structures))
        assumed = rate_assumptions(own, found)
        keys.update(each.key for each in assumed)
        # The table's own cells have been judged already, by row.
        warnings += (
            t for t in model_warnings(own, assumed, found) if not _of_a_cell(t, overridden)
        )
    # A size that is scaled, or added to, moves the others with it.
    sized = {key.rpartition(".")[0] for key in keys if key.rpartition(".")[2] in SIZES}
    keys.update(f"{home}.{name}" for home in sized for name in SIZES)
    if "lightning.flashes_per_km2_yr" in keys:  # Each tower's case holds it in that form.
        keys.add("lightning.thunder_days")
    idle = {key for row in table.rows for key, _ in row.keys if not is_used(key, keys)}
    warnings += (e.under(table) for e in idle_keys(dict.fromkeys(sorted(idle), 1), keys))
    for each in (*case.tower_type, *case.section, *changes):
        warnings += idle_keys(changed_keys(each), keys)
    kept = [
        each
        for each in rate_assumptions(case, found)
        if each.key not in (*overridden, "rate.mechanisms")
    ]
    left_out = [
        *not_modelled(case, found),
        "Reflections where the wires' heights change from one span to the next",
    ]
    return {
        "assumptions": each_once([*_of_the_table(line), *kept]),
        "warnings": tuple(dict.fromkeys(warnings)),
        "not_modelled": tuple(left_out),
    }


def _of_a_cell(notice: Notice, keys: Sequence[str]) -> bool:
    return notice.code == "unusual-value" and notice.key in keys
