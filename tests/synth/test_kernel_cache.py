import os
import runpy
import subprocess
import sys
from importlib import import_module, invalidate_caches

import numpy as np
import pytest
from numba.core import caching, runtime

from phrase_synth.compiling import numba_cache
from phrase_synth.compiling.fingerprint import fingerprint

PRIVATE = {
    "FunctionCache": caching,
    "rtsys": runtime,
    "_load_overload": caching.Cache,
    "_index_key": caching.Cache,
}


@pytest.mark.parametrize("missing", [None, *PRIVATE])
def test_kernels_are_kept_on_disk_whichever_private_name_numba_lacks(
    missing, tmp_path, monkeypatch
):
    with monkeypatch.context() as lacking:  # only while we look, since this numba does need them
        if missing:
            lacking.delattr(PRIVATE[missing], missing)
        compile_and_keep = runpy.run_path(numba_cache.__file__)["compile_and_keep"]
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "doubling", raising=False)
    first, again = (compile_and_keep(import_module("doubling").double, nogil=True) for _ in "12")
    assert (first(2), again(3)) == (4, 6)
    assert (len(first.stats.cache_hits), len(again.stats.cache_hits)) == (0, 1)
    assert (type(again._cache) is caching.FunctionCache) == bool(missing)


KERNEL = """
import settings
from helpers import lifted
from settings import FACTOR, TABLE
from phrase_synth.simd import kernel

@kernel
def scaled(x):
    return lifted(x[0] * FACTOR + TABLE[1]) + settings.EXTRA
"""
HELPER = """
from settings import LIFT
from phrase_synth.simd import lean

@lean
def lifted(x):
    return x + {times} * LIFT
"""
SETTINGS = (
    "import numpy\nFACTOR, LIFT, EXTRA = {factor}, {lift}, {extra}\nTABLE = numpy.full(2, {cell})"
)
SCRIPT = """
import sys, numpy, mine
from phrase_synth.compiling import lazy, machine_code
if {elsewhere}:
    machine_code.is_possible = lambda: False
compiled = []
with lazy.on_compile(lambda: compiled.append(1)):
    print(mine.scaled(numpy.ones(3)), bool(compiled), "numba" in sys.modules)
"""
USUAL = {"factor": 2, "cell": 10, "lift": 100, "times": 1, "extra": 1000}


def write_modules(folder, **changes):
    for name, text in {"mine": KERNEL, "helpers": HELPER, "settings": SETTINGS}.items():
        path, text = folder / f"{name}.py", text.format(**USUAL | changes)
        if not path.exists() or path.read_text() != text:  # an untouched file keeps its date
            path.write_text(text)


@pytest.fixture(params=["as on Linux", "as on Windows and Macs"])
def run(request, tmp_path):
    """Call the kernel in a new process. Return its result, and whether it had to be compiled."""
    elsewhere = request.param != "as on Linux" or sys.platform != "linux"
    paths = os.pathsep.join(map(str, [tmp_path, *sys.path]))
    own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kept"), "PYTHONPATH": paths}

    def result(**changes):
        write_modules(tmp_path, **changes)
        command = [sys.executable, "-Bc", SCRIPT.format(elsewhere=elsewhere)]
        value, compiled, numba = subprocess.check_output(command, env=own, text=True).split()
        assert elsewhere or numba == compiled, "on Linux, kept code needs no numba"
        return float(value), compiled == "True"

    return result


def test_a_kernel_follows_another_modules_constant_there_and_back(run):
    results = [run(), run(), run(lift=200), run()]
    assert results == [(1112, True), (1112, False), (1212, True), (1112, True)]


def test_a_damaged_cache_heals(run, tmp_path):
    run()
    [kept] = [path for path in (tmp_path / "kept").rglob("*") if path.is_file()]
    whole = kept.read_bytes()
    kept.write_bytes(whole[:2000] + bytes(100) + whole[2100:])
    assert [run(), run()] == [(1112, True), (1112, False)]


def test_the_fingerprint_covers_all_that_a_kernel_reads_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def kernel(**changes):
        write_modules(tmp_path, **changes)
        invalidate_caches()
        try:
            return import_module("mine").scaled
        finally:
            for name in ("mine", "helpers", "settings"):
                del sys.modules[name]

    usual = fingerprint(kernel())
    changed = {fingerprint(kernel(**{name: 7})) for name in USUAL}
    assert len(changed - {usual}) == len(USUAL)
    assert fingerprint(kernel(extra="1000  # a remark")) == usual
    compiled = kernel()
    assert compiled(np.ones(3)) == 1112
    assert fingerprint(compiled) == usual, "compiling swaps its helpers for numba's own"
