"""Rates a store's line files in the background, one at a time.

It is a task apart from the refresh, since a long table takes minutes and a review must not wait.
"""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from keraunic.web.tasks.jobs import Job

_RETRY_AFTER_S = 60.0


class RatingQueue:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tries: dict[str, tuple[Job, float]] = {}  # By stamp, with when it began.

    def catch_up(self, due: Sequence[str]) -> None:
        """A file that was replaced or removed is given up, and one that failed goes last."""
        for stamp in self._tries.keys() - set(due):
            self._tries.pop(stamp)[0].cancel()
        if not due or any(job.is_running for job, _ in self._tries.values()):
            return
        began_s = {stamp: at_s for stamp, (_, at_s) in self._tries.items()}
        stamp = min(due, key=lambda each: (each in began_s, began_s.get(each, 0)))
        if stamp not in began_s or time.monotonic() > began_s[stamp] + _RETRY_AFTER_S:
            job = Job("tasks.line_files:rate", {"folder": str(self._folder), "stamp": stamp})
            self._tries[stamp] = job, time.monotonic()

    def status(self, stamps: Sequence[str]) -> dict[str, Any]:
        """Of the job that is running for one of these, or else of one that failed."""
        jobs = [found[0] for found in map(self._tries.get, stamps) if found]
        return max(jobs, key=lambda job: job.is_running).status if jobs else {}
