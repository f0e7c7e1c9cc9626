"""What is said of a network of lines."""

from collections.abc import Iterator
from dataclasses import replace
from html import escape
from os.path import commonprefix
from typing import Self
from urllib.parse import quote

from keraunic.case.line_case import MECHANISMS
from keraunic.intervals import Estimate
from keraunic.reports.content import (
    LINE_SOURCES,
    Cell,
    Chapter,
    Report,
    Sheet,
    assumptions_sheet,
    estimate_cells,
    estimate_columns,
    interval,
    number,
)
from keraunic.results.answers import plain
from keraunic.studies.rate.network import LineRate, NetworkResult, by_problem, some_of

_MOST_WARNINGS = 8
_BOUNDS = ("", "_low", "_high")


class _Link(str):
    """Text that a page, and only a page, shows as a link."""

    target: str

    def __str__(self) -> Self:
        return self

    def __html__(self) -> str:
        return f'<a href="{quote(self.target)}">{escape(self)}</a>'


def _linked_name(line: LineRate) -> str:
    if line.folder is None:
        return line.name
    link = _Link(line.name)
    link.target = f"{line.folder}/report.html"
    return link


def _cells(estimate: Estimate | None, sampled: bool = True) -> tuple[Cell, ...]:
    return estimate_cells(estimate, sampled) if estimate else (None,) * (3 if sampled else 1)


def _answer(result: NetworkResult) -> str:
    yearly, length_km = result.outages_per_yr, result.length_km
    if not (yearly and length_km):
        worst = result.lines[0].rates_per_100km_yr["total"]
        return f"Up to {number(worst.value)} outages per 100 km a year{interval(worst)}"
    if not yearly.value and yearly.high:
        return f"No outage seen on {length_km:,.6g} km: fewer than {number(yearly.high, 2)} a year"
    return f"{number(yearly.value)} outages a year on {length_km:,.6g} km{interval(yearly)}"


def _details(result: NetworkResult) -> Iterator[str]:
    if result.failed:
        files = some_of([each.file for each in result.failed])
        yield f"This leaves out what could not be rated: {files}."
    measured = [(line.outages_per_yr.value, line) for line in result.lines if line.outages_per_yr]
    if mean := result.total_per_100km_yr:
        over = f", over the {len(measured):,} of {len(result.lines):,} lines whose length is known"
        yield (
            f"That is {number(mean.value)} per 100 km a year{interval(mean)}"
            f"{over * (len(measured) < len(result.lines))}."
        )
    if len(measured) > 1 and result.outages_per_yr and result.outages_per_yr.value:
        most, line = max(measured, key=lambda each: each[0])
        percent = number(100 * most / result.outages_per_yr.value, 2)
        yield f"{line.name} ({line.file}) has the most: {number(most)} a year, or {percent}%."
    if strokes := sum(line.strokes for line in result.lines):
        yield (
            f"{strokes:,} strokes were simulated. The intervals cover sampling alone, not the"
            " doubt in the inputs and models."
        )


def _ranking(result: NetworkResult) -> Sheet:
    sampled = any(line.strokes for line in result.lines)
    columns = {"rank": "Rank", "line": "Line", "file": "File", **estimate_columns(sampled)}
    columns |= {"length_km": "km", "outages_per_yr": "A year"}
    # Not commonpath, which refuses a mix of absolute and relative paths.
    alike = commonprefix([line.file for line in result.lines])  # noqa: RUF071
    folder = alike[: alike.rfind("/") + 1]

    def figures(rate: Estimate, km: float | None, yearly: Estimate | None) -> tuple[Cell, ...]:
        return (*estimate_cells(rate, sampled), km, *_cells(yearly, False))

    rows: list[tuple[Cell, ...]] = [
        (
            line.rank,
            _linked_name(line),
            line.file.removeprefix(folder),
            *figures(line.rates_per_100km_yr["total"], line.length_km, line.outages_per_yr),
        )
        for line in result.lines
    ]
    if mean := result.total_per_100km_yr:
        rows.append(
            (None, "Network", None, *figures(mean, result.length_km, result.outages_per_yr))
        )
    note = "The highest rate comes first." + f" The files are in {folder}" * bool(folder)
    return Sheet("ranking", "Lines", columns, rows, note)


