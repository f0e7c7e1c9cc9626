"""The tables of `correlate` as people read them, and the words that its reports share."""

from collections.abc import Sequence

from keraunic.intervals import Estimate
from keraunic.reports.content import Cell, Sheet, number
from keraunic.reports.correlate.sheets import outages_in_order
from keraunic.studies.correlate.result import (
    CorrelateResult,
    LineResult,
    OutageResult,
    SectorResult,
)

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
