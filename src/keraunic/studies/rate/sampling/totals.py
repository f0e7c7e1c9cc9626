"""From each kind of stroke's sums to a line's rates, none of which passes the flashes behind it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate, at_most, scaled
from keraunic.studies.rate.estimates import combined
from keraunic.studies.rate.findings import Findings, with_left_out
from keraunic.studies.rate.sampling.designs import has_subsequent_strokes
from keraunic.studies.rate.sampling.sampler import (
    AT_TOWER,
    IN_SPAN,
    OUTAGE,
    RARE_CURRENT,
    SEVERAL_CIRCUITS,
)
from keraunic.studies.rate.trials.strokes import STROKES, StrokeKind
from keraunic.studies.rate.trials.subsequent import HAS_RANK

# Each mechanism's strokes (by what they hit), and its column in their tallies.
MECHANISM_COLUMNS = {
    "shielding_failure": ("phase", OUTAGE),
    "backflash": ("shield", AT_TOWER),
    "midspan": ("shield", IN_SPAN),
    "induced": ("ground", OUTAGE),
}
_ROUNDING = 1e-5  # Or a sum in single precision might pass the flashes in its last digits.


class Sums(NamedTuple):
    """Of one kind of stroke. `strokes` is how many fall in nature, in the estimates' unit."""

    estimate: Callable[[int], Estimate]
    strokes: float


class _FlashLimit:
    """Those of one polarity to one target. Each trips the line once at most, by whichever stroke.

    Where nearly all do, weighted strokes may add up to more. All their parts then shrink alike.
    """

    def __init__(self, kinds: Mapping[StrokeKind, Sums]) -> None:
        self.kinds = kinds
        flashes = max(
            each.strokes / (HAS_RANK.sum() if kind.stroke == "subsequent" else 1)
            for kind, each in kinds.items()
        )
        self._most = float(flashes) * (1 - _ROUNDING)
        outages = combined(each.estimate(OUTAGE) for each in kinds.values())
        self.factor = self._most / outages.value if outages.value > self._most else 1.0

    def estimate(self, column: int, among: Sequence[StrokeKind]) -> Estimate:
        only_later = all(kind.stroke == "subsequent" for kind in among)
        found = scaled(combined(self.kinds[kind].estimate(column) for kind in among), self.factor)
        return at_most(found, self._most * float(HAS_RANK[0] if only_later else 1))


class Totals:
    def __init__(self, kinds: Mapping[StrokeKind, Sums]) -> None:
        groups: dict[tuple[str, float], dict[StrokeKind, Sums]] = defaultdict(dict)
        for kind, each in kinds.items():
            groups[kind.target, kind.sign][kind] = each
        self._groups = {key: _FlashLimit(each) for key, each in groups.items()}

    def factor(self, kind: StrokeKind) -> float:
        """By which its sums have shrunk."""
        return self._groups[kind.target, kind.sign].factor

    def estimate(self, column: int, **traits: str) -> Estimate:
        """Exactly zero only where the geometry lets no stroke reach the wires concerned."""
        return combined(
            each.estimate(column, among)
            for each in self._groups.values()
            if (among := [kind for kind in each.kinds if kind._replace(**traits) == kind])
        )

    def findings(
        self,
        case: LineCase,
        mechanisms: Sequence[str],
        columns: tuple[Mapping[str, int], Mapping[str, int]],
        flashes: Mapping[str, float],
        left_out: Mapping[str, float],
    ) -> Findings:
        """`columns` are the wires' and the circuits'."""
        total, share = self.estimate(OUTAGE), case.lightning.positive_share

        def part(column: int, **traits: str) -> Estimate:
            return at_most(self.estimate(column, **traits), total.high)

        def of_mechanism(name: str) -> Estimate:
            target, column = MECHANISM_COLUMNS[name]
            may_happen = name != "midspan" or case.midspan.flashover
            return part(column, target=target if may_happen else "")

        wires, circuits = ({name: part(k) for name, k in each.items()} for each in columns)
        has = share < 1, has_subsequent_strokes(case), share > 0
        found = Findings(
            total=total,
            by_mechanism={name: of_mechanism(name) for name in mechanisms},
            by_wire=wires,
            by_circuit=circuits,
            by_stroke={
                name: part(OUTAGE, stroke=name)
                for name, is_there in zip(STROKES, has, strict=True)
                if is_there
            },
            flashes=flashes,
            several_circuits=part(SEVERAL_CIRCUITS) if len(circuits) > 1 else None,
            from_rare_currents=part(RARE_CURRENT).value,
            from_span_gaps=part(IN_SPAN).value,
        )
        return with_left_out(found, left_out)
