"""A result's files."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from pydantic_core import to_json

from keraunic.files.result_folder import write_result
from keraunic.reports.content import Report

# By the result's class. Each is loaded on demand, so that no command waits for another's libraries.
_REPORTS = {
    "RateResult": "rate_report",
    "SurgeResult": "surge_report",
    "ResponseResult": "response_report",
    "AngleResult": "angle_report",
    "Comparison": "compare_report",
    "CorrelateResult": "correlate_report",
    "PilotResult": "pilot_report",
    "PlanResult": "plan_report",
    "NetworkResult": "network_report",
    "Sweep": "sweep_report",
}


class Outcome(Protocol):
    """The result of any study."""

    def to_dict(self) -> dict[str, Any]: ...


def report_of(result: Outcome) -> Report:
    for kind in type(result).__mro__:
        if name := _REPORTS.get(kind.__name__):
            report: Report = getattr(import_module(f"keraunic.reports.{name}"), name)(result)
            return report
    raise TypeError(f"{type(result).__name__} is not the result of a study")


def as_json(document: dict[str, Any]) -> str:
    """Plain ASCII, which no console's code page can spoil."""
    return to_json(document, indent=2, ensure_ascii=True).decode()


def files_of(result: Outcome) -> dict[str, bytes]:
    """The report, the JSON and the tables, by their names."""
    from keraunic.reports.page import as_html
    from keraunic.reports.spreadsheets import as_csv, as_xlsx

    report, document = report_of(result), result.to_dict()
    sheets = report.sheets()
    return (
        {**report.other_files()}
        | {f"{sheet.name}.csv": as_csv(sheet) for sheet in sheets}
        | {
            "tables.xlsx": as_xlsx(sheets),
            "result.json": f"{as_json(document)}\n".encode(),
            "report.html": as_html(report, document["version"], document["seed"]),
        }
    )


def save(result: Outcome, folder: str | os.PathLike[str]) -> Path:
    """Write what `--out` writes: the report, the JSON and the tables. Returns the report's path.

    Files that an earlier result left there, and that nobody has changed, are removed.
    """
    write_result(Path(folder), files_of(result))
    return Path(folder) / "report.html"
