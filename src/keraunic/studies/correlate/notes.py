"""What `correlate` assumed, what it leaves out, and what the reader must be warned of."""

from collections.abc import Iterator, Sequence

from keraunic.notices import Notice
from keraunic.observed.attribution.offsets import Offset
from keraunic.observed.climate import Climatology
from keraunic.observed.geometry.exposure import LEAST_PROBABILITY, REGION_M, Corridor
from keraunic.observed.repeats import are_of_two_networks
from keraunic.results.answers import Assumption
from keraunic.results.readings import Reading
from keraunic.schema.tables import unusual
from keraunic.studies.correlate.driver import LineFindings
from keraunic.studies.correlate.inputs import CorrelateInputs, tower_height_m
from keraunic.studies.correlate.intake import Intake
from keraunic.studies.correlate.line_warnings import log_rows
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.result import CorrelateResult, Unmatched
from keraunic.studies.correlate.wording import MOST_LISTED, about, counted, listed

NOT_MODELLED = (
    "Strokes that the location network missed",
    "Errors in the network's currents, and location errors beyond its ellipses",
    "A buffer that grows with the current",
    "Outages induced by strokes outside the buffer",
    "Other causes that act during a storm: an outage with a candidate counts as lightning",
)
_POOR_SEMI_MAJOR_M = 2000


def not_modelled(records: CorrelateInputs) -> Iterator[str]:
    if not records.designs:
        yield from NOT_MODELLED
        return
    from keraunic.studies.correlate.prediction import notes as prediction_notes

    yield "Location errors beyond the network's ellipses"
    yield from NOT_MODELLED[2:]
    yield from prediction_notes.NOT_MODELLED
    yield from dict.fromkeys(e for each in records.designs.values() for e in each.not_modelled)


def assumptions(
    options: CorrelateOptions, records: CorrelateInputs, corridors: Sequence[Corridor]
) -> Iterator[Assumption]:
    def option(name: str, note: str = "") -> Assumption:
        origin = "given" if options.gives(name) else "default"
        value = getattr(options, name)
        if name == "outage_name" and len(value) > MOST_LISTED:
            value = counted(len(value), "name")
        return Assumption(name, value, origin, note)  # type: ignore[arg-type]

    widths_m = {each.buffer_m for each in corridors}
    width_m = widths_m.pop() if len(widths_m) == 1 else "by line"
    if not options.buffer_m and any(
        each.buffer_m == records.reach_m(each.track.route) for each in corridors
    ):
        yield Assumption("buffer_m", width_m, "derived", "Holds the strokes that induce outages")
    elif any(tower_height_m(route, options) for route in records.routes):
        yield Assumption("buffer_m", width_m, "derived", "From the heights, by Leite's equation 1")
        yield option("cloud_base_m")
    elif not options.buffer_m:
        yield Assumption("buffer_m", width_m, "default", "For 32 m towers and a 1 km cloud base")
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
    result: CorrelateResult,
    options: CorrelateOptions,
    records: CorrelateInputs,
    intake: Intake,
    lines: Sequence[LineFindings],
) -> Iterator[Notice]:
    if result.clock_offset:
        yield from offset_warnings(result.clock_offset, options.clock_offset_s, "give")
    yield from _of_options(options, records)
    yield from _of_files(result.files)
    yield from _of_strokes(result, intake)
    yield from climate_warnings(result.climatology)
    yield from _of_lines(lines, options)
    if result.unmatched:
        rows = sum(len(each.rows) for each in result.unmatched)
        names = listed(map(_unmatched, result.unmatched), between="; ")
        remedy = " If one is this line, give --outage-line." * (len(result.lines) == 1)
        remedy += f" To say which line a name means, give {flag('outage_name')} LOGGED=LINE."
        text = f"Left out, as no one line fits: {counted(rows, 'outage')} named {names}.{remedy}"
        yield Notice("outages-unmatched", text, flag("outage_name"))


