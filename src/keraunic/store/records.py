"""What a store holds, and the small changes to it. Imports are in `importing`."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from keraunic.io.names import name_key
from keraunic.notices import notices_as_json
from keraunic.observed.outages import Outage
from keraunic.observed.periods import Span
from keraunic.observed.routes import Route, RoutePart, RouteTower
from keraunic.store.database import StoreError, lock, prepare, transaction
from keraunic.store.settings import Settings

_FILE = "store.sqlite"


def digest(*parts: object) -> str:
    return sha256(json.dumps(parts).encode()).hexdigest()[:16]


def line_id(name: str) -> str:
    """It stays the same when a line is imported again, and so do the addresses of its pages."""
    return digest(name_key(name))


class OutageKey(NamedTuple):
    """`repeat` tells apart the rows of one log that agree in the rest."""

    line: str
    time_ns: int
    circuit: str
    repeat: int

    @property
    def id(self) -> str:
        return digest(name_key(self.line), self.time_ns, name_key(self.circuit), self.repeat)


class StoredOutage(NamedTuple):
    import_id: int
    outage: Outage
    precision_s: float
    repeat: int


class StoredBatch(NamedTuple):
    """A Parquet file of strokes. The box is its two corners in space."""

    id: int
    import_id: int
    file: str
    span: Span
    box_m: list[list[float]]


class StoredRoute(NamedTuple):
    import_id: int
    shape: str
    route: Route


class Review(NamedTuple):
    """A verdict of None withdraws the earlier ones."""

    verdict: str | None
    note: str
    reviewed_at: str


class Attached(NamedTuple):
    """A line's line file. `title` is its `name` key, and `stamp` follows from its bytes."""

    id: int
    name: str
    title: str
    has_tower_table: bool
    stamp: str
    first_tower: str | None
    attached_at: str


class Overview(NamedTuple):
    counts: dict[str, int]  # Of imports, by kind.
    revision: str
    stamps: list[str]  # Of the line files.


class Contents(NamedTuple):
    """At one moment. Of lines with one name, `routes` has the latest, by its id."""

    revision: str
    settings: Settings
    routes: dict[str, StoredRoute]
    batches: list[StoredBatch]
    outages: list[StoredOutage]
    reviews: dict[str, list[Review]]
    stated: dict[str, dict[int, list[Span]]]  # By kind, and then by import.
    log_options: dict[int, dict[str, Any]]  # Those that each was imported with.
    line_files: dict[str, Attached]


def shape_of(route: Route) -> str:
    parts = [{"feature": e.feature, "lon_lat_deg": e.lon_lat_deg.tolist()} for e in route.parts]
    sizes = {"tower_height_m": route.tower_height_m, "stated_length_km": route.stated_length_km}
    return json.dumps({"parts": parts, "towers": route.towers, **sizes})


def _route(name: str, shape: str) -> Route:
    given = json.loads(shape)
    parts = tuple(RoutePart(np.array(e["lon_lat_deg"]), e["feature"]) for e in given["parts"])
    towers = tuple(RouteTower(*e) for e in given["towers"])
    return Route(name, parts, True, towers, given["tower_height_m"], given["stated_length_km"])


def _reading(kept: dict[str, Any]) -> dict[str, Any]:
    """The first release kept the warnings without their codes."""
    return kept if "notices" in kept else kept | notices_as_json(kept["warnings"])


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _state(connection: sqlite3.Connection, key: str) -> str:
    return str(connection.execute("SELECT value FROM state WHERE key = ?", [key]).fetchone()[0])


def _reviews(
    connection: sqlite3.Connection, where: str = "", *values: object
) -> dict[str, list[Review]]:
    found: dict[str, list[Review]] = {}
    for row in connection.execute(f"SELECT * FROM reviews {where} ORDER BY id", values):
        found.setdefault(OutageKey(*row[1:5]).id, []).append(Review(*row[5:]))
    return found


def attached_in(connection: sqlite3.Connection) -> dict[str, Attached]:
    """By the id of the line."""
    rows = connection.execute(f"SELECT line, {', '.join(Attached._fields)} FROM line_files")
    found = {line_id(line): Attached(*rest) for line, *rest in rows}
    return {k: e._replace(has_tower_table=bool(e.has_tower_table)) for k, e in found.items()}


def holds_store(folder: Path) -> bool:
    return os.path.isfile(folder / _FILE)  # noqa: PTH113 (it never raises)


