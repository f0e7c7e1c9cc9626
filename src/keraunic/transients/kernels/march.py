"""One stroke after another, each from rest to its end."""

from math import isfinite
from typing import NamedTuple

from keraunic.arrays import Floats, Ints, Record, Records
from keraunic.jit import cached_entry, kernel, outline, rare
from keraunic.transients.kernels.arresters import add_duty
from keraunic.transients.kernels.chain import await_field, lay_out
from keraunic.transients.kernels.excitation import add_field, remove_field
from keraunic.transients.kernels.gaps import judge
from keraunic.transients.kernels.joints import join
from keraunic.transients.kernels.ladder import step_terminals
from keraunic.transients.kernels.rows import add_scaled, copy
from keraunic.transients.kernels.spans import clear_spans, receive, send
from keraunic.transients.kernels.stations import (
    drain_end,
    drive_terminals,
    settle_wires,
    strike_wire,
    wake,
)
from keraunic.transients.kernels.tracing import record
from keraunic.transients.layout import (
    BLOCK,
    GROUND,
    NEVER,
    NO_ARRESTER,
    NO_TOWER,
    TOP,
    Batch,
    Outcomes,
    SolverNetwork,
    SolverState,
    StepBlock,
    Stop,
    WaveformTrace,
)


class _StrokeRows(NamedTuple):
    """One stroke's rows of the batch and of the outcomes."""

    stroke: Record
    current_ka: Floats
    standing_kv: Floats
    footing_ohm: Floats
    span_gaps: Records
    field_kv: Floats
    field_waves_kv: Floats
    field_arrival_steps: Floats
    outcome: Record
    flash_step: Ints


@outline
def _march(
    network: SolverNetwork, rows: _StrokeRows, stop: Stop, work: SolverState, trace: WaveformTrace
) -> int:
    """Bring all stations to one horizon after another. Returns how many there are."""
    stations, steps, outcome = work.stations, rows.stroke.steps, rows.outcome
    length = lay_out(network, rows.stroke, len(trace.flash_step) == 0, stations)
    if rows.stroke.wire == GROUND:
        await_field(rows.stroke, rows.field_arrival_steps, stations, length)
    outcome.is_mirrored = stations[0].is_mirror
    threat_step = _crest_step(rows.current_ka, steps)
    quiet_steps = rows.stroke.quiet_steps if rows.stroke.quiet_steps else stop.quiet_steps
    horizon = 0
    while horizon < steps and not stop.cancelled[0]:
        horizon = min(horizon + BLOCK, steps)
        behind = True
        while behind:
            behind = False
            for turn in range(length):
                # Every other station first: the rest can then go two crossings of a span at once.
                s = 2 * turn if 2 * turn < length else 2 * turn - length + 1 - length % 2
                count = _reachable_step(work, s, horizon) - stations[s].clock
                if count > 0:
                    _advance(network, rows, stop, work, trace, s, count)
                    if outcome.has_failed:
                        return length
                    if stop.for_duty and stations[s].conducts:
                        threat_step = max(threat_step, horizon)
                behind |= stations[s].clock < horizon
                threat_step = max(threat_step, stations[s].threat_step)
        if horizon - threat_step > quiet_steps or _all_flashed(stop.group, rows.flash_step):
            break
        if stop.for_duty and outcome.is_overloaded:
            break
    return length


@kernel
def _crest_step(current_ka: Floats, steps: int) -> int:
    """The last step in which the current grows."""
    step = steps - 1
    while step > 0 and abs(current_ka[step]) <= abs(current_ka[step - 1]):
        step -= 1
    return step


@kernel
def _reachable_step(work: SolverState, s: int, horizon: int) -> int:
    """A station can go as far as the waves that its neighbours have already sent."""
    station = work.stations[s]
    if station.left_steps > 0:
        horizon = min(horizon, work.stations[s - 1].clock + int(station.left_steps))
    if station.right_steps > 0:
        horizon = min(horizon, work.stations[s + 1].clock + int(station.right_steps))
    return horizon


@kernel
def _all_flashed(group: Ints, flash_step: Ints) -> bool:
    wanted = flashed = 0
    for wire in range(len(group)):
        if group[wire] >= 0:
            wanted |= 1 << group[wire]
            if flash_step[wire] != NEVER:
                flashed |= 1 << group[wire]
    return wanted != 0 and flashed == wanted


