"""One line's predicted outages set against its record, and its candidates weighed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.notices import Notice
from keraunic.observed.attribution.candidates import ExposedLine, Window
from keraunic.observed.calendars import calendar_of
from keraunic.observed.geometry.density import density_along
from keraunic.observed.periods import Period, Periods
from keraunic.observed.prediction.design import LineDesign
from keraunic.observed.prediction.laying import laid_along
from keraunic.observed.prediction.weighing import FlashoverWeights, Weighed
from keraunic.observed.strokes import LocatedFlashes
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.periods import ONE_TRIP_NS
from keraunic.studies.correlate.prediction.figures import Counted, Forecast, tested_line
from keraunic.studies.correlate.prediction.line_warnings import PredictionBasis, prediction_warnings
from keraunic.studies.correlate.result import (
    LineResult,
    OutageResult,
    PredictedLine,
    Prediction,
    WeighedCandidate,
    WeighedMatch,
    WeighedOutage,
)
from keraunic.studies.correlate.verdicts import TimedOutage, Timeframe, fit_in_time


class PredictionInputs(NamedTuple):
    """`watched` is the time in which the log would list every outage."""

    design: LineDesign
    watched: Periods
    options: CorrelateOptions
    first_tower: str | None
    first_tower_at: str  # Where the user can say it.


def predicted_line(
    result: LineResult,
    line: ExposedLine,
    events: Sequence[TimedOutage],
    flashes: LocatedFlashes,
    timeframe: Timeframe,
    terms: PredictionInputs,
) -> tuple[PredictedLine, list[Notice]]:
    """With its warnings, in which `{}` stands for the line. The flashes are those covered."""
    design, track = terms.design, line.corridor.track
    laid = laid_along(design, track, from_end=terms.first_tower == "end")
    scales = FlashoverWeights(line, design, laid)
    weighed = [
        _weighed(outage, event, line, timeframe, scales)
        for outage, event in zip(result.outages, events, strict=True)
    ]

    trusted, _ = timeframe.trusted(flashes.time_ns)
    periods = trusted.shared_with(terms.watched)
    density = density_along(line.corridor, flashes)
    # A stroke with no current is never left out as weak.
    least_ka = terms.options.min_current_ka * bool(np.isfinite(flashes.peak_ka).any())
    counted_share = terms.options.detection_efficiency * design.share_kept(least_ka)
    calendar = calendar_of(trusted, is_stated=timeframe.is_coverage_stated)
    forecast = Forecast(density, laid, design, flashes.time_ns, counted_share, calendar, periods)

    along_m, sectors = line.samples.along_m, line.corridor.sectors
    is_compared = forecast.compares(along_m)
    counts = np.zeros((2, len(sectors)))
    for k in _trips(events, [outage for outage, _ in weighed], periods):
        outage, shares = weighed[k]
        if shares is None:  # Ruled lightning with no candidate: it may lie anywhere.
            shares = scales.areas_m2 / scales.areas_m2.sum()
        by_sector = np.bincount(line.samples.sector, shares * is_compared, len(sectors))
        counts += np.outer([1, outage.fits_only_by_chance and not events[k].ruling], by_sector)
    whole, parts = tested_line(forecast, sectors, Counted(*counts))
    prediction = Prediction(
        **vars(whole),
        periods=tuple(map(Period.of, periods.spans)),
        radius_m=density.radius_m,
        detection_efficiency=terms.options.detection_efficiency,
        sectors=parts,
        _design=design,
    )
    changes: dict[str, Any] = {
        "prediction": prediction,
        "outages": tuple(outage for outage, _ in weighed),
    }
    found = PredictedLine(**vars(result) | changes)
    asking = None if terms.first_tower else terms.first_tower_at
    basis = PredictionBasis(design, laid, density, flashes, track, least_ka, asking)
    return found, list(prediction_warnings(found, prediction, basis))


def _weighed(
    outage: OutageResult,
    event: TimedOutage,
    line: ExposedLine,
    timeframe: Timeframe,
    scales: FlashoverWeights,
) -> tuple[WeighedOutage, Floats | None]:
    """With the probability that it lies at each sample of the line."""
    known: dict[tuple[int, int], Weighed] = {}

    def pairs(window: Window) -> Weighed:
        if (rows := (window.rows.start, window.rows.stop)) not in known:
            known[rows] = scales.weigh(window.strokes)
        return known[rows]

    def probabilities(window: Window) -> Floats:
        return pairs(window).by_stroke(window.strokes.size)

    found = WeighedOutage(**vars(outage))
    if not (fit := fit_in_time(line, event, timeframe, probabilities)):
        return found, None
    shares = pairs(fit.window).by_sample(fit.weights / fit.weights.sum(), len(line.samples.sector))
    match = WeighedMatch(
        **vars(fit.match(line.likeliest(shares))),
        flashover_probability=float(probabilities(fit.window)[fit.best]),
    )
    if outage.strokes:
        own = probabilities(line.window(event.time_ns, timeframe.window_ns)).tolist()
        strokes = (
            WeighedCandidate(**vars(stroke), flashover_probability=probability)
            for stroke, probability in zip(outage.strokes, own, strict=True)
        )
        found = replace(found, strokes=tuple(strokes))
    return replace(found, weighed_match=match), shares


def _trips(
    events: Sequence[TimedOutage], outages: Sequence[OutageResult], periods: Periods
) -> list[int]:
    """The rows that count, one for each flash: a prediction counts a flash's outages once."""
    rows: list[int] = []
    is_within = periods.holds(np.array([each.time_ns for each in events], np.int64))
    for k in sorted(np.flatnonzero(is_within).tolist(), key=lambda k: events[k].time_ns):
        ruling = events[k].ruling
        is_lightning = bool(outages[k].weighed_match) if ruling is None else ruling
        if is_lightning and not (
            rows and events[k].time_ns - events[rows[-1]].time_ns < ONE_TRIP_NS
        ):
            rows.append(k)
    return rows
