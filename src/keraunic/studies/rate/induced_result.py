"""What a rate says of its strokes to ground, beside their rate."""

from dataclasses import dataclass, field

from keraunic.arrays import Floats
from keraunic.intervals import Estimate
from keraunic.results.answers import NOT_IN_JSON


@dataclass(frozen=True)
class CfoPoint:
    """Induced outages per 100 km and year, were the weakest phase's CFO this one and the others' in
    proportion."""

    cfo_kv: float
    disruptive_effect: Estimate
    at_1_5_cfo: Estimate
    at_1_2_cfo: Estimate


@dataclass(frozen=True, eq=False)
class FlashedStrokes:
    """A sample of the strokes that flashed, in which each is as likely as it is in nature."""

    along_m: Floats
    offset_m: Floats
    peak_ka: Floats
    front_us: Floats


@dataclass(frozen=True)
class InducedResult:
    reach_m: float
    by_cfo: tuple[CfoPoint, ...]
    flashed: FlashedStrokes = field(repr=False, compare=False, metadata=NOT_IN_JSON)


CRITERIA = {
    "disruptive_effect": "Disruptive effect",
    "at_1_5_cfo": "1.5 × CFO",
    "at_1_2_cfo": "1.2 × CFO",
}
