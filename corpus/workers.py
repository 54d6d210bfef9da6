"""Run analyses on every core."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

_Result = TypeVar("_Result")


def in_order(tasks: Iterable[Callable[[], _Result]], jobs: int | None) -> Iterator[_Result]:
    """Yield each task's result in turn, with a few running ahead in other processes."""
    if jobs == 1:
        with threadpool_limits(1):
            yield from (task() for task in tasks)
        return
    parallel = Parallel(jobs or cpu_count(), return_as="generator", batch_size=1, max_nbytes=None)
    yield from parallel(delayed(_run)(task, os.getpid()) for task in tasks)


def _run(task: Callable[[], _Result], parent: int) -> _Result:
    if os.getpid() != parent:
        _follow(parent)
    with threadpool_limits(1):  # the matrices are small, and threads only slow them
        return task()


@cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
