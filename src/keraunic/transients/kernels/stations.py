"""From the wires' open-circuit voltages to a station's terminals, and back."""

from keraunic.arrays import Floats, Record
from keraunic.jit import kernel, rare
from keraunic.transients.kernels.joints import channel_factor
from keraunic.transients.kernels.rows import add_scaled, copy, fill
from keraunic.transients.layout import (
    LANES,
    NO_ARRESTER,
    NO_TOWER,
    PER_WIRE,
    STANDING,
    SolverNetwork,
    SolverState,
)


@rare
def drain_end(drain: Floats, work: SolverState, standing_kv: Floats, count: int) -> None:
    """Load the open-circuit voltages with the resistors at the line's end, which take the surge."""
    wire_kv, surge_kv = work.block.wire_kv, work.block.gap_kv
    for wire in range(len(surge_kv)):
        for i in range(count):
            surge_kv[wire, i] = wire_kv[wire, i] - standing_kv[wire]
    for row in range(len(drain)):
        for wire in range(len(surge_kv)):
            for i in range(count):
                wire_kv[row, i] -= drain[row, wire] * surge_kv[wire, i]


@kernel
def strike_wire(
    network: SolverNetwork,
    work: SolverState,
    s: int,
    hit: int,
    current_ka: Floats,
    standing_kv: float,
    count: int,
) -> None:
    """Add a stroke on a wire to the open-circuit voltages. The channel loads the surge alone."""
    station, block = work.stations[s], work.block
    factor = channel_factor(network, station, hit)
    taken_ka, voltage = block.drive[0], block.wire_kv[hit]
    for i in range(count):
        taken_ka[i] = factor * (
            current_ka[i] - network.channel_siemens * (voltage[i] - standing_kv)
        )
    for wire in range(len(block.wire_kv)):
        mutual_ohm = network.source_ohm[int(station.is_end), wire, hit]
        add_scaled(taken_ka, mutual_ohm, block.wire_kv[wire], count)


@kernel
def drive_terminals(work: SolverState, s: int, count: int) -> None:
    """What the wires would send into each node, and show at each port, were the nodes at zero."""
    station, joints, block = work.stations[s], work.joints, work.block
    for terminal in range(station.nodes + station.ports):
        row = block.drive[terminal]
        if terminal < station.nodes:
            weights, sign = joints.pull_siemens[s, terminal], 1.0
            fill(row, 0.0, count)
        else:
            wire = joints.port_wire[s, terminal - station.nodes]
            weights, sign = joints.spread[s, wire], -1.0
            copy(block.wire_kv[wire], row, count)
        for bond in range(station.bonds):
            if weights[bond] != 0:
                add_scaled(
                    block.wire_kv[joints.bond_wire[s, bond]], sign * weights[bond], row, count
                )


@kernel
def settle_wires(work: SolverState, s: int, count: int) -> None:
    """Bring the bonded wires to the tower's voltage, and the others along by their coupling."""
    station, joints, block = work.stations[s], work.joints, work.block
    for bond in range(station.bonds):
        gap_voltage(work, s, joints.bond_wire[s, bond], block.gap_kv[bond], count)
    ports = station.ports if station.feeds else len(block.modal_kv)
    for wire in range(len(block.gap_kv)):
        row = block.wire_kv[wire]
        if joints.bonded[s, wire]:
            copy(block.solved[joints.wire_node[s, wire]], row, count)
            continue
        for bond in range(station.bonds):
            add_scaled(block.gap_kv[bond], joints.spread[s, wire, bond], row, count)
        for port in range(ports):
            add_scaled(
                block.solved[station.nodes + port], joints.port_ohm[s, port, wire], row, count
            )


@kernel
def gap_voltage(work: SolverState, s: int, wire: int, gap_kv: Floats, count: int) -> None:
    """Tower minus wire."""
    tower_kv, wire_kv = work.block.solved[work.joints.wire_node[s, wire]], work.block.wire_kv[wire]
    for i in range(count):
        gap_kv[i] = tower_kv[i] - wire_kv[i]


@kernel
def state_start(work: SolverState, wire: int) -> int:
    """Where a wire's numbers begin in a row of `SolverState.state`."""
    return LANES * len(work.block.modal_kv) + PER_WIRE * wire


@rare
def wake(
    network: SolverNetwork,
    stroke: Record,
    standing_kv: Floats,
    footing_ohm: Floats,
    work: SolverState,
    s: int,
) -> None:
    """Start a station from rest, when the surge is about to reach it."""
    station, joints = work.stations[s], work.joints
    is_tower, wires = station.tower != NO_TOWER, len(network.earthed)
    station.awake = station.must_join = True
    station.build = build = network.build[station.tower] if is_tower else 0
    station.nodes = network.nodes[build] if is_tower else 1
    station.is_earthed = is_tower and network.is_earthed[station.tower]
    own = min(max(station.tower - stroke.tower + network.reach, 0), len(footing_ohm) - 1)
    station.footing_ohm = (
        footing_ohm[own] if station.is_earthed else network.earthing[build].unearthed_ohm
    )
    fill(work.memory_ka[s], 0.0, work.memory_ka.shape[1])
    fill(work.state[s], 0.0, work.state.shape[1])
    station.ports = len(network.losses.to_mode)
    for mode in range(station.ports):
        joints.port_wire[s, mode] = wires + mode
    for wire in range(wires):
        joints.bonded[s, wire] = network.earthed[wire] if is_tower else wire == stroke.wire
        joints.wire_node[s, wire] = network.wire_node[build, wire] if is_tower else 0
        duty = work.duty[s, wire]
        duty.peak_ka = duty.charge_c = duty.energy_kj = 0.0
        work.state[s, state_start(work, wire) + STANDING] = standing_kv[wire]
        if is_tower and (
            network.devices.arrester[station.tower, wire] != NO_ARRESTER
            or network.devices.shunts[station.tower, wire].siemens > 0
        ):
            joints.port_wire[s, station.ports] = wire
            station.ports += 1
