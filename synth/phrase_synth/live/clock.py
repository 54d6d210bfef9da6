"""The clock by which live play measures its own load."""

from __future__ import annotations

import time
from functools import cache
from itertools import pairwise

#: A fiftieth of a frame. Linux and macOS count in microseconds or less, and Windows in 15.6 ms.
_COARSEST_STEP_S = 1e-4
#: This many readings take well over a microsecond, so a fine clock moves during them.
_READINGS = 1000


def work_s() -> float:
    """Return a time whose differences say how long this thread has worked.

    Where the thread's own clock is too coarse to time a frame, real time stands in for it. That
    also counts the moments in which other threads ran, so it errs towards shedding partials.
    """
    return time.thread_time() if _thread_clock_is_fine() else time.perf_counter()


@cache
def _thread_clock_is_fine() -> bool:
    """Found by trial, since `time.get_clock_info` gives Windows' unit of 100 ns, not its step."""
    readings = [time.thread_time() for _ in range(_READINGS)]
    return any(0 < later - earlier <= _COARSEST_STEP_S for earlier, later in pairwise(readings))
