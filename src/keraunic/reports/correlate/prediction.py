"""The prediction against the record, in words and tables."""

from collections.abc import Iterator

from keraunic.reports.content import Cell, Sheet, interval, number
from keraunic.reports.correlate.tables import cut_note, table, with_interval
from keraunic.studies.correlate.prediction.figures import ENOUGH_PREDICTED, SOME_DOUBTFUL
from keraunic.studies.correlate.result import LineResult, Prediction, SectorPrediction, Tested
from keraunic.studies.correlate.wording import listed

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
        verdict = _OF_THE_LINE[prediction.finding]
        if prediction.finding == "consistent" and (ratio := prediction.ratio):
            bounds = f"{number(ratio.low, 2)} to {number(ratio.high, 2)}"
            verdict = f"{verdict[:-1]}, and with {bounds} times its rate."
        elif prediction.finding == "inconclusive" and predicted.value >= ENOUGH_PREDICTED:
            verdict = "Too few of those are sure to tell whether the line does as designed."
        yield (
            f"Predicted: {number(predicted.value)} lightning outages while the log and the strokes"
            f" overlap{interval(predicted)}; observed: {count_text(prediction.observed)}."
            f" {verdict}"
        )
    elif not prediction.compared_km:
        yield "There is no prediction, since the strokes give no flash density along the line."
    if (prediction.doubtful or 0) >= SOME_DOUBTFUL:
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


def _rows(line: LineResult, most: int) -> list[tuple[str, Tested]]:
    """Where they will be cut short, the sectors that do worse come first."""
    assert line.prediction
    sectors: list[tuple[str, Tested]] = [
        (f"{own.name} (km {own.from_km:.1f}–{own.to_km:.1f})", each)
        for own, each in zip(line.sectors, line.prediction.sectors, strict=True)
        if len(line.sectors) > 1
    ]
    if len(sectors) >= most:
        sectors.sort(key=lambda row: row[1].finding != "worse")
    return [("Whole line", line.prediction), *sectors]


def finding_text(part: Tested) -> str:
    return FINDINGS[part.finding] + ", stands out" * getattr(part, "stands_out", False)


def counts_table(line: LineResult, most: int, *, has_ratio: bool = False) -> Sheet | None:
    if not (line.prediction and line.prediction.predicted):
        return None
    parts = _rows(line, most)
    rows: list[list[Cell]] = [
        [
            name,
            with_interval(each.predicted),
            count_text(each.observed),
            *[with_interval(each.ratio)] * has_ratio,
            p_text(getattr(each, "adjusted_p_value", each.p_value)),
            finding_text(each),
        ]
        for name, each in parts[:most]
    ]
    note = (
        "An outage that may lie in several sectors is shared among them, and a sector's p allows"
        " for testing them all at once."
    )
    headings = ["Sector", "Predicted", "Observed", *["Ratio"] * has_ratio, "p", "Finding"]
    note = note * (len(parts) > 1) + cut_note(parts, most)
    return table("Predicted against observed", headings, rows, note)


def yearly_table(line: LineResult, most: int) -> Sheet | None:
    if not (line.prediction and line.prediction.flashes_per_km2_yr):
        return None
    parts = _rows(line, most)
    rows: list[list[Cell]] = [
        [name, with_interval(each.flashes_per_km2_yr), with_interval(each.predicted_per_yr)]
        for name, each in parts[:most]
    ]
    headings = ["Sector", "Flashes a km² and year", "Outages a year"]
    note = f"From the whole stroke record.{cut_note(parts, most)}"
    return table("Predicted for the average year", headings, rows, note)
