"""The ground under the line."""

from dataclasses import dataclass
from math import radians
from typing import Annotated

from pydantic import AfterValidator, Field

from keraunic.line.wires import Wire
from keraunic.schema.tables import Number, OneOf, Table, adds_up, key, mistake


@dataclass(frozen=True)
class TerrainClass:
    """A phase's mean height, from its height at the tower and its sag (Pereira, Table 3.1-1)."""

    about: str
    per_height: float
    per_sag: float = 0.0

    def lift_m(self, phase: Wire) -> float:
        """How much higher the line stands over the ground, on average, than on a plain."""
        return self.per_height * phase.height_m - self.per_sag * phase.sag_m - phase.mean_height_m


TERRAIN_CLASSES = {
    "flat": TerrainClass(
        "P1: a phase's mean height is y - 2 sag / 3, y being at the tower", 1, 2 / 3
    ),
    "gentle": TerrainClass("P2: y - sag / 3", 1, 1 / 3),
    "rolling": TerrainClass("P3: y", 1),
    "hilly": TerrainClass("P4: 1.25 y", 1.25),
    "steep": TerrainClass("P5: 1.5 y", 1.5),
    "rugged": TerrainClass("P6: 1.75 y", 1.75),
    "mountain": TerrainClass("P7: 2 y", 2),
}


def _whole(shares: dict[str, float]) -> dict[str, float]:
    if not adds_up(total := sum(shares.values())):
        raise mistake(f"the shares add up to {total:g}", "Make them add up to 1 or 100.")
    return shares


_Shares = dict[Annotated[str, OneOf(TERRAIN_CLASSES)], Annotated[Number, Field(ge=0)]]


class Terrain(Table):
    """The ground under the line. Shares and extra height change its exposure, not its circuit."""

    shares: Annotated[_Shares, AfterValidator(_whole)] = key(
        "Share of the line in each class, as in { flat = 0.7, hilly = 0.3 }", {"flat": 1.0}
    )
    extra_height_m: Number = key(
        "The wires stand this much higher over the ground, as across a valley", 0.0, ge=0, le=400
    )
    slope_deg: Number = key(
        "Slope across the line, through the tower's base; positive rises toward +x",
        0.0,
        ge=-75,
        le=75,
        usual=(-45, 45),
    )

    @property
    def slope_rad(self) -> float:
        return radians(self.slope_deg)

    @property
    def mix(self) -> dict[str, float]:
        """The classes that the line crosses, with shares that add up to 1."""
        whole = sum(self.shares.values())
        return {name: share / whole for name, share in self.shares.items() if share}

    def lift_m(self, name: str, phase: Wire) -> float:
        return TERRAIN_CLASSES[name].lift_m(phase) + self.extra_height_m

    def mean_lift_m(self, phase: Wire) -> float:
        return sum(share * self.lift_m(name, phase) for name, share in self.mix.items())
