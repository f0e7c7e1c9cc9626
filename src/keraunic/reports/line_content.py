"""What the reports on a line file share."""

from collections.abc import Callable, Iterable, Mapping

from keraunic.case.line_case import LineCase
from keraunic.line.wires import phase_angles_deg
from keraunic.reports.content import Chapter, Report, Sheet, assumptions_chapter, assumptions_sheet
from keraunic.results.answers import Result, plain


def wires_sheet(case: LineCase) -> Sheet:
    columns = {
        "name": "Wire",
        "kind": "Kind",
        "circuit": "Circuit",
        "x_m": "x, m",
        "height_m": "Height, m",
        "sag_m": "Sag, m",
        "diameter_mm": "Diameter, mm",
        "bundle": "Bundle",
        "bundle_spacing_m": "Spacing, m",
        "angle_deg": "Angle, °",
    }
    angles_deg = zip(case.wire, phase_angles_deg(case.wire), strict=True)
    wires = [wire.model_copy(update={"angle_deg": angle_deg}) for wire, angle_deg in angles_deg]
    rows = [
        [
            None if name in ("circuit", "angle_deg") and not wire.is_phase else getattr(wire, name)
            for name in columns
        ]
        for wire in wires
    ]
    return Sheet("wires", "Wires", columns, rows)


def result_report(
    result: Result,
    subject: str,
    answer: str,
    details: Iterable[str],
    brief: Iterable[Sheet],
    *,
    chapters: Callable[[], Iterable[Chapter]],
    sheets: Callable[[], Iterable[Sheet]],
    other_files: Callable[[], Mapping[str, bytes]] = dict,
) -> Report:
    """A study's own chapters and sheets, each followed by its wires and assumptions."""
    wires = wires_sheet(result.case)
    return Report(
        name=result.name,
        subject=subject,
        answer=answer,
        details=list(details),
        warnings=result.warnings,
        brief=list(brief),
        chapters=lambda: [*chapters(), assumptions_chapter(result.to_dict(), wires)],
        sheets=lambda: [*sheets(), wires, assumptions_sheet(plain(result.assumptions))],
        other_files=other_files,
    )
