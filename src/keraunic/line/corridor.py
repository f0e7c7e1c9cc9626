"""What stands beside the line and takes some of its strokes."""

from math import ceil
from typing import Any

import numpy as np

from keraunic.arrays import Floats
from keraunic.schema.tables import Name, Number, Table, key

# A parallel line has these of its own, and shares the lightning, the air and the ground.
OWN_TABLES = (
    "wire",
    "line",
    "tower",
    "footing",
    "soil",
    "insulation",
    "midspan",
    "arrester",
    "shunt",
)
_ROOF_POINTS_APART_M, _MOST_ROOF_POINTS = 5.0, 12


class Parallel(Table):
    """Another line in the same corridor. It is a twin of this one, unless told otherwise."""

    name: Name = key("A name of its own", ...)
    x_m: Number = key("Its axis, from this line's", ..., ge=-1e4, le=1e4)
    file: Name | None = key("A line file that describes it, beside this one")
    tables: dict[str, Any] = key(
        f"Instead of a file, its tables: {', '.join(OWN_TABLES)}", dict[str, Any]()
    )
    set: dict[str, Any] = key("Keys that differ on it", dict[str, Any]())


class GroundedObject(Table):
    """A row of trees or masts, or a building, that runs along the whole line or section."""

    name: Name = key("A name of its own", ...)
    x_m: Number = key("Its middle, from the line's axis", ..., ge=-1e4, le=1e4)
    height_m: Number = key("Height over the ground at its middle", ..., gt=0, le=400)
    width_m: Number = key("Width of its flat top", 0.0, ge=0, le=2000)

    def top_x_m(self) -> Floats:
        """Points that stand for its top. Its two edges are exact, and they do the shielding."""
        points = min(ceil(self.width_m / _ROOF_POINTS_APART_M) + 1, _MOST_ROOF_POINTS)
        return np.linspace(self.x_m - self.width_m / 2, self.x_m + self.width_m / 2, points)
