"""What differs between consoles and shells, Windows' above all."""

import errno
import glob
import io
import os
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise


def prepare_streams() -> None:
    """Windows would write a redirected stream in its code page, which may lack Ω or a name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors="replace")


def print_toml(text: str) -> None:
    """TOML is UTF-8, whatever was chosen for the console."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
    sys.stdout.flush()


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports it as an invalid argument, as when `| more` is left early."""
    is_alike = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return is_alike and not sys.stdout.isatty()


def expanded(arguments: Sequence[str]) -> Iterator[str]:
    """What Windows' shells leave undone: `~`, and the wildcards of --strokes. `rate` does its own.

    Typer would expand every argument there, and so take `line[1].toml` for `line1.toml`.
    """
    for option, each in pairwise(["", *arguments]):
        if each.startswith(("~/", "~\\")):
            each = os.path.expanduser(each)  # noqa: PTH111  Path's would respell the rest.
        is_wildcard = option == "--strokes" and not os.path.lexists(each)
        pattern = each.replace("[", "[[]")
        matches = sorted(glob.glob(pattern, recursive=True)) if is_wildcard else []  # noqa: PTH207
        first, *others = matches or [each]
        yield first
        yield from (word for other in others for word in (option, other))


BAD_INPUT, INTERRUPTED = 2, 130
