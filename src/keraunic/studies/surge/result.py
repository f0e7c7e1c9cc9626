"""The answer of `surge`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from keraunic.arrays import Floats
from keraunic.results.answers import NOT_IN_JSON, Result


@dataclass(frozen=True)
class Extremes:
    max: float
    min: float


@dataclass(frozen=True)
class Flashover:
    """Across an insulator or, `in_span`, to the struck wire where the stroke meets it."""

    tower: int
    wire: str
    time_us: float
    voltage_kv: float
    in_span: bool


@dataclass(frozen=True)
class ArresterDuty:
    """What one arrester goes through. Current and charge are magnitudes."""

    tower: int
    wire: str
    peak_ka: float
    charge_c: float
    energy_kj: float
    rating_kj: float | None


@dataclass(frozen=True, eq=False)
class Waveforms:
    """The stroke's current, and what happens at the struck tower.

    An arrester's current runs from its wire to the tower. `span_kv` holds the wires' voltages where
    the stroke meets a span, and is empty for a stroke at a tower.
    """

    time_us: Floats
    current_ka: Floats
    tower_top_kv: Floats
    insulator_kv: Mapping[str, Floats]
    wire_kv: Mapping[str, Floats]
    arrester_ka: Mapping[str, Floats]
    span_kv: Mapping[str, Floats]


@dataclass(frozen=True, kw_only=True)
class SurgeResult(Result):
    """Insulator voltages are tower minus wire. `wire_kv` runs over `tower_numbers`.

    `arresters` are those of the struck tower, and `arresters_along_line` all that conducted.
    For a stroke to ground, the struck tower is the nearest, and `rusck_kv` has each phase.
    """

    peak_ka: float
    struck_tower: int
    tower_top_kv: Extremes
    insulator_kv: Mapping[str, Extremes]
    span_kv: Mapping[str, Extremes]
    flashovers: tuple[Flashover, ...]
    critical_current_ka: float | None
    rusck_kv: Mapping[str, float]
    arresters: Mapping[str, ArresterDuty]
    arresters_along_line: tuple[ArresterDuty, ...]
    tower_numbers: tuple[int, ...]
    wire_kv: Mapping[str, tuple[Extremes, ...]]
    waveforms: Waveforms = field(repr=False, compare=False, metadata=NOT_IN_JSON)
