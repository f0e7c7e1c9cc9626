"""The store's SQLite file: its format, its transactions and its locks."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from keraunic.errors import InputError, Problem

STORE_FORMAT = 1
_APPLICATION_ID = 0x4B524E43
_PATIENCE_S, _LOCK_PATIENCE_S = 30, 7200
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS imports (
    id INTEGER PRIMARY KEY AUTOINCREMENT, uid TEXT NOT NULL, kind TEXT NOT NULL, name TEXT NOT NULL,
    imported_at TEXT NOT NULL, options TEXT NOT NULL, reading TEXT NOT NULL,
    count INTEGER NOT NULL, added INTEGER NOT NULL, stated_periods TEXT NOT NULL,
    sha256 TEXT NOT NULL, is_simulated INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS routes (
    import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
    name TEXT NOT NULL, shape TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE, file TEXT NOT NULL,
    first_ns INTEGER NOT NULL, last_ns INTEGER NOT NULL, box_m TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS outages (
    import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE, row INTEGER NOT NULL,
    time_ns INTEGER NOT NULL, logged TEXT NOT NULL, line TEXT NOT NULL, circuit TEXT NOT NULL,
    cause TEXT NOT NULL, precision_s REAL NOT NULL, repeat INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS reviews (
    id INTEGER PRIMARY KEY AUTOINCREMENT, line TEXT NOT NULL, time_ns INTEGER NOT NULL,
    circuit TEXT NOT NULL, repeat INTEGER NOT NULL, verdict TEXT, note TEXT NOT NULL,
    reviewed_at TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS line_files (
    id INTEGER PRIMARY KEY AUTOINCREMENT, import_id INTEGER REFERENCES imports ON DELETE CASCADE,
    line TEXT NOT NULL, name TEXT NOT NULL, title TEXT NOT NULL, has_tower_table INTEGER NOT NULL,
    stamp TEXT NOT NULL, first_tower TEXT, attached_at TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS line_file_parts (
    line_file INTEGER NOT NULL REFERENCES line_files ON DELETE CASCADE,
    name TEXT NOT NULL, content BLOB NOT NULL, PRIMARY KEY (line_file, name));
CREATE TABLE IF NOT EXISTS state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT OR IGNORE INTO state VALUES ('revision', ''), ('settings', '{{}}');
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {STORE_FORMAT};
"""
_MARKS = """
SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version
"""


class StoreError(InputError):
    """The fault lies with the folder or its disk, and not with what was asked."""


@contextmanager
def worded_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG)
        is_full |= getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        remedy = "Free some space on its disk." if is_full else "Check the folder and its disk."
        cause = f"the store cannot be used ({reason}); this step changed nothing"
        raise StoreError([Problem("", cause, remedy)], str(folder)) from None


def connect(path: Path, patience_s: float = _PATIENCE_S) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=patience_s, isolation_level=None)
    connection.row_factory = sqlite3.Row
    return connection


@contextmanager
def transaction(path: Path, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
    """All of it happens or none. A reader sees one moment, and never waits for a writer."""
    with worded_errors(path.parent), closing(connect(path)) as connection:
        if writes:
            connection.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL")
        connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
        yield connection
        connection.execute("COMMIT")


@contextmanager
def lock(folder: Path, name: str, patience_s: float = _LOCK_PATIENCE_S) -> Iterator[None]:
    """Between processes. SQLite's own lock works on every system, and dies with its holder."""
    with worded_errors(folder):
        holder = connect(folder / f"{name}.lock", patience_s)
    with closing(holder):
        with worded_errors(folder):
            holder.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        yield


def prepare(path: Path) -> None:
    """Makes the file if it is new, and refuses one that this version must not touch."""
    with worded_errors(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(connect(path)) as connection:
            application, version, tables = connection.execute(_MARKS).fetchone()
            if not tables:
                with lock(path.parent, "create"):
                    connection.execute("PRAGMA journal_mode = WAL")
                    connection.executescript(f"BEGIN IMMEDIATE; {_SCHEMA} COMMIT;")
                return
    if application != _APPLICATION_ID:
        raise InputError(
            [Problem("", "is not a keraunic store", "Choose another folder.")], str(path)
        )
    if version > STORE_FORMAT:
        cause = f"has format {version}, and this version reads format {STORE_FORMAT} only"
        raise InputError([Problem("", cause, "Upgrade keraunic.")], str(path))
