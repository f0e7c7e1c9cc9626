"""How the line runs: its voltage, spans and ends."""

from math import sqrt
from typing import Annotated

from keraunic.line.tower_table import TowerFile
from keraunic.schema.tables import Count, Number, OneOf, Switch, Table, key

MOST_TOWERS = 20_000
LOSSES = {
    "none": "Waves cross a span unchanged",
    "frequency-dependent": "Skin effect, and Sunde's impedance of the ground, mode by mode",
    "exponential": "Waves keep their shape and shrink as they go (Pereira, section 2.6)",
}


class Line(Table):
    """The line as a whole."""

    voltage_kv: Number = key("Line to line, rms; 0 leaves it out", 0.0, needed=True, ge=0, le=2000)
    span_m: Number = key(
        "Distance between towers", 0.0, needed=True, ge=5, le=10_000, usual=(20, 1500)
    )
    length_km: Number | None = key("Turns the rate into outages a year", gt=0, le=1e5)
    towers: Count | None = key(
        "A finite line of this many towers; otherwise endless", ge=2, le=MOST_TOWERS
    )
    tower_table: TowerFile | None = key("A CSV or xlsx file with a row for each tower of the line")
    ends: Annotated[str, OneOf(("matched", "open"))] = key(
        "What lies beyond a finite line's end towers", "matched"
    )
    losses: Annotated[str, OneOf(LOSSES)] = key("Losses in the wires and the ground", "none")
    attenuation_per_km: Number | None = key(
        "Exponential losses: a wave falls as exp(-this × km); R / 2Z at 100 kHz by default",
        ge=0,
        le=10,
        usual=(0.001, 0.5),
    )
    corona: Switch = key("Corona widens a struck shield wire, and raises its coupling", True)

    @property
    def crest_kv(self) -> float:
        """The crest of the voltage from phase to ground."""
        return self.voltage_kv * sqrt(2 / 3)

    @property
    def has_open_ends(self) -> bool:
        return self.towers is not None and self.ends == "open"

    @property
    def has_end_resistors(self) -> bool:
        """A matched end is the lossless surge impedances, which only these spans can tell from more
        of the line."""
        return bool(self.towers) and self.ends == "matched" and self.losses == "frequency-dependent"

    @property
    def has_ends(self) -> bool:
        return self.has_open_ends or self.has_end_resistors

    @property
    def known_length_km(self) -> float | None:
        spans = self.towers - 1 if self.towers else 0
        given_km = None if self.tower_table else self.length_km
        return given_km or spans * self.span_m / 1000 or None
