"""Wires: their keys, positions and surge impedances."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import hypot, pi, sin
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from keraunic.arrays import Flags, Floats
from keraunic.errors import Problem
from keraunic.line.insulation import Insulation
from keraunic.schema.tables import Count, Name, Number, OneOf, Table, key

MOST_WIRES = 48
FOOT_M = 0.3048
_PLACES_TO_HIT = ("tower", "midspan", "ground")


def _number_as_name(value: object) -> object:
    return str(value) if type(value) is int else value


def gathered(wire: dict[str, Any]) -> dict[str, Any]:
    """Moves the insulation keys that stand directly in a wire into its own table."""
    own = {name: wire.pop(name) for name in [*wire] if name in Insulation.model_fields}
    if own and isinstance(wire.setdefault("insulation", {}), dict):
        wire["insulation"] = own | wire["insulation"]
    return wire


class Wire(Table):
    """One phase (a conductor or a bundle) or one shield wire."""

    name: Name = key("A name of its own", ...)
    kind: Annotated[str, OneOf(("phase", "shield"))] = key(
        "A shield wire is bonded to every tower", ...
    )
    x_m: Number = key("Distance from the tower's axis", ..., ge=-1e3, le=1e3, usual=(-60, 60))
    height_m: Number = key("Height at the tower, over its base", ..., gt=0, le=400, usual=(4, 150))
    sag_m: Number = key("Sag at midspan", 0.0, ge=0, le=400)
    diameter_mm: Number = key("Diameter of one conductor", ..., ge=0.1, le=1000, usual=(3, 80))
    bundle: Count = key("Conductors in the bundle", 1, ge=1, le=24)
    bundle_spacing_m: Number | None = key(
        "Distance between neighbours in the bundle", gt=0, le=10, usual=(0.1, 1.5)
    )
    circuit: Annotated[Name, BeforeValidator(_number_as_name)] = key("A phase's circuit", "1")
    angle_deg: Number | None = key(
        "A phase's angle; by default 0, -120 and 120 in turn in each circuit", ge=-360, le=360
    )
    dc_kv: Number | None = key(
        "A DC pole's voltage to ground, with its sign, in place of the AC one", ge=-1500, le=1500
    )
    resistance_ohm_per_km: Number | None = key(
        "DC resistance of one conductor; by default aluminium's for a phase, and steel's otherwise",
        ge=1e-4,
        le=100,
        usual=(0.01, 12),
    )
    surge_impedance_ohm: Number | None = key(
        "For closed-form methods; the simulation computes its own", gt=0, le=5000
    )
    insulation: Insulation = key(
        "Insulation keys for this wire alone; they may also stand directly in the wire",
        Insulation.model_construct(),
    )

    @classmethod
    def _as_in_a_file(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return gathered(super()._as_in_a_file(keys))

    @property
    def is_phase(self) -> bool:
        return self.kind == "phase"

    @property
    def is_ac(self) -> bool:
        return self.is_phase and self.dc_kv is None

    def height_along_m(self, share_of_span: Floats) -> Floats:
        """The sagging wire, as a parabola."""
        return self.height_m - 4 * self.sag_m * share_of_span * (1 - share_of_span)

    @property
    def mean_height_m(self) -> float:
        """The mean of a parabola over the span."""
        return self.height_m - 2 / 3 * self.sag_m

    @property
    def _circle_m(self) -> float:
        """The radius of the circle on which a bundle's conductors lie."""
        n = self.bundle
        return 0.0 if n == 1 else (self.bundle_spacing_m or 0.0) / (2 * sin(pi / n))

    @property
    def outer_radius_m(self) -> float:
        return self._circle_m + self.diameter_mm / 2000

    @property
    def equivalent_radius_m(self) -> float:
        """The radius of the one conductor that has the bundle's capacitance."""
        n, r, R = self.bundle, self.diameter_mm / 2000, self._circle_m
        return float((n * r * R ** (n - 1)) ** (1 / n))


def mean_positions_m(wires: Sequence[Wire], slope_rad: float) -> tuple[Floats, Floats]:
    """Along the ground, and at right angles above it."""
    x, y = np.array([(wire.x_m, wire.mean_height_m) for wire in wires]).T
    turned = (x + 1j * y) * np.exp(-1j * slope_rad)
    return turned.real, turned.imag


