"""What is said of a rate's sections, alternatives, parallel lines and bands."""

from collections.abc import Callable, Iterator, Mapping

from keraunic.intervals import Estimate
from keraunic.reports.content import Cell, Sheet, estimate_cells, estimate_columns, number
from keraunic.studies.rate.result import AlternativeResult, Band, RateResult


def ranked(result: RateResult) -> list[AlternativeResult]:
    return sorted(result.alternatives, key=lambda each: each.rank)


def best_alternative(result: RateResult) -> Iterator[str]:
    for best in ranked(result)[:1]:
        if best.change_per_100km_yr.high < 0:
            total = number(best.rates_per_100km_yr["total"].value)
            yield f'The best alternative is "{best.name}", at {total} per 100 km a year.'
        else:
            yield "No alternative is clearly better than the line as it stands."


def _value(estimate: Estimate | None) -> float | None:
    return estimate.value if estimate else None


def parts_sheets(result: RateResult) -> Iterator[Sheet]:
    sampled, whole = result.strokes > 0, result.rates_per_100km_yr["total"].value
    rate_columns = estimate_columns(sampled)

    def total(part: RateResult) -> tuple[Cell, ...]:
        return estimate_cells(part.rates_per_100km_yr["total"], sampled)

    def percent(rate: float) -> float | None:
        return 100 * rate / whole if whole else None

    rows: list[tuple[Cell, ...]]
    if result.alternatives:
        columns = {"rank": "Rank", "alternative": "Alternative", **rate_columns}
        columns |= estimate_columns(sampled, "change", "Change") | {"change_percent": "Change, %"}
        overloaded = any(each.arrester_overloads_per_100km_yr for each in result.alternatives)
        columns |= {"arrester_overloads_per_100km_yr": "Arrester overloads"} if overloaded else {}
        rows = [
            (
                *(each.rank, each.name, *total(each)),
                *estimate_cells(each.change_per_100km_yr, sampled),
                percent(each.change_per_100km_yr.value),
                *[_value(each.arrester_overloads_per_100km_yr)] * overloaded,
            )
            for each in ranked(result)
        ]
        is_paired = sampled and not result.towers
        note = "All meet the same strokes, which sharpens each change." * is_paired
        yield Sheet("alternatives", "Alternatives", columns, rows, note)
    if result.sections:
        columns = {"section": "Section", "length_percent": "Length, %", **rate_columns}
        rows = [
            (
                s.name,
                100 * s.share,
                *total(s),
                percent(s.share * s.rates_per_100km_yr["total"].value),
            )
            for s in result.sections
        ]
        yield Sheet("sections", "By section", columns | {"outages_percent": "Outages, %"}, rows)
    if result.parallel:
        columns = {"line": "Line", **rate_columns, "flashes_per_100km_yr": "Flashes per 100 km·yr"}
        rows = [
            (p.name, *total(p), p.flashes_to_line_per_100km_yr) for p in (result, *result.parallel)
        ]
        yield Sheet("corridor", "Lines in the corridor", columns, rows)


def band_sheets(result: RateResult) -> Iterator[Sheet]:
    """Pereira's printout, for the line or for each of its sections."""
    parts = [part for part in result.sections or (result,) if part.bands]

    def sheet(name: str, title: str, unit: str, of: Callable[[Band], Mapping[str, float]]) -> Sheet:
        names = list(dict.fromkeys(key for part in parts for key in of(part.bands[0])))
        rows: list[list[Cell]] = [
            [
                *[part.name] * bool(result.sections),
                int(b.from_ka),
                int(b.to_ka),
                *map(of(b).get, names),
            ]
            for part in parts
            for b in part.bands
        ]
        columns = {"section": "Section"} if result.sections else {}
        columns |= {"from_ka": "From, kA", "to_ka": "To, kA"} | {f"{k}_{unit}": k for k in names}
        return Sheet(f"band_{name}", title, columns, rows)

    if parts:
        rate = "per_100km_yr"
        yield sheet(
            "shares", "Each band's probability", "share", lambda b: {"flashes": b.probability}
        )
        yield sheet(
            "hits",
            "Hits per 100 km a year",
            rate,
            lambda b: {**b.hits_per_100km_yr, "ground": b.ground_hits_per_100km_yr},
        )
        yield sheet(
            "flashover",
            "Probability of flashover",
            "probability",
            lambda b: b.flashover_probability,
        )
        yield sheet("outages", "Outages per 100 km a year", rate, lambda b: b.outages_per_100km_yr)
