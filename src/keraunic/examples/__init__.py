"""Packaged line files. The first line of each says what it is."""

from importlib.resources import files

from keraunic.errors import InputError, Problem, suggest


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
