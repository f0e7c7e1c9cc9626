"""Who may ask, and what a page may load."""

import ipaddress
import re
from collections.abc import Callable
from hashlib import sha256
from hmac import compare_digest
from urllib.parse import quote, urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from keraunic.web.problems import RefusedError, described

MOST_JSON_BYTES = 3_000_000
UPLOADS = "/api/uploads"  # It streams to the disk, under a limit of its own.
_POLICY = (
    "default-src 'self'; img-src 'self' data: {tiles}; object-src 'none'; base-uri 'none';"
    " form-action 'self'; frame-ancestors 'self'"
)


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


class Guard:
    """Without a token, only names of this machine are answered, which defeats DNS rebinding.

    With one, the token does that, and any name will do.
    """

    def __init__(self, app: ASGIApp, token: str | None, tiles_url: Callable[[], str]) -> None:
        self._app, self._token, self._tiles_url = app, token, tiles_url
        self._pass = sha256(f"cookie {token}".encode()).hexdigest()
        self._cookie = f"keraunic-{sha256(self._pass.encode()).hexdigest()[:8]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._add_headers(MutableHeaders(scope=message))
            await send(message)

        try:
            answer = self._instead(Request(scope))
        except RefusedError as error:
            answer = JSONResponse(described(error), error.status)
        await (answer or self._app)(scope, receive, send_guarded)

    def _add_headers(self, headers: MutableHeaders) -> None:
        tiles = re.match(r"https?://[^/]+", self._tiles_url().replace("{s}.", "*."))
        headers.setdefault(
            "Content-Security-Policy", _POLICY.format(tiles=tiles[0] if tiles else "")
        )
        headers.setdefault("Cache-Control", "no-cache")
        headers["X-Content-Type-Options"] = "nosniff"
        headers["Cross-Origin-Resource-Policy"] = "same-origin"
        headers["Referrer-Policy"] = "strict-origin"

    def _instead(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        if not self._token and not is_loopback(re.sub(r":\d+$", "", host)):
            raise RefusedError(
                400, "This server answers only to localhost", "Open http://127.0.0.1."
            )
        if request.method not in ("GET", "HEAD"):
            _check_write(request, host)
        if not self._token or self._is_admitted(request):
            return None
        if request.method == "GET" and _same(request.query_params.get("token"), self._token):
            return self._admit(request)
        remedy = "Add ?token=TOKEN to the address once, or send it as a Bearer token."
        raise RefusedError(401, "This server needs its token", remedy)

    def _is_admitted(self, request: Request) -> bool:
        by_header = _same(request.headers.get("authorization"), f"Bearer {self._token}")
        has_cookie = _same(request.cookies.get(self._cookie), self._pass)
        return by_header or (has_cookie and "token" not in request.query_params)

    def _admit(self, request: Request) -> Response:
        """The token leaves the address, so that it is not bookmarked or passed on."""
        rest = urlencode(
            [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
        )
        path = "/" + quote(request.scope["path"].lstrip("/"))
        answer = RedirectResponse(f"{path}?{rest}" if rest else path, 303)
        is_secure = request.scope["scheme"] == "https"
        answer.set_cookie(self._cookie, self._pass, httponly=True, samesite="lax", secure=is_secure)
        return answer


def _same(given: str | None, wanted: str) -> bool:
    return compare_digest((given or "").encode(errors="replace"), wanted.encode())


def _check_write(request: Request, host: str) -> None:
    """Browsers say where a request comes from. Scripts say nothing, and are let through."""
    origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
    is_own = (
        site == "same-origin" if site else origin in (None, f"http://{host}", f"https://{host}")
    )
    if not is_own:
        raise RefusedError(403, "Another site may not change anything here")
    if request.scope["path"] == UPLOADS:
        return
    if "transfer-encoding" in request.headers:
        raise RefusedError(411, "The request must state its length", "Send a Content-Length.")
    if int(request.headers.get("content-length", 0)) > MOST_JSON_BYTES:
        raise RefusedError(413, f"The request is past the limit of {MOST_JSON_BYTES // 10**6} MB")