def surge_impedances_ohm(wires: Sequence[Wire], slope_rad: float = 0.0) -> Floats:
    """Self and mutual impedances at mean height, by images in perfect ground: 60 ln(D / d)."""
    x, h = mean_positions_m(wires, slope_rad)
    d = np.hypot(x[:, None] - x, h[:, None] - h)
    D = np.sqrt(d**2 + 4 * np.outer(h, h))
    np.fill_diagonal(d, [wire.equivalent_radius_m for wire in wires])
    impedances: Floats = 60 * np.log(D / d)
    return impedances


def parallel_impedance_ohm(impedances_ohm: Floats) -> float:
    """The surge impedance of coupled wires tied together; infinite where there are none."""
    return 1 / float(np.linalg.inv(impedances_ohm).sum()) if impedances_ohm.size else np.inf


def coupling_factors(impedances_ohm: Floats, is_shield: Flags) -> Floats:
    """[wire]: the coupling factor, its share of the shield wires' voltage (Pereira, 4.3)."""
    own = impedances_ohm[np.ix_(is_shield, is_shield)]
    factors: Floats = impedances_ohm[:, is_shield] @ np.linalg.inv(own).sum(axis=1)
    return factors


def phase_angles_deg(wires: Sequence[Wire]) -> list[float]:
    """Each wire's angle: its own, or else that of its turn in its circuit."""
    angles = []
    for index, wire in enumerate(wires):
        turn = sum(w.is_ac and w.circuit == wire.circuit for w in wires[:index])
        angles.append((0.0, -120.0, 120.0)[turn % 3] if wire.angle_deg is None else wire.angle_deg)
    return angles


def geometry_problems(wires: Sequence[Wire], slope_rad: float) -> Iterator[Problem]:
    """What makes a set of wires impossible."""
    for wire in wires:
        yield from _own_problems(wire, slope_rad)
    for first, second in combinations(wires, 2):
        where = f"wire.{second.name}"
        if first.name == second.name:
            yield Problem(f"{where}.name", "two wires have this name", "Rename one.", second.name)
        elif touch(first, second):
            cause = f"touches wire {first.name}, at the tower or along the span"
            yield Problem(where, cause, "Check x_m, height_m and sag_m of both.")


def touch(first: Wire, second: Wire) -> bool:
    """At the tower or anywhere along the span."""
    at_tower = first.height_m - second.height_m
    at_midspan = at_tower - first.sag_m + second.sag_m
    vertical = 0.0 if at_tower * at_midspan < 0 else min(abs(at_tower), abs(at_midspan))
    return hypot(first.x_m - second.x_m, vertical) <= first.outer_radius_m + second.outer_radius_m


def _own_problems(wire: Wire, slope_rad: float) -> Iterator[Problem]:
    where = f"wire.{wire.name}"
    if wire.name in _PLACES_TO_HIT:
        cause = "stroke.hits gives this word another meaning"
        yield Problem(f"{where}.name", cause, "Rename the wire.", wire.name)
    if wire.dc_kv and not wire.is_phase:
        remedy = 'A pole, or an insulated return, is of kind "phase".'
        yield Problem(f"{where}.dc_kv", "a shield wire is earthed", remedy, wire.dc_kv)
    spacing_m = wire.bundle_spacing_m
    if wire.bundle > 1 and (spacing_m or 0.0) <= wire.diameter_mm / 1000:
        cause = "missing" if spacing_m is None else "the bundle's conductors touch"
        remedy = "Give the distance between their centres, in metres."
        yield Problem(f"{where}.bundle_spacing_m", cause, remedy, spacing_m)
    room_m = wire.height_m - wire.x_m * np.tan(slope_rad) - wire.outer_radius_m / np.cos(slope_rad)
    if room_m <= 0:
        remedy = "Raise it, or check terrain.slope_deg and the bundle's size."
        yield Problem(f"{where}.height_m", "the wire is not above ground", remedy, wire.height_m)
    elif wire.sag_m >= room_m:
        remedy = f"Make the sag less than {room_m:.3g} m, or raise the wire."
        if FOOT_M * wire.sag_m < room_m:
            remedy += f" If it is in feet, write {FOOT_M * wire.sag_m:.3g}."
        yield Problem(f"{where}.sag_m", "the wire is below ground at midspan", remedy, wire.sag_m)
