"""A whole line file, as frozen tables."""

from typing import Annotated

from pydantic import Field

from keraunic.lightning.inputs import Lightning, Stroke
from keraunic.line.footings import Footing, Soil
from keraunic.line.insulation import Insulation
from keraunic.line.route import Line, Terrain
from keraunic.line.towers import PLAIN_POLE, Tower
from keraunic.line.wires import MOST_WIRES, Wire
from keraunic.schema import Count, Name, Number, OneOf, Table, key

FORMAT = 1
MECHANISMS = ("shielding_failure", "backflash")
SPAN_FACTOR = 0.6  # Chagas, equation 27.
SPAN_STRIKES = {
    "spread": "Strokes fall evenly along the span",
    "factor": f"All strokes fall at the tower, and the backflash rate is taken {SPAN_FACTOR} times",
}


class Rate(Table):
    """How `rate` works."""

    method: Annotated[str, OneOf(("simulation",))] = key(
        "Monte Carlo over transient simulations", "simulation"
    )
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
    line: Line = key("", ...)
    tower: Tower = key("", PLAIN_POLE)
    footing: Footing = key("", Footing.model_construct())
    soil: Soil = key("", Soil.model_construct())
    insulation: Insulation = key("", Insulation.model_construct())
    lightning: Lightning = key("", Lightning.model_construct())
    terrain: Terrain = key("", Terrain.model_construct())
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

    def insulation_of(self, wire: Wire) -> Insulation:
        return self.insulation.overridden_by(wire.insulation)
