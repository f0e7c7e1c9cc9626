"""Strokes in Parquet files that never change once they are written."""

import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from uuid import uuid4

import numpy as np
import polars as pl

from keraunic.errors import Problem
from keraunic.observed.periods import SECOND_NS, Span
from keraunic.observed.repeats import RepeatFilter
from keraunic.observed.strokes import LocatedStrokes
from keraunic.store.database import StoreError, worded_errors
from keraunic.store.records import StoredBatch
from keraunic.studies.correlate.intake import sifted


def write_batch(folder: Path, strokes: LocatedStrokes) -> str:
    """Returns its name once it is safely on the disk."""
    content, name = io.BytesIO(), f"{uuid4().hex}.parquet"
    pl.DataFrame(strokes._asdict()).write_parquet(content)
    with worded_errors(folder.parent):
        folder.mkdir(exist_ok=True)
        with (folder / name).open("xb") as file:
            file.write(content.getbuffer())
            file.flush()
            os.fsync(file.fileno())
        if os.name == "posix":  # The name too must outlast a loss of power.
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
    return name


def read_batch(path: Path) -> LocatedStrokes:
    with worded_errors(path.parent.parent):
        content = path.read_bytes()
    try:
        table = pl.read_parquet(io.BytesIO(content))
        return LocatedStrokes._make(
            table[name].to_numpy().copy() for name in LocatedStrokes._fields
        )
    except (pl.exceptions.PolarsError, OSError):
        remedy = "Restore it from a backup, or undo its import."
        raise StoreError([Problem("", "is damaged", remedy)], str(path)) from None


def overlapping(batches: Iterable[StoredBatch], span: Span) -> list[StoredBatch]:
    """Those that could hold a copy of a stroke in that span."""
    return [
        e for e in batches if e.span[0] - SECOND_NS <= span[1] and span[0] <= e.span[1] + SECOND_NS
    ]


def with_earlier(batches: Sequence[StoredBatch]) -> list[tuple[StoredBatch, list[StoredBatch]]]:
    """Each with those before it that could hold a copy of one of its strokes."""
    return [(each, overlapping(batches[:k], each.span)) for k, each in enumerate(batches)]


def counted_strokes(
    folder: Path, batch: StoredBatch, earlier: Sequence[StoredBatch], least_ka: float
) -> LocatedStrokes:
    """In order of time, without repeats, cloud pulses and weak strokes."""
    strokes, _ = unseen(folder, read_batch(folder / batch.file), batch.import_id, earlier)
    return sifted(strokes, least_ka)


def unseen(
    folder: Path, strokes: LocatedStrokes, import_id: int, earlier: Sequence[StoredBatch]
) -> tuple[LocatedStrokes, int]:
    """Those that no earlier batch holds, and how many look like another network's view of one.

    One earlier batch is in memory at a time.
    """
    strokes, alike = RepeatFilter().new(strokes, import_id), 0
    for batch in earlier:
        reach_ns = [batch.span[0] - SECOND_NS, batch.span[1] + SECOND_NS + 1]
        if np.ptp(strokes.time_ns.searchsorted(reach_ns)):  # Else it need not be read.
            seen = RepeatFilter()
            seen.new(read_batch(folder / batch.file), batch.import_id)
            strokes = seen.new(strokes, import_id)
            alike += seen.alike
    return strokes, min(alike, strokes.size)
