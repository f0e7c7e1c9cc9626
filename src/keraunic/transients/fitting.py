"""Lossy spans as filters: modes, rational fits, and the guarantee that they are passive.

One real transformation T makes the lossless impedances the identity, Z0 = T Tᵀ, and the losses as
nearly diagonal as it can. Each mode is then a line of its own with the series loss d(s): its
impedance is √(1 + c d / s), and a span passes exp(-s τ √(1 + c d / s)) of a wave.
"""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Complexes, Floats
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.transients.layout import LANES, Losses

Loss = Callable[[Complexes], Complexes]  # [frequency, wire, wire] in ohms a metre, from s in 1/µs.

# A first stroke's front, its crest, where the modes are found, and its early tail.
_FRONT_PER_US, _CREST_PER_US, _TAIL_PER_US = 2 * pi * np.array([0.2, 0.06, 0.02])
_NOTABLE_SHARE = 0.01  # A mode that changes by less over the line simulated stays lossless.
_LENGTHS = 32
_LONG_RUN_US = 200.0


class Spans(NamedTuple):
    """`misfit` is the fits' largest error, as a share of a wave, at the frequencies that matter."""

    surge_ohm: Floats
    losses: Losses
    misfit: float = 0.0


def at_ends(surge_ohm: Floats, resistors_ohm: Floats | None) -> tuple[Floats, Floats]:
    """`SolverNetwork.source_ohm` and `end_drain`, for open ends or else for those resistors."""
    if resistors_ohm is None:
        return np.stack([surge_ohm / 2, surge_ohm]), np.zeros((0, 0))
    wires = len(resistors_ohm)
    drain = surge_ohm[:, :wires] @ np.linalg.inv(surge_ohm[:wires, :wires] + resistors_ohm)
    return np.stack([surge_ohm / 2, surge_ohm - drain @ surge_ohm[:wires]]), drain


def undistorted(surge_ohm: Floats, nepers_per_step: float) -> Spans:
    none = np.zeros((0, LANES))
    to_mode, passage = np.zeros((0, len(surge_ohm))), np.zeros((2, 0, LANES + 1))
    return Spans(surge_ohm, Losses(nepers_per_step, to_mode, np.zeros(LANES), none, 1.0, passage))


def _modes(surge_ohm: Floats, loss: Loss, line_m: float) -> tuple[Floats, Floats]:
    """The columns of T, and the rows of its inverse, for the modes that lose enough to matter."""
    root = np.linalg.cholesky(surge_ohm)
    inverse = np.linalg.inv(root)
    s = 1j * np.array([_FRONT_PER_US, _CREST_PER_US, _TAIL_PER_US])
    front, crest, tail = inverse @ loss(s) @ inverse.T
    # Resistance and reactance are alike in form, and their sum weighs both.
    _, turn = np.linalg.eigh(crest.real + crest.imag)
    over_line, in_impedance = (np.abs(np.diag(turn.T @ d @ turn)) / 2 for d in (front, tail))
    change = np.maximum(over_line * line_m, in_impedance * LIGHT_M_PER_US / _TAIL_PER_US)
    turn = turn[:, change > _NOTABLE_SHARE]
    return root @ turn, turn.T @ inverse


def basis(keep: Floats, radians_per_step: Floats) -> Complexes:
    """[frequency, pole + 1]: what each gain multiplies. See `layout.Losses`."""
    z = np.exp(1j * radians_per_step)[:, None]
    return np.column_stack([1 / (z - keep), np.ones(len(z))])


def _fitted(terms: Complexes, wanted: Complexes, weight: Floats) -> Floats:
    """Real gains by least squares. `wanted` and `weight` have frequency on their last axis."""
    scale = np.abs(terms).max(axis=0)
    scaled = weight[..., None] * terms / scale
    rows = np.concatenate([scaled.real, scaled.imag], axis=-2)
    sides = np.concatenate([(weight * wanted).real, (weight * wanted).imag], axis=-1)
    gains: Floats = (np.linalg.pinv(rows, rcond=1e-7) @ sides[..., None])[..., 0] / scale
    return gains


