"""The checker's process: it answers each line of JSON with one, until the server goes."""

import json
from contextlib import suppress
from typing import Any

from keraunic.errors import InputError
from keraunic.io.syntax import parse_toml
from keraunic.io.text import only_files, plain_text
from keraunic.results.answers import plain
from keraunic.web.problems import described
from keraunic.web.study.cases import case_for, kind_of
from keraunic.web.study.edits import edited
from keraunic.web.study.keys import form_keys
from keraunic.web.tasks.processes import pipes_to_the_server

_DEEPEST = 40


def keys() -> dict[str, Any]:
    return {kind: form_keys(kind) for kind in ("line", "pilot")}


def check(text: str, study: str | None, changes: list[dict[str, Any]]) -> dict[str, Any]:
    text = plain_text(text.encode(), "utf-8")
    if changes:
        pairs = [(each["key"], each["value"]) for each in changes]
        text = edited(text, kind_of(text) or "line", pairs)
    kind, problems = kind_of(text), []
    try:
        case_for(text, study or ("pilot" if kind == "pilot" else "rate"))
    except InputError as error:
        problems = described(error)["problems"]
    return {"text": text, "kind": kind, "document": _document(text), "problems": problems}


def require(text: str, study: str) -> None:
    case_for(text, study)


def _document(text: str) -> Any:
    """None where the text has slips: their patched values are guesses."""
    with suppress(InputError):
        document, slips = parse_toml(text)
        if not slips and _is_shallow(document, _DEEPEST):
            return plain(document)
    return None


def _is_shallow(value: Any, depth: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth > 0 and all(_is_shallow(each, depth - 1) for each in inner)


def main() -> None:
    orders, answers = pipes_to_the_server()
    questions: dict[str, Any] = {"keys": keys, "check": check, "require": require}
    for question, arguments in map(json.loads, orders):
        try:
            with only_files({}):
                answer = {"result": questions[question](**arguments)}
        except InputError as error:
            answer = {"problems": [vars(each) for each in error.problems]}
        answers.write(f"{json.dumps(answer, default=str)}\n")
        answers.flush()


if __name__ == "__main__":
    main()
