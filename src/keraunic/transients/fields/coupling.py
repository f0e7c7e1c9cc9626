"""Agrawal's coupling (doi:10.1109/TEMC.1980.303824): what a stroke's field does to bare wires.

A field along a wire launches a wave each way, and each is summed along its own path. Those two and
the vertical field make a station's open-circuit voltage. The solver adds what the towers do.
"""

from math import ceil, hypot, log, sqrt

from keraunic.arrays import Floats, Ints, Record, Records
from keraunic.jit import cached_entry, kernel, rare
from keraunic.transients.fields.layout import FieldTables, IlluminatedLine, Scratch
from keraunic.transients.kernels.rows import add_scaled, copy, fill
from keraunic.transients.layout import LEFT, Fields

_STRAIGHT_SHARE = 5e-4  # Of its peak: how closely straight pieces follow the current.
_PIECE_PER_DISTANCE = 0.4  # Two points serve for a piece of wire this long,
_PIECE_STEPS = 5.0  # if a wave also crosses it in so many steps.
_OUTER_GROWTH = 0.06  # Beyond the stations the pieces grow, as the field there matters less.
_GAUSS = 0.5 / sqrt(3)


@rare
def _corners(current_ka: Floats, steps: int, at: Ints, bends: Floats) -> int:
    """The current as a sum of ramps: each starts `at` a step. Returns how many there are."""
    slack_ka = 0.0
    for i in range(steps):
        slack_ka = max(slack_ka, _STRAIGHT_SHARE * abs(current_ka[i]))
    count, start, slope = 0, 0, 0.0
    while start < steps - 1:
        end, low, high = start + 1, -1e300, 1e300
        while end < steps - 1:
            rise_ka = current_ka[end] - current_ka[start]
            low = max(low, (rise_ka - slack_ka) / (end - start))
            high = min(high, (rise_ka + slack_ka) / (end - start))
            if not low <= (current_ka[end + 1] - current_ka[start]) / (end + 1 - start) <= high:
                break
            end += 1
        chord = (current_ka[end] - current_ka[start]) / (end - start)
        at[count], bends[count] = start, chord - slope
        count, start, slope = count + 1, end, chord
    return count


@rare
def _add_field(
    tables: FieldTables, table: Floats, distance_m: float, lag: float, factor: float, row: Floats
) -> None:
    """Add the table's response at a distance, `lag` steps late, to the whole of `row`."""
    distance_m = max(distance_m, tables.nearest_m)
    place = log(distance_m / tables.nearest_m) * tables.rows_per_log
    nearer, start = min(int(place), len(table) - 2), int(lag) + 1
    part, farther = lag + 1 - start, place - nearer
    near, far, target = table[nearer], table[nearer + 1], row[start:]
    a, b = factor * (1 - farther) / distance_m, factor * farther / distance_m
    for i in range(len(target)):
        newer, older = a * near[i + 1] + b * far[i + 1], a * near[i] + b * far[i]
        target[i] += newer + part * (older - newer)


