"""What is said of an outage rate."""

from collections.abc import Iterator, Mapping

from keraunic.reports.content import (
    Cell,
    Chapter,
    Report,
    Sheet,
    assumptions_chapter,
    assumptions_sheet,
    interval,
    number,
    wires_sheet,
)
from keraunic.studies.critical_stroke import critical_stroke
from keraunic.studies.rate_result import RateResult
from keraunic.studies.results import Estimate

_ESTIMATE = {
    "outages_per_100km_yr": "Per 100 km·yr",
    "low_per_100km_yr": "95 % low",
    "high_per_100km_yr": "95 % high",
}


def label(mechanism: str) -> str:
    return mechanism.replace("_", " ").capitalize()


def _cells(estimate: Estimate) -> tuple[Cell, ...]:
    return estimate.value, estimate.low, estimate.high


def _estimates(name: str, rates: Mapping[str, Estimate], note: str = "") -> Sheet:
    rows = [(each, *_cells(estimate)) for each, estimate in rates.items()]
    return Sheet(f"by_{name}", f"By {name}", {name: name.capitalize(), **_ESTIMATE}, rows, note)


def _answer(result: RateResult) -> str:
    total = result.rates_per_100km_yr["total"]
    if total.value:
        return f"{number(total.value)} outages per 100 km a year ({interval(total)})"
    if total.high:
        return f"No outage seen: fewer than {number(total.high, 2)} per 100 km a year (95 % bound)"
    return "No outages: under this attachment model no stroke reaches the wires concerned"


def _details(result: RateResult) -> Iterator[str]:
    if result.outages_per_yr and result.outages_per_yr.value:
        yearly, length_km = result.outages_per_yr, result.case.line.known_length_km
        yield f"On its {length_km:g} km that is {number(yearly.value)} a year ({interval(yearly)})."
    flashes = number(result.flashes_to_line_per_100km_yr)
    yield f"Lightning strikes the line {flashes} times per 100 km a year."
    if several := result.multi_circuit_per_100km_yr:
        total = result.rates_per_100km_yr["total"].value
        if several.value:
            yield (
                f"{several.value / total:.0%} of the outages trip more than one circuit:"
                f" {number(several.value)} per 100 km a year ({interval(several)})."
            )
        elif total:
            yield f"No stroke tripped two circuits: that rate is below {number(several.high, 2)}."
    if peak := result.outage_peak_ka:
        yield f"Eight in ten outages come from strokes of {peak.p10:.0f} to {peak.p90:.0f} kA."
    yield (
        f"{result.strokes:,} strokes were simulated. The intervals cover sampling alone, not the"
        " doubt in the inputs and models."
    )


def _rate_sheets(result: RateResult) -> list[Sheet]:
    by_mechanism = {label(name): each for name, each in result.rates_per_100km_yr.items()}
    sheets = [
        _estimates("mechanism", by_mechanism),
        _estimates("wire", result.by_wire, "Each outage counts for the wire that flashed first."),
    ]
    if result.multi_circuit_per_100km_yr:
        rows = [(name, *_cells(each)) for name, each in result.by_circuit.items()]
        rows.append(("Two or more together", *_cells(result.multi_circuit_per_100km_yr)))
        note = "An outage counts for every circuit that it trips."
        sheets.append(
            Sheet("by_circuit", "By circuit", {"circuit": "Circuit", **_ESTIMATE}, rows, note)
        )
    return sheets


def _flashes_sheet(result: RateResult) -> Sheet:
    columns = {"wire": "Wire", "flashes_per_100km_yr": "Flashes per 100 km·yr"}
    rows = list(result.flashes_to_wire_per_100km_yr.items())
    return Sheet("flashes", "Flashes to each wire", columns, rows)


def _sheets(result: RateResult) -> list[Sheet]:
    rounds = [(each.strokes, *_cells(each.total_per_100km_yr)) for each in result.convergence]
    return [
        *_rate_sheets(result),
        _flashes_sheet(result),
        Sheet("convergence", "Convergence", {"strokes": "Strokes", **_ESTIMATE}, rounds),
        wires_sheet(result.case),
        assumptions_sheet(result.to_dict()["assumptions"]),
    ]


def _chapters(result: RateResult) -> list[Chapter]:
    from keraunic.reports import cross_section, rate_plots, surge_plots

    chapters = [
        Chapter("Rates", [rate_plots.rates(result), *_rate_sheets(result)]),
        Chapter(
            "The tower and its exposure", [cross_section.exposure(result), _flashes_sheet(result)]
        ),
    ]
    if result.outage_peak_ka:
        chapters.append(Chapter("The strokes that cause outages", [rate_plots.causes(result)]))
    if surge := critical_stroke(result):
        stroke = surge.case.stroke
        place = "the tower" if stroke.hits == "tower" else f"wire {stroke.hits}"
        text = (
            f"A stroke to {place} with the outages' median front of {stroke.front_us:.3g} µs,"
            " at the worst instant of the power cycle and with a footing of"
            f" {result.case.footing.mean_ohm:.4g} Ω, flashes over from"
            f" {surge.critical_current_ka:.4g} kA. Here it is at {surge.peak_ka:.4g} kA."
        )
        chapters.append(Chapter("A critical stroke", [text, surge_plots.waveforms(surge)]))
    if result.convergence:
        chapters.append(Chapter("Convergence", [rate_plots.convergence(result)]))
    return [*chapters, assumptions_chapter(result.to_dict(), wires_sheet(result.case))]


def rate_report(result: RateResult) -> Report:
    return Report(
        name=result.name,
        subject="Lightning outage rate",
        answer=_answer(result),
        details=list(_details(result)),
        warnings=result.warnings,
        brief=_rate_sheets(result),
        chapters=lambda: _chapters(result),
        sheets=lambda: _sheets(result),
    )
