"""The commands that work on routes, strokes and outage logs."""

from collections.abc import Callable
from functools import cache
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from keraunic.cli.app import Json, Out, Seed, Set, Vary, Workers, app

_DEFAULT_STORE = Path("keraunic-data")
Data = Annotated[Path, typer.Option(metavar="DIR", help="The store's folder; made if it is new.")]


def _show_typer(command: Callable[..., None], *flags: Parameter) -> Callable[..., None]:
    """Its own arguments, and these in place of `**options`."""
    own = signature(command).parameters.values()
    shown = [*(each for each in own if each.kind != Parameter.VAR_KEYWORD), *flags]
    command.__signature__ = Signature(shown)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in shown}
    return command


@cache
def add_option_flags() -> None:
    """One for each key of `CorrelateOptions`. They need pydantic, so they come only on demand."""
    from keraunic.files.store.options import READING_OPTIONS
    from keraunic.studies.correlate_options import flags

    found = {
        name: Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=typer.Option(None, each.flag, metavar=each.metavar, help=each.help),
            annotation=list[str] | None if each.is_list else str | None,
        )
        for name, each in flags().items()
    }
    _show_typer(correlate, *found.values())
    _show_typer(import_files, *(found[name] for name in (*READING_OPTIONS, "first_tower")))


def _input(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, readable=False)


@app.command()
@_show_typer
def correlate(
    route: Annotated[Path | None, _input("GeoJSON, KML, GeoPackage, Shapefile or towers.")] = None,
    strokes: Annotated[
        list[Path] | None, _input("Located strokes, or a folder. Repeatable.")
    ] = None,
    outages: Annotated[Path | None, _input("The outage log. Without it, exposure alone.")] = None,
    line_file: Annotated[
        Path | None, _input("Sets its predicted outages against the log, and weighs the strokes.")
    ] = None,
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
    run(request, route, strokes or [], outages, line_file, example, options)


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
@_show_typer
def import_files(
    data: Data = _DEFAULT_STORE,
    route: Annotated[Path | None, _input("GeoJSON, KML, GeoPackage, Shapefile or towers.")] = None,
    strokes: Annotated[
        list[Path] | None, _input("Located strokes, or a folder. Repeatable.")
    ] = None,
    outages: Annotated[Path | None, _input("An outage log.")] = None,
    line_file: Annotated[
        Path | None, _input("Attach it to its line, with the files that it names.")
    ] = None,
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

    files = route, strokes or [], outages, line_file
    run(Order(data, *files, dry_run, lists, undo or [], json), options)
