"""The climatology of the network or of one line. It reads every stroke, so it waits to be asked."""

from functools import partial
from typing import Any

import numpy as np

from keraunic.notices import notices_as_json
from keraunic.observed.climate import climate_of
from keraunic.observed.geometry.exposure import Hits, joined
from keraunic.observed.ledger import stroke_ids, strokes_of
from keraunic.observed.strokes import NO_STROKES
from keraunic.reports.correlate.sheets import statistics_records
from keraunic.results.answers import Progress, plain
from keraunic.store.batches import counted_strokes, with_earlier
from keraunic.store.derived import Derived
from keraunic.store.records import Contents, Store
from keraunic.studies.correlate.notes import climate_warnings
from keraunic.web.analysis.refresh import refresh
from keraunic.web.problems import not_found


def work_out(folder: str, line: str, progress: Progress) -> Any:
    """With no `line`, of them all. It is kept until the results change."""
    return refresh(folder, progress, then=partial(_climatology, line))


def _climatology(line: str, store: Store, derived: Derived, contents: Contents) -> dict[str, Any]:
    with derived.reading() as connection:
        query = "SELECT file, sets FROM lines WHERE ? IN ('', id)"
        if not (rows := connection.execute(query, [line]).fetchall()):
            raise not_found("line")
    tables = (derived.table(file, "nearby") for file, _ in rows)
    keys = np.sort(np.concatenate([stroke_ids(each)[each["in_region"]] for each in tables]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    pieces, least_ka = [NO_STROKES], contents.settings.min_current_ka
    for batch, earlier in with_earlier(contents.batches):
        first, after = np.searchsorted(keys, [batch.id << 32, (batch.id + 1) << 32])
        if first < after:
            strokes = counted_strokes(store.batches, batch, earlier, least_ka)
            pieces.append(strokes.take(keys[first:after] - (batch.id << 32)))
    lines, count = [], len(keys)
    for file, sets in rows:
        strikes, marks = derived.table(file, "strikes"), np.frombuffer(sets, np.uint8)
        hits = np.compress(strikes["is_first"], np.asarray(strikes))
        pieces.append(strokes_of(hits))
        places = count + np.arange(len(hits))
        lines.append((Hits(places, hits["probability"].copy(), hits["distance_m"].copy()), marks))
        count += len(hits)
    strokes = joined(pieces)
    del pieces
    region = np.argsort(strokes.time_ns[: len(keys)], kind="stable")
    climatology, comparison, _ = climate_of(strokes, region, lines)
    document = {
        "climatology": plain(climatology),
        "comparison": plain(comparison),
        "statistics": list(statistics_records(climatology, comparison)),
    } | notices_as_json(list(climate_warnings(climatology)))
    derived.keep(f"climatology {line}", document)
    return document
