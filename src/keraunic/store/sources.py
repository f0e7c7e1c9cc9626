"""Files that were imported before, known by their bytes."""

import json
from hashlib import file_digest
from typing import Any, NamedTuple

from keraunic.errors import InputError
from keraunic.io.strokes.archives import Member, Stored, opened
from keraunic.store.records import Store
from keraunic.studies.correlate.options import CorrelateOptions

_PERIODS = ("coverage", "log_period")  # They change nothing in a row.
_SHEETS = ("stroke_sheet", "outage_sheet")  # Each sheet is a file of its own.


class Earlier(NamedTuple):
    id: int
    rows: int
    is_read_alike: bool


def sha256_of(path: Stored) -> str:
    """Empty if it cannot be read, which its reader will put into words."""
    try:
        if not (isinstance(path, Member) or path.is_file()):
            return ""
        with opened(path) as file:
            return file_digest(file, "sha256").hexdigest()
    except (InputError, OSError, ValueError):
        return ""


class Sources:
    def __init__(self, store: Store) -> None:
        self._known: dict[tuple[str, str], list[tuple[int, int, dict[str, Any]]]] = {}
        query = "SELECT kind, sha256, id, count, options FROM imports WHERE sha256 != ''"
        with store.reading() as connection:
            for kind, sha256, import_id, count, options in connection.execute(query):
                known = self._known.setdefault((kind, sha256), [])
                known.append((import_id, count, json.loads(options)))

    def earlier(self, kind: str, sha256: str, options: CorrelateOptions) -> Earlier | None:
        new, found = options.model_dump(mode="json", exclude_defaults=True), []
        for import_id, count, old in self._known.get((kind, sha256), []):
            differing = {e for e in (*old, *new) if old.get(e) != new.get(e) and e not in _PERIODS}
            if differing.isdisjoint(_SHEETS):
                found.append(Earlier(import_id, count, not differing))
        return max(found, key=lambda each: each.is_read_alike, default=None)
