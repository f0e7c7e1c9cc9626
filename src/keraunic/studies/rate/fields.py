"""From a method's findings to the fields of a `RateResult`."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate, scaled
from keraunic.notices import Notice
from keraunic.studies.rate.findings import Findings
from keraunic.studies.rate.notes import not_modelled, rate_assumptions
from keraunic.studies.rate.result import AlternativeResult, Causes

# These differ in their figure alone from one alternative to the next.
_SHARES_OF_THE_RATE = ("rests-on-span-gaps", "rests-on-rare-currents", "narrow-reach")


def fields_of(case: LineCase, found: Findings, seed: int, share: float = 1.0) -> dict[str, Any]:
    total, length_km, causes = found.total, case.line.known_length_km, Causes(found.causes)

    def per_yr(estimate: Estimate | None) -> Estimate | None:
        return scaled(estimate, share * length_km / 100) if estimate and length_km else None

    peak_ka, front_us = causes.percentiles() if total.value and found.causes else (None, None)
    return {
        "name": case.name,
        "seed": seed,
        "case": case,
        "method": case.rate.method,
        "rates_per_100km_yr": {**found.by_mechanism, "total": total},
        "outages_per_yr": per_yr(total),
        "flashes_to_line_per_100km_yr": found.all_flashes,
        "flashes_to_wire_per_100km_yr": found.flashes,
        "by_wire": found.by_wire,
        "by_circuit": found.by_circuit,
        "multi_circuit_per_100km_yr": found.several_circuits,
        "by_stroke": found.by_stroke,
        "arrester_overloads_per_100km_yr": found.overloads,
        "arrester_overloads_per_yr": per_yr(found.overloads),
        "response": found.tables,
        "induced": found.induced,
        "equivalent_cfo_factor": found.equivalence.factor if found.equivalence else None,
        "outage_peak_ka": peak_ka,
        "outage_front_us": front_us,
        "strokes": found.strokes,
        "bands": found.bands,
        "causes": causes,
        "assumptions": rate_assumptions(case, found),
        "not_modelled": not_modelled(case, found),
    }


def named(fields: dict[str, Any], name: str) -> dict[str, Any]:
    return {**fields, "name": name}


def alternatives_warnings(
    alternatives: Iterable[AlternativeResult], said: Collection[str]
) -> Iterator[Notice]:
    for each in alternatives:
        for notice in each.notices:
            if notice not in said and notice.code not in _SHARES_OF_THE_RATE:
                yield notice.under(f'Alternative "{each.name}"')
