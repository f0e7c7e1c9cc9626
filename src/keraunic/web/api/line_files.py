"""A line's line file, which gives it a prediction."""

from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field

from keraunic.store import line_files
from keraunic.web.api.answers import Wait, as_job
from keraunic.web.api.lines import stored
from keraunic.web.problems import not_found
from keraunic.web.site import Here
from keraunic.web.uploads import Uploads

router = APIRouter(prefix="/lines/{line_id}/line-file", tags=["line files"])


class Laying(BaseModel):
    model_config = ConfigDict(extra="forbid")

    first_tower: Literal["start", "end"] | None = Field(
        None, description="Where on the route a tower table with no positions begins"
    )


class LineFileUploads(Laying):
    uploads: list[str] = Field(
        min_length=1,
        max_length=100,
        description="The ids of one .toml line file and of the files that it names, in any order",
    )


@router.get("")
def line_file(site: Here, line_id: str) -> dict[str, Any]:
    """`state` is none, rating, rated, or failed with an `error`.

    The line's `prediction` is of this file once it has the same `stamp` and `first_tower`.
    """
    stored(site, line_id, "id")
    found, sizes = line_files.described(site.store, line_id)
    if not found:
        return {"state": "none", "files": []}
    shown = {k: v for k, v in found._asdict().items() if k != "id"}
    files = [{"name": name, "size_bytes": size} for name, size in sizes.items()]
    return site.rating(found.stamp) | shown | {"files": files}


@router.put("")
def attach(site: Here, line_id: str, given: LineFileUploads, wait: Wait = True) -> Response:
    """A job that checks the files, and keeps all or none in place of any earlier ones.

    The rating and the line's `prediction` then follow by themselves.
    """
    stored(site, line_id, "id")
    paths = [str(Uploads(site.scratch).path(each)) for each in given.uploads]
    task = "tasks.line_files:attach"
    return as_job(site, task, wait, line=line_id, paths=paths, first_tower=given.first_tower)


@router.patch("")
def lay(site: Here, line_id: str, given: Laying) -> dict[str, Any]:
    """Changes the option, which takes no new rating."""
    with site.store.changing() as connection:
        if not line_files.set_first_tower(connection, line_id, given.first_tower):
            raise not_found("line file")
    return line_file(site, line_id)


@router.delete("")
def remove(site: Here, line_id: str) -> dict[str, str]:
    with site.store.changing() as connection:
        if not line_files.detach(connection, line_id):
            raise not_found("line file")
    return {"id": line_id}


@router.get("/{name}")
def download(site: Here, line_id: str, name: str) -> Response:
    """One of its `files`, byte for byte as it came."""
    if (content := line_files.content_of(site.store, line_id, name)) is None:
        raise not_found("file")
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}
    return Response(content, media_type="application/octet-stream", headers=headers)
