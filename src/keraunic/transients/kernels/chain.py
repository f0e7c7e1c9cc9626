"""The stations that one stroke needs, and when its surge first reaches each."""

from keraunic.arrays import Floats, Record, Records
from keraunic.jit import kernel, rare
from keraunic.transients.layout import GROUND, NO_TOWER, SolverNetwork


@kernel
def lay_out(network: SolverNetwork, stroke: Record, may_mirror: bool, stations: Records) -> int:
    """Fill in the chain from left to right, and return its length."""
    spans = network.span_steps
    in_span = stroke.offset_steps > 0
    reach = stroke.reach if stroke.reach else network.reach
    first = max(stroke.tower - reach, 0)
    last = min(stroke.tower + in_span + reach, len(spans))
    mirrored = may_mirror and not in_span and stroke.wire != GROUND
    mirrored = mirrored and _is_symmetric(network, first, stroke.tower, last)

    count = struck = 0
    for tower in range(stroke.tower if mirrored else first, last + 1):
        right_steps = spans[tower] if tower < last else 0.0
        if tower == stroke.tower:
            struck = count + in_span
            if in_span:
                _append(stations, count, tower, stroke.offset_steps)
                _append(stations, count + 1, NO_TOWER, right_steps - stroke.offset_steps)
                count += 2
                continue
        _append(stations, count, tower, right_steps)
        count += 1

    stations[struck].is_struck = stroke.wire != GROUND
    stations[0].is_mirror = mirrored
    stations[0].is_end = network.has_ends and stations[0].tower == 0
    stations[count - 1].is_end = network.has_ends and last == len(spans)
    for s in range(struck + 1, count):
        _follow(stations[s], stations[s - 1], stations[s].left_steps)
    for s in range(struck - 1, -1, -1):
        _follow(stations[s], stations[s + 1], stations[s].right_steps)
    return count


@rare
def await_field(stroke: Record, arrival_steps: Floats, stations: Records, length: int) -> None:
    """The field reaches a station before any wave. A lossy span looks two crossings ahead."""
    for s in range(length):
        station = stations[s]
        station.arrival_steps = arrival_steps[s]
        station.clock = max(
            int(arrival_steps[s] - 2 * max(station.left_steps, station.right_steps)), 0
        )
        station.is_judged = abs(station.tower - stroke.tower) <= stroke.judged


@kernel
def _is_symmetric(network: SolverNetwork, first: int, middle: int, last: int) -> bool:
    spans, kinds = network.span_steps, network.tower_kind
    same = middle - first == last - middle
    same = same and (not network.has_ends or (first == 0) == (last == len(spans)))
    for k in range(last - middle):
        same = same and spans[middle + k] == spans[middle - 1 - k]
        same = same and kinds[middle + 1 + k] == kinds[middle - 1 - k]
    return same


@kernel
def _append(stations: Records, index: int, tower: int, right_steps: float) -> None:
    station = stations[index]
    station.tower = tower
    station.left_steps = stations[index - 1].right_steps if index else 0.0
    station.right_steps = right_steps
    station.arrival_steps = 0.0
    station.clock = station.threat_step = 0
    station.awake = station.is_struck = station.is_end = station.is_mirror = False
    station.relief_ka, station.is_judged = 0.0, True


@kernel
def _follow(station: Record, nearer: Record, delay_steps: float) -> None:
    """Nothing reaches a station before its neighbour's first step has crossed the span."""
    station.arrival_steps = nearer.arrival_steps + delay_steps
    station.clock = nearer.clock + int(delay_steps)
