"""Run tasks on a Dask cluster, which hands a lost worker's tasks to another."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, Self, TypeVar, cast

from phrase_corpus.errors import CorpusError
from phrase_corpus.parallel.workers import Crash, on_one_thread

_Result = TypeVar("_Result")

_CONNECT_S = 3
_AHEAD = 3  # tasks a thread, whose results may have to wait their turn in a worker's memory

_log = logging.getLogger("phrase")


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise CorpusError(
                'a cluster needs Dask: pip install "phrase-sequencer[cluster]"'
            ) from error
        self._address = address
        if not address.rpartition(":")[2].isdecimal():
            raise CorpusError(f"'{address}' is not a scheduler's address, such as tcp://HOST:8786")
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise CorpusError(f"{address}: no Dask scheduler answers there") from error
        if not self._client.nthreads():
            _log.info("Waiting for a worker to join %s", address)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def first(self, task: Callable[[], _Result]) -> _Result | Crash:
        return next(self.as_finished([task]))[1]

    def as_finished(
        self, tasks: Sequence[Callable[[], _Result]]
    ) -> Iterator[tuple[int, _Result | Crash]]:
        from distributed import as_completed

        indices = {self._submit(task, index): index for index, task in enumerate(tasks)}
        for future in as_completed(indices, loop=self._client.loop):
            yield indices.pop(future), self._result(future)

    def in_order(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        """Yield each task's result in turn, with a few running ahead."""
        ahead: deque[Any] = deque()

        def oldest() -> _Result:
            if isinstance(result := self._result(ahead.popleft()), Crash):
                raise CorpusError(f"{self._address}: the same task killed several workers")
            return cast(_Result, result)

        for index, task in enumerate(tasks):
            ahead.append(self._submit(task, index))
            if len(ahead) > _AHEAD * max(sum(self._ask(self._client.nthreads).values()), 1):
                yield oldest()
        while ahead:
            yield oldest()

    def _submit(self, task: Callable[[], object], index: int) -> Any:
        return self._ask(self._client.submit, on_one_thread, task, pure=False, priority=-index)

    def _ask(self, method: Callable[..., Any], *arguments: object, **options: object) -> Any:
        try:
            return method(*arguments, **options)
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Crash()
        except CorpusError:
            raise
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except (ImportError, RuntimeError) as error:
            if self._client.status != "running":
                raise self._lost() from error
            raise CorpusError(
                f"{self._address}: cannot run the work; is the same phrase installed on the"
                f" scheduler and every worker? ({' '.join(str(error).split())[:200]})"
            ) from error

    def _lost(self) -> CorpusError:
        return CorpusError(f"{self._address}: the scheduler was lost; run this again to go on")
