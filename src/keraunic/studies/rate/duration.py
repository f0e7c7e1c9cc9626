"""Whether a rate depends on when its strokes are cut off: measured, on a few hundred of them."""

from collections.abc import Iterator
from dataclasses import replace

from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import AFTER_CREST_US, grid_problems, lengthened
from keraunic.notices import Notice
from keraunic.studies.rate.mechanisms import counted, expects_induced
from keraunic.studies.rate.rating import Stretch, StretchRater
from keraunic.studies.rate.sampling.effort import Effort
from keraunic.studies.rate.trials.simulated import rate_grid

_STROKES = 600
_NOTABLE_SHARE = 0.03


def _is_in_doubt(case: LineCase) -> bool:
    """The default suffices where the voltage dies away. A flat ramp's never does."""
    flat = case.lightning.shape == "ramp" and case.stroke.half_value_us is None
    return case.solver.duration_us is not None or flat or case.line.has_open_ends


def duration_warnings(case: LineCase, rater: StretchRater) -> Iterator[Notice]:
    case = case.unchecked("lightning", subsequent_strokes=False)
    if not expects_induced(case):
        case = case.unchecked("rate", mechanisms=tuple(e for e in counted(case) if e != "induced"))
    longer = lengthened(case, case.solver.duration_us or 1.5 * AFTER_CREST_US)
    if not _is_in_doubt(case) or any(
        grid_problems(longer, rate_grid(longer, case.lightning.distribution))
    ):
        return
    found = replace(rater, progress=None).outages(
        [Stretch(1.0, [case, longer])], Effort(0.0, _STROKES)
    )
    short, long = (row[0].whole for row in found.found)
    if long.change.value > _NOTABLE_SHARE * long.total.value and long.change.low > 0:
        missed = 1 - short.total.value / long.total.value
        yield Notice(
            "short-duration",
            f"The rate depends on solver.duration_us: it misses about {missed:.0%} of the outages"
            f" that {longer.solver.duration_us:g} µs would show.",
            "solver.duration_us",
        )
