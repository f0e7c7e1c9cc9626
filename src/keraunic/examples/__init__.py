"""Packaged inputs. The first line of each line file says what it is."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from keraunic.errors import InputError, Problem, suggest

_STORMS = Path(__file__).parent / "storms"
STORM_OPTIONS: dict[str, Any] = {
    "tower_height_m": 32,
    "coverage": ["2021/2023"],
    "log_period": "2021/2023",
    "outage_timezone": "America/Sao_Paulo",
}
STORM_NOTICE = f"This example is simulated: no such line or storms exist. It is in {_STORMS}."


def storm_files() -> tuple[Path, Path, Path]:
    """The route, strokes and outages of the example for `correlate`."""
    return (
        _STORMS / "simulated-route.geojson",
        _STORMS / "simulated-strokes.csv.gz",
        _STORMS / "simulated-outages.csv",
    )


def _texts() -> dict[str, str]:
    found = sorted(files(__name__).iterdir(), key=lambda each: each.name)
    return {
        each.name.removesuffix(".toml"): each.read_text("utf-8")
        for each in found
        if each.name.endswith(".toml")
    }


def summaries() -> dict[str, str]:
    return {name: text.splitlines()[0].lstrip("# ") for name, text in _texts().items()}


def example(name: str) -> str:
    """The text of a packaged line file, for `loads` or to start your own from."""
    texts = _texts()
    if name not in texts:
        raise InputError(
            [Problem("example", "there is none of that name", suggest(name, texts), name)]
        )
    return texts[name]
