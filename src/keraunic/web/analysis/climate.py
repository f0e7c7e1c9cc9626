"""The climatology of the network or of one line. It reads every stroke, so it waits to be asked."""

from functools import partial
from typing import Any

import numpy as np
from pydantic_core import to_json

from keraunic.observed.climate import climate_of
from keraunic.observed.geometry.exposure import Hits, joined
from keraunic.observed.ledger import strokes_of
from keraunic.observed.strokes import NO_STROKES
from keraunic.reports.correlate.sheets import statistics_records
from keraunic.results.answers import Progress, plain
from keraunic.store.batches import counted_strokes, with_earlier
from keraunic.store.derived import Derived
from keraunic.store.records import Contents, Store
from keraunic.studies.correlate.notes import climate_warnings
from keraunic.studies.correlate.wording import with_notices
from keraunic.web.analysis.refresh import refresh
from keraunic.web.problems import not_found


def work_out(folder: str, line: str, progress: Progress) -> Any:
    """With no `line`, of them all. It is kept until the results change."""
    return refresh(folder, progress, then=partial(_climatology, line))


def _climatology(line: str, store: Store, derived: Derived, contents: Contents) -> dict[str, Any]:
    with derived.reading() as connection:
        rows = connection.execute("SELECT file, sets FROM lines WHERE ? IN ('', id)", [line])
        ledgers = [(derived.load(file), np.frombuffer(sets, np.uint8)) for file, sets in rows]
    if not ledgers:
        raise not_found("line")
    # A stroke near several lines counts once, so each is known by its batch and its row there.
    keys = np.empty(0, np.int64)
    for some in (ledgers[k : k + 32] for k in range(0, len(ledgers), 32)):
        tables = (each.nearby[each.nearby["in_region"]] for each, _ in some)
        own = [each["batch"].astype(np.int64) << 32 | each["row"] for each in tables]
        keys = np.sort(np.concatenate([keys, *own]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
    pieces, least_ka = [NO_STROKES], contents.settings.min_current_ka
    for batch, earlier in with_earlier(contents.batches):
        first, after = np.searchsorted(keys, [batch.id << 32, (batch.id + 1) << 32])
        if first < after:
            strokes = counted_strokes(store.batches, batch, earlier, least_ka)
            pieces.append(strokes.take(keys[first:after] - (batch.id << 32)))
    lines, count = [], len(keys)
    for ledger, sets in ledgers:
        hits = ledger.strikes[ledger.strikes["is_first"]]
        pieces.append(strokes_of(hits))
        places = count + np.arange(len(hits))
        lines.append((Hits(places, hits["probability"].copy(), hits["distance_m"].copy()), sets))
        count += len(hits)
    strokes = joined(pieces)
    del pieces
    region = np.argsort(strokes.time_ns[: len(keys)], kind="stable")
    climatology, comparison, _ = climate_of(strokes, region, lines)
    document = {
        "climatology": plain(climatology),
        "comparison": plain(comparison),
        "statistics": list(statistics_records(climatology, comparison)),
    } | with_notices(list(climate_warnings(climatology)))
    with derived.changing() as connection:
        values = f"climatology {line}", to_json(document).decode()
        connection.execute("REPLACE INTO documents VALUES (?, ?)", values)
    return document
