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
    from keraunic.store.options import READING_OPTIONS
    from keraunic.studies.correlate.options import flags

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


_Names = Annotated[Path | None, _input("A table for --outage-name: logged names, and lines.")]


def _with_names(options: dict[str, Any], table: Path | None) -> dict[str, Any]:
    """The table is no option of the study, so that no server is ever told to open it."""
    if table is None:
        return options
    from keraunic.io.outages.name_table import read_name_table

    # Names match without their punctuation, so a "=" in one may go.
    pairs = [f"{name.replace('=', ' ')}={line}" for name, line in read_name_table(table).items()]
    return options | {"outage_name": [*pairs, *(options.get("outage_name") or ())]}


@app.command()
@_show_typer
def correlate(
    route: Annotated[Path | None, _input("GeoJSON, KML, GeoPackage, Shapefile or towers.")] = None,
    strokes: Annotated[
        list[Path] | None, _input("Located strokes, or a folder. Repeatable.")
    ] = None,
    outages: Annotated[
        Path | None, _input("The outage log, or fault records. Without it, exposure alone.")
    ] = None,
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
    outage_names: _Names = None,
    **options: Any,
) -> None:
    """Tie outages to located strokes, and measure the risk."""
    from keraunic.cli.correlate import run
    from keraunic.cli.running import Request

    request = Request(json, out, sets, vary, seed, workers)
    run(
        request,
        route,
        strokes or [],
        outages,
        line_file,
        example,
        _with_names(options, outage_names),
    )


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
    outages: Annotated[Path | None, _input("An outage log, or fault records.")] = None,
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
    outage_names: _Names = None,
    **options: Any,
) -> None:
    """Add files to the web application's store."""
    from keraunic.cli.importing import ImportRequest, run

    files = route, strokes or [], outages, line_file
    run(
        ImportRequest(data, *files, dry_run, lists, undo or [], json),
        _with_names(options, outage_names),
    )
