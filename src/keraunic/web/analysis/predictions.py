"""A stored line's prediction against its record, and what its page says of it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from keraunic.observed.attribution.candidates import Struck
from keraunic.observed.ledger import StrikeLedger
from keraunic.observed.periods import Periods
from keraunic.reports.correlate.prediction import density_sentence, finding_sentences
from keraunic.reports.correlate.sheets import prediction_records
from keraunic.results.answers import Assumption, plain
from keraunic.store.records import Attached
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.prediction.design import Designed
from keraunic.studies.correlate.prediction.ledgers import flashes_of
from keraunic.studies.correlate.prediction.notes import NOT_MODELLED, prediction_assumptions
from keraunic.studies.correlate.prediction.study import Terms, predicted_line
from keraunic.studies.correlate.result import LineResult
from keraunic.studies.correlate.verdicts import Setting, TimedOutage


class RatedLineFile(NamedTuple):
    """A file is misnamed if it bears the name of another stored line."""

    file: Attached
    designed: Designed
    watched: Periods
    options: CorrelateOptions
    is_misnamed: bool


def predicted(
    result: LineResult,
    line: Struck,
    events: Sequence[TimedOutage],
    ledger: StrikeLedger,
    setting: Setting,
    rated: RatedLineFile,
) -> tuple[LineResult, dict[str, Any]]:
    file, designed, watched, options, is_misnamed = rated
    terms = Terms(
        designed.design,
        watched,
        options.min_current_ka,
        options.detection_efficiency,
        file.first_tower,
        first_tower_at="under Line file",
    )
    found, doubts = predicted_line(result, line, events, flashes_of(ledger), setting, terms)
    warnings = [*(each.replace("{}", "this line", 1) for each in doubts), *designed.warnings]
    if is_misnamed:
        warnings.insert(0, f'The line file is named "{file.title}", as another stored line is.')
    efficiency = Assumption(
        "detection_efficiency", options.detection_efficiency, "given", "Settings"
    )
    assert found.prediction
    return found, {
        "stamp": file.stamp,
        "first_tower": file.first_tower,
        "rows": list(prediction_records(found)),
        "findings": list(finding_sentences(found.prediction)),
        "density": density_sentence(found.prediction),
        "periods": plain(found.prediction.periods),
        "radius_m": found.prediction.radius_m,
        "detection_efficiency": found.prediction.detection_efficiency,
        "warnings": warnings,
        "assumptions": plain([efficiency, *prediction_assumptions(designed, options)]),
        "not_modelled": [*NOT_MODELLED, *designed.not_modelled],
    }
