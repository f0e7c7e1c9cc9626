"""What is said of a study repeated over a grid."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from keraunic.reports.content import (
    Cell,
    Chapter,
    Report,
    Sheet,
    assumptions_chapter,
    assumptions_sheet,
    setting,
)
from keraunic.reports.rate_report import label
from keraunic.studies.sweep import Sweep


class Column(NamedTuple):
    name: str
    heading: str
    value: Cell


def _rate_columns(result: Mapping[str, Any]) -> Iterator[Column]:
    rates = dict(result["rates_per_100km_yr"])
    total = rates.pop("total")
    yield Column("total_per_100km_yr", "Outages per 100 km·yr", total["value"])
    yield Column("low_per_100km_yr", "95 % low", total["low"])
    yield Column("high_per_100km_yr", "95 % high", total["high"])
    for name, each in rates.items():
        yield Column(f"{name}_per_100km_yr", label(name), each["value"])


def _surge_columns(result: Mapping[str, Any]) -> Iterator[Column]:
    def peak_kv(*extremes: Mapping[str, float]) -> float:
        return max(abs(kv) for each in extremes for kv in each.values())

    if result["critical_current_ka"] is not None:
        critical_ka = float(result["critical_current_ka"])
        yield Column("critical_current_ka", "Critical current, kA", critical_ka)
    yield Column(
        "insulator_peak_kv", "Insulator peak, kV", peak_kv(*result["insulator_kv"].values())
    )
    yield Column("tower_top_peak_kv", "Tower top peak, kV", peak_kv(result["tower_top_kv"]))
    yield Column("flashovers", "Flashovers", len(result["flashovers"]))


def _cell(value: Any, as_text: bool) -> Cell:
    return setting(value) if as_text or type(value) not in (int, float) else value


def sweep_report(sweep: Sweep) -> Report:
    first, keys = sweep.runs[0].result, list(sweep.runs[0].set)
    is_rate = "rates_per_100km_yr" in first
    found = [list((_rate_columns if is_rate else _surge_columns)(run.result)) for run in sweep.runs]
    columns = {each.name: each.heading for row in found for each in row}
    values = [[{c.name: c.value for c in row}.get(name) for name in columns] for row in found]

    def table(as_text: bool) -> Sheet:
        """People see the varied values as typed, not rounded like results."""
        rows = [
            [number, *(_cell(run.set[key], as_text) for key in keys), *row]
            for number, (run, row) in enumerate(zip(sweep.runs, values, strict=True), 1)
        ]
        return Sheet("runs", "Runs", {"run": "Run"} | {key: key for key in keys} | columns, rows)

    def chapters() -> list[Chapter]:
        from keraunic.reports.sweep_plots import curves

        heading = next(iter(columns.values()))
        _, parts = assumptions_chapter(first)
        return [
            Chapter("Results", [curves(sweep, heading, values, is_rate), table(True)]),
            Chapter("Assumptions of the first run", parts),
        ]

    warnings = list(sweep.warnings)
    if len(values) > 1 and all(row == values[0] for row in values):
        warnings.append("Every run gives the same figures: these keys play no part in them.")
    return Report(
        name=sweep.name,
        subject="Lightning outage rate" if is_rate else "One lightning stroke",
        answer=f"{len(sweep.runs)} run{'s' * (len(sweep.runs) > 1)} over {' and '.join(keys)}",
        details=[],
        warnings=warnings,
        brief=[table(True)],
        chapters=chapters,
        sheets=lambda: [table(False), assumptions_sheet(first["assumptions"])],
    )
