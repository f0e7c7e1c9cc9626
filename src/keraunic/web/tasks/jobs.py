"""Tasks that run in processes of their own."""

import json
import threading
from contextlib import suppress
from typing import Any
from uuid import uuid4

from keraunic.web.problems import RefusedError, described, not_found
from keraunic.web.tasks.processes import start

MOST_RUNNING = 6
_MOST_REMEMBERED = 200
_DIED = RefusedError(500, "The task stopped without an answer", "The server's console may say why.")


class Job:
    """`task` is `module:function` within this package. It is also given `progress`."""

    def __init__(self, task: str, arguments: dict[str, Any]) -> None:
        self.id = uuid4().hex
        self._status: dict[str, Any] = {"id": self.id, "state": "running", "done": 0, "planned": 0}
        self._status |= {"notices": [], "result": None, "error": None, "http_status": None}
        self._process = start("worker", in_background=True)
        self._is_cancelled = False
        order = json.dumps({"task": task, "arguments": arguments})
        self._listener = threading.Thread(target=self._listen, args=[order], daemon=True)
        self._listener.start()

    def _listen(self, order: str) -> None:
        ending: dict[str, Any] = {}
        with suppress(OSError, ValueError), self._process as process:
            assert process.stdin and process.stdout
            process.stdin.write(f"{order}\n")
            process.stdin.flush()
            for message in map(json.loads, process.stdout):
                if "state" in message:
                    ending = message
                    break
                if "notice" in message:
                    message = {"notices": [*self._status["notices"][-19:], message["notice"]]}
                self._status = self._status | message
        lost = (
            {"state": "cancelled"}
            if self._is_cancelled
            else {"state": "failed", "error": described(_DIED), "http_status": _DIED.status}
        )
        self._status = self._status | (ending or lost)

    @property
    def status(self) -> dict[str, Any]:
        return self._status

    @property
    def is_running(self) -> bool:
        return bool(self._status["state"] == "running")

    def wait(self, most_s: float | None = None) -> dict[str, Any]:
        self._listener.join(most_s)
        return self._status

    def result(self) -> Any:
        """Waits for it, and raises its refusal."""
        status = self.wait()
        if status["state"] == "done":
            return status["result"]
        first = (status["error"] or described(_DIED))["problems"][0]
        raise RefusedError(status["http_status"] or _DIED.status, first["cause"], first["remedy"])

    def cancel(self) -> None:
        self._is_cancelled = True
        self._process.kill()
        self.wait()


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, task: str, **arguments: Any) -> Job:
        with self._lock:
            if sum(each.is_running for each in self._jobs.values()) >= MOST_RUNNING:
                raise RefusedError(429, f"{MOST_RUNNING} tasks are running", "Wait for one to end.")
            ended = [key for key, each in self._jobs.items() if not each.is_running]
            for key in ended[:-_MOST_REMEMBERED]:
                del self._jobs[key]
            job = Job(task, arguments)
            self._jobs[job.id] = job
            return job

    def get(self, job_id: str) -> Job:
        if (job := self._jobs.get(job_id)) is None:
            raise not_found("task")
        return job

    def cancel_all(self) -> None:
        for job in list(self._jobs.values()):
            job.cancel()
