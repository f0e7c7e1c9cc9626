"""What a method finds on a uniform stretch, and how stretches add up to a line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate, scaled
from keraunic.notices import Notice
from keraunic.studies.rate.cfo_survey import Equivalence, summed
from keraunic.studies.rate.estimates import ZERO, combined
from keraunic.studies.rate.induced_result import InducedResult
from keraunic.studies.rate.result import Band
from keraunic.studies.response.tables import ResponseTables


@dataclass(frozen=True, eq=False)
class Findings:
    """Rates per 100 km and year. `change` is the total's, from the stretch as it stands.

    `left_out` bounds each kind of stroke to ground that was not sampled. The upper ends include it.
    """

    total: Estimate
    by_mechanism: Mapping[str, Estimate]
    by_wire: Mapping[str, Estimate]
    by_circuit: Mapping[str, Estimate]
    flashes: Mapping[str, float]
    several_circuits: Estimate | None = None
    change: Estimate = ZERO
    from_rare_currents: float = 0.0
    from_span_gaps: float = 0.0
    strokes: int = 0
    causes: Mapping[str, Floats] = field(default_factory=dict)
    bands: tuple[Band, ...] = ()
    warnings: tuple[Notice, ...] = ()
    by_stroke: Mapping[str, Estimate] = field(default_factory=dict)
    overloads: Estimate | None = None
    induced: InducedResult | None = None
    equivalence: Equivalence | None = None
    from_outer_strokes: float = 0.0
    tables: ResponseTables | None = None
    left_out: Mapping[str, float] = field(default_factory=dict)
    has_ground_strokes: bool = False  # Some were sampled.

    @property
    def all_flashes(self) -> float:
        return sum(self.flashes.values())


def with_left_out(found: Findings, left_out: Mapping[str, float]) -> Findings:
    """With these bounds in place of its own. They are no random errors, so they simply add."""
    if not (left_out or found.left_out):
        return found
    more = {n: left_out.get(n, 0.0) - found.left_out.get(n, 0.0) for n in found.by_stroke}

    def raised(estimate: Estimate, by: float = sum(more.values())) -> Estimate:
        return replace(estimate, high=max(estimate.high + by, estimate.value))

    return replace(
        found,
        total=raised(found.total),
        by_mechanism={**found.by_mechanism, "induced": raised(found.by_mechanism["induced"])},
        by_wire={name: raised(each) for name, each in found.by_wire.items()},
        by_circuit={name: raised(each) for name, each in found.by_circuit.items()},
        by_stroke={name: raised(each, more[name]) for name, each in found.by_stroke.items()},
        several_circuits=found.several_circuits and raised(found.several_circuits),
        left_out=left_out,
    )


def exact(value: float) -> Estimate:
    return Estimate(float(value), float(value), float(value))


def exact_findings(case: LineCase, rates: Mapping[str, Floats], flashes: Floats) -> Findings:
    """From each mechanism's rates [wire]. An outage is taken to trip one circuit."""
    by_wire = dict(zip(case.wire, np.sum(list(rates.values()), axis=0), strict=True))
    return Findings(
        total=exact(sum(each.sum() for each in rates.values())),
        by_mechanism={name: exact(each.sum()) for name, each in rates.items()},
        by_wire={wire.name: exact(by_wire[wire]) for wire in case.phases},
        by_circuit={
            name: exact(sum(by_wire[wire] for wire in case.phases if wire.circuit == name))
            for name in case.circuits
        },
        flashes={wire.name: float(each) for wire, each in zip(case.wire, flashes, strict=True)},
    )


def _names(maps: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for each in maps for name in each))


def weighed(parts: Sequence[Findings], shares: Sequence[float]) -> Findings:
    """Pereira, section 3.2.3. A wire that a section lacks counts there as zero."""
    if len(parts) == 1:
        return parts[0]

    def total(estimates: Iterable[Estimate]) -> Estimate:
        return combined(map(scaled, estimates, shares))

    def by_name(maps: list[Mapping[str, Estimate]]) -> dict[str, Estimate]:
        return {name: total(each.get(name, ZERO) for each in maps) for name in _names(maps)}

    def if_any(estimates: list[Estimate | None]) -> Estimate | None:
        return total(each or ZERO for each in estimates) if any(estimates) else None

    left_out = {
        name: float(np.dot(shares, [part.left_out.get(name, 0.0) for part in parts]))
        for name in _names(part.left_out for part in parts)
    }
    parts = [with_left_out(part, {}) for part in parts]
    pairs = list(zip(parts, shares, strict=True))
    surveyed = [(part.equivalence, share) for part, share in pairs if part.equivalence]
    whole = Findings(
        total=total(part.total for part in parts),
        by_stroke=by_name([part.by_stroke for part in parts]),
        overloads=if_any([part.overloads for part in parts]),
        by_mechanism=by_name([part.by_mechanism for part in parts]),
        by_wire=by_name([part.by_wire for part in parts]),
        by_circuit=by_name([part.by_circuit for part in parts]),
        flashes={
            name: sum(share * part.flashes.get(name, 0.0) for part, share in pairs)
            for name in _names(part.flashes for part in parts)
        },
        several_circuits=if_any([part.several_circuits for part in parts]),
        equivalence=summed(*zip(*surveyed, strict=True)) if surveyed else None,
        from_outer_strokes=sum(share * part.from_outer_strokes for part, share in pairs),
        change=total(part.change for part in parts),
        from_rare_currents=sum(share * part.from_rare_currents for part, share in pairs),
        from_span_gaps=sum(share * part.from_span_gaps for part, share in pairs),
        strokes=sum(part.strokes for part in parts),
        causes={
            name: np.sum(
                [s * part.causes[name] for part, s in pairs if name in part.causes], axis=0
            )
            for name in _names(part.causes for part in parts)
        },
        warnings=tuple(dict.fromkeys(each for part in parts for each in part.warnings)),
        has_ground_strokes=any(part.has_ground_strokes for part in parts),
    )
    return with_left_out(whole, left_out)
