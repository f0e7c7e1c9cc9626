"""The air between two wires, where a stroke meets the span."""

from collections.abc import Sequence

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.line.wires import Wire
from keraunic.schema.tables import Number, Switch, Table, key

LEADER_MC_PER_M = 0.4  # The charge that one leader draws for each metre that it grows.


class Midspan(Table):
    """Flashover from a struck wire to another, within the span."""

    flashover: Switch = key("Whether it can happen", True)
    predischarge_m: Number | None = key(
        "The length of wire from which leaders grow side by side; half the span by default."
        " 0 is a bare gap",
        ge=0,
        le=10_000,
    )

    def leaders_along_m(self, span_m: float) -> float:
        return span_m / 2 if self.predischarge_m is None else self.predischarge_m


def clearances_m(wires: Sequence[Wire], struck: Ints, share_of_span: Floats) -> Floats:
    """[stroke, wire]: the air to the struck wire. Infinite to itself and between shield wires."""
    places = np.array([wire.x_m + 1j * wire.height_along_m(share_of_span) for wire in wires]).T
    radii_m = np.array([wire.outer_radius_m for wire in wires])
    is_phase, strokes = np.array([wire.is_phase for wire in wires]), np.arange(len(struck))
    air_m = np.abs(places - places[strokes, struck, None]) - radii_m - radii_m[struck, None]
    air_m[strokes, struck] = np.inf
    return np.where(is_phase | is_phase[struck, None], air_m, np.inf)
