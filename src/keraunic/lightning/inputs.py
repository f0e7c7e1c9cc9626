"""The `lightning` and `stroke` tables of a line file."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field

from keraunic.arrays import Flags, Floats
from keraunic.errors import Problem
from keraunic.lightning import currents as laws
from keraunic.lightning.attachment import (
    ATTACHMENTS,
    AttachmentModel,
    AttachmentSite,
    Distances,
    power_law,
)
from keraunic.lightning.currents import CURRENTS, Currents, LogNormal
from keraunic.lightning.density import flashes_from_thunder_days
from keraunic.lightning.egm import LEADERS
from keraunic.lightning.fields import LIGHT_M_PER_US, RETURN_STROKES, Channel
from keraunic.lightning.shapes import MEASURED_STROKES, SHAPES, HeidlerTerm
from keraunic.schema.tables import (
    BY_FORM,
    MANY,
    ONE,
    Count,
    Name,
    Number,
    OneOf,
    Switch,
    Table,
    key,
    mistake,
)

ShapeName = Annotated[str, OneOf(SHAPES)]
POLARITY_SIGNS = {"negative": -1.0, "positive": 1.0}


def _spread(of: str, default: Any) -> Any:
    return key(f"Standard deviation of the {of}'s natural logarithm", default, ge=0, le=3)


def _correlation(of: str, default: float) -> Any:
    return key(f"Correlation of the {of} with the peak, on normal scores", default, ge=-1, le=1)


class OwnCurrents(Table):
    """A log-normal distribution of the user's."""

    median_ka: Number = key("Median peak current", ..., ge=1, le=500, usual=(10, 60))
    sigma_ln: Number = _spread("peak", ...)
    front_median_us: Number = key("Median front", laws.IEEE_1410_FRONT.median, ge=0.1, le=60)
    front_sigma_ln: Number = _spread("front", laws.IEEE_1410_FRONT.sigma_ln)
    correlation: Number = _correlation("front", laws.IEEE_1410_FRONT.correlation)
    steepness_median_ka_per_us: Number | None = key(
        "Median of the greatest steepness; without it, that of cigre-1991", gt=0, le=1000
    )
    steepness_sigma_ln: Number = _spread("steepness", 0.599)
    steepness_correlation: Number = _correlation("steepness", 0.0)
    tail_median_us: Number = key(
        "Median time to half value", laws.FIRST_STROKE_TAIL.median, ge=1, le=5000
    )
    tail_sigma_ln: Number = _spread("tail", laws.FIRST_STROKE_TAIL.sigma_ln)
    tail_correlation: Number = _correlation("tail", 0.0)

    def distribution(self) -> Currents:
        steepness: laws.Law = laws.cigre_1991_steepness_ka_per_us
        if self.steepness_median_ka_per_us is not None:
            steepness = LogNormal(
                self.steepness_median_ka_per_us, self.steepness_sigma_ln, self.steepness_correlation
            )
        return Currents(
            "Log-normal",
            LogNormal(self.median_ka, self.sigma_ln).at,
            LogNormal(self.front_median_us, self.front_sigma_ln, self.correlation),
            steepness,
            LogNormal(self.tail_median_us, self.tail_sigma_ln, self.tail_correlation),
        )


class OwnAttachment(Table):
    """A striking distance a I^b of the user's, in metres for I in kA."""

    a: Number = key("Striking distance at 1 kA, in metres", ..., ge=0.01, le=200, usual=(1, 30))
    b: Number = key("Exponent of the current", ..., ge=0, le=2, usual=(0.3, 1))
    ground_ratio: Number = key("Distance to ground over that to a wire", 1.0, ge=0, le=3)


_CurrentsChoice = Annotated[
    Annotated[str, OneOf(CURRENTS), ONE] | Annotated[OwnCurrents, MANY], BY_FORM
]


def _spelled_infinity(value: object) -> object:
    return float("inf") if value == "inf" else value


def _slower_than_light(speed_m_per_us: float) -> float:
    if speed_m_per_us >= LIGHT_M_PER_US:
        remedy = (
            f"Give metres per µs: light makes {LIGHT_M_PER_US:.1f}, and most strokes 100 to 200."
        )
        raise mistake("a return stroke cannot be as fast as light", remedy)
    return speed_m_per_us


