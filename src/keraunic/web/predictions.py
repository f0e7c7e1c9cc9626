"""A stored line's prediction against its record, and what its page says of it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from keraunic.files.store.records import Attached
from keraunic.observed.attribution import Struck
from keraunic.observed.ledger import Ledger
from keraunic.observed.periods import Periods
from keraunic.reports.correlate_prediction import density_sentence, finding_sentences
from keraunic.reports.correlate_sheets import prediction_records
from keraunic.studies.correlate_options import CorrelateOptions
from keraunic.studies.correlate_result import LineResult
from keraunic.studies.prediction import Terms, predicted_line
from keraunic.studies.prediction_design import Designed
from keraunic.studies.prediction_ledgers import flashes_of
from keraunic.studies.prediction_notes import NOT_MODELLED, prediction_assumptions
from keraunic.studies.results import Assumption, plain
from keraunic.studies.verdicts import Event, Setting


class Rated(NamedTuple):
    """A file is misnamed if it bears the name of another stored line."""

    file: Attached
    designed: Designed
    watched: Periods
    options: CorrelateOptions
    is_misnamed: bool


def predicted(
    result: LineResult,
    line: Struck,
    events: Sequence[Event],
    ledger: Ledger,
    setting: Setting,
    rated: Rated,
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
