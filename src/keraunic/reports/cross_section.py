"""The tower to scale, and the arcs on which leaders meet its wires."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.exposure.cross_section import CrossSection
from keraunic.lightning.egm import outline_m
from keraunic.reports.canvas import BLUE, GREY, ORANGE, SOIL, Canvas, new_canvas, plot, short

_OTHER = "#7a9a62"  # Parallel lines and grounded objects.


def _legs_m(case: LineCase) -> tuple[list[float], list[float]]:
    """Half widths, and the heights at which the tower has them."""
    tower, height_m = case.tower, case.tower_height_m
    shape, base_m = tower.shape if tower.model == "line" else None, tower.base_radius_m or 0.0
    if shape == "waist":
        radii = [base_m, tower.waist_radius_m or 0.0, tower.top_radius_m or 0.0]
        return radii, [0.0, tower.waist_height_m or 0.0, height_m]
    half_m = (tower.leg_spacing_m or 0.0) / 2
    widths = {"cone": [base_m, 0.0], "cylinder": [base_m] * 2, "h-frame": [half_m] * 2}
    return widths.get(shape or "", [0.0, 0.0]), [0.0, height_m]


def _draw_ground(axes: Axes, case: LineCase, half_m: float) -> None:
    x_m = np.array([-half_m, half_m])
    ground_m = x_m * np.tan(case.terrain.slope_rad)
    bottom_m = ground_m.min() - 0.04 * case.tower_height_m
    axes.fill_between(x_m, ground_m, bottom_m, color=SOIL, linewidth=0)
    axes.set(aspect="equal", xlim=x_m, xlabel="Across the line, m", anchor="S")
    axes.set_ylim(bottom=bottom_m)


def _draw_tower(axes: Axes, case: LineCase) -> None:
    half_m, height_m = _legs_m(case)
    for side in (-1, 1):
        axes.plot(side * np.array(half_m), height_m, color=GREY, linestyle="-")
    for wire in case.wire:
        colour = ORANGE if wire.is_phase else BLUE
        axes.plot([0, wire.x_m], [wire.height_m] * 2, color=GREY, linewidth=0.7, linestyle="-")
        axes.plot(wire.x_m, wire.height_m, "o", color=colour, markersize=6)
        side, point = -1 if wire.x_m < 0 else 1, (wire.x_m, wire.height_m)
        align = "right" if side < 0 else "left"
        axes.annotate(short(wire.name), point, (5 * side, 3), textcoords="offset points", ha=align)


def _draw_arcs(
    axes: Axes, case: LineCase, cross_section: CrossSection, peaks_ka: Sequence[float]
) -> float:
    """Returns how far from the tower they reach."""
    section, attractive = (
        cross_section.circles(np.array(peaks_ka)),
        case.lightning.attachment_model.attractive,
    )
    x_m, y_m = outline_m(section, attractive)
    reach_m = 1.15 * float((np.abs(section.x_m) + section.radius_m).max())
    styles = [(ORANGE, 2.6) if wire.is_phase else (BLUE, 1.2) for wire in case.wire]
    styles += [(_OTHER, 1.2)] * (len(cross_section.points) - cross_section.own)
    for point, (colour, _) in zip(cross_section.points, styles, strict=True):
        axes.plot(point.x_m, point.y_m, "o", color=colour, markersize=2.5)
    for each in case.object:
        foot_m = each.x_m * np.tan(section.slope_rad)
        axes.bar(
            each.x_m, each.height_m, each.width_m, foot_m, color=_OTHER, edgecolor=_OTHER, alpha=0.6
        )
    for k, peak_ka in enumerate(peaks_ka):
        for w, (colour, width) in enumerate(styles):
            axes.plot(x_m[k, w], y_m[k, w], color=colour, linewidth=width, linestyle="-")
        if not attractive:
            along_m = np.linspace(-reach_m, reach_m, 600)
            level_m = along_m * np.tan(section.slope_rad)
            level_m += section.ground_m[k] / np.cos(section.slope_rad)
            apart_m: Floats = np.hypot(
                along_m[:, None] - section.x_m, level_m[:, None] - section.y_m
            )
            level_m[(apart_m < section.radius_m[k]).any(axis=1)] = np.nan
            axes.plot(along_m, level_m, color=GREY, linewidth=0.8, linestyle="--")
        top = int((section.y_m + section.radius_m[k]).argmax())
        crown = (section.x_m[top], section.y_m[top] + section.radius_m[k, top])
        axes.annotate(f"{peak_ka:.3g} kA", crown, (0, 3), textcoords="offset points", ha="center")
    return reach_m


@plot
def exposure(
    case: LineCase, cross_section: CrossSection, peaks_ka: Sequence[float] = (3.0, 10.0, 30.0)
) -> tuple[Canvas, str]:
    canvas = new_canvas(4.6)
    near, far = canvas.subplots(1, 2, width_ratios=[1, 2])
    _draw_tower(near, case)
    _draw_ground(near, case, max(abs(wire.x_m) for wire in case.wire) + 0.22 * case.tower_height_m)
    near.set_ylim(top=1.1 * case.tower_height_m)
    near.set_ylabel("Height, m")
    _draw_ground(far, case, _draw_arcs(far, case, cross_section, peaks_ka))
    keys = {
        "To a shield wire": Line2D([], [], color=BLUE),
        "To a phase": Line2D([], [], color=ORANGE, linewidth=2.6),
        "To the ground": Line2D([], [], color=GREY, linestyle="--", linewidth=0.8),
    }
    if len(cross_section.points) > cross_section.own:
        keys["To a neighbour"] = Line2D([], [], color=_OTHER)
    canvas.legend(list(keys.values()), list(keys), loc="outside lower right", ncols=4)
    attractive = case.lightning.attachment_model.attractive
    heights = "heights at the tower" if attractive else "mean heights over the span"
    return canvas, (
        "Left: the tower to scale. Right: a leader of each current jumps to whatever owns the first"
        f" arc or line that it meets. The arcs stand on the wires' {heights}, in the mean terrain."
    )