class Lightning(Table):
    """The lightning where the line stands."""

    flashes_per_km2_yr: Number | None = key("Ground flash density", gt=0, le=1000, usual=(0.01, 50))
    thunder_days: Number | None = key(
        "Thunder days a year, instead of the density: 0.04 Td^1.25", gt=0, le=366
    )
    thunder_day_factor: Number | None = key(
        "Takes the density as this factor times the thunder days", gt=0, le=10, usual=(0.1, 0.25)
    )
    currents: _CurrentsChoice = key(
        "Distribution of negative first strokes: a name, or a table of your own", "cigre-1991"
    )
    shape: ShapeName = key("Shape of the current", "cigre")
    attachment: Annotated[
        Annotated[str, OneOf(ATTACHMENTS), ONE] | Annotated[OwnAttachment, MANY], BY_FORM
    ] = key("Striking distances: a name, or a table of your own", "ieee-1243")
    distance_factor: Number = key("Multiplies every striking distance", 1.0, ge=0.1, le=3)
    ground_factor: Number = key("Multiplies that to the ground as well", 1.0, ge=0, le=3)
    phase_factor: Number = key("Multiplies that to a phase as well", 1.0, ge=0.1, le=3)
    leader_angle: Annotated[str, OneOf(LEADERS)] = key("How leaders come down", "vertical")
    positive_share: Number = key(
        "Share of the flashes that are positive, each of one stroke", 0.0, ge=0, le=1
    )
    positive_currents: _CurrentsChoice = key(
        "Their distribution, with the choices of `currents`", "berger-positive"
    )
    subsequent_strokes: Switch = key("Simulate the later strokes of negative flashes too", True)
    return_stroke: Annotated[str, OneOf(RETURN_STROKES)] = key(
        "Induced: how the current climbs the channel", "mtle"
    )
    speed_m_per_us: Annotated[Number, AfterValidator(_slower_than_light)] = key(
        "Induced: the return stroke's speed", 130.0, ge=3, usual=(30, 240)
    )
    decay_m: Number | None = key(
        "Induced: 2,000 by default, or 7,500 for mtll", ge=50, le=1e6, usual=(1000, 10_000)
    )
    channel_ohm: Annotated[
        float, Field(strict=True, allow_inf_nan=True, ge=1), BeforeValidator(_spelled_infinity)
    ] = key("Channel impedance; inf is an ideal source", 1000.0, usual=(200, float("inf")))

    @property
    def density_per_km2_yr(self) -> float:
        if self.thunder_days is not None:
            return flashes_from_thunder_days(self.thunder_days, self.thunder_day_factor)
        return self.flashes_per_km2_yr or 0.0

    @property
    def distribution(self) -> Currents:
        chosen = self.currents
        return CURRENTS[chosen] if isinstance(chosen, str) else chosen.distribution()

    @property
    def channel(self) -> Channel:
        decay_m = self.decay_m or RETURN_STROKES[self.return_stroke].decay_m or 1.0
        return Channel(self.return_stroke, self.speed_m_per_us, decay_m)

    def of_positive_flashes(self) -> Self:
        return self.model_copy(update={"currents": self.positive_currents})

    @property
    def attachment_model(self) -> AttachmentModel:
        chosen = self.attachment
        if isinstance(chosen, str):
            return ATTACHMENTS[chosen]
        return power_law(chosen.a, chosen.b, chosen.ground_ratio)

    def distances(self, peak_ka: Floats, site: AttachmentSite, is_phase: Flags) -> Distances:
        """The model's, times the coefficients of Pereira's sections 3.1.1 and 3.2.2."""
        wire_m, ground_m = self.attachment_model.distances(peak_ka, site)
        to_wires = self.distance_factor * (1 + (self.phase_factor - 1) * is_phase)
        return Distances(wire_m * to_wires, ground_m * (self.distance_factor * self.ground_factor))

    def density_problems(self) -> Iterator[Problem]:
        where = "lightning.flashes_per_km2_yr"
        if self.flashes_per_km2_yr is None and self.thunder_days is None:
            yield Problem(where, "missing", "Give it, or lightning.thunder_days.")
        elif self.flashes_per_km2_yr is not None and self.thunder_days is not None:
            remedy = "Keep one: a measured density is the better."
            yield Problem(where, "thunder_days is given too", remedy, self.flashes_per_km2_yr)


_TimeConstant = Annotated[Number, Field(ge=0.01, le=1e4)]
_HeidlerRow = tuple[
    Annotated[Number, Field(gt=0, le=1e4)],
    Annotated[Number, Field(ge=1, le=200)],
    _TimeConstant,
    _TimeConstant,
]
_HeidlerRows = Annotated[tuple[_HeidlerRow, ...], Field(min_length=1, max_length=50), MANY]


class Stroke(Table):
    """The one stroke that `surge` simulates."""

    hits: Name = key(
        "tower, midspan (of the highest shield wire), ground or a wire's name", "tower"
    )
    tower: Count | None = key(
        "The struck tower, or the one before the struck span; the middle one by default", ge=1
    )
    along_m: Number | None = key(
        "Where a named wire or the ground is struck, from tower 1", ge=-1e5, le=1e8
    )
    offset_m: Number | None = key(
        "Where the ground is struck: from the line's axis, as x_m runs", ge=-1e5, le=1e5
    )
    polarity: Annotated[str, OneOf(POLARITY_SIGNS)] = key("Sign of the current", "negative")
    shape: ShapeName | None = key("Shape of the current; lightning.shape by default")
    peak_ka: Number | None = key("Peak current, a magnitude", gt=0, le=1e4, usual=(1, 400))
    front_us: Number | None = key("Front time: (t90 - t30) / 0.6", ge=0.01, le=500, usual=(0.1, 40))
    half_value_us: Number | None = key(
        "Time to half value: 77.5 by default, but a ramp stays flat. A ramp in `rate` takes it too",
        gt=0,
        le=1e5,
    )
    steepness_ka_per_us: Number | None = key(
        "Greatest steepness of the cigre shape; cigre-1991's median by default", gt=0, le=1e5
    )
    heidler: (
        Annotated[Annotated[str, OneOf(MEASURED_STROKES), ONE] | _HeidlerRows, BY_FORM] | None
    ) = key("Heidler terms: rows of [kA, n, τ1 µs, τ2 µs], or a name; scaled to peak_ka if given")
    phase_deg: Number = key("Angle of the power-frequency voltage", 0.0, ge=-720, le=720)

    @property
    def heidler_terms(self) -> tuple[HeidlerTerm, ...]:
        terms = self.heidler
        return MEASURED_STROKES[terms] if isinstance(terms, str) else terms or ()
