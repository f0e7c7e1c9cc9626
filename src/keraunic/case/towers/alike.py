"""A line with no tower table, as so many towers that are alike within each section."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from keraunic.case.line_case import LineCase
from keraunic.case.variants import sections_of, stretch
from keraunic.errors import Problem
from keraunic.line.route import MOST_TOWERS
from keraunic.line.tower_table import TowerRow, TowerTable

_MOST_PADDING = 0.01  # Of the towers: those given to sections that are shorter than a span.


class _AlikeSection(NamedTuple):
    name: str
    case: LineCase
    spans: float  # That its share of the length would hold.


def _stretches(case: LineCase) -> list[_AlikeSection]:
    parts = [(each.name, stretch(case, each).case(), share) for each, share in sections_of(case)]
    per_m = [share / (own.line.span_m or case.line.span_m) for _, own, share in parts]
    towers, length_km = case.line.towers, case.line.length_km or 0
    spans = towers - 1 if towers else max(round(1000 * length_km * sum(per_m)), 1)
    return [
        _AlikeSection(name, own, spans * each / sum(per_m))
        for (name, own, _), each in zip(parts, per_m, strict=True)
    ]


def alike_problems(case: LineCase) -> Iterator[Problem]:
    stretches = _stretches(case)
    towers = 1 + round(sum(each.spans for each in stretches))
    short = [each for each in stretches if each.spans < 0.5]
    if towers > MOST_TOWERS:
        cause = f"{towers:,} towers are past the limit of {MOST_TOWERS:,}"
        yield Problem("line.length_km", cause, "Plan it in parts.", case.line.length_km)
    elif len(short) > _MOST_PADDING * towers:
        remedy = "Join it to another, or give a line.tower_table."
        yield from (Problem(f"section.{e.name}", "too short for a tower", remedy) for e in short)


def with_a_table(case: LineCase) -> LineCase:
    """That table has no file."""
    if case.line.tower_table:
        return case
    stretches, rows, spans = _stretches(case), list[TowerRow](), 0.0
    for each in stretches:
        spans += each.spans
        end = round(spans) + 1 if each is stretches[-1] else ceil(spans - 1e-9)
        span_m, every = each.case.line.span_m, each.case.footing.every
        rows += [
            TowerRow(str(k + 1), k + 1, span_m, (), k % every == 0, section=each.name)
            for k in range(len(rows), max(end, len(rows) + 1))
        ]
    table = TowerTable("", rows, {"section": "section"} if case.section else {}, ())
    ends = case.line.ends if case.line.towers else "matched"
    return case.unchecked("line", tower_table=table, towers=len(rows), ends=ends)
