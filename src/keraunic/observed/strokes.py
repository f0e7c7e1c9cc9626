"""Located strokes, as columns."""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints


class LocatedStrokes(NamedTuple):
    """NaN stands for what a network does not give. Time, place and ellipse are always given.

    The semi-axes are those of the 50 % ellipse, and its angle runs clockwise from true north.
    """

    time_ns: Ints  # Since 1970, in UTC.
    latitude_deg: Floats
    longitude_deg: Floats
    peak_ka: Floats  # Signed.
    is_cloud: Flags
    semi_major_m: Floats
    semi_minor_m: Floats
    angle_deg: Floats
    rise_us: Floats
    peak_to_zero_us: Floats
    steepness_ka_per_us: Floats

    @property
    def size(self) -> int:
        return len(self.time_ns)

    def take(self, chosen: Flags | Ints | slice) -> "LocatedStrokes":
        return LocatedStrokes._make(column[chosen] for column in self)

    def for_flashes(self, rows: Ints) -> "LocatedFlashes":
        return LocatedFlashes._make(getattr(self, name)[rows] for name in LocatedFlashes._fields)


class LocatedFlashes(NamedTuple):
    """What it takes to group strokes into flashes. Once grouped, each flash's first stroke."""

    time_ns: Ints
    longitude_deg: Floats
    latitude_deg: Floats
    peak_ka: Floats

    def take(self, chosen: Flags | Ints) -> "LocatedFlashes":
        return LocatedFlashes._make(column[chosen] for column in self)


_KINDS = {"time_ns": np.int64, "is_cloud": np.bool_}
NO_STROKES = LocatedStrokes._make(
    np.empty(0, _KINDS.get(name, np.float64)) for name in LocatedStrokes._fields
)


def sigmas_in_semi_axis(confidence: float) -> float:
    """Standard deviations from the centre to the ellipse that holds this share of a Gaussian."""
    return sqrt(-2 * log(1 - confidence))
