"""The answer of `angle`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from keraunic.exposure.cross_section import CrossSection
from keraunic.results.answers import NOT_IN_JSON, Result


@dataclass(frozen=True)
class TerrainAngle:
    """The angles for perfect shielding. They are None where no angle shields."""

    share: float
    mean_height_m: float
    mean_angle_deg: float | None
    offset_m: float | None
    tower_angle_deg: float | None


@dataclass(frozen=True)
class PhaseShielding:
    critical_current_ka: float
    limit_current_ka: float
    shielded: bool


@dataclass(frozen=True, kw_only=True)
class AngleResult(Result):
    """The angles are those of `phase` and `shield`, the pair that is furthest from shielded."""

    phase: str
    shield: str | None
    critical_current_ka: float
    mean_angle_deg: float | None
    offset_m: float | None
    tower_angle_deg: float | None
    by_terrain: Mapping[str, TerrainAngle]
    present_angle_deg: float | None
    limit_current_ka: float
    by_wire: Mapping[str, PhaseShielding]
    unshielded_share: float
    penetration_arc_m: float | None
    shielding_failures_per_100km_yr: float | None
    tolerable_angle_deg: float | None = None
    sections: tuple["AngleResult", ...] = ()
    scene: CrossSection = field(repr=False, compare=False, metadata=NOT_IN_JSON)
