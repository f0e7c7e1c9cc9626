"""How kernels are compiled and cached."""

import hashlib
import logging
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) would only cost time at every call.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, njit(forceinline=True, **_NO_WRAPPERS, **_OPTIONS)(function))


def rare(function: Function) -> Function:
    """As `kernel`, for one that is seldom called: a copy at each call would slow compilation."""
    return cast(Function, njit(**_NO_WRAPPERS, **_OPTIONS)(function))


def reducing(function: Function) -> Function:
    """As `rare`, for one that may take finite numbers in any order, and so several at a time."""
    return cast(Function, njit(**_NO_WRAPPERS, **{**_OPTIONS, "fastmath": True})(function))


def outline(function: Function) -> Function:
    """As `kernel`, for one near the entry: on its own it would compile all below it once more."""
    return cast(Function, njit(inline="always", **_OPTIONS)(function))


def cached_entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk if there is a place."""
    # numba names its cache files after the function, and itself watches only that one's source.
    function.__qualname__ += f"_{_source_digest(function.__module__.split('.')[1])[:16]}"
    try:
        compiled = njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        compiled = njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    event.register("numba:compile", _Announcer(compiled))
    return cast(Function, compiled)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@cache
def _source_digest(package: str, root: Path = Path(__file__).parent) -> str:
    """Changes with any source that is compiled in, from whichever of the package's folders."""
    sources = [root / "jit.py", root / "line" / "insulation.py"]
    sources += sorted((root / package).rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, dispatcher: object) -> None:
        self._dispatcher = dispatcher

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is self._dispatcher:
            logging.getLogger("keraunic").info(
                "Compiling a part of keraunic for this machine. This takes some seconds, once."
            )

    def on_end(self, compilation: Any) -> None:
        pass
