"""The arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records

BLOCK = 64  # The most steps that a station takes at a time.
LANES = 8  # Numbers in one vector, and so the poles of a fitted filter.
LEFT, RIGHT = 0, 1
TOP = -1  # In place of a wire: the stroke hits the tower.
NO_TOWER = -1
NO_ARRESTER = -1
NEVER = -1


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# A two-port between two neighbouring nodes of the tower. At each end it remembers
#     memory = own * v_here - across * v_there - history
# and, beside its conductances, it injects
#     history = near * memory_there[-lag] + far * memory_there[-lag - 1] + echo * memory_here[-1].
# One with an echo has a lag of 1 and no far part.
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
    drop_kv_us_per_m=float,
)

# A stroke meets `wire`, or the TOP, `offset_steps` of travel to the right of `tower`.
STROKE = _record(
    tower=np.int64, offset_steps=float, wire=np.int64, footing_ohm=float, steps=np.int64
)

OUTCOME = _record(
    span_step=np.int64,  # The first flashover within the span, or NEVER.
    is_overloaded=np.bool_,  # An arrester has passed its energy rating.
    has_failed=np.bool_,  # No solution was found at `failed_tower`,
    failed_tower=np.int64,
    failed_wire=np.int64,  # for this wire's arrester or, if it is TOP, no finite one.
)

DUTY = _record(peak_ka=float, charge_c=float, energy_kj=float)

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
    must_join=np.bool_,  # Its bonds have changed since its circuit was solved.
    conducts=np.bool_,  # An arrester did so in the last block.
    nodes=np.int64,
    bonds=np.int64,
    ports=np.int64,
    threat_step=np.int64,  # When one of its gaps last came near flashing.
    # What ionisation takes off the footing's current, as a parabola near `around_ka`.
    around_ka=float,
    within_ka=float,
    relief_ka=float,
    relief_slope=float,
    relief_bend=float,
)


class Earthing(NamedTuple):
    """v = initial * (i - lagging) + R * lagging, where the current that has reached the soil is
    lagging = now * i + before * i[-1] + keep * lagging[-1]."""

    ionisation_kv_ohm: float
    initial_ohm: float
    now: float
    before: float
    keep: float


class Losses(NamedTuple):
    """Filters for the modes that lose enough to matter. Each pole's state is
    keep * state + input, and a filter's output is gains · states, one step later."""

    nepers_per_step: float  # The same for all modes and frequencies.
    to_mode: Floats  # [mode, wire]
    keep: Floats  # [pole]
    impedance_gains: Floats  # [mode, pole]: what a current adds to the mode's voltage
    part_steps: float  # The lengths of span in `passage_gains` are multiples of this.
    passage_gains: Floats  # [length, mode, pole + 1]: what a span adds to a wave; the last at once


class Arresters(NamedTuple):
    kind: Ints  # [tower, wire], or NO_ARRESTER
    curves: Floats  # [kind, point, (kA, kV, ohms from here on)]; an infinite current ends each
    rating_kj: Floats  # [kind]


class Network(NamedTuple):
    """A line, ready for one time step. Tower nodes run from the top down to the footing.

    Each lossy mode follows the wires in `surge_ohm` as one more of them. What is injected there
    is the voltage that its past currents leave, and what is read there is its current.
    """

    step_us: float
    surge_ohm: Floats  # [wire or mode, wire or mode]
    span_steps: Floats  # [span]
    open_ends: bool
    reach: int  # Towers simulated on each side of a stroke.
    channel_siemens: float
    wire_node: Ints  # [wire]: the node that it hangs from
    earthed: Flags  # [wire]
    tower_siemens: Floats  # [node, node]
    sections: Records  # [node - 1]
    gaps: Records  # [wire, polarity]
    earthing: Earthing
    losses: Losses
    arresters: Arresters


class Batch(NamedTuple):
    """Strokes to simulate, each on its own."""

    strokes: Records  # [stroke]
    current_ka: Floats  # [stroke, step]
    standing_kv: Floats  # [stroke, wire]: the power-frequency voltage
    span_gaps: Records  # [stroke, wire, polarity]: to the struck wire, where the stroke meets it


