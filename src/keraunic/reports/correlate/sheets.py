"""The tables of `correlate`, in full, as files get them."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING

from keraunic.intervals import Estimate
from keraunic.observed.attribution.candidates import Candidate, Means, Place
from keraunic.observed.climate import RULES, Climatology, StrokeGroup
from keraunic.observed.risk import Risk
from keraunic.reports.content import Cell, Sheet, sheet_of
from keraunic.studies.correlate.result import CorrelateResult, LineResult, OutageResult

if TYPE_CHECKING:
    from keraunic.studies.correlate.result import Tested

Record = dict[str, Cell]


def _picked(source: object, *names: str, prefix: str = "") -> Record:
    """Attributes as cells. An estimate takes three, and a missing source leaves them empty."""
    return {prefix + name: getattr(source, name, None) for name in names}


def _bounded(name: str, estimate: Estimate | None) -> Record:
    cells = _picked(estimate, "value", "low", "high").values()
    return dict(zip((name, f"{name}_low", f"{name}_high"), cells, strict=True))


def _yes(flag: bool | None) -> Cell:
    return None if flag is None else "yes" if flag else "no"


def _place(prefix: str, place: Place | None) -> Record:
    names = ("latitude_deg", "longitude_deg", "tower")
    return _bounded(f"{prefix}along_km", place.along_km if place else None) | _picked(
        place, *names, prefix=prefix
    )


def risk_record(risk: Risk) -> Record:
    record = _picked(risk, "expected_strikes", "expected_strikes_in_log", "lightning_outages")
    for name in ("vulnerability", "threat_per_yr", "risk_per_yr"):
        record |= _bounded(name, getattr(risk, name))
    return record


def line_record(line: LineResult) -> Record:
    head: Record = {"line": line.name, "outages": len(line.outages)}
    return (
        head
        | _picked(line, "length_km", "buffer_m")
        | risk_record(line)
        | _bounded("risk_per_100km_yr", line.risk_per_100km_yr)
        | _bounded("flashes_per_km2_yr", line.flashes_per_km2_yr)
    )


def sector_records(line: LineResult) -> Iterator[Record]:
    for k, each in enumerate(line.sectors):
        names: Record = {"line": line.name, "sector": each.name}
        record = names | _picked(each, "from_km", "to_km", "length_km") | risk_record(each)
        yield record | _picked(line.prediction.sectors[k], "finding") if line.prediction else record


def _tested(part: "Tested") -> Record:
    record = _picked(part, "compared_km")
    for name in ("flashes_per_km2_yr", "predicted_per_yr", "predicted"):
        record |= _bounded(name, getattr(part, name))
    record |= _picked(part, "observed", "doubtful") | _bounded("ratio", part.ratio)
    record |= _picked(part, "p_value", "adjusted_p_value", "finding")
    return record | {"stands_out": _yes(getattr(part, "stands_out", None))}


def prediction_records(line: LineResult) -> Iterator[Record]:
    """The whole line's row has no sector."""
    if line.prediction:
        whole: Record = {"sector": None, "from_km": 0.0, "to_km": line.length_km}
        yield {"line": line.name} | whole | _tested(line.prediction)
        for own, each in zip(line.sectors, line.prediction.sectors, strict=True):
            names: Record = {"line": line.name, "sector": own.name}
            yield names | _picked(own, "from_km", "to_km") | _tested(each)


def outage_record(line: LineResult, outage: OutageResult) -> Record:
    match = outage.best_match
    record: Record = {"line": line.name}
    record |= _picked(outage, "row", "logged", "time", "circuit", "logged_cause", "verdict")
    record |= _picked(outage, "candidates", "strike_probability", "failure_probability", "sector")
    record |= _place("", outage.where) | {"rules_agree": _yes(outage.rules_agree)}
    for rule in ("best_match", *RULES):
        names = ("time", "lag_s", "peak_ka", "probability")
        record |= _picked(getattr(outage, rule), *names, prefix=f"{rule}_")
        if rule == "best_match":
            record |= _picked(match, "confidence", "chance", prefix="best_match_")
            record |= _place("best_match_", match.where if match else None)
    if line.prediction:
        weighed, prefix = outage.weighed_match, "weighed_match_"
        record |= _picked(weighed, *names, "flashover_probability", prefix=prefix)
        record |= _picked(weighed, "confidence", "chance", prefix=prefix)
        record |= _place(prefix, weighed.where if weighed else None)
    for prefix, means in (("mean_", outage.means), ("weighted_mean_", outage.weighted_means)):
        record |= _picked(means, *(each.name for each in fields(Means)), prefix=prefix)
    return record | _picked(outage, "precision_s", "window_covered")


