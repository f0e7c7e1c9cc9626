"""The flashes that a prediction counts, for strokes that come and go in batches."""

import numpy as np

from keraunic.observed.exposure import REGION_M, near
from keraunic.observed.globe import in_space
from keraunic.observed.ledger import PLACE, Ledger
from keraunic.observed.repeats import first_strokes
from keraunic.observed.strokes import Flashes, Strokes
from keraunic.observed.track import Track


def _grouped(strokes: Flashes) -> Flashes:
    order = np.argsort(strokes.time_ns, kind="stable")
    firsts = order[first_strokes(Flashes._make(each[order] for each in strokes))]
    return Flashes._make(each[firsts] for each in strokes)


def with_places(ledger: Ledger, track: Track, strokes: Strokes, batch: int) -> Ledger:
    """The ledger is of that batch's strokes, which are already sifted."""
    places = in_space(strokes.longitude_deg, strokes.latitude_deg)
    rows, _, _ = near(track, places, np.full(strokes.size, REGION_M))
    flashes = _grouped(Flashes._make(getattr(strokes, name)[rows] for name in Flashes._fields))
    table = np.zeros(len(flashes.time_ns), PLACE)
    for name, column in {"batch": batch, **flashes._asdict()}.items():
        table[name] = column
    return ledger._replace(places=table)


def flashes_of(ledger: Ledger) -> Flashes:
    """Grouped again, since a flash whose strokes lie in several batches was noted in each."""
    return _grouped(Flashes._make(np.asarray(ledger.places[name]) for name in Flashes._fields))
