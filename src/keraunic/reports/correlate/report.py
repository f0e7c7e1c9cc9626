"""What is said of outages and their strokes, on the terminal and at the head of the report."""

from collections import Counter
from collections.abc import Iterator

from keraunic.reports.content import Report, Sheet, assumptions_sheet, interval, number
from keraunic.reports.correlate.sheets import correlate_sheets
from keraunic.reports.correlate.tables import main_risk_table, outages_table, table
from keraunic.results.answers import plain
from keraunic.studies.correlate.result import CorrelateResult
from keraunic.studies.correlate.wording import counted

_ROWS_ON_TERMINAL = 30


def _narrowed(sheet: Sheet) -> Sheet:
    """To fit a terminal."""
    spared = (
        {"Struck", "Lag, s", "Threat, a year"}
        if "Risk, a year" in sheet.columns or "Verdict" in sheet.columns
        else set()
    )
    spared |= {"Length, km"} if "Vulnerability" in sheet.columns else set()
    kept = [k for k, name in enumerate(sheet.columns) if name not in spared]
    rows = [[row[k] for k in kept] for row in sheet.rows]
    return table(sheet.title, [sheet.headings[k] for k in kept], rows, sheet.note)


def _predictions(result: CorrelateResult) -> Iterator[str]:
    for line in result.lines:
        if line.prediction:
            from keraunic.reports.correlate.prediction import density_sentence, finding_sentences

            said = [*finding_sentences(line.prediction), density_sentence(line.prediction)]
            whose = f"{line.name}. " * (len(result.lines) > 1)
            yield from (whose + each for each in said if each)


def _details(result: CorrelateResult, verdicts: Counter[str]) -> Iterator[str]:
    if result.clock_offset and result.clock_offset.matters:
        yield "The log's clock or zone seems wrong, and so may these figures be: see the warning."
    if verdicts["no-data"]:
        yield f"The stroke files do not cover {counted(verdicts['no-data'], 'outage')}."
    yield from _predictions(result)
    if len(result.lines) > 1 and (risks := [e.risk_per_yr for e in result.lines if e.risk_per_yr]):
        total = number(sum(each.value for each in risks))
        yield f"Risk: {total} lightning outages a year on {counted(len(risks), 'line')}."
    if len(result.lines) == 1:
        (line,) = result.lines
        if risk := line.risk_per_yr:
            yield f"Risk: {number(risk.value)} lightning outages a year{interval(risk)}."
        if each := line.vulnerability:
            yield f"Vulnerability: {number(each.value)} outages for each strike{interval(each)}."
        if threat := line.threat_per_yr:
            yield f"Threat: {number(threat.value)} strikes to the buffer a year{interval(threat)}."
        yield f"The buffer is {line.buffer_m:.0f} m either side of {number(line.length_km)} km."
    if spans := result.coverage:
        parts = f", in {len(spans):,} parts" * (len(spans) > 1)
        log = f"; the log, {e.start[:10]} to {e.end[:10]}" if (e := result.log_period) else ""
        yield f"The strokes cover {spans[0].start[:10]} to {spans[-1].end[:10]}{parts}{log}."
    counts = result.strokes
    left_out = [
        counted(count, noun)
        for count, noun in ((counts.cloud, "cloud pulse"), (counts.weak, "weak stroke"))
        if count
    ]
    sentence = f"{counted(counts.read, 'stroke')} read"
    sentence += f", besides {counted(counts.duplicates, 'repeat')}" * bool(counts.duplicates)
    yield sentence + f"; {' and '.join(left_out)} left out" * bool(left_out) + "."
    said = ([f.understood.get(name) for name in ("ellipses", "confidence")] for f in result.files)
    choices = {" at ".join(filter(None, e)).removesuffix(" (assumed)") for e in said if e[0]}
    if choices:
        yield f"Ellipses: {'; '.join(sorted(choices))}."


def report(result: CorrelateResult) -> Report:
    from keraunic.reports.correlate.chapters import chapters
    from keraunic.reports.correlate.geojson import geojson_files

    verdicts: Counter[str] = Counter(o.verdict for line in result.lines for o in line.outages)
    strikes = number(sum(line.expected_strikes for line in result.lines))
    whose = (
        "the buffer" if len(result.lines) == 1 else f"the buffers of {len(result.lines):,} lines"
    )
    answer = f"{strikes} expected strikes to {whose}"
    if verdicts:
        outages = counted(verdicts.total(), "outage")
        answer = f"{verdicts['lightning']:,} of {outages} coincided with lightning"
    brief = [_narrowed(outages_table(result, _ROWS_ON_TERMINAL))] * bool(verdicts)
    brief.append(_narrowed(main_risk_table(result, _ROWS_ON_TERMINAL)))
    for line in (each for each in result.lines if each.prediction):
        from keraunic.reports.correlate.prediction import counts_table, yearly_table

        sheet = counts_table(line, _ROWS_ON_TERMINAL) or yearly_table(line, _ROWS_ON_TERMINAL)
        brief += filter(None, [sheet])
    return Report(
        name=result.name,
        subject="Outages and located strokes" if verdicts else "Exposure to located strokes",
        answer=answer,
        details=list(_details(result, verdicts)),
        warnings=result.warnings,
        brief=brief,
        chapters=lambda: list(chapters(result)),
        sheets=lambda: [*correlate_sheets(result), assumptions_sheet(plain(result.assumptions))],
        other_files=lambda: geojson_files(result),
    )
