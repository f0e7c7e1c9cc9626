"""From each kind of stroke's sums to a line's rates, none of which passes the flashes behind it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from keraunic.intervals import Estimate, at_most, scaled
from keraunic.studies.rate.estimates import combined
from keraunic.studies.rate.findings import Findings, with_left_out
from keraunic.studies.rate.sampling.layouts import Layout
from keraunic.studies.rate.sampling.populations import has_subsequent_strokes
from keraunic.studies.rate.sampling.tally import (
    IN_SPAN,
    MECHANISM_COLUMNS,
    OUTAGE,
    RARE_CURRENT,
    SEVERAL_CIRCUITS,
    TallyColumns,
    TallyRates,
)
from keraunic.studies.rate.trials.strokes import STROKES, StrokeKind
from keraunic.studies.rate.trials.subsequent import HAS_RANK

_ROUNDING = 1e-5  # Or a sum in single precision might pass the flashes in its last digits.


class _FlashLimit:
    """Those of one polarity to one target. Each trips the line once at most, by whichever stroke.

    Where nearly all do, weighted strokes may add up to more. All their parts then shrink alike.
    """

    def __init__(self, parts: Sequence[tuple[StrokeKind, TallyRates]]) -> None:
        flashes = max(
            each.in_nature / (HAS_RANK.sum() if kind.stroke == "subsequent" else 1)
            for kind, each in parts
        )
        self._parts, self._most = parts, float(flashes) * (1 - _ROUNDING)
        outages = sum(each.estimate(OUTAGE).value for _, each in parts)
        self.factor = self._most / outages if outages > self._most else 1.0

    def estimate(self, column: int, traits: Mapping[str, str]) -> Estimate:
        among = [(kind, each) for kind, each in self._parts if kind._replace(**traits) == kind]
        only_later = all(kind.stroke == "subsequent" for kind, _ in among)
        found = scaled(combined(each.estimate(column) for _, each in among), self.factor)
        return at_most(found, self._most * float(HAS_RANK[0] if only_later else 1))


class Totals:
    def __init__(self, parts: Iterable[tuple[StrokeKind, TallyRates]]) -> None:
        groups: dict[tuple[str, float], list[tuple[StrokeKind, TallyRates]]] = defaultdict(list)
        for kind, each in parts:
            groups[kind.target, kind.sign].append((kind, each))
        self._groups = {key: _FlashLimit(each) for key, each in groups.items()}

    def factor(self, kind: StrokeKind) -> float:
        """By which its sums have shrunk."""
        return self._groups[kind.target, kind.sign].factor

    def estimate(self, column: int, **traits: str) -> Estimate:
        """Exactly zero only where the geometry lets no stroke reach the wires concerned."""
        return combined(each.estimate(column, traits) for each in self._groups.values())

    def findings(
        self,
        layout: Layout,
        columns: TallyColumns,
        flashes: Mapping[str, float],
        left_out: Mapping[str, float],
    ) -> Findings:
        case, total = layout.case, self.estimate(OUTAGE)
        share = case.lightning.positive_share

        def part(column: int, **traits: str) -> Estimate:
            return at_most(self.estimate(column, **traits), total.high)

        def of_mechanism(name: str) -> Estimate:
            target, column = MECHANISM_COLUMNS[name]
            may_happen = name != "midspan" or any(each.midspan.flashover for each in layout.cases)
            return part(column, target=target if may_happen else "")

        wires, circuits = (
            {name: part(k) for name, k in each.items()}
            for each in (columns.wires, columns.circuits)
        )
        has = share < 1, has_subsequent_strokes(case), share > 0
        found = Findings(
            total=total,
            by_mechanism={
                name: of_mechanism(name) for name in layout.asked if name in MECHANISM_COLUMNS
            },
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
