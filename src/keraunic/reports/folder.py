"""A result's files."""

import json
import os
from pathlib import Path

from keraunic.files.output import write_files
from keraunic.reports.content import Report
from keraunic.reports.rate_report import rate_report
from keraunic.reports.surge_report import surge_report
from keraunic.reports.sweep_report import sweep_report
from keraunic.studies.rate_result import RateResult
from keraunic.studies.surge import SurgeResult
from keraunic.studies.sweep import Sweep

Outcome = RateResult | SurgeResult | Sweep


def report_of(result: Outcome) -> Report:
    if isinstance(result, Sweep):
        return sweep_report(result)
    return rate_report(result) if isinstance(result, RateResult) else surge_report(result)


def as_json(result: Outcome) -> str:
    """Plain ASCII, which no console's code page can spoil."""
    return json.dumps(result.to_dict(), indent=2, allow_nan=False, default=str)


def save(result: Outcome, folder: str | os.PathLike[str]) -> Path:
    """Write what `--out` writes: the report, the JSON and the tables. Returns the report's path."""
    from keraunic.reports.page import as_html
    from keraunic.reports.spreadsheets import as_csv, as_xlsx

    report, document = report_of(result), result.to_dict()
    sheets = report.sheets()
    contents = {f"{sheet.name}.csv": as_csv(sheet) for sheet in sheets} | {
        "tables.xlsx": as_xlsx(sheets),
        "result.json": f"{as_json(result)}\n".encode(),
        "report.html": as_html(report, document["version"], document["seed"]),
    }
    write_files(Path(folder), contents)
    return Path(folder) / "report.html"
