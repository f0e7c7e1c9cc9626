"""Brings the derived results up to the store's contents, redoing only what a change touched."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from keraunic.jit import usable_cores
from keraunic.observed.geometry.exposure import Corridor
from keraunic.observed.ledger import EMPTY, StrikeLedger, merged
from keraunic.results.answers import Progress
from keraunic.store.batches import counted_strokes, with_earlier
from keraunic.store.database import StoreError, lock
from keraunic.store.derived import Derived
from keraunic.store.ratings import revision_with
from keraunic.store.records import Contents, Store, StoredBatch, digest
from keraunic.studies.correlate.inputs import corridor_of
from keraunic.studies.correlate.ledgers import ledgers_of
from keraunic.web.analysis.conclusions import conclude

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import RatedDesign

_MOST_BYTES_WAITING = 120_000_000


class _CachedLedger(NamedTuple):
    """A line's ledger: what it was computed on, and the stamps of the batches in it."""

    basis: str
    stamps: frozenset[str]
    file: str


def refresh(
    folder: str, progress: Progress, then: Callable[[Store, Derived, Contents], Any] | None = None
) -> Any:
    """Returns what `then` does. That runs once the results are current, and while they stay so."""
    store, derived = Store(Path(folder)), Derived(Path(folder))
    with lock(store.folder, "refresh"):
        derived.prepare()
        while True:
            contents = store.contents()
            rated = derived.ratings.rated([each.stamp for each in contents.line_files.values()])
            try:
                if revision_with(contents.revision, rated) == derived.document("revision"):
                    return then and then(store, derived, contents)
                _bring_up(store, derived, contents, _designs(derived, rated), progress)
            except StoreError:
                if store.revision() == contents.revision:  # Else an undo took a batch away.
                    raise


def _designs(derived: Derived, stamps: list[str]) -> "dict[str, RatedDesign]":
    if not stamps:
        return {}
    from keraunic.web.tasks.line_files import kept_designs  # Only a line file waits for it.

    return kept_designs(derived.ratings, stamps)


def _bring_up(
    store: Store,
    derived: Derived,
    contents: Contents,
    designs: "dict[str, RatedDesign]",
    progress: Progress,
) -> None:
    """`designs` go by the stamps of their line files."""
    options = contents.settings.options

    def reach_m(line: str) -> float:
        file = contents.line_files.get(line)
        found = designs.get(file.stamp) if file and not options.buffer_m else None
        return found.design.reach_m if found else 0.0

    @cache
    def corridor(line: str) -> Corridor:
        route = contents.routes[line].route
        return corridor_of(route, options, is_alone=False, reach_m=reach_m(line))

    # A batch counts its strokes less those of earlier ones, so its stamp depends on them too.
    batches = with_earlier(contents.batches)
    stamps = {b.id: digest(b.id, b.file, [e.file for e in earlier]) for b, earlier in batches}
    shaping = options.model_dump_json(exclude={"window_min", "detection_efficiency"})
    bases = {line: digest(e.shape, shaping, reach_m(line)) for line, e in contents.routes.items()}
    ledgers = _LedgerCache(derived, bases, stamps)
    due = [
        (b, earlier, lines) for b, earlier in batches if (lines := ledgers.lacking(stamps[b.id]))
    ]
    planned = 4 * len(due) + len(bases) // 10 + 1
    with ThreadPoolExecutor(usable_cores()) as pool:
        for number, (batch, earlier, lines) in enumerate(due):
            progress(4 * number, planned)
            strokes = counted_strokes(store.batches, batch, earlier, options.min_current_ka)
            ledgers.add(
                batch, lines, ledgers_of(list(map(corridor, lines)), strokes, batch.id, pool)
            )
    files = ledgers.close()
    conclude(
        derived,
        contents,
        files,
        designs,
        corridor,
        lambda done: progress(4 * len(due) + done // 10, planned),
    )
    derived.sweep(set(files.values()))


class _LedgerCache:
    """The lines' ledgers while batches are added. What is written stays if it is cut short."""

    def __init__(self, derived: Derived, bases: dict[str, str], stamps: dict[int, str]) -> None:
        self._derived, self._stamps = derived, stamps
        self._waiting: dict[str, list[StrikeLedger]] = {}
        self._bytes = 0
        with derived.reading() as connection:
            rows = {row["line"]: row for row in connection.execute("SELECT * FROM ledgers")}
        manifest, current = (
            cache(lambda key: frozenset(derived.document(key))),
            set(stamps.values()),
        )
        self._kept: dict[str, _CachedLedger] = {}
        for line, basis in bases.items():
            row = rows.get(line)
            if not (row and row["basis"] == basis and derived.holds(row["file"])):
                self._kept[line] = _CachedLedger(basis, frozenset(), derived.save(EMPTY))
                continue
            held, file = manifest(row["manifest"]), row["file"]
            if not held <= current:
                ledger = derived.load(file)
                left = ledger.only([batch for batch, stamp in stamps.items() if stamp in held])
                file = file if left is ledger else derived.save(left)
            self._kept[line] = _CachedLedger(basis, held & current, file)
        self._added: dict[str, set[str]] = {line: set() for line in bases}

    def lacking(self, stamp: str) -> list[str]:
        return [line for line, each in self._kept.items() if stamp not in each.stamps]

    def add(
        self, batch: StoredBatch, lines: Sequence[str], ledgers: Sequence[StrikeLedger]
    ) -> None:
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
            self._kept[line] = _CachedLedger(basis, stamps | self._added[line], file)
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
