"""An estimate from given weights, with no line behind them."""

import numpy as np

from keraunic.studies.rate.estimates import SCRAMBLES, Events, EventSums, SampleSizes


def estimate_of(weights, strokes, heaviest):
    """The mean over so many strokes, of which the others weigh nothing."""
    count = len(weights)
    events = Events(np.arange(count) % SCRAMBLES, np.array(weights) / strokes, np.ones((count, 1)))
    sizes = SampleSizes(np.array([SCRAMBLES]), np.array([strokes // SCRAMBLES]))
    return EventSums(events, sizes).estimate(0, heaviest / strokes)
