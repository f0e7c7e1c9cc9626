"""Pereira's figures 4.1-1 and 4.2-1, for the user's line."""

import numpy as np
from matplotlib import colormaps

from keraunic.reports.canvas import Canvas, new_canvas, plain_log_ticks, plot
from keraunic.studies.response.tables import PLACE_NAMES, ResponseTables


@plot
def ratios(tables: ResponseTables) -> tuple[Canvas, str]:
    canvas = new_canvas(5.6)
    grid = canvas.subplots(2, len(PLACE_NAMES), sharex=True, sharey="row")
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(tables.footings_ohm)))
    both = {"Tower top": tables.tower_top_kv_per_ka, "Struck point": tables.struck_point_kv_per_ka}
    for row, (where, by_place) in zip(grid, both.items(), strict=True):
        for axes, table in zip(row, by_place.values(), strict=True):
            for ohms, curve, colour in zip(tables.footings_ohm, table, colours, strict=True):
                axes.semilogx(tables.fronts_us, curve, "-", color=colour, label=f"{ohms:g} Ω")
            plain_log_ticks(axes.xaxis, (1, 3))
        row[0].set(ylabel=f"{where}, V/A", ylim=(0, None))
    for above, below, name in zip(*grid, PLACE_NAMES.values(), strict=True):
        above.set_title(f"Stroke to {name}")
        below.set_xlabel("Front, µs")
    canvas.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right center", reverse=True)
    return canvas, "The peak voltage for each ampere, against front time, for each footing."
