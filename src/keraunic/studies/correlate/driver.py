"""From each line's strokes and outages to its findings, for the command and the server alike."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.notices import Notice
from keraunic.observed.attribution.candidates import ExposedLine
from keraunic.observed.attribution.offsets import SEARCH_S, Clue, Offset, find_offset
from keraunic.observed.climate import Marks
from keraunic.observed.periods import SECOND_NS, Periods
from keraunic.observed.strokes import LocatedFlashes
from keraunic.studies.correlate.line_warnings import line_warnings
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.periods import LogPeriods, StrokeCoverage
from keraunic.studies.correlate.result import LineResult
from keraunic.studies.correlate.verdicts import TimedOutage, Timeframe, judge

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import RatedDesign

_ONE_EVENT_NS = 120 * SECOND_NS


class LineRecord(NamedTuple):
    """What is known of a line besides its strokes."""

    events: Sequence[TimedOutage]
    log: LogPeriods
    designed: "RatedDesign | None"
    first_tower: str | None


class LineFindings(NamedTuple):
    """In the warnings, `{}` stands for the line. `sets` marks its hits for the comparison."""

    result: LineResult
    timeframe: Timeframe
    sets: Marks
    warnings: list[Notice]
    prediction_warnings: list[Notice]


class Correlator(NamedTuple):
    """What all lines share. In a store, the warnings give other remedies."""

    options: CorrelateOptions
    coverage: StrokeCoverage
    offset: Offset | None
    in_store: bool

    def study(self, line: ExposedLine, flashes: LocatedFlashes, record: LineRecord) -> LineFindings:
        """`flashes` are those of the line's region, grouped across all files and lines."""
        options, track = self.options, line.corridor.track
        offset_ns = round(self.offset.seconds * SECOND_NS) if self.offset else 0
        covered, logged = self.coverage.periods(track.path.sphere), Periods(record.log.logged)
        timeframe = Timeframe(
            options.window_ns, offset_ns, covered, self.coverage.is_stated, logged
        )
        flashes = flashes.take(covered.holds(flashes.time_ns))
        result, sets = judge(line, record.events, flashes.time_ns, timeframe)
        of_prediction = list[Notice]()
        if record.designed:  # Only a line file waits for this import.
            from keraunic.studies.correlate.prediction.study import PredictionInputs, predicted_line

            asking = "under Line file" if self.in_store else "with --first-tower"
            watched = Periods(record.log.watched)
            terms = PredictionInputs(
                record.designed.design, watched, options, record.first_tower, asking
            )
            result, of_prediction = predicted_line(
                result, line, record.events, flashes, timeframe, terms
            )
        warnings = line_warnings(result, track, self.coverage.is_stated, in_store=self.in_store)
        return LineFindings(result, timeframe, sets, list(warnings), of_prediction)


def clock_offset(lines: Iterable[tuple[Ints, Floats, Sequence[TimedOutage]]]) -> Offset | None:
    """From the times and probabilities of each line's hits, and its outages.

    Rows within minutes of each other are one event: they count once.
    """
    clues, reach_ns = [], int(SEARCH_S * SECOND_NS)
    for hits_ns, probability, events in lines:
        last_ns = None
        for _, at_ns, precision_s, _ in sorted(events, key=lambda each: each.time_ns):
            if last_ns is None or at_ns - last_ns > _ONE_EVENT_NS:
                rows = slice(*np.searchsorted(hits_ns, [at_ns - reach_ns, at_ns + reach_ns]))
                lag_s = (at_ns - hits_ns[rows]) / SECOND_NS
                clues.append(Clue(lag_s, probability[rows].copy(), precision_s))
            last_ns = at_ns
    return find_offset(clues)
