"""The arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records

BLOCK = 64  # The most steps that a station takes at a time.
LANES = 8  # Numbers in one vector, and so the poles of a fitted filter.
LEFT, RIGHT = 0, 1
TOP = -1  # In place of a wire: the stroke hits the tower.
GROUND = -2  # Or it hits the ground, and its field falls on the towers within `reach`.
NO_TOWER = -1
NO_ARRESTER = -1
NEVER = -1


def record_type(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# A two-port between two neighbouring nodes of the tower. At each end it remembers
#     memory = own * v_here - across * v_there - history
# and, beside its conductances, it injects
#     history = near * memory_there[-lag] + far * memory_there[-lag - 1] + echo * memory_here[-1].
# One with an echo has a lag of 1 and no far part.
SECTION = record_type(own=float, across=float, lag=np.int64, near=float, far=float, echo=float)

# The fields of a `Strength`.
GAP = record_type(
    criterion=np.int64,
    onset_kv=float,
    length_m=float,
    exponent=float,
    critical_kv_us=float,
    leader_m2_per_v2_s=float,
    streamer_cfo_kv=float,
    drop_kv_us_per_m=float,
)

# A stroke meets `wire`, or the TOP, `offset_steps` of travel to the right of `tower`. Of a stroke
# to GROUND, only the gaps within `judged` towers of that one can flash. Its own `reach` and
# `quiet_steps`, unless 0, replace the network's and the stop's; it may not reach farther.
STROKE = record_type(
    tower=np.int64,
    offset_steps=float,
    wire=np.int64,
    steps=np.int64,
    judged=np.int64,
    reach=np.int64,
    quiet_steps=np.int64,
)

OUTCOME = record_type(
    first_step=np.int64,  # The first flashover anywhere, or NEVER,
    first_tower=np.int64,  # and the tower nearest to it.
    is_mirrored=np.bool_,  # Its image, as far to the stroke's left, flashed at the same time.
    span_step=np.int64,  # The first flashover within the span, or NEVER.
    is_overloaded=np.bool_,  # An arrester has passed its energy rating.
    has_failed=np.bool_,  # No solution was found at `failed_tower`,
    failed_tower=np.int64,
    failed_wire=np.int64,  # for this wire's arrester or, if it is TOP, no finite one.
)

# It draws siemens * v - past, where v is the surge, and then past = recall * v - fade * past.
SHUNT = record_type(siemens=float, recall=float, fade=float)

DUTY = record_type(peak_ka=float, charge_c=float, energy_kj=float)

STATION = record_type(
    tower=np.int64,
    build=np.int64,
    left_steps=float,  # Travel time to the neighbour; 0 where there is none.
    right_steps=float,
    arrival_steps=float,
    clock=np.int64,  # The next step to solve.
    awake=np.bool_,
    is_struck=np.bool_,
    is_end=np.bool_,
    is_mirror=np.bool_,  # The line to the left is the image of the line to the right.
    must_join=np.bool_,  # Its bonds have changed since its circuit was solved.
    conducts=np.bool_,  # An arrester did so in the last block.
    feeds=np.bool_,  # An arrester or a shunt did.
    is_judged=np.bool_,
    is_earthed=np.bool_,  # Its footing is the batch's, which may lag and ionise.
    footing_ohm=float,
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

# v = initial * (i - lagging) + R * lagging, where the current that has reached the soil is
# lagging = now * i + before * i[-1] + keep * lagging[-1].
EARTHING = record_type(
    unearthed_ohm=float,
    ionisation_kv_ohm=float,
    initial_ohm=float,
    now=float,
    before=float,
    keep=float,
)


class Losses(NamedTuple):
    """Filters for the modes that lose enough to matter. Each pole's state is
    keep * state + input, and a filter's output is gains · states, one step later."""

    nepers_per_step: float  # The same for all modes and frequencies.
    to_mode: Floats  # [mode, wire]
    keep: Floats  # [pole]
    impedance_gains: Floats  # [mode, pole]: what a current adds to the mode's voltage
    part_steps: float  # The lengths of span in `passage_gains` are multiples of this.
    passage_gains: Floats  # [length, mode, pole + 1]: what a span adds to a wave; the last at once


class Devices(NamedTuple):
    """What hangs across the insulators."""

    shunts: Records  # [tower, wire]
    arrester: Ints  # [tower, wire]: its kind, or NO_ARRESTER
    curves: Floats  # [kind, point, (kA, kV, ohms from here on)]; an infinite current ends each
    rating_kj: Floats  # [kind]


