"""A process that stays ready to check files, as one is wanted at each keystroke.

The checks load the solver's libraries, and a large file's take seconds. Neither may burden the
server's own process.
"""

import asyncio
import json
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from keraunic.errors import InputError, Problem
from keraunic.web.problems import RefusedError
from keraunic.web.tasks.processes import start

_MOST_S, _IDLE_S = 60.0, 900.0


class Checker:
    """It starts when first asked, and ends with the server or after a long rest."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._timer: threading.Timer | None = None
        self._queue = ThreadPoolExecutor(1)  # Those who wait hold none of the pages' threads.

    async def ask(self, question: str, **arguments: Any) -> Any:
        """`question` is a function of `study_checks`."""
        return await asyncio.wrap_future(self._queue.submit(self._ask, question, arguments))

    def _ask(self, question: str, arguments: dict[str, Any]) -> Any:
        process, line = self._ready(), ""
        assert process.stdin and process.stdout
        self._end_after(process, _MOST_S)
        with suppress(OSError):
            process.stdin.write(f"{json.dumps([question, arguments])}\n")
            process.stdin.flush()
            line = process.stdout.readline()
        if not line.endswith("\n"):
            self._end()
            cause = f"The file's check failed, or took over {_MOST_S:g} s"
            raise RefusedError(422, cause, "Run the study from the command line.")
        self._end_after(process, _IDLE_S)
        answer = json.loads(line)
        if "problems" in answer:
            raise InputError(Problem(**each) for each in answer["problems"])
        return answer["result"]

    def _ready(self) -> "subprocess.Popen[str]":
        if self._process is None or self._process.poll() is not None:
            self._end()
            self._process = start("study.checks")
        return self._process

    def _end_after(self, process: "subprocess.Popen[str]", delay_s: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(delay_s, process.kill)
        self._timer.daemon = True
        self._timer.start()

    def _end(self) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()
        self._process = None
