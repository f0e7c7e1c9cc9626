"""Uploaded files that wait to be imported. Each has a folder of its own, named by its id."""

import re
import shutil
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from uuid import uuid4

from starlette.concurrency import run_in_threadpool

from keraunic.io.output import NOT_IN_WINDOWS_NAMES, is_device_name
from keraunic.store.database import worded_errors
from keraunic.web.problems import RefusedError

MOST_BYTES, MOST_WAITING_BYTES, MOST_WAITING = 2 * 10**9, 5 * 10**9, 500
_KEPT_S = 6 * 3600
_RECOUNT_BYTES = 20_000_000
_LONGEST_STEM_BYTES = 110
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg")


def safe_name(name: str) -> str:
    """As near to the user's name as every system allows, since a line may be called after it."""
    last = re.split(r"[/\\]", name)[-1]
    plain = "".join(c if c.isprintable() and c not in NOT_IN_WINDOWS_NAMES else "_" for c in last)
    plain = plain.strip(" .")
    ending = found[0] if (found := re.search(r"(\.[A-Za-z0-9]{1,8}){1,2}$", plain)) else ""
    stem = plain.removesuffix(ending).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    safe = f"{stem}{ending}".strip(" .") or "file"
    return f"_{safe}" if is_device_name(safe) else safe


class Uploads:
    def __init__(self, scratch: Path) -> None:
        self._folder = scratch / "uploads"

    def path(self, upload_id: str) -> Path:
        """Of a Shapefile's files, the .shp."""
        if re.fullmatch("[0-9a-f]{32}", upload_id):
            with suppress(OSError, ValueError):
                return min(
                    (self._folder / upload_id).iterdir(), key=lambda e: e.suffix in _SIDECARS
                )
        raise RefusedError(404, "There is no such upload", "Upload the file again.")

    def discard(self, upload_id: str) -> None:
        shutil.rmtree(self.path(upload_id).parent, ignore_errors=True)

    async def receive(
        self, name: str, beside: str | None, chunks: AsyncIterator[bytes], stated_bytes: int
    ) -> tuple[Path, int]:
        """The file and its size. Nothing is left of one that fails."""
        name = safe_name(name)
        path = self._sidecar(name, beside) if beside else self._folder / uuid4().hex / name
        await run_in_threadpool(self._check_room, stated_bytes, is_another=not beside)
        size_bytes = counted_bytes = 0
        try:
            with worded_errors(self._folder.parent.parent):
                _check_size(name, stated_bytes)
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    async for chunk in chunks:
                        _check_size(name, size_bytes := size_bytes + len(chunk))
                        await run_in_threadpool(file.write, chunk)
                        if size_bytes - counted_bytes > _RECOUNT_BYTES:  # Others may be growing.
                            counted_bytes = size_bytes
                            await run_in_threadpool(self._check_room, 0)
            await run_in_threadpool(self._check_room, 0)
        except BaseException:
            with suppress(OSError):
                path.unlink(missing_ok=True)
                path.parent.rmdir()
            raise
        return path, size_bytes

    def _sidecar(self, name: str, beside: str) -> Path:
        main, ending = self.path(beside), PurePosixPath(name).suffix.lower()
        if main.suffix.lower() != ".shp" or ending not in _SIDECARS:
            raise RefusedError(
                400, f"Only {', '.join(_SIDECARS)} go beside a file, and only a .shp"
            )
        return main.with_suffix(ending)

    def _check_room(self, more_bytes: int, *, is_another: bool = False) -> None:
        """It first clears away what was forgotten."""
        count, waiting_bytes = int(is_another), min(more_bytes, MOST_BYTES)
        for folder in self._folder.glob("*"):
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > _KEPT_S:
                    shutil.rmtree(folder)
                    continue
                count += 1
                waiting_bytes += sum(each.stat().st_size for each in folder.iterdir())
        if count > MOST_WAITING or waiting_bytes > MOST_WAITING_BYTES:
            limit = f"{MOST_WAITING} files or {MOST_WAITING_BYTES / 1e9:g} GB"
            cause = f"The uploads that wait are at their limit of {limit}"
            raise RefusedError(413, cause, "Import or discard some first.")


def _check_size(name: str, size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        cause = f"{name}: is past the limit of {MOST_BYTES / 1e9:g} GB for an upload"
        raise RefusedError(413, cause, "Gzip it, or use the command: keraunic import.")
