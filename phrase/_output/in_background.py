"""Write and encode on a thread of their own, beside the rendering."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

Job = Callable[[], object]

_MOST_WAITING = 4  # blocks, so that memory does not grow when the encoder is the slower


@contextmanager
def in_background(jobs: int | None) -> Iterator[Callable[[Job], object]]:
    """Yield a function that has jobs done in order. With one core, each is done at once.

    A job's error is raised by a later call, or on leaving.
    """
    if jobs == 1:
        yield lambda job: job()
        return
    waiting: deque[Future[object]] = deque()

    def hand_over(job: Job) -> None:
        waiting.append(thread.submit(job))
        if len(waiting) > _MOST_WAITING:
            waiting.popleft().result()

    thread = ThreadPoolExecutor(1)
    try:
        yield hand_over
        for job in waiting:
            job.result()
    finally:
        thread.shutdown(cancel_futures=True)
