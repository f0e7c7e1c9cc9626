"""One task in a process of its own, so that it can be cancelled and never stalls a page.

It reads its order as a line of JSON, and answers in lines of JSON.
"""

import json
import logging
import os
import sys
import threading
import time
from importlib import import_module

from keraunic.errors import InputError
from keraunic.web.problems import described

_PROGRESS_EVERY_S = 0.1


def _say(**message: object) -> None:
    assert sys.__stdout__
    sys.__stdout__.write(f"{json.dumps(message)}\n")
    sys.__stdout__.flush()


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
    sys.stdout = sys.stderr  # A stray print must not garble the answers.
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