@outline
def _advance(
    network: SolverNetwork,
    rows: _StrokeRows,
    stop: Stop,
    work: SolverState,
    trace: WaveformTrace,
    s: int,
    count: int,
) -> None:
    """Take one station through `count` steps, or up to a flashover among them."""
    station, stroke, block = work.stations[s], rows.stroke, work.block
    if not station.awake:
        clear_spans(network, work, s)
        wake(network, stroke, rows.standing_kv, rows.footing_ohm, work, s)
    if station.must_join:
        join(network, stroke, station, work.joints, s)
    current_ka, state = rows.current_ka[station.clock :], work.state[s]
    gaps = rows.span_gaps if station.tower == NO_TOWER else network.gaps[station.build]
    copy(state, block.state_before, len(state))
    while True:
        receive(work, s, rows.standing_kv, count)
        if stroke.wire == GROUND:
            add_field(rows.field_kv, rows.field_waves_kv, work, s, count)
        if station.is_end and len(network.end_drain):
            drain_end(network.end_drain, work, rows.standing_kv, count)
        if station.is_struck and stroke.wire != TOP:
            standing_kv = rows.standing_kv[stroke.wire]
            strike_wire(network, work, s, stroke.wire, current_ka, standing_kv, count)
        drive_terminals(work, s, count)
        if station.is_struck and stroke.wire == TOP:
            add_scaled(current_ka, 1.0, block.drive[0], count)
        stuck = step_terminals(network, work, s, count)
        settle_wires(work, s, count)
        if stuck != TOP or not _is_finite(block, count - 1):
            rows.outcome.has_failed = True
            rows.outcome.failed_tower, rows.outcome.failed_wire = station.tower, stuck
        tried = count
        count = judge(
            network, gaps[: len(gaps) * (station.is_judged and not stop.observes)], work, s, count
        )
        if count == tried:
            break
        copy(block.state_before, state, len(state))
    if station.conducts:
        add_duty(network, work, s, rows.outcome, count)
    if len(trace.flash_step):
        record(work, trace, s, count)
    _close_gaps(rows, work, s)
    if stroke.wire == GROUND:
        remove_field(rows.field_kv, rows.standing_kv, stop.observes, work, s, count)
    send(network, work, s, rows.standing_kv, rows.field_waves_kv, count)
    station.clock += count


@kernel
def _is_finite(block: StepBlock, step: int) -> bool:
    total_kv = block.solved[0, step]
    for wire in range(len(block.gap_kv)):
        total_kv += block.wire_kv[wire, step]
    return isfinite(total_kv)


@kernel
def _close_gaps(rows: _StrokeRows, work: SolverState, s: int) -> None:
    station, flash_at = work.stations[s], work.block.flash_at
    for wire in range(len(flash_at)):
        if flash_at[wire] != NEVER:
            work.joints.bonded[s, wire] = station.must_join = True
            step = station.clock + flash_at[wire]
            rows.flash_step[wire] = _earlier(rows.flash_step[wire], step)
            _note_first(rows, station, step)
            if station.tower == NO_TOWER:  # The arc joins two wires, and faults both.
                struck = rows.stroke.wire
                rows.flash_step[struck] = _earlier(rows.flash_step[struck], step)
                rows.outcome.span_step = _earlier(rows.outcome.span_step, step)


@kernel
def _note_first(rows: _StrokeRows, station: Record, step: int) -> None:
    outcome = rows.outcome
    if outcome.first_step == NEVER or step < outcome.first_step:
        outcome.first_step, outcome.first_tower = step, station.tower
        if station.tower == NO_TOWER:
            outcome.first_tower = rows.stroke.tower + (station.right_steps < station.left_steps)


@kernel
def _earlier(known: int, step: int) -> int:
    return step if known == NEVER else min(known, step)


@rare
def _note_loading(network: SolverNetwork, work: SolverState, length: int, loading: Floats) -> None:
    for s in range(min(length, len(loading))):
        station = work.stations[s]
        if station.awake and station.tower != NO_TOWER:
            for wire in range(loading.shape[1]):
                kind = network.devices.arrester[station.tower, wire]
                if kind != NO_ARRESTER:
                    rating_kj = network.devices.rating_kj[kind]
                    loading[s, wire] = work.duty[s, wire].energy_kj / rating_kj


def _march_batch(
    network: SolverNetwork,
    batch: Batch,
    stop: Stop,
    work: SolverState,
    outcomes: Outcomes,
    trace: WaveformTrace,
) -> None:
    for k in range(len(batch.strokes)):
        rows = _StrokeRows(
            batch.strokes[k],
            batch.current_ka[k],
            batch.standing_kv[k],
            batch.footing_ohm[k],
            batch.span_gaps[k],
            batch.fields.open_kv[k],
            batch.fields.waves_kv[k],
            batch.fields.arrival_steps[k],
            outcomes.of_stroke[k],
            outcomes.flash_step[k],
        )
        length = _march(network, rows, stop, work, trace)
        _note_loading(network, work, length, outcomes.loading[k])


march_batch = cached_entry(_march_batch)
