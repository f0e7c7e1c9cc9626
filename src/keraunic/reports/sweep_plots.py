"""The plot of a repeated study."""

import numpy as np

from keraunic.reports.canvas import Canvas, new_canvas, plot, short
from keraunic.reports.content import Rows, setting
from keraunic.studies.sweep import Sweep

_MOST_LABELS = 16


@plot
def curves(sweep: Sweep, heading: str, values: Rows, has_interval: bool) -> tuple[Canvas, str]:
    """The first of `values` against the first key, with a curve for each set of the others."""
    canvas = new_canvas(4)
    axes = canvas.subplots()
    key, *others = sweep.runs[0].set
    is_numeric = all(type(run.set[key]) in (int, float) for run in sweep.runs)
    is_numeric = is_numeric and bool(np.isfinite([run.set[key] for run in sweep.runs]).all())
    names = list(dict.fromkeys(setting(run.set[key]) for run in sweep.runs))
    groups: dict[str, list[list[float]]] = {}
    for run, row in zip(sweep.runs, values, strict=True):
        x = run.set[key] if is_numeric else names.index(setting(run.set[key]))
        group = groups.setdefault(", ".join(setting(run.set[other]) for other in others), [])
        group.append([x, *(float(cell or 0) for cell in row[:3])])
    for name, points in groups.items():
        x, y, low, high = np.array(sorted(points)).T
        whiskers = np.abs([y - low, high - y]) if has_interval else None
        style = "o-" if is_numeric else "o"
        axes.errorbar(x, y, whiskers, fmt=style, markersize=4, capsize=2, label=short(name))
    if not is_numeric:
        axes.set_xticks(range(len(names)), map(short, names), rotation=30, ha="right")
    axes.set(xlabel=key, ylabel=heading, ylim=(0, None))
    if others and len(groups) <= _MOST_LABELS:
        canvas.legend(loc="outside right center", title="\n".join(others))
    return canvas, f"{heading} against {key}" + ", with 95 % intervals" * has_interval + "."
