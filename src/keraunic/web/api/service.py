"""The server's state, its settings and its tasks."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from keraunic._version import __version__
from keraunic.errors import InputError
from keraunic.store.settings import Settings
from keraunic.studies.correlate.options import conflicts
from keraunic.web.site import Here

router = APIRouter(tags=["service"])


@router.get("/status")
async def status(site: Here) -> dict[str, Any]:
    """`is_current` is false while the results lag behind a change. `revision` changes with them.

    `is_rating` is true while they wait only for a line file's rating.
    """
    return {"version": __version__, **site.status()}


@router.get("/settings")
async def settings(site: Here) -> Settings:
    return site.settings


@router.put("/settings")
def set_settings(site: Here, settings: Settings) -> Settings:
    """Replaces them all. The results then follow."""
    if problems := list(conflicts(settings.options)):
        raise InputError(problems)
    site.store.set_settings(settings)
    site.settings = settings
    return settings


@router.get("/jobs/{job_id}")
def job(site: Here, job_id: str, wait_s: Annotated[float, Query(ge=0, le=5)] = 0) -> dict[str, Any]:
    """`state` is running, done, failed or cancelled, with its progress, `result` or `error`."""
    return site.jobs.get(job_id).wait(wait_s)


@router.delete("/jobs/{job_id}")
def cancel(site: Here, job_id: str) -> dict[str, Any]:
    (job := site.jobs.get(job_id)).cancel()
    return job.status
