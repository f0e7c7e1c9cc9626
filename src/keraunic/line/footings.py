"""Footings and the soil around them."""

from collections.abc import Iterator
from math import inf, pi, sqrt
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from keraunic.arrays import Floats
from keraunic.errors import Problem
from keraunic.lightning.currents import IEEE_1410_FRONT
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.line import electrodes
from keraunic.schema.tables import (
    MANY,
    ONE,
    Count,
    Name,
    Number,
    OneOf,
    Table,
    adds_up,
    key,
    mistake,
)

MOST_FOOTING_OHM = 1e5
MOST_MEASUREMENTS = 100_000
ASSUMED_RESISTIVITY_OHM_M = 100.0
UNREAD = "has not been read"
ROD_KEYS = ("rods", "rod_length_m", "rod_spacing_m")
COUNTERPOISE_KEYS = ("counterpoises", "counterpoise_length_m", "counterpoise_depth_m")
_SHORTEST_M = 2.0
_ROD_RADIUS_M, _COUNTERPOISE_RADIUS_M = 0.008, 0.005  # They count only in a logarithm.

_OF_FILES = {"file", "column", "sheet"}
_Ohms = Annotated[Number, Field(ge=0, le=MOST_FOOTING_OHM)]
_Rows = tuple[tuple[_Ohms, Annotated[Number, Field(ge=0)]], ...]


def _columns_as_rows(value: object) -> object:
    if not isinstance(value, dict):
        return value
    ohms, shares = value.get("ohms"), value.get("shares")
    if len(value) == 2 and type(ohms) is type(shares) is list and len(ohms) == len(shares):
        return list(zip(ohms, shares, strict=True))
    remedy = 'Write rows of [ohms, share], as in [[10, 0.7], [40, 0.3]], or { file = "..." }.'
    raise mistake("not a histogram", remedy)


def _whole(rows: _Rows) -> _Rows:
    total = sum(share for _, share in rows)
    if not adds_up(total):
        remedy = "Write rows of [ohms, share], with shares that add up to 1 or to 100."
        raise mistake(f"the shares add up to {total:g}", remedy)
    return rows


_Histogram = Annotated[
    _Rows, Field(max_length=10_000), AfterValidator(_whole), BeforeValidator(_columns_as_rows)
]


class Measured(Table):
    """Measured resistances, one in each row of a table."""

    file: Annotated[str, Field(strict=True)] = key("A CSV or xlsx file, beside the line file", ...)
    column: Name | None = key("Its heading; needed if several could be meant")
    sheet: Name | None = key("The workbook's sheet; needed if several could be meant")
    ohms: tuple[_Ohms, ...] = key(
        "Filled in from the file when it is read", (), max_length=MOST_MEASUREMENTS
    )


def _form(value: object) -> str:
    if isinstance(value, Measured) or (isinstance(value, dict) and value.keys() & _OF_FILES):
        return "<table>"
    return "<many>" if isinstance(value, dict | list | tuple) else "<one>"


_Resistance = Annotated[
    Annotated[_Ohms, ONE] | Annotated[_Histogram, MANY] | Annotated[Measured, Tag("<table>")],
    Discriminator(_form),
]


class Transient(NamedTuple):
    """A step of current meets R + (initial - R) exp(-t / lag). A lag of 0 is a plain resistance."""

    initial_ohm: float = 0.0
    lag_us: float = 0.0

    def equivalent_ohm(self, resistance_ohm: Floats, front_us: Floats) -> Floats:
        """The equivalent resistance: that impedance's mean over the front (Pereira, 4.1)."""
        R, x = resistance_ohm, self.lag_us / front_us
        return R + (self.initial_ohm - R) * x * -np.expm1(-1 / x) if self.lag_us else R


