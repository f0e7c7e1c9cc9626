"""The process's own standard streams, beneath `sys.stdout`, where compiled libraries reach them."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STDIN, STDOUT = 0, 1


def take_over(descriptor: int) -> int:
    """A private descriptor for that stream. The standard one then leads to the null device."""
    _flush()
    private = os.dup(descriptor)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, descriptor)
    os.close(nowhere)
    return private


def _flush() -> None:
    """Python's buffer and the C library's, so that each text goes where it was meant to."""
    with suppress(AttributeError, OSError, ValueError):  # There may be no stream, or a closed one.
        sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


class _Silence:
    """Threads may overlap in it: the first silences the stream, and the last restores it."""

    def __init__(self) -> None:
        self._lock, self._within = threading.Lock(), 0
        self._kept: int | None = None

    def enter(self) -> None:
        with self._lock:
            if not self._within:
                with suppress(OSError):  # Under pythonw.exe there is nothing to silence.
                    self._kept = take_over(STDOUT)
            self._within += 1

    def leave(self) -> None:
        with self._lock:
            self._within -= 1
            if not self._within and self._kept is not None:
                _flush()
                os.dup2(self._kept, STDOUT)
                os.close(self._kept)
                self._kept = None


_SILENCE = _Silence()


@contextmanager
def no_stray_output() -> Iterator[None]:
    """Around a library that will print. It silences all threads, so keep it short."""
    _SILENCE.enter()
    try:
        yield
    finally:
        _SILENCE.leave()
