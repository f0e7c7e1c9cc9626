"""All the commands. Those of one family have a module of their own."""

import os
from pathlib import Path
from typing import Annotated

import typer

from keraunic.cli import line_commands, record_commands  # noqa: F401  They add their commands.
from keraunic.cli.app import Json, Out, Seed, Set, Vary, Workers, app
from keraunic.cli.console import print_toml


@app.command()
def pilot(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A pilot file; else the paper's system.", readable=False
        ),
    ] = None,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Compare the relay schemes that clear the line's faults."""
    from keraunic.cli.pilot import run
    from keraunic.cli.running import Request

    run(Request(json, out, sets, vary, seed, workers), file)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The one to print.")] = None,
) -> None:
    """List the packaged input files, or print one."""
    from keraunic import examples

    if name is not None:
        print_toml(examples.example(name))
        return
    summaries = examples.summaries()
    width = max(map(len, summaries))
    for each, summary in summaries.items():
        typer.echo(f"{each:{width}}  {summary}")


@app.command()
def template(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="The xlsx file to write.", readable=False)
    ] = Path("towers.xlsx"),
) -> None:
    """Write a tower table to fill in."""
    from keraunic.errors import InputError, Problem
    from keraunic.io.output import write_files
    from keraunic.reports.tower_template import tower_template

    if file.suffix.lower() != ".xlsx":
        raise InputError([Problem("", "is not a workbook's name", "End it in .xlsx.")], str(file))
    if os.path.lexists(file):
        raise InputError([Problem("", "is there already", "Name a new file.")], str(file))
    write_files(file.parent, {file.name: tower_template()})
    typer.echo(f"Wrote {file}. Replace its made-up towers, and name it as line.tower_table.")


@app.command()
def keys(
    table: Annotated[
        str | None, typer.Argument(metavar="TABLE", help="One table alone, or pilot.")
    ] = None,
) -> None:
    """List the files' keys, defaults and models."""
    from keraunic.errors import InputError, Problem, suggest
    from keraunic.reports.reference import reference_sheets
    from keraunic.reports.terminal import show_sheets

    sheets = list(reference_sheets())
    chosen = [each for each in sheets if table is None or f"{each.name}.".startswith(f"{table}.")]
    if not chosen:
        tables = list(dict.fromkeys(each.name.partition(".")[0] for each in sheets))
        raise InputError(
            [Problem("table", "there is none of that name", suggest(table, tables), table)]
        )
    show_sheets(chosen)
