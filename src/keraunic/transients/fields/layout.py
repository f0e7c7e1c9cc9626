"""The arrays of the kernels for strokes to ground."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.transients.layout import record_type

# A stroke's place, from tower 0 and from the line's axis. Time starts when its field has come
# `arrival_m`. The stations are so many towers from `first_tower` on.
GROUND_STROKE = record_type(
    along_m=float,
    offset_m=float,
    arrival_m=float,
    first_tower=np.int64,
    stations=np.int64,
    steps=np.int64,
)

# A wave's way along one wire, measured in its own direction from beside the stroke: the line's end
# behind it, and the first and last stations.
PATH = record_type(across_m=float, arrival_m=float, end_m=float, first_m=float, last_m=float)

# The highest voltage on any gap over its CFO, and how many rungs of the ladder flashed.
SEVERITY = record_type(peak_per_cfo=float, rungs=np.int64, flashes_reference=np.bool_)


class FieldTables(NamedTuple):
    """[height, distance, step]: responses to a current that grows by 1 kA a step, times the
    distance. The distances rise geometrically."""

    step_m: float  # Light's way in one step.
    nearest_m: float
    rows_per_log: float
    wire_height: Ints  # [wire]: its index
    radial: Floats
    riser: Floats


class IlluminatedLine(NamedTuple):
    """The line as the field meets it. An endless one has its ends at infinity."""

    span_m: float
    start_m: float
    end_m: float
    has_ends: bool  # As `SolverNetwork.has_ends`: the solver then sees to what happens there.
    wire_x_m: Floats
    spare_steps: int  # Worked out past each stroke's last, since lossy spans look ahead.


class Scratch(NamedTuple):
    path: Records  # [1]
    wave: Floats
    ramp: Floats
    corner_steps: Ints
    bends: Floats


class FlashoverCriteria(NamedTuple):
    """Gaps against which voltages are set, though none of them closes."""

    step_us: float
    cfo_kv: Floats  # [wire]
    own: Records  # [wire, polarity]
    reference: Records  # [wire, polarity]
    ladder: Records  # [rung, wire, polarity], each stronger than the one before


class Stresses(NamedTuple):
    surge_kv: Floats  # [stroke, station, wire, step]: wire minus tower, less the line's own voltage
    arrival_steps: Floats  # [stroke, station]
    standing_kv: Floats  # [stroke, wire]
    steps: Ints  # [stroke]
    is_judged: Flags  # [stroke, station]
