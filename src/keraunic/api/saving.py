"""A result's files."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from pydantic_core import to_json

from keraunic.errors import Problem, WrongTypeError
from keraunic.io.arguments import as_path
from keraunic.io.result_folder import write_result
from keraunic.reports.content import Report

# By the result's class. Each is loaded on demand, so that no command waits for another's libraries.
_REPORTS = {
    "RateResult": "rate.report",
    "SurgeResult": "surge.report",
    "ResponseResult": "response.report",
    "AngleResult": "angle.report",
    "Comparison": "rate.compare",
    "CorrelateResult": "correlate.report",
    "PilotResult": "pilot.report",
    "PlanResult": "plan.report",
    "NetworkResult": "network.report",
    "Sweep": "sweep.report",
}


class StudyResult(Protocol):
    """The result of any study."""

    def to_dict(self) -> dict[str, Any]: ...


def report_of(result: StudyResult) -> Report:
    for kind in type(result).__mro__:
        if name := _REPORTS.get(kind.__name__):
            report: Report = import_module(f"keraunic.reports.{name}").report(result)
            return report
    cause = f"{type(result).__name__} is not the result of a study"
    raise WrongTypeError([Problem("result", cause, "Give what `rate` or another study returns.")])


def as_json(document: dict[str, Any]) -> str:
    """Plain ASCII, which no console's code page can spoil."""
    return to_json(document, indent=2, ensure_ascii=True).decode()


def files_of(result: StudyResult) -> dict[str, bytes]:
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


def save(result: StudyResult, folder: str | os.PathLike[str]) -> Path:
    """Write what `--out` writes: the report, the JSON and the tables. Returns the report's path.

    Files that an earlier result left there, and that nobody has changed, are removed.
    """
    write_result(as_path("folder", folder), files_of(result))
    return Path(folder) / "report.html"
