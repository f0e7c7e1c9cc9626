"""The commands that study a line file."""

from pathlib import Path
from typing import Annotated

import typer

from keraunic.cli.app import File, Json, Out, Seed, Set, Vary, Workers, app


@app.command()
def rate(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A line file: see `keraunic keys`. Several, a folder or a wildcard are ranked.",
            readable=False,
        ),
    ],
    compare: Annotated[
        bool, typer.Option("--compare", help="Put all methods and attachment models side by side.")
    ] = False,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Estimate how often lightning trips a line, or many."""
    from keraunic.batch.line_files import names_many
    from keraunic.cli.line_studies import run
    from keraunic.cli.running import Request
    from keraunic.errors import InputError, Problem
    from keraunic.studies.rate.checks import RATE_NEEDS
    from keraunic.studies.rate.compare import compare as compare_all
    from keraunic.studies.rate.study import rate as rate_one

    if compare and vary:
        raise InputError(
            [Problem("--compare", "cannot be repeated with --vary", "Keep one of them.")]
        )
    request = Request(json, out, sets, vary, seed, workers)
    study = compare_all if compare else rate_one
    if names_many(files):
        from keraunic.cli.network import run_many

        return run_many(request, files, scheduler, compare)
    if scheduler is not None:
        from keraunic.cli.network import run_one_on_cluster

        return run_one_on_cluster(request, files[0], scheduler, study)
    run(
        request,
        files[0],
        RATE_NEEDS,
        lambda case, told: study(case, seed=request.chosen_seed, workers=workers, progress=told),
        unit="Rates" if compare else "Strokes",
    )


@app.command()
def plan(
    file: File,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Find the cheapest fix for a target, tower by tower."""
    from keraunic.cli.line_studies import run
    from keraunic.cli.running import Request
    from keraunic.studies.plan.checks import PLAN_NEEDS
    from keraunic.studies.plan.study import plan as study

    request = Request(json, out, sets, vary, seed, workers)
    run(
        request,
        file,
        PLAN_NEEDS,
        lambda case, told: study(case, seed=request.chosen_seed, workers=workers, progress=told),
        unit="Runs",
    )


@app.command()
def angle(
    file: File,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Find where the shield wire must go."""
    from keraunic.cli.line_studies import run
    from keraunic.cli.running import Request
    from keraunic.studies.angle import study

    request = Request(json, out, sets, vary, seed, workers)
    run(request, file, study.ANGLE_NEEDS, lambda case, _: study.checked_angle(case))


@app.command()
def surge(
    file: File,
    critical: Annotated[
        bool, typer.Option("--critical", help="Also find the least current that flashes over.")
    ] = False,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Simulate one stroke: its voltages and flashovers."""
    from keraunic.cli.line_studies import run
    from keraunic.cli.running import Request
    from keraunic.studies.surge import study

    request = Request(json, out, sets, vary, seed, workers)
    run(request, file, study.SURGE_NEEDS, lambda case, _: study.surge(case, critical=critical))


@app.command()
def response(
    file: File,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Tabulate volts per ampere against front time and footing."""
    from keraunic.cli.line_studies import run
    from keraunic.cli.running import Request
    from keraunic.studies.response import study

    request = Request(json, out, sets, vary, seed, workers)
    run(request, file, study.RESPONSE_NEEDS, lambda case, _: study.response(case))
