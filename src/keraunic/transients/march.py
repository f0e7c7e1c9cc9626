"""One stroke after another, each from rest to its end."""

from collections.abc import Callable
from typing import NamedTuple

from keraunic.arrays import Floats, Ints, Record
from keraunic.transients.chain import lay_out
from keraunic.transients.gaps import judge
from keraunic.transients.jit import entry, kernel, outline, rare, source_digest
from keraunic.transients.ladder import step_tower
from keraunic.transients.layout import (
    NEVER,
    NO_TOWER,
    TOP,
    Batch,
    Network,
    Outcomes,
    Stop,
    Trace,
    Work,
)
from keraunic.transients.spans import add_scaled, copy, receive, send
from keraunic.transients.stations import drive_tower, join, settle_wires, strike_wire, wake


class _Shot(NamedTuple):
    """One stroke's rows of the batch and of the outcomes."""

    stroke: Record
    current_ka: Floats
    standing_kv: Floats
    flash_step: Ints


@outline
def _march(network: Network, shot: _Shot, stop: Stop, work: Work, trace: Trace) -> float:
    """Bring all stations to one horizon after another. Returns `Outcomes.checksum_kv`."""
    stations, steps = work.stations, shot.stroke.steps
    length = lay_out(network, shot.stroke, len(trace.flash_step) == 0, stations)
    threat_step = _crest_step(shot.current_ka, steps)
    horizon = 0
    while horizon < steps and not stop.cancelled[0]:
        horizon = min(horizon + work.stride, steps)
        behind = True
        while behind:
            behind = False
            for s in range(length):
                count = _reachable_step(work, s, horizon) - stations[s].clock
                if count > 0:
                    _advance(network, shot, work, trace, s, count)
                behind |= stations[s].clock < horizon
                threat_step = max(threat_step, stations[s].threat_step)
        if horizon - threat_step > stop.quiet_steps or _all_flashed(stop.group, shot.flash_step):
            break
    checksum_kv = 0.0
    for s in range(length):
        if stations[s].awake:
            checksum_kv += work.waves_kv[s, 0, 0, 0]
    return checksum_kv


@kernel
def _crest_step(current_ka: Floats, steps: int) -> int:
    """The last step in which the current grows."""
    step = steps - 1
    while step > 0 and abs(current_ka[step]) <= abs(current_ka[step - 1]):
        step -= 1
    return step


@kernel
def _reachable_step(work: Work, s: int, horizon: int) -> int:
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
def _advance(network: Network, shot: _Shot, work: Work, trace: Trace, s: int, count: int) -> None:
    """Take one station through `count` steps, or up to a flashover among them."""
    station, stroke = work.stations[s], shot.stroke
    if not station.awake:
        wake(network, work, s)
    current_ka = shot.current_ka[station.clock :]
    receive(work, s, shot.standing_kv, count)
    if station.is_struck and stroke.wire != TOP:
        strike_wire(network, work, s, stroke.wire, current_ka, shot.standing_kv[stroke.wire], count)
    if station.tower != NO_TOWER:
        if station.must_join:
            join(network, stroke, station, work.joints, s)
        drive_tower(work, s, count)
        if station.is_struck and stroke.wire == TOP:
            add_scaled(current_ka, 1.0, work.block.drive_ka[0], count)
        step_tower(network, work, s, stroke.footing_ohm, count)
        settle_wires(network, work, s, count)
        count = judge(network, work, s, count)
        if len(trace.flash_step):
            _record(work, trace, s, count)
        _close_gaps(shot, work, s)
    send(work, s, shot.standing_kv, count)
    station.clock += count


@kernel
def _close_gaps(shot: _Shot, work: Work, s: int) -> None:
    station, flash_at = work.stations[s], work.block.flash_at
    for wire in range(len(flash_at)):
        if flash_at[wire] != NEVER:
            work.joints.bonded[s, wire] = station.must_join = True
            step = station.clock + flash_at[wire]
            if shot.flash_step[wire] == NEVER or step < shot.flash_step[wire]:
                shot.flash_step[wire] = step


@rare
def _record(work: Work, trace: Trace, s: int, count: int) -> None:
    tower, clock, block = work.stations[s].tower, work.stations[s].clock, work.block
    for wire in range(len(block.wire_kv)):
        for i in range(count):
            kv = block.wire_kv[wire, i]
            trace.highest_kv[tower, wire] = max(trace.highest_kv[tower, wire], kv)
            trace.lowest_kv[tower, wire] = min(trace.lowest_kv[tower, wire], kv)
        if block.flash_at[wire] != NEVER:
            trace.flash_step[tower, wire] = clock + block.flash_at[wire]
            trace.flash_kv[tower, wire] = abs(block.gap_kv[wire, block.flash_at[wire]])
    if tower == trace.watched_tower:
        for wire in range(len(block.wire_kv)):
            copy(block.wire_kv[wire], trace.wire_kv[wire][clock:], count)
        for node in range(len(block.node_kv)):
            copy(block.node_kv[node], trace.node_kv[node][clock:], count)


def _entry_point(digest: str) -> Callable[[Network, Batch, Stop, Work, Outcomes, Trace], object]:
    """numba keys its cache on a closure's values, so with the digest an edit compiles anew."""
    fingerprint = int(digest[:15], 16)

    def march_batch(
        network: Network, batch: Batch, stop: Stop, work: Work, outcomes: Outcomes, trace: Trace
    ) -> int:
        for k in range(len(batch.strokes)):
            shot = _Shot(
                batch.strokes[k], batch.current_ka[k], batch.standing_kv[k], outcomes.flash_step[k]
            )
            outcomes.checksum_kv[k] = _march(network, shot, stop, work, trace)
        return fingerprint

    return entry(march_batch)


march_batch = _entry_point(source_digest())
