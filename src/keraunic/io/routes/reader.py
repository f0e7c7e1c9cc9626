"""From a route file to its lines, and an account of how it was understood."""

from pathlib import Path

from keraunic.errors import InputError, Problem
from keraunic.io.refusals import OptionProblem, refusal
from keraunic.io.routes import fields
from keraunic.io.routes.features import Layer, RouteNotes, one_line
from keraunic.io.routes.formats.detection import wanted_layers
from keraunic.io.routes.lines import drawn_routes
from keraunic.io.routes.placing import placed
from keraunic.io.routes.screening import usable_features
from keraunic.io.routes.towers import tower_routes, with_towers
from keraunic.observed.routes import Route
from keraunic.results.readings import Reading
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.wording import listed


def read_routes(path: Path, options: CorrelateOptions) -> tuple[list[Route], Reading]:
    """Every line in the file, in its order and in WGS 84."""
    notes = RouteNotes()
    try:
        mapping = fields.checked_mapping(options.route_column)
        layers = wanted_layers(path, options, notes)
        routes = _routes(layers, one_line(path.stem) or "route", mapping, options, notes)
    except InputError as error:
        raise InputError(error.problems, str(path)) from None
    if names := [one_line(layer.name) for layer in layers if layer.name]:
        notes.understood["layer"] = ", ".join(names)
    return routes, Reading(
        file=str(path),
        kind="route",
        layout=layers[0].layout,
        rows=sum(len(layer.features) for layer in layers),
        columns=notes.columns,
        understood=notes.understood,
        set_aside=notes.set_aside(),
        warnings=tuple(dict.fromkeys(notes.warnings)),
    )


def _routes(
    layers: list[Layer],
    stem: str,
    mapping: dict[str, str],
    options: CorrelateOptions,
    notes: RouteNotes,
) -> list[Route]:
    if not layers[0].is_table:
        _check_attributes(layers, mapping)
    features, notes.titles = [], layers[0].titles
    for layer in layers:
        where = f", in {one_line(layer.name)}" if len(layers) > 1 else ""
        features += placed(layer, options.route_crs, notes, where)
    lines = [feature for feature in features if feature.lines]
    lines = usable_features(lines, notes) if lines and options.route_from != "towers" else lines
    points = [feature for feature in features if feature.points]
    choice, key = options.route_from, flag("route_from")
    if features and choice and not (lines if choice == "lines" else points):
        raise refusal(f"the file has no usable {choice}", "Remove it.", key, choice)
    # Pins beside a line that could not be read must not pass for the route.
    has_lines = any(feature.is_line for layer in layers for feature in layer.features)
    routes = []
    if lines and choice != "towers":
        notes.understood["followed"] = "the drawn lines" + ", not the points" * bool(points)
        routes = drawn_routes(lines, stem, mapping, options, notes)
        routes = with_towers(routes, points, mapping, notes) if points and routes else routes
    elif points and (choice == "towers" or not has_lines):
        routes = tower_routes(points, stem, mapping, notes)
    if not routes:
        raise _nothing_usable(layers[0], notes, has_points=len(points) > 1 and choice is None)
    return routes


def _check_attributes(layers: list[Layer], mapping: dict[str, str]) -> None:
    for field in (each for each in fields.COORDINATES if each in mapping):
        remedy = "Remove it: this file's shapes hold their own coordinates."
        raise refusal("serves tower lists only", remedy, f"{fields.COLUMN} {field}", mapping[field])
    keys = (key for layer in layers for feature in layer.features for key in feature.attributes)
    fields.check_named(mapping, list(dict.fromkeys(keys)))


def _nothing_usable(layer: Layer, notes: RouteNotes, *, has_points: bool) -> InputError:
    remedy = "Give a line of two vertices or more, or at least two towers."
    may_join = has_points and (not layer.is_table or any(each.is_line for each in layer.features))
    if asks := [flag("route_from")] * may_join:
        remedy += f" To join its points, give {flag('route_from')} towers."
    thing = "row" if layer.is_table else "feature"
    causes = [Problem(f"{thing} {listed(each.rows)}", each.cause) for each in notes.set_aside()]
    return InputError([OptionProblem("", "holds no usable line", remedy, asks=asks), *causes])
