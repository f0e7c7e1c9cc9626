"""Run strokes on a network: many for their flashovers, or one in detail."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Self, TypeVar

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.jit import usable_cores
from keraunic.transients.layout import Batch, Outcomes, SolverNetwork, Stop, WaveformTrace
from keraunic.transients.storage import new_outcomes, new_trace, new_work

Job = TypeVar("Job")
Answer = TypeVar("Answer")

NO_QUIET_STOP = 2**62


class Unsolved(ArithmeticError):
    """At a tower, or NO_TOWER: the arrester of a wire did not settle or, for TOP, a voltage was
    not finite."""

    def __init__(self, tower: int, wire: int) -> None:
        super().__init__(tower, wire)
        self.tower, self.wire = tower, wire


class Solver:
    """A pool of threads that run the kernel, as a context manager.

    The calling thread only waits, so that Ctrl-C is heard at once, and leaving the context
    cancels whatever still runs.
    """

    def __init__(self, workers: int | None = None) -> None:
        self._pool = ThreadPoolExecutor(workers or usable_cores())
        self._cancelled = np.zeros(1, np.bool_)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, traceback: TracebackType | None
    ) -> None:
        self._cancelled[0] = True
        self._pool.shutdown(wait=False, cancel_futures=True)

    def map(self, function: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        """Answers in the jobs' order. `function` may call the methods below."""
        return map(_await, [self._pool.submit(function, job) for job in jobs])

    def call(self, function: Callable[[], Answer]) -> Answer:
        return _await(self._pool.submit(function))

    def flashovers(
        self, network: SolverNetwork, batch: Batch, group: Ints, quiet_steps: int
    ) -> Outcomes:
        """Each stroke until its outcome is known. See `Stop`."""
        stop = Stop(group, quiet_steps, False, False, self._cancelled)
        return _run(network, batch, stop, new_trace(network, batch, None))

    def loading(self, network: SolverNetwork, batch: Batch, quiet_steps: int) -> Floats:
        """[stroke, station, wire]: each arrester's energy over its rating, until one passes 1."""
        stop = Stop(_no_groups(network), quiet_steps, True, False, self._cancelled)
        return _run(network, batch, stop, new_trace(network, batch, None)).loading

    def observe(self, network: SolverNetwork, batch: Batch) -> None:
        """Turns the open-circuit voltages of strokes to ground into those across gaps that hold."""
        stop = Stop(_no_groups(network), NO_QUIET_STOP, False, True, self._cancelled)
        _run(network, batch, stop, new_trace(network, batch, None))

    def trace(self, network: SolverNetwork, batch: Batch, watched_tower: int) -> WaveformTrace:
        """The batch's one stroke, to its last step."""
        trace = new_trace(network, batch, watched_tower)
        stop = Stop(_no_groups(network), NO_QUIET_STOP, False, False, self._cancelled)
        _run(network, batch, stop, trace)
        return trace


def _no_groups(network: SolverNetwork) -> Ints:
    return np.full(len(network.earthed), -1, np.int64)


def _await(future: Future[Answer]) -> Answer:
    while not wait([future], timeout=0.1).done:  # On Windows an endless wait is deaf to Ctrl-C.
        pass
    return future.result()


def _run(network: SolverNetwork, batch: Batch, stop: Stop, trace: WaveformTrace) -> Outcomes:
    from keraunic.transients.kernels.march import march_batch  # Loading numba takes a while.

    outcomes = new_outcomes(network, batch, for_duty=stop.for_duty)
    march_batch(network, batch, stop, new_work(network), outcomes, trace)
    for failed in outcomes.of_stroke[outcomes.of_stroke["has_failed"]]:
        raise Unsolved(int(failed["failed_tower"]), int(failed["failed_wire"]))
    return outcomes
