"""A whole line file, as frozen tables."""

from typing import Annotated, Any, Self

from pydantic import Field

from keraunic.arrays import Floats
from keraunic.lightning.inputs import Lightning, Stroke
from keraunic.line.air import Air
from keraunic.line.arresters import Arrester
from keraunic.line.corridor import GroundedObject, Parallel
from keraunic.line.footings import Footing, Soil
from keraunic.line.insulation import Insulation
from keraunic.line.midspan import Midspan
from keraunic.line.route import Line
from keraunic.line.shunts import Shunt
from keraunic.line.terrain import Terrain
from keraunic.line.towers import PLAIN_POLE, Tower
from keraunic.line.wires import MOST_WIRES, Wire
from keraunic.schema.tables import BY_FORM, MANY, ONE, Count, Name, Number, OneOf, Table, key

FORMAT = 1
MECHANISMS = ("shielding_failure", "backflash", "midspan", "induced")
SPAN_FACTOR = 0.6  # Chagas, equation 27.
METHODS = {
    "simulation": "Each stroke falls where the geometry sends it, and gets its own transient.",
    "banded": "Pereira's program judges strokes to a phase by I Z / 2 against the CFO, and has no"
    " backflash.",
    "limit-current": "Chagas sends every stroke under the limit current to a phase, which"
    " overstates shielding failures many times, and collects all strokes over one width.",
    "two-point": "Anderson's method (IEEE 1243, IEEE FLASH) collects all strokes over one width,"
    " gives each a 2 µs front, allows for corona and judges at 2 and 6 µs.",
    "response-tables": "Pereira's section 4.4 reads each stroke's peak voltage from tables of volts"
    " per ampere, and sets it against the CFO, however brief it is.",
}
SPAN_STRIKES = {
    "spread": "Strokes fall evenly along the span",
    "factor": f"All strokes fall at the tower, and the backflash rate is taken {SPAN_FACTOR} times",
    "heavy-towers": "Anderson: 0.6^(span / 300 m) of the shield wires' strokes fall at the towers",
    "light-towers": "Anderson: 0.4^(span / 270 m) of them do. The others fall evenly",
}
_ANDERSONS_SHARES = {"heavy-towers": (0.6, 300.0), "light-towers": (0.4, 270.0)}  # Pereira, 2.1.6.
_Mechanisms = Annotated[tuple[Annotated[str, OneOf(MECHANISMS)], ...], Field(min_length=1)]


class RateSettings(Table):
    """How `rate` works."""

    method: Annotated[str, OneOf(METHODS)] = key("How the rate is found", "simulation")
    mechanisms: _Mechanisms | None = key(
        "What counts toward the total; by default all that the method has"
    )
    span_strikes: Annotated[str, OneOf(SPAN_STRIKES)] = key("Where strokes fall", "spread")
    precision: Number = key(
        "Half-width of the total's 95 % interval, as a share of the total", 0.02, ge=0.001, le=0.5
    )
    tower_precision: Number | None = key(
        "With a tower table, the same for a tower of the mean rate; 10 × precision by default",
        ge=0.01,
        le=3,
    )
    strokes: Count | None = key(
        "A fixed number of strokes instead, rounded up to a multiple of 25", ge=100, le=10_000_000
    )
    strip_m: Number = key("Banded: the width of ground that leaders aim at", 400.0, ge=10, le=1e6)
    reach_m: Number | None = key(
        "Induced: strokes fall this far from the line on every side; by default as far as matters",
        ge=20,
        le=50_000,
    )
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

    @property
    def samples(self) -> bool:
        return self.simulates or self.method == "response-tables"

    @property
    def strikes_spans(self) -> bool:
        return self.samples and self.strikes != "factor"

    def share_at_towers(self, span_m: Floats) -> Floats:
        """Of the strokes to the shield wires."""
        share, base_m = _ANDERSONS_SHARES.get(self.strikes, (0.0, 1.0))
        return share ** (span_m / base_m)


class AngleSettings(Table):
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


class TowerType(Table):
    """A kind of tower that a tower table's `type` column can name."""

    name: Name = key("A name of its own", ...)
    set: dict[str, Any] = key("Keys that differ on such a tower", dict[str, Any]())


class PlanSettings(Table):
    """What `plan` is to achieve. Give one of the two."""

    target_per_100km_yr: Number | None = key("The rate to meet at least cost", ge=0, le=1e4)
    budget: Number | None = key("The most to spend, for the lowest rate", ge=0, le=1e15)


