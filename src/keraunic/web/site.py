"""What one running server holds, and how it keeps the results up with the store."""

import shutil
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request

from keraunic.errors import InputError, Problem
from keraunic.store.database import lock, worded_errors
from keraunic.store.derived import Derived
from keraunic.store.ratings import revision_with
from keraunic.store.records import Overview, Store
from keraunic.web.tasks.jobs import Job, Jobs
from keraunic.web.tasks.rater import RatingQueue

_LOOK_EVERY_S, _RETRY_AFTER_S = 0.25, 60.0


class ServerState:
    """`scratch` holds uploads and studies' files. It lasts as long as the server."""

    def __init__(self, folder: Path) -> None:
        self.store, self.derived, self.jobs = Store(folder), Derived(folder), Jobs()
        self._held = ExitStack()
        try:
            self._held.enter_context(lock(folder, "server", patience_s=0))
        except InputError:
            cause = "another server is using this store"
            remedy = "Stop it, or choose another with --data."
            raise InputError([Problem("", cause, remedy)], str(folder)) from None
        self.derived.prepare()
        self._held.enter_context(self.derived.kept_open())
        self.scratch = folder / "scratch"
        shutil.rmtree(self.scratch, ignore_errors=True)
        with worded_errors(folder):
            self.scratch.mkdir(exist_ok=True)
        self.settings = self.store.settings()
        self._refresh: Job | None = None
        self._rater = RatingQueue(folder)
        self._tried = "", 0.0  # A revision that failed is left alone for a while.
        self._stop = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def close(self) -> None:
        self._stop.set()
        self._watcher.join()
        if self._refresh:
            self._refresh.cancel()
        self._rater.catch_up([])
        self.jobs.cancel_all()
        shutil.rmtree(self.scratch, ignore_errors=True)
        self._held.close()

    def _watch(self) -> None:
        """It looks at the store itself, since a command may import into it at any time."""
        while not self._stop.wait(_LOOK_EVERY_S):
            with suppress(InputError, OSError):
                self._catch_up()

    def _catch_up(self) -> None:
        overview = self.store.overview()
        self._rater.catch_up(self.derived.ratings.due(overview.stamps))
        revision = self._wanted(overview)
        if (self._refresh and self._refresh.is_running) or revision == self._shown():
            return
        if self._tried[0] == revision and time.monotonic() < self._tried[1]:
            return
        self._tried = revision, time.monotonic() + _RETRY_AFTER_S
        self._refresh = Job("analysis.refresh:refresh", {"folder": str(self.store.folder)})

    def _wanted(self, overview: Overview) -> str:
        return revision_with(overview.revision, self.derived.ratings.rated(overview.stamps))

    def _shown(self) -> str | None:
        """The revision of the results. An empty store needs none computed."""
        try:
            return self.derived.document("revision") or ""
        except InputError:
            return None

    def status(self) -> dict[str, Any]:
        overview = self.store.overview()
        # In this order, so that a rating that ends meanwhile cannot pass for one that is shown.
        due = self.derived.ratings.due(overview.stamps)
        revision, shown = self._wanted(overview), self._shown()
        job = self._rater.status(due)
        if revision != shown:
            job = self._refresh.status if self._refresh else {}
        return {
            "revision": shown,
            "is_current": revision == shown and not due,
            "is_rating": revision == shown and bool(due),
            "done": job.get("done", 0),
            "planned": job.get("planned", 0),
            "error": job.get("error"),
            "imports": overview.counts,
        }

    def rating(self, stamp: str) -> dict[str, Any]:
        """How far a line file's rating has come."""
        if not self.derived.ratings.due([stamp]):
            job = {"error": self.derived.ratings.load(stamp, is_refusal=True), "state": "rated"}
        else:
            job = self._rater.status([stamp]) | {"state": "rating"}
        return {
            "state": "failed" if job.get("error") else job["state"],
            "done": job.get("done", 0),
            "planned": job.get("planned", 0),
            "error": job.get("error"),
        }


async def _site(request: Request) -> ServerState:
    site: ServerState = request.app.state.site
    return site


Here = Annotated[ServerState, Depends(_site)]
