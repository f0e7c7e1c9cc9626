"""Warnings on one line's figures. In each, `{}` stands for the lines that it concerns."""

from collections.abc import Iterable, Iterator, Sequence

from keraunic.observed.geometry.exposure import REGION_M
from keraunic.observed.geometry.track import Track
from keraunic.observed.periods import SECOND_NS, Span
from keraunic.studies.correlate.intake import FAR_KM
from keraunic.studies.correlate.result import LineResult

ONE_TRIP_NS = 2 * SECOND_NS  # Rows this close are one flash's: two circuits, or a reclosure.
_FEW_OUTAGES = 20
_STRAY_ROWS, _MOST_FROM_STRAYS = 2, 0.4
_LENGTH_SLACK = 0.05


def line_doubts(line: LineResult, track: Track, *, is_stated: bool, stating: str) -> Iterator[str]:
    """`stating` says how the user can state the strokes' coverage."""
    if not line.by_year:
        yield (
            f"No stroke file comes within about {FAR_KM} km of {{}}, so there is no data. Check the"
            " files, and that latitude and longitude are not swapped."
        )
    elif not line.region_flashes:
        yield f"No stroke fell within {REGION_M / 1000:g} km of {{}}. Do the files cover it?"
    if line.by_year and not line.threat_per_yr:
        yield (
            "There is no yearly threat or risk for {}: the strokes do not show that they cover"
            " every month of the year." + f" If they do, {stating}." * (not is_stated)
        )
    for silence in line.silences:
        fate = "It counts as calm, as stated." if is_stated else "The threat leaves it out."
        yield (
            f"No stroke fell near {{}} from {silence.start[:10]} to {silence.end[:10]}. Is a file"
            f" missing, or a date wrong? {fate} An outage then reads not-lightning."
        )
    if line.vulnerability and not line.outages:
        yield "The log has no outage of {}. The risk of zero holds only if it would list them."
    if line.vulnerability and line.vulnerability.value > 1:
        yield (
            "There are more lightning outages than expected strikes on {}. The buffer may be too"
            " narrow, the ellipses too small, or the record too short."
        )
    if (stated_km := track.route.stated_length_km) and abs(
        line.length_km - stated_km
    ) > _LENGTH_SLACK * stated_km + 0.5:
        yield (
            "The route file states another length for {} than it draws. Strokes to a part that is"
            " not drawn are missed."
        )
    if not track.is_unbroken:
        yield (
            "The route has branches or gaps in {}. Distances run through its parts in turn: go by"
            " the coordinates."
        )


def between_rows(times_ns: Sequence[int]) -> list[Span]:
    """What a log with no stated period surely watched.

    Its first and last rows are there because they are outages, so they must not count as evidence.
    """
    span = min(times_ns, default=0) + ONE_TRIP_NS, max(times_ns, default=0) - ONE_TRIP_NS
    return [span] * (span[0] < span[1])


def period_doubt(times_ns: Sequence[int]) -> str | None:
    """Of a log whose period is taken from its first and last rows."""
    ordered = sorted(times_ns)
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


_MOST_LISTED = 8


def listed(items: Iterable[object], count: int | None = None, between: str = ", ") -> str:
    every = list(map(str, items))
    more = (len(every) if count is None else count) - _MOST_LISTED
    return between.join(every[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
