"""Run strokes on a network: many for their flashovers, or one in detail."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Self, TypeVar

import numpy as np

from keraunic.arrays import Ints
from keraunic.errors import InputError, Problem
from keraunic.transients.layout import (
    BLOCK,
    NEVER,
    STATION,
    Batch,
    Block,
    Joints,
    Network,
    Outcomes,
    Stop,
    Trace,
    Work,
)

Job = TypeVar("Job")
Answer = TypeVar("Answer")

NO_QUIET_STOP = 2**62


class Solver:
    """A pool of threads that run the kernel, as a context manager.

    The calling thread only waits, so that Ctrl-C is heard at once, and leaving the context
    cancels whatever still runs.
    """

    def __init__(self, workers: int | None = None) -> None:
        self._pool = ThreadPoolExecutor(workers or _usable_cores())
        self._cancelled = np.zeros(1, np.bool_)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, traceback: TracebackType | None
    ) -> None:
        self._cancelled[0] = True
        self._pool.shutdown(wait=False, cancel_futures=True)

    def map(self, function: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        """Answers in the jobs' order. `function` may call `flash_steps` and `trace`."""
        return map(_await, [self._pool.submit(function, job) for job in jobs])

    def call(self, function: Callable[[], Answer]) -> Answer:
        return _await(self._pool.submit(function))

    def flash_steps(self, network: Network, batch: Batch, group: Ints, quiet_steps: int) -> Ints:
        """[stroke, wire]: the step of each wire's first flashover, or NEVER. See `Stop`."""
        stop = Stop(group, quiet_steps, self._cancelled)
        return _run(network, batch, stop, _new_trace(network, batch, 0, 0, 0))

    def trace(self, network: Network, batch: Batch, watched_tower: int) -> Trace:
        """The batch's one stroke, to its last step."""
        towers, steps = len(network.span_steps) + 1, batch.current_ka.shape[1]
        trace = _new_trace(network, batch, watched_tower, towers, steps)
        no_groups = np.full(len(network.earthed), -1, np.int64)
        _run(network, batch, Stop(no_groups, NO_QUIET_STOP, self._cancelled), trace)
        return trace


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _await(future: Future[Answer]) -> Answer:
    while not wait([future], timeout=0.1).done:  # On Windows an endless wait is deaf to Ctrl-C.
        pass
    return future.result()


def _run(network: Network, batch: Batch, stop: Stop, trace: Trace) -> Ints:
    from keraunic.transients.march import march_batch  # Loading numba takes a while.

    outcomes = Outcomes(
        np.full(batch.standing_kv.shape, NEVER, np.int64), np.zeros(len(batch.strokes))
    )
    march_batch(network, batch, stop, _new_work(network), outcomes, trace)
    if not np.isfinite(outcomes.checksum_kv).all():
        remedy = "Look for an extreme value in the tower, footing and stroke tables."
        raise InputError([Problem("solver", "the voltages did not stay finite", remedy)])
    return outcomes.flash_step


def _new_trace(network: Network, batch: Batch, watched: int, towers: int, steps: int) -> Trace:
    standing_kv = batch.standing_kv[0]
    at_rest_kv = np.tile(standing_kv, (towers, 1))
    return Trace(
        watched,
        node_kv=np.zeros((len(network.tower_siemens), steps)),
        wire_kv=np.repeat(standing_kv[:, None], steps, axis=1),
        highest_kv=at_rest_kv,
        lowest_kv=at_rest_kv.copy(),
        flash_step=np.full(at_rest_kv.shape, NEVER, np.int64),
        flash_kv=np.zeros_like(at_rest_kv),
    )


def _new_work(network: Network) -> Work:
    wires, nodes = len(network.earthed), len(network.tower_siemens)
    stations = min(2 * network.reach + 2, len(network.span_steps) + 1) + 1
    shortest = int(network.span_steps.min())
    stride = min(BLOCK, shortest // 8 * 8 or shortest)  # Whole vectors, where the span allows.
    # A ring holds its longest delay and one block that has been solved ahead.
    span_ring = stride * (int(network.span_steps.max()) // stride + 2)
    tower_ring = 1 << (int(network.sections["lag"].max(initial=0)) + BLOCK + 1).bit_length()
    return Work(
        stride=stride,
        stations=np.zeros(stations, STATION),
        waves_kv=np.empty((stations, 2, wires, span_ring + stride)),
        memory_ka=np.empty((stations, 2 * (nodes - 1) * tower_ring)),
        progress=np.empty((stations, wires, 4)),
        joints=Joints(
            bonded=np.empty((stations, wires), np.bool_),
            bond_wire=np.empty((stations, wires), np.int64),
            pull_siemens=np.empty((stations, nodes, wires)),
            spread=np.empty((stations, wires, wires)),
            node_ohm=np.empty((stations, nodes, nodes)),
            source_ohm=np.empty((wires, wires)),
            bond_siemens=np.empty((wires, wires)),
        ),
        block=Block(
            incoming_kv=np.empty((2, wires, BLOCK)),
            wire_kv=np.zeros((wires, BLOCK)),
            drive_ka=np.empty((nodes, BLOCK)),
            node_kv=np.empty((nodes, BLOCK)),
            gap_kv=np.empty((wires, BLOCK)),
            history_ka=np.empty((nodes, 2)),
            total_ka=np.empty(nodes),
            trial=np.empty((wires, 4)),
            flash_at=np.empty(wires, np.int64),
        ),
    )
