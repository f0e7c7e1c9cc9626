"""The flashes that a prediction counts, for strokes that come and go in batches."""

import numpy as np

from keraunic.observed.geometry.exposure import REGION_M, near
from keraunic.observed.geometry.globe import in_space
from keraunic.observed.geometry.track import Track
from keraunic.observed.ledger import PLACE, StrikeLedger
from keraunic.observed.repeats import first_strokes
from keraunic.observed.strokes import LocatedFlashes, LocatedStrokes


def _grouped(strokes: LocatedFlashes) -> LocatedFlashes:
    order = np.argsort(strokes.time_ns, kind="stable")
    firsts = order[first_strokes(LocatedFlashes._make(each[order] for each in strokes))]
    return LocatedFlashes._make(each[firsts] for each in strokes)


def with_places(
    ledger: StrikeLedger, track: Track, strokes: LocatedStrokes, batch: int
) -> StrikeLedger:
    """The ledger is of that batch's strokes, which are already sifted."""
    places = in_space(strokes.longitude_deg, strokes.latitude_deg)
    rows, _, _ = near(track, places, np.full(strokes.size, REGION_M))
    flashes = _grouped(
        LocatedFlashes._make(getattr(strokes, name)[rows] for name in LocatedFlashes._fields)
    )
    table = np.zeros(len(flashes.time_ns), PLACE)
    for name, column in {"batch": batch, **flashes._asdict()}.items():
        table[name] = column
    return ledger._replace(places=table)


def flashes_of(ledger: StrikeLedger) -> LocatedFlashes:
    """Grouped again, since a flash whose strokes lie in several batches was noted in each."""
    return _grouped(
        LocatedFlashes._make(np.asarray(ledger.places[name]) for name in LocatedFlashes._fields)
    )
