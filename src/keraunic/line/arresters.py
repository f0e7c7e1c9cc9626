"""Transmission line arresters (TLA): where they hang, their curves and their ratings."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from keraunic.arrays import Floats
from keraunic.errors import Problem
from keraunic.line.placing import Placed
from keraunic.schema.tables import Number, key, mistake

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


class Arrester(Placed):
    """Gapless arresters across the insulators of some wires, at some towers."""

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
        """The residual voltage at a current. The last slope goes on."""
        ka, kv = self.points().T
        beyond_kv = max(current_ka - ka[-1], 0.0) * (kv[-1] - kv[-2]) / (ka[-1] - ka[-2])
        return float(np.interp(current_ka, ka, kv) + beyond_kv)

    def problems(self, where: str, line_towers: int | None) -> Iterator[Problem]:
        if self.curve_ka_kv is None and self.rated_kv is None:
            yield Problem(f"{where}.curve_ka_kv", "missing", "Give it, or rated_kv.")
        yield from super().problems(where, line_towers)
