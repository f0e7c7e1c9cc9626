"""The time that the stroke files cover, and the time that the logs watch."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.notices import Notice
from keraunic.observed.geometry.globe import in_space
from keraunic.observed.periods import SECOND_NS, Periods, Span
from keraunic.observed.strokes import LocatedStrokes

FAR_KM = 500  # A file with no stroke this near to a line is about another region.
ONE_TRIP_NS = 2 * SECOND_NS  # Rows this close are one flash's: two circuits, or a reclosure.
_PLACES_FOR_EXTENT = 5000
_FEW_OUTAGES = 20
_STRAY_ROWS, _MOST_FROM_STRAYS = 2, 0.4


class Extent(NamedTuple):
    """When and where some strokes fell. The box is its two corners in space."""

    span: Span
    box_m: list[list[float]]

    def joined(self, other: "Extent") -> "Extent":
        span = min(self.span[0], other.span[0]), max(self.span[1], other.span[1])
        return Extent(span, _box_m(np.array(self.box_m + other.box_m)))


def _box_m(places: Floats) -> list[list[float]]:
    return [places.min(axis=0).tolist(), places.max(axis=0).tolist()]


def extent_of(strokes: LocatedStrokes) -> Extent:
    some = slice(None, None, strokes.size // _PLACES_FOR_EXTENT + 1)
    places = in_space(strokes.longitude_deg[some], strokes.latitude_deg[some])
    return Extent((int(strokes.time_ns.min()), int(strokes.time_ns.max())), _box_m(places))


class StrokeCoverage(NamedTuple):
    """`calm` was stated for files with no strokes. A continuous record has no gaps."""

    extents: list[Extent]
    calm: list[Span]
    is_stated: bool
    is_continuous: bool

    def periods(self, sphere: Floats | None = None) -> Periods:
        """Of all files, or of those that are about the region of a line within that sphere."""
        spans = [each.span for each in self.extents]
        if spans and sphere is not None:
            lows, highs = np.array([each.box_m for each in self.extents]).swapaxes(0, 1)
            apart_m = np.linalg.norm(np.clip(sphere[:3], lows, highs) - sphere[:3], axis=1)
            spans = [spans[k] for k in np.flatnonzero(apart_m - sphere[3] < 1000 * FAR_KM)]
        found = Periods([*self.calm, *spans])
        if self.is_continuous and found.spans:
            return Periods([(found.spans[0][0], found.spans[-1][1])])
        return found


def coverage_of(
    files: Iterable[tuple[Sequence[Extent], Sequence[Span]]], *, is_continuous: bool = False
) -> StrokeCoverage:
    """From each file's batches and stated periods. With none, it is first to last stroke."""
    extents, calm, stated = list[Extent](), list[Span](), list[Span]()
    for batches, own in files:
        stated += own
        if batches:
            whole = reduce(Extent.joined, batches)
            extents += [whole._replace(span=span) for span in own or [whole.span]]
        else:
            calm += own
    # A file within another's stated period leaves nothing to infer.
    is_stated = Periods([*stated, *(e.span for e in extents)]).spans == Periods(stated).spans
    return StrokeCoverage(extents, calm, is_stated or is_continuous, is_continuous)


class LogPeriods(NamedTuple):
    """The risk is of the time `logged`. In that `watched`, the logs surely list every outage."""

    logged: list[Span]
    watched: list[Span]
    warnings: list[Notice]


def log_periods(
    logs: Sequence[tuple[Sequence[int], Sequence[Span]]], window_ns: int, *, in_store: bool
) -> LogPeriods:
    """From each log's times and stated periods. With none, it is first to last outage."""
    stated = Periods(span for _, spans in logs for span in spans)
    found = LogPeriods(list(stated.spans), list(stated.spans), [])
    for times_ns in (sorted(times_ns) for times_ns, spans in logs if not spans):
        if stated.holds(np.array(times_ns, np.int64)).all():
            continue  # It has no rows, or it came again with its period.
        found.logged.append((times_ns[0] - window_ns, times_ns[-1] + window_ns))
        # The first and last rows are there because they are outages, so they are no evidence.
        inner = times_ns[0] + ONE_TRIP_NS, times_ns[-1] - ONE_TRIP_NS
        found.watched.extend([inner] * (inner[0] < inner[1]))
        if flaw := _flaw_of_period(times_ns):
            remedy = "import it again with its period" if in_store else "give --log-period"
            warning = Notice("log-period-assumed", f"{flaw}: {remedy}.", "--log-period")
            found.warnings.extend([warning] * (warning not in found.warnings))
    return found


def _flaw_of_period(ordered: Sequence[int]) -> str | None:
    if len(ordered) >= _FEW_OUTAGES / 2:
        inner_ns = min(ordered[-1] - ordered[_STRAY_ROWS], ordered[-1 - _STRAY_ROWS] - ordered[0])
        if inner_ns < (1 - _MOST_FROM_STRAYS) * (ordered[-1] - ordered[0]):
            return (
                "One or two rows far from the rest stretch the log's period. If it was not kept for"
                " all that time, the vulnerability and the risk are too low"
            )
    if len(ordered) < _FEW_OUTAGES:
        return (
            "The log is taken to run from its first to its last outage. With so few, that"
            " overstates the vulnerability if it was kept for longer"
        )
    return None
