"""The `keraunic` command. It imports a study only to run it, so that help comes at once."""

import gc
import logging
import os
import signal
import sys

from keraunic.cli.console import BAD_INPUT, INTERRUPTED, expanded, is_closed_pipe, prepare_streams
from keraunic.errors import InputError


class _Interrupted(BaseException):
    """Passes by typer's handling of KeyboardInterrupt, and through every `finally` on its way."""


def _interrupt(number: int, frame: object) -> None:
    raise _Interrupted


def main() -> None:
    prepare_streams()
    logger = logging.getLogger("keraunic")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    gc.set_threshold(50_000)  # The libraries load many objects, and none of them is garbage.
    signal.signal(signal.SIGINT, _interrupt)
    try:
        from keraunic.cli import commands  # noqa: F401  It adds them to the application.
        from keraunic.cli.app import app
        from keraunic.cli.record_commands import add_option_flags

        if {"correlate", "import"} & set(sys.argv):
            add_option_flags()
        app(list(expanded(sys.argv[1:])), prog_name="keraunic")
    except InputError as error:
        sys.stderr.write(f"{error}\n")
        sys.exit(BAD_INPUT)
    except _Interrupted:
        sys.stderr.write("Stopped.\n")
        sys.stderr.flush()
        os._exit(INTERRUPTED)  # An ordinary exit would wait for a thread that is compiling.
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        os._exit(1)  # An ordinary exit would flush into it again.
    finally:
        gc.freeze()  # Spares a last, useless collection.
