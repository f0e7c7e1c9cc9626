"""The strokes near the lines, and how the outages' candidates differ from the rest."""

import threading
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from keraunic.web.api.answers import Format, as_file, as_json
from keraunic.web.api.lines import stored
from keraunic.web.site import Here

router = APIRouter(tags=["climatology"])

_IN_TURN = threading.Lock()  # Readers who ask at once then share one task.


def _document(
    site: Here, line: Annotated[str, Query(description="A line's id; else all", max_length=40)] = ""
) -> Any:
    if kept := site.derived.document(key := f"climatology {line}"):
        return kept
    if line:
        stored(site, line, "id")
    with _IN_TURN:
        return (
            site.derived.document(key)
            or site.jobs.start(
                "analysis.climate:work_out", folder=str(site.store.folder), line=line
            ).result()
        )


Climate = Annotated[Any, Depends(_document)]


@router.get("/climatology")
async def climatology(document: Climate) -> Response:
    """The `climatology` and `comparison` of `correlate`, and their `statistics` as rows.

    The first request after a change waits while the strokes are read.
    """
    return as_json(document)


@router.get("/climatology.{form}")
def export_climatology(document: Climate, form: Format) -> Response:
    return as_file("statistics", document["statistics"], form)
