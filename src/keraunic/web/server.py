"""Listening: on this machine alone, or anywhere behind a token."""

import re
import socket
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import uvicorn

from keraunic.errors import InputError, Problem
from keraunic.web.app import application
from keraunic.web.guard import is_loopback
from keraunic.web.site import ServerState

LEAST_TOKEN = 16


def _listener(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=512)
    except (OSError, OverflowError, TypeError) as error:
        cause = f"cannot listen there ({getattr(error, 'strerror', None) or error})"
        remedy = "Choose another --port, or 0 for any free one."
        raise InputError([Problem(f"{host}:{port}", cause, remedy)]) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(
    folder: Path, host: str, port: int, token: str | None, announce: Callable[[str], None]
) -> None:
    """Runs until it is stopped. `announce` is told the address."""
    remedy = f"Give --token, or set KERAUNIC_TOKEN, with {LEAST_TOKEN} characters or more."
    if not (token or is_loopback(host)):
        raise InputError(
            [Problem("--host", "other machines could reach it, so it needs a token", remedy, host)]
        )
    if token and (len(token) < LEAST_TOKEN or not re.fullmatch(r"[\w.~-]+", token, re.ASCII)):
        raise InputError([Problem("--token", "too short, or not plain letters and digits", remedy)])
    with (
        closing(_listener(host, port)) as listener,
        closing(ServerState(folder.absolute())) as site,
    ):
        app = application(site, token)
        config = uvicorn.Config(
            app,
            log_level="warning",
            timeout_graceful_shutdown=2,
            server_header=False,
            lifespan="off",
        )
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])
