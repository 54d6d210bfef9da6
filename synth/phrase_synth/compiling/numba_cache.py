"""numba's disk cache, for where `machine_code` cannot serve, with two changes.

numba loads its whole compiler before it reads a cached kernel, which takes a third of a second. And
its own files have no checksum and know nothing of a kernel's constants, so `shelf` keeps them.
Both changes rest on private names. Where those are missing, numba's ordinary cache serves.
"""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.core import event

from phrase_synth.compiling import shelf
from phrase_synth.compiling.fingerprint import fingerprint


def compile_and_keep(function: Callable[..., Any], **options: Any) -> Any:
    """Return `numba.njit`'s dispatcher, whose machine code is kept on disk."""
    dispatcher = numba.njit(**options)(function)
    with suppress(RuntimeError):  # with no folder to write to, every run compiles
        if not (_CACHE_CLASS and hasattr(dispatcher, "_cache")):
            return _in_ordinary_cache(function, options)
        dispatcher._cache = _CACHE_CLASS(function)
    return dispatcher


def _in_ordinary_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """numba names its files after the function, so the name is made to tell what it reads."""
    name = function.__qualname__
    function.__qualname__ = f"{name}_{fingerprint(function)}"
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        function.__qualname__ = name


class _ShelvedFiles:
    """Takes the place of numba's index and data files. Only what phrase wrote is unpickled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load(self, key: str) -> Any:
        kept = shelf.load(self._function, key)
        return None if kept is None else pickle.loads(kept)

    def save(self, key: str, compiled: Any) -> None:
        from numba.core.serialize import dumps

        shelf.store(self._function, key, dumps(compiled))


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
        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            self._cache_file = _ShelvedFiles(function)

        def load_overload(self, signature: Any, context: Any) -> Any:
            with suppress(Exception):  # whatever fails here, numba's own way is still open
                rtsys.initialize(context)
                if (loaded := self._load_overload(signature, context)) is not None:
                    return loaded
            with suppress(Exception):  # and after that, compiling again
                return super().load_overload(signature, context)
            return None

        def _index_key(self, signature: Any, codegen: Any) -> str:
            return repr((signature, codegen.magic_tuple(), numba.__version__))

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
