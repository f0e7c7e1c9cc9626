"""A station's linear circuit, solved once, and again after each flashover.

The spans are a Thévenin source: each wire's open-circuit voltage behind the surge impedances. A
bond (a shield wire's clamp, or a gap that has flashed) ties a wire to a node of the tower. Where a
stroke meets a span, the struck wire stands in for a tower of one node.
"""

from keraunic.arrays import Floats, Record
from keraunic.jit import kernel, rare
from keraunic.transients.layout import NO_TOWER, TOP, Joints, SolverNetwork

LEAST_FOOTING_OHM = 1e-6


@kernel
def channel_factor(network: SolverNetwork, station: Record, wire: int) -> float:
    """The share of a stroke's current that the struck wire takes from the channel."""
    wire_ohm: float = network.source_ohm[int(station.is_end), wire, wire]
    return 1 / (1 + network.channel_siemens * wire_ohm)


@kernel
def instant_ohm(earthing: Record, station: Record) -> float:
    """What a change of current meets in the footing within one step."""
    now = earthing.now if station.is_earthed else 1.0
    mixed_ohm: float = now * station.footing_ohm + (1 - now) * earthing.initial_ohm
    return max(mixed_ohm, LEAST_FOOTING_OHM)


@rare
def join(network: SolverNetwork, stroke: Record, station: Record, joints: Joints, s: int) -> None:
    """Fill in the station's `Joints` for the bonds that it has now."""
    station.must_join, station.within_ka = False, -1.0
    _source_impedances(network, stroke, station, joints.source_ohm)
    _fold_bonds(station, joints, s)
    G, Y, nodes = joints.response[s], joints.bond_siemens, station.nodes
    pull, wire_node, bond_wire = joints.pull_siemens[s], joints.wire_node[s], joints.bond_wire[s]
    is_tower = station.tower != NO_TOWER
    for node in range(nodes):
        for other in range(nodes):
            G[node, other] = network.tower_siemens[station.build, node, other] if is_tower else 0.0
        for b in range(station.bonds):
            pull[node, b] = 0.0
    for a in range(station.bonds):
        for b in range(station.bonds):
            pull[wire_node[bond_wire[a]], b] += Y[a, b]
            G[wire_node[bond_wire[a]], wire_node[bond_wire[b]]] += Y[a, b]
    if is_tower:
        G[nodes - 1, nodes - 1] += 1 / instant_ohm(network.earthing[station.build], station)
    if station.is_struck and stroke.wire == TOP:
        G[0, 0] += network.channel_siemens
    _invert(G, nodes)
    _add_ports(station, joints, s)


@kernel
def _source_impedances(network: SolverNetwork, stroke: Record, station: Record, Z: Floats) -> None:
    """The spans' impedances, with the channel in parallel with a struck wire."""
    Zs, hit = network.source_ohm[int(station.is_end)], max(stroke.wire, TOP)
    shunt = 0.0
    if station.is_struck and hit != TOP:
        shunt = network.channel_siemens * channel_factor(network, station, hit)
    for a in range(len(Z)):
        for b in range(len(Z)):
            Z[a, b] = Zs[a, b] - shunt * Zs[a, hit] * Zs[hit, b]


@kernel
def _fold_bonds(station: Record, joints: Joints, s: int) -> None:
    """Find the bonds' admittances, and what is left of the source while they hold still."""
    Z, Y, bond_wire = joints.source_ohm, joints.bond_siemens, joints.bond_wire[s]
    spread, bonds = joints.spread[s], 0
    for wire in range(joints.bonded.shape[1]):
        if joints.bonded[s, wire]:
            bond_wire[bonds] = wire
            bonds += 1
    station.bonds = bonds
    for a in range(bonds):
        for b in range(bonds):
            Y[a, b] = Z[bond_wire[a], bond_wire[b]]
    _invert(Y, bonds)
    for wire in range(len(Z)):
        for b in range(bonds):
            total = 0.0
            for a in range(bonds):
                total += Z[wire, bond_wire[a]] * Y[a, b]
            spread[wire, b] = total
        for port in range(station.ports):
            total = Z[wire, joints.port_wire[s, port]]
            for b in range(bonds):
                total -= spread[wire, b] * Z[bond_wire[b], joints.port_wire[s, port]]
            joints.port_ohm[s, port, wire] = total


@kernel
def _add_ports(station: Record, joints: Joints, s: int) -> None:
    """Extend the nodes' impedances to all terminals. An arrester's port is wire minus tower."""
    G, feed, nodes = joints.response[s], joints.port_feed, station.nodes
    wire_node = joints.wire_node[s]
    for port in range(station.ports):
        wire = joints.port_wire[s, port]
        for node in range(nodes):
            feed[port, node] = -1.0 if wire < len(wire_node) and wire_node[wire] == node else 0.0
        for b in range(station.bonds):
            feed[port, wire_node[joints.bond_wire[s, b]]] += joints.spread[s, wire, b]
        for node in range(nodes):
            total = 0.0
            for other in range(nodes):
                total += G[node, other] * feed[port, other]
            G[node, nodes + port] = G[nodes + port, node] = total
        for other in range(port + 1):
            total = joints.port_ohm[s, other, wire]
            for node in range(nodes):
                total += feed[other, node] * G[node, nodes + port]
            G[nodes + other, nodes + port] = G[nodes + port, nodes + other] = total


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
