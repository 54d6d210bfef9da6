"""Run tasks in other processes of this machine, each held to one thread."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Protocol, Self, TypeVar

from joblib import Parallel, cpu_count, delayed
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

_Result = TypeVar("_Result")

_TRIES = 2  # a worker may be killed through no fault of its task
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


@dataclass(frozen=True)
class Crash:
    """Stands for the result of a task whose worker died each time it was tried."""


class Workers(Protocol):
    def first(self, task: Callable[[], _Result]) -> _Result | Crash:
        """Run one task before any other."""

    def as_finished(
        self, tasks: Sequence[Callable[[], _Result]]
    ) -> Iterator[tuple[int, _Result | Crash]]:
        """Start the tasks in order, and yield each one's index and result once, as it ends."""


class Processes:
    """Workers with a pool each, so that a crash has one suspect and disturbs no other task."""

    def __init__(self, jobs: int | None, *, most: int, load: Callable[[], None]) -> None:
        """Every worker runs `load` at once, while the caller waits for `first`."""
        self._pools = [_new_pool() for _ in range(min(jobs or cpu_count(), most))]
        for pool in self._pools:
            pool.submit(load)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=True)

    def first(self, task: Callable[[], _Result]) -> _Result | Crash:
        return next(self.as_finished([task]))[1]

    def as_finished(
        self, tasks: Sequence[Callable[[], _Result]]
    ) -> Iterator[tuple[int, _Result | Crash]]:
        running: dict[Future[_Result], tuple[int, int, int]] = {}

        def start(worker: int, index: int, tries: int) -> None:
            try:
                future = self._pools[worker].submit(on_one_thread, tasks[index])
            except BrokenExecutor:
                self._pools[worker].shutdown(kill_workers=True)
                self._pools[worker] = _new_pool()
                future = self._pools[worker].submit(on_one_thread, tasks[index])
            running[future] = worker, index, tries

        waiting = iter(range(len(tasks)))
        for worker, index in enumerate(islice(waiting, len(self._pools))):
            start(worker, index, 1)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, index, tries = running.pop(future)
                crashed = isinstance(future.exception(), BrokenExecutor)
                if crashed and tries < _TRIES:
                    start(worker, index, tries + 1)
                    continue
                if (following := next(waiting, None)) is not None:
                    start(worker, following, 1)
                yield index, Crash() if crashed else future.result()


def in_order(tasks: Iterable[Callable[[], _Result]], jobs: int | None) -> Iterator[_Result]:
    """Yield each task's result in turn, with a few running ahead in other processes."""
    if jobs == 1:
        with threadpool_limits(1):
            yield from (task() for task in tasks)
        return
    parallel = Parallel(jobs or cpu_count(), return_as="generator", batch_size=1, max_nbytes=None)
    yield from parallel(delayed(_run)(task, os.getpid()) for task in tasks)


def on_one_thread(task: Callable[[], _Result]) -> _Result:
    with threadpool_limits(1):  # the matrices are small, and threads only slow them
        return task()


def _new_pool() -> Any:
    return ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD)


def _run(task: Callable[[], _Result], parent: int) -> _Result:
    if os.getpid() != parent:
        _follow(parent)
    return on_one_thread(task)


@cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        try:
            _await_end(parent)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _await_end(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.1)
