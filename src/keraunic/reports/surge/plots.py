"""Plots of one stroke."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from keraunic.reports.canvas import GREY, PALETTE, Canvas, new_canvas, plot, short
from keraunic.studies.surge.result import SurgeResult


def _colour(result: SurgeResult, name: str) -> str:
    """The same in both plots. The phases take the first colours."""
    order = list(dict.fromkeys([*result.insulator_kv, *result.wire_kv]))
    return PALETTE[order.index(name) % len(PALETTE)]


@plot
def waveforms(result: SurgeResult) -> tuple[Canvas, str]:
    canvas, waves = new_canvas(4.8), result.waveforms
    above, below = canvas.subplots(2, 1, sharex=True, height_ratios=[1, 2.6])
    above.plot(waves.time_us, waves.current_ka, color=GREY, label="Stroke")
    for name, ka in waves.arrester_ka.items():
        above.plot(
            waves.time_us, ka, "--", color=_colour(result, name), label=f"Arrester{short(name)}"
        )
    above.set_ylabel("Current, kA")
    below.plot(waves.time_us, waves.tower_top_kv, color="black", linewidth=1, label="Tower top")
    here = {
        each.wire: each
        for each in result.flashovers
        if each.tower == result.struck_tower and not each.in_span
    }
    for name, kv in waves.insulator_kv.items():
        (curve,) = below.plot(
            waves.time_us,
            kv,
            linewidth=1.1,
            label=f"Insulator{short(name)}",
            color=_colour(result, name),
        )
        if name in here:
            time_us = here[name].time_us
            point = time_us, np.interp(time_us, waves.time_us, kv)
            below.plot(*point, "X", color=curve.get_color(), markersize=8)
    below.set(xlabel="Time, µs", ylabel="Voltage, kV", xlim=(0, waves.time_us[-1]))
    canvas.legend(loc="outside right center", ncols=1 + len(waves.insulator_kv) // 20)
    caption = f"The stroke, and the voltages at tower {result.struck_tower}."
    return canvas, caption + " A cross marks a flashover." * bool(here)


@plot
def along_line(result: SurgeResult) -> tuple[Canvas, str]:
    canvas = new_canvas(3.2)
    axes = canvas.subplots()
    marker = "o" if len(result.tower_numbers) <= 60 else ""
    for name, extremes in result.wire_kv.items():
        peak_kv = [max(each.max, -each.min) for each in extremes]
        axes.plot(
            result.tower_numbers,
            peak_kv,
            marker=marker,
            markersize=3,
            label=short(name),
            color=_colour(result, name),
        )
    for name, kv in result.rusck_kv.items():
        axes.axhline(kv, linestyle=":", color=_colour(result, name), label=f"Rusck,{short(name)}")
    axes.set(xlabel="Tower", ylabel="Peak voltage to ground, kV", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    canvas.legend(loc="outside right center", ncols=1 + len(result.wire_kv) // 13)
    return canvas, "The largest voltage on each wire, of either sign, at each tower."
