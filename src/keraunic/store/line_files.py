"""The line file of each line, kept byte for byte with the files that it names."""

import sqlite3
from collections.abc import Mapping
from hashlib import sha256
from typing import NamedTuple

from keraunic.store.records import Attached, Store, attached_in, digest, line_id, now


class Bundle(NamedTuple):
    """A line file that has passed its checks. `title` is its `name` key."""

    name: str
    title: str
    has_tower_table: bool
    files: Mapping[str, bytes]  # By bare name, itself among them.

    @property
    def stamp(self) -> str:
        """The same for the same bytes, so that they are rated once."""
        return digest(self.name, sorted((k, sha256(v).hexdigest()) for k, v in self.files.items()))


def attach(db: sqlite3.Connection, line: str, bundle: Bundle, first_tower: str | None) -> bool:
    """In place of any earlier one. False if no stored line has that id."""
    query = "SELECT routes.name, id, is_simulated FROM routes JOIN imports ON id = import_id"
    routes = {line_id(row["name"]): row for row in db.execute(f"{query} ORDER BY routes.rowid")}
    if not (route := routes.get(line)):
        return False
    detach(db, line)
    # A real line's file outlasts its route, as reviews do. The example's must go with it.
    owner = route["id"] if route["is_simulated"] else None
    values = [owner, route["name"], *bundle[:3], bundle.stamp, first_tower, now()]
    number = db.execute("INSERT INTO line_files VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", values)
    rows = [(number.lastrowid, *each) for each in bundle.files.items()]
    db.executemany("INSERT INTO line_file_parts VALUES (?, ?, ?)", rows)
    return True


def detach(db: sqlite3.Connection, line: str) -> bool:
    if found := attached_in(db).get(line):
        db.execute("DELETE FROM line_files WHERE id = ?", [found.id])
    return bool(found)


def set_first_tower(db: sqlite3.Connection, line: str, first_tower: str | None) -> bool:
    if found := attached_in(db).get(line):
        db.execute("UPDATE line_files SET first_tower = ? WHERE id = ?", [first_tower, found.id])
    return bool(found)


def described(store: Store, line: str) -> tuple[Attached | None, dict[str, int]]:
    """With the sizes of its files in bytes, its own first."""
    query = "SELECT name, length(content) FROM line_file_parts WHERE line_file = ? ORDER BY rowid"
    with store.reading() as db:
        found = attached_in(db).get(line)
        return found, dict(map(tuple, db.execute(query, [found and found.id])))


def content_of(store: Store, line: str, name: str) -> bytes | None:
    query = "SELECT content FROM line_file_parts WHERE line_file = ? AND name = ?"
    with store.reading() as db:
        found = attached_in(db).get(line)
        row = db.execute(query, [found and found.id, name]).fetchone()
    return row and bytes(row[0])


def bundle_of(store: Store, stamp: str) -> Bundle | None:
    query = "SELECT name, content FROM line_file_parts WHERE line_file = ? ORDER BY rowid"
    with store.reading() as db:
        if not (found := next((e for e in attached_in(db).values() if e.stamp == stamp), None)):
            return None
        files = dict(map(tuple, db.execute(query, [found.id])))
    return Bundle(found.name, found.title, found.has_tower_table, files)
