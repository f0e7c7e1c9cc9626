"""Seeded damage to a file's bytes. `FUZZ_EXAMPLES=20000 pytest -k fuzz` makes a long run."""

import os
import struct

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

fuzzed = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 40)))
_TOKENS = [
    *(bytes([each]) for each in b"()[]{}<>&,;:=#\"'\n\t\0\xff-.e9 "),
    *b"1e308 1e-320 NaN inf null true EMPTY 180 90 99999999999999999999".split(),
    *b"SRID=3857; <Placemark> </Placemark> <Track> (ft) +99:00".split(),
    *(struct.pack("<i", each) for each in (-1, 0, 1, 7, 8, 2**31 - 1)),
    *(struct.pack("<d", each) for each in (np.nan, np.inf, 1e308, 90, -180)),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 2**16),
        st.sampled_from([0, 0, 0, 0, 1, -1, 7, -20, 10**6]),  # How many more bytes go than come.
        st.sampled_from(_TOKENS) | st.binary(max_size=4) | st.text("0123456789").map(str.encode),
    ),
    min_size=1,
    max_size=4,
)


def mutated(raw, edits):
    """Places are counted among the bytes that are not padding."""
    for place, more, new in edits:
        places = np.flatnonzero(np.convolve(np.frombuffer(raw + b"?", np.uint8), [1] * 7, "same"))
        at = places[place * 7919 % len(places)]
        raw = raw[:at] + new + raw[at + max(len(new) + more, 0) :]
    return raw
