"""Where tasks run: on this machine's threads, on a user's executor, or on a Dask cluster."""

import contextlib
import hashlib
import os
import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any

from fadecode.errors import InputError, shown, whole_number
from fadecode.notes import log
from fadecode.running import remote
from fadecode.running.work import Bench, Task
from fadecode.version import __version__

_CONNECT_SECONDS = 5
_SMALL_BENCH = 1 << 15  # bytes; a larger one goes only to a worker that asks for it


class Threads:
    """Kernels release the interpreter lock, so threads use every core and need no main guard."""

    task_seconds = 0.05
    tasks_a_worker = 2

    def __init__(self, executor: Executor, workers: int) -> None:
        self._executor = executor
        self._workers = workers
        self.cancelled = threading.Event()

    def workers(self) -> int:
        return self._workers

    def submit(self, bench: Bench, task: Task, again: bool = False) -> Future[Any]:
        return self._executor.submit(bench.run, task, self.cancelled)

    def result(self, future: Future[Any]) -> Any:
        return future.result()


class Processes(Threads):
    task_seconds = 0.5

    def __init__(self, executor: Executor, workers: int) -> None:
        super().__init__(executor, workers)
        self._packed: dict[Bench, tuple[str, bytes]] = {}

    def submit(self, bench: Bench, task: Task, again: bool = False) -> Future[Any]:
        if bench not in self._packed:
            packed = _pack(bench)
            self._packed[bench] = hashlib.sha256(packed).hexdigest(), packed
        key, packed = self._packed[bench]
        sent = packed if again or len(packed) <= _SMALL_BENCH else None
        with self._failures_explained():
            return self._executor.submit(remote.run, __version__, key, sent, pickle.dumps(task))

    def result(self, future: Future[Any]) -> Any:
        with self._failures_explained():
            return future.result()

    @contextlib.contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor as error:
            raise InputError(f"the executor broke down: {error}") from None
        except ImportError as error:
            raise InputError(f"a worker lacks a module ({error}); install it there") from None


class WorkersDied(InputError):
    """The scheduler gave up on a task, since workers kept dying while they had it."""


class Dask(Processes):
    # An adaptive cluster grows only while it has over five seconds of work queued for each thread.
    tasks_a_worker = 32

    def __init__(self, client: Any, workers: int | None) -> None:
        super().__init__(client.get_executor(pure=False), workers or 0)
        self._client = client
        self._is_fixed = workers is not None
        self._next_count = 0.0

    def workers(self) -> int:
        """Asked again every few seconds, since a queue's workers arrive one by one."""
        if not self._is_fixed and time.monotonic() > self._next_count:
            with self._failures_explained():
                count = sum(self._client.nthreads().values())
            if count == 0 and (self._workers or not self._next_count):
                log.warning("the scheduler has no workers; waiting")
            self._workers = count
            self._next_count = time.monotonic() + 3
        return max(self._workers, 1)

    @contextlib.contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            with super()._failures_explained():
                yield
        except Exception as error:
            if type(error).__name__ == "KilledWorker":
                raise WorkersDied(
                    f"workers keep dying under one task; are they short of memory? ({error})"
                ) from None
            if isinstance(error, ConnectionError | TimeoutError | CancelledError) or _is_from_dask(
                error
            ):
                raise InputError(
                    f"the Dask cluster failed ({type(error).__name__}: {error}); check that it is "
                    f"up, with fadecode {__version__} on the scheduler and on every worker"
                ) from None
            raise


def _is_from_dask(error: Exception) -> bool:
    """Dask reports a scheduler that it cannot reach as a bare OSError, with no error number."""
    is_bare = type(error) is OSError and error.errno is None
    return is_bare or type(error).__module__.startswith("distributed") or "deserializ" in str(error)


@contextlib.contextmanager
def pool(workers: int | None, executor: Any, scheduler: str | None) -> Iterator[Threads]:
    count = None if workers is None else whole_number("workers", workers, 1, 4096)
    if executor is not None and scheduler is not None:
        raise InputError("give executor or scheduler, not both")
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            executor = stack.enter_context(_connect(scheduler))
        elif executor is None:
            executor = ThreadPoolExecutor(count or _cores(), thread_name_prefix="fadecode")
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        if hasattr(executor, "get_executor"):
            made: Threads = Dask(executor, count)
        elif hasattr(executor, "submit"):
            kind = Threads if isinstance(executor, ThreadPoolExecutor) else Processes
            made = kind(executor, count or getattr(executor, "_max_workers", None) or _cores())
        else:
            raise InputError(
                f"executor must be a Dask client or an Executor, not {shown(executor)}"
            )
        stack.callback(made.cancelled.set)
        yield made


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra 'fadecode[cluster]'") from None
    if not str(address).strip():
        raise InputError("the scheduler's address is empty; give one such as tcp://HOST:8786")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _pack(bench: Bench) -> bytes:
    try:
        from cloudpickle import dumps  # it comes with Dask, and carries classes from a script
    except ImportError:
        dumps = pickle.dumps
    try:
        return bytes(dumps(bench))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"your decoder or channel cannot be sent to a worker: {error}") from None
