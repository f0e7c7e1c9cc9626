"""The arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records

BLOCK = 64  # The most steps that a station takes at a time.
LEFT, RIGHT = 0, 1
TOP = -1  # In place of a wire: the stroke hits the tower.
NO_TOWER = -1
NEVER = -1


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# A two-port between two neighbouring nodes of the tower. At each end it remembers
#     memory = own * v_here - across * v_there - history
# and, beside its conductances, it injects
#     history = near * memory_there[-lag] + far * memory_there[-lag - 1] + echo * memory_here[-1].
SECTION = _record(own=float, across=float, lag=np.int64, near=float, far=float, echo=float)

# The fields of a `Strength`.
GAP = _record(
    criterion=np.int64,
    onset_kv=float,
    length_m=float,
    exponent=float,
    critical_kv_us=float,
    leader_m2_per_v2_s=float,
    streamer_cfo_kv=float,
)

# A stroke meets `wire`, or the TOP, `offset_steps` of travel to the right of `tower`.
STROKE = _record(
    tower=np.int64, offset_steps=float, wire=np.int64, footing_ohm=float, steps=np.int64
)

STATION = _record(
    tower=np.int64,
    left_steps=float,  # Travel time to the neighbour; 0 where there is none.
    right_steps=float,
    arrival_steps=float,
    clock=np.int64,  # The next step to solve.
    awake=np.bool_,
    is_struck=np.bool_,
    is_open_end=np.bool_,
    is_mirror=np.bool_,  # The line to the left is the image of the line to the right.
    bonds=np.int64,
    must_join=np.bool_,  # Its bonds have changed since its circuit was solved.
    ionisation_root=float,
    threat_step=np.int64,  # When one of its gaps last came near flashing.
)


class Network(NamedTuple):
    """A line, ready for one time step. Tower nodes run from the top down to the footing."""

    step_us: float
    surge_ohm: Floats  # [wire, wire]
    span_steps: Floats  # [span]
    open_ends: bool
    reach: int  # Towers simulated on each side of a stroke.
    channel_siemens: float
    wire_node: Ints  # [wire]: the node that it hangs from
    earthed: Flags  # [wire]
    tower_siemens: Floats  # [node, node]
    sections: Records  # [node - 1]
    ionisation_kv_ohm: float
    gaps: Records  # [wire, polarity]


class Batch(NamedTuple):
    """Strokes to simulate, each on its own."""

    strokes: Records  # [stroke]
    current_ka: Floats  # [stroke, step]
    standing_kv: Floats  # [stroke, wire]: the power-frequency voltage


class Stop(NamedTuple):
    """When a stroke may end before its last step."""

    group: Ints  # [wire]: it ends once each group has flashed over; -1 is in no group
    quiet_steps: int  # It ends this long after the crest and the last threat to a gap.
    cancelled: Flags  # [1]: set from another thread


class Outcomes(NamedTuple):
    flash_step: Ints  # [stroke, wire]: its first flashover at any tower, or NEVER
    checksum_kv: Floats  # [stroke]: a sum of late waves, finite only if the solution stayed so


class Trace(NamedTuple):
    """What one stroke does in detail. With no towers in it, nothing is traced."""

    watched_tower: int
    node_kv: Floats  # [node, step] at the watched tower
    wire_kv: Floats  # [wire, step] at the watched tower
    highest_kv: Floats  # [tower, wire]
    lowest_kv: Floats
    flash_step: Ints  # [tower, wire]
    flash_kv: Floats


class Joints(NamedTuple):
    """Each station's wires and tower, solved as one linear circuit."""

    bonded: Flags  # [station, wire]: earthed or flashed over
    bond_wire: Ints  # [station, bond]
    pull_siemens: Floats  # [station, node, bond]: current into a node for each open-circuit volt
    spread: Floats  # [station, wire, bond]: how a bond's change of voltage shows on each wire
    node_ohm: Floats  # [station, node, node]
    source_ohm: Floats  # [wire, wire]: scratch
    bond_siemens: Floats  # [bond, bond]: scratch


class Block(NamedTuple):
    """Scratch for one station's block of steps."""

    incoming_kv: Floats  # [side, wire, step]
    wire_kv: Floats  # [wire, step]
    drive_ka: Floats  # [node, step]
    node_kv: Floats  # [node, step]
    gap_kv: Floats  # [wire, step]
    history_ka: Floats  # [section, end]
    total_ka: Floats  # [node]
    trial: Floats  # [wire, 4]: `Work.progress` before it is accepted
    flash_at: Ints  # [wire]


class Work(NamedTuple):
    """The state of the stroke in hand."""

    stride: int  # Steps from one horizon to the next: at most a BLOCK, and at most a span.
    stations: Records
    waves_kv: Floats  # [station, side, wire, ring]: waves sent out; the first stride is repeated
    memory_ka: Floats  # [station, :]: a ring for each end of each section
    progress: Floats  # [station, wire, 4]: of flashover and of streamers, for each polarity
    joints: Joints
    block: Block
