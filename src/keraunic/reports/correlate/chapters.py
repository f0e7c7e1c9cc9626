"""The body of the HTML report of `correlate`."""

from collections.abc import Iterator
from dataclasses import astuple, replace

from keraunic.observed.statistics import Difference
from keraunic.reports.content import (
    LEITE,
    LINE_SOURCES,
    Cell,
    Chapter,
    Figure,
    Sheet,
    Subheading,
    assumptions_chapter,
    interval,
    number,
)
from keraunic.reports.correlate.tables import (
    FIELD_NAMES,
    RULE_NAMES,
    SET_NAMES,
    main_risk_table,
    outages_table,
    percent,
    ranked,
    sectors_table,
    table,
    when,
    with_interval,
)
from keraunic.reports.correlate.verdict_text import patrol_sentence, verdict_sentences
from keraunic.results.answers import plain
from keraunic.studies.correlate.result import CorrelateResult, LineResult, OutageResult

Part = Sheet | Figure | Subheading | str

_MOST_ROWS, _MOST_OUTAGES_DRAWN, _MOST_LINES_DRAWN, _MOST_FILES = 500, 10, 3, 40


def chapters(result: CorrelateResult) -> Iterator[Chapter]:
    from keraunic.reports.correlate import maps

    yield Chapter("Map", [maps.overview(result)])
    if any(line.outages for line in result.lines):
        yield Chapter("Outages", [replace(outages_table(result, _MOST_ROWS), title="")])
    for line in (each for each in result.lines if each.prediction):
        title = "Prediction against the record" + f": {line.name}" * (len(result.lines) > 1)
        yield Chapter(title, list(_prediction(line)))
    yield Chapter("Risk", list(_risk(result)))
    if views := list(_outage_views(result)):
        yield Chapter("The latest lightning outages", views)
    if result.climatology.strokes:
        yield Chapter("Climatology", list(_climatology(result)))
    if result.comparison:
        yield Chapter(
            "Strokes that caused outages, and those that did not", list(_comparison(result))
        )
    yield Chapter("Files", list(_files(result)))
    document = {"assumptions": plain(result.assumptions), "not_modelled": result.not_modelled}
    has_rate = any(line.prediction for line in result.lines)
    of_rate = f" The rate's {LINE_SOURCES[0].lower()}{LINE_SOURCES[1:]}" * has_rate
    yield assumptions_chapter(document, sources=LEITE + of_rate)


def _prediction(line: LineResult) -> Iterator[Part]:
    from keraunic.reports.correlate import prediction as words
    from keraunic.reports.correlate.prediction_plots import against_the_record, weight_by_current

    assert line.prediction
    yield from words.finding_sentences(line.prediction)
    if line.prediction.predicted:
        yield against_the_record(line)
    if sheet := words.counts_table(line, _MOST_ROWS, has_ratio=True):
        yield replace(sheet, title="")
    if sentence := words.density_sentence(line.prediction):
        yield f"{sentence} The intervals leave out the model's own error: that is what is tested."
    if sheet := words.yearly_table(line, _MOST_ROWS):
        yield sheet
    if line.outages:
        yield weight_by_current(line)


def _risk(result: CorrelateResult) -> Iterator[Part]:
    from keraunic.reports.correlate.plots import monthly

    yield (
        "The threat is the expected number of strokes in the buffer. The vulnerability is the"
        " number of outages for each of them, in the log's period. The risk is their product."
    )
    yield replace(main_risk_table(result, _MOST_ROWS), title="")
    for line in ranked(result)[:_MOST_LINES_DRAWN]:
        if len(result.lines) > 1:
            yield Subheading(line.name)
            yield sectors_table(line, _MOST_ROWS)
        if any(each.threat for each in line.by_month):
            yield monthly(line)
        rows: list[list[Cell]] = [
            [
                e.year,
                f"{100 * e.share_covered:.3g} %",
                e.expected_strikes,
                with_interval(e.risk),
                None
                if e.lightning_outages is None
                else f"{e.lightning_outages}"
                + f", in {100 * e.share_logged:.0f} % of it" * (e.share_logged < 0.995),
            ]
            for e in line.by_year
        ]
        headings = ["Year", "Covered", "Expected strikes", "Expected outages", "Logged"]
        width = 5 if line.vulnerability else 3
        if rows:
            yield table("By calendar year", headings[:width], [row[:width] for row in rows])


def _outage_tables(outage: OutageResult) -> Iterator[Sheet]:
    chosen = [(name, each) for rule, name in RULE_NAMES.items() if (each := getattr(outage, rule))]
    yield table(
        "Chosen strokes",
        ["Rule", "Time, UTC", "Before the log, s", "Peak, kA", "Probability", "From the line, m"],
        [
            [n, s.time[11:26], s.lag_s, s.peak_ka, s.probability, round(s.distance_m)]
            for n, s in chosen
        ],
    )
    groups = [
        (f"Sector {each.name}", each) for each in outage.by_sector if each.expected_strikes > 5e-4
    ]
    groups += [(each.name, each) for each in outage.by_current if each.expected_strikes]
    rows = [["Line", percent(outage.strike_probability), percent(outage.failure_probability), ""]]
    rows += [
        [n, *map(percent, (e.strike_probability, e.failure_probability, e.share))]
        for n, e in groups
    ]
    yield table("Probabilities in the window", ["Of", "Strike", "Failure", "Given a failure"], rows)


