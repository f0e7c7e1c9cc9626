"""Arresters and shunts within one step. A port's input is the current that it feeds its wire."""

from keraunic.arrays import Floats
from keraunic.jit import kernel
from keraunic.transients.kernels.arresters import arrester_ka
from keraunic.transients.kernels.stations import state_start
from keraunic.transients.kernels.vectors import add_row
from keraunic.transients.layout import (
    INPUT_BEFORE,
    LANES,
    LAST_INPUT,
    NO_ARRESTER,
    SHUNT_PAST,
    STANDING,
    TOP,
    SolverNetwork,
    SolverState,
)

_SETTLED_SHARE = 2e-5  # Of a port's voltage: how far off its curve it may be left.


@kernel
def _inject(responses: Floats, amount: float, outputs: Floats, terminals: int) -> None:
    for start in range(0, terminals, LANES):
        add_row(responses, amount, outputs, start)


@kernel
def _across_kv(work: SolverState, s: int, terminal: int, extra_ka: float, i: int) -> float:
    """Wire minus tower."""
    per_extra = work.joints.response[s, work.stations[s].nodes - 1, terminal]
    return float(
        work.block.outputs[terminal] + work.block.drive[terminal, i] + per_extra * extra_ka
    )


@kernel
def guess_ports(work: SolverState, s: int, first: int) -> None:
    """Start each from the trend of its last two steps."""
    station, G = work.stations[s], work.joints.response[s]
    terminals = station.nodes + station.ports
    for terminal in range(first, terminals):
        wire = work.joints.port_wire[s, terminal - station.nodes]
        own = work.state[s][state_start(work, wire) :]
        last = own[LAST_INPUT]
        own[LAST_INPUT], own[INPUT_BEFORE] = 2 * last - own[INPUT_BEFORE] if last else 0.0, last
        if last:
            _inject(G[terminal], own[LAST_INPUT], work.block.outputs, terminals)


@kernel
def sweep_ports(network: SolverNetwork, work: SolverState, s: int, extra_ka: float, i: int) -> int:
    """Put each on its curve in turn. Returns the wire of one that still moved, or TOP.

    The circuit is passive and the curves rise, so repeated sweeps converge.
    """
    station, block, G = work.stations[s], work.block, work.joints.response[s]
    devices, terminals, unsettled = network.devices, station.nodes + station.ports, TOP
    for terminal in range(station.nodes + len(block.modal_kv), terminals):
        wire = work.joints.port_wire[s, terminal - station.nodes]
        own, source_ohm = work.state[s][state_start(work, wire) :], G[terminal, terminal]
        across_kv = _across_kv(work, s, terminal, extra_ka, i)
        kind = devices.arrester[station.tower, wire]
        through_ka = shunt_ka = 0.0
        if not work.joints.bonded[s, wire]:
            open_kv, behind_ohm = across_kv - source_ohm * own[LAST_INPUT], source_ohm
            siemens = devices.shunts[station.tower, wire].siemens
            held_ka = siemens * own[STANDING] + own[SHUNT_PAST]
            if siemens > 0:  # The arrester sees the shunt as part of its source.
                share = 1 / (1 + source_ohm * siemens)
                open_kv, behind_ohm = share * (open_kv + source_ohm * held_ka), share * source_ohm
            if kind != NO_ARRESTER:
                through_ka = arrester_ka(devices.curves[kind], open_kv, behind_ohm)
            shunt_ka = siemens * (open_kv - behind_ohm * through_ka) - held_ka
        move = -through_ka - shunt_ka - own[LAST_INPUT]
        if move != 0:
            _inject(G[terminal], move, block.outputs, terminals)
            if abs(move * source_ohm) > _SETTLED_SHARE * (abs(across_kv) + 1):
                unsettled = wire
        own[LAST_INPUT], block.arrester_ka[wire, i] = -through_ka - shunt_ka, through_ka
    return unsettled


@kernel
def close_ports(network: SolverNetwork, work: SolverState, s: int, extra_ka: float, i: int) -> None:
    """Keep what the sweeps have found."""
    station, block = work.stations[s], work.block
    for terminal in range(station.nodes + len(block.modal_kv), station.nodes + station.ports):
        wire = work.joints.port_wire[s, terminal - station.nodes]
        own = work.state[s][state_start(work, wire) :]
        shunt = network.devices.shunts[station.tower, wire]
        block.solved[terminal, i] = own[LAST_INPUT]
        station.feeds |= own[LAST_INPUT] != 0
        station.conducts |= block.arrester_ka[wire, i] != 0
        if shunt.recall > 0:
            surge_kv = _across_kv(work, s, terminal, extra_ka, i) - own[STANDING]
            own[SHUNT_PAST] = shunt.recall * surge_kv - shunt.fade * own[SHUNT_PAST]
