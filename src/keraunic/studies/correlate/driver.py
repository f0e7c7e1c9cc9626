"""From each line's strokes and outages to its findings, for the command and the server alike."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.notices import Notice
from keraunic.observed.attribution.candidates import Struck
from keraunic.observed.attribution.offsets import SEARCH_S, Clue, Offset, find_offset
from keraunic.observed.climate import Marks
from keraunic.observed.periods import SECOND_NS, Periods
from keraunic.observed.repeats import first_strokes
from keraunic.observed.strokes import LocatedFlashes
from keraunic.studies.correlate.line_warnings import line_warnings
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.periods import LogPeriods, StrokeCoverage
from keraunic.studies.correlate.result import LineResult
from keraunic.studies.correlate.verdicts import Setting, TimedOutage, judge

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import Designed

_ONE_EVENT_NS = 120 * SECOND_NS


class LineRecord(NamedTuple):
    """What is known of a line besides its strokes."""

    events: Sequence[TimedOutage]
    log: LogPeriods
    designed: "Designed | None"
    first_tower: str | None


class LineFindings(NamedTuple):
    """In the warnings, `{}` stands for the line. `sets` marks its hits for the comparison."""

    result: LineResult
    setting: Setting
    sets: Marks
    warnings: list[Notice]
    prediction_warnings: list[Notice]


class Correlator(NamedTuple):
    """What all lines share. In a store, the warnings give other remedies."""

    options: CorrelateOptions
    coverage: StrokeCoverage
    offset: Offset | None
    in_store: bool

    def study(
        self, line: Struck, nearby: LocatedFlashes, in_region: Flags, record: LineRecord
    ) -> LineFindings:
        """`nearby` are the line's hits and the strokes in its region, of all files, by time.

        They are grouped only here, so that a flash counts once however the files part it.
        """
        options, track = self.options, line.corridor.track
        offset_ns = round(self.offset.seconds * SECOND_NS) if self.offset else 0
        covered, logged = self.coverage.periods(track.path.sphere), Periods(record.log.logged)
        setting = Setting(options.window_ns, offset_ns, covered, self.coverage.is_stated, logged)
        flashes = nearby.take(first_strokes(nearby) & in_region & covered.holds(nearby.time_ns))
        result, sets = judge(line, record.events, flashes.time_ns, setting)
        of_prediction = list[Notice]()
        if record.designed:  # Only a line file waits for this import.
            from keraunic.studies.correlate.prediction.study import Terms, predicted_line

            asking = "under Line file" if self.in_store else "with --first-tower"
            watched = Periods(record.log.watched)
            terms = Terms(record.designed.design, watched, options, record.first_tower, asking)
            result, of_prediction = predicted_line(
                result, line, record.events, flashes, setting, terms
            )
        warnings = line_warnings(result, track, self.coverage.is_stated, in_store=self.in_store)
        return LineFindings(result, setting, sets, list(warnings), of_prediction)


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
