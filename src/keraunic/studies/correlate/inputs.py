"""What `correlate` is given, and the buffers and sectors that follow from it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from keraunic.errors import InputError, Problem
from keraunic.observed.geometry import buffers
from keraunic.observed.geometry.exposure import Corridor
from keraunic.observed.geometry.track import MOST_RADIUS_KM, Track, TrackRun
from keraunic.observed.outages import Outage
from keraunic.observed.periods import Span
from keraunic.observed.routes import LEAST_LENGTH_M, Route
from keraunic.results.readings import Reading, StrokeSource
from keraunic.studies.correlate.options import MOST_SECTORS, CorrelateOptions, flag
from keraunic.studies.correlate.result import Unmatched

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import RatedDesign

DEFAULT_BUFFER_M = 250.0


class OutageLog(NamedTuple):
    """`all` holds the other lines' outages too, since they show the log's period and precision."""

    all: Sequence[Outage]
    by_line: Sequence[Sequence[Outage]]
    unmatched: tuple[Unmatched, ...] = ()
    period: Span | None = None  # As the user stated it.

    @property
    def fits_the_route(self) -> bool:
        return not self.all or sum(len(each.rows) for each in self.unmatched) < len(self.all)


class CorrelateInputs(NamedTuple):
    name: str
    routes: Sequence[Route]
    sources: Sequence[StrokeSource]
    log: OutageLog | None = None
    coverage: Sequence[Span] = ()  # As the user stated it.
    readings: Sequence[Reading] = ()
    designs: Mapping[Route, "RatedDesign"] = {}

    def reach_m(self, route: Route) -> float:
        return self.designs[route].design.reach_m if route in self.designs else 0.0


def tower_height_m(route: Route, options: CorrelateOptions) -> float | None:
    """None where the buffer does not come from it."""
    return None if options.buffer_m else options.tower_height_m or route.tower_height_m


def checked_track(route: Route) -> Track:
    track = Track(route)
    if track.path.sphere[3] > 1000 * MOST_RADIUS_KM:
        cause = f"reaches past the limit of {MOST_RADIUS_KM:,.0f} km from its middle"
        raise InputError([Problem("line", cause, "Is a vertex misplaced?", route.name)])
    if track.length_m < LEAST_LENGTH_M:
        raise InputError(
            [Problem("line", "has no length", "Remove it from the route.", route.name)]
        )
    return track


def corridor_of(
    route: Route, options: CorrelateOptions, *, is_alone: bool, reach_m: float = 0.0
) -> Corridor:
    """Unless it is stated, the buffer holds the `reach_m` from which strokes induce outages."""
    track = checked_track(route)
    if is_alone and options.sector_km and options.sector_km[-1] > track.length_m / 1000 * 1.01:
        cause = f"past the end of the line, which is {track.length_m / 1000:.3f} km long"
        raise InputError(
            [Problem(flag("sector_km"), cause, "Leave it out.", options.sector_km[-1])]
        )
    height_m = tower_height_m(route, options)
    buffer_m = options.buffer_m or DEFAULT_BUFFER_M
    if height_m:
        buffer_m = buffers.buffer_from_heights_m(options.cloud_base_m, height_m)
    buffer_m = options.buffer_m or max(buffer_m, reach_m)
    return Corridor(track, buffer_m, buffers.sectors_of(track, _groups(track, options), buffer_m))


def _groups(track: Track, options: CorrelateOptions) -> dict[str, list[TrackRun]]:
    if options.sector_km:
        return buffers.by_distance(track, [1000 * each for each in options.sector_km])
    if isinstance(options.sectors, int):
        return buffers.by_count(track, options.sectors)
    groups = buffers.by_feature(track)
    if len(groups) > MOST_SECTORS:
        cause = f"its {len(groups):,} features are past the limit of {MOST_SECTORS:,} sectors"
        raise InputError([Problem("line", cause, "Give --sectors a number.", track.route.name)])
    return groups
