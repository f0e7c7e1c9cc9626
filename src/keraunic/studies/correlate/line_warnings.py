"""Warnings on a line's figures, and on the verdicts of its outages."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from keraunic.notices import Notice
from keraunic.observed.geometry.exposure import REGION_M
from keraunic.observed.geometry.track import Track
from keraunic.observed.periods import Periods
from keraunic.studies.correlate.periods import FAR_KM
from keraunic.studies.correlate.result import LineResult, OutageResult
from keraunic.studies.correlate.verdicts import TimedOutage
from keraunic.studies.correlate.wording import counted, listed

_LENGTH_SLACK = 0.05


def line_warnings(
    line: LineResult, track: Track, is_stated: bool, *, in_store: bool
) -> Iterator[Notice]:
    """In each, `{}` stands for the lines that it concerns. `is_stated` is of the coverage."""
    stating = "say so on import, or in Settings" if in_store else "give --coverage"
    if not line.by_year:
        text = (
            f"No stroke file comes within about {FAR_KM} km of {{}}, so there is no data."
            " Check the files, and that latitude and longitude are not swapped."
        )
        yield Notice("no-strokes-near", text)
    elif not line.region_flashes:
        text = f"No stroke fell within {REGION_M / 1000:g} km of {{}}. Do the files cover it?"
        yield Notice("no-strokes-near", text)
    if line.by_year and not line.threat_per_yr:
        yield (
            Notice(
                "coverage-short",
                "There is no yearly threat or risk for {}: the strokes do not show that they cover"
                " every month of the year." + f" If they do, {stating}." * (not is_stated),
                "--coverage",
            )
        )
    for silence in line.silences:
        fate = "It counts as calm, as stated." if is_stated else "The threat leaves it out."
        text = (
            f"No stroke fell near {{}} from {silence.start[:10]} to {silence.end[:10]}. Is a"
            f" file missing, or a date wrong? {fate} An outage then reads not-lightning."
        )
        yield Notice("coverage-silent", text)
    if line.vulnerability and not line.outages:
        text = "The log has no outage of {}. The risk of zero holds only if it would list them."
        yield Notice("line-not-in-log", text)
    if line.vulnerability and line.vulnerability.value > 1:
        text = (
            "There are more lightning outages than expected strikes on {}. The buffer may be"
            " too narrow, the ellipses too small, or the record too short."
        )
        yield Notice("vulnerability-over-one", text)
    if (stated_km := track.route.stated_length_km) and abs(
        line.length_km - stated_km
    ) > _LENGTH_SLACK * stated_km + 0.5:
        text = (
            "The route file states another length for {} than it draws. Strokes to a part that"
            " is not drawn are missed."
        )
        yield Notice("route-length-differs", text)
    if not track.is_unbroken:
        text = (
            "The route has branches or gaps in {}. Distances run through its parts in turn: go"
            " by the coordinates."
        )
        yield Notice("route-branched", text)


def log_rows(numbers: Sequence[int]) -> str:
    return f"the log's row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def outage_warnings(
    lines: Iterable[tuple[LineResult, Sequence[TimedOutage]]], logged: Periods, *, in_store: bool
) -> Iterator[Notice]:
    """A store's go by count, since the rows of several logs share their numbers."""
    unruled, outside, repeats = list[OutageResult](), list[OutageResult](), 0
    for line, events in lines:
        is_logged = logged.holds(np.array([each.time_ns for each in events], np.int64))
        outside += [line.outages[k] for k in np.flatnonzero(~is_logged)]
        own = [o for o, event in zip(line.outages, events, strict=True) if event.ruling is None]
        nearest = [each.nearest_in_time.time for each in own if each.nearest_in_time]
        repeats += len(nearest) - len(set(nearest))
        unruled += own

    def named(some: Sequence[OutageResult]) -> str:
        return counted(len(some), "outage") if in_store else log_rows([e.row for e in some])

    if some := [o for o in unruled if o.verdict == "not-lightning" and o.window_covered < 0.999]:
        text = f"The strokes cover only part of the window of {named(some)}."
        yield Notice("window-partly-covered", text)
    if some := [each for each in unruled if each.candidates and each.fits_only_by_chance]:
        yield Notice(
            "match-by-chance",
            f"No candidate fits the precise time of {named(some)} better than chance. Such an"
            f" outage counts as lightning{' until it is overruled' * in_store}, and may overstate"
            " the risk.",
        )
    if repeats:
        each_one = ". Each" if in_store else " on its line. Each row"
        yield Notice(
            "outages-share-stroke",
            f"{counted(repeats, 'outage')} with the same nearest stroke as another{each_one}"
            " counts, so the risk is of logged trips, and its interval is too narrow.",
        )
    if outside:
        what = f"what lies outside --log-period: {named(outside)}"
        what = f"{named(outside)} outside the log's stated period" if in_store else what
        yield Notice("outages-outside-period", f"The risk leaves out {what}.", "--log-period")
