"""A line between two sources, and the relays at its ends, as a pilot file describes them."""

from typing import Annotated

from pydantic import AfterValidator

from keraunic.schema.tables import Number, Table, key, mistake


def _impedance(pair: tuple[float, ...]) -> tuple[float, ...]:
    if len(pair) != 2 or not (0 <= pair[0] <= 1e9 and 1e-6 <= pair[1] <= 1e9):
        raise mistake(
            "not a usable impedance", "Write [R, X] in primary ohms, with R ≥ 0 and X > 0."
        )
    return pair


Impedance = Annotated[tuple[Number, ...], AfterValidator(_impedance)]


class Terminal(Table):
    """The source behind one end. Its other keys replace the network's for that end."""

    z1_ohm: Impedance = key("Positive sequence, [R, X], primary", ...)
    z0_ohm: Impedance = key("Zero sequence, [R, X], primary", ...)
    ct_ratio: Number | None = key("This end's own", ge=0.01, le=1e5)
    zone1_reach: Number | None = key("This end's own", gt=0, lt=1)
    zone1_resistance_ohm: Number | None = key("This end's own", gt=0, le=1e4)
    zone2_pickup_a: Number | None = key("This end's own", ge=1e-3, le=1e3)


class TwoSourceSystem(Table):
    """The regions are computed from it, for faults of one phase to ground."""

    voltage_kv: Number = key("Line to line", ..., gt=0, le=2000, usual=(10, 1200))
    z1_ohm: Impedance = key("The line's positive sequence, [R, X], primary", ...)
    z0_ohm: Impedance = key("The line's zero sequence, [R, X], primary", ...)
    ct_ratio: Number = key("As one number: 1200/5 is 240", ..., ge=0.01, le=1e5, usual=(10, 6000))
    vt_ratio: Number = key("As one number: 230 kV/115 V is 2000", ..., ge=0.01, le=1e5)
    zone1_reach: Number = key("As a share of the line", 0.6, gt=0, lt=1, usual=(0.4, 0.92))
    zone1_resistance_ohm: Number = key(
        "The most fault resistance that zone 1 sees on a radial line, secondary", 50, gt=0, le=1e4
    )
    zone2_pickup_a: Number = key(
        "Of residual current, secondary", 0.5, ge=1e-3, le=1e3, usual=(0.03, 5)
    )
    local: Terminal = key("The end at distance 0", ...)
    remote: Terminal = key("The other end", ...)

    def setting(self, end: Terminal, name: str) -> float:
        return float(getattr(end, name) or getattr(self, name))

    @property
    def secondary_per_primary_ohm(self) -> float:
        return self.ct_ratio / self.vt_ratio
