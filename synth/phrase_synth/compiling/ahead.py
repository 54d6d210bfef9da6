"""Compile the kernels that will be needed later on other cores, while this process does its own.

numba compiles under the interpreter's lock, so only other processes can help. They leave their
results on the shelf. If one fails, nothing is lost: this process then compiles what is missing.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

_HELPER = """import importlib, sys
for name in sys.argv[1:]:
    importlib.import_module(name).compile_kernels()
    print(name, flush=True)"""

_lock = threading.Lock()
_expected: list[tuple[Sequence[str], int]] = []  # the modules, and the processes that may help
_helpers: dict[str, Any] = {}  # the process that has each module
_finished: set[str] = set()


@contextmanager
def expecting(modules: Sequence[str], spare_cores: int) -> Iterator[None]:
    """Name the modules whose `compile_kernels` will be needed, the soonest first.

    Nothing happens unless some kernel turns out to need compiling.
    """
    _expected.append(own := (modules, spare_cores))
    try:
        yield
    finally:
        with _lock:
            with suppress(ValueError):
                _expected.remove(own)
            started = {_helpers.pop(module) for module in modules if module in _helpers}
        for process in started:
            process.kill()
            process.communicate()


def start(*, besides: str) -> None:
    import subprocess

    with _lock, suppress(OSError):
        if not _expected or _helpers or not sys.executable or getattr(sys, "frozen", False):
            return
        modules, spare_cores = _expected.pop()
        modules = [module for module in modules if module != besides]
        for first in range(count := min(spare_cores, len(modules))):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _HELPER, *modules[first::count]],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            _helpers.update(dict.fromkeys(modules[first::count], process))


def wait_for(module: str) -> None:
    """Return once no other process is compiling this module."""
    with suppress(OSError, ValueError):  # the process was stopped by another thread
        if process := _helpers.get(module):
            while module not in _finished and (line := process.stdout.readline()):
                _finished.add(line.decode(errors="replace").strip())
