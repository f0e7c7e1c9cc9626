"""What is said of an outage rate."""

from collections.abc import Iterator, Mapping

from keraunic.case.line_case import METHODS
from keraunic.exposure.cross_section import mean_cross_section
from keraunic.intervals import Estimate
from keraunic.reports.content import (
    Chapter,
    Report,
    Sheet,
    estimate_cells,
    estimate_columns,
    interval,
    label,
    number,
)
from keraunic.reports.line_content import result_report
from keraunic.reports.rate.induced import induced_chapters, induced_sheets
from keraunic.reports.rate.parts import band_sheets, best_alternative, parts_sheets
from keraunic.reports.rate.towers import (
    tower_chapters,
    tower_details,
    tower_record,
    tower_sheets,
    towers_layer,
    worst_sheets,
)
from keraunic.reports.response.report import response_chapter, response_sheet
from keraunic.studies.rate.critical_stroke import critical_stroke
from keraunic.studies.rate.estimates import is_seen
from keraunic.studies.rate.notes import INDUCED_BOUND
from keraunic.studies.rate.result import RateResult

_BANDS_IN_BRIEF = 30


def _estimates(
    result: RateResult, name: str, rates: Mapping[str, Estimate], note: str = ""
) -> Sheet:
    sampled = result.strokes > 0
    rows = [(each, *estimate_cells(estimate, sampled)) for each, estimate in rates.items()]
    columns = {name: name.capitalize(), **estimate_columns(sampled)}
    return Sheet(f"by_{name}", f"By {name}", columns, rows, note)


def _answer(result: RateResult) -> str:
    total = result.rates_per_100km_yr["total"]
    if total.value and not is_seen(total):
        return (
            f"Few outages seen: fewer than {number(total.high, 2)} per 100 km a year (95 % bound)"
        )
    if total.value:
        return f"{number(total.value)} outages per 100 km a year{interval(total)}"
    if total.high:
        return f"No outage seen: fewer than {number(total.high, 2)} per 100 km a year (95 % bound)"
    return "No outages: under these models no stroke that could flash reaches the wires concerned"


def _details(result: RateResult) -> Iterator[str]:
    if result.outages_per_yr and result.outages_per_yr.value:
        yearly = result.outages_per_yr
        length_km = (result.case.line.known_length_km or 0) * getattr(result, "share", 1)
        yield f"On its {length_km:g} km that is {number(yearly.value)} a year{interval(yearly)}."
    flashes = number(result.flashes_to_line_per_100km_yr)
    yield f"Lightning strikes the line {flashes} times per 100 km a year."
    yield from _left_out(result)
    if several := result.multi_circuit_per_100km_yr:
        total = result.rates_per_100km_yr["total"].value
        if several.value:
            yield (
                f"{several.value / total:.0%} of the outages trip more than one circuit:"
                f" {number(several.value)} per 100 km a year{interval(several)}."
            )
        elif total:
            yield f"No stroke tripped two circuits: that rate is below {number(several.high, 2)}."
    if factor := result.equivalent_cfo_factor:
        yield f"A threshold of {factor:.2f} × CFO gives the disruptive effect's induced rate."
    yield from _overloads(result)
    if peak := result.outage_peak_ka:
        yield f"Eight in ten outages come from strokes of {peak.p10:.0f} to {peak.p90:.0f} kA."
    yield from tower_details(result)
    yield from best_alternative(result)
    if result.method != "simulation":
        yield f"This is the {result.method} method. {METHODS[result.method]}"
    if result.strokes:
        yield (
            f"{result.strokes:,} strokes were simulated. The intervals cover sampling alone, not"
            " the doubt in the inputs and models."
        )


def _left_out(result: RateResult) -> Iterator[str]:
    bound = next((each.value for each in result.assumptions if each.key == INDUCED_BOUND), None)
    if isinstance(bound, float) and bound == result.rates_per_100km_yr["induced"].high:
        most = f"add at most {number(bound, 2)}, which the interval includes"
        yield f"Induced flashovers were not sampled: they {most if bound else 'cannot happen'}."


def _overloads(result: RateResult) -> Iterator[str]:
    rate, yearly = result.arrester_overloads_per_100km_yr, result.arrester_overloads_per_yr
    if rate and rate.value:
        whole = f", or {number(yearly.value)} a year on the line" if yearly else ""
        yield (
            f"An arrester's energy rating is passed {number(rate.value)} times per 100 km a"
            f" year{interval(rate)}{whole}. That is not in the total."
        )
    elif rate:
        bound = number(rate.high, 2)
        yield f"No arrester was overloaded: that rate is below {bound} per 100 km a year."


