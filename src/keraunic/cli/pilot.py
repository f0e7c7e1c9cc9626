"""`keraunic pilot`: read the file if there is one, and run it once or over a grid."""

from dataclasses import replace
from pathlib import Path

from keraunic.cli.running import Request, read_grid, run_and_show
from keraunic.errors import InputError
from keraunic.io.pilot.reader import read_pilot_cases
from keraunic.results.answers import Progress
from keraunic.studies.pilot.notes import PAPER_NAME
from keraunic.studies.pilot.result import PilotResult
from keraunic.studies.pilot.study import pilot


def run(request: Request, file: Path | None) -> None:
    fixed, points, cases = read_grid(request, lambda variants: read_pilot_cases(file, variants))

    def one(number: int, progress: Progress) -> PilotResult:
        try:
            found = pilot(
                cases[number],
                timelines=not request.vary,
                seed=request.chosen_seed,
                workers=request.workers,
                progress=progress,
            )
        except InputError as error:
            point = ", ".join(f"{key} = {value}" for key, value in points[number].items())
            where = f", at {point}" if point else ""
            problems = [replace(each, cause=each.cause + where) for each in error.problems]
            raise InputError(problems, str(file or "")) from None
        if file or found.name == PAPER_NAME or "name" in fixed:
            return found
        return replace(found, name="The paper's system, with changes (Schweitzer and Kumm)")

    run_and_show(request, one, points)
