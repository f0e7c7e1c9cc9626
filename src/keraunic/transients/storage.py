"""Allocates what the kernels fill in."""

from math import prod

import numpy as np

from keraunic.arrays import Floats
from keraunic.transients.layout import (
    BLOCK,
    DUTY,
    LANES,
    NEVER,
    OUTCOME,
    PER_WIRE,
    STATION,
    Batch,
    Joints,
    Outcomes,
    SolverNetwork,
    SolverState,
    StepBlock,
    WaveformTrace,
)


def _aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = prod(shape)
    room = np.zeros(size + LANES)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + size].reshape(shape)


def _in_whole_vectors(count: int) -> int:
    return -(-count // LANES) * LANES


def _most_stations(network: SolverNetwork) -> int:
    return min(2 * network.reach + 2, len(network.span_steps) + 1) + 1


def new_outcomes(network: SolverNetwork, batch: Batch, *, for_duty: bool) -> Outcomes:
    strokes, wires = batch.standing_kv.shape
    of_stroke = np.zeros(strokes, OUTCOME)
    of_stroke["span_step"] = of_stroke["first_step"] = NEVER
    loading = np.zeros((strokes, for_duty * _most_stations(network), wires))
    return Outcomes(of_stroke, np.full((strokes, wires), NEVER, np.int64), loading)


def new_trace(network: SolverNetwork, batch: Batch, watched_tower: int | None) -> WaveformTrace:
    """An empty one if no tower is watched."""
    is_on, standing_kv = watched_tower is not None, batch.standing_kv[0]
    places, steps = is_on * (len(network.span_steps) + 2), is_on * batch.current_ka.shape[1]
    at_rest_kv = np.tile(standing_kv, (places, 1))
    wire_kv = np.repeat(standing_kv[:, None], steps, axis=1)
    return WaveformTrace(
        watched_tower or 0,
        node_kv=np.zeros((network.tower_siemens.shape[1], steps)),
        wire_kv=wire_kv,
        arrester_ka=np.zeros_like(wire_kv),
        span_kv=wire_kv.copy(),
        highest_kv=at_rest_kv,
        lowest_kv=at_rest_kv.copy(),
        flash_step=np.full(at_rest_kv.shape, NEVER, np.int64),
        flash_kv=np.zeros_like(at_rest_kv),
        duty=np.zeros(at_rest_kv.shape, DUTY),
    )


def new_work(network: SolverNetwork) -> SolverState:
    wires, nodes = len(network.earthed), network.tower_siemens.shape[1]
    modes, stations = len(network.losses.to_mode), _most_stations(network)
    ports = modes + wires * bool(
        len(network.devices.curves) or network.devices.shunts["siemens"].any()
    )
    terminals = _in_whole_vectors(nodes + ports)
    # A ring holds its longest delay and one block that has been solved ahead.
    span_ring = BLOCK * (int(network.span_steps.max()) // BLOCK + 2)
    tower_ring = 1 << (int(network.sections["lag"].max(initial=0)) + BLOCK + 1).bit_length()
    state = _in_whole_vectors(LANES * modes + PER_WIRE * (wires + modes) + 1)
    return SolverState(
        stations=np.zeros(stations, STATION),
        waves_kv=_aligned(stations, 2, wires, span_ring + BLOCK),
        passage_gains=_aligned(stations, 2, modes, 2 * LANES),
        passage_states=_aligned(stations, 2, modes, 2 * LANES),
        memory_ka=np.empty((stations, 2 * (nodes - 1) * tower_ring)),
        state=_aligned(stations, state),
        duty=np.zeros((stations, wires), DUTY),
        joints=Joints(
            bonded=np.empty((stations, wires), np.bool_),
            wire_node=np.empty((stations, wires), np.int64),
            bond_wire=np.empty((stations, wires), np.int64),
            port_wire=np.empty((stations, ports), np.int64),
            pull_siemens=np.empty((stations, nodes, wires)),
            spread=np.empty((stations, wires + modes, wires)),
            port_ohm=np.empty((stations, ports, wires + modes)),
            response=_aligned(stations, nodes + ports, terminals),
            source_ohm=np.empty((wires + modes, wires + modes)),
            bond_siemens=np.empty((wires, wires)),
            port_feed=np.empty((ports, nodes)),
        ),
        block=StepBlock(
            incoming_kv=_aligned(2, wires, BLOCK),
            wire_kv=_aligned(wires + modes, BLOCK),
            drive=_aligned(nodes + ports, BLOCK),
            solved=_aligned(nodes + ports, BLOCK),
            gap_kv=_aligned(wires, BLOCK),
            arrester_ka=_aligned(wires, BLOCK),
            modal_kv=_aligned(modes, BLOCK),
            history_ka=np.empty((nodes, 2)),
            inputs=_aligned(terminals),
            outputs=_aligned(terminals),
            state_before=_aligned(state),
            flash_at=np.empty(wires, np.int64),
        ),
    )
