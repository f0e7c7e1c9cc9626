"""Line arresters: where they hang, their curves and their ratings."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from keraunic.arrays import Flags, Floats, Ints
from keraunic.errors import Problem
from keraunic.line.route import MOST_TOWERS
from keraunic.schema import Count, Name, Number, Table, key, mistake

MOST_POINTS = 40
# Assumed, as typical of gapless metal-oxide line arresters: kA, and kV over the rated voltage.
TYPICAL_CURVE = ((0, 1.8), (0.5, 2.05), (2, 2.25), (10, 2.6), (40, 3.25))
TYPICAL_KJ_PER_KV = 5.0

_Points = tuple[tuple[Annotated[Number, Field(ge=0, le=1e4)], Annotated[Number, Field(ge=0)]], ...]


def _rising(points: _Points) -> _Points:
    remedy = "Write rows of [kA, kV] in rising order, as in [[1, 290], [10, 330]]."
    if len(points) < 2:
        raise mistake("needs two points or more", remedy)
    for (last_ka, last_kv), (ka, kv) in pairwise(points):
        if ka <= last_ka:
            raise mistake(f"the current does not rise from {last_ka:g} to {ka:g} kA", remedy)
        if kv < last_kv:
            raise mistake(f"the curve falls from {last_kv:g} to {kv:g} kV at {ka:g} kA", remedy)
    if points[-1][1] == 0:
        raise mistake("holds no voltage at all", remedy)
    return points


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Arrester(Table):
    """Gapless arresters across the insulators of some wires, at some towers."""

    name: Name | None = key("A name, by which a `set` can change these")
    wires: Annotated[tuple[Name, ...], BeforeValidator(_as_list)] = key(
        "The phases that have them", ..., min_length=1
    )
    every: Count = key("At every n-th tower, counting from `first`", 1, ge=1, le=50)
    first: Count = key("The first tower that has them", 1, ge=1, le=MOST_TOWERS)
    towers: tuple[Annotated[Count, Field(ge=1)], ...] | None = key(
        "On a finite line, a list of towers instead", min_length=1
    )
    curve_ka_kv: (
        Annotated[_Points, Field(max_length=MOST_POINTS), AfterValidator(_rising)] | None
    ) = key("Residual voltage: rows of [kA, kV]. The first and last slopes go on")
    rated_kv: Number | None = key(
        "Rated voltage, rms; it gives a typical curve and energy rating", ge=0.1, le=2000
    )
    energy_kj: Number | None = key(
        f"Energy rating; {TYPICAL_KJ_PER_KV:g} kJ for each kV of rated_kv by default", gt=0, le=1e6
    )

    @property
    def rating_kj(self) -> float | None:
        return self.energy_kj or (self.rated_kv and TYPICAL_KJ_PER_KV * self.rated_kv)

    def points(self) -> Floats:
        """Rows of kA and kV, from the knee: under its voltage no current flows."""
        if self.curve_ka_kv is None:
            return np.array([(ka, each * (self.rated_kv or 0.0)) for ka, each in TYPICAL_CURVE])
        (i0, v0), (i1, v1), *_ = self.curve_ka_kv
        knee = [(0.0, max(v0 - i0 * (v1 - v0) / (i1 - i0), 0.0))] if i0 > 0 else []
        return np.array([*knee, *self.curve_ka_kv])

    def voltage_kv(self, current_ka: float) -> float:
        ka, kv = self.points().T
        beyond_kv = max(current_ka - ka[-1], 0.0) * (kv[-1] - kv[-2]) / (ka[-1] - ka[-2])
        return float(np.interp(current_ka, ka, kv) + beyond_kv)

    def is_at(self, tower_numbers: Ints, *, endless: bool) -> Flags:
        """On an endless line the pattern goes on before `first` too."""
        if self.towers:
            return np.isin(tower_numbers, self.towers)
        in_turn: Flags = (tower_numbers - self.first) % self.every == 0
        return in_turn & (endless | (tower_numbers >= self.first))

    def problems(self, where: str, line_towers: int | None) -> Iterator[Problem]:
        if self.curve_ka_kv is None and self.rated_kv is None:
            yield Problem(f"{where}.curve_ka_kv", "missing", "Give it, or rated_kv.")
        if self.towers and (self.gives("every") or self.gives("first")):
            yield Problem(f"{where}.towers", "every or first is given too", "Keep one way.")
        if self.towers and not line_towers:
            remedy = "Give line.towers, or use every."
            yield Problem(f"{where}.towers", "an endless line has no numbered towers", remedy)
        last = max(self.towers or [self.first])
        if line_towers and last > line_towers:
            name, remedy = "towers" if self.towers else "first", f"The line has {line_towers}."
            yield Problem(f"{where}.{name}", "no such tower", remedy, last)
