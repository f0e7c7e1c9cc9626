"""Work sent to a Dask cluster. It travels as bytes, so only the workers need keraunic."""

import logging
import pickle
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from time import monotonic
from traceback import format_exc
from typing import Any, TypeVar
from uuid import uuid4

from keraunic.batch import source_stamp
from keraunic.errors import InputError, Problem

Tag = TypeVar("Tag")
Answer = TypeVar("Answer")

CONNECT_S = 10.0
_POLL_S, _RECOUNT_S = 0.2, 2.0
_LEAST_IN_FLIGHT = 8  # A cluster that grows on demand must see some.
_SAME_CODE = "Install the same keraunic on every worker, and start them again."


class WorkerError(RuntimeError):
    """A job failed on a worker, and not for its input. The note holds the traceback."""


class Cluster:
    """Get one from `connected`."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._counted_at = -1, -_RECOUNT_S

    def check_workers(self) -> None:
        """Before any work is sent. One that joins later is checked by its first job."""
        stamps = self._ask(f"{source_stamp.__name__}:STAMP")
        if odd := [worker for worker, stamp in stamps.items() if stamp != source_stamp.STAMP]:
            stamp = stamps[odd[0]]
            if not isinstance(stamp, str):
                stamp = self._ask("keraunic:__version__").get(odd[0])
            more = f" and {len(odd) - 1} more" if len(odd) > 1 else ""
            raise self._mismatch(f"worker {odd[0]}{more}", stamp)

    def map(
        self, jobs: Iterable[tuple[Tag, Callable[[], Answer]]], waiting: Callable[[], None]
    ) -> Iterator[tuple[Tag, Answer | Exception]]:
        """What each job returned or raised, as they finish. Few are drawn ahead, to bound memory.

        `waiting` is called several times a second. Dask gives a lost worker's jobs to the others.
        """
        jobs, run = iter(jobs), uuid4().hex
        sent: dict[Any, Tag] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        number = 0
        while True:
            for tag, job in islice(jobs, max(self._room() - len(sent), 0)):
                parcel = pickle.dumps(_Parcel(pickle.dumps(job)))
                number += 1
                with self._in_touch():
                    future = self._client.submit(
                        pickle.loads, parcel, key=f"keraunic-{run}-{number}"
                    )
                sent[future] = tag
                future.add_done_callback(ended.put)
            if not sent:
                return
            waiting()
            try:
                future = ended.get(timeout=_POLL_S)  # On Windows an endless wait is deaf to Ctrl-C.
            except Empty:
                continue
            yield sent.pop(future), self._outcome(future)

    def _room(self) -> int:
        """Two jobs for each thread, so that none waits for its next."""
        if monotonic() - self._counted_at > _RECOUNT_S:
            with self._in_touch():
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                logging.getLogger("keraunic").warning(
                    "The scheduler has no workers. Waiting for one; Ctrl-C stops."
                )
            self._threads, self._counted_at = threads, monotonic()
        return max(2 * self._threads, _LEAST_IN_FLIGHT)

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        with self._in_touch():
            try:
                stamp, answer = future.result()
            except KilledWorker:
                cause = "every worker that took it up died, perhaps for lack of memory"
                return InputError([Problem("", cause, "Give the workers more, and run again.")])
            except (ImportError, AttributeError):
                raise self._mismatch("a worker", None) from None
            finally:
                future.release()
        if stamp != source_stamp.STAMP:
            raise self._mismatch("a worker", stamp)
        return pickle.loads(answer)

    def _ask(self, name: str) -> dict[str, Any]:
        """Each worker's value of a name, or the error that it met."""
        with self._in_touch():
            return dict(self._client.run(pkgutil.resolve_name, name, on_error="return"))

    def _mismatch(self, who: str, theirs: object) -> InputError:
        has = f"runs keraunic {theirs}" if isinstance(theirs, str) else "cannot load this keraunic"
        cause = f"{who} {has}, and this is {source_stamp.STAMP}"
        return _refusal(self._address, cause, _SAME_CODE)

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # Dask has many ways to say so, some of them a bare Exception.
            cause = f"the cluster was lost ({type(error).__name__})"
            remedy = "Check that the scheduler runs, then give the same command again."
            raise _refusal(self._address, cause, remedy) from error


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Leaving withdraws the jobs that have not begun."""
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install keraunic with its cluster extra: pip install ".[cluster]" in its folder.'
        raise _refusal(address, "needs Dask, which is not installed", remedy) from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not address.strip():  # Dask would start a cluster of its own.
        raise _refusal(address, "is empty", remedy)
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except OSError:
        raise _refusal(address, "no Dask scheduler answers there", remedy) from None
    except Exception as error:
        raise _refusal(address, f"cannot be used ({error})", remedy) from None
    try:
        cluster = Cluster(client, address)
        cluster.check_workers()
        yield cluster
    finally:
        with suppress(OSError):
            client.close(timeout=2)


def _refusal(address: str, cause: str, remedy: str) -> InputError:
    return InputError([Problem("--scheduler", cause, remedy, address)])


class _Parcel:
    """Unpickling it does the job. A scheduler unpickles its tasks, so it gets this one as bytes."""

    def __init__(self, job: bytes) -> None:
        self._job = job

    def __reduce__(self) -> tuple[Any, ...]:
        return perform, (source_stamp.STAMP, self._job)


def perform(stamp: str, job: bytes) -> tuple[str, bytes]:
    """On a worker. Other versions call this too, so its name and its form must stay."""
    if stamp != source_stamp.STAMP:
        return source_stamp.STAMP, b""
    try:
        answer = pickle.loads(job)()
    except InputError as error:
        answer = error
    except Exception as error:  # Not every error survives pickling.
        answer = WorkerError(f"{type(error).__name__}: {error}")
        answer.add_note(format_exc())
    return stamp, pickle.dumps(answer)
