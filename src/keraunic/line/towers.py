"""Towers: their keys, and the surge impedance of each shape."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import atan, log, pi, sqrt, tan
from typing import Annotated, Any

from keraunic.errors import Problem
from keraunic.schema.tables import Number, OneOf, Switch, Table, key

POLE_UH_PER_M = 1.0  # Chagas, section II.D, as is the next.
SHORTEST_STORY_LINE_M = 9.0
TOWER_MODELS = {
    "line": "One travelling-wave line",
    "inductance": "A lumped inductance",
    "multistory": "Chagas': between crossarms, 1 µH a metre under 9 m, and otherwise a line",
    "ishii": "Ishii's multistory: each story is a line, damped by a resistor and an inductor",
}


def cone_ohm(height_m: float, base_radius_m: float) -> float:
    """A cone's surge impedance, 60 ln(√2 / sine of its half angle) (Pereira, section 2.5)."""
    h, r = height_m, base_radius_m
    return 30 * log(2 * (h**2 + r**2) / r**2)


def cylinder_ohm(height_m: float, base_radius_m: float) -> float:
    """A cylinder's surge impedance (Pereira, section 2.5)."""
    h, r = height_m, base_radius_m
    return 60 * (log(2 * sqrt(2) * h / r) - 1)


def waist_ohm(
    height_m: float,
    base_radius_m: float,
    waist_radius_m: float,
    top_radius_m: float,
    waist_height_m: float,
) -> float:
    """Two frustums, as the cone of the same height and the same area in outline."""
    h, h1, h2 = height_m, waist_height_m, height_m - waist_height_m
    T = (top_radius_m * h2 + waist_radius_m * h + base_radius_m * h1) / h**2
    return 60 * log(1 / tan(atan(T) / 2))


def ieee_waist_ohm(height_m: float, *dimensions_m: float) -> float:
    """The same cone with the two corrections of IEEE 1243 and IEEE FLASH."""
    return sqrt(pi / 4) * (waist_ohm(height_m, *dimensions_m) - 60 * log(sqrt(2)))


def h_frame_ohm(height_m: float, base_radius_m: float, leg_spacing_m: float) -> float:
    """Two cylinders in parallel: the mean of one leg's own and its mutual impedance."""
    return (cylinder_ohm(height_m, base_radius_m) + cylinder_ohm(height_m, leg_spacing_m)) / 2


@dataclass(frozen=True)
class TowerShape:
    about: str
    impedance_ohm: Callable[..., float]
    dimensions: tuple[str, ...] = ("base_radius_m",)


_WAIST_DIMENSIONS = ("base_radius_m", "waist_radius_m", "top_radius_m", "waist_height_m")
TOWER_SHAPES = {
    "cone": TowerShape("30 ln(2 (h² + r²) / r²)", cone_ohm),
    "cylinder": TowerShape("60 (ln(2√2 h / r) - 1)", cylinder_ohm),
    "waist": TowerShape(
        "60 ln cot(atan(T) / 2), T = (r_top h_above + r_waist h + r_base h_below) / h². IEEE"
        " FLASH's is about a fifth lower: see waist-ieee",
        waist_ohm,
        _WAIST_DIMENSIONS,
    ),
    "waist-ieee": TowerShape(
        "√(π / 4) × 60 (ln cot(atan(T) / 2) - ln √2), with the T of waist, as in IEEE FLASH",
        ieee_waist_ohm,
        _WAIST_DIMENSIONS,
    ),
    "h-frame": TowerShape(
        "Two coupled legs: a cylinder of radius √(r × leg spacing)",
        h_frame_ohm,
        ("base_radius_m", "leg_spacing_m"),
    ),
}


def _dimension(doc: str) -> Any:
    return key(doc, ge=0.01, le=400)


class Tower(Table):
    """The tower, as high as the highest wire. Without this table it is a pole of 1 µH a metre."""

    model: Annotated[str, OneOf(TOWER_MODELS)] = key("The tower's circuit", "line")
    inductance_uh: Number | None = key(
        "Inductance of the whole tower; 1 µH a metre by default", ge=0, le=1e4, usual=(0, 150)
    )
    surge_impedance_ohm: Number | None = key("Surge impedance", ge=1, le=5000, usual=(50, 450))
    shape: Annotated[str, OneOf(TOWER_SHAPES)] | None = key("Gives the surge impedance instead")
    base_radius_m: Number | None = _dimension("Radius at the base; of one leg, for an h-frame")
    waist_radius_m: Number | None = _dimension("Waist: radius at the waist")
    top_radius_m: Number | None = _dimension("Waist: radius at the top")
    waist_height_m: Number | None = _dimension("Waist: its height")
    leg_spacing_m: Number | None = _dimension("H-frame: distance between the legs")
    upper_ohm: Number = key(
        "Ishii: surge impedance above the lowest crossarm", 220.0, ge=1, le=5000, usual=(50, 450)
    )
    lower_ohm: Number = key("Ishii: that below it", 150.0, ge=1, le=5000, usual=(50, 450))
    attenuation: Number = key(
        "Ishii: what a wave's front keeps over the upper part, and again over the lower",
        0.8944,
        ge=0.1,
        le=0.9999,
        usual=(0.7, 1),
    )
    wave_speed_c: Number = key("Wave speed over that of light", 1.0, ge=0.1, le=1)
    crossarms: Switch = key(
        "Each insulator sees the tower's voltage at its wire's height; if false, the top's", True
    )

    def impedance_ohm(self, height_m: float) -> float:
        if self.shape is None:
            return self.surge_impedance_ohm or 0.0
        shape = TOWER_SHAPES[self.shape]
        return shape.impedance_ohm(height_m, *(getattr(self, name) for name in shape.dimensions))

    def total_inductance_uh(self, height_m: float) -> float:
        return POLE_UH_PER_M * height_m if self.inductance_uh is None else self.inductance_uh

    def problems(self, height_m: float) -> Iterator[Problem]:
        if self.model not in ("line", "multistory"):
            return
        where, given_ohm = "tower.surge_impedance_ohm", self.surge_impedance_ohm
        if self.shape is None:
            if given_ohm is None:
                yield Problem(where, "missing", 'Give it, a tower.shape, or model = "inductance".')
            return
        if given_ohm is not None:
            yield Problem(where, "tower.shape is given too", "Keep one of them.", given_ohm)
        for name in TOWER_SHAPES[self.shape].dimensions:
            size_m = getattr(self, name)
            if size_m is None:
                yield Problem(f"tower.{name}", "missing", f"The {self.shape} shape needs it.")
            elif size_m >= height_m:
                remedy = f"Give it in metres, less than the tower's {height_m:g} m."
                yield Problem(f"tower.{name}", "too large for this tower", remedy, size_m)


PLAIN_POLE = Tower.model_construct(_fields_set=set(), model="inductance")