def _lines_sheet(result: NetworkResult) -> Sheet:
    """For files. It has no row of totals, which sorting or summing would trip over."""
    columns = [
        *("rank", "line", "file", "method", "length_km"),
        *(f"outages{bound}_per_100km_yr" for bound in _BOUNDS),
        *(f"outages{bound}_per_yr" for bound in _BOUNDS),
        *(f"{mechanism}_per_100km_yr" for mechanism in MECHANISMS),
        *("flashes_to_line_per_100km_yr", "strokes", "folder"),
    ]
    rows = [
        (
            *(line.rank, line.name, line.file, line.method, line.length_km),
            *_cells(line.rates_per_100km_yr["total"]),
            *_cells(line.outages_per_yr),
            *(_cells(line.rates_per_100km_yr.get(each))[0] for each in MECHANISMS),
            *(line.flashes_to_line_per_100km_yr, line.strokes, line.folder),
        )
        for line in result.lines
    ]
    return Sheet("lines", "Lines", dict(zip(columns, columns, strict=True)), rows)


def _left_out(result: NetworkResult) -> list[Sheet]:
    failed = [(", ".join(files), text) for text, (_, files) in by_problem(result.failed).items()]
    skipped: dict[str, list[str]] = {}
    for each in result.skipped:
        skipped.setdefault(each.why, []).append(each.file)
    sheets = [
        Sheet("failed", "Not rated", {"file": "File", "problem": "Problem"}, failed),
        Sheet(
            "skipped",
            "Passed over",
            {"file": "File", "why": "Why"},
            [(some_of(files), why) for why, files in skipped.items()],
        ),
    ]
    return [each for each in sheets if each.rows]


def _sheets(result: NetworkResult) -> list[Sheet]:
    """All of them every time, so that none is left over from an earlier run."""

    def listing(name: str, column: str, rows: list[tuple[str, str]]) -> Sheet:
        return Sheet(name, name, {"file": "file", column: column}, rows)

    return [
        _lines_sheet(result),
        listing("failed", "problem", [(e.file, str(p)) for e in result.failed for p in e.problems]),
        listing("skipped", "why", [(each.file, each.why) for each in result.skipped]),
        listing("warnings", "warning", [(e.file, w) for e in result.lines for w in e.warnings]),
        assumptions_sheet(plain(result.assumptions)),
    ]


def _chapters(result: NetworkResult) -> list[Chapter]:
    from keraunic.reports.network import plots as network_plots

    chapters = [Chapter("Ranking", [network_plots.ranking(result), _ranking(result)])]
    if left_out := _left_out(result):
        chapters.insert(0 if result.failed else 1, Chapter("Files left out", left_out))
    shared = replace(assumptions_sheet(plain(result.assumptions)), title="Shared by all lines")
    effects = "; ".join(each[0].lower() + each[1:] for each in result.not_modelled)
    own = "Each line's own report has the rest of its models and values."
    parts: list[Sheet | str] = [shared, own, f"Not modelled on any line: {effects}.", LINE_SOURCES]
    return [*chapters, Chapter("Assumptions", parts)]


def report(result: NetworkResult) -> Report:
    warnings: list[str] = list(result.warnings[:_MOST_WARNINGS])
    if more := len(result.warnings[_MOST_WARNINGS:]):
        warnings.append(f"And {more:,} more: --json and the files of --out hold them all.")
    return Report(
        name=result.name,
        subject="Lightning outage rates",
        answer=_answer(result),
        details=list(_details(result)),
        warnings=warnings,
        brief=[_ranking(result), *_left_out(result)],
        chapters=lambda: _chapters(result),
        sheets=lambda: _sheets(result),
    )
