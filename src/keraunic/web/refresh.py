"""Brings the derived results up to the store's contents, redoing only what a change touched."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

from keraunic.files.store.batches import overlapping, read_batch, unseen
from keraunic.files.store.database import StoreError, lock
from keraunic.files.store.derived import Derived
from keraunic.files.store.records import Batch, Contents, Store, digest
from keraunic.jit import usable_cores
from keraunic.observed.exposure import Corridor
from keraunic.observed.ledger import EMPTY, Ledger, merged
from keraunic.studies.correlate_inputs import corridor_of
from keraunic.studies.intake import sifted
from keraunic.studies.ledgers import ledgers_of
from keraunic.studies.results import Progress
from keraunic.web.conclusions import conclude

_MOST_BYTES_WAITING = 120_000_000


class _Kept(NamedTuple):
    """A line's ledger: what it was computed on, and the stamps of the batches in it."""

    basis: str
    stamps: frozenset[str]
    file: str


def refresh(folder: str, progress: Progress) -> None:
    store, derived = Store(Path(folder)), Derived(Path(folder))
    with lock(store.folder, "refresh"):
        derived.prepare()
        while (contents := store.contents()).revision != derived.document("revision"):
            try:
                _bring_up(store, derived, contents, progress)
            except StoreError:
                if store.revision() == contents.revision:  # Else an undo took a batch away.
                    raise


def _bring_up(store: Store, derived: Derived, contents: Contents, progress: Progress) -> None:
    options = contents.settings.options

    @cache
    def corridor(line: str) -> Corridor:
        return corridor_of(contents.routes[line].route, options, is_alone=False)

    # A batch counts its strokes less those of earlier ones, so its stamp depends on them too.
    earlier = {
        b.id: overlapping(contents.batches[:k], b.span) for k, b in enumerate(contents.batches)
    }
    stamps = {b.id: digest(b.id, b.file, [e.file for e in earlier[b.id]]) for b in contents.batches}
    shaping = options.model_dump_json(exclude={"window_min"})
    bases = {line: digest(each.shape, shaping) for line, each in contents.routes.items()}
    books = _Books(derived, bases, stamps)
    due = [(b, lines) for b in contents.batches if (lines := books.lacking(stamps[b.id]))]
    planned = 4 * len(due) + len(bases) // 10 + 1
    with ThreadPoolExecutor(usable_cores()) as pool:
        for number, (batch, lines) in enumerate(due):
            progress(4 * number, planned)
            strokes = read_batch(store.batches / batch.file)
            strokes, _ = unseen(store.batches, strokes, batch.import_id, earlier[batch.id])
            strokes = sifted(strokes, options.min_current_ka)
            books.add(batch, lines, ledgers_of(list(map(corridor, lines)), strokes, batch.id, pool))
    files = books.close()
    conclude(
        derived,
        contents,
        files,
        corridor,
        lambda done: progress(4 * len(due) + done // 10, planned),
    )
    derived.sweep(set(files.values()))


class _Books:
    """The lines' ledgers while batches are added. What is written stays if it is cut short."""

    def __init__(self, derived: Derived, bases: dict[str, str], stamps: dict[int, str]) -> None:
        self._derived, self._stamps = derived, stamps
        self._waiting: dict[str, list[Ledger]] = {}
        self._bytes = 0
        with derived.reading() as connection:
            rows = {row["line"]: row for row in connection.execute("SELECT * FROM ledgers")}
        manifest, current = (
            cache(lambda key: frozenset(derived.document(key))),
            set(stamps.values()),
        )
        self._kept: dict[str, _Kept] = {}
        for line, basis in bases.items():
            row = rows.get(line)
            if not (row and row["basis"] == basis and derived.holds(row["file"])):
                self._kept[line] = _Kept(basis, frozenset(), derived.save(EMPTY))
                continue
            held, file = manifest(row["manifest"]), row["file"]
            if not held <= current:
                ledger = derived.load(file)
                left = ledger.only([batch for batch, stamp in stamps.items() if stamp in held])
                file = (
                    file if list(map(len, left)) == list(map(len, ledger)) else derived.save(left)
                )
            self._kept[line] = _Kept(basis, held & current, file)
        self._added: dict[str, set[str]] = {line: set() for line in bases}

    def lacking(self, stamp: str) -> list[str]:
        return [line for line, each in self._kept.items() if stamp not in each.stamps]

    def add(self, batch: Batch, lines: Sequence[str], ledgers: Sequence[Ledger]) -> None:
        for line, ledger in zip(lines, ledgers, strict=True):
            self._added[line].add(self._stamps[batch.id])
            if size := sum(table.nbytes for table in ledger):
                self._waiting.setdefault(line, []).append(ledger)
                self._bytes += size
        if self._bytes > _MOST_BYTES_WAITING:
            self.close()

    def close(self) -> dict[str, str]:
        """Writes what waits, and returns each line's file."""
        for line, (basis, stamps, file) in self._kept.items():
            if line in self._waiting:
                file = self._derived.save(
                    merged([self._derived.load(file), *self._waiting.pop(line)])
                )
            self._kept[line] = _Kept(basis, stamps | self._added[line], file)
        self._bytes = 0
        manifests = {
            each: f"manifest {k}" for k, each in enumerate({e.stamps for e in self._kept.values()})
        }
        with self._derived.changing() as connection:
            connection.execute("DELETE FROM ledgers")
            connection.execute("DELETE FROM documents WHERE key LIKE 'manifest %'")
            rows = [(key, json.dumps(list(each))) for each, key in manifests.items()]
            connection.executemany("INSERT INTO documents VALUES (?, ?)", rows)
            connection.executemany(
                "INSERT INTO ledgers VALUES (?, ?, ?, ?)",
                [(line, e.basis, manifests[e.stamps], e.file) for line, e in self._kept.items()],
            )
        return {line: each.file for line, each in self._kept.items()}
