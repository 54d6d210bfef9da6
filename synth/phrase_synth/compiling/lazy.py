"""Decorators for kernels and their helpers. numba is imported only to compile."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial, update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

import numpy as np

from phrase_synth.compiling import ahead, machine_code, shelf
from phrase_synth.compiling.fingerprint import stands_for

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FAST = {"contract", "nsz"}
_HELPER = {"forceinline": True, "no_cpython_wrapper": True, "error_model": "numpy"}
_KERNEL = {"nogil": True, "fastmath": _FAST, "error_model": "numpy", "no_cfunc_wrapper": True}

_lock = threading.RLock()
_listeners: list[Callable[[], None]] = []


class _StandIn:
    """Holds the place of something of numba's, until a kernel that names it is compiled."""

    def __init__(self, make: Callable[[], Any], source: object) -> None:
        """`source` is all that `make` builds it from."""
        self._make = make
        stands_for(self, source)

    @cached_property
    def real(self) -> Any:
        stands_for(real := self._make(), self)
        return real

    def __call__(self, *arguments: Any) -> Any:
        return self.real(*arguments)


def _with_real_globals(function: _Function) -> _Function:
    import_module("phrase_synth.compiling.vectors")  # it teaches numba the operators
    for name in function.__code__.co_names:
        if isinstance(named := function.__globals__.get(name), _StandIn):
            function.__globals__[name] = named.real
    return function


def _helper(function: _Function, **options: Any) -> _Function:
    def make() -> Any:
        helper = import_module("numba").njit(**_HELPER, **options)(_with_real_globals(function))
        return _for_any_constant(helper)

    return cast(_Function, _StandIn(make, (function, options)))


def _for_any_constant(helper: Any) -> Any:
    """numba would compile a helper again for each constant argument. Inlining folds them."""
    unliteral = import_module("numba.core.types").unliteral
    if template := getattr(helper, "get_call_template", None):
        helper.get_call_template = lambda given, named: template(
            tuple(map(unliteral, given)), named
        )
    return helper


def inline(function: _Function) -> _Function:
    """Mark a helper that only kernels call."""
    return _helper(function, fastmath=_FAST)


def lean(function: _Function) -> _Function:
    """Like `inline`, for a helper that makes no array. It skips numba's reference counting."""
    return _helper(function, fastmath=_FAST, _nrt=False)


def inline_sum(function: _Function) -> _Function:
    """Like `lean`, and the compiler may reorder the helper's sums to vectorise them."""
    return _helper(function, fastmath=_FAST | {"reassoc"}, _nrt=False)


def primitive(name: str) -> Callable[..., Any]:
    """Stand in for an operation of `vectors`."""
    return _StandIn(lambda: getattr(import_module("phrase_synth.compiling.vectors"), name), name)


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._compiled = function, dict[Hashable, Callable[..., Any]]()
        self._dispatchers: list[Any] = []  # they own the code that was compiled here
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled_for(arguments)(*arguments)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @cached_property
    def _numba_type_(self) -> Any:
        """numba asks for this when one kernel calls another, which then serves as a helper."""
        self._dispatchers.append(helper := cast(_StandIn, inline(self._function)).real)
        return helper._numba_type_

    def compiled_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if (types := _type_of(arguments)) not in self._compiled:
            with _lock:
                if types not in self._compiled:
                    self._compiled[types] = self._load(repr(types), arguments)
        return self._compiled[types]

    def _load(self, types: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        function, ours = self._function, machine_code.is_possible()
        ahead.wait_for(function.__module__)
        if ours and (loaded := machine_code.load(function, types)):
            return loaded
        import numba

        from phrase_synth.compiling.numba_cache import compile_and_keep, compiling

        _with_real_globals(function)
        signature, refusal = tuple(map(numba.typeof, arguments)), f"refused by {numba.__version__}"
        with compiling(partial(_on_compiling, function.__module__)):
            if ours and not shelf.load(function, refusal):
                dispatcher = numba.njit(**_KERNEL)(function)
                compiled = dispatcher.compile(signature)
                if not machine_code.keep(function, types, dispatcher.overloads[signature]):
                    shelf.store(function, refusal, b"leave it to numba")
            else:
                dispatcher = compile_and_keep(function, **_KERNEL)
                compiled = dispatcher.compile(signature)
        self._dispatchers.append(dispatcher)
        return cast(Callable[..., Any], compiled)


def _type_of(value: Any) -> Any:
    """Tell apart all that numba would."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return value.dtype, value.ndim, layout, flags.writeable, flags.aligned
    if isinstance(value, tuple):
        return tuple(map(_type_of, value))
    return value.dtype if isinstance(value, np.generic) else type(value)


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and run without the interpreter lock."""
    return cast(_Function, _Kernel(function))


def direct(compiled: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """Return a kernel's machine code for arguments like these.

    Calling it skips the look at the arguments' types, which takes longer than a small block does.
    The caller must keep to the same types.
    """
    return cast(_Kernel, compiled).compiled_for(arguments)


@contextmanager
def on_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once, if a kernel has to be compiled because it is not on disk."""
    _listeners.append(once := cache(tell))
    try:
        yield
    finally:
        _listeners.remove(once)


def _on_compiling(module: str) -> None:
    ahead.start(besides=module)
    for tell in _listeners[:1]:  # an inner one would say the same again
        tell()
