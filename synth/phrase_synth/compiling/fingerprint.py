"""A digest of everything that a function reads: its code, its constants and its helpers.

numba freezes a kernel's globals into the machine code, wherever they were defined. So kept code is
valid only for as long as this digest is the same.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

#: These change only with their versions, which the caches check apart.
_LIBRARIES = {"builtins", "cmath", "functools", "llvmlite", "math", "numba", "numpy", "scipy"}
#: The compiler's options and the vector operations, which no kernel names as a global.
_COMPILER_FILES = ("lazy.py", "vectors.py")
_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(...), slice, np.generic, np.dtype)

#: By the id of something made for numba: that thing, kept alive, and what it was made from.
_made_from: dict[int, tuple[object, object]] = {}


def stands_for(made: object, source: object) -> None:
    """Say that `made`, such as a helper's dispatcher, is to be judged by `source`."""
    _made_from[id(made)] = made, source


def fingerprint(function: Callable[..., Any]) -> str:
    digest = hashlib.sha256(_compiler_digest())
    for piece in _pieces(function, (), set()):
        digest.update(piece if isinstance(piece, bytes) else piece.encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]


@cache
def _compiler_digest() -> bytes:
    texts = (Path(__file__).with_name(name).read_bytes() for name in _COMPILER_FILES)
    return hashlib.sha256(b"".join(texts)).digest()


def _pieces(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str | bytes]:
    """Describe a value. `names` are those in the code that reads it, and so its attributes."""
    while id(value) in _made_from:
        value = _made_from[id(value)][1]
    if isinstance(value, (Enum, *_PLAIN)):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield from (repr((value.dtype, value.shape)), value.tobytes())
    elif isinstance(value, tuple | list | dict):
        yield f"{type(value).__name__} of {len(value)}"
        for item in value.items() if isinstance(value, dict) else value:
            yield from _pieces(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, CodeType):
        yield from (value.co_code, repr(value.co_names))
        yield from _pieces(value.co_consts, names, seen)
    elif not isinstance(value, ModuleType) and hasattr(value, "__wrapped__"):
        yield from _pieces(value.__wrapped__, names, seen)
    elif _home(value).partition(".")[0] in _LIBRARIES:
        yield f"{_home(value)}.{getattr(value, '__name__', type(value).__name__)}"
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _read_by(value, seen)
    elif (visit := (id(value), names)) not in seen:  # a module, a class or an object of ours
        seen.add(visit)
        for name in names:
            if not name.startswith("__") and hasattr(value, name):
                yield name
                yield from _pieces(getattr(value, name), names, seen)


def _read_by(function: FunctionType, seen: set[object]) -> Iterator[str | bytes]:
    names = tuple(dict.fromkeys(_names_in(function.__code__)))
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    named = {name: function.__globals__[name] for name in names if name in function.__globals__}
    read = function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, named
    return _pieces(read, names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _home(value: object) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    return getattr(value, "__module__", None) or type(value).__module__