class Measure(Table):
    """Something that `plan` can do to a tower. Two that change the same key exclude each other."""

    name: Name = key("A name of its own", ...)
    cost: Number = key("For one tower, in any currency", ..., gt=0, le=1e12)
    set: dict[str, Any] = key("The keys that it changes", dict[str, Any]())
    scale: dict[str, Any] = key("Keys whose own values it multiplies", dict[str, Any]())
    add: dict[str, Any] = key("Keys to whose own values it adds", dict[str, Any]())
    in_a_row: Count | None = key(
        "It goes on blocks of so many towers; 5 if it changes wires, and otherwise 1",
        ge=1,
        le=50,
    )


class SolverSettings(Table):
    """The time grid. Both keys are chosen for you unless you give them."""

    step_ns: Number | None = key("Time step", ge=0.01, le=1e4)
    duration_us: Number | None = key(
        "Time simulated from the stroke's start", ge=0.01, le=1e4, usual=(5, 1000)
    )


class LineCase(Table):
    """One line, its lightning and the settings of its studies. Load it, or build it in code."""

    format: Count = key("The file format", FORMAT, ge=FORMAT, le=FORMAT)
    name: Name = key("The line's name", "Unnamed line")
    wire: tuple[Wire, ...] = key("The wires", ..., min_length=1, max_length=MOST_WIRES)
    line: Line = key("", Line.model_construct())
    tower: Tower = key("", PLAIN_POLE)
    footing: Footing = key("", Footing.model_construct())
    soil: Soil = key("", Soil.model_construct())
    insulation: Insulation = key("", Insulation.model_construct())
    midspan: Midspan = key("", Midspan.model_construct())
    arrester: tuple[Arrester, ...] = key("", (), max_length=200)
    shunt: tuple[Shunt, ...] = key("", (), max_length=200)
    lightning: Lightning = key("", Lightning.model_construct())
    terrain: Terrain = key("", Terrain.model_construct())
    air: Air = key("", Air.model_construct())
    parallel: tuple[Parallel, ...] = key("", (), max_length=40)
    object: tuple[GroundedObject, ...] = key("", (), max_length=100)
    section: tuple[Section, ...] = key("", (), max_length=200)
    alternative: tuple[Alternative, ...] = key("", (), max_length=30)
    tower_type: tuple[TowerType, ...] = key("", (), max_length=200)
    plan: PlanSettings = key("", PlanSettings.model_construct())
    measure: tuple[Measure, ...] = key("", (), max_length=8)
    angle: AngleSettings = key("", AngleSettings.model_construct())
    rate: RateSettings = key("", RateSettings.model_construct())
    stroke: Stroke = key("", Stroke.model_construct())
    solver: SolverSettings = key("", SolverSettings.model_construct())

    @classmethod
    def _as_in_a_file(cls, keys: dict[str, Any]) -> dict[str, Any]:
        from keraunic.case.mistakes import built

        return built(keys)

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
    def has_shield(self) -> bool:
        return len(self.phases) < len(self.wire)

    @property
    def earthing(self) -> Footing:
        """The footing with a resistance, even where the file gives its electrodes instead."""
        if self.footing.resistance_ohm is not None:
            return self.footing
        ohms = self.footing.electrodes_ohm(self.soil.resistivity_ohm_m or 0.0)
        return self.footing.model_copy(update={"resistance_ohm": ohms})

    @property
    def footings(self) -> Footing:
        """As `rate` takes them."""
        if self.rate.footing == "mean":
            return self.footing.model_copy(update={"resistance_ohm": self.earthing.mean_ohm})
        return self.earthing

    def crest_kv(self, wire: Wire) -> float:
        """The largest voltage to ground at which the wire stands."""
        return self.line.crest_kv if wire.is_ac else abs(wire.dc_kv or 0.0)

    def changed(self, table: str = "", **keys: Any) -> Self:
        """A copy with other values in one table, or in a named row such as "wire.A".
        With neither, the keys are the case's own, such as `name` or `alternative`.

        Raises `InputError` for a bad key or value. Keys that clash are left to the study, so that
        one change may follow another.
        """
        from keraunic.case.mistakes import changed

        return self.model_validate(changed(self, table, keys))

    def unchecked(self, table: str, **keys: Any) -> Self:
        """As `changed`, for a study's own use."""
        return self.model_copy(update={table: getattr(self, table).model_copy(update=keys)})

    def rated_insulation_of(self, wire: Wire) -> Insulation:
        """In standard air."""
        return self.insulation.overridden_by(wire.insulation).with_its_model()

    def insulation_of(self, wire: Wire) -> Insulation:
        return self.rated_insulation_of(wire).scaled(self.air.strength_factor)
