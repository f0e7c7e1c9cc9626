"""What `correlate` assumed, what it leaves out, and what the reader must be warned of."""

from collections import Counter
from collections.abc import Iterator, Sequence

from keraunic.observed.attribution.offsets import Offset
from keraunic.observed.attribution.timing import DOUBTFUL_CHANCE
from keraunic.observed.geometry.exposure import LEAST_PROBABILITY, REGION_M, Corridor
from keraunic.results.answers import Assumption
from keraunic.results.readings import Reading
from keraunic.schema.tables import unusual
from keraunic.studies.correlate.inputs import Records, tower_height_m
from keraunic.studies.correlate.intake import Intake
from keraunic.studies.correlate.line_warnings import (
    _MOST_LISTED,
    counted,
    line_doubts,
    listed,
    period_doubt,
)
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.result import CorrelateResult, Unmatched

NOT_MODELLED = (
    "Strokes that the location network missed",
    "Errors in the network's currents, and location errors beyond its ellipses",
    "A buffer that grows with the current",
    "Outages induced by strokes outside the buffer",
    "Other causes that act during a storm: an outage with a candidate counts as lightning",
)
_POOR_SEMI_MAJOR_M = 2000


def not_modelled(records: Records) -> Iterator[str]:
    if not records.designs:
        yield from NOT_MODELLED
        return
    from keraunic.studies.correlate.prediction import notes as prediction_notes

    yield "Location errors beyond the network's ellipses"
    yield from NOT_MODELLED[2:]
    yield from prediction_notes.NOT_MODELLED
    yield from dict.fromkeys(e for each in records.designs.values() for e in each.not_modelled)


def assumptions(
    options: CorrelateOptions, records: Records, corridors: Sequence[Corridor]
) -> Iterator[Assumption]:
    def option(name: str, note: str = "") -> Assumption:
        origin = "given" if options.gives(name) else "default"
        value = getattr(options, name)
        if name == "outage_name" and len(value) > _MOST_LISTED:
            value = counted(len(value), "name")
        return Assumption(name, value, origin, note)  # type: ignore[arg-type]

    widths_m = {each.buffer_m for each in corridors}
    if not options.buffer_m and any(
        each.buffer_m == records.reach_m(each.track.route) for each in corridors
    ):
        width_m = widths_m.pop() if len(widths_m) == 1 else "by line"
        yield Assumption("buffer_m", width_m, "derived", "Holds the strokes that induce outages")
    elif any(tower_height_m(route, options) for route in records.routes):
        width_m = widths_m.pop() if len(widths_m) == 1 else "by line"
        yield Assumption("buffer_m", width_m, "derived", "From the heights, by Leite's equation 1")
        yield option("cloud_base_m")
    elif not options.buffer_m:
        yield Assumption(
            "buffer_m", widths_m.pop(), "default", "For 32 m towers and a 1 km cloud base"
        )
    always = ["window_min", "min_current_ka", "sector_km" if options.sector_km else "sectors"]
    given = [name for name in CorrelateOptions.model_fields if options.gives(name)]
    yield from (option(name) for name in dict.fromkeys(always + given) if name != "cloud_base_m")
    if not records.coverage:
        yield Assumption("coverage", "first to last stroke", "derived", "Of each file")
    if records.log and not records.log.period:
        yield Assumption("log_period", "first to last outage", "derived", "Widened by the window")
    if records.log and not options.log_precision_s:
        yield Assumption("log_precision_s", "by row", "derived", "From each time's last digits")
    yield Assumption("least_probability", LEAST_PROBABILITY, "default", "Of a candidate")
    yield Assumption("region_km", REGION_M / 1000, "default", "Reach of the climatology")
    for designed in records.designs.values():
        from keraunic.studies.correlate.prediction.notes import prediction_assumptions

        yield from prediction_assumptions(designed, options)


def warnings(
    result: CorrelateResult, options: CorrelateOptions, records: Records, intake: Intake
) -> Iterator[str]:
    if result.clock_offset:
        yield from offset_warnings(result.clock_offset, options.clock_offset_s, "give")
    yield from _of_options(options, records)
    yield from _of_files(result.files)
    yield from _of_strokes(result, intake)
    yield from _of_lines(result, options, bool(records.coverage))
    if records.log:
        yield from _of_log(result, records)


def offset_warnings(offset: Offset, stated_s: float, how: str) -> Iterator[str]:
    size_s, way = abs(offset.seconds), "ahead of" if offset.seconds > 0 else "behind"
    if not offset.matters:
        return
    amount = f"{size_s / 3600:.3g} h" if offset.kind == "zone" else f"{size_s:.4g} s"
    check = "its zone and daylight saving" if offset.kind == "zone" else "its clock"
    advice = f", or {how} --clock-offset-s={stated_s + offset.seconds:.10g}"
    if offset.outages_worse > max(1, offset.outages / 5):
        advice = ", since it holds for a part of the log alone"
    yield (
        f"The log seems to run {amount} {way} the strokes: {offset.outages} of the"
        f" {offset.outages_tried} outages tried then fit better, and {offset.outages_worse} worse."
        f" Check {check}{advice}. Only the best match"
        " allows for this; the verdicts and the risk take the times as logged."
    )


