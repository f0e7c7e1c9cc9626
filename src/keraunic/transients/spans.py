"""Lossless spans: every wave arrives as it left, one travel time later.

A span's losses belong in `receive`, as a filter on the arriving waves, and so does what a field
adds to them on the way.
"""

from keraunic.arrays import Floats
from keraunic.transients.jit import kernel
from keraunic.transients.layout import LEFT, RIGHT, Work


@kernel
def receive(work: Work, s: int, standing_kv: Floats, count: int) -> None:
    """Fetch the arriving waves, and set each wire to its open-circuit voltage."""
    station, incoming = work.stations[s], work.block.incoming_kv
    for side in range(2):
        delay = station.left_steps if side == LEFT else station.right_steps
        neighbour = s - 1 if side == LEFT else s + 1
        if delay > 0 and work.stations[neighbour].awake:
            lag = int(delay)
            start = (station.clock - lag - 1) % (work.waves_kv.shape[3] - work.stride)
            _interpolate(
                work.waves_kv[neighbour, 1 - side], start, delay - lag, incoming[side], count
            )
        else:
            for wire in range(len(standing_kv)):
                fill(incoming[side, wire], 0.0, count)
    if station.is_mirror or station.is_open_end:
        source = RIGHT if station.left_steps == 0 else LEFT
        for wire in range(len(standing_kv)):
            copy(incoming[source, wire], incoming[1 - source, wire], count)
    for wire in range(len(standing_kv)):
        left, right = incoming[LEFT, wire], incoming[RIGHT, wire]
        voltage, standing = work.block.wire_kv[wire], standing_kv[wire]
        for i in range(count):
            voltage[i] = left[i] + right[i] + standing


@kernel
def _interpolate(rings: Floats, start: int, part: float, arriving: Floats, count: int) -> None:
    for wire in range(len(rings)):
        older, newer, row = rings[wire][start:], rings[wire][start + 1 :], arriving[wire]
        for i in range(count):
            row[i] = newer[i] + part * (older[i] - newer[i])


@kernel
def send(work: Work, s: int, standing_kv: Floats, count: int) -> None:
    """What leaves on each side is the wire's surge less what came in on that side."""
    size = work.waves_kv.shape[3] - work.stride
    start = work.stations[s].clock % size
    for side in range(2):
        for wire in range(len(standing_kv)):
            ring, standing = work.waves_kv[s, side, wire], standing_kv[wire]
            voltage, arrived = work.block.wire_kv[wire], work.block.incoming_kv[side, wire]
            leaving = ring[start:]
            for i in range(count):
                leaving[i] = voltage[i] - standing - arrived[i]
            if start < work.stride:  # Repeated past the ring's end, so that no read has to wrap.
                copy(leaving, ring[size + start :], count)


@kernel
def fill(row: Floats, value: float, count: int) -> None:
    for i in range(count):
        row[i] = value


@kernel
def copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def add_scaled(source: Floats, factor: float, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]
