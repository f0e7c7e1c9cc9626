"""Both ends of the pipes between the server and a process that it starts."""

import os
import subprocess
import sys
from typing import TextIO

from keraunic.streams import STDIN, STDOUT, take_over

# Windows' flags. Its Ctrl-C goes to the whole console, but not to a new group.
_NEW_PROCESS_GROUP, _BELOW_NORMAL_PRIORITY = 0x0200, 0x4000


def start(module: str, *, in_background: bool = False) -> "subprocess.Popen[str]":
    """Ctrl-C reaches the server alone, which then ends the process."""
    flags = _NEW_PROCESS_GROUP | _BELOW_NORMAL_PRIORITY * in_background
    return subprocess.Popen(
        # -P keeps the working folder, where users' files lie, off the module path.
        [sys.executable, "-P", "-m", f"keraunic.web.{module}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        start_new_session=True,
        creationflags=flags if sys.platform == "win32" else 0,
    )


def pipes_to_the_server() -> tuple[TextIO, TextIO]:
    """Its orders and our answers, moved off the standard streams.

    A library may print to standard output. And on Windows, loading NumPy or SciPy inspects standard
    input, and hangs for as long as another thread is reading that (NumPy's issue 24290).
    """
    orders, answers = take_over(STDIN), take_over(STDOUT)
    return os.fdopen(orders, encoding="utf-8"), os.fdopen(answers, "w", encoding="utf-8")
