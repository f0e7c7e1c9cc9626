"""Plots of a plan."""

import numpy as np
from matplotlib.ticker import FuncFormatter

from keraunic.reports.canvas import BLUE, GREY, ORANGE, PALETTE, Canvas, new_canvas, plot, short
from keraunic.reports.content import RATE, money
from keraunic.reports.rate.tower_plots import Steps
from keraunic.studies.plan.result import PlanResult


@plot
def cost_against_rate(result: PlanResult) -> tuple[Canvas, str]:
    canvas = new_canvas(3.8)
    axes = canvas.subplots()
    costs, rates = np.array([(e.cost, e.estimated_per_100km_yr) for e in result.curve]).T
    axes.plot(costs, rates, color=BLUE, label="Estimated")
    for trials, colour, name in (
        (result.trials[:-1], GREY, "Other plans, simulated"),
        (result.trials[-1:], ORANGE, "This plan, simulated"),
    ):
        for k, each in enumerate(trials):
            found = each.simulated_per_100km_yr
            whiskers = [[found.value - found.low], [found.high - found.value]]
            text = None if k else name
            axes.errorbar(each.cost, found.value, whiskers, fmt="o", color=colour, label=text)
    if result.target_per_100km_yr is not None:
        axes.axhline(result.target_per_100km_yr, color=GREY, ls="--", lw=1, label="Target")
    if result.budget is not None and result.budget <= 2 * costs[-1]:
        axes.axvline(result.budget, color=GREY, ls="--", lw=1, label="Budget")
    axes.set(xlabel="Cost", ylabel=RATE, ylim=(0, None))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda cost, _: money(cost)))
    canvas.legend(loc="outside lower center", ncols=4)
    return canvas, (
        "The lowest rate for each cost, estimated from what the measures do at each tower. Only"
        " the dots were simulated on the whole line."
    )


@plot
def before_and_after(result: PlanResult) -> tuple[Canvas, str]:
    used, steps = (
        [each.name for each in result.measures if each.towers],
        Steps(result.before.towers),
    )
    canvas = new_canvas(3.6 + 0.25 * len(used))
    rates, work = canvas.subplots(2, sharex=True, height_ratios=(9, 0.5 + len(used)))
    for name, line, colour in (("Before", result.before, "#c8c8c8"), ("After", result.after, BLUE)):
        values = steps.per_100km([each.flashovers_per_yr for each in line.towers])
        rates.stairs(values, steps.edges_km, fill=True, color=colour, alpha=0.8, label=name)
    rates.set(ylabel=RATE, xlim=steps.edges_km[[0, -1]])
    edges_km = np.cumsum([0, *(each.length_m / 1000 for each in result.before.towers)])
    for row, name in enumerate(used):
        has = np.zeros(len(edges_km) + 1, bool)
        has[[each.number for each in result.work if name in each.measures]] = True
        runs = edges_km[np.diff(has)].reshape(-1, 2)
        work.broken_barh(
            [(a, b - a) for a, b in runs], (row - 0.35, 0.7), color=PALETTE[1 + row % 7]
        )
    work.set_yticks(range(len(used)), [short(each, 30) for each in used])
    work.set(xlabel="km from the first tower", ylim=(len(used) - 0.5, -0.5))
    work.grid(False, axis="y")
    canvas.legend(loc="outside lower center", ncols=2)
    return canvas, "The simulated rate along the line, and where each measure goes." + steps.note
