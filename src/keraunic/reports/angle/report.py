"""What is said of a line's shielding."""

from collections.abc import Iterator
from math import isinf

from keraunic.reports.content import Cell, Chapter, Report, Sheet, degrees, number
from keraunic.reports.line_content import result_report
from keraunic.studies.angle.result import AngleResult


def _answer(result: AngleResult) -> str:
    if result.shield is None:
        exposed = [name for name, each in result.by_wire.items() if not each.shielded]
        return f"Not shielded: {', '.join(exposed)}" if exposed else "Every phase is shielded"
    if result.offset_m is None:
        return f"No angle shields phase {result.phase} fully"
    if isinf(result.offset_m):
        return f"The ground alone shields phase {result.phase}: any angle will do"
    angle_deg = result.tower_angle_deg
    return f"Perfect shielding of phase {result.phase} needs {angle_deg:.1f}° or less at the tower"


def _details(result: AngleResult) -> Iterator[str]:
    settings, offset_m = result.case.angle, result.offset_m
    yield f"Strokes from {number(result.critical_current_ka)} kA flash phase {result.phase} over."
    if offset_m is not None and not isinf(offset_m):
        where = (
            f"at most {offset_m:.2f} m inside"
            if offset_m >= 0
            else f"at least {-offset_m:.2f} m outside"
        )
        yield (
            f"Shield wire {result.shield} must stand {where} that phase: a mean angle of"
            f" {result.mean_angle_deg:.1f}° over the span."
        )
    elif offset_m is None and result.shield:
        yield "The phase stands too high for so small a current. More insulation would help."
    stands = "As the line stands,"
    if result.present_angle_deg is not None:
        stands += f" its angle is {result.present_angle_deg:.1f}°, and"
    limit_ka = result.limit_current_ka
    reach = "of any size" if isinf(limit_ka) else f"up to {number(limit_ka)} kA"
    strokes = "strokes" if result.penetration_arc_m is not None else "vertical strokes"
    yield (
        f"{stands} {strokes} {reach} reach a phase."
        if limit_ka
        else f"{stands} no {strokes} reach a phase."
    )
    unshielded = 100 * result.unshielded_share
    judged = "That" if settings.trial_deg is None else f"An angle of {settings.trial_deg:g}°"
    yield f"{judged} leaves {unshielded:.3g}% of the line short of perfect shielding."
    if result.penetration_arc_m is not None:
        yield f"At the critical current the penetration arc is {result.penetration_arc_m:.2f} m."
    if (rate := result.shielding_failures_per_100km_yr) is not None:
        yield f"By I Z / 2, it has {number(rate)} shielding failures per 100 km a year."
    if (tolerable := settings.tolerable_per_100km_yr) is not None:
        angle_deg = result.tolerable_angle_deg
        found = "No angle" if angle_deg is None else f"An angle of {angle_deg:.1f}° at the tower"
        yield f"{found} holds them to {tolerable:g} per 100 km a year."


def _brief(result: AngleResult) -> Iterator[Sheet]:
    angles = {
        "tower_angle_deg": "At the tower, °",
        "mean_angle_deg": "Mean, °",
        "offset_m": "Offset, m",
    }
    rows: list[tuple[Cell, ...]]
    if result.shield:
        columns = {
            "terrain": "Terrain",
            "length_percent": "Length, %",
            "mean_height_m": "Mean height, m",
        }
        rows = [
            (
                name,
                100 * t.share or None,
                t.mean_height_m,
                *(degrees(getattr(t, a)) for a in angles),
            )
            for name, t in result.by_terrain.items()
        ]
        yield Sheet("by_terrain", "For perfect shielding", columns | angles, rows, decimals=2)
    currents = {
        "critical_current_ka": "Critical current, kA",
        "limit_current_ka": "Limit current, kA",
    }
    rows = [
        (name, each.critical_current_ka, each.limit_current_ka, "yes" if each.shielded else "no")
        for name, each in result.by_wire.items()
    ]
    yield Sheet(
        "by_wire",
        "As the line stands, at its mean height",
        {"wire": "Phase", **currents, "shielded": "Shielded"},
        rows,
    )
    if result.sections:
        shown = {"tower_angle_deg": "Needs, °", "present_angle_deg": "Has, °", **currents}
        rows = [(s.name, *(degrees(getattr(s, key)) for key in shown)) for s in result.sections]
        yield Sheet("sections", "By section", {"section": "Section"} | shown, rows, decimals=2)


def _chapters(result: AngleResult) -> list[Chapter]:
    from keraunic.reports import cross_section

    peak_ka = result.critical_current_ka * result.case.angle.current_factor
    drawing = cross_section.exposure(result.case, result.scene, [peak_ka])
    return [
        Chapter("Shielding", list(_brief(result))),
        Chapter("The line at its critical current", [drawing]),
    ]


def report(result: AngleResult) -> Report:
    return result_report(
        result,
        "Shielding angle",
        _answer(result),
        _details(result),
        _brief(result),
        chapters=lambda: _chapters(result),
        sheets=lambda: _brief(result),
    )
