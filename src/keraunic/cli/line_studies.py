"""What the commands on a line file share: read it, and run a study once or over a grid."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from keraunic.cli.running import Request, progress_bar, read_grid, repeated, show_and_save
from keraunic.files.line_file import read_cases
from keraunic.studies.case import LineCase
from keraunic.studies.checks import Needs
from keraunic.studies.compare import Comparison
from keraunic.studies.doubts import idle_keys
from keraunic.studies.overrides import dotted
from keraunic.studies.results import Progress, Result

Single = Result | Comparison
Study = Callable[[LineCase, Progress], Single]


def run(request: Request, file: Path, needs: Needs, study: Study, unit: str = "Strokes") -> None:
    fixed, points, cases = read_grid(request, lambda variants: read_cases(file, variants, needs))

    def one(number: int, progress: Progress) -> Single:
        found = study(cases[number], progress)
        warnings = (*_idle_keys(fixed | points[number], found), *found.warnings)
        return replace(found, seed=request.chosen_seed, warnings=warnings)

    with progress_bar("Runs" if request.vary else unit) as progress:
        result = repeated(one, points, progress) if request.vary else one(0, progress)
    show_and_save(result, request)


def _idle_keys(keys: dict[str, Any], result: Single) -> Iterator[str]:
    studied = result.own if isinstance(result, Comparison) else result
    used = {"name", "format", "alternative"}
    for part in (studied, *getattr(studied, "sections", ()), *getattr(studied, "parallel", ())):
        used.update(each.key for each in part.assumptions)
    yield from idle_keys(keys, used)
    for key in keys:
        if names := [each.name for each in studied.case.section if key in dict(dotted(each.set))]:
            yield f"{key} does not reach the sections that set it themselves: {'; '.join(names)}."
