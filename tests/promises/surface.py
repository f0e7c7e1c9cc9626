"""What programs can be written against, described from whichever keraunic is imported."""

import gc
import sys
from functools import cache
from pathlib import Path
from unittest.mock import patch

import griffe
import typer

import keraunic


@cache
def _package():
    return griffe.load("keraunic", search_paths=[Path(keraunic.__file__).parent.parent])


def signatures():
    """By public name, a function's parameters as [name, kind, default]; None for anything else."""
    package, found = _package(), {}
    for name in keraunic.__all__:
        member = package[name]
        found[name] = _parameters(member)
        for inner, each in member.all_members.items() if member.is_class else ():
            if not inner.startswith("_") and inner != "model_config":
                found[f"{name}.{inner}"] = _parameters(each)
    for name in ("Estimate", "InputError"):  # The classes that a program makes for itself.
        found[f"{name}.__init__"] = _parameters(package[name].all_members.get("__init__"))
    return found


def _parameters(member):
    if member is None or not member.is_function:
        return None
    return [[e.name, e.kind.value, e.default and str(e.default)] for e in member.parameters]


def as_module(described):
    """In the form that griffe compares. Where a name is defined is no part of the promise."""
    module = griffe.Module("keraunic")
    for name, parameters in described.items():
        name = name.replace(".", " ")
        if parameters is None:
            module.set_member(name, griffe.Attribute(name))
            continue
        listed = (
            griffe.Parameter(each, kind=griffe.ParameterKind(kind), default=default)
            for each, kind, default in parameters
        )
        module.set_member(name, griffe.Function(name, parameters=griffe.Parameters(*listed)))
    for member in module.members.values():
        member.public = True
    return module


def attributes():
    """The fields that can be reached from the public classes, such as `RateResult.towers.rank`."""
    classes = {name: _package()[name] for name in keraunic.__all__ if _package()[name].is_class}
    # The line file's tables are `file_keys`, and each public class is described under its name.
    public = {each.canonical_path for each in classes.values()}
    del classes["LineCase"], classes["PilotCase"]
    return sorted({e for name, kind in classes.items() for e in _fields(name, kind, public)})


def _fields(path, kind, seen):
    for name, member in kind.all_members.items():
        # What a report needs, but the JSON leaves out, is private within. The waveforms are not.
        is_private = "NOT_IN_JSON" in str(getattr(member, "value", "")) and name != "waveforms"
        is_inherited = member.canonical_path.rpartition(".")[0] in seen - {kind.canonical_path}
        if member.is_attribute and not (is_private or is_inherited or "property" in member.labels):
            yield f"{path}.{name}"
            for inner in _classes_in(member.annotation):
                if inner.canonical_path not in seen:
                    yield from _fields(f"{path}.{name}", inner, {*seen, inner.canonical_path})


def _classes_in(annotation):
    for part in annotation.iterate(flat=True) if isinstance(annotation, griffe.Expr) else ():
        if isinstance(part, griffe.ExprName) and part.canonical_path.startswith("keraunic."):
            meant = _package().modules_collection[part.canonical_path]
            yield from [meant] if meant.is_class else _classes_in(getattr(meant, "value", None))


def file_keys():
    """Each key of a line file and a pilot file, with its default and its choices."""
    found = {}
    for name, kind in (("line", keraunic.LineCase), ("pilot", keraunic.PilotCase)):
        schema = kind.model_json_schema()
        found |= dict(_keys(name, schema, schema["$defs"]))
    return found


def _forms(schema, definitions):
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    yield schema
    inner = [*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")]
    for each in filter(None, inner):
        yield from _forms(each, definitions)


def _keys(path, schema, definitions):
    for form in _forms(schema, definitions):
        for name, key in form.get("properties", {}).items():
            choices = [e for each in _forms(key, definitions) for e in each.get("enum", ())]
            default = None if isinstance(key.get("default"), dict) else key.get("default")
            is_required = name in form.get("required", ())
            yield f"{path}.{name}", [is_required, default, choices]
            yield from _keys(f"{path}.{name}", key, definitions)


def flags():
    """By command and flag or argument: [required, takes a value, may be repeated, default]."""
    from keraunic.cli import main

    with (
        patch.object(sys, "argv", ["keraunic", "correlate"]),
        patch.object(typer.Typer, "__call__", autospec=True) as called,
        patch("signal.signal"),
        patch("logging.getLogger"),
        patch.object(gc, "freeze"),
    ):
        main()
    group = typer.main.get_command(called.call_args.args[0])
    found = {}
    for command, each in {"": group, **group.commands}.items():
        arguments = [e for e in each.params if e.param_type_name == "argument"]
        for parameter in each.params:
            is_argument = parameter in arguments
            names = [f"#{arguments.index(parameter) + 1}"] if is_argument else parameter.opts
            takes_value = not getattr(parameter, "is_flag", False)
            repeats = parameter.multiple or parameter.nargs == -1
            default = parameter.default if isinstance(parameter.default, int | str) else None
            for name in names:
                found[f"{command} {name}"] = [parameter.required, takes_value, repeats, default]
    return found


def routes(openapi):
    """By method and path, its parameters and its body's keys, each True if it is required."""
    definitions, found = openapi["components"]["schemas"], {}
    for path, methods in openapi["paths"].items():
        for method, route in methods.items():
            taken = {each["name"]: each["required"] for each in route.get("parameters", ())}
            for body in route.get("requestBody", {}).get("content", {}).values():
                taken |= {
                    key: each[0] for key, each in _keys("body", body.get("schema", {}), definitions)
                }
            found[f"{method.upper()} {path}"] = taken
    return found
