"""TOML as people type it: each slip is named, then patched so that the next one is found too."""

import re
import tomllib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from keraunic.errors import InputError, Problem

_MOST_SLIPS = 100
_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*'|#.*)""")
# Pasted from a web page or a document, these can only mean a space, nothing, or a minus sign.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"\u2212": "-"}
)
_END = r"(?=\s*(?:[,}]|$))"


class _Slip(NamedTuple):
    pattern: str
    patch: str | Callable[[re.Match[str]], str]
    cause: str
    remedy: str


_SLIPS = (
    _Slip(r"(=\s*[-+]?\d+),(\d{3}\.)", r"\1\2", "has a thousands separator", "Leave it out."),
    _Slip(
        r"(=\s*[-+]?\d+),(\d+)",
        r"\1.\2",
        "has a decimal comma",
        "Write decimals with a point, and thousands with no separator.",
    ),
    _Slip(r"[–—](?=\d)", "-", "has a dash for a minus sign", "Type a plain one: -."),
    _Slip("[“”„‘’]", '"', "has curly quotes", 'Type straight ones: ".'),
    _Slip(
        rf"(?i)(=\s*)(true|false){_END}",
        lambda match: match[0].lower(),
        "has a capital in true or false",
        "Write it in lower case.",
    ),
    _Slip(r"(=\s*[-+]?)\.(?=\d)", r"\g<1>0.", "has a bare decimal point", "Write 0.5, not .5."),
    _Slip(
        rf"(=\s*[-+]?\d[\d.]*)(?![\d.]|[eE][-+]?\d)\s*(?:[^\W\d_]|[°%])[^\s,}}]*{_END}",
        r"\1",
        "has a unit after a number",
        "Write the number alone, in the unit that ends the key's name.",
    ),
    _Slip(
        rf"(=\s*)(?!(?:true|false|inf|nan){_END})([^\W\d][\w -]*?){_END}",
        r'\1"\2"',
        "has text without quotes",
        'Put text in quotes, as in kind = "phase".',
    ),
    _Slip(
        r"^(\s*name\s*=\s*)(\S.*)$",
        r'\1"name"',
        "has text without quotes",
        "Put the name in quotes.",
    ),
)


def parse_toml(text: str) -> tuple[dict[str, Any], list[Problem]]:
    """The document and its slips. Where a line cannot be patched, all so far are raised."""
    lines = [_outside_strings(line, _plain) for line in text.split("\n")]
    typed = list(lines)
    problems: list[Problem] = []
    while len(problems) < _MOST_SLIPS:
        try:
            return tomllib.loads("\n".join(lines)), problems
        except tomllib.TOMLDecodeError as error:
            found = re.search(r"at line (\d+)", str(error))
            number = int(found[1]) if found else len(lines)
            number = _without_comma(lines, number) or number
            cause, remedy, patched = _diagnose(lines[number - 1], str(error))
            problem = Problem(_place(number, typed[number - 1]), cause, remedy)
        except (RecursionError, ValueError):
            problem, patched = Problem("", "holds a value too large or too deep to read"), None
        problems.append(problem)
        if patched is None:
            break
        lines[number - 1] = patched
    raise InputError(problems)


def _plain(code: str) -> str:
    return code.translate(_LOOKALIKES)


def _outside_strings(line: str, change: Callable[[str], str]) -> str:
    pieces = _STRING_OR_COMMENT.split(line)
    pieces[::2] = map(change, pieces[::2])
    return "".join(pieces)


def _place(number: int, line: str) -> str:
    shown = line.strip() if len(line.strip()) <= 120 else line.strip()[:117] + "..."
    return f"line {number}, `{shown}`" if shown else f"line {number}"


def _code(line: str) -> str:
    return "".join(_STRING_OR_COMMENT.split(line)[::2]).strip()


def _without_comma(lines: list[str], number: int) -> int | None:
    """The row before, where a parser stops at a row because that one lacks its comma."""
    before = next((k for k in range(number - 1, 0, -1) if _code(lines[k - 1])), 0)
    lacks = (
        before
        and _code(lines[number - 1]).startswith("{")
        and _code(lines[before - 1]).endswith("}")
    )
    return before if lacks else None


def _diagnose(line: str, message: str) -> tuple[str, str, str | None]:
    """The cause, the remedy and the patched line."""
    for slip in _SLIPS:
        patched = _outside_strings(line, partial(re.sub, slip.pattern, slip.patch))
        if patched != line:
            return slip.cause, slip.remedy, patched
    if re.fullmatch(r"[^{\[]*=[^{\[]*[,;]", _code(line)):
        stripped = _outside_strings(line, partial(re.sub, r"[,;]\s*$", " "))
        return "ends in a comma or semicolon", "Remove it.", stripped
    reason = re.sub(r" \(at .*", "", message)
    if reason.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        blank = "" if re.fullmatch(r"[^\[\]{}]*", _code(line)) else None
        return "repeats a key or a table", "Keep one of the two.", blank
    if reason == "Unclosed array" and re.fullmatch(r"{.*}", _code(line)):
        return "lacks a comma at its end", "Add one.", "},".join(line.rsplit("}", 1))
    if "\\" in line:
        return (
            "has a backslash in its text",
            "Put that text in 'single quotes'.",
            line.replace("\\", "/"),
        )
    remedy = "Check the quotes, commas and brackets here and on the line before."
    return f"is not TOML ({reason[:1].lower()}{reason[1:]})", remedy, None
