"""What is said of outages and their strokes, on the terminal and at the head of the report."""

from collections import Counter
from collections.abc import Iterator, Sequence

from keraunic.intervals import Estimate
from keraunic.reports.content import Cell, Report, Sheet, assumptions_sheet, interval, number
from keraunic.reports.correlate_sheets import correlate_sheets, outages_in_order
from keraunic.studies.correlate_notes import counted
from keraunic.studies.correlate_result import (
    CorrelateResult,
    LineResult,
    OutageResult,
    SectorResult,
)
from keraunic.studies.results import plain

RULE_NAMES = {
    "weighed_match": "Weighed match",
    "best_match": "Best match",
    "most_probable": "Most probable",
    "nearest_in_time": "Nearest in time",
    "largest_current": "Largest current",
}
SET_NAMES = {"all": "All", "non_causing": "Non-causing", "causing": "Candidates"} | RULE_NAMES
FIELD_NAMES = {
    "peak_ka": "Peak current, kA",
    "rise_us": "Rise time, µs",
    "peak_to_zero_us": "Peak to zero, µs",
    "steepness_ka_per_us": "Steepness, kA/µs",
    "semi_major_m": "Semi-major axis, m",
    "semi_minor_m": "Semi-minor axis, m",
    "probability": "Probability of a strike",
}
_ROWS_ON_TERMINAL = 30


def table(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]], note: str = ""
) -> Sheet:
    """For people alone."""
    return Sheet(title, title, {each: each for each in headings}, rows, note)


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    return f"{number(estimate.value)} ({number(estimate.low, 2)}–{number(estimate.high, 2)})"


def percent(probability: float | None) -> str:
    """Never a round 0 or 100 for what is only nearly so."""
    if not probability:
        return "" if probability is None else "0 %"
    if not 0.001 <= probability <= 0.995:
        return "<0.1\u00a0%" if probability < 0.5 else ">99\u00a0%"
    return f"{number(100 * probability, 2)}\u00a0%"


def when(outage: OutageResult) -> str:
    digits = 16 if outage.precision_s >= 60 else 19 if outage.precision_s >= 1 else 23
    return outage.time[:digits].replace("T", " ")


def cut_note(rows: Sequence[object], most: int) -> str:
    return f" The first {most} of {len(rows):,}: the files of --out have all." * (len(rows) > most)


def outages_table(result: CorrelateResult, most: int) -> Sheet:
    pairs, is_many = outages_in_order(result), len(result.lines) > 1
    rows: list[list[Cell]] = []
    for line, outage in pairs[:most]:
        cells: list[Cell] = [outage.row, *[line.name] * is_many, when(outage), outage.verdict]
        cells += [outage.candidates or None, percent(outage.strike_probability or None)]
        match = outage.weighed_match or outage.best_match
        found = match and [
            match.peak_ka,
            match.lag_s,
            f"{match.where.along_km.value:.1f}",
            percent(match.chance),
        ]
        rows.append([*cells, *(found or [None] * 4)])
    headings = ["Row", *["Line"] * is_many, "Time, UTC", "Verdict", "Strokes", "Struck"]
    whose = "the best match"
    if weighed := sum(bool(line.prediction) for line in result.lines):
        whose = "the weighed match" + ", or else the best" * (weighed < len(result.lines))
    note = f"Strokes counts the candidates. From kA on, the columns are of {whose}; chance is"
    note += f" how often any time in that storm would match as well.{cut_note(pairs, most)}"
    return table("Outages", [*headings, "kA", "Lag, s", "At km", "Chance"], rows, note)


def risk_table(
    title: str, parts: Sequence[LineResult | SectorResult], names: Sequence[str], most: int
) -> Sheet:
    has_log = any(each.vulnerability for each in parts)
    columns: dict[str, list[Cell]] = {
        title: list(names),
        "Length, km": [each.length_km for each in parts],
        "Strikes": [
            round(e.expected_strikes_in_log if has_log else e.expected_strikes, 4) for e in parts
        ],
        "Outages": [e.lightning_outages if e.vulnerability else None for e in parts],
        "Threat, a year": [with_interval(each.threat_per_yr) for each in parts],
        "Vulnerability": [with_interval(each.vulnerability) for each in parts],
        "Risk, a year": [with_interval(each.risk_per_yr) for each in parts],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) - {None, ""}}
    note = (
        "Expected strikes to the buffer"
        + (" and lightning outages in the log's period." if has_log else ".")
        + " In brackets, 95 % intervals." * (len(columns) > 3)
        + cut_note(parts, most)
    )
    return table("Risk", list(columns), list(zip(*columns.values(), strict=True))[:most], note)


def ranked(result: CorrelateResult) -> list[LineResult]:
    def worst_first(line: LineResult) -> tuple[float, ...]:
        risk = line.risk_per_yr.value if line.risk_per_yr else 0
        return -risk, -line.lightning_outages, -line.expected_strikes

    return sorted(result.lines, key=worst_first)


def sectors_table(line: LineResult, most: int) -> Sheet:
    sectors = line.sectors if len(line.sectors) > 1 else ()
    names = [
        f"{e.name} (km {e.from_km:.1f}–{e.to_km:.1f})"
        + ", in parts" * (e.length_km < e.to_km - e.from_km - 0.01)
        for e in sectors
    ]
    return risk_table("Sector", [line, *sectors], ["Whole line", *names], most)


def main_risk_table(result: CorrelateResult, most: int) -> Sheet:
    if len(result.lines) == 1:
        return sectors_table(result.lines[0], most)
    lines = ranked(result)
    return risk_table("Line", lines, [each.name for each in lines], most)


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
            from keraunic.reports.correlate_prediction import density_sentence, finding_sentences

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


def correlate_report(result: CorrelateResult) -> Report:
    from keraunic.reports.correlate_chapters import chapters
    from keraunic.reports.geojson import geojson_files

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
        from keraunic.reports.correlate_prediction import counts_table, yearly_table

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
