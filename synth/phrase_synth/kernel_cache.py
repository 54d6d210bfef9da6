"""numba's disk cache, with two changes that a short-lived process needs.

numba loads its whole compiler before it reads a cached kernel, which takes a third of a second, and
it notices a change only in the kernel's own file, not in the helpers that the kernel inlines.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_HELPERS = ("bands", "grid", "models", "noise", "reduction", "simd", "voices")


class _KernelCache(FunctionCache):  # type: ignore[misc,unused-ignore]
    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # whatever fails here, numba's own way is still open
            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        return super().load_overload(signature, context)

    def _index_key(self, signature: Any, generator: Any) -> Any:
        return super()._index_key(signature, generator), _helpers_stamp()


@cache
def _helpers_stamp() -> tuple[tuple[int, int], ...]:
    files = (Path(__file__).with_name(f"{name}.py").stat() for name in _HELPERS)
    return tuple((file.st_mtime_ns, file.st_size) for file in files)


def keep_on_disk(dispatcher: Any) -> Any:
    with suppress(RuntimeError):  # with no folder to write to, every run compiles
        dispatcher._cache = _KernelCache(dispatcher.py_func)
    return dispatcher
