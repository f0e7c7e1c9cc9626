"""One tower as it stands, with its own wires, insulation, footing and arresters."""

from dataclasses import dataclass
from functools import cached_property

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.line.wires import surge_impedances_ohm


@dataclass(frozen=True, eq=False)
class Structure:
    """A tower as it stands. All of its case's arresters and shunts hang on it."""

    case: LineCase
    is_earthed: bool

    @cached_property
    def footings(self) -> tuple[Floats, Floats]:
        return self.case.footings.histogram()

    @property
    def footing_varies(self) -> bool:
        """From one stroke to the next."""
        footing = self.case.footing
        by_front = footing.counterpoises and footing.counterpoise_model == "equivalent"
        return bool(by_front) or len(self.footings[0]) > 1

    @property
    def protected_share(self) -> float:
        """Of its phases, those with arresters."""
        return sum(len(each.wires) for each in self.case.arrester) / len(self.case.phases)

    @cached_property
    def surge_ohm(self) -> Floats:
        return surge_impedances_ohm(self.case.wire, self.case.terrain.slope_rad)

    @cached_property
    def least_cfo_kv(self) -> float:
        return min(self.case.insulation_of(wire).implied_cfo_kv for wire in self.case.phases)


def wire_kinds(case: LineCase) -> tuple[tuple[str, str], ...]:
    return tuple((wire.name, wire.kind) for wire in case.wire)
