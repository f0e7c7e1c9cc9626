"""Warnings on a prediction. In each, `{}` stands for the line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats
from keraunic.notices import Notice
from keraunic.observed.geometry.density import RADII_M, Density
from keraunic.observed.geometry.track import Track
from keraunic.observed.periods import SECOND_NS
from keraunic.observed.prediction.design import LineDesign
from keraunic.observed.prediction.laying import OFF_ROUTE_M, TowersOnRoute
from keraunic.observed.strokes import LocatedFlashes
from keraunic.studies.correlate.result import LineResult, Prediction
from keraunic.studies.correlate.wording import counted, listed

_LENGTH_SLACK = 0.05
_ENOUGH_FLASHES = 100
_LEAST_KEPT, _MEDIANS_APART = 0.75, 1.3
_MEAN_EVERYWHERE = "Every sector is given the line's mean, so one may stand out for its design."


class PredictionBasis(NamedTuple):
    design: LineDesign
    laid: TowersOnRoute
    density: Density
    flashes: LocatedFlashes
    track: Track
    min_current_ka: float
    first_tower_at: str | None  # Where to say it, unless it was said.


def prediction_warnings(
    line: LineResult, prediction: Prediction, basis: PredictionBasis
) -> Iterator[Notice]:
    yield from _of_towers(basis)
    yield from _of_ground(basis)
    yield from _of_flashes(basis)
    if basis.design.reach_m > line.buffer_m:
        text = (
            f"Strokes up to {basis.design.reach_m:,.0f} m from {{}} induce outages, but the"
            f" buffer is {line.buffer_m:,.0f} m. Their outages may lack the right candidate,"
            " or any, and then do not count as observed. Widen the buffer, or leave it unset."
        )
        yield Notice("buffer-too-narrow", text, "--buffer-m")
    named = {each.circuit for each in line.outages} - {""}
    if prediction.predicted and max(len(named), 1) < basis.design.circuits:
        text = (
            f"The prediction for {{}} is of a trip on any of its {basis.design.circuits}"
            f" circuits, and the log names {len(named) or 'none'} of them. If it lists the"
            " others under another line, or not at all, the line may only seem better, or as"
            " designed."
        )
        yield Notice("log-lacks-circuits", text)
    if line.outages and not prediction.periods:
        text = (
            "The log and the strokes share no time, so the prediction for {} is not tested. A"
            " log with no stated period is compared between its first and last rows."
        )
        yield Notice("prediction-untested", text)


def _stretches(from_m: Floats, to_m: Floats, chosen: Flags) -> str:
    firsts, afters = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).T
    pairs = zip(from_m[firsts] / 1000, to_m[afters - 1] / 1000, strict=True)
    return "km " + listed(f"{start:.1f} to {end:.1f}" for start, end in pairs)


def _of_towers(basis: PredictionBasis) -> Iterator[Notice]:
    design, laid, track = basis.design, basis.laid, basis.track
    route_km, file_km = track.length_m / 1000, (design.length_m or track.length_m) / 1000
    lengths = f"The line file is {file_km:.1f} km long, and the route of {{}} {route_km:.1f} km."
    if laid.way == "off-route":
        text = (
            f"The tower table's positions lie over {OFF_ROUTE_M / 1000:g} km from the route of"
            " {}. Is it this line's, and are latitude and longitude swapped?"
            f" {_MEAN_EVERYWHERE}"
        )
        yield Notice("towers-unplaced", text)
    elif laid.way == "other-length":
        text = f"{lengths} Is it this line's? Give the towers' positions. {_MEAN_EVERYWHERE}"
        yield Notice("towers-unplaced", text)
    elif laid.way == "branched":
        text = f"With branches or gaps in {{}}, towers need their positions. {_MEAN_EVERYWHERE}"
        yield Notice("towers-unplaced", text)
    elif laid.way != "position" and abs(file_km / route_km - 1) > _LENGTH_SLACK:
        stretched = ", and the towers are spread over it" * (laid.way == "distance")
        text = f"{lengths} The prediction is for the route's length{stretched}."
        yield Notice("line-file-length-differs", text)
    if laid.way == "distance" and basis.first_tower_at:
        longitude_deg, latitude_deg = track.place(0)
        text = (
            f"The towers have no positions, so the first is taken to stand at km 0 of {{}}"
            f" ({latitude_deg:.4f}, {longitude_deg:.4f}). If it stands at the other end, the"
            f" sectors' predictions are wrong. Say which {basis.first_tower_at}."
        )
        yield Notice("first-tower-assumed", text, "--first-tower")
    if laid.strays:
        text = (
            f"Left out, as over {OFF_ROUTE_M / 1000:g} km from the route of {{}}:"
            f" {counted(len(laid.strays), 'tower')} ({listed(laid.strays)})."
        )
        yield Notice("towers-off-route", text)
    if not laid.is_known.all():
        where = _stretches(laid.edges_m[:-1], laid.edges_m[1:], ~laid.is_known)
        text = f"The tower table has no tower on {where} of {{}}, which the comparison leaves out."
        yield Notice("comparison-partial", text)


def _of_ground(basis: PredictionBasis) -> Iterator[Notice]:
    radius_m, cells, is_covered, _ = basis.density
    if not radius_m:
        text = (
            f"The strokes thin out within {RADII_M[-1]:g} m of {{}}, so they give no flash"
            f" density and no prediction. Export all strokes within {RADII_M[0] / 1000:g} km"
            " of it."
        )
        yield Notice("strokes-cut-to-corridor", text)
    elif radius_m < RADII_M[0]:
        text = (
            f"The strokes thin out within {RADII_M[0] / 1000:g} km of {{}}, as in files cut to"
            f" a corridor. The flash density is taken within {radius_m:,.0f} m."
        )
        yield Notice("strokes-cut-to-corridor", text)
    if radius_m and len(basis.flashes.time_ns) and not is_covered.all():
        text = (
            "No stroke on record lies around"
            f" {_stretches(cells.from_m, cells.to_m, ~is_covered)} of {{}}. The files may not"
            " reach there, so the comparison leaves it out."
        )
        yield Notice("comparison-partial", text)


def _of_flashes(basis: PredictionBasis) -> Iterator[Notice]:
    design, flashes, least_ka = basis.design, basis.flashes, basis.min_current_ka
    if (kept := design.share_kept(least_ka)) < _LEAST_KEPT:
        text = (
            f"By the line file's currents, only {100 * kept:.0f} % of flashes reach"
            f" {least_ka:g} kA. The density near {{}} is raised to make up for the rest, which"
            " is a long way: lower the least current."
        )
        yield Notice("least-current-high", text, "--min-current-ka")
    if len(flashes.time_ns) < _ENOUGH_FLASHES:
        return
    if not (flashes.time_ns % SECOND_NS).any():
        text = (
            "The strokes near {} are timed to a second or coarser, so they cannot be grouped"
            " into flashes with care. The flash density and the prediction may be far off."
        )
        yield Notice("stroke-times-coarse", text)
    known_ka = np.abs(flashes.peak_ka[np.isfinite(flashes.peak_ka)])
    if len(known_ka) >= _ENOUGH_FLASHES:
        seen_ka, assumed_ka = float(np.median(known_ka)), design.median_ka(least_ka)
        if not 1 / _MEDIANS_APART < seen_ka / assumed_ka < _MEDIANS_APART:
            text = (
                f"The first strokes located near {{}} have a median of {seen_ka:.0f} kA, and"
                f" the line file's {assumed_ka:.0f} kA. The prediction uses the file's. If the"
                " network is right, it is likely too"
                f" {'high' if seen_ka < assumed_ka else 'low'}."
            )
            yield Notice("currents-differ", text)
