"""Studies of a line or pilot file: examples, keys, checks, runs and their files."""

from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, StrictStr

from keraunic import examples as packaged
from keraunic.errors import InputError, Problem
from keraunic.io.text import encoding_of, only_files, plain_text, read_bytes
from keraunic.results.answers import DEFAULT_SEED
from keraunic.web.api.answers import as_json
from keraunic.web.problems import not_found
from keraunic.web.site import Here
from keraunic.web.study.checker import Checker
from keraunic.web.study.runs import Runs, StudyRun

router = APIRouter(prefix="/studies", tags=["studies"])

Study = Literal["rate", "surge", "angle", "plan", "pilot"]
Text = Annotated[StrictStr, Field(max_length=2_000_000)]
Step = Annotated[StrictStr, Field(max_length=200)] | Annotated[StrictInt, Field(ge=0)]

_MOST_BYTES = 2_000_000
_UPLOAD = Path("The uploaded file")
_RAW_BODY = {"requestBody": {"content": {"application/octet-stream": {}}, "required": True}}
_REPORT_POLICY = (
    "sandbox allow-same-origin; default-src 'none'; img-src data:; style-src 'unsafe-inline';"
    " frame-ancestors 'self'"
)
_checker, _runs = Checker(), Runs()


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class KeyEdit(_Strict):
    key: list[Step] = Field(
        min_length=1,
        max_length=8,
        description='As ["wire", 0, "x_m"]. Rows count from 0, and one past the last adds a row.',
    )
    value: Text | None = Field(
        description="As typed: TOML, or a bare word. Null removes the key or the row."
    )


class Draft(_Strict):
    text: Text
    changes: list[KeyEdit] = Field([], max_length=1000, description="Made in turn.")
    study: Study | None = Field(None, description="Whose checks: rate, or pilot for a pilot file.")


class StudyRequest(_Strict):
    text: Text
    study: Study
    critical: StrictBool = Field(False, description="For surge: find the critical current too.")
    seed: StrictInt = Field(DEFAULT_SEED, ge=0, lt=2**53)


@router.get("/examples")
def examples() -> dict[str, str]:
    """Each name, with what it is."""
    return packaged.summaries()


@router.get("/examples/{name}")
def example(name: str) -> dict[str, str]:
    if name not in packaged.summaries():
        raise not_found("example")
    return {"text": packaged.example(name)}


@router.get("/keys")
async def keys() -> Response:
    """For `line` and `pilot` files, each key by its dotted path.

    Its `type` is number, text, switch, choice, value (any TOML), table or rows.
    """
    return as_json(await _checker.ask("keys"))


@router.post("/decode", openapi_extra=_RAW_BODY)
async def decode(request: Request) -> dict[str, str]:
    """From a file's bytes to its `text`, and the `encoding` in which it was read."""
    return await run_in_threadpool(_decoded, await request.body())


def _decoded(raw: bytes) -> dict[str, str]:
    try:
        with only_files({_UPLOAD: raw}):
            encoding = encoding_of(read_bytes(_UPLOAD, _MOST_BYTES), _UPLOAD)
        return {"text": plain_text(raw, encoding).removeprefix("\ufeff"), "encoding": encoding}
    except InputError as error:
        raise InputError(error.problems, str(_UPLOAD)) from None


@router.post("/check")
async def check(draft: Draft) -> Response:
    """The changed `text`, its `kind`, its `document` and its `problems`, which are no error here.

    `document` is null where the text is not sound TOML. Such a text takes no changes.
    """
    return as_json(await _checker.ask("check", **draft.model_dump()))


@router.post("/runs", status_code=202)
async def start(site: Here, order: StudyRequest) -> dict[str, Any]:
    """Answers as `/runs/{run_id}` does. Follow or cancel it at `/api/jobs/{id}`."""
    if order.critical and order.study != "surge":
        raise InputError([Problem("critical", "goes with surge", "Leave it out.")])
    await _checker.ask("require", text=order.text, study=order.study)
    return _described(await run_in_threadpool(_runs.start, site, order.model_dump()))


@router.get("/runs/{run_id}")
def run(run_id: str) -> dict[str, Any]:
    """What was ordered, and its job's state. Once it is done, `result.files` names its files."""
    return _described(_runs.get(run_id))


def _described(run: StudyRun) -> dict[str, Any]:
    return run.job.status | run.order


@router.get("/runs/{run_id}/{name}")
def run_file(run_id: str, name: str) -> FileResponse:
    """What `--out` writes, and the input."""
    path = _runs.get(run_id).file(name)
    if name == "report.html":
        return FileResponse(path, headers={"Content-Security-Policy": _REPORT_POLICY})
    return FileResponse(path, filename=name)