def _passive(passage: Floats, impedance: Floats, keep: Floats, part_steps: float) -> Floats:
    """Shrink each length's waves by what the errors of the two fits could have gained.

    A span of impedance Z and passage H makes no energy if 1 - |H|² ≥ 2 |Im H| |Im Z| / Re Z. A true
    line only just meets that at low frequencies.
    """
    angle = np.geomspace((1 - keep.max()) / 100, pi, 240)
    terms = basis(keep, angle).T
    Z, tabled = 1 + impedance @ terms, 1 + passage @ terms
    tilt = np.abs(Z.imag) / np.maximum(Z.real, 1e-9)

    def allowed_at(lengths: Floats) -> Floats:
        """[length, mode], for lengths in parts."""
        shorter = np.minimum(lengths.astype(int), _LENGTHS - 1)
        more = (lengths - shorter)[:, None, None]
        H = tabled[shorter] * (1 - more) + tabled[shorter + 1] * more
        turn = part_steps * lengths[:, None, None] * angle - np.angle(H)
        margin = tilt * np.minimum(np.abs(turn), 1.0)  # No less than the true sine.
        return np.asarray(((np.hypot(margin, 1) - margin) / np.abs(H)).min(axis=2))

    quarters = allowed_at(np.arange(4 * _LENGTHS + 1) / 4)
    allowed = np.minimum(quarters[:-1].reshape(_LENGTHS, 4, -1).min(axis=1), quarters[4::4])
    shortest = allowed_at(np.geomspace(min(1 / part_steps, 1), 1, 24))
    allowed[0] = np.minimum(allowed[0], shortest.min(axis=0))
    ends = np.minimum(np.vstack([allowed[:1], allowed]), np.vstack([allowed, allowed[-1:]]))
    factor = np.minimum(1 - 1.1 * (1 - ends) - 1e-6, 1.0)
    shrunk: Floats = passage * factor[..., None]
    shrunk[..., LANES] += factor - 1
    return shrunk


def frequency_dependent(
    surge_ohm: Floats, loss: Loss, span_m: float, spans: int, step_us: float, duration_us: float
) -> Spans:
    """The spans' filters, for a surge followed over so many `spans`, the longest of `span_m`."""
    from_mode, to_mode = _modes(surge_ohm, loss, spans * span_m)
    if not len(to_mode):
        return undistorted(surge_ohm, 0.0)
    # Eight poles span four decades, so a run that follows a whole tail gives up the fastest.
    fastest_us = max(0.7 * step_us, 0.01, (duration_us - _LONG_RUN_US) / 2000)
    slowest_us = float(np.clip(2 * duration_us, 1000 * fastest_us, 10_000 * fastest_us))
    keep = np.exp(-step_us / np.geomspace(fastest_us, slowest_us, LANES))
    per_us = np.geomspace(2 / slowest_us, 2.5 / step_us, 90)
    terms, s = basis(keep, per_us * step_us), 1j * per_us.astype(np.complex128)
    d = ((to_mode @ loss(s)) * to_mode).sum(axis=2).T
    extra = np.sqrt(1 + LIGHT_M_PER_US * d / s) - 1
    # Little of a surge lies near the frequency of the steps, and no filter could follow it there.
    band = 1 / np.hypot(1, 4 * per_us * fastest_us)
    impedance = _fitted(terms, extra, band / np.abs(1 + extra))

    delay_us = np.linspace(0, span_m / LIGHT_M_PER_US, _LENGTHS + 1)[:, None, None]
    change = np.expm1(-s * delay_us * extra)
    # At low frequencies a span's inductance lies in the little that it changes a wave.
    passage = _fitted(terms, change, band / np.clip(per_us * delay_us, 0.1, 1))
    part_steps = span_m / LIGHT_M_PER_US / step_us / _LENGTHS
    passage = _passive(passage, impedance, keep, part_steps)
    errors = (passage[-1] @ terms.T - change[-1], (impedance @ terms.T - extra) / (1 + extra))

    at_once_ohm = surge_ohm + (from_mode * impedance[:, LANES]) @ from_mode.T
    extended = np.block([[at_once_ohm, from_mode], [from_mode.T, np.zeros((len(to_mode),) * 2)]])
    arrays = map(np.ascontiguousarray, (to_mode, keep, impedance[:, :LANES], passage))
    to_mode, keep, gains, passage = arrays
    losses = Losses(0.0, to_mode, keep, gains, part_steps, passage)
    return Spans(np.ascontiguousarray(extended), losses, float((np.abs(errors) * band).max()))
