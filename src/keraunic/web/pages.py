"""What the pages say of a line and of an outage. Their rows are those of `correlate --out`."""

from collections.abc import Sequence
from typing import Any

import shapely

from keraunic.files.store.records import OutageKey, Review
from keraunic.observed.exposure import Corridor
from keraunic.observed.periods import Period
from keraunic.reports import correlate_sheets as sheets
from keraunic.reports.geojson import feature, line_coordinates, sector_coordinates
from keraunic.reports.verdict_text import patrol_sentence, verdict_sentences
from keraunic.studies.correlate_result import LineResult, OutageResult
from keraunic.studies.line_doubts import line_doubts
from keraunic.studies.results import plain
from keraunic.studies.verdicts import Setting

Document = dict[str, Any]

_OUTLINE_DEG = 0.002  # About 200 m: enough for a map of the whole network.
_MOST_PERIODS = 200


def ranked(lines: list[Document]) -> list[Document]:
    keys = ("risk_per_yr", "lightning_outages", "expected_strikes")
    return sorted(lines, key=lambda line: (*(-(line[key] or 0) for key in keys), line["line"]))


def of_line(
    line_id: str, line: LineResult, corridor: Corridor, setting: Setting
) -> tuple[Document, ...]:
    """Its row of the network, what a period needs, its outline on the map, and its page."""
    covered, logged = setting.covered, setting.logged
    stating = "say so on import, or in Settings"
    doubts = line_doubts(
        line, corridor.track, is_stated=setting.is_coverage_stated, stating=stating
    )
    summary: Document = {"id": line_id, **sheets.line_record(line)}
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
        "warnings": [each.format("this line") for each in doubts],
        "map": {"type": "FeatureCollection", "features": sectors},
    }
    basics = {
        "vulnerability": summary["vulnerability"],
        "sectors": {each["sector"]: each["vulnerability"] for each in records},
        "coverage_ns": covered.spans,
    }
    return summary, basics, feature("MultiLineString", parts, {"id": line_id}), page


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
