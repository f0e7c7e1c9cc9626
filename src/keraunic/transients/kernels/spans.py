"""Waves between stations. A span's losses are taken off each wave as it leaves."""

from math import exp

from keraunic.arrays import Floats
from keraunic.jit import kernel, rare
from keraunic.transients.kernels.rows import add_scaled, copy, fill
from keraunic.transients.kernels.vectors import filter_step
from keraunic.transients.layout import BLOCK, LANES, LEFT, RIGHT, SolverNetwork, SolverState


@kernel
def receive(work: SolverState, s: int, standing_kv: Floats, count: int) -> None:
    """Fetch the arriving waves, and set each wire to its open-circuit voltage."""
    station, incoming = work.stations[s], work.block.incoming_kv
    for side in range(2):
        delay = station.left_steps if side == LEFT else station.right_steps
        neighbour = s - 1 if side == LEFT else s + 1
        if delay > 0 and work.stations[neighbour].awake:
            lag = int(delay)
            start = (station.clock - lag - 1) % (work.waves_kv.shape[3] - BLOCK)
            _interpolate(
                work.waves_kv[neighbour, 1 - side], start, delay - lag, incoming[side], count
            )
        else:
            for wire in range(len(standing_kv)):
                fill(incoming[side, wire], 0.0, count)
    if station.is_mirror or station.is_end:
        source = RIGHT if station.left_steps == 0 else LEFT
        for wire in range(len(standing_kv)):
            copy(incoming[source, wire], incoming[1 - source, wire], count)
    for wire in range(len(standing_kv)):
        left, right = incoming[LEFT, wire], incoming[RIGHT, wire]
        voltage, standing = work.block.wire_kv[wire], standing_kv[wire]
        for i in range(count):
            voltage[i] = left[i] + right[i] + standing
    for mode in range(len(standing_kv), len(work.block.wire_kv)):
        fill(work.block.wire_kv[mode], 0.0, count)


@kernel
def _interpolate(rings: Floats, start: int, part: float, arriving: Floats, count: int) -> None:
    for wire in range(len(rings)):
        older, newer, row = rings[wire][start:], rings[wire][start + 1 :], arriving[wire]
        for i in range(count):
            row[i] = newer[i] + part * (older[i] - newer[i])


@kernel
def send(
    network: SolverNetwork,
    work: SolverState,
    s: int,
    standing_kv: Floats,
    field_waves_kv: Floats,
    count: int,
) -> None:
    """What leaves on each side is the wire's surge less what came in on that side."""
    station, size = work.stations[s], work.waves_kv.shape[3] - BLOCK
    start, nepers = station.clock % size, network.losses.nepers_per_step
    for side in range(2):
        delay = station.left_steps if side == LEFT else station.right_steps
        if delay == 0:
            continue
        rings, kept = work.waves_kv[s, side], exp(-nepers * delay) if nepers else 1.0
        for wire in range(len(rings)):
            leaving, standing = rings[wire][start:], standing_kv[wire]
            voltage, arrived = work.block.wire_kv[wire], work.block.incoming_kv[side, wire]
            for i in range(count):
                leaving[i] = kept * (voltage[i] - standing - arrived[i])
        if len(network.losses.to_mode) or (nepers and len(field_waves_kv)):
            _gather(work, s, side, start, field_waves_kv, kept, count)
            _distort(network, work, s, side, start, count)
        if start < BLOCK:  # Repeated past the ring's end, so that no read has to wrap.
            for wire in range(len(rings)):
                copy(rings[wire][start:], rings[wire][size + start :], count)


@rare
def _gather(
    work: SolverState,
    s: int,
    side: int,
    start: int,
    field_waves_kv: Floats,
    kept: float,
    count: int,
) -> None:
    """Put into `block.gap_kv` all that crosses the span. Of a field's wave that is the mean of
    what it is at the two ends; it goes on by itself, so only what it loses is sent."""
    station, rings = work.stations[s], work.waves_kv[s, side]
    other, delay = (s - 1, station.left_steps) if side == LEFT else (s + 1, station.right_steps)
    for wire in range(len(rings)):
        leaving, crossing = rings[wire][start:], work.block.gap_kv[wire]
        copy(leaving, crossing, count)
        if len(field_waves_kv):
            here = field_waves_kv[s, 1 - side, wire][station.clock :]
            there = field_waves_kv[other, 1 - side, wire][station.clock + int(delay + 0.5) :]
            for i in range(count):
                mean_kv = (here[i] + there[i]) / 2
                crossing[i] += mean_kv
                leaving[i] += (kept - 1) * mean_kv


@kernel
def _distort(
    network: SolverNetwork, work: SolverState, s: int, side: int, start: int, count: int
) -> None:
    """Add to the leaving waves what the span will do to each lossy mode."""
    losses, rings, modal = network.losses, work.waves_kv[s, side], work.block.modal_kv
    states, gains = work.passage_states[s, side], work.passage_gains[s, side]
    for mode in range(len(modal)):
        fill(modal[mode], 0.0, count)
        for wire in range(len(rings)):
            add_scaled(work.block.gap_kv[wire], losses.to_mode[mode, wire], modal[mode], count)
    for i in range(count):  # Modes innermost, so that the processor works on several at once.
        for mode in range(len(modal)):
            kv = modal[mode, i]
            modal[mode, i] = gains[mode, LANES] * kv + states[mode, LANES]
            states[mode, LANES] = filter_step(states[mode], losses.keep, gains[mode], kv)
    for mode in range(len(modal)):
        for wire in range(len(rings)):
            share = 2 * network.source_ohm[0, len(rings) + mode, wire]
            add_scaled(modal[mode], share, rings[wire][start:], count)


@rare
def clear_spans(network: SolverNetwork, work: SolverState, s: int) -> None:
    """Empty the station's rings, and look up the filters for the lengths of its two spans."""
    station, table = work.stations[s], network.losses.passage_gains
    for side in range(2):
        for wire in range(work.waves_kv.shape[2]):
            fill(work.waves_kv[s, side, wire], 0.0, work.waves_kv.shape[3])
        delay = station.left_steps if side == LEFT else station.right_steps
        parts = delay / network.losses.part_steps
        shorter = min(int(parts), len(table) - 2)
        for mode in range(table.shape[1]):
            for k in range(LANES + 1):
                low, high = table[shorter, mode, k], table[shorter + 1, mode, k]
                work.passage_gains[s, side, mode, k] = low + (parts - shorter) * (high - low)
                work.passage_states[s, side, mode, k] = 0.0
