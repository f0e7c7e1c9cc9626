"""The plots of the prediction against the record."""

from typing import Any

import numpy as np

from keraunic.reports.canvas import BLUE, GREY, ORANGE, Canvas, new_canvas, plain_log_ticks, plot
from keraunic.studies.correlate.result import LineResult

_PALE = "#d5dde4"
_SHOWN_KA = (3, 300)


@plot
def against_the_record(line: LineResult) -> tuple[Canvas, str]:
    """The line must have a predicted count."""
    from scipy.stats import poisson

    assert line.prediction
    canvas = new_canvas(3.4)
    axes = canvas.subplots()
    rows = [
        (own.from_km, own.to_km, e.predicted.value, e.observed, e.finding == "worse")
        for e, own in zip(line.prediction.sectors, line.sectors, strict=True)
        if e.predicted
    ]
    from_km, to_km, predicted, observed, is_worse = np.array(rows, float).T
    middle_km, width_km = (from_km + to_km) / 2, 0.94 * (to_km - from_km)
    low, high = poisson.interval(0.95, np.maximum(predicted, 1e-9))
    axes.bar(middle_km, high - low, width_km, low, color=_PALE, label="Usual range of one count")
    ends_km = middle_km - width_km / 2, middle_km + width_km / 2
    axes.hlines(predicted, *ends_km, BLUE, "-", lw=2, label="Predicted")
    for chosen, colour, label in ((0, "black", "Observed"), (1, ORANGE, "Observed, and worse")):
        if (own := is_worse == chosen).any():
            style: dict[str, Any] = {"c": colour, "label": label, "ms": 7 if len(rows) < 40 else 3}
            axes.plot(middle_km[own], observed[own], "oD"[chosen], clip_on=False, **style)
    axes.set(xlabel="Along the line, km", ylabel="Lightning outages", xlim=(0, line.length_km))
    axes.set_ylim(0, 1.1 * max(high.max(), observed.max(), 1))
    canvas.legend(loc="outside upper center", ncols=4)
    return canvas, "By sector. Chance alone keeps 95 % of counts, or more, within the grey range."


@plot
def weight_by_current(line: LineResult) -> tuple[Canvas, str]:
    assert line.prediction
    canvas, design = new_canvas(3.2), line.prediction._design
    axes, peaks_ka = canvas.subplots(), np.array(design.peaks_ka)
    shown = (peaks_ka >= _SHOWN_KA[0]) & (peaks_ka <= _SHOWN_KA[1])
    axes.plot(peaks_ka[shown], design.width_m.value * np.array(design.curves[0])[shown], color=BLUE)
    named = [o.weighed_match.peak_ka for o in line.outages if o.weighed_match]
    if sizes_ka := [abs(each) for each in named if each]:
        foot, label = axes.get_xaxis_transform(), "The outages' weighed matches"
        axes.vlines(sizes_ka, 0, 0.06, GREY, "-", transform=foot, label=label)
        axes.legend(loc="upper left")
    axes.set(xscale="log", xlim=_SHOWN_KA, xlabel="Located current, kA", ylabel="Width, m")
    axes.set_ylim(bottom=0)
    plain_log_ticks(axes.xaxis)
    return canvas, (
        "The width of ground from which one stroke trips the line, as the candidates are weighed."
        " It allows for the network's error in the current, and so is never zero."
    )
