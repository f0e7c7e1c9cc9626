"""Changes to a file's text that keep its comments and layout."""

import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from keraunic.errors import InputError, Problem
from keraunic.io.syntax import _outside_strings, _plain, parse_toml
from keraunic.web.study.keys import form_keys

Place = Sequence[str | int]

_LOOSE_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def edited(text: str, kind: str, changes: Sequence[tuple[Place, str | None]]) -> str:
    """Each change is a place, and what was typed there; None removes it."""
    wanted, slips = parse_toml(text)
    if slips:
        raise InputError(slips)
    text = "\n".join(_outside_strings(line, _plain) for line in text.split("\n"))
    place: Place = ()
    with suppress(TOMLKitError, LookupError, TypeError, ValueError, AttributeError, RecursionError):
        document = tomlkit.parse(text.rstrip("\n") + "\n")
        for place, typed in changes:
            source = None if typed is None else _as_toml(typed, _is_text(kind, place))
            _change(document, wanted, place, source)
        text = document.as_string()
        if _is_same(tomllib.loads(text), wanted):  # No layout may turn an edit into another.
            return text
    key = ".".join(f"[{e + 1}]" if isinstance(e, int) else e for e in place).replace(".[", "[")
    raise InputError([Problem(key, "cannot be changed in this file", "Edit the text instead.")])


def _is_text(kind: str, place: Place) -> bool:
    key = form_keys(kind).get(".".join(step for step in place if isinstance(step, str)))
    return key is not None and key["type"] == "text"


def _as_toml(typed: str, is_text: bool) -> str:
    """What is no value, such as 2,5, goes in as a string, so that the check refuses it."""
    typed = typed.strip()
    if not is_text:
        with suppress(ValueError, TOMLKitError):
            plain = _outside_strings(typed, _plain)
            if len(tomllib.loads(f"value = {plain}")) == 1:
                return tomlkit.value(plain).as_string()
        if _LOOSE_NUMBER.fullmatch(typed):  # As .5 or 5.
            return repr(float(typed))
    return tomlkit.string(typed).as_string()


def _change(node: Any, wanted: Any, place: Place, source: str | None) -> None:
    """Changes the laid-out `node`, and its plain twin `wanted` by which it is then checked."""
    step: Any
    step, *rest = place
    if isinstance(step, int) != isinstance(wanted, list) or not isinstance(wanted, list | dict):
        raise TypeError(step)
    is_new = step == len(wanted) if isinstance(step, int) else step not in wanted
    if is_new and source is None:
        return
    if not rest:
        _put(node, wanted, step, source, is_new)
        return
    if is_new:
        _put(node, wanted, step, "[]" if isinstance(rest[0], int) else "{}", is_new)
    child = node[step]
    count = len(child)
    _change(child, wanted[step], rest, source)
    if isinstance(child, InlineTable) and len(child) != count:
        node[step] = tomlkit.value(_inline(child))
    is_emptied = not wanted[step] and isinstance(step, str)
    if is_emptied and (isinstance(child, AoT) or "#" not in child.as_string()):
        _put(node, wanted, step, None, is_new=False)


def _put(node: Any, wanted: Any, step: Any, source: str | None, is_new: bool) -> None:
    if source is None:
        del node[step], wanted[step]
        return
    value = tomllib.loads(f"value = {source}")["value"]
    item: Any = tomlkit.value(source)
    if is_new and isinstance(step, int):
        node.append(_as_next_row(node, item) if isinstance(node, AoT) else item)
        wanted.append(value)
        return
    if is_new and value == {} and not isinstance(node, InlineTable):
        item = tomlkit.table()
    elif is_new and value == [] and isinstance(node, tomlkit.TOMLDocument):
        item = tomlkit.aot()
    tail = _without_tail(node) if is_new and isinstance(node, Table) else []
    node[step], wanted[step] = item, value
    if tail:
        node.value.body.extend(tail)


def _without_tail(table: Table) -> list[Any]:
    """Takes off its last blank lines and comments, which belong to the next heading."""
    body, tail = table.value.body, list[Any]()
    while body and body[-1][0] is None:
        tail.insert(0, body.pop())
    return tail


def _as_next_row(rows: AoT, row: InlineTable) -> Table:
    table = tomlkit.table()
    for name, value in row.items():
        table[name] = tomlkit.value(_inline(value))
    table.value.body.extend(_without_tail(rows[-1]) if rows else [])
    table.trivia.indent = "\n"
    return table


def _inline(item: Any) -> str:
    """With even spaces, which tomlkit does not keep as keys come and go."""
    if not isinstance(item, dict):
        return str(tomlkit.item(item).as_string())
    pairs = (f"{tomlkit.key(name).as_string()} = {_inline(each)}" for name, each in item.items())
    return f"{{ {', '.join(pairs)} }}" if item else "{}"


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_is_same(one[k], other[k]) for k in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return repr(one) == repr(other)  # Unlike ==, it holds for nan, and tells true from 1.
