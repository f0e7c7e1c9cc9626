"""The forms in which routes answer: stored JSON as it is, jobs, and tables as files."""

import json
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from pydantic_core import to_json

from keraunic.reports.content import sheet_of
from keraunic.reports.spreadsheets import as_csv, as_xlsx
from keraunic.web.site import ServerState

Format = Literal["csv", "xlsx"]
Wait = Annotated[
    bool, Query(description="Answer when the job has ended, and with a 4xx if it failed")
]

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def as_json(content: Any) -> Response:
    """Text is taken to be JSON already."""
    body = content if isinstance(content, str) else to_json(content, inf_nan_mode="null")
    return Response(body, media_type="application/json")


def as_job(site: ServerState, task: str, wait: bool, **arguments: Any) -> Response:
    """Starts a task on the store."""
    job = site.jobs.start(task, folder=str(site.store.folder), **arguments)
    status = job.wait() if wait else job.status
    if wait and (error := status["error"]):
        return Response(json.dumps(error), status["http_status"], media_type="application/json")
    return as_json(json.dumps(status))


def as_file(name: str, records: Iterable[Mapping[str, Any]], form: Format) -> Response:
    """`name` is ours, never a user's."""
    sheet = sheet_of(name, records)
    content, kind = (as_csv(sheet), "text/csv") if form == "csv" else (as_xlsx([sheet]), _XLSX)
    return Response(
        content,
        media_type=kind,
        headers={"Content-Disposition": f'attachment; filename="{name}.{form}"'},
    )
