"""Strokes to ground: their fields' tables, and the calls that turn those into voltages."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, log

import numpy as np

from keraunic.arrays import Floats, Ints, Records
from keraunic.lightning import fields
from keraunic.lightning.fields import LIGHT_M_PER_US, Channel
from keraunic.transients.fields.layout import (
    PATH,
    SEVERITY,
    FieldTables,
    FlashoverCriteria,
    IlluminatedLine,
    Scratch,
    Stresses,
)
from keraunic.transients.layout import NEVER, Fields

NEAREST_M = 4.0
_ROWS_PER_LOG = 16.0


@lru_cache(maxsize=4)  # A study's alternatives mostly share them.
def field_tables(
    channel: Channel,
    soil: tuple[float, float],
    heights_m: Sequence[float],
    distances_m: tuple[float, float],
    step_us: float,
    steps: int,
) -> FieldTables:
    """`soil` is its resistivity and permittivity. They cover the range of `distances_m`."""
    nearest_m, time_us = max(distances_m[0], NEAREST_M), step_us * np.arange(steps, dtype=float)
    rows = ceil(_ROWS_PER_LOG * log(max(distances_m[1] / nearest_m, 1.0))) + 2
    distance_m = nearest_m * np.exp(np.arange(rows) / _ROWS_PER_LOG)
    own_m, wire_height = np.unique(heights_m, return_inverse=True)
    of_soil, scale = fields.soil_kv_per_m(channel, distance_m, *soil, time_us), distance_m[:, None]
    radial = [fields.radial_kv_per_m(channel, distance_m, h, time_us) + of_soil for h in own_m]
    riser = [fields.riser_kv(channel, distance_m, h, time_us) for h in own_m]
    return FieldTables(
        LIGHT_M_PER_US * step_us,
        nearest_m,
        _ROWS_PER_LOG,
        wire_height.astype(np.int64),
        *(np.ascontiguousarray(np.array(each) * scale / step_us) for each in (radial, riser)),
    )


def open_circuit(
    tables: FieldTables,
    line: IlluminatedLine,
    strokes: Records,
    current_ka: Floats,
    *,
    with_waves: bool,
) -> Fields:
    """Lossy spans and open ends need the waves too, and not only their sum."""
    from keraunic.transients.fields.coupling import induce  # Loading numba takes a while.

    stations, steps = strokes["stations"].max(), strokes["steps"].max() + line.spare_steps
    wires, ahead = len(line.wire_x_m), ceil(stations * line.span_m / tables.step_m)
    found = Fields(
        np.empty((len(strokes), stations, wires, steps)),
        np.empty((len(strokes), stations * with_waves, 2, wires, steps)),
        np.zeros((len(strokes), stations)),
    )
    scratch = Scratch(
        np.zeros(1, PATH),
        np.empty(steps + ahead + 1),
        np.empty(steps),
        np.empty(steps, np.int64),
        np.empty(steps),
    )
    induce(tables, line, strokes, current_ka, scratch, found)
    return found


def shortened(stresses: Stresses, share: float, most_kv: float) -> Floats:
    """Cuts `stresses.steps` (see `severity.shorten`), and returns each stroke's peak voltage."""
    from keraunic.transients.fields.severity import shorten

    peak_kv = np.zeros(len(stresses.steps))
    shorten(stresses, share, most_kv, peak_kv)
    return peak_kv


def assessed(criteria: FlashoverCriteria, stresses: Stresses) -> tuple[Ints, Records]:
    """[stroke, wire]: when each wire's own gap would first flash. And each stroke's SEVERITY."""
    from keraunic.transients.fields.severity import assess

    flash_step = np.full(stresses.standing_kv.shape, NEVER, np.int64)
    severity = np.zeros(len(flash_step), SEVERITY)
    assess(criteria, stresses, np.zeros(2), flash_step, severity)
    return flash_step, severity
