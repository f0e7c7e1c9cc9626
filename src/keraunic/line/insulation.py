"""Insulation: its critical flashover voltage (CFO), and the constants of four flashover models."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from keraunic.errors import Problem
from keraunic.schema.tables import Count, Number, OneOf, Switch, Table, key

CFO_KV_PER_M = 560.0  # Strings and rod gaps under a positive standard impulse.
DISC_M = 0.146
DISTRIBUTION_CFO_KV = 300.0  # Under this, a gap takes a distribution line's defaults.
_TRANSMISSION_EXPONENT, _ONSET_PER_CFO = 1.36, 0.77
# Comas and Suárez, Tables 1 and 3: CFO in kV, then onset and critical effect in µs, over the CFO.
_DISTRIBUTION_EFFECTS = np.array(
    [[35, 0.93, 0.266], [100, 0.9, 0.609], [140, 0.8384, 1.185], [179, 0.7784, 1.7466]]
)
_LEADER_KEYS = {"gap_type", "gradient_kv_per_m", "leader_m2_per_v2_s", "streamer_delay"}


class Criterion(IntEnum):
    """How the solver judges a gap."""

    NONE = 0
    THRESHOLD = 1
    VOLT_TIME = 2
    DISRUPTIVE_EFFECT = 3
    LEADER = 4


class Strength(NamedTuple):
    """One gap under one polarity. At or below `onset_kv` it never flashes."""

    criterion: Criterion
    onset_kv: float
    length_m: float = 0.0
    exponent: float = 0.0
    critical_kv_us: float = 0.0
    leader_m2_per_v2_s: float = 0.0
    streamer_cfo_kv: float = 0.0  # Zero leaves the streamer delay out.
    drop_kv_us_per_m: float = 0.0  # What the leaders' own current takes off, for their speed.


class LeaderConstants(NamedTuple):
    leader_m2_per_v2_s: float
    gradient_kv_per_m: float


# CIGRE's, for a wire that is positive and negative against the tower.
LEADER_CONSTANTS = {
    "cap-and-pin": (LeaderConstants(1.2e-6, 520.0), LeaderConstants(1.3e-6, 600.0)),
    "air-gap": (LeaderConstants(0.8e-6, 600.0), LeaderConstants(1.0e-6, 670.0)),
}


def _threshold(gap: "Insulation", negative: bool) -> Strength:
    return Strength(Criterion.THRESHOLD, gap.factor * gap.rated_cfo_kv)


def _volt_time(gap: "Insulation", negative: bool) -> Strength:
    """The floor of the volt-time curve (400 + 710 / t^0.75) kV a metre."""
    return Strength(Criterion.VOLT_TIME, 400.0 * gap.gap_m, gap.gap_m)


def _disruptive_effect(gap: "Insulation", negative: bool) -> Strength:
    """U0, k and the critical DE of ∫ (U - U0)^k dt (Comas and Suárez, equation 2)."""
    cfo, exponent = gap.rated_cfo_kv, gap.effect_exponent
    onset, critical = _ONSET_PER_CFO, 1.1506
    if exponent == 1:  # Straight between the tabled CFOs, and the nearest one's ratios beyond.
        tabled_kv, *ratios = _DISTRIBUTION_EFFECTS.T
        onset, critical = (float(np.interp(cfo, tabled_kv, column)) for column in ratios)
    return Strength(
        Criterion.DISRUPTIVE_EFFECT,
        onset_kv=onset * cfo if gap.onset_kv is None else gap.onset_kv,
        exponent=exponent,
        critical_kv_us=gap.critical_kv_us or critical * cfo**exponent,
    )


def _leader(gap: "Insulation", negative: bool) -> Strength:
    """k, E0 d and d of the leader progression model, or LPM (Chagas, equation 24)."""
    usual = LEADER_CONSTANTS[gap.gap_type][negative]
    return Strength(
        Criterion.LEADER,
        onset_kv=(gap.gradient_kv_per_m or usual.gradient_kv_per_m) * gap.gap_m,
        length_m=gap.gap_m,
        leader_m2_per_v2_s=gap.leader_m2_per_v2_s or usual.leader_m2_per_v2_s,
        streamer_cfo_kv=gap.rated_cfo_kv if gap.streamer_delay else 0.0,
    )


@dataclass(frozen=True)
class InsulationModel:
    about: str
    strength: Callable[["Insulation", bool], Strength]


INSULATION_MODELS = {
    "threshold": InsulationModel("Flashes at once at factor × CFO", _threshold),
    "volt-time": InsulationModel(
        "Flashes on reaching (400 + 710 / t^0.75) kV a metre, t in µs from the surge's arrival",
        _volt_time,
    ),
    "disruptive-effect": InsulationModel(
        "Flashes when the integral of (|v| - onset)^exponent passes its critical value",
        _disruptive_effect,
    ),
    "leader": InsulationModel(
        "Flashes when a leader has crossed the gap (Chagas, equations 24 and 25)", _leader
    ),
}


class Insulation(Table):
    """The insulation between each phase and the tower."""

    model: Annotated[str, OneOf(INSULATION_MODELS)] = key(
        "Flashover model; under a CFO of 300 kV the default is disruptive-effect", "leader"
    )
    cfo_kv: Number | None = key(
        "Critical flashover voltage; 560 kV a metre by default", ge=1, le=1e6, usual=(30, 6000)
    )
    length_m: Number | None = key(
        "Arcing distance; from the CFO by default", ge=0.002, le=2000, usual=(0.05, 12)
    )
    discs: Count | None = key("Standard discs of 146 mm, instead of the length", ge=1, le=200)
    factor: Number = key("Threshold: multiple of the CFO", 1.0, gt=0, le=100, usual=(0.7, 2))
    onset_kv: Number | None = key("Disruptive effect: from the CFO by default", ge=0, le=1e6)
    exponent: Number | None = key(
        "Disruptive effect: 1.36 by default, or 1 under a CFO of 300 kV", ge=0.1, le=20
    )
    critical_kv_us: Number | None = key(
        "Disruptive effect: in kV to the exponent, times µs; from the CFO by default", gt=0
    )
    gap_type: Annotated[str, OneOf(LEADER_CONSTANTS)] = key(
        "Leader: whose default constants apply; air-gap serves posts too", "cap-and-pin"
    )
    gradient_kv_per_m: Number | None = key(
        "Leader: E0, for both polarities", ge=1, le=1e4, usual=(300, 1000)
    )
    leader_m2_per_v2_s: Number | None = key(
        "Leader: k, for both polarities", gt=0, le=1e-2, usual=(1e-7, 1e-5)
    )
    streamer_delay: Switch = key("Leader: wait for the streamers to cross first", True)

    @property
    def rated_cfo_kv(self) -> float:
        return self.cfo_kv or CFO_KV_PER_M * (self.length_m or DISC_M * (self.discs or 0))

    @property
    def implied_cfo_kv(self) -> float:
        """The CFO, even of a gap that is described by its disruptive effect alone."""
        return self.rated_cfo_kv or (self.onset_kv or 0.0) / _ONSET_PER_CFO

    @property
    def is_of_distribution(self) -> bool:
        return 0 < self.implied_cfo_kv < DISTRIBUTION_CFO_KV

    @property
    def effect_exponent(self) -> float:
        return self.exponent or (1.0 if self.is_of_distribution else _TRANSMISSION_EXPONENT)

    def with_its_model(self) -> "Insulation":
        """The leader model's constants are for long gaps, so a short one has another default."""
        if not self.is_of_distribution or self.model_fields_set & {"model", *_LEADER_KEYS}:
            return self
        values = dict(self) | {"model": "disruptive-effect"}
        return self.model_construct(self.model_fields_set, **values)

    @property
    def gap_m(self) -> float:
        return self.length_m or DISC_M * (self.discs or 0) or self.rated_cfo_kv / CFO_KV_PER_M

    @property
    def ignores_size(self) -> bool:
        """Whether the model's own constants are all given, so that CFO and length play no part."""
        given = self.onset_kv is not None and self.critical_kv_us is not None
        return self.model == "disruptive-effect" and given

    @property
    def judges_peaks(self) -> bool:
        """Whether one instant's voltage decides, rather than an integral."""
        return self.model in ("threshold", "volt-time")

    def strengths(self) -> tuple[Strength, Strength]:
        """For a wire that is positive, and negative, against the tower."""
        strength = INSULATION_MODELS[self.model].strength
        return strength(self, False), strength(self, True)

    def problems(self, where: str) -> Iterator[Problem]:
        if not (self.rated_cfo_kv or self.ignores_size):
            yield Problem(f"{where}.length_m", "missing", "Give it, discs or cfo_kv.")
        yield from self.size_problems(where)
        own_exponent = self.effect_exponent not in (1, _TRANSMISSION_EXPONENT)
        if self.model == "disruptive-effect" and own_exponent and self.critical_kv_us is None:
            remedy = f"Give it: it has a default only for exponents 1 and {_TRANSMISSION_EXPONENT}."
            yield Problem(f"{where}.critical_kv_us", "missing", remedy)

    def size_problems(self, where: str) -> Iterator[Problem]:
        if self.discs and self.length_m:
            yield Problem(f"{where}.discs", "length_m is given too", "Keep one.", self.discs)

    def overridden_by(self, other: "Insulation") -> "Insulation":
        """A wire's own size replaces both the CFO and the length, since either gives the other."""
        changes = {name: getattr(other, name) for name in other.model_fields_set}
        sizes = ("cfo_kv", "length_m", "discs")
        if changes.keys() & sizes:
            changes = dict.fromkeys(sizes) | changes
        return self.model_copy(update=changes) if changes else self

    def scaled(self, factor: float) -> "Insulation":
        """The same gap in other air: it flashes as before under `factor` times the voltage."""
        if factor == 1:
            return self
        exact = self.strengths()[0] if self.model == "disruptive-effect" else None
        return self.model_copy(
            update={
                "cfo_kv": factor * self.rated_cfo_kv,
                "length_m": factor * self.gap_m,
                "discs": None,
                "onset_kv": exact and factor * exact.onset_kv,
                "critical_kv_us": exact and factor**exact.exponent * exact.critical_kv_us,
                "exponent": exact and exact.exponent,
            }
        )
