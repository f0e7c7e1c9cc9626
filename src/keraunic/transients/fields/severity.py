"""How severe a stroke's voltages are, for the line's own insulation and for others."""

from keraunic.arrays import Floats, Ints, Records
from keraunic.jit import cached_entry, rare, reducing
from keraunic.line.insulation import Criterion
from keraunic.transients.fields.layout import FlashoverCriteria, Stresses
from keraunic.transients.kernels.gaps import flashes, least_kv
from keraunic.transients.kernels.rows import fill
from keraunic.transients.layout import NEVER


@reducing
def _extremes(row: Floats, steps: int) -> tuple[float, float]:
    """The highest value, and minus the lowest."""
    high = low = 0.0
    for i in range(steps):
        kv = row[i]
        high, low = kv if kv > high else high, kv if kv < low else low
    return high, -low


@rare
def _flash_step(
    gaps: Records,
    row: Floats,
    standing_kv: float,
    peaks_kv: tuple[float, float],
    arrival: float,
    step_us: float,
    state: Floats,
) -> int:
    """When the gap would flash, or NEVER. `gaps` and `peaks_kv` are for each polarity."""
    first = NEVER
    for negative in range(2):
        gap, sign = gaps[negative], -1.0 if negative else 1.0
        quiet_kv = least_kv(gap)
        if peaks_kv[negative] > quiet_kv:
            fill(state, 0.0, len(state))
            for i in range(int(arrival), len(row) if first == NEVER else first):
                kv = sign * (row[i] + standing_kv)
                if (kv > quiet_kv or state[0] > 0) and flashes(
                    gap, state, kv, (i - arrival) * step_us, step_us
                ):
                    first = i
                    break
    return first


def _assess(
    criteria: FlashoverCriteria,
    stresses: Stresses,
    state: Floats,
    flash_step: Ints,
    severity: Records,
) -> None:
    for k in range(len(severity)):
        found, step_us = severity[k], criteria.step_us
        for s in range(stresses.is_judged.shape[1]):
            for wire in range(len(criteria.cfo_kv)):
                if (
                    not stresses.is_judged[k, s]
                    or criteria.own[wire, 0].criterion == Criterion.NONE
                ):
                    continue
                row = stresses.surge_kv[k, s, wire][: stresses.steps[k]]
                kv = stresses.standing_kv[k, wire]
                high_kv, low_kv = _extremes(row, len(row))
                peaks, arrival = (high_kv + kv, low_kv - kv), stresses.arrival_steps[k, s]
                found.peak_per_cfo = max(found.peak_per_cfo, max(peaks) / criteria.cfo_kv[wire])
                step = _flash_step(criteria.own[wire], row, kv, peaks, arrival, step_us, state)
                if step != NEVER and (flash_step[k, wire] == NEVER or step < flash_step[k, wire]):
                    flash_step[k, wire] = step
                if not found.flashes_reference:
                    step = _flash_step(
                        criteria.reference[wire], row, kv, peaks, arrival, step_us, state
                    )
                    found.flashes_reference = step != NEVER
                while found.rungs < len(criteria.ladder):
                    gaps = criteria.ladder[found.rungs, wire]
                    if _flash_step(gaps, row, kv, peaks, arrival, step_us, state) == NEVER:
                        break
                    found.rungs += 1


def _shorten(stresses: Stresses, share: float, most_kv: float, peak_kv: Floats) -> None:
    """End each stroke once all its voltages stay under a share of their peak, or of `most_kv`."""
    for k in range(len(peak_kv)):
        rows, steps = stresses.surge_kv[k], stresses.steps[k]
        for s in range(len(rows)):
            for wire in range(rows.shape[1] if stresses.is_judged[k, s] else 0):
                peak_kv[k] = max(peak_kv[k], max(_extremes(rows[s, wire], steps)))
        level_kv, last = share * min(peak_kv[k], most_kv), 0
        for s in range(len(rows)):
            for wire in range(rows.shape[1] if stresses.is_judged[k, s] else 0):
                row, i = rows[s, wire], steps - 1
                while i > last and abs(row[i]) < level_kv:
                    i -= 1
                last = i
        stresses.steps[k] = last + 1


assess, shorten = cached_entry(_assess), cached_entry(_shorten)
