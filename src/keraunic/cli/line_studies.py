"""What the commands on a line file share: read it, and run a study once or over a grid."""

from collections.abc import Callable
from pathlib import Path

from keraunic.case.checks import Needs
from keraunic.case.line_case import LineCase
from keraunic.cli.running import Request, read_grid, run_and_show
from keraunic.io.lines.reader import read_cases
from keraunic.results.answers import Progress, Result
from keraunic.studies.overridden import as_asked
from keraunic.studies.rate.compare import Comparison

Single = Result | Comparison
Study = Callable[[LineCase, Progress], Single]


def run(request: Request, file: Path, needs: Needs, study: Study, unit: str = "Strokes") -> None:
    fixed, points, cases = read_grid(request, lambda variants: read_cases(file, variants, needs))

    def one(number: int, progress: Progress) -> Single:
        found = study(cases[number], progress)
        return as_asked(found, fixed | points[number], request.chosen_seed)

    run_and_show(request, one, points, unit)
