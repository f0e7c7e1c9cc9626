"""Whether, and when, the insulation flashes over."""

from math import sqrt

from keraunic.arrays import Floats, Record, Records
from keraunic.jit import kernel
from keraunic.line.insulation import Criterion
from keraunic.transients.kernels.stations import gap_voltage, state_start
from keraunic.transients.layout import NEVER, SolverNetwork, SolverState

# A gap counts as threatened a little before it can start to flash, which keeps early stops safe.
_THREAT_MARGIN = 0.9
_STREAMER_ONSET = 0.95 / 1.25  # Of the CFO: where 1 / t = 1.25 E / E50 - 0.95 turns positive.
_PROGRESS, _STREAMERS = 0, 1


@kernel
def judge(network: SolverNetwork, gaps: Records, work: SolverState, s: int, count: int) -> int:
    """Advance the gaps, and return the steps up to the block's first flashover, or all of them.

    `block.flash_at` marks the wires that flashed. If the block was cut short, it must be done
    again: some gaps went on past the flashover, under voltages now void.
    """
    station, block = work.stations[s], work.block
    since_us = (station.clock - station.arrival_steps) * network.step_us
    for wire in range(len(block.flash_at)):
        block.flash_at[wire] = NEVER
    for wire in range(len(gaps)):
        if work.joints.bonded[s, wire] or gaps[wire, 0].criterion == Criterion.NONE:
            continue
        states, gap_kv = work.state[s][state_start(work, wire) :], block.gap_kv[wire]
        gap_voltage(work, s, wire, gap_kv, count)
        for negative in range(2):
            gap, state = gaps[wire, negative], states[2 * negative :]
            sign = 1.0 if negative else -1.0  # The wire is negative when the tower is above it.
            threat_kv = _THREAT_MARGIN * _growth_kv(gap, state)
            streamer_kv = _STREAMER_ONSET * gap.streamer_cfo_kv
            if _exceeds(gap_kv, sign, threat_kv, count):
                station.threat_step = station.clock + count
            elif not (streamer_kv > 0 and _exceeds(gap_kv, sign, streamer_kv, count)):
                continue
            for i in range(count):
                time_us = since_us + i * network.step_us
                if flashes(gap, state, sign * gap_kv[i], time_us, network.step_us):
                    block.flash_at[wire], count = i, i + 1
                    break
    return count


@kernel
def _exceeds(values: Floats, sign: float, level: float, count: int) -> bool:
    over = 0
    for i in range(count):
        over += sign * values[i] > level
    return over > 0


@kernel
def least_kv(gap: Record) -> float:
    """Under this voltage nothing happens to a gap in which no leader has grown."""
    streamer_kv: float = _STREAMER_ONSET * gap.streamer_cfo_kv
    return min(float(gap.onset_kv), streamer_kv) if streamer_kv > 0 else float(gap.onset_kv)


@kernel
def _growth_kv(gap: Record, state: Floats) -> float:
    """The voltage above which the gap moves toward flashover. A leader lowers it as it grows."""
    onset_kv: float = gap.onset_kv
    return onset_kv * sqrt(1 - state[_PROGRESS]) if gap.criterion == Criterion.LEADER else onset_kv


@kernel
def flashes(gap: Record, state: Floats, kv: float, time_us: float, step_us: float) -> bool:
    """Take one step. Progress runs from 0 to 1, for each polarity apart, and never goes back."""
    if gap.criterion == Criterion.LEADER:
        _grow_leader(gap, state, kv, step_us)
    elif kv <= gap.onset_kv:
        return False
    elif gap.criterion == Criterion.DISRUPTIVE_EFFECT:
        effect = kv - gap.onset_kv if gap.exponent == 1 else (kv - gap.onset_kv) ** gap.exponent
        state[_PROGRESS] += effect * step_us / gap.critical_kv_us
    elif gap.criterion == Criterion.VOLT_TIME:
        return bool(time_us > 0 and kv >= gap.onset_kv + 710 * gap.length_m / time_us**0.75)
    else:
        return True
    return bool(state[_PROGRESS] >= 1)


@kernel
def _grow_leader(gap: Record, state: Floats, kv: float, step_us: float) -> None:
    """The leader's growth (Chagas, equation 24), in 1 - (unbridged share)², which stays smooth."""
    if gap.streamer_cfo_kv > 0 and state[_STREAMERS] < 1:
        state[_STREAMERS] += 1.25 * max(kv / gap.streamer_cfo_kv - _STREAMER_ONSET, 0.0) * step_us
        return
    excess_kv = kv - _growth_kv(gap, state)
    if excess_kv > 0 and gap.drop_kv_us_per_m > 0:
        kv = _loaded_kv(gap, state, kv)
        excess_kv = kv - _growth_kv(gap, state)
    if excess_kv > 0:  # kV² µs is V² s, so k needs no factor.
        state[_PROGRESS] += 2 * gap.leader_m2_per_v2_s * kv * excess_kv * step_us / gap.length_m**2


@kernel
def _loaded_kv(gap: Record, state: Floats, open_kv: float) -> float:
    """What the leaders' own current leaves: the root of v + drop × speed(v) = `open_kv`."""
    A = gap.drop_kv_us_per_m * gap.leader_m2_per_v2_s
    a, b = A / (gap.length_m * sqrt(1 - state[_PROGRESS])), 1 - A * gap.onset_kv / gap.length_m
    return float((sqrt(b * b + 4 * a * open_kv) - b) / (2 * a))
