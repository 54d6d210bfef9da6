"""Where compiled kernels and computed tables are kept. Any failure here is just a miss.

Each file starts with a digest of its content and of all that its function reads. One that is stale
or damaged is therefore made again, and replaced.
"""

from __future__ import annotations

import hashlib
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from phrase_synth.compiling.fingerprint import fingerprint

_Maker = TypeVar("_Maker", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_HEAD_BYTES = _LINE_BYTES = 64


def load(function: Callable[..., Any], variant: str) -> memoryview | None:
    for folder in _folders():
        with suppress(OSError):
            kept = memoryview((folder / _name(function, variant)).read_bytes())
            if kept[:_HEAD_BYTES] == _head(function, kept[_HEAD_BYTES:]):
                return kept[_HEAD_BYTES:]
    return None


def store(function: Callable[..., Any], variant: str, content: bytes) -> None:
    for folder in _folders():
        path = folder / _name(function, variant)
        draft = path.with_suffix(f".{os.urandom(6).hex()}.part")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_head(function, content) + content)
            draft.replace(path)
            return
        except OSError:
            with suppress(OSError):
                draft.unlink()


def kept_table(kind: type[np.generic], *shape: int) -> Callable[[_Maker], _Maker]:
    """Remember a function's array, here and on disk. It must never be written to."""

    def decorate(make: _Maker) -> _Maker:
        @cache
        @wraps(make)
        def table(*arguments: Any) -> Any:
            if (kept := load(make, repr(arguments))) is not None:
                return _aligned(np.frombuffer(kept, kind).reshape(shape))
            made = _aligned(np.asarray(make(*arguments), kind))
            store(make, repr(arguments), made.tobytes())
            return made

        return cast(_Maker, table)

    return decorate


def _aligned(array: NDArray[Any]) -> NDArray[Any]:
    """Return a copy that starts on a cache line."""
    room = np.empty(array.nbytes + _LINE_BYTES, np.uint8)
    copy = room[-room.ctypes.data % _LINE_BYTES :][: array.nbytes].view(array.dtype)
    copy[:] = array.ravel()
    return copy.reshape(array.shape)


def _folders() -> Iterator[Path]:
    """The same places that numba tries."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "phrase")
        return
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # the user has no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "numba", "phrase")


def _name(function: Callable[..., Any], variant: str) -> str:
    place = repr((function.__code__.co_filename, function.__qualname__, variant, sys.version))
    return f"{function.__name__}-{hashlib.sha256(place.encode()).hexdigest()[:24]}.kept"


def _head(function: Callable[..., Any], content: bytes | memoryview) -> bytes:
    stamps = fingerprint(function), np.__version__
    return hashlib.sha512(repr((stamps, zlib.crc32(content), len(content))).encode()).digest()


def stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size
