"""What the commands on a line file share: read it, and run a study once or over a grid."""

from collections.abc import Callable
from pathlib import Path

from keraunic.cli.running import Request, read_grid, run_and_show
from keraunic.files.line_file import read_cases
from keraunic.studies.case import LineCase
from keraunic.studies.checks import Needs
from keraunic.studies.compare import Comparison
from keraunic.studies.overridden_results import as_asked
from keraunic.studies.results import Progress, Result

Single = Result | Comparison
Study = Callable[[LineCase, Progress], Single]


def run(request: Request, file: Path, needs: Needs, study: Study, unit: str = "Strokes") -> None:
    fixed, points, cases = read_grid(request, lambda variants: read_cases(file, variants, needs))

    def one(number: int, progress: Progress) -> Single:
        found = study(cases[number], progress)
        return as_asked(found, fixed | points[number], request.chosen_seed)

    run_and_show(request, one, points, unit)
