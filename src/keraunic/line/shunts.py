"""Lumped resistors and capacitors from a phase to its pole."""

from collections.abc import Iterator

from keraunic.errors import Problem
from keraunic.line.placing import Placed
from keraunic.schema.tables import Number, key


class Shunt(Placed):
    """A resistor and a capacitor across an insulator, as a transformer is to a surge."""

    resistance_ohm: Number | None = key("Its resistance to a surge", ge=0.1, le=1e9)
    capacitance_nf: Number | None = key(
        "Its capacitance; about 0.5 to 2 for a distribution transformer", gt=0, le=1e5
    )

    def problems(self, where: str, line_towers: int | None) -> Iterator[Problem]:
        if self.resistance_ohm is None and self.capacitance_nf is None:
            yield Problem(f"{where}.capacitance_nf", "missing", "Give it, resistance_ohm or both.")
        yield from super().problems(where, line_towers)
