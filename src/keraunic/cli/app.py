"""The application, and the options that its commands share."""

from pathlib import Path
from typing import Annotated

import typer

from keraunic._version import __version__

app = typer.Typer(
    help="How often lightning trips an overhead line, how to shield it, and which stroke it was.",
    epilog="To start: keraunic example 345kv-double-circuit > line.toml; keraunic rate line.toml",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="A line file: see `keraunic keys`.", readable=False)
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of a summary.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Also write report.html, result.json, CSV and xlsx there."),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key: footing.resistance_ohm=60."),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES", help="Repeat for A,B,C or START:STOP:STEP. Several make a grid."
    ),
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Seed of the random strokes. [default: 1]")
]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Threads; the result does not depend on it. [default: all cores]"
    ),
]


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"keraunic {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
