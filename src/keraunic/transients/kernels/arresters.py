"""Arresters: the current of one against its curve, and the duty that it adds up to."""

from math import copysign

from keraunic.arrays import Floats, Record
from keraunic.jit import kernel, rare
from keraunic.transients.layout import NO_ARRESTER, SolverNetwork, SolverState

_KA, _KV, _OHM = 0, 1, 2


@kernel
def arrester_ka(curve: Floats, open_kv: float, source_ohm: float) -> float:
    """Where the source's load line meets the curve."""
    size_kv = abs(open_kv)
    if size_kv <= curve[0, _KV]:
        return 0.0
    k = 0
    while curve[k + 1, _KV] + source_ohm * curve[k + 1, _KA] < size_kv:
        k += 1
    beyond_kv = size_kv - curve[k, _KV] - source_ohm * curve[k, _KA]
    return copysign(curve[k, _KA] + beyond_kv / (source_ohm + curve[k, _OHM]), open_kv)


@rare
def add_duty(
    network: SolverNetwork, work: SolverState, s: int, outcome: Record, count: int
) -> None:
    """Add the block to each arrester's peak current, charge ∫ |i| dt and energy ∫ v i dt."""
    station, block, devices = work.stations[s], work.block, network.devices
    for port in range(len(block.modal_kv), station.ports):
        wire = work.joints.port_wire[s, port]
        current_ka, duty = block.arrester_ka[wire], work.duty[s, wire]
        tower_kv = block.solved[work.joints.wire_node[s, wire]]
        peak_ka, ka_steps, mw_steps = duty.peak_ka, 0.0, 0.0
        for i in range(count):
            peak_ka = max(peak_ka, abs(current_ka[i]))
            ka_steps += abs(current_ka[i])
            mw_steps += current_ka[i] * (block.wire_kv[wire, i] - tower_kv[i])
        duty.peak_ka = peak_ka
        duty.charge_c += ka_steps * network.step_us / 1000
        duty.energy_kj += mw_steps * network.step_us / 1000
        kind = devices.arrester[station.tower, wire]
        if kind != NO_ARRESTER and duty.energy_kj > devices.rating_kj[kind]:
            outcome.is_overloaded = True
