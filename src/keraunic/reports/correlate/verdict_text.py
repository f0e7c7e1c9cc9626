"""An outage's verdict in words."""

from collections.abc import Iterator

from keraunic.observed.attribution.timing import DOUBTFUL_CHANCE
from keraunic.reports.content import number
from keraunic.reports.correlate.sheets import is_same
from keraunic.reports.correlate.tables import percent
from keraunic.studies.correlate.result import OutageResult
from keraunic.studies.correlate.wording import counted


def _lag(lag_s: float) -> str:
    size_s = abs(lag_s)
    scale, unit = (1000, "ms") if size_s < 1 else (1, "s") if size_s < 120 else (1 / 60, "min")
    return f"{number(size_s * scale, 2)} {unit} {'before' if lag_s >= 0 else 'after'}"


def verdict_sentences(outage: OutageResult, window_min: float) -> Iterator[str]:
    """The first says it all."""
    match = outage.best_match
    if outage.verdict == "no-data":
        yield "No verdict: the strokes on record do not cover this time and place."
    elif outage.verdict == "not-lightning":
        yield f"Not lightning: no stroke could have reached the line within {window_min:g} minutes."
        if outage.window_covered < 0.999:
            yield f"The strokes cover only {percent(outage.window_covered)} of that window."
    if match:
        size = "" if match.peak_ka is None else f" of {match.peak_ka:g} kA"
        stroke = f"a stroke{size}, {_lag(match.lag_s)} the logged time"
        if not outage.candidates:
            yield f"If the log's clock is off as it seems, the best match is {stroke}."
        elif match.chance <= DOUBTFUL_CHANCE:
            yield f"Lightning: {stroke}, fits this outage."
        else:
            yield f"Lightning, though the timing proves little: the best match is {stroke}."
        yield f"In that storm, {percent(match.chance)} of all times would match as well by chance."
        yield f"That stroke has {percent(match.confidence)} of the fit among the candidates."
    if match and (weighed := outage.weighed_match):
        which = "the same stroke fits best"
        if not is_same(match, weighed):
            size = "" if weighed.peak_ka is None else f" of {weighed.peak_ka:g} kA"
            which = f"another fits best: a stroke{size}, {_lag(weighed.lag_s)} the logged time"
        yield (
            f"Weighed by what would flash this line, {which}, with {percent(weighed.confidence)}"
            " of the fit."
        )
    if outage.candidates:
        yield (
            f"With {counted(outage.candidates, 'candidate')}, the probability that the buffer was"
            f" struck is {percent(outage.strike_probability)}. The paper's three rules"
            f" {'agree' if outage.rules_agree else 'do not all agree'}."
        )


def patrol_sentence(outage: OutageResult) -> str | None:
    if not (match := outage.weighed_match or outage.best_match):
        return None
    place = match.where
    along, tower = place.along_km, f", near tower {place.tower}" * bool(place.tower)
    degrees = f"{place.latitude_deg:.5f}, {place.longitude_deg:.5f}"
    return (
        f"Start at km {along.value:.1f}{tower} ({degrees})."
        f" The stretch from km {along.low:.1f} to {along.high:.1f} holds 95 % of the probability."
    )
