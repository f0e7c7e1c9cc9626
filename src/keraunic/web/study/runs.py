"""The latest runs of studies, and their files."""

import shutil
import threading
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

from keraunic.web.problems import not_found
from keraunic.web.site import ServerState
from keraunic.web.tasks.jobs import Job

MOST_KEPT = 20


class StudyRun(NamedTuple):
    job: Job
    folder: Path
    order: dict[str, Any]

    def file(self, name: str) -> Path:
        """Only a name that the task itself has listed."""
        if name not in (self.job.status["result"] or {}).get("files", ()):
            raise not_found("file")
        return self.folder / name


class Runs:
    """A run goes by its job's id."""

    def __init__(self) -> None:
        self._runs: dict[str, StudyRun] = {}
        self._lock = threading.Lock()

    def start(self, site: ServerState, order: dict[str, Any]) -> StudyRun:
        folder = site.scratch / f"study-{uuid4().hex}"
        job = site.jobs.start("study.task:run", folder=str(folder), **order)
        with self._lock:
            run = self._runs[job.id] = StudyRun(job, folder, order)
            ended = [key for key, each in self._runs.items() if not each.job.is_running]
            for key in ended[: max(len(self._runs) - MOST_KEPT, 0)]:
                shutil.rmtree(self._runs.pop(key).folder, ignore_errors=True)
        return run

    def get(self, run_id: str) -> StudyRun:
        if (run := self._runs.get(run_id)) is None:
            raise not_found("run")
        return run
