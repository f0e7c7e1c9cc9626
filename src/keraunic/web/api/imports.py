"""Uploads, their previews, imports and undo."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.requests import ClientDisconnect

from keraunic.errors import InputError
from keraunic.store.options import READING_OPTIONS, Kind, misplaced
from keraunic.web.api.answers import Format, Wait, as_file, as_job, as_json
from keraunic.web.problems import RefusedError, not_found
from keraunic.web.site import Here, ServerState
from keraunic.web.uploads import MOST_WAITING, Uploads

router = APIRouter(tags=["imports"])

_RAW = {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


class UploadedFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    upload: str = Field(description="The id that the upload was given")
    kind: Kind | None = Field(None, description="Guessed if it is null")
    options: dict[str, Any] = Field({}, description=f"Any of: {', '.join(READING_OPTIONS)}")


class UploadedFiles(BaseModel):
    model_config = ConfigDict(extra="forbid")

    files: list[UploadedFile] = Field(min_length=1, max_length=MOST_WAITING)


@router.post("/uploads", openapi_extra={"requestBody": _RAW})
async def upload(
    site: Here,
    request: Request,
    name: Annotated[str, Query(max_length=1000, description="The file's name")],
    beside: Annotated[
        str | None, Query(description="For a .dbf, .shx, .prj or .cpg: the id of its .shp")
    ] = None,
) -> dict[str, Any]:
    """The body is the file, of at most 2 GB. It waits for 6 hours, or until the server stops."""
    stated_bytes = int(request.headers.get("content-length", 0))
    try:
        path, size_bytes = await Uploads(site.scratch).receive(
            name, beside, request.stream(), stated_bytes
        )
    except ClientDisconnect:
        raise RefusedError(400, "The upload was cut short", "Send it again.") from None
    return {"id": path.parent.name, "name": path.name, "size_bytes": size_bytes}


@router.delete("/uploads/{upload_id}")
def discard(site: Here, upload_id: str) -> dict[str, str]:
    Uploads(site.scratch).discard(upload_id)
    return {"id": upload_id}


def _located(site: ServerState, given: UploadedFiles) -> list[dict[str, Any]]:
    if problems := [each for file in given.files for each in misplaced(file.options)]:
        raise InputError(problems)
    uploads = Uploads(site.scratch)
    return [dict(each) | {"path": str(uploads.path(each.upload))} for each in given.files]


@router.post("/imports/preview")
def preview(site: Here, given: UploadedFiles, wait: Wait = False) -> Response:
    """A job that stores nothing. Its result has `files`, each with its `reading` or its `error`.

    `asks` are the options that would settle its messages, `asks_columns` the fields whose columns
    to name, and `choices` what some options could be.
    """
    return as_job(site, "tasks.imports:preview", wait, files=_located(site, given))


@router.post("/imports")
def import_uploads(site: Here, given: UploadedFiles, wait: Wait = False) -> Response:
    """A job that stores all of the files or none. Its result has `imports`, one for each."""
    return as_job(site, "tasks.imports:store_uploads", wait, files=_located(site, given))


@router.post("/imports/example")
def import_example(site: Here, wait: Wait = False) -> Response:
    """A job that stores the simulated example with its line file. It never joins real data."""
    return as_job(site, "tasks.imports:store_example", wait)


@router.get("/imports")
def imports(
    site: Here,
    most: Annotated[int, Query(ge=0, le=1000)] = 100,
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    """The latest first. Of a file's `count` of lines, strokes or outages, `added` were new."""
    count = sum(site.store.overview().counts.values())
    return as_json(json.dumps({"count": count, "imports": site.store.imports(most, skip)}))


@router.get("/imports.{form}")
def export_imports(site: Here, form: Format) -> Response:
    return as_file("imports", map(_flat, site.store.imports()), form)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    reading = record.pop("reading")
    return record | {
        "options": json.dumps(record["options"], ensure_ascii=False),
        "layout": reading["layout"],
        "set_aside": sum(each["count"] for each in reading["set_aside"]),
        "warnings": " ".join(reading["warnings"]),
    }


@router.delete("/imports/{import_id}")
def undo(site: Here, import_id: Annotated[int, Path(ge=0, le=10**18)]) -> dict[str, int]:
    """What another import also holds stays, and so do reviews. The results then follow."""
    if not site.store.undo(import_id):
        raise not_found("import")
    return {"id": import_id}
