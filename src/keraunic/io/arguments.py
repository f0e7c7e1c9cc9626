"""What a Python caller gives to a reader or a writer."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from keraunic.errors import check_type


def as_path(name: str, value: str | os.PathLike[str]) -> Path:
    check_type(name, value, str | os.PathLike, "Give a path.")
    return Path(value)


def as_paths(name: str, value: Any) -> list[Path]:
    """One, or several."""
    several = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [as_path(name, each) for each in several]


def as_overrides(overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    remedy = 'Give keys and their values, as in {"footing.resistance_ohm": 20}.'
    check_type("overrides", overrides or {}, Mapping, remedy)
    for key in overrides or {}:
        check_type("a key of overrides", key, str, remedy)
    return dict(overrides or {})
