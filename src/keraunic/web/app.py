"""The application: its routes, its pages and its answers to bad input."""

import json
import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from xstatic.pkg import leaflet

from keraunic._version import __version__
from keraunic.errors import InputError
from keraunic.schema.errors import worded
from keraunic.web.api import climatology, imports, line_files, lines, outages, service, studies
from keraunic.web.guard import Guard
from keraunic.web.problems import RefusedError, described, status_of
from keraunic.web.site import ServerState

# The Windows registry may say otherwise, and a browser then refuses the script or the style.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}
_STATIC = Path(__file__).parent / "static"
_VIEWS = (
    "/",
    "/lines/{key}",
    "/outages",
    "/outages/{key}",
    "/climatology",
    "/imports",
    "/settings",
    "/study",
    "/study/{key}",
)


class _Ascii(JSONResponse):
    """A message may quote broken text, which only escapes can carry."""

    def render(self, content: object) -> bytes:
        return json.dumps(content).encode()


def _refused(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        places = [".".join(map(str, each["loc"][1:])) or "request" for each in error.errors()]
        error = InputError(map(worded, places, ({"input": None, **e} for e in error.errors())))  # type: ignore[arg-type]
    if isinstance(error, HTTPException):
        error = RefusedError(error.status_code, str(error.detail))
    assert isinstance(error, InputError)
    return _Ascii(described(error), status_of(error))


async def _page() -> FileResponse:
    return FileResponse(_STATIC / "index.html")


def application(site: ServerState, token: str | None = None) -> FastAPI:
    for ending, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, ending)
    app = FastAPI(
        title="keraunic",
        version=__version__,
        description="Bad input gets a 4xx with `message` and `problems`, in the command's words.",
        docs_url=None,  # Its page would fetch scripts from another host.
        redoc_url=None,
    )
    app.state.site = site
    for module in (service, lines, line_files, outages, climatology, imports, studies):
        app.include_router(module.router, prefix="/api")
    for view in _VIEWS:
        app.get(view, include_in_schema=False)(_page)
    app.mount("/static/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.mount("/static", StaticFiles(directory=_STATIC))
    for kind in (InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refused)
    app.add_middleware(Guard, token=token, tiles_url=lambda: site.settings.tiles_url)
    return app