class SolverNetwork(NamedTuple):
    """A line, ready for one time step. Tower nodes run from the top down to the footing.

    Towers that are alike, but for what hangs on them, share a build. Its rows are padded.

    Each lossy mode follows the wires in `source_ohm` as one more of them. What is injected there
    is the voltage that its past currents leave, and what is read there is its current.
    """

    step_us: float
    source_ohm: Floats  # [(between spans, at an end), wire or mode, wire or mode]
    end_drain: Floats  # [wire or mode, wire]: what an end's resistors take of each volt, if any
    span_steps: Floats  # [span]
    has_ends: bool  # Otherwise waves leave the last towers as if the line went on.
    reach: int  # Towers simulated on each side of a stroke.
    channel_siemens: float
    earthed: Flags  # [wire]
    build: Ints  # [tower]
    nodes: Ints  # [build]
    wire_node: Ints  # [build, wire]: the node that it hangs from
    tower_siemens: Floats  # [build, node, node]
    sections: Records  # [build, node - 1]
    gaps: Records  # [build, wire, polarity]
    earthing: Records  # [build]
    losses: Losses
    devices: Devices
    is_earthed: Flags  # [tower]
    tower_kind: Ints  # [tower]: the same for towers that are alike in all things


class Fields(NamedTuple):
    """What strokes to ground do to the bare wires. For other strokes there are no stations."""

    open_kv: Floats  # [stroke, station, wire, step]
    waves_kv: Floats  # [stroke, station, side, wire, step]: the part that arrives from each side
    arrival_steps: Floats  # [stroke, station]


class Batch(NamedTuple):
    """Strokes to simulate, each on its own."""

    strokes: Records  # [stroke]
    current_ka: Floats  # [stroke, step]
    standing_kv: Floats  # [stroke, wire]: the power-frequency voltage
    footing_ohm: Floats  # [stroke, tower from `reach` before the stroke's]: the last goes on
    span_gaps: Records  # [stroke, wire, polarity]: to the struck wire, where the stroke meets it
    fields: Fields


class Stop(NamedTuple):
    """When a stroke may end before its last step."""

    group: Ints  # [wire]: it ends once each group has flashed over; -1 is in no group
    quiet_steps: int  # It ends this long after the crest and the last threat to a gap.
    for_duty: bool  # A conducting arrester is a threat too, and an overloaded one ends it.
    observes: bool  # No gap closes, and their surges are written over `Fields.open_kv`.
    cancelled: Flags  # [1]: set from another thread


class Outcomes(NamedTuple):
    of_stroke: Records  # [stroke]
    flash_step: Ints  # [stroke, wire]: its first flashover anywhere, or NEVER
    loading: Floats  # [stroke, station, wire]: energy over rating; no stations unless `for_duty`


class WaveformTrace(NamedTuple):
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

    Its ports are the lossy modes and then the wires that have an arrester or a shunt.
    Its terminals are its nodes and then its ports.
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


class StepBlock(NamedTuple):
    """Scratch for one station's block of steps."""

    incoming_kv: Floats  # [side, wire, step]
    wire_kv: Floats  # [wire or mode, step]
    drive: Floats  # [terminal, step]: a node's current, or a port's reading with all else at rest
    solved: Floats  # [terminal, step]: a node's voltage, or a port's input
    gap_kv: Floats  # [wire, step]
    arrester_ka: Floats  # [wire, step]
    modal_kv: Floats  # [mode, step]
    history_ka: Floats  # [section, end]
    inputs: Floats  # [terminal]
    outputs: Floats  # [terminal], in whole vectors
    state_before: Floats  # A row of `SolverState.state`, in case the block must be done again.
    flash_at: Ints  # [wire]


class SolverState(NamedTuple):
    """The state of the stroke in hand."""

    stations: Records
    waves_kv: Floats  # [station, side, wire, ring]: waves sent out; the first BLOCK is repeated
    passage_gains: Floats  # [station, side, mode, pole + 1]
    passage_states: Floats  # [station, side, mode, pole + 1]: the last is the next output
    memory_ka: Floats  # [station, :]: a ring for each end of each section
    state: Floats  # [station, :]: see below
    duty: Records  # [station, wire]
    joints: Joints
    block: StepBlock


# A row of `SolverState.state` holds each mode's poles, then PER_WIRE numbers for each wire or
# mode, and last the footing's history. A wire's first four are its gap's, as `gaps` keeps them.
PER_WIRE = 8
LAST_INPUT, INPUT_BEFORE = 4, 5  # Of a port; a mode keeps its next input in the first.
SHUNT_PAST, STANDING = 6, 7
