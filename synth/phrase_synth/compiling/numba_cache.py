"""numba's disk cache, for where `machine_code` cannot serve, with two changes.

numba loads its whole compiler before it reads a cached kernel, which takes a third of a second, and
it notices a change only in the kernel's own file, not in the helpers that the kernel inlines.
Both changes rest on private names. Where those are missing, numba's ordinary cache serves.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.core import event

from phrase_synth.compiling.shelf import helpers_stamp


def compile_and_keep(function: Callable[..., Any], **options: Any) -> Any:
    """Return `numba.njit`'s dispatcher, whose machine code is kept on disk."""
    dispatcher = numba.njit(**options)(function)
    with suppress(RuntimeError):  # with no folder to write to, every run compiles
        if not (_CACHE_CLASS and hasattr(dispatcher, "_cache")):
            return numba.njit(cache=True, **options)(function)
        dispatcher._cache = _CACHE_CLASS(function)
    return dispatcher


def _cache_class() -> type | None:
    """Return None if this numba lacks any of the private names that the changes rest on."""
    try:
        from numba.core.caching import FunctionCache
        from numba.core.runtime import rtsys
    except ImportError:
        return None
    if not all(hasattr(FunctionCache, name) for name in ("_load_overload", "_index_key")):
        return None

    class KernelCache(FunctionCache):  # type: ignore[misc,unused-ignore]
        def load_overload(self, signature: Any, context: Any) -> Any:
            with suppress(Exception):  # whatever fails here, numba's own way is still open
                rtsys.initialize(context)
                if (loaded := self._load_overload(signature, context)) is not None:
                    return loaded
            return super().load_overload(signature, context)

        def _index_key(self, *arguments: Any, **keywords: Any) -> Any:
            return super()._index_key(*arguments, **keywords), helpers_stamp()

    return KernelCache


@contextmanager
def compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` whenever numba starts to compile."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: Any) -> None:
            tell()

        def on_end(self, _event: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()), warnings.catch_warnings():
        # A helper serves every record that starts with the same fields, which numba remarks on.
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        yield


_CACHE_CLASS = _cache_class()