class Store:
    """Opening one makes it, if the folder has none."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.batches, self._path = folder / "batches", folder / _FILE
        prepare(self._path)

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        return transaction(self._path)

    @contextmanager
    def changing(self) -> Iterator[sqlite3.Connection]:
        """The revision is random, so that a restored backup cannot pass for a later state."""
        with transaction(self._path, writes=True) as connection:
            yield connection
            if connection.total_changes:
                connection.execute(
                    "UPDATE state SET value = ? WHERE key = 'revision'", [uuid4().hex]
                )

    def revision(self) -> str:
        with self.reading() as connection:
            return _state(connection, "revision")

    def settings(self) -> Settings:
        with self.reading() as connection:
            return Settings.model_validate_json(_state(connection, "settings"))

    def set_settings(self, settings: Settings) -> None:
        with self.changing() as connection:
            given = settings.model_dump_json()
            connection.execute("UPDATE state SET value = ? WHERE key = 'settings'", [given])

    def imports(self, most: int = -1, skip: int = 0) -> list[dict[str, Any]]:
        """The latest first. `count` is of a file's lines, strokes or outages."""
        query = """SELECT id, imported_at, kind, name, count, added, is_simulated, options, reading
            FROM imports ORDER BY id DESC LIMIT ? OFFSET ?"""
        with self.reading() as connection:
            rows = connection.execute(query, [most, skip]).fetchall()
        return [
            dict(row)
            | {"is_simulated": bool(row["is_simulated"]), "options": json.loads(row["options"])}
            | {"reading": _reading(json.loads(row["reading"]))}
            for row in rows
        ]

    def simulated(self) -> list[int]:
        """The imports of the packaged example."""
        with self.reading() as connection:
            return [e[0] for e in connection.execute("SELECT id FROM imports WHERE is_simulated")]

    def overview(self) -> Overview:
        with self.reading() as connection:
            counts = connection.execute("SELECT kind, count(*) FROM imports GROUP BY kind")
            stamps = [e[0] for e in connection.execute("SELECT stamp FROM line_files ORDER BY id")]
            return Overview(dict(map(tuple, counts)), _state(connection, "revision"), stamps)

    def undo(self, import_id: int) -> bool:
        """False if there is none such. Reviews and line files stay, for when their lines return."""
        with self.changing() as connection:
            is_gone = (
                connection.execute("DELETE FROM imports WHERE id = ?", [import_id]).rowcount > 0
            )
        with suppress(StoreError), lock(self.folder, "import", patience_s=0):
            self.sweep()  # Or else the import that is running will.
        return is_gone

    def sweep(self) -> None:
        """Removes the batches that no import owns. The caller must hold the import lock."""
        with self.reading() as connection:
            owned = {row[0] for row in connection.execute("SELECT file FROM batches")}
        for path in self.batches.glob("*.parquet"):
            if path.name not in owned:
                with suppress(OSError):
                    path.unlink()

    def review(self, key: OutageKey, verdict: str | None, note: str) -> None:
        with self.changing() as connection:
            connection.execute(
                "INSERT INTO reviews VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                [*key, verdict, note, now()],
            )

    def reviews_of(self, key: OutageKey) -> list[Review]:
        with self.reading() as connection:
            return _reviews(connection, "WHERE time_ns = ?", key.time_ns).get(key.id, [])

    def contents(self) -> Contents:
        with self.reading() as db:
            latest = {
                line_id(row["name"]): row
                for row in db.execute("SELECT * FROM routes ORDER BY rowid")
            }
            stated: dict[str, dict[int, list[Span]]] = {"route": {}, "strokes": {}, "outages": {}}
            for row in db.execute("SELECT id, kind, stated_periods FROM imports"):
                stated[row["kind"]][row["id"]] = [
                    (a, b) for a, b in json.loads(row["stated_periods"])
                ]
            logs = db.execute("SELECT id, options FROM imports WHERE kind = 'outages'").fetchall()
            return Contents(
                _state(db, "revision"),
                Settings.model_validate_json(_state(db, "settings")),
                {
                    k: StoredRoute(r["import_id"], r["shape"], _route(r["name"], r["shape"]))
                    for k, r in latest.items()
                },
                [
                    StoredBatch(
                        r["id"],
                        r["import_id"],
                        r["file"],
                        (r["first_ns"], r["last_ns"]),
                        json.loads(r["box_m"]),
                    )
                    for r in db.execute("SELECT * FROM batches ORDER BY id")
                ],
                [
                    StoredOutage(r[0], Outage(*r[1:7]), *r[7:])
                    for r in db.execute("SELECT * FROM outages ORDER BY rowid")
                ],
                _reviews(db),
                stated,
                {key: json.loads(options) for key, options in logs},
                attached_in(db),
            )
