"""Keep a kernel's machine code, and load it again without importing numba.

Importing numba takes longer than rendering a short score. Its compiled code needs only three small
C extensions of numba's, and LLVM's linker. That rests on private names, and has been tried on Linux
alone. Wherever anything is missing these functions return None, and numba's own way serves.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from phrase_synth.compiling import shelf

Compiled = Callable[..., Any]


@cache
def is_possible() -> bool:
    with suppress(Exception):
        return sys.platform == "linux" and bool(_symbols() and _extension("_dynfunc").Environment)
    return False


def keep(function: Compiled, types: str, result: Any) -> bool:
    """Store numba's result of compiling. Return whether it could be loaded again."""
    with suppress(Exception):
        library, names = result.library, result.fndesc
        if library.has_dynamic_globals or result.environment.consts:
            return False
        module = library._final_module
        needed = [
            each.name
            for each in (*module.functions, *module.global_variables)
            if each.is_declaration and not each.name.startswith("llvm.")
        ]
        about = json.dumps([names.llvm_cpython_wrapper_name, names.env_name, needed]).encode()
        shelf.store(function, _variant(types), about + b"\n" + library._get_compiled_object())
        return _is_linkable(needed)
    return False


def load(function: Compiled, types: str) -> Compiled | None:
    with suppress(Exception):
        if (kept := shelf.load(function, _variant(types))) is None:
            return None
        about, _, code = bytes(kept).partition(b"\n")
        wrapper, environment, needed = json.loads(about)
        return _linked(function, code, wrapper, environment) if _is_linkable(needed) else None
    return None


def _linked(function: Compiled, code: bytes, wrapper: str, environment_name: str) -> Compiled:
    import ctypes

    from llvmlite import binding as llvm

    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    dynfunc, module = _extension("_dynfunc"), sys.modules[function.__module__]
    environment = dynfunc.Environment(vars(module))
    entry, slot = (
        engine.get_function_address(wrapper),
        engine.get_global_value_address(environment_name),
    )
    if not (entry and slot):
        raise LookupError(wrapper)
    ctypes.c_void_p.from_address(slot).value = id(environment)
    compiled: Compiled = dynfunc.make_function(
        module, function.__name__, "", entry, environment, (engine,)
    )
    return compiled


def _is_linkable(needed: list[str]) -> bool:
    """LLVM would end the process for a symbol that it cannot find."""
    import ctypes

    from llvmlite import binding as llvm

    for name in needed:
        if name in _symbols():
            llvm.add_symbol(name, _symbols()[name])
        elif hasattr(ctypes.pythonapi, name):  # Python's own, or the C library's
            llvm.add_symbol(
                name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value
            )
        else:
            return False
    return True


@cache
def _symbols() -> dict[str, int]:
    """Return the addresses of numba's C helpers, under the names by which its code calls them."""
    runtime = _extension("core.runtime._nrt_python").c_helpers
    helpers = _extension("_helperlib").c_helpers | _extension("_dynfunc").c_helpers
    return {f"numba_{name}": address for name, address in helpers.items()} | {
        name if name.startswith("_") else f"NRT_{name}": address
        for name, address in runtime.items()
    }


@cache
def _extension(name: str) -> ModuleType:
    if "numba" in sys.modules:
        return import_module(f"numba.{name}")
    stem = _numba_folder().joinpath(*name.split("."))
    path = next(p for suffix in EXTENSION_SUFFIXES if (p := Path(f"{stem}{suffix}")).is_file())
    spec = spec_from_file_location(f"numba.{name}", path)
    assert spec and spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.modules.pop(spec.name, None)  # so that numba, if it comes, imports it in its own way
    return module


@cache
def _numba_folder() -> Path:
    spec = find_spec("numba")
    assert spec and spec.origin
    return Path(spec.origin).parent


def _variant(types: str) -> str:
    return types + _machine()


@cache
def _machine() -> str:
    """All that compiled code depends on, besides its source."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    processor = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return repr((processor, llvm.llvm_version_info, numba_stamp(), settings))


def numba_stamp() -> tuple[int, int]:
    """Changes when numba is installed again."""
    return shelf.stamp(_numba_folder() / "_version.py")