def candidate_records(line: LineResult, outage: OutageResult) -> Iterator[Record]:
    chosen = {rule: getattr(outage, rule) for rule in ("weighed_match", "best_match", *RULES)}
    names = [each.name for each in fields(Candidate)]
    names += ["flashover_probability"] * bool(line.prediction)
    for stroke in outage.strokes:
        rules = [rule for rule, each in chosen.items() if each and is_same(each, stroke)]
        head: Record = {"line": line.name, "outage_row": outage.row, "chosen_by": " ".join(rules)}
        yield head | _picked(stroke, *names)


def is_same(one: Candidate, other: Candidate) -> bool:
    return (one.time, one.latitude_deg, one.peak_ka) == (
        other.time,
        other.latitude_deg,
        other.peak_ka,
    )


def outages_in_order(result: CorrelateResult) -> list[tuple[LineResult, OutageResult]]:
    pairs = ((line, outage) for line in result.lines for outage in line.outages)
    return sorted(pairs, key=lambda pair: pair[1].row)


def odds_records(line: LineResult, outage: OutageResult) -> Iterator[Record]:
    for by, groups in (("sector", outage.by_sector), ("current", outage.by_current)):
        for odds in groups:
            yield {"line": line.name, "outage_row": outage.row, "by": by, **vars(odds)}


def _risks(line: LineResult) -> Iterator[tuple[Record, Risk]]:
    yield {"line": line.name, "sector": None}, line
    for each in line.sectors:
        yield {"line": line.name, "sector": each.name}, each


def month_records(line: LineResult) -> Iterator[Record]:
    for names, risk in _risks(line):
        for each in risk.by_month:
            counts = _picked(each, "month", "months_covered", "lightning_outages")
            yield names | counts | _bounded("threat", each.threat) | _bounded("risk", each.risk)


def year_records(line: LineResult) -> Iterator[Record]:
    for names, risk in _risks(line):
        for each in risk.by_year:
            counts = _picked(
                each,
                "year",
                "share_covered",
                "expected_strikes",
                "share_logged",
                "lightning_outages",
            )
            yield names | counts | _bounded("risk", each.risk)


def statistics_records(
    climatology: Climatology, comparison: Mapping[str, StrokeGroup]
) -> Iterator[Record]:
    names = ("count", "mean", "standard_deviation", "median", "least", "most")
    for name, each in climatology.fields.items():
        yield {"strokes": "region", "field": name} | _picked(each, *names)
    for title, group in comparison.items():
        for name, each in group.fields.items():
            test = _picked(group.against_non_causing.get(name), "t", "p_value", "p_value_by_day")
            yield {"strokes": title, "field": name} | _picked(each, *names) | test


def _set_aside(result: CorrelateResult) -> Iterator[Record]:
    for file in result.files:
        for each in file.set_aside:
            rows = " ".join(map(str, each.rows))
            yield {"file": file.file, "cause": each.cause, "count": each.count, "rows": rows}
    for name in result.unmatched:
        log = next(each.file for each in result.files if each.kind == "outages")
        cause, rows = f"no line is named {name.name}", " ".join(map(str, name.rows))
        yield {"file": log, "cause": cause, "count": len(name.rows), "rows": rows}


def correlate_sheets(result: CorrelateResult) -> list[Sheet]:
    """Those that have rows."""
    outages = outages_in_order(result)
    sheets = [
        sheet_of("outages", (outage_record(*pair) for pair in outages)),
        sheet_of("candidates", (row for pair in outages for row in candidate_records(*pair))),
        sheet_of("probabilities", (row for pair in outages for row in odds_records(*pair))),
        sheet_of("lines", map(line_record, result.lines)),
        sheet_of("sectors", (row for line in result.lines for row in sector_records(line))),
        sheet_of("prediction", (row for line in result.lines for row in prediction_records(line))),
        sheet_of("by_month", (row for line in result.lines for row in month_records(line))),
        sheet_of("by_year", (row for line in result.lines for row in year_records(line))),
        sheet_of("statistics", statistics_records(result.climatology, result.comparison)),
        sheet_of("set_aside", _set_aside(result)),
    ]
    return [each for each in sheets if each.rows]
