"""What a line file adds to the assumptions of `correlate`."""

from collections.abc import Iterator

from keraunic.observed.prediction.design import CURRENT_ERROR_LN, UNEXPLAINED_SHARE
from keraunic.results.answers import Assumption
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.prediction.design import RatedDesign
from keraunic.studies.correlate.prediction.figures import EFFICIENCY_ERROR, LEVEL

NOT_MODELLED = (
    "A flash that strikes the ground at more than one place",
    "Flashovers that do not trip the line, or that the log omits",
)


def prediction_assumptions(
    designed: RatedDesign, options: CorrelateOptions
) -> Iterator[Assumption]:
    if not options.gives("detection_efficiency"):
        yield Assumption("detection_efficiency", options.detection_efficiency, "default", "Assumed")
    kept = round(designed.design.share_kept(options.min_current_ka), 4)
    yield Assumption("share_over_min_current", kept, "derived", "Of flashes, by the line file")
    yield Assumption("density_error", EFFICIENCY_ERROR, "default", "Of those two, at 95 %")
    yield Assumption("current_sigma_ln", CURRENT_ERROR_LN, "default", "The network's error")
    yield Assumption(
        "unexplained_share", UNEXPLAINED_SHARE, "default", "Of outages: at any current alike"
    )
    yield Assumption("significance", LEVEL, "default", "Two-sided; by Holm's rule over the sectors")
    yield from designed.assumptions
