"""A line's exposure into a ledger and out again, for strokes that come and go in batches."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from keraunic.arrays import Flags, Floats, Records
from keraunic.observed.attribution.candidates import ExposedLine
from keraunic.observed.geometry.exposure import (
    Corridor,
    Days,
    Hits,
    LocatedExposure,
    NearbyStrokes,
    Shares,
    exposures_of,
)
from keraunic.observed.ledger import DAY, NEARBY, STRIKE, StrikeLedger, strokes_of
from keraunic.observed.periods import DAY_NS, Periods
from keraunic.observed.strokes import LocatedStrokes


def _table(kind: np.dtype[Any], **columns: Any) -> Records:
    table = np.zeros(np.broadcast(*columns.values()).size, kind)
    for name, column in columns.items():
        table[name] = column
    return table


def ledgers_of(
    corridors: Sequence[Corridor], strokes: LocatedStrokes, batch: int, pool: Executor
) -> list[StrikeLedger]:
    """One for each line, from strokes that are sifted and in order of time."""
    ledgers = []
    for hits, shares, nearby, days in exposures_of(corridors, strokes, pool):
        hit = np.searchsorted(hits.stroke, shares.stroke)
        strikes = _table(
            STRIKE,
            batch=batch,
            **strokes.take(shares.stroke)._asdict(),
            probability=hits.probability[hit],
            distance_m=hits.distance_m[hit],
            is_first=np.diff(hit, prepend=-1) > 0,
            sector=shares.sector,
            share=shares.probability,
        )
        places = strokes.for_flashes(nearby.stroke)._asdict()
        near = _table(NEARBY, batch=batch, row=nearby.stroke, in_region=nearby.in_region, **places)
        daily = _table(DAY, batch=batch, day=days.day, sector=days.sector, strikes=days.strikes)
        ledgers.append(StrikeLedger(strikes, near, daily))
    return ledgers


def exposed_line(
    corridor: Corridor, ledger: StrikeLedger, covered: Periods, logged: Periods
) -> ExposedLine:
    rows = np.asarray(ledger.strikes)
    firsts = rows.compress(rows["is_first"])
    hits = Hits(np.arange(len(firsts)), firsts["probability"].copy(), firsts["distance_m"].copy())
    shares = Shares(
        np.cumsum(rows["is_first"]) - 1, rows["sector"].astype(np.int64), rows["share"].copy()
    )
    days = np.asarray(ledger.days)
    day = np.concatenate([days["day"].astype(np.int64), rows["time_ns"] // DAY_NS])
    sector = np.concatenate([days["sector"], rows["sector"]]).astype(np.int64)
    keys, slots = np.unique(day * len(corridor.sectors) + sector, return_inverse=True)
    day, sector = np.divmod(keys, len(corridor.sectors))
    every = np.bincount(slots[: len(days)], days["strikes"], len(keys)).astype(float)

    def likely(counts: Flags | bool) -> Floats:
        return np.bincount(slots[len(days) :], rows["share"] * counts, len(keys)).astype(float)

    def within(periods: Periods) -> Floats:
        """Only the likely strokes' times are kept, so a day's faint ones are parted as those."""
        share = (periods.within_ns(day * DAY_NS, (day + 1) * DAY_NS) > 0).astype(float)
        whole, inside = likely(True), likely(periods.holds(rows["time_ns"]))
        np.divide(inside, whole, out=share, where=whole > 0)
        return np.asarray(every * share)

    daily = Days(day, sector, every, within(covered), within(logged))
    nowhere = NearbyStrokes(np.empty(0, np.int64), np.empty(0, bool))
    return ExposedLine(corridor, LocatedExposure(hits, shares, nowhere, daily), strokes_of(firsts))