@rare
def _add_stretch(
    tables: FieldTables, table: Floats, path: Record, start_m: float, end_m: float, wave: Floats
) -> None:
    """Add what the field along a stretch of wire gives to the wave that runs along `path`."""
    nearest_m = hypot(path.across_m, max(start_m, -end_m, 0.0))
    longest_m = _PIECE_STEPS * tables.step_m + _OUTER_GROWTH * max(path.first_m - end_m, 0.0)
    longest_m = min(longest_m, _PIECE_PER_DISTANCE * max(nearest_m, tables.nearest_m))
    pieces = ceil((end_m - start_m) / longest_m)
    piece_m = (end_m - start_m) / pieces
    for point in range(2 * pieces):
        x_m = start_m + piece_m * (point // 2 + 0.5 + _GAUSS * (2 * (point % 2) - 1))
        r_m = max(hypot(x_m, path.across_m), 1e-9)
        lag = (r_m - path.arrival_m + path.last_m - x_m) / tables.step_m
        _add_field(tables, table, r_m, max(lag, 0.0), piece_m / 4 * x_m / r_m, wave)


@rare
def _add_from_beyond(
    tables: FieldTables, height: int, path: Record, is_matched: bool, wave: Floats
) -> None:
    """The wave that enters the first station: from more line, and from the line's own end."""
    # What starts farther out cannot come back in time.
    far_m = max(path.end_m, min(path.first_m, 0.0) - len(wave) * tables.step_m / 2)
    x_m = path.first_m
    while x_m > far_m:
        next_m = max(
            x_m - _PIECE_STEPS * tables.step_m - _OUTER_GROWTH * (path.first_m - x_m), far_m
        )
        _add_stretch(tables, tables.radial[height], path, next_m, x_m, wave)
        x_m = next_m
    if is_matched and far_m == path.end_m:  # No field falls on what goes on from there.
        r_m = hypot(path.end_m, path.across_m)
        lag = (r_m - path.arrival_m + path.last_m - path.end_m) / tables.step_m
        _add_field(tables, tables.riser[height], r_m, max(lag, 0.0), -0.5, wave)


@rare
def _convolve(row: Floats, scratch: Scratch, corners: int, steps: int) -> None:
    """From the response to a unit ramp to that of the stroke. Its current flows downward."""
    copy(row, scratch.ramp, steps)
    fill(row, 0.0, steps)
    for k in range(corners):
        start = scratch.corner_steps[k]
        add_scaled(scratch.ramp, -scratch.bends[k], row[start:], steps - start)


@kernel
def _run_along(
    tables: FieldTables,
    line: IlluminatedLine,
    stroke: Record,
    wire: int,
    side: int,
    scratch: Scratch,
    open_kv: Floats,
    waves_kv: Floats,
) -> None:
    """The wave that arrives at each station from one side. Paths count from beside the stroke."""
    path, height, stations = scratch.path[0], tables.wire_height[wire], stroke.stations
    first_m = stroke.first_tower * line.span_m - stroke.along_m
    last_m = first_m + (stations - 1) * line.span_m
    path.across_m, path.arrival_m = line.wire_x_m[wire] - stroke.offset_m, stroke.arrival_m
    if side == LEFT:
        path.first_m, path.last_m, path.end_m = first_m, last_m, line.start_m - stroke.along_m
    else:
        path.first_m, path.last_m, path.end_m = -last_m, -first_m, stroke.along_m - line.end_m
    steps, span_steps = stroke.steps + line.spare_steps, line.span_m / tables.step_m
    for k in range(stations):
        ahead = (stations - 1 - k) * span_steps
        wave = scratch.wave[: steps + int(ahead) + 1]
        if k == 0:
            fill(wave, 0.0, len(wave))
            _add_from_beyond(tables, height, path, not line.has_ends, wave)
        else:
            x_m = path.first_m + k * line.span_m
            _add_stretch(tables, tables.radial[height], path, x_m - line.span_m, x_m, wave)
        s, part, passing = k if side == LEFT else stations - 1 - k, ahead % 1, wave[int(ahead) :]
        row = open_kv[s, wire]
        for i in range(steps):
            scratch.ramp[i] = passing[i] + part * (passing[i + 1] - passing[i])
            row[i] += scratch.ramp[i]
        if len(waves_kv):
            copy(scratch.ramp, waves_kv[s, side, wire], steps)


def _induce(
    tables: FieldTables,
    line: IlluminatedLine,
    strokes: Records,
    current_ka: Floats,
    scratch: Scratch,
    fields: Fields,
) -> None:
    for k in range(len(strokes)):
        stroke, open_kv, waves_kv = strokes[k], fields.open_kv[k], fields.waves_kv[k]
        corners = _corners(current_ka[k], stroke.steps, scratch.corner_steps, scratch.bends)
        steps = stroke.steps + line.spare_steps
        for wire in range(len(line.wire_x_m)):
            for s in range(stroke.stations):
                x_m = (stroke.first_tower + s) * line.span_m - stroke.along_m
                r_m = hypot(x_m, line.wire_x_m[wire] - stroke.offset_m)
                lag, row = max(r_m - stroke.arrival_m, 0.0) / tables.step_m, open_kv[s, wire]
                fields.arrival_steps[k, s] = min(fields.arrival_steps[k, s], lag) if wire else lag
                fill(row, 0.0, steps)
                riser = tables.riser[tables.wire_height[wire]]
                _add_field(tables, riser, r_m, lag, 1.0, row[:steps])
            for side in range(2):
                _run_along(tables, line, stroke, wire, side, scratch, open_kv, waves_kv)
            for s in range(stroke.stations):
                _convolve(open_kv[s, wire], scratch, corners, steps)
                for side in range(2 if len(waves_kv) else 0):
                    _convolve(waves_kv[s, side, wire], scratch, corners, steps)


induce = cached_entry(_induce)
