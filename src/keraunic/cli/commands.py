"""The commands and their options."""

from collections.abc import Callable, Collection
from functools import partial
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from keraunic._version import __version__
from keraunic.files.store.options import READING_OPTIONS
from keraunic.studies.correlate_options import flags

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
_DEFAULT_STORE = Path("keraunic-data")
Data = Annotated[Path, typer.Option(metavar="DIR", help="The store's folder; made if it is new.")]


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


@app.command()
def rate(
    file: File,
    compare: Annotated[
        bool, typer.Option("--compare", help="Put all methods and attachment models side by side.")
    ] = False,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Estimate how often lightning trips the line."""
    from keraunic.cli.line_studies import run
    from keraunic.cli.running import Request
    from keraunic.errors import InputError, Problem
    from keraunic.studies.compare import compare as compare_all
    from keraunic.studies.rate import rate as rate_one
    from keraunic.studies.rate_checks import RATE_NEEDS

    if compare and vary:
        raise InputError(
            [Problem("--compare", "cannot be repeated with --vary", "Keep one of them.")]
        )
    request = Request(json, out, sets, vary, seed, workers)
    study = compare_all if compare else rate_one
    run(
        request,
        file,
        RATE_NEEDS,
        lambda case, told: study(case, seed=request.chosen_seed, workers=workers, progress=told),
        unit="Rates" if compare else "Strokes",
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
    from keraunic.studies import angle as study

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
    from keraunic.studies import surge as study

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
    from keraunic.studies import response as study

    request = Request(json, out, sets, vary, seed, workers)
    run(request, file, study.RESPONSE_NEEDS, lambda case, _: study.response(case))


def _with_option_flags(
    command: Callable[..., None], only: Collection[str] = ()
) -> Callable[..., None]:
    """Shows typer a flag for each key of `CorrelateOptions`, in place of the last argument."""
    *own, _ = signature(command).parameters.values()
    for name, each in flags().items():
        if only and name not in only:
            continue
        option = typer.Option(None, each.flag, metavar=each.metavar, help=each.help)
        kind = list[str] | None if each.is_list else str | None
        own.append(Parameter(name, Parameter.KEYWORD_ONLY, default=option, annotation=kind))
    command.__signature__ = Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in own}
    return command


def _input(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, readable=False)


@app.command()
@_with_option_flags
def correlate(
    route: Annotated[Path | None, _input("GeoJSON, KML, GeoPackage, Shapefile or towers.")] = None,
    strokes: Annotated[
        list[Path] | None, _input("Located strokes, or a folder. Repeatable.")
    ] = None,
    outages: Annotated[Path | None, _input("The outage log. Without it, exposure alone.")] = None,
    example: Annotated[bool, typer.Option("--example", help="Run on simulated storms.")] = False,
    json: Json = False,
    out: Out = None,
    sets: Set = None,
    vary: Vary = None,
    seed: Seed = None,
    workers: Workers = None,
    **options: Any,
) -> None:
    """Tie outages to located strokes, and measure the risk."""
    from keraunic.cli.correlate import run
    from keraunic.cli.running import Request

    request = Request(json, out, sets, vary, seed, workers)
    run(request, route, strokes or [], outages, example, options)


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
def serve(
    data: Data = _DEFAULT_STORE,
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any that is free.")] = 8642,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but this machine's own needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(envvar="KERAUNIC_TOKEN", metavar="TEXT", help="Ask everyone for it."),
    ] = None,
) -> None:
    """Open the web application: maps, outages and studies."""
    from keraunic.web.server import serve as listen

    def announce(address: str) -> None:
        typer.echo(f"keraunic is at {address}{'?token=...' * bool(token)}")
        typer.echo(f"Its store is {data.absolute()}. Ctrl-C stops it.")

    listen(data, host, port, token, announce)


@app.command("import")
@partial(_with_option_flags, only=READING_OPTIONS)
def import_files(
    data: Data = _DEFAULT_STORE,
    route: Annotated[Path | None, _input("GeoJSON, KML, GeoPackage, Shapefile or towers.")] = None,
    strokes: Annotated[
        list[Path] | None, _input("Located strokes, or a folder. Repeatable.")
    ] = None,
    outages: Annotated[Path | None, _input("An outage log.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be added, and store nothing.")
    ] = False,
    lists: Annotated[bool, typer.Option("--list", help="List the imports so far.")] = False,
    undo: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="Undo that import. Repeatable.")
    ] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Add files to the web application's store."""
    from keraunic.cli.importing import Order, run

    run(Order(data, route, strokes or [], outages, dry_run, lists, undo or [], json), options)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The one to print.")] = None,
) -> None:
    """List the packaged input files, or print one."""
    from keraunic import examples

    if name is not None:
        typer.echo(examples.example(name), nl=False)
        return
    summaries = examples.summaries()
    width = max(map(len, summaries))
    for each, summary in summaries.items():
        typer.echo(f"{each:{width}}  {summary}")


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
