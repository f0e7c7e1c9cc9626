"""Footings and the soil around them."""

from math import inf, pi
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from keraunic.arrays import Floats
from keraunic.schema import BY_FORM, MANY, ONE, Number, Table, adds_up, key, mistake

_Ohms = Annotated[Number, Field(ge=0, le=1e5)]
_Rows = tuple[tuple[_Ohms, Annotated[Number, Field(ge=0)]], ...]


def _columns_as_rows(value: object) -> object:
    if not isinstance(value, dict):
        return value
    ohms, shares = value.get("ohms"), value.get("shares")
    if len(value) == 2 and type(ohms) is type(shares) is list and len(ohms) == len(shares):
        return list(zip(ohms, shares, strict=True))
    raise mistake("not a histogram", "Write rows of [ohms, share], as in [[10, 0.7], [40, 0.3]].")


def _whole(rows: _Rows) -> _Rows:
    total = sum(share for _, share in rows)
    if not adds_up(total):
        remedy = "Write rows of [ohms, share], with shares that add up to 1 or to 100."
        raise mistake(f"the shares add up to {total:g}", remedy)
    return rows


_Histogram = Annotated[
    _Rows, Field(max_length=10_000), AfterValidator(_whole), BeforeValidator(_columns_as_rows)
]


class Footing(Table):
    """The earthing of each tower."""

    resistance_ohm: (
        Annotated[Annotated[_Ohms, ONE] | Annotated[_Histogram, MANY], BY_FORM] | None
    ) = key("Low-current resistance: a number, or rows of [ohms, share]", usual=(0.5, 1000))
    ionisation_kv_per_m: Number | None = key(
        "The soil's breakdown gradient; without it, no ionisation", ge=1, le=1e5, usual=(100, 2000)
    )

    def histogram(self) -> tuple[Floats, Floats]:
        """Resistances in rising order, and their shares, which add up to 1."""
        given = self.resistance_ohm
        rows = given if isinstance(given, tuple) else ((given or 0.0, 1.0),)
        ohms, shares = np.array(sorted(row for row in rows if row[1] > 0)).T
        return ohms, shares / shares.sum()

    @property
    def mean_ohm(self) -> float:
        return float(np.dot(*self.histogram()))

    def quantile_ohm(self, probability: Floats) -> Floats:
        ohms, shares = self.histogram()
        return ohms[np.searchsorted(shares.cumsum()[:-1], probability, side="right")]

    def ionisation_kv_ohm(self, resistivity_ohm_m: float | None) -> float:
        """Ig R0², which is ρ E0 / 2π, for R = R0 / √(1 + I / Ig). Infinite for no ionisation."""
        E0, rho = self.ionisation_kv_per_m, resistivity_ohm_m
        return rho * E0 / (2 * pi) if E0 and rho else inf


class Soil(Table):
    """The soil."""

    resistivity_ohm_m: Number | None = key(
        "Resistivity, which ionisation needs; 0 is perfect ground", ge=0, le=1e6, usual=(5, 2e4)
    )
