"""A station's terminals, step by step: the only part that cannot be vectorised in time.

Each step solves the linear circuit. The other elements then join by compensation: each
finds its extra current from what it sees of that circuit, and the response to it is added.
"""

from math import inf

from numpy import uint64

from keraunic.arrays import Floats, Record
from keraunic.jit import kernel
from keraunic.transients.kernels.ionisation import ionised_ka
from keraunic.transients.kernels.joints import LEAST_FOOTING_OHM, instant_ohm
from keraunic.transients.kernels.ports import close_ports, guess_ports, sweep_ports
from keraunic.transients.kernels.stations import state_start
from keraunic.transients.kernels.vectors import filter_step, sum_rows
from keraunic.transients.layout import (
    LANES,
    LAST_INPUT,
    PER_WIRE,
    TOP,
    SolverNetwork,
    SolverState,
)

# Indices into the rings are unsigned, which spares numba's test for negative ones.

MOST_SWEEPS = 100_000


@kernel
def step_terminals(network: SolverNetwork, work: SolverState, s: int, count: int) -> int:
    """From `drive` to `solved`. Returns a wire whose arrester did not settle, or else TOP."""
    station, block, G = work.stations[s], work.block, work.joints.response[s]
    sections, memory, state = network.sections[station.build], work.memory_ka[s], work.state[s]
    history, x, y = block.history_ka, block.inputs, block.outputs
    losses, earthing, width = network.losses, network.earthing[station.build], G.shape[1]
    nodes, modes = station.nodes, len(losses.to_mode)
    base, linear, terminals = nodes - 1, nodes + modes, nodes + station.ports
    mask = len(memory) // max(2 * len(sections), 1) - 1
    next_inputs = state[state_start(work, len(network.earthed)) + LAST_INPUT :]
    per_share = 1.0 if station.is_end else 2.0  # A mode's port reads the current of one span.

    is_earthed, R0 = station.is_earthed, max(station.footing_ohm, LEAST_FOOTING_OHM)
    ionises = is_earthed and earthing.ionisation_kv_ohm < inf and R0 > LEAST_FOOTING_OHM
    lags, footing_siemens = is_earthed and earthing.now < 1, 1 / instant_ohm(earthing, station)
    Ig, per_relief = earthing.ionisation_kv_ohm / R0**2, R0 * footing_siemens
    feedback = max(earthing.now * per_relief * (1 - G[base, base] * footing_siemens), 0.0)
    per_past, past_ka = (R0 - earthing.initial_ohm) * footing_siemens, state[-1]
    per_kv, past_share = earthing.now * footing_siemens, 1 - earthing.now * per_past
    per_extra = G[base]
    station.conducts, station.feeds, stuck = False, False, TOP

    for i in range(count):
        now = station.clock + i
        from_above = 0.0
        for k in range(base):
            upper, lower = _histories(sections[k], memory, 2 * k * (mask + 1), now, mask)
            history[k, 0], history[k, 1] = upper, lower
            x[k] = block.drive[k, i] + from_above + upper
            from_above = lower
        x[base] = block.drive[base, i] + per_past * past_ka + from_above
        for mode in range(modes):
            x[nodes + mode] = block.solved[nodes + mode, i] = next_inputs[PER_WIRE * mode]
        for start in range(0, terminals, LANES):
            sum_rows(G, width, x, linear, y, start)

        if terminals > linear:
            guess_ports(work, s, linear)
        # `y` leaves out the footing's extra current, whose response is added where it is read.
        extra_ka, sweeps, unsettled = 0.0, 0, TOP
        while True:
            if ionises:
                linear_ka = per_kv * y[base] + past_share * past_ka
                extra_ka = ionised_ka(station, linear_ka, Ig, feedback, -per_relief)
            if terminals == linear:
                break
            unsettled, sweeps = sweep_ports(network, work, s, extra_ka, i), sweeps + 1
            if unsettled == TOP or sweeps == MOST_SWEEPS:
                stuck = max(stuck, unsettled)
                break

        if terminals > linear:
            close_ports(network, work, s, extra_ka, i)

        above = y[0] + per_extra[0] * extra_ka
        for k in range(base):
            below, section = y[k + 1] + per_extra[k + 1] * extra_ka, sections[k]
            block.solved[k, i] = above
            slot = 2 * k * (mask + 1) + (now & mask)
            memory[uint64(slot)] = section.own * above - (section.across * below + history[k, 0])
            memory[uint64(slot + mask + 1)] = section.own * below - (
                section.across * above + history[k, 1]
            )
            above = below
        block.solved[base, i] = above
        for mode in range(modes):
            port = nodes + mode
            current = per_share * (y[port] + per_extra[port] * extra_ka + block.drive[port, i])
            next_inputs[PER_WIRE * mode] = filter_step(
                state[LANES * mode :], losses.keep, losses.impedance_gains[mode], current
            )
        if lags:
            taken_ka = above * footing_siemens - per_past * past_ka - extra_ka
            past_ka = earthing.before * taken_ka + earthing.keep * (
                earthing.now * taken_ka + past_ka
            )
    state[-1] = past_ka
    return stuck


@kernel
def _histories(
    section: Record, memory: Floats, upper: int, now: int, mask: int
) -> tuple[float, float]:
    """The currents that a section's past injects at its two ends. See `layout.SECTION`."""
    lower = upper + mask + 1
    near = (now - section.lag) & mask
    top, bottom = memory[uint64(upper + near)], memory[uint64(lower + near)]
    if section.echo != 0:
        return (
            section.near * bottom + section.echo * top,
            section.near * top + section.echo * bottom,
        )
    far = (near - 1) & mask
    return (
        section.near * bottom + section.far * memory[uint64(lower + far)],
        section.near * top + section.far * memory[uint64(upper + far)],
    )
