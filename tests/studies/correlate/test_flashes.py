"""Flashes from the ledgers of several lines and batches."""

import numpy as np
import pytest

from keraunic.observed import ledger
from keraunic.studies.correlate import flashes


@pytest.mark.parametrize("rows_at_once", [100, 700, 10**6])
def test_flashes_are_those_that_were_made_wherever_time_is_sliced(monkeypatch, rows_at_once):
    monkeypatch.setattr(flashes, "_ROWS_AT_ONCE", rows_at_once)
    rng, count = np.random.default_rng(1), 600
    # Each has three strokes within 0.6 s. Flashes overlap in time, but those lie 55 km apart.
    starts_ns = np.cumsum(rng.choice([3, 4, 9, 25], count)) * 10**8
    rows = np.zeros((count, 3), ledger.NEARBY)
    rows["time_ns"] = starts_ns[:, None] + np.array([0, 3, 6]) * 10**8
    rows["latitude_deg"] = (np.arange(count) % 20 * 0.5)[:, None]
    rows["batch"], rows["row"] = (
        rng.integers(4, size=(count, 3)),
        np.arange(3 * count).reshape(-1, 3),
    )
    rows["in_region"] = rng.random((count, 3)) < 0.8
    rows = rows.ravel()[np.argsort(rows["time_ns"].ravel(), kind="stable")]
    near = rng.integers(1, 4, len(rows))
    lines = [rows[near & 1 > 0], rows[near & 2 > 0], rows[:0]]
    found = flashes.flash_starts([each.copy for each in lines])
    for line, firsts in zip(lines, found, strict=True):
        assert firsts.tolist() == ((line["row"] % 3 == 0) & line["in_region"]).tolist()