def _rate_sheets(result: RateResult) -> list[Sheet]:
    by_mechanism = {label(name): each for name, each in result.rates_per_100km_yr.items()}
    first = "Each outage counts for the wire that flashed first."
    sheets = [
        _estimates(result, "mechanism", by_mechanism),
        _estimates(result, "wire", result.by_wire, first),
    ]
    if len(result.by_stroke) > 1:
        by_stroke = {label(name): each for name, each in result.by_stroke.items()}
        note = "A subsequent stroke counts where those before it did not flash."
        sheets.append(_estimates(result, "stroke", by_stroke, note * ("Subsequent" in by_stroke)))
    if len(result.by_circuit) > 1:
        several = result.multi_circuit_per_100km_yr
        by_circuit = {**result.by_circuit, **({"Two or more together": several} if several else {})}
        note = "An outage counts for every circuit that it trips." if several else ""
        sheets.append(_estimates(result, "circuit", by_circuit, note))
    return sheets


def _flashes_sheet(result: RateResult) -> Sheet:
    columns = {"wire": "Wire", "flashes_per_100km_yr": "Flashes per 100 km·yr"}
    rows = list(result.flashes_to_wire_per_100km_yr.items())
    return Sheet("flashes", "Flashes to each wire", columns, rows)


def _sheets(result: RateResult) -> list[Sheet]:
    rounds = [
        (each.strokes, *estimate_cells(each.total_per_100km_yr, True))
        for each in result.convergence
    ]
    return [
        *_rate_sheets(result),
        _flashes_sheet(result),
        *tower_sheets(result),
        *parts_sheets(result),
        *band_sheets(result),
        *induced_sheets(result),
        *([response_sheet(result.response)] if result.response else []),
        Sheet(
            "convergence", "Convergence", {"strokes": "Strokes", **estimate_columns(True)}, rounds
        ),
    ]


def _chapters(result: RateResult) -> list[Chapter]:
    from keraunic.reports import cross_section
    from keraunic.reports.rate import plots as rate_plots
    from keraunic.reports.surge import plots as surge_plots

    chapters = [
        Chapter("Rates", [rate_plots.rates(result), *_rate_sheets(result)]),
        *tower_chapters(result),
        Chapter(
            "The line file's own tower" if result.towers else "The tower and its exposure",
            [
                cross_section.exposure(result.case, mean_cross_section(result.case)),
                _flashes_sheet(result),
            ],
        ),
    ]
    figures = {"alternatives": rate_plots.alternatives, "sections": rate_plots.sections}
    for sheet in parts_sheets(result):
        drawn = [figures[sheet.name](result)] if sheet.name in figures else []
        chapters.insert(-1, Chapter(sheet.title, [*drawn, sheet]))
    if result.bands:
        chapters.append(Chapter("Bands of current", list(band_sheets(result))))
    chapters += induced_chapters(result)
    if result.response:
        chapters.append(response_chapter(result.response))
    if result.outage_peak_ka:
        chapters.append(Chapter("The strokes that cause outages", [rate_plots.causes(result)]))
    if surge := critical_stroke(result):
        stroke = surge.case.stroke
        place = {"tower": "the tower", "midspan": "midspan"}.get(stroke.hits, f"wire {stroke.hits}")
        text = (
            f"A stroke to {place} with the outages' median front of {stroke.front_us:.3g} µs,"
            " at the worst instant of the power cycle and with a footing of"
            f" {surge.case.earthing.mean_ohm:.4g} Ω, flashes over from"
            f" {surge.critical_current_ka:.4g} kA. Here it is at {surge.peak_ka:.4g} kA."
        )
        chapters.append(Chapter("A critical stroke", [text, surge_plots.waveforms(surge)]))
    if result.convergence:
        chapters.append(Chapter("Convergence", [rate_plots.convergence(result)]))
    return chapters


def report(result: RateResult) -> Report:
    bands = band_sheets(result) if 0 < len(result.bands) <= _BANDS_IN_BRIEF else ()
    brief = [*_rate_sheets(result), *parts_sheets(result), *bands, *worst_sheets(result)]
    return result_report(
        result,
        "Lightning outage rate",
        _answer(result),
        _details(result),
        brief,
        chapters=lambda: _chapters(result),
        sheets=lambda: _sheets(result),
        other_files=lambda: towers_layer(list(map(tower_record, result.towers))),
    )