class Stop(NamedTuple):
    """When a stroke may end before its last step."""

    group: Ints  # [wire]: it ends once each group has flashed over; -1 is in no group
    quiet_steps: int  # It ends this long after the crest and the last threat to a gap.
    for_duty: bool  # A conducting arrester is a threat too, and an overloaded one ends it.
    cancelled: Flags  # [1]: set from another thread


class Outcomes(NamedTuple):
    of_stroke: Records  # [stroke]
    flash_step: Ints  # [stroke, wire]: its first flashover anywhere, or NEVER
    loading: Floats  # [stroke, station, wire]: energy over rating; no stations unless `for_duty`


class Trace(NamedTuple):
    """What one stroke does in detail. With no towers in it, nothing is traced.

    After the towers comes one more row, for the point where the stroke meets a span.
    """

    watched_tower: int
    node_kv: Floats  # [node, step] at the watched tower
    wire_kv: Floats  # [wire, step] at the watched tower
    arrester_ka: Floats  # [wire, step] at the watched tower, from the wire to the tower
    span_kv: Floats  # [wire, step] where the stroke meets a span
    highest_kv: Floats  # [tower, wire]
    lowest_kv: Floats
    flash_step: Ints  # [tower, wire]
    flash_kv: Floats
    duty: Records  # [tower, wire]


class Joints(NamedTuple):
    """Each station's wires and tower, solved as one linear circuit.

    Its ports are the lossy modes and then the arresters. Its terminals are its nodes and then
    its ports.
    """

    bonded: Flags  # [station, wire]: earthed or flashed over
    wire_node: Ints  # [station, wire]
    bond_wire: Ints  # [station, bond]
    port_wire: Ints  # [station, port]
    pull_siemens: Floats  # [station, node, bond]: current into a node for each open-circuit volt
    spread: Floats  # [station, wire or mode, bond]: how a bond's change of voltage shows there
    port_ohm: Floats  # [station, port, wire or mode]: and how a port's input does, nodes held still
    response: Floats  # [station, terminal in, terminal out], its rows in whole vectors
    source_ohm: Floats  # [wire or mode, wire or mode]: scratch
    bond_siemens: Floats  # [bond, bond]: scratch
    port_feed: Floats  # [port, node]: scratch


class Block(NamedTuple):
    """Scratch for one station's block of steps."""

    incoming_kv: Floats  # [side, wire, step]
    wire_kv: Floats  # [wire or mode, step]
    drive: Floats  # [terminal, step]: a node's current, or a port's reading with all else at rest
    solved: Floats  # [terminal, step]: a node's voltage, or a port's input
    gap_kv: Floats  # [wire, step]
    modal_kv: Floats  # [mode, step]
    history_ka: Floats  # [section, end]
    inputs: Floats  # [terminal]
    outputs: Floats  # [terminal], in whole vectors
    state_before: Floats  # A row of `Work.state`, in case the block must be done again.
    flash_at: Ints  # [wire]


class Work(NamedTuple):
    """The state of the stroke in hand."""

    stride: int  # Steps from one horizon to the next: at most a BLOCK, and at most a span.
    stations: Records
    waves_kv: Floats  # [station, side, wire, ring]: waves sent out; the first stride is repeated
    passage_gains: Floats  # [station, side, mode, pole + 1]
    passage_states: Floats  # [station, side, mode, pole + 1]: the last is the next output
    memory_ka: Floats  # [station, :]: a ring for each end of each section
    state: Floats  # [station, :]: see below
    duty: Records  # [station, wire]
    joints: Joints
    block: Block


# A row of `Work.state` holds each mode's poles, then PER_WIRE numbers for each wire or mode, and
# last the footing's history. A wire's first four are its gap's progress and streamers, by polarity.
PER_WIRE = 6
LAST_INPUT, INPUT_BEFORE = 4, 5  # Of an arrester; a mode keeps its next input in the first.
