"""One task in a process of its own, so that it can be cancelled and never stalls a page.

It reads its order as a line of JSON, and answers in lines of JSON.
"""

import json
import logging
import os
import sys
import threading
import time
from functools import cache
from importlib import import_module
from typing import TextIO

from keraunic.errors import InputError
from keraunic.web.problems import described

_PROGRESS_EVERY_S = 0.1


@cache
def _answers() -> TextIO:
    """Apart from standard output, which a library may write to: the plan's solver does."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    return answers


def _say(**message: object) -> None:
    _answers().write(f"{json.dumps(message)}\n")
    _answers().flush()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(notice=record.getMessage())


def _end_with_the_server() -> None:
    while os.read(0, 1024):
        pass
    os._exit(1)


def main() -> None:
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    _answers()
    if hasattr(os, "nice"):
        os.nice(15)
    logger = logging.getLogger("keraunic")
    logger.addHandler(_Notices())
    logger.setLevel(logging.INFO)
    last_s = 0.0

    def progress(done: int, planned: int) -> None:
        nonlocal last_s
        if time.monotonic() - last_s > _PROGRESS_EVERY_S:
            last_s = time.monotonic()
            _say(done=int(done), planned=int(planned))

    module, _, name = order["task"].partition(":")
    try:
        task = getattr(import_module(f"keraunic.web.{module}"), name)
        _say(result=task(**order["arguments"], progress=progress), state="done")
    except InputError as error:
        _say(error=described(error), state="failed")


if __name__ == "__main__":
    main()
