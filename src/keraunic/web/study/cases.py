"""From an uploaded text to a study's case, through the command's own readers and no other file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from keraunic.case.line_case import LineCase
from keraunic.errors import InputError
from keraunic.io.lines.reader import read_cases
from keraunic.io.pilot.reader import read_pilot_cases
from keraunic.io.syntax import parse_toml
from keraunic.io.text import only_files, plain_text
from keraunic.studies.angle.study import ANGLE_NEEDS
from keraunic.studies.pilot.case import PilotCase
from keraunic.studies.plan.checks import PLAN_NEEDS
from keraunic.studies.rate.checks import RATE_NEEDS
from keraunic.studies.surge.study import SURGE_NEEDS

Case = TypeVar("Case")

_NEEDS = {"rate": RATE_NEEDS, "surge": SURGE_NEEDS, "angle": ANGLE_NEEDS, "plan": PLAN_NEEDS}
_LINE = "line.toml"


def kind_of(text: str) -> str | None:
    """`line` or `pilot`, by the file's tables. None where it cannot be read."""
    try:
        tables = parse_toml(plain_text(text.encode(), "utf-8"))[0].keys()
    except InputError:
        return None
    line, pilot = LineCase.model_fields.keys(), PilotCase.model_fields.keys()
    return "line" if "wire" in tables or tables & (line - pilot) else "pilot"


def line_case(text: str, study: str) -> LineCase:
    return _alone(text, lambda path: read_cases(path, [{}], _NEEDS[study]))


def pilot_case(text: str) -> PilotCase:
    """Of a line file, the paper's relays under that line's name and predicted fault rate."""
    if kind_of(text) != "line":
        return _alone(text, lambda path: read_pilot_cases(path, [{}]))
    keys = {"name": line_case(text, "rate").name, "system.faults_from": _LINE}
    try:
        with only_files({Path(_LINE): text.encode()}):
            return read_pilot_cases(None, [keys])[0]
    except InputError as error:
        own = (replace(each, key=each.key.removeprefix(f"{_LINE}: ")) for each in error.problems)
        raise InputError(own) from None


def case_for(text: str, study: str) -> Any:
    return pilot_case(text) if study == "pilot" else line_case(text, study)


def _alone(text: str, read: Callable[[Path], list[Case]]) -> Case:
    """Under a name that it cannot know, lest it be taken for a file that it names."""
    path = Path(uuid4().hex)
    try:
        with only_files({path: text.encode()}):
            return read(path)[0]
    except InputError as error:
        raise InputError(error.problems) from None
