"""Where wires meet a tower.

The spans are a Thévenin source: each wire's open-circuit voltage behind the surge impedances. A
bond (a shield wire's clamp, or a gap that has flashed) ties a wire to a node of the tower. The
bonded wires are folded into the tower's nodal matrix once, and again after each flashover.
"""

from keraunic.arrays import Floats, Record
from keraunic.transients.jit import kernel, rare
from keraunic.transients.layout import NO_TOWER, TOP, Joints, Network, Work
from keraunic.transients.spans import add_scaled, fill

LEAST_FOOTING_OHM = 1e-6


@kernel
def _source_share(station: Record) -> float:
    """A station sees two spans in parallel, unless the line ends there."""
    return 1.0 if station.is_open_end else 0.5


@kernel
def _channel_factor(network: Network, station: Record, wire: int) -> float:
    """The share of a stroke's current that the struck wire takes from the channel."""
    wire_ohm: float = _source_share(station) * network.surge_ohm[wire, wire]
    return 1 / (1 + network.channel_siemens * wire_ohm)


@rare
def join(network: Network, stroke: Record, station: Record, joints: Joints, s: int) -> None:
    """Solve the station's linear circuit for the bonds that it has now."""
    _source_impedances(network, stroke, station, joints.source_ohm)
    Z, Y, bond_wire = joints.source_ohm, joints.bond_siemens, joints.bond_wire[s]
    bonds = 0
    for wire in range(len(Z)):
        if joints.bonded[s, wire]:
            bond_wire[bonds] = wire
            bonds += 1
    station.bonds, station.must_join = bonds, False
    for a in range(bonds):
        for b in range(bonds):
            Y[a, b] = Z[bond_wire[a], bond_wire[b]]
    _invert(Y, bonds)

    G, pull, spread = joints.node_ohm[s], joints.pull_siemens[s], joints.spread[s]
    for node in range(len(G)):
        fill(pull[node], 0.0, bonds)
        for other in range(len(G)):
            G[node, other] = network.tower_siemens[node, other]
    for wire in range(len(Z)):
        fill(spread[wire], 0.0, bonds)
    for a in range(bonds):
        node = network.wire_node[bond_wire[a]]
        for b in range(bonds):
            pull[node, b] += Y[a, b]
            G[node, network.wire_node[bond_wire[b]]] += Y[a, b]
            for wire in range(len(Z)):
                spread[wire, b] += Z[wire, bond_wire[a]] * Y[a, b]
    G[-1, -1] += 1 / max(stroke.footing_ohm, LEAST_FOOTING_OHM)
    if station.is_struck and stroke.wire == TOP:
        G[0, 0] += network.channel_siemens
    _invert(G, len(G))


@kernel
def _source_impedances(network: Network, stroke: Record, station: Record, Z: Floats) -> None:
    share, hit = _source_share(station), stroke.wire
    shunt = 0.0
    if station.is_struck and hit != TOP:
        shunt = network.channel_siemens * _channel_factor(network, station, hit) * share**2
    Zc = network.surge_ohm
    for a in range(len(Z)):
        for b in range(len(Z)):
            Z[a, b] = share * Zc[a, b] - shunt * Zc[a, hit] * Zc[hit, b]


@rare
def _invert(matrix: Floats, size: int) -> None:
    """Gauss-Jordan in place. Every matrix here is positive definite, so needs no pivoting."""
    for k in range(size):
        scale = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for column in range(size):
            matrix[k, column] *= scale
        for row in range(size):
            if row != k:
                factor = matrix[row, k]
                matrix[row, k] = 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[k, column]


@kernel
def strike_wire(
    network: Network,
    work: Work,
    s: int,
    hit: int,
    current_ka: Floats,
    standing_kv: float,
    count: int,
) -> None:
    """Add a stroke on a wire to the open-circuit voltages. The channel loads the surge alone."""
    station, block = work.stations[s], work.block
    factor = _channel_factor(network, station, hit)
    taken_ka, voltage = block.drive_ka[0], block.wire_kv[hit]
    for i in range(count):
        taken_ka[i] = factor * (
            current_ka[i] - network.channel_siemens * (voltage[i] - standing_kv)
        )
    for wire in range(len(block.wire_kv)):
        mutual_ohm = _source_share(station) * network.surge_ohm[wire, hit]
        add_scaled(taken_ka, mutual_ohm, block.wire_kv[wire], count)


@kernel
def drive_tower(work: Work, s: int, count: int) -> None:
    """The currents that the bonded wires would send into the tower's nodes, were these at zero."""
    joints, block = work.joints, work.block
    for node in range(len(block.drive_ka)):
        fill(block.drive_ka[node], 0.0, count)
        for bond in range(work.stations[s].bonds):
            pull = joints.pull_siemens[s, node, bond]
            if pull != 0:
                add_scaled(
                    block.wire_kv[joints.bond_wire[s, bond]], pull, block.drive_ka[node], count
                )


@kernel
def settle_wires(network: Network, work: Work, s: int, count: int) -> None:
    """Bring the bonded wires to the tower's voltage, and the others along by their coupling."""
    joints, block, bonds = work.joints, work.block, work.stations[s].bonds
    for bond in range(bonds):
        gap_voltage(network, work, joints.bond_wire[s, bond], block.gap_kv[bond], count)
    for wire in range(len(block.wire_kv)):
        for bond in range(bonds):
            add_scaled(block.gap_kv[bond], joints.spread[s, wire, bond], block.wire_kv[wire], count)


@kernel
def gap_voltage(network: Network, work: Work, wire: int, gap_kv: Floats, count: int) -> None:
    """Tower minus wire."""
    tower_kv, wire_kv = work.block.node_kv[network.wire_node[wire]], work.block.wire_kv[wire]
    for i in range(count):
        gap_kv[i] = tower_kv[i] - wire_kv[i]


@rare
def wake(network: Network, work: Work, s: int) -> None:
    """Start a station from rest, when the surge is about to reach it."""
    station = work.stations[s]
    station.awake = station.must_join = True
    for side in range(2):
        for wire in range(len(network.earthed)):
            fill(work.waves_kv[s, side, wire], 0.0, work.waves_kv.shape[3])
    if station.tower == NO_TOWER:
        return
    fill(work.memory_ka[s], 0.0, work.memory_ka.shape[1])
    for wire in range(len(network.earthed)):
        work.joints.bonded[s, wire] = network.earthed[wire]
        fill(work.progress[s, wire], 0.0, work.progress.shape[2])
