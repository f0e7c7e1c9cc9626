"""Ways to leave out the work that a test's assertions do not look at."""

from contextlib import contextmanager
from unittest.mock import patch

import keraunic
from validation.runner import load_line

_RATES = {}


@contextmanager
def no_longer_runs():
    """`rate` and `surge` run again for longer, only to warn of a short run. No number moves."""
    with (
        patch("keraunic.studies.rate.study.duration_warnings", lambda *_: ()),
        patch("keraunic.studies.surge.study._flashes_later", lambda *_: False),
    ):
        yield


@contextmanager
def few_strokes():
    """For tests that never look at a rate's value. `rate.strokes` limits neither the pilot runs
    nor the strokes for arresters' energy, and these take nearly all of a small run's time."""
    from keraunic.studies.rate.sampling.effort import Effort

    with (
        patch("keraunic.studies.rate.sampling.sampler.PILOT_STROKES", 64),
        patch("keraunic.studies.rate.sampling.sampler.MINOR_PILOT_STROKES", 16),
        patch("keraunic.studies.rate.rating._OVERLOAD_EFFORT", Effort(0.0, strokes=1)),
    ):
        yield


def rate(name, keys, **options):
    """A line's rate with no warning about its duration, shared by all who ask for the same."""
    asked = repr((name, keys, options))
    if asked not in _RATES:
        with no_longer_runs():
            _RATES[asked] = keraunic.rate(load_line(name, keys), **options)
    return _RATES[asked]
