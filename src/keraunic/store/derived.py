"""What follows from a store's contents. It is a cache, which any version may make anew."""

import json
import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from keraunic._version import __version__
from keraunic.arrays import Records
from keraunic.observed.ledger import EMPTY, StrikeLedger
from keraunic.store.database import StoreError, connect, transaction, worded_errors
from keraunic.store.ratings import RatingCache

_LAYOUT = 5  # Raise it whenever what is kept here, or how it is computed, changes.
_SCHEMA = """
PRAGMA journal_mode = WAL;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS documents (key TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS ledgers (line TEXT PRIMARY KEY, basis TEXT, manifest TEXT, file TEXT);
CREATE TABLE IF NOT EXISTS lines (
    id TEXT PRIMARY KEY, fingerprint TEXT, file TEXT, summary TEXT, basics TEXT, outline TEXT,
    page TEXT, sets BLOB);
CREATE TABLE IF NOT EXISTS outages (
    id TEXT PRIMARY KEY, line TEXT, time_ns INTEGER, verdict TEXT, summary TEXT, page TEXT);
CREATE INDEX IF NOT EXISTS outages_by_line ON outages (line, time_ns);
CREATE INDEX IF NOT EXISTS outages_by_time ON outages (time_ns);
COMMIT;
"""


class Derived:
    def __init__(self, store_folder: Path) -> None:
        self.folder = store_folder / "derived" / f"{__version__}-{_LAYOUT}"
        self._path = self.folder / "results.sqlite"
        self.ratings = RatingCache(self.folder / "ratings")

    def prepare(self) -> None:
        """Clears away other versions' results, and this one's if they are damaged."""
        for other in (each for each in self.folder.parent.glob("*") if each != self.folder):
            shutil.rmtree(other, ignore_errors=True)
        try:
            self._create()
        except StoreError:
            shutil.rmtree(self.folder, ignore_errors=True)
            self._create()

    def _create(self) -> None:
        with worded_errors(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            with closing(connect(self._path)) as connection:
                connection.executescript(_SCHEMA)

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Without it each read makes and removes SQLite's log, which is most of its cost."""
        with closing(connect(self._path)) as connection:
            with worded_errors(self.folder):
                connection.execute("SELECT count(*) FROM documents").fetchall()
            yield

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        return transaction(self._path)

    @contextmanager
    def changing(self) -> Iterator[sqlite3.Connection]:
        with transaction(self._path, writes=True) as connection:
            yield connection

    def text(self, key: str) -> str | None:
        """A document's JSON."""
        with self.reading() as connection:
            row = connection.execute("SELECT json FROM documents WHERE key = ?", [key]).fetchone()
        return row and str(row[0])

    def document(self, key: str) -> Any:
        return json.loads(self.text(key) or "null")

    def keep(self, key: str, document: Any) -> None:
        with self.changing() as connection:
            connection.execute("REPLACE INTO documents VALUES (?, ?)", [key, json.dumps(document)])

    def load(self, file: str) -> StrikeLedger:
        return StrikeLedger._make(self.table(file, name) for name in StrikeLedger._fields)

    def table(self, file: str, name: str) -> Records:
        """Mapped and not read, since a page wants only a slice. Its count of rows comes first."""
        with worded_errors(self.folder), (self.folder / f"{file}.{name}.rows").open("rb") as kept:
            count = int.from_bytes(kept.read(8))
            return np.asarray(np.memmap(kept, getattr(EMPTY, name).dtype, "r", 8, count))

    def holds(self, file: str) -> bool:
        try:
            return bool(self.load(file))
        except ValueError:
            return False

    def save(self, ledger: StrikeLedger) -> str:
        file = uuid4().hex
        with worded_errors(self.folder):
            for name, table in ledger._asdict().items():
                with (self.folder / f"{file}.{name}.rows").open("wb") as kept:
                    kept.writelines([len(table).to_bytes(8), table.view(np.uint8).data])
        return file

    def sweep(self, kept: Collection[str]) -> None:
        for path in self.folder.glob("*.rows"):
            if path.name.partition(".")[0] not in kept:
                with suppress(OSError):  # Windows keeps a file that a page has mapped.
                    path.unlink()
