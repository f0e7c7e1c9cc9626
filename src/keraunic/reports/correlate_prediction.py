"""The prediction against the record, in words and tables."""

from collections.abc import Iterator

from keraunic.reports.content import Cell, Sheet, interval, number
from keraunic.reports.correlate_report import cut_note, table, with_interval
from keraunic.studies.correlate_notes import counted, listed
from keraunic.studies.correlate_result import LineResult
from keraunic.studies.prediction_result import Prediction, SectorPrediction, Tested

FINDINGS = {
    "worse": "worse",
    "better": "better",
    "consistent": "consistent",
    "inconclusive": "too few to tell",
    "no-data": "no data",
}
_OF_THE_LINE = {
    "worse": "The line does worse than its design explains.",
    "better": "The line does better than predicted, or the log omits some trips.",
    "consistent": "The record is consistent with the design.",
    "inconclusive": "That is too few to tell whether the line does as designed.",
}


def count_text(count: float | None) -> str:
    """Whole, unless an outage is shared with another stretch."""
    return "" if count is None else f"{count:.1f}".removesuffix(".0")


def p_text(p_value: float | None) -> str:
    return "" if p_value is None else "<0.001" if p_value < 0.001 else number(p_value, 2)


def _sectors(sectors: list[SectorPrediction]) -> str:
    return f"Sector{'s' * (len(sectors) > 1)} {listed(each.name for each in sectors)}"


def finding_sentences(prediction: Prediction) -> Iterator[str]:
    """The line's, and then those of the sectors that do worse."""
    if predicted := prediction.predicted:
        yield (
            f"Predicted: {number(predicted.value)} lightning outages while the log and the strokes"
            f" overlap{interval(predicted)}; observed: {count_text(prediction.observed)}."
            f" {_OF_THE_LINE[prediction.finding]}"
        )
    elif not prediction.compared_km:
        yield "There is no prediction, since the strokes give no flash density along the line."
    if (prediction.doubtful or 0) >= 0.5:
        yield (
            f"No stroke fits {count_text(prediction.doubtful)} of those better than chance, so they"
            " do not count toward a finding of worse."
        )
    worse = [e for e in prediction.sectors if e.finding == "worse" and len(prediction.sectors) > 1]
    if found := [each for each in worse if each.stands_out]:
        yield (
            f"{_sectors(found)}: worse than the design explains, and than the rest of the line."
            " Check the footings, insulators and arresters there."
        )
    if found := [each for each in worse if not each.stands_out]:
        yield (
            f"{_sectors(found)}: worse than the design explains, but not clearly worse than the"
            " rest. The cause may lie in the whole line, its file or the model."
        )


def density_sentence(prediction: Prediction) -> str | None:
    efficiency = prediction.detection_efficiency
    corrected = f"corrected for weak strokes and a detection efficiency of {100 * efficiency:g} %"
    if not (density := prediction.flashes_per_km2_yr):
        return f"The count of flashes is {corrected}." if prediction.predicted else None
    assert prediction.radius_m
    text = (
        f"Flash density within {prediction.radius_m / 1000:g} km: {number(density.value)} a km² and"
        f" year{interval(density)}, {corrected}."
    )
    if yearly := prediction.predicted_per_yr:
        text += f" At that, the design gives {number(yearly.value)} outages a year."
    return text


def prediction_table(line: LineResult, most: int, *, is_brief: bool = False) -> Sheet | None:
    """Where it is cut short, the sectors that do worse are kept."""
    prediction = line.prediction
    if not (prediction and (prediction.predicted or prediction.flashes_per_km2_yr)):
        return None
    sectors = list(zip(prediction.sectors, line.sectors, strict=True)) * (len(line.sectors) > 1)
    if len(sectors) >= most:
        sectors.sort(key=lambda pair: pair[0].finding != "worse")
    parts: list[Tested] = [prediction, *(each for each, _ in sectors)]
    p_values = [prediction.p_value, *(each.adjusted_p_value for each, _ in sectors)]
    has_log, marks = bool(prediction.predicted), [False, *(e.stands_out for e, _ in sectors)]
    columns: dict[str, list[Cell]] = {
        "Sector": [
            "Whole line",
            *(f"{s.name} (km {s.from_km:.1f}–{s.to_km:.1f})" for _, s in sectors),
        ],
        "Flashes/km²·yr": [with_interval(each.flashes_per_km2_yr) for each in parts],
        "Predicted, a year": [with_interval(each.predicted_per_yr) for each in parts],
    }
    if has_log:
        columns = {"Sector": columns["Sector"]} if is_brief else columns
        columns["Predicted"] = [with_interval(each.predicted) for each in parts]
        columns["Observed"] = [count_text(each.observed) for each in parts]
        if not is_brief:
            columns["Ratio"] = [with_interval(each.ratio) for each in parts]
        columns["p"] = list(map(p_text, p_values))
        columns["Finding"] = [
            FINDINGS[each.finding] + ", stands out" * mark
            for each, mark in zip(parts, marks, strict=True)
        ]
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    note = "In brackets, 95 % intervals."
    if has_log and sectors:
        note = (
            "An outage that may lie in several sectors is shared among them. A sector's p allows"
            f" for testing {counted(len(sectors), 'sector')} at once."
        )
    title = "Predicted against observed" if has_log else "Predicted"
    rows = list(zip(*columns.values(), strict=True))[:most]
    return table(title, list(columns), rows, note + cut_note(parts, most))