def offset_warnings(offset: Offset, stated_s: float, how: str) -> Iterator[Notice]:
    size_s, way = abs(offset.seconds), "ahead of" if offset.seconds > 0 else "behind"
    if not offset.matters:
        return
    amount = f"{size_s / 3600:.3g} h" if offset.kind == "zone" else f"{size_s:.4g} s"
    check = "its zone and daylight saving" if offset.kind == "zone" else "its clock"
    advice = f", or {how} --clock-offset-s={stated_s + offset.seconds:.10g}"
    if offset.outages_worse > max(1, offset.outages / 5):
        advice = ", since it holds for a part of the log alone"
    text = (
        f"The log seems to run {amount} {way} the strokes: {offset.outages} of the"
        f" {offset.outages_tried} outages tried then fit better, and {offset.outages_worse}"
        f" worse. Check {check}{advice}. Only the best match allows for this; the verdicts and"
        " the risk take the times as logged."
    )
    yield Notice("clock-offset", text, "--clock-offset-s")


def _of_options(options: CorrelateOptions, records: CorrelateInputs) -> Iterator[Notice]:
    yield from (Notice.of("unusual-value", each) for each in unusual(options, flag))
    if options.gives("cloud_base_m") and not any(
        tower_height_m(r, options) for r in records.routes
    ):
        text = "--cloud-base-m plays no part without --tower-height-m, or heights in the route."
        yield Notice("option-unused", text, "--cloud-base-m")
    for name in ("detection_efficiency", "first_tower"):
        if options.gives(name) and not records.designs:
            text = f"{flag(name)} plays no part without --line-file."
            yield Notice("option-unused", text, flag(name))


def _of_files(files: Sequence[Reading]) -> Iterator[Notice]:
    """Each message once, with the files that it concerns."""
    names: dict[Notice, list[str]] = {}
    for file in files:
        said = list(file.warnings)
        for rows in file.set_aside:
            were = "was" if rows.count == 1 else "were"
            places = listed(rows.rows, count=rows.count)
            said.append(
                Notice(
                    "rows-set-aside",
                    f"{counted(rows.count, 'row')} {were} set aside: {rows.cause} ({places}).",
                )
            )
        for text in said:
            names.setdefault(text, []).append(file.file)
    texts = [text.under(listed(each)) for text, each in names.items()]
    yield from texts[: 2 * MOST_LISTED]
    if len(texts) > 2 * MOST_LISTED:
        yield Notice(
            "more-warnings",
            f"{len(texts) - 2 * MOST_LISTED:,} more such notes are in the JSON, under files.",
        )


def _of_strokes(result: CorrelateResult, intake: Intake) -> Iterator[Notice]:
    if are_of_two_networks(intake.alike, result.strokes.read):
        text = (
            f"{intake.alike:,} strokes share their millisecond with one in another file, but"
            " not its place or current. If they come from two networks, these strokes count"
            " twice: give one network's."
        )
        yield Notice("strokes-of-two-networks", text)
    if intake.uncovered:
        text = (
            f"{counted(intake.uncovered, 'stroke')} fell outside --coverage. They count in the"
            " expected strikes and as candidates, but in no yearly or monthly figure."
        )
        yield Notice("strokes-outside-coverage", text, "--coverage")


def climate_warnings(climatology: Climatology) -> Iterator[Notice]:
    for name, flaw in climatology.unusable.items():
        text = f"The strokes' {name} is unusable, and is not compared: {flaw}."
        yield Notice("stroke-field-unusable", text, name)
    axes = climatology.fields["semi_major_m"]
    if axes and axes.median > _POOR_SEMI_MAJOR_M:
        text = (
            "Strokes are poorly located: the median semi-major axis is"
            f" {axes.median / 1000:.1f} km. Many distant strokes become candidates, and places"
            " along the line are vague."
        )
        yield Notice("strokes-poorly-located", text)


def _of_lines(lines: Sequence[LineFindings], options: CorrelateOptions) -> Iterator[Notice]:
    names: dict[Notice, list[str]] = {}
    for line in lines:
        for warning in line.warnings:
            names.setdefault(warning, []).append(line.result.name)
    for warning, own in list(names.items())[: 2 * MOST_LISTED]:
        everyone = "the line" if len(own) == 1 else f"the {len(own):,} lines"
        yield from about(
            everyone if len(own) == len(lines) else listed(own, between="; "), [warning]
        )
    if options.sectors == "features" and all(len(each.result.sectors) == 1 for each in lines):
        text = "Each line is a single feature of the route, so it has a single sector."
        yield Notice("option-unused", text, "--sectors")


def _unmatched(name: Unmatched) -> str:
    if not name.name:
        return f"nothing, in {log_rows(name.rows)}"
    return f'"{name.name}"' + (f' (perhaps "{name.nearest}")' if name.nearest else "")
