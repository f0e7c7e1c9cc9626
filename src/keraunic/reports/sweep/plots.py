"""The plots of a repeated study. The first key varied runs along x."""

from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from keraunic.arrays import Floats
from keraunic.protection.schemes import SCHEMES
from keraunic.reports.canvas import PALETTE, Canvas, new_canvas, plot, short
from keraunic.reports.content import Rows, setting
from keraunic.studies.sweep import Sweep

_MOST_LABELS, _MOST_PANELS = 16, 12


class _PlotLayout(NamedTuple):
    """`names` label an axis that is not numeric. In a group, the other keys are the same."""

    key: str
    x: Floats
    names: list[str]
    groups: dict[str, list[int]]

    @property
    def style(self) -> str:
        return "o" if self.names else "o-"

    def label(self, axes: Axes) -> None:
        axes.set_xlabel(self.key)
        if self.names:
            axes.set_xticks(range(len(self.names)), map(short, self.names), rotation=30, ha="right")


def _layout(sweep: Sweep) -> _PlotLayout:
    key, *others = sweep.runs[0].set
    given = [run.set[key] for run in sweep.runs]
    is_numeric = all(type(each) in (int, float) and np.isfinite(each) for each in given)
    names = [] if is_numeric else list(dict.fromkeys(map(setting, given)))
    x = np.array(given if is_numeric else [names.index(setting(each)) for each in given], float)
    groups: dict[str, list[int]] = {}
    for k in np.argsort(x, kind="stable"):
        name = ", ".join(setting(sweep.runs[k].set[other]) for other in others)
        groups.setdefault(name, []).append(k)
    return _PlotLayout(key, x, names, groups)


@plot
def curves(sweep: Sweep, heading: str, values: Rows, has_interval: bool) -> tuple[Canvas, str]:
    """The first of `values`, with a curve for each group. The next two may be its interval."""
    canvas, layout = new_canvas(4), _layout(sweep)
    axes = canvas.subplots()
    for name, runs in layout.groups.items():
        y, low, high = np.array([values[k][:3] for k in runs], float).T
        whiskers = np.abs([y - low, high - y]) if has_interval else None
        axes.errorbar(
            layout.x[runs], y, whiskers, fmt=layout.style, ms=4, capsize=2, label=short(name)
        )
    layout.label(axes)
    axes.set(ylabel=heading, ylim=(0, None))
    if 1 < len(layout.groups) <= _MOST_LABELS:
        canvas.legend(loc="outside right center", title="\n".join(list(sweep.runs[0].set)[1:]))
    return canvas, f"{heading} against {layout.key}" + ", with 95 % intervals" * has_interval + "."


@plot
def design_charts(sweep: Sweep) -> tuple[Canvas, str]:
    """A panel for each group, with a curve for each class of terrain."""
    layout = _layout(sweep)
    groups = list(layout.groups.items())
    shown = [
        groups[k]
        for k in np.unique(np.linspace(0, len(groups) - 1, _MOST_PANELS).round().astype(int))
    ]
    across = min(len(shown), 3)
    down = ceil(len(shown) / across)
    canvas = new_canvas(1.2 + 2.7 * down)
    panels = canvas.subplots(down, across, sharey=True, squeeze=False).ravel()
    for axes, (name, runs) in zip(panels, shown, strict=False):
        for terrain in sweep.runs[0].result["by_terrain"]:
            y = [sweep.runs[k].result["by_terrain"][terrain]["tower_angle_deg"] for k in runs]
            axes.plot(layout.x[runs], np.array(y, float), layout.style, ms=3, label=terrain)
        layout.label(axes)
        axes.set_title(name, fontsize="medium")
    for axes in panels[len(shown) :]:
        axes.set_visible(False)
    canvas.supylabel("Angle at the tower, °", fontsize="medium")
    canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    caption = (
        "The angle for perfect shielding in each terrain. A curve ends where no angle shields."
    )
    if others := list(sweep.runs[0].set)[1:]:
        caption += f" Over each panel stand its {' and '.join(others)}."
    return canvas, caption + f" {len(shown)} of {len(groups)} are drawn." * (
        len(shown) < len(groups)
    )


@plot
def schemes(sweep: Sweep) -> tuple[Canvas, str]:
    canvas, layout = new_canvas(3.8), _layout(sweep)
    (name, runs), *others = layout.groups.items()
    panels = {
        "overtrips_per_yr": "Overtrips a year",
        "delayed_trips_per_yr": "Delayed trips a year",
        "mean_clearing_cycles": "Mean cycles to clear",
    }
    for axes, (key, heading) in zip(canvas.subplots(1, 3), panels.items(), strict=True):
        for k, (scheme, each) in enumerate(SCHEMES.items()):
            y = np.array([sweep.runs[run].result["schemes"][scheme][key] for run in runs], float)
            style = "o" * (len(runs) < 40 or bool(layout.names)) + ("-", "--", ":")[k % 3] * (
                not layout.names
            )
            axes.plot(layout.x[runs], y, style, ms=3, color=PALETTE[k], label=each.title)
        layout.label(axes)
        axes.set(ylabel=heading, ylim=(0, None))
    canvas.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(SCHEMES))
    return canvas, "Some curves lie on one another." + f" The other keys are {name}." * bool(others)
