"""A result's files."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from keraunic.files.output import write_files
from keraunic.reports.angle_report import angle_report
from keraunic.reports.compare_report import compare_report
from keraunic.reports.content import Report
from keraunic.reports.rate_report import rate_report
from keraunic.reports.response_report import response_report
from keraunic.reports.surge_report import surge_report
from keraunic.reports.sweep_report import sweep_report
from keraunic.studies.angle import AngleResult
from keraunic.studies.compare import Comparison
from keraunic.studies.rate_result import RateResult
from keraunic.studies.response import ResponseResult
from keraunic.studies.surge_result import SurgeResult
from keraunic.studies.sweep import Sweep

Single = RateResult | SurgeResult | ResponseResult | AngleResult | Comparison
Outcome = Single | Sweep

_REPORTS: dict[type, Callable[[Any], Report]] = {
    RateResult: rate_report,
    SurgeResult: surge_report,
    ResponseResult: response_report,
    AngleResult: angle_report,
    Comparison: compare_report,
    Sweep: sweep_report,
}


def report_of(result: Outcome) -> Report:
    return next(report for kind, report in _REPORTS.items() if isinstance(result, kind))(result)


def as_json(document: dict[str, Any]) -> str:
    """Plain ASCII, which no console's code page can spoil."""
    return to_json(document, indent=2, ensure_ascii=True).decode()


def save(result: Outcome, folder: str | os.PathLike[str]) -> Path:
    """Write what `--out` writes: the report, the JSON and the tables. Returns the report's path."""
    from keraunic.reports.page import as_html
    from keraunic.reports.spreadsheets import as_csv, as_xlsx

    report, document = report_of(result), result.to_dict()
    sheets = report.sheets()
    contents = (
        {**report.other_files()}
        | {f"{sheet.name}.csv": as_csv(sheet) for sheet in sheets}
        | {
            "tables.xlsx": as_xlsx(sheets),
            "result.json": f"{as_json(document)}\n".encode(),
            "report.html": as_html(report, document["version"], document["seed"]),
        }
    )
    write_files(Path(folder), contents)
    return Path(folder) / "report.html"
