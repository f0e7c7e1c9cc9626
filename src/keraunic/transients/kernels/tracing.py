"""Keeps the detail of one stroke."""

from keraunic.jit import rare
from keraunic.transients.layout import NEVER, NO_TOWER, SolverState, WaveformTrace


@rare
def record(work: SolverState, trace: WaveformTrace, s: int, count: int) -> None:
    station, block = work.stations[s], work.block
    tower, clock, wires = station.tower, station.clock, len(block.gap_kv)
    for wire in range(wires):
        for i in range(count):
            kv = block.wire_kv[wire, i]
            trace.highest_kv[tower, wire] = max(trace.highest_kv[tower, wire], kv)
            trace.lowest_kv[tower, wire] = min(trace.lowest_kv[tower, wire], kv)
            if tower == NO_TOWER:
                trace.span_kv[wire, clock + i] = kv
            elif tower == trace.watched_tower:
                trace.wire_kv[wire, clock + i] = kv
        if block.flash_at[wire] != NEVER:
            trace.flash_step[tower, wire] = clock + block.flash_at[wire]
            trace.flash_kv[tower, wire] = abs(block.gap_kv[wire, block.flash_at[wire]])
        trace.duty[tower, wire] = work.duty[s, wire]
    if tower == trace.watched_tower:
        for i in range(count):
            for node in range(station.nodes):
                trace.node_kv[node, clock + i] = block.solved[node, i]
            for port in range(len(block.modal_kv), station.ports):
                wire = work.joints.port_wire[s, port]
                trace.arrester_ka[wire, clock + i] = block.arrester_ka[wire, i]
