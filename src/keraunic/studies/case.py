"""A whole line file, as frozen tables."""

from typing import Annotated, Any

from pydantic import Field

from keraunic.lightning.inputs import Lightning, Stroke
from keraunic.line.air import Air
from keraunic.line.corridor import GroundedObject, Parallel
from keraunic.line.footings import Footing, Soil
from keraunic.line.insulation import Insulation
from keraunic.line.route import Line
from keraunic.line.terrain import Terrain
from keraunic.line.towers import PLAIN_POLE, Tower
from keraunic.line.wires import MOST_WIRES, Wire
from keraunic.schema import BY_FORM, MANY, ONE, Count, Name, Number, OneOf, Table, key

FORMAT = 1
MECHANISMS = ("shielding_failure", "backflash")
SPAN_FACTOR = 0.6  # Chagas, equation 27.
METHODS = {
    "simulation": "Each stroke falls where the geometry sends it, and gets its own transient.",
    "banded": "Pereira's program judges strokes to a phase by I Z / 2 against the CFO, and has no"
    " backflash.",
    "limit-current": "Chagas sends every stroke under the limit current to a phase, which"
    " overstates shielding failures many times, and collects all strokes over one width.",
    "two-point": "Anderson's method (IEEE 1243, IEEE FLASH) collects all strokes over one width,"
    " gives each a 2 µs front, allows for corona and judges at 2 and 6 µs.",
}
SPAN_STRIKES = {
    "spread": "Strokes fall evenly along the span",
    "factor": f"All strokes fall at the tower, and the backflash rate is taken {SPAN_FACTOR} times",
}


class Rate(Table):
    """How `rate` works."""

    method: Annotated[str, OneOf(METHODS)] = key("How the rate is found", "simulation")
    mechanisms: Annotated[tuple[Annotated[str, OneOf(MECHANISMS)], ...], Field(min_length=1)] = key(
        "What counts toward the total", MECHANISMS
    )
    span_strikes: Annotated[str, OneOf(SPAN_STRIKES)] = key("Where strokes fall", "spread")
    precision: Number = key(
        "Half-width of the total's 95 % interval, as a share of the total", 0.02, ge=0.001, le=0.5
    )
    strokes: Count | None = key(
        "A fixed number of strokes instead, rounded up to a multiple of 25", ge=100, le=10_000_000
    )
    strip_m: Number = key("Banded: the width of ground that leaders aim at", 400.0, ge=10, le=1e6)
    width_current: Annotated[str, OneOf(("mean", "maximum", "limit"))] = key(
        "Limit-current: the current that sets the width; the maximum is one in 1,000", "mean"
    )
    footing: Annotated[str, OneOf(("sampled", "mean"))] = key("How a histogram is used", "sampled")

    @property
    def simulates(self) -> bool:
        return self.method in ("simulation", "limit-current")

    @property
    def strikes(self) -> str:
        """Chagas' method has no strokes within the span."""
        return "factor" if self.method == "limit-current" else self.span_strikes


class Angle(Table):
    """How `angle` works."""

    current_factor: Number = key(
        "Multiplies the critical current", 1.0, gt=0, le=10, usual=(0.5, 2)
    )
    height_factor: Number = key("Multiplies the mean height", 1.0, gt=0, le=10, usual=(0.5, 2))
    phase_height_m: Number | None = key(
        "For design tables: moves all wires so that the highest phase is this high", gt=0, le=300
    )
    spacing_m: Number | None = key(
        "For design tables: puts the shield wires this far above it", gt=0, le=100
    )
    trial_deg: Number | None = key(
        "The angle at the tower whose unshielded share is wanted; the line's by default",
        gt=-90,
        lt=90,
    )
    tolerable_per_100km_yr: Number | None = key(
        "A shielding-failure rate, for the angle that meets it", ge=0, le=1e4
    )


class Section(Table):
    """A part of the line that differs from the rest."""

    name: Name = key("A name of its own", ...)
    share: Number = key("Its share of the length; all add up to 1 or 100", ..., gt=0, le=101)
    set: dict[str, Any] = key("Keys that differ there", dict[str, Any]())


class Alternative(Table):
    """A change to the line, rated beside it."""

    name: Name = key("A name of its own", ...)
    section: Annotated[Annotated[Name, ONE] | Annotated[tuple[Name, ...], MANY], BY_FORM] | None = (
        key("The section that it changes, or a list of them; all by default")
    )
    set: dict[str, Any] = key("The keys that it changes", ..., min_length=1)

    @property
    def sections(self) -> tuple[str, ...]:
        return (self.section,) if isinstance(self.section, str) else self.section or ()

    def covers(self, section: Section) -> bool:
        return not self.sections or section.name in self.sections


class SolverSettings(Table):
    """The time grid. Both keys are chosen for you unless you give them."""

    step_ns: Number | None = key("Time step", ge=0.01, le=1e4)
    duration_us: Number | None = key(
        "Time simulated from the stroke's start", ge=0.01, le=1e4, usual=(5, 1000)
    )


class LineCase(Table):
    """One line, its lightning and the settings of its studies. Get one from `keraunic.load`."""

    format: Count = key("The file format", FORMAT, ge=FORMAT, le=FORMAT)
    name: Name = key("The line's name", "Unnamed line")
    wire: tuple[Wire, ...] = key("The wires", ..., min_length=1, max_length=MOST_WIRES)
    line: Line = key("", Line.model_construct())
    tower: Tower = key("", PLAIN_POLE)
    footing: Footing = key("", Footing.model_construct())
    soil: Soil = key("", Soil.model_construct())
    insulation: Insulation = key("", Insulation.model_construct())
    lightning: Lightning = key("", Lightning.model_construct())
    terrain: Terrain = key("", Terrain.model_construct())
    air: Air = key("", Air.model_construct())
    parallel: tuple[Parallel, ...] = key("", (), max_length=40)
    object: tuple[GroundedObject, ...] = key("", (), max_length=100)
    section: tuple[Section, ...] = key("", (), max_length=200)
    alternative: tuple[Alternative, ...] = key("", (), max_length=30)
    angle: Angle = key("", Angle.model_construct())
    rate: Rate = key("", Rate.model_construct())
    stroke: Stroke = key("", Stroke.model_construct())
    solver: SolverSettings = key("", SolverSettings.model_construct())

    @property
    def phases(self) -> list[Wire]:
        return [wire for wire in self.wire if wire.is_phase]

    @property
    def circuits(self) -> list[str]:
        return list(dict.fromkeys(wire.circuit for wire in self.phases))

    @property
    def tower_height_m(self) -> float:
        return max(wire.height_m for wire in self.wire)

    @property
    def footings(self) -> Footing:
        """As `rate` takes them."""
        if self.rate.footing == "mean":
            return self.footing.model_copy(update={"resistance_ohm": self.footing.mean_ohm})
        return self.footing

    def rated_insulation_of(self, wire: Wire) -> Insulation:
        """In standard air."""
        return self.insulation.overridden_by(wire.insulation)

    def insulation_of(self, wire: Wire) -> Insulation:
        return self.rated_insulation_of(wire).scaled(self.air.strength_factor)