def _of_options(options: CorrelateOptions, records: Records) -> Iterator[str]:
    yield from map(str, unusual(options, flag))
    if options.gives("cloud_base_m") and not any(
        tower_height_m(r, options) for r in records.routes
    ):
        yield "--cloud-base-m plays no part without --tower-height-m, or heights in the route."
    for name in ("detection_efficiency", "first_tower"):
        if options.gives(name) and not records.designs:
            yield f"{flag(name)} plays no part without --line-file."


def _of_files(files: Sequence[Reading]) -> Iterator[str]:
    """Each message once, with the files that it concerns."""
    names: dict[str, list[str]] = {}
    for file in files:
        said = list(file.warnings)
        for rows in file.set_aside:
            were = "was" if rows.count == 1 else "were"
            places = listed(rows.rows, rows.count)
            said.append(f"{counted(rows.count, 'row')} {were} set aside: {rows.cause} ({places}).")
        for text in said:
            names.setdefault(text, []).append(file.file)
    texts = [f"{listed(each)}: {text}" for text, each in names.items()]
    yield from texts[: 2 * _MOST_LISTED]
    if len(texts) > 2 * _MOST_LISTED:
        yield f"{len(texts) - 2 * _MOST_LISTED:,} more such notes are in the JSON, under files."


def _of_strokes(result: CorrelateResult, intake: Intake) -> Iterator[str]:
    if intake.alike > max(5, 0.01 * result.strokes.read):
        yield (
            f"{intake.alike:,} strokes share their millisecond with one in another file, but not"
            " its place or current. If they come from two networks, these strokes count twice:"
            " give one network's."
        )
    if intake.uncovered:
        yield (
            f"{counted(intake.uncovered, 'stroke')} fell outside --coverage. They count in the"
            " expected strikes and as candidates, but in no yearly or monthly figure."
        )
    for name, flaw in result.climatology.unusable.items():
        yield f"The strokes' {name} is unusable, and is not compared: {flaw}."
    axes = result.climatology.fields["semi_major_m"]
    if axes and axes.median > _POOR_SEMI_MAJOR_M:
        yield (
            f"Strokes are poorly located: the median semi-major axis is {axes.median / 1000:.1f}"
            " km. Many distant strokes become candidates, and places along the line are vague."
        )


def _of_lines(result: CorrelateResult, options: CorrelateOptions, is_stated: bool) -> Iterator[str]:
    names: dict[str, list[str]] = {}
    for line, struck in zip(result.lines, result._evidence.lines, strict=True):
        track = struck.corridor.track
        for text in line_doubts(line, track, is_stated=is_stated, stating="give --coverage"):
            names.setdefault(text, []).append(line.name)
    for text, own in list(names.items())[: 2 * _MOST_LISTED]:
        everyone = "the line" if len(own) == 1 else f"the {len(own):,} lines"
        yield text.format(everyone if len(own) == len(result.lines) else listed(own, between="; "))
    if options.sectors == "features" and all(len(each.sectors) == 1 for each in result.lines):
        yield "Each line is a single feature of the route, so it has a single sector."


def _rows(numbers: Sequence[int]) -> str:
    return f"the log's row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def _unmatched(name: Unmatched) -> str:
    if not name.name:
        return f"nothing, in {_rows(name.rows)}"
    return f'"{name.name}"' + (f' (perhaps "{name.nearest}")' if name.nearest else "")


def _of_log(result: CorrelateResult, records: Records) -> Iterator[str]:
    assert records.log
    if result.unmatched:
        rows = sum(len(each.rows) for each in result.unmatched)
        names = listed(map(_unmatched, result.unmatched), between="; ")
        remedy = " If one is this line, give --outage-line." * (len(result.lines) == 1)
        remedy += f" To say which line a name means, give {flag('outage_name')} LOGGED=LINE."
        yield f"Left out, as no one line fits: {counted(rows, 'outage')} named {names}.{remedy}"
    outages = [outage for line in result.lines for outage in line.outages]
    if rows_listed := [
        o.row for o in outages if o.verdict == "not-lightning" and o.window_covered < 0.999
    ]:
        yield f"The strokes cover only part of the window of {_rows(rows_listed)}."
    doubtful = [
        o.row
        for o in outages
        if o.candidates
        and o.precision_s <= 1
        and o.best_match
        and o.best_match.chance > DOUBTFUL_CHANCE
    ]
    if doubtful:
        yield (
            f"No candidate fits the precise time of {_rows(doubtful)} better than chance. Such an"
            " outage counts as lightning, and may overstate the risk."
        )
    repeats = sum(
        count - 1
        for line in result.lines
        for count in Counter(
            o.nearest_in_time.time for o in line.outages if o.nearest_in_time
        ).values()
    )
    if repeats:
        yield (
            f"{counted(repeats, 'outage')} with the same nearest stroke as another on its line."
            " Each row counts, so the risk is of logged trips, and its interval is too narrow."
        )
    if (period := result.log_period) and records.log.period:
        if outside := [o.row for o in outages if not period.start <= o.time <= period.end]:
            yield f"The risk leaves out what lies outside --log-period: {_rows(outside)}."
    elif period and (doubt := period_doubt([each.time_ns for each in records.log.all])):
        yield f"{doubt}: give --log-period."
