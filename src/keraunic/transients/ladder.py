"""The tower and its footing, step by step: the only part that cannot be vectorised in time.

A nonlinear element joins as the footing does, by compensation: solve the linear circuit, find the
element's extra current from what it sees of that circuit, and add the response to that current.
"""

from math import inf, sqrt

from numpy import uint64

from keraunic.arrays import Floats, Record
from keraunic.transients.jit import kernel
from keraunic.transients.layout import Network, Work
from keraunic.transients.stations import LEAST_FOOTING_OHM

# Indices into the rings are unsigned, which spares numba's test for negative ones.

# Newton's method squares the error, so a last move this small leaves about a part in 1e8.
_LAST_MOVE = 1e-4


@kernel
def step_tower(network: Network, work: Work, s: int, footing_ohm: float, count: int) -> None:
    """From `drive_ka` to `node_kv`."""
    station, block, Z = work.stations[s], work.block, work.joints.node_ohm[s]
    sections, memory, node_kv = network.sections, work.memory_ka[s], block.node_kv
    history, total = block.history_ka, block.total_ka
    base = len(sections)
    mask = len(memory) // max(2 * base, 1) - 1

    R0 = max(footing_ohm, LEAST_FOOTING_OHM)
    ionises = network.ionisation_kv_ohm < inf and footing_ohm > LEAST_FOOTING_OHM
    Ig, root = network.ionisation_kv_ohm / R0**2, station.ionisation_root
    footing_siemens = 1 / R0
    outside, per_kv = max(R0 / Z[base, base] - 1, 0.0), 1 / (Z[base, base] * Ig)

    for i in range(count):
        now = station.clock + i
        from_above = 0.0
        for k in range(base):
            upper, lower = _histories(sections[k], memory, 2 * k * (mask + 1), now, mask)
            history[k, 0], history[k, 1] = upper, lower
            total[k] = block.drive_ka[k, i] + from_above + upper
            from_above = lower
        total[base] = block.drive_ka[base, i] + from_above

        below = _dot(Z[base], total)
        if ionises:
            root = _ionisation_root(root, outside, abs(below) * per_kv)
            extra_siemens = (root - 1) * footing_siemens
            below /= 1 + Z[base, base] * extra_siemens
            total[base] -= below * extra_siemens
        node_kv[base, i] = below

        for k in range(base - 1, -1, -1):
            above, section = _dot(Z[k], total), sections[k]
            node_kv[k, i] = above
            slot = 2 * k * (mask + 1) + (now & mask)
            memory[uint64(slot)] = section.own * above - section.across * below - history[k, 0]
            memory[uint64(slot + mask + 1)] = (
                section.own * below - section.across * above - history[k, 1]
            )
            below = above
    station.ionisation_root = root


@kernel
def _histories(
    section: Record, memory: Floats, upper: int, now: int, mask: int
) -> tuple[float, float]:
    """The currents that a section's past injects at its two ends. See `layout.SECTION`."""
    lower = upper + mask + 1
    near, far, last = (now - section.lag) & mask, (now - section.lag - 1) & mask, (now - 1) & mask
    return (
        section.near * memory[uint64(lower + near)]
        + section.far * memory[uint64(lower + far)]
        + section.echo * memory[uint64(upper + last)],
        section.near * memory[uint64(upper + near)]
        + section.far * memory[uint64(upper + far)]
        + section.echo * memory[uint64(lower + last)],
    )


@kernel
def _dot(row: Floats, values: Floats) -> float:
    total = 0.0
    for k in range(len(row)):
        total += row[k] * values[k]
    return total


@kernel
def _ionisation_root(guess: float, y: float, j: float) -> float:
    """s = √(1 + I / Ig), for a footing R0 / s fed by j Ig from a conductance of y / R0.

    It is the root of s³ + y s² - (1 + j) s - y, which is convex: from any point of positive
    slope Newton's method converges.
    """
    s = guess if 3 * guess**2 + 2 * y * guess > 2 * (1 + j) else sqrt(1 + j)
    while True:
        move = (((s + y) * s - 1 - j) * s - y) / ((3 * s + 2 * y) * s - 1 - j)
        s -= move
        if not abs(move) > _LAST_MOVE * s:  # Written so that NaN leaves the loop too.
            return s
