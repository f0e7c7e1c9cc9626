"""What the pages say of a line and of an outage. Their rows are those of `correlate --out`."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from keraunic.observed.attribution.timing import DOUBTFUL_CHANCE
from keraunic.observed.geometry.exposure import Corridor
from keraunic.observed.periods import Period, Periods
from keraunic.reports.correlate import sheets
from keraunic.reports.correlate.geojson import line_coordinates, sector_coordinates
from keraunic.reports.correlate.verdict_text import patrol_sentence, verdict_sentences
from keraunic.reports.features import feature
from keraunic.results.answers import plain
from keraunic.store.records import OutageKey, Review
from keraunic.studies.correlate.line_warnings import counted, line_doubts
from keraunic.studies.correlate.result import LineResult, OutageResult
from keraunic.studies.correlate.verdicts import Setting, TimedOutage

Document = dict[str, Any]

_OUTLINE_DEG = 0.002  # About 200 m: enough for a map of the whole network.
_MOST_PERIODS = 200


def ranked(lines: list[Document]) -> list[Document]:
    keys = ("risk_per_yr", "lightning_outages", "expected_strikes")
    return sorted(lines, key=lambda line: (*(-(line[key] or 0) for key in keys), line["line"]))


def of_line(
    line_id: str,
    line: LineResult,
    corridor: Corridor,
    setting: Setting,
    events: Collection[TimedOutage],
    of_logs: Sequence[str],
    prediction: Document | None,
) -> tuple[Document, ...]:
    """Its row of the network, what a period needs, its outline on the map, and its page."""
    covered, logged = setting.covered, setting.logged
    stating = "say so on import, or in Settings"
    doubts = line_doubts(
        line, corridor.track, is_stated=setting.is_coverage_stated, stating=stating
    )
    warnings = [each.format("this line") for each in doubts]
    warnings += [*of_logs, *_outage_doubts(line.outages, events, logged)]
    summary: Document = {"id": line_id, **sheets.line_record(line)}
    summary["finding"] = line.prediction and line.prediction.finding
    summary["warnings"] = len(warnings) + len(prediction["warnings"] if prediction else ())
    route = line_coordinates(corridor.track)
    rough = shapely.simplify(shapely.MultiLineString(route), _OUTLINE_DEG)
    parts = [shapely.get_coordinates(each).round(4).tolist() for each in shapely.get_parts(rough)]
    records = list(sheets.sector_records(line))
    sectors = [
        feature("MultiPolygon", sector_coordinates(each, corridor.track), {"sector": each.name})
        | {"route": line_coordinates(corridor.track, each.stretches)}
        for each in corridor.sectors
    ]
    page = {
        "line": summary,
        "sectors": records,
        "by_month": list(sheets.month_records(line)),
        "by_year": list(sheets.year_records(line)),
        "coverage": [plain(Period.of(each)) for each in covered.spans[-_MOST_PERIODS:]],
        "log_periods": [plain(Period.of(each)) for each in logged.spans[-_MOST_PERIODS:]],
        "warnings": warnings,
        "prediction": prediction,
        "map": {"type": "FeatureCollection", "features": sectors},
    }
    basics = {
        "vulnerability": summary["vulnerability"],
        "sectors": {each["sector"]: each["vulnerability"] for each in records},
        "coverage_ns": covered.spans,
    }
    return summary, basics, feature("MultiLineString", parts, {"id": line_id}), page


def _outage_doubts(
    outages: Sequence[OutageResult], events: Collection[TimedOutage], logged: Periods
) -> Iterator[str]:
    """As `correlate` warns, but by count, since rows of several logs share their numbers."""
    unruled = [o for o, event in zip(outages, events, strict=True) if event.ruling is None]
    matches = [o.best_match for o in unruled if o.candidates and o.precision_s <= 1]
    if count := sum(each.chance > DOUBTFUL_CHANCE for each in matches if each):
        yield (
            f"No candidate fits the precise time of {counted(count, 'outage')} better than chance."
            " Such an outage counts as lightning until it is overruled, and may overstate the risk."
        )
    nearest = [o.nearest_in_time.time for o in unruled if o.nearest_in_time]
    if count := len(nearest) - len(set(nearest)):
        yield (
            f"{counted(count, 'outage')} with the same nearest stroke as another. Each counts, so"
            " the risk is of logged trips, and its interval is too narrow."
        )
    if count := sum(o.verdict == "not-lightning" and o.window_covered < 0.999 for o in unruled):
        yield f"The strokes cover only part of the window of {counted(count, 'outage')}."
    if count := int((~logged.holds(np.array([each.time_ns for each in events], np.int64))).sum()):
        yield f"The risk leaves out {counted(count, 'outage')} outside the log's stated period."


def of_outage(
    line_id: str,
    key: OutageKey,
    line: LineResult,
    outage: OutageResult,
    last_review: Sequence[Review],
    window_min: float,
) -> tuple[Document, Document]:
    """Its row in a list, and its own page. The row's `verdict` is the engineer's, if any."""
    review = last_review[0] if last_review and last_review[0].verdict else None
    summary: Document = {"id": key.id, "line_id": line_id, **sheets.outage_record(line, outage)}
    summary |= {
        "verdict": review.verdict if review else outage.verdict,
        "computed_verdict": outage.verdict,
        "reviewed_at": review and review.reviewed_at,
        "note": review and review.note,
    }
    sentence, *details = verdict_sentences(outage, window_min)
    page = {
        "outage": summary,
        "key": [key.line, str(key.time_ns), key.circuit, key.repeat],
        "window_min": window_min,
        "sentence": sentence,
        "details": details,
        "patrol": patrol_sentence(outage),
        "candidates": list(sheets.candidate_records(line, outage)),
        "probabilities": list(sheets.odds_records(line, outage)),
    }
    return summary, page