class Footing(Table):
    """The earthing of each tower: its resistance, or the rods and counterpoises that give it."""

    resistance_ohm: _Resistance | None = key(
        "Low-current resistance: a number, rows of [ohms, share], or { file, column }",
        usual=(0.5, 1000),
    )
    rods: Count = key("Driven rods, evenly on a circle", 0, ge=0, le=100)
    rod_length_m: Number | None = key("Length of each rod", ge=0.3, le=200, usual=(1, 30))
    rod_spacing_m: Number | None = key(
        "Distance between neighbouring rods; twice their length by default", ge=0.1, le=500
    )
    counterpoises: Count = key("Buried wires, leaving the tower at even angles", 0, ge=0, le=24)
    counterpoise_length_m: Number | None = key(
        "Length of each", ge=_SHORTEST_M, le=2000, usual=(5, 150)
    )
    counterpoise_depth_m: Number = key("Their depth", 0.5, ge=0.05, le=2)
    counterpoise_ohm: Number = key(
        "Surge impedance of one", 150.0, ge=10, le=1000, usual=(100, 250)
    )
    counterpoise_model: Annotated[str, OneOf(("transient", "equivalent"))] = key(
        "Their impedance as it changes in time, or its mean over each stroke's front", "transient"
    )
    every: Count = key(
        "Only every n-th pole, from the first, has this earth for its shield wires and neutrals",
        1,
        ge=1,
        le=50,
    )
    unearthed_ohm: Number = key(
        "The other poles' own resistance to ground", MOST_FOOTING_OHM, ge=1, le=MOST_FOOTING_OHM
    )
    ionisation_kv_per_m: Number | None = key(
        "The soil's breakdown gradient; without it, no ionisation", ge=1, le=1e5, usual=(100, 2000)
    )

    @property
    def is_sampled(self) -> bool:
        return isinstance(self.resistance_ohm, tuple | Measured)

    @property
    def spacing_m(self) -> float:
        return self.rod_spacing_m or 2 * (self.rod_length_m or 0.0)

    def _rods_ohm(self, rho: float) -> float:
        if not (self.rods and self.rod_length_m):
            return inf
        return electrodes.rods_ohm(rho, self.rods, self.rod_length_m, _ROD_RADIUS_M, self.spacing_m)

    def useful_length_m(self, resistivity_ohm_m: float | None) -> float:
        """A surge leaks out of a counterpoise before it gets farther than Gupta's 1.4 √(ρ T)."""
        rho = resistivity_ohm_m
        reached_m = max(1.4 * sqrt(rho * IEEE_1410_FRONT.median), _SHORTEST_M) if rho else inf
        return min(self.counterpoise_length_m or 0.0, reached_m)

    def electrodes_ohm(self, resistivity_ohm_m: float) -> float:
        """The resistance of the rods and counterpoises together."""
        n, depth = self.counterpoises, self.counterpoise_depth_m
        L = self.useful_length_m(resistivity_ohm_m)
        if not (n and L):
            return resistivity_ohm_m * self._rods_ohm(1.0)
        per_rho = electrodes.counterpoises_ohm(1.0, n, L, _COUNTERPOISE_RADIUS_M, depth)
        if self.rods and self.rod_length_m:
            rods = self.rods, self.rod_length_m, self.spacing_m
            between = electrodes.mutual_ohm(1.0, rods, (n, L, depth))
            per_rho = electrodes.joined_ohm(per_rho, self._rods_ohm(1.0), between)
        return resistivity_ohm_m * per_rho

    def transient(self, resistivity_ohm_m: float | None) -> Transient:
        """The counterpoises' impedance in time (Pereira, 2.4; t in metres). Rods act at once."""
        if not (self.counterpoises and self.counterpoise_length_m):
            return Transient()
        rods_siemens = 1 / self._rods_ohm(resistivity_ohm_m) if resistivity_ohm_m else 0.0
        initial_ohm = 1 / (self.counterpoises / self.counterpoise_ohm + rods_siemens)
        return Transient(initial_ohm, 2 * self.useful_length_m(resistivity_ohm_m) / LIGHT_M_PER_US)

    def histogram(self) -> tuple[Floats, Floats]:
        """Resistances in rising order, and their shares, which add up to 1."""
        given = self.resistance_ohm
        if isinstance(given, Measured):
            ohms, counts = np.unique(given.ohms or [0.0], return_counts=True)
            return ohms, counts / counts.sum()
        rows = given if isinstance(given, tuple) else ((given or 0.0, 1.0),)
        ohms, shares = np.array(sorted(row for row in rows if row[1] > 0)).T
        return ohms, shares / shares.sum()

    @property
    def mean_ohm(self) -> float:
        return float(np.dot(*self.histogram()))

    def ionisation_kv_ohm(self, resistivity_ohm_m: float | None) -> float:
        """Ig R0², which is ρ E0 / 2π, for R = R0 / √(1 + I / Ig). Infinite for no ionisation."""
        E0, rho = self.ionisation_kv_per_m, resistivity_ohm_m
        return rho * E0 / (2 * pi) if E0 and rho else inf

    def problems(self, resistivity_ohm_m: float | None) -> Iterator[Problem]:
        given, rho = self.resistance_ohm, resistivity_ohm_m
        for count, length, _ in (ROD_KEYS, COUNTERPOISE_KEYS):
            if getattr(self, count) and not getattr(self, length):
                yield Problem(f"footing.{length}", "missing", f"The {count} need it.")
            elif getattr(self, length) and not self.gives(count):
                yield Problem(f"footing.{count}", "missing", f"Say how many, or remove {length}.")
        if given is None and not (self.rods or self.counterpoises):
            remedy = "Give the resistance of a tower's earth, or its rods or counterpoises."
            yield Problem("footing.resistance_ohm", "missing", remedy)
        elif given is None and rho is None:
            yield Problem("soil.resistivity_ohm_m", "missing", "The footing's electrodes need it.")
        if isinstance(given, Measured) and not given.ohms:
            remedy = "Name it in a line file, or in the overrides of `load`."
            yield Problem("footing.resistance_ohm.file", UNREAD, remedy, given.file)
        if self.ionisation_kv_per_m and not rho:
            cause = "missing" if rho is None else "perfect ground cannot ionise"
            remedy = "Give the soil's resistivity, or remove footing.ionisation_kv_per_m."
            yield Problem("soil.resistivity_ohm_m", cause, remedy, rho)


class Soil(Table):
    """The soil."""

    resistivity_ohm_m: Number | None = key(
        "Resistivity, for ionisation, electrodes and losses; 0 is perfect ground",
        ge=0,
        le=1e6,
        usual=(5, 2e4),
    )
    permittivity: Number = key("Relative permittivity", 10.0, ge=1, le=100)
