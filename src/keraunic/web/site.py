"""What one running server holds, and how it keeps the results up with the store."""

import shutil
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request

from keraunic.errors import InputError, Problem
from keraunic.files.store.database import lock, worded_errors
from keraunic.files.store.derived import Derived
from keraunic.files.store.records import Store
from keraunic.web.jobs import Job, Jobs

_LOOK_EVERY_S, _RETRY_AFTER_S = 0.25, 60.0


class Site:
    """`scratch` holds uploads and studies' files. It lasts as long as the server."""

    def __init__(self, folder: Path) -> None:
        self.store, self.derived, self.jobs = Store(folder), Derived(folder), Jobs()
        self._held = ExitStack()
        try:
            self._held.enter_context(lock(folder, "server", patience_s=0))
        except InputError:
            raise InputError(
                [
                    Problem(
                        "",
                        "another server is using this store",
                        "Stop it, or choose another with --data.",
                    )
                ],
                str(folder),
            ) from None
        self.derived.prepare()
        self._held.enter_context(self.derived.kept_open())
        self.scratch = folder / "scratch"
        shutil.rmtree(self.scratch, ignore_errors=True)
        with worded_errors(folder):
            self.scratch.mkdir(exist_ok=True)
        self.settings = self.store.settings()
        self._refresh: Job | None = None
        self._tried = "", 0.0  # A revision that failed is left alone for a while.
        self._stop = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def close(self) -> None:
        self._stop.set()
        self._watcher.join()
        if self._refresh:
            self._refresh.cancel()
        self.jobs.cancel_all()
        shutil.rmtree(self.scratch, ignore_errors=True)
        self._held.close()

    def _watch(self) -> None:
        """It looks at the store itself, since a command may import into it at any time."""
        while not self._stop.wait(_LOOK_EVERY_S):
            with suppress(InputError, OSError):
                self._catch_up()

    def _catch_up(self) -> None:
        revision = self.store.revision()
        if (self._refresh and self._refresh.is_running) or revision == self._shown():
            return
        if self._tried[0] == revision and time.monotonic() < self._tried[1]:
            return
        self._tried = revision, time.monotonic() + _RETRY_AFTER_S
        self._refresh = Job("refresh:refresh", {"folder": str(self.store.folder)})

    def _shown(self) -> str | None:
        """The revision of the results. An empty store needs none computed."""
        try:
            return self.derived.document("revision") or ""
        except InputError:
            return None

    def status(self) -> dict[str, Any]:
        (counts, revision), shown = self.store.overview(), self._shown()
        job = self._refresh.status if self._refresh and revision != shown else {}
        return {
            "revision": shown,
            "is_current": revision == shown,
            "done": job.get("done", 0),
            "planned": job.get("planned", 0),
            "error": job.get("error"),
            "imports": counts,
        }


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


Here = Annotated[Site, Depends(_site)]