def _outage_views(result: CorrelateResult) -> Iterator[Part]:
    from keraunic.reports.correlate.maps import outage_view

    lines = zip(result.lines, result._evidence.lines, strict=True)
    found = [(o, line, struck) for line, struck in lines for o in line.outages if o.candidates]
    found.sort(key=lambda each: each[0].time, reverse=True)
    for outage, line, struck in found[:_MOST_OUTAGES_DRAWN]:
        yield Subheading(f"{when(outage)} UTC, {line.name} (row {outage.row})")
        said = verdict_sentences(outage, result._evidence.window_min)
        yield " ".join([*said, patrol_sentence(outage) or ""])
        yield outage_view(struck, outage, result._evidence.window_min)
        yield from _outage_tables(outage)


def _p_value(value: float | None) -> Cell:
    return None if value is None else "<0.001" if value < 0.001 else number(value, 2)


def _density(line: LineResult) -> str:
    text = (
        f"{line.region_flashes:,} flashes fell on the {line.region_km2:,.0f} km² around {line.name}"
    )
    if density := line.flashes_per_km2_yr:
        text += f": {number(density.value)} a km² and year{interval(density)}"
    return f"{text}. Weak strokes and those that the network missed are not counted."


def _climatology(result: CorrelateResult) -> Iterator[Part]:
    from keraunic.reports.correlate.plots import climate

    found = result.climatology
    rows: list[list[Cell]] = [
        [FIELD_NAMES[name], *astuple(e), *[found.unusable.get(name)] * bool(found.unusable)]
        for name, e in (dict(found.fields) | {"probability": found.probability}).items()
        if e
    ]
    headings = ["Field", "Strokes", "Mean", "Deviation", "Median", "Least", "Most"]
    note = "The probability is of the strokes that reach 0.001."
    yield table("Strokes within 10 km", headings + ["Unusable"] * bool(found.unusable), rows, note)
    if (plus := found.positive_peak_ka) and (minus := found.negative_peak_ka):
        test: Difference | None = found.positive_against_negative
        yield (
            f"{percent(found.positive_share)} of the strokes are positive. Their mean peak is"
            f" {number(plus.mean)} kA, against {number(minus.mean)} kA for the negative ones"
            + (f" (t test: p {_p_value(test.p_value)})." if test else ".")
        )
    yield from map(_density, ranked(result)[:_MOST_LINES_DRAWN])
    yield climate(result)
    if bands := found.probability_by_current:
        yield table(
            "Probability against current",
            ["From, kA", "Strokes", "Mean probability", "Median ellipse, km²"],
            [[int(e.from_ka), e.strokes, e.mean_probability, e.median_ellipse_km2] for e in bands],
            "Networks locate strong strokes better. That alone can raise their probability.",
        )


def _comparison(result: CorrelateResult) -> Iterator[Part]:
    from keraunic.reports.correlate.plots import distributions

    yield distributions(result)
    yield (
        "Each set is tested against the non-causing strokes by Welch's t test. Strokes of one storm"
        " are alike, which makes that p too small; the p by day allows for it. A rule that picks"
        " strokes for their current or probability differs in it by construction."
    )
    for name in result.comparison["all"].fields:
        rows: list[list[Cell]] = []
        for title, group in result.comparison.items():
            if title != "all" and (each := group.fields[name]):
                test = group.against_non_causing.get(name)
                tests = map(_p_value, (test.p_value, test.p_value_by_day) if test else (None, None))
                rows.append(
                    [SET_NAMES[title], each.count, each.mean, each.standard_deviation, *tests]
                )
        if rows:
            yield table(
                FIELD_NAMES[name], ["Set", "Strokes", "Mean", "Deviation", "p", "p by day"], rows
            )


def _files(result: CorrelateResult) -> Iterator[Part]:
    rows: list[list[Cell]] = [
        [
            each.file,
            each.layout,
            each.rows,
            sum(rows.count for rows in each.set_aside),
            "; ".join(f"{k}: {v}" for k, v in (*each.understood.items(), *each.columns.items())),
        ]
        for each in result.files[:_MOST_FILES]
    ]
    note = f"The first {_MOST_FILES}: result.json has all." * (len(result.files) > _MOST_FILES)
    yield table(
        "How they were read", ["File", "Layout", "Rows", "Set aside", "Understood"], rows, note
    )
    periods = [("Strokes", each) for each in result.coverage[:_MOST_FILES]]
    periods += [("Outage log", result.log_period)] if result.log_period else []
    times = [[name, *(t[:19].replace("T", " ") for t in (e.start, e.end))] for name, e in periods]
    if times:
        yield table("Time covered", ["By", "From, UTC", "To, UTC"], times)
