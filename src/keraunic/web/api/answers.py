"""The forms in which routes answer: stored JSON as it is, and tables as files."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from fastapi import Response
from pydantic_core import to_json

from keraunic.reports.content import sheet_of
from keraunic.reports.spreadsheets import as_csv, as_xlsx

Format = Literal["csv", "xlsx"]

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def as_json(content: Any) -> Response:
    """Text is taken to be JSON already."""
    body = content if isinstance(content, str) else to_json(content, inf_nan_mode="null")
    return Response(body, media_type="application/json")


def as_file(name: str, records: Iterable[Mapping[str, Any]], form: Format) -> Response:
    """`name` is ours, never a user's."""
    sheet = sheet_of(name, records)
    content, kind = (as_csv(sheet), "text/csv") if form == "csv" else (as_xlsx([sheet]), _XLSX)
    return Response(
        content,
        media_type=kind,
        headers={"Content-Disposition": f'attachment; filename="{name}.{form}"'},
    )
