"""One task in a process of its own, so that it can be cancelled and never stalls a page.

It reads its order as a line of JSON, and answers in lines of JSON.
"""

import json
import logging
import os
import sys
import threading
import time
import traceback
from importlib import import_module
from typing import TextIO

from keraunic.errors import InputError
from keraunic.web.problems import described, status_of
from keraunic.web.tasks.processes import pipes_to_the_server

_PROGRESS_EVERY_S = 0.1


class _Answers(logging.Handler):
    """What is logged goes to the server too, as notices."""

    def __init__(self, pipe: TextIO) -> None:
        super().__init__()
        self._pipe = pipe

    def say(self, **message: object) -> None:
        self._pipe.write(f"{json.dumps(message)}\n")
        self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.say(notice=record.getMessage())


def _end_with_the_server(orders: TextIO) -> None:
    while os.read(orders.fileno(), 1024):
        pass
    os._exit(1)


def _work(orders: TextIO, answers: _Answers) -> None:
    order = json.loads(orders.readline())
    threading.Thread(target=_end_with_the_server, args=[orders], daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(15)
    logger = logging.getLogger("keraunic")
    logger.addHandler(answers)
    logger.setLevel(logging.INFO)
    last_s = 0.0

    def progress(done: int, planned: int) -> None:
        nonlocal last_s
        if time.monotonic() - last_s > _PROGRESS_EVERY_S:
            last_s = time.monotonic()
            answers.say(done=int(done), planned=int(planned))

    module, _, name = order["task"].partition(":")
    try:
        task = getattr(import_module(f"keraunic.web.{module}"), name)
        answers.say(result=task(**order["arguments"], progress=progress), state="done")
    except InputError as error:
        answers.say(error=described(error), http_status=status_of(error), state="failed")


def main() -> None:
    orders, answers = pipes_to_the_server()
    try:
        _work(orders, _Answers(answers))
    except Exception:
        traceback.print_exc()
        sys.stderr.flush()
        # An ordinary exit closes `orders`, and on Windows that waits for the thread that reads it.
        os._exit(1)


if __name__ == "__main__":
    main()
