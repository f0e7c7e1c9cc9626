"""What the pages say of a line and of an outage. Their rows are those of `correlate --out`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import shapely

from keraunic.notices import notices_as_json
from keraunic.observed.geometry.exposure import Corridor
from keraunic.observed.periods import Period
from keraunic.reports.correlate import sheets
from keraunic.reports.correlate.geojson import line_coordinates, sector_coordinates
from keraunic.reports.correlate.verdict_text import patrol_sentence, verdict_sentences
from keraunic.reports.features import feature
from keraunic.results.answers import Assumption, plain
from keraunic.store.records import Attached, OutageKey, Review
from keraunic.studies.correlate.driver import LineFindings, LineRecord
from keraunic.studies.correlate.line_warnings import outage_warnings
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.result import LineResult, OutageResult
from keraunic.studies.correlate.wording import about

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import RatedDesign

Document = dict[str, Any]

_OUTLINE_DEG = 0.002  # About 200 m: enough for a map of the whole network.
_MOST_PERIODS = 200


def ranked(lines: list[Document]) -> list[Document]:
    keys = ("risk_per_yr", "lightning_outages", "expected_strikes")
    return sorted(lines, key=lambda line: (*(-(line[key] or 0) for key in keys), line["line"]))


def of_line(
    line_id: str,
    found: LineFindings,
    corridor: Corridor,
    record: LineRecord,
    prediction: Document | None,
) -> tuple[Document, ...]:
    """Its row of the network, what a period needs, its outline on the map, and its page."""
    line, covered, logged = found.result, found.timeframe.covered, found.timeframe.logged
    warnings = [*about("this line", found.warnings), *record.log.warnings]
    warnings += outage_warnings([(line, record.events)], logged, in_store=True)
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
        **notices_as_json(warnings),
        "prediction": prediction,
        "map": {"type": "FeatureCollection", "features": sectors},
    }
    basics = {
        "vulnerability": summary["vulnerability"],
        "sectors": {each["sector"]: each["vulnerability"] for each in records},
        "coverage_ns": covered.spans,
    }
    return summary, basics, feature("MultiLineString", parts, {"id": line_id}), page


def of_prediction(
    found: LineFindings, designed: "RatedDesign", file: Attached, options: CorrelateOptions
) -> Document:
    # Only a line file waits for these.
    from keraunic.reports.correlate.prediction import density_sentence, finding_sentences
    from keraunic.studies.correlate.prediction.notes import NOT_MODELLED, prediction_assumptions

    prediction, efficiency = found.result.prediction, options.detection_efficiency
    assert prediction
    given = Assumption("detection_efficiency", efficiency, "given", "Settings")
    return {
        "stamp": file.stamp,
        "first_tower": file.first_tower,
        "rows": list(sheets.prediction_records(found.result)),
        "findings": list(finding_sentences(prediction)),
        "density": density_sentence(prediction),
        "periods": plain(prediction.periods),
        "radius_m": prediction.radius_m,
        "detection_efficiency": efficiency,
        **notices_as_json([*about("this line", found.prediction_warnings), *designed.warnings]),
        "assumptions": plain([given, *prediction_assumptions(designed, options)]),
        "not_modelled": [*NOT_MODELLED, *designed.not_modelled],
    }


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
